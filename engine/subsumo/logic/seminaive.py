"""Datalog rules compiled to relational plans for semi-naive evaluation.

After the first round, a rule can derive something new only if one of its recursive atoms matches a fact
of the last round. So each rule is run once for each such atom: that atom reads the last round, the
recursive atoms before it read earlier rounds, and the rest read everything.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from subsumo.logic.datalog import Argument, Atom, Rule, is_rule_variable
from subsumo.logic.rule_files import Predicate
from subsumo.relational.plan import ROUND, Columns, Compare, Operand, Plan, Project, SemiJoin, scan, select

# The place of each constant in the order of terms, for `<` and its kin. No rule file can spell this name.
RANK = Predicate("#rank", 2)


@dataclass(frozen=True)
class RulePlan:
    """One rule's work in one round. The store chooses how to join `atoms`, then applies `finish`."""

    atoms: tuple[Plan, ...]
    conditions: tuple[Compare, ...]
    negated: tuple[Plan, ...]
    head: tuple[tuple[str, Operand], ...]

    @property
    def needed(self) -> set[str]:
        """The columns of the join that `finish` reads."""
        operands = [operand for _, operand in self.head]
        operands += (side for condition in self.conditions for side in (condition.left, condition.right))
        operands += (column for plan in self.negated for column in plan.columns)
        return {operand for operand in operands if isinstance(operand, str)}

    def finish(self, joined: Plan) -> Plan:
        plan = select(joined, *self.conditions)
        for other in self.negated:
            plan = SemiJoin(plan, other, negated=True)
        return Project(plan, self.head)


def compares_order(rule: Rule) -> bool:
    return any(comparison.operator not in ("=", "<>") for comparison in rule.comparisons)


@dataclass(frozen=True)
class Compiler:
    tables: Mapping[Predicate, Plan]
    ids: Mapping[Argument, int]

    def first_round(self, rule: Rule) -> RulePlan:
        return self._compile(rule, {})

    def later_round(
        self, rule: Rule, recursive: Collection[Predicate], last_round: int
    ) -> Iterator[tuple[Atom, RulePlan]]:
        """Yield each recursive atom with the plan in which that atom reads the last round."""
        rounds: dict[int, Compare] = {}
        for index, atom in enumerate(rule.positive):
            if atom.predicate in recursive:
                yield atom, self._compile(rule, {**rounds, index: Compare(ROUND, "=", last_round)})
                rounds[index] = Compare(ROUND, "<", last_round)

    def _compile(self, rule: Rule, rounds: Mapping[int, Compare]) -> RulePlan:
        columns = Columns()

        def operand(argument: Argument) -> Operand:
            return columns[str(argument)] if is_rule_variable(argument) else self.ids[argument]

        def rank(argument: Argument) -> str:
            column = columns[f"rank of {argument}"]
            atoms.append(scan(self.tables[RANK], (operand(argument), column)))
            return column

        atoms = []
        for index, atom in enumerate(rule.positive):
            relation = select(self.tables[atom.predicate], *([rounds[index]] if index in rounds else []))
            atoms.append(scan(relation, [operand(argument) for argument in atom.arguments]))
        conditions = []
        for comparison in rule.comparisons:
            side = operand if comparison.operator in ("=", "<>") else rank
            conditions.append(Compare(side(comparison.left), comparison.operator, side(comparison.right)))
        negated = [scan(self.tables[a.predicate], list(map(operand, a.arguments))) for a in rule.negative]
        head_columns = self.tables[rule.head.predicate].columns
        head = zip(head_columns, map(operand, rule.head.arguments), strict=False)
        return RulePlan(tuple(atoms), tuple(conditions), tuple(negated), tuple(head))
