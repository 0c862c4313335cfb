"""`rewrite`: the examples of Lu et al. as corrected, the rest of SPARQL, users' patterns and the public suites."""

import json
import random
import re

import pytest

import subsumo
from subsumo.api.pattern import pattern_from
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.pattern import Omitted, atoms_of
from subsumo.model.vocabulary import RDF
from subsumo.ql.closure import close
from subsumo.rewriting import omission_cases as omissions
from subsumo.rewriting.perfect_ref import perfect_ref
from tests.support import MUSEUM, ROOT, cli, ex, quiet, read, spelled, turtle
from tests.support.patterns import naive_answers, random_graph, random_pattern
from tests.support.plain_stores import ordered, sparql_store, sql_store
from tests.support.suites import suite

pytestmark = quiet


def some(property_, filler="owl:Thing"):
    return f"[ owl:onProperty {property_} ; owl:someValuesFrom {filler} ]"


STUDENTS = f""":Student rdfs:subClassOf {some(":takesCourse")} .
    :PhD rdfs:subClassOf :Student, {some("[ owl:inverseOf :advisorOf ]")} ."""
EXAMPLE_3 = "SELECT ?x { ?y1 :advisorOf ?x, ?y2, ?y3 . ?x :takesCourse ?z }"
MUSEUM_QL = [MUSEUM / "ontology.ttl", ROOT / "examples" / "museum-ql.ttl"]


def answers(query, ontology, data, reasoning="auto"):
    """The same as a pattern, as SPARQL and as SQL."""
    pattern, triples = subsumo.rewrite(query, turtle(ontology), reasoning), read(turtle(data))
    rows = sparql_store(triples)(pattern.to_sparql())
    assert sql_store(triples)(pattern.to_sql()) == rows
    assert ordered(spelled(subsumo.KnowledgeBase(turtle(data), reasoning="none").match(str(pattern)))) == rows
    return [" ".join(term.removeprefix("<http://example.org/").rstrip(">") for term in row) for row in rows]


def test_examples_2_and_3():
    assert answers(EXAMPLE_3, STUDENTS, ":Ann a :PhD .") == ["Ann"]
    assert answers(EXAMPLE_3, STUDENTS, ":Ann a :PhD .", "rdfs") == []
    data = ":Ann a :PhD . :Bob a :Student . :Dee :advisorOf :Cy . :Cy :takesCourse :c1 ."
    assert answers(EXAMPLE_3, STUDENTS, data) == ["Ann", "Cy"]


def test_example_6_lets_only_a_phd_stand_in_for_an_advisor():
    body = (*(("?y1", ex("advisorOf"), end) for end in ("?x", "?y2", "?y3")), ("?x", ex("takesCourse"), "?z"))
    query, tbox = ConjunctiveQuery(("?x",), body), close(read(turtle(STUDENTS)), hierarchy=True)
    bodies = [disjunct.body for disjunct in perfect_ref(query, tbox)]
    assert (("?x", RDF.type, ex("PhD")),) in bodies
    assert (("?x", RDF.type, ex("Student")),) not in bodies
    with pytest.raises(subsumo.LimitError, match="more than 3 conjunctive queries"):
        perfect_ref(query, tbox, limit=3)


def test_examples_7_and_8_stay_linear():
    def sizes(n):
        ontology = "".join(f"{some(':P1')} rdfs:subClassOf {some(f':P{i}')} ." for i in range(2, n + 1))
        query = f"SELECT ?y1 {{ {' . '.join(f'?x :P{i} ?y{i}' for i in range(1, n + 1))} }}"
        pattern = subsumo.rewrite(query, turtle(ontology))
        assert sparql_store(read(turtle(":a :P1 :b . :c :P2 :d .")))(pattern.to_sparql()) == [(ex("b"),)]
        return [len(text.split()) for text in (str(pattern), pattern.to_sparql(), pattern.to_sql())]

    for small, middle, large in zip(sizes(10), sizes(30), sizes(50), strict=True):
        assert large - middle == middle - small


