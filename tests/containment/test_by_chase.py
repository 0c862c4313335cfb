"""Containment and minimization under SWLF, and under users' dependencies."""

import json
import re
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from benchmarks.backchase import every_subset
from subsumo.api.query import text_of
from subsumo.containment.logic import Logic
from subsumo.containment.ontology import read_ontology
from subsumo.logic.rule_files import shipped_path
from subsumo.minimization.backchase import minimal_sets
from tests.support import EX, cli, graph, naive_chase, quiet, turtle
from tests.support.rql import SCHEMA_TRIPLES
from tests.support.suites import suite

SLIDES = graph(SCHEMA_TRIPLES)
SCHEMA = subsumo.Ontology(SLIDES)


def relation(first, second, reasoning="auto", ontology=SCHEMA, **options):
    return subsumo.compare(first, second, ontology, reasoning, **options).relation


def flat(query):
    return " ".join(str(query).partition("USING")[0].split())


def test_containment_in_the_slides():
    assert relation("SELECT X FROM Painter{X}", "SELECT X FROM Artist{X}") == "narrower"
    extended, proper = "SELECT X, Y FROM {X}paints{Y}", "SELECT X, Y FROM {X}^paints{Y}"
    assert relation(extended, proper) == "equivalent"
    assert relation(extended, proper, "swlf") == "broader"


def test_a_closed_schema_needs_the_whole_union():
    painting, painter, cubist = (f"SELECT X FROM {body}" for body in ("{X}^paints{Y}", "^Painter{X}", "^Cubist{X}"))
    result = subsumo.compare(painting, f"{painter} UNION {cubist}", SCHEMA)
    assert (result.relation, result.reasoning, len(result.first_in_second.mappings)) == ("narrower", "swlf-closed", 2)
    assert relation(painting, painter) == relation(painting, cubist) == "incomparable"
    assert relation(painting, f"{painter} UNION {cubist}", "swlf") == "incomparable"


@pytest.mark.parametrize(
    ("query", "reasoning", "minimal"),
    [
        ("SELECT X FROM Cubist{X}, Painter{X}", "auto", "SELECT X FROM Cubist{X}"),
        ("SELECT X FROM Cubist{X}, Painter{X}", "swlf-closed", "SELECT X FROM ^Cubist{X}"),
        ("SELECT X1, X2 FROM {X1}creates{X2}, {X1}paints{X2}", "swlf-closed", "SELECT X1, X2 FROM {X1}^paints{X2}"),
        ("SELECT $A, X FROM $A{X; Artist}", "auto", "SELECT Artist, X FROM Artist{X}"),
        ("SELECT X FROM Cubist{X} UNION SELECT X FROM Artist{X}", "auto", "SELECT X FROM Artist{X}"),
    ],
)
def test_minimization_in_the_slides(query, reasoning, minimal):
    result = subsumo.minimize(query, SCHEMA, reasoning)
    assert flat(result) == minimal
    assert result.dropped


def test_a_dropped_pattern_has_its_reason():
    result = subsumo.minimize("SELECT X FROM Artist{X}, {Y}exhibited{Z}, {X}paints{Y}", SCHEMA)
    assert result.dropped == [("Artist{X}", "it follows from {X}paints{Y}")]


def test_minimization_without_a_schema():
    assert flat(subsumo.minimize("SELECT X, @P, Y FROM {X; $C}@P{Y; $D}")) == "SELECT X, @P, Y FROM {X}@P{Y}"


THREE = [{"Artist"}, {"^Artist", "^Sculptor", "Painter"}, {"^Artist", "^Sculptor", "^Painter", "^Cubist"}]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT $A, X FROM $A{X; Artist}",
        " UNION ".join(f"SELECT Artist, X FROM {name}{{X}}" for name in sorted(THREE[2])),
    ],
)
def test_the_three_minimal_equivalents(query):
    found = [set(flat(minimal).split(" UNION ")) for minimal in subsumo.minimize_all(query, SCHEMA)]
    assert found == [{f"SELECT Artist, X FROM {name}{{X}}" for name in names} for names in THREE]


def test_under_a_single_root_the_proper_extents_are_minimal_too():
    schema = turtle(":B rdfs:subClassOf :A .")
    found = subsumo.minimize_all("SELECT X FROM A{X}", schema, "swlf-closed")
    assert [flat(query).count("UNION") for query in found] == [0, 1]


def test_the_universal_plan_is_printed_as_in_the_slides():
    assert "C_SUB(e, Artist)" in subsumo.universal_plan("SELECT X FROM Painter{X}", SCHEMA)


