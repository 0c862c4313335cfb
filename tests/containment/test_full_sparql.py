"""Comparing queries beyond unions of conjunctive ones, case by case."""

import json
import random

import pytest

import subsumo
from benchmarks import real_queries
from tests.support import EX, PREFIXES, cli, quiet, turtle
from tests.support.suites import suite

pytestmark = quiet
PROLOGUE = f"PREFIX : <{EX}> PREFIX wikibase: <http://wikiba.se/ontology#> PREFIX bd: <http://www.bigdata.com/rdf#> "
LABELS = 'SERVICE wikibase:label { bd:serviceParam wikibase:language "en" }'
ONTOLOGY = """:father rdfs:subPropertyOf :parent . :parent rdfs:domain :Child ."""
QL = """:Artist rdfs:subClassOf [ owl:onProperty :bornIn ; owl:someValuesFrom :City ] ; owl:disjointWith :City .
    :child owl:inverseOf :parent ."""


def whole(query):
    return PROLOGUE + (
        query if query.startswith(("SELECT", "ASK", "CONSTRUCT", "BASE")) else f"SELECT ?x {{ {query} }}"
    )


def relation(first, second, ontology=ONTOLOGY, reasoning="auto"):
    """The verdict. Each counterexample is run once more, if the queries can be."""
    queries = [whole(first), whole(second)]
    try:
        found = subsumo.compare(*queries, turtle(ontology), reasoning)
    except subsumo.Undecided:
        return "undecided"
    for verdict, pair in ((found.first_in_second, queries), (found.second_in_first, queries[::-1])):
        if not verdict and "SERVICE" not in first + second:
            kb = subsumo.KnowledgeBase(verdict.counterexample, turtle(ontology), found.reasoning)
            narrow, broad = (set(kb.query(query)) for query in pair)
            assert narrow - broad and not kb.check()
    return found.relation


def table(text):
    return pytest.mark.parametrize(
        ("first", "expected", "second"),
        [[cell.strip() for cell in line.split(" ~ ")] for line in text.replace("\n    ~", " ~").strip().splitlines()],
    )


@table(r"""
?x :age ?a FILTER(?a > 21) ~ narrower ~ ?x :age ?a FILTER(?a >= 18)
?x :age ?a FILTER(?a > 1 && ?a < 2) ~ narrower ~ ?x :age ?a
?x :age ?a FILTER(?a > 17) ~ broader ~ ?x :age ?a FILTER(?a >= 18)
?x :age ?a FILTER(?a > 17 && DATATYPE(?a) = xsd:integer) ~ narrower ~ ?x :age ?a FILTER(?a >= 18)
?x :age ?a FILTER(?a < 5 || ?a >= 5) ~ narrower ~ ?x :age ?a FILTER(isNumeric(?a))
?x :age ?a FILTER(?a > 0) ~ equivalent ~ { ?x :age ?a FILTER(?a > 5) } UNION { ?x :age ?b FILTER(0 < ?b && ?b < 9) }
?x :age 5 ~ narrower ~ ?x :age ?a FILTER(?a = 5)
?x :age ?a FILTER(!(?a > 5)) ~ broader ~ ?x :age ?a FILTER(?a <= 5)
?x :born ?d FILTER(?d > "2000-01-01"^^xsd:date) ~ narrower ~ ?x :born ?d FILTER(?d >= "1990-05-01"^^xsd:date)
?x :name ?n FILTER(?n >= "B" && ?n < "C") ~ narrower ~ ?x :name ?n FILTER(?n > "A")
?x :name ?n FILTER(LANG(?n) = "en") ~ narrower ~ ?x :name ?n FILTER(LANGMATCHES(LANG(?n), "en"))
?x :name ?n FILTER(LANG(?n) = "en") ~ narrower ~ ?x :name ?n FILTER(!isIRI(?n))
?x :p ?y . ?y :q ?z ~ equivalent ~ ?x :p ?y . ?y :q ?z FILTER(!isLiteral(?y))
?x :p ?y VALUES ?y { :a :b } ~ equivalent ~ ?x :p ?y FILTER(?y IN (:b, :a))
?x :p :a ~ narrower ~ ?x :p ?y FILTER(?y != :b)
?x :p ?y ~ equivalent ~ { ?x :p ?y FILTER(?x != ?y) } UNION { ?x :p ?x }
?x :p ?y, ?z FILTER(?y != ?z) ~ narrower ~ ?x :p ?y
?x :p ?y ; :q ?z FILTER(?y < ?z) ~ narrower ~ ?x :p ?y ; :q ?z FILTER(?z >= ?y)
?x :name ?n FILTER(REGEX(?n, "^A") && STRLEN(?n) < 5) ~ narrower ~ ?x :name ?m FILTER(REGEX(?m, "^A"))
?x :born ?d FILTER(YEAR(?d) = 1900) ~ incomparable ~ ?x :born ?d FILTER(YEAR(?d) = 1901)
?x :age ?a FILTER(?a + 1 > 5) ~ undecided ~ ?x :age ?a FILTER(?a + 1 > 5 && ?a + 2 > 5)
""")
def test_filters_and_values(first, expected, second):
    assert relation(first, second) == expected