def test_examples_9_and_10_omit_the_advisor_with_the_other_students():
    x, y1, z = (
        {v.name: v for v in subsumo.rewrite(EXAMPLE_3, turtle(STUDENTS))._inner.model.vertices}[name]
        for name in ("?x", "?y1", "?z")
    )
    assert not list(atoms_of(x.condition))
    assert {atom.label for atom in atoms_of(z.omission)} == {ex("Student"), ex("PhD")}
    assert {a.vertex if isinstance(a, Omitted) else a.label for a in atoms_of(y1.omission)} == {ex("PhD"), "?y2", "?y3"}


def test_roots_are_equal():
    ontology = f":A rdfs:subClassOf {some(':P')} ."
    assert answers("SELECT ?x ?z { ?x :P ?y . ?z :P ?y }", ontology, ":m a :A . :n a :A .") == ["m m", "n n"]


def test_a_subproperty_of_type_and_names_that_differ_by_case():
    ontology = ":kind rdfs:subPropertyOf rdf:type . :A rdfs:subClassOf :B ."
    assert answers('SELECT ?x ?X { ?x a :B ; :p ?X, "it\'s" }', ontology, ':a :kind :A ; :p "it\'s" .') == ['a "it\'s"']


def test_past_the_limit(monkeypatch):
    monkeypatch.setattr(omissions, "MAX_ATOMS", 3)
    with pytest.raises(subsumo.LimitError, match="more than 3 conditions"):
        subsumo.rewrite(EXAMPLE_3, turtle(STUDENTS), to="sql")


@pytest.mark.parametrize("reasoning", ["ql", "rdfs"])
def test_the_rest_of_sparql_is_kept(reasoning):
    data = turtle("@prefix : <http://example.org/museum/> . :Klee a :Painter .")
    kb = subsumo.KnowledgeBase([MUSEUM / "data.ttl", data], MUSEUM_QL, reasoning)
    run = sparql_store(read([MUSEUM / "data.ttl", data]))
    for query in (
        "SELECT ?x { ?x :creates ?w FILTER (?x != :Gris) ?w a :Artwork }",
        "SELECT * { ?x :bornIn [] OPTIONAL { ?x :sculpts/:year ?y FILTER (?y > 1900) } }",
        "SELECT ?x (COUNT(?w) AS ?n) { ?x a :Artist ; :creates ?w } GROUP BY ?x",
        "SELECT * { ?x (:paints|:sculpts)/:exhibitedAt :Met }",
        "SELECT ?x { ?x a :Artist FILTER NOT EXISTS { ?x :paints [] } }",
        "SELECT ?x { { ?x :paints ?w } { ?w a :Painting } MINUS { ?x a :Sculptor } }",
        "SELECT ?x { { ?x a :City } UNION { ?x :bornIn ?c . :Klee a :Artist } } ORDER BY ?x LIMIT 4",
    ):
        assert run(subsumo.rewrite(query, MUSEUM_QL, reasoning, to="sparql")) == ordered(spelled(kb.query(query))), (
            query
        )
    text = subsumo.rewrite("CONSTRUCT WHERE { ?x a :Artist }", MUSEUM_QL, reasoning, to="sparql")
    assert len(run(text)) == len(list(kb.query("SELECT ?x { ?x a :Artist }"))) == 9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["SELECT * { ?x :p ?y OPTIONAL { ?y :p ?z } }"], "uses OPTIONAL.*--to sparql"),
        (["SELECT * { ?x :p|:q ?y }", "--to", "sql"], "uses UNION"),
        (["SELECT * { ?x :p+ ?y }", "--to", "sparql"], "a path with"),
        (["SELECT * { ?x a ?c }"], "place of a class"),
        (["SELECT * { ?x rdfs:subClassOf ?c }"], "only about individuals"),
        (["ASK {}", "--rules", ROOT / "examples" / "neighbours.lp"], "rule files cannot"),
        (["ASK {}", "-r", "rdfs-full"], "under rdfs-full"),
        (["ASK {}", "--to", "cypher"], "use pattern, sparql or sql"),
        (["ASK {}", "--algorithm", "perfectref"], "not a pattern"),
    ],
)
def test_refusals(arguments, message):
    result = cli("rewrite", *arguments, "-o", MUSEUM_QL[0])
    assert result.exit_code == 2
    assert re.search(message, result.stderr, re.DOTALL)


