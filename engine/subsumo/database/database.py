"""A store with its reasoning and rules: the object behind a `KnowledgeBase`."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from subsumo.checking.absent_iris import warn_of_iris_absent_from_data
from subsumo.concurrency import Lock
from subsumo.database.changes import Change, change
from subsumo.database.snapshot import Snapshot, stored_prefixes
from subsumo.logic.reasoning import RuleFiles, rule_paths, rule_set
from subsumo.model.reasoning import Reasoning, engine_named, is_auto, reasoning_named
from subsumo.model.terms import Term
from subsumo.relational.plan import ASSERTED
from subsumo.store.base import Store, closed
from subsumo.store.opening import Location, open_store, release
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.reader import Data


class DeductiveDatabase:
    """Several threads may share one, and several databases may share a store."""

    def __init__(
        self,
        reasoning: str,
        rules: RuleFiles,
        store: Location,
        lenient: bool,
        memory: str | int | None,
        engine: str = "auto",
    ) -> None:
        self.is_auto = is_auto(reasoning)
        self.named_reasoning = reasoning_named(reasoning)  # This is `rdfs` if the user said `auto`.
        self.engine = engine_named(engine)
        self.rule_paths = rule_paths(rules)
        rules_read = rule_set(self.named_reasoning, self.rule_paths)  # A faulty rule is reported before any data loads.
        self._unchecked = rules_read if self.rule_paths else None  # until there is data to compare their IRIs with
        self.lenient = lenient
        self._lock = Lock()
        self._snapshot: Snapshot | None = None
        self.store = open_store(store, memory)
        self.store.users.add(self)

    @property
    def reasoning(self) -> Reasoning:
        """The reasoning that answers SPARQL. Under `auto` it depends on the axioms in the store."""
        return self.snapshot().reasoning if self.is_auto else self.named_reasoning

    @property
    def prefixes(self) -> Prefixes:
        return stored_prefixes(self.store)

    def open_store(self) -> Store:
        """Return the store, or raise if this database was closed, even though another may still use the store."""
        if self not in self.store.users:
            raise closed()
        return self.store

    def snapshot(self) -> Snapshot:
        """Return the snapshot of the present triples. It is made anew after each change, by whichever process."""
        version = self.open_store().version()
        with self._lock:
            if self._snapshot is None or self._snapshot.version != version:
                self._snapshot = Snapshot(self.store, self.named_reasoning, self.is_auto, self.rule_paths, self.engine)
                self._check_rules()
            return self._snapshot

    def _check_rules(self) -> None:
        if rules := self._unchecked:
            with self.store.session() as session:
                if session.has_more(ASSERTED, 0):
                    self._unchecked = None
                    warn_of_iris_absent_from_data(session, rules)

    def session(self) -> AbstractContextManager[Session]:
        return self.snapshot().session()

    def prefetch(self, terms: Iterable[Term]) -> None:
        """Before the first snapshot, look up these terms, so that one scan finds them and those of the axioms."""
        if self._snapshot is None:
            with self.open_store().session() as session:
                session.ids(terms)

    def change(self, added: Data, removed: Data) -> Change:
        store = self.open_store()
        return change(
            store, added, removed, self.named_reasoning, self.is_auto, self.rule_paths, self.lenient, self.engine
        )

    def close(self, discard: bool = False) -> None:
        if self in self.store.users:
            self.store.users.discard(self)
            release(self.store, discard=discard)
