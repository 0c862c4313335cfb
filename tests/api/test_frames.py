"""Data frames built by Arrow's kernels equal those built cell by cell."""

from datetime import date, datetime, timedelta, timezone
from unittest.mock import patch

import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import subsumo
from subsumo.api import frames
from subsumo.model.temporal import Moment
from subsumo.model.terms import literal, plain_text
from subsumo.model.values import FLOAT, Number, value_of
from subsumo.model.vocabulary import XSD
from tests.support import ex, turtle
from tests.support.cells import KINDS, ODD_CLOCKS, ODD_DAYS, ODD_NUMBERS, ZONES, columnar, columns


def naive_value(term):
    match value_of(term):
        case bool(truth):
            return truth
        case Number(rank, value):
            return float(plain_text(term)) if rank == FLOAT else value
        case Moment(XSD.date, year, month, day) if 1 <= year <= 9999:
            return date(year, month, day)
        case Moment(XSD.dateTime, year, month, day, hour, minute, second, zone) as moment if 1 <= year <= 9999:
            if (microseconds := second % 1 * 10**6).denominator == 1:
                tzinfo = timezone(timedelta(minutes=moment.offset)) if zone else None
                return datetime(year, month, day, hour, minute, int(second), int(microseconds), tzinfo)
    return plain_text(term)


def naive_series(terms):
    cells = tuple(term and naive_value(term) for term in terms)
    integers = [cell for cell in cells if type(cell) is int]
    bound = sum(cell is not None for cell in cells)
    if integers and len(integers) == bound and all(-(2**63) <= number < 2**63 for number in integers):
        return pandas.Series(cells, dtype="int64" if bound == len(cells) else "Int64")
    return pandas.Series(cells, dtype="object" if any(abs(number) > 2**53 for number in integers) else None)


def described(series):
    """The representations tell 1.0 from 1.00, 0.0 from -0.0, None from NaN, and one time zone from another."""
    return series.dtype, repr(series.index), [cell if type(cell) is int else repr(cell) for cell in series.array]


def assert_as_cell_by_cell(terms):
    rows = [(term,) for term in terms]
    for few_rows in (0, 100):
        with patch.object(frames, "_FEW_ROWS", few_rows):
            frame = frames.terms_frame(["v"], [columnar(rows), [], rows])
        assert described(frame["v"]) == described(naive_series(terms * 2))


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_random_columns(kind, data):
    assert_as_cell_by_cell(data.draw(columns(kind)))


@pytest.mark.parametrize("name", ["integer", "byte", "unsignedLong", "decimal", "double", "float"])
def test_one_odd_number_among_usual_ones(name):
    for text in ODD_NUMBERS:
        assert_as_cell_by_cell([literal(each, f"<{XSD.base}{name}>") for each in ("1", text)])


@pytest.mark.parametrize("zone", ZONES)
def test_one_odd_moment_among_usual_ones(zone):
    for day in ODD_DAYS:
        assert_as_cell_by_cell([literal(each, XSD.date) for each in ("2024-01-01", day + zone)])
        for clock in ODD_CLOCKS:
            stamps = ("2024-01-01T00:00:00", f"{day}T{clock}")
            assert_as_cell_by_cell([*(literal(each + zone, XSD.dateTime) for each in stamps), None])


@pytest.mark.parametrize(
    ("spelling", "datatype"),
    [
        ("a\n{}", XSD.string),
        ("{}", XSD.integer),
        ("{}", XSD.long),
        ("{}.50", XSD.decimal),
        ("{}E-2", XSD.double),
        ("{}-01-01", XSD.date),
        ("{}-01-01T00:00:00", XSD.dateTime),
        ("{}-01-01T00:00:00.5+01:00", XSD.dateTime),
    ],
)
def test_a_usual_column_is_not_converted_term_by_term(spelling, datatype):
    terms = [None, *(literal(spelling.format(number), datatype) for number in range(1900, 2100))] * 2
    with patch.object(frames, "python_value", wraps=frames.python_value) as convert:
        column = frames.terms_frame(["v"], [columnar([(term,) for term in terms])])["v"]
    assert convert.call_count <= 2 and described(column) == described(naive_series(terms))
    assert column.dtype != object or column[1] is column[202]


def test_large_and_odd_results():
    kb = subsumo.KnowledgeBase(turtle(":a :p " + ", ".join(map(str, range(2000))) + " ."))
    frame = kb.query("SELECT ?s ?o ?none { ?s :p ?o }").to_pandas()
    assert (set(frame["s"]), sorted(frame["o"]), set(frame["none"])) == ({ex("a")[1:-1]}, list(range(2000)), {None})
    frame.loc[0, "o"] = 7  # Arrow's buffers are read-only, and a frame must not be.
    assert kb.query("ASK { ?s :p 1 }").to_pandas().to_dict("list") == {"answer": [True]}
    assert kb.query("SELECT * { :a :p [] }").to_pandas().shape == (0, 0)
