"""Deep recursion, many rules, and choices on large data: the store's short cuts give what plain clingo gives."""

from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF

import subsumo
from subsumo.api.boundary import inner
from subsumo.entailment import engines, fixpoint
from subsumo.entailment.engines import Size
from subsumo.logic import answer_sets, shapes
from subsumo.logic.reasoning import rule_set
from tests.support import EX, MUSEUM, ex, graph, naive, quiet, turtle

pytestmark = quiet
HEADER = "%@prefix : <http://example.org/>\n"
NODES = [ex(f"n{number}") for number in range(9)]
EDGE = 'triple(X, ":p", Y)'
RECURSIVE = [
    f'triple(Y, "a", ":R") :- triple(X, "a", ":R"), {EDGE}.',
    f'triple(X, "a", ":R") :- triple(Y, "a", ":R"), {EDGE}, not triple(X, ":q", Y).',
    f'triple(W, ":q", Y) :- triple(W, ":q", X), {EDGE}.',
    f'triple(X, ":q", W) :- triple(Y, ":q", W), {EDGE}, X != ":n3".',
    'triple(X, ":q", Z) :- triple(X, ":q", Y), triple(Y, ":q", Z).',
    'triple(X, ":r", Z) :- triple(Y, ":r", Z), triple(X, ":r", Y), X != Z.',
    'triple(X, P, Z) :- triple(P, "a", ":T"), triple(X, P, Y), triple(Y, P, Z).',
    'triple(":p", "a", ":T") :- triple(":n5", "a", ":R").',
    'triple(":r", "a", ":T") :- not triple(":n4", "a", ":R").',
    f'path(X, Y) :- {EDGE}. path(X, Z) :- path(X, Y), path(Y, Z). triple(X, ":r", Y) :- path(X, Y), path(Y, X).',
    'triple(Y, ":r", X) :- triple(X, ":q", Y), triple(X, "a", ":R").',
    f'triple(Y, "a", ":S") :- triple(X, "a", ":R"), {EDGE}. triple(Y, "a", ":R") :- triple(X, "a", ":S"), {EDGE}.',
    f'triple(Y, ":d", N + 1) :- triple(X, ":d", N), {EDGE}, N < 7. triple(":n0", ":d", 0).',
]
CHOICES = [
    'triple(X, ":k", Y); triple(X, ":l", Y) :- triple(X, ":q", Y), X < ":n4".',
    '1 { triple(X, "a", ":A"); triple(X, "a", ":B") } 1 :- triple(X, ":r", _).',
    'pick(X) :- triple(X, ":r", _), not skip(X). skip(X) :- triple(X, ":r", _), not pick(X).'
    'triple(X, "a", ":A") :- pick(X).',
    ':- triple(X, "a", ":B"), triple(X, "a", ":R").',
    ':- triple(X, ":r", _), not triple(X, "a", ":C").',
    'triple(X, ":out", N) :- triple(X, ":r", _), N = #count { C : triple(X, "a", C), C != ":A", C != ":B" }.',
    'triple(X, "a", ":Plain") :- triple(X, ":q", _), not triple(X, "a", ":D").',
]
ONTOLOGY = """:k rdfs:subPropertyOf :p . :l rdfs:subPropertyOf :p . :p rdfs:range :D .
:A rdfs:subClassOf :C . :B rdfs:subClassOf :C . :n0 a :R ."""
edges = st.lists(
    st.tuples(st.sampled_from(NODES), st.sampled_from([ex("p"), ex("q"), ex("r")]), st.sampled_from(NODES)),
    min_size=2,
    max_size=8,
)


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    def saturate(rules, data, engine, reasoning="none", removed=None):
        path = tmp_path_factory.mktemp("rules") / "random.lp"
        path.write_text(HEADER + "\n".join(rules))
        kb = subsumo.KnowledgeBase(data, reasoning=reasoning, rules=path, engine=engine)
        try:
            if removed:
                kb.saturate()
                kb.remove(removed)
            return set(kb.saturate())
        except subsumo.Inconsistent:
            return None

    return saturate


def chain(length):
    return [(ex(f"n{number}"), ex("p"), ex(f"n{number + 1}")) for number in range(length)]


