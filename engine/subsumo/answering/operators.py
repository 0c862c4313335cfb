"""SPARQL's operators and casts on terms (sections 17.2, 17.3 and 17.5 of the recommendation)."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable
from typing import Any

from subsumo.model.terms import (
    LANG_STRING,
    XSD_STRING,
    Term,
    is_blank,
    is_literal,
    literal,
    literal_parts,
    plain_text,
)
from subsumo.model.values import (
    DECIMAL,
    FALSE,
    INTEGER,
    NUMERIC_DATATYPES,
    NUMERIC_TYPES,
    TRUE,
    Moment,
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
_WIDEST_ZONE_SECONDS = 14 * 3600


class ExpressionError(Exception):
    """SPARQL's type error. It fails a filter and leaves a variable unbound."""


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


def comparable(left: Term, right: Term) -> tuple[Any, Any]:
    """Two values that Python compares as SPARQL does the terms."""
    if is_plain(left) and is_plain(right):
        return plain_text(left), plain_text(right)
    match value_of(left), value_of(right):
        case Number() as first, Number() as second:
            return _alike(first, second)[1:]
        case bool(first_truth), bool(second_truth):
            return first_truth, second_truth
        case Moment() as earlier, Moment() as later if earlier.datatype == later.datatype:
            # Without a time zone, a moment has no definite place among those near it that have one.
            if bool(earlier.zone) == bool(later.zone) or abs(earlier.instant - later.instant) > _WIDEST_ZONE_SECONDS:
                return earlier.instant, later.instant
    raise ExpressionError


def equal(left: Term, right: Term) -> bool:
    if not (is_literal(left) and is_literal(right)) or left[-1] != ">" or right[-1] != ">":
        # At most one has a datatype, so the values differ if the terms do, unless that datatype is unknown.
        typed, other = (left, right) if left[-1] == ">" else (right, left)
        if is_literal(typed) and typed[-1] == ">" and is_plain(other) and value_of(typed) is None:
            raise ExpressionError
        return left == right
    first, second = value_of(left), value_of(right)
    if first is None or second is None:
        if left != right:
            raise ExpressionError
        return True
    if type(first) is not type(second) or getattr(first, "datatype", None) != getattr(second, "datatype", None):
        return False
    return bool(operator.eq(*comparable(left, right)))


def cast(datatype: Term, term: Term) -> Term:
    if is_blank(term):
        raise ExpressionError
    if datatype == XSD_STRING:
        return literal(plain_text(term))
    value = value_of(literal(plain_text(term).strip(" \t\r\n"), datatype) if is_plain(term) else term)
    if isinstance(value, Moment) and datatype in (XSD.dateTime, XSD.date):
        day, _, time = plain_text(term).strip().removesuffix(value.zone).partition("T")
        return literal(day + (f"T{time or '00:00:00'}" if datatype == XSD.dateTime else "") + value.zone, datatype)
    if isinstance(value, bool):
        value = Number(INTEGER, int(value))
    if isinstance(value, Number) and datatype == XSD.boolean:
        return boolean(value.value and value.value == value.value)
    if isinstance(value, Number) and datatype in NUMERIC_TYPES:
        rank = NUMERIC_TYPES.index(datatype)
        if rank > DECIMAL or value.rank <= DECIMAL or math.isfinite(value.value):
            return number_term(promote(value, rank))
    raise ExpressionError
