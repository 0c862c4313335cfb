"""Replacing each basic graph pattern in a query's text. The rest stays as it was written."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern, ParsedQuery
from subsumo.model.formula import Formula
from subsumo.model.terms import Term, is_blank
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.editing import edited
from subsumo.syntax.sparql.formula_writer import FormulaWriter
from subsumo.syntax.sparql.parser import QueryParser
from subsumo.syntax.sparql.spans import Span
from subsumo.syntax.sparql.tokens import Token, tokenize
from subsumo.syntax.sparql.writer import Names, prologue


class EditableQuery(QueryParser):
    """A query that has no path but `/`, `^` and `|`. `parsed` is its usual algebra."""

    def __init__(self, text: str, source: str, outside: Callable[[str], str | None], base: str | None) -> None:
        super().__init__(text, source, outside, base)
        self._blocks: list[tuple[Span, GraphPattern]] = []
        self._stars: list[tuple[Span, str]] = []
        self._insertions: list[tuple[Span, str]] = []  # the template that CONSTRUCT WHERE leaves out
        self.parsed = self.query()

    def replaced(self, formulas: Mapping[int, Formula], names: Names, prefixes: Mapping[str, str]) -> str:
        """A basic graph pattern may be spread over the text. Its formula goes by the `id` of its first triple."""
        shorten = Shortener(Prefixes({**prefixes, **self.prefixes}).known())
        writer = FormulaWriter(shorten, names)

        def lines(pattern: GraphPattern) -> Iterator[str]:
            if isinstance(pattern, BGP):
                for key in filter(formulas.__contains__, map(id, pattern.triples)):
                    yield from writer.subquery(formulas[key])
            elif isinstance(pattern, algebra.Union):
                for number, part in enumerate(pattern.parts):
                    yield from ("UNION {" if number else "{", *(f"  {line}" for line in lines(part)), "}")
            else:
                for part in algebra.children(pattern):
                    yield from lines(part)

        edits = list(self._insertions)
        for span, block in self._blocks:
            line = self.text[self.text.rfind("\n", 0, span.start) + 1 : span.start]
            edits.append((span, f"\n{line[: len(line) - len(line.lstrip())]}".join(lines(block))))
        if any(is_blank(term) for _, block in self._blocks for term in algebra.in_scope(block)):
            edits += self._stars  # blank nodes have become variables, which `*` would select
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
            self._blocks.append((Span(start.offset, self.previous.offset + len(self.previous.text)), block))
        return block

    def _construct(self) -> ParsedQuery:
        if self.token.key == "{":
            return super()._construct()
        start = self.token.offset
        query = super()._construct()
        braces = [start + token.offset for token in tokenize(self.text[start:]) if token.key in ("{", "}")]
        self._insertions.append((Span(start, start), f"{self.text[braces[0] : braces[1] + 1]} "))
        self._blocks.insert(0, (Span(braces[0] + 1, braces[1]), BGP(query.template)))
        return query

    def _select(self) -> tuple[GraphPattern, tuple[Term, ...]]:
        start = self.token.offset
        first = next(t for t in tokenize(self.text[start:]) if t.key not in ("SELECT", "DISTINCT", "REDUCED"))
        pattern, variables = super()._select()
        if first.key == "*" and variables:
            self._stars.append((Span(start + first.offset, start + first.offset + 1), f" {' '.join(variables)} "))
        return pattern, variables