@pytest.mark.parametrize("reasoning", ["swlf", "swlf-closed"])
def test_a_clash_of_constants_is_reported(reasoning):
    query = "SELECT X FROM Painter{X; Artist}"  # Artist under Painter, so the two are one
    with pytest.warns(subsumo.Notice, match="<query 1> is unsatisfiable"):
        assert relation(query, "SELECT X FROM Museum{X}", reasoning) == "narrower"
    with pytest.warns(subsumo.Notice, match="unsatisfiable"):
        assert subsumo.minimize_all(query, SCHEMA, reasoning) == []


_class = st.sampled_from(["Artist", "Painter", "Cubist", "Painting", "Artifact", "$C", "$D"])
_property = st.sampled_from(["creates", "paints", "paints", "exhibited", "@P"])
_proper = st.sampled_from(["", "", "^"])
_resource = st.sampled_from("XYZ")


def _patterns(subject):
    return st.one_of(
        st.builds("{}{}{{{}}}".format, _proper, _class, subject),
        st.builds("{{{}}}{}{}{{{}}}".format, subject, _proper, _property, _resource),
        st.builds("{{{}; {}{}}}{}".format, subject, _proper, _class, _property),
        st.builds("{}{{{}; {}}}".format, _class, subject, _class),
    )


_bodies = st.builds(
    lambda first, more: ", ".join([first, *more]), _patterns(st.just("X")), st.lists(_patterns(_resource), max_size=1)
)
rql = st.lists(_bodies, min_size=1, max_size=2).map(lambda bodies: " UNION ".join(f"SELECT X FROM {b}" for b in bodies))
regimes = st.sampled_from(["swlf", "swlf-closed"])


def naive(first, second, reasoning):
    logic = Logic([text_of(first), text_of(second)], read_ontology(SCHEMA), reasoning, ())
    return naive_chase.is_contained(logic.in_swlf(0), logic.in_swlf(1), logic.schema, reasoning == "swlf-closed")


@quiet
@given(rql, rql, regimes)
def test_containment_agrees_with_a_naive_chase(first, second, reasoning):
    result = subsumo.compare(first, second, SCHEMA, reasoning)
    assert bool(result.first_in_second) == naive(first, second, reasoning)
    assert bool(result.second_in_first) == naive(second, first, reasoning)


