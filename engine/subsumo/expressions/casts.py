"""Casts such as `xsd:integer(?x)` (section 17.5 of the recommendation, and XPath's for dates and durations)."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

from subsumo.expressions.operators import ExpressionError, Mismatch, boolean, is_plain
from subsumo.model.temporal import DURATION_TYPES, MOMENT_TYPES, Duration, Moment, convert, temporal_term
from subsumo.model.terms import XSD_STRING, Term, is_blank, literal, plain_text
from subsumo.model.values import (
    DECIMAL,
    INTEGER,
    NUMERIC_DATATYPES,
    NUMERIC_TYPES,
    Number,
    number_term,
    promote,
    value_of,
)
from subsumo.model.vocabulary import XSD


def cast(datatype: Term, term: Term) -> Term:
    if is_blank(term):
        raise ExpressionError
    if datatype == XSD_STRING:
        return literal(_as_text(term))
    if datatype in NUMERIC_DATATYPES and datatype not in NUMERIC_TYPES:  # xsd:int and its kin
        return _narrowed(cast(XSD.integer, term), datatype)
    if datatype == XSD.dateTimeStamp:
        return _narrowed(cast(XSD.dateTime, term), datatype)
    value = value_of(literal(plain_text(term).strip(" \t\r\n"), datatype) if is_plain(term) else term)
    match Number(INTEGER, int(value)) if isinstance(value, bool) else value:
        case Moment() as moment if datatype in MOMENT_TYPES and _can_become(moment, datatype):
            return temporal_term(convert(moment, datatype))
        case Duration(_, months, seconds) if datatype in DURATION_TYPES:
            months = 0 if datatype == XSD.dayTimeDuration else months
            return temporal_term(
                Duration(datatype, months, Fraction(0) if datatype == XSD.yearMonthDuration else seconds)
            )
        case Number(_, amount) if datatype == XSD.boolean:
            return boolean(amount and amount == amount)
        case Number() as number if datatype in NUMERIC_TYPES:
            rank = NUMERIC_TYPES.index(datatype)
            if rank > DECIMAL or number.rank <= DECIMAL or math.isfinite(number.value):
                return number_term(promote(number, rank))
    raise Mismatch("cast {} to {}", term, datatype)


def _can_become(moment: Moment, datatype: Term) -> bool:
    return moment.datatype in (datatype, XSD.dateTime) or (moment.datatype == XSD.date and datatype != XSD.time)


def _narrowed(term: Term, datatype: Term) -> Term:
    """The same text under a derived datatype, if it lies within that."""
    if value_of(narrowed := literal(plain_text(term), datatype)) is None:
        raise ExpressionError
    return narrowed


def _as_text(term: Term) -> str:
    """The value's canonical spelling, where STR gives the literal's own: 007 becomes "7"."""
    match value_of(term):
        case bool(truth):
            return plain_text(boolean(truth))
        case Number(rank, amount) as number:
            text = plain_text(number_term(number))
            if rank > DECIMAL and (amount == 0 or 1e-6 <= abs(amount) < 1e6):
                return format(Decimal(text).normalize(), "f")
            return text
        case Moment() | Duration() as value:
            return plain_text(temporal_term(value))
    return plain_text(term)
