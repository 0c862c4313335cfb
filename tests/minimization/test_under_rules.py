"""`minimize` where keys merge variables, and what it says of rules, axioms and stores that do not reason."""

import json
from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.api.query import parse
from subsumo.model.conjunctive import disjuncts
from subsumo.model.terms import is_constant, substitute, unknowns
from subsumo.web.arguments import Arguments
from subsumo.web.tools import Tools
from tests.minimization.test_sparql import PREFIX, basic, forms, groups, joined, path, text
from tests.support import EX, cli, ex, graph, naive, quiet, turtle
from tests.support.provers import oracle, rows
from tests.support.strategies import NAMES, PROPERTIES, graphs

BOOKS = "SELECT DISTINCT ?t ?a { ?x :isbn ?n; :title ?t . ?y :isbn ?n; :author ?a }"
CHAIN = "SELECT DISTINCT * { ?a rdfs:subClassOf ?b . ?b rdfs:subClassOf ?c . ?a rdfs:subClassOf ?c }"
KEYS = f"""%@prefix : <{EX}>
must(equal(X, Y)) :- triple(X, ":isbn", N), triple(Y, ":isbn", N).
must(equal(X, Y)) :- triple(X, ":row", R), triple(X, ":seat", S), triple(Y, ":row", R), triple(Y, ":seat", S).
must(equal(X, Y)) :- triple(S, ":p", X), triple(S, ":p", Y).
"""


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    file = tmp_path_factory.mktemp("rules") / "keys.lp"
    file.write_text(KEYS)
    return file


@pytest.mark.parametrize("reasoning", ["rdfs", "none", "swlf"])
@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (BOOKS, "SELECT DISTINCT ?t ?a { ?x :isbn ?n; :title ?t . ?x :author ?a . }"),
        ("SELECT ?y ?t { ?x :isbn ?n ; :title ?t . ?y :isbn ?n }", "SELECT ?y ?t { ?y :isbn ?n ; :title ?t . }"),
        ("SELECT ?t { ?x :isbn 1 ; :title ?t . :b :isbn 1 }", "SELECT ?t { :b :isbn 1 ; :title ?t . }"),
        ("SELECT ?a ?b { ?x :p/:p/:q ?a ; :p/:p/:r ?b }", "SELECT ?a ?b { ?x :p [ :p ?v ] . ?v :q ?a ; :r ?b . }"),
        (
            "SELECT ?a ?b { [ :row ?r ; :seat ?s ; :q ?a ] . [ :row ?r ; :seat ?s ; :r ?b ] }",
            "SELECT ?a ?b { ?v :row ?r ; :seat ?s ; :q ?a . ?v :r ?b . }",
        ),
        (
            "SELECT (COUNT(?a) AS ?c) { ?x :isbn/^:isbn ?y ; :title ?t . ?y :author ?a }",
            "SELECT (COUNT(?a) AS ?c) { ?x :isbn [] ; :title ?t . ?x :author ?a . }",
        ),
        (
            "SELECT ?x ?a { ?x :isbn ?n . { ?y :isbn ?n ; :q|:r ?a } UNION { ?y :s ?a } }",
            "SELECT ?x ?a { ?x :isbn ?n . { ?x :q|:r ?a . } UNION { ?y :s ?a } }",
        ),
        (
            "SELECT ?t ?a { ?x :isbn ?n ; :title ?t . ?y :isbn ?n OPTIONAL { ?y :author ?a } }",
            "SELECT ?t ?a { ?y :isbn ?n ; :title ?t . OPTIONAL { ?y :author ?a } }",
        ),
        ("SELECT ?x ?y { ?x :isbn ?n . ?y :isbn ?n }", "SELECT ?x ?y { ?x :isbn ?n . ?y :isbn ?n }"),
    ],
)
def test_keys_merge_variables(keys, reasoning, query, expected):
    result = subsumo.minimize(PREFIX + query, None, reasoning, keys)
    assert (str(result), result.as_set, result.needs_reasoning) == (PREFIX + expected, False, False)


