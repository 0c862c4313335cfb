"""`compare`, `minimize` and `generalize` under `rl` and `owl`."""

import os
import random
from itertools import chain

import pytest

import subsumo
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import substitute, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.syntax.sparql.writer import write_select
from tests.support import EX, ex, graph, naive_rl, quiet, spelled, turtle
from tests.support.ql import plain_answers
from tests.support.suites import suite

pytestmark = pytest.mark.filterwarnings("ignore:.*does not occur in the data")

FUNCTIONAL = ":p a owl:FunctionalProperty ."
SEEDS = 600 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 20
ATTRIBUTE = ":p a owl:FunctionalProperty, owl:DatatypeProperty ; rdfs:range xsd:integer ."
BOTH = "?x :p ?y, ?z . ?y a :A . ?z a :B", "?x :p [ a :A, :B ]"
KEYED = "a :K ; :p ?a ; :q ?b ; :r ?c"
SHARED = "?x :q ?y . ?w :p ?y, ?z . ?v :r ?z", "?x :q ?y . ?w :p ?y . ?v :r ?y"


def select(body):
    return f"PREFIX : <{EX}> SELECT DISTINCT ?x {{ {body} }}"


def on(restriction):
    return f"[ owl:onProperty :p ; owl:{restriction} ]"


def check_relation(ontology, first, second, reasoning, relation):
    queries, ontology = [select(first), select(second)], turtle(ontology)
    result = subsumo.compare(*queries, ontology, reasoning)
    assert result.relation == relation
    for verdict, (narrow, broad) in ((result.first_in_second, queries), (result.second_in_first, queries[::-1])):
        if not verdict:
            kb = subsumo.KnowledgeBase(verdict.counterexample, ontology, reasoning)
            assert verdict.answer in set(kb.query(narrow)) - set(kb.query(broad))


@pytest.mark.parametrize(
    ("ontology", "first", "second", "relation"),
    [
        (":p a owl:TransitiveProperty .", "?x :p [ :p :b ]", "?x :p :b", "narrower"),
        (":r owl:propertyChainAxiom (:p :q) .", "?x :p [ :q :b ]", "?x :r :b", "narrower"),
        (f":A owl:equivalentClass {on('hasValue :b')} .", "?x a :A", "?x :p :b", "equivalent"),
        (f":A owl:equivalentClass {on('hasValue 1')} .", "?x :p 01", "?x a :A", "narrower"),
        (":C owl:intersectionOf (:A :B) .", "?x a :A, :B", "?x a :C", "equivalent"),
        (f"{on('someValuesFrom :B')} rdfs:subClassOf :A .", "?x :p [ a :B ]", "?x a :A", "narrower"),
        (f":A rdfs:subClassOf {on('allValuesFrom :B')} .", "[ a :A ] :p ?x", "?x a :B", "narrower"),
        (FUNCTIONAL, *BOTH, "equivalent"),
        (f":p rdfs:domain {on('maxCardinality 1')} .", *BOTH, "equivalent"),
        (":p a owl:InverseFunctionalProperty .", "?x :p ?k . ?y :p ?k ; a :A", "?x a :A ; :p []", "equivalent"),
        (":K owl:hasKey (:p :q :r) .", f"?x {KEYED} . [ a :A ; {KEYED} ]", "?x a :A", "narrower"),
        (":K owl:hasKey (:p :q :s) .", f"?x {KEYED} ; :s 1 . [ a :A ; {KEYED} ; :s 2 ]", "?x a :A", "incomparable"),
        ("", "?x owl:sameAs [ a :A ]", "?x a :A", "narrower"),
        # The two may be one term, of which no query sees that it is the same as itself.
        (FUNCTIONAL, "[] :p ?x, ?y", "?x owl:sameAs []", "incomparable"),
        # Two spellings of one number are not made the same.
        (FUNCTIONAL, *SHARED, "equivalent"),
        (ATTRIBUTE, *SHARED, "broader"),
        (ATTRIBUTE, "?x :p ?a, ?b . [] :p ?c, ?d", "?x a :A", "incomparable"),
    ],
)
@pytest.mark.filterwarnings("ignore:proofs take owl")
def test_relations_and_counterexamples(ontology, first, second, relation):
    check_relation(ontology, first, second, "rl", relation)


@pytest.mark.parametrize(
    ("ontology", "body"),
    [
        ("[] a owl:AllDisjointClasses ; owl:members (:A :B :C) .", "?x a :A, :C"),
        (f"{FUNCTIONAL} :A owl:disjointWith :B .", BOTH[0]),
        (FUNCTIONAL, "?x :p 1, 2"),
        (f":A rdfs:subClassOf {on('maxCardinality 0')} .", "?x a :A ; :p []"),
    ],
)
def test_a_query_that_clashes_is_unsatisfiable(ontology, body):
    with pytest.warns(subsumo.Notice, match="<query 1> is unsatisfiable"):
        assert subsumo.compare(select(body), select("?x a :Z"), turtle(ontology), "rl").relation == "narrower"


def test_refusals(write):
    query, promise = select("?x a :A"), write("key.lp", 'must(false) :- triple(X, "rdf:type", X).')
    with pytest.raises(subsumo.Inconsistent, match="under rl"):
        subsumo.minimize(query, turtle(":a owl:sameAs :b ; owl:differentFrom :b ."), "rl")
    with pytest.raises(subsumo.InputError, match="combined with rl"):
        subsumo.minimize(query, None, "rl", promise)
    with pytest.raises(subsumo.InputError, match="saturate -r owl"):
        subsumo.rewrite(query, None, "owl")
    with pytest.raises(subsumo.InputError, match="use -r rl"):
        subsumo.generalize_queries([query, query], reasoning="owl")


