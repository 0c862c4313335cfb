"""Values that a plan computes: which expressions hold them, what is known of them, and how they are spelled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.expressions.operators import boolean, calculate
from subsumo.model.algebra import Expression
from subsumo.model.temporal import Duration, temporal_term
from subsumo.model.terms import Term, iri, literal
from subsumo.model.values import DOUBLE, FLOAT, INTEGER, Number, number_term
from subsumo.model.vocabulary import XSD
from subsumo.monitor import checkpoint
from subsumo.relational.scalars import Apply, Columns, ColumnType, Scalar, Text, all_of, apply, choice
from subsumo.store.literals import TermType

NARROW = 2**62  # Integers below this are computed in 64 bits.
NO_LANGUAGE = Text("")


class Unsupported(Exception):
    """The store cannot compute this exactly."""

    call: Expression | None = None  # the innermost call at fault


class TooLarge(Unsupported):
    """It could, if the bounds on its operands were tighter."""


@dataclass(frozen=True)
class Scaled:
    """An exact value, `digits / 10^scale`: a number, a Boolean, a duration or an instant."""

    type: TermType  # INTEGER stands for decimals too
    digits: Scalar
    scale: int
    low: int  # bounds on the digits
    high: int
    is_decimal: Scalar = 0  # 1 or 0; it may differ from row to row

    @property
    def magnitude(self) -> int:
        return max(-self.low, self.high)

    def parts(self) -> dict[str, ColumnType]:
        digits = {"digits": ColumnType.INT if self.magnitude < NARROW else ColumnType.WIDE}
        return digits if isinstance(self.is_decimal, int) else digits | {"is_decimal": ColumnType.INT}

    def spell(self, digits: Any, is_decimal: int | None = None) -> Term:
        if self.type == TermType.BOOLEAN:
            return boolean(digits)
        if self.type == TermType.SECONDS:
            return temporal_term(Duration(XSD.dayTimeDuration, 0, Fraction(int(digits), 10**self.scale)))
        whole, fraction = divmod(abs(int(digits)), 10**self.scale)
        text = f"{whole}.{fraction:0{self.scale}}".rstrip("0") if fraction else whole
        datatype = XSD.decimal if (self.is_decimal if is_decimal is None else is_decimal) else XSD.integer
        return f'"{"-" * (digits < 0)}{text}"^^{datatype}'


@dataclass(frozen=True)
class Quotient:
    """A decimal, kept as a fraction of integers until it is spelled with 28 digits. The denominator is positive."""

    numerator: Scalar
    denominator: Scalar
    largest_numerator: int
    largest_denominator: int

    def parts(self) -> dict[str, ColumnType]:
        type_ = ColumnType.INT if max(self.largest_numerator, self.largest_denominator) < NARROW else ColumnType.WIDE
        return {"numerator": type_, "denominator": type_}

    def spell(self, numerator: Any, denominator: Any) -> Term:
        return number_term(calculate("/", Number(INTEGER, int(numerator)), Number(INTEGER, int(denominator))))


@dataclass(frozen=True)
class Real:
    """A finite float or double, and never a negative zero."""

    value: Scalar
    is_float: bool
    low: float
    high: float
    least: float  # No value but zero is nearer to zero.
    quantum: float  # a power of two, of which every value is a multiple

    def parts(self) -> dict[str, ColumnType]:
        return {"value": ColumnType.REAL}

    def spell(self, value: float) -> Term:
        return number_term(Number(FLOAT if self.is_float else DOUBLE, value))


@dataclass(frozen=True)
class String:
    """A string, with or without a language; or the text of an IRI."""

    text: Scalar
    language: Scalar = NO_LANGUAGE
    is_iri: bool = False

    def parts(self) -> dict[str, ColumnType]:
        return dict.fromkeys(("text",) if self.language == NO_LANGUAGE else ("text", "language"), ColumnType.TEXT)

    def spell(self, text: str, language: str = "") -> Term:
        return iri(text) if self.is_iri else literal(text, language=language)


Value: TypeAlias = Scaled | Quotient | Real | String


def truth(condition: Scalar) -> Scaled:
    return Scaled(TermType.BOOLEAN, apply("FLAG", condition), 0, 0, 1)


def is_nonzero(digits: Scalar) -> Scalar:
    return digits.arguments[0] if isinstance(digits, Apply) and digits.operator == "FLAG" else apply("<>", digits, 0)


def is_defined(value: Value) -> Scalar:
    """The condition that the value is no error."""
    parts = (value.numerator, value.denominator) if isinstance(value, Quotient) else _scalars(value)[:1]
    return all_of(*(apply("IS NOT NULL", part) for part in parts if isinstance(part, str | Apply)))


def _scalars(value: Value) -> list[Any]:
    return [getattr(value, part) for part in value.parts()]


def in_columns(value: Value, columns: Columns) -> tuple[Value, dict[str, Scalar]]:
    """Return the value as read from new columns, and what to put in them. For an error they are all NULL."""
    names: dict[str, Any] = {part: columns.fresh(type_) for part, type_ in value.parts().items()}
    scalars = _scalars(value)
    if len(scalars) > 1 and not all(isinstance(part, str) for part in scalars):
        scalars = [choice(is_defined(value), part) for part in scalars]
    return replace(value, **names), dict(zip(names.values(), scalars, strict=True))


def columns_of(value: Value) -> tuple[str, ...]:
    """The columns of a value that `in_columns` gave."""
    return tuple(_scalars(value))


def within(value: Scaled | Quotient | Real, bounds: Mapping[str, tuple[Any, Any]]) -> Value:
    """Return the number with the least and the greatest that its columns hold."""
    (low, high), *others = (bounds[column] for column in columns_of(value))
    if isinstance(value, Quotient):
        return replace(value, largest_numerator=int(max(-low, high)), largest_denominator=int(others[0][1]))
    return (
        replace(value, low=low, high=high) if isinstance(value, Real) else replace(value, low=int(low), high=int(high))
    )


def spelled(value: Value, rows: pa.Table) -> pa.Array:
    """The terms of a value in fetched rows, with null for an error."""
    checkpoint()
    first, *others = (rows[column].combine_chunks() for column in columns_of(value))
    if others:
        parts = zip(first.to_pylist(), *(column.to_pylist() for column in others), strict=True)
        return pa.array([None if each[0] is None else value.spell(*each) for each in parts], pa.large_string())
    distinct = pc.unique(first).drop_null()
    terms = pa.array([value.spell(*[each]) for each in distinct.to_pylist()], pa.large_string())
    return terms.take(pc.index_in(first, distinct))
