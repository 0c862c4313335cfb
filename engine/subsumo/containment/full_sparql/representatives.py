"""A term from each class of those that comparisons with some constants cannot tell apart.

So there is one at, between and beyond the constants' values, in each datatype that compares with them. A class with
several terms has at least two here, if one of them is among the constants.
"""

import math
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count, pairwise, product

from subsumo.containment.freezing import FROZEN
from subsumo.model.temporal import DAY, Duration, Moment, convert, shifted, temporal_term
from subsumo.model.terms import LANG_STRING, XSD_STRING, Term, iri, is_iri, is_literal, literal, literal_parts
from subsumo.model.values import DOUBLE, FLOAT, INTEGER_RANGES, Number, number_term, promote, value_of
from subsumo.model.vocabulary import XSD

_OTHER = iri(f"{FROZEN}other")
_HOURS_14 = 14 * 3600  # A time without a zone has no order with those that have one and are this near.
_SAMPLES = {
    XSD.boolean: ("true", "false", "1", "0"),
    XSD.time: ("00:00:00",),
    XSD.gYearMonth: ("2000-01",),
    XSD.gMonth: ("--01",),
    XSD.gMonthDay: ("--01-01",),
    XSD.gDay: ("---01",),
    **dict.fromkeys((XSD.duration, XSD.dayTimeDuration), ("P1D",)),
    XSD.yearMonthDuration: ("P1Y",),
    XSD.date: ("2000-01-01",),
    XSD.gYear: ("2000",),
    **dict.fromkeys((XSD.dateTime, XSD.dateTimeStamp), ("2000-01-01T00:00:00Z",)),
    **dict.fromkeys((XSD.double, XSD.float), ("NaN", "INF", "-INF", "+INF", "-1e999")),
}
_TAG = re.compile(r"[a-z]{1,8}(-[a-z0-9]{1,8})*")


def is_represented(constant: Term) -> bool:
    """Whether the classes that comparisons with this constant make are known here."""
    match value_of(constant):
        case Moment(datatype):
            return datatype in (XSD.date, XSD.dateTime, XSD.gYear)
        case Number(_, value):
            return len(constant) < 200 and (not math.isfinite(value) or value == 0 or 1e-30 < abs(value) < 1e30)
    return not isinstance(value_of(constant), Duration)


@lru_cache(maxsize=256)
def representatives(constants: Sequence[Term], tests_language: bool, tests_datatype: bool) -> list[Term]:
    """The plainest come first, since they end up in counterexamples.

    >>> [term for term in representatives(('"b"',), False, False) if term[-1] == '"'][:4]
    ['"b"', '"bx"', '"x"', '""']
    """
    parts = [literal_parts(term) for term in constants if is_literal(term)]
    values = [value_of(term) for term in constants if is_represented(term)]
    strings = [lexical for lexical, datatype, _ in parts if datatype == XSD_STRING]
    texts = [lexical for lexical, datatype, _ in parts if datatype in (XSD_STRING, LANG_STRING)]
    texts = [*texts, *(text + "x" for text in (*texts, "")), "", *(t + end for end in "\x01\0" for t in (*texts, ""))]
    words = ("".join(letters) for length in count(2) for letters in product("zyxw", repeat=length))
    spare = next(word for word in words if not any(word in term.lower() for term in constants))
    tags = [*(tag for _, _, tag in parts if tag), *(text.lower() for text in strings if tests_language)]
    tags = [*filter(_TAG.fullmatch, (each for tag in tags for each in (tag, f"{tag}-{spare}"))), spare]
    datatypes = [
        *(datatype for _, datatype, tag in parts if not tag),
        *(c for c in constants if tests_datatype and is_iri(c)),
    ]
    integer_types = list(INTEGER_RANGES) if tests_datatype else [XSD.integer]
    found = (
        *(term for term in constants),
        *_numbers([value for value in values if isinstance(value, Number)], integer_types),
        *map(literal, texts),
        *(literal(text, language=tag) for tag, text in product(tags, texts)),
        *_moments([value for value in values if isinstance(value, Moment)], tests_datatype),
        _OTHER,
        "_:other",
        *(literal(lexical, datatype) for datatype, samples in _SAMPLES.items() for lexical in samples),
        # These are ill-typed, or have a datatype without values.
        *(
            literal(lexical, datatype)
            for datatype in (*datatypes, *integer_types, XSD.decimal, *_SAMPLES, _OTHER)
            for lexical in ("x", spare)
            if datatype != LANG_STRING
        ),
        *_respelled(constants),
    )
    return list(dict.fromkeys(found))


