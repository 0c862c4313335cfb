"""The computations and aggregates of rules, over the rows of plans.

Python evaluates each distinct combination of arguments once. Where there are many, SPARQL's lowering does as much in
SQL as it can, and Python gets the rest: the rows that are no literals, and those with a type error.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import pyarrow as pa

from subsumo.computing.context import Context
from subsumo.computing.evaluation import extended
from subsumo.computing.grouping import grouped
from subsumo.computing.solutions import Domain, Ids, Solutions
from subsumo.entailment.encoding import Encoding
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import (
    Argument,
    Computation,
    Rule,
    is_rule_variable,
    leaves,
    operations_in,
    variables_computed_with,
)
from subsumo.logic.functions import MAY_GIVE_RESOURCES, ON_INTEGERS, ON_VALUES
from subsumo.logic.growth import Growth
from subsumo.logic.syntax_tree import OPERATORS, Operation, RuleTerm
from subsumo.model import algebra
from subsumo.model.errors import Position
from subsumo.model.terms import Kind, Term, is_literal
from subsumo.relational.plan import (
    UNBOUND,
    Aggregate,
    Columns,
    Compare,
    Distinct,
    Empty,
    Join,
    Plan,
    Project,
    SemiJoin,
    Table,
    Union,
    project,
    scan,
    select,
)
from subsumo.relational.scalars import Scalar, all_of, apply, negation
from subsumo.store.literals import LITERALS, literal_rows
from subsumo.store.session import Session

# Up to this many rows, Python is done before SQL could have looked at the values' types.
FEW_ARGUMENTS = 5_000
_RESULT = "?result"


class Computer:
    def __init__(self, session: Session, encoding: Encoding, evaluator: Evaluator) -> None:
        self.growth = Growth(0, 0)
        self.recursive: Collection[Position] = ()  # the rules whose new terms count towards its limits
        self._session = session
        self._encoding = encoding
        self._evaluator = evaluator
        self._made: set[Argument] = set()
        self._new_lengths: list[int] = []
        self._generations: Counter[Position] = Counter()

    def computed(self, rows: Plan, steps: Sequence[Computation], columns: Columns, position: Position) -> Plan:
        """Keep the rows that pass the computations, with a column for each variable that those bind."""
        table = self._session.materialize(rows)
        size, self._new_lengths = table.size or 0, []
        result: Plan = table
        if size <= FEW_ARGUMENTS:
            result = Join((table, self._in_python(table, steps, columns, position)))
        else:
            for step in steps:
                result = self._step(self._session.materialize(result), step, columns, position)
        if self._new_lengths and position in self.recursive:
            self._generations[position] += 1
            self.growth.add(position, self._generations[position], size, self._new_lengths)
        return result

    def _ids(self, values: Collection[Argument]) -> dict[Argument, int]:
        """Give ids to computed values, and note those that are new."""
        if self.recursive and (new := set(values) - self._made):
            self._made |= new
            self._new_lengths += (len(str(value)) for value in new)
        return self._encoding.ids(values)

    def _in_python(self, rows: Plan, steps: Sequence[Computation], columns: Columns, position: Position) -> Plan:
        """Return a table of the arguments that pass, with their results."""
        variables = variables_computed_with(steps)
        inputs = [variable for variable in variables if columns[variable] in rows.columns]
        outputs = [variable for variable in variables if variable not in inputs]
        arguments = Distinct(rows, tuple(columns[variable] for variable in inputs))
        passed = []
        for ids, values in () if isinstance(rows, Table) and rows.size == 0 else self._encoding.entries(arguments):
            binding: dict[Argument, Argument] = dict(zip(inputs, values, strict=True))
            if self._evaluator.run(steps, binding, position):
                passed.append((ids, [binding[variable] for variable in outputs]))
        known = self._ids([value for _, results in passed for value in results])
        written = [(*ids, *map(known.__getitem__, results)) for ids, results in passed]
        return self._encoding.table_of_ids([columns[variable] for variable in (*inputs, *outputs)], written)

    def _step(self, rows: Table, step: Computation, columns: Columns, position: Position) -> Plan:
        read = [v for v in variables_computed_with([step]) if columns[v] in rows.columns]
        arguments = self._session.materialize(Distinct(rows, tuple(columns[variable] for variable in read)))
        rest: Plan = arguments
        parts: list[Plan] = []
        if (arguments.size or 0) > FEW_ARGUMENTS:
            are_literals = _are_literals(columns[variable] for variable in step.inputs)
            if step.expression.function in OPERATORS and list(step.expression.arguments) == step.inputs:
                are_terms = all_of(*(apply(">", column, 0) for column in arguments.columns))
                parts.append(self._by_order(select(arguments, are_terms, negation(are_literals)), step.expression))
                rest = select(arguments, apply("OR", negation(are_terms), are_literals))
            if _is_sparql(step.expression):
                literals = self._session.materialize(select(arguments, are_literals))
                values, failed = self._in_sql(literals, step.expression, {v: columns[v] for v in step.inputs})
                result = columns[step.result] if is_rule_variable(step.result) else None
                target = result or self._encoding.ids([step.result])[step.result]
                parts.append(scan(values, (*literals.columns, target)))
                rest = Union((select(rest, negation(are_literals)), failed))
        parts.append(self._in_python(rest, [step], columns, position))
        return Join((rows, Union(tuple(parts))))

    def _by_order(self, pairs: Plan, comparison: Operation) -> Plan:
        """Keep the pairs, of which at least one is no literal, that a comparison holds of."""
        left, right = pairs.columns
        if comparison.function in ("=", "<>"):
            return select(pairs, Compare(left, OPERATORS[comparison.function], right))
        places = self._places(Union(tuple(Project(pairs, (("term", column),)) for column in pairs.columns)))
        ranked = Join((pairs, scan(places, (left, "first")), scan(places, (right, "second"))))
        return project(select(ranked, Compare("first", OPERATORS[comparison.function], "second")), pairs.columns)

    def _places(self, terms: Plan) -> Plan:
        """Return a table of each `term` with its place in the order of terms."""
        entries = sorted(self._encoding.entries(Distinct(terms, ("term",))), key=lambda e: self._evaluator.rank(*e[1]))
        return self._encoding.table_of_ids(("term", "place"), [(*ids, n) for n, (ids, _) in enumerate(entries)])

    def _in_sql(self, rows: Table, expression: Operation, columns: Mapping[Term, str]) -> tuple[Plan, Plan]:
        """Return the rows with their values in a last column, and the rows with a type error."""
        if not rows.size:
            return Empty((*rows.columns, "result")), rows
        context, solutions = self._solutions(rows, columns, columns.values())
        return self._results(context, extended(context, solutions, _RESULT, _as_call(expression)), rows.columns)

    def _solutions(self, rows: Plan, columns: Mapping[Term, str], read: Iterable[str]) -> tuple[Context, Solutions]:
        """The values are needed only of the literals in the columns to `read`, which are fewer than the store's."""
        session, ids = self._session, Union((Empty(("id",)), *(Project(rows, (("id", column),)) for column in read)))
        found = session.fetch(Distinct(ids, ("id",)))["id"].combine_chunks()
        described = literal_rows(pa.table({"id": found, "term": session.decode([found])[0]})) if len(found) else None
        context = Context(session, literals=session.keep_literals(described) if described else Empty(LITERALS.columns))
        context.columns[_RESULT] = "computed"
        bindings = {variable: Ids(column, Domain.of(rows, column), True) for variable, column in columns.items()}
        return context, Solutions(rows, bindings)

    def _results(self, context: Context, solutions: Solutions, keys: Sequence[str]) -> tuple[Plan, Plan]:
        """Split solutions as `_in_sql` does. Their new terms join the store's dictionary."""
        solutions = context.with_ids(solutions, [_RESULT])
        column = solutions.ids(_RESULT).column
        table = self._session.materialize(project(solutions.plan, (*keys, column)))
        found = self._session.fetch(Distinct(select(table, Compare(column, "<>", UNBOUND)), (column,)))[column]
        terms = context.dictionary.decode([found.combine_chunks()])[0].to_pylist()
        ids = self._ids(terms)
        pairs = list(zip(found.to_pylist(), map(ids.__getitem__, terms), strict=True))
        renumbered = Join((table, self._encoding.table_of_ids((column, "result"), pairs)))
        return project(renumbered, (*keys, "result")), project(select(table, Compare(column, "=", UNBOUND)), keys)

    def aggregated(self, rule: Rule, tuples: Table) -> Plan:
        """Return what a rule with an aggregate derives from the distinct facts of its atom."""
        keys, weight = tuples.columns[: rule.head.predicate.arity - 1], tuples.columns[rule.head.predicate.arity - 1]
        columns = (*keys, "result")
        is_large = (tuples.size or 0) > FEW_ARGUMENTS
        if is_large and rule.aggregate in ("MIN", "MAX"):
            places = self._places(Project(tuples, (("term", weight),)))
            ranked = Join((tuples, scan(places, (weight, "int_place"))))
            best = Aggregate(ranked, keys, (("place", apply(rule.aggregate, "int_place")),))
            return project(Join((best, scan(places, ("result", "place")))), columns)
        rest: Plan = tuples
        parts: list[Plan] = []
        if is_large:
            is_odd = negation(_are_literals(summed := [weight] if rule.aggregate == "SUM" else []))
            odd = Distinct(select(tuples, is_odd), keys)
            members = self._session.materialize(SemiJoin(project(tuples, (*keys, weight)), odd, negated=True))
            if members.size:
                context, solutions = self._solutions(members, {f"?{c}": c for c in members.columns}, summed)
                function = algebra.Aggregate(str(rule.aggregate), f"?{weight}" if rule.aggregate == "SUM" else None)
                groups = grouped(context, solutions, [f"?{key}" for key in keys], {_RESULT: function}, ())
                totals, failed = self._results(context, groups, keys)
                parts, rest = [totals], SemiJoin(tuples, Union((odd, failed)))
        facts = self._evaluator.aggregated(rule, self._encoding.rows(project(rest, (*keys, weight))))
        return Union((*parts, self._encoding.table(columns, facts)))


def _are_literals(columns: Iterable[str]) -> Scalar:
    tests = ((apply(">", c, 0), apply("=", apply("KIND", c), Kind.LITERAL.value)) for c in columns)
    return all_of(*(test for pair in tests for test in pair))


def _is_sparql(expression: Operation) -> bool:
    """Whether it means what SPARQL's expression does, if its variables stand for literals."""
    functions = [operation.function for operation in operations_in(expression)]
    if any(function[0] == "#" or function in ON_INTEGERS or function in ON_VALUES for function in functions):
        return False
    constants = [leaf for leaf in leaves(expression) if not is_rule_variable(leaf)]
    has_only_literals = all(isinstance(leaf, str) and is_literal(leaf) for leaf in constants)
    return expression.function not in OPERATORS or (has_only_literals and not set(functions) & set(MAY_GIVE_RESOURCES))


def _as_call(term: RuleTerm) -> algebra.Expression:
    if isinstance(term, Operation):
        return algebra.Call(term.function.replace("<>", "!="), tuple(map(_as_call, term.arguments)))
    return str(term)
