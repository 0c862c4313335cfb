"""The stores' contract for plans: each operator and each expression of a dialect means the same on every engine."""

import random
from collections import Counter
from decimal import Decimal

import pyarrow as pa
import pytest

import subsumo
from subsumo.api.boundary import inner
from subsumo.model.terms import Kind
from subsumo.relational import folding
from subsumo.relational.plan import (
    PAIR,
    WEIGHT,
    Aggregate,
    Compare,
    Count,
    Distinct,
    Empty,
    HasKind,
    Join,
    LeftJoin,
    Numbered,
    Project,
    SemiJoin,
    Slice,
    SortKey,
    Union,
    Values,
    extend,
    select,
    total_order,
)
from subsumo.relational.scalars import FALSE, NULL, TRUE, ColumnType, Text, apply, type_of
from subsumo.store import dialect
from subsumo.store.opening import open_store, release
from tests.store.conftest import SERVERS
from tests.support import PREFIXES, graph, naive_sparql, quiet, read
from tests.support.expressions import Case

pytestmark = quiet

HOSTILE = "'; DROP TABLE terms; -- \\ \\' \"\" $1 :t1_ ? %s {0} ${env:HOME} /* \n\\.\n\r\t😀"
# By code point. UTF-16 would put the last before the one but last, and a language "a" before "B".
TEXTS = ["", " ", '"', HOSTILE, "B", "NULL", "\\N", "a", "a b", "ab", "é", "\uff5e", "😀"]
DOUBLES = [0.1, 1 / 3, -2.5, 5e-324, 1.7976931348623157e308, 0.49999999999999994, 1e22, 1e23, 2.0**53 + 2]


@pytest.fixture(autouse=True)
def in_sql(monkeypatch):
    monkeypatch.setattr(folding, "FEW_ROWS", 0)


@pytest.fixture(params=["file", *SERVERS])
def store(request):
    """PostgreSQL is at its least obliging here."""
    return request.getfixturevalue("english_store" if request.param == "postgres" else f"{request.param}_store")


@pytest.fixture
def session(store):
    opened = open_store(store)
    with opened.session() as session:
        yield session
    release(opened)


def kept(session, **columns):
    types = {ColumnType.REAL: pa.float64(), ColumnType.TEXT: pa.large_string(), ColumnType.WIDE: pa.decimal128(38, 0)}
    rows = pa.table({name: pa.array(values, types.get(type_of(name), pa.int64())) for name, values in columns.items()})
    return session.keep(rows, Empty(tuple(columns)))


def rows_of(*tables):
    return [row for table in tables for row in zip(*table.to_pydict().values(), strict=True)]


@pytest.mark.parametrize(("size", "with_text"), [(20, False), (150, True)])  # PostgreSQL writes out a few numbers
def test_work_tables_keep_values_intact(session, size, with_text):
    pools = {
        "int_0": [None, -(2**63), 2**63 - 1, 0],
        "wide_0": [None, Decimal(10**38 - 1), Decimal(-(10**30) - 1)],
        "real_0": [None, *DOUBLES],
    } | ({"text_0": [None, *TEXTS]} if with_text else {})
    columns = {"x": list(range(size))} | {name: (pool * size)[:size] for name, pool in pools.items()}
    copy = session.materialize(select(kept(session, **columns), Compare("x", ">=", 0)))
    assert session.fetch(copy).to_pydict() == columns


def test_text_sorts_by_code_point_after_null(session):
    table = kept(session, text_0=[*reversed(TEXTS), None])
    assert rows_of(*session.sort(table, [SortKey("text_0")])) == [(text,) for text in (None, *TEXTS)]
    assert rows_of(*session.sort(table, [SortKey("text_0", True)], 20)) == [(text,) for text in (*TEXTS[::-1], None)]


def flag(operator, *arguments):
    return apply("FLAG", apply(operator, *arguments))


