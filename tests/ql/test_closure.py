"""The rule files decide what an ontology's existentials are."""

import pytest

import subsumo
from subsumo.logic.rule_files import shipped_path
from subsumo.ql.closure import axiom_vocabulary
from tests.support import EX, PREFIXES, cli, ex, quiet, read, spelled, turtle

pytestmark = quiet
ONTOLOGY = ":Parent :needs :child . :child :among :Person ."
DATA = f"{ONTOLOGY} :ann a :Parent . :bob a :Person ."
QUERY = "SELECT ?x { ?x :child [ a :Person ] }"
FROM_TRIPLES = 'some(Class, P, Filler) :- triple(Class, ":needs", P), triple(P, ":among", Filler).'
FACT = 'some(":Parent", ":child", ":Person").'
ON_CLINGO = 'some(C, P, ":Person") :- triple(C, ":needs", P), #count { F : triple(P, ":among", F) } = 1.'


@pytest.fixture
def rules(write):
    return lambda text, name="mine.lp": write(name, f"%@prefix : <{EX}>\n{text}\n")


@pytest.mark.parametrize("rule", [FROM_TRIPLES, FACT, ON_CLINGO])
def test_a_rule_that_derives_some_gives_answers(write, rules, rule):
    assert not list(subsumo.KnowledgeBase(turtle(DATA), None, "ql").query(QUERY))
    assert spelled(subsumo.KnowledgeBase(turtle(DATA), None, "ql", rules(rule)).query(QUERY)) == [(ex("ann"),)]
    assert (
        ":ann" in cli("query", QUERY, "-d", write("d.ttl", PREFIXES + DATA), "-r", "ql", "--rules", rules(rule)).stdout
    )


def test_such_an_answer_has_a_proof(write, rules):
    options = "-d", write("d.ttl", PREFIXES + DATA), "-r", "ql", "--rules", rules(FROM_TRIPLES)
    shown = cli("query", QUERY, "--explain", *options).stdout
    assert "[existential]" in shown and ":Parent :needs :child" in shown


def test_it_decides_containment(rules):
    queries = "SELECT ?x { ?x a :Parent }", QUERY
    assert not subsumo.compare(*queries, turtle(ONTOLOGY), "ql").first_in_second
    assert subsumo.compare(*queries, turtle(ONTOLOGY), "ql", rules(FROM_TRIPLES)).first_in_second


def test_its_successor_can_clash(rules):
    data = turtle(f"{DATA} :child rdfs:range :Minor . :Minor owl:disjointWith :Person .")
    assert subsumo.KnowledgeBase(data, None, "ql").check() == []
    [violation] = subsumo.KnowledgeBase(data, None, "ql", rules(FACT)).check()
    assert violation.kind == "disjoint-classes" and ":ann needs a successor" in violation.message


def test_it_outlasts_the_last_triple_that_names_its_terms(rules):
    kb = subsumo.KnowledgeBase(turtle(DATA), None, "ql", rules(FACT))
    query = "SELECT ?class { ?x :child [ a ?class ] }"
    assert (ex("Person"),) in spelled(kb.query(query))
    kb.remove(turtle(f"{ONTOLOGY} :bob a :Person ."))
    assert (ex("Person"),) in spelled(kb.query(query))
    kb.remove(turtle(":ann a :Parent ."))
    assert not list(kb.query(query))


def test_two_successors_are_never_taken_for_one(rules):
    with pytest.raises(subsumo.InputError, match="2 different restrictions"):
        list(
            subsumo.KnowledgeBase(turtle(DATA), None, "ql", rules(FACT + FACT.replace("child", "spouse"))).query(QUERY)
        )


def test_a_replaced_ql_file_brings_its_own_vocabulary(rules):
    edited = rules(shipped_path("ql.lp").read_text() + FROM_TRIPLES, "ql.lp")
    assert axiom_vocabulary([edited]).properties - axiom_vocabulary().properties == {ex("needs"), ex("among")}
    assert spelled(subsumo.KnowledgeBase(turtle(DATA), None, "ql", edited).query(QUERY)) == [(ex("ann"),)]


def test_triples_about_individuals_are_no_axioms():
    data = "a", "rdfs:label", "owl:differentFrom", "owl:sameAs"
    text = " ".join(f":x {verb} :y, owl:Thing, owl:NamedIndividual ." for verb in data)
    assert not any(map(axiom_vocabulary().has, read(turtle(text))))


def test_auto_does_not_pass_over_such_a_rule_in_silence(rules):
    warning = "mine.lp:2:1: rdfs reasoning does not use some/3, .* -r ql does"
    with pytest.warns(subsumo.Notice, match=warning):
        assert not list(subsumo.KnowledgeBase(turtle(DATA), rules=rules(FACT)).query(QUERY))
    with pytest.warns(subsumo.Notice, match=warning):
        subsumo.compare("SELECT ?x { ?x a :Parent }", QUERY, turtle(ONTOLOGY), rules=rules(FACT))
