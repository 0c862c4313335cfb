"""Deciding how two queries relate: each direction is proved, or refuted by a counterexample that was run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from subsumo.containment.by_chase import prove
from subsumo.containment.evidence import ContainmentMapping, Counterexample, Evidence, Refute, accept_first
from subsumo.containment.logic import Logic
from subsumo.containment.refutation import Refuter, Separates
from subsumo.model.algebra import ParsedQuery
from subsumo.model.conjunctive import ConjunctiveQuery, is_conjunctive, readable_labels
from subsumo.model.errors import InputError, LimitError, Position, Undecided, notify
from subsumo.model.swlf import Disjunct

if TYPE_CHECKING:
    from subsumo.containment.full_sparql.decision import OnGraph

Conjunct = TypeVar("Conjunct", ConjunctiveQuery, Disjunct)

# By whether the first query is contained in the second, and the second in the first.
RELATIONS = {
    (True, True): "equivalent",
    (True, False): "narrower",
    (False, True): "broader",
    (False, False): "incomparable",
}


class Verdict:
    """Whether one query is contained in the other, from the evidence for each of its disjuncts."""

    def __init__(
        self, evidence: Iterable[Evidence], logic: Logic, columns: Sequence[str], holds_plainly: Callable[[], bool]
    ) -> None:
        self.logic = logic
        self.columns = columns
        self.mappings: list[tuple[int, ContainmentMapping]] = []  # each with its disjunct of the narrower query
        self.counterexample: Counterexample | None = None
        self.is_decided = True
        self._holds_plainly = holds_plainly
        for number, found in enumerate(evidence):
            if isinstance(found, Counterexample):
                self.mappings, self.counterexample, self.is_decided = [], found, True
                break
            if found is None:
                self.is_decided = False  # unless a later disjunct refutes it
            else:
                self.mappings += ((number, _readable(mapping)) for mapping in found.mappings)
        self.holds = self.counterexample is None

    @property
    def complete(self) -> bool:
        return self.holds or not self.logic.unused_axioms

    @cached_property
    def needs_reasoning(self) -> bool:
        return self.holds and not self._holds_plainly()


def compare_queries(logic: Logic, separates: Separates, on_graph: OnGraph) -> tuple[Verdict, Verdict]:
    """Decide whether the first query is contained in the second, and the reverse. Raise `Undecided` if one is open.

    `separates` runs a candidate counterexample for conjunctive queries, if there are dependencies or rules that a proof
    leaves out. For any other queries, `on_graph` does.

    >>> from subsumo.containment.ontology import read_ontology
    >>> from subsumo.syntax.query_text import QueryText
    >>> texts = [QueryText("ASK { ?x ?p ?x }"), QueryText("ASK { ?x ?p ?y }")]
    >>> verdicts = compare_queries(Logic(texts, read_ontology(None), "none", ()), None, None)
    >>> [verdict.holds for verdict in verdicts]
    [True, False]
    """
    makes_triples = [isinstance(query, ParsedQuery) and query.form == "CONSTRUCT" for query in logic.queries]
    if any(makes_triples) and not all(makes_triples):
        message = "a CONSTRUCT query gives triples, and the other query rows"
        raise InputError(message, Position(logic.sources[makes_triples.index(True)]), "use one form for both")
    arities = [len(logic.columns(index)) for index in range(2)]
    if arities[0] != arities[1]:
        message = f"the first query selects {arities[0]} variable(s) and the second {arities[1]}"
        if logic.has_rql:
            raise InputError(message, Position(logic.sources[1]), "select as many in each")
        notify(f"{message}; they pair by name, and one that a query lacks counts as unbound there")
    first, second = directions = _directions(lambda narrow: _direction(logic, narrow, separates, on_graph))
    claims = [f"{narrow} is contained in {broad}" for narrow, broad in (logic.sources, logic.sources[::-1])]
    doubtful = [claim for claim, direction in zip(claims, directions, strict=True) if not direction.complete]
    logic.warn_of_assumptions(f"with them, it may be that {' or that '.join(doubtful)}" if doubtful else None)
    for source, claim, direction in zip(logic.sources, claims, directions, strict=True):
        if direction.holds and not direction.mappings:
            notify(f"{source} is unsatisfiable: no valid graph gives it an answer, so every query contains it")
        # Whoever gives no ontology and chooses no reasoning may well expect none.
        elif logic.is_auto and not logic.ontology.triples and direction.needs_reasoning:
            notify(f"{claim} only where the store reasons ({logic.reasoning}); -r none compares them without")
    return first, second


def _directions(decide: Callable[[int], Verdict]) -> list[Verdict]:
    """Decide both. If only one is open, its error tells of the other, which may be all that was wanted."""
    found, errors = [], []
    for narrow in range(2):
        try:
            found.append(decide(narrow))
        except Undecided as error:
            errors.append(error)
        except LimitError:
            if not errors:
                raise
    if errors:
        reverse = "".join(f"\n  the reverse is {'proved' if each.holds else 'refuted'}" for each in found)
        raise Undecided(errors[0].message + reverse, hint=errors[0].hint)
    return found


def _direction(logic: Logic, narrow: int, separates: Separates, on_graph: OnGraph) -> Verdict:
    """Decide whether query number `narrow` is contained in the other."""
    broad = 1 - narrow
    own, other = logic.columns(narrow), logic.columns(broad)
    by_name = len(own) != len(other) or (sorted(own) == sorted(other) and len(set(own)) == len(own))
    order = list(dict.fromkeys((*own, *other)))

    in_sparql = [query for query in logic.queries if isinstance(query, ParsedQuery)]
    if (
        len(in_sparql) == 2
        and not logic.reasoning.is_swlf
        and not (logic.has_one_dataset and all(map(is_conjunctive, in_sparql)))
    ):
        from subsumo.containment.full_sparql.decision import Decision, Open  # It is slow to import.

        heads = [
            [f"?{name}" if f"?{name}" in query.variables else None for name in order] if by_name else query.variables
            for query in in_sparql
        ]
        decision = Decision(logic, narrow, heads)
        if isinstance(outcome := decision.decide(on_graph), Open):
            raise _open(logic, narrow, outcome.reasons, "compare the parts that differ, or run both on your data")
        return Verdict(outcome if isinstance(outcome, list) else [outcome], logic, own, decision.holds_plainly)

    def arranged(union_of: Callable[[int], list[Conjunct]], index: int) -> list[Conjunct]:
        def head(query: Conjunct) -> tuple[str, ...]:
            terms = dict(zip(logic.columns(index), query.head, strict=True))
            return tuple(terms.get(name, f"_:.unbound {name}") for name in order)

        return [replace(query, head=head(query)) for query in union_of(index)] if by_name else union_of(index)

    # A prover that applies every rule runs its candidates itself, a hundred times faster than a knowledge base.
    refuter = Refuter(logic, narrow, order if by_name else None, separates)
    must_run = logic.is_chased or logic.rules_left_out or logic.states_axioms(narrow)
    refute: Refute = refuter if must_run else accept_first
    if logic.reasoning.is_swlf and logic.has_rql:
        evidence = prove(logic.theory(), arranged(logic.in_swlf, narrow), arranged(logic.in_swlf, broad), refute)
        found = Verdict(evidence, logic, own, lambda: True)
    else:
        queries, union = arranged(logic.conjunctive, narrow), arranged(logic.conjunctive, broad)

        def holds_plainly() -> bool:
            return logic.has_rql or all(logic.plain_prover.contains(query, union) for query in queries)

        found = Verdict((logic.prover.prove(query, union, refute) for query in queries), logic, own, holds_plainly)
    if not found.is_decided:
        raise _undecided(logic, narrow, refuter.obstacle)
    return found


def _undecided(logic: Logic, narrow: int, obstacle: str | None) -> Undecided:
    causes = ["no graph that was tried is a counterexample when it is run with the ontology and all the rules"]
    if obstacle:
        causes.append(f"one could not be run, because {obstacle}")
    hint = None
    if logic.rules_left_out:
        hint = "restate such a rule as plain Datalog, leave it out, or name the terms in the query"
    elif logic.reasoning.has_rl:
        hint = "proofs compare only the literals that are written out" + (
            ", and unnamed individuals follow only the axioms of ql; try -r rl" if logic.reasoning.has_unnamed else ""
        )
    elif logic.reasoning.is_swlf:
        hint = "use -r rdfs: SWLF proofs read only the ontology's schema"
    return _open(logic, narrow, causes, hint)


def _open(logic: Logic, narrow: int, causes: Sequence[str], hint: str | None) -> Undecided:
    claim = f"{logic.sources[narrow]} is contained in {logic.sources[1 - narrow]}"
    left_out = (f"{rule}, which a proof cannot apply to variables" for rule in logic.rules_left_out)
    return Undecided("\n  ".join((f"whether {claim} is neither proved nor refuted:", *left_out, *causes)), hint=hint)


def _readable(mapping: ContainmentMapping) -> ContainmentMapping:
    labels = readable_labels((*mapping.terms, *mapping.terms.values()))
    return replace(mapping, terms={labels.get(k, k): labels.get(v, v) for k, v in mapping.terms.items()})
