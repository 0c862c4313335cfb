"""Named graphs: how they are read, asked about, changed and written."""

import datetime

import pyoxigraph
import pytest
import rdflib
from rdflib import RDF, BNode, Literal

import subsumo
from tests.support import EX, MUSEUM, PREFIXES, cli, ex, quiet, spelled, turtle
from tests.support.datasets import isomorphic, stated, statements, trig

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
TEXT = """:Cat rdfs:subClassOf :Animal . :tom a :Cat .
    :shelter { :tom a :Cat ; :age 3 . :zoe a :Cat ; :vet [ :name "Li" ] }
    :farm { :Cow rdfs:subClassOf :Animal . :bo a :Cow }"""
ANIMALS = "SELECT ?x { ?x a :Animal }"


@pytest.fixture
def file(write):
    return write("pets.trig", PREFIXES + TEXT)


def names(result):
    return sorted(str(row[0]).removeprefix(EX) for row in result)


def test_reasoning_reads_the_union_unless_told_not_to(file):
    assert names(subsumo.KnowledgeBase(file).query(ANIMALS)) == ["bo", "tom", "zoe"]
    assert names(subsumo.KnowledgeBase(file, union=False).query(ANIMALS)) == ["tom"]
    assert cli("query", ANIMALS, "-d", file, "--no-union", "-f", "tsv").stdout.split() == ["?x", ex("tom")]


@pytest.mark.parametrize("syntax", ["nq", "jsonld", "a dataset", "quads"])
def test_each_source_keeps_its_graphs(file, write, syntax):
    dataset = trig(TEXT)
    source = {"a dataset": dataset, "quads": list(dataset.quads())}.get(syntax)
    if source is None:
        text = pyoxigraph.serialize(pyoxigraph.parse(path=file), format=pyoxigraph.RdfFormat.from_extension(syntax))
        source = write(f"pets.{syntax}", text)
    assert isomorphic(stated(subsumo.KnowledgeBase(source))) == isomorphic(stated(subsumo.KnowledgeBase(file)))


def test_the_default_context_of_a_conjunctive_graph_has_no_name():
    graph = rdflib.ConjunctiveGraph()
    graph.add((EX.a, EX.p, EX.b))
    graph.add((EX.a, EX.p, EX.c, EX.g))
    assert statements(subsumo.KnowledgeBase(graph)) == {tuple(map(ex, "apb")), tuple(map(ex, "apcg"))}


def test_what_works_on_one_graph_merges_them(file):
    assert subsumo.entails(file, turtle(":bo a :Animal . :new a rdfs:Resource ."), reasoning="rdfs-full")
    verdict = subsumo.compare("SELECT ?x { ?x a :Cow }", ANIMALS, file)
    assert verdict.first_in_second and not verdict.second_in_first
    with pytest.raises(subsumo.InputError, match="GRAPH and SERVICE cannot be rewritten"):
        subsumo.rewrite("SELECT * { GRAPH ?g { ?s ?p ?o } }", file)


@pytest.mark.parametrize("engine", ["clingo", "store"])
def test_rules_over_all_terms_see_only_the_default_graph(file, engine):
    def resources(**options):
        kb = subsumo.KnowledgeBase(file, reasoning="rdfs-full", engine=engine, **options)
        return set(names(kb.query("SELECT ?x { ?x a rdfs:Resource }"))) & {"tom", "bo", "farm"}

    assert (resources(), resources(union=False)) == ({"tom", "bo"}, {"tom"})


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("SELECT ?x { GRAPH ?g { ?x a :Animal } }", "GRAPH sees only stated triples"),
        ("SELECT ?x FROM :farm { ?x a :Animal }", "FROM sees only stated triples"),
        ("SELECT ?x { GRAPH :tom { ?x :age ?y } }", "there is no graph"),
        ("SELECT ?x FROM :farm { GRAPH ?g { ?x :age ?y } }", "FROM NAMED"),
        ("SELECT ?x { GRAPH ?g { ?x :age ?y FILTER(?g = :shelter) } }", "within them it is unbound"),
    ],
)
def test_an_empty_result_has_its_warning(file, query, warning):
    with pytest.warns(subsumo.Notice, match=warning):
        assert list(subsumo.KnowledgeBase(file).query(query)) == []


def test_there_is_no_warning_if_reasoning_adds_no_match(file):
    assert names(subsumo.KnowledgeBase(file).query("SELECT ?g { GRAPH ?g { ?x a :Cow } }")) == ["farm"]


def test_without_the_union_what_goes_unread_is_named(write):
    graph = write("schema.trig", PREFIXES + ":schema { :Cat rdfs:subClassOf :Animal }")
    with pytest.warns(subsumo.Notice, match="named graphs hold axioms"):
        subsumo.KnowledgeBase(turtle(":tom a :Cat ."), graph, union=False)
    with pytest.warns(subsumo.Notice, match="the default graph is empty"):
        assert not subsumo.KnowledgeBase(graph, union=False).query("ASK { ?s ?p ?o }")


