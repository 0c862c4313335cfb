import json
from itertools import permutations

import pytest
import rdflib
import rdflib.compare
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from benchmarks import paper_queries
from subsumo.api.query import parse
from subsumo.commonality.covers import AntiUnifier, cover_graph
from subsumo.commonality.generalization import generalize_saturated
from subsumo.entailment.background import Background
from subsumo.logic.forward_chaining import Closure, Program
from subsumo.logic.rule_files import load_rules
from subsumo.model.conjunctive import disjuncts
from subsumo.model.terms import is_well_formed, unknowns
from subsumo.model.vocabulary import XSD
from subsumo.syntax.sparql.writer import write_select
from tests.morphisms.test_homomorphism import cycle
from tests.support import EX, MUSEUM, PREFIXES, cli, ex, graph, naive, quiet, read, spelled, turtle
from tests.support.naive import DOMAIN, RANGE, SC, SP, TYPE
from tests.support.strategies import BLANKS, LITERALS, NAMES, PROPERTIES, graphs, wild_graphs
from tests.support.suites import suite

G1 = ':i1 a :ConfPaper ; :title "DiD" ; :hasAuthor :SA . :SA a :Researcher . :ConfPaper rdfs:subClassOf :Publication .'
G2 = """:i2 a :JourPaper ; :title "CwFOL" ; :hasContactAuthor :SA ; :hasAuthor :VV . :SA a :Researcher .
:VV a :Researcher . :JourPaper rdfs:subClassOf :Publication . :hasContactAuthor rdfs:subPropertyOf :hasAuthor ."""
ONTOLOGY = """:ConfPaper rdfs:subClassOf :Publication . :JourPaper rdfs:subClassOf :Publication .
:hasContactAuthor rdfs:subPropertyOf :hasAuthor . :hasAuthor rdfs:domain :Publication ; rdfs:range :Researcher ."""
SELECT = f"PREFIX : <{EX}> SELECT "
Q1, Q2 = SELECT + "?x { ?x a :ConfPaper ; :hasContactAuthor ?y }", SELECT + "?x { ?x a :JourPaper ; :hasAuthor ?y }"


def conjunctive(query):
    [basic] = disjuncts(parse(query, lambda _: None), "")
    return basic


def same_graph(found, text):
    return rdflib.compare.isomorphic(found, turtle(text))


def same_query(found, text):
    one, other = conjunctive(found), conjunctive(SELECT + text)
    pairs = [(one, other), (other, one)]
    return len(one.body) == len(other.body) and all(
        naive.maps_into(a.body, b.body, dict(zip(a.head, b.head, strict=True))) for a, b in pairs
    )


def test_the_papers_graphs():
    inputs = [turtle(G1), turtle(G2)]
    assert len(subsumo.generalize_graphs(inputs, "cover", reasoning="none")) == 9
    assert len(subsumo.generalize_graphs(inputs, "cover")) == 16
    minimal = "_:i a _:c ; :title [] ; :hasAuthor :SA . _:c rdfs:subClassOf :Publication . :SA a :Researcher ."
    assert same_graph(subsumo.generalize_graphs(inputs, "core"), minimal + "_:i a :Publication .")
    assert same_graph(subsumo.generalize_graphs(inputs), minimal)
    [author] = subsumo.generalize_graphs(inputs, reasoning="none").objects(None, EX.hasAuthor)
    assert isinstance(author, rdflib.BNode)


def test_the_papers_queries():
    ontology = turtle(ONTOLOGY)
    assert [len(conjunctive(subsumo.saturate(query, ontology)).body) for query in (Q1, Q2)] == [5, 4]
    assert len(conjunctive(subsumo.generalize_queries([Q1, Q2], "cover", ontology)).body) == 20
    core = subsumo.generalize_queries([Q1, Q2], "core", ontology)
    assert same_query(core, "?x { ?x a :Publication ; :hasAuthor ?y . ?y a :Researcher }")
    assert same_query(subsumo.generalize_queries([Q1, Q2], ontology=ontology), "?x { ?x :hasAuthor ?y }")
    plain = subsumo.generalize_queries([Q1, Q2])
    assert str(plain) == "SELECT DISTINCT ?x WHERE {\n  ?x a ?c .\n}\n"
    assert plain.trace[rdflib.Variable("c")] == (EX.ConfPaper, EX.JourPaper)


