"""Comparing two queries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from subsumo.api.boundary import public, public_class
from subsumo.api.counterexamples import Refuter
from subsumo.api.logics import Logic
from subsumo.api.query import QueryLike
from subsumo.api.reasoning import RuleFiles
from subsumo.containment.chasing import prove
from subsumo.containment.evidence import ContainmentMapping, Counterexample, Evidence, Refute, first_candidate
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError, Position, Undecided, notify
from subsumo.model.swlf import Disjunct, RqlQuery
from subsumo.syntax.rdf.reader import Data

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier

Conjunct = TypeVar("Conjunct", ConjunctiveQuery, Disjunct)

_RELATIONS = {
    (True, True): "equivalent",
    (True, False): "narrower",
    (False, True): "broader",
    (False, False): "incomparable",
}


@public_class
class Containment:
    """Whether one query's answers are always among another's, and the evidence. `bool()` gives the verdict."""

    def __init__(
        self, evidence: Iterable[Evidence], logic: Logic, columns: Sequence[str], holds_plainly: Callable[[], bool]
    ) -> None:
        self._logic = logic
        self._columns = columns
        self._holds_plainly = holds_plainly
        self._mappings: list[tuple[int, ContainmentMapping]] = []  # each with its disjunct of the narrower query
        self._counterexample: Counterexample | None = None
        self._is_decided = True
        for number, found in enumerate(evidence):
            if isinstance(found, Counterexample):
                self._mappings, self._counterexample, self._is_decided = [], found, True
                break
            if found is None:
                self._is_decided = False  # unless a later disjunct refutes it
            else:
                self._mappings += ((number, mapping) for mapping in found.mappings)

    def __bool__(self) -> bool:
        return self._counterexample is None

    def __repr__(self) -> str:
        return f"<Containment: {'holds' if self else 'fails'}>"

    @property
    def complete(self) -> bool:
        """False if it fails, but might hold given the axioms that the reasoning cannot use."""
        return bool(self) or not self._logic.unused_axioms

    @cached_property
    def needs_reasoning(self) -> bool:
        """True if it holds between SPARQL queries, but only where the store reasons."""
        return bool(self) and not self._holds_plainly()

    @property
    def mappings(self) -> list[dict[Identifier, Identifier]]:
        """Where the broader query's variables go: one mapping for each disjunct and case. None if unsatisfiable."""
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        return [{to_rdflib(k): to_rdflib(v) for k, v in mapping.terms.items()} for _, mapping in self._mappings]

    @property
    def counterexample(self) -> rdflib.Graph | None:
        """A graph on which, with the ontology, only the supposedly narrower query has `answer`."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        return None if self._counterexample is None else to_graph(self._counterexample.triples, self._logic.prefixes)

    @property
    def answer(self) -> tuple[Identifier | None, ...] | None:
        """That answer, in the order of that query's own SELECT."""
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        if self._counterexample is None:
            return None
        return tuple(
            None if term is None else to_rdflib(term) for term in self._counterexample.answer[: len(self._columns)]
        )


@public_class
class Comparison:
    """`relation` is "equivalent", "narrower" (the first is contained in the second), "broader" or "incomparable".

    `complete` is False if a direction fails that might hold given the axioms that the reasoning cannot use.
    """

    def __init__(self, first_in_second: Containment, second_in_first: Containment, reasoning: str) -> None:
        self.first_in_second = first_in_second
        self.second_in_first = second_in_first
        self.reasoning = reasoning
        self.relation = _RELATIONS[bool(first_in_second), bool(second_in_first)]
        self.complete = first_in_second.complete and second_in_first.complete

    def __repr__(self) -> str:
        return f"<Comparison: {self.relation}>"


