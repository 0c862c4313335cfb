"""The benchmarks charge a peer only for its own time and memory, and notice answers that differ."""

import os
import sys
import time
from contextlib import nullcontext

import pyoxigraph
import pytest
import rdflib

from benchmarks import campus, ql_comparison, ql_peers, rdflib_store, shop, sparql
from benchmarks.harness import Report, whole_process
from benchmarks.shop_queries import ANALYTIC, LOOK_UPS, Question
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.vocabulary import RDF
from subsumo.ql.closure import close
from tests.support import ex, quiet, read, turtle


def answered(seconds, digest="right"):
    return {"seconds": seconds, "digest": digest}


def test_only_answers_and_time_outs_count_in_the_times():
    pairs = [
        (answered(1), answered(2)),
        (answered(4), answered(8)),
        (answered(0.625), {"unanswered": "timed_out", "seconds": 10}),
        (answered(0.01), answered(9, "other")),
        (answered(0.01), {"unanswered": "crashed"}),
        (answered(0.01), {"unanswered": "not_asked"}),
    ]
    counts = {"answered": 2, "timed_out": 1, "incomplete": 1, "crashed": 1, "not_asked": 1}
    times = {"peer_seconds": 4, "subsumo_seconds": 2, "ratio_at_least": 4}
    assert ql_comparison.summary(pairs) == pytest.approx(counts | times)
    assert ql_comparison.summary(pairs[3:])["ratio_at_least"] is None


def test_a_process_is_not_charged_the_memory_of_the_benchmark():
    held = b"x" * 200_000_000
    small, large = (whole_process([sys.executable, "-c", f"print(len(b'x' * {size}))"]) for size in (1, len(held)))
    assert small.output == "1\n" and small.megabytes < 100 and large.megabytes > 200


def test_a_crash_is_no_time_out():
    assert ql_peers.within(60, lambda: os._exit(1)) == {"unanswered": "crashed"}
    assert ql_peers.within(0.01, lambda: time.sleep(60), grace=0) == {"unanswered": "timed_out", "seconds": 0.01}


def test_a_union_that_perfect_ref_gives_up_is_not_asked(write):
    tbox = close(read(turtle(" ".join(f":p{n} rdfs:subPropertyOf :p ." for n in range(9)))), hierarchy=True)
    chain = ConjunctiveQuery(("?x0", "?x6"), tuple((f"?x{n}", ex("p"), f"?x{n + 1}") for n in range(6)))
    short = ConjunctiveQuery(("?x",), (("?x", RDF.type, ex("A")),))
    data = write("a.nt", f"{ex('a')} {RDF.type} {ex('A')} .\n")
    first, second = ql_peers.oxigraph(str(data), [ql_comparison._union(each, tbox) for each in (chain, short)], 60)
    assert first == {"unanswered": "not_asked"}
    assert second["digest"] == ql_peers.digest(["http://example.org/a"])


def test_the_sparql_benchmark_runs_and_the_engines_agree(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shop, "DATA", tmp_path)
    sparql.run(Report(quick=True), "1.3M")
    printed = capsys.readouterr().out
    assert all(name in printed for name in (*ANALYTIC, *LOOK_UPS, "to_pandas"))


@quiet
def test_the_rdflib_benchmark_runs_and_the_peers_agree(tmp_path, monkeypatch, capsys):
    pytest.importorskip("oxrdflib")
    monkeypatch.setattr(campus, "DATA", tmp_path)
    rdflib_store.measure(Report(quick=True), turtle(f"<{campus.UB}Lecturer> rdfs:subClassOf <{campus.UB}Person> ."))
    assert capsys.readouterr().out.count("not judged") == 2


@pytest.mark.parametrize(
    ("question", "theirs", "same"),
    [
        (Question(""), ["2", "1.5"], True),
        (Question("ORDER BY"), ["2", "1.5"], False),
        (Question(""), ["1.5"], False),
        (Question(""), ["1.5", "2.000000000000000001"], False),
        (Question("", inexact=(0,)), ["1.5", "2.000000000000000001"], True),
        (Question("", inexact=(0,)), ["1.5", "2.000001"], False),
    ],
)
def test_the_sparql_benchmark_compares_numbers_by_value(question, theirs, same):
    ours = [(rdflib.Literal(text, datatype=rdflib.XSD.decimal),) for text in ("1.50", "2.0")]
    peer = [(pyoxigraph.Literal(text, datatype=pyoxigraph.NamedNode(rdflib.XSD.decimal)),) for text in theirs]
    with nullcontext() if same else pytest.raises(SystemExit, match="the answers differ"):
        sparql.require_same_answers(question, ours, peer)
