"""Labels, cuts and anonymous classes, as check, explain, common and tables show them."""

import json
import pickle
import re

import pytest
import rdflib

from subsumo import KnowledgeBase
from subsumo.labelling.labeller import Labeller
from tests.support import PREFIXES, cli, quiet, turtle

pytestmark = quiet

CODES = """
:C1 rdfs:label "continuant"@en, "Kontinuant"@de ; owl:disjointWith :C2 .
:C2 <http://www.w3.org/2004/02/skos/core#prefLabel> "occurrent" .
:P1 rdfs:label "part of" ; rdfs:domain :C1 .
:Q1 rdfs:label "first" ; :P1 :Whole ; a :C2 .
:Q2 rdfs:label "second" ; :P1 :Whole .
:Whole rdfs:label "whole" .
"""
DOORS = """
:House rdfs:subClassOf [ owl:onProperty :P2 ; owl:someValuesFrom owl:Thing ] .
:P2 rdfs:label "door"@en, "Tür"@de .
:c a :House ; :owner [ :age 5 ] .
"""
AWKWARD = r'"<b>\"a\" &amp; {0}\n} . :x :y :z \u001B[2J\u009B\u202E \\u000A \\N"'
AWKWARD_SHOWN = r'(<b>"a" &amp; {0} } . :x :y :z \u001B[2J\u009B\u202E \u000A \N)'
REPORTS = [
    ("check",),
    ("explain", ":Q2", "a", ":C1"),
    ("query", "ASK { :Q2 a :C1 }", "--explain"),
    ("common", ":Q1", ":Q2"),
    ("similar", ":Q1"),
    ("cluster", ":Q1", ":Q2"),
    ("disambiguate", "a=:Q1", "b=:Q2"),
]


@pytest.fixture
def run(write):
    return lambda data, *arguments: cli(*arguments, "-d", write("data.ttl", PREFIXES + data)).stdout


def axioms_in(report):
    return turtle("\n".join(re.findall(r"^  (?:axiom  |triple )(.*)", report, re.MULTILINE)))


@pytest.mark.parametrize("command", REPORTS, ids=lambda command: command[0])
def test_each_report_has_labels_in_the_chosen_language(run, command):
    report = run(CODES, *command)
    assert ":C1 (continuant)" in report and ":P1 (part of)" in report and "(whole)" not in report
    assert ":C1 (Kontinuant)" in run(CODES, *command, "--language", "de")
    assert "ontinuant" not in run(CODES, *command, "-f", "json")


@pytest.mark.parametrize("command", REPORTS[-3:], ids=lambda command: command[0])
def test_the_compared_resources_have_labels(run, command):
    assert ":Q2 (second)" in run(CODES, *command)


@pytest.mark.parametrize("command", REPORTS, ids=lambda command: command[0])
def test_a_label_stays_text(run, command):
    report = run(CODES.replace('"continuant"', AWKWARD), *command)
    assert f":C1 {AWKWARD_SHOWN}" in report and all(line.isprintable() for line in report.split("\n"))


def test_pasted_turtle_and_sparql_stay_valid(run):
    data = CODES.replace('"continuant"', AWKWARD)
    assert len(axioms_in(run(data, "check"))) == 4
    text, query = (run(data, "common", ":Q1", ":Q2", "-f", syntax) for syntax in ("turtle", "sparql"))
    assert "\n# :P1 (part of)\n" in text and "\n# :P1 (part of)\n" in query
    assert len(rdflib.Graph().parse(data=text)) == 2
    assert len(KnowledgeBase(turtle(data)).query(query)) == len(turtle(":a a :C1 ; :P1 :Whole .").query(query)) + 1 == 2


@pytest.mark.parametrize("command", [REPORTS[1], REPORTS[3]], ids=lambda command: command[0])
def test_a_label_stays_text_in_dot(run, command):
    drawing = run(CODES.replace('"continuant"', AWKWARD), *command, "-f", "dot")
    assert r"(<b>\"a\" &amp;amp; {0} } . :x :y :z \\u001B" in drawing
    assert not re.search(r'[<&"\x1b]', re.sub(r'"(\\.|[^"\\\n])*"', "", drawing))


def test_attributes_keep_their_values():
    kb = KnowledgeBase(turtle(CODES), language="de")
    (finding,) = kb.check()
    assert finding.message == ":Q1 belongs to both :C1 and :C2, which are disjoint"
    assert str(finding) == ":Q1 (first) belongs to both :C1 (Kontinuant) and :C2 (occurrent), which are disjoint"
    assert str(kb.explain((":Q2", "a", ":C1")).premises[0]) == ":P1 (part of) rdfs:domain :C1 (Kontinuant)  [asserted]"
    assert kb.nearest_miss((":Whole", "a", ":C1")).missing == (":Whole :P1 []",)
    assert "part of" not in str(kb.common(":Q1", ":Q2").query)


