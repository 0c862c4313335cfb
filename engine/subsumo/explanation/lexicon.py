"""The ids of a search's terms, and the built-in relations over them. It never writes to the store."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.explanation.asserted import ANY, Lookup, Row, fits
from subsumo.logic.datalog import Argument, Symbol
from subsumo.logic.rule_files import BLANK, CONTAINER_PROPERTY, DATATYPE, IRI, LITERAL, RESERVED, Predicate
from subsumo.model.terms import KIND_BY_INITIAL, Kind, Term, literal_parts
from subsumo.model.values import order_key
from subsumo.model.vocabulary import CONTAINER_PROPERTY_PATTERN, RESERVED_PATTERN
from subsumo.store.session import Session

_KINDS = {IRI: Kind.IRI, BLANK: Kind.BLANK, LITERAL: Kind.LITERAL}
_PATTERNS = {RESERVED: RESERVED_PATTERN, CONTAINER_PROPERTY: CONTAINER_PROPERTY_PATTERN}
_EXTENTS = {IRI: "^<", BLANK: "^_", LITERAL: '^"', DATATYPE: '^"', **_PATTERNS}
_ORDER: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Lexicon:
    """A term that the store lacks gets a negative id, which tells its kind as any id does. A symbol's kind is 0."""

    def __init__(self, session: Session, has_datatypes: bool) -> None:
        self._session = session
        self._has_datatypes = has_datatypes
        self._ids: dict[Argument, int] = {}
        self._values: dict[int, Argument] = {}
        self._of_rules: set[int] = set()
        self._extents: dict[Predicate, list[Row]] = {}

    def __getitem__(self, constant: Argument) -> int:
        return self._ids[constant]

    def learn(self, constants: Iterable[Argument], *, of_rules: bool = False) -> None:
        """Give ids. The built-ins range over the terms of the store and those `of_rules`."""
        wanted = list(dict.fromkeys(constants))
        new = [constant for constant in wanted if constant not in self._ids]
        stored = self._session.ids(constant for constant in new if isinstance(constant, str))
        for constant in new:
            if isinstance(constant, Symbol):
                id_ = -4 * (len(self._ids) + 1)
            else:
                id_ = stored.get(constant, -4 * (len(self._ids) + 1) + KIND_BY_INITIAL[constant[0]])
            self._ids[constant], self._values[id_] = id_, constant
        if of_rules:
            self._of_rules.update(self._ids[constant] for constant in wanted)

    def spell(self, ids: Iterable[int | None]) -> None:
        """Fetch the terms of these ids, in one statement."""
        if new := sorted({id_ for id_ in ids if id_ and id_ not in self._values}):
            self._remember(new, self._session.spell([pa.array(new, pa.int64())])[0].to_pylist())

    def value(self, id_: int) -> Argument:
        return self._values[id_]

    def text(self, id_: int) -> str:
        value = self._values[id_]
        return str(value.value) if isinstance(value, Symbol) else value

    def is_ready(self, test: Predicate, lookup: Lookup) -> bool:
        """Whether `solve` needs no `spell` first."""
        return test in _KINDS or test.name in ("=", "<>") or all(not id_ or id_ in self._values for id_ in lookup)

    def solve(self, test: Predicate, lookup: Lookup) -> list[Row]:
        """The matches of a built-in or a comparison. Of those that differ only in places with ANY, the first."""
        first: dict[Row, Row] = {}
        for row in self._candidates(test, lookup):
            if fits(lookup, row):
                first.setdefault(tuple(v for wanted, v in zip(lookup, row, strict=True) if wanted != ANY), row)
        return list(first.values())

    def _candidates(self, test: Predicate, lookup: Lookup) -> list[Row]:
        term, other = lookup[0], lookup[-1] or ANY
        if not term:
            return self._extent(test)
        if test.name in ("=", "<>"):
            return [(term, other)] if (term == other) == (test.name == "=") else []
        if test.name in _ORDER:
            return [(term, other)] if _ORDER[test.name](self._rank(term), self._rank(other)) else []
        if not self._is_in_use(term):
            return []
        if test in _KINDS:
            return [(term,)] if term & 3 == _KINDS[test] else []
        if test in _PATTERNS:
            return [(term,)] if re.match(_PATTERNS[test], self.text(term)) else []
        if term & 3 != Kind.LITERAL:
            return []
        self.learn([datatype := literal_parts(self.text(term)).datatype])
        return [(term, self._ids[datatype])]

    def _is_in_use(self, term: int) -> bool:
        if term > 0 or term in self._of_rules:
            return True
        return self._has_datatypes and term & 3 == Kind.IRI and any(term == d for _, d in self._extent(DATATYPE))

    def _rank(self, id_: int) -> tuple[Any, ...]:
        """Clingo's numbers, then its names, then the terms as saturation orders them."""
        value = self._values[id_]
        if isinstance(value, Symbol):
            return 0, isinstance(value.value, str), value.value
        return 1, order_key(value), value

    def _extent(self, test: Predicate) -> list[Row]:
        if test not in self._extents:
            stored = self._session.vocabulary() if test in _PATTERNS else self._session.dictionary()
            stored = stored.filter(pc.match_substring_regex(stored["term"], _EXTENTS[test]))
            self._remember(ids := stored["id"].to_pylist(), stored["term"].to_pylist())
            others = set(self._of_rules)
            if self._has_datatypes and test in (IRI, *_PATTERNS):
                others.update(datatype for _, datatype in self._extent(DATATYPE))
            ids += sorted(i for i in others if i < 0 and i & 3 and re.match(_EXTENTS[test], self.text(i)))
            if test == DATATYPE:
                self.learn(datatypes := [literal_parts(self.text(id_)).datatype for id_ in ids])
                self._extents[test] = [(id_, self._ids[d]) for id_, d in zip(ids, datatypes, strict=True)]
            else:
                self._extents[test] = [(id_,) for id_ in ids]
        return self._extents[test]

    def _remember(self, ids: list[int], terms: list[Term]) -> None:
        self._values.update(zip(ids, terms, strict=True))
        self._ids.update(zip(terms, ids, strict=True))
