"""A query's algebra with the place of each triple pattern, branch and FILTER in its text, for editing.

Here every basic graph pattern holds one triple, and equal patterns at two places are two objects.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

from subsumo.model.algebra import BGP, Call, Expression, GraphPattern, Join, ParsedQuery, Union
from subsumo.model.terms import Term
from subsumo.syntax.sparql.parser import QueryParser
from subsumo.syntax.sparql.tokens import Item, Span, Token, tokenize
from subsumo.syntax.sparql.triples import EMPTY, Path


@dataclass(frozen=True)
class TriplePath(Join):
    """A subject, a property or path, and an object. Its one part is what they mean."""

    subject: Term
    verb: Span | None  # None for the links of a collection
    object: Term


@dataclass(frozen=True)
class Sentence(Join):
    """The statements between two dots. The span includes the closing one, if it is there."""

    span: Span


@dataclass(frozen=True)
class Branches(Union):
    """Groups with UNION between them, or paths with `|`."""

    spans: tuple[Span, ...]
    whole: Span  # with the dot after groups, or the brackets around paths
    after_dot: bool = False  # whether a triple pattern could stand in its place


@dataclass(frozen=True)
class Clause:
    """A FILTER, an operand of `&&` or an OPTIONAL. It goes if `replacement` takes the place of `span`."""

    text: str  # on one line
    span: Span  # with its dot or its `&&`
    replacement: str = ""


@dataclass(frozen=True)
class Conditions(Call):
    """An `&&` with a clause for each operand. A FILTER is one with a single operand."""

    clauses: tuple[Clause, ...]


@dataclass(frozen=True)
class EmptyOptional(Join):
    """The group of an OPTIONAL that has no pattern."""

    clause: Clause


@dataclass(frozen=True)
class SpannedQuery:
    text: str
    query: ParsedQuery
    body_start: int  # after a CONSTRUCT's template
    spellings: dict[Term, str]
    borrowed: dict[str, str]  # the prefixes that the text uses but does not declare
    stars: list[tuple[Span, tuple[Term, ...]]]  # each `*` of a SELECT, with the variables that it stands for


def parse_with_spans(text: str, source: str, outside: Callable[[str], str | None], base: str | None) -> SpannedQuery:
    parser = _SpanParser(text, source, outside, base)
    query = parser.query()
    return SpannedQuery(text, query, parser.body_start or len(text), parser.spellings, parser.borrowed, parser.stars)


class _SpanParser(QueryParser):
    def __init__(self, text: str, source: str, outside: Callable[[str], str | None], base: str | None) -> None:
        super().__init__(text, source, outside, base)
        self.body_start = 0  # while it is 0, a template is being read, which is never edited
        self.spellings: dict[Term, str] = {}
        self.borrowed: dict[str, str] = {}
        self._sentence_end = 0
        self._follows_triples = False  # whether the last FILTER or OPTIONAL came after triple patterns with no dot

    def _spanned(self, read: Callable[[], Item]) -> tuple[Item, Span]:
        start = self.token.offset
        return read(), Span(start, self.previous.end)

    def _with_dot(self, span: Span) -> Span:
        return Span(span.start, self.token.end) if self.token.key == "." else span

    def _line(self, span: Span) -> str:
        """The span's tokens, with one space for whatever is between two."""
        tokens = list(tokenize(self.text[span.start : span.end]))
        return "".join(token.text + " " * (token.end < after.offset) for token, after in pairwise(tokens))

    def _clause(self, follows_triples: bool, start: int) -> Clause:
        """The element of a group that has just been read."""
        span = Span(start, self.previous.end)
        whole = self._with_dot(span)
        # It may be all that separates two triple patterns.
        is_needed = follows_triples and (self.token.key == "." or self.at_triples())
        return Clause(self._line(span), whole, "." * is_needed)

    def advance(self) -> Token:
        if self.token.key in ("FILTER", "OPTIONAL"):
            self._follows_triples = self.previous.end == self._sentence_end
        return super().advance()

    def constraint(self) -> Expression:
        keyword, follows_triples = self.previous, self._follows_triples
        condition = super().constraint()
        if keyword.key != "FILTER":
            return condition
        return Conditions("&&", (condition,), (self._clause(follows_triples, keyword.offset),))

    def _connective(self, operator: str, operand: Callable[[], Expression]) -> Expression:
        if operator != "&&":
            return super()._connective(operator, operand)
        read = self.separated(operator, lambda: self._spanned(operand))
        if len(read) == 1:
            return read[0][0]
        spans = [span for _, span in read]
        cuts = [Span(spans[0].start, spans[1].start), *(Span(left.end, right.end) for left, right in pairwise(spans))]
        clauses = tuple(map(Clause, map(self._line, spans), cuts))
        return Conditions(operator, tuple(each for each, _ in read), clauses)

    def _filtered_group(self) -> tuple[GraphPattern, Expression | None]:
        keyword, follows_triples = self.previous, self._follows_triples
        pattern, condition = super()._filtered_group()
        if keyword.key == "OPTIONAL" and pattern == Join(()):
            pattern = EmptyOptional((), self._clause(follows_triples, keyword.offset))
        return pattern, condition

    def _namespace(self, prefix: str) -> str:
        if prefix not in self.prefixes:
            self.borrowed[prefix] = super()._namespace(prefix)
        return self.prefixes[prefix]

    def _dataset(self) -> None:
        """Skip FROM clauses without a notice, since an edit keeps them."""
        while self.accept("FROM"):
            self.accept("NAMED")
            self.iri()

    def constant(self) -> Term:
        term, span = self._spanned(super().constant)
        self.spellings.setdefault(term, self.text[span.start : span.end])
        return term

    def group(self) -> GraphPattern:
        self.body_start = self.body_start or self.token.offset
        return super().group()

    def _join(self, parts: Iterable[GraphPattern]) -> GraphPattern:
        if not self.body_start:
            return super()._join(parts)
        flat = [inner for part in parts for inner in (part.parts if type(part) is Join else (part,)) if inner != EMPTY]
        return flat[0] if len(flat) == 1 and not isinstance(flat[0], BGP) else Join(tuple(flat))

    def _sentence(self) -> list[GraphPattern]:
        found, span = self._spanned(super()._sentence)
        self._sentence_end = span.end
        if not self.body_start:
            return found
        statements = (
            TriplePath((part,), part.triples[0][0], None, part.triples[0][2]) if isinstance(part, BGP) else part
            for part in found
        )
        return [Sentence(tuple(statements), self._with_dot(span))]

    def _verb(self) -> Path:
        path, span = self._spanned(super()._verb)
        return (lambda start, end: TriplePath((path(start, end),), start, span, end)) if self.body_start else path

    def _alternatives(self) -> Path:
        before = self.previous
        read = self.separated("|", lambda: self._spanned(self._sequence))
        if len(read) == 1:
            return read[0][0]
        spans = tuple(span for _, span in read)
        whole = Span(spans[0].start, spans[-1].end)
        if before.key == "(" and self.token.key == ")":
            whole = Span(before.offset, self.token.end)
        return lambda start, end: Branches(tuple(path(start, end) for path, _ in read), spans, whole)

    def _union(self) -> GraphPattern:
        after_dot = self.previous.key in ("{", "}", ".")
        read = self.separated("UNION", lambda: self._spanned(self.group))
        if len(read) == 1:
            return read[0][0]
        spans = tuple(span for _, span in read)
        whole = self._with_dot(Span(spans[0].start, spans[-1].end))
        return Branches(tuple(group for group, _ in read), spans, whole, after_dot)
