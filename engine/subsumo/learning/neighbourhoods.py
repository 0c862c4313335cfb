"""The triples around the examples, read from the saturated store one step at a time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from subsumo.learning.descriptions import TYPE
from subsumo.model.tbox import Existential, Role, TBox
from subsumo.model.terms import Term, Triple, is_iri, is_literal
from subsumo.monitor import checkpoint
from subsumo.relational.plan import (
    TRIPLES,
    UNBOUND,
    WEIGHT,
    Count,
    Distinct,
    Plan,
    SemiJoin,
    project,
    scan,
    well_formed,
)
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples

MAX_TRIPLES = 50_000  # for each step
_TYPES_PER_TRIPLE = 5  # Types have an allowance of their own: they are many, and tell the most.


class Neighbourhood:
    """All that a description of some depth can say about the examples.

    A role that would bring too many triples is left out for all nodes from that step on, never for just some. So a
    description that keeps to `roles` and `followed` matches here the very examples that it matches in the store.
    With a `tbox`, the graph has the unnamed individuals of the canonical model too.
    """

    def __init__(
        self, session: Session, tbox: TBox | None, examples: Sequence[Term], stopped: Callable[[Triple], bool]
    ) -> None:
        self.examples = examples
        self.edges: dict[Term, dict[Role, list[Term]]] = {}
        self.sources: defaultdict[Role, dict[Term, list[Term]]] = defaultdict(dict)  # the same edges, backwards
        self.roles: list[set[Role]] = []  # for each step, those that a description may use
        self.followed: list[set[Role]] = []  # of these, the ones whose ends it may describe
        # The classes of all individuals tell nothing, and the store need not list their members.
        self.stopped_values = {(TYPE, class_) for class_ in tbox.universal} if tbox else set()
        self.crowded: set[Role] = set()
        self._session = session
        self._tbox = tbox
        self._stopped = stopped
        self._unstopped: set[Role] = set()
        self._witnesses: dict[Term, tuple[Term, Existential]] = {}  # each with its parent

    @property
    def depth(self) -> int:
        return len(self.roles)

    def deepen(self) -> bool:
        """Read one more step. Return False if no path goes on."""
        reached = {end for role in self.followed[-1] for end in self.sources[role]} if self.depth else self.examples
        if not reached:
            return False
        frontier = sorted(node for node in reached if node not in self.edges)
        self.edges.update({node: {} for node in frontier})
        self._read([node for node in frontier if node not in self._witnesses])
        if self._tbox:
            self._add_unnamed(frontier, self._tbox)
        roles = {role for role in self._unstopped - self.crowded if is_iri(role.property)}
        self.roles.append(roles)
        # To join on a class or on a literal is seldom meant, and both are hubs.
        self.followed.append({role for role in roles - {TYPE} if not all(map(is_literal, self.sources[role]))})
        return True

    def stop_own_values(self, example: Term) -> None:
        """Allow only the values that the example has directly, and shares with some other resource."""
        shared = set()
        for end, far in ("so", "os"):
            having = project(self._around(end, self._nodes([example])), ("p", far))
            counts = self._session.fetch(Count(SemiJoin(well_formed(TRIPLES), having), ("p", far))).to_pylist()
            terms = self._session.terms({row[column] for row in counts for column in ("p", far)})
            shared |= {(Role(terms[row["p"]], end == "o"), terms[row[far]]) for row in counts if row[WEIGHT] > 1}
        values = {(role, value) for role, ends in self.sources.items() if role != TYPE for value in ends}
        self.stopped_values |= values - shared

    def singleton_classes(self) -> set[Term]:
        """Return those of the classes read that have one member in the store."""
        session = self._session
        ids = session.ids(class_ for class_, members in self.sources[TYPE].items() if len(members) == 1)
        if not ids:
            return set()
        types = scan(TRIPLES, ["s", session.ids([TYPE.property]).get(TYPE.property, UNBOUND), "node"])
        counts = session.fetch(Count(SemiJoin(types, self._nodes(ids)), ("node",))).to_pylist()
        lone = {row["node"] for row in counts if row[WEIGHT] == 1}
        return {class_ for class_, id_ in ids.items() if id_ in lone}

    def _read(self, nodes: Sequence[Term]) -> None:
        if not nodes:
            return
        session, wanted = self._session, self._nodes(nodes)
        around = {False: self._around("s", wanted), True: self._around("o", wanted)}
        chosen = self._affordable(around)
        for inverse, triples in around.items():
            properties = session.upload({"p": [id_ for role, id_ in chosen.items() if role.inverse == inverse]})
            for triple in sorted(stream_triples(session, SemiJoin(triples, properties))):
                checkpoint()
                node, property_, end = triple[::-1] if inverse else triple
                self._add(node, Role(property_, inverse), end)

    def _affordable(self, around: dict[bool, Plan]) -> dict[Role, int]:
        """Choose the roles to read, with their properties' ids. Those with few triples for each node come first."""
        session, found = self._session, []
        for inverse, triples in around.items():
            plans = (triples, Distinct(triples, ("p", "o" if inverse else "s")))
            totals, nodes = ({r["p"]: r[WEIGHT] for r in session.fetch(Count(p, ("p",))).to_pylist()} for p in plans)
            terms = session.terms(totals)
            found += [(Role(terms[p], inverse), p, int(total), int(nodes[p])) for p, total in totals.items()]
        self._ration({role: total for role, _, total, _ in sorted(found, key=lambda row: (row[2] / row[3], row[0]))})
        return {role: id_ for role, id_, _, _ in found if role not in self.crowded}

    def _ration(self, triples: Mapping[Role, int]) -> None:
        """Take the roles in order, and mark as crowded those for which no room is left."""
        left = MAX_TRIPLES
        for role, count in triples.items():
            if count > (_TYPES_PER_TRIPLE * MAX_TRIPLES if role == TYPE else left):
                self.crowded.add(role)
            elif role != TYPE and role not in self.crowded:
                left -= count

    def _nodes(self, nodes: Iterable[Term]) -> Plan:
        return self._session.upload({"node": list(self._session.ids(nodes).values())})

    def _around(self, end: str, nodes: Plan) -> Plan:
        return project(SemiJoin(well_formed(TRIPLES), scan(nodes, [end])), "spo")

    def _add(self, node: Term, role: Role, end: Term) -> None:
        self.edges[node].setdefault(role, []).append(end)
        self.sources[role].setdefault(end, []).append(node)
        # A stopped triple stays in the graph, since a query matches it all the same.
        if self._stopped((end, role.property, node) if role.inverse else (node, role.property, end)):
            self.stopped_values.add((role, end))
        else:
            self._unstopped.add(role)

    def _add_unnamed(self, frontier: Sequence[Term], tbox: TBox) -> None:
        for node in frontier:
            if node in self._witnesses:
                self._describe_witness(node, tbox)
        if TYPE in self.crowded:  # then it is unknown which nodes have witnesses
            self.crowded.update(role for each in tbox.existentials.values() for role in each.roles)
        classes = ((node, class_) for node in frontier for class_ in self.edges[node].get(TYPE, ()))
        due = [(node, tbox.existentials[class_]) for node, class_ in classes if class_ in tbox.existentials]
        self._ration(dict(Counter(role for _, each in due for role in each.roles).most_common()[::-1]))
        for node, existential in due:
            checkpoint()
            witness = f"_:.witness{len(self._witnesses)}"
            for role in existential.roles:
                if role not in self.crowded:
                    self._witnesses[witness] = node, existential
                    self._add(node, role, witness)

    def _describe_witness(self, node: Term, tbox: TBox) -> None:
        checkpoint()
        parent, existential = self._witnesses[node]
        for role in existential.roles:
            self._add(node, role.reversed(), parent)
        for class_ in existential.classes:
            self._add(node, TYPE, class_)
        for property_ in () if existential.is_literal else tbox.reflexive:
            self._add(node, Role(property_), node)
            self._add(node, Role(property_, inverse=True), node)