@table(r"""
?x :p ?y OPTIONAL { ?x :q ?z } ~ equivalent ~ ?x :p ?y
SELECT ?x ?z { ?x :p ?y OPTIONAL { ?x :q ?z } } ~ broader ~ SELECT ?x ?z { ?x :p ?y ; :q ?z }
SELECT ?x ?z { ?x :father ?y OPTIONAL { ?x a :Child ; :q ?z } }
    ~ equivalent ~ SELECT ?x ?z { ?x :father ?y OPTIONAL { ?x :q ?z } }
SELECT ?x ?z { ?x :p ?y OPTIONAL { ?x :father ?z } } ~ incomparable ~ SELECT ?x ?z { ?x :p ?y OPTIONAL { ?x :parent ?z } }
SELECT * { ?x :p ?y OPTIONAL { ?x :q ?z OPTIONAL { ?z :r ?w } } }
    ~ incomparable ~ SELECT * { ?x :p ?y OPTIONAL { ?x :q ?z . ?z :r ?w } }
?x :p ?y OPTIONAL { ?x :q ?z } FILTER(!BOUND(?z)) ~ equivalent ~ ?x :p ?y MINUS { ?x :q [] }
?x :p ?y FILTER NOT EXISTS { ?x :parent [] } ~ narrower ~ ?x :p ?y MINUS { ?x :father [] }
?x :p ?y MINUS { ?a :q ?b } ~ equivalent ~ ?x :p ?y
?x :p ?y FILTER EXISTS { ?x :q ?y } ~ equivalent ~ ?x :p ?y ; :q ?y
?x :p ?y ~ equivalent ~ { ?x :p ?y ; :q ?z } UNION { ?x :p ?y FILTER NOT EXISTS { ?x :q [] } }
SELECT ?x ?v { ?x :father ?y BIND(STR(?y) AS ?v) } ~ narrower ~ SELECT ?x (STR(?z) AS ?v) { ?x :parent ?z }
SELECT ?x (?a + 1 AS ?v) { ?x :age ?a } ~ incomparable ~ SELECT ?x (?a + 2 AS ?v) { ?x :age ?a }
""")
def test_options_negation_and_bind(first, expected, second):
    assert relation(first, second) == expected


