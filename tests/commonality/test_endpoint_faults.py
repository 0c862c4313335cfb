"""Endpoints that misbehave, played by a stand-in on loopback."""

import json
import re
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.metadata import version
from types import SimpleNamespace
from urllib.parse import parse_qs

import pyoxigraph
import pytest

from subsumo import Endpoint, InputError, LimitError, Notice, time_limit
from subsumo.syntax.sparql import protocol
from tests.support import EX, PREFIXES, cli

DATA = ":a :p 1, 2, 3, 4 ; :q :c . :b :p 1, 2, 3, 4, 5 ; :q :c . :d :q :c ."
EMPTY = b'{"results": {"bindings": []}}'
SUBJECTS = "SELECT DISTINCT ?x { ?x ?p ?o }"
PARTIAL = [
    (206, {}, "HTTP 206"),
    (200, {"X-SQL-State": "S1TAT", "X-SQL-Message": "Out of time. Activity: 9K rnd"}, "S1TAT Out of time."),
    (200, {"X-SPARQL-MaxRows": "1000"}, "X-SPARQL-MaxRows: 1000"),
]


def result(rows):
    return json.dumps({"results": {"bindings": rows}}).encode()


@pytest.fixture
def server(monkeypatch):
    """A server that gives the (status, headers, body) in its `script`, and after those what `reply(query)` gives."""
    store = pyoxigraph.Store()
    store.load(PREFIXES + DATA, pyoxigraph.RdfFormat.TURTLE)

    def rows(query):
        return json.loads(store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON))["results"][
            "bindings"
        ]

    state = SimpleNamespace(script=[], agents=[], rows=rows, reply=lambda query: (200, {}, result(rows(query))))

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            (query,) = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["query"]
            state.agents.append(self.headers["User-Agent"])
            status, headers, body = state.script.pop(0) if state.script else state.reply(query)
            if status is None:
                time.sleep(0.5)
                return
            self.send_response_only(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            with suppress(ConnectionError):
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setattr(protocol, "PAUSES", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
        state.url = f"http://127.0.0.1:{listener.server_port}/"
        yield state
        listener.shutdown()


@pytest.fixture
def sleeps(monkeypatch):
    """The seconds that the client sleeps for, without the wait."""
    asked = []
    monkeypatch.setattr(protocol, "time", SimpleNamespace(monotonic=time.monotonic, sleep=asked.append))
    return asked


def assert_not_least(url, reason):
    with pytest.warns(Notice, match=re.escape(reason)):
        assert not Endpoint(url).common(EX.a, EX.b).least
    run = cli("common", EX.a, EX.b, "--endpoint", url, "-f", "json")
    assert (run.exit_code, json.loads(run.stdout)["least"]) == (3, False) and reason in run.stderr


@pytest.mark.parametrize("kept", [0, 1])
@pytest.mark.parametrize(("status", "headers", "reason"), PARTIAL)
def test_a_partial_reply_never_passes_as_complete(server, status, headers, reason, kept):
    server.reply = lambda query: (status, headers, result(server.rows(query)[:kept]))
    assert_not_least(server.url, reason)
    with pytest.warns(Notice, match="may be incomplete"):
        Endpoint(server.url).describe(EX.a)
    with pytest.raises(LimitError, match=re.escape(reason)):
        Endpoint(server.url).cluster(SUBJECTS)
    for arguments in (["similar", EX.a], ["cluster", EX.a, EX.b], ["cluster", "--select", SUBJECTS]):
        run = cli(*arguments, "--endpoint", server.url)
        assert run.exit_code == 3 and reason in run.stderr


@pytest.mark.parametrize(
    ("cap", "status", "says_so"), [(2, 200, True), (11, 200, True), (3, 206, True), (2, 200, False)]
)
def test_a_cap_on_rows_is_paged_past(server, cap, status, says_so):
    def reply(query):
        rows = server.rows(query)[:cap]
        return (
            (status, {"X-SPARQL-MaxRows": cap}, result(rows))
            if says_so and rows[cap - 1 :]
            else (200, {}, result(rows))
        )

    server.reply = reply
    shared = Endpoint(server.url).common(EX.a, EX.b)
    assert shared.least and len(shared.graph) == 5
    assert [entry.resource for entry in Endpoint(server.url).similar(EX.a)] == [EX.b, EX.d]


def test_a_cap_that_offset_cannot_pass(server):
    def reply(query):
        whole, limit, offset = re.fullmatch(r"(.*) LIMIT (\d+) OFFSET (\d+)", query).groups()
        rows = server.rows(whole)
        return 200, {"X-SPARQL-MaxRows": 7} if rows[7:] else {}, result(rows[:7][int(offset) :][: int(limit)])

    server.reply = reply
    assert_not_least(server.url, "X-SPARQL-MaxRows: 7")


def test_a_cut_that_no_further_page_makes_good(server):
    def reply(query):
        rows = server.rows(query)[:7] if not query.endswith("OFFSET 7") else []
        return 200, {"X-SPARQL-MaxRows": len(rows)} if "digits" in query and rows else {}, result(rows)

    server.reply = reply
    assert_not_least(server.url, "no rows past the first 7")


def test_pages_in_no_stable_order(server):
    def reply(query):
        query = query if query.endswith("OFFSET 0") else query.replace("ORDER BY ?s ?p", "ORDER BY DESC(?s) ?p")
        return 200, {}, result(server.rows(query)[:7])

    server.reply = reply
    assert_not_least(server.url, "pages overlap")


@pytest.mark.parametrize("value", [{"type": "uri", "value": "urn:c"}, {"type": "bnode", "value": "b0"}])
def test_an_endpoint_that_ignores_offset(server, value):
    row = {name: {"type": "uri", "value": "urn:a"} for name in "rsp"} | {"o": value}
    server.reply = lambda _: (200, {}, result([row]))
    with pytest.raises(InputError, match="ignores OFFSET"):
        Endpoint(server.url).describe("urn:a")


def test_a_term_that_is_not_valid_rdf(server):
    server.reply = lambda query: (200, {}, result(server.rows(query)).replace(b"example.org/c", b"example.org/c d"))
    assert_not_least(server.url, "no valid RDF term")


def test_rows_of_a_query_that_name_no_resource_are_counted(server):
    with pytest.warns(Notice, match="left out 1 row"):
        Endpoint(server.url).cluster(f"SELECT ?x {{ {{ ?x <{EX.q}> ?o }} UNION {{ BIND (BNODE() AS ?x) }} }}")


def test_retries_are_bounded(server):
    server.script += [(503, {}, b""), (429, {}, b""), (200, {}, EMPTY), *[(503, {}, b"Back at noon")] * 4]
    assert protocol.Client(server.url).select("SELECT ?x {}", ["x"]) == []
    with pytest.raises(InputError, match="no answer in 3 tries: HTTP 503 Service Unavailable: Back at noon"):
        Endpoint(server.url).describe(EX.a)
    assert len(server.script) == 1


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        ("120", 120),
        ("Wed, 01 Jan 2020 00:01:30 GMT", 90),
        ("Wednesday, 01-Jan-20 00:01:30 GMT", 90),
        ("Wed Jan  1 00:01:30 2020", 90),
        ("Tue, 31 Dec 2019 00:00:00 GMT", 0),
        ("soon", 0),
        ("-5", 0),
    ],
)
def test_retry_after_is_waited_out(server, sleeps, value, seconds):
    server.script.append((429, {"Retry-After": value, "Date": "Wed, 01 Jan 2020 00:00:00 GMT"}, b""))
    assert Endpoint(server.url).common(EX.a, EX.b).least
    assert sum(sleeps) == pytest.approx(seconds, rel=0.2)


