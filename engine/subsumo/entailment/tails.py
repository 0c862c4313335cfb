"""Finishing a long tail of tiny rounds on clingo, where a round costs microseconds and not a few statements."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from subsumo.entailment.encoding import Encoding
from subsumo.logic.answer_sets import Row, on_clingo
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import Atom, Rule, is_rule_variable
from subsumo.logic.rule_files import Predicate
from subsumo.logic.seminaive import RulePlan
from subsumo.logic.strata import Translation
from subsumo.relational.plan import Plan
from subsumo.store.session import Session


def finished(
    session: Session,
    encoding: Encoding,
    evaluator: Evaluator,
    translation: Translation,
    plans: Sequence[RulePlan],
    most_rows: int,
) -> dict[Predicate, list[Row]]:
    """Close the facts under as many of the rules as read `most_rows` in all. Negated atoms must no longer change."""
    scans = list(dict.fromkeys(scan for plan in plans for scan in (*plan.atoms, *plan.negated)))
    sizes = dict(zip(scans, session.sizes(scans), strict=True))
    facts: dict[Predicate, set[Row]] = {}
    rules: list[Rule] = []
    read: set[Plan] = set()
    numbers = count()
    for plan in sorted(plans, key=lambda plan: sum(sizes[scan] for scan in (*plan.atoms, *plan.negated))):
        if sum(sizes[scan] for scan in read.union(plan.atoms, plan.negated)) > most_rows:
            break
        variables = {column: variable for variable, column in plan.columns.items()}
        for atom, scan in zip(plan.rule.positive, plan.atoms, strict=True):
            places = [scan.columns.index(plan.columns[a]) if is_rule_variable(a) else None for a in atom.arguments]
            facts.setdefault(atom.predicate, set()).update(
                tuple([a if place is None else row[place] for a, place in zip(atom.arguments, places, strict=True)])
                for row in (() if scan in read else encoding.rows(scan))
            )
            read.add(scan)
        negative = []
        for scan in plan.negated:
            predicate = Predicate(f"#negated {next(numbers)}", len(scan.columns))
            negative.append(Atom(predicate, tuple(variables[column] for column in scan.columns)))
            facts[predicate] = set(encoding.rows(scan))
        rules.append(replace(plan.rule, negative=tuple(negative)))
    if not rules:
        return {}
    with on_clingo(translation, rules, evaluator=evaluator) as run:
        found = run.certain(facts, list(dict.fromkeys(rule.head.predicate for rule in rules))) or {}
    return {head: [row for row in rows if row not in facts.get(head, ())] for head, rows in found.items()}
