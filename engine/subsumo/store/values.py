"""The part of a session that keeps the literals' values, and adds them to a store of an older format."""

from __future__ import annotations

from collections.abc import Iterator

import pyarrow as pa

from subsumo.model.terms import Kind
from subsumo.relational.plan import (
    Empty,
    Extent,
    Plan,
    Table,
    Union,
)
from subsumo.store.catalog import FORMAT, format_2_tables
from subsumo.store.dictionary import FIRST_OWN_NUMBER, Dictionary
from subsumo.store.literals import COLUMN, LITERALS, STORED_LITERALS, extent_plan, literal_rows

_DESCRIBED_IDS = 1 << 21


class LiteralValues(Dictionary):
    _literals: Plan | None = None

    def _extent(self, extent: Extent) -> Plan:
        return extent_plan(extent, self.literals()) if extent.fields else extent_plan(extent)

    def literals(self) -> Plan:
        """The rows of store/literals.py for all the literals in the dictionary."""
        if self._literals is None:
            self._literals = self._all_literals()
        return self._literals

    def _all_literals(self) -> Plan:
        """A reader cannot add the rows that the store lacks: all in format 1, and those of its own rules' terms."""
        is_stored = self.catalog.format >= 2
        lacking = self.remembered("literals", lambda: list(self._described(self._last_described() if is_stored else 0)))
        parts: list[Plan] = [LITERALS] if is_stored else []
        if lacking:
            parts.append(self.keep_literals(pa.concat_tables(lacking)))
        return Union(tuple(parts)) if parts else Empty(LITERALS.columns)

    def keep_literals(self, rows: pa.Table) -> Table:
        """A temporary table like LITERALS."""
        return self.keep(rows.rename_columns(COLUMN), Empty(LITERALS.columns))

    def complete_literals(self) -> None:
        """Describe the literals that joined the dictionary. New terms always get ids beyond all others."""
        for rows in self._described(self._last_described()):
            self._add_literals(rows)

    def _last_described(self) -> int:
        return self._run(f"SELECT COALESCE(MAX(id), 0) FROM {STORED_LITERALS.name}")

    def _described(self, after: int) -> Iterator[pa.Table]:
        """The rows for the literals with later ids, except for those that end with this session."""
        own = f" AND id < {FIRST_OWN_NUMBER * 4}" if self._has_own_terms else ""
        literals = f"FROM terms WHERE (id & 3) = {Kind.LITERAL.value}{own} AND id >"
        while first := self._run(f"SELECT COALESCE(MIN(id), 0) {literals} {after}"):
            after = first + _DESCRIBED_IDS
            yield literal_rows(self._table(f"SELECT id, term {literals}= {first} AND id <= {after}"))

    def _add_literals(self, rows: pa.Table) -> None:
        self._run(f"INSERT INTO {self._target(STORED_LITERALS)} SELECT * FROM given ORDER BY id", rows)

    def migrate(self) -> None:
        """Bring an older store to the present format. It is part of the change that this session makes."""
        if self.catalog.format < 2:
            self._create_format_2_tables()
            self.catalog.has_merged_graphs = True
        self.catalog.format = FORMAT

    def _create_format_2_tables(self) -> None:
        self._run(format_2_tables(self.dialect))
