"""What OWL 2 RL entails though no saturation lists it, such as `x owl:sameAs x`, as rules/rl-trivia.lp finds it."""

from collections.abc import Sequence
from pathlib import Path

from subsumo.entailment.fixpoint import saturate_in_store
from subsumo.logic.datalog import NotDatalog
from subsumo.logic.rule_files import TRIPLE, Predicate, load_program
from subsumo.logic.slices import needed_for
from subsumo.model.errors import InputError
from subsumo.model.reasoning import RL, TRIVIA_FILE
from subsumo.model.terms import Triple, is_constant
from subsumo.relational.plan import Plan, scan
from subsumo.store.session import Session

_TRIVIAL, _ASKED = Predicate("trivial", 3), Predicate("asked", 1)


def trivia(session: Session, conclusion: Sequence[Triple], replacements: Sequence[Path]) -> Plan:
    """Return the trivial triples of a saturated session that may bear on the conclusion."""
    rules = needed_for(load_program((*RL.rule_files, TRIVIA_FILE), replacements), (_TRIVIAL,), (TRIPLE, _ASKED))
    asked = session.intern(term for triple in conclusion for term in triple if is_constant(term))
    try:
        tables = saturate_in_store(session, rules, [_TRIVIAL], {_ASKED: session.upload({"c0": list(asked.values())})})
    except NotDatalog as obstacle:
        raise InputError(f"{obstacle}, but {_TRIVIAL} must follow by stratified Datalog") from None
    return scan(tables[_TRIVIAL], "spo")
