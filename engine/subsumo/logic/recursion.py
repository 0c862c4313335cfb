"""Recursive rules whose whole work is the closure of a graph, which a store computes in one statement."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from subsumo.logic.datalog import Argument, Atom, Rule, is_rule_variable
from subsumo.logic.rule_files import Predicate
from subsumo.model.values import TRUE


class Linear(NamedTuple):
    """A rule that moves one argument of its own facts along edges, as `path(A, C) :- path(A, B), edge(B, C).` does."""

    atom: Atom  # the body's atom of the head's predicate
    moved: int
    carried: int | None  # the place of the one other variable, which the rule passes on untouched
    edges: Rule  # derives the pairs of an argument before and after


class Transitive(NamedTuple):
    """A rule such as `path(A, C) :- path(A, B), path(B, C).` Its other arguments say which relation is meant."""

    head: Atom
    ends: tuple[int, int]
    relations: Rule  # derives the values of those other arguments
    is_irreflexive: bool  # whether it asks for A != C


def as_linear(rule: Rule) -> Linear | None:
    if rule.aggregate or any(step.result != TRUE for step in rule.computations):
        return None
    head, uses = rule.head.arguments, Counter(rule.arguments())
    for place, atom in enumerate(rule.positive):
        if atom.predicate != rule.head.predicate:
            continue
        moved = [n for n, argument in enumerate(atom.arguments) if argument != head[n]]
        carried = [n for n, argument in enumerate(head) if n not in moved and is_rule_variable(argument)]
        if len(moved) != 1 or len(carried) > 1 or any(uses[head[n]] > 2 for n in carried):
            continue
        pair, rest = (atom.arguments[moved[0]], head[moved[0]]), (*rule.positive[:place], *rule.positive[place + 1 :])
        # If one atom holds both ends, there are no more edges than it has facts.
        if all(map(is_rule_variable, pair)) and any(set(pair) <= set(other.arguments) for other in rest):
            edges = replace(rule, head=Atom(Predicate("#edge", 2), pair), positive=rest)
            return Linear(atom, moved[0], carried[0] if carried else None, edges)
    return None


def as_transitive(rule: Rule) -> Transitive | None:
    own = [atom for atom in rule.positive if atom.predicate == rule.head.predicate]
    if len(own) < 2 or rule.negative or rule.computations or len(rule.comparisons) > 1:
        return None
    head, uses = rule.head.arguments, Counter(rule.arguments())
    for first, second in permutations(own, 2):
        differing = [[n for n, a in enumerate(atom.arguments) if a != head[n]] for atom in (second, first)]
        if list(map(len, differing)) != [1, 1] or differing[0] == differing[1]:
            continue
        (start,), (end,) = differing
        middle, ends = first.arguments[end], {head[start], head[end]}
        is_irreflexive = any(c.operator == "<>" and {c.left, c.right} == ends for c in rule.comparisons)
        if second.arguments[start] != middle or len(rule.comparisons) > is_irreflexive or len(ends) < 2:
            continue
        expected: dict[Argument, int] = {middle: 2, **dict.fromkeys(ends, 2 + is_irreflexive)}
        guards = tuple(atom for atom in rule.positive if atom is not first and atom is not second)
        others = tuple(argument for n, argument in enumerate(head) if n not in (start, end))
        guarded = {argument for atom in guards for argument in atom.arguments}
        if all(is_rule_variable(a) and uses[a] == times for a, times in expected.items()) and all(
            a in guarded for a in others if is_rule_variable(a)
        ):
            relations = Rule(rule.name, rule.position, Atom(Predicate("#relation", len(others)), others), guards)
            return Transitive(rule.head, (start, end), relations, is_irreflexive)
    return None
