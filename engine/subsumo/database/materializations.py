"""A store under one kind of reasoning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from subsumo.checking.clashes import Impossible, check_rules, has_clash, has_clash_in, has_negative_axioms, impossible
from subsumo.checking.unreached import warn_of_unreached
from subsumo.concurrency import Lock
from subsumo.database.stored_saturations import must_replay, store_saturation
from subsumo.entailment.equality import read_saturation
from subsumo.entailment.schema_triples import SATURATED, schema_triples
from subsumo.logic.bulk import Model
from subsumo.logic.rule_files import RuleSet
from subsumo.model.errors import notify
from subsumo.model.reasoning import Engine, Reasoning
from subsumo.model.tbox import TBox
from subsumo.ql.closure import stored_helpers, stored_tbox
from subsumo.store.session import Session
from subsumo.store.view import StoreView


class Materialization:
    """A store's saturation. It is read from the store if it is there, and otherwise computed when first needed."""

    def __init__(
        self, store: StoreView, reasoning: Reasoning, rules: RuleSet, paths: Sequence[Path], engine: Engine
    ) -> None:
        self.reasoning = reasoning
        self.rules = rules
        self.engine = engine
        self._store = store
        self._paths = paths
        self._lock = Lock()
        self._tbox: TBox | None = None
        self._clashed_in_memory: bool | None = None
        self._is_inconsistent: bool | None = None if reasoning.check_files else False

    def under(self, rules: RuleSet) -> Materialization:
        """Return this store's saturation under another rule set."""
        return Materialization(self._store, self.reasoning, rules, self._paths, self.engine)

    @property
    def check_rules(self) -> RuleSet:
        return check_rules(self._paths, self.reasoning)

    def impossible(self, session: Session, hierarchy: bool = False) -> Impossible:
        """What the ontology alone rules out, by the unnamed individuals that it requires."""
        if not (self.reasoning.has_unnamed and has_negative_axioms(session, check_rules(self._paths))):
            return Impossible()
        return impossible(
            schema_triples(session, SATURATED), self._paths, hierarchy, stored_helpers(session, self.rules)
        )

    def warn_if_inconsistent(self, consequence: str = "the answers may mislead") -> bool:
        """Return whether the data contradict the ontology, and warn of that once."""
        is_news = False
        if self._is_inconsistent is None:
            with self._lock, self.session() as session:
                if self._is_inconsistent is None:
                    is_news = self._is_inconsistent = self.has_clash(session)
        if is_news:
            notify(f"the data contradict the ontology, so {consequence}; `check` says why")
        return bool(self._is_inconsistent)

    def can_clash(self, session: Session) -> bool:
        """False if no clash need be looked for. Under `rl` even a range may give one."""
        return self.reasoning.has_rl or (self.reasoning.has_unnamed and has_negative_axioms(session, self.check_rules))

    def has_clash(self, session: Session) -> bool:
        if not self.can_clash(session):
            return False
        known = self.impossible(session)
        if self._clashed_in_memory is not None and not known.restrictions:
            return known.everything or self._clashed_in_memory
        may_read_all = self.reasoning.has_rl and self.engine == Engine.AUTO and not session.is_expanded
        return known.everything or has_clash(session, self.check_rules, known.restrictions, may_read_all)

    @contextmanager
    def session(self) -> Iterator[Session]:
        if not self.rules.statements:
            with self._store.session() as session:
                yield session
            return
        while True:
            with self._store.session() as session:
                stored = session.catalog.saturation(self.rules.fingerprint, session.is_union)
                if stored and not must_replay(self.rules, self.engine):
                    self._use(session, stored.table)
                    yield session
                    return
            with self.extension():
                pass

    @contextmanager
    def extension(self) -> Iterator[Session]:
        """Open a session whose new terms keep their ids until the store changes."""
        with self._store.extension() as session:
            self._use(session, store_saturation(session, self.reasoning, self.rules, self.engine, self._check))
            yield session

    def _check(self, model: Model) -> None:
        if not self._paths:  # The user's rules might use the names of the checks' helper predicates.
            self._clashed_in_memory = has_clash_in(model, self.check_rules)

    def _use(self, session: Session, table: str | None) -> None:
        session.use(table)
        read_saturation(session, self.rules)

    @property
    def tbox(self) -> TBox:
        """The closed OWL 2 QL axioms of the store, stated or derived."""
        with self._lock:
            if self._tbox is None:
                with self.session() as session:
                    self._tbox = stored_tbox(session, self.rules)
                    if self.reasoning.has_rl:
                        warn_of_unreached(session, self._tbox)
            return self._tbox
