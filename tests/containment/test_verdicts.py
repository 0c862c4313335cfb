"""Verdicts of `compare` under rules and axioms that proofs leave out, and what a result says of its own reach."""

import json
from collections import defaultdict

import clingo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.web.arguments import Arguments
from subsumo.web.tools import Tools
from tests.support import EX, PREFIXES, ROOT, cli, naive, quiet, read, spelled, turtle
from tests.support import dl_lite as dl

PARENT = 'triple(X, "a", ":Parent") :- triple(X, ":child", _), #count { Y : triple(X, ":child", Y) } >= 1.'
ADULT = 'triple(X, "a", ":Adult") :- triple(X, "a", ":Person"), not triple(X, "a", ":Minor").'
KEY = 'must(equal(X, Y)) :- triple(X, ":isbn", N), triple(Y, ":isbn", N).'
FAMILY = """:Parent owl:equivalentClass [ owl:onProperty :child ; owl:someValuesFrom :Person ] .
:Mother rdfs:subClassOf [ owl:onProperty :child ; owl:someValuesFrom :Baby ] . :Baby rdfs:subClassOf :Person ."""
SCHEMA = turtle(":child rdfs:domain :Person ; rdfs:range :Person . :Parent rdfs:subClassOf :Person .")
SWRL = "[] a <http://www.w3.org/2003/11/swrl#Imp> ."
ROUTES = [("none", ""), ("rdfs", ""), ("ql", ""), ("swlf-closed", ""), ("rdfs", KEY)]


def select(body):
    return f"PREFIX : <{EX}> SELECT DISTINCT ?x {{ {body} }}"


@pytest.fixture
def rules(write):
    return lambda *texts: write("mine.lp", "\n".join((f"%@prefix : <{EX}>", *texts)))


@pytest.mark.parametrize(("reasoning", "dependency"), ROUTES)
def test_a_counterexample_that_fails_under_an_aggregate_is_not_shown(rules, reasoning, dependency):
    with pytest.raises(subsumo.Undecided, match=r"(?s)<query 1> is contained in <query 2>.*mine.lp:2:1 uses an aggr"):
        subsumo.compare(select("?x :child ?y"), select("?x a :Parent"), SCHEMA, reasoning, rules(PARENT, dependency))


def test_the_command_and_the_page_are_undecided_too(rules):
    queries, file = [select("?x a :Parent"), select("?x :child ?y")], rules(PARENT)
    result = cli("compare", *queries, "--rules", file)
    assert (result.exit_code, result.stdout) == (3, "")
    assert "whether <query 2> is contained in <query 1> is neither proved nor refuted" in result.stderr
    tools = Tools(subsumo.KnowledgeBase(turtle(":a :child :b ."), rules=file))
    with pytest.raises(subsumo.Undecided) as caught:
        tools.compare(Arguments.of(json.dumps({"queries": queries}).encode()))
    assert isinstance(caught.value, subsumo.LimitError) and str(caught.value) in result.stderr


