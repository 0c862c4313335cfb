"""Time limits and progress reports, which reach the work through the calling context."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from subsumo.model.errors import InputError, TimeLimitError

Advance: TypeAlias = Callable[[int], None]
Reporter: TypeAlias = Callable[[str, int | None], AbstractContextManager[Advance]]

Outcome = TypeVar("Outcome")

POLL_SECONDS = 0.02
_STOPPING_SECONDS = 2  # for so long, a second Ctrl-C waits for the engine to stop


@dataclass
class _Deadline:
    seconds: float
    end: float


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
    token = _deadline.set(_Deadline(seconds, time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def no_time_limit() -> Iterator[None]:
    """For the bounded work that turns what was found in time into a result."""
    token = _deadline.set(None)
    try:
        yield
    finally:
        _deadline.reset(token)


def stopper() -> Callable[[], None]:
    """A function with which any thread can make the time limit that is now in force run out."""
    deadline = _deadline.get()

    def stop() -> None:
        if deadline is not None:
            deadline.end = 0.0

    return stop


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


def on_new_thread(task: Callable[[], None]) -> None:
    threading.Thread(target=task, daemon=True).start()


def interruptibly(
    work: Callable[[], Outcome],
    interrupt: Callable[[], object],
    start: Callable[[Callable[[], None]], None] = on_new_thread,
) -> Outcome:
    """Run an engine's call on another thread, so that this one notices Ctrl-C and the time limit at once."""
    checkpoint()
    outcome: list[Outcome] = []
    failure: list[BaseException] = []
    # Whichever thread takes `turn` first decides whether the work begins. Ctrl-C may come even while the thread
    # starts, and work that went on unwatched would keep its connection busy.
    turn, done = threading.Lock(), threading.Lock()
    done.acquire()

    def run() -> None:
        if not turn.acquire(blocking=False):
            return
        try:
            outcome.append(work())
        except BaseException as error:
            failure.append(error)
        done.release()

    try:
        start(run)
        while not done.acquire(timeout=POLL_SECONDS):
            checkpoint()
    finally:
        if not turn.acquire(blocking=False):
            patience = time.monotonic() + _STOPPING_SECONDS
            # An interrupt sent just before the engine starts is lost, so keep sending.
            while not (outcome or failure):
                try:
                    interrupt()
                    done.acquire(timeout=POLL_SECONDS)
                except KeyboardInterrupt:
                    if time.monotonic() > patience:
                        raise
    if failure:
        raise failure.pop()
    return outcome.pop()


def progress(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Report a task to whoever listens. The block gets a function to call with the amount done so far."""
    report = reporter.get()
    return report(description, total) if report else nullcontext(lambda _: None)
