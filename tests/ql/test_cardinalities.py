"""The existentials that cardinalities and owl:hasValue imply."""

import pytest

import subsumo
from tests.support import EX, PREFIXES, cli, quiet, turtle

pytestmark = quiet
WHEEL = f"PREFIX : <{EX}> ASK {{ :c :wheel [] }}"
HALVES = ["cardinality 1", "minCardinality 4", "qualifiedCardinality 1 ; owl:onClass owl:Thing", "hasValue :w"]
EXACT = ['minCardinality "01"^^xsd:int', 'minQualifiedCardinality "1"^^xsd:nonNegativeInteger ; owl:onClass owl:Thing']


def car(restriction):
    return f":Car owl:equivalentClass [ owl:onProperty :wheel ; owl:{restriction} ] ."


def select(body):
    return f"PREFIX : <{EX}> SELECT DISTINCT ?x {{ {body} }}"


@pytest.mark.parametrize("engine", ["clingo", "store"])
def test_the_number_goes_by_value(engine):
    numbers = {"A": '"01"^^xsd:int', "B": "2", "C": '"00"^^xsd:int', "D": "0"}
    axioms = (f":{c} owl:equivalentClass [ owl:onProperty :p ; owl:minCardinality {n} ] ." for c, n in numbers.items())
    data = ":a a :A . :b a :B . :c a :C . :d a :D . :e :p :f ."
    kb = subsumo.KnowledgeBase(turtle(" ".join((*axioms, data))), reasoning="ql", engine=engine)
    found = [sorted(x[-1] for (x,) in kb.query(select(body))) for body in ("?x :p []", "?x a :A", "?x a :B")]
    assert found == [["a", "b", "e"], ["a", "b", "e"], ["b"]]


@pytest.mark.parametrize("restriction", [*HALVES, *EXACT])
def test_only_a_minimum_of_one_has_the_converse(restriction):
    result = subsumo.compare(select("?x a :Car"), select("?x :wheel []"), turtle(car(restriction)), "ql")
    assert result.relation == ("equivalent" if restriction in EXACT else "narrower")


@pytest.mark.parametrize("restriction", [HALVES[0], HALVES[-1], EXACT[0]])
def test_every_operation_uses_it(write, restriction):
    ontology, data = turtle(car(restriction)), f"{car(restriction)} :c a :Car ."
    assert subsumo.entails(turtle(data), turtle(":c :wheel [] ."), reasoning="ql")
    assert (
        "[existential]"
        in cli(
            "query",
            WHEEL.replace("ASK", "SELECT (1 AS ?n)"),
            "--explain",
            "-r",
            "ql",
            "-d",
            write("d.ttl", PREFIXES + data),
        ).stdout
    )
    assert len(subsumo.minimize(select("?x a :Car ; :wheel []"), ontology, "ql").dropped) == 1
    assert subsumo.KnowledgeBase(turtle(":c a :Car ."), reasoning="none").query(
        subsumo.rewrite(WHEEL, ontology, to="sparql")
    )
    clashing = turtle(f"{data} :wheel rdfs:range :Round, :Square . :Round owl:disjointWith :Square .")
    [violation] = subsumo.KnowledgeBase(clashing, reasoning="ql").check()
    assert ":c needs a successor" in violation.message and len(violation.axioms) > 3


def test_a_literal_value_is_no_individual():
    kb = subsumo.KnowledgeBase(turtle(f"{car('hasValue 4')} :c a :Car ."), reasoning="ql")
    assert kb.query(WHEEL)
    assert not kb.query(WHEEL.replace("[]", "[ a owl:Thing ]"))


def test_a_bound_that_is_no_number_is_listed_as_unused():
    data = turtle(':Car rdfs:subClassOf [ owl:onProperty :wheel ; owl:minCardinality "1" ] . :c a :Car .')
    with pytest.warns(subsumo.Notice) as warned:
        assert not subsumo.KnowledgeBase(data, reasoning="ql").query("ASK { :c :wheel [] }")
    assert [str(each.message) for each in warned] == [
        "ql reasoning does not use these OWL axioms: owl:minCardinality (1)"
    ]