def test_formats():
    arguments = ("rewrite", "SELECT ?x { ?x :paints [] }", "-o", MUSEUM_QL[0], "-o", MUSEUM_QL[1])
    as_json = cli(*arguments, "-f", "json").stdout
    assert json.loads(as_json)
    assert str(subsumo.Pattern(as_json)) == cli(*arguments).stdout
    assert cli(*arguments, "-f", "dot").stdout.startswith("digraph")
    union = cli(*arguments, "--to", "sparql", "--algorithm", "perfectref").stdout
    assert len(sparql_store(read(MUSEUM / "data.ttl"))(union)) == 6


def test_hand_written_patterns():
    rng = random.Random(0)
    for _ in range(15):
        # pyoxigraph would respell "02".
        triples = [triple for triple in random_graph(rng) if not triple[2].startswith('"02"')]
        in_sparql, in_sql = sparql_store(triples), sql_store(triples)
        for model in (random_pattern(rng, local=number < 3) for number in range(10)):
            pattern, expected = pattern_from(model, {}), ordered(naive_answers(model, triples))
            assert in_sparql(pattern.to_sparql()) == expected, str(pattern)
            if "isLiteral" not in pattern.to_sparql().replace("!isLiteral", ""):
                assert in_sql(pattern.to_sql()) == expected, str(pattern)
    with pytest.raises(subsumo.InputError, match="compares attribute values"):
        subsumo.Pattern("VERTEX ?x WHERE ?x.<a:m> < 3").to_sql()


def assert_rewrites(ontology, queries, number):
    known, run = subsumo.Ontology(ontology), sparql_store([])
    assert len(queries) == number
    for query in queries:
        run(subsumo.rewrite(query, known, to="sparql"))


def test_npd():
    assert_rewrites(suite("npd") / "npd-v2-ql.owl", sorted((suite("npd") / "queries").glob("*.rq")), 31)


def test_lubm_with_existentials():
    folder = suite("lubm") / "lubm-ex-20"
    assert_rewrites(folder / "LUBM-ex-20.owl", sorted(folder.glob("*.sparql")), 6)


def test_owl2bench():
    queries = [path for path in sorted((suite("owl2bench") / "queries").glob("*.rq")) if "OWL2QL" in path.read_text()]
    assert_rewrites(suite("owl2bench") / "UNIV-BENCH-OWL2QL.owl", queries, 10)


@pytest.mark.parametrize("name", ["Adolena", "StockExchange", "Vicodi"])
def test_forbackbench(name):
    folder = suite("ql-rewriting") / "forbackbench" / name
    assert_rewrites(folder / "ontology.owl", sorted(folder.glob("*.rq")), 5)


@pytest.mark.parametrize("name", ["A", "AX", "P1", "P5", "P5X", "S", "U", "UX", "V"])
def test_classic_ontologies(name):
    ontology = suite("ql-rewriting") / "Ontologies" / f"{name}.owl"
    iris = {re.split("[#/]", term[:-1])[-1]: term for triple in sorted(read(ontology)) for term in triple}
    iris["Time-Dependant-Relation"] = iris.get("Time-Dependent-Relation")  # as a query of V misspells it

    def in_sparql(path):
        (_, head), *atoms = re.findall(r"([\w-]+)\(([^)]*)\)", path.read_text())
        ends = ((iris[label], *arguments.split(",")) for label, arguments in atoms)
        body = (f"{s} {label} {o[0]}" if o else f"{s} a {label}" for label, s, *o in ends)
        return f"SELECT {head.replace(',', ' ')} {{ {' . '.join(body)} }}"

    folder = suite("ql-rewriting") / "Queries" / ("P1" if name[0] == "P" else name[0])
    assert_rewrites(ontology, list(map(in_sparql, sorted(folder.glob("*.txt")))), 5)