@pytest.mark.parametrize(("value", "limit"), [("3600", None), ("120", 60), ("Fri, 31 Dec 9999 00:00:00 GMT", None)])
def test_too_long_a_wait_ends_the_work_and_nothing_more_is_asked(server, sleeps, value, limit):
    server.script.append((503, {"Retry-After": value}, b""))
    endpoint = Endpoint(server.url)
    for _ in range(2):
        with time_limit(limit), pytest.raises(LimitError, match="asks for a wait of"):
            endpoint.describe(EX.a)
    assert (sleeps, len(server.agents)) == ([], 1)


def test_a_time_limit_allows_a_longer_wait(server, sleeps):
    server.script.append((503, {"Retry-After": "3600"}, b""))
    assert cli("common", EX.a, EX.b, "--endpoint", server.url, "--timeout", 7200).exit_code == 0
    assert sum(sleeps) == pytest.approx(3600, rel=0.2)


def test_the_user_agent(server):
    Endpoint(server.url).describe(EX.a)
    assert set(server.agents) == {f"subsumo/{version('subsumo')}"}
    server.agents.clear()
    Endpoint(server.url, user_agent="tool/1 (contact)").describe(EX.a)
    for name, *resources in (
        ["common", EX.a, EX.b],
        ["similar", EX.a],
        ["cluster", EX.a],
        ["disambiguate", f"a={EX.a}", f"b={EX.b}"],
    ):
        assert cli(name, *resources, "--endpoint", server.url, "--user-agent", "tool/1 (contact)").exit_code == 0
    assert set(server.agents) == {"tool/1 (contact)"}


