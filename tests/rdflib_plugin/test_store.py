"""rdflib programs on our store, with reasoning."""

import gc
import subprocess
import sys
import warnings
from copy import deepcopy

import pyshacl
import pytest
from rdflib import RDF, RDFS, XSD, BNode, Dataset, Graph, Literal, URIRef
from rdflib.collection import Collection
from rdflib.compare import isomorphic
from rdflib.plugins.sparql import prepareQuery, prepareUpdate
from rdflib.plugins.sparql.operators import register_custom_function, unregister_custom_function

import subsumo
from subsumo import InputError, KnowledgeBase, SubsumoStore
from subsumo.rdflib_plugin import buffered
from tests.support import EX, PREFIXES, quiet, turtle

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

TEXT = PREFIXES + ":Painter rdfs:subClassOf :Artist . :Monet a :Painter ."
INFERRED = (EX.Monet, RDF.type, EX.Artist)
ARTISTS = f"SELECT ?who {{ ?who a <{EX.Artist}> }}"
identifiers = pytest.mark.parametrize("identifier", [None, EX.g, "no iri"])


def museum(identifier=None):
    return Graph("Subsumo", identifier).parse(data=TEXT)


def artists(graph):
    return {row.who for row in graph.query(ARTISTS)}


@identifiers
def test_a_graph_holds_what_follows(identifier):
    graph = museum(identifier)
    assert INFERRED in graph and len(graph) == 3 and artists(graph) == {EX.Monet}
    graph.remove(INFERRED)
    assert INFERRED in graph
    graph.update("INSERT { ?x :is :famous } WHERE { ?x a :Artist }")
    graph.remove((EX.Monet, RDF.type, None))
    assert list(graph.predicate_objects(EX.Monet)) == [(EX["is"], EX.famous)]


@identifiers
@pytest.mark.parametrize("syntax", ["nt", "xml", "json-ld", "trig", "nquads", "n3"])
def test_parsing_keeps_what_is_there_and_a_file_keeps_both(identifier, syntax, tmp_path):
    text = turtle(":Monet a :Painter .").serialize(format={"nquads": "nt", "trig": "turtle"}.get(syntax, syntax))
    for step in ("add", "parse", "read"):
        graph = Graph("Subsumo", identifier)
        graph.open(str(tmp_path / "store"), create=step == "add")
        if step == "add":
            graph.add((EX.Painter, RDFS.subClassOf, EX.Artist)).bind("ex", EX)
        elif step == "parse":
            graph.parse(data=text, format=syntax)
        else:
            assert artists(graph) == {EX.Monet} and len(graph) == 3 and URIRef(EX) in dict(graph.namespaces()).values()
        graph.close()


def test_graphs_that_share_a_store_reason_apart():
    first = museum(EX.g)
    second = Graph(first.store, EX.h).add((EX.Manet, RDF.type, EX.Painter))
    first.update("INSERT { ?x :is :famous } WHERE { ?x a :Artist }")
    assert list(first.subjects(EX["is"])) == [EX.Monet] and artists(first) == {EX.Monet} and len(second) == 1


@quiet
@pytest.mark.parametrize("union", [False, True])
def test_a_dataset_reasons_in_its_default_graph(union):
    dataset = Dataset("Subsumo", default_union=union).parse(data=TEXT, format="turtle")
    named = dataset.graph(EX.g).parse(data=TEXT.replace("Monet", "Manet"))
    assert artists(dataset) == set(dataset.subjects(RDF.type, EX.Artist)) == {EX.Monet, *[EX.Manet] * union}
    assert len(named) == 2 and not artists(named)
    dataset.update("DELETE WHERE { ?x a :Painter }")
    assert len(named) == 2 - union


def test_the_reasoning_and_rules_are_chosen(write):
    rules = write("own.lp", f'%@prefix : <{EX}>\ntriple(X, ":paints", ":well") :- triple(X, "rdf:type", ":Painter").')
    graph = Graph(SubsumoStore(reasoning="none", rules=rules)).parse(data=TEXT)
    assert (EX.Monet, EX.paints, EX.well) in graph and INFERRED not in graph
    for reasoning in ("swlf", "magic"):
        with pytest.raises(InputError):
            SubsumoStore(reasoning=reasoning)


