"""What every store must do alike."""

import random

import pytest
from rdflib.compare import isomorphic

import subsumo
from subsumo.api.boundary import inner
from subsumo.browsing.examples import examples
from subsumo.browsing.facets import Facets
from subsumo.browsing.facts import facts_about
from subsumo.browsing.search import SearchIndex
from subsumo.browsing.vocabulary import Vocabulary
from subsumo.entailment import computed, fixpoint
from subsumo.model.tbox import Role
from tests.entailment.test_lubm import COUNTS
from tests.support import EX, MUSEUM, PREFIXES, campus, ex, graph, lubm, naive, quiet, read, spelled, turtle
from tests.support.strategies import NAMES, PROPERTIES

pytestmark = quiet


def test_saturation_outlasts_its_knowledge_base(store):
    subsumo.KnowledgeBase(MUSEUM, reasoning="rdfs", store=store).close()
    with subsumo.KnowledgeBase(reasoning="rdfs", store=store) as kb:
        assert set(spelled(kb.saturate())) == naive.saturation(read(MUSEUM))
    with subsumo.KnowledgeBase(reasoning="none", store=store) as kb:
        assert set(spelled(kb.saturate())) == read(MUSEUM)


def test_rl_with_a_merged_group_and_changes(store):
    text = """:id a owl:InverseFunctionalProperty . :in a owl:TransitiveProperty . :Cat owl:disjointWith :Dog .
        :Local owl:equivalentClass [ owl:onProperty :in ; owl:hasValue :town ] .
        :street :in :town . :m0 :in :street ."""
    text += "".join(f":m{number} :id {'0' * number}7 ." for number in range(9))

    def locals_(kb):
        return len(list(kb.query("SELECT ?x { ?x a :Local }")))

    subsumo.KnowledgeBase(turtle(text), reasoning="rl", store=store).close()
    with subsumo.KnowledgeBase(reasoning="rl", store=store) as kb:
        assert locals_(kb) == 10
        kb.add(turtle(":late owl:sameAs :m3 ; a :Cat . :m5 a :Dog ."))
        assert locals_(kb) == 11
        assert [violation.kind for violation in kb.check()] == ["disjoint-classes"]


def test_a_recursive_rule_with_negation(store, write):
    rules = write(
        "own.lp",
        """%@prefix : <http://example.org/>
        reaches(X, Y) :- triple(X, ":next", Y).
        reaches(X, Z) :- reaches(X, Y), reaches(Y, Z).
        triple(X, "rdf:type", ":Cut") :- triple(X, ":next", _), not reaches(X, ":goal").""",
    )
    data = turtle(":a :next :b . :b :next :c . :c :next :goal . :d :next :e . :e :next :d .")
    with subsumo.KnowledgeBase(data, rules=rules, store=store) as kb:
        assert set(kb.query("SELECT ?x { ?x a :Cut }")) == {(EX.d,), (EX.e,)}
        kb.add(turtle(":e :next :a ."))
        assert not kb.query("ASK { ?x a :Cut }")


@pytest.mark.parametrize("few", [0, computed.FEW_ARGUMENTS], ids=["in SQL", "in Python"])
def test_rules_with_values_an_aggregate_negation_and_new_nodes(store, write, monkeypatch, few):
    monkeypatch.setattr(computed, "FEW_ARGUMENTS", few)
    rules = write(
        "own.lp",
        """%@prefix : <http://example.org/>
        triple(L, ":cost", P * Q) :- triple(L, ":price", P), triple(L, ":amount", Q), Q > 0,
            not triple(L, "a", ":Void").
        triple(bill(C), ":total", T) :- triple(_, ":for", C),
            T = #sum { X, L : triple(L, ":for", C), triple(L, ":cost", X) }.""",
    )
    data = turtle(""":a :for :x ; :price 2.5 ; :amount 4 . :b :for :x ; :price 7 ; :amount 3 .
        :c :for :y ; :price 1 ; :amount 1 ; a :Void . :d :for :y ; :price "free" ; :amount 1 .""")
    totals = "SELECT (STR(?t) AS ?text) { ?bill :total ?t FILTER(isBlank(?bill) && ?t >= 0) } ORDER BY ?t"
    with subsumo.KnowledgeBase(data, reasoning="none", rules=rules, store=store) as kb:
        assert [str(text) for (text,) in kb.query(totals)] == ["0", "31"]
        kb.remove(turtle(":c a :Void ."))
    with subsumo.KnowledgeBase(reasoning="none", rules=rules, store=store) as kb:
        assert [str(text) for (text,) in kb.query(totals)] == ["1", "31"]


def test_deep_recursion(store, write, monkeypatch):
    monkeypatch.setattr(fixpoint, "DEEP_ROUNDS", 2)
    monkeypatch.setattr(fixpoint, "TAIL_ROUNDS", 3)
    rules = write(
        "own.lp",
        """%@prefix : <http://example.org/>
        triple(Y, "a", ":Reached") :- triple(X, "a", ":Reached"), triple(X, ":next", Y).
        triple(Y, ":depth", N + 1) :- triple(X, ":depth", N), triple(X, ":next", Y).""",
    )
    data = turtle(":n0 a :Reached ; :depth 0 ." + "".join(f":n{n} :next :n{n + 1} ." for n in range(6)))
    with subsumo.KnowledgeBase(data, reasoning="none", rules=rules, store=store) as kb:
        assert kb.query("ASK { :n6 a :Reached ; :depth 6 }")


