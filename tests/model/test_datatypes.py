import pytest
from hypothesis import given
from hypothesis import strategies as st

from subsumo.model.datatypes import canonical, is_in_datatype
from subsumo.model.terms import literal
from subsumo.model.vocabulary import RDF, RDFS, XSD

# Each line has the spellings of one value.
VALUES = [
    [("1", XSD.integer), ("+01", XSD.byte), ("1.00", XSD.decimal)],
    [("0", XSD.integer), ("-0", XSD.integer), ("-0.0", XSD.decimal)],
    [("1.5", XSD.decimal), ("01.50", XSD.decimal)],
    [("1" + "0" * 40 + ".5", XSD.decimal)],
    [("1" + "0" * 40 + ".6", XSD.decimal)],
    [("1", XSD.double), ("0.1e1", XSD.double)],
    [("1", XSD.float), ("1.00000001", XSD.float)],
    [("0", XSD.double)],
    [("-0", XSD.double)],
    [("INF", XSD.float), ("1e400", XSD.float)],
    [("1", XSD.boolean), ("true", XSD.boolean)],
    [("1", XSD.string), ("1", XSD.token), ("1@", RDF.PlainLiteral)],
    [("1", XSD.anyURI)],
    [("0a", XSD.hexBinary), ("0A", XSD.hexBinary)],
    [("Cg==", XSD.base64Binary), ("C g = =", XSD.base64Binary)],
    [("2020-01-01T24:00:00Z", XSD.dateTime), ("2020-01-02T00:00:00.0+00:00", XSD.dateTimeStamp)],
    [("2020-01-02T01:00:00+01:00", XSD.dateTime)],
    [("2020-01-02T00:00:00", XSD.dateTime)],
]


def test_literals_share_a_spelling_exactly_if_they_share_a_value():
    spellings = [{canonical(literal(*parts)) for parts in line} for line in VALUES]
    assert [len(each) for each in spellings] == [1] * len(VALUES)
    assert len(set().union(*spellings)) == len(VALUES)
    assert canonical(literal("a@EN", RDF.PlainLiteral)) == literal("a", language="en")


@pytest.mark.parametrize(
    "parts",
    [
        ("1.5", XSD.integer),
        ("300", XSD.byte),
        (" a", XSD.token),
        ("a:b", XSD.NCName),
        ("0", XSD.hexBinary),
        ("Ch==", XSD.base64Binary),
        ("é", XSD.base64Binary),
        ("<a", RDF.XMLLiteral),
        ("&x;", RDF.XMLLiteral),
    ],
)
def test_an_ill_typed_literal_has_no_value(parts):
    assert not is_in_datatype(literal(*parts), RDFS.Literal)
    assert canonical(literal(*parts)) == literal(*parts)


@given(st.text("01.-+eET:Z@a<>/ =\n", max_size=6), st.sampled_from([p[1] for line in VALUES for p in line]))
def test_the_standard_spelling_is_in_the_same_datatypes(lexical, own):
    term = literal(lexical, own)
    assert canonical(canonical(term)) == canonical(term)
    assert is_in_datatype(term, own) == is_in_datatype(term, RDFS.Literal) == is_in_datatype(canonical(term), own)
