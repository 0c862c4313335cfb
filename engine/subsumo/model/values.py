"""The values of numeric, Boolean and temporal literals, and the order of terms that builds on them."""

from __future__ import annotations

import math
import re
import struct
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from subsumo.model.temporal import DURATION_TYPES, MOMENT_TYPES, Duration, Moment, parse_duration, parse_moment
from subsumo.model.terms import Term, iri, is_blank, is_iri, is_literal, literal, literal_parts
from subsumo.model.vocabulary import XSD

TRUE = literal("true", XSD.boolean)
FALSE = literal("false", XSD.boolean)

# In the order of numeric type promotion.
NUMERIC_TYPES = (XSD.integer, XSD.decimal, XSD.float, XSD.double)
INTEGER, DECIMAL, FLOAT, DOUBLE = range(4)

_BITS = {"byte": 8, "short": 16, "int": 32, "long": 64}
INTEGER_RANGES: dict[Term, tuple[float, float]] = {
    XSD.integer: (-math.inf, math.inf),
    XSD.nonNegativeInteger: (0, math.inf),
    XSD.positiveInteger: (1, math.inf),
    XSD.nonPositiveInteger: (-math.inf, 0),
    XSD.negativeInteger: (-math.inf, -1),
    **{iri(XSD.base + name): (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _BITS.items()},
    **{iri(f"{XSD.base}unsigned{name.title()}"): (0, 2**bits - 1) for name, bits in _BITS.items()},
}
NUMERIC_DATATYPES = frozenset((*NUMERIC_TYPES, *INTEGER_RANGES))

_INTEGER = re.compile(r"[+-]?[0-9]+")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_DOUBLE = re.compile(rf"{_DECIMAL.pattern}([eE][+-]?[0-9]+)?|[+-]?INF|NaN")


class Number(NamedTuple):
    rank: int  # an index into NUMERIC_TYPES
    value: Any  # int, Decimal or float, as the rank says


@lru_cache(maxsize=1 << 16)
def value_of(term: Term) -> Number | Moment | Duration | bool | None:
    """A literal's value; None for other terms, other datatypes and ill-typed literals."""
    if not is_literal(term) or term[-1] != ">":
        return None
    lexical, datatype, _ = literal_parts(term)
    if datatype in INTEGER_RANGES and _INTEGER.fullmatch(lexical):
        low, high = INTEGER_RANGES[datatype]
        value = int(Decimal(lexical))  # int() refuses very long digit strings
        return Number(INTEGER, value) if low <= value <= high else None
    if datatype == XSD.decimal and _DECIMAL.fullmatch(lexical):
        return Number(DECIMAL, Decimal(lexical))
    if datatype in (XSD.float, XSD.double) and _DOUBLE.fullmatch(lexical):
        return promote(Number(DOUBLE, float(lexical)), NUMERIC_TYPES.index(datatype))
    if datatype == XSD.boolean:
        return {"true": True, "1": True, "false": False, "0": False}.get(lexical)
    if datatype in MOMENT_TYPES:
        return parse_moment(lexical, datatype)
    return parse_duration(lexical, datatype) if datatype in DURATION_TYPES else None


def promote(number: Number, rank: int) -> Number:
    """The number as a value of the type of that rank."""
    if rank == INTEGER:
        return Number(rank, int(number.value))
    if rank == DECIMAL:
        return Number(rank, Decimal(repr(number.value) if number.rank > DECIMAL else number.value))
    value = float(Decimal(number.value))
    return Number(rank, _single_precision(value) if rank == FLOAT else value)


def _single_precision(value: float) -> float:
    try:
        return float(struct.unpack("f", struct.pack("f", value))[0])
    except OverflowError:
        return math.copysign(math.inf, value)


def number_term(number: Number) -> Term:
    """A computed number in its datatype's canonical form."""
    rank, value = promote(number, number.rank)
    if rank <= DECIMAL:
        lexical = format(Decimal(value), "f") if value else "0"
        if "." in lexical:
            lexical = lexical.rstrip("0").rstrip(".")
    elif math.isfinite(value):
        same = _single_precision if rank == FLOAT else float
        fewest = 1 if rank == FLOAT else len(repr(abs(value)).partition("e")[0].replace(".", "").strip("0")) - 1
        spellings = (f"{value:.{digits}E}" for digits in range(max(fewest, 1), 17))
        mantissa, exponent = next(text for text in spellings if same(float(text)) == value).split("E")
        lexical = f"{mantissa}E{int(exponent)}"
    else:
        lexical = "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"
    return literal(lexical, NUMERIC_TYPES[rank])


def integer_term(value: int) -> Term:
    return f'"{Decimal(value):f}"^^{XSD.integer}'  # str() refuses very long numbers


def order_key(term: Term | None) -> tuple[Any, ...]:
    """A key for SPARQL's ORDER BY. Literals of equal value, such as 1 and 1.0, tie."""
    if term is None:
        return (0,)
    if is_blank(term):
        return (1, term)
    if is_iri(term):
        return (2, term[1:-1])
    match value_of(term):
        case Number(_, value) if value == value:  # NaN has no place among the numbers
            return (3, value)
        case Moment() as moment:  # all that have a year share one time line
            return (4, "" if moment.has("year") else moment.datatype, moment.instant)
        case bool(truth):
            return (5, truth)
        case Duration() as duration:
            return (6, duration.length)
    return (7, *literal_parts(term))
