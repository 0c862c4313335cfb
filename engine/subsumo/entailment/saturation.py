"""Saturation: adding to a store all the triples that its rules derive, on the engine that suits them."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain

from subsumo.entailment.answer_sets import certain_facts
from subsumo.entailment.encoding import Encoding, not_a_term
from subsumo.entailment.engines import Size, if_quick, measure
from subsumo.entailment.fixpoint import saturate_in_store
from subsumo.entailment.in_memory import Inspect, facts_in_memory, runs_in_memory
from subsumo.entailment.relations import add_new
from subsumo.entailment.schema_triples import first_rows
from subsumo.entailment.splitting import certain_facts_split
from subsumo.logic import dumps
from subsumo.logic.answer_sets import Row
from subsumo.logic.datalog import NotDatalog, looks_into_nodes
from subsumo.logic.forward_chaining import Fact
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet
from subsumo.logic.slices import needed_for
from subsumo.logic.strata import stratify, translated
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.errors import InputError, notify
from subsumo.model.reasoning import Engine
from subsumo.model.terms import Term, literal
from subsumo.monitor import progress
from subsumo.relational.plan import ASSERTED, ROUND, TRIPLES, Compare, Plan, extend, project
from subsumo.store.session import Session


def saturate(session: Session, rules: RuleSet, engine: Engine = Engine.AUTO, inspect: Inspect | None = None) -> None:
    """Add all that the rules derive. Every engine gives the same triples."""
    if not rules.statements:
        return
    with progress("Reasoning"):
        size = Size.LARGE if engine == Engine.STORE else measure(session, rules)
        on_clingo = partial(certain_facts, session, rules, [TRIPLE], in_process=size == Size.BRIEF)
        facts, are_new = None, False
        if engine == Engine.CLINGO or (engine == Engine.AUTO and dumps.is_dumping()):
            facts = on_clingo()
        elif size != Size.LARGE and rules.has_rl:
            in_memory = partial(facts_in_memory, session, rules, ASSERTED, [TRIPLE], inspect)
            are_new = runs_in_memory(rules)
            facts = if_quick(in_memory if are_new else on_clingo, session.sizes([ASSERTED])[0])
        elif size != Size.LARGE:
            facts = on_clingo()
        if facts is not None:
            _add(session, facts, are_new)
            return
        try:
            saturate_in_store(session, rules, [TRIPLE])
        except NotDatalog as obstacle:
            if engine == Engine.STORE:
                message = f"the store cannot run this rule, which uses {obstacle.construct}"
                raise InputError(message, obstacle.position, "choose the engine auto or clingo") from None
            notify(f"{obstacle}: that rule and what depends on it run on clingo, which is slower on large data")
            session.delete(TRIPLES, Compare(ROUND, ">", 0))
            circular = () if translated(rules).obstacles else [obstacle.position]
            _add(session, certain_facts_split(session, rules, [TRIPLE], circular))


def _add(session: Session, facts: Mapping[Predicate, Sequence[Row]], are_new: bool = False) -> None:
    """With `are_new`, the triples differ from each other and from the session's, which saves a search for them."""
    for symbol in (value for value in dict.fromkeys(chain.from_iterable(facts[TRIPLE])) if isinstance(value, Symbol)):
        raise not_a_term(symbol)
    if not facts[TRIPLE]:
        return
    triples = Encoding(session).table("spo", facts[TRIPLE])
    if are_new:
        session.insert(TRIPLES, extend(triples, {ROUND: 1}))
    else:
        add_new(session, TRIPLES, triples, 1)


def helper_relations(session: Session, rules: RuleSet, wanted: tuple[Predicate, ...]) -> dict[Predicate, Plan]:
    """Derive helper predicates again on a saturated session, which keeps only triples. May raise NotDatalog."""
    whole = [rule for stratum in stratify(rules) for rule in stratum]  # Or the triples are only what models share.
    rules = needed_for(rules, wanted)
    for rule in translated(rules).all_rules:
        if not rule.head.predicate.name.startswith("#") and any(isinstance(a, Symbol) for a in rule.arguments()):
            raise NotDatalog("a symbol, which the dictionary cannot decode", rule.position)
        if looks_into_nodes([rule], whole):
            raise NotDatalog("the arguments of a node, which the store does not keep", rule.position)
    tables = saturate_in_store(session, rules, wanted)
    return {head: project(table, table.columns[:-1]) for head, table in tables.items()}


def helper_rows(
    session: Session, rules: RuleSet, wanted: Sequence[Predicate]
) -> dict[Predicate, list[tuple[Term, ...]]]:
    """Return the facts of those predicates that every stable model has. A name of clingo's becomes a literal."""
    found = certain_facts(session, rules, wanted)
    return {
        head: [tuple(literal(v.value) if isinstance(v, Symbol) else v for v in row) for row in rows]
        for head, rows in found.items()
    }


def helper_facts(session: Session, rules: RuleSet, wanted: tuple[Predicate, ...]) -> list[Fact]:
    """Return all the facts of some helper predicates: from the store if the rules allow it, else from clingo."""
    if not wanted:
        return []
    try:
        rows = {head: first_rows(session, plan) for head, plan in helper_relations(session, rules, wanted).items()}
    except NotDatalog:
        rows = helper_rows(session, rules, wanted)
    return [(head, row) for head in wanted for row in rows[head]]
