"""SPARQL's operators on terms (sections 17.2 and 17.3 of the recommendation), and XPath's on dates and durations."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from subsumo.model.temporal import (
    Duration,
    Moment,
    as_decimal,
    compare_durations,
    compare_moments,
    on_one_scale,
    scaled,
    shifted,
    temporal_term,
)
from subsumo.model.terms import (
    LANG_STRING,
    XSD_STRING,
    Term,
    is_literal,
    literal_parts,
    plain_text,
)
from subsumo.model.values import (
    DECIMAL,
    FALSE,
    INTEGER,
    NUMERIC_DATATYPES,
    TRUE,
    Number,
    number_term,
    promote,
    value_of,
)
from subsumo.model.vocabulary import XSD

_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_QUOTIENT = decimal.Context(prec=28, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_ARITHMETIC: dict[str, tuple[Callable[[Any, Any], Any], ...]] = {  # for int or float, and for Decimal
    "+": (operator.add, _EXACT.add),
    "-": (operator.sub, _EXACT.subtract),
    "*": (operator.mul, _EXACT.multiply),
    "/": (operator.truediv, _QUOTIENT.divide),
}


COMPARE = "compare {} with {}"


class ExpressionError(Exception):
    """SPARQL's type error. It fails a filter and leaves a variable unbound."""


class Mismatch(ExpressionError):
    """Two terms do not go together. Users are told of this error, as they seldom expect it.

    Its arguments are what could not be done, with a `{}` for each term, and the terms.
    """


def boolean(truth: object) -> Term:
    return TRUE if truth else FALSE


def is_plain(term: Term) -> bool:
    """Whether the term is an xsd:string."""
    return term[-1] == '"'


def truth_of(term: Term) -> bool:
    """The effective Boolean value."""
    if term is TRUE or term is FALSE:
        return term is TRUE
    match value_of(term):
        case bool(truth):
            return truth
        case Number(_, value):
            return bool(value) and value == value
    if is_literal(term):
        lexical, datatype, _ = literal_parts(term)
        if datatype in (XSD_STRING, LANG_STRING):
            return bool(lexical)
        if datatype == XSD.boolean or datatype in NUMERIC_DATATYPES:
            return False
    raise ExpressionError


def number_of(term: Term) -> Number:
    if isinstance(value := value_of(term), Number):
        return value
    raise ExpressionError


def _alike(first: Number, second: Number, least_rank: int = INTEGER) -> tuple[int, Any, Any]:
    if first.rank == second.rank >= least_rank:
        return first.rank, first.value, second.value
    rank = max(first.rank, second.rank, least_rank)
    return rank, promote(first, rank).value, promote(second, rank).value


def calculate(symbol: str, first: Number, second: Number) -> Number:
    rank, left, right = _alike(first, second, DECIMAL if symbol == "/" else INTEGER)
    if symbol == "/" and not right:
        if rank == DECIMAL:
            raise ExpressionError
        return Number(rank, left * math.copysign(math.inf, right))
    return Number(rank, _ARITHMETIC[symbol][rank == DECIMAL](left, right))


def arithmetic(symbol: str, left: Term, right: Term) -> Term:
    """Apply `+`, `-`, `*` or `/` to numbers, dates, times or durations."""
    first, second = value_of(left), value_of(right)
    if isinstance(first, Number) and isinstance(second, Number):
        return number_term(calculate(symbol, first, second))
    match symbol, first, second:
        case "-", Moment() as end, Moment() as start if _is_point(end) and on_one_scale(end, start):
            return temporal_term(Duration(XSD.dayTimeDuration, 0, end.instant - start.instant))
        case ("+" | "-", Moment() as start, Duration() as span) | ("+", Duration() as span, Moment() as start):
            if _is_point(start) and (start.has("year") or not span.months):
                return temporal_term(shifted(start, scaled(span, Fraction(f"{symbol}1"))))
        case "+" | "-", Duration() as one, Duration() as other:
            other = scaled(other, Fraction(f"{symbol}1"))
            datatype = one.datatype if one.datatype == other.datatype else XSD.duration
            total = Duration(datatype, one.months + other.months, one.seconds + other.seconds)
            if total.months * total.seconds >= 0:
                return temporal_term(total)
        case ("*" | "/", Duration() as span, Number(_, factor)) | ("*", Number(_, factor), Duration() as span):
            if (isinstance(factor, float) and not math.isfinite(factor)) or (symbol == "/" and not factor):
                raise ExpressionError
            return temporal_term(scaled(span, Fraction(factor) ** (-1 if symbol == "/" else 1)))
        case "/", Duration() as one, Duration() as other if not (one.months or other.months) or not (
            one.seconds or other.seconds
        ):
            lengths = (Number(DECIMAL, as_decimal(span.length)) for span in (one, other))
            return number_term(calculate("/", *lengths))
    raise Mismatch(f"compute {{}} {symbol} {{}}", left, right)


def _is_point(moment: Moment) -> bool:
    """Whether it is a point in time. A whole year or a recurring day takes no arithmetic."""
    return moment.datatype in (XSD.dateTime, XSD.date, XSD.time)


def comparable(left: Term, right: Term) -> tuple[Any, Any]:
    """Two values that Python compares as SPARQL does the terms."""
    if is_plain(left) and is_plain(right):
        return plain_text(left), plain_text(right)
    match value_of(left), value_of(right):
        case Number() as first, Number() as second:
            return _alike(first, second)[1:]
        case bool(first_truth), bool(second_truth):
            return first_truth, second_truth
        case Moment() as one, Moment() as other if (gap := compare_moments(one, other)) is not None:
            return gap, 0
        case Duration() as one, Duration() as other if (gap := compare_durations(one, other)) is not None:
            return gap, 0
    raise Mismatch(COMPARE, left, right)


def differ_in_kind(left: Term, right: Term) -> bool:
    """Whether a time value meets a literal of another kind, as the year 1999 meets the number 1999."""
    first, second = value_of(left), value_of(right)
    if isinstance(first, Moment) and isinstance(second, Moment):
        return not on_one_scale(first, second)
    is_temporal = isinstance(first, Moment | Duration) or isinstance(second, Moment | Duration)
    return is_temporal and type(first) is not type(second) and is_literal(left) and is_literal(right)


def equal(left: Term, right: Term) -> bool:
    if not (is_literal(left) and is_literal(right)) or left[-1] != ">" or right[-1] != ">":
        # At most one has a datatype, so the values differ if the terms do, unless that datatype is unknown.
        typed, other = (left, right) if left[-1] == ">" else (right, left)
        if is_literal(typed) and typed[-1] == ">" and is_plain(other) and value_of(typed) is None:
            raise Mismatch(COMPARE, left, right)
        return left == right
    match value_of(left), value_of(right):
        case (None, _) | (_, None):
            if left != right:
                raise Mismatch(COMPARE, left, right)
            return True
        case Duration(_, months, seconds), Duration() as span:
            return (months, seconds) == (span.months, span.seconds)
        case Moment() as first, Moment() as second if not on_one_scale(first, second):
            return False
        case first_value, second_value if type(first_value) is not type(second_value):
            return False
    return bool(operator.eq(*comparable(left, right)))
