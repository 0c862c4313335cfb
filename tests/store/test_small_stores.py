"""The shortcuts of a small store in memory change no result."""

import threading
import time
from queue import SimpleQueue

import pytest
from hypothesis import given

import subsumo
from subsumo.relational.plan import ASSERTED
from subsumo.store.duckdb import lease, session, workers
from subsumo.store.opening import open_store
from subsumo.syntax.rdf.batch import batches_of
from tests.support import EX, ex, turtle
from tests.support.strategies import wild_graphs

EVERYTHING = "SELECT * { ?s ?p ?o }"


def loaded(parts):
    store = open_store(None)
    with store.change() as writer:
        writer.load(batch for part in parts for batch in batches_of(part))
        new = writer.intern([ex("new")])
    with store.session() as reader:
        dictionary = reader.dictionary().to_pydict()
        ids = dict(zip(dictionary["term"], dictionary["id"], strict=True))
        assert reader.ids([*ids, ex("absent")]) == ids
        assert reader.terms([0, *ids.values()]) == {id_: term for term, id_ in ids.items()}
        return ids, new, reader.fetch(ASSERTED).to_pydict()


@given(wild_graphs, wild_graphs)
def test_arrow_and_sql_give_the_same_ids(first, second):
    in_arrow = loaded([first, second])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "FEW_TERMS", 0)
        assert loaded([first, second]) == in_arrow


@pytest.fixture
def no_spare(monkeypatch):
    monkeypatch.setattr(lease, "_spare", {})


def test_the_next_store_gets_the_instance_and_none_of_its_data(no_spare):
    first = subsumo.KnowledgeBase(turtle(":a a :A . :A rdfs:subClassOf :B ."))
    result = first.query(EVERYTHING)
    assert len(list(result)) == 3
    first.close()
    second = subsumo.KnowledgeBase(turtle(":b :p :c ."))
    assert second._inner.store._database is first._inner.store._database
    assert list(second.query(EVERYTHING)) == [(EX.b, EX.p, EX.c)]
    with pytest.raises(subsumo.InputError, match="closed"):
        list(result)
    first.close()
    assert len(second.saturate()) == 1


def test_an_instance_is_not_kept_if_it_is_in_use_or_large_or_capped(no_spare, monkeypatch):
    with (store := open_store(None)).session():
        store.close()
    open_store(None, "200MB").close()
    monkeypatch.setattr(lease, "_FEW_ROWS", 0)
    subsumo.KnowledgeBase(turtle(":a :p :b .")).close()
    assert not lease._spare


def test_a_worker_is_reused_when_idle_and_then_ends():
    pool, threads, go_on = workers.Workers(), SimpleQueue(), threading.Event()

    def task():
        threads.put(threading.current_thread())
        go_on.wait(60)

    pool.start(task)
    pool.start(task)  # It does not wait for the busy worker.
    both = {threads.get(timeout=60), threads.get(timeout=60)}
    go_on.set()
    while not pool._idle and any(thread.is_alive() for thread in both):
        time.sleep(0.001)
    pool.start(task)
    assert len(both) == 2 and threads.get(timeout=60) in both
    for thread in both:
        thread.join(60)
    assert not pool._idle and not any(thread.is_alive() for thread in both)
