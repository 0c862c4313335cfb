"""Time limits and progress reports, which reach the work through the calling context."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import TypeAlias

from subsumo.model.errors import InputError, TimeLimitError

Advance: TypeAlias = Callable[[int], None]
Reporter: TypeAlias = Callable[[str, int | None], AbstractContextManager[Advance]]

_RETRY_SECONDS = 0.02


class _Deadline:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.end = time.monotonic() + seconds
        self.interrupts: list[Callable[[], object]] = []
        self.over = threading.Event()

    def watch(self) -> None:
        # An interrupt sent just before the engine starts its work is lost, so keep sending.
        wait = min(self.seconds, threading.TIMEOUT_MAX)
        while not self.over.wait(wait):
            for interrupt in tuple(self.interrupts):
                with suppress(Exception):  # the engine may have closed meanwhile
                    interrupt()
            wait = _RETRY_SECONDS


_deadline: ContextVar[_Deadline | None] = ContextVar("deadline", default=None)
reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Make the work done in the block raise `LimitError` once `seconds` have passed. None sets no limit."""
    if seconds is not None and not seconds > 0:
        raise InputError(f"{seconds:g} is no time limit", hint="give a positive number of seconds")
    left = time_left()
    if seconds is None or (left is not None and left <= seconds):
        yield
        return
    deadline = _Deadline(seconds)
    token = _deadline.set(deadline)
    threading.Thread(target=deadline.watch, daemon=True).start()
    try:
        yield
    finally:
        deadline.over.set()
        _deadline.reset(token)


@contextmanager
def no_time_limit() -> Iterator[None]:
    """For the clean-up that must still run after the time is up."""
    token = _deadline.set(None)
    try:
        yield
    finally:
        _deadline.reset(token)


def time_left() -> float | None:
    deadline = _deadline.get()
    return None if deadline is None else max(0.0, deadline.end - time.monotonic())


def checkpoint() -> None:
    """Raise if the time is up. Every long loop calls this."""
    deadline = _deadline.get()
    if deadline is not None and time.monotonic() >= deadline.end:
        raise out_of_time()


def out_of_time() -> TimeLimitError:
    deadline = _deadline.get()
    limit = f" of {deadline.seconds:g} s" if deadline else ""
    return TimeLimitError(f"the time limit{limit} was reached", hint="allow more with --timeout")


@contextmanager
def interruptible(interrupt: Callable[[], object]) -> Iterator[None]:
    """Have `interrupt` called from another thread if the time runs out during the block."""
    checkpoint()
    deadline = _deadline.get()
    interrupts = deadline.interrupts if deadline else []
    interrupts.append(interrupt)
    try:
        yield
    finally:
        interrupts.remove(interrupt)


def progress(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Report a task to whoever listens. The block gets a function to call with the amount done so far."""
    report = reporter.get()
    return report(description, total) if report else nullcontext(lambda _: None)
