"""The values of XSD's dates, times and durations, with their order and arithmetic.

The meanings are those of XSD 1.1 and of XPath's operators. Years have any number of digits, and year 0 is 1 BCE.
"""

from __future__ import annotations

import math
import re
from calendar import monthrange
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from subsumo.model.terms import Term, literal
from subsumo.model.vocabulary import XSD

DAY = 86_400
_DAYS_IN_400_YEARS = 146_097  # after which the calendar repeats
_UNIX_EPOCH = date(1970, 1, 1).toordinal()
_AVERAGE_MONTH = _DAYS_IN_400_YEARS * DAY // 4800
WIDEST_OFFSET = 14 * 60  # of a time zone, in minutes
_NANOSECONDS = 10**9

_YEAR, _MONTH, _DAY = r"(?P<year>-?\d{4,})", r"(?P<month>\d\d)", r"(?P<day>\d\d)"
_CLOCK = r"(?P<hour>[01]\d|2[0-4]):(?P<minute>[0-5]\d):(?P<second>[0-5]\d(?:\.\d+)?)"
_ZONE = r"(?P<zone>Z|[+-][01]\d:[0-5]\d)"
# Each layout both reads and writes its datatype.
_LAYOUTS = {
    XSD.dateTime: "{year}-{month}-{day}T{clock}",
    XSD.date: "{year}-{month}-{day}",
    XSD.time: "{clock}",
    XSD.gYear: "{year}",
    XSD.gYearMonth: "{year}-{month}",
    XSD.gMonth: "--{month}",
    XSD.gMonthDay: "--{month}-{day}",
    XSD.gDay: "---{day}",
}
_MOMENTS = {
    datatype: re.compile(layout.format(year=_YEAR, month=_MONTH, day=_DAY, clock=_CLOCK) + _ZONE + "?", re.ASCII)
    for datatype, layout in _LAYOUTS.items()
}
_DURATION = re.compile(
    r"(-)?P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*|\.\d+)S)?)?", re.ASCII
)
MOMENT_TYPES = (*_LAYOUTS, XSD.dateTimeStamp)
DURATION_TYPES = (XSD.duration, XSD.dayTimeDuration, XSD.yearMonthDuration)


class Moment(NamedTuple):
    """A date, a time of day, or a part of a date such as an xsd:gYear. It stands for its first instant."""

    datatype: Term
    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: Fraction
    zone: str  # as it was written; empty if there is none

    @property
    def offset(self) -> int:
        """Minutes east of UTC."""
        return int(self.zone[:3]) * 60 + int(self.zone[0] + self.zone[4:]) if len(self.zone) > 1 else 0

    @property
    def instant(self) -> Fraction:
        """Seconds since 1970 began, reading a missing time zone as UTC."""
        cycles, year = divmod(self.year, 400)  # Python's `date` knows only the years 1 to 9999
        days = date(year + 400, self.month, self.day).toordinal() + (cycles - 1) * _DAYS_IN_400_YEARS - _UNIX_EPOCH
        return ((days * 24 + self.hour) * 60 + self.minute - self.offset) * 60 + self.second

    def has(self, field: str) -> bool:
        """Whether the datatype gives the "year", "month", "day" or "clock"."""
        return f"{{{field}}}" in _LAYOUTS[self.datatype]


class Duration(NamedTuple):
    """Months and seconds are kept apart, since a month has no fixed length. They never differ in sign."""

    datatype: Term
    months: int
    seconds: Fraction

    @property
    def length(self) -> Fraction:
        """The length in seconds, with months of average length. It sorts durations even where `<` cannot."""
        return self.months * _AVERAGE_MONTH + self.seconds


def parse_moment(lexical: str, datatype: Term) -> Moment | None:
    """The value of a literal of one of the MOMENT_TYPES, or None if it is ill-typed."""
    kind = XSD.dateTime if datatype == XSD.dateTimeStamp else datatype
    if not (match := _MOMENTS[kind].fullmatch(lexical)) or (kind != datatype and not match["zone"]):
        return None
    # 1972 is a leap year, so --02-29 is valid.
    fields = {"year": 1972, "month": 1, "day": 1, "hour": 0, "minute": 0, "second": 0} | match.groupdict()
    zone = str(fields.pop("zone") or "")
    year, month, day, hour, minute, second = (Fraction(Decimal(value)) for value in fields.values())
    moment = Moment(kind, int(year), int(month), int(day), int(hour), int(minute), second, zone)
    if not (1 <= month <= 12 and 1 <= day <= _days_in(moment.year, moment.month)):
        return None
    if abs(moment.offset) > WIDEST_OFFSET or (hour == 24 and (minute or second)):
        return None
    return _at(moment.instant, moment) if hour == 24 else moment


def parse_duration(lexical: str, datatype: Term) -> Duration | None:
    """The value of a literal of one of the DURATION_TYPES, or None if it is ill-typed."""
    if not (match := _DURATION.fullmatch(lexical)):
        return None
    minus, *parts = match.groups()
    if any({XSD.dayTimeDuration: parts[:2], XSD.yearMonthDuration: parts[2:]}.get(datatype, ())):
        return None
    years, months, days, hours, minutes, seconds = (Fraction(Decimal(part or 0)) for part in parts)
    sign = -1 if minus else 1
    return Duration(
        datatype, sign * int(12 * years + months), sign * (days * DAY + (hours * 60 + minutes) * 60 + seconds)
    )


def temporal_term(value: Moment | Duration) -> Term:
    """A computed value in its datatype's canonical form.

    >>> print(temporal_term(parse_duration("PT90M", XSD.duration)))
    "PT1H30M"^^<http://www.w3.org/2001/XMLSchema#duration>
    """
    return literal(_moment_text(value) if isinstance(value, Moment) else _duration_text(value), value.datatype)


