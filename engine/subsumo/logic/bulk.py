"""Stratified Datalog on a whole ontology in memory, set at a time.

Most of an ontology's closure is hierarchy: tens or hundreds of superclasses for each class, domain and member. So
joins are *factorized* (Olteanu and Závodný): the last argument of an atom stays a set until something needs its members
one by one. And hierarchies close in linear rounds: see `Hierarchy` and `_along_edges`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any, TypeAlias

from subsumo.logic.computations import ARGUMENT, Evaluator
from subsumo.logic.datalog import Argument, Atom, Computation, Rule, RuleComparison, is_rule_variable, variables_of
from subsumo.logic.grouped_facts import Group, Hierarchy, Key, Relation, Selection, picker
from subsumo.logic.recursion import as_transitive
from subsumo.logic.rule_files import TRIPLE, Predicate
from subsumo.logic.shortcuts import useful_only_if
from subsumo.logic.strata import in_strata
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.values import TRUE
from subsumo.monitor import checkpoint

Row: TypeAlias = tuple[Any, ...]
Fact: TypeAlias = tuple[Predicate, Row]
# Facts that differ only in their last argument: the predicate, the other arguments, and those last ones.
Run: TypeAlias = tuple[Predicate, Row, Sequence[Any]]

_NOTHING = Symbol("#nothing")  # the last argument of a predicate that has none
_ROWS_AT_A_TIME = 2_000


def in_runs(facts: Iterable[Fact]) -> Iterator[Run]:
    """Gather neighbouring facts into runs, and so keep the order of their terms."""
    current: Predicate | None = None
    start: Row = ()
    lasts: list[Any] = []
    for predicate, row in facts:
        if row[:-1] != start or predicate is not current:
            if current:
                yield current, start, lasts
            current, start, lasts = predicate, row[:-1], []
        lasts.append(row[-1] if row else _NOTHING)
    if current:
        yield current, start, lasts


def is_stratified(rules: Sequence[Rule]) -> bool:
    """Whether a `Model` can run the rules: they have no aggregate or constraint, and negate only earlier strata."""
    for stratum in in_strata(rules):
        heads = {rule.head.predicate for rule in stratum}
        if any(r.aggregate or r.is_constraint or any(a.predicate in heads for a in r.negative) for r in stratum):
            return False
    return True


class Model:
    """All that the rules derive from the facts. Only terms that are `is_known` differ, or fail to have a fact.

    >>> from pathlib import Path
    >>> from subsumo.logic.rule_files import RuleSet, parse_rule_file
    >>> from subsumo.logic.strata import translated
    >>> rules = RuleSet((parse_rule_file(Path("a.lp"), "in(X, Z) :- in(X, Y), in(Y, Z)."),))
    >>> within = Predicate("in", 2)
    >>> chain = [(within, ("<a>",), ["<b>"]), (within, ("<b>",), ["<c>"])]
    >>> model = Model(translated(rules).all_rules, chain, Evaluator())
    >>> sorted(model.rows(within))
    [('<a>', '<b>'), ('<a>', '<c>'), ('<b>', '<c>')]
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        runs: Iterable[Run],
        evaluator: Evaluator,
        is_known: Callable[[Argument], bool] = lambda _: True,
    ) -> None:
        self.evaluator, self.is_known = evaluator, is_known
        self.numbers = _Numbers()
        self.terms = self.numbers.terms
        self.relations: defaultdict[Predicate, Relation] = defaultdict(Relation)
        self._selections: dict[tuple[Predicate, tuple[int | None, ...]], Selection] = {}
        given: defaultdict[Predicate, defaultdict[Key, set[int]]] = defaultdict(lambda: defaultdict(set))
        number = self.numbers.__getitem__
        for predicate, start, lasts in runs:
            given[predicate][tuple(map(number, start))].update(map(number, lasts))
        transitive = {rule: name for rule in rules if (name := _closed_by(rule))}
        for predicate, middle in transitive.values():
            key = tuple(map(number, middle))
            self.relations[predicate].hierarchies[key] = Hierarchy(key, self.relations[_edges(predicate)])
        for predicate, groups in given.items():
            self.relations[predicate].add(groups)
        self._given, self._hierarchies = given, set(transitive.values())
        self.extend([rule for rule in rules if rule not in transitive])

    def extend(self, rules: Sequence[Rule]) -> None:
        """Add what further rules derive. The earlier rules must not read that."""
        for stratum in in_strata(rules):
            self._close([_plain(_along_edges(rule, self._hierarchies)) for rule in stratum])

    def rows(self, predicate: Predicate, with_given: bool = True) -> Iterator[Row]:
        terms, given = self.terms, {} if with_given else self._given[predicate]
        for key, logged in self.relations[predicate].log:
            if not (values := logged - given[key] if key in given else logged):
                continue
            start = tuple([terms[number] for number in key])
            yield from [(*start, terms[value]) for value in values] if predicate.arity else [()]

    def predicates(self) -> list[Predicate]:
        return [predicate for predicate in self.relations if not predicate.name.startswith("#edge")]

    def selection(self, atom: Atom) -> Selection:
        pattern = tuple(None if is_rule_variable(argument) else self.numbers[argument] for argument in atom.arguments)
        if (key := (atom.predicate, pattern)) not in self._selections:
            self._selections[key] = Selection(self.relations[atom.predicate], pattern)
        return self._selections[key]

    def _close(self, rules: Sequence[Rule]) -> None:
        """Semi-naive evaluation. Each rule remembers how far it has read the facts for each of its atoms."""
        selections = [list(map(self.selection, rule.positive)) for rule in rules]
        read: dict[int, list[int]] = {}
        is_changed = True
        while is_changed:
            is_changed = False
            for number, (rule, own) in enumerate(zip(rules, selections, strict=True)):
                sizes = [len(selection.log) for selection in own]
                if not all(sizes) or read.get(number) == sizes:
                    continue
                starts = [(place, start) for place, start in enumerate(read.get(number, ())) if start < sizes[place]]
                news = sum(sizes[place] - start for place, start in starts)
                # At first one join finds all. It is also the cheaper way where few axioms meet many new facts.
                if own and (number not in read or (len(own) > 2 and min(map(len, own)) < news)):
                    starts = [(min(range(len(own)), key=lambda place: len(own[place])), 0)]
                for place, start in starts:
                    _Join(self, rule).derive(rule.positive[place], own[place].log[start : sizes[place]])
                if not own:
                    _Join(self, rule).derive(None, ())
                read[number], is_changed = sizes, True


