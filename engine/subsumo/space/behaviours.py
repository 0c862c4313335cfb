"""Individuals grouped by how they behave: by all that a tree-shaped query of some depth can tell about them.

The unnamed individuals of an OWL 2 QL ontology get behaviours too. That does the work of the kernels in Theorems 1
and 2 of Chortaras, Giazitzoglou and Stamou, and also covers inverse inclusions, where a query climbs back to a parent.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Set
from functools import cache
from typing import NamedTuple

from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import Term, is_iri
from subsumo.model.vocabulary import RDF, RESERVED_NAMESPACES
from subsumo.monitor import checkpoint
from subsumo.relational.plan import (
    TRIPLES,
    WEIGHT,
    Compare,
    Count,
    Distinct,
    Plan,
    SemiJoin,
    project,
    select,
    well_formed,
)
from subsumo.store.session import Session
from subsumo.store.streaming import stream_ids, stream_terms

Roles = frozenset[Role]


class Behaviour(NamedTuple):
    classes: frozenset[Term]  # those in the vocabulary, and the restrictions that require a successor
    edges: frozenset[tuple[Roles, int]]  # to behaviours one level down
    coarser: int  # the same individuals' behaviour one level down; -1 at level 0


class Behaviours:
    """`levels[d]` lists the behaviours of depth d. `members` has the named individuals of each at the last level.

    The resources in `hidden` are in `left_out` instead. They still count as values of the others' properties.
    """

    def __init__(
        self,
        session: Session,
        tbox: TBox | None,
        depth: int,
        wanted: Callable[[Term], bool],
        both_directions: bool,
        hidden: Set[int],
    ) -> None:
        self.levels: list[list[Behaviour]] = [[] for _ in range(depth + 1)]
        self._numbers: list[dict[Behaviour, int]] = [{} for _ in self.levels]
        self._tbox = tbox or TBox({}, (), (), {}, {})
        self._both_directions = both_directions
        self._forwards_only: set[Term] = set()
        self.in_vocabulary = cache(lambda t: is_iri(t) and not t.startswith(RESERVED_NAMESPACES, 1) and wanted(t))
        self._unnamed = cache(self._unnamed_behaviour)
        self._named = cache(self._named_behaviour)

        classes = self._classes(session)
        edges = self._edges(session, hidden) if depth else {}
        nodes = sorted({*classes, *edges, *(target for around in edges.values() for _, target in around)})
        current = {node: self._named(0, frozenset(classes.get(node, ())), frozenset(), -1) for node in nodes}
        for level in range(1, depth + 1):
            below, previous, current = self.levels[level - 1], current, {}
            for node, own in previous.items():
                checkpoint()
                around = frozenset([(roles, previous[target]) for roles, target in edges.get(node, ())])
                current[node] = self._named(level, below[own].classes, around, own)
        self.members: defaultdict[int, list[int]] = defaultdict(list)
        self.left_out: defaultdict[int, list[int]] = defaultdict(list)
        for node, behaviour in current.items():
            (self.left_out if node in hidden else self.members)[behaviour].append(node)

    def classes(self) -> list[Term]:
        return sorted(filter(self.in_vocabulary, {class_ for each in self.levels[0] for class_ in each.classes}))

    def properties(self) -> list[Term]:
        """Those in use, the most widespread first."""
        uses = Counter(roles for level in self.levels for behaviour in level for roles, _ in behaviour.edges)
        counts = Counter[Term]()
        for roles, count in uses.items():
            counts.update({role.property: count for role in roles})
        return sorted(counts, key=lambda property_: (-counts[property_], property_))

    def _in_use(self, session: Session, plan: Plan, column: str, keep: Callable[[Term], bool]) -> dict[int, Term]:
        terms = (term for _, (batch,) in stream_terms(session, Distinct(plan, (column,))) for term in batch.to_pylist())
        return {id_: term for term, id_ in session.ids(filter(keep, list(terms))).items()}

    def _classes(self, session: Session) -> dict[int, list[Term]]:
        typings = select(well_formed(TRIPLES), Compare("p", "=", session.ids([RDF.type]).get(RDF.type, 0)))
        names = self._in_use(session, typings, "o", self._matters)
        classes = defaultdict(list)
        for member, class_ in _rows(session, SemiJoin(typings, session.upload({"o": list(names)})), "so"):
            classes[member].append(names[class_])
        return classes

    def _edges(self, session: Session, hidden: Set[int]) -> dict[int, list[tuple[Roles, int]]]:
        """Return, for each node, all the roles that lead to each neighbour."""
        names = self._in_use(session, TRIPLES, "p", self.in_vocabulary)
        annotations = _mostly_about(session, hidden) if self._both_directions else set()
        self._forwards_only = {name for id_, name in names.items() if id_ in annotations}
        bits = {id_: 1 << 2 * number for number, id_ in enumerate(names)}
        roles = [Role(name, inverse) for name in names.values() for inverse in (False, True)]
        as_roles = cache(lambda mask: frozenset(role for number, role in enumerate(roles) if mask >> number & 1))
        masks: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for subject, property_, object_ in _rows(
            session, SemiJoin(well_formed(TRIPLES), session.upload({"p": list(names)})), "spo"
        ):
            around = masks[subject]
            around[object_] = around.get(object_, 0) | bits[property_]
            if self._both_directions and property_ not in annotations:
                around = masks[object_]
                around[subject] = around.get(subject, 0) | bits[property_] << 1
        return {node: [(as_roles(mask), other) for other, mask in masks.pop(node).items()] for node in list(masks)}

    def _matters(self, class_: Term) -> bool:
        return class_ in self._tbox.existentials or self.in_vocabulary(class_)

    def _named_behaviour(
        self, level: int, classes: frozenset[Term], edges: frozenset[tuple[Roles, int]], coarser: int
    ) -> int:
        """Return the number of a behaviour, after adding the edges to the unnamed successors that it requires."""
        if level:
            seen_from_child = self.levels[level - 1][coarser].coarser
            for existential in (e for node, e in self._tbox.existentials.items() if node in classes):
                if roles := self._usable(existential.roles):
                    edges |= {(roles, self._unnamed(level - 1, existential.restriction, seen_from_child))}
        behaviour = Behaviour(classes, edges, coarser)
        if behaviour not in self._numbers[level]:
            self._numbers[level][behaviour] = len(self.levels[level])
            self.levels[level].append(behaviour)
        return self._numbers[level][behaviour]

    def _unnamed_behaviour(self, level: int, generator: Term, parent: int) -> int:
        """Return the behaviour of an unnamed successor, given its parent's behaviour one level down."""
        existential = self._tbox.existentials[generator]
        classes = frozenset(filter(self._matters, existential.classes))
        if level == 0:
            return self._named(0, classes, frozenset(), -1)
        coarser = self._unnamed(level - 1, generator, self.levels[level - 1][parent].coarser)
        up = self._usable(role.reversed() for role in existential.roles)
        loops = self._usable(Role(p, inverse) for p in self._tbox.reflexive for inverse in (False, True))
        if existential.is_literal:  # it is the subject of nothing
            up, loops = frozenset(role for role in up if role.inverse), frozenset()
        return self._named(
            level, classes, frozenset(edge for edge in ((up, parent), (loops, coarser)) if edge[0]), coarser
        )

    def _usable(self, roles: Iterable[Role]) -> Roles:
        return frozenset(r for r in roles if self.in_vocabulary(r.property) and self._may_follow(r))

    def _may_follow(self, role: Role) -> bool:
        return not role.inverse or (self._both_directions and role.property not in self._forwards_only)


def _mostly_about(session: Session, hidden: Set[int]) -> set[int]:
    """The properties that mostly annotate hidden resources. Followed backwards, they would make their texts answers."""

    def uses(triples: Plan) -> dict[int, int]:
        rows = session.fetch(Count(triples, ("p",)))
        return dict(zip(rows["p"].to_pylist(), rows[WEIGHT].to_pylist(), strict=True))

    total = uses(TRIPLES)
    return {
        p for p, count in uses(SemiJoin(TRIPLES, session.upload({"s": list(hidden)}))).items() if 2 * count > total[p]
    }


def _rows(session: Session, plan: Plan, columns: str) -> Iterator[tuple[int, ...]]:
    for rows in stream_ids(session, project(plan, columns)):
        checkpoint()
        yield from zip(*(rows[column].to_pylist() for column in columns), strict=True)