ROW = {"x": 14, "int_0": -7, "int_1": None, "wide_0": Decimal(10**30 + 1), "real_0": -2.5, "text_0": "é😀ab"}
UNKNOWN = apply("=", "int_1", 0)
SCALARS = [
    *((flag(symbol, "int_0", 2), int(symbol in ("<>", "<", "<="))) for symbol in ("=", "<>", "<", "<=", ">", ">=")),
    (flag("<", Text("B"), Text("a")), 1),
    (flag("<", Text("\uff5e"), Text("😀")), 1),
    (flag("=", Text("a"), Text("a ")), 0),
    (flag("AND", UNKNOWN, FALSE), 0),
    (flag("OR", UNKNOWN, TRUE), 1),
    (flag("NOT", UNKNOWN), None),
    (flag("IS NOT NULL", "int_1"), 0),
    (flag("IN", "x", 3, 14), 1),
    (apply("IF", UNKNOWN, 1, 2), 2),
    (apply("COALESCE", "int_1", NULL, "int_0"), -7),
    (apply("NULLIF", "int_0", -7), None),
    (apply("KIND", "x"), 2),
    (apply("ABS", "int_0"), 7),
    (apply("*", 2**31 - 1, 2**31 - 1), (2**31 - 1) ** 2),
    (apply("+", apply("*", "wide_0", 10**6), 10**20), Decimal(10**36 + 10**20 + 10**6)),
    (apply("-", apply("*", apply("WIDE", 10**18 + 1), apply("WIDE", 10**18 + 1)), 2), Decimal((10**18 + 1) ** 2 - 2)),
    (apply("QUOTIENT", "int_0", 2), -3),
    (apply("REMAINDER", "int_0", 2), -1),
    (apply("INT", 2.0**62), 2**62),
    (apply("/", 1.0, apply("REAL", 3)), 1 / 3),
    (apply("FLOOR", "real_0"), -3.0),
    (apply("SINGLE", 0.1), 0.10000000149011612),
    (apply("NEAREST", 2**100 + 2**47 + 1), 2.0**100 + 2.0**48),
    *((apply("+", double, 0.0), double) for double in DOUBLES),
    (flag("<", apply("RANDOM"), 1.0), 1),
    (apply("QUOTED", Text('"a b"@en')), "a b"),
    (apply("LENGTH", "text_0"), 4),
    (apply("SUBSTRING", "text_0", 2, 2), "😀a"),
    (apply("SUBSTRING", "text_0", 9, 2**30), ""),
    (apply("CONCAT", "text_0", Text(""), Text(HOSTILE)), f"é😀ab{HOSTILE}"),
    (apply("LENGTH", apply("CONCAT", "text_0", apply("TEXT", NULL))), None),
    (apply("REPEAT", "text_0", apply("WIDE", 2)), "é😀abé😀ab"),
    *(
        (flag(operator, "text_0", Text(part)), int(holds("é😀ab", part)))
        for operator, holds in {"CONTAINS": str.__contains__, "STARTS": str.startswith, "ENDS": str.endswith}.items()
        for part in ("", "é", "😀", "ab", "%", "_b", "E")
    ),
]
MEMBERS = {
    "x": [1, 1, 1, 1, 2],
    "int_0": [2**62, 2**62, None, 2**62 + 1, None],
    "int_1": [None] * 5,
    "text_0": ["a", "B", "", "é", None],
}
AGGREGATES = [
    (apply("COUNT", "int_0"), 3, 0),
    (apply("COUNT DISTINCT", "int_0"), 2, 0),
    (apply("SUM", "int_0"), Decimal(3 * 2**62 + 1), None),
    (apply("MIN", apply("NULLIF", "text_0", Text(""))), "B", None),
    (apply("MAX", "text_0"), "é", None),
    (apply("FIRST", "int_0", "int_1", "text_0"), 2**62, None),
    (apply("FIRST", "text_0", "int_1", apply("NULLIF", apply("LENGTH", "text_0"), 9), "text_0"), "", None),
    (apply("LAST", "int_0", "int_1", "text_0"), 2**62 + 1, None),
    (apply("JOIN", "text_0", apply("COALESCE", "int_0", 0)), "Baé", None),
]