@quiet
@settings(max_examples=settings().max_examples // 2)
@given(rql, rql, regimes)
def test_a_counterexample_separates_the_queries_when_run(first, second, reasoning):
    evidence = subsumo.compare(first, second, SCHEMA, reasoning).first_in_second
    if not evidence:
        kb = subsumo.KnowledgeBase(evidence.counterexample, SCHEMA, reasoning)
        assert evidence.answer in set(kb.query(first)) - set(kb.query(second))


@cache
def valid_data():
    """Every kind of artist makes every kind of work that suits it."""
    artists = ":a a :Artist ; :creates :w, :s . :p a :Painter ; :paints :w . :c a :Cubist ; :paints :v ; :creates :u ."
    works = ":w a :Painting ; :exhibited :m . :v a :Painting . :u a :Artifact . :s a :Sculpture . :m a :Museum ."
    return subsumo.KnowledgeBase(
        turtle(f"{artists} :b a :Cubist, :Sculptor ; :sculpts :s . {works}"), SCHEMA, "swlf-closed"
    )


@quiet
@settings(max_examples=settings().max_examples // 2)
@given(rql, regimes)
def test_a_minimized_query_is_equivalent_and_minimal(query, reasoning):
    minimal = subsumo.minimize(query, SCHEMA, reasoning)
    assert naive(query, minimal, reasoning) and naive(minimal, query, reasoning)
    assert set(valid_data().query(minimal)) == set(valid_data().query(query))
    assert subsumo.minimize(minimal, SCHEMA, reasoning).dropped == []


@quiet
@settings(max_examples=settings().max_examples // 4)
@given(_patterns(st.just("X")), regimes)
def test_every_result_of_the_backchase_is_equivalent(pattern, reasoning):
    query = f"SELECT X FROM {pattern}"
    found = subsumo.minimize_all(query, SCHEMA, reasoning)
    assert len(set(map(str, found))) == len(found)
    assert bool(found) != naive(query, "SELECT X FROM Painter{X; Artist}", reasoning)
    assert all(naive(query, minimal, reasoning) and naive(minimal, query, reasoning) for minimal in found[:6])


@given(st.lists(st.frozensets(st.integers(0, 6), max_size=4), max_size=6))
def test_clingo_finds_the_minimal_sets_that_trying_all_does(generators):
    def passes(chosen):
        return any(generator <= chosen for generator in generators)

    assert sorted(minimal_sets(7, passes)) == sorted(every_subset(7, passes))


def test_all_minimal_equivalents_in_sparql():
    cycle = turtle(":A rdfs:subClassOf :B . :B rdfs:subClassOf :A, :C .")
    with pytest.warns(subsumo.Notice, match="each result is equivalent only where the store reasons"):
        found = subsumo.minimize_all(f"PREFIX : <{EX}> SELECT DISTINCT ?x {{ ?x a :A, :C ; ?p ?o }}", cycle)
    assert sorted(flat(query).partition("{ ")[2] for query in found) == ["?x a :A . }", "?x a :B . }"]


@pytest.fixture
def rules(write):
    return lambda text: [write("mine.lp", f"%@prefix : <{EX}>\n{text}\n")]


def sparql(head, body):
    return f"PREFIX : <{EX}> SELECT DISTINCT {head} {{ {body} }}"


@pytest.mark.parametrize("reasoning", ["rdfs", "swlf", "swlf-closed"])
@pytest.mark.parametrize(
    ("dependency", "first", "second", "without", "given_it"),
    [
        (
            'must(equal(X, Y)) :- triple(X, ":creates", Work), triple(Y, ":creates", Work).',
            "?x :paints ?w . ?y :creates ?w . ?y a :Cubist",
            "?x :paints ?w ; a :Cubist",
            "broader",
            "equivalent",
        ),
        (
            'must(triple(Y, ":exhibited", X)) :- triple(X, ":exhibited", Y).',
            "?x :exhibited ?y",
            "?y :exhibited ?x",
            "incomparable",
            "equivalent",
        ),
        (
            'must(triple(X, "a", ":Painter")) ; must(triple(X, "a", ":Sculptor")) :- triple(X, "a", ":Artist").',
            "?x a :Artist",
            "{ ?x a :Painter } UNION { ?x a :Sculptor }",
            "broader",
            "equivalent",
        ),
        (
            'must(false) :- triple(X, "a", ":Artist"), triple(X, "a", ":Museum").',
            "{ ?x :paints ?y . ?z :exhibited ?x } UNION { ?x a :Cubist }",
            "?x a :Cubist",
            "broader",
            "equivalent",
        ),
        (
            'must(triple(X, ":paints", work(X))) :- triple(X, "a", ":Cubist").',
            "?x a :Cubist",
            "?x :creates [ a :Painting ]",
            "incomparable",
            "narrower",
        ),
    ],
    ids=["key", "inverse", "covering", "disjoint", "existential"],
)
def test_users_dependencies(rules, reasoning, dependency, first, second, without, given_it):
    queries = sparql("?x", first), sparql("?x", second)
    assert relation(*queries, reasoning) == without
    assert relation(*queries, reasoning, rules=rules(dependency)) == given_it


def test_dependencies_over_the_swlf_predicates_and_on_data(rules):
    files = rules('must(c_ext(":Cubist", X)) :- c_ext(":Painter", X).')
    assert relation("SELECT X FROM Painter{X}", "SELECT X FROM ^Cubist{X}", rules=files) == "equivalent"
    assert not subsumo.KnowledgeBase(turtle(":a a :Painter ."), rules=files).saturate(inferred_only=True)


@pytest.mark.parametrize("reasoning", ["rdfs", "swlf"])
def test_dependencies_that_may_not_end_are_refused_with_their_cycle(rules, reasoning):
    files = rules("""must(triple(X, ":paints", work(X))) :- triple(X, "a", ":Painter").
        must(triple(maker(Y), ":paints", Y)) :- triple(Y, "a", ":Artifact").""")
    with pytest.raises(
        subsumo.InputError, match=r"mine.lp:2:1: .*members of :Painter => objects of :paints -> .*Painter"
    ):
        relation(sparql("?x", "?x a :Artist"), sparql("?x", "?x a :Artist"), reasoning, rules=files)


def test_a_cycle_that_only_the_query_closes_meets_the_depth_limit(rules):
    files = rules('must(triple(X, ":next", after(X)); triple(after(X), "a", ":B")) :- triple(X, "a", ":A").')
    query = sparql("?x", "?x a :A . :B rdfs:subClassOf :A")
    with pytest.raises(subsumo.LimitError, match="may never end"):
        relation(query, query, ontology=None, rules=files)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('must(equal(X, Y)) :- triple(X, ":p", Z), triple(Y, ":p", Z), X != Y.', "cannot use a comparison"),
        ('must(same(X, Y)) :- triple(X, ":p", Y).', "does not know"),
        ("must(c_ext(some(X), X)) :- p_ext(X, _, _).", "no place in the schema"),
    ],
)
def test_a_faulty_dependency(rules, text, cause):
    with pytest.raises(subsumo.InputError, match=f"mine.lp:2:1: .*{cause}"):
        relation("SELECT X FROM Artist{X}", "SELECT X FROM Artist{X}", rules=rules(text))


@quiet
def test_the_public_culture_schema():
    culture = suite("culture") / "culture.rdf"
    assert relation("SELECT X FROM {X}paints{Y}", "SELECT X FROM Artist{X}", ontology=culture) == "narrower"
    assert flat(subsumo.minimize("SELECT X FROM Cubist{X}, Artist{X}", culture)) == "SELECT X FROM Cubist{X}"


def test_the_command_gives_evidence_and_an_exit_status(write):
    schema = write("schema.ttl", SLIDES.serialize())
    arguments = ("compare", "SELECT X FROM Painter{X}", "SELECT X FROM Artist{X}", "-o", schema)
    assert cli(*arguments, "--expect", "narrower").exit_code == 0
    result = cli(*arguments, "--expect", "equivalent", "-f", "json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["relation"], report["first_in_second"]["holds"]) == (1, "narrower", True)
    assert "Artist" in report["second_in_first"]["counterexample"]
    assert "reasoning: swlf " in result.stderr
    assert "uses OPTIONAL" in cli("compare", "ASK { ?s ?p ?o OPTIONAL { ?o ?p ?s } }", "ASK {}", "-r", "swlf").stderr


def edited(write, name, old, new=""):
    text, count = re.subn(old, new, shipped_path(name).read_text("utf-8"))
    assert count == 1
    return [write(name, text)]


@pytest.mark.parametrize("reasoning", ["swlf", "swlf-closed"])
def test_the_hierarchy_is_what_swlf_lp_derives(write, reasoning):
    cut = edited(write, "swlf.lp", r"%@rule subclass_transitivity\n.*")
    queries = "SELECT X FROM ^Cubist{X}", "SELECT X FROM Artist{X}"
    assert relation(*queries, reasoning) == "narrower"
    assert relation(*queries, reasoning, rules=cut) == "incomparable"
    assert relation(queries[0], "SELECT X FROM Painter{X}", reasoning, rules=cut) == "narrower"
    for rules, answers in ((), 1), (cut, 0):
        kb = subsumo.KnowledgeBase(turtle(":c a :Cubist ."), SCHEMA, reasoning, rules)
        assert len(list(kb.query(queries[1]))) == answers
    schema = write("schema.ttl", SLIDES.serialize())
    assert cli("compare", *queries, "-o", schema, "-r", reasoning, "--rules", *cut).stdout.startswith("incomparable")


def test_only_antisymmetry_forbids_a_cycle_of_classes(write):
    data, query = turtle(":A rdfs:subClassOf :B . :B rdfs:subClassOf :A . :b a :B ."), "SELECT X FROM A{X}"
    with pytest.raises(subsumo.InputError, match="form a cycle"):
        subsumo.KnowledgeBase(data).query(query)
    cut = edited(write, "swlf.lp", r"%@rule subclass_antisymmetry\n.*")
    assert len(list(subsumo.KnowledgeBase(data, rules=cut).query(query))) == 1


def test_the_depth_limit_is_that_of_chase_lp(rules, write):
    files = rules("""must(triple(X, ":p", one(X))) :- triple(X, "a", ":A").
        must(triple(Y, ":q", two(Y))) :- triple(_, ":p", Y).""")
    queries = sparql("?x", "?x a :A"), sparql("?x", "?x :p/:q []")
    enough = edited(write, "chase.lp", r"max_depth\(8\)", "max_depth(2)")
    assert relation(*queries, ontology=turtle(":A a rdfs:Class ."), rules=files + enough) == "narrower"
    with pytest.raises(subsumo.LimitError, match="may never end"):
        relation(*queries, ontology=None, rules=files + edited(write, "chase.lp", r"max_depth\(8\)", "max_depth(1)"))


def test_a_chase_lp_that_sets_no_depth_limit_gets_the_shipped_one(rules, write):
    files = rules('must(triple(X, ":next", after(X)); triple(after(X), "a", ":B")) :- triple(X, "a", ":A").')
    query = sparql("?x", "?x a :A . :B rdfs:subClassOf :A")
    with pytest.raises(subsumo.LimitError, match="8 levels deep"), subsumo.time_limit(20):
        relation(query, query, ontology=None, rules=files + edited(write, "chase.lp", r"max_depth\(8\)\."))


def test_only_the_shipped_guard_may_call_the_engine(write):
    copy = write("chase-depth.lp", shipped_path("chase-depth.lp").read_text("utf-8"))
    with pytest.warns(subsumo.Notice, match="left out"), pytest.raises(subsumo.InputError, match="@depth is not"):
        subsumo.rule_files(copy)
