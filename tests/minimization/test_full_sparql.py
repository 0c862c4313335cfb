"""Minimizing around SERVICE and GRAPH, within OPTIONAL, MINUS and EXISTS, and among FILTERs."""

import pytest

import subsumo
from tests.minimization.test_sparql import PREFIX, minimized
from tests.support import quiet, turtle

LABELS = 'SERVICE <http://wikiba.se/ontology#label> { <http://www.bigdata.com/rdf#serviceParam> :language "en" }'
SAFE = "<http://www.bigdata.com/queryHints#Prior> <http://www.bigdata.com/queryHints#rangeSafe> true"


def where(pattern, head="SELECT DISTINCT ?x ?y"):
    return f"{PREFIX}{head} {{ {pattern} }}"


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?x a :C ; :p ?y . SERVICE :e { ?x :p ?a, ?b }", "?x :p ?y . SERVICE :e { ?x :p ?a, ?b }"),
        ("?x :p ?y, ?z . GRAPH ?g { ?x a :C ; :p ?y }", "?x :p ?y . GRAPH ?g { ?x a :C ; :p ?y }"),
        (f"?x :p ?y, ?z . {LABELS}", f"?x :p ?y . {LABELS}"),
        (f"?x a :C . {LABELS} ?x :p ?y", f"{LABELS} ?x :p ?y"),
        ("?x :p ?z OPTIONAL { ?x a :C ; :q ?y }", "?x :p ?z OPTIONAL { ?x :q ?y . }"),
        (
            "?x :p ?z OPTIONAL { ?z a :R . ?x :q ?y FILTER(?z != ?y) }",
            "?x :p ?z OPTIONAL { ?x :q ?y FILTER(?z != ?y) }",
        ),
        ("?x :p ?y OPTIONAL { ?x a :C } ?y :q 1", "?x :p ?y . ?y :q 1"),
        (
            "?x :p 1 OPTIONAL { ?x :q ?y OPTIONAL { ?x a :C ; :r ?y } }",
            "?x :p 1 OPTIONAL { ?x :q ?y OPTIONAL { ?x :r ?y . } }",
        ),
        ("?x :p ?y MINUS { ?x :p ?y ; :q 1 }", "?x :p ?y MINUS { ?x :q 1 . }"),
        ("?x :p ?y FILTER NOT EXISTS { ?y a :R . ?x :q 1 }", "?x :p ?y FILTER NOT EXISTS { ?x :q 1 }"),
        ("?x :p ?y FILTER EXISTS { ?x a :C }", "?x :p ?y"),
        ("?x :p ?z OPTIONAL { ?x :q ?y } ?x a :C", "?x :p ?z OPTIONAL { ?x :q ?y }"),
        ("?x :q ?y FILTER(?y > 18) FILTER(?y > 21)", "?x :q ?y FILTER(?y > 21)"),
        ("?x :q ?y FILTER(?y >= 18 && ?y < 65 && ?y > 21)", "?x :q ?y FILTER(?y < 65 && ?y > 21)"),
        ("?x :q ?y FILTER(?y > 21 && (?y < 65 && ?y > 2))", "?x :q ?y FILTER(?y > 21 && (?y < 65))"),
        ("?x :q ?y FILTER(?y > 1) . ?x :r 1 FILTER(?y > 2)", "?x :q ?y . ?x :r 1 FILTER(?y > 2)"),
        ("?x :q ?y FILTER(?y > 1) FILTER(?y > 0) ?x :r 1 FILTER(?y = 2)", "?x :q ?y . ?x :r 1 FILTER(?y = 2)"),
        ("{ ?x :q ?y FILTER(?y > 2) } FILTER(?y > 1)", "{ ?x :q ?y FILTER(?y > 2) }"),
        ("{ ?x :q ?y FILTER(?y > 1) } FILTER(?y > 2)", "{ ?x :q ?y } FILTER(?y > 2)"),
        (
            "?x :q ?z FILTER(?z > 2) OPTIONAL { ?x :r ?y FILTER(?z > 1) }",
            "?x :q ?z FILTER(?z > 2) OPTIONAL { ?x :r ?y }",
        ),
        ("?x :q ?y FILTER(BOUND(?y))", "?x :q ?y"),
        ("OPTIONAL { ?x :q ?y } FILTER(BOUND(?y) && ?y > 1)", "OPTIONAL { ?x :q ?y } FILTER(?y > 1)"),
        ("?x :q ?y FILTER(?x != ?y) FILTER(?y != ?x)", "?x :q ?y FILTER(?x != ?y)"),
        (
            "?x :q ?y FILTER NOT EXISTS { ?y :r 1 } FILTER NOT EXISTS { ?y :r 1 }",
            "?x :q ?y FILTER NOT EXISTS { ?y :r 1 }",
        ),
    ],
)
def test_what_is_left(pattern, expected):
    result = minimized(where(pattern))
    assert (result.text, result.as_set) == (where(expected), False)


