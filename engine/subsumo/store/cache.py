"""What a process remembers of one state of a store, so that its sessions need not ask again."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from subsumo.model.terms import Term

REMEMBERED_IDS = 20_000
REMEMBERED_FACTS = 20_000


@dataclass
class Cache:
    """It only saves time. No plan and no result may depend on what it holds."""

    ids: dict[Term, int] = field(default_factory=dict)
    facts: dict[Hashable, Any] = field(default_factory=dict)

    def successor(self) -> Cache:
        """Return the cache for a session that may add terms."""
        return Cache(dict(self.ids))
