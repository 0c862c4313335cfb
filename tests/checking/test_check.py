"""`check`: violations and their causes, unsatisfiable classes, unused axioms, and users' constraints."""

import json
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.containment.ontology import read_ontology
from subsumo.logic.reasoning import rule_set
from subsumo.logic.rule_files import shipped_path
from tests.support import EX, PREFIXES, cli, ex, graph, quiet, spelled, turtle
from tests.support import dl_lite as dl
from tests.support.suites import suite


def some(property_, filler="owl:Thing"):
    return f"[ owl:onProperty {property_} ; owl:someValuesFrom {filler} ]"


def checked(text, reasoning="auto", rules=(), **options):
    return subsumo.KnowledgeBase(turtle(text), None, reasoning, rules).check(**options)


@pytest.mark.parametrize(
    ("axioms", "data", "kind"),
    [
        (":A owl:disjointWith :B . :B owl:disjointWith :A .", ":x a :A, :B .", "disjoint-classes"),
        ("[ a owl:AllDisjointClasses ; owl:members (:A :C :B) ] .", ":x a :A, :B .", "disjoint-classes"),
        (":A rdfs:subClassOf [ owl:complementOf :B ] .", "[] a :A, :B .", "disjoint-classes"),
        ("owl:Thing rdfs:subClassOf [ owl:complementOf :B ] .", ":x a :B .", "disjoint-classes"),
        (":A rdfs:subClassOf owl:Nothing .", ":x a :A .", "empty-class"),
        (f"{some(':p')} owl:disjointWith {some('[ owl:inverseOf :p ]')} .", ":x :p :y . :y :p 1 .", "disjoint-classes"),
        ("[ a owl:AllDisjointProperties ; owl:members (:p :r :q) ] .", ":x :p 1 ; :q 1 .", "disjoint-properties"),
        (":p rdfs:subPropertyOf owl:bottomObjectProperty .", ":x :p :y .", "empty-property"),
        (":p a owl:AsymmetricProperty .", ":x :p :y . :y :p :x .", "asymmetric"),
        (":p a owl:IrreflexiveProperty .", ":x :p :x .", "irreflexive"),
        (":p a owl:IrreflexiveProperty, owl:ReflexiveProperty .", "", "irreflexive"),
        ("", ":x owl:differentFrom :x .", "different-from-itself"),
    ],
)
def test_each_spelling(axioms, data, kind):
    [violation] = checked(axioms + data + ":other :r :y ; owl:differentFrom :y ." * bool(data))
    assert violation.kind == kind
    assert len(violation.triples) == len(turtle(data))
    assert bool(violation.axioms) == bool(axioms)


def test_a_clash_among_unnamed_individuals_names_the_chain():
    found = checked(
        f""":A rdfs:subClassOf {some(":p", ":B")} . :B rdfs:subClassOf {some(":q", ":C")} .
        :q rdfs:range :D . :C owl:disjointWith :D . :E rdfs:subClassOf :D . :x a :A, :E ."""
    )
    [violation] = found
    assert violation.terms == (EX.x,) and len(violation.triples) == 1 and len(violation.axioms) == 8
    assert violation.message.index(":p ") < violation.message.index(":q ")
    assert [finding.terms for finding in found.unsatisfiable] == [(EX.A,), (EX.B,)]