@pytest.mark.parametrize(
    ("first", "expected", "second"),
    [
        (":p/:p", "narrower", ":p+"),
        (":father", "narrower", ":parent+"),
        (":father+", "narrower", ":parent+"),
        (":p/:p*", "equivalent", ":p+"),
        (":p*/:p", "equivalent", ":p+"),
        ("(:p|:q)*", "equivalent", "(:p*/:q*)*"),
        ("(:p/:q)+", "equivalent", ":p/(:q/:p)*/:q"),
        ("^(:p/:q)+", "equivalent", "(^:q/^:p)+"),
        ("(:p/:p)+", "narrower", ":p+"),
        (":p|:p/:p", "narrower", ":p+"),
        (":p?", "narrower", ":p*"),
        (":p+", "narrower", ":p*"),
        (":p+", "narrower", "(!:q)+"),
        ("(!(:p|:q))+", "narrower", "(!:q)+"),
        (":p+", "incomparable", "(^:p)+"),
    ],
)
def test_paths(first, expected, second):
    assert relation(*(f"SELECT ?x ?y {{ ?x {path} ?y }}" for path in (first, second))) == expected


@table(r"""
?x :p+ ?y ~ equivalent ~ ?x :p ?y
:a :p* ?x ~ broader ~ ?y :p* ?x VALUES ?y { :a }
?x :parent+ :a ~ narrower ~ ?x a :Child
SELECT ?x (COUNT(?y) AS ?n) { ?x :father ?y ; a :Child } GROUP BY ?x
    ~ equivalent ~ SELECT ?a (COUNT(?b) AS ?m) { ?a :father ?b } GROUP BY ?a
SELECT ?x (COUNT(?y) AS ?n) { ?x :p ?y, ?z } GROUP BY ?x ~ incomparable ~ SELECT ?x (COUNT(?y) AS ?n) { ?x :p ?y } GROUP BY ?x
SELECT ?x (COUNT(DISTINCT ?y) AS ?n) { ?x :p ?y, ?z } GROUP BY ?x
    ~ equivalent ~ SELECT ?x (COUNT(DISTINCT ?y) AS ?n) { ?x :p ?y } GROUP BY ?x
SELECT ?x { ?x :p ?y } GROUP BY ?x HAVING(COUNT(*) > 5) ~ narrower ~ SELECT ?x { ?x :p ?y } GROUP BY ?x HAVING(COUNT(*) > 2)
SELECT ?x { ?x :p ?y } GROUP BY ?x HAVING(COUNT(*) > 1) ~ narrower ~ ?x :p ?y
SELECT (SAMPLE(?y) AS ?v) { ?x :p ?y } ~ undecided ~ SELECT (MIN(?y) AS ?v) { ?x :p ?y }
SELECT ?x { ?x :p ?y } LIMIT 5 ~ narrower ~ ?x :p ?y
SELECT ?x { ?x :p ?y } LIMIT 5 ~ narrower ~ SELECT ?x { ?x :p ?y } LIMIT 10
SELECT ?x { ?x :p ?y } ORDER BY ?y LIMIT 1 ~ incomparable ~ SELECT ?x { ?x :p ?y } ORDER BY DESC(?y) LIMIT 1
SELECT DISTINCT ?x { ?x :p ?y, ?z FILTER(?y > 1 && ?y > 2) } ORDER BY ?x LIMIT 3
    ~ equivalent ~ SELECT DISTINCT ?x { ?x :p ?y FILTER(?y > 2) } ORDER BY ?x LIMIT 3
SELECT ?x { ?x :father ?y ; :parent ?y } LIMIT 3 ~ equivalent ~ SELECT ?x { ?x :father ?y } LIMIT 3
SELECT ?x { ?x :p ?y FILTER(?y > 1) } ORDER BY ?y ~ equivalent ~ SELECT DISTINCT ?x { ?x :p ?y FILTER(1 < ?y) }
CONSTRUCT { ?x :r ?y } { ?x :father ?y } ~ narrower ~ CONSTRUCT { ?a :r ?b ; a :C } { ?a :parent ?b }
CONSTRUCT { ?y :r ?x } { ?x :p ?y } ~ equivalent ~ CONSTRUCT { ?y :r ?x } { ?x :p ?y FILTER(!isLiteral(?y)) }
CONSTRUCT { ?x :r [ :v ?y ] } { ?x :p ?y ; :q ?z } ~ equivalent ~ CONSTRUCT { _:n :v ?b . ?a :r _:n } { ?a :q ?c ; :p ?b }
ASK { ?x :age ?a FILTER(?a > 3) } ~ narrower ~ ASK { ?x :age ?a }
CONSTRUCT { ?x :q ?y } { ?x :p ?y } ~ narrower ~ CONSTRUCT { ?x :q ?y . [] :r ?x } { ?x :p ?y }
SELECT (COUNT(?y) AS ?n) { ?x :p ?y } ~ equivalent ~ SELECT (COUNT(*) AS ?n) { ?x :p ?y }
SELECT (COUNT(?z) AS ?n) { ?x :p ?y OPTIONAL { ?x :q ?z } } ~ incomparable ~ SELECT (COUNT(*) AS ?n) { ?x :p ?y OPTIONAL { ?x :q ?z } }
ASK { ?x :p ?y } ~ broader ~ ASK { ?x :p ?y } LIMIT 0
SELECT ?x { ?x :p ?y } LIMIT 0 ~ equivalent ~ ?x :p ?y FILTER(false)
SELECT ?x { ?x :p ?y ; :q ?z } LIMIT 3 ~ undecided ~ SELECT ?x { ?x :p ?y } LIMIT 3
?x :p ?y FILTER(:f(?y)) ~ equivalent ~ ?x :p ?z, [] FILTER(:f(?z))
?x :p ?y FILTER(:f(?y)) ~ undecided ~ ?x :p ?y
?x :p ?y FILTER(RAND() < 0.5) ~ equivalent ~ ?x :p ?z FILTER(0.5 > RAND())
""")
def test_operators_that_are_matched(first, expected, second):
    assert relation(first, second) == expected


