"""One run of clingo, with calls of `@compute`. As a script it serves such runs, and ends when its parent does.

The script imports nothing of Subsumo's, so it starts quickly. Its parent computes the values.
"""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Sequence

import clingo

ROW = "__row"  # the atoms to report
POSSIBLE, CAUTIOUS, BRAVE = "possible", "cautious", "brave"
_POLL_SECONDS = 0.05

# From the text of an argument, and the number of calls since it was last asked, to the text of a value or None.
Compute = Callable[[str, int], "str | None"]


class _Calls:
    def __init__(self, compute: Compute) -> None:
        self.failure: BaseException | None = None
        self._compute = compute
        self._known: dict[clingo.Symbol, list[clingo.Symbol]] = {}
        self._calls = 0

    def compute(self, argument: clingo.Symbol) -> list[clingo.Symbol]:
        self._calls += 1
        if (values := self._known.get(argument)) is None:
            try:
                text, self._calls = self._compute(str(argument), self._calls), 0
            except BaseException as error:
                self.failure = error
                raise RuntimeError from None
            self._known[argument] = values = [] if text is None else [clingo.parse_term(text)]
        return values


def run(program: str, modes: Sequence[str], compute: Compute, waiting: Callable[[], None]) -> list[str | None]:
    """For each mode, return the ROW atoms as one text, or None if there is no stable model.

    They are those that grounding finds possible, that all the optimal models have, or that one of them has.
    """
    messages: list[str] = []
    control = clingo.Control(["--warn=none", "--opt-mode=optN", "--models=0"], lambda _, text: messages.append(text))
    control.add(program)
    calls = _Calls(compute)
    try:
        control.ground([("base", [])], calls)
    except RuntimeError as error:
        raise calls.failure or RuntimeError(" ".join(" ".join((*messages[:1], str(error))).split())) from None
    found = (_possible(control) if mode == POSSIBLE else _consequences(control, mode, waiting) for mode in modes)
    return [None if atoms is None else str(clingo.Tuple_(atoms)) for atoms in found]


def _possible(control: clingo.Control) -> Sequence[clingo.Symbol]:
    atoms = control.symbolic_atoms
    return [atom.symbol for each in atoms.signatures if each[0] == ROW for atom in atoms.by_signature(*each)]


def _consequences(control: clingo.Control, mode: str, waiting: Callable[[], None]) -> Sequence[clingo.Symbol] | None:
    last: list[Sequence[clingo.Symbol] | None] = [None]
    control.configuration.solve.enum_mode = mode  # type: ignore[union-attr]
    with control.solve(on_model=lambda model: last.__setitem__(0, model.symbols(shown=True)), async_=True) as handle:
        while not handle.wait(_POLL_SECONDS):
            waiting()
        handle.get()
    return last[0]


def _tell(*message: object) -> None:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _ask(argument: str, calls: int) -> "str | None":
    _tell("compute", argument, calls)
    value: str | None = pickle.load(sys.stdin.buffer)
    return value


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    while True:
        program, modes = pickle.load(sys.stdin.buffer)
        try:
            _tell("done", run(program, modes, _ask, lambda: None))
        except (RuntimeError, MemoryError) as error:
            _tell("failed", str(error))
