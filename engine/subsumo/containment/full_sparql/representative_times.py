"""Dates, times and durations at, between and beyond some constants. See `representatives`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

from subsumo.model.temporal import (
    DAY,
    WIDEST_OFFSET,
    Duration,
    Moment,
    convert,
    duration_lengths,
    shifted,
    temporal_term,
)
from subsumo.model.terms import Term, literal, literal_parts
from subsumo.model.vocabulary import XSD

_EPOCH = Moment(XSD.dateTime, 1970, 1, 1, 0, 0, Fraction(0), "")
_MIDNIGHT = convert(_EPOCH, XSD.time).instant
_CYCLE = 4800  # months, after which the calendar repeats
_SHORTEST_MONTH = 28 * DAY
# The months and days from one value to the next.
_STEPS = {
    **dict.fromkeys((XSD.date, XSD.gMonthDay, XSD.gDay), (0, 1)),
    **dict.fromkeys((XSD.gYearMonth, XSD.gMonth), (1, 0)),
    XSD.gYear: (12, 0),
}


def moments_around(constants: Sequence[Moment], tests_datatype: bool) -> Iterator[Term]:
    for datatype in dict.fromkeys(moment.datatype for moment in constants):
        # Dates compare with dateTimes, and no other datatype with another.
        kinds = (XSD.date, XSD.dateTime) if datatype in (XSD.date, XSD.dateTime) else (datatype,)
        own = [moment.instant for moment in constants if moment.datatype in kinds]
        ends = (_MIDNIGHT, _MIDNIGHT + DAY) if datatype == XSD.time else ()
        # A time without a zone has no order with those that have one and are this near.
        bounds = sorted({instant + 60 * gap for instant in (*own, *ends) for gap in (-WIDEST_OFFSET, 0, WIDEST_OFFSET)})
        instants = (*(instant + gap for instant in own for gap in (DAY, -DAY)), *bounds, *_midpoints(bounds))
        for kind, instant in product(dict.fromkeys((datatype, *kinds)), instants):
            yield from _periods(instant, kind) if kind in _STEPS else _clock_times(instant, kind, tests_datatype)


def _midpoints(bounds: Sequence[Fraction]) -> Iterable[Fraction]:
    return ((a + b) / 2 for a, b in pairwise(bounds))


def _at(instant: Fraction) -> Moment:
    return shifted(_EPOCH, Duration(XSD.duration, 0, instant))


def _clock_times(instant: Fraction, datatype: Term, tests_datatype: bool) -> Iterator[Term]:
    """All times of day are on one day, and only a time zone takes one outside it."""
    for offset in (None, 0, *((WIDEST_OFFSET, -WIDEST_OFFSET) if datatype == XSD.time else ())):
        local = _at(instant + 60 * (offset or 0))
        clock = literal_parts(temporal_term(convert(local, datatype))).lexical
        zone = "" if offset is None else _zones(offset)[0]
        is_stamp = datatype == XSD.dateTime and zone and tests_datatype
        kinds = (datatype, XSD.dateTimeStamp) if is_stamp else (datatype,)
        yield from (literal(clock + end + zone, kind) for kind in kinds for end in ("", "0" if "." in clock else ".0"))


def _periods(instant: Fraction, datatype: Term) -> Iterator[Term]:
    """A date, a month or a year stands for its first instant, which its time zone moves by whole minutes."""
    start, (months, days) = convert(_at(instant), datatype)._replace(datatype=XSD.dateTime), _STEPS[datatype]
    for step in (0, 1, -1, 2):
        first = convert(shifted(start, Duration(XSD.duration, months * step, Fraction(days * step * DAY))), datatype)
        yield (term := temporal_term(first))
        minutes = math.floor((first.instant - instant) / 60)
        offsets = dict.fromkeys((0, minutes - 1, minutes, minutes + 1, WIDEST_OFFSET, -WIDEST_OFFSET))
        zones = (zone for offset in offsets if abs(offset) <= WIDEST_OFFSET for zone in _zones(offset))
        yield from (literal(literal_parts(term).lexical + zone, datatype) for zone in zones)


def _zones(offset: int) -> list[str]:
    """Each way to write it."""
    hours, minutes = divmod(abs(offset), 60)
    return [f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"] if offset else ["Z", "+00:00", "-00:00"]


def durations_around(constants: Sequence[Duration], tests_datatype: bool) -> Iterator[Term]:
    """Durations with different months are compared by their lengths from four starts, so each length is a bound."""
    if not constants:
        return
    lengths = [duration_lengths(constant) for constant in constants]
    named = {0, *(constant.months for constant in constants)}
    near = {round(each.length / Duration(XSD.duration, 1, Fraction(0)).length) for each in constants}
    reach = min(int(max(abs(each[0]) for each in lengths) / _SHORTEST_MONTH) + 2, _CYCLE * (len(named) + 1))
    # Seconds can stand in for months, so of those numbers of months whose lengths differ alike, the least will do.
    least: dict[tuple[bool, tuple[Fraction, ...]], int] = {}
    for months in (sign * n for n in range(1, reach + 1) for sign in (1, -1) if sign * n not in named):
        own = _lengths(months % _CYCLE)
        least.setdefault((months > 0, tuple(length - own[0] for length in own)), months)
    for months in dict.fromkeys(
        (*sorted(named), *sorted(n + gap for n in near for gap in range(-2, 3)), *least.values())
    ):
        gaps = {length - own for each in lengths for length, own in zip(each, _lengths(months), strict=True)}
        bounds = sorted({Fraction(0), *gaps})
        for seconds in (*bounds, bounds[-1] + DAY, bounds[0] - DAY, *_midpoints(bounds)):
            kinds = [XSD.dayTimeDuration] * (not months) + [XSD.yearMonthDuration] * (not seconds) + [XSD.duration]
            if months * seconds >= 0:
                for kind in kinds if tests_datatype else kinds[:1]:
                    yield temporal_term(Duration(kind, months, seconds))


@cache
def _lengths(months: int) -> list[Fraction]:
    return duration_lengths(Duration(XSD.duration, months, Fraction(0)))
