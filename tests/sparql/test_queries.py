import csv
import io
import warnings
from concurrent.futures import ThreadPoolExecutor

import pyoxigraph
import pytest
import rdflib

import subsumo
from subsumo.model.terms import literal_parts
from subsumo.model.values import value_of
from subsumo.store.duckdb.session import EmbeddedSession
from tests.support import EX, MUSEUM, PREFIXES, cli, ex, graph, quiet, spelled, turtle


@pytest.fixture(scope="module")
def museum():
    return subsumo.KnowledgeBase(MUSEUM)


@pytest.fixture(scope="module")
def oracle(museum):
    store = pyoxigraph.Store()
    store.load(museum.saturate().serialize(format="nt"), pyoxigraph.RdfFormat.N_TRIPLES)
    return store


def by_value(term):
    """Engines spell computed numbers differently."""
    return (literal_parts(term).datatype, str(value_of(term))) if term and value_of(term) is not None else term


EXPRESSIONS = r"""
1 + 2 * 3 -4 | 7 / 2 | 1 / 0 | 1.0e0 / 0 | -(1.5) | 0.1 + 0.2 | 2 * 1.5e0 | "2"^^xsd:float * 2 | "a" + 1
1 = 1.0 | "01"^^xsd:int = 1 | sameTerm(1, 1.0) | "a" = "a"@en | "a" = 1 | "a"^^<urn:t> = "b"^^<urn:t> | <urn:a> = 1
"a" < "b" | "a" < 1 | true = "1"^^xsd:boolean | "NaN"^^xsd:double = "NaN"^^xsd:double | "a"@en != "a"@fr
?none || true | ?none && false | ?none || false | !"" | !0.0 | !<urn:a> | 2 IN (1, 2) | 2 NOT IN () | 2 IN (1/0, 2)
IF(1, "y", 1/0) | IF(?none, 1, 2) | COALESCE(?none, 1/0, 3) | isNumeric("1") | isNumeric(1e0) | isBlank(BNODE())
STR(<urn:a>) | LANG("a"@EN) | DATATYPE("a") | DATATYPE("a"@en) | IRI("urn:a") | IRI("a b") | STRDT("1", <urn:t>)
STRLANG("a", "en") | STRLANG("a"@fr, "en") | LANGMATCHES("en-GB", "en") | LANGMATCHES("", "*") | LANGMATCHES("eng", "en")
STRLEN("é😀") | SUBSTR("hello"@en, 2, 3) | SUBSTR("hello", 4) | UCASE("é"@fr) | LCASE("AB") | CONTAINS("ab"@en, "b")
CONTAINS("ab", "b"@en) | STRSTARTS("ab", "a") | STRENDS("ab", "a") | STRBEFORE("abc"@en, "c") | STRBEFORE("abc"@en, "x")
STRAFTER("abc"@en, "") | ENCODE_FOR_URI("a b/é~") | CONCAT("a"@en, "b"@en) | CONCAT("a"@en, "b") | CONCAT() | CONCAT(1)
REGEX("Abc", "^a", "i") | REGEX("é", "^\\p{L}$") | REGEX("a\n", "a$") | REGEX("a.c", ".", "q") | REGEX("a", "(") | REGEX(1, "1")
REPLACE("abab"@en, "(a)(b)", "$2$1") | REPLACE("aB", "b", "x", "i") | REGEX("ab", "a b", "x") | STRLEN("a	b") | '''it's'''
ABS(-1.5) | CEIL(1.2) | FLOOR(-1.2) | ROUND(2.5) | ROUND(-2.5) | ROUND(2.4e0) | MD5("a") | SHA1("a") | SHA256("é")
YEAR("2024-02-29T10:20:30.5-05:30"^^xsd:dateTime) | SECONDS("2024-02-29T10:20:30.5Z"^^xsd:dateTime) | DAY("2024-02-29"^^xsd:date)
TIMEZONE("2024-02-29T10:20:30-05:30"^^xsd:dateTime) | TZ("2024-02-29T10:20:30"^^xsd:dateTime) | MONTH("2023-02-29"^^xsd:date)
"2024-01-01T00:00:00Z"^^xsd:dateTime = "2023-12-31T19:00:00-05:00"^^xsd:dateTime | "-0044-03-15"^^xsd:date < "1900-01-01"^^xsd:date
"2024-01-01T00:00:00Z"^^xsd:dateTime < "2024-01-01T01:00:00"^^xsd:dateTime | NOW() = NOW() | RAND() < 1 | STRLEN(STRUUID())
xsd:integer("12") | xsd:integer(-1.9) | xsd:integer("1.5") | xsd:integer(true) | xsd:double("1e3") | xsd:decimal(2) | xsd:boolean(0)
xsd:boolean("yes") | xsd:string(<urn:a>) | xsd:dateTime("2024-01-01T00:00:00Z") | xsd:date("2024-01-01T10:00:00Z"^^xsd:dateTime)
"""


