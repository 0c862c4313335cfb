"""Datalog rules with negation, computations and aggregates: the form in which the engines and proofs take rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, TypeGuard

from subsumo.logic.rule_files import Predicate
from subsumo.logic.syntax_tree import Compound, Operation, RuleTerm, Symbol
from subsumo.model.errors import Position
from subsumo.model.terms import Term
from subsumo.model.values import TRUE

# An RDF term, a variable `?X`, or a symbol.
Argument: TypeAlias = Term | Symbol
# The head of a constraint. Predicates that the engine adds begin with `#`, so no rule file can spell them.
VIOLATED = "#violated"


@dataclass(frozen=True)
class Atom:
    predicate: Predicate
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class RuleComparison:
    """A test of whether two arguments are the same term. Comparisons that may go by value are computations."""

    left: Argument
    operator: Literal["=", "<>"]
    right: Argument


class Computation(NamedTuple):
    """The expression's value becomes that of the `result`, or must be the same term if that has one already.

    So a test is a computation whose result is TRUE. logic/computations.py defines the expressions.
    """

    expression: Operation
    result: Argument = TRUE
    otherwise: Argument | None = None  # the value after a type error. Without one, the rule does not fire.

    @property
    def inputs(self) -> list[Term]:
        return variables_of(self.expression)


@dataclass(frozen=True)
class Rule:
    """The computations run in order, after the positive atoms have matched.

    A rule with an `aggregate` has one atom. The head's last argument is the aggregate over the facts that agree on
    its other arguments, which are the atom's first. The atom's next argument is the weight.
    """

    name: str | None
    position: Position
    head: Atom
    positive: tuple[Atom, ...]
    negative: tuple[Atom, ...] = ()
    comparisons: tuple[RuleComparison, ...] = ()
    computations: tuple[Computation, ...] = ()
    aggregate: str | None = None  # COUNT, SUM, MIN or MAX

    def arguments(self) -> Iterator[Argument]:
        for atom in (self.head, *self.positive, *self.negative):
            yield from atom.arguments
        for comparison in self.comparisons:
            yield from (comparison.left, comparison.right)
        for expression, result, otherwise in self.computations:
            yield from (*leaves(expression), *([result] if result != TRUE else []), *([otherwise] if otherwise else []))

    @property
    def matched(self) -> list[Term]:
        """The variables that the positive atoms bind."""
        return variables_of(*(argument for atom in self.positive for argument in atom.arguments))

    @property
    def is_fact(self) -> bool:
        return not (self.positive or self.negative or self.comparisons or self.computations)

    @property
    def is_constraint(self) -> bool:
        return self.head.predicate.name.startswith(VIOLATED)

    @property
    def complete_inputs(self) -> tuple[Atom, ...]:
        """The atoms whose facts must all be known before the rule can be applied."""
        return self.positive if self.aggregate else self.negative

    def early_tests(self) -> dict[int, list[Computation]]:
        """The tests that can thin out an atom's facts before a join, by the atom's place.

        They let a type error pass, since the join may rule that fact out. So the rule's own tests must still run.
        """
        found: dict[int, list[Computation]] = {}
        for test in (each for each in self.computations if each.result == TRUE and len(self.positive) > 1):
            hosts = (place for place, atom in enumerate(self.positive) if set(test.inputs) <= set(atom.arguments))
            if (place := next(hosts, None)) is not None:
                found.setdefault(place, []).append(test._replace(otherwise=TRUE))
        return found


# Rules whose heads depend on one another. They read only themselves and earlier strata.
Stratum: TypeAlias = tuple[Rule, ...]


class NotDatalog(Exception):
    """Only clingo can run this."""

    def __init__(self, construct: str, position: Position) -> None:
        super().__init__(f"{position} uses {construct}")
        self.construct, self.position = construct, position


def looks_into_nodes(rules: Iterable[Rule], makers: Iterable[Rule]) -> bool:
    """Whether a rule may take apart, or sort, nodes that one of the `makers` makes. That needs their function terms."""

    def functions(rule: Rule) -> set[str]:
        return {
            each.function.partition(" ")[0] for step in rule.computations for each in operations_in(step.expression)
        }

    return any("#node" in functions(rule) for rule in makers) and any(
        rule.aggregate in ("MIN", "MAX") or functions(rule) & {"#argument", "<", "<=", ">", ">="} for rule in rules
    )


def is_rule_variable(argument: RuleTerm) -> TypeGuard[Term]:
    return isinstance(argument, str) and argument[0] == "?"


def leaves(term: RuleTerm) -> Iterator[Argument]:
    if isinstance(term, Compound | Operation):
        for argument in term.arguments:
            yield from leaves(argument)
    elif isinstance(term, str | Symbol):
        yield term


def variables_of(*terms: RuleTerm) -> list[Term]:
    return list(dict.fromkeys(leaf for term in terms for leaf in leaves(term) if is_rule_variable(leaf)))


def variables_computed_with(steps: Iterable[Computation]) -> list[Term]:
    """The inputs and the results of the computations."""
    return variables_of(*(term for step in steps for term in (step.expression, step.result)))


def operations_in(term: RuleTerm) -> Iterator[Operation]:
    if isinstance(term, Operation):
        yield term
    for argument in term.arguments if isinstance(term, Compound | Operation) else ():
        yield from operations_in(argument)
