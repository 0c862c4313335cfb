"""Dates, times and durations; casts to strings; and what a FILTER says when it cannot compare."""

import re
import warnings
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pyoxigraph
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

import subsumo
from subsumo.expressions.operators import arithmetic
from subsumo.model.terms import literal, plain_text
from subsumo.model.vocabulary import XSD
from tests.support import PREFIXES, cli, spelled, turtle


def expand(text):
    """`date:2024-01-01` is short for that literal."""
    return re.sub(r"\b(?!xsd)([a-z]\w+):([-\dP][\w:.+-]*)", r'"\2"^^xsd:\1', text)


@pytest.fixture(scope="module")
def kb():
    return subsumo.KnowledgeBase(turtle(":a :p :b ."))


def value(kb, expression):
    [(found,)] = spelled(kb.query(f"SELECT ({expand(expression)} AS ?v) {{}}"))
    return found


AS_IN_PYOXIGRAPH = """
gYear:1999 < gYear:2001 | gYear:-0044 < gYear:0001 | gYearMonth:2001-02 > gYearMonth:2001-01 | gMonth:--02 < gMonth:--11
gDay:---09 < gDay:---10 | gYear:2001 = date:2001-01-01 | time:09:00:00 < time:10:00:00
time:12:00:00+02:00 = time:10:00:00Z | time:24:00:00 = time:00:00:00 | duration:PT9M < duration:PT10M
duration:P1M < duration:P30D | duration:P1M < duration:P32D | duration:P1Y = duration:P12M
dayTimeDuration:PT24H = duration:P1D | duration:P1M = duration:P30D | duration:-P1D < duration:PT0S | gYear:2001 < 2002
dateTime:2024-03-01T00:00:00Z - dateTime:2024-02-28T12:00:00.5Z | date:2024-01-01 - date:2024-03-01
time:10:00:00 - time:08:30:00 | date:2024-03-31 - yearMonthDuration:P1M | date:2024-01-01 - dayTimeDuration:PT1H
time:10:00:00 + yearMonthDuration:P1M | dayTimeDuration:PT50M + dayTimeDuration:PT20M
yearMonthDuration:P1Y - yearMonthDuration:P1M | -dayTimeDuration:PT1M | duration:P1M - duration:P1D
yearMonthDuration:P1M + dayTimeDuration:P1D | date:2024-01-01 + 1 | gYear:2001 - gYear:2000 | YEAR(gYear:-0044)
MONTH(gYearMonth:2001-02) | MONTH(gYear:2001) | DAY(gDay:---09) | HOURS(time:09:30:00) | YEAR(time:09:30:00)
SECONDS(time:09:30:01.25) | TIMEZONE(gYear:2001+05:30) | DAY(dateTime:2024-02-29T24:00:00) | TIMEZONE(time:09:30:00Z)
xsd:gYear(date:2024-03-01) | xsd:time(dateTime:2024-03-01T10:00:00Z) | xsd:date(gYear:2001) | xsd:duration("PT90M")
xsd:yearMonthDuration("P1D") | xsd:gMonthDay("--02-30") | xsd:duration("P") | xsd:string(007) | xsd:string(1.50)
xsd:string(1.0e0) | xsd:string(boolean:1) | xsd:string(duration:PT90M) | xsd:string(int:-01)
"""


@pytest.mark.parametrize("expression", [e for line in AS_IN_PYOXIGRAPH.strip().splitlines() for e in line.split(" | ")])
def test_as_in_pyoxigraph(kb, expression):
    [(expected,)] = pyoxigraph.Store().query(f"PREFIX xsd: <{rdflib.XSD}> SELECT ({expand(expression)} AS ?v) {{}}")
    assert value(kb, expression) == (expected and str(expected))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("gYear:2001 = gYear:2001Z", "?unbound"),
        ("gMonthDay:--02-29 < gMonthDay:--03-01", "true"),
        ("date:2024-01-31 + yearMonthDuration:P1M", "date:2024-02-29"),
        ("dateTime:2023-12-31T23:00:00-05:00 + dayTimeDuration:PT2H", "dateTime:2024-01-01T01:00:00-05:00"),
        ("dateTime:2024-01-31T00:00:00 + duration:P1M1DT1S", "dateTime:2024-03-01T00:00:01"),
        ("time:23:30:00 + dayTimeDuration:PT1H", "time:00:30:00"),
        ("xsd:dayTimeDuration(duration:P1Y2D)", "dayTimeDuration:P2D"),
        ('xsd:duration("P1DT")', "?unbound"),
        ("date:2001-01-01 < NOW()", "true"),
        ("xsd:date(NOW()) <= NOW()", "true"),
        ("date:2024-01-01 = dateTime:2024-01-01T00:00:00Z", "true"),
        ("dateTime:2024-01-02T06:00:00Z - date:2024-01-01", "dayTimeDuration:P1DT6H"),
        ("dateTimeStamp:2024-01-01T00:00:00Z < dateTime:2024-01-01T00:00:01Z", "true"),
        ("YEAR(dateTime:-13798000000-01-01T00:00:00Z)", "-13798000000"),
        ("date:99999999999999999999999999999999-12-31 + duration:P1D", "date:100000000000000000000000000000000-01-01"),
        ("dayTimeDuration:PT10M * 1.5", "dayTimeDuration:PT15M"),
        ("dayTimeDuration:PT1S / 3", "dayTimeDuration:PT0.333333333S"),
        ("dayTimeDuration:P1D / dayTimeDuration:PT16H", "1.5"),
        ("dayTimeDuration:P1D / 0", "?unbound"),
        ("xsd:string(1.0e7)", '"1.0E7"'),
        ("STR(007)", '"007"'),
    ],
)
def test_as_in_xsd_and_xpath_where_pyoxigraph_differs(kb, expression, expected):
    assert value(kb, expression) == value(kb, expected)


