"""Reading and dictionary encoding on the executors.

Each piece of the input is staged with ids of its own, counted from 0, and then shifted past the pieces before it.
A term's least id becomes its id, so ids follow the input and not the order in which tasks end. A frequent term has
another provisional id in each batch, so no join below has a dominant key.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import accumulate
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from subsumo.monitor import progress
from subsumo.store.spark.cluster import SparkCluster
from subsumo.store.spark.parts import QUAD_COLUMNS, TERM_COLUMNS, TRIPLE_COLUMNS, ParquetPart, Relation
from subsumo.store.staging import renumbering, staged
from subsumo.syntax.rdf.batch import Batch
from subsumo.syntax.rdf.pieces import Findings, Piece
from subsumo.syntax.rdf.reader import Reading

RESOLVED = """SELECT before, after, CASE WHEN before = after THEN term END AS term FROM (
    SELECT a.id AS before, COALESCE(b.id, MIN(a.id) OVER (PARTITION BY a.term)) AS after, a.term
    FROM (SELECT id + shift AS id, term FROM staged_terms JOIN shifts USING (piece)) a
    LEFT JOIN terms b ON a.term = b.term) t"""
NEW_TERMS = "SELECT after AS id, term FROM resolved WHERE before = after SORT BY id"
_RENUMBERED = "(SELECT before AS old, after AS new FROM resolved WHERE before <> after)"

_STAGED = {"staged_terms": TERM_COLUMNS, "staged_triples": TRIPLE_COLUMNS, "staged_quads": QUAD_COLUMNS}


def encoded(table: str) -> str:
    """A query for the staged triples or quads with their final ids."""
    columns = [column for column, _ in _STAGED[table]]
    shifted = ", ".join(f"{column} + shift AS {column}" for column in columns)
    return renumbering(f"(SELECT {shifted} FROM {table} JOIN shifts USING (piece)) t", columns, _RENUMBERED)


class Staging:
    def __init__(self, cluster: SparkCluster, path: Path) -> None:
        self.path = path
        self._cluster = cluster
        self._sizes: list[Sequence[int]] = []  # for each piece, its rows in each staged table
        for name in _STAGED:
            (path / name).mkdir(parents=True)

    def read(self, batches: Iterable[Batch]) -> None:
        for batch in batches.sharing(self._on_executors) if isinstance(batches, Reading) else batches:
            self._sizes.append(_stage(self.path, len(self._sizes), [batch]))

    def _on_executors(self, pieces: Sequence[Piece]) -> list[Findings]:
        with progress("Reading"):
            results = self._cluster.map(partial(_read, self.path), list(enumerate(pieces, len(self._sizes))))
        self._sizes += [sizes for sizes, _ in results]
        return [findings for _, findings in results]

    def tables(self, first_number: int) -> dict[str, Relation]:
        """The tables that the statements above read."""
        shifts = list(accumulate((4 * terms for terms, *_ in self._sizes), initial=4 * first_number))
        rows = pa.table({"piece": pa.arange(0, len(shifts)), "shift": pa.array(shifts, pa.int64())})
        tables = {"shifts": Relation.of(ParquetPart.of(rows, self.path / "shifts"))}
        for index, (name, columns) in enumerate(_STAGED.items()):
            part = ParquetPart(self.path / name, sum(sizes[index] for sizes in self._sizes))
            tables[name] = Relation((*columns, ("piece", "BIGINT"))).plus(part)
        return tables


def _read(path: Path, task: tuple[int, Piece]) -> tuple[Sequence[int], Findings]:
    number, piece = task
    if not (path.is_dir() and piece.path.is_file()):
        raise FileNotFoundError(f"an executor does not see {piece.path if path.is_dir() else path}")
    findings = Findings()
    return _stage(path, number, piece.batches(findings)), findings


def _stage(path: Path, piece: int, batches: Iterable[Batch]) -> Sequence[int]:
    sizes = dict.fromkeys(_STAGED, 0)
    for portion, tables in enumerate(staged(batches, 0)):
        for name, rows in zip(_STAGED, tables, strict=True):
            if not rows:
                continue
            # A task that runs again replaces its files by equal ones. Spark skips names with a dot in front.
            draft = path / name / f".{os.urandom(8).hex()}"
            pq.write_table(rows.append_column("piece", pa.repeat(piece, len(rows))), draft)
            draft.replace(path / name / f"part-{piece}-{portion}.parquet")
            sizes[name] += len(rows)
    return list(sizes.values())