def test_terms_come_back_as_they_were():
    objects = [
        *map(BNode, ("plain", "two words", "x20", "x74776f20776f726473", "é", "x")),
        Literal("01", datatype=XSD.integer, normalize=False),
        Literal("s", datatype=XSD.string),
        Literal('a"\\\n\0', lang="en-GB"),
    ]
    graph = Graph("Subsumo")
    for object_ in objects:
        graph.add((EX.a, EX.p, object_))
    assert sorted(map(repr, graph.objects())) == sorted(map(repr, objects))


def test_bad_input_is_refused_at_once_and_spoils_nothing():
    graph = museum()
    for triple in ((Literal(1), EX.p, EX.a), (URIRef("no iri"), EX.p, EX.a)):
        with pytest.raises(InputError):
            graph.add(triple)
        assert triple not in graph
    with pytest.raises(InputError, match="<query>:1"):
        graph.query("SELECT {")
    with pytest.raises(InputError, match="would be lost"):
        graph.open("unused")
    assert len(graph) == 3
    graph.close()
    with pytest.raises(InputError, match="closed"):
        graph.add(INFERRED)


def test_writes_wait(monkeypatch):
    graph, changes, editing = museum(), [], buffered.editing
    monkeypatch.setattr(buffered, "editing", lambda *given: changes.append(1) or editing(*given))
    for number in range(20):
        graph.set((EX.Monet, EX.age, Literal(number)))
        assert (EX.Monet, EX.age, Literal(number)) in graph
    assert list(graph.objects(EX.Monet, EX.age)) == [Literal(19)] and len(changes) == 1


@identifiers
def test_adding_what_is_absent_makes_few_changes(identifier, monkeypatch):
    graph, changes, editing = museum(identifier), [], buffered.editing
    monkeypatch.setattr(buffered, "editing", lambda *given: changes.append(1) or editing(*given))
    for number in range(50):
        for class_ in (EX.Painter, EX.Artist):
            if (triple := (EX[f"n{number}"], RDF.type, class_)) not in graph:
                graph.add(triple)
    items = Collection(graph, BNode())
    for number in range(20):
        items.append(Literal(number))
    assert list(items) == list(map(Literal, range(20))) and len(changes) <= 3
    items.clear()
    assert len(list(graph.remove((None, RDF.type, EX.Painter)))) == 1  # No artist was stated.


@pytest.mark.parametrize("shared", [False, True])
def test_a_dropped_graph_saves_its_writes(tmp_path, shared):
    other = KnowledgeBase(store=tmp_path / "store") if shared else None
    Graph(SubsumoStore(tmp_path / "store")).parse(data=TEXT)
    gc.collect()
    with other or KnowledgeBase(store=tmp_path / "store") as kb:
        assert INFERRED in kb


