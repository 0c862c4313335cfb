"""Saturation: adding to a store all the triples that its rules derive."""

from __future__ import annotations

from subsumo.entailment.answer_sets import program_over_data, saturate_on_clingo
from subsumo.entailment.fixpoint import saturate_in_store
from subsumo.logic import dumps, solver
from subsumo.logic.datalog import NotDatalog, stratify
from subsumo.logic.rule_files import TRIPLE, RuleSet
from subsumo.model.errors import notify
from subsumo.monitor import progress
from subsumo.relational.plan import ROUND, TRIPLES, Compare
from subsumo.store.session import Session


def saturate(session: Session, rules: RuleSet) -> None:
    """Run the rules as plans in the store if they are stratified Datalog, else on clingo."""
    if not rules.statements:
        return
    with progress("Reasoning"):
        try:
            saturate_in_store(session, rules, stratify(rules))
            if dumps.is_dumping():  # what clingo would have been given for the same result
                dumps.record(program_over_data(session, rules, [TRIPLE])[0], solver.CAUTIOUS)
            return
        except NotDatalog as obstacle:
            notify(f"{obstacle}, which is not stratified Datalog: the rules run on clingo, slower on large data")
        session.delete(TRIPLES, Compare(ROUND, ">", 0))
        saturate_on_clingo(session, rules)
