"""What every command does alike: messages, progress, limits, output and exit status."""

from __future__ import annotations

import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import subsumo
from subsumo.model.errors import Error, InputError, Notice
from subsumo.model.failures import translated
from subsumo.monitor import Advance, reporter, time_limit

if TYPE_CHECKING:
    from rich.progress import Progress

    from subsumo.syntax.rdf.formats import Format

_INTERRUPTED = 130
_BROKEN_PIPE = 141
_QUIET_SECONDS = 0.5


class _Bars:
    """Progress bars on stderr, which appear once the work has lasted a moment."""

    def __init__(self) -> None:
        from rich import console, progress

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TimeElapsedColumn(),
        )
        self._display: Progress = progress.Progress(
            *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
        )
        self._timer = threading.Timer(_QUIET_SECONDS, self._display.start)
        self._timer.daemon = True
        self._timer.start()

    @contextmanager
    def task(self, description: str, total: int | None) -> Iterator[Advance]:
        task = self._display.add_task(description, total=total)
        try:
            yield lambda done: self._display.update(task, completed=done)
        finally:
            self._display.remove_task(task)

    def stop(self) -> None:
        self._timer.cancel()
        self._timer.join()
        if self._display.live.is_started:
            self._display.stop()


_bars: list[_Bars] = []


def say(kind: str, message: object) -> None:
    print(f"{kind}: {message}", file=sys.stderr)


@contextmanager
def running(timeout: float | None) -> Iterator[None]:
    """Run a command's body, turning whatever goes wrong into one message and an exit status."""
    if sys.stderr.isatty():
        _bars.append(_Bars())
    warn_once = cache(partial(say, "warning"))
    token = reporter.set(_bars[0].task if _bars else None)
    try:
        with warnings.catch_warnings(action="always", category=Notice), time_limit(timeout):
            warnings.showwarning = lambda message, *_: warn_once(str(message))
            try:
                with translated():
                    yield
            finally:
                _stop_bars()
    except Error as error:
        say("error", error)
        raise typer.Exit(error.exit_status) from None
    except KeyboardInterrupt:
        raise typer.Exit(_INTERRUPTED) from None
    finally:
        reporter.reset(token)


def _stop_bars() -> None:
    while _bars:
        _bars.pop().stop()


def emit(chunks: Iterable[bytes], output: Path | None) -> None:
    """Write a result to its file, or to stdout."""
    from subsumo.syntax.text import file_error, write_file

    if output is not None and str(output) != "-":
        write_file(output, chunks)
        return
    for chunk in chunks:
        if sys.stdout.isatty():
            _stop_bars()
        try:
            sys.stdout.buffer.write(chunk)
            sys.stdout.buffer.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
            if isinstance(error, BrokenPipeError):
                raise typer.Exit(_BROKEN_PIPE) from None
            raise file_error("write", "<stdout>", error) from None


def query_argument(argument: str) -> subsumo.Query:
    return subsumo.Query(text_or_path(argument))


def text_or_path(argument: str) -> str | Path:
    """Read a query or a pattern that is given as text, as the path of a file, or as - for stdin."""
    from subsumo.syntax.text import decode

    if argument == "-":
        return decode(sys.stdin.buffer.read(), "<stdin>")
    # os.path, unlike Path, takes a text that is too long for a file name.
    is_path = os.path.exists(argument) or (len(argument.split()) == 1 and "{" not in argument)  # noqa: PTH110
    return Path(argument) if is_path else argument


def is_query(argument: str) -> bool:
    """Whether an argument that may be a query or a graph is a query."""
    from subsumo.syntax.rdf.documents import is_url
    from subsumo.syntax.sparql.parser import begins_as_query
    from subsumo.syntax.text import marked_encoding

    if not os.path.isfile(argument):  # noqa: PTH113
        return not (is_url(argument) or os.path.exists(argument)) and begins_as_query(argument)  # noqa: PTH110
    if argument.lower().endswith((".rq", ".sparql")):
        return True
    with suppress(OSError), Path(argument).open("rb") as file:
        head = file.read(1 << 16)
        return begins_as_query(head.decode(marked_encoding(head) or "utf-8", "replace"))
    return False


def read_stdin_once(*arguments: str) -> None:
    if arguments.count("-") > 1:
        raise InputError("stdin can be read only once", hint="give the other input as a file")


def choice(name: str | None, choices: tuple[str, ...], output: Path | None = None) -> str:
    """The format of that name, else the one that the output's extension names, else the first."""
    suffix = output.suffix.lower()[1:] if output else ""
    chosen = (name or (suffix if suffix in choices else choices[0])).lower()
    if chosen not in choices:
        raise InputError(f"the format {name!r} is unknown here", hint=f"use {', '.join(choices)}")
    return chosen


def escaping(syntax: str | Format, escape_formulas: bool) -> str | Format:
    """Return the result format to write, given the option --escape-formulas."""
    from subsumo.syntax.sparql.results import ESCAPED_CSV

    if escape_formulas and syntax != "csv":
        raise InputError("--escape-formulas is only for CSV", hint="add -f csv, or leave it out")
    return ESCAPED_CSV if escape_formulas else syntax


def announce(asked: str, chosen: str) -> None:
    if asked.lower() == "auto":
        say("reasoning", f"{chosen} (chosen by auto)")
