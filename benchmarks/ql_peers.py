"""Other engines on ontology-mediated queries: `python -m benchmarks.ql_peers oxigraph|nemo < JOB.json`.

The job has a `source` (a data file for oxigraph, a program's text for Nemo), the `queries`, and the `seconds` that
each may take. One line of JSON is printed for each query. It runs in a forked process, which is ended at the limit.
"""

import hashlib
import json
import multiprocessing
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

_PREPARATION_MARGIN = 1.25  # for the variation between runs
_STACK_BYTES = 1 << 30  # pyoxigraph recurses over the branches of a UNION


def digest(iris: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(sorted(iris)).encode()).hexdigest()


def within(seconds: float, work: Callable[[], dict], grace: float = 1) -> dict:
    """Return the outcome of the work, which times itself. `grace` is for the part of it that is not timed."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(False)
    child = context.Process(target=lambda: sender.send(work()))
    child.start()
    sender.close()
    try:
        if receiver.poll(seconds + grace) and (outcome := receiver.recv())["seconds"] <= seconds:
            return outcome
        return {"unanswered": "timed_out", "seconds": seconds}
    except EOFError:  # it ran out of stack or memory
        return {"unanswered": "crashed"}
    finally:
        child.kill()
        child.join()


def oxigraph(source: str, queries: list[str | None], seconds: float) -> Iterator[dict]:
    import pyoxigraph

    store = pyoxigraph.Store()
    store.bulk_load(path=source)

    def run(query: str) -> dict:
        start = time.perf_counter()
        rows = list(store.query(query))
        return {"seconds": time.perf_counter() - start, "digest": digest(row[0].value for row in rows)}

    def answer(query: str) -> dict:
        threading.stack_size(_STACK_BYTES)
        with ThreadPoolExecutor(1) as thread:
            first = thread.submit(run, query).result()
            # The first run after a fork also pays for copying the store's pages, which can double a short time.
            second = thread.submit(run, query).result() if first["seconds"] < seconds / 4 else first
        return min(first, second, key=lambda outcome: outcome["seconds"])

    for query in queries:
        yield within(seconds, partial(answer, query)) if query else {"unanswered": "not_asked"}


def nemo(source: str, queries: list[str], seconds: float) -> Iterator[dict]:
    """Nemo cannot add a query to a finished run, so each query has a run of its own, as the program's last rule.

    Only the time that Nemo reports for that rule counts: loading and reasoning are free for the other systems too.
    """
    from nmo_python import NemoEngine, load_string

    def prepare() -> dict:
        # Nemo skips the rules that no output needs. With all predicates as outputs, no query needs more than this.
        outputs = "".join(f"@output {name} .\n" for name in set(re.findall(r"\b(p[0-9a-f]+)\(", source)))
        start = time.perf_counter()
        NemoEngine(load_string(source + outputs)).reason()
        return {"seconds": time.perf_counter() - start}

    def answer(rule: str) -> dict:
        engine = NemoEngine(load_string(f"{source}{rule}\n@output answer .\n"))
        engine.reason()
        rules = engine.timing().subnode("Reasoning").subnode("Rules").subnodes
        last = max(rules, key=lambda timing: int(timing.name.removeprefix("Rule ")))
        iris = (term[1:-1] for (term,) in engine.result("answer") if term.startswith("<"))
        return {"seconds": last.system_time.total_seconds(), "digest": digest(iris)}

    preparation = within(3600, prepare)["seconds"]
    for rule in queries:
        yield within(seconds, partial(answer, rule), grace=1 + preparation * _PREPARATION_MARGIN)


if __name__ == "__main__":
    for line in {"oxigraph": oxigraph, "nemo": nemo}[sys.argv[1]](**json.load(sys.stdin)):
        print(json.dumps(line), flush=True)
