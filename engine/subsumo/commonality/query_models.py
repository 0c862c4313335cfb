"""The canonical model of a query under OWL 2 QL: its saturation, and the unnamed individuals that hang from it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count

from subsumo.entailment.background import Background
from subsumo.logic.forward_chaining import KNOWN_BLANK
from subsumo.model.graphs import reachable
from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import Term, Triple, is_constant, is_iri
from subsumo.model.vocabulary import OWL, RDF
from subsumo.monitor import checkpoint


class QueryModel:
    """The model may be infinite, so a node gets its successors when they are first asked for.

    As in the restricted chase, a restriction gives none where a neighbour already meets it.
    """

    def __init__(
        self, body: Sequence[Triple], implied: Iterable[Triple], background: Background, tbox: TBox, stem: str
    ) -> None:
        """`implied` follows from the body by the rules. The labels of unnamed individuals start with `stem`."""
        self.tbox = tbox
        self.classes: dict[Term, set[Term]] = {}  # with the ontology's anonymous ones
        self.depth: dict[Term, int] = {}
        self.generator: dict[Term, Term] = {}  # of each unnamed individual
        self._edges: dict[Term, dict[Term, set[Role]]] = {}
        self._expanded: set[Term] = set()
        self._names = (f"{stem}{number}" for number in count())
        individuals = [t for s, p, o in body for t in ((s,) if p == RDF.type else (s, o)) if is_iri(t)]
        stated = (t for each in individuals for t in background.index.having(0, each) if t[1] == RDF.type)
        derived = dict.fromkeys((*body, *implied, *(t for t in stated if t[2] not in OWL)))
        facts = background.matchable(derived, body)
        self.saturation = [triple for triple in facts if not any(map(_is_anonymous, triple))]
        for subject, property_, object_ in facts:
            if _is_anonymous(subject) or not is_iri(property_):
                continue
            self._add(subject, 0)
            if property_ == RDF.type:
                self.classes[subject].add(object_)
            elif not _is_anonymous(object_):
                self._add(object_, 0)
                self._link(subject, Role(property_), object_)
        self.named = list(self.depth)

    def _add(self, node: Term, depth: int) -> None:
        if node not in self.depth:
            self.depth[node], self.classes[node], self._edges[node] = depth, set(), {}

    def _link(self, node: Term, role: Role, other: Term) -> None:
        self._edges[node].setdefault(other, set()).add(role)
        self._edges[other].setdefault(node, set()).add(role.reversed())

    def generators(self, node: Term) -> list[Term]:
        return sorted(self.classes[node] & self.tbox.existentials.keys())

    def neighbours(self, node: Term) -> dict[Term, set[Role]]:
        """Return each neighbour with the roles that lead to it."""
        if node not in self._expanded:
            checkpoint()
            self._expanded.add(node)
            existentials, edges = self.tbox.existentials, self._edges[node]
            # The most demanding come first, since their successors may do for the others.
            for generator in sorted(
                self.generators(node), key=lambda g: -len(existentials[g].roles) - len(existentials[g].classes)
            ):
                witness = existentials[generator]
                roles = {role for role in witness.roles if is_iri(role.property)}
                classes = set(witness.classes) - {OWL.Thing}
                if not any(roles <= edges[other] and classes <= self.classes[other] for other in edges):
                    self._add(child := next(self._names), self.depth[node] + 1)
                    self.classes[child], self.generator[child] = classes, generator
                    for role in roles:
                        self._link(node, role, child)
                    for loop in () if witness.is_literal else filter(is_iri, self.tbox.reflexive):
                        self._link(child, Role(loop), child)
        return self._edges[node]

    def unfolded(
        self, limit: int, depth: int | None = None, wanted: Callable[[Term], bool] = lambda _: True
    ) -> tuple[list[Term], bool]:
        """Return the nodes down to a depth, with at most `limit` unnamed ones, and whether that limit left none out.

        Only successors of the `wanted` generators are followed.
        """
        nodes = list(self.named)
        for node in nodes:
            if self.depth[node] != depth:
                below = (other for other in self.neighbours(node) if self.depth[other] > self.depth[node])
                nodes += (child for child in below if wanted(self.generator[child]))
            if len(nodes) > len(self.named) + limit:
                return nodes[: len(self.named) + limit], False
        return nodes, True

    def triples(self, nodes: Sequence[Term]) -> Iterator[Triple]:
        """Yield the saturation, and what holds of the unnamed individuals among those nodes."""
        yield from self.saturation
        among = set(nodes)
        for node in nodes:
            if self.depth[node]:
                yield from ((node, RDF.type, class_) for class_ in sorted(filter(is_iri, self.classes[node])))
                for other, roles in self._edges[node].items():
                    yield from (edge(node, role, other) for role in sorted(roles) if other in among)

    def signature(self) -> set[Term]:
        """Return the constants of the whole model."""
        existentials = self.tbox.existentials
        tops = [generator for node in self.named for generator in self.generators(node)]
        below = reachable(tops, lambda generator: [c for c in existentials[generator].classes if c in existentials])
        terms = {term for triple in self.saturation for term in triple} | {RDF.type, *self.tbox.reflexive}
        for generator in below:
            terms.update(existentials[generator].classes, (role.property for role in existentials[generator].roles))
        return set(filter(is_constant, terms))


def edge(node: Term, role: Role, other: Term) -> Triple:
    return (other, role.property, node) if role.inverse else (node, role.property, other)


def _is_anonymous(term: Term) -> bool:
    """Whether it is a blank node of the ontology, such as a restriction."""
    return term.startswith(KNOWN_BLANK)
