"""The reasonings rl and owl, against the W3C's tables, owlrl, and real ontologies."""

import random
from itertools import chain

import owlrl
import pytest
import rdflib

import subsumo
from subsumo.entailment import engines, equality, fixpoint, relations, schema_closure
from subsumo.model.terms import is_iri
from subsumo.model.vocabulary import OWL, RDF, is_reserved
from tests.support import EX, cli, graph, lubm, naive_rl, quiet, spelled, turtle
from tests.support.suites import suite

pytestmark = pytest.mark.filterwarnings("ignore:.*does not use these OWL axioms")


@pytest.fixture(params=["auto", "clingo", "store", "store, merging pairs", "store, schema in SQL, in portions"])
def engine(request, monkeypatch):
    if "merging" in request.param:
        monkeypatch.setattr(equality, "MERGED_FROM", 2)
    if "SQL" in request.param:
        monkeypatch.setattr(fixpoint, "_PORTION_TRIPLES", 15)
        monkeypatch.setattr(schema_closure, "MOST_AXIOMS", -1)
    return request.param.partition(",")[0]


def seeds(request, number):
    """Each way of running gets its own ontologies."""
    return [f"{request.node.name} {seed}" for seed in range(number)]


def rl(text, reasoning="rl", **options):
    return subsumo.KnowledgeBase(turtle(text), reasoning=reasoning, **options)


def names(kb, pattern):
    return sorted(" ".join(term.removeprefix(EX) for term in row) for row in kb.query(f"SELECT * {{ {pattern} }}"))


def about_individuals(triples):
    def is_own(term):
        return is_iri(term) and not is_reserved(term)

    facts = ((s, p, o) for s, p, o in spelled(triples) if is_own(s) and is_own(o))
    return {(s, p, o) for s, p, o in facts if is_own(p) or p == RDF.type or (p == OWL.sameAs and s != o)}


def by_owlrl(data):
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(data)
    return about_individuals(triple for triple in data if not isinstance(triple[0], rdflib.Literal))


@quiet
def test_random_ontologies_give_what_the_tables_do(engine, request):
    verdicts = set()
    for seed in seeds(request, 14 if engine == "store" else 24):
        triples = list(chain(*naive_rl.random_ontology(seed)))
        expected, is_inconsistent = naive_rl.reason(triples)
        kb = subsumo.KnowledgeBase(graph(triples), reasoning="rl", engine=engine)
        assert sorted(spelled(kb.query("SELECT ?s ?p ?o { ?s ?p ?o }"))) == sorted(expected), seed
        assert set(spelled(kb.saturate(inferred_only=True))) == expected.difference(triples), seed
        warns = kb._inner.snapshot().materialization().warn_if_inconsistent()
        assert bool(kb.check(limit=1)) == warns == is_inconsistent, seed
        verdicts.add(is_inconsistent)
    assert verdicts == {False, True}


@quiet
def test_random_ontologies_give_owlrls_facts():
    for seed in range(25):
        data = graph(chain(*naive_rl.random_ontology(seed, punning=False)))
        assert about_individuals(subsumo.KnowledgeBase(data, reasoning="rl").saturate()) == by_owlrl(data), seed


@quiet
@pytest.mark.parametrize("merged_from", [2, 8])
def test_random_changes_equal_saturating_anew(merged_from, monkeypatch, request):
    monkeypatch.setattr(equality, "MERGED_FROM", merged_from)
    for seed in seeds(request, 5):
        rng, parts = random.Random(seed), naive_rl.random_ontology(seed)
        parts += [[(f"<{EX[x]}>", OWL.sameAs, f"<{EX[y]}>")] for x, y in (rng.sample("abcdef", 2) for _ in range(2))]
        present = [part for part in parts if rng.random() < 0.7]
        kb = subsumo.KnowledgeBase(graph(chain(*present)), reasoning="rl", engine="store")
        kb.saturate()
        for part in rng.sample(parts[:-2], 3) + parts[-2:] + parts[-1:]:
            if part in present:
                present = [other for other in present if other != part]
                kb.remove(graph(set(part).difference(*present)))
            else:
                present.append(part)
                kb.add(graph(part))
            assert set(spelled(kb.saturate())) == naive_rl.reason(list(chain(*present)))[0], (seed, part)


@pytest.mark.parametrize("reasoning", ["rl", "owl"])
def test_lubm_gives_the_published_answers(reasoning):
    for number, count in enumerate([4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 224, 15, 1, 5916], 1):
        lubm.assert_answers(lubm.knowledge_base(reasoning), number, count)


