"""Tables as Parquet files that never change. A table grows by a part, and shrinks by being written again."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

from subsumo.store.literals import SCHEMA

Columns: TypeAlias = tuple[tuple[str, str], ...]  # names and SQL types

_TYPES = {
    pa.int64(): "BIGINT",
    pa.int32(): "INT",
    pa.float64(): "DOUBLE",
    pa.string(): "STRING",
    pa.large_string(): "STRING",
}

TERM_COLUMNS = (("id", "BIGINT"), ("term", "STRING"))
TRIPLE_COLUMNS = (("s", "BIGINT"), ("p", "BIGINT"), ("o", "BIGINT"))
QUAD_COLUMNS = (*TRIPLE_COLUMNS, ("g", "BIGINT"))
DERIVED_COLUMNS = (*TRIPLE_COLUMNS, ("round", "INT"))
LITERAL_COLUMNS = tuple((field.name, _TYPES[field.type]) for field in SCHEMA)
FORMAT_2_TABLES: dict[str, Columns] = {"literals": LITERAL_COLUMNS, "quads": QUAD_COLUMNS}
FIXED_TABLES: dict[str, Columns] = {"terms": TERM_COLUMNS, "asserted": TRIPLE_COLUMNS, **FORMAT_2_TABLES}


class ParquetPart(NamedTuple):
    """A folder of Parquet files."""

    path: Path
    rows: int

    @classmethod
    def at(cls, path: Path) -> ParquetPart:
        return cls(path, sum(pq.read_metadata(file).num_rows for file in path.glob("part-*")))

    @classmethod
    def of(cls, rows: pa.Table, path: Path) -> ParquetPart:
        path.mkdir()
        pq.write_table(rows, path / "part-0.parquet")
        return cls(path, len(rows))


class Relation(NamedTuple):
    columns: Columns
    parts: tuple[ParquetPart, ...] = ()

    @classmethod
    def of(cls, part: ParquetPart) -> Relation:
        schema = pq.read_schema(next(part.path.glob("part-*")))
        return cls(tuple((field.name, _sql_type(field.type)) for field in schema)).plus(part)

    @property
    def rows(self) -> int:
        return sum(part.rows for part in self.parts)

    def plus(self, part: ParquetPart) -> Relation:
        return Relation(self.columns, (*self.parts, part)) if part.rows else self


def files_of(folder: Path) -> list[Path]:
    """List a part's files in the order of the tasks that wrote them."""
    return sorted(folder.glob("part-*"), key=lambda file: (int(file.stem.split("-")[1]), file.name))


def _sql_type(type_: pa.DataType) -> str:
    return f"DECIMAL({type_.precision}, {type_.scale})" if pa.types.is_decimal(type_) else _TYPES[type_]
