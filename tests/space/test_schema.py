"""An ontology's own resources are no answers, unless they are asked for."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from tests.support import EX, PREFIXES, cli, quiet, turtle

pytestmark = quiet

SWRL = "http://www.w3.org/2003/11/swrl#"
DOCUMENTED = f"""
:onto a owl:Ontology, :Vocabulary ; :title "Books" .
:Book a owl:Class ; :definition "has pages" ; :title "Book" .
:author :definition "who wrote it" .
:Novel rdfs:subClassOf :Book ; :definition "a story" .
[] a owl:Axiom ; owl:annotatedSource :Novel ; :source "a dictionary" ; :title "Why" .
[] a <{SWRL}ClassAtom> ; <{SWRL}classPredicate> :Book ; <{SWRL}argument1> :v . :v a <{SWRL}Variable> .
:emma a :Novel ; :title "Emma" ; :author :jane . :note :title "A note" . :memo :title "A memo" . :list :title "A list" .
"""


def answers(kb, **options):
    """Also checks that each node's queries have just its answers."""
    space = kb.query_space(**options)
    for node in space.nodes:
        assert {x for (x,) in kb.query(node.label)} == {x for (x,) in kb.query(node.query)} == node.answers
        assert space.anchor(str(node.query)) == node
    return set().union(*(node.answers for node in space.roots))


@pytest.mark.parametrize("reasoning", ["none", "rdfs", "ql", "rl"])
def test_only_individuals_are_answers(reasoning):
    kb = subsumo.KnowledgeBase(turtle(DOCUMENTED), reasoning=reasoning)
    assert answers(kb) == {EX.emma, EX.note, EX.memo, EX.list}
    assert answers(kb, schema=True) >= {EX.emma, EX.onto, EX.Book, EX.author, EX.Novel, EX.v}


def test_a_filter_keeps_the_label_exact():
    space = subsumo.KnowledgeBase(turtle(DOCUMENTED)).query_space()
    assert [node.text for node in space.nodes] == ["anything with a “title”", "Novel"]
    assert "FILTER NOT EXISTS { ?x a owl:Class }" in str(space.nodes[0].label)
    assert "FILTER" not in str(space.nodes[1].label)


def test_annotations_are_not_followed_backwards():
    found = set(map(str, answers(subsumo.KnowledgeBase(turtle(DOCUMENTED)), both_directions=True)))
    assert "Emma" in found
    assert found.isdisjoint({"has pages", "a dictionary"})


@pytest.mark.parametrize("reasoning", ["none", "rdfs", "ql"])
@pytest.mark.parametrize("sign", ["a :Species", "a owl:NamedIndividual", ":eats :fish"])
def test_a_class_that_is_an_individual_too_stays(reasoning, sign):
    data = f""":Eagle a owl:Class ; {sign} ; :note "rare" . :Bird a owl:Class ; :note "flies" . :harry a :Eagle .
        :eats a owl:ObjectProperty . :note a owl:AnnotationProperty ."""
    assert answers(subsumo.KnowledgeBase(turtle(data), reasoning=reasoning)) == {EX.Eagle, EX.harry}


@pytest.mark.parametrize("reasoning", ["none", "rdfs"])
def test_a_metaclass_makes_no_individuals(reasoning):
    data = ":Kind rdfs:subClassOf rdfs:Class . :Sort rdfs:subClassOf :Kind . :A a :Sort . :B a :Kind . :a a :A ."
    kb = subsumo.KnowledgeBase(turtle(data), reasoning=reasoning)
    assert answers(kb) == {EX.a}
    assert kb.query_space().report.empty_classes == []


_NAMES = st.sampled_from([":a", ":b", ":A", ":B", ":p", ":q"])
_TYPES = st.sampled_from([":A", ":B", "owl:Class", "owl:ObjectProperty", "owl:Ontology", "owl:NamedIndividual"])
_FACTS = st.tuples(_NAMES, st.just("a"), _TYPES) | st.tuples(
    _NAMES, st.sampled_from([":p", ":q", "rdfs:subClassOf", "rdfs:domain"]), _NAMES
)


@settings(max_examples=settings().max_examples // 4)
@given(st.lists(_FACTS, min_size=3, max_size=10), st.sampled_from(["rdfs", "ql"]), st.booleans())
def test_queries_stay_exact_under_any_punning(facts, reasoning, both_directions):
    data = "".join(f"{' '.join(fact)} .\n" for fact in facts)
    answers(subsumo.KnowledgeBase(turtle(data), reasoning=reasoning), both_directions=both_directions)


def test_a_warning_names_the_flag_if_nothing_is_left(write):
    data = write("a.ttl", PREFIXES + ':Book a owl:Class ; :definition "has pages" .')
    assert "--schema" in cli("space", "-d", data).stderr
    result = cli("space", "-d", data, "--schema")
    assert "anything with a “definition”" in result.stdout
    assert "warning" not in result.stderr
    with warnings.catch_warnings(action="error", category=subsumo.Notice):
        assert not subsumo.KnowledgeBase(turtle(":Book a owl:Class .")).query_space().roots


@pytest.mark.parametrize(
    "operation",
    [subsumo.condense, subsumo.rewrite, subsumo.minimize_all, subsumo.universal_plan],
    ids=lambda f: f.__name__,
)
def test_what_takes_no_filters_takes_a_node_s_query_without_them(operation):
    node = subsumo.KnowledgeBase(turtle(DOCUMENTED), reasoning="rdfs").query_space().nodes[0]
    with pytest.warns(subsumo.Notice, match="filters that leave out the ontology"):
        found = str(operation(str(node.label)))
    assert "title" in found and "owl" not in found.replace("PREFIX owl: <http://www.w3.org/2002/07/owl#>", "")