def _moment_text(moment: Moment) -> str:
    text = _LAYOUTS[moment.datatype].format(
        year=("-" if moment.year < 0 else "") + decimal_text(abs(moment.year)).zfill(4),
        month=f"{moment.month:02}",
        day=f"{moment.day:02}",
        clock=f"{moment.hour:02}:{moment.minute:02}:{'0' if moment.second < 10 else ''}{decimal_text(moment.second)}",
    )
    return text + ("Z" if moment.zone and not moment.offset else moment.zone)


def _duration_text(duration: Duration) -> str:
    def spelled(*parts: tuple[int | Fraction, str]) -> str:
        return "".join(decimal_text(amount) + unit for amount, unit in parts if amount)

    years, months = divmod(abs(duration.months), 12)
    days, seconds = divmod(abs(duration.seconds), DAY)
    clock = spelled((seconds // 3600, "H"), (seconds // 60 % 60, "M"), (seconds % 60, "S"))
    text = spelled((years, "Y"), (months, "M"), (days, "D")) + (f"T{clock}" if clock else "")
    zero = "0M" if duration.datatype == XSD.yearMonthDuration else "T0S"
    return f"{'-' if duration.length < 0 else ''}P{text or zero}"


def as_decimal(number: int | Fraction) -> Decimal:
    """Exactly. All seconds here are decimal fractions."""
    places = 0
    while 10**places % number.denominator:
        places = 2 * places + 1
    sign, digits, _ = Decimal(int(number * 10**places)).as_tuple()
    return Decimal((sign, digits, -places))


def decimal_text(number: int | Fraction) -> str:
    text = format(as_decimal(number), "f")
    return text.rstrip("0") if "." in text else text


def _days_in(year: int, month: int) -> int:
    return monthrange(year % 400 + 400, month)[1]


def _at(instant: Fraction, like: Moment) -> Moment:
    """The moment at an instant, with the datatype and time zone of another."""
    days, seconds = divmod(instant + like.offset * 60, DAY)
    cycles, day_in_cycle = divmod(days + _UNIX_EPOCH - 1, _DAYS_IN_400_YEARS)
    day = date.fromordinal(day_in_cycle + 1)
    clock = (seconds // 3600, seconds // 60 % 60, seconds % 60)
    return convert(Moment(XSD.dateTime, day.year + 400 * cycles, day.month, day.day, *clock, like.zone), like.datatype)


def convert(moment: Moment, datatype: Term) -> Moment:
    """Keep the fields that the datatype has."""
    new = moment._replace(datatype=datatype)
    if not new.has("clock"):
        new = new._replace(hour=0, minute=0, second=Fraction(0))
    return new._replace(
        year=new.year if new.has("year") else 1972,
        month=new.month if new.has("month") else 1,
        day=new.day if new.has("day") else 1,
    )


def on_one_scale(first: Moment, second: Moment) -> bool:
    """Whether they can be compared and subtracted: they have one datatype, or are a date and a dateTime."""
    return first.datatype == second.datatype or {first.datatype, second.datatype} == {XSD.date, XSD.dateTime}


def compare_moments(first: Moment, second: Moment) -> Fraction | None:
    """A number with the sign of `first - second`, or None if they have no definite order.

    In XSD, a moment without a time zone has no place among those of its type that have one and lie within 14 hours.
    XSD does not compare dates with dateTimes; there a missing zone is UTC, so that every date compares with NOW().
    """
    gap = first.instant - second.instant
    is_vague = first.datatype == second.datatype and bool(first.zone) != bool(second.zone)
    return None if not on_one_scale(first, second) or (is_vague and abs(gap) <= WIDEST_OFFSET * 60) else gap


# XSD orders two durations only if they agree from these four starts, which are followed by the shortest and the
# longest runs of months.
_STARTS = [
    Moment(XSD.dateTime, year, month, 1, 0, 0, Fraction(0), "Z")
    for year, month in ((1696, 9), (1697, 2), (1903, 3), (1903, 7))
]


def compare_durations(first: Duration, second: Duration) -> Fraction | None:
    """A number with the sign of `first - second`, or None if that depends on the start, as for P1M and P30D."""
    if first.months == second.months:
        return first.seconds - second.seconds
    gaps = [one - other for one, other in zip(duration_lengths(first), duration_lengths(second), strict=True)]
    return gaps[0] if min(gaps) > 0 or max(gaps) < 0 else None


def duration_lengths(duration: Duration) -> list[Fraction]:
    """Its length in seconds from each of those starts."""
    return [shifted(start, duration).instant - start.instant for start in _STARTS]


def shifted(moment: Moment, duration: Duration) -> Moment:
    """Add the months, keeping the day within its month, and then the seconds."""
    year, month = divmod(moment.year * 12 + moment.month - 1 + duration.months, 12)
    moved = moment._replace(year=year, month=month + 1, day=min(moment.day, _days_in(year, month + 1)))
    return _at(moved.instant + duration.seconds, moment)


def scaled(duration: Duration, factor: Fraction) -> Duration:
    """Multiply, rounding to whole months and to nanoseconds. A whole factor loses nothing."""
    if factor.denominator == 1:
        return duration._replace(months=int(duration.months * factor), seconds=duration.seconds * factor)
    months = math.floor(duration.months * factor + Fraction(1, 2))
    return duration._replace(
        months=months, seconds=Fraction(round(duration.seconds * factor * _NANOSECONDS), _NANOSECONDS)
    )
