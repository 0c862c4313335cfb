"""Random programs with values, aggregates, negation and new nodes, against the naive reference."""

from unittest.mock import patch

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

import subsumo
from subsumo.entailment import computed, engines
from tests.support import graph, naive_rules, quiet, spelled

pytestmark = quiet


@pytest.fixture(scope="module")
def rules_of(tmp_path_factory):
    def save(program, extra=""):
        path = tmp_path_factory.mktemp("rules") / "random.lp"
        path.write_text(naive_rules.text(program) + extra)
        note(path.read_text())
        return {"reasoning": "none", "rules": path}

    return save


def saturation(kb):
    return set(spelled(kb.saturate()))


@pytest.mark.parametrize("engine", ["clingo", "store"])
@given(naive_rules.programs, naive_rules.data)
@settings(max_examples=settings().max_examples // 2)
def test_each_engine_agrees_with_the_reference(rules_of, engine, program, triples):
    kb = subsumo.KnowledgeBase(graph(triples), engine=engine, **rules_of(program))
    assert saturation(kb) == naive_rules.consequences(program, triples)


@given(naive_rules.programs, naive_rules.data)
@settings(max_examples=settings().max_examples // 3)
def test_so_does_sql(rules_of, program, triples):
    with patch.object(computed, "FEW_ARGUMENTS", 0), patch("subsumo.relational.folding.FEW_ROWS", 0):
        kb = subsumo.KnowledgeBase(graph(triples), engine="store", **rules_of(program))
        assert saturation(kb) == naive_rules.consequences(program, triples)


@given(naive_rules.programs, naive_rules.data)
@settings(max_examples=settings().max_examples // 4)
def test_so_do_rules_that_only_clingo_can_run(rules_of, program, triples):
    """Double negation changes nothing here, but keeps a rule from being read as Datalog."""
    options = rules_of(program)
    lines = options["rules"].read_text().splitlines()
    options["rules"].write_text("yes. " + "\n".join(r if "#" in r else f"{r[:-1]}, not not yes." for r in lines))
    expected = naive_rules.consequences(program, triples)
    assert saturation(subsumo.KnowledgeBase(graph(triples), **options)) == expected
    with patch.object(engines, "FEW_TRIPLES", 0):  # The store does its part first.
        assert saturation(subsumo.KnowledgeBase(graph(triples), **options)) == expected


@given(naive_rules.programs, naive_rules.data, naive_rules.data, st.booleans())
@settings(max_examples=settings().max_examples // 4)
def test_a_change_keeps_the_results_right(rules_of, program, triples, more, is_monotone):
    if is_monotone:  # Only then is the saturation maintained, and not made anew.
        program = [[rule for rule in layer if not {"not", "aggregate"} & {p[0] for p in rule[1]}] for layer in program]
    kb = subsumo.KnowledgeBase(graph(triples), engine="store", **rules_of(program))
    kb.saturate()
    kb.add(graph(more))
    assert saturation(kb) == naive_rules.consequences(program, {*triples, *more})
    kb.remove(graph(triples[::2]))
    assert saturation(kb) == naive_rules.consequences(program, {*triples, *more} - {*triples[::2]})


@given(naive_rules.programs, naive_rules.data)
@settings(max_examples=settings().max_examples // 4)
def test_each_derived_triple_has_a_proof(rules_of, program, triples):
    kb = subsumo.KnowledgeBase(graph(triples), **rules_of(program))
    for triple in sorted(kb.saturate(inferred_only=True))[:6]:
        assert kb.explain(triple) is not None
        assert kb.explain(absent := (*triple[:2], '"never"')) is None
        assert (miss := kb.nearest_miss(absent)) is None or miss.missing
