"""Runs ql-closure.lp and its companions on an ontology: in bulk if they are stratified Datalog, else on clingo."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, lru_cache, partial
from itertools import chain, repeat
from typing import Any, NamedTuple

import clingo

from subsumo.concurrency import collector_paused
from subsumo.logic import dumps, solver
from subsumo.logic.bulk import Model, Run, in_runs, is_stratified
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import Rule
from subsumo.logic.forward_chaining import Closure, Fact, Program, built_in_facts
from subsumo.logic.numbering import Numbering
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, load_program
from subsumo.logic.slices import keeping, needed_for
from subsumo.logic.strata import translated
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.errors import InputError
from subsumo.model.reasoning import QL
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import is_datatype

SOME, AT_LEAST_ONE = Predicate("some", 3), Predicate("at_least_one", 3)
EXISTENTIALS = (SOME, AT_LEAST_ONE)
_TERM, _IS_DATATYPE, _HIERARCHY = Predicate("term", 1), Predicate("is_datatype", 1), Predicate("hierarchy", 0)


class MadeUp(NamedTuple):
    """A name or a function term of the rules, such as `forward` or `witness(R)`."""

    name: str
    arguments: tuple[Any, ...]


class Solution(NamedTuple):
    """`rows` gives the facts of a predicate, sorted. An argument is `MadeUp`, or the number of one of the `terms`.

    The facts of a row differ only in their last argument, so it ends with a list of those.
    """

    rows: Callable[[str], list[tuple[Any, ...]]]
    terms: list[Term]


@collector_paused()
def solve(rules: RuleSet, axioms: Sequence[Run], helpers: Collection[Fact], hierarchy: bool) -> Solution:
    for restriction, times in Counter(row[0] for predicate, row in helpers if predicate in EXISTENTIALS).items():
        if times > 1:  # A restriction has one witness, which would be taken for the successor in both.
            hint = "give each property and filler a restriction of its own, and make the class a subclass of each"
            raise InputError(f"the rules derive some/3 with {restriction} as {times} different restrictions", hint=hint)
    parts = (rules.terms, *(part for run in axioms for part in run[1:]), *(row for _, row in helpers))
    terms = dict.fromkeys(chain.from_iterable(parts))
    facts = [*helpers, *((_IS_DATATYPE, (term,)) for term in terms if is_datatype(term))]
    facts += [(_HIERARCHY, ())] * hierarchy
    if not dumps.is_dumping() and (datalog := _as_datalog(rules)):
        return _in_bulk(datalog, axioms, facts, terms)
    return _on_clingo(rules, triples_in(axioms), facts, terms)


def runs_of(triples: Iterable[Triple]) -> list[Run]:
    return list(in_runs(zip(repeat(TRIPLE), triples)))


def triples_in(runs: Iterable[Run]) -> list[Triple]:
    return [(subject, property_, object_) for _, (subject, property_), objects in runs for object_ in objects]


@lru_cache(maxsize=8)
def _as_datalog(rules: RuleSet) -> Sequence[Rule] | None:
    try:
        translation = translated(rules)
    except InputError:  # On numbered terms, clingo takes more than rules over data may say, such as a name in a triple.
        return None
    return translation.all_rules if not translation.obstacles and is_stratified(translation.all_rules) else None


def _in_bulk(rules: Sequence[Rule], axioms: Sequence[Run], facts: list[Fact], terms: Collection[Term]) -> Solution:
    built_in = [fact for term in terms for fact in built_in_facts(term)]
    known = list(dict.fromkeys((*terms, *(row[-1] for _, row in built_in))))  # a literal brings its datatype
    # The model numbers terms in the order in which they come.
    model = Model(rules, chain([(_TERM, (), known)], in_runs((*built_in, *facts)), axioms), Evaluator())

    def values(numbers: set[int]) -> list[Any]:
        return sorted(numbers) if max(numbers) < len(known) else sorted(map(value, numbers), key=rank)

    def rows(name: str) -> list[tuple[Any, ...]]:
        relations = (relation for predicate, relation in model.relations.items() if predicate.name == name)
        found = [(*map(value, key), values(last)) for relation in relations for key, last in relation.groups.items()]
        return sorted(found, key=lambda row: list(map(rank, row[:-1])))

    value, rank = cache(partial(_value, model, len(known))), cache(_rank)
    return Solution(rows, model.terms)


def _value(model: Model, known: int, number: int) -> int | MadeUp:
    if isinstance(term := model.terms[number], Symbol):
        return MadeUp(term.value, ())
    node = model.evaluator.nodes.get(term) if number >= known else None
    return MadeUp(node.name, tuple(_value(model, known, model.numbers[a]) for a in node.arguments)) if node else number


def _rank(value: int | MadeUp) -> tuple[Any, ...]:
    """Sort as clingo does."""
    if isinstance(value, int):
        return -1, value
    return len(value.arguments), value.name, *map(_rank, value.arguments)


def _on_clingo(rules: RuleSet, axioms: list[Triple], facts: list[Fact], terms: Collection[Term]) -> Solution:
    numbering = Numbering()
    for term in terms:
        numbering(term)
    rules, by_value = _without_values(rules, axioms)
    text = solver.facts("triple", (map(numbering, triple) for triple in axioms))
    text += "".join(numbering.atom(predicate.name, row) + "." for predicate, row in (*facts, *by_value))
    atoms = numbering.solve(rules, text, ordered=True)

    def value(symbol: clingo.Symbol) -> int | MadeUp:
        is_term = symbol.type == clingo.SymbolType.Number
        return symbol.number if is_term else MadeUp(symbol.name, tuple(map(value, symbol.arguments)))

    def rows(name: str) -> list[tuple[Any, ...]]:
        groups = defaultdict(list)
        for *key, last in atoms[name]:
            groups[tuple(map(value, key))].append(value(last))
        return [(*key, values) for key, values in groups.items()]

    return Solution(rows, numbering.terms)


def _without_values(rules: RuleSet, axioms: list[Triple]) -> tuple[RuleSet, list[Fact]]:
    """Replace the helper rules of ql.lp that compare values by their facts, since clingo sees only numbered terms."""
    over_data = load_program(QL.rule_files, rules.paths)
    comparing = [rule for rule in Program(over_data).rules if rule.computations and rule.head.predicate != TRIPLE]
    heads, places = {rule.head.predicate for rule in comparing}, {rule.position for rule in comparing}
    closure = Closure(Program(needed_for(over_data, tuple(sorted(heads))), is_ground=True), axioms)
    facts = [fact for fact in closure.derivations if fact[0] in heads]
    return keeping(rules, lambda statement: statement.position not in places), facts
