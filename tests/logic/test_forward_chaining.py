"""The saturation of queries, whose variables stand for unknown terms."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from subsumo.logic.forward_chaining import Closure, Program
from subsumo.logic.reasoning import rule_set
from subsumo.logic.rule_files import TRIPLE
from subsumo.model.reasoning import Engine
from subsumo.model.values import integer_term
from subsumo.model.vocabulary import OWL, RDF
from tests.support import ex, naive
from tests.support.strategies import LITERALS, NAMES, PROPERTIES, graphs

SCHEMA = [naive.TYPE, naive.SC, naive.SP, naive.DOMAIN, naive.RANGE, OWL.inverseOf, OWL.equivalentClass]
TERMS = NAMES + PROPERTIES


@given(
    st.sampled_from(["rdfs", "ql"]),
    graphs(TERMS, SCHEMA, TERMS, 6),
    graphs([*NAMES, "?x", "?y"], [*PROPERTIES, *SCHEMA[:2], "?p"], [*NAMES, "?x", "?y", *LITERALS[:1]], 4),
)
def test_clingo_finds_the_same_facts_and_derivations(reasoning, ontology, body):
    def derivations(engine):
        program = Program(rule_set(reasoning, ()), engine)
        closure = Closure(program, body, Closure(program, ontology), traced=True)
        return {fact: {(d.rule, frozenset(d.premises)) for d in ways} for fact, ways in closure.derivations.items()}

    assert derivations(Engine.CLINGO) == derivations(Engine.AUTO)


@pytest.mark.parametrize("engine", [Engine.AUTO, Engine.CLINGO])
def test_a_comparison_holds_only_of_known_values(write, engine):
    rules = """%@prefix : <http://example.org/>
    triple(X, "a", ":Adult") :- triple(X, ":age", A), A >= 18.
    triple(X, ":next", A + 1) :- triple(X, ":age", A)."""
    program = Program(rule_set("none", write("a.lp", rules)), engine)
    body = [("?x", ex("age"), integer_term(30)), ("?y", ex("age"), integer_term(9)), ("?z", ex("age"), "?a")]
    assert set(Closure(program, body).derivations) == {(TRIPLE, t) for t in (*body, ("?x", RDF.type, ex("Adult")))}
    assert [reason.partition("a.lp")[2] for reason in program.left_out] == [":3:5 uses arithmetic"]
