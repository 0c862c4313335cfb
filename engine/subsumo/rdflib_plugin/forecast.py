"""What follows from pending triples, worked out in Python.

A change to the store costs tens of milliseconds however small it is, and `if t not in g: g.add(t)` would make one for
each triple. Following the same rules from one new triple costs a thousandth of that, once the closure is in memory.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

from subsumo.database.materializations import Materialization
from subsumo.logic.forward_chaining import Closure, Program
from subsumo.model.reasoning import Engine
from subsumo.model.terms import Triple, is_well_formed
from subsumo.model.vocabulary import OWL, RDF, RDFS, RESERVED_NAMESPACES
from subsumo.rdflib_plugin.pending import PendingGraph

_OWL, _SWRL = "<http://www.w3.org/2002/07/owl#", "<http://www.w3.org/2003/11/swrl"
_ANNOTATIONS = (RDFS.label, RDFS.comment, RDFS.seeAlso, RDF.value)


def forecast_of(saturated: Materialization, is_auto: bool, stated: list[Triple]) -> Forecast | None:
    """None if some rule cannot be followed here, or the user has asked for another engine."""
    reasoning = saturated.reasoning
    if saturated.engine != Engine.AUTO or reasoning.is_axiomatic:
        return None
    if (program := Program(saturated.rules, is_ground=True)).left_out:
        return None
    deciding = (_SWRL,) if reasoning.has_rl else (_OWL,) if is_auto and not reasoning.has_unnamed else ()
    return Forecast(program, stated, deciding)


class Forecast:
    """`gains` has the triples that were added and all that follows anew.

    Axioms in the `deciding` namespaces choose which rules are in force, so those are left to the store.
    """

    def __init__(self, program: Program, stated: list[Triple], deciding: tuple[str, ...]) -> None:
        self.gains = PendingGraph()
        self._waiting: dict[Triple, None] = {}
        self._top = Closure(program, stated)
        self._given: list[dict[Triple, None]] = []  # for each layer above the first
        self._deciding = deciding
        self._has_deciding = any(term.startswith(deciding) for term in set(chain.from_iterable(stated)))

    def add(self, triples: Iterable[Triple]) -> None:
        self._waiting.update(dict.fromkeys(triples))

    def withdraw(self, triple: Triple) -> None:
        """Undo an `add`."""
        while any(triple in given for given in self._given):
            self._waiting.update(self._pop())
        self._waiting.pop(triple, None)

    def catch_up(self) -> bool:
        """Follow the added triples. False if only the store can, which leaves this forecast useless."""
        given, self._waiting = self._waiting, {}
        if not given:
            return True
        if any(map(self._may_change_rules, given)):
            return False
        # Each layer slows a look-up, so those of equal size merge, as the digits of a binary counter do.
        while self._given and len(self._given[-1]) <= len(given):
            given = self._pop() | given
        self._given.append(given)
        self._top = Closure(self._top.program, given, self._top)
        for triple in self._top.triples():
            if triple[1] == OWL.sameAs:  # The store decides which equalities it lists.
                return False
            if all(isinstance(term, str) for term in triple) and is_well_formed(triple):
                self.gains.add(triple)
        return True

    def _pop(self) -> dict[Triple, None]:
        for triple in self._top.triples():
            self.gains.withdraw(triple)
        self._top = self._top.layers[-2]
        return self._given.pop()

    def _may_change_rules(self, triple: Triple) -> bool:
        _, property_, object_ = triple
        if any(term.startswith(self._deciding) and term != OWL.NamedIndividual for term in triple):
            return True
        # Part of an axiom is there, and a list or an inclusion may complete it.
        telling = object_ if property_ == RDF.type else property_
        is_structure = telling.startswith(RESERVED_NAMESPACES, 1) and telling not in (
            *_ANNOTATIONS,
            OWL.NamedIndividual,
        )
        return self._has_deciding and is_structure
