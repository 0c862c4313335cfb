"""Generalizing queries with FILTER and VALUES."""

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from tests.support import EX, PREFIXES, quiet, turtle

PROLOGUE = f"PREFIX : <{EX}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
CONSTANTS = ["1", "3", "5", "4.5", '"a"', '"b"', '"a"@en', ":a", ":b", '"2001-01-01"^^xsd:date']
VALUES = [*CONSTANTS, "0", "2", "4", "6", '"c"', '"b"@de', ":c", '"2002-01-01"^^xsd:date']


def select(body):
    return f"{PROLOGUE}SELECT ?x {{ {body} }}"


def generalized(*bodies, **options):
    return subsumo.generalize_queries(list(map(select, bodies)), **options)


def where(query):
    return " ".join(str(query).partition("WHERE")[2].split()[1:-1])


@pytest.fixture(scope="module")
def answers():
    """Answer with pyoxigraph, on a subject for each two values."""
    pairs = ((one, other) for one in VALUES for other in VALUES)
    text = "".join(f":s{n} :p {one} ; :q {other} . :t{n} :p {one}, {other} ." for n, (one, other) in enumerate(pairs))
    store = pyoxigraph.Store()
    store.load(PREFIXES + text, pyoxigraph.RdfFormat.TURTLE)
    return lambda query: {row["x"] for row in store.query(str(query))}


_constants = st.sampled_from(CONSTANTS)
_ordered = st.sampled_from([c for c in CONSTANTS if c[0] != ":" and "@" not in c])
_tests = st.builds("# {} {}".format, st.sampled_from(["<", "<=", ">", ">=", "="]), _ordered) | st.sampled_from(
    ["isIRI(#)", "!isIRI(#)", "isNumeric(#)", 'lang(#) = "en"', "# != :a", "# IN (1, 3)", "# NOT IN (:a, :b)"]
)
_conditions = st.one_of(
    st.builds("FILTER({})".format, _tests),
    st.builds("FILTER({} {} {})".format, _tests, st.sampled_from(["&&", "||"]), _tests),
    st.lists(_constants, min_size=1, max_size=3).map(lambda terms: f"VALUES # {{ {' '.join(terms)} }}"),
)


@st.composite
def filtered(draw, constants=True):
    parts = []
    for variable, properties in (("?n", [":p"]), ("?m", [":p", ":q"]))[: draw(st.integers(1, 2))]:
        is_constant = constants and draw(st.integers(0, 4)) == 0
        value = f"{draw(_constants)} ." if is_constant else f"# . {draw(_conditions)}"
        parts.append(f"?x {draw(st.sampled_from(properties))} {value}".replace("#", variable))
    return " ".join(parts)


