"""Results and knowledge bases behave as Python's users expect."""

import io
import json
import pickle
from importlib.metadata import version

import pytest
import rdflib
from rdflib import RDF, Literal, Variable

import subsumo
from subsumo import InputError, KnowledgeBase
from subsumo.api import results
from subsumo.api.boundary import inner
from subsumo.model import errors
from tests.support import EX, quiet, turtle

DATA = ':Painter rdfs:subClassOf :Artist . :Monet a :Painter ; :name "Claude é" . :name rdfs:range :Text .'
ARTIST = (EX.Monet, RDF.type, EX.Artist)
ALL = "SELECT * { ?s ?p ?o }"


@pytest.fixture
def kb():
    with KnowledgeBase(turtle(DATA)) as kb:
        yield kb


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def test_rows_are_tuples_with_names(kb):
    (row,) = kb.query("SELECT ?x ?none (COUNT(*) AS ?count) { ?x a :Artist } GROUP BY ?x ?none")
    assert row == (*row,) == (EX.Monet, None, Literal(1)) and hash(row) == hash(tuple(row))
    assert row.x == row["x"] == row["?x"] == row[Variable("x")] == row[0] == row.get("x") == EX.Monet
    assert row.count == row["count"] == Literal(1) and row.index(None) == 1 and row[1:] == (None, Literal(1))
    assert row.none is None and row.get("none", 5) == row.get("other", 5) == 5
    assert row.asdict() == {"x": EX.Monet, "count": Literal(1)}
    with pytest.raises(KeyError, match="it has x, none, count"):
        row["y"]
    assert not hasattr(row, "y")


@pytest.mark.parametrize("collect", [list, tuple, sorted, lambda result: [*result]])
def test_collecting_runs_the_query_once(kb, collect, monkeypatch):
    monkeypatch.setattr(results, "_HELD_ROWS", 1)
    answers = inner(result := kb.query(ALL))
    runs, run = [], answers._run
    answers._run = lambda session: runs.append(1) or run(session)
    assert len(collect(result)) == 5 and len(runs) == 1


def test_a_length_does_not_outlive_a_change(kb):
    assert len(result := kb.query(ALL)) == 5
    kb.add((EX.a, EX.p, EX.b))
    assert sum(1 for _ in result) == len(result) == 6


def test_serialize(kb, tmp_path):
    result = kb.query("SELECT ?name { ?x :name ?name }")
    assert json.loads(result.serialize(format="json"))["results"]["bindings"][0]["name"]["value"] == "Claude é"
    text, binary = io.StringIO(newline=""), io.BytesIO()
    for destination in (text, binary):
        result.serialize(destination, format="csv")
    result.serialize(tmp_path / "out.csv")
    assert text.getvalue().encode() == binary.getvalue() == (tmp_path / "out.csv").read_bytes()
    assert text.getvalue() == "name\r\nClaude é\r\n"
    for bad in (lambda: result.serialize(format="turtle"), lambda: result.serialize("json"), result.to_graph):
        with pytest.raises(InputError):
            bad()


@pytest.mark.parametrize("query", ["CONSTRUCT WHERE { :Monet ?p ?o }", "DESCRIBE :Monet"])
def test_triples_as_a_graph(kb, query):
    result = kb.query(query)
    assert ARTIST in result.to_graph()
    assert set(result.to_graph()) == set(rdflib.Graph().parse(data=result.serialize())) == set(result)


def test_a_knowledge_base_has_the_triples_that_sparql_sees(kb, either_way):
    everything = set(kb.query(ALL))
    assert len(kb) == len(everything) and ARTIST in kb and (":Monet", "a", None) in kb
    assert (EX.nobody, None, None) not in kb and (Literal("Claude é"), RDF.type, EX.Text) not in kb
    for triple in everything:
        for mask in range(8):
            pattern = [term if mask >> place & 1 else None for place, term in enumerate(triple)]
            expected = [t for t in everything if all(a in (None, b) for a, b in zip(pattern, t, strict=True))]
            assert sorted(kb.triples(pattern)) == sorted(expected)
    assert list(kb.triples((None, None, EX.Text))) == [(EX.name, rdflib.RDFS.range, EX.Text)]
    for subject, _, _ in kb.triples((None, RDF.type, None)):
        kb.add((subject, EX.seen, Literal(True)))
    with pytest.raises(InputError, match="not a triple"):
        kb.triples(EX.Monet)


