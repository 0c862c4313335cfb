"""Columns of Python values for data frames. No conversion here may change a value."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.errors import InputError
from subsumo.model.temporal import Moment
from subsumo.model.terms import Term, is_literal, literal_parts, plain_text
from subsumo.model.values import FLOAT, NUMERIC_DATATYPES, Number, value_of
from subsumo.model.vocabulary import XSD
from subsumo.syntax.columns import plain_column
from subsumo.syntax.sparql.results import Rows, map_terms, term_columns

_EXACT_IN_FLOAT = 2**53
_INT64 = range(-(2**63), 2**63)
_FEW_ROWS = 100  # Up to here, Python is done before Arrow's kernels have started.

_WITH_VALUES = (*sorted(NUMERIC_DATATYPES), XSD.boolean, XSD.date, XSD.dateTime, XSD.dateTimeStamp)
_HAS_VALUE = "|".join(f"{re.escape(datatype)}$" for datatype in _WITH_VALUES)

# The spellings that Arrow's casts read as `python_value` does, if they read them at all.
_INTEGER = "-?[0-9]+"
_DECIMAL = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_DOUBLE = f"{_DECIMAL}([eE][+-]?[0-9]{{1,3}})?|-?INF|NaN"
_DATE = r"[1-9]\d{3}-\d\d-\d\d"
_DATE_TIME = rf"{_DATE}T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{{1,6}})?"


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
    columns = list(zip(*rows, strict=True)) or [()] * len(names)
    return _frame(names, map(_series, columns))


def terms_frame(names: Sequence[str], batches: Sequence[Rows]) -> Any:
    """Return the data frame of the terms' `python_value`s. A large one is built column by column."""
    if sum(map(len, batches)) <= _FEW_ROWS:
        return data_frame(names, (row for rows in batches for row in map_terms(rows, python_value)))
    columns = zip(*(term_columns(rows) for rows in batches if rows), strict=True)
    return _frame(names, (_terms_series(pa.concat_arrays(chunks)) for chunks in columns))


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("pandas is not installed", hint="pip install pandas") from None
    return pandas


def _frame(names: Sequence[str], columns: Iterable[Any]) -> Any:
    return _pandas().DataFrame(dict(enumerate(columns))).set_axis(list(names), axis="columns")


def _series(cells: Sequence[object]) -> Any:
    return _pandas().Series(cells, dtype=_dtype(cells))


def _terms_series(terms: pa.Array) -> Any:
    """Convert each distinct term once. A dtype depends on which values occur, and not on how often."""
    encoded = terms.dictionary_encode(null_encoding="encode")
    try:
        distinct = _uniform_series(encoded.dictionary)
    except pa.ArrowInvalid:  # such as 30 February, or an integer past 64 bits
        distinct = None
    if distinct is None:
        distinct = _series([term and python_value(term) for term in encoded.dictionary.to_pylist()])
    return distinct.take(encoded.indices.to_numpy()).reset_index(drop=True)


def _uniform_series(terms: pa.Array) -> Any:
    """Convert terms that are all text, or all of one datatype and in its usual spelling. Otherwise return None."""
    if terms.null_count == len(terms):
        return None
    texts = plain_column(terms)
    if not pc.match_substring_regex(terms, _HAS_VALUE).true_count:
        return texts.to_pandas()
    first = terms.drop_null()[0].as_py()
    if not is_literal(first):
        return None
    datatype = literal_parts(first).datatype
    if not pc.all(pc.ends_with(terms, f'"^^{datatype}')).as_py():
        return None

    def spelled(pattern: str) -> bool:
        return bool(pc.all(pc.match_substring_regex(texts, f"^({pattern})$")).as_py())

    def extremes(values: pa.Array) -> list[object]:
        return [python_value(terms[values.index(end).as_py()].as_py()) for end in pc.min_max(values).values()]

    match value_of(first):
        case Number() if datatype == XSD.decimal:
            if spelled(_DECIMAL):
                return _pandas().Series([text and Decimal(text) for text in texts.to_pylist()], dtype="object")
        case Number() if datatype in (XSD.float, XSD.double):
            if spelled(_DOUBLE):
                return texts.cast(pa.float64()).to_pandas()
        case Number() if spelled(_INTEGER):
            integers = texts.cast(pa.int64())
            if all(isinstance(end, int) for end in extremes(integers)):  # within the datatype's range
                nullable = {pa.int64(): _pandas().Int64Dtype()} if terms.null_count else {}
                return integers.to_pandas(types_mapper=nullable.get)
        case Moment(XSD.date) if spelled(_DATE):
            return texts.cast(pa.date32()).to_pandas()
        case Moment(XSD.dateTime, zone=zone) if spelled(_DATE_TIME + re.escape(zone)):
            instants = texts.cast(pa.timestamp("us", "UTC" if zone else None))
            dtype = _series(extremes(instants)).dtype  # The unit, and so the range, depends on pandas' version.
            if dtype.kind == "M":
                return instants.to_pandas().astype(dtype)
    return None


def _dtype(cells: Sequence[object]) -> str | None:
    """The dtype for a column in which pandas would round integers; None leaves the choice to pandas."""
    integers = [cell for cell in cells if type(cell) is int]
    bound = sum(cell is not None for cell in cells)
    if integers and len(integers) == bound and all(number in _INT64 for number in integers):
        return "int64" if bound == len(cells) else "Int64"
    return "object" if not cells or any(abs(number) > _EXACT_IN_FLOAT for number in integers) else None