@quiet
@settings(max_examples=settings().max_examples // 2)
@given(filtered(constants=False), st.lists(filtered(), min_size=1, max_size=2), st.data())
def test_by_the_definition(answers, first, others, data):
    inputs = data.draw(st.permutations([first, *others]))
    result = generalized(*inputs, reasoning=data.draw(st.sampled_from(["none", "rdfs", "ql"])))
    found = answers(result)
    assert all(answers(select(body)) <= found for body in inputs)
    assert within(select(data.draw(st.sampled_from(inputs))), result) is not False
    # The more alternatives a condition has, the likelier it is common to the inputs.
    for tests in data.draw(st.lists(st.lists(_tests, min_size=2, max_size=5), min_size=3, max_size=3)):
        other = select(f"?x :p ?n FILTER({' || '.join(tests)})".replace("#", "?n"))
        is_common = all(answers(select(body)) <= answers(other) and within(select(body), other) for body in inputs)
        if result.complete and is_common:
            assert found <= answers(other)


def within(narrow, broad):
    try:
        return bool(subsumo.compare(narrow, broad, reasoning="none").first_in_second)
    except subsumo.Undecided:
        return None


@quiet
@given(st.lists(_conditions, min_size=2, max_size=3))
def test_conditions_in_one_place_give_exactly_the_union(answers, conditions):
    inputs = [f"?x :q ?n {condition}".replace("#", "?n") for condition in conditions]
    assert answers(generalized(*inputs)) == set().union(*(answers(select(body)) for body in inputs))


@pytest.mark.parametrize("reasoning", ["none", "rdfs", "rl", "ql"])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["?n FILTER(?n > 5)", "?n FILTER(?n = 9)"], "FILTER(?n > 5)"),
        (["?n FILTER(?n > 5)", "9"], "FILTER(?n > 5)"),
        (["1, 7", "8", "?n FILTER(?n > 5)"], "FILTER(?n > 5)"),
        (["?n FILTER(?n > 1 && ?n < 5)", "?n FILTER(?n > 3 && ?n < 9)"], "FILTER(?n > 1 && ?n < 9)"),
        (["?n FILTER(?n < 3)", "?n FILTER(?n > 7)"], "FILTER(?n < 3 || ?n > 7)"),
        (["?n FILTER(?n = 3)", "?n FILTER(?n = 7)"], "FILTER(?n IN (3, 7))"),
        (["?n FILTER(isLiteral(?n))", '?n FILTER(lang(?n) = "en")'], "FILTER(isLiteral(?n))"),
        (["?n VALUES ?n { :a :b }", ":c"], "VALUES ?n { :a :b :c }"),
        (["?n VALUES ?n { :a }", "?n VALUES ?n { :b }"], "VALUES ?n { :a :b }"),
        (['?n FILTER(regex(?n, "a") && ?n > "b")', '?n FILTER regex(?n, "a")'], 'FILTER(REGEX(?n, "a"))'),
        (["?n { VALUES ?n { 1 7 } FILTER(?n > 5) }", "9"], "VALUES ?n { 7 9 }"),
        (["?n VALUES ?min { 5 } FILTER(?n > ?min)", "9"], "FILTER(?n > 5)"),
        (["?n VALUES (?a ?b) { (1 5) } FILTER(?a < ?b && ?n > ?b)", "9"], "FILTER(?n > 5)"),
        (["?n VALUES ?k { 1 7 } FILTER(?k > 5 && ?n > 5)", "9"], "FILTER(?n > 5)"),
        (["?n FILTER(?n > 5)", "?n"], ""),
        (["?n VALUES ?n { :a UNDEF }", ":b"], ""),
    ],
)
def test_conditions(values, expected, reasoning):
    result = generalized(*(f"?x :p {value}" for value in values), reasoning=reasoning)
    assert result.complete
    assert where(result).replace("?v", "?n") == f"?x :p ?n . {expected}".strip()


def test_values_of_different_properties_are_not_mixed():
    result = generalized("?x :p ?n ; :q ?m FILTER(?n > 5 && ?m < 3)", "?x :p ?n ; :q ?m FILTER(?n > 7 && ?m < 4)")
    assert where(result) == "?x :p ?n ; :q ?m . FILTER(?n > 5) FILTER(?m < 4)"


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("?x :p ?n, ?m FILTER(?n < ?m)", "a FILTER on .m and .n"),
        ("?x :p ?n FILTER NOT EXISTS { ?n :p ?x }", "a FILTER on"),
        ("?x :p ?n FILTER(?n < RAND())", "a FILTER on .n"),
        ("?x :p ?n { FILTER(?n > 5) }", "a FILTER on .n"),
        ("?x :p ?n { VALUES ?n { 7 UNDEF } FILTER(?n > 5) }", "a FILTER on .n"),
        ("?x :p ?n VALUES ?min { 5 1 } FILTER(?n > ?min)", "a FILTER on .min and .n"),
        ("?x :p ?n VALUES ?k { 1 } FILTER(?k > 5)", "never holding"),
        ("?x :p ?n { SELECT ?x { ?x :q ?n FILTER(?n > 5) } }", "a subquery hides"),
        ("?x :p ?n VALUES (?x ?n) { (:a 1) (:b 2) }", "VALUES of .x and .n"),
    ],
)
def test_what_is_left_out_is_said(body, says):
    with pytest.warns(subsumo.Notice, match=f"query 1 .*{says}"):
        result = generalized(body, "?x :p ?n FILTER(?n > 0)")
    assert not result.complete
    assert "?n > 5" not in str(result)


