"""Arithmetic in plans. Bounds are carried along, so that what could overflow or be rounded is refused beforehand."""

from __future__ import annotations

import math
import operator
from dataclasses import replace
from itertools import product
from typing import Any

from subsumo.computing.values import NARROW, Quotient, Real, Scaled, TooLarge, Unsupported, is_nonzero
from subsumo.relational.scalars import Scalar, any_of, apply, choice
from subsumo.store.literals import TermType

_WIDE = 10**37
_EXACT_IN_DOUBLE = 2**53
# A quotient is rounded to 28 digits. Fractions whose cross products stay below this still compare as the rounded do.
_UNROUNDED = 10**26
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def require(condition: object) -> None:
    if not condition:
        raise Unsupported


def _fits(condition: object) -> None:
    if not condition:
        raise TooLarge


def integer(digits: Scalar, low: int, high: int) -> Scaled:
    return Scaled(TermType.INTEGER, digits, 0, low, high)


def constant(number: int) -> Scaled:
    return integer(number, number, number)


def _bounds(symbol: str, left: Scaled | Real, right: Scaled | Real) -> tuple[Any, Any]:
    corners = [_OPERATIONS[symbol](*pair) for pair in product((left.low, left.high), (right.low, right.high))]
    return min(corners), max(corners)


def on_digits(symbol: str, left: Scaled, right: Scaled) -> Scaled:
    """Add, subtract or multiply the digits, and leave the other fields as the left operand has them."""
    low, high = _bounds(symbol, left, right)
    if symbol == "*" and low == high == 0:  # An engine may multiply the other factors first.
        high = max(left.magnitude, right.magnitude)
    _fits(max(-low, high) < _WIDE)
    if isinstance(left.digits, int) and isinstance(right.digits, int):
        digits: Scalar = _OPERATIONS[symbol](left.digits, right.digits)
    elif symbol == "*" and right.digits == 1:
        digits = left.digits
    else:
        is_narrow = max(-low, high, left.magnitude, right.magnitude) < NARROW
        digits = apply(symbol, *(each.digits if is_narrow else apply("WIDE", each.digits) for each in (left, right)))
    return replace(left, digits=digits, low=low, high=high)


def at_scale(value: Scaled, scale: int) -> Scaled:
    if scale == value.scale:
        return value
    _fits(10 ** (scale - value.scale) < _WIDE)
    return replace(on_digits("*", value, constant(10 ** (scale - value.scale))), scale=scale)


def aligned(left: Scaled, right: Scaled) -> tuple[Scaled, Scaled]:
    scale = max(left.scale, right.scale)
    return at_scale(left, scale), at_scale(right, scale)


def exact_arithmetic(symbol: str, left: Scaled, right: Scaled) -> Scaled | Quotient:
    if symbol == "/":
        return _divide(left, right)
    flags = (left.is_decimal, right.is_decimal)
    if all(isinstance(flag, int) for flag in flags) or 1 in flags:
        is_decimal: Scalar = int(1 in flags)
    else:
        is_decimal = apply("FLAG", any_of(*(is_nonzero(flag) for flag in flags if flag != 0)))
    if symbol == "*":
        return replace(on_digits("*", left, right), scale=left.scale + right.scale, is_decimal=is_decimal)
    return replace(on_digits(symbol, *aligned(left, right)), is_decimal=is_decimal)


