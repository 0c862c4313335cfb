"""A store with its reasoning and rules: the object behind a `KnowledgeBase`."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from subsumo.checking.absent_iris import warn_of_iris_absent_from_data
from subsumo.concurrency import Lock
from subsumo.database.changes import Change, change
from subsumo.database.settings import Settings
from subsumo.database.snapshot import Snapshot, stored_prefixes
from subsumo.labelling.labels import parse_languages
from subsumo.logic.reasoning import RuleFiles, rule_paths, rule_set
from subsumo.model.reasoning import Reasoning, engine_named, is_auto, reasoning_named
from subsumo.model.terms import Term
from subsumo.relational.plan import ASSERTED
from subsumo.store.base import Store, closed
from subsumo.store.opening import Location, open_store, release
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import APART, Placement
from subsumo.syntax.rdf.options import ReadingOptions
from subsumo.syntax.rdf.reader import Data


class DeductiveDatabase:
    """Several threads may share one, and several databases may share a store."""

    def __init__(
        self,
        reasoning: str,
        rules: RuleFiles,
        store: Location,
        reading: ReadingOptions,
        memory: str | int | None,
        engine: str = "auto",
        union: bool = True,
        language: str | None = None,
    ) -> None:
        named, chosen, paths = reasoning_named(reasoning), engine_named(engine), rule_paths(rules)
        self.settings = Settings(named, is_auto(reasoning), paths, chosen, union, reading, parse_languages(language))
        rules_read = rule_set(named, paths)  # A faulty rule is reported before any data loads.
        self._unchecked = rules_read if paths else None  # until there is data to compare their IRIs with
        self._lock = Lock()
        self._snapshot: Snapshot | None = None
        self.store = open_store(store, memory)
        self.store.users.add(self)

    @property
    def reasoning(self) -> Reasoning:
        """The reasoning that answers SPARQL. Under `auto` it depends on the axioms in the store."""
        return self.snapshot().reasoning if self.settings.is_auto else self.settings.reasoning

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
                self._snapshot = Snapshot(self.store, self.settings)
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

    def asserted(self) -> AbstractContextManager[Session]:
        """Open a session in which no rule has run."""
        return self.open_store().session(self.settings.union)

    def prefetch(self, terms: Iterable[Term]) -> None:
        """Before the first snapshot, look up these terms, so that one scan finds them and those of the axioms."""
        if self._snapshot is None:
            with self.open_store().session() as session:
                session.ids(terms)

    def change(self, added: Data, removed: Data, placement: Placement = APART) -> Change:
        return change(self.open_store(), self.settings, added, removed, placement)

    def close(self, discard: bool = False) -> None:
        if self in self.store.users:
            self.store.users.discard(self)
            release(self.store, discard=discard)
