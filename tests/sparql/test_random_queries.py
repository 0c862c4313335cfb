"""Random queries on the saturated graph, against pyoxigraph and against the definitions."""

from collections import Counter

import pyoxigraph
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.model.terms import plain_text
from subsumo.model.values import integer_term
from subsumo.store import streaming
from tests.support import graph, naive, naive_sparql, quiet, spelled
from tests.support.strategies import NAMES, PROPERTIES, graphs

pytestmark = [quiet, pytest.mark.usefixtures("either_way")]
NUMBERS = [integer_term(1), integer_term(2)]
VARIABLES = ["?a", "?b", "?c", "?d"]
one_of = st.sampled_from

data = st.builds(
    list.__add__,
    graphs(NAMES, [*PROPERTIES, naive.TYPE], NAMES + NUMBERS, 14, 8),
    graphs(PROPERTIES + NAMES[:1], [naive.SP, naive.SC, naive.DOMAIN], PROPERTIES + NAMES[:2], 2),
)


def text(template, *parts):
    return st.builds(template.format, *parts)


def joined(part, low, high, separator=" "):
    return st.lists(part, min_size=low, max_size=high).map(separator.join)


variable = one_of(VARIABLES)
node = one_of(VARIABLES * 3 + NAMES[:1])
triple = text("{} {} {} .", node, one_of([*PROPERTIES * 3, "a", "?p"]), one_of(VARIABLES * 4 + NAMES[:1] + NUMBERS[:1]))
# Alternatives and negated sets are left out: pyoxigraph drops their duplicates.
path = one_of(["{0}+", "{0}*", "{0}?", "^{0}/{1}", "({0}|^{1})+", "({0}/{1})*"]).map(lambda p: p.format(*PROPERTIES))
condition = st.one_of(
    text("{} {} {}", variable, one_of(["=", "!="]), one_of(VARIABLES + NAMES[:1] + NUMBERS)),
    text("{}({})", one_of(["BOUND", "!BOUND", "isIRI", "isLiteral"]), variable),
    text("{} + 1 > 2 || !BOUND({})", variable, variable),
)
values = text("VALUES {} {{ {} }}", variable, joined(one_of([*NAMES, "UNDEF"]), 1, 3))


def groups(inner):
    element = st.one_of(
        triple,
        text("OPTIONAL {{ {} }}", inner),
        text("OPTIONAL {{ {} FILTER({}) }}", triple, condition),
        text("{{ {} }} UNION {{ {} }}", inner, inner),
        text("MINUS {{ {} }}", inner),
        text("FILTER({})", condition),
        text("FILTER {} {{ {} }}", one_of(["EXISTS", "NOT EXISTS"]), basic),
        text("FILTER {} {{ {} FILTER({}) }}", one_of(["EXISTS", "NOT EXISTS"]), triple, condition),
        text("{{ SELECT {} ?a ?b {{ {} }} }}", one_of(["", "DISTINCT"]), inner),
        text("{} {} {} .", one_of(["?a", "?b"]), path, one_of(["?a", "?c"])),
        values,
    )
    return text("{} {}", triple, joined(element, 1, 3))


basic = joined(triple, 1, 2)
patterns = st.one_of(groups(basic), groups(groups(basic)))
forms = one_of(
    [
        "SELECT * {{ {} }}",
        "SELECT ?a {{ {} }}",
        "SELECT DISTINCT ?a ?c {{ {} }}",
        "SELECT (COUNT(*) AS ?n) {{ {} }}",
        "SELECT ?a (COUNT(DISTINCT ?b) AS ?n) (COUNT(?c) AS ?m) {{ {} }} GROUP BY ?a",
        "SELECT ?a ?v {{ {} BIND(COALESCE(?d, ?b) AS ?v) }}",
        "CONSTRUCT {{ ?b <urn:to> ?a }} {{ {} }}",
        "ASK {{ {} }}",
    ]
)


def assert_agrees(triples, query):
    oracle = pyoxigraph.Store()
    oracle.load("".join(f"{s} {p} {o} .\n" for s, p, o in naive.saturation(triples)), pyoxigraph.RdfFormat.N_TRIPLES)
    expected, result = oracle.query(query), subsumo.KnowledgeBase(graph(triples)).query(query)
    if query.startswith("ASK"):
        assert bool(result) == bool(expected)
        return
    if query.startswith("SELECT"):
        assert set(result.variables) == {variable.value for variable in expected.variables}
        expected = ([row[name] for name in result.variables] for row in expected)
    assert Counter(spelled(result)) == Counter(tuple(term and str(term) for term in row) for row in expected)


@settings(max_examples=settings().max_examples * 2)
@given(data, forms, patterns)
def test_whole_queries(triples, form, pattern):
    assert_agrees(triples, form.format(pattern))


# Sorting by every variable leaves no ties, so that one result is right. Blank nodes are not in the data.
order = st.builds(
    lambda first, down: f"ORDER BY {first} {' '.join(f'DESC({v})' if down else v for v in [*VARIABLES, '?p'])}",
    one_of(["", "DESC(?b)", "(?c + 1)", "DESC(STR(?a)) ?d", "(EXISTS { ?a ?x ?a })"]),
    st.booleans(),
)
window = one_of(["", "LIMIT 1", "LIMIT 3", "OFFSET 1", "OFFSET 1 LIMIT 2"])
aggregate = text(
    "{}({} {})",
    one_of(["COUNT", "SUM", "AVG", "MIN", "MAX"]),
    one_of(["", "DISTINCT"]),
    one_of([*VARIABLES, "COALESCE(?c + 1, 0.5)", "STRLEN(STR(?b))"]),
) | one_of(["COUNT(*)", "COUNT(DISTINCT *)"])


