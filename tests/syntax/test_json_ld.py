"""JSON-LD: what a reader must drop is reported, and maps of every kind are read."""

import json
import re

import pytest

import subsumo
from subsumo.model.terms import plain_text
from subsumo.model.vocabulary import RDF
from tests.support import EX, cli, ex, read

CONTEXT = {"@base": EX, "p": EX.p, "q": EX.q, "ignored": None}
KEPT = {"@id": "a", "p": "kept"}
TRIPLE = (ex("a"), ex("p"), '"kept"')


@pytest.fixture
def document(write):
    return lambda *nodes, **terms: write("a.jsonld", json.dumps({"@graph": nodes, "@context": CONTEXT | terms}))


@pytest.mark.parametrize(
    ("node", "named"),
    [
        ({"@id": EX["b c"], "p": 1}, f"<{EX}b c>"),
        ({"@id": "b{c}", "p": 1}, f"<{EX}b{{c}}>"),
        ({"@id": "_:b c", "p": 1}, "_:b c"),
        ({"@id": "b", "p": {"@id": "c d"}}, f"<{EX}c d>"),
        ({"@id": "b", "@type": "C D"}, f"<{EX}C D>"),
        ({"@id": "g h", "@graph": {"@id": "b", "p": 1}}, f"<{EX}g h>"),
        ({"@context": {"@base": None}, "@id": "b", "p": 1}, "<b>"),
        ({"@id": "b", "p": {"@value": "x", "@language": "en_US"}}, "en_US"),
        ({"@id": "b", "name": "x"}, "name"),
        ({"@id": "b", "_:p": "x"}, "_:p"),
        ({"@id": "b", "below": {"@id": "c", "p": 1}}, "below"),
        ({"@id": "b", "@Type": "C"}, "@Type"),
    ],
)
def test_what_is_dropped_is_named(document, node, named):
    path = document(node, KEPT)
    with pytest.warns(subsumo.Notice, match=f"a.jsonld: JSON-LD drops .*'{re.escape(named)}'"):
        assert read(path) == {TRIPLE}
    done = cli("saturate", "-d", path, "-f", "nt")
    assert (done.stdout, named in done.stderr) == (" ".join(TRIPLE) + " .\n", True)


def test_what_is_dropped_on_purpose_is_not_reported(document):
    assert read(document({**KEPT, "ignored": 1, "q": None, "@index": '"@Type":'})) == {TRIPLE}


@pytest.mark.parametrize("text", ['{"name": "x"}', '[{"@value": 1}]'])
def test_json_without_triples_says_so(write, text):
    with pytest.warns(subsumo.Notice, match="holds no triple"):
        assert not read(write("a.json", text))


@pytest.mark.parametrize(
    ("container", "value", "further"),
    [
        ("@type", {EX.C: {"@id": "b"}}, {(RDF.type, ex("C"))}),
        ("@type", {EX.C: "b"}, {(RDF.type, ex("C"))}),
        (["@type", "@set"], {EX.C: [{"p": "x", "@id": "b"}]}, {(RDF.type, ex("C")), (ex("p"), '"x"')}),
        ("@type", {EX.C: {"@id": "b", "@type": "D"}}, {(RDF.type, ex("C")), (RDF.type, ex("D"))}),
        ("@type", {"@none": {"@id": "b"}}, set()),
        ("@id", {"b": {"@type": "D"}}, {(RDF.type, ex("D"))}),
        ("@index", {"first": {"@id": "b", "@type": "D"}}, {(RDF.type, ex("D"))}),
    ],
)
def test_maps(document, container, value, further):
    path = document({"@id": "a", "map": value}, map={"@id": EX.q, "@container": container})
    expected = {(ex("a"), ex("q"), ex("b")), *((ex("b"), *pair) for pair in further)}
    assert read(path) == expected
    assert set(cli("saturate", "-d", path, "-f", "nt").stdout.splitlines()) == {" ".join(t) + " ." for t in expected}


def test_a_json_literal_that_looks_like_a_context_is_kept(document):
    value = {"@container": ["@type", "@set"]}
    ((_, _, object_),) = read(document({"@id": "a", "p": {"@type": "@json", "@value": value}}))
    assert json.loads(plain_text(object_)) == value


def test_a_type_map_that_the_parser_scopes_wrongly_gets_a_warning(document):
    terms = {
        "map": {"@id": EX.q, "@container": "@type"},
        "Outer": {"@id": EX.Outer, "@context": {"p": EX.outer}},
        "Inner": {"@id": EX.Inner, "@context": {"r": EX.r}},
    }
    node = {"@id": "b", "map": {"Inner": KEPT}}
    assert TRIPLE in read(document(node, **terms))
    with pytest.warns(subsumo.Notice, match="below 'map' may be wrong"):
        read(document({"@type": "Outer", **node}, **terms))