def test_theorem_6():
    queries = [SELECT + "?x { ?x :hasAuthor ?y }", SELECT + "?x { ?y :hasAuthor ?x }"]
    with pytest.raises(subsumo.NoGeneralization, match="never stand in the same place"):
        subsumo.generalize_queries(queries)
    assert cli("generalize", *queries).exit_code == 1
    resource = subsumo.generalize_queries(queries, ontology=turtle(ONTOLOGY), reasoning="rdfs-full")
    assert same_query(resource, f"?x {{ ?x a <{rdflib.RDFS.Resource}> . [] :hasAuthor [] }}")


def test_a_two_cycle_and_a_three_cycle_give_a_six_cycle():
    assert rdflib.compare.isomorphic(
        subsumo.generalize_graphs([graph(cycle("_:a", 2)), graph(cycle("_:b", 3))]), graph(cycle("_:c", 6))
    )


@quiet
def test_the_saturations_of_appendix_a():
    ontology = subsumo.Ontology(suite("lubm") / "ontology" / "univ-bench.owl")
    sizes = [len(conjunctive(subsumo.saturate(q, ontology, "rdfs")).body) for q in paper_queries.LUBM.values()]
    assert sizes == [7, 8, 10, 7, 5, 8, 14, 10, 7]


@given(wild_graphs, st.integers(0, 10))
def test_forward_chaining_on_top_of_a_closure_agrees_with_the_definition(triples, cut):
    program = Program(load_rules(["rdfs.lp"]))
    base = Closure(program, triples[:cut])
    assert {*base.triples(), *Closure(program, triples[cut:], base).triples()} == naive.closure(triples)


CLASSES = NAMES[:3]
_SUBJECTS = [*NAMES[2:], *BLANKS[:2]]
schemas = st.builds(
    lambda *parts: [triple for part in parts for triple in part],
    graphs(CLASSES, [SC], CLASSES, 2),
    graphs(PROPERTIES, [SP], PROPERTIES, 1),
    graphs(PROPERTIES, [DOMAIN, RANGE], CLASSES, 2),
)
facts = st.builds(list.__add__, graphs(_SUBJECTS, PROPERTIES, _SUBJECTS, 3, 1), graphs(_SUBJECTS, [TYPE], CLASSES, 1))
small_graphs = st.builds(list.__add__, facts, graphs(CLASSES, [SC], CLASSES, 1))


RDFS = Background([], Program(load_rules(["rdfs.lp"])))


def entails(premise, conclusion):
    return naive.maps_into(conclusion, naive.saturation(premise))


@given(st.lists(small_graphs, min_size=2, max_size=3), st.sampled_from(["core", "minimal"]), st.data())
def test_graphs_generalize_by_the_definition(inputs, form, data):
    def generalized(some):
        return generalize_saturated([sorted(naive.saturation(triples)) for triples in some], RDFS, form, None).triples

    result = generalized(inputs)
    assert all(entails(triples, result) for triples in inputs)
    for triple in result:
        rest = set(result) - {triple}
        assert not (entails(rest, result) if form == "minimal" else naive.maps_into(result, rest))
    # Every common generalization: all blurred parts of the first input that the others entail too.
    for _ in range(5):
        part = data.draw(st.lists(st.sampled_from(sorted(naive.saturation(inputs[0]))), max_size=3))
        blurred = [
            (data.draw(st.sampled_from([s, *BLANKS])), p, data.draw(st.sampled_from([o, *BLANKS]))) for s, p, o in part
        ]
        assert entails(result, blurred) == all(entails(triples, blurred) for triples in inputs)
    regrouped = generalized([generalized(inputs[:0:-1] * 2), inputs[0]])
    assert entails(result, regrouped) and entails(regrouped, result)


