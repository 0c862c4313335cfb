"""Bounds admit the values that a FILTER admits, and the best of them is found without trying all."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from subsumo.containment.full_sparql.conditions import Truth, truth_under
from subsumo.learning.objectives import Rarity, Separation
from subsumo.learning.paths import Ladder, Paths
from subsumo.learning.scales import Scales
from subsumo.model.algebra import Call
from subsumo.model.terms import literal
from subsumo.model.values import integer_term
from subsumo.model.vocabulary import XSD

zones = st.sampled_from(["", "", "Z", "+05:30", "-14:00"])
days, hours = st.integers(1, 4), st.sampled_from([0, 5, 10, 14, 19, 23])
date_times = st.builds(
    lambda *parts: literal("2020-01-{:02}T{:02}:00:00{}".format(*parts), XSD.dateTime), days, hours, zones
)
dates = st.builds(lambda day, zone: literal(f"2020-01-{day:02}{zone}", XSD.date), days, zones)
times = st.builds(lambda hour, zone: literal(f"{hour:02}:00:00{zone}", XSD.time), hours, zones)
years = st.builds(lambda year, zone: literal(f"200{year}{zone}", XSD.gYear), days, zones)
numbers = st.integers(0, 30).map(integer_term) | st.sampled_from([literal(n, XSD.decimal) for n in ("2.0", "7.5")])


def passes(value, bound, is_low):
    return truth_under(Call(">=" if is_low else "<=", (value, bound)), {}) == Truth.TRUE


def reach_of(values):
    return {value: 1 << number for number, value in enumerate(values)}


def admitted(reach, bound, is_low):
    return sum(bit for value, bit in reach.items() if passes(value, bound, is_low))


@pytest.mark.parametrize("kind", [date_times, date_times | dates, times, years, numbers | dates], ids=range(5))
@given(data=st.data())
def test_a_bound_covers_what_its_filter_admits(kind, data):
    values = data.draw(st.lists(kind, min_size=3, max_size=8, unique=True))
    scales, reach = Scales(values), reach_of(values[1:])
    for is_low, covered, term in scales.bounds(reach, 0b111):
        assert all(narrow & wide == narrow for narrow, wide in pairwise(covered))
        for rung, examples in enumerate(covered):
            assert examples == admitted(reach, term(rung), is_low)
            assert set(scales.within(term(rung), is_low)) == {v for v in values if passes(v, term(rung), is_low)}


@given(st.lists(date_times, min_size=2, max_size=8, unique=True), date_times, st.booleans())
def test_a_separating_bound_is_found_if_there_is_one(values, bound, is_low):
    reach = reach_of(values)
    if 0 < (positives := admitted(reach, bound, is_low)) < sum(reach.values()):
        assert any(positives in bounds.covered for bounds in Scales(values).bounds(reach, positives))


@pytest.mark.parametrize("kind", [Separation, Rarity])
@given(st.dictionaries(numbers, st.integers(1, 255), min_size=2), st.sampled_from([1, 3, 6, 15]))
def test_the_best_bound_is_as_good_as_any(kind, reach, group):
    objective = kind(0b1111, [(0b11110000, 1.5)])
    paths = Paths([], [Ladder(1, (), bounds) for bounds in Scales(reach).bounds(reach, objective.positives)])
    scores = [-objective.cost(path.covered, path.size) for path in paths.covering(0) if path.covered & group == group]
    score, path = paths.best(group, objective.positives, lambda *path: -objective.cost(*path), -1e9)
    assert score == max(scores, default=-1e9)
    assert not scores or -objective.cost(path.covered, path.size) == score