@pytest.mark.parametrize("expression", [e for line in EXPRESSIONS.strip().splitlines() for e in line.split(" | ")])
def test_expressions_agree_with_pyoxigraph(museum, oracle, expression):
    query = f"PREFIX xsd: <{rdflib.XSD}> SELECT ({expression} AS ?v) {{}}"
    [(found,)], [(expected,)] = spelled(museum.query(query)), oracle.query(query)
    assert by_value(found) == by_value(expected and str(expected))


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?w ?y { ?w a :Artwork OPTIONAL { ?w :year ?y } } ORDER BY DESC(?y) ?w OFFSET 2 LIMIT 20",
        "SELECT ?m (SUM(?y) AS ?s) (MIN(?y) AS ?a) (MAX(?y) AS ?b) { ?w :exhibitedAt ?m ; :year ?y } GROUP BY ?m ORDER BY ?m",
        "SELECT (AVG(?y) AS ?a) (GROUP_CONCAT(DISTINCT 'x'; SEPARATOR='-') AS ?g) { ?w :exhibitedAt :ReinaSofia ; :year ?y }",
        "SELECT ?a { ?a :creates ?w } GROUP BY ?a HAVING (COUNT(?w) > 1) ORDER BY DESC(COUNT(*)) ?a",
        "SELECT ?c (COUNT(*) AS ?n) { ?w :year ?y } GROUP BY (FLOOR(?y / 100) AS ?c) ORDER BY ?c",
        "SELECT (COUNT(*) AS ?n) (SUM(?y) AS ?s) (MAX(?y) AS ?m) { :Orsay :year ?y }",
        "SELECT (COUNT(DISTINCT *) AS ?n) { { ?a :paints ?w } UNION { ?a :creates ?w } }",
        "SELECT ?a ?w { { SELECT ?a { ?a a :Artist } ORDER BY ?a LIMIT 2 } ?a :creates ?w } ORDER BY ?a ?w",
        "SELECT DISTINCT ?x { :Monet !(a|:paints|^:paints) ?x } ORDER BY STR(?x)",
        "SELECT ?x { :Picasso :paints|:sculpts ?x } ORDER BY ?x",
        "SELECT ?c { :Cubist rdfs:subClassOf* ?c } ORDER BY ?c",
        "SELECT ?x ?n { ?x :bornIn [ ^:locatedIn :Orsay ] } ORDER BY ?x ?n VALUES (?x ?n) { (:Monet 1) (UNDEF 2) }",
        "SELECT ?a { ?a a :Artist FILTER NOT EXISTS { ?a :creates ?w FILTER NOT EXISTS { ?w :exhibitedAt :Orsay } } } ORDER BY ?a",
        "SELECT ?a ?b { ?a a :Artist BIND(EXISTS { ?a :paints ?w OPTIONAL { ?w :year ?y } FILTER(!BOUND(?y)) } AS ?b) } ORDER BY ?a",
        "SELECT ?a ?w { ?a a :Cubist OPTIONAL { ?a :creates ?w FILTER EXISTS { ?w a :Portrait } } } ORDER BY ?a",
        "SELECT ?a { ?a a :Cubist FILTER(false) }",
    ],
)
def test_ordered_queries_agree_with_pyoxigraph(museum, oracle, query, either_way):
    query = f"PREFIX : <{EX}museum/> PREFIX rdfs: <{rdflib.RDFS}> {query}"
    assert spelled(museum.query(query)) == [tuple(term and str(term) for term in row) for row in oracle.query(query)]


def test_ordinary_queries_that_rdflib_rejects():
    kb = subsumo.KnowledgeBase(turtle(":a :p :a ."))
    assert kb.query(f"PREFIX x: <{EX}> PREFIX y: <{EX}> ASK {{ x:a y:p x:a }}")
    assert kb.query(f"PREFIX ex: <{EX}> ASK {{?x ex:p?y}}")
    chain = " ".join(f"?v{i} :p ?v{i + 1} ." for i in range(120))
    assert list(kb.query(f"SELECT ?v0 {{ {chain} }}")) == [(EX.a,)]
    assert list(kb.query(f"SELECT * {{ {chain} }}")) == [(EX.a,) * 121]
    assert kb.query("ASK { " + " UNION ".join(["{ ?x :p ?y }"] * 500) + " }")


