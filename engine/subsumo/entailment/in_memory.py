"""Plain rules on the triples of a small store, in Python. It goes by sets, which suits OWL 2 RL better than clingo."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from subsumo.concurrency import collector_paused
from subsumo.entailment.encoding import triple_runs
from subsumo.logic.answer_sets import Row
from subsumo.logic.bulk import Model
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import Rule, looks_into_nodes
from subsumo.logic.rule_files import BUILT_IN, Predicate, RuleSet
from subsumo.logic.strata import strata_needed, translated
from subsumo.relational.plan import Plan
from subsumo.store.session import Session

# Gets a saturation while it is still in memory, which saves reading it back from the store.
Inspect: TypeAlias = Callable[[Model], None]


def runs_in_memory(rule_set: RuleSet) -> bool:
    """Whether the rules are positive Datalog that lists no terms and takes no node apart."""
    translation = translated(rule_set)
    rules = translation.all_rules
    return not (translation.obstacles or looks_into_nodes(rules, rules)) and not any(
        rule.complete_inputs or rule.is_constraint or any(atom.predicate in BUILT_IN for atom in rule.positive)
        for rule in rules
    )


@collector_paused()
def facts_in_memory(
    session: Session, rule_set: RuleSet, triples: Plan, wanted: Sequence[Predicate], inspect: Inspect | None = None
) -> dict[Predicate, list[Row]]:
    """Return the facts of the wanted predicates that follow from the triples, and are not among them."""
    model = Model(rules_for(rule_set, wanted), triple_runs(session, triples), Evaluator())
    model.evaluator.warn()
    found = {head: list(model.rows(head, with_given=False)) for head in wanted}
    if inspect:
        inspect(model)
    return found


def rules_for(rule_set: RuleSet, wanted: Sequence[Predicate]) -> list[Rule]:
    return [rule for stratum in strata_needed(translated(rule_set).strata, wanted) for rule in stratum]
