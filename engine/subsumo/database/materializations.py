"""A store under one kind of reasoning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from pathlib import Path

from subsumo.checking.clashes import Impossible, check_rules, has_negative_axioms, impossible, stored_clashes
from subsumo.checking.unused_axioms import Axioms
from subsumo.concurrency import Lock
from subsumo.database.changes import store_saturation
from subsumo.entailment.schema_triples import SATURATED, schema_triples
from subsumo.logic.reasoning import SWLF, rule_set
from subsumo.logic.rule_files import RuleSet
from subsumo.model.errors import notify
from subsumo.model.tbox import TBox
from subsumo.ql.closure import stored_helpers, stored_tbox
from subsumo.store.base import Store
from subsumo.store.session import Session


class Saturation:
    """Read from the store if it is there, and otherwise computed when it is first needed."""

    def __init__(self, store: Store, reasoning: str, paths: Sequence[Path], axioms: Axioms) -> None:
        self.reasoning = reasoning
        self.rules = rule_set(reasoning, paths)
        self._store = store
        self._paths = paths
        self._lock = Lock()
        self._tbox: TBox | None = None
        self._is_checked = False
        if reasoning not in SWLF:
            axioms.warn_of_unused(reasoning, self.rules)

    def under(self, rules: RuleSet) -> Saturation:
        """Of the same store, by other rules."""
        other = copy(self)
        other.rules, other._tbox = rules, None
        return other

    @property
    def check_rules(self) -> RuleSet:
        return check_rules(self._paths)

    def impossible(self, session: Session, hierarchy: bool = False) -> Impossible:
        return impossible(
            schema_triples(session, SATURATED), self._paths, hierarchy, stored_helpers(session, self.rules)
        )

    def warn_if_inconsistent(self) -> None:
        """Under `ql`, and only the first time."""
        if self._is_checked:
            return
        with self._lock, self.session() as session:
            found = not self._is_checked and has_negative_axioms(session) and self._has_clash(session)
            self._is_checked = True
        if found:
            notify("the data contradict the ontology, so the answers may mislead; `check` says why")

    def _has_clash(self, session: Session) -> bool:
        known = self.impossible(session)
        return known.everything or any(session.sizes(stored_clashes(session, self.check_rules, known.restrictions)))

    @contextmanager
    def session(self) -> Iterator[Session]:
        if not self.rules.statements:
            with self._store.session() as session:
                yield session
            return
        while True:
            with self._store.session() as session:
                if stored := session.catalog.saturation(self.rules.fingerprint):
                    session.use(stored.table)
                    yield session
                    return
            with self.extension():
                pass

    @contextmanager
    def extension(self) -> Iterator[Session]:
        """A session whose new terms keep their ids until the store changes."""
        with self._store.extension() as session:
            session.use(store_saturation(session, self.reasoning, self.rules))
            yield session

    @property
    def tbox(self) -> TBox:
        """Under `ql`: what the axioms in the store, stated or derived, promise to exist."""
        with self._lock:
            if self._tbox is None:
                with self.session() as session:
                    self._tbox = stored_tbox(session, self.rules)
            return self._tbox