def outputs(cases):
    prefixes = {Decimal: "wide", float: "real", str: "text"}
    return tuple((f"{prefixes.get(type(case[1]), 'int')}_case{n}", case[0]) for n, case in enumerate(cases))


def test_each_scalar_operator(session):
    row = kept(session, **{name: [value] for name, value in ROW.items()})
    (found,) = rows_of(session.fetch(Project(row, outputs(SCALARS))))
    assert [(case, value) for case, value in zip(SCALARS, found, strict=True) if case[1] != value] == []


def test_each_aggregate(session):
    found = rows_of(session.fetch(Aggregate(kept(session, **MEMBERS), ("x",), outputs(AGGREGATES))))
    assert found == [(group, *(case[group] for case in AGGREGATES)) for group in (1, 2)]


def test_no_operator_is_left_out():
    written = repr((SCALARS, AGGREGATES))
    assert [name for name in dialect._STANDARD if f"operator={name!r}" not in written] == []


def test_each_plan_operator(session):
    pairs = kept(session, x=[1, 1, 1, 2, 2, 3], y=[5, 5, 6, 7, 7, 7])
    counted, names = Count(pairs, ("x", "y")), Values(("x", "z"), ((1, 8), (4, 9)))
    order = total_order(pairs)
    cases = [
        (select(pairs, HasKind("y", Kind(2))), [(1, 6, 0)]),
        (Distinct(pairs, ("y",)), [(0, 5, 0), (0, 6, 0), (0, 7, 0)]),
        (Join((counted, counted, names)), [(1, 5, 8)] * 4 + [(1, 6, 8)]),
        (LeftJoin((names, counted)), [(1, 5, 8), (1, 5, 8), (1, 6, 8), (4, 0, 9)]),
        (SemiJoin(names, pairs), [(1, 0, 8)]),
        (SemiJoin(names, pairs, negated=True), [(4, 0, 9)]),
        (Union((names, Empty(("y",)), Join(()), Distinct(pairs, ()))), [(0, 0, 0), (0, 0, 0), (1, 0, 8), (4, 0, 9)]),
        (select(Numbered(counted, (SortKey("x", True), SortKey("y")), "z"), Compare("z", "=", 2)), [(2, 7, 2)] * 2),
        (Slice(pairs, order, 1, 2), [(1, 5, 0), (1, 6, 0)]),
        (Slice(pairs, order, 4, None), [(2, 7, 0), (3, 7, 0)]),
        (Slice(counted, order, 1, 3), [(1, 5, 0), (1, 6, 0), (2, 7, 0)]),
        (Slice(counted, order, 4, 2**40), [(2, 7, 0), (3, 7, 0)]),
        (Slice(counted, order, 1, 1, per=("x",)), [(1, 5, 0), (2, 7, 0)]),
        (Aggregate(counted, (), (("z", apply("SUM", WEIGHT)),)), [(0, 0, 6)]),
    ]
    together = Union(tuple(extend(plan, {"part": number}) for number, (plan, _) in enumerate(cases)))
    found = rows_of(session.fetch(Count(together, ("part", "x", "y", "z"))))
    for number, (plan, expected) in enumerate(cases):
        assert {row[1:-1]: row[-1] for row in found if row[0] == number} == Counter(expected), plan
    assert session.sizes([counted, pairs, Join((pairs, names)), names]) == [4, 6, 3, 2]


def test_a_closure_ends_on_a_cycle(session):
    edges = kept(session, origin=[1, 2, 3, 3, *range(10, 1500)], goal=[2, 3, 1, 1, *range(11, 1501)])
    reached = session.closure(Values(PAIR, ((1, 2), (1, 2), (9, 1499))), edges)
    assert rows_of(session.fetch(reached)) == [(1, 1), (1, 2), (1, 3), (9, 1499), (9, 1500)]
    assert (reached.size, session.closure(Empty(PAIR), edges).size) == (5, 0)


