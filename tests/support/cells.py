"""Random terms for the cells of results: usual, huge, oddly spelled and ill-typed."""

import pyarrow as pa
from hypothesis import strategies as st

from subsumo.model.terms import literal
from subsumo.model.vocabulary import XSD
from subsumo.syntax.sparql.results import ColumnarRows
from tests.support import ex


def columnar(rows):
    """The rows as the store gives them, in columns that are slices of longer ones."""
    return ColumnarRows([pa.array(["_:cut", *column], pa.large_string())[1:] for column in zip(*rows, strict=True)])


def typed(name, texts):
    return texts.map(lambda text: literal(str(text), f"<{XSD.base}{name}>"))


def stamps(zone):
    return st.datetimes().flatmap(
        lambda at: st.sampled_from([at.isoformat(timespec=unit) + zone for unit in ("seconds", "milliseconds", "auto")])
    )


ODD_NUMBERS = [
    *[
        "",
        " 1",
        "1\n",
        "+1",
        "-0",
        "007",
        "0x10",
        "1_0",
        "٣",
        "1.",
        ".5",
        "+.5",
        "-0.0",
        "1e3",
        "1E+400",
        "1e-400",
        "e",
    ],
    *["INF", "+INF", "-INF", "inf", "NaN", "nan", "true", "128", "-129", "4.9e-324", "1e9999", "9" * 5000],
    *map(str, (2**53 + 1, 2**63 - 1, 2**63, -(2**63), -(2**63) - 1)),
]
ODD_DAYS = ["2023-02-29", "2024-13-01", "0000-01-01", "0001-01-01", "9999-12-31", "-0044-03-15", "12024-01-01", "2024"]
ODD_CLOCKS = ["24:00:00", "23:59:60", "23:59:59.1234567", "00:00:00.000000000", "10:00", "00:00:00", "23:59:59.9"]
ZONES = ["", "Z", "+00:00", "-00:00", "+05:30", "-14:00", "+14:01"]

_texts = st.text(st.sampled_from(list('a1 ,"\\\r\n\t\0\x1f\x7f\ufffe<>&@^=-_é😀')), max_size=4)
_odd_numbers = st.sampled_from(ODD_NUMBERS)
_days, _zones = st.sampled_from(ODD_DAYS) | st.dates(), st.sampled_from(ZONES)
_odd_stamps = st.builds("{}T{}{}".format, _days, st.sampled_from(ODD_CLOCKS), _zones)
_resources = st.sampled_from([ex("a"), ex("é,b"), ex("a&b"), "_:b1", XSD.integer])
_strings = st.builds(literal, _texts, language=st.sampled_from(["", "en", "en-gb"]))
_others = st.builds(literal, _texts, st.sampled_from([ex("unit"), XSD.gYear, XSD.token, XSD.duration]))

# Each kind of column, as its usual terms and its odd ones.
KINDS = {
    "resources": (_resources, _strings),
    "strings": (_strings, _others),
    "boolean": (typed("boolean", st.sampled_from(["true", "false", 0, 1])), typed("boolean", _odd_numbers)),
    **{
        name: (typed(name, usual), typed(name, _odd_numbers))
        for name, usual in {
            "integer": st.integers(-(2**63), 2**63 - 1),
            "byte": st.integers(-130, 130),
            "unsignedLong": st.integers(0, 1000),
            "decimal": st.decimals(allow_nan=False, allow_infinity=False).map("{:f}".format),
            "double": st.floats(allow_nan=False, allow_infinity=False),
            "float": st.floats(allow_nan=False, allow_infinity=False).map("{:.25E}".format),
        }.items()
    },
    "date": (typed("date", st.dates()), typed("date", st.builds("{}{}".format, _days, _zones))),
    **{f"dateTime{zone}": (typed("dateTime", stamps(zone)), typed("dateTime", _odd_stamps)) for zone in ZONES},
    "dateTimeStamp": (typed("dateTimeStamp", stamps("Z")), typed("dateTimeStamp", _odd_stamps)),
}
terms = st.one_of(*(each for kind in KINDS.values() for each in kind))


@st.composite
def columns(draw, kind):
    """Terms of one kind, with perhaps an odd one, an unbound one or a few of any kind."""
    usual, odd = KINDS[kind]
    cells = draw(st.lists(usual, max_size=4)) + draw(st.lists(odd, max_size=1)) + draw(st.lists(st.none(), max_size=1))
    if not cells or draw(st.integers(0, 4)) == 4:
        cells += draw(st.lists(terms, min_size=1, max_size=2))
    return draw(st.permutations(cells))
