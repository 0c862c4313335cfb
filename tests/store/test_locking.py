"""Changing a store while it is read. A deadlock would show as a `LimitError`, since every test has a time limit."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import subsumo
from subsumo.store import base
from tests.support import EX, turtle

PAIRS = "SELECT ?x ?y { ?x :p ?y }"
DATA = ":a :p :b . :b :p :c . :c :p :d . :q rdfs:subPropertyOf :r ."


@pytest.fixture(autouse=True)
def bounded(monkeypatch):
    monkeypatch.setattr(base, "_PATIENCE_SECONDS", 3600)
    with subsumo.time_limit(300):
        yield


@pytest.fixture
def kb(any_store):
    with subsumo.KnowledgeBase(turtle(DATA), store=any_store) as kb:
        yield kb


def test_adding_and_removing_what_a_query_constructs(kb):
    inverse = kb.query("CONSTRUCT { ?y :q ?x } { ?x :p ?y }")
    assert kb.add(inverse) == 3
    assert kb.query("ASK { :b :r :a }")
    assert kb.remove(inverse) == 3
    assert not kb.query("ASK { ?x :r ?y }")


def test_adding_from_a_generator_that_queries(kb):
    assert kb.add((y, EX.q, x) for x, y in kb.query(PAIRS) if kb.query(f"ASK {{ <{y}> :p ?z }}")) == 2


def test_adding_while_a_result_is_iterated(kb):
    assert [kb.add((y, EX.p, x)) for x, y in kb.query(PAIRS)] == [1, 1, 1]
    assert len(list(kb.query(PAIRS))) == 6


def test_a_result_that_needs_the_old_state_says_so(kb):
    with kb._inner.session() as session:
        kb.add((EX.d, EX.p, EX.e))
        with pytest.raises(subsumo.InputError, match="changed while this result was being read"):
            session.dictionary()


def test_a_generator_may_query_from_another_thread():
    kb = subsumo.KnowledgeBase(turtle(DATA))

    def inverse():
        yield from ((y, EX.q, x) for x, y in pool.submit(lambda: list(kb.query(PAIRS))).result(60))

    with ThreadPoolExecutor(1) as pool:
        assert kb.add(inverse()) == 3


def test_two_threads_add_while_both_iterate():
    kb, both_read = subsumo.KnowledgeBase(turtle(DATA)), threading.Barrier(2)

    def add(property_):
        with subsumo.time_limit(60), kb._inner.session():
            both_read.wait(60)
            return kb.add((EX.a, property_, EX.z))

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(add, [EX.q, EX.s])) == [1, 1]


@pytest.mark.parametrize("use", [lambda kb: list(kb.query(PAIRS)), lambda kb: kb.add((EX.a, EX.p, EX.z))])
def test_use_from_within_a_change_is_refused(use):
    kb = subsumo.KnowledgeBase(turtle(DATA))
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda *_: use(kb)
        with pytest.raises(subsumo.InputError, match="within its own work"):
            kb.remove([(EX.a, EX.p, EX.b), (EX.a, EX.p, EX.absent)])
    assert len(list(kb.query(PAIRS))) == 3


@contextmanager
def held_elsewhere(context):
    entered, done = threading.Event(), threading.Event()

    def hold():
        with context:
            entered.set()
            done.wait(60)

    with ThreadPoolExecutor(1) as pool:
        holding = pool.submit(hold)
        try:
            assert entered.wait(60)
            yield
        finally:
            done.set()
        holding.result()


@pytest.mark.parametrize(
    ("held", "waiting"),
    [
        (lambda kb: kb._inner.store.change(), "query"),
        (lambda kb: kb._inner.store.change(), "add"),
        (lambda kb: kb._inner.store.session(), "add"),
        (lambda kb: kb._inner.store.extension(), "query"),
        (lambda kb: kb._inner.store._opening, "query"),
        (lambda kb: kb._inner._lock, "query"),
        (lambda kb: kb._inner.snapshot()._lock, "query"),
    ],
)
def test_the_time_limit_ends_a_wait_for_another_thread(held, waiting):
    kb = subsumo.KnowledgeBase(turtle(DATA))
    work = {"query": lambda: len(list(kb.query(PAIRS))), "add": lambda: kb.add((EX.d, EX.p, EX.e))}[waiting]
    with held_elsewhere(held(kb)), pytest.raises(subsumo.LimitError, match="time limit"), subsumo.time_limit(0.2):
        work()
    assert work() == {"query": 3, "add": 1}[waiting]
