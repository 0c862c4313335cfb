"""Containment under RDFS and users' Datalog, against a naive chase."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.api.query import parse
from subsumo.containment.evidence import Contained, Counterexample
from subsumo.containment.freezing import frozen_iri
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts
from subsumo.model.terms import is_constant, is_well_formed, substitute, unknowns
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.syntax.sparql.writer import write_select
from tests.support import EX, ex, graph, naive, quiet, read, spelled, turtle
from tests.support.naive import DOMAIN, RANGE, SC, SP, TYPE
from tests.support.provers import saturating
from tests.support.strategies import BUILT_INS, NAMES, PROPERTIES, graphs

TERMS = ["?x", "?y", "?x", "?y", "_:z", *NAMES[:2]]
ontologies = st.builds(
    list.__add__,
    graphs(NAMES[:3], [SC], NAMES[:3], 2),
    graphs(PROPERTIES, [SP, DOMAIN, RANGE], [*PROPERTIES, *NAMES[:2], TYPE], 4),
)
bodies = graphs(TERMS, [*PROPERTIES * 2, TYPE, TYPE, SC, SP, "?y"], [*TERMS, PROPERTIES[0]], 4, 1)
heads = st.sampled_from([("?x", "?x")] * 4 + [("?x", "?y"), ("?x", NAMES[0]), ("?x", "?unbound")])


def query(text):
    [only] = disjuncts(parse(text, {**USUAL_PREFIXES, "": str(EX)}.get), "<query>")
    return only


def answers(conjunctive, triples):
    found = naive.matches(list(conjunctive.body), triples)
    return {tuple(term if is_constant(term) else match.get(term) for term in conjunctive.head) for match in found}


@settings(max_examples=settings().max_examples * 5)
@given(ontologies, bodies, heads, st.sampled_from(["none", "rdfs"]), st.data())
def test_verdicts_and_evidence_agree_with_a_naive_chase(ontology, body, head, reasoning, data):
    rules = naive.RDFS_RULES if reasoning == "rdfs" else []
    frozen = {term: ex(f"frozen-{number}") for number, term in enumerate(unknowns(body))}
    chased = naive.saturation([*ontology, *(substitute(triple, frozen) for triple in body)], rules)
    # Patterns taken from the chase make for containments that hold, or only just fail.
    thawed = {constant: term for term, constant in frozen.items()} | {NAMES[1]: "?w"}
    near = st.lists(st.sampled_from(sorted(substitute(t, thawed) for t in chased)), min_size=1, max_size=3)
    disjunct = st.builds(ConjunctiveQuery, st.just(head) | heads, (near | bodies).map(tuple))
    narrow, broad = ConjunctiveQuery(head, tuple(body)), data.draw(st.lists(disjunct, min_size=1, max_size=2))
    answer = tuple(term if is_constant(term) else frozen.get(term) for term in head)
    expected = any(answer in answers(other, chased) for other in broad)

    prover = saturating(ontology, reasoning)
    evidence = prover.prove(narrow, broad)
    assert prover.contains(narrow, broad) == isinstance(evidence, Contained) == expected
    if expected:
        [mapping] = evidence.mappings
        chosen = broad[mapping.disjunct]
        assert {substitute(substitute(triple, mapping.terms), frozen) for triple in chosen.body} <= chased
        enough = prover.axioms_behind(narrow, chosen)
        assert set(enough) <= naive.closure(ontology, rules)
        assert saturating(enough, reasoning).contains(narrow, [chosen])
    else:
        assert all(is_well_formed(triple) and not unknowns([triple]) for triple in evidence.triples)
        saturated = naive.saturation([*ontology, *evidence.triples], rules)
        assert evidence.answer in answers(narrow, saturated)
        assert not any(evidence.answer in answers(other, saturated) for other in broad)


def test_the_broader_query_may_match_the_ontology_itself():
    prover = saturating(read(turtle(":ConfPaper rdfs:subClassOf :Publication . :Other rdfs:subClassOf :Thing .")))
    narrow = query("SELECT ?x { ?x a :ConfPaper }")
    broad = query("SELECT ?x { ?x a ?c . ?c rdfs:subClassOf :Publication }")
    assert prover.prove(narrow, [broad]).mappings[0].terms == {"?x": "?x", "?c": ex("ConfPaper")}
    axiom = (ex("ConfPaper"), SC, ex("Publication"))
    assert prover.axioms_behind(narrow, broad) == [axiom]
    x, c = frozen_iri("?x"), frozen_iri("?c")
    assert prover.prove(broad, [narrow]) == Counterexample(((x, TYPE, c), (c, SC, ex("Publication"))), (x,))


@quiet
@pytest.mark.parametrize(
    ("ontology", "reasoning", "rule", "narrow", "broad"),
    [
        (":p rdfs:range xsd:date .", "rdfs", "", "?x :p ?y", "?x :p ?y . ?y a xsd:date"),
        (":p rdfs:range xsd:integer .", "rdfs", "", "?x :p ?y ; :q 1", "?x :p 1"),
        (":p a owl:DatatypeProperty ; rdfs:range :C .", "rdfs", "", "?x :p ?y", "?x :p ?y . ?y a :C"),
        ("", "rdfs-full", "", "?x :p ?y", "?x :p ?y . ?y a rdfs:Resource"),
        ("<urn:subsumo:x> a :C .", "rdfs", "", "?x :p ?y", "?x a :C"),
        ("", "none", 'triple(X, "ex:q", Y) :- triple(X, "ex:p", Y), X != Y.', "?x :p ?y", "?x :q ?y"),
        ("", "none", 'triple(X, "ex:q", Y) :- triple(X, "ex:p", Y), iri(Y).', "?x :p ?y", "?x :q ?y"),
    ],
)
def test_a_counterexample_separates_the_queries_when_run(write, ontology, reasoning, rule, narrow, broad):
    rules = (write("own.lp", f"%@prefix ex: <{EX}>\n{rule}\n"),) if rule else ()
    known, (narrow, broad) = read(turtle(ontology)), (query(f"SELECT ?x {{ {body} }}") for body in (narrow, broad))
    evidence = saturating(known, reasoning, rules).prove(narrow, [broad])
    kb = subsumo.KnowledgeBase(graph([*evidence.triples, *known]), reasoning=reasoning, rules=rules)
    found = [evidence.answer in spelled(kb.query(write_select(q.head, q.body, {}))) for q in (narrow, broad)]
    assert found == [True, False]


def test_users_rules_prove_containments_or_leave_them_open(write):
    rules = f"""%@prefix ex: <{EX}>
        triple(X, "ex:grandparent", Z) :- triple(X, "ex:parent", Y), triple(Y, "ex:parent", Z).
        triple(X, "ex:q", Y) :- triple(X, "ex:p", Y), X != Y.
        triple(X, "ex:q", X) :- triple(X, "ex:p", X).""".replace("    ", "")
    prover = saturating([], "none", (write("own.lp", rules),))
    assert prover.contains(query("SELECT ?x { ?x :parent/:parent ?z }"), [query("SELECT ?x { ?x :grandparent [] }")])
    assert prover.prove(query("SELECT ?x { ?x :p ?y }"), [query("SELECT ?x { ?x :q ?y }")]) is None


def test_only_a_literal_in_the_wrong_place_is_certain_never_to_match():
    prover = saturating(read(turtle(":p rdfs:range xsd:string .")))
    assert prover.prove(query("ASK { 1 :p ?y }"), []) == Contained(())
    assert not prover.contains(query("ASK { ?x :p ?y . ?y :p ?z }"), [])


def test_frozen_iris_differ():
    terms = ["?b", "_:b", "?_b", "_:.1?b", "?é"]
    assert len(read(graph((frozen_iri(term), BUILT_INS[0], NAMES[0]) for term in terms))) == len(terms)
