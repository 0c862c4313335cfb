"""Labels, the choice among equivalent descriptions, search, and long lists."""

import json
import re

import pytest

import subsumo
from subsumo.api.boundary import inner
from subsumo.model.tbox import Role
from subsumo.space.names import Names
from subsumo.space.trees import Tree
from subsumo.space.wording import in_words
from tests.support import MUSEUM, PREFIXES, cli, ex, lubm, quiet, turtle

pytestmark = quiet

CODES = """
:C_01 rdfs:label "organism"@en, "Lebewesen"@de .
:C_02 rdfs:label "animal"@en, "Tier"@de ; rdfs:subClassOf :C_01 .
:C_03 rdfs:label "plant"@en, "Pflanze"@de ; rdfs:subClassOf :C_01 .
:P_01 rdfs:label "habitat"@en, "Lebensraum"@de .
:i_01 a :C_02 ; :P_01 :sea ; rdfs:label "Moby" . :i_02 a :C_02 .
"""


def texts(data, **options):
    return [node.text for node in subsumo.KnowledgeBase(turtle(data), **options).query_space().nodes]


@pytest.mark.parametrize("syntax", ["text", "dot", "html"])
@pytest.mark.parametrize(("language", "words"), [("en", ["animal", "habitat"]), ("de", ["Tier", "Lebensraum"])])
def test_labels_stand_for_codes(write, syntax, language, words):
    output = cli("space", "-d", write("a.ttl", PREFIXES + CODES), "-f", syntax, "--language", language).stdout
    assert all(word in output for word in words)
    assert not re.search(r"[CP]_0", re.sub(r"(?s)<pre>.*?</pre>", "", output))
    assert syntax != "html" or "i_01 (Moby)" in output


def test_json_keeps_its_names_and_iris(write):
    whole = json.loads(cli("space", "-d", write("a.ttl", PREFIXES + CODES), "-f", "json").stdout)
    coverage = {"name": "C_02", "iri": ex("C_02")[1:-1], "members": 2, "properties": {"P_01": 0.5}}
    assert (whole["report"]["coverage"][0], whole["report"]["empty_classes"]) == (coverage, ["C_03"])
    assert whole["nodes"][1]["text"] == "animal with a “habitat”"
    assert ":P_01" in whole["nodes"][1]["label"]


def test_given_queries_have_labels_beside_their_terms():
    space = subsumo.KnowledgeBase(turtle(CODES)).query_space(queries=["SELECT ?x { ?x a :C_02 }"])
    assert space.nodes[0].text == "?x a :C_02 (animal) ."


def test_english_grammar_is_not_guessed_for_another_language():
    assert texts(CODES, language="de")[1] == "Tier with “Lebensraum” something"
    assert texts(":a :name 1 .", language="de") == ["anything with a “name”"]


def test_a_label_that_says_no_more_leaves_the_name():
    assert texts(':a a :OilPainting . :OilPainting rdfs:label "oil painting" .') == ["OilPainting"]


def test_labels_stay_text(write):
    data = write("a.ttl", PREFIXES + r':a a :Q1 . :Q1 rdfs:label "<b>\"x\\N\u001B[31m\ny" .')
    text, dot, html = (cli("space", "-d", data, "-f", syntax).stdout for syntax in ("text", "dot", "html"))
    assert r'<b>"x\N [31m y  [0]' in text
    assert r'[label="<b>\"x\\N [31m y (1)"]' in dot
    assert "&lt;b&gt;" in html
    assert "<b>" not in html


def test_stated_and_readable_terms_are_preferred():
    kb = subsumo.KnowledgeBase(
        turtle(
            """:starring rdfs:subPropertyOf :coparticipatesWith, :P161 . :Person rdfs:subClassOf :Agent, :Q5 .
            :a a :Work ; :starring :p . :b a :Work ; :starring :c . :d a :Work . :p a :Person, :Q5 ."""
        )
    )
    nodes = kb.query_space().nodes
    assert {node.text for node in nodes} == {
        *("Work", "Person", "Work with “starring” something", "Work with “starring” some Person")
    }
    for node in nodes:
        assert not re.search("Q5|P161|Agent|coparticipates", str(node.label))
        assert {x for (x,) in kb.query(node.label)} == node.answers


