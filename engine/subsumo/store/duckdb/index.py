"""Sorted copies of the triples and the dictionary, in which a look-up takes microseconds and no statement.

DuckDB's own indexes would slow each load, cannot be added to a file that is open for reading, and still cost a
statement for each look-up.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import Term


def _numbers(column: pa.ChunkedArray | pa.Array) -> memoryview:
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    code: Literal["I", "q"] = "I" if array.type.bit_width == 32 else "q"
    return memoryview(array.buffers()[1] or b"").cast("B")[: array.nbytes].cast(code)[: len(array)]


class TermIndex:
    def __init__(self, query: Callable[[str], pa.Table]) -> None:
        rows = query("SELECT id, term FROM terms ORDER BY term")
        terms = rows["term"].cast(pa.large_string()).combine_chunks()
        _, offsets, text = terms.buffers()
        self._offsets, self._text = memoryview(offsets).cast("B").cast("q"), memoryview(text or b"")
        self._ids = _numbers(rows["id"])
        by_id = pc.sort_indices(rows["id"]).cast(pa.uint32())
        self._places, self._sorted_ids = _numbers(by_id), _numbers(rows["id"].take(by_id))

    def _at(self, place: int) -> bytes:
        return bytes(self._text[self._offsets[place] : self._offsets[place + 1]])

    def ids(self, terms: Iterable[Term]) -> dict[Term, int]:
        found, places = {}, range(len(self._ids))
        for term in terms:
            place = bisect_left(places, spelled := term.encode(), key=self._at)
            if place in places and self._at(place) == spelled:
                found[term] = self._ids[place]
        return found

    def terms(self, ids: Iterable[int]) -> dict[int, Term]:
        found, known = {}, self._sorted_ids
        for id_ in ids:
            if (rank := bisect_left(known, id_)) < len(known) and known[rank] == id_:
                found[id_] = self._at(self._places[rank]).decode()
        return found


class TripleIndex:
    """The triples by one of their ends, and then by property."""

    def __init__(self, query: Callable[[str], pa.Table], triples: str, end: str, largest_id: int) -> None:
        type_ = "UINTEGER" if largest_id < 2**32 else "BIGINT"
        columns = ", ".join(f"CAST({column} AS {type_}) AS {column}" for column in "spo")
        rows = query(f"SELECT {columns} FROM ({triples}) ORDER BY {end}, p")
        self._columns = [_numbers(rows[column]) for column in "spo"]
        self._ends = self._columns["spo".index(end)]

    def around(self, ids: Collection[int], property_: int | None, most: int) -> list[tuple[int, ...]] | None:
        found: list[tuple[int, ...]] = []
        properties = self._columns[1]
        for id_ in ids:
            low, high = bisect_left(self._ends, id_), bisect_right(self._ends, id_)
            if property_ is not None:
                low, high = (
                    bisect_left(properties, property_, low, high),
                    bisect_right(properties, property_, low, high),
                )
            if len(found) + high - low > most:
                return None
            found += zip(*[column[low:high] for column in self._columns], strict=True)
        return found
