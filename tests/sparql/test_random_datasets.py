"""Random queries with GRAPH, FROM and bindings, against the definitions and against pyoxigraph."""

import re
from collections import Counter

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.syntax.rdf.rdflib_terms import to_rdflib
from tests.sparql.test_random_queries import (
    NUMBERS,
    VARIABLES,
    aggregate,
    basic,
    condition,
    groups,
    nested,
    one_of,
    path,
    text,
    triple,
    values,
)
from tests.support import ex, naive, naive_sparql, quiet, spelled
from tests.support.datasets import quads
from tests.support.strategies import NAMES, PROPERTIES, graphs

pytestmark = [quiet, pytest.mark.usefixtures("either_way")]
GRAPHS = [ex("g"), NAMES[0], ex("empty")]  # One is a node too.

content = graphs(NAMES, PROPERTIES, NAMES + NUMBERS[:1], 9, 3)
schema = graphs(PROPERTIES, [naive.SP], PROPERTIES, 1)
datasets = st.builds(lambda a, b, c, d: (a, dict(zip(GRAPHS, (b + d, c, []), strict=True))), *[content] * 3, schema)

name = one_of(["?g", "?g", "?g", "?a", *GRAPHS, ex("absent")])
end = one_of(["?a", "?b", *NAMES[:2], ex("absent")])
inside = st.one_of(
    basic,
    groups(basic),
    nested(basic),
    text("{} {} {}", end, path | st.just(f"({PROPERTIES[0]}*)+"), end),
    text("{} FILTER({})", triple, condition.map(lambda each: each.replace("?d", "?g"))),
    text("SELECT ({} AS ?d) {{ {} }}", aggregate, basic),
    text("{} GRAPH {} {{ {} }}", st.just("") | triple, name, basic),
    values,
    st.just(""),
)
block = text("GRAPH {} {{ {} }}", name, inside)
patterns = st.one_of(
    block,
    text("{} {}", triple | block | st.just(f"VALUES ?g {{ {GRAPHS[0]} UNDEF }}"), block),
    text("{} {} {{ {} }}", triple | block, one_of(["OPTIONAL", "MINUS", "FILTER NOT EXISTS"]), block),
    text("{} {} {{ {} }}", block, one_of(["OPTIONAL", "MINUS", "FILTER EXISTS"]), basic),
)
clauses = st.lists(text("FROM {} {}", one_of(["", "NAMED"]), one_of(GRAPHS)), max_size=3).map(" ".join)


def as_statements(dataset):
    unnamed, named = dataset
    return [*unnamed, *((*triple, graph) for graph, triples in named.items() for triple in triples)]


def loaded(dataset, **options):
    kb = subsumo.KnowledgeBase(quads(as_statements(dataset)), **options)
    kb.update(f"CREATE GRAPH {GRAPHS[2]}")
    return kb


@settings(max_examples=settings().max_examples * 2)
@given(datasets, st.booleans(), st.just("") | clauses, patterns)
def test_graphs_are_matched_as_defined(dataset, union, sources, pattern):
    unnamed, named = dataset
    default = naive.saturation({statement[:3] for statement in as_statements(dataset)} if union else unnamed)
    query = f"SELECT * {sources} {{ {pattern} }}"
    expected = naive_sparql.rows(query, default, {graph: set(triples) for graph, triples in named.items()})
    assert Counter(spelled(loaded(dataset, union=union).query(query))) == Counter(expected)


@given(datasets, one_of(["?g", GRAPHS[0]]), basic, one_of(["", "OPTIONAL", "MINUS"]), basic)
def test_graphs_are_matched_as_in_pyoxigraph(dataset, graph, inner, operator, outer):
    oracle = pyoxigraph.Store()
    oracle.load("".join(f"{' '.join(each)} .\n" for each in as_statements(dataset)), pyoxigraph.RdfFormat.N_QUADS)
    query = f"SELECT * {{ GRAPH {graph} {{ {inner} }} {operator} {{ {outer} }} }}"
    result = loaded(dataset, union=False, reasoning="none").query(query)
    expected = (tuple(row[name] and str(row[name]) for name in result.variables) for row in oracle.query(query))
    assert Counter(spelled(result)) == Counter(expected)


@settings(max_examples=settings().max_examples // 4)
@given(datasets, st.just("") | triple, patterns)
def test_under_ql_they_give_the_same_set(dataset, beside, pattern):
    query = f"SELECT DISTINCT * {{ {beside} GRAPH ?h {{ {pattern} }} }}"
    assert set(loaded(dataset, reasoning="ql").query(query)) == set(loaded(dataset, reasoning="rdfs").query(query))


@given(
    graphs([*NAMES, "_:x"], PROPERTIES, [*NAMES, "_:x", NUMBERS[0]], 14, 8),
    groups(basic).filter(lambda pattern: not re.search(r"SELECT|MINUS|[*?] ", pattern)),  # The reference differs there.
    st.dictionaries(one_of(VARIABLES), one_of([*NAMES[:2], "_:x", NUMBERS[0]]), min_size=1, max_size=2),
)
def test_bindings_hold_throughout_a_pattern(triples, pattern, bindings):
    query = f"SELECT ?a ?b ?c {{ {pattern} }}"
    kb = subsumo.KnowledgeBase(quads(triples), reasoning="none")
    found = kb.query(query, bindings={name: to_rdflib(term) for name, term in bindings.items()})
    assert Counter(spelled(found)) == Counter(naive_sparql.rows(query, triples, bindings=bindings))
