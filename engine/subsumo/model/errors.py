"""The errors and the warning that users meet."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Position:
    """A place in a file or in inline text. Lines and columns count from 1."""

    source: str
    line: int | None = None
    column: int | None = None

    @classmethod
    def at(cls, source: str, text: str, offset: int) -> Position:
        return cls(source, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part is not None)


class Error(Exception):
    """The base of every error that Subsumo raises."""

    exit_status = 2

    def __init__(self, message: str, position: Position | None = None, hint: str | None = None) -> None:
        super().__init__(message, position, hint)
        self.message = message
        self.position = position
        self.hint = hint

    def __str__(self) -> str:
        place = f"{self.position}: " if self.position else ""
        return place + self.message + (f"\nhint: {self.hint}" if self.hint else "")


class InputError(Error):
    """A file, query, rule or argument cannot be used."""


class LimitError(Error):
    """A limit on time, size or nesting was reached."""

    exit_status = 3


class TimeLimitError(LimitError):
    """The time limit was reached."""


class Undecided(LimitError):
    """A containment is neither proved nor refuted."""


class EngineError(Error):
    """An engine failed for a reason that Subsumo does not know."""

    exit_status = 3


class Inconsistent(Error):
    """The data and the rules have no model."""

    exit_status = 1


class NoGeneralization(Error):
    """No query contains all the given ones."""

    exit_status = 1


class Notice(UserWarning):
    """Something the user should know, though the work goes on."""


_is_quiet = ContextVar("is_quiet", default=False)


def notify(message: str) -> None:
    if not _is_quiet.get():
        warnings.warn(message, Notice, stacklevel=2)


@contextmanager
def without_notices() -> Iterator[None]:
    """Silence notices in this thread alone, for work on data that the user never gave."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