@pytest.mark.parametrize("reasoning", ["none", "rdfs", "rl", "ql"])
@pytest.mark.parametrize(
    ("bodies", "expected"),
    [
        (["VALUES ?x { :a }", "VALUES ?x { :b }", "VALUES ?x { 1 }"], "VALUES ?x { :a :b 1 }"),
        (["?s :p 1 VALUES ?x { 1 2 7 } FILTER(?x > 1)", "?s :p 1 VALUES ?x { 3 }"], "?s :p 1 . VALUES ?x { 2 7 3 }"),
        (["?s :p 1 VALUES ?x { :a }", "?x :p 1 VALUES ?x { :b }"], "?s :p 1 . VALUES ?x { :a :b }"),
        (["?x :p ?s VALUES ?x { :a }", "?s :p ?x VALUES ?x { :b }"], "?x2 :p ?s . VALUES ?x { :a :b }"),
        (["VALUES ?x { }", "VALUES ?x { }", "VALUES ?x { :a }"], "VALUES ?x { :a }"),
    ],
)
@quiet
def test_values_alone_may_bind_an_answer_variable(answers, bodies, expected, reasoning):
    result = generalized(*bodies, reasoning=reasoning)
    assert where(result) == expected
    assert all(answers(select(body)) <= answers(result) for body in bodies)


@quiet
def test_a_filter_does_not_see_the_values_that_a_subquery_hides():
    result = generalized("?x :p ?n { SELECT ?x { ?x :p ?m VALUES ?min { 5 } } } FILTER(?n > ?min)", "?x :p 9")
    assert not result.complete and "FILTER" not in str(result)


def test_values_alone_do_not_pair_with_a_pattern_alone():
    with pytest.raises(subsumo.NoGeneralization, match="only VALUES binds one") as caught:
        generalized("?s :p 1 VALUES ?x { :a }", "?x :p 1")
    assert "give both VALUES" in caught.value.hint


def test_an_answer_variable_that_may_be_unbound_is_refused():
    with pytest.raises(subsumo.InputError, match="may be unbound") as caught:
        generalized("?s :p 1 VALUES ?x { :a UNDEF }", "VALUES ?x { :b }")
    assert "UNDEF" in caught.value.hint


def test_patterns_about_the_values_of_an_answer_variable_may_allow_a_narrower_result():
    with pytest.warns(subsumo.Notice, match="about the VALUES of .x"):
        assert not generalized(":a :p 1 VALUES ?x { :a }", "?x :p 1 VALUES ?x { :b }").complete


def test_what_holds_for_all_values_of_a_class_is_kept():
    ontology = turtle(":A rdfs:subClassOf :S . :B rdfs:subClassOf :S . :C rdfs:subClassOf :S .")
    assert ":S ." in where(generalized("?x a ?c VALUES ?c { :A :B }", "?x a :C", ontology=ontology))


def test_precision_counts_with_the_conditions():
    kb = subsumo.KnowledgeBase(turtle(":a :p 1 . :b :p 6 ."))
    assert generalized("?x :p ?n FILTER(?n > 5)", "?x :p 9").precision(kb).with_ontology == 1


@pytest.mark.parametrize("reasoning", ["rdfs", "ql"])
def test_a_number_gets_no_type_from_a_range(reasoning):
    ontology = turtle(":p rdfs:range :Size . :q rdfs:range :Size .")
    result = generalized("?x :p ?n FILTER(?n > 5)", "?x :q ?n FILTER(?n > 7)", ontology=ontology, reasoning=reasoning)
    assert where(result) == "?x ?p ?n . FILTER(?n > 5)"
