"""What is worked out from a store's triples, and holds until they change."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from subsumo.checking.unused_axioms import asserted_axioms
from subsumo.concurrency import Lock
from subsumo.database.materializations import Materialization
from subsumo.database.settings import Settings
from subsumo.logic.reasoning import silent_rule_set
from subsumo.logic.swrl import with_swrl_text
from subsumo.model.reasoning import NO_REASONING, QL, Reasoning
from subsumo.model.swlf import SwlfSchema
from subsumo.monitor import progress
from subsumo.relational.plan import TRIPLES, project, well_formed
from subsumo.store.base import Store
from subsumo.store.session import Session
from subsumo.store.view import StoreView
from subsumo.syntax.prefixes import Prefixes

if TYPE_CHECKING:
    from subsumo.containment.swlf.description_base import DescriptionBase

_TRIPLES = project(well_formed(TRIPLES), "spo")


def stored_prefixes(store: Store) -> Prefixes:
    catalog = store.catalog()
    return Prefixes(catalog.prefixes, catalog.rival_prefixes)


class Snapshot:
    """What a feature gets of a knowledge base. Each part is computed when it is first needed.

    It copies no triples: a session reads the store as it is when the session opens. The database replaces a
    snapshot whose `version` is no longer the store's.
    """

    def __init__(self, store: Store, settings: Settings) -> None:
        self.version = store.version()
        self.store = StoreView(store, settings.union)
        self.rule_paths = settings.rule_paths
        self.engine = settings.engine
        self.languages = settings.languages
        self._named = settings.reasoning
        self._is_auto = settings.is_auto
        self._lock = Lock()
        self._materializations: dict[Reasoning, Materialization] = {}
        self._base: DescriptionBase | None = None
        self._names: SwlfSchema | None = None
        with self.store.session() as session:
            self.axioms = asserted_axioms(session)

    @property
    def reasoning(self) -> Reasoning:
        """The reasoning that answers SPARQL, checks and explains."""
        return QL if self._is_auto and self.axioms.has_ql_axioms else self._named

    @property
    def prefixes(self) -> Prefixes:
        return stored_prefixes(self.store.store)

    def materialization(self, reasoning: Reasoning | None = None) -> Materialization:
        """Return the store under a reasoning, by default the one that answers SPARQL."""
        reasoning = reasoning or self.reasoning
        with self._lock:
            if reasoning not in self._materializations:
                rules = silent_rule_set(reasoning, self.rule_paths)
                if reasoning.has_rl:
                    rules = with_swrl_text(rules, self.axioms.swrl.text)
                if not reasoning.is_swlf:
                    self.axioms.warn_of_unused(reasoning, rules)
                self._materializations[reasoning] = Materialization(
                    self.store, reasoning, rules, self.rule_paths, self.engine
                )
            return self._materializations[reasoning]

    def session(self) -> AbstractContextManager[Session]:
        """Open the saturated store for an operation on triples. There `auto` is `rdfs`, and SWLF is refused."""
        return self.materialization(self._named.on_triples()).session()

    def warn_before_saturating(self) -> None:
        """Under `rl`, a contradiction can make all individuals equal, so it must be known here too."""
        if self._named.has_rl:
            self.materialization(self._named).warn_if_inconsistent()

    def description_base(self) -> DescriptionBase:
        """Return the SWLF view of the asserted triples and of those that the user's own rules derive."""
        from subsumo.containment.swlf.description_base import DescriptionBase

        with self._lock:
            if self._base is None:
                with self.materialization(NO_REASONING).extension() as session, progress("Reasoning"):
                    self._base = DescriptionBase(session, _TRIPLES, self.rule_paths)
            return self._base

    def names(self) -> SwlfSchema:
        """Return the classes and properties that RQL's local names stand for, outside SWLF."""
        from subsumo.containment.swlf.description_base import schema_triples
        from subsumo.containment.swlf.schema import read_names

        if self._names is None:
            with self.session() as session:
                self._names = read_names(schema_triples(session, _TRIPLES))
        return self._names