@pytest.mark.parametrize(
    "pattern",
    [
        "?x :p ?y, ?z . SERVICE :e { ?z :q 1 }",
        "?x :p ?y, ?z . SERVICE :e { ?a :q ?b FILTER(?b = ?z) }",
        "?x :p ?y, ?z . SERVICE ?z { ?a :q 1 }",
        "?x :p ?y, ?z . GRAPH ?z { ?a :q 1 }",
        "?x a :C . SERVICE :e { ?x :q 1 } ?x :p ?y",
        "?x :p ?y OPTIONAL { ?x a :C . SERVICE :e { ?x :q 1 } }",
        "?x a :C . GRAPH :g { ?x :p ?y }",
        "?x a :C . SERVICE :e { ?x :p ?y }",
        "GRAPH :g { ?x :p ?y, ?z FILTER(?y > 1 && ?y > 2) OPTIONAL { } }",
        "{ ?x :q ?y FILTER(?y > 1) } SERVICE :e { ?y :q 1 } FILTER(?y > 2)",
        f"?x a :C . {SAFE} . ?x :p ?y . {SAFE} .",
        "?x a :C OPTIONAL { ?x :p ?y }",
        "?x :p 1 OPTIONAL { ?x a :C . ?y :q 1 OPTIONAL { ?y :r ?x } }",
        "?x :p 1 OPTIONAL { { ?x a :C . ?y :q 1 FILTER(?x != ?y) } }",
        "?x :p 1 OPTIONAL { ?y :q 1 OPTIONAL { ?y :r ?x . ?x a :C } }",
        "?x :p 1 OPTIONAL { SELECT ?x ?y { ?x a :C ; :q ?y } LIMIT 1 }",
        "?x :p 1 MINUS { ?x a :C }",
        "BIND(:a AS ?z) { ?x :p ?y FILTER NOT EXISTS { ?z :p ?y } }",
        "?x :q 1 OPTIONAL { ?x :r ?y FILTER(?y > 1) } FILTER(?y > 0)",
        "?x :q 1 OPTIONAL { ?x :r ?y } FILTER(BOUND(?y))",
        "{ ?x :q 1 FILTER(!BOUND(?y)) } ?x :r ?y FILTER(!BOUND(?y))",
        "{ SELECT ?x ?y { ?x :q ?y FILTER(?y > 1) } LIMIT 1 } FILTER(?y > 2)",
        "?x :q ?y FILTER(!(?y > 1 && ?y > 2))",
        "?x :q ?y FILTER(RAND() < 0.5) FILTER(RAND() < 0.5)",
        "?x :q ?y FILTER(?y > 5 && ?y < 3 && ISIRI(?y))",
        '?x :q ?y FILTER(?y > "2020-01-01"^^xsd:dateTime && ?y < "2021-01-01"^^xsd:dateTime)',
        '?x :q ?y FILTER(?y != IRI("a") && ?y != IRI("b"))',
    ],
)
def test_what_must_stay(pattern):
    query = "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n" + where(pattern)
    assert minimized(query).text == query


@pytest.mark.parametrize(
    "head",
    [
        "SELECT DISTINCT ?y ?zLabel",
        "SELECT DISTINCT ?y ?zAltLabel",
        "SELECT DISTINCT ?y (STR(?zDescription) AS ?d)",
        "CONSTRUCT { ?y :q ?zLabel }",
    ],
)
def test_the_label_service_reads_variables_that_it_does_not_name(head):
    assert minimized(where(f"?x :p ?y, ?z . {LABELS}", head)).dropped == []
    assert minimized(where("?x :p ?y, ?z .", head)).dropped == [("?x :p ?z", "follows from ?x :p ?y")]


def test_an_optional_that_only_repeats_answers_goes_unless_they_count():
    query = where("?x :p ?y OPTIONAL { ?x :p ?z }", "SELECT ?x")
    assert (minimized(query).text, minimized(query).as_set) == (where("?x :p ?y", "SELECT ?x"), True)
    assert minimized(query, keep_duplicates=True).text == query
    assert minimized(query + " LIMIT 3").dropped == []


def test_comments_stay_and_each_clause_has_its_reason():
    result = minimized(f"""{PREFIX}SELECT * {{
  ?x a :C ; :p ?age .
  FILTER(?age >= 18)  # adults
  FILTER(?age != 3 # no toddlers
    && ?age > 21)
  FILTER (?age > 0) .
  OPTIONAL {{
    # a class
    ?x a :D
  }}
}}""")
    assert result.text.splitlines()[2:] == [
        "  ?x :p ?age .",
        "  # adults",
        "  FILTER( # no toddlers",
        "  ?age > 21)",
        "  # a class",
        "}",
    ]
    assert result.dropped == [
        ("FILTER (?age > 0)", "follows from ?age > 21"),
        ("?age != 3", "follows from ?age > 21"),
        ("FILTER(?age >= 18)", "follows from ?age > 21"),
        ("?x a :C", "follows from ?x :p ?age, given :p rdfs:domain :C"),
        ("?x a :D", "follows from ?x :p ?age, since the ontology implies :p rdfs:domain :D"),
        ("OPTIONAL { }", "it has no pattern, so it adds nothing"),
    ]


@quiet
def test_under_ql_a_filter_that_holds_a_variable_to_named_individuals_stays():
    ontology = turtle(":C rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] .")
    held = where("?x :p ?z FILTER(BOUND(?z))", "SELECT DISTINCT ?x")
    assert str(subsumo.minimize(held, ontology, "ql")) == held
    named = where("?x a :C OPTIONAL { ?x :p ?y }")
    assert str(subsumo.minimize(named, ontology, "ql")) == named
    result = subsumo.minimize(where("?x a :C OPTIONAL { ?x :p [] ; :q ?y }"), ontology, "ql")
    assert (str(result), result.needs_reasoning) == (where("?x a :C OPTIONAL { ?x :q ?y . }"), True)


@pytest.mark.parametrize("function", [subsumo.minimize_all, subsumo.universal_plan])
@pytest.mark.parametrize("keyword", ["GRAPH", "SERVICE"])
def test_the_backchase_refuses_by_name(function, keyword):
    with pytest.raises(subsumo.InputError, match=f"uses {keyword}, so it is not conjunctive"):
        function(where(f"?x :p ?y {keyword} :e {{ ?x :q 1 }}"))
