"""Terms that bypass rdflib's constructors cannot be told from those that do not."""

import copy
import gc
import pickle
from unittest.mock import patch

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from subsumo.model.terms import XSD_STRING, is_blank, is_iri, is_literal, literal, literal_parts
from subsumo.model.vocabulary import XSD
from subsumo.syntax.rdf.rdflib_terms import from_rdflib, to_rdflib, to_rdflib_column
from subsumo.syntax.sparql.results import map_columns
from tests.support.cells import KINDS, ODD_NUMBERS, columnar, columns, terms

pytestmark = pytest.mark.filterwarnings("ignore:Serializing weird")  # rdflib's own


def constructed(term):
    if not is_literal(term):
        return rdflib.BNode(term[2:]) if is_blank(term) else rdflib.URIRef(term[1:-1])
    lexical, datatype, language = literal_parts(term)
    if language or datatype == XSD_STRING:
        return rdflib.Literal(lexical, lang=language or None)
    return rdflib.Literal(lexical, datatype=datatype[1:-1], normalize=False)


def state(node):
    slots = [slot for class_ in type(node).__mro__ for slot in vars(class_).get("__slots__", ())]
    return type(node), repr(node), hash(node), [(type(value := getattr(node, slot)), repr(value)) for slot in slots]


def assert_as_constructed(term):
    ours, theirs = to_rdflib(term), constructed(term)
    assert ours == theirs and state(ours) == state(theirs) and ours.n3() == theirs.n3()
    assert pickle.dumps(ours) == pickle.dumps(theirs) and state(copy.copy(ours)) == state(copy.copy(theirs))


@settings(max_examples=settings().max_examples * 20)
@given(terms)
def test_random_terms(term):
    assert from_rdflib(to_rdflib(term)) == term
    # The constructor would change the spelling or the value of these.
    if is_iri(term) or not term.endswith((XSD.boolean, XSD.token)):
        assert_as_constructed(term)


@pytest.mark.parametrize("datatype", [XSD.integer, XSD.decimal, XSD.double, XSD.float, XSD.date, XSD.dateTime])
def test_odd_spellings(datatype):
    for text in ODD_NUMBERS:
        assert_as_constructed(literal(text, datatype))


def test_a_datatype_that_the_user_has_bound_anew():
    to_rdflib(literal("1.5", XSD.decimal))
    with patch.dict(rdflib.term._toPythonMapping, {rdflib.XSD.decimal: float}):
        assert to_rdflib.__wrapped__(literal("0.1", XSD.decimal)).value == 0.1


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_a_column_gives_what_its_terms_give(kind, data):
    rows = [(term, None) for term in data.draw(columns(kind))] * 2
    expected = [[state(term and to_rdflib(term)) for term in row] for row in rows]
    assert [list(map(state, row)) for row in map_columns(columnar(rows), to_rdflib_column)] == expected


def test_the_garbage_collector_is_left_as_it_was():
    try:
        for switch, enabled in ((gc.disable, False), (gc.enable, True)):
            switch()
            map_columns(columnar([('"a"',)]), to_rdflib_column)
            assert gc.isenabled() == enabled
    finally:
        gc.enable()
