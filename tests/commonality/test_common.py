"""common, similar, cluster and disambiguate, from Python and the command line."""

import json
import os
import re

import pytest
import rdflib

import subsumo
from subsumo import InputError, KnowledgeBase, Notice, RootedGraph
from subsumo.commonality import rooted_product
from tests.support import EX, MUSEUM, PREFIXES, cli, process, quiet, turtle
from tests.support.family import examples
from tests.support.suites import suite

# The shapes of the examples in Colucci et al., under names of our own.
PAPER = """
:orangeUK :industry :Telecom . :industry rdfs:domain :Company .
:vodafone :service :Telecom . :service rdfs:domain :Company .
:scotty :character :Kirk . :calvary :owner :Transit . :Transit :character :Rail .
:a0 :p1 :c1 . :p1 :p4 :c4 . :c1 :p2 :c2 . :c2 :p1 :c3 .
:b0 :q1 :c3b . :q1 :q4 :d4 . :c3b :q2 :d2 . :d2 :q1 :c3 .
:orange a :Species, :Eukaryote, :Plant ; :family :Rue ; :genus :Citrus ; :authority "Osbeck" .
:mandarin a :Species, :Eukaryote, :Plant ; :family :Rue ; :genus :Citrus ; :authority :Blanco .
:phones a :Agent, :Firm, :Organisation ; :trade "telecom" ; :seat "Hatfield" .
:chinese a :Language ; :languageFamily :Varieties, :Sinitic ; :ancestor :Old, :Middle, :OldMandarin .
:eiffel a :Structure ; :architect :Sauvestre ; :location :Paris ; :title :Tallest .
:chrysler a :Structure ; :architect :VanAlen ; :location :Manhattan ; :title :Tallest, :Skyscraper .
:empire :architect :Kimball ; :location :Manhattan ; :style :Neoclassical .
:heparin :category :k1, :k2 ; :form :f1, :f2, :f3, :f4 ; :target :t1, :t2, :t3, :t4, :t5, :t6 .
:ardeparin :category :k1, :k2 ; :form :f1, :f2, :f3, :f4 ; :target :t7, :t8 .
:lepirudin :category :k1, :k2, :k3 ; :form :f5 ; :target :t1, :t2, :t3, :t4, :t9, :t10 .
"""
M = rdflib.Namespace("http://example.org/museum/")


@pytest.fixture(scope="module")
def paper():
    return KnowledgeBase(turtle(PAPER), reasoning="none")


@pytest.fixture(scope="module")
def museum():
    return KnowledgeBase(MUSEUM)


def answers(kb, description):
    return {answer for (answer,) in kb.query(description.query)}


@pytest.mark.parametrize(
    ("names", "size"),
    [
        ("orange mandarin", 6),
        ("orange chinese", 0),
        ("phones mandarin", 0),
        ("phones chinese", 0),
        ("eiffel chrysler", 4),
        ("eiffel chrysler empire", 2),
        ("heparin ardeparin", 7),
        ("heparin lepirudin", 7),
    ],
)
def test_section_6(paper, names, size):
    resources = [EX[name] for name in names.split()]
    result = paper.common(*resources)
    assert (len(result.graph), result.least, type(result.root)) == (size, True, rdflib.BNode)
    assert answers(paper, result) >= set(resources)


def test_example_1_paths_lead_through_a_blank_predicate(paper):
    result = paper.common(":orangeUK", str(EX.vodafone), depth=2)
    assert str(result) == "?x\n  ?p1 :Telecom\n    where ?p1\n      rdfs:domain :Company"
    assert answers(paper, result) == {EX.orangeUK, EX.vodafone}
    assert "style=dotted" in result.to_dot()


def test_example_2_only_what_the_root_reaches(paper):
    assert str(paper.common(":scotty", ":calvary", depth=2, informative=False)) == "?x\n  some property something"


