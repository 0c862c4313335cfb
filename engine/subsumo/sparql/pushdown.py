"""The part of the algebra that runs in the store: basic graph patterns, joins, unions, projection, DISTINCT."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from subsumo.model.algebra import BGP, Distinct, GraphPattern, Join, Project, Union, always_bound, in_scope
from subsumo.model.tbox import TBox
from subsumo.model.terms import Kind, Term, Triple, is_constant, is_iri, is_literal, unknowns
from subsumo.morphisms.cores import fold
from subsumo.ql.certain_answers import Unnamed
from subsumo.relational import plan as plans
from subsumo.relational.plan import TRIPLES, Columns, Empty, HasKind, Plan, project, scan, select
from subsumo.store.joins import conjoin
from subsumo.store.session import Session


@dataclass(frozen=True)
class Demand:
    """What the consumer of a pattern's solutions cares about. A pattern may always deliver more."""

    variables: frozenset[Term]
    duplicates: bool = True
    # Solutions that bind one of these variables to any other term are of no use.
    candidates: Mapping[Term, Collection[Term]] = field(default_factory=dict)

    def also(self, *variables: Collection[Term]) -> Demand:
        return replace(self, variables=self.variables.union(*variables))

    def within(self, pattern: GraphPattern) -> Demand:
        """The same demand without the candidates that cannot be applied inside the pattern."""
        bound = always_bound(pattern) if self.candidates else ()
        return replace(self, candidates={v: terms for v, terms in self.candidates.items() if v in bound})


def shared_variables(parts: Sequence[GraphPattern]) -> set[Term]:
    occurrences = Counter(variable for part in parts for variable in in_scope(part))
    return {variable for variable, times in occurrences.items() if times > 1}


def joins_plainly(part: GraphPattern, shared: Collection[Term]) -> bool:
    """Whether the part runs in the store and always binds its shared variables, as an equi-join needs."""
    return runs_in_store(part) and always_bound(part).issuperset(v for v in in_scope(part) if v in shared)


def runs_in_store(pattern: GraphPattern) -> bool:
    match pattern:
        case BGP():
            return True
        case Union(parts):
            return all(map(runs_in_store, parts))
        case Join(parts):
            shared = shared_variables(parts)
            return all(joins_plainly(part, shared) for part in parts)
        case Project(inner) | Distinct(inner):
            return runs_in_store(inner)
    return False


def _lean(pattern: BGP, demand: Demand) -> BGP:
    """Drop the triple patterns that map onto the others. This keeps the set of answers, but not their counts."""
    free = pattern.existential or set(unknowns(pattern.triples)).difference(demand.variables, demand.candidates)
    return replace(pattern, triples=tuple(fold(pattern.triples, set(unknowns(pattern.triples)) - free)))


class Pushdown:
    """Compiles patterns to plans. `ids` holds those constants of the query that the store knows.

    With a `tbox`, the store is saturated under `ql`, and patterns give their certain answers.
    """

    def __init__(self, session: Session, ids: Mapping[Term, int], tbox: TBox | None = None) -> None:
        self.columns = Columns()
        self._unnamed = tbox and Unnamed(session, tbox, self.columns)
        self._session = session
        self._ids = ids

    def plan(self, pattern: GraphPattern, demand: Demand) -> Plan:
        """A plan over the demanded variables. It gives a set unless duplicates are demanded."""
        demand = demand.within(pattern)
        match pattern:
            case Union(parts):
                union = plans.Union(tuple(self.plan(part, demand) for part in parts))
                return union if demand.duplicates else plans.Distinct(union, union.columns)
            case Distinct(inner) if demand.duplicates:
                whole = self.plan(inner, Demand(frozenset(in_scope(inner)), False, demand.candidates))
                return project(whole, [self.columns[v] for v in in_scope(inner) if v in demand.variables])
            case Distinct(inner):
                return self.plan(inner, demand)
            case Project(inner, variables):
                return self.plan(inner, replace(demand, variables=demand.variables.intersection(variables)))
            case BGP(triples, existential) if demand.duplicates and self._unnamed and self._unnamed.witnesses(pattern):
                visible = replace(demand, variables=frozenset(unknowns(triples)) - existential)
                named = self.plan(BGP(triples), visible)
                only_unnamed = plans.SemiJoin(
                    self.plan(pattern, replace(visible, duplicates=False)), named, negated=True
                )
                wanted = [self.columns[v] for v in unknowns(triples) if v in demand.variables & visible.variables]
                return project(plans.Union((named, only_unnamed)), wanted)
        if isinstance(pattern, BGP) and not demand.duplicates and len(pattern.triples) > 2:
            pattern = _lean(pattern, demand)
        relations = list(self._relations(pattern, demand))
        keep = {self.columns[variable] for variable in in_scope(pattern) if variable in demand.variables}
        return conjoin(self._session, relations, keep, demand.duplicates)

    def _relations(self, pattern: GraphPattern, demand: Demand) -> Iterator[Plan]:
        parts = pattern.parts if isinstance(pattern, Join) else (pattern,)
        inner_demand = demand.also(shared_variables(parts))
        matched: set[Term] = set()
        for part in parts:
            if isinstance(part, BGP):
                scans = list(map(self._scan, part.triples))
                yield from self._unnamed.extend(part, scans) if self._unnamed else scans
                matched.update(unknowns(part.triples))
            else:
                yield self.plan(part, inner_demand)
        for variable, terms in demand.candidates.items():
            if variable in matched:
                yield self._session.upload({self.columns[variable]: list(self._session.ids(terms).values())})

    def _scan(self, triple: Triple) -> Plan:
        subject, predicate, _ = triple
        unknown = [term for term in triple if is_constant(term) and term not in self._ids]
        if unknown or is_literal(subject) or (is_constant(predicate) and not is_iri(predicate)):
            return Empty(tuple(self.columns[variable] for variable in unknowns([triple])))
        # Derivations may hold triples that RDF does not allow; a query never matches them.
        allowed = [] if is_constant(subject) else [HasKind("s", Kind.LITERAL, negated=True)]
        allowed += [] if is_constant(predicate) else [HasKind("p", Kind.IRI)]
        arguments = [self._ids[term] if is_constant(term) else self.columns[term] for term in triple]
        return scan(select(TRIPLES, *allowed), arguments)
