"""What runs in the store, what falls back to Python, and what `query --plan` shows."""

import pytest
import rdflib

import subsumo
from subsumo.expressions.interpreter import Interpreter
from subsumo.model.values import integer_term
from subsumo.store import runner
from subsumo.store.duckdb.session import EmbeddedSession
from tests.support import EX, MUSEUM, cli, ex, graph, naive_sparql, quiet, spelled, turtle


@pytest.fixture
def in_python(monkeypatch):
    """The solutions on which Python evaluates an expression."""
    seen = []

    def counting(method):
        def compile_(self, expression):
            function = method(self, expression)
            return lambda solution: seen.extend([solution] * bool(solution)) or function(solution)

        return compile_

    for name in ("value", "test"):
        monkeypatch.setattr(Interpreter, name, counting(getattr(Interpreter, name)))
    return seen


DATA = """:a :n 1 ; :d 1.5 ; :r 2e0 ; :t "Abc"@en ; :w "2024-01-31T10:00:00Z"^^xsd:dateTime .
:b :n 4 ; :d 0.25 ; :r 1e-1 ; :t "x\\"y" ; :w "2023-12-31T23:00:00-02:00"^^xsd:dateTime ."""


@pytest.mark.parametrize(
    "expression",
    [
        "?n * ?d + 1 > ?r",
        "?n / ?d",
        "FLOOR(?d / ?n) + ROUND(?r) + ABS(-?n)",
        "?d * 1000000000000000 * 1000000000000",
        "IF(?n IN (1, 2), :few, ?s)",
        "COALESCE(?d, 0) = 1.50",
        "COALESCE(IF(?n > 1, ?s, ?unbound), ?t)",
        pytest.param(f"?d IN ({', '.join(f'{n}.5' for n in range(1500))})", id="1,500 numbers"),
        pytest.param(f"?t NOT IN ({', '.join(repr(f'x{n}') for n in range(1500))})", id="1,500 strings"),
        pytest.param(f"STR(?t) IN ('Abc', {', '.join(repr(f'x{n}') for n in range(1500))})", id="1,500 texts"),
        pytest.param(" || ".join(f"?s = :{name}" for name in ["a", *range(800)]), id="800 alternatives"),
        "YEAR(?w) * 100 + MONTH(?w)",
        '?w - "2020-01-01"^^xsd:date > "P1461D"^^xsd:duration',
        'CONCAT(LCASE(?t), "-", STR(?s), LANG(?t))',
        'REGEX(?t, "^[a-k]+$", "i") || CONTAINS(?t, "\\"")',
        "DATATYPE(?n) = xsd:integer && isNumeric(?r)",
    ],
)
def test_everyday_expressions_need_no_python(in_python, expression):
    data = turtle(DATA)
    query = f"SELECT ?s ?v {{ ?s :n ?n ; :d ?d ; :r ?r ; :t ?t ; :w ?w BIND({expression} AS ?v) }} ORDER BY ?s"
    found = spelled(subsumo.KnowledgeBase(data).query(query))
    assert found == naive_sparql.rows(query, spelled(data))
    assert all(value for _, value in found)
    assert not in_python


def numbers(*more):
    return subsumo.KnowledgeBase(graph([*((ex(n), ex("p"), integer_term(n)) for n in range(1000)), *more]))


def test_only_the_value_that_is_too_large_takes_the_slow_path(in_python):
    kb = numbers((ex("huge"), ex("p"), integer_term(10**40 + 1)))
    assert list(kb.query("SELECT ?s { ?s :p ?v FILTER(?v * 2 > 1996) }")) == [(EX["999"],), (EX.huge,)]
    assert len(in_python) == 1
    assert list(kb.query("SELECT (SUM(?v) AS ?t) { ?s :p ?v }")) == [(rdflib.Literal(10**40 + 1 + 499_500),)]