@table(r"""
GRAPH :g { ?x :p ?y ; :q ?z } ~ narrower ~ GRAPH ?g { ?x :p ?y }
GRAPH :g { ?x :p ?y } ~ incomparable ~ GRAPH :h { ?x :p ?y }
GRAPH ?g { ?x :p ?y, ?z } ~ equivalent ~ GRAPH ?h { ?x :p [] }
GRAPH ?g { ?x :father ?y ; :parent ?y } ~ narrower ~ GRAPH ?g { ?x :father ?y }
GRAPH ?g { ?x :p ?y ; :q ?z } ~ narrower ~ GRAPH ?g { ?x :p ?y } GRAPH ?h { ?x :q ?z }
GRAPH ?g { ?x :p+ ?y } ~ incomparable ~ GRAPH ?g { ?x :q+ ?y }
GRAPH ?g { ?x :p ?y } ~ undecided ~ ?x :p ?y
SELECT ?x FROM :g { ?x :p ?y } ~ incomparable ~ SELECT ?x FROM :h { ?x :p ?y }
SELECT ?x FROM :g FROM :h { ?x :p ?y, ?z } ~ equivalent ~ SELECT ?x FROM :h FROM :g { ?x :p ?y }
SELECT ?x FROM :g { ?x :p ?y FILTER(?y > 2) } ~ narrower ~ SELECT ?x FROM :g { ?x :p ?y FILTER(?y > 1) }
SELECT ?x FROM :g { ?x :p ?y } ~ undecided ~ ?x :p ?y
SELECT ?x FROM NAMED :g { GRAPH ?n { ?x :p ?y } } ~ incomparable ~ SELECT ?x FROM NAMED :h { GRAPH ?n { ?x :p ?y } }
""")
def test_named_graphs(first, expected, second):
    assert relation(first, second) == expected


