import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF, RDFS, Literal

import subsumo
from subsumo.logic.rule_files import shipped_path
from tests.support import EX, MUSEUM, graph, naive, quiet, spelled, turtle
from tests.support.strategies import BLANKS, LITERALS, NAMES, PROPERTIES, graphs, wild_graphs


def on_clingo(data, **options):
    return subsumo.KnowledgeBase(data, engine="clingo", **options).saturate()


@given(wild_graphs)
def test_store_clingo_and_the_definition_agree(triples):
    expected = naive.saturation(triples)
    assert set(spelled(subsumo.KnowledgeBase(graph(triples), reasoning="rdfs", engine="store").saturate())) == expected
    assert set(spelled(on_clingo(graph(triples), reasoning="rdfs"))) == expected


@given(wild_graphs)
@settings(max_examples=settings().max_examples // 3)
def test_store_and_clingo_agree_on_full_rdfs(triples):
    in_store = subsumo.KnowledgeBase(graph(triples), reasoning="rdfs-full", engine="store").saturate()
    assert set(in_store) == set(on_clingo(graph(triples), reasoning="rdfs-full"))


@given(
    wild_graphs, graphs(NAMES[:2] + BLANKS, [*PROPERTIES, naive.TYPE], NAMES[:2] + BLANKS + LITERALS[:1], 3), st.data()
)
def test_entails_follows_the_definition(premise, conclusion, data):
    saturated = naive.saturation(premise)
    # Half of the conclusions are blurred parts of the saturation, or few would hold.
    if data.draw(st.booleans()):
        part = data.draw(st.lists(st.sampled_from(sorted(saturated)), max_size=4))
        conclusion = [
            (data.draw(st.sampled_from([s, *BLANKS])), p, data.draw(st.sampled_from([o, *BLANKS]))) for s, p, o in part
        ]
    assert subsumo.entails(graph(premise), graph(conclusion)) == naive.maps_into(conclusion, saturated)


def test_a_subproperty_of_rdf_type_feeds_the_class_rules():
    data = turtle(":kind rdfs:subPropertyOf rdf:type . :a :kind :C . :C rdfs:subClassOf :D .")
    assert (EX.a, RDF.type, EX.D) in subsumo.KnowledgeBase(data).saturate()


def test_a_literal_subject_serves_derivations_and_is_never_seen(tmp_path):
    data = turtle(""":p rdfs:range :C ; rdfs:subPropertyOf [], "odd" . :a :p "x" . rdf:type rdfs:range :Used .""")
    kb = subsumo.KnowledgeBase(data)
    assert (EX.C, RDF.type, EX.Used) in kb.saturate()  # only through `"x" a :C`
    assert not kb.query("ASK { ?x a :C }")
    assert not kb.query('ASK { "x" ?p ?o }')
    assert not kb.query("ASK { ?s ?p ?o FILTER(!isIRI(?p)) }")
    for name in ("out.nt", "out.ttl", "out.rdf", "out.jsonld"):
        kb.export(tmp_path / name)
        assert len(list(pyoxigraph.parse(path=tmp_path / name))) == len(kb.saturate())


def test_inferred_only_holds_no_input_triple():
    data = turtle(":a a :C, :D . :C rdfs:subClassOf :D . :D rdfs:subClassOf :E .")
    inferred = subsumo.KnowledgeBase(data).saturate(inferred_only=True)
    assert set(inferred) == {(EX.a, RDF.type, EX.E), (EX.C, RDFS.subClassOf, EX.E)}


def test_full_rdfs_has_container_properties_only_as_far_as_they_occur():
    saturated = subsumo.KnowledgeBase(turtle(":a rdf:_2 1 ."), reasoning="rdfs-full").saturate()
    assert set(saturated.subjects(RDF.type, RDFS.ContainerMembershipProperty)) == {RDF._2}
    assert (EX.a, RDFS.member, Literal(1)) in saturated


def test_full_rdfs_lets_a_blank_node_stand_for_a_literal():
    premise, conclusion = turtle(':a :p "x" .'), turtle(":a :p [ a rdfs:Literal ] .")
    assert subsumo.entails(premise, conclusion, reasoning="rdfs-full")
    assert not subsumo.entails(premise, conclusion, reasoning="rdfs")


def test_a_graph_with_many_blank_nodes_entails_itself_and_no_more():
    chain = [(f"_:n{i}", PROPERTIES[0], f"_:n{i + 1}") for i in range(150)]
    assert subsumo.entails(graph(chain), graph(chain))
    assert not subsumo.entails(graph(chain[1:]), graph(chain))


def test_unused_owl_axioms_are_counted_by_kind():
    data = turtle(":p owl:inverseOf :q ; a owl:TransitiveProperty . :r owl:inverseOf :s . :A a owl:Class .")
    with pytest.warns(subsumo.Notice, match=r"axioms: owl:TransitiveProperty \(1\), owl:inverseOf \(2\); -r rl"):
        subsumo.KnowledgeBase(data, reasoning="rdfs")


@quiet
def test_a_checkout_reads_its_own_rules_folder():
    assert shipped_path("rdfs.lp") == MUSEUM.parents[1] / "rules" / "rdfs.lp"
