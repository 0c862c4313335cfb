"""What follows from pending triples, worked out in Python.

A change to the store costs tens of milliseconds however small it is, and `if t not in g: g.add(t)` would make one for
each triple. Following the same rules from one new triple costs a thousandth of that, once the closure is in memory.
"""

from __future__ import annotations

from collections.abc import Iterable

from subsumo.database.materializations import Materialization
from subsumo.logic.forward_chaining import Closure, Program
from subsumo.model.reasoning import Engine
from subsumo.model.terms import Triple, is_well_formed
from subsumo.model.vocabulary import OWL, RDF, RDFS, RESERVED_NAMESPACES
from subsumo.rdflib_plugin.pending import PendingGraph

_RESERVED = (*RESERVED_NAMESPACES, "http://www.w3.org/2003/11/swrl")
_ANNOTATIONS = (RDFS.label, RDFS.comment, RDFS.seeAlso, RDF.value)


def program_of(saturated: Materialization) -> Program | None:
    """Return the rules, if all of them can be followed here and the user has not asked for another engine."""
    if saturated.engine != Engine.AUTO or saturated.reasoning.is_axiomatic:
        return None
    program = Program(saturated.rules, is_ground=True)
    return None if program.left_out else program


class Forecast:
    """`gains` has the triples that were added and all that follows anew."""

    def __init__(self, program: Program, stated: Iterable[Triple]) -> None:
        self.gains = PendingGraph()
        self.waiting: list[Triple] = []
        self._top = Closure(program, stated)
        self._given: list[list[Triple]] = []  # for each layer above the first

    def catch_up(self) -> bool:
        """Follow the waiting triples. False if only the store can, which leaves this forecast useless."""
        given, self.waiting = self.waiting, []
        if not given:
            return True
        if not all(map(_is_plain_fact, given)):
            return False
        # Each layer slows a look-up, so those of equal size merge, as the digits of a binary counter do.
        below = self._top
        while self._given and len(self._given[-1]) <= len(given):
            given, below = self._given.pop() + given, below.layers[-2]
        self._given.append(given)
        self._top = Closure(below.program, given, below)
        for triple in self._top.triples():
            if triple[1] == OWL.sameAs:  # The store decides which equalities it lists.
                return False
            if all(isinstance(term, str) for term in triple) and is_well_formed(triple):
                self.gains.add(triple)
        return True


def _is_plain_fact(triple: Triple) -> bool:
    """An axiom may change which rules are in force, as `auto` and SWRL choose them."""
    _, property_, object_ = triple
    if property_ == RDF.type:
        return object_ == OWL.NamedIndividual or not object_.startswith(_RESERVED, 1)
    return property_ in _ANNOTATIONS or not property_.startswith(_RESERVED, 1)
