"""Whether a database satisfies the user's dependencies."""

from collections.abc import Sequence

from subsumo.containment.theories import MODEL_CHECK, own_rules
from subsumo.logic import solver
from subsumo.logic.forward_chaining import built_in_facts
from subsumo.logic.rule_files import BLANK, CHASED, MUST, TRIPLE, RuleSet
from subsumo.logic.slices import needed_for
from subsumo.model.swlf import QueryAtom
from subsumo.model.terms import Term, is_blank, is_literal, literal_parts
from subsumo.model.values import order_key


def satisfies(database: Sequence[QueryAtom], rules: RuleSet, in_swlf: bool) -> bool:
    """Check a saturated database. Of the ordinary rules, only those for the dependencies' helpers run again."""
    own, check = own_rules(rules), rules.file(MODEL_CHECK)
    dependencies = [statement for file in own.files for statement in file.statements if MUST in statement.derives]
    given = (TRIPLE, *CHASED) if in_swlf else (TRIPLE,)
    helpers = {predicate for statement in dependencies for predicate in statement.reads}.difference(given)
    statements = [*check.statements, *dependencies, *needed_for(own, tuple(sorted(helpers)), given).statements]

    terms = {*check.terms, *own.terms, *(term for atom in database for term in atom.terms)}
    terms |= {literal_parts(term).datatype for term in terms if is_literal(term)}
    # As in a saturation on clingo, a term is a string that sorts as the term does.
    names = {term: f'"{place:09}"' for place, term in enumerate(sorted(terms, key=lambda t: (order_key(t), t)))}

    def fact(predicate: str, row: Sequence[Term]) -> str:
        return solver.facts(predicate, [[names[term] for term in row]])

    program = [statement.text(names.__getitem__) + "\n" for statement in statements]
    program += (fact(*atom) for atom in database)
    for term in names:
        program += (fact("model_term", [term]), fact(BLANK.name, [term]) * is_blank(term))
        program += (fact(predicate.name, row) for predicate, row in built_in_facts(term))
    return solver.Grounded("".join(program) + "model_swlf." * in_swlf).is_satisfiable(())
