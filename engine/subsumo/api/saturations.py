"""A store under one kind of reasoning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from subsumo.api.reasoning import SWLF, rule_set
from subsumo.entailment.saturation import saturate
from subsumo.entailment.tbox import close, stored_axioms
from subsumo.entailment.unused_axioms import count_owl_axioms, warn_of_unused
from subsumo.model.tbox import TBox
from subsumo.store.embedded import Session, Store


class Saturation:
    """Computed when it is first needed. The saturations of a store share a `lock`, as they do its dictionary."""

    def __init__(
        self, store: Store, reasoning: str, paths: Sequence[Path], lock: AbstractContextManager[object]
    ) -> None:
        self.reasoning = reasoning
        self.rules = rule_set(reasoning, paths)
        self._store = store
        self._paths = paths
        self._lock = lock
        self._table: str | None = None
        self._tbox: TBox | None = None
        if reasoning not in ("none", *SWLF):
            with store.session() as session:
                warn_of_unused(reasoning, count_owl_axioms(session, handled=self.rules.terms))

    @contextmanager
    def session(self) -> Iterator[Session]:
        if self._table is None:
            with self._lock:
                if self._table is None:
                    table = self._store.new_saturation()
                    with self._store.session(table) as session:
                        saturate(session, self.rules)
                    self._table = table
        with self._store.session(self._table) as session:
            yield session

    @property
    def tbox(self) -> TBox:
        """Under `ql`: what the axioms in the store, stated or derived, promise to exist."""
        with self._lock:
            if self._tbox is None:
                with self.session() as session:
                    self._tbox = close(stored_axioms(session), hierarchy=False, replacements=self._paths)
            return self._tbox
