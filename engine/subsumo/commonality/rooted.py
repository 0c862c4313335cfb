"""Rooted graphs, after Colucci et al., "Defining and Computing Least Common Subsumers in RDF"."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from subsumo.model.terms import Term, Triple, by_subject, is_constant, substitute
from subsumo.model.vocabulary import RDF
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism

ROOT = "_:x"


class Rooted(NamedTuple):
    """A resource and the triples chosen to describe it. Paths lead on through predicates as well as objects."""

    root: Term
    triples: tuple[Triple, ...] = ()


def entails(a: Rooted, b: Rooted) -> bool:
    """Rooted entailment (Definition 6): `b` maps into `a`, root to root.

    >>> entails(Rooted("<a>", (("<a>", "<p>", "<c>"),)), Rooted("_:x", (("_:x", "_:y", "<c>"),)))
    True
    """
    if is_constant(b.root) and b.root != a.root:
        return False
    return find_homomorphism(b.triples, TripleIndex(a.triples), {b.root: a.root}) is not None


def connected(root: Term, triples: Iterable[Triple]) -> Rooted:
    """Keep the triples that a path from the root reaches, nearest first."""
    about = by_subject(triples)
    reached = about.pop(root, [])
    for _, predicate, object_ in reached:
        reached += about.pop(predicate, ())
        reached += about.pop(object_, ())
    return Rooted(root, tuple(reached))


def informative_part(graph: Rooted) -> Rooted:
    """Keep the triples that name a value or a property other than rdf:type, and those that lead to one.

    Homomorphisms send such triples to such triples, so this commutes with products and cores.
    """
    leading_to: defaultdict[Term, list[Triple]] = defaultdict(list)
    pending = []
    for triple in graph.triples:
        _, predicate, object_ = triple
        if is_constant(object_) or (is_constant(predicate) and predicate != RDF.type):
            pending.append(triple)
        else:
            leading_to[predicate].append(triple)
            leading_to[object_].append(triple)
    for triple in pending:
        pending += leading_to.pop(triple[0], ())
    kept = set(pending)
    return connected(graph.root, (triple for triple in graph.triples if triple in kept))


def unravel(graph: Rooted) -> Rooted:
    """Return a graph that this one entails, in which no two triples lead to one blank node.

    Each use of a blank node gets a copy. A copy has the node's triples if it is as near to the root as the node is.
    """
    about = by_subject(graph.triples)
    distance = {graph.root: 0}
    copies = [(graph.root, graph.root)]
    triples: list[Triple] = []
    for original, copy in copies:
        checkpoint()
        for triple in about.get(original, ()):
            ends = [term if is_constant(term) else f"_:u{len(triples)}_{place}" for place, term in enumerate(triple)]
            triples.append((copy, ends[1], ends[2]))
            for term, end in zip(triple[1:], ends[1:], strict=True):
                is_new = term not in distance
                nearest = distance.setdefault(term, distance[original] + 1) > distance[original]
                # Copies could multiply at each level, so past a size only the first is described.
                if is_new or (nearest and end != term and len(triples) < 4 * len(graph.triples)):
                    copies.append((term, end))
    return Rooted(graph.root, tuple(triples))


def tidy(graph: Rooted) -> Rooted:
    """Sort the triples as an outline shows them, and number the blank nodes as they appear."""

    def order(triple: Triple) -> tuple[object, ...]:
        _, predicate, object_ = triple
        return predicate != RDF.type, not is_constant(predicate), predicate, not is_constant(object_), object_

    triples = connected(graph.root, sorted(graph.triples, key=order)).triples
    names = {} if is_constant(graph.root) else {graph.root: ROOT}
    used: Counter[str] = Counter()
    for _, predicate, object_ in triples:
        for letter, term in (("p", predicate), ("v", object_)):
            if not is_constant(term) and term not in names:
                used[letter] += 1
                names[term] = f"_:{letter}{used[letter]}"
    return Rooted(names.get(graph.root, graph.root), tuple(substitute(triple, names) for triple in triples))