SHOP = r"""
:a :kind :k ; :price 1.50 ; :mass 0.1e0 ; :name "B" ; :tag 1, 2, 3 ; :any :z ; :next :b .
:b :kind :k ; :price 7 ; :mass 0.2e0 ; :name "a" ; :tag 1, 2 ; :any 10 ; :next :c .
:c :kind :k ; :price -0.125 ; :mass 0.3e0 ; :name "😀" ; :tag 1 ; :any "x"@en ; :next :a .
:d :kind :l ; :price 20 ; :mass 1e3 ; :name "\uFF5E" ; :any 9.5 .
:e :kind :l ; :name "'; -- \\ \" $1 :t1_ ${x}\n" ; :any "2024-02-29"^^xsd:date .
:f :kind :l ; :name "" ; :stock 999999999999999999, 999999999999999998 ; :far 1e300 .
"""
QUERIES = [
    # The other literals would overflow.
    "SELECT ?x { ?x :price ?p ; :mass ?m FILTER(?p * 1000 > 1400 && ?m * ?m < 1) } ORDER BY ?x",
    """SELECT ?k (SUM(?m) AS ?mass) (AVG(?p) AS ?mean) (MIN(?v) AS ?least) (MAX(?v) AS ?most) (COUNT(?p) AS ?n)
    { ?x :kind ?k ; :any ?v OPTIONAL { ?x :price ?p ; :mass ?m } } GROUP BY ?k ORDER BY ?k""",
    'SELECT (SUM(?s * ?s) AS ?squares) (GROUP_CONCAT(?x; separator="\'") AS ?all) { ?x :stock ?s }',
    "SELECT ?n { { SELECT ?n { ?x :name ?n ; :tag [] } ORDER BY DESC(?n) OFFSET 2 LIMIT 2 } } ORDER BY ?n",
    r"""SELECT ?n (CONCAT(?n, "\\'") AS ?c) (STRLEN(?n) AS ?l) (CONTAINS(?n, "\\ \" $1 :t1_ ${x}") AS ?h)
    (UCASE(?n) AS ?u) { ?x :name ?n } ORDER BY ?n""",
    "SELECT ?y { :a :next+ ?y MINUS { ?y :tag 3 } FILTER EXISTS { ?y :tag 2 } }",
]


def assert_as_defined(kb, query, triples):
    assert list(inner(kb.query(query)).rows()) == naive_sparql.rows(query, triples), query


def test_queries(store, write):
    data = write("shop.ttl", PREFIXES + SHOP)
    with subsumo.KnowledgeBase(data, reasoning="none", store=store) as kb:
        for query in QUERIES:
            assert_as_defined(kb, query, read(data))


def test_values_follow_additions_and_removals(store, write):
    """The last id is given again, to another value."""
    old, gone, new = (write(f"{n}.ttl", f"{PREFIXES} :a :p {n} .") for n in (1, 20, 300))
    with subsumo.KnowledgeBase([old, gone], reasoning="none", store=store) as kb:
        query = "SELECT ?v { :a :p ?v FILTER(?v * 2 > 100 || ?v < 2) } ORDER BY ?v"
        assert_as_defined(kb, query, read([old, gone]))
        kb.remove(gone)
        kb.add(new)
        assert_as_defined(kb, query, read([old, new]))


def test_the_values_of_terms_that_only_a_readers_rules_name(store, write):
    rules = write("own.lp", '%@prefix : <http://example.org/>\ntriple(X, ":p", "41") :- triple(X, ":q", _).')
    subsumo.KnowledgeBase(write("a.ttl", f"{PREFIXES} :a :p 1 ; :q 5 ."), reasoning="none", store=store).close()
    with subsumo.KnowledgeBase(reasoning="none", rules=rules, store=store) as kb:
        assert [total.value for (total,) in kb.query("SELECT (SUM(?v) AS ?total) { :a :p ?v }")] == [42]


@pytest.mark.parametrize("seed", [1, 5])
def test_random_expressions(store, seed):
    case = Case(random.Random(seed))
    values = " ".join(f"({case.expression(sort)} AS ?v{n})" for n, sort in enumerate("xbx"))
    with subsumo.KnowledgeBase(graph(case.triples), reasoning="none", store=store) as kb:
        assert_as_defined(kb, f"SELECT ?r {values} {{ {case.pattern} }} ORDER BY ?r", case.triples)