@quiet
@pytest.mark.parametrize(
    ("rule", "narrow", "broad"),
    [
        (ADULT, "?x a :Person", "?x a :Adult"),
        (ADULT + KEY, "?x a :Person", "?x a :Adult"),
        (PARENT.replace(">= 1", "= 1"), "?x :child ?y", "?x a :Parent"),
        (PARENT.replace(">= 1", ">= 2"), "?x :child ?y", "?x a :Parent"),
        (PARENT, "{ ?x :child ?y } UNION { ?x a :Person }", "?x a :Parent"),
        ('triple(X, ":q", Y) :- triple(X, ":p", Y), X != Y.' + KEY, "?x :p ?y", "?x :q ?y"),
        ('triple(X, ":q", Y) :- triple(X, ":p", Y), X != Y.', "?x :p ?x", "?x :q ?x"),
        ('triple(X, "a", ":Minor") :- triple(X, ":age", A), A < "18".', "?x :age ?y", "?x a :Minor"),
        (
            'triple(X, "a", ":A") ; triple(X, "a", ":B") :- triple(X, "a", ":C").' + KEY,
            "?x a :C",
            "{ ?x a :A } UNION { ?x a :B }",
        ),
        (
            '#const top = 3. level(X, 5) :- triple(X, "a", ":A"). triple(X, "a", ":B") :- level(X, L), L < top.',
            "?x a :A",
            "?x a :B",
        ),
        ('same(X, Y) :- triple(X, ":p", Y).' + KEY, "?x :p ?y . ?y a :A", "?x a :A"),
        ('equal(X, Y) :- triple(X, ":p", Y).' + KEY, "?x :p ?y . ?y a :A", "?x a :A"),
    ],
)
def test_a_counterexample_is_found_that_holds_under_all_the_rules(rules, rule, narrow, broad):
    evidence = subsumo.compare(select(narrow), select(broad), rules=rules(rule)).first_in_second
    assert not evidence and evidence.complete
    kb = subsumo.KnowledgeBase(evidence.counterexample, rules=rules(rule))
    assert evidence.answer in set(kb.query(select(narrow))) - set(kb.query(select(broad)))


@pytest.mark.parametrize("reasoning", ["rdfs", "swlf-closed"])
@pytest.mark.parametrize(
    "text",
    [
        ':- #count { X : triple(X, ":child", _) } > 0.',
        'big(X) :- triple(X, ":child", _), #count { Y : triple(X, ":child", Y) } >= 1. must(false) :- big(_).',
        'must(false) :- triple(X, ":child", _), iri(X).',
    ],
    ids=["constraint", "helper", "test"],
)
def test_a_graph_that_breaks_a_constraint_or_a_dependency_is_no_counterexample(rules, reasoning, text):
    with pytest.raises(subsumo.Undecided):
        subsumo.compare(select("?x :child ?y"), select("?x :child ?y ; a :Parent"), SCHEMA, reasoning, rules(text))


def test_a_dependency_costs_no_proof(rules):
    file = rules('triple(X, "a", ":Adult") :- triple(X, ":age", A), A >= "18".', KEY)
    assert subsumo.compare(select("?x :age 30"), select("?x a :Adult"), None, "rdfs", file).relation == "narrower"


def test_swlf_counterexamples_are_run_with_the_ontology_s_individuals():
    with pytest.raises(subsumo.Undecided, match="only the ontology's schema"):
        subsumo.compare(select("?x a :A"), select("?x a :A . [] a :B"), turtle(":b a :B . :A a rdfs:Class ."), "swlf")


@pytest.mark.parametrize("reasoning", ["auto", "rdfs", "none", "swlf"])
def test_a_negative_verdict_says_which_axioms_it_left_out(reasoning):
    ontology = subsumo.Ontology(turtle(FAMILY))
    for _ in range(2):  # the ontology's closure is computed once, but each call must warn
        with pytest.warns(subsumo.Notice, match="does not use .*; with them, it may be that <query 1> is contained"):
            result = subsumo.compare(select("?x a :Mother"), select("?x a :Parent"), ontology, reasoning)
        assert (result.relation, result.complete, result.first_in_second.complete) == ("incomparable", False, False)


@quiet
def test_a_proof_is_complete_whatever_was_left_out():
    result = subsumo.compare(select("?x a :Baby"), select("?x a :Person"), turtle(FAMILY))
    assert (result.complete, result.first_in_second.complete, result.second_in_first.complete) == (False, True, False)
    assert subsumo.compare(select("?x a :Baby"), select("?x a :Baby, :Person"), turtle(FAMILY)).complete
    assert subsumo.compare(select("?x a :A"), select("?x a :B"), turtle(":A rdfs:subClassOf :B .")).complete


