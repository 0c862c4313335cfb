"""The triples that an answer matched.

The query's pattern is evaluated again with the answer's values, and with a mark on each basic graph pattern and
path, which tells the branches of UNION and OPTIONAL that a solution took.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

from subsumo.computing.context import Context
from subsumo.computing.solutions import Demand
from subsumo.expressions.interpreter import is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import BGP, STEP_END, STEP_START, GraphPattern, ParsedQuery, Repetition, in_scope
from subsumo.model.errors import InputError
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple, is_constant, is_variable, literal, substitute, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.ql.canonical_model import CanonicalModel, Successor
from subsumo.sparql.compiler import Compiler
from subsumo.sparql.existentials import with_existentials
from subsumo.sparql.output import batches
from subsumo.sparql.shapes import allows_no_step
from subsumo.store.session import Session

Binding = Mapping[Term, Term]
_MEMBER = "_:.member"


class Support(NamedTuple):
    triples: list[Triple]
    successors: list[Successor]  # the unnamed individuals in them, and those above these


def explainable_pattern(query: ParsedQuery) -> GraphPattern:
    """The pattern below the solution modifiers. Refuses a query whose answers are not single matches."""
    pattern = query.pattern
    if query.described is not None:
        raise InputError("the triples of DESCRIBE cannot be explained", hint="select them with { <resource> ?p ?o }")
    if query.dataset or any(isinstance(part, algebra.Graph) for part in algebra.walk(pattern)):
        hint = "they see stated triples, which need no proof; explain a query without them"
        raise InputError("the answers of a query with GRAPH or FROM cannot be explained", hint=hint)
    for modifier in (algebra.Slice, algebra.Distinct, algebra.Project, algebra.OrderBy):
        if isinstance(pattern, modifier) and (query.form == "SELECT" or modifier in (algebra.Slice, algebra.OrderBy)):
            pattern = algebra.children(pattern)[0]
    _Marked(pattern)
    return pattern


class _Marked:
    def __init__(self, pattern: GraphPattern, is_ql: bool = False) -> None:
        """Mark each basic graph pattern and path. With `is_ql`, `with_existentials` has already wrapped them."""
        self.parts: dict[Term, BGP | Repetition] = {}
        self.volatile: set[Term] = set()
        self._is_ql = is_ql
        self._names = (f"_:.mark{number}" for number in count())
        self.pattern = self._mark(pattern)

    def _mark(self, pattern: GraphPattern) -> GraphPattern:
        match pattern:
            case BGP() | Repetition():
                return self._flag(pattern, pattern)
            case algebra.Distinct(algebra.Project(BGP() as inner)) if self._is_ql:
                return self._flag(pattern, inner)
            case algebra.Distinct(algebra.Project(unfolded)) if self._is_ql:
                return self._mark(unfolded)
            case algebra.Values():
                return pattern
            case algebra.Join(parts) | algebra.Union(parts):
                return replace(pattern, parts=tuple(map(self._mark, parts)))
            case algebra.LeftJoin(left, right):
                return replace(pattern, left=self._mark(left), right=self._mark(right))
            case algebra.Minus(left):
                return replace(pattern, left=self._mark(left))
            case algebra.Filter(inner):
                return replace(pattern, pattern=self._mark(inner))
            case algebra.Extend(inner, variable, value):
                marked = self._mark(inner)
                if is_volatile(value) or self.volatile & algebra.mentioned(value):
                    self.volatile.add(variable)
                return replace(pattern, pattern=marked)
        hint = "explain a query that selects the matches themselves"
        raise InputError("answers that come from an aggregate or a subquery cannot be explained", hint=hint)

    def _flag(self, pattern: GraphPattern, part: BGP | Repetition) -> GraphPattern:
        self.parts[mark := next(self._names)] = part
        return algebra.Extend(pattern, mark, literal(""))


class Supporter:
    """Finds the triples behind a query's answers, in a saturated session. `tbox` is None unless under `ql`."""

    def __init__(self, session: Session, query: ParsedQuery, tbox: TBox | None, named_only: bool) -> None:
        self._session = session
        self._query = query
        self._tbox = tbox
        pattern = explainable_pattern(query)
        if tbox is None:
            self._marked = _Marked(pattern)
        else:
            marked = with_existentials(query, tbox, named_only).query.pattern
            outer = query.pattern
            while outer is not pattern:
                outer, marked = algebra.children(outer)[0], algebra.children(marked)[0]
            self._marked = _Marked(marked, is_ql=True)
        self._model = tbox and CanonicalModel(tbox, self._member, lambda name: bool(session.ids([name])))
        self._memberships: dict[tuple[Term, Term | None], Term | None] = {}

    def support(self, row: Sequence[Term | None]) -> Support:
        """The triples of one match that gives the answer."""
        solution = next((match for answer in self._answers(row) for match in self._matches(answer)), None)
        if solution is None:
            raise InputError("the query answers differently each time", hint="leave out RAND, NOW and their kin")
        triples = list(dict.fromkeys(self._triples(self._marked, solution)))
        terms = {term for triple in triples for term in triple}
        successors = []
        for successor in reversed(self._model.successors.values()) if self._model else ():
            if successor.child in terms:
                successors.append(successor)
                terms.add(successor.parent)
        return Support(triples, successors)

    def _answers(self, row: Sequence[Term | None]) -> Iterator[Mapping[Term, Term | None]]:
        """Yield the bindings that give a row. A constructed triple may come from any part of the template."""
        if self._query.form != "CONSTRUCT":
            yield dict(zip(self._query.variables, row, strict=True))
        for pattern in self._query.template:
            values: dict[Term, Term | None] = {}
            places = zip(pattern, row, strict=True)
            if all((own if is_constant(own) else values.setdefault(own, term)) == term for own, term in places):
                yield {variable: term for variable, term in values.items() if is_variable(variable)}

    def _matches(self, answer: Mapping[Term, Term | None]) -> Iterator[Binding]:
        stable = {variable: term for variable, term in answer.items() if variable not in self._marked.volatile}
        for solution in self._solutions(self._marked.pattern, {v: term for v, term in stable.items() if term}):
            if all(solution.get(variable) == term for variable, term in stable.items()):
                yield solution

    def _solutions(self, pattern: GraphPattern, given: Binding) -> Iterator[Binding]:
        """Yield the pattern's solutions that agree with `given`. They bind a variable only where the pattern does."""
        variables = in_scope(pattern)
        values = {variable: term for variable, term in given.items() if variable in variables}
        context = Context(self._session, self._query.base)
        demand = Demand(frozenset(variables), False).meeting(context.given(list(values), [tuple(values.values())]))
        for row in chain.from_iterable(
            batches(context, Compiler(context, self._tbox).compile(pattern, demand), variables)
        ):
            solution = {variable: term for variable, term in zip(variables, row, strict=True) if term}
            if all(solution.get(variable, term) == term for variable, term in values.items()):
                yield solution

    def _triples(self, marked: _Marked, solution: Binding) -> Iterator[Triple]:
        for mark, part in marked.parts.items():
            if mark in solution and isinstance(part, Repetition):
                yield from self._path(part, solution)
            elif mark in solution and isinstance(part, BGP):
                values = self._completed(part, solution) if part.existential else solution
                yield from (substitute(triple, values) for triple in part.triples)

    def _completed(self, pattern: BGP, solution: Binding) -> Binding:
        """Add values for the existential variables, choosing a named individual wherever one will do."""
        assert self._model
        variables = unknowns(pattern.triples)
        values = {variable: solution[variable] for variable in variables if variable not in pattern.existential}
        if (named := next(self._solutions(BGP(pattern.triples), values), None)) is not None:
            return named
        for variable in variables:
            if variable not in values:
                hidden = frozenset(variables).difference(values, [variable])
                trial = algebra.Project(BGP(pattern.triples, hidden), (*values, variable))
                values = dict(next(self._solutions(trial, values), values))
        return values | self._model.match(pattern.triples, values)

    def _member(self, restriction: Term, individual: Term | None) -> Term | None:
        if (restriction, individual) not in self._memberships:
            given = {"_:.class": restriction, **({_MEMBER: individual} if individual else {})}
            found = next(self._solutions(BGP(((_MEMBER, RDF.type, "_:.class"),)), given), {})
            self._memberships[restriction, individual] = found.get(_MEMBER)
        return self._memberships[restriction, individual]

    def _path(self, path: Repetition, solution: Binding) -> Iterator[Triple]:
        """Yield the triples along a shortest match of the path."""
        start, end = solution.get(path.subject, path.subject), solution.get(path.object, path.object)
        if start == end and allows_no_step(path):
            return
        step = _Marked(path.step, is_ql=self._tbox is not None)
        arrivals: dict[Term, Binding] = {}
        frontier = [start]
        for node in frontier:
            for move in self._solutions(step.pattern, {STEP_START: node}):
                if arrivals.setdefault(move[STEP_END], move) is move:
                    frontier.append(move[STEP_END])
            if end in arrivals:
                break
        way = [arrivals[end]]
        while way[-1][STEP_START] != start:
            way.append(arrivals[way[-1][STEP_START]])
        for move in reversed(way):
            yield from self._triples(step, move)
