"""The SPARQL algebra as plans.

A pattern is compiled for a `Demand`, which says what its consumer needs, so that the rest is dropped early. Steps that
must see data to go on run at once: choosing a join order, closing a path, and whatever Python computes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from subsumo.computing.context import Context
from subsumo.computing.evaluation import extended, filtered
from subsumo.computing.filters import (
    conjunction,
    conjuncts,
    decided_by,
    on_one_variable,
    pinned_terms,
    sink,
    substituted,
)
from subsumo.computing.grouping import grouped
from subsumo.computing.ordering import ordered
from subsumo.computing.solutions import Demand, Ids, Solutions
from subsumo.expressions.interpreter import ROW, is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import BGP, Call, Exists, Expression, GraphPattern, in_scope, mentioned, operands
from subsumo.model.tbox import TBox
from subsumo.model.terms import is_variable
from subsumo.model.values import TRUE
from subsumo.monitor import checkpoint
from subsumo.relational.plan import UNBOUND, Distinct, LeftJoin, Plan, SemiJoin, Slice, extend, select, total_order
from subsumo.relational.scalars import any_of, apply, choice, is_bound
from subsumo.sparql import joining
from subsumo.sparql.conjunctions import Conjunctions
from subsumo.sparql.correlation import Outer, correlate, only_lists
from subsumo.sparql.early_stop import first_solutions
from subsumo.sparql.paths import repetition
from subsumo.sparql.quads import graph_path, quad_matches
from subsumo.sparql.shapes import is_positive, join_order, shared_variables


class Compiler:
    """With a `tbox`, the store is saturated under `ql` and the patterns' existential variables are marked."""

    def __init__(self, context: Context, tbox: TBox | None = None) -> None:
        self.context = context
        self._conjunctions = Conjunctions(context, tbox, self.compile)

    def compile(self, pattern: GraphPattern, demand: Demand) -> Solutions:
        checkpoint()
        if ROW in demand.variables and not isinstance(pattern, algebra.Extend):  # Any other operator makes new rows.
            demand = replace(demand, variables=demand.variables - {ROW})
        if demand.first and not isinstance(pattern, algebra.Project | algebra.Distinct | algebra.OrderBy):
            demand = replace(demand, first=None)
        return self.context.shallow(self._operator(pattern, demand.within(pattern)).only(demand.variables))

    def first(self, pattern: GraphPattern, demand: Demand) -> Solutions:
        """Compile a pattern of which only `demand.first` solutions are read, if that is given."""
        some = demand.first and first_solutions(
            self.context, pattern, replace(demand, first=None), demand.first, self.compile
        )
        return some or self.compile(pattern, demand)

    def _operator(self, pattern: GraphPattern, demand: Demand) -> Solutions:
        match pattern:
            case BGP():
                return self._conjunctions.solutions([pattern], demand)
            case Outer():
                return pattern.solutions
            case algebra.Values(variables, rows):
                return self.context.given(variables, rows, demand.is_listed)
            case algebra.Repetition():
                return repetition(self.context, pattern, demand, self.compile)
            case algebra.QuadPattern():
                return quad_matches(self.context, pattern, demand)
            case algebra.GraphPath():
                return graph_path(self.context, pattern, demand, self.compile)
            case algebra.Graph() | algebra.Service():
                raise AssertionError("`datasets.with_quad_patterns` replaces the one, and the parser refuses the other")
            case algebra.Union(parts):
                return joining.union(self.context, [self.compile(part, demand) for part in parts])
            case algebra.Join(parts):
                return (
                    self._conjunctions.solutions(parts, demand) if is_positive(pattern) else self._join(parts, demand)
                )
            case algebra.LeftJoin():
                return self._left_join(pattern, demand)
            case algebra.Minus(left, right, overlap):
                shared = shared_variables((left, right))
                kept = self.compile(left, demand.also(shared))
                removing = self.compile(right, Demand(frozenset(shared), False).meeting(kept))
                return joining.minus(self.context, kept, removing, overlap)
            case algebra.Filter():
                return self._filter(pattern, demand)
            case algebra.Extend():
                return self._extend(pattern, demand)
            case algebra.Group():
                return self._group(pattern, demand)
            case algebra.OrderBy(inner, keys):
                solutions, values = self._input(
                    inner, algebra.expressions(pattern), replace(demand, is_listed=False, first=None)
                )
                plain_keys = [(value, descending) for value, (_, descending) in zip(values, keys, strict=True)]
                return ordered(self.context, solutions, plain_keys, demand.first)
            case algebra.Project(inner, variables):
                return self.compile(inner, replace(demand, variables=demand.variables.intersection(variables)))
            case algebra.Distinct():
                return self._distinct(pattern, demand)
            case algebra.Slice(inner, offset, limit, per):
                first = None if per or limit is None else offset + limit
                wanted = Demand(demand.variables.union(per), is_listed=True, first=first)
                solutions = self.context.with_ids(self.first(inner, wanted), per)
                order = total_order(solutions.plan, solutions.order)
                return replace(solutions, plan=Slice(solutions.plan, order, offset, limit, solutions.columns(per)))

    def _operand(self, pattern: GraphPattern, demand: Demand) -> Solutions:
        """Compile one side of a join, which would multiply any needless duplicates."""
        solutions = self.compile(pattern, demand)
        return solutions if demand.duplicates or solutions.order else self.context.distinct(solutions)

    def _join(self, parts: Sequence[GraphPattern], demand: Demand) -> Solutions:
        demand = demand.also(shared_variables(parts))
        first, *others = join_order(parts) or [BGP(())]
        joined = self._operand(first, demand)
        for part in others:
            joined = self.context.shallow(
                joining.join(self.context, joined, self._operand(part, demand.meeting(joined)))
            )
        return joined

    def _left_join(self, pattern: algebra.LeftJoin, demand: Demand) -> Solutions:
        own, rest = decided_by(pattern.right, [c for whole in algebra.expressions(pattern) for c in conjuncts(whole)])
        optional = algebra.Filter(pattern.right, conjunction(own)) if own else pattern.right
        demand = _reading(rest, demand).also(shared_variables((pattern.left, pattern.right)))
        left = self._operand(pattern.left, demand)
        right = self._operand(optional, replace(demand, candidates={}).meeting(left))
        if not rest:
            return joining.left_join(self.context, left, right)
        read = mentioned(conjunction(rest))
        return joining.left_join(self.context, left, right, lambda pairs: self._keep(pairs, rest), read)

    # Operators with expressions

    def _filter(self, pattern: algebra.Filter, demand: Demand) -> Solutions:
        inner, conditions = sink(pattern.pattern, conjuncts(pattern.condition))
        for variable, terms in pinned_terms(pattern.condition).items():
            demand = demand.meeting(self.context.given([variable], [(term,) for term in sorted(terms)]))
        if not (isinstance(inner, BGP | algebra.Join) and is_positive(inner)):
            return self._keep(self.compile(inner, _reading(conditions, demand)), conditions)
        tests, conditions = on_one_variable(inner, conditions)
        parts = inner.parts if isinstance(inner, algebra.Join) else [inner]
        return self._keep(
            self._conjunctions.solutions(parts, _reading(conditions, demand).within(inner), tests), conditions
        )

    def _keep(self, solutions: Solutions, conditions: Sequence[Expression]) -> Solutions:
        variables, rest = list(solutions.bindings), []
        for condition in conditions:
            match condition:
                case Exists(pattern) | Call("!", (Exists(pattern),)):
                    solutions, matched = self._matched(solutions, pattern)
                    plan = SemiJoin(solutions.plan, matched, negated=isinstance(condition, Call))
                    solutions = self.context.shallow(replace(solutions, plan=plan).only(variables))
                case _:
                    rest.append(condition)
        return filtered(self.context, *self._with_verdicts(solutions, rest)).only(variables)

    def _input(
        self, pattern: GraphPattern, expressions: Sequence[Expression], demand: Demand
    ) -> tuple[Solutions, list[Expression]]:
        """Compile a pattern with all that the expressions read, and return those without EXISTS."""
        return self._with_verdicts(self.compile(pattern, _reading(expressions, demand)), expressions)

    def _with_verdicts(
        self, solutions: Solutions, expressions: Sequence[Expression]
    ) -> tuple[Solutions, list[Expression]]:
        """Replace each EXISTS by the test of a variable that is bound where it holds."""
        context = self.context
        verdicts: dict[Expression, Expression] = {}
        for test in dict.fromkeys(leaf for each in expressions for leaf in operands(each) if isinstance(leaf, Exists)):
            solutions, matched = self._matched(solutions, test.pattern)
            column, domain, _ = context.given([verdict := context.variable()], [(TRUE,)]).ids(verdict)
            plan = LeftJoin(
                (solutions.plan, extend(Distinct(matched, matched.columns), {column: context.dictionary.id(TRUE)}))
            )
            solutions = context.shallow(solutions.binding(plan, {verdict: Ids(column, domain, False)}))
            verdicts[test] = Call("BOUND", (verdict,))
        return solutions, [substituted(each, verdicts) if verdicts else each for each in expressions]

    def _matched(self, solutions: Solutions, pattern: GraphPattern) -> tuple[Solutions, Plan]:
        """Return the solutions, and rows that join with those for which the pattern has a match."""
        shared = [variable for variable in solutions.bindings if variable in algebra.exposed(pattern)]
        if only_lists(pattern, shared) and all(map(solutions.is_certain, shared)):
            demand = Demand(frozenset(shared), False).meeting(solutions.only(shared))
        else:
            solutions, keys, number = joining.keyed(self.context, solutions, shared)
            pattern, demand = correlate(pattern, Outer((number, *shared), (), keys)), Demand(frozenset([number]), False)
        return solutions, self.compile(pattern, demand).unordered().plan

    def _extend(self, pattern: algebra.Extend, demand: Demand) -> Solutions:
        context, variable = self.context, pattern.variable
        is_new = variable not in in_scope(pattern.pattern)
        if is_new and variable not in demand.variables:
            return self.compile(pattern.pattern, demand)
        inner_demand = demand.also([variable], [ROW] * is_volatile(pattern.expression))
        solutions, (expression,) = self._input(pattern.pattern, [pattern.expression], inner_demand)
        if variable not in solutions.bindings:
            return extended(context, solutions, variable, expression)
        # The variable may be bound already, as under EXISTS, and must then agree.
        solutions = context.with_ids(
            extended(context, solutions, name := context.variable(), expression), [variable, name]
        )
        if name not in solutions.bindings:
            return solutions
        old, new = solutions.ids(variable), solutions.ids(name)
        agree = any_of(apply("=", old.column, new.column), *(apply("=", each.column, UNBOUND) for each in (old, new)))
        plan = extend(select(solutions.plan, agree), {old.column: choice(is_bound(old.column), old.column, new.column)})
        merged = Ids(old.column, old.domain | new.domain, old.is_certain or new.is_certain)
        return replace(solutions.binding(plan, {variable: merged}), is_set=False)

    def _group(self, pattern: algebra.Group, demand: Demand) -> Solutions:
        functions = dict(pattern.aggregates)
        tells_apart = any(f.argument is None and f.distinct for f in functions.values())
        star = list(filter(is_variable, in_scope(pattern.pattern))) if tells_apart else []
        duplicates = any(not f.distinct and f.function not in ("MIN", "MAX", "SAMPLE") for f in functions.values())
        inner_demand = Demand(frozenset((*pattern.keys, *star)), duplicates, demand.candidates)
        members, arguments = self._input(pattern.pattern, algebra.expressions(pattern), inner_demand)
        for name, function in functions.items():
            functions[name] = function if function.argument is None else replace(function, argument=arguments.pop(0))
        return grouped(self.context, members, pattern.keys, functions, star)

    def _distinct(self, pattern: algebra.Distinct, demand: Demand) -> Solutions:
        match pattern.pattern:
            case inner if not demand.duplicates:
                return self.compile(inner, demand)
            case algebra.Project(algebra.OrderBy(inner, keys), variables) if all(
                mentioned(key) <= set(variables) and not is_volatile(key) for key, _ in keys
            ):  # There is less to sort afterwards.
                return self.compile(algebra.OrderBy(algebra.Distinct(algebra.Project(inner, variables)), keys), demand)
        whole = Demand(frozenset(in_scope(pattern)), False, demand.candidates, demand.is_listed)
        return self.context.distinct(self.compile(pattern.pattern, whole))


def _reading(expressions: Sequence[Expression], demand: Demand) -> Demand:
    demand = demand.also(*map(mentioned, expressions))
    return replace(demand, duplicates=True) if any(map(is_volatile, expressions)) else demand
