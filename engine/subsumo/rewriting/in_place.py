"""Replacing each basic graph pattern in a query's text. The rest stays as it was written."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern, ParsedQuery
from subsumo.model.terms import is_blank
from subsumo.rewriting.formula import Formula
from subsumo.rewriting.sparql_writer import FormulaWriter, united
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.editing import edited, is_positive
from subsumo.syntax.sparql.parser import QueryParser
from subsumo.syntax.sparql.tokens import Span, Token, tokenize
from subsumo.syntax.sparql.writer import Names, prologue


class Replacement(NamedTuple):
    """What stands for a basic graph pattern: the set of its `answers`, unless its `matches` are to be counted."""

    answers: Formula
    matches: Formula | None = None  # with a column for each blank node too
    has_unnamed: bool = False  # some answers may have no match, and then count once


class EditableQuery(QueryParser):
    """A query that has no path but `/`, `^` and `|`. `parsed` is its usual algebra."""

    def __init__(self, text: str, source: str, outside: Callable[[str], str | None], base: str | None) -> None:
        super().__init__(text, source, outside, base)
        self._blocks: list[tuple[Span, GraphPattern]] = []
        self._unions: list[tuple[Span, GraphPattern]] = []
        self._insertions: list[tuple[Span, str]] = []  # the template that CONSTRUCT WHERE leaves out
        self.parsed = self.query()

    def replaced(
        self, replacements: Mapping[int, Sequence[Replacement]], names: Names, prefixes: Mapping[str, str]
    ) -> str:
        """Put a union of replacements in the place of the triple pattern that has their key as its `id`.

        The other triple patterns go, as the replacements cover them.
        """
        shorten = Shortener(Prefixes({**prefixes, **self.prefixes}).known())
        writer = FormulaWriter(shorten, names)

        def keys(pattern: GraphPattern) -> list[int]:
            triples = (triple for part in algebra.walk(pattern) if isinstance(part, BGP) for triple in part.triples)
            return [key for key in map(id, triples) if key in replacements]

        def written(replacement: Replacement) -> list[str]:
            answers, matches, has_unnamed = replacement
            if matches is None:
                return writer.subquery(answers)
            counted = writer.projection(matches, answers.columns)
            return united([counted, writer.difference(answers, matches)]) if has_unnamed else counted

        def lines(pattern: GraphPattern) -> list[str]:
            if isinstance(pattern, BGP):
                return [line for key in keys(pattern) for line in united(list(map(written, replacements[key])))]
            parts = list(map(lines, algebra.children(pattern)))
            return united(parts) if isinstance(pattern, algebra.Union) and any(parts) else list(chain(*parts))

        # A union that was distributed into another pattern would otherwise leave empty branches, which count.
        gone = [span for span, union in self._unions if not keys(union) and is_positive(union) and _has_triples(union)]
        gone = [span for span in gone if not _lies_in(span, gone)]
        edits = [*self._insertions, *((span, "{ }") for span in gone)]
        for span, block in self._blocks:
            line = self.text[self.text.rfind("\n", 0, span.start) + 1 : span.start]
            if not _lies_in(span, gone):
                edits.append((span, f"\n{line[: len(line) - len(line.lstrip())]}".join(lines(block))))
        if any(is_blank(term) for _, block in self._blocks for term in algebra.in_scope(block)):
            # Blank nodes have become variables, which `*` would select.
            edits += ((span, f" {' '.join(variables)} ") for span, variables in self.stars if variables)
        tokens = list(tokenize(self.text))
        declared = {after.text[:-1] for token, after in pairwise(tokens) if token.key == "PREFIX"}
        text = edited(self.text, edits).lstrip("\ufeff").rstrip()
        needed = {**self.prefixes, **shorten.used}
        return f"{prologue({name: iri for name, iri in needed.items() if name not in declared})}{text}\n"

    def _block(self, opening: Token) -> GraphPattern:
        start, block = self.token, super()._block(opening)
        for pattern in algebra.walk(block):
            if isinstance(pattern, algebra.Repetition | algebra.Filter):
                self.fail("a path with *, +, ? or ! cannot be rewritten", "`query` answers it", start)
        if self.token is not start:
            self._blocks.append((Span(start.offset, self.previous.end), block))
        return block

    def _union(self) -> GraphPattern:
        start, union = self.token, super()._union()
        if isinstance(union, algebra.Union):
            self._unions.append((Span(start.offset, self.previous.end), union))
        return union

    def _construct(self) -> ParsedQuery:
        if self.token.key == "{":
            return super()._construct()
        start = self.token.offset
        query = super()._construct()
        braces = [start + token.offset for token in tokenize(self.text[start:]) if token.key in ("{", "}")]
        self._insertions.append((Span(start, start), f"{self.text[braces[0] : braces[1] + 1]} "))
        self._blocks.insert(0, (Span(braces[0] + 1, braces[1]), BGP(query.template)))
        return query


def _has_triples(pattern: GraphPattern) -> bool:
    return any(isinstance(part, BGP) and part.triples for part in algebra.walk(pattern))


def _lies_in(span: Span, others: Sequence[Span]) -> bool:
    return any(other != span and other.start <= span.start and span.end <= other.end for other in others)
