"""Basic graph patterns, and their joins with other positive patterns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from subsumo.computing.context import Context
from subsumo.computing.evaluation import filtered
from subsumo.computing.solutions import Demand, Domain, Ids, Solutions
from subsumo.model.algebra import BGP, Expression, GraphPattern
from subsumo.model.tbox import TBox
from subsumo.model.terms import Kind, Term, Triple, is_constant, is_iri, is_literal, unknowns
from subsumo.ql.certain_answers import Unnamed
from subsumo.relational.folding import fold
from subsumo.relational.plan import (
    TRIPLES,
    Empty,
    Extent,
    HasKind,
    Join,
    Operand,
    Plan,
    Project,
    SemiJoin,
    Union,
    Values,
    project,
    scan,
    select,
)
from subsumo.sparql.lean import lean
from subsumo.sparql.look_ups import look_up
from subsumo.sparql.shapes import shared_variables
from subsumo.store.degrees import bounded_join
from subsumo.store.joins import conjoin

RESOURCES = Domain(has_resources=True)
_PROPERTIES = Domain(has_resources=True, has_only_nodes=False)


@lru_cache(maxsize=1024)
def objects_of(property_: Operand) -> Domain:
    triples = Extent(property_) if isinstance(property_, int) else TRIPLES
    return Domain(frozenset([Project(triples, (("id", "o"),))]))


class Conjunctions:
    """With a `tbox`, the store is saturated under `ql`, and patterns give their certain answers."""

    def __init__(
        self, context: Context, tbox: TBox | None, compile_: Callable[[GraphPattern, Demand], Solutions]
    ) -> None:
        self._context = context
        self._compile = compile_
        self._unnamed = tbox and Unnamed(context.session, tbox, context.columns, context.dictionary.intern)

    def solutions(
        self, parts: Sequence[GraphPattern], demand: Demand, tests: Mapping[Term, Sequence[Expression]] | None = None
    ) -> Solutions:
        """Join the parts. Each of the `tests` reads one variable, and is applied before the join if that may grow."""
        tests = tests or {}
        if len(parts) == 1 and isinstance(pattern := parts[0], BGP):
            if demand.duplicates and self._unnamed and self._unnamed.witnesses(pattern):
                return self._filtered(self._counting_unnamed(pattern, demand.also(tests)), tests)
            if not demand.duplicates and len(pattern.triples) > 2:
                parts = [lean(pattern, {*demand.variables, *demand.candidates, *tests})]
        relations, bindings, are_scans = self._relations(parts, demand.also(tests, shared_variables(parts)))
        session, columns = self._context.session, self._context.columns

        def onto(joined: Plan | None, variables: frozenset[Term], duplicates: bool) -> Solutions:
            kept = {variable: held for variable, held in bindings.items() if variable in variables}
            names = tuple(held.column for held in kept.values())
            plan = conjoin(session, relations, names, duplicates) if joined is None else project(joined, names)
            is_set = (joined is None and not duplicates) or (are_scans and len(kept) == len(bindings))
            return Solutions(plan, kept, is_set=is_set)

        joined: Plan | None = relations[0] if len(relations) == 1 else fold(Join(tuple(relations)))
        if len(relations) != 1 and not isinstance(joined, Values):
            joined = bounded_join(session, relations) if are_scans else None
        if joined is not None:
            return self._filtered(onto(joined, demand.variables.union(tests), demand.duplicates), tests)
        for variable, conditions in tests.items():
            # The terms that pass become one more relation, so that the variable can be eliminated like any other.
            passing = filtered(self._context, onto(None, frozenset([variable]), False), conditions)
            relations.append(session.materialize(project(passing.plan, [columns[variable]])))
        return onto(None, demand.variables, demand.duplicates)

    def _filtered(self, solutions: Solutions, tests: Mapping[Term, Sequence[Expression]]) -> Solutions:
        return (
            filtered(self._context, solutions, [test for each in tests.values() for test in each])
            if tests
            else solutions
        )

    def _counting_unnamed(self, pattern: BGP, demand: Demand) -> Solutions:
        """A solution counts once for each match among named individuals, or once if only unnamed ones give it."""
        visible = replace(demand, variables=frozenset(unknowns(pattern.triples)) - pattern.existential)
        named = self.solutions([BGP(pattern.triples)], visible)
        certain = self.solutions([pattern], replace(visible, duplicates=False))
        return Solutions(
            Union((named.plan, SemiJoin(certain.distinct().plan, named.plan, negated=True))), certain.bindings
        )

    def _relations(self, parts: Sequence[GraphPattern], demand: Demand) -> tuple[list[Plan], dict[Term, Ids], bool]:
        """Return the relations to join, their variables, and whether each relation is one triple pattern's matches."""
        context, unnamed = self._context, self._unnamed
        basic = [part for part in parts if isinstance(part, BGP)]
        extended = [part for part in basic if unnamed and unnamed.adds_to(part)]
        triples = list(dict.fromkeys(triple for part in basic if part not in extended for triple in part.triples))
        ids = context.session.ids(
            term for part in basic for triple in part.triples for term in triple if is_constant(term)
        )
        bindings = self._bindings([triple for part in basic for triple in part.triples], ids, bool(extended))
        known = {context.columns[v]: terms for v, terms in demand.few_candidates().items() if v in bindings}

        atoms = [self._atom(triple, ids) for triple in triples]
        found = look_up(context.session, atoms, known) if all(atoms) else {}  # type: ignore[arg-type]
        relations: list[Plan] = list(found.values())
        relations += (self._scan(triple, ids) for number, triple in enumerate(triples) if number not in found)
        for part in extended:
            assert unnamed
            relations += unnamed.extend(part, [self._scan(triple, ids) for triple in part.triples])
        for column in sorted(known.keys() - {column for rows in found.values() for column in rows.columns}):
            relations.append(Values((column,), tuple((id_,) for id_ in sorted(known[column]))))

        for rows in found.values() if len(basic) < len(parts) else ():
            demand = demand.meeting(
                Solutions(rows, {v: held for v, held in bindings.items() if held.column in rows.columns})
            )
        others = [self._compile(part, demand) for part in parts if not isinstance(part, BGP)]
        for other in others:
            relations.append((other if demand.duplicates else other.distinct()).plan)
            bindings = {variable: other.ids(variable) for variable in other.bindings} | bindings
        if any(isinstance(plan, Empty) or (isinstance(plan, Values) and not plan.rows) for plan in relations):
            return [Empty(tuple(held.column for held in bindings.values()))], bindings, True
        return relations, bindings, not (extended or others)

    def _bindings(self, triples: Sequence[Triple], ids: Mapping[Term, int], has_unnamed: bool) -> dict[Term, Ids]:
        domains = {property_: _PROPERTIES for _, property_, _ in triples}
        for _, property_, object_ in triples:
            if object_ not in domains:
                objects = objects_of(ids.get(property_, 0) if is_constant(property_) else property_)
                domains[object_] = objects | _PROPERTIES if has_unnamed else objects
        domains |= {subject: RESOURCES for subject, _, _ in triples}
        return {
            variable: Ids(self._context.columns[variable], domains[variable], True) for variable in unknowns(triples)
        }

    def _atom(self, triple: Triple, ids: Mapping[Term, int]) -> list[Operand] | None:
        """Return the ids and columns of a triple pattern, or None if it cannot match."""
        subject, predicate, _ = triple
        is_unknown = any(is_constant(term) and term not in ids for term in triple)
        if is_unknown or is_literal(subject) or (is_constant(predicate) and not is_iri(predicate)):
            return None
        return [ids[term] if is_constant(term) else self._context.columns[term] for term in triple]

    def _scan(self, triple: Triple, ids: Mapping[Term, int]) -> Plan:
        if (atom := self._atom(triple, ids)) is None:
            return Empty(tuple(self._context.columns[variable] for variable in unknowns([triple])))
        subject, property_, object_ = atom
        if isinstance(subject, str) and isinstance(property_, int):
            if isinstance(object_, int):
                return scan(Extent(property_, object_), [subject])
            return scan(Extent(property_), [subject, object_])
        # Derivations may hold triples that RDF does not allow; a query never matches them.
        allowed = [] if is_constant(triple[0]) else [HasKind("s", Kind.LITERAL, negated=True)]
        allowed += [] if is_constant(triple[1]) else [HasKind("p", Kind.IRI)]
        return scan(select(TRIPLES, *allowed), atom)
