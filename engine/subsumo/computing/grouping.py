"""GROUP BY and the aggregates, as plans."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any, TypeAlias

from subsumo.computing.context import Context
from subsumo.computing.evaluation import extended, with_number
from subsumo.computing.lowering import numbers
from subsumo.computing.lowering.operands import text
from subsumo.computing.ordering import with_sort_columns
from subsumo.computing.solutions import Domain, Ids, Solutions
from subsumo.computing.values import (
    NARROW,
    Quotient,
    Real,
    Scaled,
    String,
    Unsupported,
    Value,
    columns_of,
    in_columns,
    is_defined,
)
from subsumo.expressions.aggregates import aggregate
from subsumo.expressions.interpreter import is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import Call
from subsumo.model.terms import Term
from subsumo.model.values import TRUE
from subsumo.monitor import checkpoint
from subsumo.relational.folding import in_order
from subsumo.relational.plan import (
    UNBOUND,
    WEIGHT,
    Aggregate,
    Count,
    Join,
    Plan,
    SortKey,
    Values,
    extend,
    total_order,
)
from subsumo.relational.scalars import TRUE as ALWAYS
from subsumo.relational.scalars import ColumnType, Scalar, apply, choice, is_bound, type_of

_Functions: TypeAlias = Mapping[Term, algebra.Aggregate]

_MOST_ROWS = 2**50  # No engine lives to count more.
_MOST_WEIGHT = 10**38
_LARGEST_SUMMAND = 10**22  # so that a sum has 38 digits at most
_LIMB = 2**44


def grouped(
    context: Context, members: Solutions, keys: Sequence[Term], functions: _Functions, star: Sequence[Term]
) -> Solutions:
    """One solution for each group. `star` lists the variables that tell solutions apart in COUNT(DISTINCT *)."""
    members = context.comparable(members, keys)
    plain: dict[Term, algebra.Aggregate] = {}
    parts: list[Solutions] = []
    for name, function in functions.items():
        argument, is_summed = function.argument, function.function in ("SUM", "AVG")
        is_held = argument is None or (isinstance(argument, str) and argument in members.bindings)
        if argument and not is_held and not (is_summed and not function.distinct and not is_volatile(argument)):
            members = context.shallow(extended(context, members, variable := context.variable(), argument))
            function = replace(function, argument=variable)
        if not function.distinct or function.function in ("MIN", "MAX", "SAMPLE"):
            plain[name] = replace(function, distinct=False)
        elif function.function == "COUNT" and isinstance(members.bindings.get(str(function.argument)), Ids):
            plain[name] = function
        else:
            each_once = context.distinct(members.only({*keys, *([str(function.argument)] if argument else star)}))
            parts.append(grouped(context, each_once, keys, {name: replace(function, distinct=False)}, ()))
    if plain or not parts:
        parts += _Grouping(context, members, keys).parts(plain)
    if len(parts) == 1:
        return parts[0]
    parts = [context.with_ids(part, keys).only(part.bindings) for part in parts]
    bindings = {variable: held for part in parts for variable, held in part.bindings.items()}
    return Solutions(Join(tuple(part.plan for part in parts)), bindings, is_set=True)


class _Grouping:
    """Collects the totals that one statement computes for all the aggregates that the store can do."""

    def __init__(self, context: Context, members: Solutions, keys: Sequence[Term]) -> None:
        self._context = context
        self._members = members
        self._has_keys = bool(keys)
        self._keys = [key for key in keys if key in members.bindings]
        self._totals: dict[Scalar, str] = {}
        self._summands: dict[algebra.Expression, Value] = {}
        self._sort_columns: dict[Term, list[str]] = {}

    def parts(self, functions: _Functions) -> list[Solutions]:
        """Return solutions that each bind the keys and some of the aggregates."""
        members, in_python = self._members, dict(functions)
        totals: dict[Term, Ids | Value] = {}
        for name, function in () if members.are_few else functions.items():
            with suppress(Unsupported):
                totals[name] = self._lower(function)
                del in_python[name]
        parts = [self._in_store(totals, functions)] if totals or not (functions or members.are_few) else []
        return [*parts, self._in_python(members, in_python)] if in_python or not parts else parts

    def _in_store(self, totals: Mapping[Term, Ids | Value], functions: _Functions) -> Solutions:
        session, members = self._context.session, self._members
        # Without keys there is a group even without members. Its sum is the integer 0, whatever the summands' type.
        may_be_empty = not self._keys and (self._has_keys or any(functions[n].function != "COUNT" for n in totals))
        size = self._size() if may_be_empty or not self._totals else None
        columns = tuple((column, total) for total, column in self._totals.items())
        plan: Plan = Aggregate(members.plan, members.columns(self._keys), columns)
        if may_be_empty and size and not session.fetch(plan := session.materialize(plan))[size][0].as_py():
            return self._in_python(Solutions(Values((), ()), {}), {name: functions[name] for name in totals})
        bindings = {key: members.bindings[key] for key in self._keys}
        outputs: dict[str, Scalar] = {}
        for name, held in totals.items():
            if isinstance(held, Ids):
                column = self._context.columns[name]
                bindings[name], outputs[column] = held._replace(column=column), apply("COALESCE", held.column, UNBOUND)
            else:
                bindings[name], more = in_columns(held, self._context.columns)
                outputs |= more
        return Solutions(extend(plan, outputs), bindings, is_set=True).only(bindings)

    def _count(self, column: str) -> Scaled:
        is_weighted = type_of(column) == ColumnType.WIDE
        count = apply("COALESCE", column, 0) if is_weighted else column  # The sum of no weights is NULL.
        return numbers.integer(count, 0, _MOST_WEIGHT if is_weighted else _MOST_ROWS)

    def _total(self, type_: ColumnType, operator: str, *arguments: Scalar) -> str:
        total = apply(operator, *arguments)
        return self._totals.get(total) or self._totals.setdefault(total, self._context.columns.fresh(type_))

    def _size(self, condition: Scalar = ALWAYS) -> str:
        """The column that counts the members which meet a condition."""
        if self._members.plan.weighted:
            return self._total(ColumnType.WIDE, "SUM", choice(condition, WEIGHT, 0))
        return self._total(ColumnType.INT, "COUNT", choice(condition, 1))

    def _lower(self, function: algebra.Aggregate) -> Ids | Value:
        if function.argument is None:
            return self._count(self._size())
        if function.function in ("SUM", "AVG"):
            return self._sum(function.argument, function.function == "AVG")
        variable = str(function.argument)
        numbers.require(variable in self._members.bindings)
        held = self._members.bindings[variable]
        if function.function == "COUNT":
            if isinstance(held, Ids) and function.distinct:
                bound = held.column if held.is_certain else apply("NULLIF", held.column, UNBOUND)
                return self._count(self._total(ColumnType.INT, "COUNT DISTINCT", bound))
            if isinstance(held, Ids):
                return self._count(self._size() if held.is_certain else self._size(is_bound(held.column)))
            return self._count(self._size(is_defined(held)))
        # After a subquery's ORDER BY, users expect the members in that order.
        numbers.require(function.function in ("MIN", "MAX") or not self._members.order)
        if function.function == "GROUP_CONCAT":
            return self._concatenation(variable, function.separator)
        return self._extreme(variable, function.function)

    def _extreme(self, variable: Term, function: str) -> Ids | Value:
        held = self._members.bindings[variable]
        if isinstance(held, Scaled | Real | String) and len(parts := held.parts()) == 1:
            ((part, type_),) = parts.items()
            total: dict[str, Any] = {part: self._total(type_, "MAX" if function == "MAX" else "MIN", *columns_of(held))}
            return replace(held, **total)
        self._members = self._context.with_ids(self._members, [variable])
        column, domain, is_certain = self._members.ids(variable)
        bound = apply("NULLIF", column, UNBOUND)
        if function == "SAMPLE":
            found = self._total(ColumnType.INT, "MIN", bound)
        else:
            if variable not in self._sort_columns:
                self._members, self._sort_columns[variable] = with_sort_columns(self._context, self._members, variable)
            operator, keys = "FIRST" if function == "MIN" else "LAST", self._sort_columns[variable]
            is_simple = [*map(type_of, keys)] == [ColumnType.INT]
            if is_simple and self._context.session.dialect.has(f"{operator} BY INTEGER"):
                operator += " BY INTEGER"
            found = self._total(ColumnType.INT, operator, bound, *keys, column)
        return Ids(found, domain, is_certain)

    def _concatenation(self, variable: Term, separator: str) -> Ids | Value:
        held, name = self._members.bindings[variable], self._context.variable()
        glue = text(separator)
        members = (
            extended(self._context, self._members, name, Call("STR", (variable,)))
            if isinstance(held, Ids | String)
            else None
        )
        if members is None or not isinstance(string := members.bindings.get(name), String):
            raise Unsupported
        self._members = members
        piece = apply("CONCAT", glue, string.text)
        piece = apply("REPEAT", piece, WEIGHT) if members.plan.weighted else piece
        joined = self._total(ColumnType.TEXT, "JOIN", piece, held.column if isinstance(held, Ids) else string.text)
        is_complete = apply("=", self._size(is_defined(string)), self._size())
        return String(choice(is_complete, apply("SUBSTRING", joined, len(separator) + 1, 2**30)))

    @cached_property
    def _total_weight(self) -> int:
        return self._context.session.total_weight(self._members.plan)

    def _sum(self, argument: algebra.Expression, is_average: bool) -> Ids | Value:
        if argument not in self._summands:
            if not (members := with_number(self._context, self._members, name := self._context.variable(), argument)):
                raise Unsupported
            self._members, self._summands[argument] = members, members.bindings[name]  # type: ignore[assignment]
        summand, size = self._summands[argument], self._size()
        assert isinstance(summand, Scaled | Real)
        digits = summand.digits if isinstance(summand, Scaled) else _in_quanta(summand)
        numbers.require(isinstance(summand, Real) or max(summand.magnitude, 10**summand.scale) < _LARGEST_SUMMAND)
        if self._members.plan.weighted:  # Weights can be vast.
            largest = summand.magnitude if isinstance(summand, Scaled) else _LIMB**2
            numbers.require(self._total_weight * largest < _MOST_WEIGHT)
        weighted = apply("*", apply("WIDE", digits), WEIGHT) if self._members.plan.weighted else digits
        total = self._total(ColumnType.WIDE, "SUM", weighted)
        complete = choice(apply("=", self._size(is_defined(summand)), size), total)
        is_decimal = summand.is_decimal if isinstance(summand, Scaled) else 0
        if not isinstance(is_decimal, int):
            is_decimal = self._total(ColumnType.INT, "MAX", is_decimal)
        count = self._count(size)
        if isinstance(summand, Real):
            return _real_total(summand, complete, count, is_average)
        if is_average:
            unit = 10**summand.scale
            denominator = apply("*", apply("WIDE", size), unit) if unit > 1 else size
            return Quotient(complete, denominator, summand.magnitude * count.high, count.high * unit)
        low, high = min(summand.low, 0) * count.high, max(summand.high, 0) * count.high
        return replace(summand, digits=complete, low=low, high=high, is_decimal=is_decimal)

    def _in_python(self, members: Solutions, functions: _Functions) -> Solutions:
        context, keys = self._context, [key for key in self._keys if key in members.bindings]
        members = context.with_ids(members, keys)
        results: dict[tuple[int, ...], list[Term | None]] = {} if self._has_keys else {(): []}
        for function in functions.values() or [algebra.Aggregate("COUNT", None)]:
            values = extended(context, members, name := context.variable(), function.argument or TRUE)
            groups = groupby(self._weighted_values(context.with_ids(values, [name]), keys, name), lambda row: row[0])
            found = {key: aggregate(function, [row[1:] for row in rows]) for key, rows in groups}
            for key in found or results:
                results.setdefault(key, []).append(found[key] if found else aggregate(function, []))
        ids = context.dictionary.ids(term for terms in results.values() for term in terms)
        columns = [context.columns[name] for name in functions]
        rows = [(*key, *(ids[term] for term in terms[: len(columns)])) for key, terms in results.items()]
        table = context.table((*members.columns(keys), *columns), rows)
        bindings = {key: members.bindings[key] for key in keys}
        bindings |= {
            name: Ids(each, Domain.of(table, each), False) for name, each in zip(functions, columns, strict=True)
        }
        return Solutions(table, bindings, is_set=True)

    def _weighted_values(
        self, members: Solutions, keys: Sequence[Term], variable: Term
    ) -> Iterator[tuple[tuple[int, ...], Term | None, int]]:
        """Yield each group's key, values and their weights, one group after another."""
        context, key_columns, column = self._context, members.columns(keys), self._context.columns[variable]
        plan: Plan = members.only({*keys, variable}).plan
        order = (*map(SortKey, key_columns), *members.order, SortKey(column))
        if variable not in members.bindings:
            plan = Solutions(extend(plan, {column: UNBOUND}), {}).plan
        if isinstance(plan, Values):
            places, place = [plan.columns.index(name) for name in key_columns], plan.columns.index(column)
            terms = context.dictionary.terms({row[place] for row in plan.rows})
            for row in in_order(plan.rows, plan.columns, order):
                yield tuple([row[each] for each in places]), terms[row[place]], 1
            return
        plan = Count(plan, plan.columns)
        for rows in context.session.sort(plan, total_order(plan, order)):
            values = context.dictionary.decode([rows[column].combine_chunks()])[0].to_pylist()
            ids = (rows[name].to_pylist() for name in key_columns)
            for value, weight, *key in zip(values, rows[WEIGHT].to_pylist(), *ids, strict=True):
                checkpoint()
                yield tuple(key), value, int(weight)


