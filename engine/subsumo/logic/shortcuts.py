"""Tests that an engine can make more cheaply than a rule states them, and tests that spare it needless work."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from subsumo.logic.built_ins import BUILT_INS
from subsumo.logic.computations import IS
from subsumo.logic.datalog import Rule, RuleComparison, is_rule_variable, variables_of
from subsumo.logic.syntax_tree import Operation
from subsumo.model.terms import Kind, Term

_KINDS = {f"{IS} {built_in.name}": built_in.kind for built_in in BUILT_INS if built_in.is_by_kind}


class KindTest(NamedTuple):
    variable: Term
    kind: Kind
    is_negated: bool


def without_kind_tests(rule: Rule, kinds: tuple[Kind, ...] = tuple(Kind)) -> tuple[Rule, list[KindTest]]:
    """Take out the computations that only test a matched variable for one of those kinds, and return them too."""
    steps, tests = [], []
    for step in rule.computations:
        is_negated = step.expression.function == "!"
        test = step.expression.arguments[0] if is_negated else step.expression
        kind = _KINDS.get(test.function) if isinstance(test, Operation) else None
        if kind in kinds and is_rule_variable(variable := test.arguments[0]) and variable in rule.matched:  # type: ignore[union-attr]
            tests.append(KindTest(variable, kind, is_negated))
        else:
            steps.append(step)
    return (replace(rule, computations=tuple(steps)) if tests else rule), tests


def useful_only_if(rule: Rule) -> Iterator[RuleComparison]:
    """Yield tests on single atoms that fail only where the rule would derive one of its own premises.

    So a class that is its own subclass does not pass all its members through the rule for subclasses.
    """
    for premise in (atom for atom in rule.positive if atom.predicate == rule.head.predicate):
        differing = {(a, b) for a, b in zip(rule.head.arguments, premise.arguments, strict=True) if a != b}
        for left, right in differing if len(differing) == 1 else ():
            if any({left, right} <= set(variables_of(*atom.arguments)) for atom in rule.positive):
                yield RuleComparison(left, "<>", right)