@table(r"""
?x :p ?y, ?z SERVICE :s { ?y :a ?u ; :b ?v } ~ equivalent ~ SERVICE :s { ?w :b ?v ; :a ?u } ?x :p ?w
SERVICE :s { ?x :a ?u, ?v } ~ equivalent ~ SERVICE :s { ?x :a ?u }
SERVICE :s { ?x :a ?u FILTER(?u > 2) } ~ narrower ~ SERVICE :s { ?x :a ?u }
SERVICE :s { ?x :father ?u } ~ incomparable ~ SERVICE :s { ?x :parent ?u }
SERVICE :s { ?x :a ?u } ~ incomparable ~ SERVICE :t { ?x :a ?u }
SERVICE :s { ?x :a ?u } ~ incomparable ~ ?x :a ?u
?x :p ?y MINUS { SERVICE :s { ?x :a ?u } } ~ narrower ~ ?x :p ?y MINUS { SERVICE :s { ?x :a ?u ; :b ?v } }
SERVICE :s { ?x :a ?u . ?u :b ?v } ~ undecided ~ SERVICE :s { ?x :a ?u } SERVICE :s { ?u :b ?v }
?x :p ?y SERVICE :s { ?y :q ?z } ~ undecided ~ ?x :p ?y SERVICE :s { ?y :q ?z } FILTER(!isBlank(?y))
SERVICE SILENT :s { ?x :a ?u } ~ undecided ~ SERVICE :s { ?x :a ?u }
SERVICE :s { ?x :a ?u } ~ undecided ~ GRAPH ?g { ?x :a ?u }
SERVICE wikibase:around { ?x :a ?u . bd:serviceParam :radius 5 } ~ undecided ~ SERVICE wikibase:around { ?x :a ?u }
""")
def test_services(first, expected, second):
    assert relation(first, second) == expected


def test_a_counterexample_shows_the_data_of_a_service_as_a_graph():
    shown = cli("compare", whole("?x :p ?y"), whole("?x :p ?y SERVICE :s { ?x :q ?y }")).stdout
    assert shown.startswith("broader") and "\n  :s {\n" in shown
    assert "The graph :s stands for the data of that SERVICE." in shown


def test_the_label_service_reads_the_variable_that_a_label_is_named_after():
    def query(head, pattern):
        return f"SELECT {head} {{ {pattern.replace('LABELS', LABELS)} }}"

    labelled = query("?yLabel", "LABELS ?x :p ?y ; :q ?z")
    assert relation(labelled, query("?bLabel", "?a :q ?c ; :p ?b LABELS")) == "equivalent"
    assert relation(labelled, query("?zLabel", "?x :p ?y ; :q ?z LABELS")) == "incomparable"
    assert relation(labelled, query("?yLabel", "?x :p ?y LABELS")) == "narrower"
    assert relation(query("?yLabel", "?x :p ?y, ?z LABELS"), query("?yLabel", "?x :p ?z LABELS")) == "incomparable"
    nested = "?x :p ?y ; :q ?z OPTIONAL { LABELS }"
    assert relation(query("?yLabel", nested), query("?zLabel", nested)) == "undecided"


@table(r"""
?x a :Artist ; :age ?a FILTER(?a > 21) ~ narrower ~ ?x :bornIn [ a :City ] ; :age ?a FILTER(?a > 18)
?x a :Artist FILTER NOT EXISTS { ?x :bornIn [] } ~ equivalent ~ ?x a :Artist, :City FILTER(?x != :a)
?x :bornIn ?c FILTER(?x != :a) ~ broader ~ ?x :bornIn ?c FILTER(?x != :a && BOUND(?c))
?x :child+ :a ~ equivalent ~ :a :parent+ ?x
""")
def test_under_ql(first, expected, second):
    assert relation(first, second, QL) == expected


def test_the_evidence():
    queries = [whole("?x :father ?y FILTER(?y != :a)"), whole("?x :parent ?z FILTER(?z != :a)")]
    found = subsumo.compare(*queries, turtle(ONTOLOGY))
    assert found.first_in_second.needs_reasoning and not found.second_in_first.needs_reasoning
    assert [{str(k): str(v) for k, v in each.items()} for each in found.first_in_second.mappings] == [
        {"x": "x", "z": "y"}
    ]
    assert json.loads(cli("compare", *queries, "-r", "none", "-f", "json").stdout)["relation"] == "incomparable"


