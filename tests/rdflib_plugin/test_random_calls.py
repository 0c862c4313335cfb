"""Any sequence of rdflib calls gives what it gives on rdflib's memory store, or with reasoning on its expansion."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import OWL, RDF, XSD, BNode, ConjunctiveGraph, Dataset, Graph, Literal
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

from subsumo import SubsumoStore, expand
from tests.support import EX, quiet, turtle

pytestmark = [quiet, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

NODES = [EX.a, EX.b, BNode("odd label")]
subjects, properties = st.sampled_from(NODES), st.sampled_from([EX.p, EX.q])
objects = st.sampled_from([*NODES, Literal("x\n", lang="en"), Literal("01", datatype=XSD.integer, normalize=False)])
triples = st.tuples(subjects, properties, objects)
patterns = st.tuples(*(st.none() | each for each in (subjects, properties, objects)))
names = st.sampled_from([DATASET_DEFAULT_GRAPH_ID, EX.g, EX.h, BNode("graph")])
PREFIXES = {"": EX}

QUERIES = ["SELECT * { ?s :p ?o }", "SELECT ?s ?z { ?s :p ?o OPTIONAL { ?o :q ?z } }", "ASK { ?s :q ?o }"]
UPDATES = [
    "INSERT DATA { :a :q :b }",
    "DELETE WHERE { ?s :p ?o }",
    "DELETE { ?s :q ?o } INSERT { ?s :p :b } WHERE { ?s :q ?o }",
]


def copy_while_reading(graph, pattern):
    for subject, _, object_ in graph.triples((None, EX.p, None)):
        graph.add((subject, EX.q, object_))


# Each call takes a graph and an argument, and returns what must agree.
ON_GRAPHS = {
    "add": (triples, lambda graph, triple: graph.add(triple) is graph),
    "add many": (st.lists(triples, max_size=5), lambda graph, some: graph.__iadd__(some) is graph),
    "remove": (patterns, lambda graph, pattern: graph.remove(pattern) is graph),
    "set": (triples, lambda graph, triple: graph.set(triple) is graph),
    "triples": (patterns, lambda graph, pattern: Counter(graph.triples(pattern))),
    "in": (patterns, lambda graph, pattern: pattern in graph),
    "len": (st.none(), lambda graph, _: len(graph)),
    "path": (subjects, lambda graph, subject: set(graph.objects(subject, EX.p * "+"))),
    "copy": (st.none(), copy_while_reading),
    "commit": (st.none(), lambda graph, _: graph.commit() is graph),
    "query": (st.sampled_from(QUERIES), lambda graph, text: answers(graph.query(text, initNs=PREFIXES))),
    "bound query": (
        subjects,
        lambda graph, term: answers(graph.query("SELECT ?s ?o { ?s ?p ?o }", initBindings={"s": term, "idle": term})),
    ),
    "update": (st.sampled_from(UPDATES), lambda graph, text: graph.update(text, initNs=PREFIXES)),
}


def answers(result):
    if result.type == "ASK":
        return result.askAnswer
    return Counter(frozenset(row.asdict().items()) for row in result)


def listed(dataset):
    return {graph.identifier for graph in dataset.graphs()}


ON_DATASETS = {
    **{name: ON_GRAPHS[name] for name in ("add", "remove", "triples", "in", "len", "path", "query")},
    "add quad": (st.tuples(triples, names), lambda data, given: data.add((*given[0], given[1])) is data),
    "remove quad": (st.tuples(patterns, names), lambda data, given: data.remove((*given[0], given[1])) is data),
    "quads": (patterns, lambda data, pattern: Counter(data.quads(pattern))),
    "graph": (names, lambda data, name: data.graph(name).identifier),
    "remove graph": (names, lambda data, name: data.remove_graph(name) is data),
    "graphs": (st.none(), lambda data, _: listed(data)),
    "graphs of": (triples, lambda data, triple: {graph.identifier for graph in data.graphs(triple)}),
    "GRAPH": (st.none(), lambda data, _: answers(data.query("SELECT * { GRAPH ?g { ?s ?p ?o } }"))),
}


def calls(table):
    return st.one_of([st.tuples(st.just(name), arguments) for name, (arguments, _) in table.items()])


def ours():
    return SubsumoStore(reasoning="none")


@pytest.mark.parametrize("identifier", [None, EX.g])
@settings(max_examples=settings.default.max_examples // 2)
@given(st.lists(triples, max_size=6), st.lists(calls(ON_GRAPHS), min_size=5, max_size=20))
def test_a_graph(identifier, first, steps):
    graph, model = Graph(ours(), identifier), Graph(identifier=identifier)
    for name, argument in [("add many", first), *steps]:
        call = ON_GRAPHS[name][1]
        assert call(graph, argument) == call(model, argument), name
    assert Counter(graph) == Counter(model)


@pytest.mark.parametrize("default_union", [False, True])
@settings(max_examples=settings.default.max_examples // 2)
@given(
    st.lists(st.tuples(triples, names), max_size=8),
    st.lists(st.tuples(st.none(), calls(ON_DATASETS)) | st.tuples(names, calls(ON_GRAPHS)), min_size=5, max_size=20),
)
def test_a_dataset(default_union, first, steps):
    both = Dataset(ours(), default_union), Dataset(default_union=default_union)
    for graph, (name, argument) in [*((None, ("add quad", each)) for each in first), *steps]:
        call = (ON_GRAPHS if graph else ON_DATASETS)[name][1]
        found, expected = (call(each.get_context(graph) if graph else each, argument) for each in both)
        assert found == expected, name
    assert Counter(both[0].quads()) == Counter(both[1].quads())
    assert listed(both[0]) == listed(both[1])


ONTOLOGY = """:p a owl:TransitiveProperty ; rdfs:range :A . :q rdfs:subPropertyOf :p ; owl:inverseOf :r .
    :r a owl:FunctionalProperty . :B owl:onProperty :p ; owl:someValuesFrom :C . :C rdfs:subClassOf :A ."""
facts = st.tuples(subjects, st.sampled_from([EX.p, EX.p, EX.q]), objects) | st.tuples(
    subjects, st.just(RDF.type), st.sampled_from([EX.A, EX.C])
)
axioms = st.sampled_from([(EX.p, RDF.type, OWL.SymmetricProperty), (EX.a, OWL.sameAs, EX.b)])


@pytest.mark.parametrize("reasoning", ["auto", "rl"])
@settings(max_examples=settings.default.max_examples // 12)
@given(st.lists(st.tuples(st.integers(0, 9), facts, axioms), min_size=8, max_size=12))
def test_reading_after_each_write(reasoning, steps):
    stated = turtle(ONTOLOGY)
    graph = Graph(SubsumoStore(reasoning=reasoning)).__iadd__(stated)
    for kind, fact, axiom in steps:
        for each in (graph, stated):
            {3: each.set, 5: each.set, 9: each.remove}.get(kind, each.add)(axiom if kind == 8 else fact)
        expand(stated, reasoning, into=(inferred := Graph()))
        assert Counter(graph) == Counter([*stated, *inferred])


def test_a_conjunctive_graph():
    def outcome(graph):
        graph.add((EX.a, EX.p, EX.b)).add((EX.a, EX.p, EX.c, EX.g)).add((EX.a, EX.p, EX.b, EX.g))
        default = graph.default_context.identifier
        quads = Counter((o, None if g.identifier == default else g.identifier) for _, _, o, g in graph.quads())
        return quads, len(graph), len(list(graph.contexts())), answers(graph.query(QUERIES[0], initNs=PREFIXES))

    assert outcome(ConjunctiveGraph(ours())) == outcome(ConjunctiveGraph())