@pytest.mark.parametrize("form", ["SELECT ?v0", "SELECT DISTINCT ?v0 ?v1000", "SELECT *", "SELECT (COUNT(*) AS ?n)"])
def test_a_chain_of_a_thousand_triple_patterns(form):
    chain = " ".join(f"?v{i} :p ?v{i + 1} ." for i in range(1000))
    rows = list(subsumo.KnowledgeBase(turtle(":a :p :b . :b :p :a .")).query(f"{form} {{ {chain} }}"))
    assert {row[0] for row in rows} == ({rdflib.Literal(2)} if "COUNT" in form else {EX.a, EX.b})


@pytest.mark.parametrize(
    ("inside", "absent"),
    [
        ("SELECT * { ?s :h ?h } LIMIT 1", "c"),
        ("SELECT ?s { ?s :h ?h } ORDER BY ?h OFFSET 1", "bc"),
        ("SELECT * { ?s :h ?h FILTER(?h > ?w) ?s :w ?w }", "c"),
        ("SELECT ?s ?w { ?s :h ?h FILTER(?h = ?w) }", "bc"),
        ("SELECT ?s { ?s :h ?h } GROUP BY ?s HAVING (COUNT(*) = 1) LIMIT 1", "ac"),
        ("SELECT ?h { ?s :h ?h } LIMIT 1", ""),  # this ?s is the subquery's own
        ("?s :h ?h MINUS { ?s :h ?k FILTER(?k = ?w) }", "ac"),
        ("?w :p* ?w", ""),
    ],
)
def test_exists_reaches_into_its_whole_pattern(write, inside, absent, either_way):
    data = write("a.ttl", PREFIXES + ":a :w 3; :h 3, 9 . :b :w 5; :h 7 . :c :w 8 . :x :p :y .")
    query = f"SELECT ?s {{ ?s :w ?w FILTER NOT EXISTS {{ {inside} }} }} ORDER BY ?s"
    assert list(subsumo.KnowledgeBase(data).query(query)) == [(EX[name],) for name in absent]
    assert cli("query", query, "-d", data, "-f", "csv").stdout.split()[1:] == [f"{EX}{name}" for name in absent]


def test_a_cast_needs_no_declared_prefix():
    result = cli("query", 'SELECT (xsd:integer("7") AS ?a) {}', "-d", MUSEUM, "-r", "rdfs", "-f", "csv")
    assert (result.stdout.split(), result.stderr) == (["a", "7"], "")


def test_an_unknown_function_is_unbound_with_one_warning(museum):
    query = "SELECT ?a (<urn:f>(?a, 1) AS ?v) (COALESCE(<urn:f>(), 2) AS ?w) { ?a a :Cubist }"
    with pytest.warns(subsumo.Notice, match="<query>:1:12: the function <urn:f> is unknown") as caught:
        assert [row[1:] for row in museum.query(query)] == [(None, rdflib.Literal(2))] * 2
    assert len(caught) == cli("query", query, "-d", MUSEUM).stderr.count("is unknown") == 1


def test_codepoint_escapes_work_anywhere():
    kb = subsumo.KnowledgeBase(turtle(r':é :p "\"", "\\u0041" .'))
    query = r'\u0053ELECT ?\u0078 \u007B ?x\u0020:\U00000070 "\u0022", "\\u0041" FILTER(?x = :\u00E9) } # \u000A ?'
    assert list(kb.query(query)) == [(EX["é"],)]
    with pytest.raises(subsumo.InputError, match="<query>:1:16: "):
        kb.query(r"\u0041SK { ?x  \uD800 ?y }")
    assert (
        str(subsumo.minimize(r"ASK { ?\u0078 <urn:p> ?\u0079 . ?x <urn:p> ?\u007A }"))
        == r"ASK { ?\u0078 <urn:p> ?\u0079 . }"
    )


def test_any_language_tag_of_the_grammar_is_taken(museum):
    assert museum.query("ASK { FILTER(LANG('x'@zh-classical) = 'zh-classical') }")


def test_lists_and_escaped_names():
    kb = subsumo.KnowledgeBase(turtle(":a\\(1\\) :p (1 [ :q 2 ]) ."))
    assert spelled(kb.query(r"SELECT ?x { :a\(1\) :p (?x [ :q 2 ]). }")) == spelled([[rdflib.Literal(1)]])