@pytest.mark.parametrize("agent", ["", "two\nlines", "日本", 1])
def test_a_user_agent_that_http_cannot_carry(server, agent):
    with pytest.raises(InputError, match="cannot be sent as a User-Agent"):
        Endpoint(server.url, user_agent=agent)


@pytest.mark.parametrize(
    ("status", "media_type", "body", "ending"),
    [
        (400, "text/plain", b"Unknown <urn:f>\n in QUERY\nline 1", "Bad Request: Unknown <urn:f> in ... line 1"),
        (403, "text/html", b"<head><title>x</title></head><p>Say who&#39;s <b>asking</b>", ": Say who's asking"),
        (400, "text/plain; charset=latin-1", b"Requ\xeate\x1b\x07", ": Requête"),
        (400, "text/plain; charset=unknown", b"No", ": No"),
        (400, "text/plain", b"x" * 1_000_000, f": {'x' * 500} ..."),
        (200, "text/html", b"<h1>Please log in</h1>", "not a SPARQL result in JSON: Please log in"),
        (206, "application/json", EMPTY[:-3], "partial answer (HTTP 206), which cannot be read"),
    ],
    ids=range(7),
)
def test_the_server_s_own_text_is_shown(server, status, media_type, body, ending):
    server.reply = lambda query: (status, {"Content-Type": media_type}, body.replace(b"QUERY", query.encode()))
    with pytest.raises(InputError) as raised:
        Endpoint(server.url).describe(EX.a)
    assert raised.value.message.endswith(ending)
    run = cli("common", EX.a, EX.b, "--endpoint", server.url)
    assert run.exit_code == 2 and f"{ending}\nhint: " in run.stderr


def test_a_redirect_is_shown_and_not_followed(server):
    server.script.append((302, {"Location": f"{server.url}moved"}, b""))
    with pytest.raises(InputError, match=r"it points to .*moved"):
        Endpoint(server.url).describe(EX.a)
    assert len(server.agents) == 1


def test_a_silent_endpoint_cannot_outlast_the_time_limit(server):
    server.script.append((None, {}, b""))
    run = cli("common", "urn:a", "urn:b", "--endpoint", server.url, "--timeout", 0.2)
    assert run.exit_code == 3 and "may not be the least" in run.stderr
