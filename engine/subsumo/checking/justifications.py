"""The asserted triples behind a violation. The rules are run again, traced, on the axioms and the triples nearby."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from subsumo.checking.clashes import CLASH
from subsumo.entailment.schema_triples import SATURATED, Schema, having, schema_triples, triples_of
from subsumo.logic.forward_chaining import Closure, Fact, Program
from subsumo.logic.rule_files import TRIPLE, RuleSet
from subsumo.logic.slices import keeping
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.ql.solving import EXISTENTIALS
from subsumo.relational.plan import ASSERTED, Compare, Plan, select
from subsumo.store.session import Session

_MAX_RADIUS = 4
_MAX_NEARBY = 20_000
_CLOSING = ("rdfs11", "ext1", "ext2")
_HUB = 200  # triples of one term


@dataclass(frozen=True)
class Justification:
    """The asserted triples and axioms from which a violation follows."""

    triples: tuple[Triple, ...] = ()
    axioms: tuple[Triple, ...] = ()
    chain: tuple[Term, ...] = ()  # the restrictions that lead down to the clash
    clash: tuple[Term, ...] | None = None


@lru_cache(maxsize=8)
def _program(rules: RuleSet, is_universal: bool) -> Program:
    """Compile the rules, if possible without those that close the class hierarchy, which are most of the work.

    Membership passes up the hierarchy a step at a time anyway. Only users' rules, and axioms about every individual
    (`is_universal`), read the closure itself.
    """
    if is_universal or not all(file.is_shipped for file in rules.files):
        return Program(rules, is_ground=True)
    return Program(keeping(rules, lambda statement: statement.name not in _CLOSING), is_ground=True)


class Justifier:
    """Finds justifications in a saturated session. `doomed` is `Impossible.restrictions`."""

    def __init__(self, session: Session, rules: RuleSet, doomed: Mapping[Term, int]) -> None:
        self._session = session
        self._rules = rules
        self._doomed = doomed
        self._nearby: dict[Term, list[Triple]] = {}

    @cached_property
    def schema(self) -> Schema:
        return Schema(schema_triples(self._session, ASSERTED))

    @cached_property
    def _base(self) -> _Trace:
        triples = self.schema.triples
        is_universal = any(
            OWL.Thing in (s, o)
            and p not in (OWL.someValuesFrom, OWL.onClass, RDFS.domain, RDFS.range)
            and (p, o) != (RDFS.subClassOf, OWL.Thing)
            for s, p, o in triples
        )
        return _Trace(Closure(_program(self._rules, is_universal), triples, traced=True), triples)

    @cached_property
    def _derived_axioms(self) -> list[Triple]:
        return schema_triples(self._session, SATURATED)

    def prepare(self, terms: Collection[Term]) -> None:
        """Fetch the asserted triples of many terms at once."""
        if new := [term for term in terms if term not in self._nearby]:
            self._nearby |= self._around(ASSERTED, new)

    def of_facts(self, facts: Sequence[Fact], terms: Sequence[Term]) -> Justification:
        """Justify facts that hold. `terms` are the individuals that they are about."""
        return self._justification(self._proving(facts, terms), facts)

    def of_membership(self, member: Term, restriction: Term) -> Justification:
        """Justify why a member of the restriction needs a successor that cannot exist."""
        membership = (TRIPLE, (member, RDF.type, restriction))
        return self._descend(self._proving([membership], [member]), [membership[1]])

    def of_supposing(self, triples: Sequence[Triple]) -> Justification:
        """Justify why there can be no individuals with these triples."""
        for known in (self._base, None):
            trace = (known or self._base.extended(self._derived_axioms)).extended(triples, reasons=())
            if clash := trace.clash():
                return self._justification(trace, [clash], clash=clash[1])
            if (found := self._descend(trace, trace.closure.triples())).clash:
                break
        return found

    def _descend(self, trace: _Trace, triples: Sequence[Triple]) -> Justification:
        """Make up one witness after another, on the shortest way from these triples to a clash."""
        chain: list[Term] = []
        steps: list[Fact] = []
        while len(chain) <= len(self._doomed):
            if not (ways := [t for t in triples if t[1] == RDF.type and t[2] in self._doomed]):
                break
            parent, _, restriction = way = min(ways, key=lambda way: self._doomed[way[2]])
            witness = f"_:.witness {len(chain)}"
            chain.append(restriction)
            steps.append((TRIPLE, way))
            for existential in trace.existentials(restriction):
                _, property_, filler = existential[1]
                made = ((parent, property_, witness), (witness, RDF.type, filler), (witness, RDF.type, OWL.Thing))
                trace = trace.extended(made, reasons=((TRIPLE, way), existential))
                if clash := trace.clash(witness):
                    return self._justification(trace, [clash], tuple(chain), clash[1])
            triples = [triple for triple in trace.closure.triples() if triple[0] == witness]
        return self._justification(trace, steps, tuple(chain))

    def _proving(self, facts: Sequence[Fact], terms: Sequence[Term]) -> _Trace:
        for triples in self._widening(terms):
            trace = self._base.extended(triples)
            if all(fact in trace.closure for fact in facts):
                return trace
        # Negation or clingo had a hand in it, so what they derived has to stand for itself.
        stated = [row for predicate, row in facts if predicate == TRIPLE]
        derived = [triple for some in self._around(SATURATED, terms).values() for triple in some]
        for triples in (stated, derived, self._derived_axioms):
            if not all(fact in trace.closure for fact in facts):
                trace = trace.extended([triple for triple in triples if (TRIPLE, triple) not in trace.closure])
        return trace

    def _widening(self, terms: Sequence[Term]) -> Iterator[list[Triple]]:
        """Yield ever larger sets of triples around the terms. The first is enough for the shipped rules."""
        self.prepare(terms)
        own = list(dict.fromkeys(triple for term in terms for triple in self._nearby[term]))
        if len(own) > _HUB:  # one neighbour for each property and direction tells those rules as much as all
            shapes = {
                (s if s in terms else None, p, o if o in terms or p == RDF.type else None): (s, p, o)
                for s, p, o in reversed(own)
            }
            yield list(shapes.values())
        yield own
        for _ in range(_MAX_RADIUS - 1):
            reached = list(dict.fromkeys(t for s, p, o in own for t in ((s,) if p == RDF.type else (s, o))))
            if len(own) > _MAX_NEARBY:
                return
            self.prepare(reached)
            before, own = len(own), list(dict.fromkeys(triple for term in reached for triple in self._nearby[term]))
            if len(own) == before or len(own) > _MAX_NEARBY:
                return
            yield own

    def _around(self, source: Plan, terms: Sequence[Term]) -> dict[Term, list[Triple]]:
        session = self._session
        others = select(source, Compare("p", "<>", session.ids([RDF.type]).get(RDF.type, 0)))
        triples = triples_of(session, having(session, source, "s", terms), having(session, others, "o", terms))
        found = by_key((term, triple) for triple in triples for term in {triple[0], triple[2]})
        return {term: found.get(term, []) for term in terms}

    def _justification(
        self, trace: _Trace, goals: Sequence[Fact], chain: tuple[Term, ...] = (), clash: tuple[Term, ...] | None = None
    ) -> Justification:
        leaves = trace.leaves(goals)
        stated = self._base.given
        axioms = self.schema.with_expressions(triple for triple in leaves if triple in stated)
        return Justification(tuple(triple for triple in leaves if triple not in stated), tuple(axioms), chain, clash)


class _Trace:
    """A traced closure in layers. Each adds `given` triples, which are asserted or else supposed for `reasons`."""

    def __init__(
        self,
        closure: Closure,
        given: Collection[Triple],
        below: _Trace | None = None,
        reasons: Sequence[Fact] | None = None,
    ) -> None:
        self.closure = closure
        self.given = frozenset(given)
        self.reasons = reasons
        self.layers: tuple[_Trace, ...] = (self, *below.layers) if below else (self,)

    def extended(self, triples: Sequence[Triple], reasons: Sequence[Fact] | None = None) -> _Trace:
        return _Trace(Closure(self.closure.program, triples, self.closure, traced=True), triples, self, reasons)

    def clash(self, term: Term | None = None) -> Fact | None:
        """Return the first clash in the top layer that involves the term."""
        clashes = (fact for fact in self.closure.derivations if fact[0] == CLASH)
        return next((fact for fact in clashes if term is None or term in fact[1]), None)

    def existentials(self, restriction: Term) -> list[Fact]:
        return [fact for layer in self.layers for fact in layer.own_existentials.get(restriction, ())]

    @cached_property
    def own_existentials(self) -> dict[Term, list[Fact]]:
        return by_key((fact[1][0], fact) for fact in self.closure.derivations if fact[0] in EXISTENTIALS)

    def leaves(self, goals: Sequence[Fact]) -> list[Triple]:
        """Return the given triples of one proof. It follows each fact's first derivation, which is never circular."""
        leaves, seen, pending = [], set(), list(reversed(goals))
        while pending:
            fact = pending.pop()
            layer = next((layer for layer in self.layers if fact in layer.closure.derivations), None)
            if layer is None or fact in seen:
                continue
            seen.add(fact)
            if fact[0] != TRIPLE or fact[1] not in layer.given:
                pending += (p for first in layer.closure.derivations[fact][:1] for p in reversed(first.premises))
            elif layer.reasons is None:
                leaves.append(fact[1])
            else:
                pending += reversed(layer.reasons)
        return leaves
