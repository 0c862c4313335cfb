"""No engine's exception reaches the user raw: in Python, on the command line or over HTTP."""

import asyncio
import inspect

import clingo
import duckdb
import httpx
import pyarrow as pa
import pytest
from pyDatalog import pyEngine

import subsumo
from subsumo.store.duckdb.session import EmbeddedSession
from subsumo.web.application import application
from subsumo.web.exploring import Explorer
from subsumo.web.work import Workers
from tests.support import MUSEUM, cli

QUERY = "SELECT ?who { ?who a :Artist }"


def endless():
    return endless()


# For each engine, a call on which it really fails, and the start of the message that the user must get.
FAILURES = {
    "duckdb": (lambda: duckdb.connect().execute("SELECT nothing"), "DuckDB failed: Binder Error"),
    "arrow": (lambda: pa.array(["x"]).cast(pa.int64()), "Arrow failed: Failed to parse"),
    "clingo": (lambda: clingo.Control(logger=lambda *_: None).add("p("), "clingo failed: parsing failed"),
    "pydatalog": (lambda: pyEngine.Pred(None, 0), "pyDatalog failed: AssertionError"),
    "recursion": (endless, "the input is chained or nested too deeply"),
    "memory": (lambda: bytes(1 << 60), "out of memory"),
}


@pytest.fixture
def fail_with(monkeypatch):
    """fail_with(call) makes the store run that call in place of each statement."""
    guarded = EmbeddedSession._guarded
    return lambda call: monkeypatch.setattr(
        EmbeddedSession, "_guarded", lambda self, _, given: guarded(self, call, given)
    )


async def get(app, query):
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost") as client:
        return await client.get("/sparql", params={"query": query})


@pytest.mark.parametrize(("call", "message"), FAILURES.values(), ids=FAILURES)
def test_a_failure_is_one_message_everywhere(fail_with, monkeypatch, call, message):
    kb = subsumo.KnowledgeBase(MUSEUM)
    result, app = (
        kb.query(QUERY),
        application(kb, Explorer(kb, kb.query_space), Workers(60), escape_formulas=False, allow_update=False),
    )
    fail_with(call)
    is_limit = "failed" not in message
    for use in (lambda: list(result), result.to_arrow, kb.saturate, lambda: subsumo.entails(MUSEUM, MUSEUM)):
        with pytest.raises(subsumo.Error, match=message) as caught:
            use()
        assert isinstance(caught.value, subsumo.LimitError) == is_limit == (caught.value.__cause__ is None)

    run = cli("query", QUERY, "-d", MUSEUM)
    assert (run.exit_code, run.stdout) == (3, "") and run.stderr.startswith(f"error: {message}")

    response = asyncio.run(get(app, QUERY))
    assert response.status_code == (503 if is_limit else 500) and response.text.startswith(message)

    monkeypatch.undo()
    assert list(result)


def test_the_user_s_own_exception_passes_unchanged():
    with pytest.raises(ZeroDivisionError):
        subsumo.KnowledgeBase(MUSEUM).query_space(1, vocabulary=lambda _: 1 / 0)


@pytest.mark.parametrize("name", sorted(set(subsumo.__all__) - {"time_limit"}))
def test_every_public_function_and_method_translates(name):
    member = getattr(subsumo, name)
    if isinstance(member, type) and issubclass(member, BaseException):
        functions = []
    elif isinstance(member, type):
        functions = [each for key, each in inspect.getmembers(member, inspect.isfunction) if not key.startswith("_")]
        functions = [each for each in functions if each.__module__ != "rdflib.store"]  # Those only call ours.
    else:
        functions = [member]
    assert [each.__qualname__ for each in functions if not each.__code__.co_filename.endswith("boundary.py")] == []
