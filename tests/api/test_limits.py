"""Each row of the tables in docs/limits.md has a test, which holds the code to the row's figure."""

import asyncio
import json
import os
import pkgutil
import re
import subprocess
import sys

import pytest
from starlette.exceptions import HTTPException
from starlette.requests import Request

import subsumo
from subsumo.logic.rule_files import read_rule_file
from subsumo.syntax.sparql import protocol
from subsumo.web import guards, work
from tests.commonality import test_endpoint_faults
from tests.support import EX, MUSEUM, PREFIXES, ROOT, quiet, read, turtle
from tests.support.past_limits import CASES
from tests.support.serving import serving
from tests.web import test_protocol

PAGE = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| .*$(?!\n\|-)", PAGE, re.MULTILINE)  # without the tables' heads
NUMBER = re.compile(r"\d(?:[\d,^]*\d)?")


def row_with(words):
    [row] = (row for row in ROWS if words in row)
    return row


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_work_past_a_limit_says_so_under_a_memory_cap(tmp_path):
    search_path = os.pathsep.join(map(str, (ROOT / "engine", ROOT)))
    child = subprocess.run(
        [sys.executable, "-m", "tests.support.past_limits"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": search_path},
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert child.returncode == 0, child.stdout + child.stderr
    outcomes = dict(map(json.loads, child.stdout.splitlines()))
    wrong = [
        (words, kind, message)
        for words, cases in CASES.items()
        for case, (kind, message) in zip(cases, outcomes[words], strict=True)
        if kind != case.kind or case.says not in message
    ]
    assert wrong == []


@pytest.mark.parametrize("words", CASES)
def test_the_page_gives_the_figure_that_the_code_uses(words):
    for case in CASES[words]:
        used = f"{pkgutil.resolve_name(f'subsumo.{case.lowered}'):,}" if case.lowered else case.says
        assert set(NUMBER.findall(used)) <= set(NUMBER.findall(row_with(words)))


def test_a_body_that_never_arrives(monkeypatch):
    monkeypatch.setattr(guards, "_UPLOAD_SECONDS", 0.01)
    request = Request({"type": "http", "headers": []}, lambda: asyncio.Event().wait())
    with pytest.raises(HTTPException, match="408"):
        asyncio.run(guards.read_body(request))


def test_a_chain_of_blank_nodes_on_an_endpoint(write):
    chain = "[ :p " * 10 + ":end" + " ]" * 10
    with serving("-d", write("a.ttl", f"{PREFIXES} :a :p {chain} . :b :p {chain} .")) as url:
        endpoint = subsumo.Endpoint(url + "sparql")
        assert endpoint.common(EX.a, EX.b, depth=9).least
        with pytest.warns(subsumo.Notice, match="only 8 steps"):
            assert not endpoint.common(EX.a, EX.b, depth=11).least


# The limits that need a server: the test of each, and the figure that the code uses.
OVER_HTTP = {
    "A request's body": (test_protocol.test_refusals, f"{guards.MAX_BODY_BYTES >> 20} MiB"),
    "The query string": (test_protocol.test_a_long_url_is_refused, f"{guards.MAX_URL_BYTES >> 10} KiB"),
    "a body to arrive": (test_a_body_that_never_arrives, f"{guards._UPLOAD_SECONDS} s"),
    "Requests running": (test_protocol.test_work_is_limited_and_ends_when_its_client_leaves, f"{work.MAX_JOBS} "),
    "`common` on an endpoint": (test_a_chain_of_blank_nodes_on_an_endpoint, "8 blank nodes"),
    "Retry-After": (
        test_endpoint_faults.test_too_long_a_wait_ends_the_work_and_nothing_more_is_asked,
        f"{protocol.LONGEST_WAIT:g} s",
    ),
}


@pytest.mark.parametrize("words", OVER_HTTP)
def test_the_page_gives_the_figure_that_http_uses(words):
    assert f" {OVER_HTTP[words][1]}" in row_with(words)


def test_every_row_has_a_test():
    untested = set(ROWS) - set(map(row_with, [*CASES, *OVER_HTTP]))
    assert not untested, "add a case to tests/support/past_limits.py"


@quiet
def test_the_deepest_nesting_of_exists_ends():
    text = f"SELECT ?x {{ {'?x :p ?y FILTER EXISTS { ' * 60} ?x :p ?z {'}' * 60} }}"
    assert list(subsumo.KnowledgeBase(turtle(":a :p :b .")).query(text)) == [(EX.a,)]
    assert str(subsumo.minimize(f"PREFIX : <{EX}> {text}")).endswith("SELECT ?x { ?x :p ?y }")


def test_a_term_near_the_limit_is_read(write):
    assert len(read(write("a.ttl", f"{PREFIXES} :a :p '{'x' * (15 << 20)}' ."))) == 1


def test_any_amount_of_memory_may_be_allowed():
    assert subsumo.KnowledgeBase(MUSEUM, memory="9" * 400 + "GB").query("ASK {}")


@pytest.mark.parametrize(
    "rule",
    [
        "p(" * 64 + "1" + "+1" * 200 + ")" * 64 + ".",
        "p(" + ";".join(f"-{number}" for number in range(500)) + ").",
        "p :- " + "; ".join(["1 { q(1;2); r; s }"] * 30) + ".",
        "p(2147483647, a12345678901).",
    ],
    ids=["deepest", "long-pool", "many-aggregates", "largest"],
)
def test_rules_within_the_limits_are_read(write, rule):
    assert len(read_rule_file(write("a.lp", rule)).statements) == 1


def test_literals_that_look_like_triple_terms_do_not_add_up(write):
    assert len(read(write("a.ttl", PREFIXES + "".join(f':a :p "1<<({n}" .' for n in range(2000))))) == 2000