def test_example_3_and_the_meaning_of_depth(paper):
    def size(**options):
        return len(paper.common(":a0", ":b0", **options).graph)

    assert [size(depth=depth, informative=False) for depth in (1, 2, 3, (3, 1))] == [1, 3, 4, 1]
    assert size(depth=3) == 3


def test_equal_blank_labels_do_not_stay_and_equal_iris_are_explored(paper):
    def description(root, value):
        graph = rdflib.Graph()
        graph += [(root, EX.p, rdflib.BNode("b")), (root, EX.q, EX.c), (EX.c, EX.r, value)]
        return RootedGraph(root, graph)

    a, b = description(EX.a, EX.one), description(EX.b, EX.two)
    result = paper.common(a, b)
    assert rdflib.BNode("b") not in result.graph.all_nodes() and (EX.c, EX.r, None) in result.graph
    assert a.entails(result) and b.entails(result) and not result.entails(a) and not a.entails(b)
    assert paper.common(":eiffel", ":eiffel").root == EX.eiffel


def test_the_three_uses(paper):
    chosen = paper.disambiguate({"orange": [":phones", ":orange"], "mandarin": [":chinese", ":mandarin"]})
    assert chosen.choices == {"orange": EX.orange, "mandarin": EX.mandarin} and len(chosen.common.graph) == 6
    ranking = paper.similar(":heparin")
    assert [(e.resource, len(e.common.graph)) for e in ranking] == [(EX.ardeparin, 7), (EX.lepirudin, 7)]
    clusters = paper.cluster([":orange", ":eiffel", ":chinese", ":mandarin", ":chrysler"])
    assert [each.members for each in clusters] == [(EX.chrysler, EX.eiffel), (EX.mandarin, EX.orange), (EX.chinese,)]


def test_a_rare_feature_counts_for_more():
    kb = KnowledgeBase(turtle(":x :p :usual, :rare . :z :p :rare . :a :p :usual . :b :p :usual . :c :p :usual ."))
    assert [entry.resource for entry in kb.similar(":x", limit=2)] == [EX.z, EX.a]


def test_reasoning_finds_more(museum):
    assert (None, rdflib.RDF.type, M.Artist) in museum.common(M.Kahlo, M.Rodin).graph
    assert (None, None, M.Artist) not in KnowledgeBase(MUSEUM, reasoning="none").common(M.Kahlo, M.Rodin).graph


def test_the_default_stop_keeps_descriptions_out_of_the_ontology():
    kb = KnowledgeBase(
        turtle("""
        :a a :Cat ; :likes :Fish, :home . :b a :Dog ; :likes :Fish, :home . :home :in :town .
        :Cat rdfs:subClassOf :Pet . :Dog rdfs:subClassOf :Pet . :Pet rdfs:subClassOf :Animal ; :note "tame" .
        :Fish a owl:Class ; :note "wet" . :likes rdfs:domain :Animal ; :note "fond" .""")
    )

    def properties(*resources, stop):
        return {re.split("[#/]", p)[-1] for p in kb.common(*resources, depth=2, stop=stop).graph.predicates()}

    assert properties(":a", ":b", stop="default") == {"type", "likes", "in"}
    assert properties(":a", ":b", stop=iter([["default"], lambda s, p, o: o == EX.town])) == {"type", "likes"}
    for stop in ("keep-schema", None):
        assert properties(":a", ":b", stop=stop) >= {"subClassOf", "domain", "note"}
    assert properties(":Cat", ":Dog", stop="default") == {"subClassOf", "note"}


