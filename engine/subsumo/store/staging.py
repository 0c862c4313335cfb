"""Giving new terms their ids."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.terms import KIND_BY_INITIAL
from subsumo.syntax.rdf.batch import Batch

_INITIALS = pa.array(list(KIND_BY_INITIAL), pa.large_string())
_KINDS = pa.array([kind.value for kind in KIND_BY_INITIAL.values()], pa.int64())
_STAGED_ROWS = 250_000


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


def staged(batches: Iterable[Batch], number: int) -> Iterable[tuple[pa.Table, pa.Table]]:
    """Terms with provisional ids and the triples over them, in portions worth a statement.

    A term has one id for each batch that holds it. The least should become its id: then ids follow the order
    of first appearance, and equal input gives equal output.
    """
    terms: list[pa.Table] = []
    triples: list[pa.Table] = []
    for batch in batches:
        ids = numbered(batch.terms, number)
        number += len(ids)
        terms.append(pa.table({"id": ids, "term": batch.terms}))
        triples.append(pa.table(batch.columns(ids), names=["s", "p", "o"]))
        if sum(map(len, triples)) >= _STAGED_ROWS:
            yield pa.concat_tables(terms), pa.concat_tables(triples)
            terms, triples = [], []
    if triples:
        yield pa.concat_tables(terms), pa.concat_tables(triples)
