"""How results show in a notebook, and become data frames."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields
from html import escape
from itertools import islice
from typing import Any, TypeVar

from subsumo.api.boundary import public_class
from subsumo.api.frames import data_frame

_SHOWN_ROWS = 20

Record = TypeVar("Record")


@public_class
class Textual:
    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


@public_class
class Tabular:
    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        """Return the names of the columns, and the rows."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """A pandas DataFrame."""
        return data_frame(*self._table())

    def _repr_html_(self) -> str:
        def row(cells: Iterable[object], tag: str) -> str:
            style = 'style="text-align: left; white-space: pre-wrap"'
            return f"<tr>{''.join(f'<{tag} {style}>{escape(_text(cell))}</{tag}>' for cell in cells)}</tr>"

        columns, rows = self._table()
        first = list(islice(rows, _SHOWN_ROWS + 1))
        more = f"<p>The first {_SHOWN_ROWS} rows.</p>" if len(first) > _SHOWN_ROWS else ""
        return f"<table>{row(columns, 'th')}{''.join(row(cells, 'td') for cells in first[:_SHOWN_ROWS])}</table>{more}"


class Records(list[Record], Tabular):
    """A list of instances of one dataclass."""

    def __init__(self, kind: Any, records: Iterable[Record]) -> None:
        super().__init__(records)
        self._columns = [field.name for field in fields(kind)]

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        return self._columns, ([getattr(record, name) for name in self._columns] for record in self)


def _text(cell: object) -> str:
    return "\n".join(map(_text, cell)) if isinstance(cell, tuple) else "" if cell is None else str(cell)
