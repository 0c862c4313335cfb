"""Patterns are folded to their cores, with a bounded effort."""

import pytest
from hypothesis import given

import subsumo
from subsumo.model.algebra import BGP
from subsumo.morphisms import cores
from subsumo.sparql.lean import lean
from tests.morphisms.test_cores import NODES
from tests.morphisms.test_homomorphism import clique, cycle
from tests.support import ex, naive
from tests.support.strategies import PROPERTIES, graphs

P = ex("p")
FORK = (("?x", P, "?a"), ("?a", P, "?b"), ("?x", P, "?c"), ("?c", P, "?d"))


@given(graphs(NODES, [*PROPERTIES[:1] * 4, PROPERTIES[1], "?a"], NODES, 11, 4))
def test_a_small_pattern_becomes_its_core(triples):
    folded = lean(BGP(tuple(triples)), {"?x"}).triples
    assert set(folded) <= set(triples)
    assert naive.maps_into(triples, folded, {"?x": "?x"})
    assert len(set(folded)) == len(cores.core(triples, ["?x"]).triples)


def test_kept_variables_stay():
    assert lean(BGP(FORK), {"?x", "?b"}).triples == FORK[:2]
    assert lean(BGP(FORK), {"?b", "?d"}).triples == FORK


def test_a_variable_that_must_be_named_stays():
    assert lean(BGP(FORK, frozenset({"?c", "?d"})), {"?x"}).triples == FORK[:2]
    assert lean(BGP(FORK, frozenset({"?b", "?d"})), {"?x"}).triples == FORK


@pytest.mark.parametrize("triples", [cycle("?v", 1000), cycle("?v", 1001)[:-1], clique("?v", 12)], ids=len)
def test_the_search_is_bounded(triples):
    with subsumo.time_limit(20):
        assert lean(BGP(tuple(triples)), set()).triples == tuple(triples)


@pytest.mark.parametrize("effort", range(0, 1500, 100))
def test_a_search_that_stops_anywhere_leaves_an_equivalent_pattern(monkeypatch, effort):
    monkeypatch.setattr(cores, "_QUICK_IMAGES", effort)
    triples = (*cycle("?a", 6), *cycle("?b", 3))
    assert naive.maps_into(triples, lean(BGP(triples), set()).triples)


def test_the_time_limit_is_not_swallowed():
    with pytest.raises(subsumo.LimitError), subsumo.time_limit(1e-9):
        lean(BGP(FORK), {"?x"})


def test_an_eight_step_cycle_with_a_tail_is_answered_as_one_edge(write):
    # One student takes every course and all take the first, so any two steps have 900 million matches.
    size, takes = 30_000, ex("takesCourse")
    pairs = {pair for number in range(size) for pair in ((0, number), (number, 0))}
    data = write("hubs.nt", "".join(f"{ex(f's{s}')} {takes} {ex(f'c{c}')} .\n" for s, c in sorted(pairs)))
    steps = " ".join(f"?s{i} {takes} ?c{i}, ?c{(i + 1) % 4} ." for i in range(4))
    with subsumo.KnowledgeBase(data, reasoning="none") as kb, subsumo.time_limit(20):
        assert len(kb.query(f"SELECT DISTINCT ?x {{ {steps} ?x {takes} ?c0 }}").to_arrow()) == size