def test_equal_individuals_keep_their_own_labels(run):
    data = ':Q1 rdfs:label "Ann" ; owl:sameAs :Q2 . :Q2 rdfs:label "Bob" .'
    assert run(data, "explain", ":Q2", "owl:sameAs", ":Q1", "-r", "rl").startswith(":Q2 (Bob) owl:sameAs :Q1 (Ann)")


def test_a_long_list_is_cut_in_text_and_whole_for_programs(run):
    members = " ".join(f":m{number}" for number in range(500))
    data = f":A owl:equivalentClass [ owl:oneOf ({members}) ] ."
    line = run(data, "check", "-r", "ql").splitlines()[-1]
    assert line.endswith(":m19 _:and_480_more ) ] .  # a list is cut; the json format has all") and turtle(line)
    assert members in json.loads(run(data, "check", "-r", "ql", "-f", "json"))["unused_axioms"][0]["message"]


def test_lists_in_lists_are_cut(run):
    union = f"[ owl:unionOf ({' '.join(f':C{number}' for number in range(15))}) ] "
    line = run(f":A rdfs:subClassOf [ owl:unionOf ({union * 15}) ] .", "check", "-r", "ql").splitlines()[-1]
    assert len(line) < 600 and turtle(line)


def test_many_findings_and_reasons_are_cut(run):
    chain = "".join(f":C{number} rdfs:subClassOf :C{number + 1} ." for number in range(45))
    report = run(f"{chain} :C45 owl:disjointWith :C0 . :x a :C0 . :D rdfs:subClassOf :C0 .", "check", "--limit", 1)
    assert "\n  and 6 more; the json format has all\n" in report
    assert report.endswith("and 1 more that are unsatisfiable; --limit shows them\n")


def test_many_values_and_members_are_cut(run):
    values = ", ".join(f":v{number}" for number in range(30))
    data = "".join(f":r{number} :p {values} ; :q 1 ." for number in range(25))
    outline = run(data, "common", ":r0", ":r1").splitlines()
    assert len(outline) == 23 and outline[-2:] == ["  :p … and 10 more; the json format has all", "  :q 1"]
    assert len(json.loads(run(data, "common", ":r0", ":r1", "-f", "json"))["triples"]) == 31
    assert "and 5 more; the json" in run(data, "cluster", "--select", "SELECT ?x { ?x :q 1 }")


@pytest.mark.parametrize("command", [("common", ":a", ":b"), ("explain", ":a", "a", ":C")], ids=lambda each: each[0])
def test_a_long_literal_is_cut(run, command):
    text = "x" * 5000
    data = f':a :p "{text}"@en . :b :p "{text}"@en . :p rdfs:domain :C .'
    assert 'x… [and 4,800 more characters; the json format has all]"@en' in run(data, *command)
    assert text in run(data, *command, "-f", "json") and text in run(data, *command, "-f", "dot")


def test_many_missing_imports_are_counted(write):
    imports = ", ".join(f"<urn:ontology{number}>" for number in range(8))
    warning = cli("check", "-d", write("a.ttl", f"{PREFIXES} :o owl:imports {imports} .")).stderr
    assert warning.count("<urn:ontology") == 5 and "and 3 more" in warning


def test_a_table_puts_anonymous_classes_into_words(run, either_way):
    query = ("query", "SELECT ?t { :c a|:owner ?t }")
    cells = [re.sub(r"_:\w+", "_:b", line) for line in run(DOORS, *query).splitlines()[2:]]
    assert sorted(cells) == [":House", "_:b", "_:b (door some Thing)"]
    assert "(Tür some Thing)" in run(DOORS, *query, "--language", "de")
    for syntax in ("csv", "tsv", "json", "xml"):
        assert "door" not in run(DOORS, *query, "-f", syntax)


def test_anonymous_classes_in_a_notebook_and_in_a_pickle():
    result = KnowledgeBase(turtle(DOORS.replace('"door"', AWKWARD))).query("SELECT ?t { :c a ?t }")
    assert "(&lt;b&gt;&quot;a&quot;" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert f"{AWKWARD_SHOWN[:-1]} some Thing)" in result.serialize()
    assert pickle.loads(pickle.dumps(result)).serialize() == result.serialize()


def test_a_table_without_blank_nodes_looks_nothing_up(run, monkeypatch):
    monkeypatch.delattr(Labeller, "expressions")
    assert ":c" in run(DOORS, "query", "SELECT ?x { ?x a :House }")
