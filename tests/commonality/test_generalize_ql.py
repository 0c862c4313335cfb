"""Generalizing queries under OWL 2 QL."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import subsumo
from tests.commonality.test_generalize import conjunctive, same_query
from tests.containment.test_by_tree_witnesses import bodies, select
from tests.support import EX, PREFIXES, cli, quiet, turtle
from tests.support import dl_lite as dl
from tests.support.naive import TYPE
from tests.support.suites import suite

INVERSES = ":p owl:inverseOf :q ."


def some(class_, property_, filler):
    return f"{class_} rdfs:subClassOf [ owl:onProperty {property_} ; owl:someValuesFrom {filler} ] ."


def generalized(inputs, ontology, form="minimal"):
    return subsumo.generalize_queries(list(map(select, inputs)), form, turtle(ontology), "ql")


def short(term):
    return "a" if term == TYPE else term.replace(f"<{EX}", ":").removesuffix(">")


def chase_of(axioms, body, depth=6):
    return dl.Chase(axioms, [tuple(term.replace("?", ":") for term in triple) for triple in body], depth)


@st.composite
def implied_queries(draw, chase):
    """Draw a part of a chase, mostly connected, and make its individuals variables."""
    names, body = {":x": "?x"}, []
    triples = sorted((t for t in chase.triples if t[2] != ":Thing"), key=repr)
    for _ in range(draw(st.integers(1, 4))):
        near = [t for t in triples if t[0] in names or t[2] in names]
        s, p, o = draw(st.sampled_from(triples if body and draw(st.integers(0, 5)) == 0 else near))
        subject = names.setdefault(s, f"?v{len(names)}")
        body.append((subject, p, o if p == "a" else names.setdefault(o, f"?v{len(names)}")))
    return body


@quiet
@given(
    dl.ontologies(negative=False).map(lambda axioms: [a for a in axioms if a[0] in ("some", "class", "role")]),
    st.lists(bodies, min_size=2, max_size=3),
    st.sampled_from(["minimal", "core"]),
    st.lists(dl.facts((":a", ":b", ":c")), min_size=4, max_size=8),
    st.data(),
)
def test_against_a_chase(axioms, inputs, form, facts, data):
    ontology, chases = subsumo.Ontology(turtle(dl.text(axioms))), [chase_of(axioms, body) for body in inputs]
    candidates = [data.draw(implied_queries(chase)) for chase in chases for _ in range(6)]
    common = [query for query in candidates if all(chase.matches(query, {"?x": ":x"}) for chase in chases)]
    try:
        result = subsumo.generalize_queries(list(map(select, inputs)), form, ontology, "ql")
    except subsumo.NoGeneralization:
        assert not common
        return
    body = [tuple(map(short, triple)) for triple in conjunctive(result).body]
    if len(body) <= 8:  # the reference backtracks
        assert all(chase.matches(body, {"?x": ":x"}) for chase in chases)
        on_data = dl.Chase(axioms, facts)
        for name in (":a", ":b", ":c"):
            assert on_data.matches(body, {"?x": name}) or not any(on_data.matches(q, {"?x": name}) for q in inputs)
    assert all(subsumo.compare(select(each), result, ontology, "ql").first_in_second for each in inputs)
    if result.complete:
        own = chase_of(axioms, body)
        assert all(own.matches(query, {"?x": ":x"}) for query in common)


@pytest.mark.parametrize(
    ("inputs", "ontology", "expected"),
    [
        (["?x :p ?y", "?y :q ?x"], INVERSES, "?x :p ?y"),
        (["?x :p :a", ":b :q ?x"], INVERSES, "?x :p ?y"),
        (["?x :p :a", "?x :p :b"], ":a a :A . :b a :A .", "?x :p ?y . ?y a :A"),
        (
            ["?x a :A", "?x :p [ a :D ]"],
            some(":A", ":p", ":C") + ":C rdfs:subClassOf :E . :D rdfs:subClassOf :E .",
            "?x :p ?y . ?y a :E",
        ),
        (
            ["?x a :A", "?x a :B"],
            some(":C", ":p", ":C") + some(":A", ":q", ":A") + ":A rdfs:subClassOf :C . :B rdfs:subClassOf :C .",
            "?x a :C",
        ),
        (["?x a :A, :B", "?x :p :a"], ":A owl:disjointWith :B .", "?x :p :a"),
    ],
)
def test_least_generalizations(inputs, ontology, expected):
    result = generalized(inputs, ontology)
    assert result.complete
    assert same_query(result, f"?x {{ {expected} }}")


def test_where_no_least_one_exists_the_depth_is_given():
    with pytest.warns(subsumo.Notice, match="only to depth 3"):
        result = generalized(["?x a :A", "?x a :B"], some(":A", ":p", ":A") + some(":B", ":p", ":B"))
    assert not result.complete
    assert same_query(result, "?x { ?x a ?c ; :p/:p/:p ?y }")


def test_an_unnamed_value_meets_no_condition():
    result = generalized(["?x a :A", "?x :p ?n FILTER(?n > 5)"], some(":A", ":p", "owl:Thing"))
    assert same_query(result, "?x { ?x :p ?n }")


@quiet
@pytest.mark.parametrize("bodies", [["?s a :A", "?s :p ?x"], ["?s :p ?x", "?s a :A"], ["?s a :A", "?s :p ?o"]])
def test_an_answer_variable_that_only_values_binds_is_no_unnamed_individual(bodies):
    inputs = [f"{body} VALUES ?x {{ :v{number} }}" for number, body in enumerate(bodies)]
    ontology = some(":A", ":p", "owl:Thing")
    kb = subsumo.KnowledgeBase(turtle(f"{ontology} :a a :A ."), reasoning="ql")
    assert {row[0] for row in kb.query(generalized(inputs, ontology))} == {EX.v0, EX.v1}


def test_the_command_reads_axioms_from_the_data_and_auto_names_ql(write):
    data = write("a.ttl", f"{PREFIXES} {INVERSES} :a :p :b . :c :q :d .")
    queries = [select("?x :p ?y"), select("?y :q ?x")]
    report = json.loads(cli("generalize", *queries, "-d", data, "-r", "ql", "-f", "json").stdout)
    assert (report["complete"], report["answers"]["with_ontology"]) == (True, 2)
    assert "-r ql would use it" in cli("generalize", *queries, "-o", data).stderr


@quiet
def test_queries_of_npd():
    ontology = subsumo.Ontology(suite("npd") / "npd-v2-ql.owl")
    queries = [suite("npd") / "queries" / name for name in ("03.rq", "04.rq")]
    result = subsumo.generalize_queries(queries, ontology=ontology, reasoning="ql")
    assert result.complete
    assert '> "1979-12-31"^^xsd:date' in str(result)
