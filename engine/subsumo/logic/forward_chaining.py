"""Rule files applied to a few triples at a time, on top of a closure that was computed once.

A query's saturation is a handful of triples beyond its ontology's. Grounding or loading the ontology again for each
query would cost a thousand times more than following the rules from the query's own triples, as is done here.

Variables and blank nodes stand for unknown terms, so only what holds for every such term is derived: a comparison
or a test such as iri/1 needs constants. A rule that negates, aggregates or makes terms is not applied.
logic/equating.py says how unknown terms come to be the same.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, NamedTuple

from subsumo.logic.answer_sets import on_clingo
from subsumo.logic.bulk import Fact as Fact
from subsumo.logic.bulk import Model, Row, in_runs
from subsumo.logic.computations import Binding, Evaluator
from subsumo.logic.datalog import Argument, Atom, Computation, Rule, is_rule_variable, operations_in, variables_of
from subsumo.logic.equating import RESOURCE, weak_rules
from subsumo.logic.grouped_facts import picker
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, Predicate, RuleSet
from subsumo.logic.strata import Translation
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.errors import Position
from subsumo.model.graphs import by_key
from subsumo.model.reasoning import Engine
from subsumo.model.terms import Term, Triple, is_constant
from subsumo.model.values import TRUE
from subsumo.monitor import checkpoint

# More triples than this are closed set at a time, which starts more slowly and reads the facts of the base again.
MANY_TRIPLES = 100
_SMALL_BASE = 2_000

# The start of a blank node's label that stands for that very node, as one of the ontology does.
KNOWN_BLANK = "_:.ontology "

_KNOWN = Predicate("#known", 1)
_UNTRACED: list[Derivation] = []


class Derivation(NamedTuple):
    rule: Rule
    premises: tuple[Fact, ...]


@dataclass(frozen=True)
class _Lookup:
    """An atom of a rule, to be matched once the arguments at `places` are known."""

    atom: Atom
    places: tuple[int, ...]


class _OnKnownTerms(Evaluator):
    def run(self, computations: Iterable[Computation], binding: Binding, position: Position) -> bool:
        steps = list(computations)
        are_known = all(is_known(binding[v]) for step in steps for v in step.inputs if v in binding)
        return are_known and super().run(steps, binding, position)


class Program:
    """The monotone Datalog of a rule set, indexed by the facts that set each rule off.

    For data, `is_ground` says that no term is unknown.
    """

    def __init__(self, rule_set: RuleSet, engine: Engine = Engine.AUTO, *, is_ground: bool = False) -> None:
        self.engine = engine
        self.is_known: Callable[[Argument], bool] = (lambda _: True) if is_ground else is_known
        self.left_out: list[str] = []
        self.rules: list[Rule] = []
        self.rule_set, self.terms = rule_set, rule_set.terms
        self.translation = Translation(rule_set.statements, makes_terms=False)
        self.evaluator = Evaluator() if is_ground else _OnKnownTerms()
        for statement in rule_set.statements:
            rules = self.translation.rules.get(statement, [])
            if statement in self.translation.obstacles:
                self.left_out.append(str(self.translation.obstacles[statement]))
            elif construct := _not_for_unknowns(rules):
                self.left_out.append(f"{statement.position} uses {construct}")
            else:
                self.rules += rules
        weak = [] if is_ground else weak_rules(self.rules)
        self.rules += weak
        self.equates = bool(weak)
        self.built_ins = [predicate for predicate in BUILT_IN if predicate in rule_set.reads]
        self.reads_terms = bool(self.built_ins)
        self.indexed: defaultdict[Predicate, set[tuple[int, ...]]] = defaultdict(set)
        self.triggers: defaultdict[tuple[Predicate, Argument | None], list[tuple[Rule, Atom, list[_Lookup]]]]
        self.triggers = defaultdict(list)
        for rule in self.rules:
            for index, atom in enumerate(rule.positive):
                known_property = atom.predicate == TRIPLE and not is_rule_variable(atom.arguments[1])
                others = self._lookups(atom, [*rule.positive[:index], *rule.positive[index + 1 :]])
                self.triggers[atom.predicate, atom.arguments[1] if known_property else None].append(
                    (rule, atom, others)
                )

    def _lookups(self, first: Atom, others: list[Atom]) -> list[_Lookup]:
        bound = set(first.arguments)
        lookups = []
        while others:
            checkpoint()
            atom = max(others, key=lambda atom: _selectivity(atom, bound))
            others.remove(atom)
            places = tuple(i for i, a in enumerate(atom.arguments) if a in bound or not is_rule_variable(a))
            self.indexed[atom.predicate].add(places)
            lookups.append(_Lookup(atom, places))
            bound.update(atom.arguments)
        return lookups


def _selectivity(atom: Atom, bound: Collection[Argument]) -> tuple[bool, int]:
    """Tests come first. A helper predicate mostly holds a few axioms, so it counts for more than a triple."""
    variables = variables_of(*atom.arguments)
    shared = sum(variable in bound for variable in variables)
    return shared == len(variables), shared + 2 * (shared > 0 and atom.predicate != TRIPLE)


def _not_for_unknowns(rules: Sequence[Rule]) -> str | None:
    if any(rule.aggregate for rule in rules):
        return "an aggregate"
    if any(rule.is_constraint for rule in rules):
        return "a constraint"
    if any(atom.predicate not in BUILT_IN for rule in rules for atom in rule.negative):
        return "negation"
    for step in (step for rule in rules for step in rule.computations if step.result != TRUE):
        function = step.expression.function
        if all(each.function == "VALUE" for each in operations_in(step.expression)):
            continue  # A term has one standard spelling, so this ends.
        return "a function term" if function[0] == "#" else "arithmetic" if len(function) < 3 else "a function call"
    return None


class Closure:
    """Some triples with all that follows from them and from `base`, which is shared and never changed.

    `derivations` has every fact that the base lacks. If `traced`, it lists each way in which the fact follows.
    `resources` are unknown terms that the rules for equality may take to be no literals.

    >>> from subsumo.logic.rule_files import load_rules
    >>> from subsumo.model.vocabulary import RDF, RDFS
    >>> ontology = Closure(Program(load_rules(["rdfs.lp"])), [("<A>", RDFS.subClassOf, "<B>")])
    >>> [class_ for _, _, class_ in Closure(ontology.program, [("?x", RDF.type, "<A>")], ontology).triples()]
    ['<A>', '<B>']
    """

    def __init__(
        self,
        program: Program,
        triples: Iterable[Triple],
        base: Closure | None = None,
        *,
        traced: bool = False,
        resources: Iterable[Term] = (),
    ) -> None:
        self.program = program
        self.base = base
        self.derivations: dict[Fact, list[Derivation]] = {}
        self._traced = traced
        self.layers: tuple[Closure, ...] = (*base.layers, self) if base else (self,)
        self._indexes: dict[tuple[Predicate, tuple[int, ...], Term | None], dict[Row, list[Row]]] = {}
        self._in_bulk: dict[tuple[Predicate, Term | None], list[Row]] = {}  # all, and the triples of each property
        self._pending: deque[Fact] = deque()
        given = list(triples)
        for triple in given:
            self._add((TRIPLE, triple))
        for term in resources:
            self._add((RESOURCE, (term,)))
        if program.reads_terms:
            for term in dict.fromkeys((*program.terms, *(term for triple in given for term in triple))):
                for fact in _built_in(term, program.built_ins) if program.is_known(term) else ():
                    self._add(fact)
        if not program.rules:
            self._pending.clear()
        elif program.engine == Engine.CLINGO:
            self._close_on_clingo()
            self._pending.clear()
        elif len(given) > MANY_TRIPLES and not traced and (not base or base.is_small) and self._close_in_bulk():
            self._pending.clear()
        elif base is None:
            for rule in (rule for rule in program.rules if not rule.positive):
                self._conclude(rule, {}, ())
        while self._pending:
            checkpoint()
            self._process(self._pending.popleft())
        program.evaluator.warn()

    def __contains__(self, fact: Fact) -> bool:
        return any(fact in layer.derivations for layer in self.layers)

    def triples(self) -> list[Triple]:
        """Return the triples that the base lacks, in the order of their derivation."""
        return list(self.rows(TRIPLE))

    def rows(self, predicate: Predicate) -> list[Row]:
        """Return the facts of one predicate that the base lacks."""
        if self._in_bulk:
            return self._in_bulk.get((predicate, None), [])
        return [row for own, row in self.derivations if own == predicate]

    def _add(self, fact: Fact, derivation: Derivation | None = None) -> None:
        if fact not in self.derivations:
            if self.base is not None and fact in self.base:
                return
            self.derivations[fact] = []
            self._pending.append(fact)
        if derivation and self._traced:
            self.derivations[fact].append(derivation)

    @property
    def is_small(self) -> bool:
        return sum(len(layer.derivations) for layer in self.layers) <= _SMALL_BASE

    def _close_in_bulk(self) -> bool:
        """Give up if a name of clingo's gets into a triple, since only `_conclude` drops that before it is read."""
        program, below = self.program, {fact for layer in self.layers[:-1] for fact in layer.derivations}
        facts = (fact for layer in self.layers for fact in layer.derivations)
        model = Model(program.rules, in_runs(facts), program.evaluator, program.is_known)
        names = {number for number, term in enumerate(model.terms) if isinstance(term, Symbol)}
        if not all(names.isdisjoint(part) for group in model.relations[TRIPLE].log for part in group):
            return False
        shared = {predicate for predicate, _ in below}
        for predicate in model.predicates():
            rows = model.rows(predicate)
            new = [row for row in rows if (predicate, row) not in below] if predicate in shared else list(rows)
            self.derivations.update(zip(zip(repeat(predicate), new), repeat(_UNTRACED)))
            self._in_bulk[predicate, None] = new
        for triple in self._in_bulk.get((TRIPLE, None), ()):
            self._in_bulk.setdefault((TRIPLE, triple[1]), []).append(triple)
        return True

    def matching(self, predicate: Predicate, places: tuple[int, ...], key: Row) -> Sequence[Row]:
        """Return this layer's facts with the key at those places. Those found in bulk are indexed on demand."""
        part = key[places.index(1)] if self._in_bulk and predicate == TRIPLE and 1 in places else None
        if (index := self._indexes.get((predicate, places, part))) is None:
            if not (rows := self._in_bulk.get((predicate, part))):
                return ()
            index = self._indexes[predicate, places, part] = by_key(zip(map(picker(places), rows), rows, strict=True))
        return index.get(key, ())

    def _close_on_clingo(self) -> None:
        """Have clingo list the instances of the rules, on the facts of all the layers."""
        program, facts = self.program, by_key(fact for layer in self.layers for fact in layer.derivations)
        values = {value for rows in facts.values() for row in rows for value in row}
        facts[_KNOWN] = [(value,) for value in sorted(values.union(program.terms), key=str) if program.is_known(value)]
        rules = list(map(_guarded, program.rules))
        recording = {}
        for number, rule in enumerate(rules):
            variables = tuple(rule.matched)
            recording[Predicate(f"#instance {number}", len(variables))] = rule, variables
        derived = [replace(rule, head=Atom(head, variables)) for head, (rule, variables) in recording.items()]
        is_shipped = all(file.is_shipped for file in program.rule_set.files)
        with on_clingo(program.translation, [*rules, *derived], (), program.evaluator, in_process=is_shipped) as run:
            instances = run.certain(facts, list(recording)) or {}
        waiting = []
        for rule, (head, (_, variables)) in zip(program.rules, recording.items(), strict=True):
            for row in instances[head]:
                bindings = dict(zip(variables, row, strict=True))
                conclusion, *premises = (_instance(atom, bindings) for atom in (rule.head, *rule.positive))
                if conclusion[0] != TRIPLE or not any(isinstance(value, Symbol) for value in conclusion[1]):
                    waiting.append((conclusion, Derivation(rule, tuple(premises))))
        # A fact comes after its premises, so that first derivations form no cycle.
        while ready := [entry for entry in waiting if all(premise in self for premise in entry[1].premises)]:
            waiting = [entry for entry in waiting if not all(premise in self for premise in entry[1].premises)]
            for conclusion, derivation in ready:
                self._add(conclusion, derivation)

    def _process(self, fact: Fact) -> None:
        """Index the fact and apply the rules to it. So a rule fires when the last of its premises comes up."""
        predicate, row = fact
        for places in self.program.indexed.get(predicate, ()):
            self._indexes.setdefault((predicate, places, None), {}).setdefault(
                tuple([row[place] for place in places]), []
            ).append(row)
        for key in (None, row[1]) if predicate == TRIPLE else (None,):
            for rule, atom, lookups in self.program.triggers.get((predicate, key), ()):
                if (bindings := _matched(atom, row, {})) is not None:
                    self._join(rule, lookups, bindings, (fact,))

    def _join(
        self, rule: Rule, lookups: Sequence[_Lookup], bindings: dict[Any, Any], premises: tuple[Fact, ...]
    ) -> None:
        if len(premises) > len(lookups):
            self._conclude(rule, bindings, premises)
            return
        lookup = lookups[len(premises) - 1]
        predicate, arguments = lookup.atom.predicate, lookup.atom.arguments
        key = tuple([bindings.get(arguments[i], arguments[i]) for i in lookup.places])
        for layer in self.layers:
            for row in layer.matching(predicate, lookup.places, key):
                if (extended := _matched(lookup.atom, row, dict(bindings))) is not None:
                    self._join(rule, lookups, extended, (*premises, (predicate, row)))

    def _conclude(self, rule: Rule, bindings: dict[Any, Any], premises: tuple[Fact, ...]) -> None:
        for comparison in rule.comparisons:
            left, right = (bindings.get(side, side) for side in (comparison.left, comparison.right))
            if (left == right) != (comparison.operator == "=") or not (
                left == right or all(map(self.program.is_known, (left, right)))
            ):
                return
        if rule.computations and not self.program.evaluator.run(rule.computations, bindings, rule.position):
            return
        for atom in rule.negative:
            term = bindings.get(atom.arguments[0], atom.arguments[0])
            if not self.program.is_known(term) or any(
                _matched(atom, row, dict(bindings)) is not None for _, row in _built_in(term, [atom.predicate])
            ):
                return
        head = tuple([bindings.get(argument, argument) for argument in rule.head.arguments])
        if rule.head.predicate != TRIPLE or not any(isinstance(value, Symbol) for value in head):
            self._add((rule.head.predicate, head), Derivation(rule, premises))


