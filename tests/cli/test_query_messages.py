"""What compare, minimize, generalize and rewrite say about the queries that they are given."""

import re

import pytest

import subsumo
from tests.support import EX, PREFIXES, cli, quiet, turtle

AXIOMS = """:A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :p rdfs:domain :D . :a a :A .
    :E rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :A ] ."""


def select(body):
    return f"PREFIX : <{EX}> SELECT DISTINCT ?x {{ {body} }}"


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("?x :p ?y FILTER(?y NOT IN (:a))", "FILTER"),
        ("?x !:p ?y", "a negated property set"),
        ("?x !(:p|^:q) ?y FILTER(?y > 1)", "FILTER and a negated property set"),
    ],
)
def test_a_filter_is_told_from_a_negated_property_set(body, named):
    assert f"uses {named}, so" in cli("rewrite", select(body)).stderr


@pytest.mark.parametrize("body", ["?x :p [ a :A ], [] ; :p/^:p ?x", "{ SELECT ?x { ?x :p ?y, [] } } ?x a :E"])
@pytest.mark.parametrize(
    "command",
    [
        ["compare", select("?x a :E")],
        ["compare", select("?x :p [] ; a :D"), "-f", "json"],
        ["minimize"],
        ["minimize", "--all"],
        ["minimize", "--universal-plan"],
        ["generalize", select("?x :p [ :q [] ]"), "--trace"],
        ["generalize", select("?x :p [ :q [] ]"), "-f", "json"],
        ["rewrite"],
        ["rewrite", "--to", "sparql"],
    ],
)
def test_no_internal_label_is_printed(write, command, body):
    result = cli(command[0], select(body), *command[1:], "-o", write("o.ttl", PREFIXES + AXIOMS))
    assert result.exit_code == 0
    assert not re.search(r"_:(\.|node|b[^\d])", result.stdout + result.stderr)


@quiet
def test_no_internal_label_is_returned():
    [mapping] = subsumo.compare(select("?x a :E"), select("?x :p []"), turtle(AXIOMS)).first_in_second.mappings
    assert {key.n3(): value.n3() for key, value in mapping.items()} == {"?x": "?x", "_:b1": "_:unnamed1"}
    trace = subsumo.generalize_queries([select("?x :p []"), select("?x :p ?y")]).trace
    assert {tuple(term.n3() for term in terms) for terms in trace.values()} == {("?x", "?x"), ("_:b1", "?y")}
    assert subsumo.minimize(select("?x :p ?y, []")).dropped == [("?x :p []", "follows from ?x :p ?y")]
    assert subsumo.minimize(select("?x :p [], []")).dropped == [("?x :p [2]", "follows from ?x :p [1]")]


@quiet
@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("?x a :A, :B", "follows from ?x a :A, given :A rdfs:subClassOf :B"),
        ("?x a :A, :C", "follows from ?x a :A, since the ontology implies :A rdfs:subClassOf :C"),
        ("?x a :A . :a a :A", "follows from the ontology's :a a :A"),
        ("?x :q 1 . :a a :C", "follows from the ontology, which implies :a a :C"),
    ],
)
def test_only_a_stated_axiom_is_called_given(write, body, reason):
    assert [found for _, found in subsumo.minimize(select(body), turtle(AXIOMS), "rdfs").dropped] == [reason]
    assert reason in cli("minimize", select(body), "-o", write("o.ttl", PREFIXES + AXIOMS), "-r", "rdfs").stderr


@pytest.mark.parametrize("command", [["compare", "ASK {}"], ["minimize"], ["rewrite"]])
def test_the_data_option_points_to_the_ontology_option(command):
    result = cli(*command, "ASK {}", "-d", "schema.ttl")
    assert (result.exit_code, "-o schema.ttl" in result.stderr) == (2, True)
    assert "--data" not in cli(command[0], "--help").stdout


def test_minimize_says_that_it_does_not_mind_from():
    assert "may not hold where FROM picks" in cli("minimize", "SELECT ?s FROM <urn:g> { ?s ?p ?o }").stderr
