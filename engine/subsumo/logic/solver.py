"""clingo in this process, for parsing and for the shipped searches. logic/answer_sets.py runs rule sets on it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import clingo
from clingo import ast

from subsumo.logic import dumps
from subsumo.model.errors import Error, InputError, LimitError, Position
from subsumo.monitor import POLL_SECONDS, checkpoint

_CONFLICTS_AT_A_TIME = 20_000
_MESSAGE = re.compile(r"<\w+>:(\d+):(\d+)[-\d:]*: error: (.*)")
_CALL = re.compile(r"[^%]*@")
_UNSAFE = re.compile(r"note: '([^']+)' is unsafe")


def parse(text: str, source: str) -> list[ast.AST]:
    """Parse an ASCII program into statements. A syntax error or an unsafe variable raises InputError."""
    statements: list[ast.AST] = []
    messages: list[str] = []
    try:
        ast.parse_string(text, statements.append, logger=lambda _, message: messages.append(message))
        control = clingo.Control(logger=lambda _, message: messages.append(message))
        control.add(text)
        control.ground([])  # checks safety and grounds nothing
    except RuntimeError as error:
        raise _fault(messages or [str(error)], text, source) from None
    return statements


def _fault(messages: list[str], text: str, source: str) -> InputError:
    for message in messages:
        if match := _MESSAGE.search(message):
            position = Position(source, int(match[1]), int(match[2]))
            if "EOF" in match[3]:
                return InputError("syntax error at the end", Position.at(source, text, len(text)), "end it with a dot")
            if unsafe := _UNSAFE.findall(message):
                names = ", ".join("_" if name.startswith("#") else name for name in unsafe)
                hint = "every variable must occur in an atom of the body that is not negated"
                return InputError(f"unsafe variable {names}", position, hint)
            hint = 'a rule reads `head :- atom, atom.` and an RDF term is a string, such as "ex:name"'
            if "@" in text.split("\n")[int(match[1]) - 1]:
                hint = "a call is a term: test it with `@f(X) = true`. No comparison can stand inside a call"
            return InputError(match[3].replace("<", "").replace(">", ""), position, hint)
    return InputError(" ".join(messages[0].split()), Position(source))


def facts(predicate: str, rows: Iterable[Iterable[object]]) -> str:
    """Write facts as text, which clingo reads far faster than symbols. Arguments are ids, never users' text."""
    return "".join(f"{predicate}({','.join(map(str, row))})." for row in rows) + "\n"


def _grounded(program: str, options: Sequence[str]) -> clingo.Control:
    dumps.record([program], ["--models=0", *options])
    control = clingo.Control(["--warn=none", "--models=0", *options], logger=lambda *_: None)
    checkpoint()
    control.add(program)
    control.ground([("base", [])])
    return control


def models(program: str, *options: str) -> Iterator[Sequence[clingo.Symbol]]:
    """Yield the shown atoms of each stable model. The program's grounding must be known to end."""
    control = _grounded(program, options)  # a handle does not keep its control alive
    with control.solve(yield_=True, async_=True) as handle:
        while True:
            handle.resume()
            while not handle.wait(POLL_SECONDS):
                checkpoint()
            if (model := handle.model()) is None:
                if handle.get().unknown:
                    raise LimitError("the search reached its limit of effort")
                return
            yield model.symbols(shown=True)


def each_model(program: str, take: Callable[[Sequence[clingo.Symbol]], bool], *options: str) -> None:
    """Pass each model to `take`, until that returns False. For many small models this is far faster than `models`."""
    control = _grounded(program, options)
    with control.solve(on_model=lambda model: take(model.symbols(shown=True)), async_=True) as handle:
        while not handle.wait(POLL_SECONDS):
            checkpoint()
        handle.get()


class Grounded:
    """A program that is grounded once and then solved under many assumptions. Its grounding must be known to end."""

    def __init__(self, program: str, functions: object = None) -> None:
        self._control = clingo.Control(["--warn=none", f"--solve-limit={_CONFLICTS_AT_A_TIME}"])
        self._program = program
        self._atoms: dict[int, str] = {}
        self._configuration: Any = self._control.configuration.solve
        checkpoint()
        self._control.add(program)
        try:
            self._control.ground([("base", [])], functions)
        except Error as error:  # clingo wraps what a function raises in a second error of its class
            raise error.args[0] from None

    def literal(self, predicate: str, number: int) -> int | None:
        """Return the number that stands for the atom in an assumption, or None if the atom can never hold."""
        atom = self._control.symbolic_atoms[clingo.Function(predicate, [clingo.Number(number)])]
        if atom is None:
            return None
        self._atoms[atom.literal] = f"{predicate}({number})"
        return atom.literal

    def is_satisfiable(self, assumptions: Sequence[int]) -> bool:
        return self._solve(assumptions, "auto", None)

    def shown(self, assumptions: Sequence[int], mode: str = "auto") -> Sequence[clingo.Symbol] | None:
        """The shown atoms of a model; of all models if `cautious`, of any if `brave`. None if there is no model."""
        last: list[Sequence[clingo.Symbol]] = [()]
        found = self._solve(assumptions, mode, lambda model: last.__setitem__(0, model.symbols(shown=True)))
        return last[0] if found else None

    def _solve(self, assumptions: Sequence[int], mode: str, on_model: Callable[[clingo.Model], None] | None) -> bool:
        self._configuration.enum_mode = mode
        self._configuration.models = 1 if mode == "auto" else 0
        if dumps.is_dumping():
            # The rules that call a function derive nothing: they only stop a grounding that goes too deep.
            lines = [line for line in self._program.splitlines(keepends=True) if not _CALL.match(line)]
            lines += (f"\n:- {'not ' * (literal > 0)}{self._atoms[abs(literal)]}." for literal in assumptions)
            dumps.record(lines, [] if mode == "auto" else [f"--enum-mode={mode}", "--models=0"])
        while True:  # in short runs that keep what they learnt, so that the time limit is noticed
            checkpoint()
            result = self._control.solve(assumptions, on_model=on_model)
            if result.exhausted or (result.satisfiable and mode == "auto") or result.unsatisfiable:
                return bool(result.satisfiable)