def _guarded(rule: Rule) -> Rule:
    """Add to a rule that the terms which it negates or tells apart are known."""
    tested = variables_of(
        *(side for each in rule.comparisons if each.operator == "<>" for side in (each.left, each.right)),
        *(atom.arguments[0] for atom in rule.negative),
    )
    return replace(rule, positive=(*rule.positive, *(Atom(_KNOWN, (variable,)) for variable in tested)))


def _instance(atom: Atom, bindings: dict[Any, Any]) -> Fact:
    return atom.predicate, tuple([bindings.get(argument, argument) for argument in atom.arguments])


def _matched(atom: Atom, row: Row, bindings: dict[Any, Any]) -> dict[Any, Any] | None:
    for argument, value in zip(atom.arguments, row, strict=True):
        if (bindings.setdefault(argument, value) if is_rule_variable(argument) else argument) != value:
            return None
    return bindings


def is_known(value: Argument) -> bool:
    return isinstance(value, Symbol) or is_constant(value) or value.startswith(KNOWN_BLANK)


def built_in_facts(term: Term | Symbol) -> Iterator[Fact]:
    """Yield what the built-ins say about a constant. A variable or a blank node may stand for anything."""
    return _built_in(term, BUILT_IN if isinstance(term, str) and is_constant(term) else ())


def _built_in(term: Term | Symbol, wanted: Iterable[Predicate]) -> Iterator[Fact]:
    if isinstance(term, str):
        yield from ((predicate, row) for predicate in wanted if (row := BUILT_IN[predicate].row(term)))
