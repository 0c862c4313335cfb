"""Threads that run one statement after another. On a new thread, a small statement takes DuckDB twice as long."""

from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeAlias

from subsumo.concurrency import watch_forks
from subsumo.monitor import on_new_thread

_IDLE_SECONDS = 1

_Inbox: TypeAlias = SimpleQueue[Callable[[], None]]


class Workers:
    """There are as many as are busy at once, and each ends soon after its last task."""

    def __init__(self) -> None:
        self._idle: list[_Inbox] = []
        watch_forks(self)

    def after_fork(self) -> None:
        self._idle = []

    def start(self, task: Callable[[], None]) -> None:
        try:
            self._idle.pop().put(task)
        except IndexError:
            inbox: _Inbox = SimpleQueue()
            inbox.put(task)
            on_new_thread(lambda: self._serve(inbox))

    def _serve(self, inbox: _Inbox) -> None:
        while True:
            try:
                inbox.get(timeout=_IDLE_SECONDS)()
                self._idle.append(inbox)
            except Empty:
                with suppress(ValueError):  # It was taken just now, and its task is on the way.
                    self._idle.remove(inbox)
                    return


WORKERS = Workers()