@quiet
@pytest.mark.parametrize("reasoning", ["rdfs", "ql", "none"])
@pytest.mark.parametrize("text", [FAMILY, ":a owl:sameAs :b .", ":child a owl:TransitiveProperty .", SWRL])
def test_the_command_and_the_page_report_the_same_omissions(write, text, reasoning):
    file, queries = write("o.ttl", PREFIXES + text), [select("?x a :Mother"), select("?x a :Parent")]
    shown = cli("compare", *queries, "-o", file, "-r", reasoning)
    assert "unless by an axiom that was left out" in shown.stdout and "with the ontology" not in shown.stdout
    report = json.loads(cli("compare", *queries, "-o", file, "-r", reasoning, "-f", "json").stdout)
    assert report["complete"] is False and all(kind in shown.stderr for kind in report["unused_axioms"])
    tools = Tools(subsumo.KnowledgeBase(file, reasoning=reasoning))
    assert tools.compare(Arguments.of(json.dumps({"queries": queries}).encode())) == report


def test_the_page_gives_a_rule_the_axioms_that_it_reads(rules):
    file = rules('triple(X, P, Z) :- triple(P, "a", "owl:TransitiveProperty"), triple(X, P, Y), triple(Y, P, Z).')
    tools = Tools(subsumo.KnowledgeBase(turtle(":p a owl:TransitiveProperty ."), rules=file))
    report = tools.compare(Arguments.of(json.dumps({"queries": [select("?x :p/:p 1"), select("?x :p 1")]}).encode()))
    assert (report["relation"], report["complete"]) == ("narrower", True)


def test_a_proof_says_when_it_needs_a_store_that_reasons():
    queries = select("?x rdfs:subClassOf/rdfs:subClassOf :A"), select("?x rdfs:subClassOf :A")
    with pytest.warns(subsumo.Notice, match="<query 1> is contained in <query 2> only where the store reasons"):
        assert subsumo.compare(*queries).first_in_second.needs_reasoning
    assert "This holds only where the store reasons." in cli("compare", *queries).stdout
    assert not subsumo.compare(select("?x :p 1"), select("?x :p []")).first_in_second.needs_reasoning


def test_swlf_says_how_it_reads_an_ordinary_rule(rules):
    file = rules('triple(X, "a", ":B") :- triple(X, "a", ":A").')
    with pytest.warns(subsumo.Notice, match="mine.lp:2:1: .* extended extents"):
        subsumo.compare(select("?x a :A"), select("?x a :B"), None, "swlf", file)


# Each term is spelled as the reference spells it, so that clingo can run these as they stand.
RULES = [
    'triple(X, "rdf:type", ":A") :- triple(X, ":p", _), #count { Y : triple(X, ":p", Y) } >= 1.',
    'triple(X, "rdf:type", ":B") :- triple(X, ":p", _), #count { Y : triple(X, ":p", Y) } = 1.',
    'triple(X, "rdf:type", ":B") :- triple(X, "rdf:type", ":A"), not triple(X, ":q", X).',
    'triple(X, ":q", Y) :- triple(X, ":p", Y), X != Y.',
    'triple(Y, ":p", X) :- triple(X, ":q", Y).',
    'triple(X, "rdf:type", ":A") ; triple(X, "rdf:type", ":B") :- triple(X, ":q", _).',
    '{ triple(X, ":q", X) } :- triple(X, "rdf:type", ":B").',
    ':- triple(X, ":q", X), triple(X, "rdf:type", ":A").',
    'must(equal(X, Y)) :- triple(X, ":q", Z), triple(Y, ":q", Z).',
]
SHORT = {naive.TYPE: "rdf:type", naive.SC: "rdfs:subClassOf"}


def consequences(triples, chosen):
    """The triples of every stable model, straight from clingo. None if there is none, or they break the key."""
    short = [[SHORT.get(term) or term.replace(f"<{EX}", ":").strip("<>") for term in triple] for triple in triples]
    control = clingo.Control(["--warn=none", "--enum-mode=cautious", "--models=0"])
    control.add((ROOT / "rules" / "rdfs.lp").read_text() + "\n".join(chosen))
    control.add("".join(f"triple({','.join(map(json.dumps, triple))})." for triple in short))
    control.ground()
    with control.solve(yield_=True) as models:
        found = [model.symbols(shown=True) for model in models]
    atoms = {
        tuple(f"<{a.string}>" for a in atom.arguments)
        for model in found[-1:]
        for atom in model
        if atom.name == "triple"
    }
    owners = defaultdict(set)
    for subject, property_, object_ in atoms:
        if property_ == "<:q>" and RULES[-1] in chosen:
            owners[object_].add(subject)
    return atoms if found and all(len(subjects) == 1 for subjects in owners.values()) else None