def _respelled(constants: Sequence[Term]) -> Iterator[Term]:
    """Yield the values of the constants in longer spellings than any of them has."""
    parts = [literal_parts(term) for term in constants if is_literal(term) and value_of(term) is not None]
    longest = max((len(lexical) for lexical, _, _ in parts), default=0)
    for lexical, datatype, _ in (each for each in parts if each.datatype not in (XSD_STRING, LANG_STRING)):
        padded = re.sub(r"^[+-]?", rf"\g<0>{'0' * longest}", lexical), " " * longest + lexical
        value = value_of(literal(lexical, datatype))
        yield from (term for text in padded if value_of(term := literal(text, datatype)) == value)


def _numbers(numbers: Iterable[Number], integer_types: Sequence[Term]) -> Iterator[Term]:
    """A comparison promotes one side, so each constant is a bound as it is, as a double and as a float."""
    finite = [number for number in (*numbers, Number(0, 0)) if math.isfinite(number.value)]
    rounded = (promote(number, rank).value for number in finite for rank in (DOUBLE, FLOAT))
    written = sorted({Fraction(number.value) for number in finite})
    reals = {float(each) for value in rounded for each in (value, *_neighbours(value))}
    bounds = sorted({*written, *map(Fraction, reals - {math.nextafter(0, -1), math.nextafter(0, 1)})})
    whole = dict.fromkeys(
        n for bound in (*written, *bounds) for n in (math.floor(bound) + 1, math.ceil(bound) - 1, int(bound))
    )
    yield from (literal(f"{n:{sign}}", datatype) for sign in ("", "+04") for datatype in integer_types for n in whole)
    plain = [
        *((a + b) / 2 for a, b in pairwise(written)),
        *(each + Fraction(half, 2) for each in written for half in (1, -1)),
    ]
    for value in (*written, *plain, *bounds, *((a + b) / 2 for a, b in pairwise(bounds))):
        yield from (literal(_decimal(value) + end, XSD.decimal) for end in ("", "0"))
    for rank, real in product(
        (DOUBLE, FLOAT), sorted(reals.union(map(float, plain)), key=lambda real: len(repr(real)))
    ):
        yield (term := number_term(Number(rank, real)))
        yield term.replace("E", "0E", 1)


def _neighbours(value: float) -> Iterator[float]:
    """The next double and the next float on either side."""
    yield from (math.nextafter(value, end) for end in (-math.inf, math.inf))
    (bits,) = struct.unpack("i", struct.pack("f", abs(value)))
    for step in (-1, 1):
        yield math.copysign(1, value) * (
            struct.unpack("f", struct.pack("i", bits + step))[0] if bits + step >= 0 else -1e-45
        )


def _decimal(value: Fraction) -> str:
    """Spell a fraction whose denominator has only the factors 2 and 5."""
    places = max(1, value.denominator.bit_length())
    digits = str(abs(value.numerator) * 10**places // value.denominator).zfill(places + 1)
    return f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:].rstrip('0') or '0'}"


def _moments(moments: Sequence[Moment], tests_datatype: bool) -> Iterator[Term]:
    if not moments:
        return
    start = Moment(XSD.dateTime, 1970, 1, 1, 0, 0, Fraction(0), "")
    bounds = sorted({moment.instant + gap for moment in moments for gap in (-_HOURS_14, 0, _HOURS_14)})
    instants = [*(each.instant + gap for each in moments for gap in (DAY, -DAY)), *bounds]
    instants += ((a + b) / 2 for a, b in pairwise(bounds))
    for instant, datatype in product(instants, dict.fromkeys((*(m.datatype for m in moments), XSD.date, XSD.dateTime))):
        at = shifted(start, Duration(XSD.duration, 0, instant))
        if datatype == XSD.dateTime:
            for zone in ("", "Z"):
                lexical = literal_parts(temporal_term(at._replace(zone=zone))).lexical
                clock = lexical.removesuffix("Z")
                kinds = (XSD.dateTime, XSD.dateTimeStamp) if zone and tests_datatype else (XSD.dateTime,)
                yield from (
                    literal(text, kind)
                    for kind in kinds
                    for text in (lexical, f"{clock}{'0' if '.' in clock else '.0'}{zone}")
                )
            continue
        # A date or a year stands for its first instant, which its time zone moves by whole minutes.
        span = (0, DAY) if datatype == XSD.date else (12, 0)
        for step in (0, 1, -1, 2):
            first = convert(
                shifted(
                    convert(at, datatype)._replace(datatype=XSD.dateTime),
                    Duration(XSD.duration, span[0] * step, Fraction(span[1] * step)),
                ),
                datatype,
            )
            yield (term := temporal_term(first))
            minutes = math.floor((first.instant - instant) / 60)
            for offset in dict.fromkeys((0, minutes - 1, minutes, minutes + 1, 840, -840)):
                zone = f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"
                yield from [literal(literal_parts(term).lexical + zone, datatype)] * (abs(offset) <= 840)
