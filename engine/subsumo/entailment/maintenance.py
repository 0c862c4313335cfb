"""Keeping a saturation exact while asserted triples come and go.

Adding continues the semi-naive rounds from the new triples. Removing is Gupta, Mumick and Subrahmanian's
delete and rederive: overdelete whatever has a derivation through a removed triple, and then derive again what
has another. Both steps are Datalog rules made from the given ones, and run as any others do.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from subsumo.entailment.built_ins import ranges_over_terms
from subsumo.entailment.equality import has_equality
from subsumo.entailment.fixpoint import Fixpoint
from subsumo.logic.axioms import JOINED
from subsumo.logic.datalog import Atom, NotDatalog, Rule, looks_into_nodes
from subsumo.logic.planning import for_store
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, Predicate, RuleSet
from subsumo.logic.strata import in_strata, stratify, translated
from subsumo.logic.syntax_tree import Symbol
from subsumo.relational.plan import ASSERTED, ROUND, TRIPLES, Compare, Distinct, Plan, Table, project, scan, select
from subsumo.store import groups
from subsumo.store.session import Session

_PLACES = ("c0", "c1", "c2")
_STATED = Predicate("#asserted", 3)


def can_maintain(session: Session, rule_set: RuleSet, removing: bool) -> bool:
    """Whether the saturation in use can follow a change: more triples must only mean more consequences."""
    try:
        rules = _rules(rule_set)
    except NotDatalog:
        return False
    if removing and has_equality(rules) and groups.has_groups(session):  # A group may fall apart.
        return False
    has_idle_terms = removing or session.catalog.has_graphs or translated(rule_set).scope.makes_terms
    return not looks_into_nodes(rules, rules) and not any(
        any(atom.predicate not in BUILT_IN for atom in rule.complete_inputs)
        or rule.is_constraint
        # A symbol that reaches a triple is an error, which must wait for the next query.
        or any(isinstance(argument, Symbol) and argument.value[0] != "#" for argument in rule.arguments())
        or (has_idle_terms and ranges_over_terms(rule))
        for rule in rules
    )


def add(session: Session, rule_set: RuleSet, new: Table) -> None:
    """Derive what follows once the `new` triples are asserted, which the caller does next."""
    rules = _rules(rule_set)
    start: Plan = new
    if has_equality(rules) and groups.has_groups(session):
        groups.read_compact(session)
        start = groups.represented(new, "spo", groups.members(session))
    fixpoint = _resumed(session, rule_set, rules)
    fixpoint.merge_equal_terms(rules)
    fixpoint.close(rules, [rule for rule in rules if ranges_over_terms(rule)], {TRIPLE: [scan(start, _PLACES)]})
    session.subtract(TRIPLES, new)
    fixpoint.evaluator.warn()


def overdelete(session: Session, rule_set: RuleSet, removed: Table) -> Callable[[], None]:
    """Delete all that may depend on the `removed` triples, which must still be asserted.

    Return the step that restores the facts that have another derivation. Run it once the triples are not asserted.
    """
    rules = _rules(rule_set)
    fixpoint = _resumed(session, rule_set, rules)
    tables = fixpoint.tables
    heads = list(dict.fromkeys((TRIPLE, *(rule.head.predicate for rule in rules))))
    tables[_STATED] = ASSERTED
    tables[_overdeleted(TRIPLE)] = session.create(TRIPLES.columns)
    fixpoint.close(list(_overdeletion_rules(rules, heads)), [], {_overdeleted(TRIPLE): [scan(removed, _PLACES)]})
    for head in heads:
        session.subtract(tables[head], project(tables[_overdeleted(head)], tables[head].columns[: head.arity]))
    restoring = [replace(rule, positive=(_overdeleted_atom(rule.head), *rule.positive)) for rule in rules]
    return lambda: fixpoint.close(rules, restoring, {})


def _rules(rule_set: RuleSet) -> list[Rule]:
    """The rules that bear on triples, as the store runs them."""
    return [rule for stratum in for_store(stratify(rule_set), [TRIPLE]) for rule in stratum]


def _resumed(session: Session, rule_set: RuleSet, rules: Sequence[Rule]) -> Fixpoint:
    """Continue a stored saturation. Only its triples are stored, so the helper predicates are derived again."""
    rounds = session.fetch(Distinct(select(TRIPLES, Compare(ROUND, ">", 0)), (ROUND,)))[ROUND].to_pylist()
    fixpoint = Fixpoint(session, rule_set, rules, last_round=max(rounds, default=0))
    helping = tuple(rule for rule in rules if rule.head.predicate != TRIPLE)
    # As one stratum, those for axioms run together. No rule negates a helper here, or it could not be maintained.
    for stratum in [helping] if any(r.head.predicate.name.startswith(JOINED) for r in helping) else in_strata(helping):
        fixpoint.run(stratum)
    fixpoint.evaluator.faults.clear()  # The saturation has warned of those.
    return fixpoint


def _overdeleted(predicate: Predicate) -> Predicate:
    return Predicate(f"#overdeleted {predicate.name}", predicate.arity)


def _overdeleted_atom(atom: Atom) -> Atom:
    return Atom(_overdeleted(atom.predicate), atom.arguments)


def _overdeletion_rules(rules: Sequence[Rule], heads: Sequence[Predicate]) -> Iterator[Rule]:
    for rule in rules:
        # A triple that stays asserted needs no derivation, so overdeletion stops there.
        spared = (Atom(_STATED, rule.head.arguments),) if rule.head.predicate == TRIPLE else ()
        for index, atom in enumerate(rule.positive):
            if atom.predicate in heads:
                body = (_overdeleted_atom(atom), *rule.positive[:index], *rule.positive[index + 1 :])
                yield replace(
                    rule, head=_overdeleted_atom(rule.head), positive=body, negative=(*rule.negative, *spared)
                )