@public
def compare(
    q1: QueryLike, q2: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = ()
) -> Comparison:
    """How the answer sets of two unions of conjunctive queries relate, on every graph that includes the ontology.

    Each direction is proved, or refuted by a counterexample that was run. Otherwise this raises `Undecided`.
    """
    logic = Logic([q1, q2], ontology, reasoning, rules)
    in_rql = any(isinstance(query, RqlQuery) for query in logic.queries)
    arities = [len(logic.columns(index)) for index in range(2)]
    if arities[0] != arities[1]:
        message = f"the first query selects {arities[0]} variable(s) and the second {arities[1]}"
        if in_rql:
            raise InputError(message, Position(logic.sources[1]), "select as many in each")
        notify(f"{message}; they pair by name, and one that a query lacks counts as unbound there")
    first, second = directions = [_direction(logic, narrow, in_rql) for narrow in range(2)]
    claims = [f"{narrow} is contained in {broad}" for narrow, broad in (logic.sources, logic.sources[::-1])]
    doubtful = [claim for claim, direction in zip(claims, directions, strict=True) if not direction.complete]
    logic.warn_of_assumptions(f"with them, it may be that {' or that '.join(doubtful)}" if doubtful else None)
    for source, claim, direction in zip(logic.sources, claims, directions, strict=True):
        if direction and not direction._mappings:
            notify(f"{source} is unsatisfiable: no valid graph gives it an answer, so every query contains it")
        # Whoever gives no ontology and chooses no reasoning may well expect none.
        elif reasoning.lower() == "auto" and not logic.ontology._triples and direction.needs_reasoning:
            notify(f"{claim} only where the store reasons ({logic.reasoning}); -r none compares them without")
    return Comparison(first, second, logic.reasoning)


def _direction(logic: Logic, narrow: int, in_rql: bool) -> Containment:
    """Whether query number `narrow` is contained in the other."""
    broad = 1 - narrow
    own, other = logic.columns(narrow), logic.columns(broad)
    by_name = len(own) != len(other) or (sorted(own) == sorted(other) and len(set(own)) == len(own))
    order = list(dict.fromkeys((*own, *other)))

    def arranged(union_of: Callable[[int], list[Conjunct]], index: int) -> list[Conjunct]:
        def head(query: Conjunct) -> tuple[str, ...]:
            terms = dict(zip(logic.columns(index), query.head, strict=True))
            return tuple(terms.get(name, f"_:.unbound {name}") for name in order)

        return [replace(query, head=head(query)) for query in union_of(index)] if by_name else union_of(index)

    # A prover that applies every rule runs its candidates itself, a hundred times faster than a knowledge base.
    refuter = Refuter(logic, narrow, order if by_name else None)
    refute: Refute = (
        refuter if logic.is_chased or logic.rules_left_out or logic.states_axioms(narrow) else first_candidate
    )
    if logic.is_swlf and in_rql:
        evidence = prove(logic.theory(), arranged(logic.in_swlf, narrow), arranged(logic.in_swlf, broad), refute)
        found = Containment(evidence, logic, own, lambda: True)
    else:
        queries, union = arranged(logic.conjunctive, narrow), arranged(logic.conjunctive, broad)

        def holds_plainly() -> bool:
            return in_rql or all(logic.plain_prover.contains(query, union) for query in queries)

        found = Containment((logic.prover.prove(query, union, refute) for query in queries), logic, own, holds_plainly)
    if not found._is_decided:
        raise _undecided(logic, narrow, refuter.obstacle)
    return found


def _undecided(logic: Logic, narrow: int, obstacle: str | None) -> Undecided:
    claim = f"{logic.sources[narrow]} is contained in {logic.sources[1 - narrow]}"
    causes = [f"{rule}, which a proof cannot apply to variables" for rule in logic.rules_left_out]
    causes.append("no graph that was tried is a counterexample when it is run with the ontology and all the rules")
    if obstacle:
        causes.append(f"one could not be run, because {obstacle}")
    hint = None
    if logic.rules_left_out:
        hint = "restate such a rule as plain Datalog, leave it out, or name the terms in the query"
    elif logic.is_swlf:
        hint = "use -r rdfs: SWLF proofs read only the ontology's schema"
    return Undecided("\n  ".join((f"whether {claim} is neither proved nor refuted:", *causes)), hint=hint)