@quiet  # The data has only one of the keys' properties.
def test_every_surface_gives_the_three_patterns(keys):
    shown = cli("minimize", PREFIX + BOOKS, "--rules", keys)
    assert "?y" not in shown.stdout and shown.stdout.count(":isbn") == 1
    assert "dropped: ?y :isbn ?n: ?y always equals ?x; renamed, it follows from ?x :isbn ?n" in shown.stderr
    report = json.loads(cli("minimize", PREFIX + BOOKS, "--rules", keys, "-f", "json").stdout)
    tools = Tools(subsumo.KnowledgeBase(turtle(":a :isbn 1 ."), rules=keys))
    assert tools.minimize(Arguments.of(json.dumps({"query": PREFIX + BOOKS}).encode())) == report
    assert subsumo.compare(report["query"], PREFIX + BOOKS, rules=keys).relation == "equivalent"
    assert [str(each).count(":isbn") for each in subsumo.minimize_all(PREFIX + BOOKS, rules=keys)] == [1]


def test_a_merge_that_spares_nothing_is_not_made(keys):
    ontology = turtle(":old rdfs:subPropertyOf :isbn . :new rdfs:subPropertyOf :isbn .")
    apart = "?u :old ?m ; :q ?t . ?w :new ?m ; :r ?t ."
    assert subsumo.minimize(f"{PREFIX}ASK {{ {apart} }}", ontology, rules=keys).dropped == []
    result = subsumo.minimize(PREFIX + BOOKS.replace("{", "{ " + apart), ontology, rules=keys)
    assert apart in str(result) and len(result.dropped) == 1


def test_a_merge_may_need_reasoning(keys):
    with pytest.warns(subsumo.Notice, match="only where the store reasons"):
        query = f"{PREFIX}SELECT ?x ?a {{ ?x :old ?n . ?y :old ?n ; :author ?a }}"
        result = subsumo.minimize(query, turtle(":old rdfs:subPropertyOf :isbn ."), rules=keys)
    assert result.needs_reasoning and "?y" not in str(result)


def test_a_result_says_when_it_needs_a_store_that_reasons():
    for function in (subsumo.minimize_all, subsumo.minimize):
        with pytest.warns(subsumo.Notice, match=r"equivalent only where the store reasons \(rdfs\)"):
            result = function(CHAIN)
    assert result.needs_reasoning and len(result.dropped) == 1
    with pytest.warns(subsumo.Notice, match="the plan is equivalent only where the store reasons"):
        subsumo.universal_plan("ASK { ?a rdfs:subClassOf ?b . ?x a ?a }")
    assert "only where the store reasons" in cli("minimize", CHAIN).stderr
    assert json.loads(cli("minimize", CHAIN, "-f", "json").stdout)["needs_reasoning"] is True
    assert subsumo.minimize(CHAIN, reasoning="none").dropped == []
    plain = subsumo.minimize(f"{PREFIX}ASK {{ ?x :p ?y, ?z }}", turtle(":p rdfs:domain :A ."))
    assert plain.dropped and plain.complete and not plain.needs_reasoning


@pytest.mark.parametrize("dependency", ["", KEYS], ids=["saturation", "chase"])
@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ('#count { Z : triple(X, ":q", Z) } > 0', "an aggregate"),
        ('not triple(X, ":s", Y)', "negation"),
        ("X != Y", "a comparison"),
        ("iri(X)", "the test iri/1"),
    ],
)
def test_a_rule_that_is_left_out_is_named_on_every_call(write, dependency, condition, cause):
    file = write("mine.lp", f'%@prefix : <{EX}>\ntriple(X, ":r", Y) :- triple(X, ":q", Y), {condition}.\n{dependency}')
    for function in (subsumo.minimize_all, subsumo.universal_plan, subsumo.minimize):
        with pytest.warns(subsumo.Notice, match=f"mine.lp:2:1 uses {cause}.* may "):
            result = function(f"{PREFIX}SELECT DISTINCT * {{ ?x :q ?y ; :r ?y }}", rules=file)
    assert not result.complete


def test_an_axiom_that_is_left_out_is_named():
    with pytest.warns(subsumo.Notice, match="owl:TransitiveProperty .*may not be minimal"):
        result = subsumo.minimize(f"{PREFIX}ASK {{ :a :p/:p :b ; :p :b }}", turtle(":p a owl:TransitiveProperty ."))
    assert not result.complete