def test_a_code_serves_only_where_nothing_else_does():
    assert set(texts(":a a :Q1, :Big, :Red . :b a :Big . :c a :Red . :d a :Q2 .")[2:]) == {"Big and Red", "Q2"}


def test_terms_of_one_name_are_told_apart():
    data = ':a <http://xmlns.com/foaf/0.1/name> "a" . :b :name "b" . :c :name "c" .'
    assert len(set(texts(data))) == 2


def test_the_readable_report_has_one_of_several_equivalent_classes(write):
    data = write("a.ttl", PREFIXES + ":Person owl:equivalentClass :Q5 . :a a :Person .")
    assert "Q5" not in cli("space", "-d", data).stdout
    assert len(json.loads(cli("space", "-d", data, "-f", "json").stdout)["report"]["coverage"]) == 2


@pytest.mark.parametrize(
    ("name", "plain", "with_class", "inverse"),
    [
        ("name", "with a “name”", "with some C as “name”", "that is the “name” of something"),
        ("hasOwner", "with an “owner”", "with some C as “owner”", "that is the “owner” of something"),
        ("worksFor", "that “works for” something", "that “works for” some C", "that something “works for”"),
        ("bornIn", "that is “born in” something", "that is “born in” some C", "that something is “born in”"),
        ("keywords", "with “keywords” something", "with “keywords” some C", "that is the “keywords” of something"),
        ("_", "with a “ ”", "with some C as “ ”", "that is the “ ” of something"),
    ],
)
def test_the_words_suit_the_propertys_name(name, plain, with_class, inverse):
    def words(backwards, *classes):
        return in_words(Tree((), (((Role(ex(name), backwards),), Tree(classes)),)), Names({}, ()))

    assert [words(False), words(False, ex("C")), words(True)] == [f"anything {w}" for w in (plain, with_class, inverse)]


@pytest.mark.parametrize(
    ("words", "pattern"),
    [
        *((words, "ub:worksFor []") for words in ("worksFor", "works for", "ub:worksFor")),
        *((words, "a ub:Faculty") for words in ("Faculty", "faculty member")),
    ],
)
def test_search_finds_any_term_in_use(words, pattern):
    kb = lubm.knowledge_base("rdfs")
    assert kb.query_space().search(words)[0].answers == {x for (x,) in kb.query(f"SELECT ?x {{ ?x {pattern} }}")}


def test_search_finds_a_term_that_the_text_lacks_and_then_texts():
    space = subsumo.KnowledgeBase(MUSEUM).query_space()
    assert [node.text for node in space.search("sculpts")] == ["Sculptor"]
    assert [node.count for node in space.search("artist born")] == [7]
    assert space.search("nonesuch") == []
    assert len(space.search("", limit=3)) == 3


def test_the_node_of_a_term():
    kb = subsumo.KnowledgeBase(turtle(CODES))
    graph = inner(kb.query_space())
    assert [graph.of_term(ex(name)).count for name in ("C_01", "C_02", "P_01")] == [2, 2, 1]
    assert graph.node(graph.of_term(ex("P_01")).id) == graph.of_term(ex("P_01"))
    assert graph.of_term(ex("C_03")) is graph.of_term(ex("i_01")) is None
    assert "children" not in vars(graph)
    for options in ({"min_answers": 2}, {"variables": 1}, {"queries": ["SELECT ?x { ?x :P_01 ?y }"]}):
        assert inner(kb.query_space(**options)).of_term(ex("P_01")) is None


def test_long_lists_are_cut_with_a_count(write):
    lines = (f":Empty{n} rdfs:subClassOf :Top . :x{n} a :Full{n} . :y :has{n} 1 ." for n in range(100))
    data = write("a.ttl", PREFIXES + "\n".join(lines) + ":y a :Top . :z a :Top .")
    text, html, whole = (cli("space", "-d", data, "-f", syntax).stdout for syntax in ("text", "html", "json"))
    assert max(map(len, text.splitlines())) < 120
    assert text.count(", and 94 more") == 2
    assert "<details><summary>and 75 more</summary>" in html
    assert len(json.loads(whole)["report"]["empty_classes"]) == 100
    assert "... and 51 more" in cli("space", "-d", data, "--node", "top").stdout