@given(st.lists(st.sampled_from(RECURSIVE), min_size=1, max_size=4, unique=True), edges, st.sampled_from([1, 2, 99]))
@settings(max_examples=settings().max_examples // 3)
def test_closures_and_tails_change_no_result(outcome, on_large_data, rules, triples, deep):
    data = graph([*triples, *chain(8), (NODES[0], naive.TYPE, ex("R"))])
    with patch.object(fixpoint, "DEEP_ROUNDS", deep), patch.object(fixpoint, "TAIL_ROUNDS", 3):
        assert outcome(rules, data, "auto") == outcome(rules, data, "clingo")
        gone = graph(chain(8)[3:4])
        assert outcome(rules, data, "auto", removed=gone) == outcome(rules, data - gone, "clingo")


@pytest.mark.parametrize(("rule", "size"), [(0, 400), (2, 400), (11, 400 + 399)])
def test_a_long_chain_takes_few_rounds(outcome, rule, size):
    data = graph([*chain(400), (NODES[0], naive.TYPE, ex("R")), (ex("w"), ex("q"), NODES[0])])
    rules = [RECURSIVE[rule]] + [RECURSIVE[0]] * (size > 400)
    with patch.object(fixpoint.Fixpoint, "_derive", autospec=True, side_effect=fixpoint.Fixpoint._derive) as rounds:
        assert len(outcome(rules, data, "store")) - len(data) == size + (rule == 11)
    assert rounds.call_count < 20


@given(st.lists(st.sampled_from(CHOICES), min_size=1, max_size=4, unique=True), st.sampled_from(RECURSIVE), edges)
@settings(max_examples=settings().max_examples // 3)
def test_giving_clingo_only_its_part_changes_no_result(outcome, on_large_data, choices, recursive, triples):
    data, rules = graph(triples) + turtle(ONTOLOGY), [*choices, recursive]
    assert outcome(rules, data, "auto", "rdfs") == outcome(rules, data, "clingo", "rdfs")


def test_clingo_gets_only_what_bears_on_the_choice(outcome, on_large_data):
    data = graph(chain(300)) + turtle(ONTOLOGY + ":x :r :y .")
    certain = answer_sets.AnswerSets.certain
    with patch.object(answer_sets.AnswerSets, "certain", autospec=True, side_effect=certain) as run:
        assert (EX.x, RDF.type, EX.C) in outcome(CHOICES[1:2], data, "auto", "rdfs")
    assert sum(map(len, run.call_args.args[1].values())) == 3  # :x :r :y, and the two axioms about :C


@st.composite
def one_line_rules(draw):
    a, b = (draw(st.integers(0, 3)) for _ in "ab")
    return draw(
        st.sampled_from(
            [
                f'c{a}(X) :- triple(X, "a", ":C{b}").',
                f'triple(X, "a", ":C{a}") :- c{b}(X).',
                f"c{a}(X) :- c{b}(X).",
                f"c{a}(Y) :- e{b}(_, Y).",
                f'e{a}(X, Y) :- triple(X, ":{"pqrp"[b]}", Y).',
                f'triple(Y, ":{"pqrs"[a]}", X) :- e{b}(X, Y), X != Y.',
                f"e{a}(X, Z) :- e{a}(X, Y), e{a}(Y, Z).",
                f'triple(X, ":lacks", ":C{a}") :- e{b}(X, _), not c{a}(X).',
                f'c{a}(":n{b}").',
            ]
        )
    )


@given(st.lists(one_line_rules(), min_size=15, max_size=40), edges)
@settings(max_examples=settings().max_examples // 6)
def test_merging_rules_of_one_shape_changes_no_result(outcome, rules, triples):
    expected = outcome(rules, graph(triples), "clingo")
    with patch.object(shapes, "MANY_RULES", 0), patch.object(shapes, "_ALIKE", 2):
        assert outcome(rules, graph(triples), "store") == expected
        assert outcome(rules, graph(triples), "clingo") == expected
        rest = outcome(rules, graph(triples), "store", removed=graph(triples[:1]))
    assert rest == outcome(rules, graph(triples) - graph(triples[:1]), "clingo")


@pytest.mark.parametrize(
    ("data", "rule", "size"),
    [
        (MUSEUM, None, Size.BRIEF),
        (MUSEUM, 'triple(X, ":p", X) :- triple(X, "a", _).', Size.SMALL),
        (MUSEUM, RECURSIVE[4], Size.LARGE),
        (graph([(s, naive.SC, o) for s, _, o in chain(200)]), None, Size.LARGE),
        (graph(chain(engines.FEW_TRIPLES + 1)), None, Size.LARGE),
    ],
)
def test_auto_goes_by_size_and_shape(write, data, rule, size):
    with inner(subsumo.KnowledgeBase(data)).store.session() as session:
        assert engines.measure(session, rule_set("rdfs", [write("a.lp", HEADER + rule)] if rule else ())) == size