def test_an_empty_knowledge_base_is_true_and_no_source():
    with KnowledgeBase() as empty:
        assert empty and len(empty) == 0 and repr(empty) == "<KnowledgeBase: in memory, reasoning auto>"
        with pytest.raises(InputError, match="not KnowledgeBase"):
            KnowledgeBase(empty)
    assert repr(empty) == "<KnowledgeBase: closed>"


def test_version():
    assert subsumo.__version__ == version("subsumo")


@pytest.mark.parametrize(
    "query", [ALL, "ASK {}", "ASK { ?x :name 1 FILTER(false) }", "DESCRIBE :Monet", "SELECT (01 AS ?n) {}"]
)
@quiet
def test_a_pickled_result_needs_no_store(kb, query):
    result = kb.query(query)
    copy, rows, truth, text = pickled(result), list(result), bool(result), result.serialize()
    kb.close()
    assert (list(copy), len(copy), bool(copy), copy.serialize()) == (rows, len(rows), truth, text)
    assert [row.asdict() for row in pickled(rows)] == [row.asdict() for row in rows]


PAINTERS, ARTISTS = (f"SELECT ?x {{ ?x a <{EX}{name}> }}" for name in ("Painter", "Artist"))
CLASH = turtle(":A owl:disjointWith :B . :x a :A, :B .")
OTHERS = {
    "proof": (lambda kb: kb.explain(ARTIST), lambda proof: (str(proof), proof.premises[0].triple)),
    "comparison": (
        lambda kb: subsumo.compare(PAINTERS, ARTISTS, turtle(DATA)),
        lambda it: (it.relation, it.first_in_second.mappings, set(it.second_in_first.counterexample)),
    ),
    **{
        f"comparison under {reasoning}": (
            lambda kb, reasoning=reasoning: subsumo.compare(PAINTERS, ARTISTS, turtle(DATA), reasoning),
            lambda it: (it.relation, it.second_in_first.answer),
        )
        for reasoning in ("ql", "rl")
    },
    "minimized": (lambda kb: subsumo.minimize(PAINTERS.replace("}", ". ?x a ?c }")), lambda it: (str(it), it.dropped)),
    "violations": (lambda kb: KnowledgeBase(CLASH).check(), lambda it: ([each.triples for each in it], it.more)),
    "generalized query": (
        lambda kb: subsumo.generalize_queries([PAINTERS, ARTISTS], ontology=turtle(DATA)),
        lambda it: (str(it), it.trace, it.precision(KnowledgeBase(turtle(DATA)))),
    ),
    "generalized graph": (
        lambda kb: subsumo.generalize_graphs([turtle(":a :p :b ."), turtle(":a :p :c .")]),
        lambda it: (set(it), it.trace, it.complete),
    ),
    "rewriting": (lambda kb: subsumo.rewrite(ARTISTS, turtle(DATA)), str),
    "common": (lambda kb: kb.common(EX.Monet, EX.Painter), str),
    "similar": (lambda kb: kb.similar(EX.Monet), repr),
    "space report": (lambda kb: kb.query_space(1).report, str),
    "pattern": (lambda kb: subsumo.Pattern(), str),
    "change": (lambda kb: kb.update("INSERT DATA { :a :p :b }"), repr),
    "rule files": (lambda kb: subsumo.rule_files(), repr),
    "ontology": (lambda kb: subsumo.Ontology(turtle(DATA)), repr),
}


@quiet
@pytest.mark.parametrize("name", OTHERS)
def test_other_results_pickle(kb, name):
    make, shown = OTHERS[name]
    result = make(kb)
    assert shown(pickled(result)) == shown(result) and " at 0x" not in repr(result)


@pytest.mark.parametrize("kind", [errors.Error, *errors.Error.__subclasses__(), subsumo.Undecided])
def test_errors_pickle(kind):
    copy = pickled(kind("wrong", errors.Position("a.ttl", 3), hint="mend it"))
    assert type(copy) is kind and str(copy) == "a.ttl:3: wrong\nhint: mend it"