def test_graph_warns_if_the_data_has_none():
    with pytest.warns(subsumo.Notice, match="no named graph"):
        assert not subsumo.KnowledgeBase(MUSEUM).query("ASK { GRAPH ?g { ?s ?p ?o } }")


def test_a_from_that_names_no_graph_is_ignored(file):
    kb = subsumo.KnowledgeBase(file)
    with pytest.warns(subsumo.Notice, match="FROM <urn:other> is ignored"):
        assert names(kb.query("SELECT ?x FROM <urn:other> { ?x a :Animal }")) == ["bo", "tom", "zoe"]
    with pytest.warns(subsumo.Notice, match="FROM <urn:other> is ignored"):
        assert names(kb.query("SELECT ?x FROM <urn:other> FROM :farm { ?x a :Cow }")) == ["bo"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("DESCRIBE :zoe", ':zoe a :Cat, :Animal ; :vet [ :name "Li" ] .'),
        ("DESCRIBE ?x :Cat { ?x a :Cow }", ":bo a :Cow, :Animal . :Cat rdfs:subClassOf :Animal ."),
        ("DESCRIBE * WHERE { ?x :age ?age }", ":tom a :Cat, :Animal ; :age 3 ."),
        ("DESCRIBE ?x { ?x a :Animal } ORDER BY ?x LIMIT 1", ":bo a :Cow, :Animal ."),
        ("DESCRIBE :tom FROM :shelter", ":tom a :Cat ; :age 3 ."),
        ("DESCRIBE ?unbound", ""),
    ],
)
@quiet
def test_describe(file, query, expected, either_way):
    found = subsumo.KnowledgeBase(subsumo.KnowledgeBase(file).query(query), reasoning="none")
    assert isomorphic(stated(found)) == isomorphic(stated(subsumo.KnowledgeBase(turtle(expected))))


def test_describe_follows_lists_and_cycles():
    data = turtle(":a :p (1 2 3), _:x . _:x :q _:y . _:y :q _:x ; :r :b . :b :p :c .")
    assert len(list(subsumo.KnowledgeBase(data).query("DESCRIBE :a"))) == len(data) - 1


def test_adding_and_removing_by_graph(write):
    kb, triple = subsumo.KnowledgeBase(write("a.ttl", PREFIXES)), (EX.a, EX.p, EX.b)
    assert [kb.add(triple, graph=graph) for graph in (EX.g, ":h", str(EX.g), None)] == [1, 1, 0, 1]
    assert kb.remove(triple, graph=f"<{EX.g}>") == 1
    assert statements(kb) == {tuple(map(ex, "apb")), tuple(map(ex, "apbh"))}
    with pytest.warns(subsumo.Notice, match="nothing to remove for 1 triple"):
        assert kb.remove(triple, graph=EX.g) == 0
    assert kb.remove(triple) == 2
    assert not kb.query("ASK { ?s ?p ?o }")
    for name in ("no name", Literal("g"), 1):
        with pytest.raises(subsumo.InputError):
            kb.add(triple, graph=name)


def test_without_the_union_a_removal_leaves_named_graphs_alone(file):
    kb = subsumo.KnowledgeBase(file, union=False)
    assert kb.remove((EX.tom, RDF.type, EX.Cat)) == 1
    assert names(kb.query(ANIMALS)) == [] and kb.query("ASK { GRAPH :shelter { :tom a :Cat } }")


def test_load_into_a_graph(write, file, tmp_path):
    store, more = tmp_path / "kb.duckdb", write("more.ttl", PREFIXES + ":kit a :Cat .")
    assert cli("load", file, more, "--graph", "urn:new", "--store", store).stdout.startswith("added 10 triples")
    query = "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g ORDER BY ?n"
    found = cli("query", query, "--store", store, "-f", "csv").stdout.split()
    assert found == ["g,n", f"{EX.farm},2", "urn:new,3", f"{EX.shelter},5"]
    assert "removed 1;" in cli("load", "--remove", more, "--graph", "urn:new", "--store", store).stdout


@pytest.mark.parametrize("union", [True, False])
@pytest.mark.parametrize("suffix", ["trig", "nq"])
def test_saturate_writes_datasets(file, tmp_path, suffix, union):
    written = tmp_path / f"out.{suffix}"
    assert cli("saturate", "-d", file, "--output", written, *["--no-union"] * (not union)).exit_code == 0
    inferred = ":tom a :Animal . :zoe a :Animal . :bo a :Animal ." if union else ":tom a :Animal ."
    expected = subsumo.KnowledgeBase(trig(inferred + TEXT))
    assert isomorphic(stated(subsumo.KnowledgeBase(written))) == isomorphic(stated(expected))