@pytest.mark.filterwarnings("ignore:ql reasoning does not use")
@settings(max_examples=settings().max_examples // 4)
@given(dl.ontologies(negative=True), st.lists(dl.facts(dl.INDIVIDUALS), min_size=1, max_size=4))
def test_against_a_chase(axioms, facts):
    found = subsumo.KnowledgeBase(turtle(dl.text(axioms, facts)), reasoning="ql").check()
    assert bool(found) == dl.Chase(axioms, facts).clashes
    for violation in found[:1]:
        cause = graph(spelled([*violation.triples, *violation.axioms]))
        assert subsumo.KnowledgeBase(cause, reasoning="ql").check()
    if not dl.Chase(axioms, []).clashes:
        empty = {c for c in dl.CLASSES if dl.Chase(axioms, [(":m", "a", c)]).clashes}
        empty |= {p for p in dl.PROPERTIES if dl.Chase(axioms, [(":m", p, ":v")]).clashes}
        assert {f":{finding.terms[0].removeprefix(EX)}" for finding in found.unsatisfiable} == empty
        assert all(finding.axioms and "negative axiom" not in finding.message for finding in found.unsatisfiable)


def test_a_query_over_inconsistent_data_warns_once():
    kb = subsumo.KnowledgeBase(turtle(":A owl:disjointWith :B . :x a :A, :B ."))
    with pytest.warns(subsumo.Notice, match="contradict"):
        kb.query("ASK { ?x ?p ?y }")
    with warnings.catch_warnings(action="error"):
        assert kb.query("ASK { ?x ?p ?y }")
        assert subsumo.KnowledgeBase(turtle(":A owl:disjointWith :B . :x a :A .")).query("ASK { ?x ?p ?y }")


@quiet
@pytest.mark.parametrize(
    ("text", "unused", "is_ql"),
    [
        ("[ owl:intersectionOf (:A :B) ] rdfs:subClassOf :C .", ["owl:intersectionOf on the left"], False),
        (f"{some(':p', ':A')} rdfs:subClassOf :C .", ["owl:someValuesFrom on the left"], False),
        (":p rdfs:range [ owl:unionOf (:A :B) ] .", ["owl:unionOf on the right"], False),
        (f":C owl:equivalentClass {some(':p', ':A')} .", ["owl:someValuesFrom on the left"], True),
        (":C owl:unionOf (:A :B) .", ["owl:unionOf on the right"], True),
        (f"[ owl:unionOf (:A {some(':p')}) ] owl:disjointWith :B . :x owl:differentFrom :y .", [], True),
        (
            ":x a [ owl:onProperty :p ; owl:hasValue :y ] ; owl:sameAs :y, :z .",
            ["owl:hasValue", *["owl:sameAs"] * 2],
            True,
        ),
        (":A a owl:Class ; rdfs:subClassOf owl:Thing . _:c owl:complementOf _:c .", [], False),
    ],
)
def test_unused_axioms(text, unused, is_ql):
    kb, rules = subsumo.KnowledgeBase(turtle(text), reasoning="ql"), rule_set("ql", ())
    found = kb.check()
    assert found == [] and [finding.kind for finding in found.unused_axioms] == unused
    for axioms in (kb._inner.snapshot().axioms, read_ontology(turtle(text)).axioms):
        assert sorted(axioms.count_unused("ql", rules).elements()) == unused
        assert axioms.has_ql_axioms == is_ql


@quiet
@pytest.mark.parametrize("reasoning", ["rdfs", "ql"])
@pytest.mark.parametrize(
    ("rule", "is_used"),
    [
        ('note("owl:sameAs").', False),
        ('triple(X, "owl:sameAs", Y) :- triple(X, "rdfs:seeAlso", Y).', False),
        ('{ triple(X, "owl:sameAs", Y) } :- triple(X, "rdfs:seeAlso", Y).', False),
        ('linked(X) :- triple(X, P, _), P != "owl:sameAs".', False),
        ('triple(Y, P, O) :- triple(X, "owl:sameAs", Y), triple(X, P, O).', True),
        ('triple(Y, P, X) :- triple(X, P, Y), P = "owl:sameAs".', True),
        ('mutual("owl:sameAs"). triple(Y, P, X) :- mutual(P), triple(X, P, Y).', True),
    ],
)
def test_a_term_is_used_only_if_a_rule_reads_it(write, reasoning, rule, is_used):
    found = checked(":a owl:sameAs :b .", reasoning, write("mine.lp", rule)).unused_axioms
    assert [finding.kind for finding in found] == ["owl:sameAs"] * (not is_used)


@quiet
@pytest.mark.parametrize("name", ["ql.lp", "ql-check.lp"])
def test_an_axiom_is_unused_once_the_rules_for_it_are_cut(write, name):
    term = {"ql.lp": "owl:ReflexiveProperty", "ql-check.lp": "owl:AsymmetricProperty"}[name]
    edited = write(name, shipped_path(name).read_text().replace(term, "rdfs:Container"))
    data = write("data.ttl", f"{PREFIXES} :p a {term} .")
    assert not subsumo.KnowledgeBase(data, reasoning="ql").check().unused_axioms
    assert [found.kind for found in subsumo.KnowledgeBase(data, None, "ql", edited).check().unused_axioms] == [term]
    assert f"axioms: {term} (1)" in cli("query", "ASK {}", "-d", data, "-r", "ql", "--rules", edited).stderr


@quiet
@pytest.mark.parametrize(
    ("rule", "kind", "terms"),
    [
        ('violation(X) :- triple(X, "a", ":B"), not triple(X, ":name", _).', "nameless", (EX.x,)),
        ('violation(X, "1") :- triple(X, "a", ":B"), #count { N : triple(X, ":name", N) } = 0.', "nameless", None),
        (':- triple(X, "a", ":B"), not triple(X, ":name", _).', "nameless", (EX.x,)),
    ],
)
def test_users_rules(write, rule, kind, terms):
    rules = write("own.lp", f"%@prefix : <{EX}>\n%@rule nameless\n{rule}")
    [violation] = checked(":A rdfs:subClassOf :B . :x a :A . :y a :A ; :name 1 .", "rdfs", rules)
    assert violation.kind == kind and "own.lp:3" in violation.message and terms in (None, violation.terms)
    assert [t[::2] for t in spelled(violation.triples + violation.axioms)] == [(ex("x"), ex("A")), (ex("A"), ex("B"))]


@quiet
def test_rules_without_a_model(write):
    assert [v.kind for v in checked("", rules=write("odd.lp", "a :- not a."))] == ["no-model"]
    assert [v.kind for v in checked("", rules=write("choice.lp", "a ; b. :- a. :- b."))] == ["no-model"]
    assert checked("", rules=write("fine.lp", "a ; b. :- a.")) == []
    with pytest.raises(subsumo.InputError, match="1 to 3"):
        checked("", rules=write("bad.lp", "violation."))


def test_the_command_bounds_what_it_explains(write):
    data = write("d.ttl", PREFIXES + ":A owl:disjointWith :B ." + "".join(f":x{n} a :A, :B ." for n in range(5)))
    result = cli("check", "-d", data, "--limit", 2, "-f", "json")
    report = json.loads(result.stdout)
    assert (result.exit_code, len(report["violations"]), report["more"]) == (1, 2, 3)
    assert cli("check", "-d", data, "-r", "rdfs").exit_code == 0
    assert cli("check", "-d", data, "--limit", 0).exit_code == cli("check").exit_code == 2


@quiet
def test_npd_is_inconsistent_with_any_regular_seismic_survey_that_has_a_type():
    """The file has no such individual and no unsatisfiable class: it takes data to show its fault."""
    data = turtle("""@prefix npdv: <http://sws.ifi.uio.no/vocab/npd-v2#> .
        :survey a npdv:RegularSeismicSurvey ; npdv:surveyType "ordinary" .""")
    [violation] = subsumo.KnowledgeBase(data, suite("npd") / "npd-v2-ql_inconsistent.owl").check()
    assert "Continuant" in violation.message and "Occurrent" in violation.message and len(violation.triples) == 2
    found = subsumo.KnowledgeBase(data, suite("npd") / "npd-v2-ql.owl").check()
    assert found == found.unsatisfiable == []


def test_a_clash_that_is_added_to_ql_check_lp_needs_no_other_negative_axiom(write):
    rule = f'clash(P, X, X, P, P) :- triple(X, P, X), P = "<{EX}rivals>".'
    rules, data = write("ql-check.lp", shipped_path("ql-check.lp").read_text("utf-8") + rule), ":a :rivals :a ."
    assert checked(data, "ql") == []
    assert [violation.kind for violation in checked(data, "ql", rules)] == ["clash"]
    with pytest.warns(subsumo.Notice, match="contradict"):
        list(subsumo.KnowledgeBase(turtle(data), None, "ql", rules).query("SELECT * { ?s ?p ?o }"))
    with pytest.raises(subsumo.Inconsistent):
        subsumo.compare("ASK { ?s ?p ?o }", "ASK { ?s ?p ?s }", turtle(data), "ql", rules)
