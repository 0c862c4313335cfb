"""Rooted graphs and their common subsumers, against the definitions."""

from functools import reduce
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subsumo.commonality import rooted_product, subsumers
from subsumo.commonality.clustering import cluster
from subsumo.commonality.descriptions import describe
from subsumo.commonality.disambiguation import disambiguate
from subsumo.commonality.rooted import Rooted, connected, entails, unravel
from subsumo.commonality.similarity import Population, features
from subsumo.commonality.subsumers import anytime_subsumer, least_common_subsumer
from subsumo.model.errors import TimeLimitError
from tests.support import subsumers as naive
from tests.support.strategies import graphs

NODES = ["<a>", "<b>", "<c>", "_:x"]
TRIPLES = graphs([*NODES, "<p>", "<q>"], ["<p>", "<q>", naive.TYPE], [*NODES, "<p>", '"1"'], 9, 3)
more = settings(max_examples=max(200, settings().max_examples))


@st.composite
def rooted(draw):
    triples = draw(TRIPLES)
    return Rooted(*naive.rooted_graph(triples[0][0], triples, draw(st.integers(1, 3))))


def lcs(*inputs, informative=False):
    return least_common_subsumer(inputs, informative).graph


def equivalent(a, b):
    return entails(Rooted(*a), Rooted(*b)) and entails(Rooted(*b), Rooted(*a))


@more
@given(rooted(), rooted(), st.booleans())
def test_the_result_is_the_papers_and_is_lean_and_connected(a, b, informative):
    ours, theirs = lcs(a, b, informative=informative), naive.find_lcs(a, b)
    assert equivalent(ours, naive.informative(theirs) if informative else theirs)
    assert naive.entails(a, ours) and naive.entails(b, ours)
    assert naive.rooted_graph(*ours) == ours
    for triple in ours.triples:
        assert not entails(Rooted(ours.root, tuple(set(ours.triples) - {triple})), ours)


@more
@given(rooted(), rooted(), graphs(["_:r", "_:s"], ["<p>", "_:s", "_:t"], ["_:r", "_:s", "_:u", "<c>"], 3, 1))
def test_it_entails_exactly_the_common_subsumers(a, b, triples):
    other = connected("_:r", triples)
    assert entails(a, other) == naive.entails(a, other)
    assert entails(lcs(a, b), other) == (naive.entails(a, other) and naive.entails(b, other))


@given(rooted(), rooted(), rooted(), st.booleans())
def test_it_is_idempotent_commutative_and_associative(a, b, c, informative):
    assert equivalent(lcs(a, a), a) and equivalent(lcs(a, b), lcs(b, a))
    assert equivalent(lcs(lcs(a, b), c), lcs(a, lcs(b, c)))
    theirs = reduce(naive.find_lcs, (a, b, c))
    assert equivalent(lcs(a, b, c, informative=informative), naive.informative(theirs) if informative else theirs)


@given(rooted())
def test_a_graph_entails_its_unravelling(a):
    tree = unravel(a)
    assert naive.entails(a, tree) and len(tree.triples) >= len(a.triples)


@given(TRIPLES, st.lists(st.integers(1, 5), min_size=4, max_size=4), st.sampled_from(NODES))
def test_descriptions_follow_the_definition_with_one_read_for_each_level(triples, depths, unwanted):
    reads = []

    class Source:
        def outgoing(self, subjects, depth):
            reads.append(subjects)
            return [triple for triple in triples if triple[0] in subjects]

    *_, described = describe(Source(), NODES, depths, lambda triple: triple[2] == unwanted)
    kept = [triple for triple in triples if triple[2] != unwanted]
    expected = [set(naive.rooted_graph(root, kept, depth)[1]) for root, depth in zip(NODES, depths, strict=True)]
    assert [set(graph.triples) for graph in described] == expected
    assert len(reads) <= max(depths)


@given(st.lists(rooted(), min_size=2, max_size=3), st.integers(0, 8))
def test_whenever_the_time_runs_out_the_result_is_a_common_subsumer(inputs, checks):
    left = iter(range(checks))

    def checkpoint():
        if next(left, None) is None:
            raise TimeLimitError("time is up")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subsumers, "checkpoint", checkpoint)
        patch.setattr(rooted_product, "checkpoint", checkpoint)
        result = anytime_subsumer([inputs], False)
    assert all(naive.entails(graph, result.graph) for graph in inputs)
    assert result.shortfall or equivalent(result.graph, lcs(*inputs))


def cycle(length):
    return Rooted("_:c0", tuple((f"_:c{i}", "<p>", f"_:c{(i + 1) % length}") for i in range(length)))


def test_cycles_multiply_up_to_the_limit(monkeypatch):
    assert equivalent(lcs(cycle(2), cycle(3)), cycle(6))
    monkeypatch.setattr(subsumers, "MAX_STEP", 10)
    inputs = [cycle(length) for length in (2, 3, 5, 7, 11)]
    result = anytime_subsumer([inputs], True)
    assert "grew past" in result.shortfall and len(result.graph.triples) == 2
    assert all(entails(graph, result.graph) for graph in inputs)


@given(rooted(), rooted(), st.integers(1, 3))
def test_the_shared_features_are_those_of_the_subsumer(a, b, depth):
    ours = features(lcs(a, b, informative=True), depth)
    named = {path for path in ours if not any(map(naive.blank, path))}
    assert named == features(a, depth) & features(b, depth)


@given(st.lists(rooted(), max_size=7), st.integers(0, 9))
def test_no_resource_of_a_later_cluster_fits_an_earlier_description(inputs, seed):
    parts = cluster(Population(inputs, 2), seed, 3)
    assert sorted(index for part in parts for index in part) == list(range(len(inputs)))
    for earlier, later in combinations(parts, 2):
        description = lcs(*(inputs[index] for index in earlier), informative=True)
        if features(description, 2):
            assert not any(entails(inputs[index], description) for index in later)


@given(st.lists(st.lists(st.integers(0, 7), min_size=1, max_size=3), min_size=2, max_size=5), st.randoms())
def test_disambiguation_finds_the_best_choice(mentions, random):
    table = {(a, b): random.randrange(5) for a in range(8) for b in range(a, 8)}

    def score(choice):
        return sum(table[min(pair), max(pair)] for pair in combinations(choice, 2))

    best = disambiguate(mentions, lambda *pair: score(pair))
    assert best.score == score(best.chosen) == max(map(score, product(*mentions)))
