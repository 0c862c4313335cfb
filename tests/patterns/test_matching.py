"""Matching patterns: the examples of Lu et al., and both matchers against the definition."""

import inspect
import random
import sys
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo import KnowledgeBase, Pattern
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import unknowns
from subsumo.model.vocabulary import RDF
from subsumo.patterns.backtracking import Backtracking
from subsumo.patterns.candidates import CandidateSpace, build_candidate_space
from subsumo.patterns.conditions import folded
from subsumo.patterns.diagram import DUMMY, FALSE, TRUE, Diagram, Equal
from subsumo.patterns.in_store import omission_groups
from subsumo.patterns.matching import match
from subsumo.patterns.relations import Relations
from subsumo.ql.closure import close
from subsumo.rewriting.genogp import gen_ogp
from tests.support import EX, MUSEUM, cli, ex, graph, quiet, read, turtle
from tests.support.patterns import CLASSES, NODES, PROPERTIES, naive_answers, random_graph, random_pattern

pytestmark = quiet

Q5 = """
VERTEX ?x1 WHERE :Professor(?x1) OR :Teacher(?x1)
VERTEX ?x2 :Student
VERTEX ?x3 WHERE :Article(?x3) AND :Professor(?x1) OR :Course(?x3) AND :Teacher(?x1)
VERTEX ?x4 :University OMIT IF :Teacher(?x1)
EDGE ?x1 :teaches ?x2
EDGE ?x1 :worksFor ?x4
EDGE ?x2 * ?x3 WHERE :publishes(?x2, ?x3) AND :Professor(?x1) OR :takes(?x2, ?x3) AND :Teacher(?x1)
"""
FIGURE_2 = """:y1 a :Teacher; :teaches :y3, :y4 . :y2 a :Professor; :teaches :y4 . :y5 a :Article . :y6 a :Course .
:y3 a :Student; :takes :y6 . :y4 a :Student; :takes :y6; :publishes :y5 ."""


def base(text):
    return KnowledgeBase(turtle(text), reasoning="none")


def names(rows):
    return sorted(" ".join(term.removeprefix(EX) if term else "-" for term in row) for row in rows)


def model(text):
    return Pattern(text)._inner.resolved(lambda _: str(EX))


def matched(session, pattern, matcher, limit=None):
    rows = [row for batch in match(session, pattern, matcher, limit) for row in batch]
    assert len(rows) == len(set(rows))
    return set(rows)


def test_examples_1_and_4_a_processor_needs_no_abstract():
    kb = base(""":cpu a :Processor . :ram a :Memory . :os a :Software . :y23 :value 2023 . :y22 :value 2022 .
        :gpu :text "GPU study" . :other :text "Caches" .
        :r1 :category :ram; :uploaded :y23; :abstract :gpu . :r2 :category :ram; :uploaded :y23; :abstract :other .
        :r3 :category :cpu; :uploaded :y23 . :r4 :category :cpu; :uploaded :y22 .
        :r5 :category :os; :uploaded :y23; :abstract :gpu .""")
    pattern = """ANSWER ?x ?w
        VERTEX ?y WHERE ?y.:value = 2023
        VERTEX ?z WHERE :Hardware(?z) OR :Processor(?z) OR :Memory(?z) OR :IODevice(?z)
        VERTEX ?w WHERE ?w.:text = "GPU study" OMIT IF :Processor(?z)
        EDGE ?x :uploaded ?y EDGE ?x :category ?z EDGE ?x :abstract ?w"""
    assert names(kb.match(pattern)) == ["r1 gpu", "r3 -"]


def test_examples_1_and_4_a_phd_needs_no_advisor():
    kb = base(":ann a :PhD; :in :u . :bob a :Student; :in :u . :cy a :Student; :in :u; :advisor :dee .")
    pattern = Pattern().vertex("x", where=":Student(?x) OR :PhD(?x)").edge("x", ":in", "y").edge("x", ":advisor", "z")
    assert names(kb.match(pattern)) == ["cy u dee"]
    assert names(kb.match(pattern.vertex("z", omit=":PhD(?x)"))) == ["ann u -", "cy u dee"]


def test_examples_5_11_and_12():
    kb = base(FIGURE_2)
    assert names(kb.match(Q5)) == ["y1 y3 y6 -", "y1 y4 y6 -"]
    pattern = folded(model(Q5))
    with kb._inner.session() as session:
        space = build_candidate_space(Relations(session, pattern), pattern)
        y = {n: session.ids([ex(f"y{n}")])[ex(f"y{n}")] for n in range(1, 7)}
        with pytest.raises(subsumo.InputError, match="global conditions"):
            matched(session, pattern, "store")
    assert space.names[0] == "?x1"
    assert 0 in space.parents[space.names.index("?x3")]  # a dependency, not an edge
    candidates = dict(zip(space.names, map(set, space.candidates), strict=True))
    assert candidates == {"?x1": {y[1]}, "?x2": {y[3], y[4]}, "?x3": {y[6]}, "?x4": {DUMMY}}


