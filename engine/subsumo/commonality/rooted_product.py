"""The product of two rooted graphs, without the parts that are known beforehand to be redundant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple, TypeAlias

from subsumo.commonality.covers import AntiUnifier
from subsumo.commonality.rooted import Rooted
from subsumo.model.errors import LimitError
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, Triple, is_constant
from subsumo.monitor import checkpoint

MAX_TRIPLES = 200_000

Pair: TypeAlias = tuple[Term, Term]
Context: TypeAlias = tuple[int, Term, Term]  # a place in a triple, and the terms in the other two


def rooted_product(a: Rooted, b: Rooted, informative: bool = False) -> Rooted:
    """Build a least common subsumer (Theorem 3) outwards from the pair of roots.

    A term is dominated if another can take its place in each of its triples. A blank pair with a dominated
    member folds onto the pair of their dominators, so it is never built. With `informative`, neither is a triple
    whose predicate and object are both blank and undescribed.

    >>> rooted_product(Rooted("<a>", (("<a>", "<p>", "<c>"),)), Rooted("<b>", (("<b>", "<p>", "<c>"),))).triples[0][1:]
    ('<p>', '<c>')
    """
    left, right = _IndexedGraph(a), _IndexedGraph(b)
    unify = AntiUnifier("_:n")
    pending = [(a.root, b.root)]
    seen = set(pending)
    triples: list[Triple] = []
    for subjects in pending:
        subject = unify(*subjects)
        for predicates, objects in _edges(left, right, subjects, informative):
            triples.append((subject, unify(*predicates), unify(*objects)))
            if len(triples) > MAX_TRIPLES:
                hint = "lower the depth, or add stop patterns"
                raise LimitError(f"the descriptions pair up to more than {MAX_TRIPLES:,} triples", hint=hint)
            for pair in (predicates, objects):
                if pair not in seen and pair[0] in left.values and pair[1] in right.values:
                    seen.add(pair)
                    pending.append(pair)
    return Rooted(unify(a.root, b.root), tuple(dict.fromkeys(triples)))


class _Choices(NamedTuple):
    """The terms that may fill one place of a triple."""

    constants: frozenset[Term]
    undominated: list[Term]
    described: list[Term]  # the undominated ones that are subjects too
    has_root: bool


class _IndexedGraph:
    def __init__(self, graph: Rooted) -> None:
        self.root = graph.root
        objects: dict[Term, dict[Term, list[Term]]] = {}
        for subject, predicate, object_ in graph.triples:
            objects.setdefault(subject, {}).setdefault(predicate, []).append(object_)
        kept = _undominated(graph.triples)

        def choices(terms: list[Term]) -> _Choices:
            undominated = [term for term in terms if term in kept]
            described = [term for term in undominated if term in objects]
            return _Choices(frozenset(filter(is_constant, terms)), undominated, described, graph.root in terms)

        self.properties = {subject: choices(list(about)) for subject, about in objects.items()}
        self.values = {subject: {p: choices(terms) for p, terms in about.items()} for subject, about in objects.items()}


def _edges(left: _IndexedGraph, right: _IndexedGraph, subjects: Pair, informative: bool) -> Iterator[tuple[Pair, Pair]]:
    def pairs(ours: _Choices, theirs: _Choices, only_described: bool) -> Iterator[Pair]:
        if not ours.constants.isdisjoint(theirs.constants):
            yield from ((term, term) for term in sorted(ours.constants & theirs.constants))
        if ours.has_root and theirs.has_root:
            yield left.root, right.root
        if only_described:
            yield from product(ours.described, theirs.described)
        else:
            yield from product(ours.undominated, theirs.undominated)

    s, t = subjects
    if s in left.values and t in right.values:
        for p, q in dict.fromkeys(pairs(left.properties[s], right.properties[t], False)):
            checkpoint()
            telling = (p == q and is_constant(p)) or (p in left.values and q in right.values)
            for objects in pairs(left.values[s][p], right.values[t][q], informative and not telling):
                yield (p, q), objects


def _undominated(triples: Iterable[Triple]) -> set[Term]:
    """Keep one term for each maximal set of contexts."""
    contexts: defaultdict[Term, set[Context]] = defaultdict(set)
    for subject, predicate, object_ in triples:
        contexts[subject].add((0, predicate, object_))
        contexts[predicate].add((1, subject, object_))
        contexts[object_].add((2, subject, predicate))
    first: dict[frozenset[Context], Term] = {}
    for term, around in contexts.items():
        first.setdefault(frozenset(around), term)
    holders = by_key((context, role) for role in first for context in role)
    kept = set()
    for role, term in first.items():
        checkpoint()
        if not any(role < other for other in min((holders[context] for context in role), key=len)):
            kept.add(term)
    return kept
