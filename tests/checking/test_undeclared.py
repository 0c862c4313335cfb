"""`check` lists the classes and properties that the ontology of their namespace lacks."""

import json

import pytest

import subsumo
from tests.support import EX, PREFIXES, cli, ex, quiet, turtle
from tests.support.suites import suite

pytestmark = quiet
ONTOLOGY = ":Sensor a owl:Class . :feeds a owl:ObjectProperty . "
HEADER = "<http://example.org/> a owl:Ontology . @prefix x: <http://x.org/ns#> . "


def undeclared(text):
    return [found.message for found in subsumo.KnowledgeBase(turtle(text), reasoning="none").check().undeclared]


@pytest.mark.parametrize("reasoning", ["none", "rdfs-full", "ql", "rl"])
def test_asserted_uses_are_counted(reasoning):
    data = turtle(ONTOLOGY + ":a a :Sensr ; :feed :b . :b a :Sensr, :Sensor ; :feeds :a ; :zone 1 .")
    found = subsumo.KnowledgeBase(data, reasoning=reasoning).check()
    assert found == [] and [(each.kind, *each.terms, each.count, each.nearest) for each in found.undeclared] == [
        ("undeclared-class", EX.Sensr, 2, EX.Sensor),
        ("undeclared-property", EX.feed, 1, EX.feeds),
        ("undeclared-property", EX.zone, 1, None),
    ]


@pytest.mark.parametrize(
    "text",
    [
        ":a a :A ; :p 1 .",
        ONTOLOGY + ":Sensor rdfs:subClassOf :A, [ owl:onProperty :p ; owl:hasValue 1 ] . :a a :A ; :p 1 ; rdf:_2 3 .",
        ONTOLOGY + ":Sensor owl:unionOf (:A) . :B a :Sensor . :a a :A, :B, [ a owl:Class ] .",
        ONTOLOGY + ":Sensor rdfs:subClassOf <urn:x:A> . <urn:x:p> a owl:AnnotationProperty . :a a <urn:x:B> .",
        HEADER + "x:A a owl:Class . x:B rdfs:subClassOf :C . :a a x:D .",
        HEADER
        + "<http://example.org/> owl:imports <http://x.org/ns> . x:A a owl:Class ; rdfs:subClassOf :C . :a a x:D .",
    ],
)
def test_no_false_alarm(text):
    assert undeclared(text) == []


@pytest.mark.parametrize(
    ("text", "nearest"),
    [
        (":Sensor rdfs:subClassOf :Point . :a a :sensor .", "Sensor"),
        (HEADER + ONTOLOGY + ":a a :Sensors .", "Sensor"),
        (HEADER + ONTOLOGY + "x:A a owl:Class ; rdfs:subClassOf x:B . :a a x:Sensor .", "Sensor"),
        (":A rdfs:subclassOf :B .", "rdfs:subClassOf"),
        (":A a rdf:Class .", "rdfs:Class"),
        (":p rdfs:range owl:Thng .", "owl:Thing"),
    ],
)
def test_the_nearest_name(text, nearest):
    [message] = undeclared(text)
    assert message.rstrip("?>").endswith(nearest) and "1 triple. Did you mean" in message


def test_the_command_caps_the_list(write):
    data = write("d.ttl", PREFIXES + ONTOLOGY + ":a a :Sensr, :X, :Y . :b a :Sensr .")
    shown = cli("check", "-d", data, "--limit", 1)
    assert shown.exit_code == 0 and shown.stdout.splitlines()[-2:] == [
        "  the class :Sensr is used in 2 triples. Did you mean :Sensor?",
        "  and 2 more; --limit shows them",
    ]
    report = json.loads(cli("check", "-d", data, "--limit", 1, "-f", "json").stdout)
    [first] = report["undeclared"]
    assert (first["terms"], first["count"], first["nearest"]) == ([ex("Sensr")], 2, ex("Sensor"))
    assert report["consistent"] and report["more_undeclared"] == 2


def test_a_published_ontology_raises_no_alarm():
    assert subsumo.KnowledgeBase(suite("ontologies") / "pizza.owl", reasoning="none").check(limit=1).undeclared == []