@settings(max_examples=settings().max_examples // 3)
@given(wild_graphs, wild_graphs)
def test_the_cover_in_the_store_is_the_papers_product(first, second):
    found = subsumo.generalize_graphs([graph(first), graph(second)], "cover", reasoning="none")
    above = AntiUnifier("_:n")
    expected = cover_graph(first, second, above)
    # A trace names each blank node by its pair, so the two can be compared without a search.
    traced = {spelled([[node]])[0][0]: spelled([terms])[0] for node, terms in found.trace.items()}
    assert {tuple(traced.get(t, t) for t in triple) for triple in spelled(found)} == {
        tuple(above.origins.get(t, t) for t in triple) for triple in expected
    }


NAME = ex("name")
_TERMS = ["?x", "?x", "?y", "?z", NAMES[3]]
bodies = st.builds(
    lambda *parts: [triple for part in parts for triple in part],
    graphs(["?x"], PROPERTIES, _TERMS, 1, 1),
    graphs(_TERMS, [*PROPERTIES, "?p"], _TERMS, 1),
    graphs(_TERMS, [TYPE], CLASSES, 1),
    graphs(_TERMS, [NAME], ["?n", LITERALS[0]], 1),
)
data_sets = st.builds(
    list.__add__, graphs(NAMES, [*PROPERTIES, TYPE], NAMES, 14, 8), graphs(NAMES, [NAME], LITERALS, 5, 2)
)


@given(st.lists(bodies, min_size=2, max_size=3), schemas, st.sampled_from(["core", "minimal"]), bodies, data_sets)
def test_queries_generalize_by_the_definition(inputs, schema, form, other, data):
    schema = [*schema, (NAME, RANGE, XSD.string)]
    ontology, own = subsumo.Ontology(graph(schema)), naive.closure(schema)

    def contained(narrow, broad):  # Definition 4
        saturated = {t for t in naive.closure({*narrow, *schema}) - own if is_well_formed(t) and t[2] != XSD.string}
        return naive.maps_into(broad, saturated | set(narrow), {"?x": "?x"})

    def generalized(some):
        texts = [write_select(["?x"], body, {}) for body in some]
        return conjunctive(subsumo.generalize_queries(texts, form, ontology)).body

    result = generalized(inputs)
    assert all(contained(body, result) for body in inputs)
    assert contained(result, other) == all(contained(body, other) for body in inputs)
    for triple in result:
        rest = set(result) - {triple}
        assert not (contained(rest, result) if form == "minimal" else naive.maps_into(result, rest, {"?x": "?x"}))
    for first, *others in permutations(inputs):
        regrouped = generalized([first, generalized(others * 2)])
        assert contained(result, regrouped) and contained(regrouped, result)
    saturated = naive.saturation(data + schema)
    for body in inputs:
        for answer in {match["?x"] for match in naive.matches(body, saturated)}:
            assert naive.maps_into(result, saturated, {"?x": answer})


@pytest.mark.parametrize("reasoning", ["rdfs", "rdfs-full"])
@pytest.mark.parametrize(
    "declared", ["rdfs:range xsd:string", "rdfs:range rdfs:Literal", "a owl:DatatypeProperty ; rdfs:range :Text"]
)
def test_two_names_generalize_to_a_query_that_matches(declared, reasoning):
    ontology = turtle(f":name {declared} .")
    queries = [SELECT + f'?x {{ ?x :name "{name}", ?n }}' for name in "ab"]
    kb = subsumo.KnowledgeBase(turtle(':a :name "a" .'), ontology, reasoning)
    assert list(kb.query(subsumo.generalize_queries(queries, "core", ontology, reasoning))) == [(EX.a,)]


def test_heads_pair_by_name_or_else_by_position():
    first = SELECT + "?a ?b { ?a :p ?b }"
    assert same_query(subsumo.generalize_queries([first, SELECT + "?b ?a { ?a :p ?b }"]), "?a ?b { ?a :p ?b }")
    assert same_query(subsumo.generalize_queries([first, SELECT + "?d ?c { ?d :q ?c }"]), "?a ?b { ?a ?p ?b }")


def test_users_rules_count_and_those_with_negation_are_reported(write):
    rules = write("a.lp", f'''%@prefix : <{EX}>
        triple(Y, ":p", X) :- triple(X, ":q", Y), not literal(X). triple(Y, ":p", X) :- triple(X, ":r", Y).
        triple(X, ":p", X) :- triple(X, ":r", _), not triple(X, ":q", _).''')  # fmt: skip
    with pytest.warns(subsumo.Notice, match=r"a.lp:3:9 uses negation"):
        found = subsumo.generalize_queries([SELECT + "?x { ?x :p ?y }", SELECT + "?x { ?y :r ?x }"], rules=[rules])
    assert same_query(found, "?x { ?x :p ?y }")


def test_an_ontology_is_read_again_only_when_it_changes(write, monkeypatch):
    path, closures, compute = write("o.ttl", PREFIXES + ONTOLOGY), [], Program.__init__
    monkeypatch.setattr(Program, "__init__", lambda *arguments: closures.append(1) or compute(*arguments))
    before = [str(subsumo.saturate(Q1, path)) for _ in range(3)]
    write("o.ttl", PREFIXES + ONTOLOGY.replace("Researcher", "Researchee"))
    assert str(subsumo.saturate(Q1, path)) == before[0].replace("Researcher", "Researchee")
    assert len(closures) == 2


def test_graphs_with_an_ontology_leave_its_triples_out():
    inputs = [turtle(":a a :ConfPaper ; :hasContactAuthor :SA ."), turtle(":b a :JourPaper ; :hasAuthor :SA .")]
    core = subsumo.generalize_graphs(inputs, "core", turtle(ONTOLOGY))
    assert same_graph(core, "[] a :Publication ; :hasAuthor :SA . :SA a :Researcher .")
    assert same_graph(subsumo.generalize_graphs(inputs, ontology=turtle(ONTOLOGY)), "[] :hasAuthor :SA .")


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("?x ?y { ?x :p ?y }", "arity"),
        ("?x { ?x :p ?y OPTIONAL { ?y :p ?z } }", "OPTIONAL"),
        ("?x { ?x :p|:q ?y }", "UNION"),
        ("?x { ?x :p+ ?y }", "a path with"),
        ("(COUNT(*) AS ?x) { ?y :p ?z }", "uses an aggregate,"),
        ("?x { ?y :p ?z }", "in no triple pattern"),
    ],
)
def test_what_cannot_be_generalized_is_named(second, cause):
    result = cli("generalize", Q1, SELECT + second)
    assert result.exit_code == 2
    assert "error: <query 2>: " in result.stderr
    assert cause in result.stderr


