"""Numbers, dates and times in order: which lie within a bound, and which bounds are worth a try."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial, reduce
from itertools import accumulate, groupby, pairwise
from operator import or_
from typing import Any, NamedTuple

from subsumo.model.graphs import by_key
from subsumo.model.temporal import DAY, Duration, Moment, compare_moments, shifted, temporal_term
from subsumo.model.terms import Term, is_literal
from subsumo.model.values import DECIMAL, INTEGER, Number, number_term, value_of
from subsumo.model.vocabulary import XSD

_DIGITS = 15  # in a bound that is not taken from the data
_LARGEST = 10**_DIGITS
_VAGUE = 14 * 60 * 60  # Moments of one datatype have no order this near, if only one has a time zone.
_SHIFTS = (_VAGUE + 1, DAY, 2 * DAY, 32 * DAY, 367 * DAY)  # for ever coarser datatypes


class _Magnitude(NamedTuple):
    scale: str  # Only terms on one scale compare.
    position: Any
    datatype: str = ""  # of a moment
    has_zone: bool = False


class Bounds(NamedTuple):
    """Ever wider bounds on one side. A bound is only written when it is asked for, since few are."""

    is_low: bool
    covered: Sequence[int]  # for each bound, the examples with a value within it
    term: Callable[[int], Term]


class Scales:
    """The ordered values of one property. Sets of examples are integers, with one bit for each."""

    def __init__(self, values: Iterable[Term]) -> None:
        placed = sorted((place[:2], term) for term in values if (place := _magnitude(term)))
        self._rank = {
            term: rank for rank, (_, equal) in enumerate(groupby(placed, lambda e: e[0])) for _, term in equal
        }
        self._scales: dict[str, list[Term]] = by_key((place[0], term) for place, term in placed)
        self._kinds = {scale: _Kinds(terms) for scale, terms in self._scales.items()}

    def within(self, bound: Term, is_low: bool) -> list[Term]:
        """Return the values that pass a FILTER with that bound."""
        place = _placed(bound)
        runs = self._kinds[place.scale].runs(place, is_low) if place.scale in self._kinds else ()
        return [term for terms, count in runs for term in (terms[len(terms) - count :] if is_low else terms[:count])]

    def bounds(self, reach: Mapping[Term, int], positives: int) -> Iterator[Bounds]:
        """Yield the bounds on some of the values, each of which is given with the examples that have it."""
        for scale, ordered in self._scales.items():
            terms = list(filter(reach.__contains__, ordered))
            if self._kinds[scale].is_vague and (kinds := _Kinds(terms)).is_vague:
                yield from _vague_bounds(kinds, reach, positives)
            else:
                yield from self._plain_bounds(terms, reach, positives)

    def _plain_bounds(self, terms: list[Term], reach: Mapping[Term, int], positives: int) -> Iterator[Bounds]:
        """Put a bound wherever a positive's value is followed by another example's."""
        if len(set(map(self._rank.__getitem__, terms))) == len(terms):
            examples = list(map(reach.__getitem__, terms))
        else:
            equals = [list(equal) for _, equal in groupby(terms, self._rank.__getitem__)]
            terms, examples = (
                [each[0] for each in equals],
                [reduce(or_, map(reach.__getitem__, each)) for each in equals],
            )
        others = ~positives
        for is_low in (False, True):
            cuts = [n for n, (own, next_) in enumerate(pairwise(examples)) if own & positives and next_ & others]
            if cuts:
                covered = list(accumulate(examples, or_))
                yield Bounds(is_low, [covered[cut] for cut in cuts], partial(_at_cut, terms, cuts))
            terms, examples = terms[::-1], examples[::-1]


class _Kinds:
    """The values on one scale, in order, apart by datatype and by whether they have a time zone."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self.terms: dict[tuple[str, bool], list[Term]] = by_key((_placed(term)[2:], term) for term in terms)
        self.is_vague = any((datatype, not has_zone) in self.terms for datatype, has_zone in self.terms)

    def runs(self, bound: _Magnitude, is_low: bool) -> Iterator[tuple[list[Term], int]]:
        """Yield each kind's values, and how many are within the bound: the last for a low one, else the first."""
        for (datatype, has_zone), terms in self.terms.items():
            if datatype == bound.datatype and has_zone != bound.has_zone:
                below = bisect_left(terms, bound.position - _VAGUE, key=_position)
                above = len(terms) - bisect_right(terms, bound.position + _VAGUE, key=_position)
            else:
                below = bisect_right(terms, bound.position, key=_position)
                above = len(terms) - bisect_left(terms, bound.position, key=_position)
            yield terms, above if is_low else below


