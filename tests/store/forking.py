"""Programs that fork while they have a knowledge base. Each runs as a process, so that its exit is tested too."""

import os
import signal
import sys
import tempfile
import threading
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import subsumo
from tests.support import EX, turtle

DATA = ":A rdfs:subClassOf :B . :a a :A . :b a :A ."


def count(kb):
    return len(list(kb.query("SELECT ?x { ?x a :B }")))


def attempt(work):
    try:
        return work()
    except subsumo.InputError as error:
        return error.message


def start_child(work):
    """The child prints what the work gives, and leaves as a script does, with all its cleaning up."""
    sys.stdout.flush()
    if child := os.fork():
        return child
    signal.alarm(120)
    print(attempt(work))
    sys.exit()


def finish(child):
    if status := os.waitpid(child, 0)[1]:
        print("the child ended with status", status)


def in_child(work):
    finish(start_child(work))


def querying(kb, store):
    in_child(lambda: "idle")
    in_child(lambda: count(kb))
    in_child(lambda: count(subsumo.KnowledgeBase(None if store else turtle(DATA), store=store)))
    in_child(lambda: kb.close() or "closed")


def _count_often(_):
    return {count(_shared) for _ in range(3)}


def pooling(kb, store):
    """The parent and its workers query at once, under rules whose saturation the store does not hold."""
    global _shared
    _shared = subsumo.KnowledgeBase(reasoning="ql", store=store) if store else kb
    count(_shared)
    with get_context("fork").Pool(3) as pool:
        counts = pool.map_async(_count_often, range(3))
        print(_count_often(0).union(*counts.get(120)))


def changing(kb, store):
    in_child(lambda: (kb.add((EX.c, EX.p, EX.c)), kb.add(turtle(":c a :A .")), count(kb)))


def changing_after_the_parent_closed(kb, store):
    is_closed, tell = os.pipe()
    child = start_child(lambda: os.read(is_closed, 1) and kb.add(turtle(":c a :A .")))
    kb.close()
    os.write(tell, b".")
    finish(child)
    return subsumo.KnowledgeBase(store=store)


def half_reading(kb, store):
    with kb._inner.session() as session:
        table = session.upload({"x": range(500)})
        in_child(lambda: len(session.fetch(table)))
        print(len(session.fetch(table)))


def while_a_thread_writes(kb, store):
    begun, done = threading.Event(), threading.Event()

    def write():
        with kb._inner._lock, kb._inner.store.change():
            begun.set()
            done.wait()

    (thread := threading.Thread(target=write)).start()
    begun.wait()
    in_child(partial(count, kb))
    done.set()
    thread.join()


def spilled(kb, store):
    large = subsumo.KnowledgeBase(turtle(DATA), memory="100MB")
    with large._inner.store._database.cursor() as cursor:
        cursor.execute("CREATE TABLE ballast AS SELECT hash(i) AS h FROM range(5000000) t(i)")
        assert list(Path(tempfile.gettempdir()).glob("subsumo-*/*"))
    in_child(lambda: count(large))
    with large._inner.store._database.cursor() as cursor:
        print(*cursor.execute("SELECT count(h) FROM ballast WHERE h <> 1").fetchone())


if __name__ == "__main__":
    store = sys.argv[2] or None
    kb = subsumo.KnowledgeBase(turtle(DATA), store=store)
    count(kb)
    print(count(globals()[sys.argv[1]](kb, store) or kb))
