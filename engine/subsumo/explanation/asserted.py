"""The asserted triples that a search asks for.

A statement costs as much as thousands of rows do, so a look-up reads all the triples around a term, and later
look-ups find them here. Only around a hub, such as a class with many members, does it read just what was asked.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias

from subsumo.model.graphs import by_key
from subsumo.relational.plan import (
    TRIPLES,
    UNBOUND,
    WEIGHT,
    Compare,
    Count,
    Distinct,
    Plan,
    SemiJoin,
    Union,
    project,
    select,
)
from subsumo.store.session import Session
from subsumo.store.streaming import stream_ids

ANY = UNBOUND  # some term, and it does not matter which
Row: TypeAlias = tuple[int, ...]
# In each place an id, ANY, or None where the values are wanted.
Lookup: TypeAlias = tuple[int | None, ...]

_HUB_ROWS = 10_000
_FEW_KEYS = 3


def fits(pattern: Lookup, row: Row) -> bool:
    return all(not wanted or wanted == value for wanted, value in zip(pattern, row, strict=True))


class Asserted:
    def __init__(self, session: Session, triples: Plan = TRIPLES) -> None:
        self._session = session
        self._triples = triples
        self._complete: set[Row] = set()  # patterns whose triples are all here
        self._hubs: set[Row] = set()
        self._rows: set[Row] = set()
        self._by_place: tuple[defaultdict[int, list[Row]], ...] = tuple(defaultdict(list) for _ in "spo")
        self._exact: dict[Lookup, set[Row]] = {}
        self._witnesses: dict[tuple[Row, int], list[Row]] = {}

    def known(self, lookup: Lookup) -> Collection[Row] | None:
        """Return the matches, with ANY where the look-up has it, or None if they need a `fetch` first."""
        rows = self._local(tuple(value or ANY for value in lookup))
        if rows is None:
            return self._exact.get(lookup)
        if ANY not in lookup:
            return rows
        return {tuple(ANY if wanted == ANY else v for wanted, v in zip(lookup, row, strict=True)) for row in rows}

    def fetch(self, lookups: Collection[Lookup]) -> None:
        """Make the look-ups known, in a few statements for all."""
        self.read_ahead((s, ANY, ANY) if s else (ANY, ANY, o or ANY) for s, _, o in lookups if s or o)
        unknown = (lookup for lookup in lookups if self.known(lookup) is None)
        shapes = by_key((tuple(value and 1 for value in lookup), lookup) for lookup in unknown)
        for shape, group in shapes.items():
            self._exact.update((lookup, set()) for lookup in group)
            kept = tuple(column for column, kind in zip("spo", shape, strict=True) if kind != ANY)
            keys = [tuple(value or ANY for value in lookup) for lookup in group]
            for row in self._read(project(Distinct(self._matching(keys), kept), "spo")):
                self._exact[tuple(kind and value for kind, value in zip(shape, row, strict=True))].add(row)

    def read_ahead(self, patterns: Iterable[Row]) -> None:
        """Read all the triples of each pattern that is no hub."""
        keys = sorted({key for key in patterns if key not in self._hubs and not self._covers(key)})
        if not keys:
            return
        table = self._session.fetch(self._union(keys), _HUB_ROWS + 1)
        if len(table) > _HUB_ROWS:
            for places, group in _by_shape(keys).items():
                counts = self._session.fetch(Count(self._matching(group), places)).to_pylist()
                self._hubs.update(tuple(row.get(c, ANY) for c in "spo") for row in counts if row[WEIGHT] > _HUB_ROWS)
            keys = [key for key in keys if key not in self._hubs]
            table = self._session.fetch(self._union(keys)) if keys else table.slice(0, 0)
        self._complete.update(keys)
        for row in zip(*table.to_pydict().values(), strict=True):
            if row not in self._rows:
                self._rows.add(row)
                for index, value in zip(self._by_place, row, strict=True):
                    index[value].append(row)

    def witnesses(self, pattern: Row, count: int) -> list[Row]:
        """Return the first `count` triples of a pattern that is known to have some."""
        if ANY not in pattern:
            return [pattern]
        if (pattern, count) not in self._witnesses:
            rows = self._local(pattern)
            if rows is None:
                first = next(stream_ids(self._session, project(self._matching([pattern]), "spo"))).slice(0, count)
                rows = list(zip(*first.to_pydict().values(), strict=True))
            self._witnesses[pattern, count] = sorted(rows)[:count]
        return self._witnesses[pattern, count]

    def _covers(self, pattern: Row) -> bool:
        s, p, o = pattern
        wider = ((s, ANY, ANY), (ANY, p, ANY), (ANY, ANY, o), (ANY, p, o))
        return min(pattern) < 0 or not self._complete.isdisjoint(wider)  # no stored term has a negative id

    def _local(self, pattern: Row) -> list[Row] | None:
        if not self._covers(pattern):
            return None
        if ANY not in pattern:
            return [pattern] if pattern in self._rows else []
        around = (index.get(value, []) for index, value in zip(self._by_place, pattern, strict=True) if value)
        return [row for row in min(around, key=len) if fits(pattern, row)]

    def _read(self, plan: Plan) -> Iterable[Row]:
        return zip(*self._session.fetch(plan).to_pydict().values(), strict=True)

    def _union(self, keys: Sequence[Row]) -> Plan:
        return project(Union(tuple(map(self._matching, _by_shape(keys).values()))), "spo")

    def _matching(self, keys: Sequence[Row]) -> Plan:
        """The triples of patterns that have ANY in the same places."""
        values = {column: ids for column, ids in zip("spo", zip(*keys, strict=True), strict=True) if ids[0]}
        if len(keys) <= _FEW_KEYS:
            tests = ([Compare(column, "=", ids[n]) for column, ids in values.items()] for n in range(len(keys)))
            return Union(tuple(select(self._triples, *test) for test in tests))
        shared = [Compare(column, "=", ids[0]) for column, ids in values.items() if len(set(ids)) == 1]
        return SemiJoin(select(self._triples, *shared), self._session.upload(values))


def _by_shape(keys: Iterable[Row]) -> dict[tuple[str, ...], list[Row]]:
    return by_key((tuple(column for column, value in zip("spo", key, strict=True) if value), key) for key in keys)
