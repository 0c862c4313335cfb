"""Numbers of each datatype at, between and beyond some constants. See `representatives`."""

import math
import struct
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, product

from subsumo.model.temporal import as_decimal, decimal_text
from subsumo.model.terms import Term, literal
from subsumo.model.values import DECIMAL, DOUBLE, FLOAT, INTEGER, Number, number_term, promote
from subsumo.model.vocabulary import XSD

_INFINITY = {FLOAT: 2**128, DOUBLE: 2**1024}  # Rounding treats it as this number.


def numbers_around(constants: Sequence[Number], integer_types: Sequence[Term]) -> Iterator[Term]:
    """A comparison promotes one side, so a constant is a bound as it is, as a double and as a float."""
    numbers = [number for number in (*constants, Number(INTEGER, 0)) if number.value == number.value]
    written = sorted({Fraction(value) for rank, value in numbers if rank <= DECIMAL or math.isfinite(value)})
    bounds = sorted({*written, *(edge for number in numbers if number.rank > DECIMAL for edge in _edges(number))})
    whole = dict.fromkeys(
        n for bound in (*written, *bounds) for n in (math.floor(bound) + 1, math.ceil(bound) - 1, int(bound))
    )
    integers = [decimal_text(n) for n in whole]
    integers += [f"-0{digits[1:]}" if digits[0] == "-" else f"+0{digits}" for digits in integers]
    yield from (literal(digits, datatype) for datatype in integer_types for digits in integers)
    plain = _between(written)
    for value in dict.fromkeys((*written, *plain, *bounds, *_between(bounds))):
        digits = decimal_text(value) + ".0" * (value.denominator == 1)
        yield from (literal(digits + end, XSD.decimal) for end in ("", "0"))
    for rank in (DOUBLE, FLOAT):
        rounded = [float(promote(number, rank).value) for number in numbers]
        reals = {*rounded, *(each for value in rounded for each in _neighbours(value, rank))}
        if rank == DOUBLE:  # These read better than the neighbours.
            reals.update(float(as_decimal(value)) for value in plain)
        for real, padding in product(sorted(reals, key=lambda real: (len(repr(real)), real)), ("E", "0E")):
            yield number_term(Number(rank, real)).replace("E", padding, 1)


def _between(bounds: Sequence[Fraction]) -> list[Fraction]:
    half = Fraction(1, 2)
    return [*((a + b) / 2 for a, b in pairwise(bounds)), bounds[-1] + half, bounds[0] - half]


def _edges(number: Number) -> list[Fraction]:
    """Where integers and decimals begin and cease to round to this double or float. To a float they go by a double."""
    rank, value = number.rank, float(number.value)

    def exactly(real: float) -> Fraction:
        return Fraction(real if math.isfinite(real) else _INFINITY[rank] * (1 if real > 0 else -1))

    halfway = [(exactly(value) + exactly(each)) / 2 for each in _neighbours(value, rank)]
    return halfway if rank == DOUBLE else [edge for each in halfway for edge in _edges(Number(DOUBLE, float(each)))]


def _neighbours(value: float, rank: int) -> list[float]:
    """The next double, or the next float, on either side."""
    if rank == DOUBLE:
        return [each for end in (-math.inf, math.inf) if (each := math.nextafter(value, end)) != value]
    (bits,) = struct.unpack("i", struct.pack("f", abs(value)))
    inner, outer = (struct.unpack("f", struct.pack("i", abs(bits + step)))[0] for step in (-1, 1))
    sides = (inner if bits else -inner, outer)
    return [math.copysign(1, value) * each for each in sides if not math.isnan(each)]
