from hypothesis import given, settings

import subsumo
from subsumo.commonality.covers import AntiUnifier, cover_graph
from subsumo.morphisms import homomorphism
from subsumo.morphisms.cores import core
from tests.morphisms.test_homomorphism import clique, cycle
from tests.support import naive
from tests.support.strategies import NAMES, PROPERTIES, graphs

NODES = ["?x", "?a", "?b", "?c", "?d", "_:e", "_:f", NAMES[0]]


@settings(max_examples=settings().max_examples * 5)
@given(graphs(NODES, [*PROPERTIES[:1] * 4, PROPERTIES[1], "?a"], NODES, 11, 4))
def test_a_core_is_equivalent_and_has_nothing_to_remove(triples):
    reduced, fixed = core(triples, ["?x"]), {"?x": "?x"}
    assert reduced.complete
    assert set(reduced.triples) <= set(triples)
    assert naive.maps_into(triples, reduced.triples, fixed)
    for triple in reduced.triples:
        assert not naive.maps_into(reduced.triples, set(reduced.triples) - {triple}, fixed)


def test_cycles_need_more_than_folding():
    assert len(core(cycle("_:a", 6) + cycle("_:b", 3) + cycle("_:c", 4)).triples) == 7
    assert len(core(cover_graph(cycle("_:a", 4), cycle("_:b", 6), AntiUnifier("_:n"))).triples) == 12


def test_at_a_limit_the_result_is_larger_and_says_so(monkeypatch):
    triples = cycle("_:a", 6) + cycle("_:b", 3)
    with subsumo.time_limit(1e-9):
        assert (core(triples).triples, core(triples).complete) == (triples, False)
    monkeypatch.setattr(homomorphism, "_MAX_CONFLICTS", 1)
    assert not core(clique("_:a", 7)).complete
