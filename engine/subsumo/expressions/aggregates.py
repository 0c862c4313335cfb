"""SPARQL's set functions in Python (section 18.5.1 of the recommendation). They do what the store cannot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce

from subsumo.expressions.operators import ExpressionError, arithmetic, calculate, number_of
from subsumo.model.algebra import Aggregate
from subsumo.model.temporal import Duration
from subsumo.model.terms import Term, is_blank, literal, plain_text
from subsumo.model.values import DECIMAL, INTEGER, Number, integer_term, number_term, order_key, promote, value_of


def aggregate(function: Aggregate, values: Sequence[tuple[Term | None, int]]) -> Term | None:
    """Aggregate a group's values, each with how often it occurs. None is an unbound value or an error."""
    bound = [(value, times) for value, times in values if value is not None]
    complete = len(bound) == len(values)
    if function.distinct:
        bound = list(dict.fromkeys((value, 1) for value, _ in bound))
    terms, size = [value for value, _ in bound], sum(times for _, times in bound)
    match function.function:
        case "COUNT":
            return integer_term(size)
        case "SAMPLE":
            return terms[0] if terms else None
        case "MIN":
            return min(terms, key=order_key, default=None)
        case "MAX":
            return max(reversed(terms), key=order_key, default=None)
        case "GROUP_CONCAT" if complete and not any(map(is_blank, terms)):
            joined = "".join((function.separator + plain_text(value)) * times for value, times in bound)
            return literal(joined.removeprefix(function.separator))
        case "SUM" | "AVG" if complete:
            try:
                total = _sum(bound)
                return arithmetic("/", total, integer_term(size)) if function.function == "AVG" and size else total
            except ExpressionError:
                pass
    return None


def _sum(values: Sequence[tuple[Term, int]]) -> Term:
    """Add up numbers, or durations. A sum of doubles is exact and then rounded, so that their order does not matter."""
    if values and all(isinstance(value_of(term), Duration) for term, _ in values):
        return reduce(partial(arithmetic, "+"), (arithmetic("*", term, integer_term(times)) for term, times in values))
    numbers = [(number_of(term), times) for term, times in values]
    rank = max((number.rank for number, _ in numbers), default=INTEGER)
    if rank <= DECIMAL:
        products = (
            calculate("*", number, Number(INTEGER, times)) if times > 1 else number for number, times in numbers
        )
        return number_term(reduce(partial(calculate, "+"), products, Number(INTEGER, 0)))
    reals = [(promote(number, rank).value, times) for number, times in numbers]
    if infinite := [value for value, _ in reals if not math.isfinite(value)]:
        return number_term(Number(rank, sum(infinite)))
    total = sum(Fraction(value) * times for value, times in reals)
    try:
        return number_term(Number(rank, float(total)))
    except OverflowError:
        return number_term(Number(rank, math.inf if total > 0 else -math.inf))