def test_wine_with_food():
    """benchmarks/rl.py compares the facts themselves with owlrl's, which takes a minute."""
    kb = subsumo.KnowledgeBase(suite("ontologies") / "wine", reasoning="rl")
    assert sum(p != OWL.sameAs for _, p, _ in about_individuals(kb.saturate())) == 2384
    assert not kb.check()


def test_pizza_gives_owlrls_facts():
    path = suite("ontologies") / "pizza.owl"
    found = about_individuals(subsumo.KnowledgeBase(path, reasoning="rl").saturate())
    assert found
    assert found == by_owlrl(rdflib.Graph().parse(path))


def test_trivia_is_entailed_but_not_listed():
    kb = rl(text := ":a owl:sameAs :b ; :size 1.0 . :c owl:sameAs :c .")
    assert names(kb, "?x owl:sameAs ?y") == ["a b", "b a", "c c"]
    assert len(names(kb, "?s ?p ?o")) == 5
    for conclusion in (
        ":a owl:sameAs :a",
        ":b :size 1",
        "[] :size 01 ; owl:sameAs :b",
        "_:x :size [] ; owl:sameAs _:x",
    ):
        assert subsumo.entails(turtle(text), turtle(conclusion + "."), reasoning="rl"), conclusion
    for conclusion in (":a owl:sameAs :c", ":b :size 1e0", ":a owl:differentFrom :c", ":a :size [ a xsd:string ]"):
        assert not subsumo.entails(turtle(text), turtle(conclusion + "."), reasoning="rl"), conclusion


def test_literals_are_compared_by_value_and_never_respelled(engine):
    kb = rl(
        """:id a owl:InverseFunctionalProperty . :a :id 7 . :b :id "07"^^xsd:byte . :c :id "7" . :d :id 7e0 .
        :Open owl:equivalentClass [ owl:onProperty :open ; owl:hasValue true ] . :e :open "1"^^xsd:boolean .
        :Small owl:equivalentClass [ owl:onProperty :size ; owl:someValuesFrom xsd:byte ] .
        :f :size 5.0 . :g :size 500 .
        :Odd owl:equivalentClass [ owl:onProperty :size ; owl:someValuesFrom [ owl:oneOf (3 5) ] ] .
        :K owl:hasKey (:size :open) . :h a :K ; :size 900 ; :open false . :i a :K ; :size 900.0 ; :open false .
        :weight a owl:FunctionalProperty . :j :weight 2, 2.0 . :k :height 2 .""",
        engine=engine,
    )
    assert names(kb, "?x owl:sameAs ?y") == ["a b", "b a", "h i", "i h"]
    assert [names(kb, f"?x a :{name}") for name in ("Open", "Small", "Odd")] == [["e"], ["f"], ["f"]]
    assert names(kb, ":e :open ?v") == ["true"]
    assert names(kb, ":k :height ?v") == ["2"]


@quiet
def test_owl_has_what_rl_and_ql_have():
    text = """:Car rdfs:subClassOf [ owl:onProperty :wheel ; owl:someValuesFrom :Wheel ],
        [ owl:onProperty :owner ; owl:cardinality 1 ], [ owl:onProperty :tows ; owl:allValuesFrom :Car ] .
        :c a :Car ; :tows :d ; :owner :ann, :annie ."""
    asked = [
        "ASK { :d a :Car }",
        "ASK { :c :wheel [] }",
        "ASK { :d :wheel [ a :Wheel ] }",
        "ASK { :ann owl:sameAs :annie }",
    ]
    found = {name: [bool(rl(text, name).query(query)) for query in asked] for name in ("rl", "ql", "owl")}
    assert found == {"rl": [1, 0, 0, 0], "ql": [0, 1, 0, 0], "owl": [1, 1, 1, 1]}
    assert subsumo.entails(turtle(text), turtle(":d :wheel [] ; owl:sameAs :d ."), reasoning="owl")


def test_a_closure_can_make_a_property_transitive(write):
    rules = """%@prefix : <http://example.org/>
        triple(X, P, Z) :- triple(P, ":within", ":Chains"), triple(X, P, Y), triple(Y, P, Z).
        triple(X, ":within", Z) :- triple(X, ":within", Y), triple(Y, ":within", Z)."""
    text = ":p :within :Paths . :Paths :within :Chains . :a :p :b . :b :p :c ."
    assert names(rl(text, "none", rules=write("a.lp", rules), engine="store"), ":a :p ?x") == ["b", "c"]


