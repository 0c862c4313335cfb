"""Columns of Python values for data frames. No conversion here may change a value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta, timezone
from typing import Any

from subsumo.model.errors import InputError
from subsumo.model.temporal import Moment
from subsumo.model.terms import Term, plain_text
from subsumo.model.values import FLOAT, Number, value_of
from subsumo.model.vocabulary import XSD

_EXACT_IN_FLOAT = 2**53
_INT64 = range(-(2**63), 2**63)


def python_value(term: Term) -> object:
    """A number, Boolean, date or datetime as such. Any other term, or one that Python cannot hold, as its text."""
    match value_of(term):
        case bool(truth):
            return truth
        case Number(rank, value):
            return float(plain_text(term)) if rank == FLOAT else value  # 0.1, not the nearest single-precision number
        case Moment(XSD.date, year, month, day) if 1 <= year <= 9999:
            return date(year, month, day)
        case Moment(XSD.dateTime, year, month, day, hour, minute, second, zone) as moment if 1 <= year <= 9999:
            if (microseconds := second % 1 * 10**6).denominator == 1:
                tzinfo = timezone(timedelta(minutes=moment.offset)) if zone else None
                return datetime(year, month, day, hour, minute, int(second), int(microseconds), tzinfo)
    return plain_text(term)


def data_frame(names: Sequence[str], rows: Iterable[Sequence[object]]) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("pandas is not installed", hint="pip install pandas") from None
    columns = list(zip(*rows, strict=True)) or [()] * len(names)
    frame = pandas.DataFrame({index: pandas.Series(cells, dtype=_dtype(cells)) for index, cells in enumerate(columns)})
    return frame.set_axis(list(names), axis="columns")


def _dtype(cells: Sequence[object]) -> str | None:
    """The dtype for a column in which pandas would round integers; None leaves the choice to pandas."""
    integers = [cell for cell in cells if type(cell) is int]
    bound = sum(cell is not None for cell in cells)
    if integers and len(integers) == bound and all(number in _INT64 for number in integers):
        return "int64" if bound == len(cells) else "Int64"
    return "object" if not cells or any(abs(number) > _EXACT_IN_FLOAT for number in integers) else None
