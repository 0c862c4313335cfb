"""Saturation: adding to a store all the triples that its rules derive."""

from subsumo.entailment.answer_sets import cautious_rows, program_over_data, saturate_on_clingo
from subsumo.entailment.fixpoint import saturate_in_store
from subsumo.entailment.schema_triples import first_rows
from subsumo.logic import dumps, solver
from subsumo.logic.datalog import NotDatalog, stratify
from subsumo.logic.forward_chaining import Fact
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet
from subsumo.logic.slices import needed_for
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.errors import notify
from subsumo.model.reasoning import Engine
from subsumo.monitor import progress
from subsumo.relational.plan import ROUND, TRIPLES, Compare, Plan, project
from subsumo.store.session import Session


def saturate(session: Session, rules: RuleSet, engine: Engine = Engine.AUTO) -> None:
    """Add all that the rules derive. They run as plans in the store if they are stratified Datalog, else on clingo."""
    if not rules.statements:
        return
    with progress("Reasoning"):
        if engine == Engine.CLINGO:
            saturate_on_clingo(session, rules)
            return
        try:
            saturate_in_store(session, rules, stratify(rules))
            if dumps.is_dumping():  # what clingo would have been given for the same result
                dumps.record(program_over_data(session, rules, [TRIPLE])[0], solver.CAUTIOUS)
            return
        except NotDatalog as obstacle:
            notify(f"{obstacle}, which is not stratified Datalog: the rules run on clingo, slower on large data")
        session.delete(TRIPLES, Compare(ROUND, ">", 0))
        saturate_on_clingo(session, rules)


def helper_relations(session: Session, rules: RuleSet, wanted: tuple[Predicate, ...]) -> dict[Predicate, Plan]:
    """Derive helper predicates again on a saturated session, which keeps only triples. May raise NotDatalog."""
    stratify(rules)  # Otherwise the saturation is only what several models share.
    rules = needed_for(rules, wanted)
    strata = stratify(rules)
    for rule in (rule for stratum in strata for rule in stratum):
        if any(isinstance(argument, Symbol) for argument in rule.head.arguments):
            raise NotDatalog("a symbol, which the dictionary cannot decode", rule.position)
    tables = saturate_in_store(session, rules, strata)
    return {head: project(tables[head], tables[head].columns[:-1]) for head in wanted}


def helper_facts(session: Session, rules: RuleSet, wanted: tuple[Predicate, ...]) -> list[Fact]:
    """Return all the facts of some helper predicates: from the store if the rules allow it, else from clingo."""
    if not wanted:
        return []
    try:
        rows = {head: first_rows(session, plan) for head, plan in helper_relations(session, rules, wanted).items()}
    except NotDatalog:
        rows = cautious_rows(session, rules, wanted)
    return [(head, row) for head in wanted for row in rows[head]]