def test_saturating_inconsistent_data_warns():
    with pytest.warns(subsumo.Notice, match="the data contradict the ontology"):
        rl(":a a owl:Nothing .").saturate()


def large_group(size=200, facts=5):
    links = "".join(f":m{n} owl:sameAs :m{n + 1} ." for n in range(size - 1))
    return (
        links + "".join(f":m{n} :has :v{n}_{k} ." for n in range(size) for k in range(facts)) + ":has rdfs:domain :C ."
    )


def stored_rows(kb):
    with kb._inner.session() as session:
        return session.sizes([session.derived])[0]


def test_a_large_group_is_stored_once(either_way):
    kb = rl(large_group() + ":fan :likes :m7 .")
    assert names(kb, "{ SELECT (COUNT(*) AS ?n) { ?x :has ?y } }") == [str(200 * 1000)]
    assert len(names(kb, ":m150 :has ?y")) == 1000
    assert len(names(kb, ":fan :likes ?x . ?x a :C")) == len(names(kb, ":m3 owl:sameAs ?x")) + 1 == 200
    kb.add(turtle(":late owl:sameAs :m9 ; :has :more ."))
    assert names(kb, ":m150 :has ?y FILTER(?y = :more)") == ["more"]
    assert stored_rows(kb) < 2000
    kb.remove(turtle(":m99 owl:sameAs :m100 ."))
    assert len(names(kb, ":m150 :has ?y")) == 500


def test_rules_that_name_or_count_equal_terms_see_every_name(write):
    naming = write("naming.lp", f'triple(X, "a", "<{EX.Fan}>") :- triple(X, "<{EX.likes}>", "<{EX.m15}>").')
    kb = rl(large_group(20) + ":fan :likes :m7 .", rules=naming, engine="store")
    assert names(kb, "?x a :Fan") == ["fan"]
    assert stored_rows(kb) < 500
    text = (
        f'triple(X, "<{EX.n}>", N) :- triple(X, "<{EX.likes}>", _), N = #count {{ Y : triple(X, "<{EX.likes}>", Y) }}.'
    )
    kb = rl(large_group(100, 1) + ":fan :likes :m7 .", rules=write("counting.lp", text), engine="store")
    with pytest.warns(subsumo.Notice, match=r"counting.lp:1.* can tell equal names apart.* 100 equal names"):
        assert names(kb, ":fan :n ?n") == ["100"]


def test_the_store_takes_over_when_memory_is_slow(monkeypatch):
    """No asserted triple shows that all these are equal, so in memory each gets a copy of all the facts."""
    monkeypatch.setattr(engines, "_PATIENCE_SECONDS", 0.01)
    monkeypatch.setattr(engines, "_SECONDS_A_TRIPLE", 0)
    kb = rl(":mail a owl:InverseFunctionalProperty ." + "".join(f':m{n} :mail "" ; :n {n} .' for n in range(400)))
    assert len(names(kb, ":m7 :n ?n")) == 400
    assert stored_rows(kb) < 2000


@pytest.mark.parametrize(
    "axiom",
    [
        ":mail a owl:InverseFunctionalProperty",
        ":Person owl:hasKey (:mail)",
        ":of a owl:FunctionalProperty",
        ":box a [ owl:onProperty :of ; owl:maxQualifiedCardinality 1 ; owl:onClass :Person ]",
    ],
)
def test_a_shared_value_makes_a_group_without_all_its_pairs(axiom, monkeypatch):
    sizes, add_new = [], relations.add_new
    monkeypatch.setattr(relations, "add_new", lambda *given: sizes.append(size := add_new(*given)) or size)
    facts = "".join(f':m{n} a :Person ; :mail "" ; :n {n} . :box :of :m{n} .' for n in range(300))
    assert len(names(rl(f"{axiom} . {facts}", engine="store"), ":m7 :n ?n")) == 300
    assert 0 < max(sizes) < 2000


def test_from_the_command_line(write, tmp_path):
    data = write("a.ttl", turtle(large_group(10, 1)).serialize())
    store = tmp_path / "kb.duckdb"
    assert "181" in cli("load", "-d", data, "-r", "rl", "--store", store, "--engine", "store").output
    assert cli("query", "ASK { :m9 :has :v0_0 }", "--store", store, "-r", "rl").stdout == "true\n"
    assert len(cli("saturate", "--store", store, "-r", "rl", "-f", "nt").stdout.splitlines()) == 100 + 90 + 10 + 1
