"""Triple patterns, with their abbreviations and property paths."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count, groupby
from typing import TypeAlias

from subsumo.model.algebra import BGP, STEP_END, STEP_START, Call, Filter, GraphPattern, Join, Repetition, Union
from subsumo.model.terms import Term
from subsumo.model.vocabulary import RDF
from subsumo.syntax.sparql.tokens import TermParser

# A path is held as the function that gives its pattern between two ends.
Path: TypeAlias = Callable[[Term, Term], GraphPattern]

EMPTY = BGP(())


def join(parts: Iterable[GraphPattern]) -> GraphPattern:
    """The join of the parts, flat, with neighbouring basic graph patterns as one."""
    flat = (inner for part in parts for inner in (part.parts if isinstance(part, Join) else (part,)))
    merged: list[GraphPattern] = []
    for basic, run in groupby((part for part in flat if part != EMPTY), lambda part: isinstance(part, BGP)):
        if basic:
            triples = (triple for part in run if isinstance(part, BGP) for triple in part.triples)
            merged.append(BGP(tuple(dict.fromkeys(triples))))
        else:
            merged.extend(run)
    return Join(tuple(merged)) if len(merged) > 1 else merged[0] if merged else EMPTY


def union(parts: list[GraphPattern]) -> GraphPattern:
    return Union(tuple(parts)) if len(parts) > 1 else parts[0]


def _link(predicate: Term) -> Path:
    return lambda start, end: BGP(((start, predicate, end),))


class TriplesParser(TermParser):
    _numbers: Iterator[int] | None = None

    def fresh(self) -> Term:
        """A blank node with a label that no query can spell."""
        self._numbers = self._numbers or count(1)
        return f"_:.{next(self._numbers)}"

    def _join(self, parts: Iterable[GraphPattern]) -> GraphPattern:
        return join(parts)

    def at_triples(self) -> bool:
        return self.token.kind in ("variable", "blank") or self.token.key in ("[", "(") or self.at_constant()

    def triples_block(self) -> GraphPattern:
        found: list[GraphPattern] = []
        while self.at_triples():
            found += self._sentence()
            if not self.accept("."):
                if self.at_triples():
                    self.unexpected("'.', ';' or '}'", "end each triple pattern with a dot")
                break
        return self._join(found)

    def _sentence(self) -> list[GraphPattern]:
        """A subject with its properties, up to the dot."""
        found: list[GraphPattern] = []
        subject = self._node(found)
        if not found or self._at_verb():
            self._properties(subject, found)
        return found

    def _verb(self) -> Path:
        return _link(self.variable()) if self.token.kind == "variable" else self._alternatives()

    def _at_verb(self) -> bool:
        token = self.token
        return token.kind in ("variable", "iri", "name") or token.text in ("a", "^", "!", "(")

    def _properties(self, subject: Term, found: list[GraphPattern]) -> None:
        while True:
            if not self._at_verb():
                self.unexpected("a property", "a triple pattern has a subject, a property and an object")
            path = self._verb()
            while True:
                inner: list[GraphPattern] = []
                found += [path(subject, self._node(inner)), *inner]
                if not self.accept(","):
                    break
            if self.token.key != ";":
                return
            while self.accept(";"):
                pass
            if not self._at_verb():
                return

    def _node(self, found: list[GraphPattern]) -> Term:
        if self.token.kind == "variable":
            return self.variable()
        if self.token.kind == "blank":
            return self.advance().text
        if self.accept("["):
            node = self.fresh()
            with self.nested():
                if self.token.key != "]":
                    self._properties(node, found)
            self.expect("]")
            return node
        if self.accept("("):
            with self.nested():
                return self._collection(found)
        if not self.at_constant():
            self.unexpected("a variable, an IRI or a literal", "a triple pattern has three parts")
        return self.constant()

    def _collection(self, found: list[GraphPattern]) -> Term:
        items = []
        while not self.accept(")"):
            items.append(self._node(found))
        cells = [*(self.fresh() for _ in items), RDF.nil]
        for cell, item, rest in zip(cells, items, cells[1:], strict=False):
            found += [_link(RDF.first)(cell, item), _link(RDF.rest)(cell, rest)]
        return cells[0]

    def _alternatives(self) -> Path:
        paths = self.separated("|", self._sequence)
        return lambda start, end: union([path(start, end) for path in paths])

    def _sequence(self) -> Path:
        steps = self.separated("/", self._step)

        def pattern(start: Term, end: Term) -> GraphPattern:
            stops = [start, *(self.fresh() for _ in steps[1:]), end]
            return self._join(step(stops[i], stops[i + 1]) for i, step in enumerate(steps))

        return pattern

    def _step(self) -> Path:
        inverse = self.accept("^")
        path = self._primary_path()
        modifier = self.accept("?", "*", "+")

        def pattern(start: Term, end: Term) -> GraphPattern:
            if inverse:
                start, end = end, start
            return Repetition(start, path(STEP_START, STEP_END), end, modifier) if modifier else path(start, end)

        return pattern

    def _primary_path(self) -> Path:
        if self.accept("!"):
            return self._negated_set()
        if not self.accept("("):
            return _link(self.predicate())
        with self.nested():
            path = self._alternatives()
        self.expect(")")
        return path

    def _negated_set(self) -> Path:
        excluded: dict[bool, list[Term]] = {}
        bracketed = self.accept("(")
        while not (bracketed and self.token.key == ")"):
            inverse = bool(self.accept("^"))
            excluded.setdefault(inverse, []).append(self.predicate())
            if not (bracketed and self.accept("|")):
                break
        if bracketed:
            self.expect(")")

        def pattern(start: Term, end: Term) -> GraphPattern:
            branches: list[GraphPattern] = []
            for inverse, properties in sorted((excluded or {False: []}).items()):
                other = self.fresh()
                edge = _link(other)(end, start) if inverse else _link(other)(start, end)
                branches.append(Filter(edge, Call("!", (Call("IN", (other, *properties)),))))
            return union(branches)

        return pattern
