"""Giving new terms their ids."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import KIND_BY_INITIAL
from subsumo.syntax.rdf.batch import Batch

_INITIALS = pa.array(list(KIND_BY_INITIAL), pa.large_string())
_KINDS = pa.array([kind.value for kind in KIND_BY_INITIAL.values()], pa.int64())
_STAGED_ROWS = 250_000
_NO_QUADS = pa.schema(dict.fromkeys("spog", pa.int64())).empty_table()


class Portion(NamedTuple):
    """Terms with provisional ids, and statements over them. Each field goes to a table `staged_NAME`."""

    terms: pa.Table
    triples: pa.Table
    quads: pa.Table


def renumbering(source: str, columns: Sequence[str], changes: str = "renumbered") -> str:
    """A query for staged statements with their final ids. `changes` has the ids `old` and `new` where those differ."""
    outputs = ", ".join(f"COALESCE(of_{column}.new, {column}) AS {column}" for column in columns)
    joins = " ".join(f"LEFT JOIN {changes} of_{column} ON of_{column}.old = {column}" for column in columns)
    return f"SELECT {outputs} FROM {source} {joins}"


def numbered(terms: pa.Array, first: int) -> pa.Array:
    """Ids for terms, from the number `first` on."""
    kinds = _KINDS.take(pc.index_in(pc.utf8_slice_codeunits(terms, 0, 1), _INITIALS))
    return pc.add(pa.arange(first * 4, (first + len(terms)) * 4, 4), kinds)


def deduplicated(terms: pa.Table, triples: pa.Table) -> tuple[pa.Table, pa.Table]:
    """Give each term of one `staged` portion its least id, and keep it once."""
    ids, spelled = terms["id"].combine_chunks(), terms["term"].combine_chunks()
    least = ids.take(pc.index_in(spelled, spelled))
    columns = [least.take(pc.index_in(column, ids)) for column in triples.columns]
    return terms.filter(pc.equal(ids, least)), pa.table(columns, names=triples.column_names)


def staged(batches: Iterable[Batch], number: int) -> Iterable[Portion]:
    """Give the terms provisional ids, in portions worth a statement.

    A term has one id for each batch that holds it. The least should become its id: then ids follow the order
    of first appearance, and equal input gives equal output.
    """
    terms: list[pa.Table] = []
    rows: list[pa.Table] = []

    def portion() -> Portion:
        triples, quads = ([each for each in rows if each.num_columns == width] for width in (3, 4))
        return Portion(*map(pa.concat_tables, (terms, triples or [_NO_QUADS.drop("g")], quads or [_NO_QUADS])))

    for batch in batches:
        ids = numbered(batch.terms, number)
        number += len(ids)
        terms.append(pa.table({"id": ids, "term": batch.terms}))
        rows.append(pa.table(batch.columns(ids), names=list("spog"[: batch.width])))
        if sum(map(len, rows)) >= _STAGED_ROWS:
            yield portion()
            terms, rows = [], []
    if rows:
        yield portion()
