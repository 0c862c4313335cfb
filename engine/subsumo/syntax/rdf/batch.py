"""Triples and quads in bulk."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import Quad, Term, Triple

BATCH_TRIPLES = 50_000


@dataclass(frozen=True)
class Batch:
    """Dictionary-encoded triples: `positions` index `terms`, all subjects, then predicates, then objects.

    With a `width` of 4 they are quads, and the names of their graphs follow.
    """

    terms: pa.Array
    positions: pa.Array
    width: int = 3

    @classmethod
    def of(cls, columns: Sequence[pa.Array]) -> Batch:
        encoded = pc.dictionary_encode(pa.concat_arrays([column.cast(pa.large_string()) for column in columns]))
        return cls(encoded.dictionary, encoded.indices, len(columns))

    def __len__(self) -> int:
        return len(self.positions) // self.width

    def has_blanks(self) -> bool:
        return bool(pc.any(pc.starts_with(self.terms, "_")).as_py())

    def columns(self, values: pa.Array) -> list[pa.Array]:
        """The subjects, predicates, objects and any graphs, with each term replaced by its entry in `values`."""
        spread = values.take(self.positions)
        return [spread.slice(column * len(self), len(self)) for column in range(self.width)]

    def triples(self) -> Iterator[Triple]:
        return triples_in(self.columns(self.terms)[:3])


@dataclass(frozen=True)
class Placement:
    """Where statements go. Named graphs are kept apart or merged, and `graph` takes the triples outside them."""

    keeps_graphs: bool = False
    graph: Term | None = None

    def __call__(self, batch: Batch) -> Batch:
        if batch.width == 4 and not self.keeps_graphs:
            used = pc.dictionary_encode(batch.positions[: 3 * len(batch)])
            return Batch(batch.terms.take(used.dictionary), used.indices)
        if batch.width == 3 and self.graph:
            terms = batch.terms
            if (place := pc.index(terms, self.graph).as_py()) < 0:
                terms, place = pa.concat_arrays([terms, pa.array([self.graph], terms.type)]), len(terms)
            graphs = pa.repeat(pa.scalar(place, batch.positions.type), len(batch))
            return Batch(terms, pa.concat_arrays([batch.positions, graphs]), 4)
        return batch


MERGED, APART = Placement(), Placement(keeps_graphs=True)


def triples_in(columns: Iterable[pa.Array]) -> Iterator[Triple]:
    subjects, predicates, objects = (column.to_pylist() for column in columns)
    return zip(subjects, predicates, objects, strict=True)


def batches_of(statements: Iterable[Triple | Quad]) -> Iterator[Batch]:
    remaining = iter(statements)
    while some := list(islice(remaining, BATCH_TRIPLES)):
        widths = sorted(set(map(len, some)))
        for width in widths:
            alike = some if len(widths) == 1 else [each for each in some if len(each) == width]
            encoded = pc.dictionary_encode(pa.array(chain.from_iterable(zip(*alike, strict=True)), pa.large_string()))
            yield Batch(encoded.dictionary, encoded.indices, width)