def test_an_undecided_comparison_says_why():
    with pytest.raises(subsumo.Undecided, match="SERVICE cannot be run"):
        subsumo.compare(whole("?x :p ?y SERVICE ?y { ?x :q ?y }"), whole("?x :p ?y"))
    with pytest.raises(subsumo.InputError, match="gives triples"):
        subsumo.compare("CONSTRUCT WHERE { ?s ?p ?o }", "SELECT * { ?s ?p ?o }")


def test_real_queries_are_equivalent_to_a_refactored_copy():
    queries, rng = real_queries.valid_queries(suite("dbpedia").with_name("real-queries.jsonl")), random.Random(1)
    assert len(queries) == 475
    assert {subsumo.compare(query, real_queries.refactored(query, rng)).relation for query in queries} == {"equivalent"}


@table(r"""
?x :born ?d FILTER(YEAR(?d) > 2000) ~ narrower ~ ?x :born ?d FILTER(YEAR(?d) > 1990)
?x :name ?n FILTER(STRLEN(?n) IN (2, 3)) ~ narrower ~ ?x :name ?n FILTER(5 > STRLEN(?n))
?x :born ?d FILTER(YEAR(?d) > 2000 || YEAR(?d) <= 2000) ~ narrower ~ ?x :born ?d
""")
def test_a_call_that_is_compared_with_constants(first, expected, second):
    assert relation(first, second) == expected


@table(r"""
?x :p ?y FILTER(LANG(?y) != "" && !LANGMATCHES(LANG(?y), "zz")) ~ broader ~ ?x :p ?y FILTER(false)
?x :p ?y FILTER(?y = 1.5 && DATATYPE(?y) = xsd:decimal && !sameTerm(?y, 1.50)) ~ broader ~ ?x :p 1.5
?x :p ?y FILTER(?y = 1 && DATATYPE(?y) = xsd:integer && !sameTerm(?y, +001)) ~ broader ~ ?x :p 1
?x :p ?y FILTER(?y > "a") ~ broader ~ ?x :p ?y FILTER(?y >= "a\u0001")
""")
def test_no_constant_uses_up_a_class_of_terms(first, expected, second):
    assert relation(first, second) == expected


@table(r"""
?x a/rdfs:subClassOf* :B ~ equivalent ~ ?x a :B
?x a/rdfs:subClassOf+ :B ~ narrower ~ ?x a :B
?x rdfs:subClassOf+ :B ~ equivalent ~ ?x rdfs:subClassOf :B
?x rdfs:subClassOf* :B ~ broader ~ ?x rdfs:subClassOf :B
?x a/^rdfs:subClassOf* :B ~ broader ~ ?x a :B
?x a/:p* :B ~ broader ~ ?x a :B
""")
def test_what_the_rules_carry_over_one_step_they_carry_over_a_path(first, expected, second):
    assert relation(first, second) == expected


ONE_AT_RANDOM = "{ SELECT ?x { ?x :p ?y } ORDER BY RAND() LIMIT 1 }"
IRI_OF = "SELECT ?x { :a :p ?y BIND(IRI(?y) AS ?x) }"