def _vague_bounds(kinds: _Kinds, reach: Mapping[Term, int], positives: int) -> Iterator[Bounds]:
    """The tightest bound of each kind that admits a positive's value is that value, or lies just clear of it."""
    liked = [term for terms in kinds.terms.values() for term in terms if reach[term] & positives]
    for is_low in (False, True):
        inwards = (reversed(terms) if is_low else terms for terms in kinds.terms.values())
        totals = [[0, *accumulate(map(reach.__getitem__, terms), or_)] for terms in inwards]
        candidates = [*liked, *filter(None, (_clear_of(term, is_low) for term in liked))]
        for terms in _Kinds(sorted(candidates, key=_position, reverse=is_low)).terms.values():
            first: dict[int, Term] = {}
            for term in terms:
                runs = zip(totals, kinds.runs(_placed(term), is_low), strict=True)
                first.setdefault(reduce(or_, (total[count] for total, (_, count) in runs)), term)
            yield Bounds(is_low, list(first), list(first.values()).__getitem__)


@lru_cache(maxsize=1 << 16)
def _clear_of(term: Term, is_low: bool) -> Term | None:
    """Return a near bound that admits the moment, and has a time zone just if the moment has none."""
    moment, sign = value_of(term), -1 if is_low else 1
    assert isinstance(moment, Moment)
    other = moment._replace(zone="" if moment.zone else "Z")
    for seconds in _SHIFTS:
        bound = shifted(other, Duration(XSD.duration, 0, Fraction(sign * seconds - moment.offset * 60)))
        if sign * (compare_moments(bound, moment) or 0) > 0:
            return temporal_term(bound)
    return None


def _at_cut(terms: Sequence[Term], cuts: Sequence[int], number: int) -> Term:
    inside, outside = terms[cuts[number]], terms[cuts[number] + 1]
    return _between(_position(inside), _position(outside)) or inside


def _between(first: Any, second: Any) -> Term | None:
    """Return the roundest number near the middle of two, and None for dates and for numbers too close or too large.

    >>> _between(1881, 1906)[:6], _between(0.31, 0.2)[:5]
    ('"1900"', '"0.3"')
    """
    if not isinstance(first, int | float | Decimal) or not all(-_LARGEST < n < _LARGEST for n in (first, second)):
        return None
    if isinstance(first, int) and isinstance(second, int) and abs(first - second) == 1:
        return None
    low, high = sorted((Decimal(first), Decimal(second)))
    middle, margin = (low + high) / 2, (high - low) / 20
    top = max(abs(low), abs(high)).adjusted()
    for exponent in range(top + 1, max(top, 0) - _DIGITS, -1):
        if low + margin < (rounded := round(middle, -exponent)) < high - margin:
            return number_term(Number(INTEGER, int(rounded)) if exponent >= 0 else Number(DECIMAL, rounded))
    return None


@lru_cache(maxsize=1 << 16)
def _magnitude(term: Term) -> _Magnitude | None:
    match value_of(term) if is_literal(term) else None:
        case Number(_, value) if value == value:  # NaN has no position
            return _Magnitude("number", value)
        case Moment() as moment:
            scale = XSD.dateTime if moment.datatype == XSD.date else moment.datatype
            return _Magnitude(scale, moment.instant, moment.datatype, bool(moment.zone))
    return None


def _placed(term: Term) -> _Magnitude:
    place = _magnitude(term)
    assert place
    return place


def _position(term: Term) -> Any:
    return _placed(term).position
