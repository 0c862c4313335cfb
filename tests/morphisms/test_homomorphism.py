from itertools import permutations

import pytest
from hypothesis import given

import subsumo
from subsumo.model.terms import substitute
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism
from tests.support import ex, naive
from tests.support.strategies import BLANKS, NAMES, PROPERTIES, graphs

VARIABLES = ["?u", "?v", "?w", "?x"]


@given(
    graphs(VARIABLES + NAMES[:1], [*PROPERTIES[:1], "?p"], VARIABLES + BLANKS[:1], 6),
    graphs(NAMES + BLANKS, PROPERTIES, NAMES + BLANKS, 16, 6),
)
def test_agrees_with_exhaustive_search(source, target):
    found = find_homomorphism(source, TripleIndex(target))
    assert (found is not None) == naive.maps_into(source, target)
    assert found is None or {substitute(triple, found) for triple in source} <= set(target)


def cycle(prefix, length):
    return [(f"{prefix}{i}", ex("p"), f"{prefix}{(i + 1) % length}") for i in range(length)]


def clique(prefix, size):
    return [(f"{prefix}{i}", ex("p"), f"{prefix}{j}") for i, j in permutations(range(size), 2)]


def test_cases_that_propagation_cannot_settle():
    assert find_homomorphism(cycle("?x", 3), TripleIndex(cycle("_:a", 4) + cycle("_:b", 3)))["?x0"].startswith("_:b")
    assert find_homomorphism(clique("?x", 5), TripleIndex(clique("_:a", 4))) is None


def test_fixed_terms_stay_fixed():
    assert find_homomorphism(cycle("?x", 3), TripleIndex(cycle("_:a", 3)), {"?x0": "_:a2"})["?x1"] == "_:a0"


def test_a_hopeless_search_meets_the_time_limit():
    with pytest.raises(subsumo.LimitError), subsumo.time_limit(0.5):
        find_homomorphism(clique("?x", 15), TripleIndex(clique("_:a", 14)))
