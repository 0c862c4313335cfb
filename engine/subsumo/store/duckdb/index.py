"""Copies of the triples and the dictionary, in which a look-up takes microseconds and no statement.

DuckDB's own indexes would slow each load, cannot be added to a file that is open for reading, and still cost a
statement for each look-up. These are built once enough queries have scanned for what they hold.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable
from typing import Literal, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import Term
from subsumo.monitor import time_left

INDEXED_AFTER = 10  # queries, in one state of the store

_BYTES_A_TRIPLE = 100  # while they are built
_SECONDS_A_TRIPLE = 2e-6  # on a slow machine
_MOST_BYTES = 4_000_000_000
_NEAR = 16  # Most terms have fewer triples, so their last is sought there first.

_Query: TypeAlias = Callable[[str], pa.Table]


def is_affordable(triples: int, memory: int | None) -> bool:
    """Whether the indexes fit a cap on memory, and can be built well within the time limit."""
    time = time_left()
    has_room = triples * _BYTES_A_TRIPLE <= (memory / 4 if memory else _MOST_BYTES)
    return has_room and (time is None or time > triples * _SECONDS_A_TRIPLE)


def _numbers(column: pa.ChunkedArray) -> memoryview:
    array, width = column.combine_chunks(), column.type.bit_width // 8
    code: Literal["I", "q"] = "I" if width == 4 else "q"
    return memoryview(array.buffers()[1] or b"").cast("B")[: width * len(array)].cast(code)


class TermsById:
    """An array with each term at the place of its id, less the two bits of its kind."""

    def __init__(self, query: _Query, end: int) -> None:
        places = f"range({end}) places (place) LEFT JOIN terms ON place = id >> 2"
        rows = query(f"SELECT term FROM {places} ORDER BY place")
        self._terms = rows["term"].cast(pa.large_string()).combine_chunks()
        _, offsets, text = self._terms.buffers()
        self._offsets, self._text = memoryview(offsets).cast("B")[: 8 * end + 8].cast("q"), memoryview(text or b"")

    def spelling(self, id_: int) -> bytes:
        return bytes(self._text[self._offsets[id_ >> 2] : self._offsets[(id_ >> 2) + 1]])

    def terms(self, ids: Iterable[int]) -> dict[int, Term]:
        end = 4 * len(self._terms)
        return {id_: term for id_ in ids if 0 < id_ < end and (term := self.spelling(id_).decode())}

    def decode(self, ids: pa.Array) -> pa.Array:
        places = pc.shift_right(ids, 2)
        is_stored = pc.and_(pc.greater(places, 0), pc.less(places, len(self._terms)))
        return self._terms.take(pc.if_else(is_stored, places, None))


class IdsByTerm:
    def __init__(self, query: _Query, terms: TermsById) -> None:
        self._ids = _numbers(query("SELECT id FROM terms ORDER BY term")["id"])
        self._spelling = terms.spelling

    def ids(self, terms: Iterable[Term]) -> dict[Term, int]:
        found = {}
        for term in terms:
            place = bisect_left(self._ids, spelled := term.encode(), key=self._spelling)
            if place < len(self._ids) and self._spelling(self._ids[place]) == spelled:
                found[term] = self._ids[place]
        return found


class TriplesByEnd:
    """The triples by their subject or their object, and then by property."""

    def __init__(self, query: _Query, triples: str, end: str, largest_id: int) -> None:
        type_ = "UINTEGER" if largest_id < 2**32 else "BIGINT"
        columns = ", ".join(f"CAST({column} AS {type_}) AS {column}" for column in "spo")
        rows = query(f"SELECT {columns} FROM ({triples}) ORDER BY {end}, p")
        self._columns = [_numbers(rows[column]) for column in "spo"]
        self._ends = self._columns["spo".index(end)]

    def around(self, ids: Collection[int], property_: int | None, most: int) -> list[tuple[int, ...]] | None:
        places: list[int] = []
        ends, (subjects, properties, objects) = self._ends, self._columns
        for id_ in ids:
            high = low = bisect_left(ends, id_)
            if low < len(ends) and ends[low] == id_:
                near = low + _NEAR
                high = bisect_right(ends, id_, low, near if near < len(ends) and ends[near] != id_ else len(ends))
                if property_ is not None:
                    low = bisect_left(properties, property_, low, high)
                    high = bisect_right(properties, property_, low, high)
            if len(places) + high - low > most:
                return None
            places += range(low, high)
        return [(subjects[place], properties[place], objects[place]) for place in places]