def _divide(left: Scaled, right: Scaled) -> Scaled | Quotient:
    if isinstance(divisor := right.digits, int) and divisor:
        # Dividing by 4 or 100 is multiplying by a decimal.
        for places in (places for places in range(10) if 10 ** (places + right.scale) % divisor == 0):
            result = on_digits("*", left, constant(10 ** (places + right.scale) // divisor))
            _fits(result.magnitude < _UNROUNDED)
            return replace(result, scale=left.scale + places, is_decimal=1)
    top, bottom = aligned(left, right)
    if bottom.low < 0:
        sign = integer(choice(apply("<", bottom.digits, 0), -1, 1), -1, 1)
        top, bottom = on_digits("*", top, sign), on_digits("*", bottom, sign)
    return Quotient(top.digits, apply("NULLIF", bottom.digits, 0), top.magnitude, bottom.magnitude)


def _as_fraction(value: Scaled | Quotient) -> tuple[Scaled, Scaled]:
    if isinstance(value, Scaled):
        return value, constant(10**value.scale)
    top = integer(value.numerator, -value.largest_numerator, value.largest_numerator)
    return top, integer(value.denominator, 1, max(value.largest_denominator, 1))


def comparable(left: Scaled | Quotient, right: Scaled | Quotient) -> tuple[Scalar, Scalar]:
    """Two integers that compare as the values do."""
    if isinstance(left, Scaled) and isinstance(right, Scaled):
        left, right = aligned(left, right)
        return left.digits, right.digits
    (a, b), (c, d) = _as_fraction(left), _as_fraction(right)
    one, other = on_digits("*", a, d), on_digits("*", c, b)
    _fits(max(one.magnitude, other.magnitude) < _UNROUNDED)
    return one.digits, other.digits


def sort_key(value: Quotient) -> Scalar:
    """A double. Fractions this small that differ at all differ by more than its rounding."""
    _fits(value.largest_numerator * value.largest_denominator < _EXACT_IN_DOUBLE // 2)
    return apply("/", apply("REAL", value.numerator), apply("REAL", value.denominator))


def rounded(function: str, value: Scaled | Quotient) -> Scaled:
    """FLOOR, CEIL, ROUND, or TRUNCATE towards zero."""
    top, bottom = _as_fraction(value)
    bound = top.magnitude // bottom.low + 1
    if function == "ROUND":
        top, bottom = on_digits("+", on_digits("*", top, constant(2)), bottom), on_digits("*", bottom, constant(2))
    _fits(max(top.magnitude, bottom.magnitude) < NARROW)
    operands = apply("INT", top.digits), apply("INT", bottom.digits)
    whole: Scalar = apply("QUOTIENT", *operands)
    if function != "TRUNCATE":
        side, step = (">", 1) if function == "CEIL" else ("<", -1)
        whole = apply("+", whole, choice(apply(side, apply("REMAINDER", *operands), 0), step, 0))
    is_decimal = value.is_decimal if isinstance(value, Scaled) else 1
    return replace(integer(whole, -bound if top.low < 0 else 0, bound), is_decimal=is_decimal)


def real(value: Scalar, is_float: bool, low: float, high: float, least: float, quantum: float | None = None) -> Real:
    """A value in the range where no engine overflows or underflows."""
    _fits(max(-low, high, 1 / least if least else math.inf) < (1e30 if is_float else 1e250))
    return Real(value, is_float, low, high, least, quantum or 2.0 ** (math.frexp(least)[1] - 54))


def promoted(value: Scaled | Quotient | Real, is_float: bool) -> Real:
    """A number as a float or as a double."""
    if isinstance(value, Real):
        return replace(value, is_float=is_float)
    if isinstance(value, Quotient):
        raise Unsupported
    _fits(value.magnitude < _EXACT_IN_DOUBLE and value.scale <= 22)  # Then this division is rounded only once.
    unit = 10.0**value.scale
    nearest = apply("/", apply("REAL", value.digits), unit)
    return _rounded(nearest, is_float, value.low / unit, value.high / unit, 1 / unit)


def _rounded(
    value: Scalar, is_float: bool, low: float, high: float, least: float, quantum: float | None = None
) -> Real:
    slack = 1.000001  # for the rounding
    low, high = min(low * slack, low / slack), max(high * slack, high / slack)
    return real(apply("SINGLE", value) if is_float else value, is_float, low, high, least / slack, quantum)


def real_arithmetic(symbol: str, left: Real, right: Real) -> tuple[Real, Scalar]:
    """Return the result, and the condition under which it would be infinite, undefined or a negative zero."""
    if symbol in "+-":
        quantum = min(left.quantum, right.quantum)
        value = apply(symbol, left.value, right.value)
        return _rounded(value, left.is_float, *_bounds(symbol, left, right), quantum, quantum), any_of()
    is_signed = min(left.low, right.low) < 0
    zeros = [left] * is_signed + [right] * (is_signed or symbol == "/")
    exception = any_of(*(apply("=", each.value, 0.0) for each in zeros if each.low <= 0 <= each.high))
    if symbol == "*":
        value = apply("*", left.value, right.value)
        return _rounded(value, left.is_float, *_bounds("*", left, right), left.least * right.least), exception
    value = apply("/", left.value, apply("NULLIF", right.value, 0.0))
    largest, least = max(-left.low, left.high) / right.least, left.least / max(-right.low, right.high, right.least)
    return _rounded(value, left.is_float, -largest * is_signed, largest, least), exception


def real_rounded(function: str, number: Real) -> Real:
    _fits(number.low >= 0 and number.high < _EXACT_IN_DOUBLE / 2)  # A negative number may round to a negative zero.
    whole: Scalar = apply("FLOOR", number.value)
    if function != "FLOOR":
        symbol, threshold = (">", 0.0) if function == "CEIL" else (">=", 0.5)
        whole = apply("+", whole, choice(apply(symbol, apply("-", number.value, whole), threshold), 1.0, 0.0))
    return real(whole, number.is_float, 0.0, number.high + 1, 1.0, 1.0)
