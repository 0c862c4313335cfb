"""Generalizing two queries under OWL 2 QL, by the product of their canonical models.

A query contains both exactly if it maps into that product. If the product is infinite, only a part of it can be a
query. Patterns about unnamed individuals always name their class or property, or each two triples would give one.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

from subsumo.commonality.covers import AntiUnifier
from subsumo.commonality.query_models import QueryModel, edge
from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.containment.evidence import Contained
from subsumo.entailment.background import Background
from subsumo.model.conjunctive import ConjunctiveQuery, head_mapping
from subsumo.model.errors import LimitError, TimeLimitError
from subsumo.model.tbox import Role
from subsumo.model.terms import Term, Triple, is_constant, is_iri, substitute, unknowns
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism

MAX_PAIRS = 2_000  # that have an unnamed individual
MAX_DEPTH = 3  # where the whole product is larger
_MAX_NEAR_PAIRS = 200  # past the first level there; the result is to be read
_MAX_UNFOLDED = 300  # unnamed individuals in the target of a search

Pair: TypeAlias = tuple[Term, Term]


class Product(NamedTuple):
    triples: list[Triple]  # those about unnamed individuals
    depth: int | None  # how far these were followed, if not to the end


class QlModels:
    """Builds and compares the canonical models of queries, under one ontology."""

    def __init__(self, background: Background, prover: QlProver) -> None:
        self.background = background
        self._prover = prover
        self._consequences: dict[Triple, list[Triple]] = {}

    def model(self, body: Sequence[Triple], stem: str = "_:.unnamed") -> QueryModel:
        implied = self.background.of_query(body).triples()
        return QueryModel(body, implied, self.background, self._prover.tbox, stem)

    def _implied_by(self, triple: Triple) -> Iterator[Triple]:
        """Yield what follows from one pattern. In OWL 2 QL, that of several is no more, unless they state axioms."""
        places = {term: f"?.{place}" for place, term in enumerate(unknowns([triple]))}
        if (shape := substitute(triple, places)) not in self._consequences:
            self._consequences[shape] = list(self.background.of_query([shape]).triples())
        terms = {place: term for term, place in places.items()}
        return (substitute(each, terms) for each in self._consequences[shape])

    def mapping(self, narrow: ConjunctiveQuery, broad: ConjunctiveQuery) -> dict[Term, Term] | None:
        """Return a containment mapping, if one is found. It is empty if the narrower query can have no answers."""
        # Variable classes and properties multiply the tree witnesses.
        if all(map(_names_its_terms, broad.body)):
            try:
                evidence = self._prover.prove(narrow, [broad], refute=lambda _: None)
            except TimeLimitError:
                raise
            except LimitError:
                pass
            else:
                if not isinstance(evidence, Contained):
                    return None
                return dict(evidence.mappings[0].terms) if evidence.mappings else {}
        fixed = head_mapping(broad.head, narrow.head)
        return None if fixed is None else _search(broad.body, self._target(narrow.body, broad.body), fixed)

    def _target(self, body: Sequence[Triple], source: Sequence[Triple]) -> Iterable[Triple]:
        """Return as much of the body's model as the source is likely to need."""
        implied = (each for triple in body for each in self._implied_by(triple))
        model = QueryModel(body, implied, self.background, self._prover.tbox, "_:.image")
        nodes, is_whole = model.unfolded(_MAX_UNFOLDED // 10)
        if not is_whole:
            index = self._prover.tbox.generators_with
            roles = (Role(p, inverse) for _, p, _ in source for inverse in (False, True))
            useful = set().union(*(index.get(role, ()) for role in roles))
            near = model.unfolded(_MAX_UNFOLDED, 1)[0]
            nodes = list(dict.fromkeys((*near, *model.unfolded(_MAX_UNFOLDED, None, useful.__contains__)[0])))
        return model.triples(nodes)

    def product(self, first: QueryModel, second: QueryModel, heads: Sequence[Pair], above: AntiUnifier) -> Product:
        """Return the product apart from that of the saturations: all of it if it is small, or else its top."""
        (ones, is_whole), (others, is_too) = first.unfolded(MAX_PAIRS), second.unfolded(MAX_PAIRS)
        depth = None
        if is_whole and is_too and len(ones) * len(others) - len(first.named) * len(second.named) <= MAX_PAIRS:
            pairs = list(product(ones, others))
        else:
            pairs, depth = self._near(first, second, heads)
        among = set(pairs)
        triples: list[Triple] = []
        for one, other in pairs:
            if first.depth[one] or second.depth[other]:
                shared = sorted(filter(is_iri, first.classes[one] & second.classes[other]))
                triples += ((above(one, other), RDF.type, class_) for class_ in shared)
                for pair, roles in _steps(first, second, (one, other)):
                    triples += (edge(above(one, other), role, above(*pair)) for role in sorted(roles) if pair in among)
        return Product(triples, depth)

    def _near(self, first: QueryModel, second: QueryModel, heads: Sequence[Pair]) -> tuple[list[Pair], int]:
        """Return the pairs of named terms, those a few steps from the answer variables' part, and how many steps."""
        named = dict.fromkeys(product(first.named, second.named))
        level = [pair for pair in dict.fromkeys(heads) if pair in named] if heads else list(named)
        seen = set(level)
        for pair in level:
            joined = [other for other, _ in _steps(first, second, pair) if other in named and other not in seen]
            seen.update(joined)
            level += joined
        found: dict[Pair, None] = {}
        for depth in range(MAX_DEPTH):
            following: dict[Pair, None] = {}
            for pair in level:
                # The common classes bring these successors back, so the result need not spell them out.
                implied = self._generators_of(first.classes[pair[0]] & second.classes[pair[1]])
                for (one, other), _ in _steps(first, second, pair):
                    is_implied = first.generator.get(one) in implied or second.generator.get(other) in implied
                    if not is_implied and (one, other) not in named and (one, other) not in found:
                        following[one, other] = None
                if len(found) + len(following) > (_MAX_NEAR_PAIRS if depth else MAX_PAIRS):
                    return [*named, *found], depth
            found |= following
            level = list(following)
        return [*named, *found], MAX_DEPTH

    def _generators_of(self, classes: Iterable[Term]) -> set[Term]:
        index = self.background.index
        return {o for c in classes if is_iri(c) for _, p, o in index.having(0, c) if p == RDFS.subClassOf}

    def is_least(self, result: ConjunctiveQuery, query: ConjunctiveQuery, other: ConjunctiveQuery) -> bool:
        """Tell whether the result implies all that the query says in terms that the other's model has too.

        A common generalization uses no other terms, so it then contains the result. Below some depth it is enough that
        the images belong to the same restrictions.
        """
        shared, source, target = (
            self.model(other.body).signature(),
            self.model(query.body),
            self.model(result.body, "_:.image"),
        )
        fixed = head_mapping(query.head, result.head)
        for depth in range(MAX_DEPTH):
            nodes, is_whole = source.unfolded(_MAX_UNFOLDED, depth)
            if fixed is None or not is_whole:
                break
            images = target.unfolded(_MAX_UNFOLDED, depth)[0]
            triples = [t for t in source.triples(nodes) if t[1] in shared and (t[1] != RDF.type or t[2] in shared)]
            triples += _restrictions(source, (node for node in nodes if source.depth[node] == depth))
            unshared = {node: f"_:.{node}" for node in source.named if is_constant(node) and node not in shared}
            blurred = [(unshared.get(s, s), p, unshared.get(o, o)) for s, p, o in triples]
            if _search(blurred, (*target.triples(images), *_restrictions(target, images)), fixed) is not None:
                return True
        return False

    def without_implied(self, triples: Sequence[Triple], keep: Collection[Term]) -> list[Triple]:
        """Drop the patterns that follow from the others, also by unnamed individuals. The terms to `keep` stay."""
        fixed = {term: term for term in keep}

        def reduced(body: list[Triple], dropped: Collection[Triple]) -> list[Triple]:
            rest = [triple for triple in body if triple not in dropped]
            if len(rest) == len(body) or not set(keep) <= set(unknowns(rest)):
                return body
            return body if _search(body, self._target(rest, body), fixed) is None else rest

        # Whole variables go first, so that a class is kept rather than the successors that define it.
        body = list(triples)
        for variable in reversed(unknowns(body)):
            if variable not in keep:
                body = reduced(body, {triple for triple in body if variable in triple})
        body = self.background.without_implied(body, keep)
        for triple in body[::-1]:
            body = reduced(body, [triple])
        return body


def _names_its_terms(triple: Triple) -> bool:
    return is_constant(triple[2] if triple[1] == RDF.type else triple[1])


def _steps(first: QueryModel, second: QueryModel, pair: Pair) -> Iterator[tuple[Pair, set[Role]]]:
    checkpoint()
    for (one, roles), (other, more) in product(first.neighbours(pair[0]).items(), second.neighbours(pair[1]).items()):
        if not roles.isdisjoint(more):
            yield (one, other), roles & more


def _restrictions(model: QueryModel, nodes: Iterable[Term]) -> list[Triple]:
    """State the nodes' restrictions with constants, since a search would move their blank nodes."""
    return [(node, RDF.type, f"<.{generator}>") for node in nodes for generator in model.generators(node)]


def _search(source: Iterable[Triple], target: Iterable[Triple], fixed: dict[Term, Term]) -> dict[Term, Term] | None:
    """Look for a homomorphism, and give up where that is too hard: the callers lose only brevity or a proof."""
    try:
        return find_homomorphism(source, TripleIndex(target), fixed, bounded=True, conflicts=1_000)
    except TimeLimitError:
        raise
    except LimitError:
        return None
