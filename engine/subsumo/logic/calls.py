"""The computations of a program on clingo, as calls of `@compute` that Python answers.

clingo makes a call as soon as it has the arguments, and before it knows that the rest of the rule holds. So a call that
fails is only noted. It counts if a further run shows that the atoms around it match too.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from subsumo.logic.computations import Evaluator, written
from subsumo.logic.datalog import Argument, Computation
from subsumo.logic.growth import Growth
from subsumo.logic.names import Names
from subsumo.logic.rule_files import Predicate
from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Term
from subsumo.model.values import DECIMAL, Number, integer_term, value_of
from subsumo.syntax.rule_sizes import MAX_NUMBER

FAULT = Predicate("__fault", 1)
_CALL = re.compile(r"(\([^()]*\))=@compute\((\([^()]*\))\)")
_HINT = "scale and round it with @round, or compute the aggregate in a rule that depends on no choice"


class Needed(NamedTuple):
    """What clingo's own aggregates and intervals need of a value: an integer, or a place in an aggregate's order."""

    kind: Literal["integer", "ordered"]
    aggregate: int = 0


class Site(NamedTuple):
    """One call. It computes the outputs from the inputs, and fails if a test does."""

    computations: Sequence[Computation]
    inputs: Sequence[Term]
    outputs: Sequence[Term]
    position: Position
    around: Sequence[str] = ()  # literals that hold wherever the call matters, and that bind their own variables
    needed: Needed | None = None


class Calls:
    def __init__(self, evaluator: Evaluator, names: Names, recursive: Collection[Position]) -> None:
        self.growth = Growth(0, 0)
        self._evaluator = evaluator
        self._names = names
        self._recursive = recursive
        self._sites: list[Site] = []
        self._answers: dict[str, str | None] = {}
        self._generations: dict[Argument, int] = {}
        self._uncounted = 0
        self._are_numbers: dict[tuple[Position, Needed], bool] = {}
        self._faults: list[tuple[int, str, str | InputError]] = []  # a site, its arguments, and what is wrong

    def literal(self, site: Site) -> str:
        self._sites.append(site)
        return f"{_tuple(map(variable_name, site.outputs))}=@compute({self._arguments(len(self._sites) - 1)})"

    def _arguments(self, number: int) -> str:
        return _tuple([str(number), *map(variable_name, self._sites[number].inputs)])

    def compute(self, argument: str, calls: int) -> str | None:
        self._uncounted += calls
        if argument not in self._answers:
            number, _, names = argument[1:-1].partition(",")
            site, faults = self._sites[int(number)], self._evaluator.faults
            self._evaluator.faults = {}
            try:
                self._answers[argument] = self._answer(site, self._names.row(names))
            except InputError as refusal:
                self._answers[argument] = None
                self._faults.append((int(number), argument, refusal))
            self._faults += ((int(number), argument, what) for what in self._evaluator.faults.values())
            self._evaluator.faults = faults
        return self._answers[argument]

    def confirming(self) -> str:
        """Return rules that derive FAULT for each failed call that matters. Empty if no call failed."""
        lines = [f"__failed({argument},{place}).\n" for place, (_, argument, _) in enumerate(self._faults)]
        for number in sorted({number for number, _, _ in self._faults}):
            body = ", ".join((f"__failed({self._arguments(number)},__F)", *self._sites[number].around))
            lines.append(f"{FAULT.name}(__F) :- {body}.\n")
        return "".join(lines)

    def report(self, confirmed: Iterable[Sequence[Argument]]) -> None:
        """Refuse, or note for a warning, the faults of these FAULT facts."""
        for place in sorted(int(self._names[value]) for (value,) in confirmed):
            number, _, fault = self._faults[place]
            if isinstance(fault, InputError):
                raise fault
            self._evaluator.faults.setdefault(self._sites[number].position, fault)

    def _answer(self, site: Site, values: Sequence[Argument]) -> str | None:
        binding: dict[Argument, Argument] = dict(zip(site.inputs, values, strict=True))
        if not self._evaluator.run(site.computations, binding, site.position):
            return None
        results = [binding[output] for output in site.outputs]
        if site.needed and site.needed.kind == "integer":
            results = [_integer(results[0], site.position)]
        elif site.needed:
            self._check_order(results[0], site.position, site.needed)
        if site.position in self._recursive and (new := [result for result in results if result not in self._names]):
            generation = 1 + max((self._generations.get(value, 0) for value in values), default=0)
            self._generations.update(dict.fromkeys(new, generation))
            self.growth.add(site.position, generation, self._uncounted, (len(self._text(each)) for each in new))
            self._uncounted = 0
        return _tuple([self._names[result] for result in results])

    def _text(self, value: Argument) -> str:
        # A node's label is short, but clingo gets the whole function term.
        return self._names[value] if value in self._evaluator.nodes else str(value)

    def _check_order(self, value: Argument, position: Position, needed: Needed) -> None:
        """clingo sorts its numbers before all strings, and the strings of computed terms last."""
        name = self._names[value]
        if name[0] == '"' or name.lstrip("-").isdigit():
            is_number = name[0] != '"'
            if (
                not self._names.is_in_order(name)
                or self._are_numbers.setdefault((position, needed), is_number) != is_number
            ):
                message = f"this #min or #max depends on a choice or on itself, so it cannot sort {written(value)}"
                raise InputError(f"{message} among its other values", position, _HINT)

    def replayable(self, program: str) -> str:
        """The program for plain clingo, with the answers that its calls got as facts."""
        facts = "".join(f"computed({asked},{answer}).\n" for asked, answer in self._answers.items() if answer)
        return _CALL.sub(r"computed(\2,\1)", program) + facts


def variable_name(variable: Term) -> str:
    """Variables that the engine adds are `?_0`, `?_1` and so on, which clingo would not take for variables."""
    return (
        f"__{'V' if variable[1] == '_' else 'C'}{variable[2:]}"
        if variable[1] in "_#" and variable[2:].isdigit()
        else variable[1:]
    )


def _tuple(items: Iterable[str]) -> str:
    listed = list(items)
    return f"({','.join(listed)}{',' * (len(listed) == 1)})"


def _integer(value: Argument, position: Position) -> Term:
    number = value_of(value) if isinstance(value, str) else None
    if (
        isinstance(number, Number)
        and number.rank <= DECIMAL
        and abs(number.value) <= MAX_NUMBER
        and not number.value % 1
    ):
        return integer_term(int(number.value))
    message = f"clingo's weights, bounds and intervals take integers up to {MAX_NUMBER:,}, and not {written(value)}"
    raise InputError(message, position, _HINT)
