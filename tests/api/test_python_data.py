"""Data that is given as Python objects: triples, query results and rdflib graphs."""

import socket

import pytest
import rdflib
from rdflib import RDF, RDFS, BNode, Literal, URIRef
from rdflib.graph import ReadOnlyGraphAggregate

import subsumo
from tests.support import EX, ex, read, turtle

TRIPLES = [(EX.a, EX.p, EX.b), (EX.a, EX.p, Literal("b")), (BNode("n"), EX.p, Literal(1))]
SHAPES = {
    "list": list,
    "tuple": tuple,
    "set": set,
    "iterator": iter,
    "nested": lambda triples: [[triples[0]], (triple for triple in triples[1:])],
    "rows as lists": lambda triples: [triples[0], *map(list, triples[1:])],
}


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address: pytest.fail(f"a connection to {address}"))


@pytest.mark.parametrize("triple", TRIPLES)
def test_one_triple(triple):
    kb = subsumo.KnowledgeBase()
    assert (kb.add(triple), kb.add(triple), set(kb.saturate())) == (1, 0, {triple})
    assert (kb.remove(triple), set(kb.saturate())) == (1, set())
    assert set(subsumo.KnowledgeBase(triple).saturate()) == {triple}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_an_iterable_of_triples(shape):
    kb = subsumo.KnowledgeBase(shape(TRIPLES))
    assert set(kb.saturate()) == set(TRIPLES)
    assert (kb.remove(shape(TRIPLES)), kb.add(shape(TRIPLES))) == (3, 3)


def test_triples_mix_with_other_sources(write):
    file = write("a.nt", f"{ex('x')} <{RDF.type}> {ex('A')} .\n")
    kb = subsumo.KnowledgeBase([file, (EX.A, RDFS.subClassOf, EX.B)], ontology=[(EX.B, RDFS.subClassOf, EX.C)])
    assert kb.query(f"ASK {{ {ex('x')} a {ex('C')} }}")


def test_a_generator_within_an_ontology_is_read_whole():
    lower, upper = (f"SELECT ?x {{ ?x a {ex(name)} }}" for name in "AB")
    assert subsumo.compare(lower, upper, ontology=[iter([(EX.A, RDFS.subClassOf, EX.B)])]).first_in_second
    assert not subsumo.compare(lower, upper, ontology=[iter([(EX.A, RDFS.subClassOf, EX.C)])]).first_in_second


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ((EX.a, EX.p), "has 2"),
        ((EX.a, EX.p, EX.b, EX.g, EX.h), "has 5"),
        ((EX.a, EX.p, EX.b, Literal("g")), "not the name of a graph"),
        ((EX.a, EX.p, "text"), "'text' is not an IRI"),
        ((EX.a, None, None), "None is not an IRI"),
        ((Literal(1), EX.p, EX.b), "does not allow"),
        ((EX.a, EX.p, URIRef("relative")), "not a valid RDF term"),
        ((1, 2, 3), "not int"),
    ],
)
def test_what_is_no_triple_is_refused_and_changes_nothing(bad, cause):
    kb = subsumo.KnowledgeBase(TRIPLES[0])
    for change in (kb.add, kb.remove):
        with pytest.raises(subsumo.InputError, match=cause):
            change([*TRIPLES, bad])
    assert set(kb.saturate()) == {TRIPLES[0]}


@pytest.mark.parametrize(("container", "number"), [(list, 3), (list, 2), (tuple, 2), (list, 4)])
def test_other_rows_of_iris_still_name_sources(write, container, number):
    sources = container(URIRef(str(write(f"{n}.nt", f"<a:{n}> <a:p> <a:o> ."))) for n in range(number))
    assert len(subsumo.KnowledgeBase(sources).saturate()) == number


def test_rows_and_quads_are_never_downloaded():
    kb = subsumo.KnowledgeBase()
    assert kb.add([[EX.a, EX.p, EX.b]]) == 1
    for quads in ((EX.a, EX.p, EX.b, EX.g), iter([(EX.a, EX.p, EX.b, EX.g)]), [[EX.a, EX.p, EX.b, EX.g]]):
        assert kb.add(quads) == kb.remove((EX.a, EX.p, EX.b, EX.g)) == 1


def test_a_result_of_one_column_names_sources(write):
    names = subsumo.KnowledgeBase().query(f"SELECT ('{write('a.nt', '<a:s> <a:p> <a:o> .')}' AS ?file) {{}}")
    assert len(subsumo.KnowledgeBase(names).saturate()) == 1


def test_lenient_skips_a_bad_triple():
    with pytest.warns(subsumo.Notice, match="skipped 1 "):
        assert subsumo.KnowledgeBase(lenient=True).add([*TRIPLES, (EX.a, EX.p, "text")]) == 3


