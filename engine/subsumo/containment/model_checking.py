"""Whether a database satisfies the user's dependencies."""

from collections.abc import Sequence

from subsumo.containment.theories import MODEL_CHECK, own_rules
from subsumo.logic.answer_sets import on_clingo
from subsumo.logic.forward_chaining import built_in_facts
from subsumo.logic.rule_files import BLANK, CHASED, MUST, TRIPLE, Predicate, RuleSet
from subsumo.logic.slices import needed_for
from subsumo.logic.strata import Translation
from subsumo.model.graphs import by_key
from subsumo.model.swlf import QueryAtom
from subsumo.model.terms import is_blank, is_literal, literal_parts


def satisfies(database: Sequence[QueryAtom], rules: RuleSet, in_swlf: bool) -> bool:
    """Check a saturated database. Of the ordinary rules, only those for the dependencies' helpers run again."""
    own, check = own_rules(rules), rules.file(MODEL_CHECK)
    dependencies = [statement for file in own.files for statement in file.statements if MUST in statement.derives]
    given = (TRIPLE, *CHASED) if in_swlf else (TRIPLE,)
    helpers = {predicate for statement in dependencies for predicate in statement.reads}.difference(given)
    translation = Translation(own.statements, makes_terms=False)
    needed = needed_for(own, tuple(sorted(helpers)), given).statements

    terms = {*check.terms, *own.terms, *(term for atom in database for term in atom.terms)}
    terms |= {literal_parts(term).datatype for term in terms if is_literal(term)}
    facts = [(Predicate(name, len(row)), tuple(row)) for name, row in database]
    facts += [(Predicate("model_swlf", 0), ())] * in_swlf
    for term in sorted(terms):
        facts += (*built_in_facts(term), (Predicate("model_term", 1), (term,)), *[(BLANK, (term,))] * is_blank(term))
    datalog = [rule for statement in needed for rule in translation.rules.get(statement, ())]
    others = [*check.statements, *dependencies, *filter(translation.obstacles.__contains__, needed)]
    with on_clingo(translation, datalog, others, in_process=not needed) as run:
        return run.certain(by_key(facts), ()) is not None
