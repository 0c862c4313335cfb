"""Adding and removing, against saturating from scratch."""

import threading
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDFS

import subsumo
from tests.support import EX, PREFIXES, graph, naive, quiet, spelled, turtle
from tests.support.strategies import NAMES, PROPERTIES, graphs, wild_graphs

pytestmark = [quiet, pytest.mark.usefixtures("on_large_data")]
OWL = "<http://www.w3.org/2002/07/owl#{}>".format
RECURSIVE = """%@prefix : <http://example.org/>
reaches(X, Y) :- triple(X, ":p", Y).
reaches(X, Z) :- reaches(X, Y), triple(Y, ":q", Z), iri(Z).
busy :- reaches(X, X).
triple(X, ":q", Y) :- reaches(X, Y), X != Y.
triple(":a", "rdf:type", ":Busy") :- busy.
triple(":b", ":q", ":c").
"""
NEGATION = RECURSIVE + 'triple(X, "rdf:type", ":End") :- reaches(_, X), not reaches(X, _).'
LISTING = 'triple(X, "rdf:type", "rdfs:Resource") :- iri(X), not reserved(X).'
plain_graphs = graphs(NAMES[:3], PROPERTIES, NAMES[:3], 7, 3)
_AXIOMS = [naive.SC, naive.SP, naive.TYPE, naive.DOMAIN, *map(OWL, ("inverseOf", "equivalentClass", "onProperty"))]
_KINDS = [OWL(name) for name in ("Thing", "SymmetricProperty", "ReflexiveProperty", "Class")]
owl_graphs = graphs(
    NAMES[:2] + PROPERTIES, [*PROPERTIES, *_AXIOMS, OWL("someValuesFrom")], NAMES[:2] + PROPERTIES + _KINDS, 12, 5
)


def follow_changes(data, triples, from_scratch, **options):
    some = st.lists(st.sampled_from(sorted(triples)), min_size=1, max_size=3, unique=True).map(set)
    asserted = set(triples) - data.draw(some)
    kb = subsumo.KnowledgeBase(graph(asserted), **options)
    kb.saturate()
    for removing, changed in data.draw(st.lists(st.tuples(st.booleans(), some), min_size=2, max_size=4)):
        if removing:
            assert kb.remove(graph(changed)) == len(asserted & changed)
        else:
            assert kb.add(graph(changed)) == len(changed - asserted)
        asserted = asserted - changed if removing else asserted | changed
        assert sorted(spelled(kb.query("SELECT * { ?s ?p ?o }", named_only=True))) == sorted(from_scratch(asserted))
        assert set(spelled(kb.saturate(inferred_only=True))).isdisjoint(asserted)


def anew(**options):
    """On the other engine, so that this also compares the two."""
    return lambda triples: spelled(
        subsumo.KnowledgeBase(graph(triples), engine="clingo", **options).query(
            "SELECT * { ?s ?p ?o }", named_only=True
        )
    )


def fewer(share):
    return settings(max_examples=settings().max_examples // share)


@fewer(2)
@given(wild_graphs.filter(bool), st.data())
def test_under_rdfs(triples, data):
    follow_changes(data, triples, naive.saturation, reasoning="rdfs")


@fewer(8)
@given(owl_graphs, st.data())
def test_under_ql(triples, data):
    follow_changes(data, triples, anew(reasoning="ql"), reasoning="ql")


@pytest.mark.parametrize("text", [RECURSIVE, NEGATION, LISTING], ids=["recursive", "negation", "listing"])
@fewer(8)
@given(triples=plain_graphs, data=st.data())
def test_under_a_users_rules(tmp_path_factory, text, triples, data):
    (rules := tmp_path_factory.mktemp("rules") / "own.lp").write_text(text)
    follow_changes(data, triples, anew(reasoning="none", rules=rules), reasoning="none", rules=rules)


def test_a_chain_keeps_what_still_follows_without_saturating_anew():
    kb = subsumo.KnowledgeBase(turtle(":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :C rdfs:subClassOf :D ."))
    kb.saturate()
    with patch("subsumo.database.stored_saturations.saturate", side_effect=AssertionError):
        kb.remove(turtle(":A rdfs:subClassOf :B ."))
        assert set(kb.saturate(inferred_only=True)) == {(EX.B, RDFS.subClassOf, EX.D)}
        kb.add(turtle(":x a :B ."))
        assert set(kb.query("SELECT ?c { :x a ?c }")) == {(EX.B,), (EX.C,), (EX.D,)}


def test_auto_follows_the_axioms():
    kb = subsumo.KnowledgeBase(turtle(":a a :C ."))
    axiom = turtle(":C rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] .")
    kb.add(axiom)
    assert (kb.reasoning, bool(kb.query("ASK { :a :p [] }"))) == ("ql", True)
    kb.remove(axiom)
    assert (kb.reasoning, bool(kb.query("ASK { :a :p [] }"))) == ("rdfs", False)


def test_a_files_blank_nodes_are_its_own_and_are_recognized(write):
    first, twin, moved = (write(name, PREFIXES + "_:b :p [] .") for name in ("a.ttl", "b.ttl", "c.ttl"))
    kb = subsumo.KnowledgeBase(first)
    assert [kb.add(first), kb.add(twin), kb.remove(twin), kb.remove(moved), len(kb.saturate())] == [0, 1, 1, 1, 0]


def test_a_broken_last_file_changes_nothing(write):
    kb = subsumo.KnowledgeBase(turtle(":a :p :b ."))
    files = [write("good.ttl", PREFIXES + ":a :p :b, :c ."), write("bad.ttl", PREFIXES + ":a :p")]
    for change in (kb.add, kb.remove):
        with pytest.raises(subsumo.InputError, match=r"bad\.ttl"):
            change(files)
        assert set(kb.saturate()) == {(EX.a, EX.p, EX.b)}


def test_a_failed_first_addition_leaves_nothing():
    kb = subsumo.KnowledgeBase(reasoning="rdfs-full")
    interrupted = patch("subsumo.database.changes.Prefixes", side_effect=KeyboardInterrupt)
    with interrupted, pytest.raises(KeyboardInterrupt):
        kb.add(turtle(":a :p :b ."))
    assert set(kb.saturate()) == set(subsumo.KnowledgeBase(reasoning="rdfs-full").saturate())


def test_removing_what_is_only_derived_says_so():
    kb = subsumo.KnowledgeBase(turtle(":a a :C . :C rdfs:subClassOf :D ."))
    with pytest.warns(subsumo.Notice, match="nothing to remove for 1 triple"):
        assert kb.remove(turtle(":a a :D .")) == 0
    assert kb.query("ASK { :a a :D }")


@pytest.mark.parametrize("store", [None, "kb.duckdb"])
def test_threads_see_whole_changes(store, tmp_path):
    kb = subsumo.KnowledgeBase(turtle(":C rdfs:subClassOf :D . :z a :C ."), store=store and tmp_path / store)
    pair = turtle(":a a :C . :b a :C .")
    seen, done = [], threading.Event()

    def ask():
        while not done.is_set():
            try:
                seen.append(len(list(kb.query("SELECT ?x { ?x a :C, :D }"))))
            except Exception as error:
                seen.append(error)

    threads = [threading.Thread(target=ask) for _ in range(2)]
    for thread in threads:
        thread.start()
    try:
        for _ in range(2):
            kb.add(pair)
            kb.remove(pair)
    finally:
        done.set()
        for thread in threads:
            thread.join()
    assert seen
    assert set(seen) <= {1, 3}
