"""The built-ins of logic/built_ins.py as relations in a store."""

from collections.abc import Collection, Iterable, Mapping

import pyarrow.compute as pc

from subsumo.logic.built_ins import BuiltIn
from subsumo.logic.datalog import Rule, is_rule_variable
from subsumo.logic.rule_files import BUILT_IN, Predicate
from subsumo.model.terms import KIND_BY_INITIAL, Term
from subsumo.relational.plan import ASSERTED, TERMS, HasKind, Plan, Project, SemiJoin, Union, scan, select
from subsumo.store.session import Session

_INITIALS = {kind: initial for initial, kind in KIND_BY_INITIAL.items()}


def built_in_relations(session: Session, wanted: Collection[Predicate]) -> dict[Predicate, Plan]:
    """Return the wanted built-ins, over all the terms in the dictionary."""
    relations: dict[Predicate, Plan] = {}
    # Those with a value come first, because the others must see the terms that they add.
    for predicate in sorted(BUILT_IN.keys() & wanted, key=lambda predicate: (-predicate.arity, predicate)):
        built_in = BUILT_IN[predicate]
        if built_in.value:
            ids, terms = stored_terms(session, built_in)
            value_ids = session.intern(values := list(map(built_in.value, terms)))
            relations[predicate] = session.upload({"c0": ids, "c1": [value_ids[value] for value in values]})
        elif built_in.pattern:
            relations[predicate] = session.upload({"c0": stored_terms(session, built_in)[0]})
        else:
            relations[predicate] = select(TERMS, HasKind("id", built_in.kind))
    return dict(sorted(relations.items()))


def stored_terms(session: Session, built_in: BuiltIn) -> tuple[list[int], list[Term]]:
    """Return the ids and the terms in the dictionary of which the built-in holds."""
    initial = _INITIALS[built_in.kind]
    stored = session.vocabulary() if built_in.pattern else session.dictionary(containing=initial)
    stored = stored.filter(pc.match_substring_regex(stored["term"], built_in.pattern or f"^{initial}"))
    return stored["id"].to_pylist(), stored["term"].to_pylist()


def ranges_over_terms(rule: Rule) -> bool:
    """Whether a built-in lists the dictionary's terms, and does not only test those that another atom finds."""
    bound = {argument for atom in rule.positive if atom.predicate not in BUILT_IN for argument in atom.arguments}
    tested = (atom.arguments[0] for atom in rule.positive if atom.predicate in BUILT_IN)
    return any(not is_rule_variable(argument) or argument not in bound for argument in tested)


def in_use_only(
    session: Session, relations: Mapping[Predicate, Plan], of_rules: Iterable[int]
) -> dict[Predicate, Plan]:
    """Restrict built-ins to the terms of the data and of the rules.

    The dictionary also has all that was computed, the names of graphs, and the terms outside the default graph.
    """
    if not relations:
        return {}
    in_use: list[Plan] = [session.upload({"id": list(of_rules)}), *(Project(ASSERTED, (("id", c),)) for c in "spo")]
    restricted: dict[Predicate, Plan] = {}
    for predicate, plan in sorted(relations.items(), key=lambda entry: -entry[0].arity):
        restricted[predicate] = session.materialize(SemiJoin(plan, scan(Union(tuple(in_use)), plan.columns[:1])))
        in_use += (Project(restricted[predicate], (("id", column),)) for column in plan.columns[1:])
    return restricted