def test_construct_makes_fresh_blank_nodes_and_drops_ill_formed_triples(museum, either_way):
    triples = list(
        museum.query("CONSTRUCT { [] :of ?a . ?name :of ?a . ?a :of ?none } { ?a a :Cubist ; rdfs:label ?name }")
    )
    assert len({subject for subject, _, _ in triples}) == len(triples) == 2


def test_threads_share_a_knowledge_base():
    kb = subsumo.KnowledgeBase(MUSEUM)
    with ThreadPoolExecutor(8) as pool:
        counts = pool.map(
            lambda _: len(list(kb.query("SELECT * { ?a a :Artist ; :creates ?w . ?w a :Artwork }"))), range(32)
        )
    assert set(counts) == {12}


@pytest.mark.parametrize(
    "tail", ["OPTIONAL { ?x :q ?y FILTER(?y != ?x) }", "FILTER NOT EXISTS { ?x :q ?y }", "MINUS { ?x :q ?y }"]
)
def test_no_store_call_per_row(monkeypatch, tail):
    kb = subsumo.KnowledgeBase(graph([(ex("z"), ex("q"), ex("a")), *((ex(i), ex("p"), ex("a")) for i in range(3000))]))
    result, calls, guarded = kb.query(f"SELECT * {{ ?x :p :a {tail} }}"), [], EmbeddedSession._guarded
    monkeypatch.setattr(EmbeddedSession, "_guarded", lambda *arguments: calls.append(1) or guarded(*arguments))
    assert len(list(result)) == 3000
    assert 0 < len(calls) < 20


def test_results_stream(museum):
    vast = " ".join(f"?s{i} ?p{i} ?o{i} ." for i in range(6))
    with subsumo.time_limit(60):
        assert len(next(iter(museum.query(f"SELECT * {{ {vast} }}")))) == 18


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o FILTER(STR(?a) = STR(?n)) }",
        f"ASK {{ FILTER(REGEX('{'a' * 60}!', '^(a|aa|a?)+$')) }}",
    ],
)
def test_time_limit(museum, query):
    with pytest.raises(subsumo.LimitError, match="time limit"), subsumo.time_limit(0.5):
        bool(museum.query(query))
    assert museum.query("ASK { ?s ?p ?o }")


@pytest.mark.parametrize(
    ("query", "place", "cause"),
    [
        ("SELECT ?x {\n ?x a }", "2:7", "expected a variable, an IRI or a literal"),
        ("SELECT ?x { ?x a :A ?x a :B }", "1:21", "with a dot"),
        ("SELECT ?x { ?x a no:A }", "1:18", "prefix no: is not declared"),
        ("SELECT ?x { ?x a <Artist> }", "1:18", "not a valid IRI"),
        ("SELECT ?x, ?y { ?x a ?y }", "1:10", "no commas"),
        ("SELECT ?x { ?x a ?y", "1:20", "close the '{' on line 1"),
        ('SELECT ?x { ?x a "open }', "1:18", "close the string"),
        ("SELECT ?x (COUNT(?y) AS ?n) { ?x a ?y }", "1:8", "not grouped"),
        ("SELECT ?x { ?x a ?y FILTER(COUNT(?y)) }", "1:28", "cannot stand here"),
        ("SELECT ?x { ?x a ?y FILTER(CONTAIN(?y, 'a')) }", "1:28", "did you mean CONTAINS"),
        ("SELECT ?x { ?x a ?y BIND(1 AS ?y) }", "1:31", "already in use"),
        ("SELECT ?x { SERVICE <a:> { ?x a ?y } }", "1:13", "nothing is fetched"),
        ("DESCRIBE 1", "1:10", "expected an IRI"),
        ("", "1:1", "expected SELECT"),
    ],
)
def test_a_faulty_query_gets_position_and_cause(museum, query, place, cause):
    with pytest.raises(subsumo.InputError) as caught:
        museum.query(query)
    assert str(caught.value).startswith(f"<query>:{place}: ")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "body", ["{" * 5000, "FILTER(" + "(" * 5000, "FILTER(1" + " + 1" * 5000 + ")", "OPTIONAL {} " * 5000]
)
def test_deep_queries_are_refused(museum, body):
    with pytest.raises(subsumo.LimitError):
        museum.query(f"ASK {{ {body} }}")


def test_queries_just_within_the_depth_limit_run(museum, either_way):
    assert museum.query("ASK { :Monet a ?c " + "OPTIONAL { :Monet :bornIn ?x } " * 190 + "}")


