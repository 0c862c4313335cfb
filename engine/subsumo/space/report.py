"""What a query space tells a data owner: coverage, imbalance, and regularities that the ontology does not state."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from subsumo.model.tbox import Concept, Role, TBox
from subsumo.model.terms import Term
from subsumo.space.lattice import Extent
from subsumo.space.spaces import TreeSpace
from subsumo.space.trees import Tree, in_words, local_name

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


def report(space: TreeSpace, tbox: TBox, declared: Sequence[Term]) -> Report:
    """Report on a space. `tbox` has the hierarchy, and `declared` are the ontology's classes in the vocabulary."""
    extents = {
        concept: found for concept in space.queries.concepts() if (found := space.queries.answers(_tree(concept)))
    }
    sizes = {concept: space.lattice.count(extent) for concept, extent in extents.items()}
    ranked = sorted(extents, key=lambda concept: -sizes[concept])
    classes = [concept for concept in ranked if isinstance(concept, str)]

    def coverage(class_: Term) -> Coverage:
        roles = (role for role in ranked if isinstance(role, Role) and not role.inverse)
        counts = [(role.property, space.lattice.count(extents[role] & extents[class_])) for role in roles]
        shares = {
            local_name(p): count / sizes[class_] for p, count in sorted(counts, key=lambda pair: -pair[1]) if count
        }
        return Coverage(local_name(class_), class_[1:-1], sizes[class_], shares)

    def regularity(narrower: Concept, broader: Concept) -> Regularity:
        return Regularity(in_words(_tree(narrower)), in_words(_tree(broader)), sizes[narrower])

    first: dict[Extent, Concept] = {}
    equivalences, inclusions = [], []
    for concept in ranked:
        alike = first.setdefault(extents[concept], concept)
        if not (_follows(concept, alike, tbox) and _follows(alike, concept, tbox)):
            equivalences.append(regularity(alike, concept))
    alike_sets = {extent: [c for c in ranked if extents[c] == extent] for extent in first}
    for extent, concept in first.items():
        above = [other for other in first if extent < other]
        for other in (other for other in above if not any(between < other for between in above)):
            if not any(_follows(low, high, tbox) for low in alike_sets[extent] for high in alike_sets[other]):
                inclusions.append(regularity(concept, first[other]))
    return Report(
        list(map(coverage, classes)),
        [local_name(class_) for class_ in declared if class_ not in extents],
        [finding for class_ in classes for finding in _imbalance(class_, space, extents, tbox, {*declared, *classes})],
        equivalences,
        inclusions,
    )


def _tree(concept: Concept) -> Tree:
    return Tree((), (((concept,), Tree()),)) if isinstance(concept, Role) else Tree((concept,))


def _follows(lower: Concept, upper: Concept, tbox: TBox) -> bool:
    if not isinstance(upper, Role):
        return upper in tbox.universal or lower in tbox.concepts_under(upper)
    if isinstance(lower, Role) and (lower.reversed() if upper.inverse else lower) in tbox.roles_under(upper.property):
        return True
    requiring = (node for node, existential in tbox.existentials.items() if upper in existential.roles)
    return upper.property in tbox.reflexive or any(_follows(lower, node, tbox) for node in requiring)


def _imbalance(
    class_: Term, space: TreeSpace, extents: dict[Concept, Extent], tbox: TBox, named: set[Term]
) -> Iterator[str]:
    subclasses = (c for c in tbox.subconcepts.get(class_, ()) if isinstance(c, str) and c in named)
    below = [c for c in subclasses if not _follows(class_, c, tbox)]
    direct = [c for c in below if not any(_follows(c, other, tbox) and not _follows(other, c, tbox) for other in below)]
    if not direct:
        return
    count, members = space.lattice.count, extents[class_]
    parts = {subclass: extents.get(subclass, Extent()) for subclass in direct}
    largest = max(parts, key=lambda subclass: count(parts[subclass]))
    whole = f"of the {count(members):,} members of {local_name(class_)}"
    if len(direct) > 1 and (share := count(parts[largest]) / count(members)) >= DOMINANT:
        yield f"{share:.0%} {whole} are in {local_name(largest)}, one of its {len(direct)} subclasses"
    if (share := count(members.difference(*parts.values())) / count(members)) >= UNSORTED:
        yield f"{share:.0%} {whole} are in none of its subclasses"