class _Numbers(dict[Argument, int]):
    """Sets of integers have the same order in every run, which sets of strings do not."""

    def __init__(self) -> None:
        self.terms: list[Any] = []

    def __missing__(self, term: Argument) -> int:
        self[term] = len(self.terms)
        self.terms.append(term)
        return self[term]


class _Join:
    """One application of a rule, as a pipeline of rows. Each step appends to them, and `_slots` says where terms are.

    The slot of a variable in `_sets` holds all its values.
    """

    def __init__(self, model: Model, rule: Rule) -> None:
        self._model, self._rule = model, rule
        constants = [a for a in dict.fromkeys((*rule.arguments(), TRUE)) if not is_rule_variable(a)]
        self._slots = {constant: slot for slot, constant in enumerate(constants)}
        self._width = len(constants)
        self._sets: set[Argument] = set()
        self._rows: Iterable[Row] = [tuple([model.numbers[constant] for constant in constants])]

    def derive(self, first: Atom | None, groups: Sequence[Group]) -> None:
        """Add what follows where the first atom matches one of the groups."""
        rule = self._rule
        atoms, steps, guards = list(rule.positive), list(rule.computations), list(useful_only_if(rule))
        if first:
            atoms.remove(first)
            self._rows = (row + key + (values,) for row in self._rows for key, values in groups)
            self._append(first.arguments[:-1])
            self._meet(first.arguments[-1])
        while atoms:
            # Taking a node apart never warns, so it need not wait to see whether the other atoms match.
            for step in [step for step in steps if step.expression.function.startswith(ARGUMENT)]:
                if all(variable in self._slots and variable not in self._sets for variable in step.inputs):
                    steps.remove(step)
                    self._compute(step)
            for guard in [each for each in guards if each.left in self._slots and each.right in self._slots]:
                guards.remove(guard)
                self._tell_apart(guard.left, guard.right)
            atoms.remove(atom := min(atoms, key=self._cost))
            self._match(atom)
        for comparison in rule.comparisons:
            self._compare(comparison)
        for step in steps:
            self._compute(step)
        for atom in rule.negative:
            self._exclude(atom)
        self._conclude(rule.head)

    def _cost(self, atom: Atom) -> tuple[bool, bool, int]:
        """Tests come first and products last. In between, small relations, which mostly hold axioms."""
        variables = variables_of(*atom.arguments)
        is_product = bool(variables) and self._slots.keys().isdisjoint(variables)
        is_test = all(v in self._slots for v in variables) and self._sets.isdisjoint(atom.arguments[:-1])
        return is_product, not is_test, len(self._model.selection(atom))

    def _needs_inverse(self, atom: Atom) -> bool:
        """Whether to find the atom's facts by their last argument. A triple's subject has few groups to try instead."""
        first, last = atom.arguments[0], atom.arguments[-1]
        has_subject = atom.predicate == TRIPLE and is_rule_variable(first) and first in self._slots
        return is_rule_variable(last) and last in self._slots and not has_subject

    def _append(self, arguments: Sequence[Argument]) -> None:
        for argument in arguments:
            self._slots.setdefault(argument, self._width)
            self._width += 1

    def _single(self, arguments: Sequence[Argument]) -> Callable[[Row], Key]:
        """Give each value of the arguments a row of its own. Return a function that takes them from a row."""
        for variable in arguments:
            if variable in self._sets:
                self._sets.remove(variable)
                self._rows = _spelled_out(self._rows, self._slots.pop(variable))
                self._append([variable])
        return picker([self._slots[argument] for argument in arguments])

    def _meet(self, argument: Argument) -> None:
        """Restrict the argument to the set with which each row ends."""
        slot = self._slots.get(argument, self._width)
        if argument in self._sets:
            self._rows = ((*row[:-1], common) for row in self._rows if (common := row[slot] & row[-1]))
            del self._slots[argument]
        elif argument in self._slots:
            self._rows = (row for row in self._rows if row[slot] in row[-1])
        else:
            self._sets.add(argument)
        self._append([argument])

    def _match(self, atom: Atom) -> None:
        *key, last = atom.arguments
        selection = self._model.selection(atom)
        places = tuple(place for place, a in enumerate(key) if a in self._slots and is_rule_variable(a))
        known = [key[place] for place in places]
        if self._follows_set(atom):
            return
        if all(argument in self._slots for argument in key):
            pick, group = self._single(key), selection.relation.groups.get
            self._rows = ((*row, values) for row in self._rows if (values := group(pick(row))))
            self._meet(last)
        elif self._needs_inverse(atom):
            if last in self._sets:  # Most members lead nowhere, and need no row.
                lasts = selection.lasts()
                self._rows = ((*row, lasts) for row in self._rows)
                self._meet(last)
            pick, keys = self._single([*known, last]), selection.keys_by(places).get
            self._rows = (row + found for row in self._rows for found in keys(pick(row), ()))
            self._append(key)
        else:
            pick, groups = self._single(known), selection.groups_by(places)
            matching = ((row, found) for row in self._rows if (found := groups.get(pick(row))))
            self._rows = (row + each + (values,) for row, found in matching for each, values in found.items())
            self._append(key)
            self._meet(last)

    def _follows_set(self, atom: Atom) -> bool:
        """Match an atom that leads on from a set, without a row for each member, if the rule allows that."""
        first, *middle, last = atom.arguments if len(atom.arguments) > 1 else (_NOTHING, _NOTHING)
        if first not in self._sets or last in self._sets or any(map(is_rule_variable, middle)):
            return False
        slot, groups = self._slots[first], self._model.selection(atom).by_first()
        if last in self._slots:
            end = self._slots[last]
            leading = ((row, {v for v in row[slot] if row[end] in groups.get(v, ())}) for row in self._rows)
            self._rows = ((*row, values) for row, values in leading if values)
            del self._slots[first]
            self._append([first])
        elif list(self._rule.arguments()).count(first) == 2:  # so nothing else asks which member led there
            reached = ((row, set[int]().union(*filter(None, map(groups.get, row[slot])))) for row in self._rows)
            self._rows = ((*row, values) for row, values in reached if values)
            self._meet(last)
        else:
            return False
        return True

    def _compare(self, comparison: RuleComparison) -> None:
        pick, terms, is_known = (
            self._single([comparison.left, comparison.right]),
            self._model.terms,
            self._model.is_known,
        )

        def holds(left: int, right: int) -> bool:
            if comparison.operator == "=":
                return left == right
            return left != right and is_known(terms[left]) and is_known(terms[right])

        self._rows = (row for row in self._rows if holds(*pick(row)))

    def _tell_apart(self, *variables: Argument) -> None:
        """Drop the matches in which the two are one term, where that needs no set to be spelled out."""
        one, other = (self._slots[v] for v in sorted(variables, key=self._sets.__contains__))
        if len(sets := self._sets.intersection(variables)) == 1:
            self._rows = ((*row, rest) for row in self._rows if (rest := row[other] - {row[one]}))
            del self._slots[variable := sets.pop()]
            self._append([variable])
        elif not sets:
            self._rows = (row for row in self._rows if row[one] != row[other])

    def _compute(self, step: Computation) -> None:
        model, inputs, open_ = self._model, step.inputs, [step._replace(result="?")]

        @cache
        def values(numbers: Key) -> set[int]:
            binding: dict[Argument, Argument] = {v: model.terms[n] for v, n in zip(inputs, numbers, strict=True)}
            return {model.numbers[binding["?"]]} if model.evaluator.run(open_, binding, self._rule.position) else set()

        pick = self._single(inputs)
        self._rows = ((*row, found) for row in self._rows if (found := values(pick(row))))
        self._meet(step.result)
        self._single([step.result])

    def _exclude(self, atom: Atom) -> None:
        model, places = self._model, [place for place, argument in enumerate(atom.arguments) if argument in self._slots]
        pick, of_fact = self._single([atom.arguments[place] for place in places]), picker(places)
        facts = {of_fact((*key, value)) for key, values in model.selection(atom).log for value in values}
        lacking = ((row, terms) for row in self._rows if (terms := pick(row)) not in facts)
        self._rows = (row for row, terms in lacking if all(model.is_known(model.terms[term]) for term in terms[:1]))

    def _conclude(self, head: Atom) -> None:
        *key, last = head.arguments
        pick, slot = self._single(key), self._slots[last]
        new: defaultdict[Key, set[int]] = defaultdict(set)
        add: Callable[[set[int], Any], None] = set.update if last in self._sets else set.add
        rows = iter(self._rows)
        while some := list(islice(rows, _ROWS_AT_A_TIME)):
            checkpoint()
            for row in some:
                add(new[pick(row)], row[slot])
        self._model.relations[head.predicate].add(new)