@pytest.mark.parametrize("wrong", ["<http://example.com/museum#Painter>", ":painter", ":Paintre"])
def test_an_absent_iri_gets_a_hint(museum, wrong):
    with pytest.warns(subsumo.Notice, match=f"Did you mean <{EX}museum/Painter>"):
        assert not museum.query(f"SELECT ?x {{ ?x a {wrong} }}")


def test_rival_prefixes_are_reported_only_when_used(write):
    kb = subsumo.KnowledgeBase([write("a.ttl", PREFIXES + ":a :p :b ."), write("b.ttl", "@prefix : <urn:other:> .")])
    with warnings.catch_warnings(action="error"):
        assert kb.query(f"PREFIX : <{EX}> ASK {{ :a :p :b }}")
    with pytest.warns(subsumo.Notice, match="bind : to both"):
        assert kb.query("ASK { :a :p :b }")


def test_result_object(museum):
    result = museum.query("SELECT ?name ?none { ?a a :Cubist ; rdfs:label ?name } ORDER BY ?name")
    assert result.variables == ["name", "none"]
    assert (
        list(result) == list(result) == [(rdflib.Literal("Juan Gris"), None), (rdflib.Literal("Pablo Picasso"), None)]
    )
    assert result.to_arrow().to_pydict() == {"name": ["Juan Gris", "Pablo Picasso"], "none": [None, None]}


AWKWARD = r""":a :p "quote \" comma, <b>&amp;\t\r\n é"@en, "'); DROP TABLE terms; --", 01, [] ."""


@pytest.mark.parametrize("syntax", ["json", "xml", "tsv"])
def test_result_formats_round_trip(write, syntax):
    path, query = write("a.ttl", PREFIXES + AWKWARD), "SELECT ?o ?none { ?s ?p ?o }"
    output = cli("query", query, "-d", path, "-f", syntax).stdout_bytes
    parsed = pyoxigraph.parse_query_results(output, getattr(pyoxigraph.QueryResultsFormat, syntax.upper()))
    assert [(str(value), none) for value, none in parsed] == spelled(subsumo.KnowledgeBase(path).query(query))


@quiet
def test_csv_holds_plain_values(write):
    output = cli("query", "SELECT ?o { ?s ?p ?o }", "-d", write("a.ttl", PREFIXES + AWKWARD), "-f", "csv").stdout_bytes
    rows = list(csv.reader(io.StringIO(output.decode(), newline="")))
    assert rows == [["o"], ['quote " comma, <b>&amp;\t\r\n é'], ["'); DROP TABLE terms; --"], ["01"], ["_:f1_0"]]


def test_closing_under_a_half_read_result_is_explained():
    with subsumo.KnowledgeBase(MUSEUM) as kb:
        rows = iter(kb.query("SELECT * { ?a ?b ?c . ?d ?e ?f . ?h ?i ?j OPTIONAL { ?d ?e ?g } }"))
        next(rows)
    with pytest.raises(subsumo.InputError, match="closed"):
        list(rows)


@pytest.mark.parametrize("shape", ["{0} {1}", "{0} OPTIONAL {{ ?x :q ?z }} {1}", "?x :p :a OPTIONAL {{ {0} {1} }}"])
def test_a_filter_on_one_variable_is_applied_before_the_join(shape):
    kb = subsumo.KnowledgeBase(graph([(ex("z"), ex("q"), ex("a")), *((ex(i), ex("p"), ex("a")) for i in range(8000))]))
    pattern = shape.format("?x :p ?d . ?y :p ?d", 'FILTER(STRENDS(STR(?y), "/77"))')
    with subsumo.time_limit(20):  # listing all 64 million pairs takes minutes
        assert len(list(kb.query(f"SELECT ?x {{ {pattern} }}"))) == 8000


@quiet
@pytest.mark.parametrize(
    ("condition", "rows"), [('"a" = ?o', 1), ('?o IN ("a"@en, "a")', 2), ("?o = 1", 2), ("?o != :a && ?o = :a", 0)]
)
def test_filters_that_name_their_terms(condition, rows, either_way):
    kb = subsumo.KnowledgeBase(turtle(':a :p "a", "a"@en, "a"^^:t, 1, 1.0, :a .'))
    assert len(list(kb.query(f"SELECT * {{ ?s ?p ?o FILTER({condition}) }}"))) == rows


@quiet
@pytest.mark.parametrize(("path", "rows"), [("(:p?)+", 1), ("(:p|:p*)+", 1), ("(:p+)+", 0)])
def test_an_empty_path_starts_from_any_given_term(path, rows, either_way):
    assert len(list(subsumo.KnowledgeBase(turtle(":a :p :b .")).query(f"SELECT * {{ :c {path} ?x }}"))) == rows