def test_only_rows_of_three_are_triples():
    source, kb = subsumo.KnowledgeBase(turtle(":a :p :b .")), subsumo.KnowledgeBase()
    for query in ("ASK { ?s ?p ?o }", "SELECT ?s ?p { ?s ?p ?o }", "SELECT ?s ?p ?unbound { ?s ?p ?o }"):
        with pytest.raises(subsumo.InputError, match=r"not triples|not an IRI"):
            kb.add(source.query(query))
    assert kb.add(source.query("SELECT ?s ?p ?o { ?s ?p ?o }")) == 1


def test_a_result_keeps_its_own_stores_blank_nodes_and_makes_others_anew(write):
    kb = subsumo.KnowledgeBase(write("a.ttl", f"@prefix : <{EX}> . [] :p 1 ."))
    tag = "CONSTRUCT {{ ?x :tag [ :n {} ] }} {{ ?x :p 1 }}".format
    assert kb.add([kb.query(tag(1)), kb.query(tag(2))]) == kb.add(kb.query(tag(3))) * 2 == 4
    assert len(list(kb.query("SELECT DISTINCT ?tag { ?x :p 1 ; :tag ?tag }"))) == 3
    assert kb.remove(kb.query("CONSTRUCT WHERE { ?x :tag ?tag . ?tag :n ?n }")) == 6


def test_another_stores_blank_nodes_stay_apart(write):
    first, second = (subsumo.KnowledgeBase(write(f"{p}.ttl", f"@prefix : <{EX}> . [] :{p} 1 .")) for p in "pq")
    everything = "CONSTRUCT WHERE { ?s ?p ?o }"
    both = subsumo.KnowledgeBase([first.query(everything), second.query(everything)])
    first.add(second.query(everything))
    for kb in (both, first):
        assert kb.query("ASK { ?x :p 1 . ?y :q 1 }")
        assert not kb.query("ASK { ?x :p 1 ; :q 1 }")


def parsed(text):
    return rdflib.Graph().parse(data=text, format="turtle")


@pytest.mark.parametrize(
    ("prefix", "namespace"),
    [
        ("org", "http://www.w3.org/ns/org#"),
        ("sh", "http://www.w3.org/ns/shacl#"),
        ("org", "http://example.org/organization/"),
        ("schema", "http://schema.org/"),
        ("schema", "https://schema.org/"),
        ("dc", "http://purl.org/dc/terms/"),
    ],
)
@pytest.mark.parametrize("statement", ["<urn:a> <urn:p> {}:x .", '<urn:a> <urn:p> "1"^^{}:x .'])
def test_a_graphs_prefixes_mean_what_they_do_in_the_file(write, prefix, namespace, statement):
    statement = statement.format(prefix)
    text = f"@prefix {prefix}: <{namespace}> . {statement}"
    for source in (write("a.ttl", text), parsed(text), ReadOnlyGraphAggregate([parsed(text)])):
        kb = subsumo.KnowledgeBase(source)
        assert kb.query(f"ASK {{ {statement} }}")
        assert subsumo.KnowledgeBase(kb.saturate()).query(f"ASK {{ {statement} }}")


def test_a_stock_prefix_yields_to_a_declared_one(write):
    graph = parsed("<urn:a> a <http://www.w3.org/ns/org#Site> .")
    kb = subsumo.KnowledgeBase([graph, write("a.ttl", "@prefix org: <urn:org:> . <urn:b> a org:Site .")])
    assert list(kb.query("SELECT ?x { ?x a org:Site }")) == [(URIRef("urn:b"),)]


def test_a_graph_that_uses_both_meanings_of_a_prefix_says_so():
    kb = subsumo.KnowledgeBase(parsed("@prefix schema: <http://schema.org/> . [] a schema:A, <https://schema.org/A> ."))
    with pytest.warns(subsumo.Notice, match="bind schema: to both"):
        kb.query("ASK { ?x a schema:A }")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # rdflib's own
def test_an_aggregate_is_the_union_of_its_members():
    dataset = rdflib.Dataset().parse(data="<urn:g> { <urn:a> <urn:p> <urn:b> }", format="trig")
    aggregate = ReadOnlyGraphAggregate([turtle(":A rdfs:subClassOf :B ."), ReadOnlyGraphAggregate([dataset])])
    assert read(aggregate) == {(ex("A"), f"<{RDFS.subClassOf}>", ex("B")), ("<urn:a>", "<urn:p>", "<urn:b>")}
    assert subsumo.compare("SELECT ?x { ?x a :A }", "SELECT ?x { ?x a :B }", ontology=aggregate).first_in_second
