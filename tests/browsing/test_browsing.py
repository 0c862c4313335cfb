"""What the page shows, beside the definitions, on random graphs."""

from collections import Counter
from contextlib import contextmanager
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import subsumo
from subsumo.api.boundary import inner
from subsumo.browsing.examples import examples
from subsumo.browsing.facets import Facets
from subsumo.browsing.facts import facts_about
from subsumo.browsing.questions import NUMBER, Narrowing, bound, members_of, narrowed, subjects_of
from subsumo.browsing.search import SearchIndex
from subsumo.browsing.vocabulary import Vocabulary
from subsumo.model.tbox import Role
from subsumo.model.values import integer_term
from subsumo.model.vocabulary import XSD
from tests.support import EX, ex, graph, naive, quiet, spelled, turtle

pytestmark = quiet
CLASSES, PROPERTIES, THINGS = (list(map(ex, names)) for names in ("ABCD", "pq", "abc"))
NUMBERS = list(map(integer_term, (1, 2, 10)))
TRIPLES = [
    *product(THINGS, [naive.TYPE], CLASSES),
    *product(CLASSES, [naive.SC], CLASSES),
    *product(THINGS, PROPERTIES, [*THINGS, *NUMBERS]),
    (PROPERTIES[0], naive.SP, PROPERTIES[1]),
    (PROPERTIES[1], naive.DOMAIN, CLASSES[0]),
]
graphs = st.lists(st.sampled_from(TRIPLES), min_size=1, max_size=16, unique=True)


@contextmanager
def opened(data):
    with subsumo.KnowledgeBase(data, reasoning="rdfs") as kb, inner(kb).session() as session:
        yield kb, session


@given(graphs)
def test_the_class_tree_is_the_reduction_of_the_hierarchy(triples):
    entailed = naive.saturation(triples)
    members = Counter(o for _, p, o in entailed if p == naive.TYPE)
    within = {(s, o) for s, p, o in entailed if p == naive.SC} | {(each, each) for each in members}
    strictly = {(a, b) for a, b in within if (b, a) not in within and a in members}
    with opened(graph(triples)) as (_, session):
        tree = Vocabulary.of(session).tree
    assert {name: node.members for node in tree for name in node.names} == members
    names = {node.names[0]: node.names for node in tree}
    for node in tree:
        own = node.names[0]
        assert set(node.names) == {b for a, b in within if a == own and (b, a) in within}
        nearest = {b for a, b in strictly if a == own and not any({(a, c), (c, b)} <= strictly for c in members)}
        assert {name for parent in node.parents for name in names[parent]} == nearest


@given(graphs, st.sampled_from([*THINGS, CLASSES[0]]), st.sampled_from("so"), st.sampled_from([1, 9]))
def test_the_facts_about_a_resource(triples, resource, end, limit):
    own, other = (0, 2) if end == "s" else (2, 0)
    expected = {(t[1], t[other], t not in triples) for t in naive.saturation(triples) if t[own] == resource}
    with opened(graph(triples)) as (_, session):
        groups = facts_about(session, resource, end, limit)
    assert {group.property: group.total for group in groups} == Counter(p for p, _, _ in expected)
    for property_, total, facts in groups:
        assert {(property_, *fact) for fact in facts} <= expected and len(set(facts)) == min(total, limit)
        assert [fact.is_inferred for fact in facts] == sorted(i for p, _, i in expected if p == property_)[:limit]


@given(graphs)
def test_a_value_narrows_a_question_to_the_count_beside_it(triples):
    entailed, start = naive.saturation(triples), members_of(CLASSES[0])
    answers = {s for s, p, o in entailed if (p, o) == (naive.TYPE, CLASSES[0])}
    edges = {(Role(p), s, o) for s, p, o in entailed} | {(Role(p, True), o, s) for s, p, o in entailed}
    edges = {(role, x, value) for role, x, value in edges if x in answers}

    with opened(graph(triples)) as (kb, session):

        def asked(narrowing):
            return {x for (x,) in spelled(kb.query(narrowed(start, [narrowing], {})))}

        facets = Facets(session, sorted(answers))
        assert facets.roles() == Counter(role for role, _ in {edge[:2] for edge in edges})
        for role in facets.roles():
            counts, total, range_ = facets.values(role, 99)
            assert counts == Counter(value for each, _, value in edges if each == role) and total == len(counts)
            assert all(len(asked(Narrowing(role, value))) == count for value, count in list(counts.items())[:2])
            numbers = [each for each in NUMBERS if each in counts]
            assert range_ == ((NUMBER, numbers[0], numbers[-1]) if numbers[1:] else None)
            if range_:
                larger = {x for each, x, value in edges if each == role and value in NUMBERS[1:]}
                assert asked(Narrowing(role, least=bound("1.5", NUMBER), most=range_.most)) == larger


