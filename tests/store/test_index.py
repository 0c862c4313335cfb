"""The embedded store's indexes and copies save statements, and change no result."""

import pytest

import subsumo
from benchmarks.shop import shop
from benchmarks.shop_queries import ANALYTIC, LOOK_UPS, PREFIXES
from subsumo.api.boundary import inner
from subsumo.store.duckdb import extents, index, session
from subsumo.store.duckdb.session import EmbeddedSession
from tests.support import EX, ex, graph, quiet, turtle


@pytest.fixture
def statements(monkeypatch):
    calls, guarded = [], EmbeddedSession._guarded
    monkeypatch.setattr(EmbeddedSession, "_guarded", lambda *arguments: calls.append(1) or guarded(*arguments))
    return calls


def rows(kb, query):
    return list(inner(kb.query(query)).rows())


@pytest.mark.parametrize("kind", ["memory", "file"])
def test_results_are_the_same_before_and_after_indexing(kind, file_store, monkeypatch, statements):
    kb = subsumo.KnowledgeBase(shop(150), store=file_store if kind == "file" else None)
    look_ups = [PREFIXES + query.replace("$product", f":product{n}") for n in (3, 77) for query in LOOK_UPS.values()]
    queries = [*look_ups, *(PREFIXES + question.text for question in ANALYTIC.values())]
    with monkeypatch.context() as patch:
        patch.setattr(index, "INDEXED_AFTER", 10**9)
        expected = [rows(kb, query) for query in queries]
    monkeypatch.setattr(index, "INDEXED_AFTER", 1)
    monkeypatch.setattr(extents, "LEAST_TRIPLES", 0)
    assert [rows(kb, query) for query in queries] == expected
    statements.clear()
    assert all(rows(kb, query.replace("product3", "product4")) is not None for query in look_ups)
    assert not statements


def test_a_star_takes_three_statements_without_an_index(statements, monkeypatch):
    monkeypatch.setattr(session, "FEW_TERMS", 0)  # or the dictionary needs none
    kb = subsumo.KnowledgeBase(turtle(":a :p 1 ; :q 2 ; :r 3 . :b :p 4 ; :q 5 ."), reasoning="none")
    query = "SELECT * {{ {0} :p ?x ; :q ?y OPTIONAL {{ {0} :r ?z }} }}"
    assert len(rows(kb, query.format(":a"))) == 1
    statements.clear()
    assert len(rows(kb, query.format(":b"))) == 1
    assert len(statements) == 3


@quiet
@pytest.mark.parametrize("kind", ["memory", "file"])
def test_a_change_outdates_indexes_copies_and_profiles(kind, file_store, monkeypatch):
    monkeypatch.setattr(index, "INDEXED_AFTER", 1)
    monkeypatch.setattr(extents, "LEAST_TRIPLES", 0)
    kb = subsumo.KnowledgeBase(
        turtle(":a :p 1 . :q rdfs:subPropertyOf :p ."), store=file_store if kind == "file" else None
    )

    def totals():
        patterns = ("?s :p ?v", ":a :p ?v")
        return [str(total) for each in patterns for (total,) in kb.query(f"SELECT (SUM(?v) AS ?t) {{ {each} }}")]

    assert totals() == ["1", "1"]
    kb.add(turtle(":a :q 0.25 . :b :p 10 ."))
    assert totals() == ["11.25", "1.25"]
    kb.remove(turtle(":a :q 0.25 . :b :p 10 ."))
    kb.add(turtle(":b :p 2e0 ."))  # It may get the id of a term that has left.
    assert totals() == ["3.0E0", "1"]


def test_no_index_is_built_past_a_cap_on_memory_or_time():
    assert index.is_affordable(1_000_000, None)
    assert not index.is_affordable(10_000_000, 2_000_000_000)
    with subsumo.time_limit(1):
        assert not index.is_affordable(1_000_000, None)


def test_a_look_up_that_finds_many_goes_on_in_the_store():
    triples = [(ex(n), ex("p"), ex("hub")) for n in range(1000)] + [(ex(7), ex("q"), ex("x"))]
    assert list(subsumo.KnowledgeBase(graph(triples)).query("SELECT ?o { ?s :p :hub ; :q ?o }")) == [(EX.x,)]
