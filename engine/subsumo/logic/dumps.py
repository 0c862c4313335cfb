"""Copies of the programs that clingo is given, as files that replay in plain clingo."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from subsumo.model.terms import Term
from subsumo.syntax.text import write_file

MAX_PROGRAMS = 100


@dataclass
class Dump:
    path: Path
    programs: int = 0
    saturations: set[str] = field(default_factory=set)  # the fingerprints of the rule sets whose program is saved


_dump: ContextVar[Dump | None] = ContextVar("dump", default=None)


@contextmanager
def dumping(path: Path) -> Iterator[Dump]:
    """The first program goes to `path`, say out.lp, and further ones to out.2.lp, out.3.lp and so on."""
    write_file(path, [b"% Nothing needed clingo.\n"])
    token = _dump.set(dump := Dump(path))
    try:
        yield dump
    finally:
        _dump.reset(token)


def is_dumping() -> bool:
    return _dump.get() is not None


def lacks_saturation(fingerprint: str) -> bool:
    """Whether programs are dumped, and none so far saturates under the rule set with that fingerprint."""
    return (dump := _dump.get()) is not None and fingerprint not in dump.saturations


def note_saturation(fingerprint: str) -> None:
    if dump := _dump.get():
        dump.saturations.add(fingerprint)


def record(program: Iterable[str], options: Sequence[str]) -> None:
    if (dump := _dump.get()) is None:
        return
    dump.programs += 1
    if dump.programs <= MAX_PROGRAMS:
        path = dump.path if dump.programs == 1 else dump.path.with_suffix(f".{dump.programs}{dump.path.suffix}")
        heading = f"% Replay with: clingo {' '.join(('FILE', *options))}\n"
        write_file(path, (part.encode() for parts in ([heading], program) for part in parts))


def legend(names: Iterable[tuple[object, Term]]) -> str:
    """Comments that say which term each name stands for; none unless programs are dumped."""
    if not is_dumping():
        return ""
    return "".join(f"\n% {name} is {term.encode('ascii', 'backslashreplace').decode()}" for name, term in names) + "\n"