def nested(inner):
    """Patterns whose EXISTS may hold anything. pyoxigraph does not substitute everywhere, so it cannot judge."""
    subquery = st.one_of(
        text("{{ SELECT {} {{ {} }} {} {} }}", one_of(["*", "?a", "?a ?c", "?b ?c ?d"]), inner, order, window),
        text("{{ SELECT DISTINCT ?a ?b {{ {} }} ORDER BY ?b ?a {} }}", inner, window),
        text("{{ SELECT ?a {{ {} }} GROUP BY ?a HAVING ({} > 1) }}", inner, aggregate),
    )
    body = st.one_of(inner, subquery, text("{} {}", triple, subquery), groups(inner))
    test = text("{} {{ {} }}", one_of(["EXISTS", "NOT EXISTS"]), body)
    return text("{} {}", basic, st.one_of(text("FILTER {}", test), text("FILTER({} || {})", test, condition), subquery))


def assert_as_defined(triples, query, arrange=Counter):
    expected = naive_sparql.rows(query, naive.saturation(triples))
    assert arrange(spelled(subsumo.KnowledgeBase(graph(triples)).query(query))) == arrange(expected)


@settings(max_examples=settings().max_examples * 2)
@given(data, nested(basic) | nested(nested(basic)))
def test_nested_exists(triples, pattern):
    assert_as_defined(triples, f"SELECT * {{ {pattern} }}")


@given(data, one_of(["*", "?a ?c", "DISTINCT ?b"]), groups(basic), order, window)
def test_order_by(triples, head, pattern, keys, part):
    assert_as_defined(triples, f"SELECT {head} {{ {pattern} }} {keys} {part}", list)


@given(data, aggregate, aggregate, basic | groups(basic), one_of(["", "GROUP BY ?a", "GROUP BY ?b (isIRI(?c))"]))
def test_aggregates(triples, first, second, pattern, grouping):
    query = f"SELECT ({first} AS ?x) ({second} AS ?y) {{ {pattern} }} {grouping} HAVING (COUNT(*) != 2)"
    assert_as_defined(triples, query)


@given(data, one_of(["", "DISTINCT"]), basic | groups(basic))
def test_aggregates_that_leave_a_choice(triples, distinct, pattern):
    choices = f"(SAMPLE(?b) AS ?one) (GROUP_CONCAT({distinct} COALESCE(?b, '-')) AS ?all)"
    query = f"SELECT ?a {choices} {{ {pattern} }} GROUP BY ?a"
    members = naive_sparql.rows(f"SELECT {distinct} ?a ?b {{ {pattern} }}", naive.saturation(triples))
    found = spelled(subsumo.KnowledgeBase(graph(triples)).query(query))
    assert Counter(key for key, _, _ in found) == Counter({key for key, _ in members})
    for key, one, joined_text in found:
        values = [value for other, value in members if other == key]
        assert one in (list(filter(None, values)) or [None])
        assert sorted(plain_text(joined_text).split()) == sorted(plain_text(value or "-") for value in values)


wide = one_of([*VARIABLES, "?e", "?f", "_:g"])


@given(data, forms, joined(text("{} {} {} .", wide, one_of([*PROPERTIES * 2, "?p"]), wide), 3, 7))
def test_long_basic_graph_patterns(triples, form, pattern):
    assert_agrees(triples, form.format(pattern))


@given(data, one_of(["*", "?a", "?z ?a ?b ?c", "DISTINCT ?a ?b"]), joined(triple, 1, 5), st.integers(0, 9))
def test_a_result_cut_into_ranges_is_the_same_result(triples, head, pattern, offset):
    kb, query = subsumo.KnowledgeBase(graph(triples)), f"SELECT {head} {{ {pattern} }}"
    expected = Counter(kb.query(query))
    assume(expected.total() < 300)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (("RANGE_ROWS", 5), ("_VAST", 1), ("_FIRST_BATCH_ROWS", 2)):
            patch.setattr(streaming, name, value)
        whole = list(kb.query(query))
        assert Counter(whole) == expected
        assert list(kb.query(f"{query} OFFSET {offset} LIMIT 4")) == whole[offset : offset + 4]


@given(data, one_of(["*", "?a", "DISTINCT ?a ?c", "?a (?b + 1 AS ?v)"]), groups(basic))
def test_the_pages_of_a_result_do_not_overlap(triples, head, pattern):
    kb, query = subsumo.KnowledgeBase(graph(triples)), f"SELECT {head} {{ ?a ?x ?y . {pattern} }}"
    expected = Counter(naive_sparql.rows(query, naive.saturation(triples)))
    pages = Counter(row for offset in (0, 2) for row in spelled(kb.query(f"{query} OFFSET {offset} LIMIT 2")))
    assert pages <= expected
    assert pages.total() == min(4, expected.total())