def answers(union, atoms):
    bodies = ([tuple(t if t[0] == "?" else f"<{t}>" for t in triple) for triple in body] for body in union)
    return {match["?x"] for body in bodies for match in naive.matches(body, atoms)}


def facts(subjects, objects):
    ends = st.sampled_from(subjects)
    links = st.tuples(ends, st.sampled_from([":p", ":q"]), st.sampled_from(objects))
    return links | st.tuples(ends, st.just("rdf:type"), st.sampled_from([":A", ":B"]))


VARIABLES = ["?x", "?y", "?z"]
bodies = st.builds(lambda a, b: [a, *b], facts(["?x"], VARIABLES), st.lists(facts(VARIABLES, VARIABLES), max_size=1))
unions = st.lists(bodies, min_size=1, max_size=2)
samples = st.lists(st.lists(facts([":a", ":b"], [":a", ":b", ":c"]), max_size=4), min_size=8, max_size=8)


def text(union):
    return select(" UNION ".join(f"{{ {' . '.join(map(' '.join, body))} }}" for body in union))


@quiet
@settings(max_examples=settings().max_examples // 2)
@given(st.lists(st.sampled_from(RULES), min_size=1, max_size=3, unique=True), unions, unions, samples)
def test_verdicts_agree_with_clingo_under_any_rules(tmp_path_factory, chosen, first, second, graphs):
    file = tmp_path_factory.mktemp("rules") / "mine.lp"
    file.write_text("\n".join((f"%@prefix : <{EX}>", *chosen)))
    try:
        result = subsumo.compare(text(first), text(second), None, "rdfs", file)
    except subsumo.Undecided:
        assert set(chosen) - {RULES[4], RULES[-1]}
        return
    for evidence, narrow, broad in ((result.first_in_second, first, second), (result.second_in_first, second, first)):
        if not evidence:
            atoms = consequences(read(evidence.counterexample), chosen)
            [(answer,)] = spelled([evidence.answer])
            assert atoms is not None and answer in answers(narrow, atoms) - answers(broad, atoms)
            continue
        frozen = [[tuple(term.replace("?", ":") for term in triple) for triple in body] for body in narrow]
        for triples in (*frozen, *graphs, *(frozen[0] + more for more in graphs)):
            atoms = consequences(triples, chosen) or ()
            assert answers(narrow, atoms) <= answers(broad, atoms)


ql_bodies = st.lists(dl.facts(("?x", "?x", "?y", "?z")), min_size=1, max_size=2).filter(lambda body: "?x" in body[0])


@quiet
@settings(max_examples=settings().max_examples // 4)
@given(
    dl.ontologies(negative=False), ql_bodies, ql_bodies, st.sampled_from(["{} . {}", "{{ {} }} {{ {} }}"]), ql_bodies
)
def test_ql_counterexamples_hold_in_a_knowledge_base(axioms, first, more, joined, second):
    ontology = subsumo.Ontology(turtle(dl.text(axioms)))
    one, extra, other = (" . ".join(map(" ".join, body)) for body in (first, more, second))
    queries = [select(joined.format(one, extra)), select(other)]
    result = subsumo.compare(*queries, ontology, "ql")
    for evidence, (narrow, broad) in ((result.first_in_second, queries), (result.second_in_first, queries[::-1])):
        if not evidence:
            kb = subsumo.KnowledgeBase(evidence.counterexample, ontology, "ql")
            assert evidence.answer in set(kb.query(narrow)) - set(kb.query(broad))
