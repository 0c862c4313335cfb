"""Copies of single properties' triples, which the readers of one state share.

DuckDB guesses the same size for every property in the table of all triples, and so orders joins badly. Of a copy it
knows the true size and ranges. A copy can also hold its objects' values, so that a filter needs no join.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable

from subsumo.concurrency import Lock
from subsumo.relational.plan import Extent, Table

LEAST_TRIPLES = 100_000  # In a smaller store, a copy saves less than it costs.
_MOST_COPIES = 512


class Extents:
    def __init__(self) -> None:
        self._lock = Lock()
        self._tables: dict[Hashable, Table] = {}

    def table(self, saturation: str | None, extent: Extent, create: Callable[[str], int]) -> Table | None:
        """Return the copy, or None if there are too many. `create` makes a table of that name, and gives its size."""
        if (key := (saturation, extent)) not in self._tables:
            with self._lock:
                if key not in self._tables and len(self._tables) < _MOST_COPIES:
                    name = f"extent{len(self._tables)}"
                    self._tables[key] = Table(name, extent.columns, size=create(name))
        return self._tables.get(key)

    def forget(self) -> list[str]:
        """Return the names of the copies, for the caller to drop."""
        tables, self._tables = self._tables, {}
        return [table.name for table in tables.values()]
