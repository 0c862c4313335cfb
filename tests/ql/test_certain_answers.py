"""Every way to the certain answers agrees with the chase, on random ontologies, data and queries."""

import os

import pytest

import subsumo
from subsumo.patterns import matching as patterns
from subsumo.ql.closure import close
from subsumo.rewriting.genogp import gen_ogp
from subsumo.rewriting.perfect_ref import perfect_ref
from subsumo.rewriting.sparql_writer import write_formula
from subsumo.rewriting.sql_writer import write_sql
from subsumo.rewriting.to_formula import pattern_formula, union_formula
from subsumo.syntax.sparql.writer import write_select
from tests.support import graph, quiet, spelled
from tests.support.plain_stores import ordered, sparql_store, sql_store
from tests.support.ql import ATTRIBUTES, CLASSES, PROPERTIES, plain_answers, random_case

pytestmark = quiet
SCALE = 20 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 1


def seeds(start, number):
    return pytest.mark.parametrize("seed", range(start, start + number * SCALE))


@seeds(0, 105)
def test_sparql_rewritings(seed):
    rng, ontology, data, chase = random_case(seed)
    tbox, run = close(ontology, hierarchy=True), sparql_store(data)
    for _ in range(20):
        query = chase.query(rng)
        expected = ordered(chase.answers(query))
        assert run(write_formula(query.head, pattern_formula(gen_ogp(query, tbox)), {})) == expected, query
        try:
            union = perfect_ref(query, tbox, limit=1000)
        except subsumo.LimitError:
            continue
        assert ordered({row for disjunct in union for row in plain_answers(disjunct, data)}) == expected, query
        if len(union) < 20:  # pyoxigraph takes seconds to plan a large one
            assert run(write_formula(query.head, union_formula(query.head, union), {})) == expected, query


@seeds(10_000, 8)
def test_sql_and_both_matchers(seed):
    rng, ontology, data, chase = random_case(seed)
    tbox, run = close(ontology, hierarchy=True), sql_store(data)
    with subsumo.KnowledgeBase(graph(data), reasoning="none") as kb, kb._inner.session() as session:
        for _ in range(10):
            query = chase.query(rng)
            pattern, expected = gen_ogp(query, tbox), ordered(chase.answers(query))
            assert run(write_sql(query.head, pattern_formula(pattern))) == expected, query
            for matcher in ("store", "omatch"):
                found = ordered(row for rows in patterns.match(session, pattern, matcher) for row in rows)
                assert found == expected, (matcher, query)


@seeds(20_000, 10)
def test_knowledge_base(seed):
    rng, ontology, data, chase = random_case(seed)
    with subsumo.KnowledgeBase(graph(data), graph(ontology), "ql") as kb:
        for number in range(15):
            query = chase.query(rng, open_=number % 3 == 0)
            result = kb.query(write_select(query.head, query.body, {}))
            rows = spelled(result) if query.head else [()] * bool(result)
            # The chase knows nothing of the built-in vocabulary, or of class expressions as terms.
            for name, known in (("?class", CLASSES), ("?property", PROPERTIES + ATTRIBUTES)):
                rows = [row for row in rows if name not in query.head or row[query.head.index(name)] in known]
            assert ordered(rows) == ordered(chase.answers(query)), query


def test_the_queries_reach_unnamed_individuals():
    needing = 0
    for seed in range(20):
        rng, _, _, chase = random_case(seed)
        for query in (chase.query(rng) for _ in range(10)):
            hidden = {term for atom in query.body for term in atom if term[0] == "?"} - set(query.head)
            named = chase.answers(type(query)((*query.head, *sorted(hidden)), query.body))
            needing += {row[: len(query.head)] for row in named} != chase.answers(query)
    assert needing > 50
