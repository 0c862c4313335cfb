"""Triples in bulk."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import Triple

BATCH_TRIPLES = 50_000


@dataclass(frozen=True)
class Batch:
    """Dictionary-encoded triples: `positions` index `terms`, all subjects, then predicates, then objects."""

    terms: pa.Array
    positions: pa.Array

    def __len__(self) -> int:
        return len(self.positions) // 3

    def has_blanks(self) -> bool:
        return bool(pc.any(pc.starts_with(self.terms, "_")).as_py())

    def columns(self, values: pa.Array) -> list[pa.Array]:
        """The subjects, predicates and objects, with each term replaced by its entry in `values`."""
        spread = values.take(self.positions)
        return [spread.slice(column * len(self), len(self)) for column in range(3)]

    def triples(self) -> Iterator[Triple]:
        return triples_in(self.columns(self.terms))


def triples_in(columns: Iterable[pa.Array]) -> Iterator[Triple]:
    subjects, predicates, objects = (column.to_pylist() for column in columns)
    return zip(subjects, predicates, objects, strict=True)


def batches_of(triples: Iterable[Triple]) -> Iterator[Batch]:
    remaining = iter(triples)
    while some := list(islice(remaining, BATCH_TRIPLES)):
        terms = pa.array(chain.from_iterable(zip(*some, strict=True)), pa.large_string())
        encoded = pc.dictionary_encode(terms)
        yield Batch(encoded.dictionary, encoded.indices)