def _spelled_out(rows: Iterable[Row], slot: int) -> Iterator[Row]:
    for number, row in enumerate(rows):
        if not number % _ROWS_AT_A_TIME:
            checkpoint()
        for value in row[slot]:
            yield (*row, value)


_Name: TypeAlias = tuple[Predicate, tuple[Argument, ...]]  # of a hierarchy: a predicate and its inner arguments


def _edges(predicate: Predicate) -> Predicate:
    return Predicate(f"#edge {predicate.name}", predicate.arity)


def _closed_by(rule: Rule) -> _Name | None:
    """Return the hierarchy that the rule closes, if it says only that one fixed relation is transitive."""
    found, head = as_transitive(rule), rule.head
    if found and found.ends == (0, len(head.arguments) - 1) and len(rule.positive) == 2 and not found.is_irreflexive:
        return head.predicate, head.arguments[1:-1]
    return None


def _along_edges(rule: Rule, hierarchies: Collection[_Name]) -> Rule:
    """If a rule only moves a fact up or down a hierarchy, as rdfs9 does, let it read just the edges.

    It then reaches the same facts by applying to its own results.
    """
    if len(rule.positive) != 2 or rule.negative or rule.comparisons or rule.computations:
        return rule
    uses = list(rule.arguments())
    for step, moved in (rule.positive, rule.positive[::-1]):
        if (step.predicate, step.arguments[1:-1]) in hierarchies and moved.predicate == rule.head.predicate:
            ends = {step.arguments[0], step.arguments[-1]}
            changes = [{old, new} for old, new in zip(moved.arguments, rule.head.arguments, strict=True) if old != new]
            if changes == [ends] and all(is_rule_variable(end) and uses.count(end) == 2 for end in ends):
                return replace(rule, positive=(Atom(_edges(step.predicate), step.arguments), moved))
    return rule


def _plain(rule: Rule) -> Rule:
    """Give each atom a last argument, and let no positive one repeat a variable."""
    equalities: list[RuleComparison] = []

    def padded(atom: Atom) -> Atom:
        return atom if atom.arguments else Atom(atom.predicate, (_NOTHING,))

    def distinct(atom: Atom) -> Atom:
        arguments = list(atom.arguments)
        for place, argument in enumerate(arguments):
            if is_rule_variable(argument) and argument in arguments[:place]:
                arguments[place] = f"?#{len(equalities)}"
                equalities.append(RuleComparison(argument, "=", arguments[place]))
        return padded(Atom(atom.predicate, tuple(arguments)))

    positive, negative = tuple(map(distinct, rule.positive)), tuple(map(padded, rule.negative))
    comparisons = (*equalities, *rule.comparisons)
    return replace(rule, head=padded(rule.head), positive=positive, negative=negative, comparisons=comparisons)
