"""Replacing variables by the terms that they always equal, as under a key, so that more patterns can be dropped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from subsumo.containment.evidence import ContainmentProver
from subsumo.minimization.parts import Duplicates, Leaves, QueryPart, as_query, unfold
from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern, Join, Union
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Term, Triple, is_blank, is_constant, is_literal, substitute, unknowns


@dataclass(frozen=True)
class Merge:
    """In the triple patterns with these ids, `new` may stand for `old`. It changes no answer and no count."""

    old: Term
    new: Term
    leaves: frozenset[int]


def merges(part: QueryPart, prover: ContainmentProver) -> list[Merge]:
    """Find a merge for each variable that always equals another term and is not used outside the part.

    Two branches of a union may use one name for different things, so each is merged by itself.
    """
    disjuncts = unfold(part.pattern, ())
    equalities = [prover.equalities(as_query((), disjunct)) for disjunct in disjuncts]
    if not any(equalities):
        return []
    variables = algebra.in_scope(part.pattern)
    found: list[Merge] = []

    def rank(term: Term) -> tuple[int, int]:
        """Of equal terms, the one with the lowest rank stays."""
        if is_constant(term):
            return 0, 0
        return (1 if term in part.fixed else 3 if is_blank(term) else 2), variables.index(term)

    def equals(old: Term, disjunct: Leaves, equal: Mapping[Term, Term]) -> set[Term]:
        body = [renamed(leaf, found) for leaf in disjunct]
        representative = equal.get(old, old)
        terms = (*unknowns(body), *filter(is_constant, [representative]))
        is_object = all(old not in triple[:2] for triple in body)
        return {t for t in terms if equal.get(t, t) == representative and (is_object or not is_literal(t))}

    for old in sorted((term for term in variables if term not in part.fixed), key=rank, reverse=True):
        for leaves, numbers in _scopes(old, disjuncts, found):
            always = set.intersection(*(equals(old, disjuncts[n], equalities[n]) for n in numbers))
            if always and (new := min(always, key=rank)) != old:
                found.append(Merge(old, new, leaves))
    return found


def renamed(leaf: BGP, applied: Sequence[Merge]) -> Triple:
    [triple] = leaf.triples
    for merge in applied:
        if id(leaf) in merge.leaves:
            triple = substitute(triple, {merge.old: merge.new})
    return triple


def merged(part: QueryPart, applied: Sequence[Merge]) -> tuple[QueryPart, dict[int, GraphPattern]]:
    """Copy the part with the merges made. Also map the `id` of each copied pattern to its original."""
    originals: dict[int, GraphPattern] = {}

    def copied(pattern: GraphPattern) -> GraphPattern:
        copy: GraphPattern
        if isinstance(pattern, BGP):
            copy = BGP((renamed(pattern, applied),))
        else:
            copy = (Union if isinstance(pattern, Union) else Join)(tuple(map(copied, algebra.children(pattern))))
        originals[id(copy)] = pattern
        return copy

    return replace(part, pattern=copied(part.pattern)), originals


def merged_query(query: ConjunctiveQuery, prover: ContainmentProver) -> ConjunctiveQuery:
    """Make all the merges in a conjunctive query. Its answer variables stay as they are."""
    leaves = tuple(BGP((triple,)) for triple in query.body)
    applied = merges(QueryPart(Join(leaves), query.head, Duplicates.IGNORED), prover)
    return replace(query, body=tuple(dict.fromkeys(renamed(leaf, applied) for leaf in leaves)))


def _scopes(
    variable: Term, disjuncts: Sequence[Leaves], applied: Sequence[Merge]
) -> list[tuple[frozenset[int], list[int]]]:
    """Find the groups of triple patterns that join on the variable, each with the numbers of its disjuncts."""
    groups: list[tuple[frozenset[int], list[int]]] = []
    for number, disjunct in enumerate(disjuncts):
        if leaves := frozenset(id(leaf) for leaf in disjunct if variable in renamed(leaf, applied)):
            met = [group for group in groups if not leaves.isdisjoint(group[0])]
            joined = leaves.union(*(ids for ids, _ in met)), [number, *(n for _, numbers in met for n in numbers)]
            groups = [*(group for group in groups if group not in met), joined]
    return groups
