"""Adorned rules: the order in which a backward search solves a body, given what the goal binds.

A *mode* (an adornment) has a letter for each place of a goal: `b` if it is bound, `f` if its values are wanted, and
`e` if it is enough that one exists. The last keeps "has some member" from listing the members.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

from subsumo.explanation.proof_trees import Condition
from subsumo.logic.datalog import Argument, Atom, Computation, Rule, is_rule_variable
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, Predicate
from subsumo.model.errors import Position
from subsumo.model.vocabulary import RDF

COMPARISONS = frozenset(Predicate(operator, 2) for operator in ("=", "<>"))


class BodyPart(NamedTuple):
    """A literal of a rule's body. A comparison is an atom whose predicate is its operator.

    The atom of a computation holds its inputs and then its result.
    """

    atom: Atom
    negated: bool = False
    computation: tuple[Computation, Position] | None = None

    @classmethod
    def computing(cls, step: Computation, position: Position) -> BodyPart:
        arguments = (*step.inputs, step.result)
        return cls(Atom(Predicate("#computation", len(arguments)), arguments), computation=(step, position))

    @property
    def inputs(self) -> tuple[Argument, ...]:
        """The variables that must have values first, if it is a computation."""
        return self.atom.arguments[:-1] if self.computation else ()

    @property
    def is_test(self) -> bool:
        return bool(self.computation) or self.atom.predicate in BUILT_IN or self.atom.predicate in COMPARISONS

    @property
    def binds(self) -> bool:
        return not self.negated and self.atom.predicate not in COMPARISONS

    @property
    def variables(self) -> list[Argument]:
        return list(filter(is_rule_variable, self.atom.arguments))


@dataclass(frozen=True)
class Inference:
    """A rule with its body in one list, under the name that proofs show."""

    name: str
    head: Atom
    body: tuple[BodyPart, ...]
    remark: Condition | None = None  # what a proof says besides the body

    @classmethod
    def of(cls, rule: Rule) -> Inference:
        body = (
            *map(BodyPart, rule.positive),
            *(BodyPart(Atom(Predicate(c.operator, 2), (c.left, c.right))) for c in rule.comparisons),
            *(BodyPart.computing(step, rule.position) for step in rule.computations),
            *(BodyPart(atom, negated=True) for atom in rule.negative),
        )
        return cls(rule.name or f"{PurePath(rule.position.source).name}:{rule.position.line}", rule.head, body)


@dataclass(frozen=True, eq=False)
class AdornedRule:
    rule: Inference
    number: int  # of the rule: of two equally short proofs, the one by the earlier rule wins
    mode: str
    order: tuple[tuple[BodyPart, str], ...]  # each part with its mode
    variables: tuple[Argument, ...]  # those that get a value


def adorn(rule: Inference, number: int, mode: str) -> AdornedRule:
    """Order the rule's body for a goal of that mode, and work out the mode of each part."""
    head = list(zip(rule.head.arguments, mode, strict=True))
    uses = Counter(variable for part in rule.body for variable in part.variables)
    shown = {argument for argument, letter in head if letter != "e"}
    idle = {variable for variable, times in uses.items() if times == 1 and variable not in shown}
    given = [argument for argument, letter in head if letter == "b" and is_rule_variable(argument)]
    order = tuple(_ordered(rule.body, set(given), idle))
    valued = (v for part, _ in order if part.binds for v in part.variables if part.is_test or v not in idle)
    return AdornedRule(rule, number, mode, order, tuple(dict.fromkeys((*given, *valued))))


def _ordered(body: Collection[BodyPart], bound: set[Argument], idle: set[Argument]) -> Iterator[tuple[BodyPart, str]]:
    """Yield the parts with their modes: the most selective first, as far as its shape tells, and else as written."""

    def mode(part: BodyPart) -> str:
        arguments = part.atom.arguments
        return "".join("e" if a in idle else "b" if a in bound or not is_rule_variable(a) else "f" for a in arguments)

    def cost(part: BodyPart) -> tuple[int, ...]:
        free = mode(part).count("f")
        if not bound.issuperset(part.inputs):
            return (2,)
        if part.computation:  # It gives one value at most. In the order written, a test guards what follows it.
            return 0, False, False
        if not free:
            return 0, not part.is_test, part.negated
        is_triple = part.atom.predicate == TRIPLE
        lists_members = is_triple and mode(part) == "fbb" and part.atom.arguments[1] == RDF.type
        if not part.binds:
            return (3,)
        return 1, part.is_test, bound.isdisjoint(part.variables), free, lists_members

    remaining = list(body)
    while remaining:
        remaining.remove(part := min(remaining, key=cost))
        yield part, mode(part)
        bound.update(part.variables)