def test_an_exit_saves_the_writes(tmp_path):
    program = f"""import rdflib
graph = rdflib.Graph("Subsumo")
graph.open({str(tmp_path / "store")!r}, create=True)
graph.parse(data={TEXT!r})
for n in range(60_000):
    graph.add((rdflib.URIRef(f"urn:x:{{n}}"), rdflib.RDF.value, rdflib.Literal(n)))
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stderr == b""
    with KnowledgeBase(store=tmp_path / "store") as kb:
        assert len(kb) == 60_003


def test_prepared_requests_reach_our_engine():
    graph = Graph(SubsumoStore(reasoning="ql")).parse(
        data=TEXT + ":Artist rdfs:subClassOf [ owl:onProperty :made ; owl:someValuesFrom owl:Thing ] ."
    )
    graph.update(
        prepareUpdate("INSERT { ?x a e:Painter } WHERE {}", {"e": EX}), initBindings={"x": EX.Manet, "y": EX.a}
    )
    makers = prepareQuery("SELECT ?x { ?x e:made [] }", {"e": EX})  # Only our engine knows the unnamed works.
    assert {row.x for row in graph.query(makers)} == {EX.Monet, EX.Manet}
    assert list(graph.query(makers, initBindings={"x": EX.Manet})) == [(EX.Manet,)]
    assert INFERRED in graph.query("DESCRIBE :Monet").graph


def test_a_function_registered_with_rdflib_works():
    register_custom_function(EX.shout, lambda term: Literal(term.upper()))
    try:
        rows = list(museum().query("SELECT (:shout(?x) AS ?y) { ?x a :Artist }"))
    finally:
        unregister_custom_function(EX.shout)
    assert rows == [(Literal(EX.Monet.upper()),)]


@quiet
@identifiers
@pytest.mark.parametrize("options", [{}, {"advanced": True}, {"inplace": True}])
def test_pyshacl_sees_inferred_types(identifier, options):
    shapes = turtle("""@prefix sh: <http://www.w3.org/ns/shacl#> .
        :Shape sh:targetClass :Artist ; sh:property [ sh:path :name ; sh:minCount 1 ] ;
            sh:sparql [ sh:select "SELECT $this { $this <http://example.org/name> 7 }" ] .""")
    graph = Graph("Subsumo", identifier).parse(data=PREFIXES + ":paints rdfs:domain :Artist . :Monet :paints :Lilies .")

    def conforms():
        return pyshacl.validate(graph, shacl_graph=shapes, **options)[0]

    assert not conforms()
    graph.add((EX.Monet, EX.name, Literal("Claude")))
    assert conforms()
    graph.add((EX.Monet, EX.name, Literal(7)))
    assert not conforms()


def test_expand():
    text = ":knows a owl:SymmetricProperty . :a :knows [] ."
    graph, inferred = turtle(text), Graph()
    (friend,) = graph.objects(EX.a, EX.knows)
    assert subsumo.expand(graph, into=inferred) == 1 and isomorphic(graph, turtle(text))
    assert list(inferred) == [(friend, EX.knows, EX.a)]
    assert [subsumo.expand(graph), subsumo.expand(graph), len(graph)] == [1, 0, 3]
    dataset = Dataset()
    dataset.graph(EX.g).parse(data=TEXT)
    assert subsumo.expand(dataset, "rdfs") == 1 and list(dataset.get_context("urn:x-rdflib:default")) == [INFERRED]
    with pytest.raises(InputError, match="not str"):
        subsumo.expand("data.ttl")


@pytest.mark.parametrize(
    "written", ["1e3", '"007"^^xsd:int', '"2020-01-01T00:00:00Z"^^xsd:dateTime', '"1"^^xsd:boolean']
)
def test_sparql_finds_a_literal_as_the_parsed_text_wrote_it(written):
    graph = Graph("Subsumo").parse(data=f"{PREFIXES} :a :p {written} .")
    assert graph.query(f"ASK {{ :a :p {written} }}").askAnswer
    assert graph.query(f"ASK {{ VALUES ?v {{ {written} }} FILTER EXISTS {{ :a :p ?v }} }}").askAnswer
    graph.update(f"DELETE DATA {{ :a :p {written} }} ; INSERT DATA {{ :b :p {written} }}")
    assert set(graph) == set(turtle(f":b :p {written} ."))


def test_sparql_keeps_a_spelling_that_the_store_has_or_that_rdflib_would_spoil():
    graph = Graph("Subsumo").add((EX.a, EX.p, Literal("01", datatype=XSD.integer, normalize=False)))
    assert graph.query('ASK { ?s ?p 01, ?o FILTER(?o < "INF"^^xsd:double) }').askAnswer


def test_expand_spells_strings_as_the_graph_does():
    graph, inferred = turtle(':p rdfs:subPropertyOf :q . :a :p "x"^^xsd:string . :b :p "x" .'), Graph()
    subsumo.expand(graph, into=inferred)
    assert set(inferred) == {(EX.a, EX.q, Literal("x", datatype=XSD.string)), (EX.b, EX.q, Literal("x"))}


@identifiers
def test_a_deep_copy_reasons_on_its_own(identifier):
    graph = museum(identifier)
    copy = deepcopy(graph)
    assert set(copy) == set(graph) and copy.query("ASK { :Monet a :Artist }").askAnswer
    copy.remove((EX.Monet, RDF.type, EX.Painter))
    assert INFERRED in graph and INFERRED not in copy


def test_a_deep_copy_of_a_dataset_keeps_its_graphs():
    dataset = Dataset("Subsumo", default_union=True)
    dataset.graph(EX.g).parse(data=TEXT)
    assert set(deepcopy(dataset).quads()) == set(dataset.quads())


def test_opening_a_missing_file_warns_unless_it_is_to_be_made(tmp_path):
    graph = Graph(store="Subsumo")
    with pytest.warns(UserWarning, match="there was no store at .*typo"):
        graph.open(str(tmp_path / "typo"))
    graph.close()
    with warnings.catch_warnings(action="error"):
        graph.open(str(tmp_path / "new"), create=True)
        graph.close()
        graph.open(str(tmp_path / "new"))
        graph.close()