@quiet
def test_under_ql_an_aggregate_keeps_the_patterns_that_it_counts():
    ontology = turtle(":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] . :p rdfs:range :B .")
    result = subsumo.minimize(f"{PREFIX}SELECT (COUNT(*) AS ?n) {{ ?x a :A ; :p [ a :B ], [] }}", ontology)
    assert str(result) == f"{PREFIX}SELECT (COUNT(*) AS ?n) {{ ?x a :A ; :p [], [] . }}"


# In the random tests, :p has one value for each subject, and :isbn one subject for each value.
def valid(triples):
    def key(triple):
        return triple[:2] if triple[1] == ex("p") else triple[1:] if triple[1] == ex("isbn") else triple

    return list({key(triple): triple for triple in triples}.values())


data = graphs(NAMES[:3], [*PROPERTIES, ex("p"), naive.TYPE], NAMES[:3], 10, 6).map(valid)


@quiet
@given(data, forms, groups(basic), st.booleans())
def test_answers_stay_the_same_on_data_that_keep_the_keys(keys, triples, form, pattern, keep):
    query, store = PREFIX + form.format("?a :p ?c, ?d . ?d :q ?b . " + pattern), oracle(triples)
    result = subsumo.minimize(query, None, "none", keys, keep_duplicates=keep)
    compared = set if result.as_set else Counter
    assert compared(rows(store, str(result))) == compared(rows(store, query))
    assert subsumo.minimize(result, None, "none", keys, keep_duplicates=keep).dropped == []


end = st.sampled_from(["?a", "?a", "?b", "?c", "[]", "_:n", "[ :q ?b ]", ":a"])


@quiet
@settings(max_examples=settings().max_examples // 2)
@given(data, forms, joined(text("{} {}{} {} .", end, st.sampled_from([":p/", ":p/", ""]), path, end), 2, 3))
def test_paths_and_blank_nodes_survive_a_merge(keys, triples, form, pattern):
    query, kb = PREFIX + form.format(pattern), subsumo.KnowledgeBase(graph(triples), reasoning="none")
    result = subsumo.minimize(query, None, "none", keys)
    compared = set if result.as_set else Counter
    assert compared(kb.query(result)) == compared(kb.query(query))


def chased(body):
    """What each variable becomes under the two keys. Only :a is a constant, so none ever clash."""
    image = {term: term for term in unknowns(body)}
    while True:
        triples = sorted({substitute(triple, image) for triple in body})
        pairs = [(a[2], b[2]) for a, b in combinations(triples, 2) if a[:2] == b[:2] and a[1] == ex("p")]
        pairs += [(a[0], b[0]) for a, b in combinations(triples, 2) if a[1:] == b[1:] and a[1] == ex("isbn")]
        if not pairs:
            return image
        old, new = sorted(pairs[0], key=is_constant)
        image = {term: new if value == old else value for term, value in image.items()}


def is_contained(narrow, broad, head):
    image = chased(narrow)
    target = {substitute(triple, image) for triple in narrow}
    return set(head) <= set(image) and naive.maps_into(broad, target, {term: image[term] for term in head})


TERMS = ["?a", "?b", "?c", "?d", "?e", "?a", ex("a")]


@quiet
@given(graphs(TERMS, [ex("p"), ex("p"), ex("isbn"), ex("q")], TERMS, 6, 3), st.integers(0, 2))
def test_no_merging_and_dropping_gives_a_shorter_equivalent(keys, body, arity):
    head = unknowns(body)[:arity]
    form = f"SELECT DISTINCT {' '.join(head)}" if head else "ASK"
    query = f"{form} {{ {' . '.join(map(' '.join, body))} }}"
    for result in (subsumo.minimize(query, None, "none", keys), *subsumo.minimize_all(query, None, "none", keys)):
        [after] = disjuncts(parse(result, {}.get), "")
        assert is_contained(after.body, body, head) and is_contained(body, after.body, head)
        image = chased(after.body)
        kept = {image[term]: term for term in head} | {ex("a"): ex("a")}
        names = {term: kept.get(value, value) for term, value in image.items() if term not in head}
        for smaller in combinations([substitute(triple, names) for triple in after.body], len(after.body) - 1):
            assert not is_contained(smaller, body, head)
