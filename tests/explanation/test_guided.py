"""Proofs under rl and owl, which the saturation guides."""

import random
from itertools import chain

import pytest

import subsumo
from subsumo.entailment import equality
from subsumo.explanation import prover
from tests.support import EX, graph, naive_rl, quiet, spelled, turtle
from tests.support.suites import suite

pytestmark = pytest.mark.filterwarnings("ignore:.*does not use these OWL axioms")


def steps(proof):
    return [proof, *(step for premise in proof.premises for step in steps(premise))]


@quiet
@pytest.mark.parametrize("engine", ["clingo", "store"])
def test_each_step_follows_from_its_premises(engine, monkeypatch):
    monkeypatch.setattr(equality, "MERGED_FROM", 2)
    rules = set()
    for seed in (f"{engine} {number}" for number in range(8)):
        triples = list(chain(*naive_rl.random_ontology(seed)))
        kb = subsumo.KnowledgeBase(graph(triples), reasoning="rl", engine=engine)
        derived = sorted(kb.saturate(inferred_only=True))
        for triple in random.Random(seed).sample(derived, min(3, len(derived))):
            for step in steps(kb.explain(triple)):
                (concluded,), premises = spelled([step.triple]), spelled(each.triple for each in step.premises)
                lists = [triple for triple in triples if triple[1][-6:] in ("first>", "#rest>")]  # cut short in proofs
                holding = naive_rl.reason([*premises, *lists])[0] if premises else triples
                assert concluded in holding or (concluded[0] == concluded[2] and step.rule.startswith("eq-")), seed
                rules.add(step.rule)
    assert len(rules) > 6


def test_a_proof_in_the_wine_ontology():
    kb = subsumo.KnowledgeBase(suite("ontologies") / "wine", reasoning="rl")
    proof = kb.explain(("wine:MariettaPetiteSyrah", "a", "wine:CaliforniaWine"))
    assert {"prp-trp", "cls-hv2"} <= {step.rule for step in steps(proof)}


def test_a_proof_through_a_long_chain_of_equal_names():
    links = "".join(f":c{n} owl:sameAs :c{n + 1} ." if n % 2 else f":c{n + 1} owl:sameAs :c{n} ." for n in range(200))
    kb = subsumo.KnowledgeBase(turtle(links + ":c0 :in :France ."), reasoning="rl")
    with subsumo.time_limit(120):
        leaves = {step.triple for step in steps(kb.explain((":c200", ":in", ":France"))) if not step.premises}
    assert leaves == set(turtle(links + ":c0 :in :France ."))


@pytest.mark.parametrize(("link", "goal"), [("rdfs:subClassOf", (":x", "a", ":n40")), (":in", (":n0", ":in", ":n40"))])
def test_a_proof_along_a_transitive_chain(link, goal):
    links = "".join(f":n{n} {link} :n{n + 1} ." for n in range(40))
    kb = subsumo.KnowledgeBase(turtle(links + ":x a :n0 . :in a owl:TransitiveProperty ."), reasoning="rl")
    assert {step.triple for step in steps(kb.explain(goal))} >= set(turtle(links))


def test_other_proofs_and_near_misses():
    text = ":p rdfs:domain :C ; owl:inverseOf :q . :b :q :a . :a a :D . :D rdfs:subClassOf :C . :e a :E ."
    kb = subsumo.KnowledgeBase(turtle(text), reasoning="rl")
    assert sorted(proof.rule for proof in kb.explain_all((":a", "a", ":C"))) == ["cax-sco", "prp-dom"]
    assert kb.explain((":e", "a", ":C")) is None
    assert kb.nearest_miss((":a", "a", ":C")) is None
    miss = kb.nearest_miss((":e", "a", ":C"))
    assert miss.rule in ("cax-sco", "prp-dom")
    assert miss.missing


def test_an_answer_that_needs_both_rl_and_an_unnamed_individual():
    text = """:Car rdfs:subClassOf [ owl:onProperty :wheel ; owl:someValuesFrom :Wheel ],
        [ owl:onProperty :tows ; owl:allValuesFrom :Car ] . :c a :Car ; :tows :d ."""
    kb = subsumo.KnowledgeBase(turtle(text), reasoning="owl")
    proofs = dict(kb.explain_query("SELECT ?x { ?x :wheel [] }"))
    (proof,) = proofs[EX.d,]
    assert {"existential", "cls-avf"} <= {step.rule for step in steps(proof)}
    assert all(step.premises or step.rule in (None, "asserted") for step in steps(proof))


def test_a_blind_search_that_takes_too_long_gives_way_to_a_guided_one(monkeypatch):
    text = """:a a :A . :A rdfs:subClassOf :B . :B rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :C ] ."""
    kb = subsumo.KnowledgeBase(turtle(text), reasoning="ql")

    def proofs():
        answers = [next(kb.explain_query(query))[1][0] for query in ("SELECT ?x { ?x :p [] }", "SELECT ?x { ?x a :B }")]
        return [str(proof) for proof in (kb.explain((":a", "a", ":B")), *answers)]

    shortest = proofs()
    monkeypatch.setattr(prover, "_EFFORT", 0)
    monkeypatch.setattr(prover, "_EFFORT_A_GOAL", 0)
    with pytest.warns(subsumo.Notice, match="may be longer"):
        guided = proofs()
    assert guided[::2] == shortest[::2] and "[existential]" in guided[1]
    assert all(":a a :A  [asserted]" in proof for proof in guided)