def test_queries_on_a_generated_department(store):
    subsumo.KnowledgeBase(graph(campus.department()), graph(campus.ONTOLOGY), store=store).close()
    for reasoning in ("rdfs", "ql"):
        with subsumo.KnowledgeBase(reasoning=reasoning, store=store) as kb:
            for query in campus.QUERIES:
                assert sorted(spelled(kb.query(query))) == campus.answers(query, reasoning), (reasoning, query)


def test_the_generated_department_needs_each_reasoning():
    counts = [sum(len(campus.answers(query, kind)) for query in campus.QUERIES) for kind in ("none", "rdfs", "ql")]
    assert counts[0] < counts[1] < counts[2]
    assert all(campus.answers(query, "ql") for query in campus.QUERIES)


def test_lubm(store):
    subsumo.KnowledgeBase(lubm.data(), lubm.ontology(), store=store).close()
    for reasoning in ("rdfs", "ql"):
        with subsumo.KnowledgeBase(reasoning=reasoning, store=store) as kb:
            for number, count in enumerate(COUNTS[reasoning], 1):
                lubm.assert_answers(kb, number, count)


def test_a_cover_graph(store, write, tmp_path):
    first = write("a.ttl", PREFIXES + ':a :p :b, "x" ; a :C . :C rdfs:subClassOf :E .')
    second = write("b.nt", f"<{EX.a}> <{EX.p}> _:c .\n<{EX.d}> <{EX.p}> <{EX.b}> .\n<{EX.d}> {naive.TYPE} <{EX.E}> .\n")
    expected = turtle(":a :p [], [] . _:ad :p :b, [] ; a :E, [] .")
    assert isomorphic(subsumo.generalize_graphs([first, second], "cover", store=store), expected)
    subsumo.generalize_graphs([first, second], "cover", store=store, output=tmp_path / "cover.nt")
    assert isomorphic(graph(read(tmp_path / "cover.nt")), expected)


def test_a_common_subsumer(store):
    data = turtle(":a a :C ; :p :x . :b a :D ; :p :y . :C rdfs:subClassOf :E . :D rdfs:subClassOf :E . :c :p :x .")
    with subsumo.KnowledgeBase(data, store=store) as kb:
        common = kb.common(EX.a, EX.b)
        assert str(common.query) == str(subsumo.KnowledgeBase(data).common(EX.a, EX.b).query)
        assert set(kb.query(common.query)) == {(EX.a,), (EX.b,)}


def test_what_the_page_shows(store):
    def views(kb):
        with inner(kb).session() as session:
            facets = Facets(session, [ex("a"), ex("b")])
            return (
                Vocabulary.of(session).tree,
                SearchIndex.of(session).search("ann", 5),
                {group.property: set(group.facts) for group in facts_about(session, ex("a"), "s", 5)},
                facets.roles(),
                facets.values(Role(ex("p")), 5),
                set(examples(session, {})["common"][0].split()),
            )

    data = turtle(':a a :C ; :p 1, 2 ; rdfs:label "Ann" . :b a :C ; :p 2 . :C rdfs:subClassOf :E .')
    with subsumo.KnowledgeBase(data, store=store) as kb:
        assert views(kb) == views(subsumo.KnowledgeBase(data))


def test_random_additions_and_removals(store):
    choose = random.Random(7)
    nodes, properties = NAMES[:3] + PROPERTIES, [*PROPERTIES, naive.TYPE, naive.SC, naive.SP, naive.DOMAIN]
    pool = sorted({(choose.choice(nodes), choose.choice(properties), choose.choice(nodes)) for _ in range(14)})
    asserted = set(pool[::2])
    with subsumo.KnowledgeBase(graph(asserted), store=store) as kb:
        for removing in (False, True, True, False):
            changed = set(choose.sample(pool, 4))
            (kb.remove if removing else kb.add)(graph(changed))
            asserted = asserted - changed if removing else asserted | changed
            assert set(spelled(kb.saturate())) == naive.saturation(asserted)


def test_terms_stay_as_they_are(store):
    long = "".join(random.Random(1).choices("abcdefghijklmnopqrstuvwxyzé中", k=40_000))
    texts = [long, long + "!", "'; DROP TABLE terms; --", r"\\N \t \" %s \u0000 😀", ""]
    data = turtle(":a :p " + ", ".join(f'"{text}"' for text in texts) + ', "a"@en, "a" .')
    with subsumo.KnowledgeBase(data, store=store) as kb:
        assert set(kb.saturate()) == set(data)
        assert [bool(kb.query(f'ASK {{ :a :p "{text}" }}')) for text in (*texts, long + "?")] == [*[True] * 5, False]


def test_a_broken_last_file_leaves_the_old_state(store, write):
    subsumo.KnowledgeBase(turtle(":a :p :b ."), store=store).close()
    files = [write("good.nt", f"<{EX.c}> <{EX.p}> <{EX.d}> .\n"), write("bad.nt", f"\n<{EX.c}> <{EX.p}> .\n")]
    with pytest.raises(subsumo.InputError, match=r"bad\.nt:2"):
        subsumo.KnowledgeBase(files, store=store)
    with subsumo.KnowledgeBase(store=store) as kb:
        assert set(kb.saturate()) == {(EX.a, EX.p, EX.b)}
