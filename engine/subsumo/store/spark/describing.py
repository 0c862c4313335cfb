"""Filling the table `literals` from the dictionary's Parquet files, with one task for each row group."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyarrow.compute as pc
import pyarrow.parquet as pq

from subsumo.model.terms import Kind
from subsumo.monitor import checkpoint
from subsumo.store.literals import literal_rows
from subsumo.store.spark.cluster import SparkCluster
from subsumo.store.spark.parts import ParquetPart, Relation, files_of


class _RowGroup(NamedTuple):
    file: Path
    number: int
    rows: int
    largest_id: int


def describe(cluster: SparkCluster, terms: Relation, literals: Relation, path: Path) -> ParquetPart:
    """Write the rows that `literals` lacks. They are those of the terms with later ids than any of its own."""
    last = max((group.largest_id for group in _row_groups(literals)), default=0)
    groups = [group for group in _row_groups(terms) if group.largest_id > last]
    path.mkdir()
    task, items = partial(_describe, path, last), list(enumerate(groups))
    is_large = cluster.is_worth_tasks(sum(group.rows for group in groups))
    return ParquetPart(path, sum(cluster.map(task, items) if is_large else map(task, items)))


def _row_groups(table: Relation) -> Iterator[_RowGroup]:
    """Read only the files' footers. The id is the first column."""
    for file in (file for part in table.parts for file in files_of(part.path)):
        checkpoint()
        footer = pq.read_metadata(file)
        for number in range(footer.num_row_groups):
            if (group := footer.row_group(number)).num_rows:
                yield _RowGroup(file, number, group.num_rows, group.column(0).statistics.max)


def _describe(path: Path, last: int, task: tuple[int, _RowGroup]) -> int:
    place, group = task
    with pq.ParquetFile(group.file) as file:
        terms = file.read_row_group(group.number)
    is_literal = pc.equal(pc.bit_wise_and(terms["id"], 3), Kind.LITERAL.value)
    if len(terms := terms.filter(pc.and_(is_literal, pc.greater(terms["id"], last)))):
        # A task that runs again replaces its file by an equal one. Spark skips names with a dot in front.
        pq.write_table(literal_rows(terms), draft := path / f".{os.urandom(8).hex()}")
        draft.replace(path / f"part-{place}-0.parquet")
    return len(terms)