def test_a_property_is_counted_and_asked_for_without_the_ontology():
    text = """:A a owl:Class ; :note 1 ; :onlyHere 1 . :a a :A, [] ; :note 2, 3 .
        :A rdfs:subClassOf :B . [] rdfs:label "me" ."""
    with opened(turtle(text)) as (kb, session):
        vocabulary = Vocabulary.of(session)
        assert vocabulary.main_properties == [ex("note")]
        for name, subject in (("note", "a"), ("onlyHere", "A")):
            assert vocabulary.subjects[ex(name)] == 1
            assert spelled(kb.query(narrowed(subjects_of(session, ex(name)), [], {}))) == [(ex(subject),)]
        types = [fact.other for fact in facts_about(session, ex("a"), "s", 9)[0].facts]
        assert types[:2] == [ex("A"), ex("B")] and types[2].startswith("_:")
        assert SearchIndex.of(session).search("me", 5)["resource"].terms[0].startswith("_:")


def test_a_range_of_dates_and_finding_a_value():
    text = ':a :on "2020-01-02"^^xsd:date, "2019-12-31"^^xsd:date, 5, "New\\nYear Day", :b, [] . :b rdfs:label "Day" .'
    with opened(turtle(text)) as (_, session):
        found = Facets(session, [ex("a")]).values(Role(ex("on")), 1, "day")
    assert found.total == 2 and len(found.counts) == 1
    assert found.range == (XSD.date, bound("2019-12-31", XSD.date), bound(" 2020-01-02", XSD.date))
    with pytest.raises(subsumo.InputError, match="is no date"):
        bound("2020-13-01", XSD.date)


NAMED = """:ann :worksFor <http://other.test/Dept0/Team7>, <http://other.test/Dept1/Team7>, <urn:isbn:12345> .
    :ann a :Worker ; rdfs:label "Änn O'Neil"@de .
    :ann <http://www.w3.org/2004/02/skos/core#altLabel> "Nan", "安" .
    :Worker rdfs:subClassOf :Q5 . :Q5 rdfs:label "human" . :Work a owl:Class .
    :x1 rdfs:label "Straße nach Łódź", "ΟΔΟΣ", "किला", "C++" . :x2 rdfs:label "कुल", "C" ."""


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("work", {"class": ["Worker"], "property": ["worksFor"], "unused": ["Work"]}),
        ("WORKS for", {"property": ["worksFor"]}),
        ("human", {"class": ["Q5"]}),
        ("oneil ann", {"resource": ["ann"]}),
        ("nan", {"resource": ["ann"]}),
        ("安", {"resource": ["ann"]}),
        ("team7 dept1", {"resource": ["<http://other.test/Dept1/Team7>"]}),
        *((words, {"resource": ["x1"]}) for words in ("strasse lodz", "οδος", "किला", "c++")),
        ("12345", {"resource": ["<urn:isbn:12345>"]}),
        (f"{EX}ann", {"resource": ["ann"]}),
        ("example", {}),
        ("%' .* \\", {}),
    ],
)
def test_search(words, expected):
    with opened(turtle(NAMED)) as (_, session):
        found = SearchIndex.of(session).search(words, 5)
    spelled_out = {sort: [name if name[0] == "<" else ex(name) for name in names] for sort, names in expected.items()}
    assert {sort: matches.terms for sort, matches in found.items() if matches.total} == spelled_out


@pytest.mark.parametrize("text", [":a :p 1 . :b :p 2 .", ":a a :A . :b a :A .", "[] :p [] .", NAMED, ""])
def test_the_examples_run_on_any_data(text):
    with opened(turtle(text)) as (kb, session):
        found = examples(session, {"": str(EX)})
        assert bool(list(kb.query(f"PREFIX : <{EX}> {found['run'][0]}"))) == bool(text)
    first, second = (f"PREFIX : <{EX}> {query}" for query in found["compare"])
    assert subsumo.compare(first, second, turtle(text)).first_in_second
