"""The table of literals' values."""

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from subsumo.model.terms import literal
from subsumo.model.vocabulary import XSD
from subsumo.store import literals
from subsumo.store.literals import TermType, describe, literal_rows
from tests.support.expressions import POOLS


def spellings(pattern, *datatypes):
    texts = st.from_regex(pattern.replace(r"\d", "[0-9]"), fullmatch=True)
    return st.builds(literal, texts, st.sampled_from([getattr(XSD, name) for name in datatypes]))


ZONE = r"(Z|[+-][01]\d:[0-6]\d)?"
DATE = r"(19|20|00)\d\d-(0\d|1[0-3])-(0\d|2[89]|3[01])"
terms = st.one_of(
    spellings(r"[+-]?\d{1,20}", "integer", "int", "long", "nonNegativeInteger"),
    spellings(r"-?\d{0,13}(\.\d{0,16})?", "decimal"),
    spellings(r"-?[0-2]\d{0,9}(\.\d{1,21})?([eE]-?\d{1,2})?", "double", "float"),
    spellings(DATE + ZONE, "date"),
    spellings(rf"{DATE}T[0-2]\d:[0-6]\d:[0-6]\d(\.\d{{1,7}})?{ZONE}", "dateTime"),
    st.builds(literal, st.text(st.characters(codec="utf-8")), language=st.sampled_from(["", "en-gb"])),
)


@given(st.lists(terms, min_size=20, max_size=40))
def test_reading_by_column_gives_what_reading_one_by_one_does(some):
    some += [term for pool in POOLS.values() for term in pool if term[0] == '"']
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(literals, "_ONE_BY_ONE", 0)
        rows = literal_rows(pa.table({"id": range(len(some)), "term": some})).to_pylist()
    assert [tuple(row.values())[1:] for row in rows] == list(map(describe, some))


@pytest.mark.parametrize(
    ("text", "datatype", "row"),
    [
        ("+007", "byte", (TermType.INTEGER, 7, 0)),
        ("1970-01-01T01:00:00.50+01:00", "dateTime", (TermType.DATE_TIME, 5, 1, None, 197001010100, 1)),
        ("-P1Y", "duration", (TermType.MONTHS, -12, 0)),
        ("1", "boolean", (TermType.BOOLEAN, 1, 0)),
        ("300", "byte", (TermType.OTHER, None)),
        (str(10**18), "integer", (TermType.IRREGULAR, None)),
        ("9" * 10**6, "integer", (TermType.IRREGULAR, None)),
        ("-0", "double", (TermType.IRREGULAR, None, None, None)),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_value_is_kept_exactly_or_not_at_all(text, datatype, row):
    assert describe(literal(text, getattr(XSD, datatype)))[: len(row)] == row
