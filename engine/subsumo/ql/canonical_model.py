"""The unnamed individuals behind one answer: as much of the chase as its match needs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from subsumo.model.errors import LimitError
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import TripleIndex, components, find_homomorphism

MAX_UNNAMED = 20_000
# The restrictions that lead from a named individual down to an unnamed one.
Path: TypeAlias = tuple[Term, ...]


class Successor(NamedTuple):
    parent: Term
    restriction: Term
    child: Term


class CanonicalModel:
    """Names the unnamed individuals of the chase as matches need them, and keeps them in `successors`.

    `member(restriction, individual)` returns the individual if it belongs to the restriction; given None, any member.
    """

    def __init__(
        self, tbox: TBox, member: Callable[[Term, Term | None], Term | None], is_taken: Callable[[Term], bool]
    ) -> None:
        self.successors: dict[tuple[Term, Term], Successor] = {}
        self._tbox = tbox
        self._member = member
        self._names = (name for number in count(1) if not is_taken(name := f"_:unnamed{number}"))

    def match(self, triples: Sequence[Triple], named: Mapping[Term, Term]) -> dict[Term, Term]:
        """Find unnamed individuals for the variables that have no value in `named`. The pattern must hold."""
        found: dict[Term, Term] = {}
        for component in components(triples, named):
            if hidden := [term for term in unknowns(component) if term not in named]:
                found |= next(self._matches(component, hidden, named))
        return found

    def _matches(
        self, component: list[Triple], hidden: list[Term], named: Mapping[Term, Term]
    ) -> Iterator[dict[Term, Term]]:
        ends = (end for s, p, o in component for end in ((s,) if named.get(p, p) == RDF.type else (s, o)))
        root = next((named.get(end, end) for end in ends if end not in hidden), None)
        properties = {named.get(p, p) for _, p, _ in component}
        useful = [g for g, e in self._tbox.existentials.items() if any(r.property in properties for r in e.roles)]
        fixed = {term: named[term] for term in unknowns(component) if term in named}
        below: list[Path] = [(restriction,) for restriction in useful if root and self._member(restriction, root)]
        starts = [(root, below)] if root else self._reachable()
        for top, paths in starts:
            index, places = self._tree(top, paths, useful, len(hidden))
            if (image := find_homomorphism(component, index, fixed)) is not None:
                yield {v: self._name(top, places[image[v]]) if image[v] in places else image[v] for v in hidden}

    def _reachable(self) -> Iterator[tuple[Term, list[Path]]]:
        """For each restriction that has a member at all, a shortest way to its witness from a named individual."""
        existentials = self._tbox.existentials
        ways: list[tuple[Term, Path]] = [(root, (g,)) for g in existentials if (root := self._member(g, None))]
        seen = {path[-1] for _, path in ways}
        for root, path in ways:
            yield root, [path]
            below = [g for g in existentials[path[-1]].classes if g in existentials and g not in seen]
            seen.update(below)
            ways += [(root, (*path, g)) for g in below]

    def _tree(
        self, root: Term, tops: list[Path], useful: Sequence[Term], depth: int
    ) -> tuple[TripleIndex, dict[Term, Path]]:
        """Return the triples about the witnesses at `tops` and below them, and the path to each witness."""
        index, places = TripleIndex(), {}
        pending: list[tuple[Term, Path, int]] = [(root if len(top) == 1 else "", top, 1) for top in tops]
        for number, (parent, path, level) in enumerate(pending):
            checkpoint()
            if number > MAX_UNNAMED:
                message = f"explaining the answer takes more than {MAX_UNNAMED:,} unnamed individuals"
                raise LimitError(message, hint="select more of the query's variables")
            witness, node = self._tbox.existentials[path[-1]], f"_:.witness{number}"
            places[node] = path
            for role in witness.roles if parent else ():
                index.add((node, role.property, parent) if role.inverse else (parent, role.property, node))
            for class_ in witness.classes:
                index.add((node, RDF.type, class_))
            for loop in () if witness.is_literal else self._tbox.reflexive:
                index.add((node, loop, node))
            if level < depth:
                pending += [(node, (*path, g), level + 1) for g in useful if g in witness.classes]
        return index, places

    def _name(self, individual: Term, path: Path) -> Term:
        for restriction in path:
            if (individual, restriction) not in self.successors:
                self.successors[individual, restriction] = Successor(individual, restriction, next(self._names))
            individual = self.successors[individual, restriction].child
        return individual
