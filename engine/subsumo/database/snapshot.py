"""What is worked out from a store's triples, and holds until they change."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from subsumo.checking.unused_axioms import asserted_axioms
from subsumo.concurrency import Lock
from subsumo.containment.swlf.description_base import DescriptionBase, schema_triples
from subsumo.containment.swlf.schema import read_names
from subsumo.database.materializations import Saturation
from subsumo.model.swlf import SwlfSchema
from subsumo.monitor import progress
from subsumo.relational.plan import TRIPLES, project, well_formed
from subsumo.store.base import Store

_TRIPLES = project(well_formed(TRIPLES), "spo")


class State:
    def __init__(self, store: Store, rule_paths: Sequence[Path]) -> None:
        self.version = store.version()
        self._store = store
        self._rule_paths = rule_paths
        self._lock = Lock()
        self._saturations: dict[str, Saturation] = {}
        self._base: DescriptionBase | None = None
        self._names: SwlfSchema | None = None
        with store.session() as session:
            self.axioms = asserted_axioms(session)

    def saturation(self, reasoning: str) -> Saturation:
        with self._lock:
            if reasoning not in self._saturations:
                self._saturations[reasoning] = Saturation(self._store, reasoning, self._rule_paths, self.axioms)
            return self._saturations[reasoning]

    def description_base(self) -> DescriptionBase:
        """Of the asserted triples and those that the user's own rules derive."""
        with self._lock:
            if self._base is None:
                with self.saturation("none").extension() as session, progress("Reasoning"):
                    self._base = DescriptionBase(session, _TRIPLES, self._rule_paths)
            return self._base

    def names(self, reasoning: str) -> SwlfSchema:
        """What RQL's local names resolve against, outside SWLF."""
        if self._names is None:
            with self.saturation(reasoning).session() as session:
                self._names = read_names(schema_triples(session, _TRIPLES))
        return self._names
