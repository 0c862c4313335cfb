"""The first two phases of the backward translation: finding RQL's patterns among SWLF atoms."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeAlias

from subsumo.model.swlf import C_EXT, C_SUB, CLASS, P_EXT, P_SUB, PROP, Disjunct, QueryAtom
from subsumo.model.terms import Term, is_constant


@dataclass(frozen=True)
class End:
    """What stands in one pair of braces, such as `{X;^$C}`. Any part may be missing."""

    resource: Term | None = None
    class_: Term | None = None
    proper: bool = False


@dataclass(frozen=True)
class ClassPattern:
    class_: Term
    end: End
    proper: bool = False


@dataclass(frozen=True)
class PropertyPattern:
    left: End
    property_: Term
    right: End
    proper: bool = False


# An atom that no pattern covers becomes a condition.
Part: TypeAlias = ClassPattern | PropertyPattern | QueryAtom


class Recognition:
    """`parts` translate back to the disjunct's atoms, up to the names of variables that they do not show."""

    def __init__(self, disjunct: Disjunct) -> None:
        self._parts: dict[QueryAtom, Part] = {atom: atom for atom in disjunct.atoms}
        self._head = set(disjunct.head)
        self._occurrences = Counter(term for atom in self._parts for term in atom.terms)
        for phase, predicates in (
            (self._extent, (C_EXT, P_EXT)),
            (self._signature, (PROP,)),
            (self._hierarchy, (CLASS, C_SUB)),
        ):
            for atom in [atom for atom in self._parts if atom.predicate in predicates]:
                phase(atom)
        self.parts = list(self._parts.values())

    def is_private(self, term: Term | None, occurrences: int) -> bool:
        """Whether it is a variable that is not selected and stands just that often."""
        if term is None or is_constant(term):
            return False
        return term not in self._head and self._occurrences[term] == occurrences

    def _link(self, predicate: str, index: int, variable: Term) -> QueryAtom | None:
        """The unused hierarchy atom that is the variable's only other place."""
        if not self.is_private(variable, 2):
            return None
        unused = (atom for atom, part in self._parts.items() if part is atom)
        return next((atom for atom in unused if atom.predicate == predicate and atom.terms[index] == variable), None)

    def _instance(self, class_: Term, resource: Term | None = None) -> tuple[QueryAtom, End] | None:
        """A simple pattern `$C{X}` or `^$C{X}`, as the end that can replace it."""
        for key, part in self._parts.items():
            if isinstance(part, ClassPattern) and part.class_ == class_ and not part.end.class_:
                found = part.end.resource
                if found and resource in (None, found):
                    return key, End(found, class_, part.proper)
        return None

    def _extent(self, atom: QueryAtom) -> None:
        """The simple patterns `$C{X}` and `{X}@P{Y}`, with `^` if nothing leads up from the extent."""
        of_class = atom.predicate == C_EXT
        label = atom.terms[0 if of_class else 1]
        if link := self._link(C_SUB if of_class else P_SUB, 0, label):
            del self._parts[link]
            label = link.terms[1]
        if of_class:
            self._parts[atom] = ClassPattern(label, End(atom.terms[1]), link is None)
        else:
            self._parts[atom] = PropertyPattern(End(atom.terms[0]), label, End(atom.terms[2]), link is None)

    def _signature(self, atom: QueryAtom) -> None:
        """Recognize `{$C}@P{$D}`, merged with a `{X}@P{Y}` whose ends are in those classes."""
        domain, property_, range_ = atom.terms
        links = [self._link(C_SUB, 1, bound) for bound in (domain, range_)]
        if not all(link or self.is_private(bound, 1) for link, bound in zip(links, (domain, range_), strict=True)):
            return
        left, right = (link.terms[0] if link else None for link in links)
        for link in filter(None, links):
            del self._parts[link]
        self._parts[atom] = PropertyPattern(End(class_=left), property_, End(class_=right))
        edges = list(self._parts.items()) if left or right else []
        # An edge whose end is in the class takes precedence over one whose end is idle.
        for idle_ends, (key, edge) in product((False, True), edges):
            if not isinstance(edge, PropertyPattern) or edge.property_ != property_:
                continue
            if edge.left.class_ or edge.right.class_ or not edge.left.resource:
                continue
            start, finish = self._typed(edge.left, left, idle_ends), self._typed(edge.right, right, idle_ends)
            if start and finish and (start[1].resource or finish[1].resource):
                self._parts[key] = replace(edge, left=start[1], right=finish[1])
                for merged in {atom, start[0], finish[0]}:
                    if merged:
                        del self._parts[merged]
                return

    def _typed(self, end: End, class_: Term | None, idle: bool) -> tuple[QueryAtom | None, End] | None:
        if class_ is None:
            return None, end
        if idle and self.is_private(end.resource, 1):
            return None, End(class_=class_)
        return self._instance(class_, end.resource)

    def _hierarchy(self, atom: QueryAtom) -> None:
        """Recognize `$C` and `$C{$D}`, the latter merged with a `$D{X}`."""
        if atom.predicate == CLASS:
            self._parts[atom] = ClassPattern(atom.terms[0], End())
        elif instance := self._instance(atom.terms[0]):
            del self._parts[atom]
            self._parts[instance[0]] = ClassPattern(atom.terms[1], instance[1])
        else:
            self._parts[atom] = ClassPattern(atom.terms[1], End(class_=atom.terms[0]))
