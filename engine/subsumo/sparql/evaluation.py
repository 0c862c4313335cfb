"""The SPARQL algebra above the store.

What the store can run is pushed down to it. The other operators stream over its rows. An operator with two
operands takes the left one in batches and tells the right one which terms a batch can use, so it costs
a few store calls for each batch and never one for each row.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, islice, tee
from typing import Any

from subsumo.model import algebra
from subsumo.model.algebra import (
    BGP,
    STEP_END,
    STEP_START,
    Exists,
    Expression,
    GraphPattern,
    in_scope,
    mentioned,
    operands,
)
from subsumo.model.terms import Term, is_constant
from subsumo.model.values import integer_term, order_key
from subsumo.monitor import checkpoint
from subsumo.relational import plan as plans
from subsumo.sparql.aggregates import count_in_store, demand_of_group, group_in_memory, only_counts
from subsumo.sparql.correlation import correlate
from subsumo.sparql.expressions import Interpreter, Solution, is_volatile
from subsumo.sparql.filters import conjunction, conjuncts, decided_by, on_one_variable, pinned_terms, sink
from subsumo.sparql.joining import SolutionIndex, growing_batches, join_order
from subsumo.sparql.operators import boolean
from subsumo.sparql.paths import Steps, allows_no_step
from subsumo.sparql.pushdown import Demand, Pushdown, runs_in_store, shared_variables
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms
from subsumo.syntax.sparql.results import ColumnarRows, Rows

_NODE = "_:.node"
_NODES = algebra.Union((BGP(((_NODE, "_:.p", "_:.o"),)), BGP((("_:.s", "_:.p", _NODE),))))


class Evaluator:
    def __init__(self, session: Session, pushdown: Pushdown, interpreter: Interpreter) -> None:
        self._session = session
        self._pushdown = pushdown
        self._interpreter = interpreter
        self._steps: dict[tuple[GraphPattern, bool], Steps] = {}
        self._row_variables = (f"_:.row{number}" for number in count())

    def rows(self, pattern: GraphPattern, variables: Sequence[Term], duplicates: bool = True) -> Iterator[Rows]:
        """The solutions as batches of tuples, with None for an unbound variable."""
        demand = Demand(frozenset(variables), duplicates)
        if _streams_from_store(pattern):
            yield from self._stored_rows(pattern, variables, demand)
        else:
            for batch in growing_batches(self.solutions(pattern, demand)):
                yield [tuple(map(solution.get, variables)) for solution in batch]

    def _stored_rows(self, pattern: GraphPattern, variables: Sequence[Term], demand: Demand) -> Iterator[Rows]:
        skip, end = 0, None
        if isinstance(pattern, algebra.Slice):
            skip, end = pattern.offset, None if pattern.limit is None else pattern.offset + pattern.limit
            pattern, demand = pattern.pattern, Demand(demand.variables)
        plan = plans.project(self._pushdown.plan(pattern, demand), [self._pushdown.columns[v] for v in variables])
        for size, columns in stream_terms(self._session, plan, end):
            checkpoint()
            if skip < size:
                yield ColumnarRows([column[skip:] for column in columns]) if columns else [()] * (size - skip)
            skip = max(0, skip - size)

    def solutions(self, pattern: GraphPattern, demand: Demand) -> Iterator[Solution]:
        demand = demand.within(pattern)
        if _streams_from_store(pattern):
            variables = [variable for variable in in_scope(pattern) if variable in demand.variables]
            return _as_solutions(variables, chain.from_iterable(self._stored_rows(pattern, variables, demand)))
        match pattern:
            case algebra.Values(names, rows):
                return _as_solutions(names, rows)
            case algebra.Repetition():
                return self._repetition(pattern, demand)
            case algebra.Union(parts):
                return chain.from_iterable(self.solutions(part, demand) for part in parts)
            case algebra.Join(parts):
                return self._join(parts, demand)
            case algebra.LeftJoin():
                return self._left_join(pattern, demand)
            case algebra.Minus():
                return self._minus(pattern, demand)
            case algebra.Filter():
                return self._filter(pattern, demand)
            case algebra.Extend():
                return self._extend(pattern, demand)
            case algebra.Group():
                return self._group(pattern, demand)
            case algebra.OrderBy():
                return self._order_by(pattern, demand)
            case algebra.Project(inner, names):
                kept = [variable for variable in names if variable in demand.variables]
                solutions = self.solutions(inner, replace(demand, variables=frozenset(kept)))
                return ({v: solution[v] for v in kept if v in solution} for solution in solutions)
            case algebra.Distinct():
                return self._distinct(pattern, demand)
            case algebra.Slice():
                return self._slice(pattern, demand)
        raise AssertionError(pattern)

    # Operators with two operands

    def _partners(
        self, left: Iterable[Solution], right: GraphPattern, shared: Sequence[Term], demand: Demand
    ) -> Iterator[tuple[Solution, Sequence[Solution]]]:
        """Each left solution with the solutions of `right` that are compatible with it."""
        whole: SolutionIndex | None = None
        for batch in growing_batches(left):
            bound = (variable for variable in shared if all(variable in solution for solution in batch))
            candidates = {variable: {solution[variable] for solution in batch} for variable in bound}
            narrowed = replace(demand, candidates={**demand.candidates, **candidates}).within(right)
            index = whole or SolutionIndex(self.solutions(right, narrowed), shared)
            if not narrowed.candidates.keys() & candidates.keys():
                whole = index
            for solution in batch:
                yield solution, index.compatible(solution)

    def _join(self, parts: Sequence[GraphPattern], demand: Demand) -> Iterator[Solution]:
        demand = demand.also(shared_variables(parts))
        first, *others = join_order(parts) or [BGP(())]
        joined, seen = self.solutions(first, demand), set(in_scope(first))
        for part in others:
            pairs = self._partners(joined, part, [v for v in in_scope(part) if v in seen], demand)
            joined = (solution | partner for solution, partners in pairs for partner in partners)
            seen.update(in_scope(part))
        return joined

    def _left_join(self, pattern: algebra.LeftJoin, demand: Demand) -> Iterator[Solution]:
        own, rest = decided_by(pattern.right, [c for whole in algebra.expressions(pattern) for c in conjuncts(whole)])
        optional = algebra.Filter(pattern.right, conjunction(own)) if own else pattern.right
        conditions = [conjunction(rest)] if rest else []
        shared = sorted(shared_variables((pattern.left, pattern.right)))
        demand = _reading(conditions, demand).also(shared)
        right_demand = replace(demand, candidates={})
        pairs = self._partners(self.solutions(pattern.left, demand), optional, shared, right_demand)
        lefts, ahead = tee(pairs)
        merged = self._with_exists((left | right for left, rights in ahead for right in rights), conditions)
        holds = self._interpreter.test(conditions[0]) if conditions else None
        for left, rights in lefts:
            extended = list(islice(merged, len(rights)))
            yield from (list(filter(holds, extended)) if holds else extended) or (left,)

    def _minus(self, pattern: algebra.Minus, demand: Demand) -> Iterator[Solution]:
        shared = sorted(shared_variables((pattern.left, pattern.right)))
        overlap = shared if pattern.overlap is None else pattern.overlap
        left = self.solutions(pattern.left, demand.also(shared))
        for solution, partners in self._partners(left, pattern.right, shared, Demand(frozenset(shared), False)):
            if not any(variable in solution and variable in partner for partner in partners for variable in overlap):
                yield solution

    # Operators with expressions

    def _filter(self, pattern: algebra.Filter, demand: Demand) -> Iterator[Solution]:
        inner, conditions = sink(pattern.pattern, conjuncts(pattern.condition))
        candidates = dict(demand.candidates)
        for variable, terms in pinned_terms(pattern.condition).items():
            candidates[variable] = terms.intersection(candidates.get(variable, terms))
        by_variable, conditions = on_one_variable(inner, conditions)
        for variable, tests in by_variable.items():
            # The store keeps to candidates exactly, so it may then eliminate the variable like any other.
            values = self.solutions(inner, Demand(frozenset((variable,)), False, candidates))
            passing = filter(self._interpreter.test(conjunction(tests)), values)
            candidates[variable] = {solution[variable] for solution in passing}
        solutions = self._input(inner, conditions, replace(demand, candidates=candidates))
        return filter(self._interpreter.test(conjunction(conditions)), solutions) if conditions else solutions

    def _input(self, pattern: GraphPattern, expressions: Sequence[Expression], demand: Demand) -> Iterator[Solution]:
        """The pattern's solutions, with all that the expressions read."""
        return self._with_exists(self.solutions(pattern, _reading(expressions, demand)), expressions)

    def _with_exists(self, solutions: Iterator[Solution], expressions: Sequence[Expression]) -> Iterator[Solution]:
        for leaf in dict.fromkeys(leaf for expression in expressions for leaf in operands(expression)):
            if isinstance(leaf, Exists):
                solutions = self._decide(leaf, solutions)
        return solutions

    def _decide(self, test: Exists, solutions: Iterator[Solution]) -> Iterator[Solution]:
        verdict, row = self._interpreter.exists_variable(test), next(self._row_variables)
        readable = sorted(mentioned(test))
        for batch in growing_batches(solutions):
            variables = [variable for variable in readable if any(variable in solution for solution in batch)]
            keys = [tuple(map(solution.get, variables)) for solution in batch]
            numbers = {key: integer_term(number) for number, key in enumerate(dict.fromkeys(keys))}
            outer = algebra.Values((row, *variables), tuple((number, *key) for key, number in numbers.items()))
            matches = self.solutions(correlate(test.pattern, outer), Demand(frozenset((row,)), False))
            found = {match[row] for match in matches}
            for solution, key in zip(batch, keys, strict=True):
                yield {**solution, verdict: boolean(numbers[key] in found)}

    def _extend(self, pattern: algebra.Extend, demand: Demand) -> Iterator[Solution]:
        value_in = self._interpreter.value(pattern.expression)
        for solution in self._input(pattern.pattern, [pattern.expression], demand.also([pattern.variable])):
            extended = dict(solution)
            value = value_in(extended)
            # Under EXISTS the variable may be bound from outside, and must then agree.
            if value is None or extended.setdefault(pattern.variable, value) == value:
                yield extended

    def _order_by(self, pattern: algebra.OrderBy, demand: Demand) -> Iterator[Solution]:
        solutions = list(self._input(pattern.pattern, algebra.expressions(pattern), demand))
        for expression, descending in reversed(pattern.keys):
            value_in, keys = self._interpreter.value(expression), dict[Term | None, Any]()
            ranks = []
            for batch in growing_batches(map(value_in, solutions)):
                ranks += [keys.get(value) or keys.setdefault(value, order_key(value)) for value in batch]
            solutions = [solutions[i] for i in sorted(range(len(ranks)), key=ranks.__getitem__, reverse=descending)]
        return iter(solutions)

    def _distinct(self, pattern: algebra.Distinct, demand: Demand) -> Iterator[Solution]:
        variables = in_scope(pattern)
        seen = set()
        for solution in self.solutions(pattern.pattern, Demand(frozenset(variables), False, demand.candidates)):
            if (key := tuple(map(solution.get, variables))) not in seen:
                seen.add(key)
                yield solution

    def _slice(self, pattern: algebra.Slice, demand: Demand) -> Iterator[Solution]:
        end = None if pattern.limit is None else pattern.offset + pattern.limit
        solutions = self.solutions(pattern.pattern, Demand(demand.variables).also(pattern.per))
        if not pattern.per:
            yield from islice(solutions, pattern.offset, end)
            return
        seen: defaultdict[tuple[Term | None, ...], Iterator[int]] = defaultdict(count)
        for solution in solutions:
            position = next(seen[tuple(map(solution.get, pattern.per))])
            if pattern.offset <= position and (end is None or position < end):
                yield solution

    def _group(self, pattern: algebra.Group, demand: Demand) -> Iterator[Solution]:
        if only_counts(pattern):
            rows = count_in_store(pattern, demand, self._session, self._pushdown)
        else:
            members = self._input(pattern.pattern, algebra.expressions(pattern), demand_of_group(pattern, demand))
            rows = group_in_memory(pattern, members, self._interpreter)
        return _as_solutions(in_scope(pattern), rows)

    # Paths

    def _repetition(self, path: algebra.Repetition, demand: Demand) -> Iterator[Solution]:
        def narrowness(end: Term) -> int:
            return 2 if is_constant(end) else int(end in demand.candidates)

        backwards = narrowness(path.object) > narrowness(path.subject)
        origin, goal = (path.object, path.subject) if backwards else (path.subject, path.object)
        if (path.step, backwards) not in self._steps:
            ends = (STEP_END, STEP_START) if backwards else (STEP_START, STEP_END)
            edges = self.solutions(path.step, Demand(frozenset(ends), False))
            self._steps[path.step, backwards] = Steps((edge[ends[0]], edge[ends[1]]) for edge in edges)
        steps = self._steps[path.step, backwards]

        starts: Iterable[Term]
        if is_constant(origin):
            starts = (origin,)
            if origin not in steps.successors and path.modifier == "+" and allows_no_step(path.step):
                steps = Steps([(origin, origin)])  # as in `(:p?)+`, even from a term that the data lacks
        else:
            wanted = {_NODE: demand.candidates[origin]} if origin in demand.candidates else {}
            if path.modifier == "+":
                starts = (node for node in steps.successors if not wanted or node in wanted[_NODE])
            else:
                starts = (node[_NODE] for node in self.solutions(_NODES, Demand(frozenset((_NODE,)), False, wanted)))
        for start in starts:
            for end in steps.reachable(start, path.modifier):
                if (end == goal) if is_constant(goal) else (goal != origin or end == start):
                    yield {name: term for name, term in ((origin, start), (goal, end)) if not is_constant(name)}


def _streams_from_store(pattern: GraphPattern) -> bool:
    return runs_in_store(pattern.pattern if isinstance(pattern, algebra.Slice) and not pattern.per else pattern)


def _as_solutions(variables: Sequence[Term], rows: Iterable[Sequence[Term | None]]) -> Iterator[Solution]:
    return ({name: term for name, term in zip(variables, row, strict=True) if term is not None} for row in rows)


def _reading(expressions: Sequence[Expression], demand: Demand) -> Demand:
    demand = demand.also(*map(mentioned, expressions))
    return replace(demand, duplicates=True) if any(map(is_volatile, expressions)) else demand
