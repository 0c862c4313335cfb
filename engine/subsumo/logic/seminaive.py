"""Datalog rules compiled to relational plans for semi-naive evaluation.

After the first round, a rule can derive something new only if one of its recursive atoms matches a fact
of the last round. So each rule is run once for each such atom: that atom reads the last round, the
recursive atoms before it read earlier rounds, and the rest read everything.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from subsumo.logic.datalog import (
    Argument,
    Atom,
    Rule,
    is_rule_variable,
    variables_computed_with,
    variables_of,
)
from subsumo.logic.rule_files import Predicate
from subsumo.logic.shortcuts import useful_only_if, without_kind_tests
from subsumo.relational.plan import ROUND, Columns, Compare, Operand, Plan, Project, SemiJoin, scan, select
from subsumo.relational.scalars import all_of, apply, negation


@dataclass(frozen=True)
class RulePlan:
    """One rule's work in one round. The store joins the `atoms`, computes, and applies `finish`."""

    rule: Rule
    columns: Columns  # for the rule's variables
    atoms: tuple[Plan, ...]
    conditions: tuple[Compare, ...]
    negated: tuple[Plan, ...]
    head: tuple[Operand, ...]

    @property
    def needed(self) -> set[str]:
        """The columns of the join that are read after it."""
        computed = variables_computed_with(self.rule.computations)
        operands = [*self.head, *map(self.columns.__getitem__, computed)]
        operands += (side for condition in self.conditions for side in (condition.left, condition.right))
        operands += (column for plan in self.negated for column in plan.columns)
        return {operand for operand in operands if isinstance(operand, str)}

    def finish(self, joined: Plan, compute: Callable[[Plan], Plan]) -> Plan:
        """Apply the tests, the computations and the tests on their results. The columns are `c0`, `c1` and so on."""
        results = variables_of(*(step.result for step in self.rule.computations))
        late = {self.columns[variable] for variable in results}.difference(joined.columns)
        plan = joined
        for is_late in (False, True) if late else (False,):
            plan = select(plan, *(c for c in self.conditions if late.isdisjoint((c.left, c.right)) != is_late))
            for other in self.negated:
                plan = SemiJoin(plan, other, negated=True) if late.isdisjoint(other.columns) != is_late else plan
            plan = compute(plan) if self.rule.computations and not is_late else plan
        return Project(plan, tuple((f"c{place}", operand) for place, operand in enumerate(self.head)))


@dataclass(frozen=True)
class Compiler:
    table: Callable[[Predicate], Plan]
    ids: Mapping[Argument, int]

    def compile(self, rule: Rule, rounds: Mapping[int, Compare] | None = None) -> RulePlan:
        """`rounds` says which facts the positive atom at a place reads. By default it reads all."""
        columns = Columns()

        def operand(argument: Argument) -> Operand:
            return columns[argument] if is_rule_variable(argument) else self.ids[argument]

        def scanned(atom: Atom, *conditions: Compare) -> Plan:
            return scan(select(self.table(atom.predicate), *conditions), list(map(operand, atom.arguments)))

        atoms = [scanned(a, *([rounds[n]] if rounds and n in rounds else [])) for n, a in enumerate(rule.positive)]
        late = []
        for comparison in (*rule.comparisons, *useful_only_if(rule)):
            test = Compare(operand(comparison.left), comparison.operator, operand(comparison.right))
            read = {side for side in (test.left, test.right) if isinstance(side, str)}
            hosts = [place for place, plan in enumerate(atoms) if read and read.issubset(plan.columns)]
            for place in hosts:
                atoms[place] = select(atoms[place], test)
            late += [] if hosts else [test]
        rule, kind_tests = without_kind_tests(rule)
        for variable, kind, is_negated in kind_tests:
            column = columns[variable]  # A name of clingo's has a negative id, and no kind.
            holds = all_of(apply(">", column, 0), apply("=", apply("KIND", column), kind.value))
            atoms = [select(a, negation(holds) if is_negated else holds) if column in a.columns else a for a in atoms]
        return RulePlan(
            rule,
            columns,
            tuple(atoms),
            tuple(late),
            tuple(map(scanned, rule.negative)),
            tuple(map(operand, rule.head.arguments)),
        )


def later_round(
    rule: Rule, recursive: Collection[Predicate], last_round: int
) -> Iterator[tuple[Atom, dict[int, Compare]]]:
    """Yield each recursive atom, with the `rounds` by which that atom reads the last round."""
    rounds: dict[int, Compare] = {}
    for index, atom in enumerate(rule.positive):
        if atom.predicate in recursive:
            yield atom, {**rounds, index: Compare(ROUND, "=", last_round)}
            rounds[index] = Compare(ROUND, "<", last_round)
