"""A store, whatever its engine: sessions that read it, and atomic changes."""

from __future__ import annotations

import math
import os
import threading
import time
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from subsumo.concurrency import Lock, abandon, watch_forks
from subsumo.model.errors import InputError
from subsumo.monitor import POLL_SECONDS, checkpoint
from subsumo.store.catalog import Catalog
from subsumo.store.session import Session

_PATIENCE_SECONDS = 5


class Store(ABC):
    """Within a process, a change waits for the sessions that read, and new ones wait for it."""

    is_durable = True

    def __init__(self) -> None:
        self.users: weakref.WeakSet[object] = weakref.WeakSet()
        self._writing = Lock()
        self._opening = Lock()  # It is held while a session opens, which may take long.
        self._gate = threading.Condition()  # It guards the next three fields, and is never held for long.
        self._readers: dict[Session, int] = {}  # with their threads
        self._writers: list[int] = []  # the threads that write or wait to
        self._changer: int | None = None  # the thread that makes a change
        self._attempts = 0
        watch_forks(self)

    def after_fork(self) -> None:
        """The parent's sessions end here, and its other threads are gone. Each engine adds what it must let go of."""
        message = "this result was begun before the process forked"
        for session in self._readers:
            session.ended = InputError(message, hint="run the query again in the child process")
        self._gate, self._readers, self._writers, self._changer = threading.Condition(), {}, [], None
        self._attempts += 1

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
        """Free the engine. With `discard`, also delete the store if opening made it and it was never changed."""

    def catalog(self) -> Catalog:
        with self.session() as session:
            return session.catalog

    def version(self) -> tuple[int, int]:
        """Return a value that changes whenever the triples or the terms' ids may have, even by a failed change."""
        return self.catalog().generation, self._attempts

    @contextmanager
    def session(self, union: bool = True) -> Iterator[Session]:
        """Open a session for reading. Its TRIPLES are the asserted ones, until it is told to `use` a saturation."""
        process = os.getpid()
        opened, session = self._admit()
        try:
            session.choose_default_graph(union)
            yield session
        finally:
            with self._gate:
                self._readers.pop(session, None)
                self._gate.notify_all()
            if os.getpid() == process:
                opened.__exit__(None, None, None)
            else:
                abandon(opened)

    def _admit(self) -> tuple[AbstractContextManager[Session], Session]:
        thread = threading.get_ident()
        self._refuse_reentry()

        def may_read() -> bool:
            # A change waits for the sessions that this thread has, so the thread must not wait for the change.
            with self._gate:
                return self._changer is None or thread in self._readers.values()

        while True:
            self._wait(may_read)
            with self._opening:
                if may_read():
                    opened = self._reading()
                    session = opened.__enter__()
                    with self._gate:
                        self._readers[session] = thread
                    return opened, session

    @contextmanager
    def extension(self, union: bool = True) -> Iterator[Session]:
        """Open a session that adds terms and saturations. It disturbs no reader, and may last only in this process."""
        self._refuse_reentry()
        with self._as_writer(), self._extending() as session:
            session.is_writer = True
            session.choose_default_graph(union)
            yield session

    @contextmanager
    def change(self) -> Iterator[Session]:
        if threading.get_ident() in self._writers:
            raise _reentered()
        with self._as_writer(), self._without_readers(), self._changing() as session:
            session.is_writer = True
            session.use(None)
            session.catalog.generation += 1
            session.migrate()
            yield session
            if self.is_durable:  # Otherwise the first query that reads values does it.
                session.complete_literals()

    def _refuse_reentry(self) -> None:
        if self._changer == threading.get_ident():
            raise _reentered()

    @contextmanager
    def _as_writer(self) -> Iterator[None]:
        writers, thread = self._writers, threading.get_ident()
        with self._gate:
            writers.append(thread)
            self._gate.notify_all()
        try:
            with self._writing:
                yield
        finally:
            with self._gate:
                writers.remove(thread)

    @contextmanager
    def _without_readers(self) -> Iterator[None]:
        try:
            with self._opening, self._gate:
                self._changer = threading.get_ident()
            # A result that was left half read keeps its session, perhaps for ever. A thread that waits to write
            # cannot finish its reading first.
            self._wait(lambda: {*self._readers.values()} <= {*self._writers}, _PATIENCE_SECONDS)
            with self._opening, self._gate:
                message = "the knowledge base was changed while this result was being read"
                for session in list(self._readers):
                    session.ended = InputError(message, hint="make a list of the result first")
                self._readers.clear()
            yield
        finally:
            with self._gate:
                self._changer = None
                self._attempts += 1
                self._gate.notify_all()

    def _wait(self, condition: Callable[[], bool], patience: float = math.inf) -> None:
        end = time.monotonic() + patience
        with self._gate:
            while not self._gate.wait_for(condition, POLL_SECONDS) and time.monotonic() < end:
                checkpoint()


def _reentered() -> InputError:
    message = "the knowledge base was used from within its own work, such as by a handler of warnings"
    return InputError(message, hint="use it after that call has returned")


def closed() -> InputError:
    return InputError("the knowledge base is closed", hint="read a result before closing its knowledge base")
