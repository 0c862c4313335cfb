"""Other engines on ontology-mediated queries, as scripts. Each prints one line of JSON for each query.

    python -m benchmarks.ql_peers oxigraph DATA.nt QUERIES.json SECONDS
    python -m benchmarks.ql_peers nemo PROGRAM.rls QUERIES.json SECONDS

A query runs in a forked process, which is ended at the time limit. Loading is not timed.
"""

import hashlib
import json
import multiprocessing
import sys
import time
from pathlib import Path


def digest(iris) -> str:
    return hashlib.sha256("\n".join(sorted(iris)).encode()).hexdigest()


def within(seconds: float, work) -> dict | None:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(False)
    child = context.Process(target=lambda: sender.send(work()))
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(seconds) else None
    except EOFError:  # it ran out of stack or memory
        return None
    finally:
        child.kill()
        child.join()


def oxigraph(data: str, queries: list, seconds: float):
    import pyoxigraph

    store = pyoxigraph.Store()
    store.bulk_load(path=data)

    def answer(query):
        start = time.perf_counter()
        iris = {row[0].value for row in store.query(query)}
        return {"seconds": time.perf_counter() - start, "answers": len(iris), "digest": digest(iris)}

    for query in queries:
        yield query and within(seconds, lambda query=query: answer(query))


def nemo(program: str, queries: list, seconds: float):
    """Nemo cannot add a query to a finished run, so the time of a run without one is taken off."""
    from nmo_python import NemoEngine, load_string

    def answer(rule):
        start = time.perf_counter()
        engine = NemoEngine(load_string(f"{Path(program).read_text()}{rule}\n@output answer .\n"))
        engine.reason()
        iris = {term[1:-1] for (term,) in engine.result("answer") if term.startswith("<")}
        return {"seconds": time.perf_counter() - start, "answers": len(iris), "digest": digest(iris)}

    loading = min(
        within(3600, lambda: answer("answer(?s) :- triple(?s, <urn:none>, ?o) ."))["seconds"] for _ in range(2)
    )
    for rule in queries:
        found = within(loading + seconds, lambda rule=rule: answer(rule))
        yield found and {**found, "seconds": max(found["seconds"] - loading, 0.01)}


if __name__ == "__main__":
    name, source, queries, seconds = sys.argv[1:]
    for line in {"oxigraph": oxigraph, "nemo": nemo}[name](
        source, json.loads(Path(queries).read_text()), float(seconds)
    ):
        print(json.dumps(line), flush=True)
