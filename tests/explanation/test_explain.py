"""Proofs: against saturation and a naive reference, and as users read them."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF, Literal

from subsumo import InputError, KnowledgeBase, Notice
from subsumo.explanation import asserted
from subsumo.explanation.prover import MAX_PROOFS, Prover
from subsumo.model.terms import is_well_formed, substitute
from subsumo.model.vocabulary import OWL
from subsumo.syntax.sparql.writer import write_select
from tests.support import EX, MUSEUM, ROOT, cli, ex, graph, quiet, spelled, turtle
from tests.support.naive import RDFS_RULES, SC, TYPE, maps_into, matches
from tests.support.ql import random_case
from tests.support.strategies import BUILT_INS, NAMES, PROPERTIES, graphs, wild_graphs

RULES = dict(
    zip(
        ("rdfs2", "rdfs3", "rdfs5", "rdfs7", "rdfs9", "rdfs11", "ext1", "ext2", "ext3", "ext4"), RDFS_RULES, strict=True
    )
)
PREFIX = "%@prefix : <http://example.org/>\n"
QL_MUSEUM = [MUSEUM, ROOT / "examples" / "museum-ql.ttl"]


def naive_heights(triples):
    """The round in which each triple first follows, which is the height of its lowest proof."""
    heights, round_ = dict.fromkeys(triples, 0), 0
    while new := {substitute(h, m) for body, h in RDFS_RULES for m in matches(body, heights)} - heights.keys():
        heights |= dict.fromkeys(new, round_ := round_ + 1)
    return heights


def checked_height(step, stated, above=()):
    assert step.triple not in above
    if step.rule is None:
        assert step.triple in stated
        assert not step.premises
        return 0
    body, head = RULES[step.rule]
    binding = {}
    for pattern, triple in zip((head, *body), (step.triple, *(p.triple for p in step.premises)), strict=True):
        assert all((binding.setdefault(a, b) if a[0] == "?" else a) == b for a, b in zip(pattern, triple, strict=True))
    return 1 + max(checked_height(premise, stated, (*above, step.triple)) for premise in step.premises)


def leaves(proof):
    return {proof.triple} if proof.rule is None else set().union(*map(leaves, proof.premises))


def rules_of(proof):
    return {proof.rule}.union(*map(rules_of, proof.premises))


def prove_together(kb, triples):
    with kb._inner.store.session() as session:
        return dict(
            zip(triples, Prover(session, kb._inner.snapshot().materialization().rules).prove(triples), strict=True)
        )


def neighbours(triples, data):
    """The triples, and some that differ from them in one place."""
    terms = sorted({term for triple in triples for term in triple})
    changes = st.tuples(st.sampled_from(sorted(triples)), st.integers(0, 2), st.sampled_from([*terms, ex("new")]))
    near = [(*t[:place], term, *t[place + 1 :]) for t, place, term in data.draw(st.lists(changes, min_size=15))]
    return sorted({*triples, *near})


@quiet
@settings(max_examples=settings().max_examples // 2)
@given(wild_graphs, st.data(), st.sampled_from([0, 2, 10_000]))
def test_exactly_the_derived_triples_have_proofs_and_they_are_lowest(triples, data, hub_rows):
    kb = KnowledgeBase(graph(triples), reasoning="rdfs")
    stated = set(spelled(KnowledgeBase(graph(triples), reasoning="none").saturate()))
    heights = naive_heights(stated)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(asserted, "_HUB_ROWS", hub_rows)
        steps = prove_together(kb, neighbours(heights, data))
        highest = max(filter(is_well_formed, sorted(heights)), key=heights.get)
        alone = kb.explain_all(highest)
        assert checked_height(kb.explain(highest)._inner.step, stated) == heights[highest]  # a search that ends early
    for triple, step in steps.items():
        expected = heights.get(triple) if is_well_formed(triple) else None
        assert (step and checked_height(step, stated)) == expected
    assert min(checked_height(proof._inner.step, stated) for proof in alone) == heights[highest]
    assert len({frozenset(leaves(proof)) for proof in alone}) == len(alone)


USERS_RULES = """
reach(X, Y) :- triple(X, ":p", Y).
reach(X, Z) :- reach(X, Y), reach(Y, Z).
triple(X, "rdf:type", ":a") :- reach(X, X).
triple(X, ":r", Y) :- reach(X, Y), not reach(Y, X), not literal(Y).
triple(X, ":s", Y) :- triple(X, ":q", Y), X < Y, not triple(Y, ":p", _).
triple(X, ":t", D) :- triple(X, P, L), datatype(L, D), not reserved(P).
size(3). triple(X, ":v", N) :- size(N), iri(X), not triple(X, ":q", _), X != ":a".
"""
_OWL = [OWL.inverseOf, OWL.equivalentClass, OWL.onProperty, OWL.someValuesFrom]
_CLASSES = [OWL.Thing, OWL.SymmetricProperty, OWL.ReflexiveProperty, OWL.Class]


@quiet
@pytest.mark.parametrize("reasoning", ["none", "rdfs-full", "ql"])
@settings(max_examples=settings().max_examples // 8)
@given(
    graphs(NAMES + PROPERTIES, PROPERTIES * 2 + BUILT_INS + _OWL, [*NAMES, *PROPERTIES, *_CLASSES, '"one"'], 9, 4),
    st.data(),
)
def test_proofs_agree_with_saturation_under_other_rules(tmp_path_factory, reasoning, triples, data):
    rules = tmp_path_factory.mktemp("rules") / "mine.lp"
    rules.write_text(PREFIX + USERS_RULES if reasoning == "none" else "")
    kb = KnowledgeBase(graph(triples), reasoning=reasoning, rules=rules)
    derived = set(spelled(kb.saturate()))
    steps = prove_together(kb, neighbours(derived, data))
    assert {triple for triple, step in steps.items() if step} == derived


def test_both_sides_of_a_diamond():
    kb = KnowledgeBase(turtle(":x a :A . :A rdfs:subClassOf :L, :R . :L rdfs:subClassOf :T . :R rdfs:subClassOf :T ."))
    proofs = kb.explain_all((EX.x, RDF.type, EX.T))
    assert sorted(sorted({s for s, _, _ in leaves(proof)} - {EX.x, EX.A}) for proof in proofs) == [[EX.L], [EX.R]]


def test_alternatives_are_capped():
    kb = KnowledgeBase(turtle(":p rdfs:domain :C ." + "".join(f":x :p {n} ." for n in range(30))))
    with pytest.warns(Notice, match="more than 20 proofs"):
        assert len(kb.explain_all((":x", "a", ":C"))) == MAX_PROOFS


def test_a_cycle_proves_nothing_by_itself():
    kb = KnowledgeBase(turtle(":A rdfs:subClassOf :B . :B rdfs:subClassOf :A . :x a :A . :y :p :z ."))
    assert [proof.rule for proof in kb.explain_all((":x", "a", ":A"))] == [None]
    assert [premise.rule for premise in kb.explain((":A", "rdfs:subClassOf", ":A")).premises] == [None, None]
    assert kb.explain((":y", "a", ":A")) is None


def test_users_rules_show_their_names_and_conditions(write):
    rules = write(
        "mine.lp",
        PREFIX + 'adult(X) :- triple(X, ":age", A), A >= "18".\n'
        '%@rule votes\ntriple(X, "rdf:type", ":Voter") :- adult(X), not triple(X, ":barred", _).\n'
        'triple(X, ":may", ":stand") :- triple(X, "rdf:type", ":Voter").\n',
    )
    kb = KnowledgeBase(turtle(":a :age 20 . :b :age 9 . :c :age 30 ; :barred true ."), rules=rules)
    proof = kb.explain((":a", ":may", ":stand"))
    (voter,) = proof.premises
    assert (proof.rule, voter.rule, voter.conditions) == ("mine.lp:5", "votes", ("20 >= 18", "not :a :barred []"))
    assert leaves(proof) == {(EX.a, EX.age, Literal(20))}
    assert kb.explain((":c", "a", ":Voter")) is None
    assert kb.nearest_miss((":c", "a", ":Voter")).missing == ("not :c :barred []",)
    assert kb.nearest_miss((":b", "a", ":Voter")).missing == ("adult(:b)",)
    assert kb.nearest_miss((":a", "a", ":Voter")) is None


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ('{ triple(X, ":q", Y) } :- triple(X, ":p", Y).', "uses a choice"),
        ('triple(X, ":q", Y) :- triple(X, ":p", Y), not triple(X, ":q", Y).', "its own result"),
    ],
)
def test_rules_beyond_datalog_are_refused(write, rule, message):
    kb = KnowledgeBase(turtle(":a :p :b ."), rules=write("mine.lp", PREFIX + rule))
    with pytest.raises(InputError, match=message):
        kb.explain((":a", ":q", ":b"))


def test_a_long_proof_needs_no_deep_stack(write):
    links = "".join(f":n{n} rdf:rest :n{n + 1} ." for n in range(1200))
    rules = write(
        "mine.lp", PREFIX + 'triple(X, "rdf:rest", ":end") :- triple(X, "rdf:rest", Y), triple(Y, "rdf:rest", ":end").'
    )
    kb = KnowledgeBase(turtle(links + ":n1200 rdf:rest :end ."), reasoning="none", rules=rules)
    assert len(str(kb.explain((":n0", "rdf:rest", ":end"))).splitlines()) == 2401


def test_a_proof_neither_saturates_nor_lists_a_class(monkeypatch):
    people = [(ex(f"s{n}"), TYPE, ex("Student")) for n in range(500)]
    kb = KnowledgeBase(graph([*people, (ex("Student"), SC, ex("Person"))]))
    with kb._inner.store.session() as session:
        fetch, sizes = session.fetch, []
        monkeypatch.setattr(session, "fetch", lambda *given: sizes.append(len(rows := fetch(*given))) or rows)
        assert (
            Prover(session, kb._inner.snapshot().materialization().rules)
            .prove([(ex("s7"), TYPE, ex("Person"))])[0]
            .rule
            == "rdfs9"
        )
    assert sizes == [2]


def test_threads_and_knowledge_bases_do_not_mix():
    bases = [KnowledgeBase(turtle(f":x a :C{n} . :C{n} rdfs:subClassOf :Top .")) for n in range(3)]
    with ThreadPoolExecutor(6) as pool:
        proofs = list(pool.map(lambda n: bases[n % 3].explain((":x", "a", ":Top")), range(30)))
    assert [proof.premises[1].triple[2] for proof in proofs] == [EX[f"C{n % 3}"] for n in range(30)]


def test_the_callers_own_pydatalog_program_survives():
    from pyDatalog import pyDatalog

    pyDatalog.Logic()
    pyDatalog.assert_fact("mine", 1)
    assert KnowledgeBase(MUSEUM).explain((":Kahlo", "a", ":Artist"))
    assert list(pyDatalog.ask("mine(X)").answers) == [(1,)]


@pytest.mark.parametrize("triple", [(":a", ":b"), "abc", (":a", ":b", 3), ("?x", "a", ":C"), ("no:a", "a", ":C")])
def test_bad_triples_are_refused(triple):
    with pytest.raises(InputError) as error:
        KnowledgeBase(MUSEUM).explain(triple)
    assert error.value.hint


# Answers


def matched(kb, query):
    return {row: [proof.triple for proof in proofs] for row, proofs in kb.explain_query(query)}


def test_an_answer_shows_the_branches_that_it_took():
    kb = KnowledgeBase(turtle(":a :p :b . :c :q :d . :d :r :e . :p rdfs:subPropertyOf :top ."))
    query = "SELECT ?x { { ?x :top ?y } UNION { ?x :q ?y } OPTIONAL { ?y :r [] } MINUS { ?x :r [] } } ORDER BY ?x"
    assert matched(kb, query) == {
        (EX.a,): [(EX.a, EX.top, EX.b)],
        (EX.c,): [(EX.c, EX.q, EX.d), (EX.d, EX.r, EX.e)],
    }


def test_a_constructed_triple_shows_the_match_that_built_it():
    kb = KnowledgeBase(turtle(":a :p :b . :c :p :d ."))
    found = matched(kb, "CONSTRUCT { ?y :back ?x . [] :about ?y } { ?x :p ?y } ORDER BY ?y")
    assert found[EX.d, EX.back, EX.c] == [(EX.c, EX.p, EX.d)]
    assert [triples for row, triples in found.items() if row[1:] == (EX.about, EX.b)] == [[(EX.a, EX.p, EX.b)]]


def test_a_path_shows_its_steps():
    kb = KnowledgeBase(turtle(":a :p :b . :b :p :a, :c ."))
    ab, ba, bc = (EX.a, EX.p, EX.b), (EX.b, EX.p, EX.a), (EX.b, EX.p, EX.c)
    assert matched(kb, "SELECT ?x { :a :p+ ?x }") == {(EX.a,): [ab, ba], (EX.b,): [ab], (EX.c,): [ab, bc]}
    assert matched(kb, "ASK { :a :p* :a }") == {(): []}


@pytest.mark.parametrize("query", ["SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "SELECT * { { SELECT ?s { ?s ?p ?o } } }"])
def test_answers_that_are_no_single_match_are_refused(query):
    with pytest.raises(InputError, match="cannot be explained"):
        KnowledgeBase(MUSEUM).explain_query(query)


@pytest.mark.parametrize(
    "pattern",
    [
        ":w :createdBy [ :bornIn [] ]",
        "?x :creates :w ; :bornIn ?place",
        "?x :bornIn ?place . ?place a :City",
        "?x :createdBy ?y . ?y :creates ?x, ?z . ?z a owl:Thing",
    ],
)
def test_under_ql_the_proofs_are_a_match_and_name_the_promising_axioms(pattern, write):
    data = write("data.ttl", "@prefix : <http://example.org/museum/> . :w a :Portrait .")
    kb = KnowledgeBase([data, MUSEUM / "ontology.ttl", QL_MUSEUM[1]])
    ((_, proofs),) = kb.explain_query(f"ASK {{ {pattern} }}")
    assert maps_into(
        kb.query(f"ASK {{ {pattern} }}")._inner.query.pattern.triples, spelled(proof.triple for proof in proofs)
    )
    assert any("existential" in rules_of(proof) for proof in proofs)
    used = set(spelled(set().union(*map(leaves, proofs))))
    assert OWL.someValuesFrom in {p for _, p, _ in used}
    assert not any(term.startswith("_:unnamed") for triple in used for term in triple)


@quiet
@pytest.mark.parametrize("seed", range(3))
def test_under_ql_each_answer_of_a_random_query_has_a_proved_match(seed):
    rng, ontology, data, chase = random_case(seed)
    kb = KnowledgeBase(graph(data), graph(ontology), "ql")
    for number in range(6):
        query = chase.query(rng, open_=number % 3 == 0)
        for row, proofs in islice(kb.explain_query(write_select(query.head, query.body, {})), 3):
            answer = dict(zip(query.head, spelled([row])[0], strict=True))
            assert maps_into(query.body, spelled(proof.triple for proof in proofs), answer), query


def test_under_ql_a_named_individual_is_preferred():
    explained = KnowledgeBase(QL_MUSEUM).explain_query("SELECT ?who { ?who a :Sculptor ; :bornIn [] }")
    promised = {who.rpartition("/")[2]: "existential" in rules_of(born) for (who,), (_, born) in explained}
    assert promised == {"Picasso": False, "Degas": False, "Rodin": False, "Claudel": True}


# The command line


def test_formats_and_exit_status():
    report = json.loads(cli("explain", ":Kahlo", "a", ":Painter", "-d", MUSEUM, "-f", "json").stdout)
    assert [(step["rule"], step["premises"]) for step in report["proofs"][0]] == [
        ("rdfs2", [1, 2]),
        (None, []),
        (None, []),
    ]
    missed = cli("explain", ":Monet", "a", ":Sculptor", "-d", MUSEUM, "-f", "json")
    assert (missed.exit_code, json.loads(missed.stdout)["nearest"][0]["missing"]) == (1, [":Monet :sculpts []"])
    assert "Did you mean" in cli("explain", ":Kalho", "a", ":Painter", "-d", MUSEUM).stderr
    assert cli("explain", ":Kahlo", "a", ":Painter", "-d", MUSEUM, "-r", "swlf").exit_code == 2
    answers = json.loads(cli("query", "SELECT ?x { ?x a :Sculptor }", "--explain", "-d", MUSEUM, "-f", "json").stdout)
    assert [len(answer["proofs"]) for answer in answers["answers"]] == [1] * 4


def test_text_stays_text_in_dot(write):
    data = write("data.nt", f'{ex("a")} {ex("p")} "\\"] &lt; {{}}" .\n')
    drawn = cli("explain", ex("a"), ex("p"), '"\\"] &lt; {}"', "-d", data, "-f", "dot").stdout
    assert r'\"\\\"] &amp;lt; {}\"\n[asserted]", shape=box]' in drawn
