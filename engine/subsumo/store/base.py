"""A store, whatever its engine: sessions that read it, and atomic changes."""

from __future__ import annotations

import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from subsumo.model.errors import InputError
from subsumo.store.catalog import Catalog
from subsumo.store.session import Session

_PATIENCE_SECONDS = 5


class Store(ABC):
    """Within a process, a change waits for the sessions that read, and new ones wait for it."""

    is_durable = True

    def __init__(self) -> None:
        self.users: weakref.WeakSet[object] = weakref.WeakSet()
        self._writing = threading.RLock()
        self._gate = threading.Condition()
        self._readers: dict[Session, int] = {}  # with their threads
        self._is_changing = False
        self._attempts = 0

    @abstractmethod
    def _reading(self) -> AbstractContextManager[Session]:
        """A session on the latest state, which other processes' changes do not disturb."""

    @abstractmethod
    def _changing(self) -> AbstractContextManager[Session]:
        """The only session that writes, with its own copy of the catalog. If the block succeeds, what it wrote
        and that catalog become the store's state at once. If not, nothing changes."""

    def _extending(self) -> AbstractContextManager[Session]:
        return self._changing()

    @abstractmethod
    def close(self, discard: bool = False) -> None:
        """With `discard`, also delete the store if opening made it and it was never changed."""

    def catalog(self) -> Catalog:
        with self.session() as session:
            return session.catalog

    def version(self) -> tuple[int, int]:
        """Equal as long as the triples and the terms' ids are the same. A failed change may undo an extension."""
        return self.catalog().generation, self._attempts

    @contextmanager
    def session(self) -> Iterator[Session]:
        """For reading. TRIPLES holds the asserted triples, until the session is told to `use` a saturation."""
        with self._gate:
            self._gate.wait_for(lambda: not self._is_changing or threading.get_ident() in self._readers.values())
            opened = self._reading()
            session = opened.__enter__()
            self._readers[session] = threading.get_ident()
        try:
            session.use(None)
            yield session
        finally:
            with self._gate:
                self._readers.pop(session, None)
                self._gate.notify_all()
            opened.__exit__(None, None, None)

    @contextmanager
    def extension(self) -> Iterator[Session]:
        """For adding terms and saturations, which disturbs no reader. They need not outlast the process."""
        with self._writing, self._extending() as session:
            session.is_writer = True
            session.use(None)
            yield session

    @contextmanager
    def change(self) -> Iterator[Session]:
        with self._writing, self._without_readers(), self._changing() as session:
            session.is_writer = True
            session.use(None)
            session.catalog.generation += 1
            yield session

    @contextmanager
    def _without_readers(self) -> Iterator[None]:
        try:
            with self._gate:
                self._is_changing = True
                # A result that was left half read keeps its session, perhaps for ever.
                self._gate.wait_for(lambda: {*self._readers.values()} <= {threading.get_ident()}, _PATIENCE_SECONDS)
                for session in self._readers:
                    message = "the knowledge base was changed while this result was being read"
                    session.ended = InputError(message, hint="make a list of the result first")
                self._readers.clear()
            yield
        finally:
            with self._gate:
                self._is_changing = False
                self._attempts += 1
                self._gate.notify_all()


def closed() -> InputError:
    return InputError("the knowledge base is closed", hint="read a result before closing its knowledge base")
