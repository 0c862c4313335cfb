"""Patterns as text, JSON and DOT, and built in Python."""

import random

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from subsumo import InputError, LimitError, Pattern
from subsumo.api.pattern import pattern_from
from subsumo.model.pattern import Label, Link, OntologicalPattern, Vertex, all_of, any_of
from tests.support import EX, ex
from tests.support.patterns import random_pattern


def assert_round_trip(model, prefixes):
    pattern = pattern_from(model, prefixes)
    for text in (str(pattern), pattern.to_json()):
        assert Pattern(text)._inner.resolved(lambda _: None) == model


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([{}, {"": str(EX)}]))
def test_round_trip(seed, local, prefixes):
    assert_round_trip(random_pattern(random.Random(seed), local), prefixes)


def test_a_large_pattern_round_trips():
    omission = any_of(all_of((Label(ex(n), "?x"), Link(ex("p"), "?x", ex(n)))) for n in range(1500))
    assert_round_trip(OntologicalPattern(("?x",), (Vertex("?x", omission=omission),)), {"": str(EX)})


def test_undeclared_prefixes_wait_for_the_data():
    pattern = Pattern(r'VERTEX ?x a:b\/c WHERE :k .:v = "1"^^a:t')
    for again in (pattern, Pattern(str(pattern)), Pattern(pattern.to_json())):
        assert str(again) == 'ANSWER ?x\nVERTEX ?x a:b\\/c WHERE :k .:v = "1"^^a:t\n'
        assert again._inner.resolved(lambda _: str(EX)).vertices[0].label == ex("b/c")
    with pytest.raises(InputError, match="1:11: the prefix a: is not declared"):
        pattern._inner.resolved(lambda _: None)


def test_building():
    start = Pattern(f"PREFIX : <{EX}>").vertex("x", EX.A, omit="OMITTED(?y)")
    with pytest.raises(InputError, match=r"\?y is not a vertex"):
        str(start)
    built = start.edge("?x", None, "y", where=":p(?y, ?x)").edge("y", ":q", rdflib.Literal("z")).require(":B(_)")
    text = 'VERTEX ?x :A OMIT IF OMITTED(?y) EDGE ?x ?y WHERE :p(?y, ?x) . edge ?y :q "z" REQUIRE :B(_)'
    assert str(built) == str(Pattern(f"PREFIX : <{EX}> {text}"))
    assert (start.variables, built.variables, built.answer("y").variables) == (["x"], ["x", "y"], ["y"])
    with pytest.raises(InputError, match="<where>:1:8: expected the end"):
        built.vertex("z", where=":A(?z) VERTEX ?w")


def test_text_stays_text_in_dot():
    assert r'[label="\"\\\"]; &amp;lt; \\\\N\"", shape=box]' in Pattern(r'EDGE ?x :p "\"]; &lt; \\N"').to_dot()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SELECT * {}", "1:1: expected ANSWER, VERTEX, EDGE or REQUIRE"),
        ("VERTEX ?x\nVERTEX ?x", r"2:8: \?x is described already"),
        ("VERTEX ?work WHERE :A(?wrok)", r"1:23: \?wrok is not a vertex.*\n.*did you mean \?work"),
        ("EDGE ?x ?y", "1:9: the edge has no label"),
        ("VERTEX ?x WHERE ?x < 3", "1:20: expected '='"),
        ("VERTEX ?x WHERE ?x.:a < ?x", r"expected an attribute of \?x"),
        ("VERTEX ?x OMIT :A(?x)", "expected IF"),
        ('{"vertices": [', "1:15: the pattern is not valid JSON"),
        ('{"vertexes": []}', "expected one of the keys"),
        ('{"vertices": [{"name": 3}]}', "expected a term in a string"),
        ('{"require": {"label": [":A"]}}', "expected a condition"),
        ('{"prefixes": {"a": "b c"}}', "expected an IRI"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message) as raised:
        Pattern(text)
    assert raised.value.hint


@pytest.mark.parametrize(
    "text", ["REQUIRE " + "(" * 5000, '{"require": ' + '{"or": [' * 200 + "]}" * 200 + "}"], ids="tj"
)
def test_nesting_is_limited(text):
    with pytest.raises(LimitError, match="levels deep"):
        Pattern(text)
