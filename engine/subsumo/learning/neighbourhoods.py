"""The triples around the examples, read from the saturated store one step at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from subsumo.learning.descriptions import TYPE
from subsumo.model.tbox import Existential, Role, TBox
from subsumo.model.terms import Term, Triple, is_literal
from subsumo.monitor import checkpoint
from subsumo.relational.plan import TRIPLES, WEIGHT, Count, Distinct, Plan, SemiJoin, project, scan, well_formed
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples

MAX_TRIPLES = 50_000  # for each step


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
        self.stopped_values: set[tuple[Role, Term]] = set()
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
            for node in frontier:
                self._add_unnamed(node, self._tbox)
        roles = self._unstopped - self.crowded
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
        chosen, left = {}, MAX_TRIPLES
        for role, id_, total, _ in sorted(found, key=lambda row: (row[0] != TYPE, row[2] / row[3], row[0])):
            if role in self.crowded or total > left:
                self.crowded.add(role)
            else:
                chosen[role], left = id_, left - total
        return chosen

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

    def _add_unnamed(self, node: Term, tbox: TBox) -> None:
        checkpoint()
        if node in self._witnesses:
            parent, existential = self._witnesses[node]
            for role in existential.roles:
                self._add(node, role.reversed(), parent)
            for class_ in existential.classes:
                self._add(node, TYPE, class_)
            for property_ in () if existential.is_literal else tbox.reflexive:
                self._add(node, Role(property_), node)
                self._add(node, Role(property_, inverse=True), node)
        for class_ in self.edges[node].get(TYPE, ()):
            if class_ in tbox.existentials:
                witness = f"_:.witness{len(self._witnesses)}"
                self._witnesses[witness] = node, tbox.existentials[class_]
                for role in tbox.existentials[class_].roles:
                    self._add(node, role, witness)