@given(st.datetimes(timezones=st.just(UTC)), st.datetimes(timezones=st.just(UTC)))
def test_differences_agree_with_python(start, end):
    first, last = (literal(moment.isoformat(), XSD.dateTime) for moment in (start, end))
    span = arithmetic("-", last, first)
    microseconds = arithmetic("/", span, literal("PT0.000001S", XSD.dayTimeDuration))
    assert int(plain_text(microseconds)) == (end - start) // timedelta(microseconds=1)
    assert datetime.fromisoformat(plain_text(arithmetic("+", first, span))) == end


@pytest.mark.parametrize(
    "ascending",
    [
        "duration:PT9M duration:PT10M dayTimeDuration:P27D duration:P1M yearMonthDuration:P1Y",
        "dateTime:-13798000000-01-01T00:00:00Z dateTime:-4540000000-01-01T00:00:00Z gYear:-0044 date:1900-01-01 "
        "dateTime:5000000000-01-01T00:00:00Z dateTime:10000000000-01-01T00:00:00Z",
        "time:12:00:00+05:00 time:09:00:00Z",
    ],
)
def test_order(kb, ascending, either_way):
    terms = ascending.split()
    values = expand(f"VALUES ?v {{ {' '.join(sorted(terms))} }}")
    expected = [value(kb, term) for term in terms]
    assert [term for (term,) in spelled(kb.query(f"SELECT ?v {{ {values} }} ORDER BY ?v"))] == expected
    assert spelled(kb.query(f"SELECT (MIN(?v) AS ?a) (MAX(?v) AS ?z) {{ {values} }}")) == [(expected[0], expected[-1])]


def test_durations_add_up(write, either_way):
    data = write("a.ttl", PREFIXES + expand(":a :took duration:PT9M . :b :took duration:PT10M ."))
    query = "SELECT (MAX(?d) AS ?max) (SUM(?d) AS ?sum) (AVG(?d) AS ?avg) { ?s :took ?d }"
    assert cli("query", query, "-d", data, "-f", "csv").stdout.split() == ["max,sum,avg", "PT10M,PT19M,PT9M30S"]


MIXED = ':a :n 7 . :b :n "8" . :c :n "9" . :d :n 1 .'


@pytest.mark.parametrize("condition", ["?n > 5", "?n + 1 > 5", "?n > 5 || ?none", "!(?n < 5)"])
def test_a_filter_says_once_that_it_cannot_compare(write, condition, either_way):
    query = f"SELECT ?s {{ ?s :n ?n FILTER({condition}) }}"
    with pytest.warns(subsumo.Notice, match='FILTER drops rows .* cannot \\w+ "8" (with 5|. 1)') as caught:
        assert len(list(subsumo.KnowledgeBase(turtle(MIXED)).query(query))) == 1
    assert len(caught) == 1
    assert cli("query", query, "-d", write("a.ttl", PREFIXES + MIXED)).stderr.count("FILTER drops rows") == 1


@pytest.mark.parametrize("condition", ["?y = 1999", "?y IN ('1999', 2001)", "xsd:integer(?y) > 0", "?y > xsd:gYear(0)"])
def test_a_year_is_no_number_and_a_filter_says_so(kb, condition, either_way):
    with pytest.warns(subsumo.Notice, match="FILTER drops rows"):
        assert not kb.query(f"ASK {{ VALUES ?y {{ {expand('gYear:1999')} }} FILTER({condition}) }}")


@pytest.mark.parametrize("condition", ["isNumeric(?n) && ?n > 5", "?n = 7", "?none > 5 || ?n = 7"])
def test_a_filter_that_has_no_doubt_is_silent(condition, either_way):
    with warnings.catch_warnings(action="error"):
        assert (
            len(list(subsumo.KnowledgeBase(turtle(MIXED)).query(f"SELECT ?s {{ ?s :n ?n FILTER({condition}) }}"))) == 1
        )


@pytest.mark.parametrize(
    ("terms", "dtype", "cells"),
    [
        ("9007199254740993 UNDEF", "Int64", [9007199254740993, None]),
        ("1 2", "int64", [1, 2]),
        (f"{10**30 + 1} UNDEF", "object", [10**30 + 1, None]),
        ("9007199254740993 0.5e0", "object", [9007199254740993, 0.5]),
        ("1 0.5e0 float:0.1", "float64", [1.0, 0.5, 0.1]),
        ("0.10000000000000000001", "object", [Decimal("0.10000000000000000001")]),
        ("integer:1_000 byte:300 7", "object", ["1_000", "300", 7]),
        ("date:2024-02-29 date:-0044-03-15", "object", [date(2024, 2, 29), "-0044-03-15"]),
        ("dateTime:2024-01-01T00:00:00.123456789 1", "object", ["2024-01-01T00:00:00.123456789", 1]),
    ],
)
def test_a_data_frame_changes_no_value(kb, terms, dtype, cells):
    column = kb.query(f"SELECT ?v {{ VALUES ?v {{ {expand(terms)} }} }}").to_pandas()["v"]
    assert str(column.dtype) == dtype
    assert [None if missing else cell for cell, missing in zip(column.tolist(), column.isna(), strict=True)] == cells
