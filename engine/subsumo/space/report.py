"""What a query space tells a data owner: coverage, imbalance, and regularities that the ontology does not state."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from subsumo.labelling.labels import local_name
from subsumo.model.errors import plural
from subsumo.model.graphs import by_key
from subsumo.model.tbox import Concept, Role, TBox
from subsumo.model.terms import Term
from subsumo.space.lattice import Extent
from subsumo.space.names import UNREADABLE, Names
from subsumo.space.spaces import TreeSpace
from subsumo.space.trees import tree_of
from subsumo.space.wording import in_words

DOMINANT = 0.8  # of a class's members in one subclass
UNSORTED = 0.5  # of them in none


@dataclass(frozen=True)
class Coverage:
    name: str
    iri: str
    members: int
    properties: dict[str, float]  # the share of members that have each


@dataclass(frozen=True)
class Regularity:
    """In the data, `narrower` lies within `broader`, or equals it. The ontology does not say so."""

    narrower: str
    broader: str
    members: int


@dataclass(frozen=True)
class Report:
    coverage: list[Coverage]
    empty_classes: list[str]
    unbalanced: list[str]
    equivalences: list[Regularity]
    inclusions: list[Regularity]


class Findings:
    """`tbox` has the hierarchy, and `declared` are the ontology's classes in the vocabulary, which `names` covers."""

    def __init__(self, space: TreeSpace, tbox: TBox, declared: Sequence[Term], names: Names) -> None:
        self._count, self._extents = space.lattice.count, space.concepts
        self._tbox, self._declared, self._names = tbox, declared, names
        self._sizes = {concept: self._count(extent) for concept, extent in self._extents.items()}
        self._ranked = sorted(self._extents, key=lambda concept: (-self._sizes[concept], self._cost(concept)))
        self._alike = by_key((self._extents[concept], concept) for concept in self._ranked)
        # A metaclass is not empty, though its members are left out.
        self._empty = [c for c in declared if c not in self._extents and not space.queries.left_out(tree_of(c))]

    def as_data(self) -> Report:
        """All classes and properties. Where a field is a name and no sentence, it is the local name."""
        return self._report(self._ranked, self._empty, local_name)

    def for_reading(self) -> Report:
        """With labels throughout, and only one of each group of terms that the ontology makes equivalent."""
        concepts = [concept for concept in self._ranked if self._is_first_synonym(concept)]
        empty = sorted(self._empty, key=lambda class_: self._names.class_cost(class_) >= UNREADABLE)
        return self._report(concepts, empty, self._names.name)

    def _report(self, concepts: Sequence[Concept], empty: Sequence[Term], key: Callable[[Term], str]) -> Report:
        classes = [concept for concept in concepts if isinstance(concept, str)]
        roles = [concept for concept in concepts if isinstance(concept, Role) and not concept.inverse]
        names = self._names
        named = {*self._declared, *(concept for concept in self._ranked if isinstance(concept, str))}

        def regularity(narrower: Concept, broader: Concept) -> Regularity:
            return Regularity(
                in_words(tree_of(narrower), names), in_words(tree_of(broader), names), self._sizes[narrower]
            )

        firsts = ((self._alike[self._extents[concept]][0], concept) for concept in concepts)
        return Report(
            [self._coverage(class_, roles, key) for class_ in classes],
            list(map(key, empty)),
            [finding for class_ in classes for finding in self._imbalance(class_, named)],
            [regularity(first, concept) for first, concept in firsts if not self._are_synonyms(first, concept)],
            [regularity(*pair) for pair in self._inclusions],
        )

    def _cost(self, concept: Concept) -> float:
        names = self._names
        return names.property_cost(concept.property) if isinstance(concept, Role) else names.class_cost(concept)

    def _are_synonyms(self, first: Concept, second: Concept) -> bool:
        return _follows(first, second, self._tbox) and _follows(second, first, self._tbox)

    def _is_first_synonym(self, concept: Concept) -> bool:
        alike = self._alike[self._extents[concept]]
        earlier = (other for other in alike[: alike.index(concept)] if type(other) is type(concept))
        return not any(self._are_synonyms(concept, other) for other in earlier)

    def _coverage(self, class_: Term, roles: Sequence[Role], key: Callable[[Term], str]) -> Coverage:
        members, size = self._extents[class_], self._sizes[class_]
        counts = [(role.property, self._count(both)) for role in roles if (both := self._extents[role] & members)]
        shares = {key(p): count / size for p, count in sorted(counts, key=lambda pair: -pair[1])}
        return Coverage(key(class_), class_[1:-1], size, shares)

    @cached_property
    def _inclusions(self) -> list[tuple[Concept, Concept]]:
        found = []
        for extent, lower in self._alike.items():
            above = [other for other in self._alike if extent < other]
            for upper in (self._alike[other] for other in above if not any(between < other for between in above)):
                if not any(_follows(low, high, self._tbox) for low in lower for high in upper):
                    found.append((lower[0], upper[0]))
        return found

    def _imbalance(self, class_: Term, named: set[Term]) -> Iterator[str]:
        names, tbox, count, members = self._names, self._tbox, self._count, self._extents[class_]
        subclasses = (c for c in tbox.subconcepts.get(class_, ()) if isinstance(c, str) and c in named)
        below = [c for c in subclasses if not _follows(class_, c, tbox)]
        direct = [c for c in below if not any(_follows(c, b, tbox) and not _follows(b, c, tbox) for b in below)]
        if not direct:
            return
        parts = {subclass: self._extents.get(subclass, Extent()) for subclass in direct}
        largest = max(parts, key=lambda subclass: (count(parts[subclass]), -self._cost(subclass)))
        whole = f"of the {plural(count(members), 'member')} of {names.name(class_)}"
        if len(direct) > 1 and (share := count(parts[largest]) / count(members)) >= DOMINANT:
            yield f"{share:.0%} {whole} are in {names.name(largest)}, one of its {len(direct)} subclasses"
        if (share := count(members.difference(*parts.values())) / count(members)) >= UNSORTED:
            yield f"{share:.0%} {whole} are in none of its subclasses"


def _follows(lower: Concept, upper: Concept, tbox: TBox) -> bool:
    if not isinstance(upper, Role):
        return upper in tbox.universal or lower in tbox.concepts_under(upper)
    if isinstance(lower, Role) and (lower.reversed() if upper.inverse else lower) in tbox.roles_under(upper.property):
        return True
    requiring = (node for node, existential in tbox.existentials.items() if upper in existential.roles)
    return upper.property in tbox.reflexive or any(_follows(lower, node, tbox) for node in requiring)
