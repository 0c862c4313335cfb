"""`compare` and `minimize` under OWL 2 QL."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from tests.support import EX, quiet, turtle
from tests.support import dl_lite as dl

pytestmark = quiet

ONTOLOGY = """:A owl:equivalentClass [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] .
:p rdfs:range :B . :B owl:disjointWith :C ."""
bodies = st.lists(dl.facts(("?x", "?x", "?y", "?z")), min_size=1, max_size=3).filter(lambda body: "?x" in body[0])


def select(body):
    return f"PREFIX : <{EX}> SELECT ?x {{ {body if isinstance(body, str) else ' . '.join(map(' '.join, body))} }}"


def separates(containment, narrow, broad, ontology):
    kb = subsumo.KnowledgeBase(containment.counterexample, ontology, "ql")
    return containment.answer in set(kb.query(narrow)) - set(kb.query(broad))


def contained(axioms, narrow, broad):
    chase = dl.Chase(axioms, [tuple(term.replace("?", ":") for term in triple) for triple in narrow])
    return chase.clashes or chase.matches(broad, {"?x": ":x"})


@settings(max_examples=settings().max_examples * 5 // 6)
@given(dl.ontologies(negative=False), bodies, bodies)
def test_against_a_chase(axioms, first, second):
    ontology = subsumo.Ontology(turtle(dl.text(axioms)))
    result = subsumo.compare(select(first), select(second), ontology, "ql")
    assert bool(result.first_in_second) == contained(axioms, first, second)
    assert bool(result.second_in_first) == contained(axioms, second, first)
    minimal = subsumo.minimize(select(first + second), ontology, "ql")
    assert subsumo.compare(minimal, select(first + second), ontology, "ql").relation == "equivalent"


@pytest.mark.parametrize(
    ("first", "second", "relation"),
    [
        ("?x a :A", "?x :p ?y . ?y a :B", "equivalent"),
        ("?x :p ?y . ?y a :C", "?x a :A", "narrower"),
        ("?x :p ?y { ?y a :B } UNION { ?y a :C }", "?x :p ?y", "equivalent"),
        ("?x :p ?y { SELECT ?y { ?y a :B } }", "?x :p ?y", "narrower"),
        ("?x :p :b", "?x :p ?y { ?y a :B } UNION { ?y a :C }", "narrower"),
    ],
)
def test_relations_and_counterexamples(first, second, relation):
    result = subsumo.compare(select(first), select(second), turtle(ONTOLOGY))
    assert (result.reasoning, result.relation) == ("ql", relation)
    if relation == "narrower":
        assert separates(result.second_in_first, select(second), select(first), turtle(ONTOLOGY))


def test_minimize_keeps_a_variable_named():
    query = select("?x :p ?y { ?y a :B } UNION { ?y a :C }")
    assert subsumo.compare(subsumo.minimize(query, turtle(ONTOLOGY)), query, turtle(ONTOLOGY)).relation == "equivalent"


def test_all_minimal_queries_include_those_with_unnamed_individuals():
    found = subsumo.minimize_all(select("?x a :A"), turtle(ONTOLOGY))
    assert sorted(":p" in str(query).partition("{")[2] for query in found) == [False, True]


def test_an_inconsistent_ontology_is_refused():
    with pytest.raises(subsumo.Inconsistent, match="check"):
        subsumo.minimize(select("?x a :A"), turtle(ONTOLOGY + ":b a :B, :C ."))
