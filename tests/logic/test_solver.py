"""The clingo adapter."""

import gc

from subsumo.logic import solver

SUBSETS = "{ chosen(1..6) }."


def test_a_search_outlives_the_garbage_collector():
    """clingo's handle does not keep its Control alive; a freed one ends the search early or crashes."""
    found = set()
    for model in solver.models(SUBSETS):
        gc.collect(0)
        found.add(frozenset(map(str, model)))
    assert len(found) == 64


def test_every_model_is_taken():
    found = []
    solver.each_model(SUBSETS, lambda model: found.append(frozenset(map(str, model))) is None)
    assert len(set(found)) == 64
