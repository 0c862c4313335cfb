"""`check` under rl and owl."""

from itertools import chain

import pytest

import subsumo
from subsumo.entailment import equality
from tests.support import EX, graph, naive_rl, quiet, spelled, turtle

pytestmark = pytest.mark.filterwarnings("ignore:.*does not use these OWL axioms")


def messages(text, reasoning="rl", **options):
    found = subsumo.KnowledgeBase(turtle(text), reasoning=reasoning, **options).check()
    assert not found.more
    return sorted(f"{each.kind}: {each.message}" for each in found)


@quiet
def test_what_justifies_a_clash_is_asserted_and_inconsistent():
    seen = 0
    for seed in range(30):
        triples = list(chain(*naive_rl.random_ontology(seed)))
        if naive_rl.reason(triples)[1]:
            for finding in subsumo.KnowledgeBase(graph(triples), reasoning="rl").check(limit=2):
                reasons = spelled((*finding.triples, *finding.axioms))
                assert set(reasons) <= set(triples), seed
                lists = [triple for triple in triples if triple[1][-6:] in ("first>", "#rest>")]  # cut short in proofs
                assert naive_rl.reason([*reasons, *lists])[1], seed
                seen += 1
    assert seen > 5


@pytest.mark.parametrize("reasoning", ["ql", "rl", "owl"])
def test_a_clash_is_not_repeated_for_the_inverse(reasoning):
    found = messages(
        """:hasPart a owl:AsymmetricProperty ; owl:inverseOf :partOf . :partOf a owl:AsymmetricProperty .
        :feeds a owl:IrreflexiveProperty ; owl:inverseOf :fedBy . :fedBy a owl:IrreflexiveProperty .
        :hasPart owl:propertyDisjointWith :feeds . :fedBy owl:propertyDisjointWith :partOf .
        :a :hasPart :b . :a :partOf :b . :c :feeds :c . :d :feeds :e . :e :partOf :d .""",
        reasoning,
    )
    assert [message.partition(":")[0] for message in found] == ["asymmetric", "disjoint-properties", "irreflexive"]


@pytest.mark.parametrize("merged_from", [2, 8])
def test_a_clash_is_not_repeated_for_other_names(merged_from, monkeypatch):
    monkeypatch.setattr(equality, "MERGED_FROM", merged_from)
    text = """:Cat owl:disjointWith :Dog . :tom a :Cat ; owl:sameAs :rex, :max . :rex a :Dog .
        :p owl:propertyDisjointWith :q . :tom :p :u . :max :q :v . :u owl:sameAs :v ."""
    assert [each.partition(":")[0] for each in messages(text, engine="store")] == [
        "disjoint-classes",
        "disjoint-properties",
    ]


@pytest.mark.parametrize("engine", ["clingo", "store"])
def test_equal_classes_and_properties_give_one_clash(engine):
    names = "".join(f":apart{n} owl:sameAs owl:disjointWith . :Cat{n} owl:sameAs :Cat ." for n in range(10))
    assert len(messages(names + ":Cat :apart3 :Dog . :tom a :Cat4, :Dog .", engine=engine)) == 1


def test_owl_says_which_axioms_do_not_reach_unnamed_individuals():
    text = """:N rdfs:subClassOf [ owl:onProperty :q ; owl:minCardinality 1 ] .
        :N rdfs:subClassOf [ owl:onProperty :q ; owl:maxCardinality 0 ] ."""
    with pytest.warns(subsumo.Notice, match=f"owl:maxCardinality to the unnamed values of <{EX.q}>"):
        messages(text + ":n a :N .", "owl")


def test_values_clash_by_value():
    assert messages(
        """:age a owl:FunctionalProperty ; rdfs:range xsd:nonNegativeInteger .
        :ann :age 30, 31 . :bob :age 7, 7.0, "07"^^xsd:byte . :cy :age -1 . :di :age "1"^^:years, "2"^^:years .
        :born rdfs:range xsd:date . :ann :born "2020-02-30"^^xsd:date . :bob :born "2020-02-29"^^xsd:date .
        [] owl:sourceIndividual :bob ; owl:assertionProperty :size ; owl:targetValue 5 . :bob :size 5.0 ."""
    ) == [
        "denied-property: :bob is related to 5.0 by :size, which an axiom denies",
        "different-values: :ann can have only one value of :age, but has 30 and 31",
        'outside-datatype: "2020-02-30"^^xsd:date must be a value of xsd:date, but is not',
        "outside-datatype: -1 must be a value of xsd:nonNegativeInteger, but is not",
    ]


def test_owl_finds_the_clashes_of_both():
    text = """:Car rdfs:subClassOf [ owl:onProperty :wheel ; owl:someValuesFrom :Round ] . :wheel rdfs:range :Square .
        :Round owl:disjointWith :Square . :Fleet rdfs:subClassOf [ owl:onProperty :has ; owl:allValuesFrom :Car ] .
        :f a :Fleet ; :has :c .
        :Solo rdfs:subClassOf [ owl:onProperty :knows ; owl:cardinality 0 ] . :s a :Solo ; :knows :f ."""
    assert not messages(text, "rl")
    assert not messages(text, "ql")
    assert [each.partition(":")[0] for each in messages(text, "owl")] == ["disjoint-classes", "too-many-values"]


def test_an_inconsistent_graph_entails_anything_with_a_warning():
    with pytest.warns(subsumo.Notice, match="the data contradict the ontology, so they entail every graph"):
        assert subsumo.entails(turtle(":a a owl:Nothing ."), turtle(":any :thing :atAll ."), reasoning="rl")
