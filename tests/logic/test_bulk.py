"""Closing set at a time gives what closing fact by fact, or on clingo, does."""

import random
from itertools import chain

import pytest

from subsumo.checking.clashes import impossible
from subsumo.logic import forward_chaining
from subsumo.logic.forward_chaining import Closure, Program
from subsumo.logic.rule_files import RuleSet, load_rules, parse_rule_file, shipped_path
from subsumo.model.reasoning import REASONINGS
from subsumo.model.terms import substitute
from subsumo.model.vocabulary import OWL, RDF, RDFS
from subsumo.ql import solving, tree_witnesses
from subsumo.ql.closure import close
from tests.support import EX, ex, naive_rl, quiet
from tests.support.ql import CLASSES, RandomOntology, random_case

pytestmark = quiet


def both_ways(monkeypatch, program, triples, more):
    """Return the facts of the triples, and those that a query then adds, closed in bulk and fact by fact."""
    for limit in (-1, 10**9):
        monkeypatch.setattr(forward_chaining, "MANY_TRIPLES", limit)
        closure = Closure(program, triples, Closure(program, ()))
        monkeypatch.setattr(forward_chaining, "MANY_TRIPLES", 10**9)
        facts = {fact for layer in closure.layers for fact in layer.derivations}
        yield facts, set(Closure(program, more, closure).derivations)


@pytest.mark.parametrize("name", ["rdfs-full", "ql", "owl"])
def test_shipped_rules(monkeypatch, name):
    reasoning = REASONINGS[name]
    program = Program(load_rules((*reasoning.rule_files, *reasoning.check_files)))
    for seed in range(12):
        triples = list(chain(*naive_rl.random_ontology(seed))) if seed % 2 else list(chain(*random_case(seed)[1:3]))
        query = [("?x", ex("p"), "?y"), ("?y", RDF.type, ex("A")), ("?x", "?property", ex("a"))]
        in_bulk, plain = both_ways(monkeypatch, program, triples, query)
        assert in_bulk == plain, seed


def random_rule(rng):
    def atom(variables):
        ends = [*variables, *variables, '":a"']
        verb = rng.choice(['":p"', '":q"', '"rdfs:subClassOf"', rng.choice(ends)])
        shapes = [f"triple({rng.choice(ends)}, {verb}, {rng.choice(ends)})"] * 4
        return rng.choice([*shapes, f"one({rng.choice(ends)})", f"two({rng.choice(ends)}, {rng.choice(ends)})", "some"])

    body = [atom("XYZ") for _ in range(rng.randint(1, 3))]
    variables = [name for name in "XYZ" if name in "".join(body)]
    if variables:
        one, other = rng.choice(variables), rng.choice(variables)
        body += rng.choice([[], [], [f"{one} != {other}"], [f"not literal({one})"], [f"iri({one})"]])
    return f"{atom(variables)} :- {', '.join(body)}."


@pytest.mark.parametrize("seed", range(6))
def test_random_rules_beside_hierarchies(monkeypatch, tmp_path, seed):
    rng, rdfs = random.Random(seed), load_rules(["rdfs.lp"]).files
    terms = [*map(ex, "abpq"), "_:unknown", '"text"']
    closing = "two(X, Z) :- two(X, Y), two(Y, Z). one(Y) :- one(X), two(X, Y)."
    for _ in range(10):
        text = "\n".join((f"%@prefix : <{EX}>", closing, *(random_rule(rng) for _ in range(4))))
        program = Program(RuleSet((*rdfs, parse_rule_file(tmp_path / "own.lp", text))))
        verbs = [ex("p"), ex("q"), RDF.type, RDFS.subClassOf, RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain]
        triples = [(rng.choice(terms[:-1]), rng.choice(verbs), rng.choice(terms)) for _ in range(7)]
        in_bulk, plain = both_ways(monkeypatch, program, triples, [("?x", ex("p"), ex("b"))])
        assert in_bulk == plain, text


def test_a_name_of_clingo_never_gets_into_a_triple(monkeypatch, tmp_path):
    text = 'kind(odd). triple(X, "rdf:value", K) :- kind(K), triple(X, "a", _). seen(X) :- triple(X, "rdf:value", _).'
    program = Program(RuleSet((parse_rule_file(tmp_path / "own.lp", text),)))
    in_bulk, plain = both_ways(monkeypatch, program, [(ex("a"), RDF.type, ex("A"))], [])
    assert in_bulk == plain and len(plain[0]) == 2


@pytest.mark.parametrize("seed", range(12))
def test_the_tbox_is_that_of_clingo(monkeypatch, write, seed):
    rng = random.Random(seed)
    triples = [*RandomOntology(rng).triples, (rng.choice(CLASSES), OWL.disjointWith, rng.choice(CLASSES))]
    edits = []
    if seed % 3 == 0:  # Without its transitive rule, a hierarchy must not be closed, nor followed along edges.
        kept = [
            rule
            for rule in shipped_path("rdfs.lp").read_text().split("\n\n")
            if f"rdfs{9 + seed % 2 * 2}\n" not in rule
        ]
        edits = [write("rdfs.lp", "\n\n".join(kept))]

    def results():
        return close(triples, True, edits), close(triples, False, edits), impossible(triples, edits, hierarchy=True)

    in_bulk = results()
    monkeypatch.setattr(solving, "_as_datalog", lambda _: None)
    assert results() == in_bulk


def test_a_closure_that_is_no_datalog_runs_on_clingo(write):
    text = shipped_path("ql-closure.lp").read_text() + 'triple(anything, "rdf:type", "rdfs:Resource").'
    tbox = close([], True, [write("ql-closure.lp", text)])
    assert set(tbox.universal) == {OWL.Thing, RDFS.Resource}


@pytest.mark.parametrize("seed", range(8))
def test_representatives_give_the_tree_witnesses_of_all_generators(monkeypatch, seed):
    rng, ontology, _, chase = random_case(seed)
    # Copies that differ a little make generators that only a deep query tells apart.
    renamings = [{term: f"{term}copy{n}" for triple in ontology for term in triple if term[0] == "_"} for n in range(2)]
    copies = (substitute(t, {**names, rng.choice(CLASSES): ex("Other")}) for names in renamings for t in ontology)
    tbox = close([*ontology, *copies], hierarchy=False)
    queries = [chase.query(rng) for _ in range(12)]

    def found():
        return [
            tree_witnesses.tree_witnesses(q.body, {t for a in q.body for t in a} - set(q.head), tbox) for q in queries
        ]

    merged = found()
    monkeypatch.setattr(
        tree_witnesses, "_representatives", lambda _, own, __: {g: g for gs in own.values() for g in gs}
    )
    assert found() == merged