@quiet
@pytest.mark.parametrize(
    ("first", "second", "relation"),
    [
        ("?x a :A, :B", "?x :p [ a :D ]", "narrower"),  # by an intersection, and then an existential
        ("?x :q [ :q :b ]", "?x :q :b", "narrower"),
        ("?x :p ?y . ?y a :D", "?x :p []", "narrower"),
        ("?x a :E ; :p [ a :D ]", "?x :p [ a :F ]", "incomparable"),  # owl:allValuesFrom reaches only named values
    ],
)
def test_under_owl(first, second, relation):
    ontology = f""":C owl:intersectionOf (:A :B) ; rdfs:subClassOf {on("someValuesFrom :D")} .
        :q a owl:TransitiveProperty . :E rdfs:subClassOf {on("allValuesFrom :F")} ."""
    check_relation(ontology, first, second, "owl", relation)


def test_a_pattern_with_same_as_gets_a_warning():
    with pytest.warns(subsumo.Notice, match="proofs take owl:sameAs to hold of equal ends"):
        subsumo.compare(select("?x owl:sameAs ?y"), select("?y owl:sameAs ?x"), turtle(""), "rl")


def test_minimize_and_generalize():
    ontology = turtle(":p a owl:TransitiveProperty . :C owl:intersectionOf (:A :B) .")
    with pytest.warns(subsumo.Notice, match=r"only where the store reasons \(rl\)"):
        minimal = subsumo.minimize(select("?x :p :a, :b . :a :p :b . ?x a :A, :B, :C"), ontology, "rl")
    assert minimal.complete
    assert sorted(pattern for pattern, _ in minimal.dropped) in (
        ["?x :p :b", "?x a :C"],
        ["?x :p :b", "?x a :A", "?x a :B"],
    )
    inputs = [select("?x :p [ :p :b ] ; a :A, :B"), select("?x :p :b ; a :C")]
    general = subsumo.generalize_queries(inputs, ontology=ontology, reasoning="rl")
    assert subsumo.compare(general, inputs[1], ontology, "rl").relation == "equivalent"
    graphs = [turtle(":a :p :m . :m :p :b ."), turtle(":a :p :b .")]
    assert spelled(subsumo.generalize_graphs(graphs, ontology=ontology, reasoning="rl")) == [
        (ex("a"), ex("p"), ex("b"))
    ]


@quiet
def test_swrl_rules_prove_containments():
    ontology = suite("ontologies") / "family.swrl.owl"
    queries = "SELECT ?x { ?x family:hasParent [ family:hasBrother [] ] }", "SELECT ?x { ?x family:hasUncle [] }"
    prologue = "PREFIX family: <http://a.com/ontology#> "
    assert subsumo.compare(*(prologue + query for query in queries), ontology, "rl").first_in_second
    assert not subsumo.compare(*(prologue + query for query in queries), ontology, "rdfs").first_in_second


def random_body(rng):
    def atom():
        subject, other = rng.choice(["?x", "?x", "?y", "?z"]), rng.choice(["?x", "?y", "?y", "?z", ex("a")])
        return rng.choice([(subject, RDF.type, ex(rng.choice("ABCD"))), *[(subject, ex(rng.choice("pqr")), other)] * 2])

    body = [atom() for _ in range(rng.randint(2, 5))]
    return [("?x", *body[0][1:]), *body[1:]]


@quiet
@pytest.mark.parametrize("seed", range(SEEDS))
def test_verdicts_agree_with_running_the_queries(seed):
    """The reference runs the W3C's tables. A proof is tried on matches of the query in which variables may coincide."""
    rng = random.Random(seed)
    axioms = list(chain(*naive_rl.random_ontology(seed, punning=False)[:5]))
    if naive_rl.reason(axioms)[1]:
        with pytest.raises(subsumo.Inconsistent):
            subsumo.minimize(select("?x a :A"), graph(axioms), "rl")
        return
    ontology = subsumo.Ontology(graph(axioms))

    def answers(body, triples):
        return plain_answers(ConjunctiveQuery(("?x",), tuple(body)), triples)

    for _ in range(4):
        narrow = random_body(rng)
        frozen = {term: ex(f"v{term[1:]}") for term in unknowns(narrow)}
        follows, _ = naive_rl.reason([*axioms, *(substitute(triple, frozen) for triple in narrow)])
        about = sorted(t for t in follows if t[0] == frozen["?x"] and "owl#" not in t[1] and "node" not in t[2])
        thawed = [substitute(triple, {name: term for term, name in frozen.items()}) for triple in about]
        broad = rng.sample(thawed, min(2, len(thawed))) + random_body(rng)[: rng.random() < 0.4]
        verdict = subsumo.compare(*(write_select(["?x"], body, {}) for body in (narrow, broad)), ontology, "rl")
        if verdict := verdict.first_in_second:
            for _ in range(3):
                values = {term: ex(rng.choice("abuvw")) for term in frozen}
                triples, clashes = naive_rl.reason([*axioms, *(substitute(triple, values) for triple in narrow)])
                assert clashes or answers(narrow, triples) <= answers(broad, triples), (narrow, broad)
        else:
            triples, clashes = naive_rl.reason([*axioms, *spelled(verdict.counterexample)])
            assert not clashes and answers(narrow, triples) - answers(broad, triples), (narrow, broad)


def test_clingo_equates_variables_too():
    assert subsumo.compare(*map(select, BOTH), turtle(FUNCTIONAL), "rl", engine="clingo").relation == "equivalent"
