"""Rule files on clingo, over a store's triples: the facts that hold in every stable model."""

from collections.abc import Sequence

from subsumo.entailment.encoding import Encoding
from subsumo.entailment.fixpoint import no_model
from subsumo.logic.answer_sets import Row, on_clingo
from subsumo.logic.datalog import is_rule_variable
from subsumo.logic.planning import for_clingo
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, Predicate, RuleSet
from subsumo.logic.strata import translated
from subsumo.model.terms import Term
from subsumo.relational.plan import ASSERTED
from subsumo.store.session import Session


def certain_facts(
    session: Session, rule_set: RuleSet, wanted: Sequence[Predicate], in_process: bool = False
) -> dict[Predicate, list[Row]]:
    """Give clingo all the rules and all the asserted triples. The result leaves those triples out."""
    translation = translated(rule_set)
    rules = translation.all_rules
    if not translation.obstacles and not any(rule.complete_inputs for rule in rules):
        rules = [rule for stratum in for_clingo(translation.strata, wanted) for rule in stratum]
    facts = {TRIPLE: Encoding(session).rows(ASSERTED)}
    if built_ins := sorted(BUILT_IN.keys() & rule_set.reads, key=lambda predicate: (-predicate.arity, predicate)):
        constants = (a for rule in rules for a in rule.arguments() if isinstance(a, str) and not is_rule_variable(a))
        if translation.scope.makes_terms or session.catalog.has_graphs:  # The dictionary has further terms.
            listed = [term for triple in facts[TRIPLE] for term in triple if isinstance(term, str)]
        else:
            listed = session.dictionary()["term"].to_pylist()
        terms: dict[Term, None] = dict.fromkeys((*listed, *rule_set.terms, *constants))
        for predicate in built_ins:  # Those with a value come first, because the others must see the terms they add.
            rows = [row for term in terms if (row := BUILT_IN[predicate].row(term))]
            terms.update(dict.fromkeys(row[-1] for row in rows))
            facts[predicate] = list(rows)
    with on_clingo(translation, rules, list(translation.obstacles), in_process=in_process) as run:
        if (found := run.certain(facts, wanted)) is None:
            raise no_model(rule_set, run.violated(facts))
    asserted = set(facts[TRIPLE])
    return {head: [row for row in rows if head != TRIPLE or row not in asserted] for head, rows in found.items()}