@pytest.mark.parametrize(
    ("ontology", "reasoning", "first", "second", "graph"),
    [
        (":p rdfs:range :C .", "rdfs", "?x :p ?y FILTER(?y > 5)", "?x :p ?y . ?y a :C", ":a :p 7 ."),
        (":p owl:inverseOf :q .", "rl", "?x :p ?y FILTER(?y > 5)", "?y :q ?x", ":a :p 7 ."),
        (":p rdfs:range :C .", "rdfs", "[] :p ?x VALUES ?x { 1 2 3 4 5 6 7 8 9 }", "?x a :C", ":a :p 7 ."),
        (":p rdfs:range :C .", "rl", "[] :p ?x VALUES ?x { 1 2 3 4 5 6 7 8 9 :b }", "?x a :C", ":a :p 7 ."),
        (":p rdfs:range :C .", "rdfs", "[] :p ?x FILTER(?x IN (1, 2, 3, 4, 5, 6, 7, 8, :b))", "?x a :C", ":a :p 7 ."),
        (
            ":A rdfs:subClassOf :B .",
            "rdfs",
            "SELECT ?x FROM :g { ?x :p ?y FILTER NOT EXISTS { :A rdfs:subClassOf :B } }",
            "SELECT ?x FROM :h { ?x :q ?y }",
            ":g { :a :p :b } :h { :c :r :d }",
        ),
        (":p owl:inverseOf :q .", "rl", "?x :p+ 7", "7 :q+ ?x", ":a :p 7 ."),
        (":p owl:inverseOf :q .", "ql", "?x :p+ ?y FILTER(isLiteral(?y))", "?y :q+ ?x", ":a :p 7 ."),
        (":p owl:inverseOf :q .", "ql", "?x :p ?y FILTER(isLiteral(?y))", "[] :q ?x", ":a :p 7 ."),
        (
            ":m a owl:FunctionalProperty .",
            "rl",
            "?c :m ?a, ?b . ?x :v ?a FILTER(isNumeric(?a) && DATATYPE(?b) = xsd:decimal)",
            "?x :v ?b FILTER(DATATYPE(?b) = xsd:decimal)",
            ":a :m 7, 7.0 . :c :v 7 .",
        ),
        ("", "rl", "?x owl:sameAs ?y, ?z FILTER NOT EXISTS { ?y owl:sameAs ?z }", "?x :p ?y", ":a owl:sameAs :b ."),
        (
            "",
            "none",
            "GRAPH ?g { ?x :p ?y MINUS { ?a :q ?b } }",
            "GRAPH ?g { ?x :p ?y } MINUS { GRAPH ?g { ?a :q ?b } }",
            ":g { :a :p 2 ; :q 3 }",
        ),
        ("", "none", f"BASE <http://a/> {IRI_OF}", f"BASE <http://b/> {IRI_OF}", ':a :p "k" .'),
    ],
)
def test_what_a_graph_refutes_is_not_proved(write, ontology, reasoning, first, second, graph):
    kb = subsumo.KnowledgeBase(write("data.trig", PREFIXES + graph), turtle(ontology), reasoning)
    assert set(kb.query(whole(first))) - set(kb.query(whole(second)))
    try:
        assert not subsumo.compare(whole(first), whole(second), turtle(ontology), reasoning).first_in_second
    except subsumo.Undecided as error:
        assert "whether <query 1> is contained" in str(error) or "the reverse is refuted" in str(error)


@table(f"""
{ONE_AT_RANDOM} MINUS {ONE_AT_RANDOM} ~ undecided ~ ?x :p ?y FILTER(false && RAND())
{ONE_AT_RANDOM} UNION {ONE_AT_RANDOM} ~ undecided ~ {ONE_AT_RANDOM}
""")
def test_a_random_choice_is_made_anew_each_time(first, expected, second):
    assert relation(first, second) == expected


def test_the_order_of_label_languages_counts():
    def asking(languages):
        return f"SELECT ?xLabel {{ ?x :p ?y {LABELS} }}".replace('"en"', languages)

    assert relation(asking('"en", "de"'), asking('"en,de"')) == "equivalent"
    assert relation(asking('"en", "de"'), asking('"de", "en"')) == "undecided"


def test_an_open_direction_does_not_hide_the_other():
    with pytest.raises(subsumo.Undecided, match="is unknown\n  the reverse is proved"):
        subsumo.compare(whole("?x :p ?y"), whole("?x :p ?y FILTER(:f(?y))"))


@pytest.mark.parametrize(
    "spelling", [":v{}", "{}", '"{}"@en', '"{}-01-01"^^xsd:date'], ids=["IRIs", "numbers", "texts", "dates"]
)
def test_long_lists(spelling):
    def terms(count):
        return [spelling.format(1000 + n) for n in range(count)]

    def among(count):
        return f"?x :p ?y VALUES ?y {{ {' '.join(terms(count))} }}"

    assert relation(among(300), "?x :p ?y") == relation(among(300), among(301)) == "narrower"
    assert relation(f"?x :p {terms(8)[-1]}", among(300)) == "narrower"
    by_value = relation(among(40), f"?x :p ?y FILTER(?y IN ({', '.join(terms(40))}))")
    assert by_value == ("equivalent" if spelling in (":v{}", '"{}"@en') else "narrower")