@settings(max_examples=max(3, settings().max_examples // 20))
@given(st.integers(0, 2**32))
def test_both_matchers_follow_the_definition(seed):
    generator = random.Random(seed)
    triples = random_graph(generator)
    with KnowledgeBase(graph(triples), reasoning="none") as kb, kb._inner.session() as session:
        for local in (True, False) * 6:
            pattern = random_pattern(generator, local)
            expected = naive_answers(pattern, triples)
            assert matched(session, pattern, "omatch") == expected, pattern
            if omission_groups(folded(pattern)) is not None:
                assert matched(session, pattern, "store") == expected, pattern


def test_every_rewriting_is_for_the_store():
    ontology = """:A rdfs:subClassOf [owl:onProperty :p; owl:someValuesFrom :B] . :r rdfs:subPropertyOf :q .
        :B rdfs:subClassOf [owl:onProperty [owl:inverseOf :q]; owl:someValuesFrom :A] . :r a owl:ReflexiveProperty ."""
    tbox, generator = close(read(turtle(ontology)), hierarchy=True), random.Random(0)
    terms = ["?x", "?y", "?z"] * 3 + NODES[:2]
    atoms = [*product(terms, PROPERTIES, terms), *product(terms * 3, [RDF.type], CLASSES)]
    bodies = [tuple(dict.fromkeys(generator.sample(atoms, generator.randint(2, 4)))) for _ in range(200)]
    patterns = [gen_ogp(ConjunctiveQuery(tuple(unknowns(b)[: generator.randint(0, 1)]), b), tbox) for b in bodies]
    assert all(omission_groups(folded(pattern)) is not None for pattern in patterns)
    grouped = [p for p in patterns if any(len(g.omitted + g.roots) > 2 for g in omission_groups(folded(p)))]
    assert len(grouped) >= 8
    triples = random_graph(generator)[::2]
    with KnowledgeBase(graph(triples), reasoning="none") as kb, kb._inner.session() as session:
        for pattern in grouped[:8]:
            expected = naive_answers(pattern, triples)
            assert matched(session, pattern, "store") == matched(session, pattern, "omatch") == expected, pattern


@pytest.mark.parametrize(
    "text",
    [
        "VERTEX ?x OMIT IF ALWAYS VERTEX ?y OMIT IF ALWAYS EDGE ?x :p ?y",  # a root may be omitted itself
        "VERTEX ?y OMIT IF :A(?x) EDGE ?x :p ?y EDGE ?y :p ?z",  # the roots may differ
        "VERTEX ?x OMIT IF OMITTED(?y) VERTEX ?y OMIT IF ALWAYS",  # the group's members disagree
    ],
)
def test_omissions_that_form_no_groups_are_left_to_omatch(text):
    assert omission_groups(folded(model(text))) is None


def test_astronomically_many_matches_are_not_enumerated():
    kb = KnowledgeBase(graph((ex(a), ex("p"), ex(b)) for a, b in product(range(12), repeat=2)), reasoning="none")
    path = " ".join(f"EDGE ?v{n} :p ?v{n + 1}" for n in range(14))
    with kb._inner.session() as session:
        assert len(matched(session, model(f"ANSWER ?v0 ?v14 {path}"), "omatch")) == 144
        assert len(matched(session, model(path), None, limit=5)) == 5
    assert kb.match(f"{path} REQUIRE ?v0 = ?v14")
    with pytest.raises(subsumo.LimitError), subsumo.time_limit(0.3):
        list(kb.match(f"{path} REQUIRE ?v0 = ?v14"))


def test_the_search_needs_no_frame_for_each_vertex():
    size, diagram = 300, Diagram()
    conditions = [diagram.node(Equal((n - 1, n)), TRUE, FALSE) for n in range(1, size)]
    vertices, parents = [f"?v{n}" for n in range(size)], [[], *([n] for n in range(size - 1))]
    space = CandidateSpace(vertices, parents, [[5, 9]] * size, diagram, conditions)
    frames = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 50)
    try:
        answers = list(Backtracking(space, vertices).answers())
    finally:
        sys.setrecursionlimit(frames)
    assert answers == [(5,) * size, (9,) * size]


def test_the_command():
    def run(pattern, *options):
        return cli("match", pattern, "-d", MUSEUM, "-f", "csv", *options)

    assert len(run("VERTEX ?x :Sculptor").stdout.split()) == 1 + 4
    assert len(run("EDGE ?x :creates ?y", "--limit", 2).stdout.split()) == 1 + 2
    assert "false" in run("ANSWER VERTEX ?x :Sculptor", "-r", "none").stdout
    assert "Did you mean <http://example.org/museum/Sculptor>" in run("VERTEX ?x :Sculpter").stderr
    for arguments in (["VERTEX ?x", "--limit", 0], ["missing.ogp"], ["VERTEX ?x no:Class"], ["# nothing here"]):
        failed = run(*arguments)
        assert failed.exit_code == 2 and failed.stderr.count("error: ") == 1