def test_stop_patterns_and_functions(paper, write):
    def kept(stop):
        return {p.removeprefix(str(EX)) for p in paper.describe(":eiffel", stop=stop).graph.predicates()}

    patterns = write(
        "stop.txt", "# mine\r\n@prefix e: <http://example.org/> .\r\n?s a ?o .\r\n?s e:arch* ?o\r\n?s ?p ?s"
    )
    assert kept(patterns) == {"location", "title"}
    assert kept([patterns, "default", lambda s, p, o: o == EX.Paris]) == {"title"}
    with pytest.warns(Notice, match="holds no stop pattern"):
        assert kept(write("empty.txt", "")) == kept(None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("?s :p\n?s :q ?o", "1:4: the pattern lacks an object"),
        ("\n?s no:p ?o", "2:4: the prefix no: is not declared"),
        ("?s :p ?o ?o", "1:10: expected the end of the line"),
        ('"s" :p ?o', "1:1: a literal cannot be a subject"),
    ],
)
def test_bad_stop_patterns(paper, write, text, message):
    with pytest.raises(InputError, match=rf"stop.txt:{message}.*\nhint"):
        paper.describe(":eiffel", stop=write("stop.txt", text))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["common", ":Monet"], "two or more"),
        (["common", ":Monet", ":Manet"], "does not mention <http://example.org/museum/Manet>"),
        (["common", ":Monet", "Degas"], "'Degas' is not an IRI"),
        (["common", ":Monet", ":Degas", "--depth", "0"], "the depth cannot be 0"),
        (["common", ":Monet", ":Degas", "-f", "csv"], "'csv' is unknown"),
        (["cluster"], "nothing to cluster"),
        (["cluster", "--select", "ASK {}"], "selects one variable"),
        (["disambiguate", "a=:Monet", "b="], "has no candidate"),
    ],
)
def test_bad_arguments(arguments, message):
    result = cli(*arguments, "-d", MUSEUM)
    assert result.exit_code == 2 and message in result.stderr and "hint:" in result.stderr


def test_limits_give_a_marked_common_subsumer(museum, monkeypatch):
    with pytest.warns(Notice, match="time limit"), subsumo.time_limit(1e-9):
        assert not museum.common(M.Monet, M.Degas).least
    shallow = museum.common(M.Monet, M.Degas)
    monkeypatch.setattr(rooted_product, "MAX_TRIPLES", 20)
    with pytest.warns(Notice, match="more than 20 triples"):
        result = museum.common(M.Monet, M.Degas, depth=2)
    assert not result.least and result.entails(shallow)
    run = cli("common", ":Monet", ":Degas", "--depth", 2, "-d", MUSEUM, "-f", "json")
    assert (run.exit_code, json.loads(run.stdout)["least"]) == (3, False)


def test_text_stays_text_in_every_form(write):
    value = 'a" } ]; \\N &amp;\n#'
    spelled = rdflib.Literal(value).n3()
    data = write("d.ttl", f"{PREFIXES} :a :p {spelled} ; :q :c . :b :p {spelled} ; :r :c . :d :p 1 .")
    kb = KnowledgeBase(data)
    result = kb.common(":a", ":b")
    assert answers(kb, result) == {EX.a, EX.b}
    assert not re.search(r'[#&"]', re.sub(r'"(\\.|[^"\\\n])*"', "", result.to_dot())) and "&amp;amp;" in result.to_dot()
    for name in ("out.ttl", "out.nt", "out.rdf"):
        run = cli("common", ":a", ":b", "-d", data, "--output", data.with_name(name))
        assert [str(o) for o in rdflib.Graph().parse(data.with_name(name)).objects()] == [value]
        assert "1 triple left out" in run.stderr


def test_no_hash_seed_shows():
    arguments = ("cluster", "--select", "SELECT ?x { ?x a :Artist }", "--depth", 2, "-d", MUSEUM, "-f", "json")
    first, second = (process(*arguments, env={**os.environ, "PYTHONHASHSEED": seed}).stdout for seed in "12")
    assert first == second and json.loads(first)


@quiet
def test_the_learned_query_returns_all_positive_examples():
    kb = KnowledgeBase(suite("family") / "family-benchmark.owl")
    problems = sorted(suite("family").glob("*.conf"))
    assert len(problems) == 18
    for problem, depth in [*((problem, 1) for problem in problems), (suite("family") / "Aunt.conf", 2)]:
        positive, _ = examples(problem)
        assert set(map(str, answers(kb, kb.common(*positive, depth=depth)))) >= set(positive)