def test_a_cover_past_the_limit_is_refused_with_its_size(write, tmp_path):
    star = write("a.nt", "".join(f"{ex('a')} {ex('p')} {ex(number)} .\n" for number in range(40)))
    result = cli("generalize", star, star, star, "--form", "cover", "--max-size", 1000)
    assert result.exit_code == 3
    assert "64,000 triples" in result.stderr
    assert "--max-size 64000" in result.stderr
    subsumo.generalize_graphs([star] * 3, "cover", max_size=64_000, output=tmp_path / "cover.nt")
    assert len(read(tmp_path / "cover.nt")) == 64_000
    assert len(unknowns(read(tmp_path / "cover.nt"))) == 64_000 - 40


def test_at_the_time_limit_the_result_is_correct_and_marked():
    ontology = subsumo.Ontology(turtle(ONTOLOGY))
    subsumo.saturate(Q1, ontology)
    edges = " . ".join(f"?v{a} :p ?v{b}" for a, b in permutations(range(11), 2))
    with pytest.warns(subsumo.Notice, match="may be larger"), subsumo.time_limit(0.3):
        result = subsumo.generalize_queries([f"PREFIX : <{EX}> ASK {{ {edges} }}"] * 2, ontology=ontology)
    assert not result.complete
    assert len(conjunctive(result).body) >= 11 * 10


def test_the_command_reports_the_gain_in_precision():
    queries = ["SELECT ?x { ?x a :Cubist }", "SELECT ?x { ?x a :Impressionist }"]
    report = json.loads(cli("generalize", *queries, "-d", MUSEUM, "-f", "json").stdout)
    typed = len(list(subsumo.KnowledgeBase(MUSEUM).query("SELECT DISTINCT ?x { ?x a [] }")))
    assert "?x a :Painter" in report["query"]
    assert report["answers"] == {"with_ontology": 6, "without_ontology": typed, "gain": 1 - 6 / typed}