def test_a_format_that_loses_named_graphs_says_so(file):
    assert "graphs are left out" in cli("saturate", "-d", file, "--no-union").stderr
    assert "graphs are merged" in cli("saturate", "-d", file, "-f", "jsonld").stderr


def test_a_graph_exists_once_it_is_loaded_even_if_empty(write):
    kb = subsumo.KnowledgeBase()
    assert kb.add(write("empty.ttl", ""), graph=EX.g) == 0
    assert names(kb.query("SELECT ?g { GRAPH ?g {} }")) == ["g"]


def test_trig_keeps_line_breaks_in_literals(tmp_path):
    kb = subsumo.KnowledgeBase((BNode("b"), EX.p, Literal("a\n    \nb"), BNode("b")))
    kb.export(tmp_path / "out.trig")
    assert isomorphic(stated(subsumo.KnowledgeBase(tmp_path / "out.trig"))) == isomorphic(stated(kb))


@pytest.mark.parametrize("query", ["ASK { GRAPH ?g { ?x :age 3 } }", "ASK FROM :farm { ?x a :Cow }", "DESCRIBE :tom"])
def test_these_have_a_plan_and_no_proof(file, query):
    kb = subsumo.KnowledgeBase(file)
    assert "Result" in kb.query(query).plan()
    with pytest.raises(subsumo.InputError, match="cannot be explained"):
        kb.explain_query(query)


@pytest.mark.parametrize(
    ("query", "bindings", "expected"),
    [
        ("SELECT ?x { ?x a ?class }", {"class": EX.Cow}, ["bo"]),
        ("SELECT ?class { :bo a ?class }", {"?class": ":Animal"}, ["Animal"]),
        ("SELECT ?x { ?x :age ?age FILTER(?age >= ?least) }", {rdflib.Variable("least"): 3}, ["tom"]),
        ("SELECT ?c { ?x a ?c } GROUP BY ?c HAVING(COUNT(*) > ?n) ORDER BY DESC(?c) LIMIT 1", {"n": 1}, ["Cat"]),
        ("SELECT ?n { { SELECT (COUNT(*) AS ?n) { ?x a ?class } } }", {"class": EX.Cat}, ["2"]),
        ("SELECT ?x { GRAPH ?g { ?x rdfs:subClassOf [] } }", {"g": EX.farm}, ["Cow"]),
        ("SELECT ?x { :bo a/rdfs:subClassOf* ?x }", {"x": EX.Cow}, ["Cow"]),
        ("CONSTRUCT { ?who :likes ?x } { ?x a :Cow }", {"who": EX.tom}, ["tom"]),
        ("SELECT ?x { ?x a :Cat MINUS { ?x :age [] } }", {"x": EX.tom}, []),
        ("SELECT ?x { ?x a :Cat MINUS { ?y :age [] } }", {"x": EX.tom, "y": EX.tom}, ["tom"]),
        ("PREFIX : <urn:own:> SELECT ?x {}", {"x": ":a"}, ["urn:own:a"]),
        ("SELECT ?x { ?x :age ?age FILTER(?age < ?most) }", {"most": float("inf")}, ["tom"]),
        ("DESCRIBE ?x", {"x": EX.Cow}, ["Cow"]),
        ("SELECT (YEAR(?day) AS ?y) {}", {"day": datetime.date(2024, 5, 1)}, ["2024"]),
        ("SELECT ?x { ?x :name ?name }", {"name": Literal('" } UNION { ?x ?p ?o } #')}, []),
    ],
)
def test_bindings(file, query, bindings, expected):
    assert names(subsumo.KnowledgeBase(file).query(query, bindings=bindings)) == expected


def test_a_blank_node_from_one_answer_can_be_bound_in_the_next_query(file):
    kb = subsumo.KnowledgeBase([file, turtle('[] :name "Other" .')])
    ((vet,),) = kb.query("SELECT ?vet { :zoe :vet ?vet }")
    assert names(kb.query("SELECT ?name { ?vet :name ?name }", bindings={"vet": vet})) == ["Li"]


def test_bindings_reach_unnamed_individuals():
    kb = subsumo.KnowledgeBase(turtle(":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :B ] . :a a :A ."))
    assert spelled(kb.query("SELECT ?x { ?x :p ?y . ?y a ?c }", bindings={"x": EX.a, "c": EX.B})) == [(ex("a"),)]


def test_bind_on_the_command_line(file):
    query = ("query", "SELECT ?x { ?x :vet/:name ?name }", "-d", file, "-f", "tsv")
    assert cli(*query, "--bind", 'name="Li"').stdout.split() == ["?x", ex("zoe")]
    assert "no such variable" in cli(*query, "--bind", "nmae=1").stderr
    for faulty in (["name"], ["name=Li"], ["a b=1"], ["name=1", "--bind", "name=2"]):
        assert cli(*query, "--bind", *faulty).exit_code == 2
