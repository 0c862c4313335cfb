"""Named graphs and updates, on every kind of store."""

import signal
import subprocess
import sys

import pytest

import subsumo
from tests.support import EX, PREFIXES, ex, naive, quiet, spelled
from tests.support.datasets import statements

pytestmark = quiet
QUADS = f"""{ex("Cat")} {naive.SC} {ex("Animal")} .
{ex("tom")} {naive.TYPE} {ex("Cat")} .
{ex("tom")} {naive.TYPE} {ex("Cat")} {ex("g")} .
{ex("zoe")} {naive.TYPE} {ex("Cat")} {ex("g")} .
"""
CHAIN = ":h { :a :next :b . :b :next :c ; :size 2 } :g { :c :next :d }"


def names(kb, query):
    return sorted(" ".join(str(term).removeprefix(EX) for term in row) for row in kb.query(query))


def test_graphs_are_kept_asked_about_and_changed(store, write):
    files = [write("cats.nq", QUADS), write("chain.trig", PREFIXES + CHAIN)]
    subsumo.KnowledgeBase(files, reasoning="rdfs", store=store).close()
    with subsumo.KnowledgeBase(reasoning="rdfs", store=store, union=False) as kb:
        assert names(kb, "SELECT ?x { ?x a :Animal }") == ["tom"]
        assert names(kb, "SELECT * { GRAPH ?g { :a :next+ ?x OPTIONAL { ?x :size ?n FILTER(?n > 1) } } }") == [
            "h b 2",
            "h c None",
        ]
        assert names(kb, "SELECT ?x FROM :g FROM :h { :b :next+ ?x }") == ["c", "d"]
    with subsumo.KnowledgeBase(reasoning="rdfs", store=store) as kb:
        update = "DELETE { ?x a :Cat } INSERT { GRAPH :fed { ?x :meals 1 } } WHERE { ?x a :Animal } ; DROP GRAPH :h"
        assert kb.update(update) == (2, 6)
        assert names(kb, "SELECT ?g { GRAPH ?g {} }") == ["fed", "g"]
        assert names(kb, "SELECT ?p { :zoe ?p ?o }") == ["meals"]


KILLED = """
import os, signal, sys, subsumo

location, step, times, update = sys.argv[1:]
calls = []

def kill_after_the_step(frame, event, _):
    if event == "return" and frame.f_code.co_name == step and calls.append(None) is None and len(calls) == int(times):
        os.kill(os.getpid(), signal.SIGKILL)

kb = subsumo.KnowledgeBase(store=location)
sys.setprofile(kill_after_the_step)
kb.update(update)
"""


@pytest.mark.parametrize("store", ["file", pytest.param("postgres", marks=pytest.mark.servers)], indirect=True)
def test_a_killed_or_failed_update_leaves_the_old_state(store, write):
    def state():
        with subsumo.KnowledgeBase(store=store) as kb:
            return statements(kb), set(spelled(kb.saturate()))

    subsumo.KnowledgeBase(write("cats.nq", QUADS), store=store).close()
    before, update = state(), f"DELETE WHERE {{ ?x a {ex('Cat')} }} ; MOVE DEFAULT TO <urn:new>"
    for step, times in (("overdelete", 1), ("_modify", 1), ("_empty", 2), ("to_json", 1)):
        arguments = [sys.executable, "-c", KILLED, store, step, str(times), update]
        assert subprocess.run(arguments, timeout=120, check=False).returncode == -signal.SIGKILL
        assert state() == before
    with subsumo.KnowledgeBase(store=store) as kb, pytest.raises(subsumo.InputError, match="no graph"):
        kb.update(f"{update} ; DROP GRAPH <urn:absent>")
    assert state() == before