def test_a_long_table():
    def among(rows, columns="?y ?z"):
        return f"?x :p ?y ; :q ?z VALUES ({columns}) {{ {' '.join(f'({a} {b})' for a, b in rows)} }}"

    rows = [(f":v{n}", n) for n in range(300)]
    assert relation(among(rows), among([row[::-1] for row in rows], "?z ?y")) == "equivalent"
    assert relation(among(rows), among([*rows[:-1], ("UNDEF", 299)])) == "narrower"
    assert relation(among(rows), "?x :p ?y ; :q ?z FILTER(?z < 300)") == "narrower"
    assert relation(among(rows), "?x :p ?y ; :q ?z FILTER(?z < 299)") == "incomparable"
    iris = " ".join(f":v{n}" for n in range(50))
    two = f"?x :p ?y ; :q ?z VALUES ?y {{ {iris} }} VALUES ?z {{ {iris} }}"
    assert relation(two, "?x :p ?y ; :q ?z FILTER(?y != :a && isIRI(?y) && ?z != :b)") == "narrower"
    assert relation(f"?x :q ?z FILTER(?z IN {tuple(range(200))})", "?x :q ?z FILTER(?z < 200)") == "narrower"


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ('"09:00:00"^^xsd:time', '"10:00:00"^^xsd:time'),
        ('"PT90M"^^xsd:dayTimeDuration', '"PT2H"^^xsd:dayTimeDuration'),
        ('"P1Y"^^xsd:duration', '"P400D"^^xsd:duration'),
        ('"2020-01"^^xsd:gYearMonth', '"2020-02"^^xsd:gYearMonth'),
        ('"--02-28"^^xsd:gMonthDay', '"--03-01"^^xsd:gMonthDay'),
        ("1e39", "1e300"),
        ("1e-320", "1e-50"),
        ("1" + "0" * 300, "1" + "0" * 299 + "1"),
    ],
    ids=lambda term: term[:12],
)
def test_each_ordered_datatype(low, high):
    assert relation(f"?x :p ?y FILTER(?y > {high})", f"?x :p ?y FILTER(?y > {low})") == "narrower"


@table(r"""
?x :p ?y FILTER(?y = true) ~ equivalent ~ ?x :p ?y VALUES ?y { true "1"^^xsd:boolean }
?x :p ?y FILTER(?y > "P30D"^^xsd:duration) ~ incomparable ~ ?x :p ?y FILTER(?y >= "P1M"^^xsd:duration)
?x :p ?y FILTER(?y = "INF"^^xsd:double && DATATYPE(?y) = xsd:integer) ~ broader ~ ?x :p ?y FILTER(false)
?x :p ?y FILTER(?y = 0.1e0 && ?y < 0.1) ~ broader ~ ?x :p ?y FILTER(false)
?x :p ?y FILTER(?y = 0e0 && ?y > 0) ~ broader ~ ?x :p ?y FILTER(false)
""")
def test_the_corners_of_values(first, expected, second):
    assert relation(first, second) == expected


def test_each_case_of_a_union_has_its_mappings():
    union = whole("{ ?x :p ?y FILTER(?y > 5 && ?y < 9) } UNION { ?x :p ?z FILTER(?z >= 9) }")
    report = json.loads(cli("compare", whole("?x :p ?y FILTER(?y > 5)"), union, "-f", "json").stdout)
    pairs = [
        sorted((each["narrower_disjunct"], each["broader_disjunct"]) for each in report[direction]["mappings"])
        for direction in ("first_in_second", "second_in_first")
    ]
    assert pairs == [[(1, 1), (1, 2)], [(1, 1), (2, 1)]]