def _in_quanta(summand: Real) -> Scalar:
    """A double as an integer. Those add up exactly, so the sum does not depend on the order in which threads finish."""
    quanta, largest = apply("/", summand.value, summand.quantum), max(-summand.low, summand.high) / summand.quantum
    numbers.require(largest < _LIMB**2 and max(-summand.low, summand.high) < (1e15 if summand.is_float else 1e200))
    if largest < NARROW:
        return apply("INT", quanta)
    high = apply("FLOOR", apply("/", quanta, float(_LIMB)))
    low = apply("-", quanta, apply("*", high, float(_LIMB)))
    return apply("+", apply("*", apply("WIDE", apply("INT", high)), _LIMB), apply("INT", low))


def _real_total(summand: Real, quanta: Scalar, count: Scaled, is_average: bool) -> Real:
    """The sum or the average, from the sum in quanta."""

    def rounded(value: Scalar) -> Scalar:
        return apply("SINGLE", value) if summand.is_float else value

    total = rounded(apply("*", apply("NEAREST", quanta), summand.quantum))
    low, high = min(summand.low, 0.0) * 2, max(summand.high, 0.0) * 2
    if not is_average:
        return Real(total, summand.is_float, low * count.high, high * count.high, summand.quantum, summand.quantum)
    least = summand.quantum / 2 ** (count.high.bit_length() + 1)
    average = rounded(apply("/", total, rounded(apply("NEAREST", apply("NULLIF", count.digits, 0)))))
    return Real(average, summand.is_float, low, high, least, least / 2**54)
