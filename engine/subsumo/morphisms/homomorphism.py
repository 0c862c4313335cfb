"""Homomorphisms between sets of triples: the one search that entailment, cores and containment share.

Propagation and one greedy descent settle most cases, and all tree-shaped ones. Only what is left goes to
rules/homomorphism.lp, with just the images that survived.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TypeAlias

from subsumo.logic import solver
from subsumo.logic.rule_files import program_text
from subsumo.model.errors import LimitError
from subsumo.model.terms import Term, Triple, is_constant
from subsumo.monitor import checkpoint

Homomorphism: TypeAlias = dict[Term, Term]

_MAX_IMAGES = 100_000
_MAX_CONFLICTS = 50_000


class TripleIndex:
    """A set of triples that keeps their order and finds them by any of their terms."""

    def __init__(self, triples: Iterable[Triple] = ()) -> None:
        self._all: dict[Triple, None] = {}
        self._by_term: tuple[defaultdict[Term, dict[Triple, None]], ...] = tuple(defaultdict(dict) for _ in "spo")
        for triple in triples:
            self.add(triple)

    def add(self, triple: Triple) -> None:
        self._all[triple] = None
        for index, term in zip(self._by_term, triple, strict=True):
            index[term][triple] = None

    def remove(self, triple: Triple) -> None:
        del self._all[triple]
        for index, term in zip(self._by_term, triple, strict=True):
            del index[term][triple]

    def __contains__(self, triple: object) -> bool:
        return triple in self._all

    def __iter__(self) -> Iterator[Triple]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def having(self, place: int, term: Term) -> Collection[Triple]:
        """The triples with the term as subject (0), predicate (1) or object (2)."""
        return self._by_term[place].get(term, ())

    def degree(self, term: Term) -> int:
        return sum(len(index.get(term, ())) for index in self._by_term)

    def around(self, term: Term) -> list[Triple]:
        """The triples that hold the term."""
        return list(dict.fromkeys(triple for index in self._by_term for triple in index.get(term, ())))

    def matching(self, allowed: Sequence[Collection[Term] | None]) -> list[Triple]:
        """The triples whose term in each place is among those allowed there; None allows all."""
        best: Sequence[Collection[Triple]] = (self._all,)
        size = len(self._all)
        for place, terms in enumerate(allowed):
            if terms is not None and len(terms) < size:
                groups = [self.having(place, term) for term in terms]
                if (total := sum(map(len, groups))) < size:
                    best, size = groups, total
        subjects, predicates, objects = allowed
        return [
            triple
            for group in best
            for triple in group
            if (subjects is None or triple[0] in subjects)
            and (predicates is None or triple[1] in predicates)
            and (objects is None or triple[2] in objects)
        ]


class LayeredIndex(TripleIndex):
    """Some triples on top of `base`, which is only read, so that many indexes and threads can share it."""

    def __init__(self, triples: Iterable[Triple], base: TripleIndex) -> None:
        self._base = base
        self._own = TripleIndex()
        for triple in triples:
            self.add(triple)

    def add(self, triple: Triple) -> None:
        if triple not in self._base:
            self._own.add(triple)

    def remove(self, triple: Triple) -> None:
        self._own.remove(triple)

    def __contains__(self, triple: object) -> bool:
        return triple in self._own or triple in self._base

    def __iter__(self) -> Iterator[Triple]:
        return chain(self._own, self._base)

    def __len__(self) -> int:
        return len(self._own) + len(self._base)

    def having(self, place: int, term: Term) -> Collection[Triple]:
        own, shared = self._own.having(place, term), self._base.having(place, term)
        return [*own, *shared] if own else shared

    def degree(self, term: Term) -> int:
        """Among the own triples only, so that a search prefers their terms to the hubs of the base."""
        return self._own.degree(term)

    def around(self, term: Term) -> list[Triple]:
        return self._own.around(term) + self._base.around(term)

    def matching(self, allowed: Sequence[Collection[Term] | None]) -> list[Triple]:
        return self._own.matching(allowed) + self._base.matching(allowed)


def find_homomorphism(
    source: Iterable[Triple],
    target: TripleIndex,
    fixed: Mapping[Term, Term] | None = None,
    *,
    bounded: bool = False,
    conflicts: int | None = None,
) -> Homomorphism | None:
    """A map of the source's variables and blank nodes that extends `fixed` and sends it into the target.

    A `bounded` search raises LimitError past a fixed effort, the same on every machine. `conflicts` lowers it.

    >>> find_homomorphism([("?x", "<p>", "?y")], TripleIndex([("<a>", "<p>", "<b>")]))
    {'?x': '<a>', '?y': '<b>'}
    """
    limit = (conflicts or _MAX_CONFLICTS) if bounded else None
    found = dict(fixed or {})
    for component in components(source, found):
        if (part := _ComponentSearch(component, target, found).run(limit)) is None:
            return None
        found.update(part)
    return found


def possible_images(
    component: list[Triple], target: TripleIndex, fixed: Mapping[Term, Term]
) -> Mapping[Term, Collection[Term]]:
    """For each unknown of a component that has a homomorphism, a superset of the terms that it can map to."""
    search = _ComponentSearch(component, target, fixed)
    search.start()
    return search.domains()


def components(triples: Iterable[Triple], fixed: Collection[Term] = ()) -> list[list[Triple]]:
    """The groups of triples that are connected through variables and blank nodes other than `fixed`."""
    remaining = dict.fromkeys(triples)
    around: defaultdict[Term, list[Triple]] = defaultdict(list)
    for triple in remaining:
        for term in triple:
            if not is_constant(term) and term not in fixed:
                around[term].append(triple)
    groups = []
    for first in list(remaining):
        if first in remaining:
            del remaining[first]
            group = [first]
            for triple in group:
                for term in triple:
                    for neighbour in around.pop(term, ()):
                        if neighbour in remaining:
                            del remaining[neighbour]
                            group.append(neighbour)
            groups.append(group)
    return groups


class _ComponentSearch:
    """The search for one component. Domains are dicts, not sets, so that no hash seed decides the result."""

    def __init__(self, triples: list[Triple], target: TripleIndex, fixed: Mapping[Term, Term]) -> None:
        self._triples = triples
        self._target = target
        self._domains: dict[Term, Collection[Term]] = {}
        self._around: defaultdict[Term, list[Triple]] = defaultdict(list)
        self._images: dict[Triple, list[Triple]] = {}
        for triple in triples:
            for term in dict.fromkeys(triple):
                if is_constant(term) or term in fixed:
                    self._domains[term] = (fixed.get(term, term),)
                else:
                    self._around[term].append(triple)

    def start(self) -> bool:
        return self._propagate([min(self._triples, key=self._estimate)])

    def domains(self) -> dict[Term, Collection[Term]]:
        return {unknown: self._domains[unknown] for unknown in self._around}

    def run(self, conflicts: int | None) -> Homomorphism | None:
        if not self.start():
            return None
        images = dict(self._images)
        for unknown, triples in self._around.items():
            if len(domain := self._domains[unknown]) > 1:
                self._domains[unknown] = (max(domain, key=self._target.degree),)  # hubs make for a small image
                if not self._propagate(triples):
                    return self._solve(images, conflicts)
        return {unknown: next(iter(self._domains[unknown])) for unknown in self._around}

    def _estimate(self, triple: Triple) -> int:
        known = ((place, self._domains[term]) for place, term in enumerate(triple) if term in self._domains)
        sizes = (len(self._target.having(place, next(iter(domain)))) for place, domain in known)
        return min(sizes, default=len(self._target))

    def _propagate(self, changed: Iterable[Triple]) -> bool:
        """Reach arc consistency: every term left in a domain has a supporting image in every triple."""
        pending = dict.fromkeys(changed)
        while pending:
            current, pending = pending, {}
            for triple in current:
                checkpoint()
                pending.pop(triple, None)
                if not (images := self._revise(triple)):
                    return False
                for place, term in enumerate(triple):
                    if term in self._around:
                        domain = dict.fromkeys([image[place] for image in images])
                        if term not in self._domains or len(domain) < len(self._domains[term]):
                            self._domains[term] = domain
                            pending.update(dict.fromkeys(self._around[term]))
                pending.pop(triple, None)
        return True

    def _revise(self, triple: Triple) -> list[Triple]:
        images = self._target.matching([self._domains.get(term) for term in triple])
        for first, second in ((0, 1), (0, 2), (1, 2)):
            if triple[first] == triple[second]:
                images = [image for image in images if image[first] == image[second]]
        self._images[triple] = images
        return images

    def _solve(self, images: Mapping[Triple, list[Triple]], conflicts: int | None) -> Homomorphism | None:
        if conflicts and sum(map(len, images.values())) > _MAX_IMAGES:
            raise LimitError("the search is too large to ground")
        numbers: dict[Term, int] = {}
        options, implied = [], []
        for source, (triple, candidates) in enumerate(images.items()):
            for option, image in enumerate(candidates):
                options.append((source, option))
                for unknown, term in zip(triple, image, strict=True):
                    if unknown in self._around:
                        pair = (numbers.setdefault(unknown, len(numbers)), numbers.setdefault(term, len(numbers)))
                        implied.append((source, option, *pair))
        program = program_text("homomorphism.lp") + solver.facts("image", options) + solver.facts("implies", implied)
        terms = list(numbers)
        for atoms in solver.models(program, *([f"--solve-limit={conflicts}"] if conflicts else [])):
            return {terms[atom.arguments[0].number]: terms[atom.arguments[1].number] for atom in atoms}
        return None