def test_python_sees_each_argument_once_and_not_each_pair(in_python):
    query = "SELECT (COUNT(*) AS ?n) { ?a :p ?x . ?b :p ?y FILTER(STRLEN(MD5(STR(?x))) + ?x < ?y) }"
    assert list(numbers().query(query)) == [(rdflib.Literal(967 * 968 // 2),)]
    assert len(in_python) == 1000


def test_a_filter_in_the_store_still_warns_of_types():
    kb = numbers((ex("odd"), ex("p"), '"8"'))
    with pytest.warns(subsumo.Notice, match='cannot compare "8" with 997'):
        assert len(list(kb.query("SELECT ?s { ?s :p ?v FILTER(?v > 997) }"))) == 2
    assert len(list(kb.query("SELECT ?s { ?s :p ?v FILTER(isNumeric(?v) && ?v > 997) }"))) == 2
    assert len(list(kb.query(r"SELECT ?s { ?s :p ?v FILTER(REGEX(STR(?s), '\\b9') && ?v > 997) }"))) == 2


@pytest.mark.parametrize("key", ["?v", "FLOOR(?v / 10)", "FLOOR(?v / 500)"])
@pytest.mark.parametrize("window", ["LIMIT 3", "OFFSET 8 LIMIT 5", "OFFSET 995 LIMIT 10", "LIMIT 0"])
def test_the_first_rows_are_those_of_the_whole_order_however_many_tie(key, window):
    kb, query = numbers(), f"SELECT ?s (?v * 2 AS ?w) {{ ?s :p ?v }} ORDER BY DESC({key}) ?s"
    *offset, limit = map(int, window.split()[1::2])
    assert list(kb.query(f"{query} {window}")) == list(kb.query(query))[sum(offset) :][:limit]


def test_a_long_sorted_result_comes_in_parts(monkeypatch):
    monkeypatch.setattr(runner, "_SORTED_ROWS", 300)
    found = [value.value for (value,) in numbers().query("SELECT ?v { ?s :p ?v } ORDER BY DESC(?v)")]
    assert found == list(reversed(range(1000)))


@pytest.mark.parametrize("call", ["RAND()", "BNODE()", "UUID()", "CONCAT(STRUUID(), STR(?v))", "?v + RAND()"])
def test_a_volatile_function_gives_each_duplicate_its_own_value(call, either_way):
    kb = subsumo.KnowledgeBase(turtle(":a :p 1, 2 ; :q :x, :y, :z . :x :r 1 . :y :r 1 . :z :r 1 ."))
    values = [value for _, value in kb.query(f"SELECT ?v ?w {{ ?s :p ?v ; :q ?o . ?o :r ?r BIND({call} AS ?w) }}")]
    assert len(values) == len(set(values) - {None}) == 6


def test_a_volatile_function_sees_duplicates_under_distinct_and_limit(either_way):
    kb = subsumo.KnowledgeBase(turtle(":a :p 1, 2 ; :q :x, :y, :z . :x :r 1 . :y :r 1 . :z :r 1 ."))
    query = "SELECT DISTINCT ?w { ?s :p ?v ; :q ?o . ?o :r ?r BIND(UUID() AS ?w) } LIMIT 4"
    assert len(set(kb.query(query))) == 4


def test_a_concatenation_follows_the_order_of_a_subquery(either_way):
    inner = "SELECT ?v { ?s :p ?v FILTER(?v < 3) } ORDER BY DESC(?v)"
    assert list(numbers().query(f"SELECT (GROUP_CONCAT(?v) AS ?all) {{ {{ {inner} }} }}")) == [
        (rdflib.Literal("2 1 0"),)
    ]


def test_an_optional_variable_joins_without_comparing_all_pairs(write):
    triples = [(ex(n), ex(name), ex(n + 1)) for n in range(60_000) for name in "pqr" if n or name != "q"]
    query = f"PREFIX : <{EX}> SELECT (COUNT(*) AS ?n) {{ ?a :p ?b OPTIONAL {{ ?a :q ?c }} OPTIONAL {{ ?c :r ?d }} }}"
    kb = subsumo.KnowledgeBase(write("a.nt", "".join(f"{s} {p} {o} .\n" for s, p, o in triples)), reasoning="none")
    with subsumo.time_limit(20):
        assert list(kb.query(query)) == [(rdflib.Literal(59_999 + 60_000),)]


@quiet
def test_the_plan_names_variables_and_terms_and_binds_text():
    query = 'SELECT ?w { ?w :year ?y ; rdfs:label ?l FILTER(?y > 1900 && CONTAINS(?l, "\'; DROP")) } ORDER BY ?y'
    text = cli("query", query, "-d", MUSEUM, "--plan").stdout
    assert text == subsumo.KnowledgeBase(MUSEUM).query(query).plan()
    (sql,) = (line for line in text.splitlines() if line.startswith("  SQL: SELECT"))
    assert "?w := s" in text and f"<{EX}museum/year>" in text and 'Parameter 1: "\'; DROP"' in text
    assert "DROP" not in sql


@pytest.mark.parametrize("arguments", [("ASK {}", "--explain"), ("ASK {}", "-f", "csv"), ("SELECT X FROM Artist{X}",)])
def test_a_plan_that_cannot_be_shown_is_refused(arguments):
    result = cli("query", *arguments, "-d", MUSEUM, "--plan")
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.parametrize("head", ["?s ?v", "DISTINCT ?s ?v"])
def test_rows_come_in_the_order_of_values(head, either_way):
    found = numbers().query(f"SELECT {head} {{ VALUES ?s {{ :7 :900 :3 }} ?s :p ?v }}")
    assert [value.value for _, value in found] == [7, 900, 3]


@pytest.mark.parametrize(
    "pattern", ["?s :p ?v", "?s ?p ?v . ?p a :Small", "?s :p ?v . ?t :q ?v", "?t :q ?v . ?s :p ?v"]
)
@pytest.mark.parametrize("condition", ["?v * 1000 > 5", "?v * ?v > 5", "?v + 0.001 > 5", "?v * 1e200 > 5"])
def test_a_vast_value_that_a_join_drops_causes_no_overflow(pattern, condition, either_way):
    data = turtle(":a :p 7 ; :q 7, 999999999999999999, 1e200 . :b :r 999999999999999998 . :p a :Small .")
    assert list(subsumo.KnowledgeBase(data).query(f"SELECT ?s {{ {pattern} FILTER({condition}) }}")) == [(EX.a,)]


def test_a_product_with_zero_does_not_overflow():
    query = "SELECT DISTINCT ?y { ?s :p ?x BIND(?x * 0" + " * 99999999999999999" * 3 + " AS ?y) }"
    assert list(numbers().query(query)) == [(rdflib.Literal(0),)]


def test_a_sum_over_vast_numbers_of_duplicates_is_exact():
    others = " ".join(f"?s{n} :p [] ." for n in range(11))
    assert list(numbers().query(f"SELECT (SUM(?x) AS ?t) {{ ?s :p ?x . {others} }}")) == [
        (rdflib.Literal(499_500 * 1000**11),)
    ]


def test_the_plan_of_a_template_with_blank_nodes_is_that_of_its_solutions():
    assert "Extent s <http://example.org/p> o" in numbers().query("CONSTRUCT { [] :v ?x } { ?s :p ?x }").plan()


def test_a_filter_on_a_long_chain_of_binds_ends():
    steps = (f'BIND(IF(STRSTARTS(?v{n}, "The "), SUBSTR(?v{n}, 5), UCASE(?v{n})) AS ?v{n + 1})' for n in range(12))
    kb = subsumo.KnowledgeBase(turtle(':a :p "The The x"@en, "", "y" .'))
    found = kb.query(f"SELECT ?v12 {{ ?s :p ?v0 {' '.join(steps)} FILTER(STRLEN(?v12) > 0) }} ORDER BY ?v12")
    assert spelled(found) == [('"X"@en',), ('"Y"',)]


def test_the_constants_of_a_filter_are_looked_up_at_once(monkeypatch):
    kb, calls, look_up = numbers(), [], EmbeddedSession._look_up
    monkeypatch.setattr(EmbeddedSession, "_look_up", lambda *arguments: calls.append(1) or look_up(*arguments))
    condition = " && ".join(f"?s != :{n}" for n in range(100))
    assert len(list(kb.query(f"SELECT ?s {{ ?s :p ?v FILTER({condition}) }}"))) == 900
    assert len(calls) < 5


@pytest.mark.parametrize(
    "tail", ["FILTER(?x / 7 * 100 < ?y + ?z)", "OPTIONAL { ?d :p ?x FILTER(?d != ?b) }", "BIND(?x * ?y * ?z AS ?w)"]
)
def test_limit_and_ask_stop_early(tail):
    kb, pattern = numbers(), f"?a :p ?x . ?b :p ?y . ?c :p ?z {tail}"  # a billion matches
    with subsumo.time_limit(120):
        assert len(list(kb.query(f"SELECT * {{ {pattern} }} LIMIT 5"))) == 5
        assert kb.query(f"ASK {{ {pattern} }}")
