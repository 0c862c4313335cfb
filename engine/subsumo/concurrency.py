"""Waiting for other threads within the time limit, and carrying on after a fork."""

import gc
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from subsumo.monitor import POLL_SECONDS, checkpoint


class ForkAware(Protocol):
    def after_fork(self) -> None:
        """Let go of what belongs to the parent. This runs in every forked child, so it must be quick and not fail."""


_fork_aware: weakref.WeakSet[ForkAware] = weakref.WeakSet()


def watch_forks(owner: ForkAware) -> None:
    _fork_aware.add(owner)


def _after_fork() -> None:
    for owner in list(_fork_aware):
        owner.after_fork()


if hasattr(os, "register_at_fork"):  # Windows has no fork.
    os.register_at_fork(after_in_child=_after_fork)


def abandon(inherited: object) -> None:
    """Keep an object of the parent process from ever being cleaned up in the child, even at exit."""
    import ctypes

    ctypes.pythonapi.Py_IncRef(ctypes.py_object(inherited))


class Lock:
    """A reentrant lock. The time limit ends a wait for it, and a fork frees it of the threads that were left behind."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        watch_forks(self)

    def __enter__(self) -> None:
        while not self._lock.acquire(timeout=POLL_SECONDS):
            checkpoint()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def after_fork(self) -> None:
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self._lock = threading.RLock()


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making millions of objects that form no cycles, which would set off searches of the whole heap."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
