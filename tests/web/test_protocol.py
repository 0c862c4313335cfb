"""The endpoint of `subsumo serve`, as clients meet it."""

import select
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from io import BytesIO
from urllib.parse import urlencode, urlsplit

import httpx
import pytest
import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore

import subsumo
from subsumo.web.guards import MAX_BODY_BYTES
from subsumo.web.responses import HELD_BYTES
from subsumo.web.work import MAX_JOBS
from tests.support import MUSEUM, cli, process
from tests.support.serving import serving

M = rdflib.Namespace("http://example.org/museum/")
SCULPTORS = {M.Picasso, M.Degas, M.Rodin, M.Claudel}
SELECT = "SELECT ?who { ?who a :Sculptor }"
CONSTRUCT = "CONSTRUCT WHERE { ?who a :Sculptor }"
VAST = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o"
ENDLESS = f"ASK {{ {VAST} FILTER(CONCAT(STR(?a), STR(?d), STR(?g), STR(?j), STR(?m), STR(?c), STR(?f)) = STR(?i)) }}"
FORM = "application/x-www-form-urlencoded"
DIRECT = "application/sparql-query"


@pytest.fixture(scope="module")
def url():
    origins = ["--allow-origin", "HTTPS://App.test:443/", "--allow-origin", "http://localhost:3000"]
    with serving("-d", MUSEUM, "--timeout", 3600, "--allow-host", "Museum.test", *origins) as address:
        yield address + "sparql"


@pytest.fixture(scope="module")
def http():
    with httpx.Client(trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture
def get(http, url):
    return lambda query, **headers: http.get(url, params={"query": query}, headers=headers)


def values(response):
    return {rdflib.URIRef(row["who"]["value"]) for row in response.json()["results"]["bindings"]}


def pending(url, query):
    """A connection that has sent the query."""
    address = urlsplit(url)
    connection = socket.create_connection((address.hostname, address.port))
    connection.sendall(f"GET /sparql?{urlencode({'query': query})} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    return connection


def eventually(holds):
    for _ in range(600):
        if holds():
            return True
        time.sleep(0.05)
    return False


def test_the_three_ways_to_ask(http, url, get):
    query = 'SELECT ?who { ?who rdfs:label "Musée Rodin" }'
    direct = http.post(url, content=query, headers={"content-type": f"{DIRECT}; charset=UTF-8"})
    for response in (get(query), http.post(url, data={"query": query}), direct):
        assert values(response) == {M.MuseeRodin}


@pytest.mark.parametrize(
    ("accept", "media_type", "syntax"),
    [
        ("", "application/sparql-results+json", "json"),
        ("application/sparql-results+xml, */*", "application/sparql-results+xml", "xml"),
        ("application/sparql-results+json;q=0.5, text/csv;q=0.9", "text/csv", "csv"),
        ("application/sparql-results+json;q=0, */*", "application/sparql-results+xml", "xml"),
        ("TEXT/*, text/csv; q=0.1", "text/tab-separated-values", "tsv"),
    ],
)
def test_solutions_are_negotiated(get, accept, media_type, syntax):
    response = get(SELECT, accept=accept)
    assert response.headers["content-type"].partition(";")[0] == media_type
    assert {who for (who,) in rdflib.query.Result.parse(BytesIO(response.content), syntax)} == SCULPTORS


@pytest.mark.parametrize(
    "accept", ["*/*", "text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json"]
)
def test_graphs_are_negotiated(get, accept):
    response = get(CONSTRUCT, accept=accept)
    media_type = response.headers["content-type"].partition(";")[0]
    assert media_type == accept.replace("*/*", "text/turtle")
    assert set(rdflib.Graph().parse(data=response.text, format=media_type).subjects()) == SCULPTORS


@pytest.mark.parametrize("method", [SPARQLWrapper.GET, SPARQLWrapper.POST])
def test_sparqlwrapper(url, method):
    def ask(query, format):
        client = SPARQLWrapper.SPARQLWrapper(url, returnFormat=format)
        client.setMethod(method)
        client.setQuery(query)
        return client.queryAndConvert()

    rows = ask(SELECT, SPARQLWrapper.JSON)["results"]["bindings"]
    assert {rdflib.URIRef(row["who"]["value"]) for row in rows} == SCULPTORS
    assert len(ask(SELECT, SPARQLWrapper.XML).getElementsByTagName("result")) == len(SCULPTORS)
    assert ask("ASK { :Claudel a :Artist }", SPARQLWrapper.JSON)["boolean"] is True
    assert set(ask(CONSTRUCT, SPARQLWrapper.XML).subjects()) == SCULPTORS


@pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])
def test_rdflib_store(url, method):
    graph = rdflib.Graph(SPARQLStore(url, method=method))
    assert set(graph.subjects(rdflib.RDF.type, M.Sculptor)) == SCULPTORS
    assert (M.Claudel, rdflib.RDF.type, M.Artist) in graph
    assert (M.Claudel, rdflib.RDF.type, M.Painter) not in graph
    assert {who for (who,) in graph.query(SELECT)} == SCULPTORS
    assert len(graph) == len(subsumo.KnowledgeBase(MUSEUM).saturate())


def test_eight_clients_at_once(get):
    kb = subsumo.KnowledgeBase(MUSEUM)
    classes = ["Artist", "Painter", "Sculptor", "Cubist", "Artwork", "Portrait", "Museum", "City"]
    queries = [f"SELECT ?who {{ ?who a :{name} }}" for name in classes]
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda query: [values(get(query)) for _ in range(5)], queries))
    assert found == [[{who for (who,) in kb.query(query)}] * 5 for query in queries]


@pytest.mark.parametrize(
    ("method", "options", "status", "message"),
    [
        ("GET", {}, 400, "needs one query"),
        ("GET", {"params": {"query": [SELECT, SELECT]}}, 400, "this has 2"),
        ("GET", {"params": {"query": "SELECT ?x { ?x"}}, 400, "<query>:1:"),
        ("GET", {"params": {"query": "SELECT X FROM Artist{X}"}}, 400, "RQL"),
        ("GET", {"params": {"query": SELECT, "default-graph-uri": "<urn:g>"}}, 400, "not a valid IRI"),
        ("POST", {"data": {"query": "DELETE WHERE { ?s ?p ?o }"}}, 400, "only read"),
        ("POST", {"content": "query=%FF", "headers": {"content-type": FORM}}, 400, "UTF-8"),
        ("POST", {"data": {"update": "CLEAR ALL"}}, 403, "read-only"),
        ("POST", {"content": "CLEAR ALL", "headers": {"content-type": "application/sparql-update"}}, 403, "read-only"),
        ("PUT", {}, 405, "Not Allowed"),
        ("GET", {"params": {"query": SELECT}, "headers": {"accept": "text/turtle"}}, 406, "text/csv"),
        ("GET", {"params": {"query": CONSTRUCT}, "headers": {"accept": "text/csv"}}, 406, "text/turtle"),
        ("POST", {"data": {"query": "#" * MAX_BODY_BYTES}}, 413, "bytes"),
        ("POST", {"content": [b"#" * MAX_BODY_BYTES, b"#"], "headers": {"content-type": DIRECT}}, 413, "bytes"),
        ("POST", {"content": SELECT, "headers": {"content-type": "text/plain"}}, 415, DIRECT),
        ("POST", {"content": SELECT, "headers": {"content-type": f"{DIRECT}; charset=utf-16"}}, 415, "UTF-8"),
        ("GET", {"params": {"query": SELECT}, "headers": {"origin": "http://other.test"}}, 403, "other sites"),
    ],
)
def test_refusals(http, url, method, options, status, message):
    response = http.request(method, url, **options)
    assert (response.status_code, response.headers["content-type"]) == (status, "text/plain; charset=utf-8")
    assert message in response.text


def test_a_long_url_is_refused(url):
    with pending(url, "#" * 30_000) as connection:
        assert connection.recv(12) == b"HTTP/1.1 414"


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]", 200), ("museum.test", 200), ("other.test", 400), ("localhost.other.test", 400)],
)
def test_the_host_header_is_checked(get, host, status):
    assert get(SELECT, host=host).status_code == status


@pytest.mark.parametrize("origin", ["https://app.test", "http://localhost:3000"])
def test_an_allowed_origin_reads_answers_and_errors_of_the_endpoint_only(http, url, get, origin):
    asked = {
        "origin": origin,
        "access-control-request-method": "POST",
        "access-control-request-headers": "content-type",
    }
    responses = [http.options(url, headers=asked), get(SELECT, origin=origin), get("SELECT", origin=origin)]
    assert [response.status_code for response in responses] == [200, 200, 400]
    assert {response.headers["access-control-allow-origin"] for response in responses} == {origin}
    assert {"Accept", "Origin"} <= set(responses[1].headers["vary"].split(", "))
    assert get(SELECT, origin=origin, host="other.test").status_code == 400
    call = http.post(url.replace("sparql", "page/calls/about"), json={}, headers={"origin": origin})
    assert call.status_code == 403 and "access-control-allow-origin" not in call.headers


@pytest.mark.parametrize("origin", ["http://app.test", "https://app.test:8443", "https://app.test.other.test", "null"])
def test_other_origins_stay_refused(http, url, get, origin):
    preflight = http.options(url, headers={"origin": origin, "access-control-request-method": "POST"})
    for response in (preflight, get(SELECT, origin=origin)):
        assert response.status_code == 403 and "access-control-allow-origin" not in response.headers


def test_any_origin_and_escaped_formulas(http, get):
    query = 'SELECT ("=1+1" AS ?v) {}'
    with serving("-d", MUSEUM, "--allow-origin", "*", "--escape-formulas") as url:
        headers = {"origin": "http://other.test", "accept": "text/csv"}
        response = http.get(url + "sparql", params={"query": query}, headers=headers)
        assert (response.text, response.headers["access-control-allow-origin"]) == ("v\r\n'=1+1\r\n", "*")
        assert '"=1+1"' in http.get(url + "sparql", params={"query": query}).text
    assert get(query, accept="text/csv").text == "v\r\n=1+1\r\n"


def test_request_text_names_no_file_and_no_url(http, url, get, write):
    path = write("query.rq", SELECT)
    assert get(str(path)).status_code == get(path.as_uri()).status_code == 400
    for name in ("run", "minimize", "compare", "generalize"):
        arguments = {"query": str(path), "queries": [str(path)] * 2}
        assert http.post(url.replace("sparql", f"page/calls/{name}"), json=arguments).status_code == 400
    assert http.get(url.replace("sparql", "page/..%2Fserver.py")).status_code == 404
    with socket.create_server(("127.0.0.1", 0)) as bystander:
        other = f"<http://127.0.0.1:{bystander.getsockname()[1]}/>"
        response = get(f"SELECT ?who FROM {other} {{ ?who a :Sculptor }}")
        assert values(response) == SCULPTORS and f"FROM {other} is ignored" in response.headers["subsumo-notice"]
        assert get(f"ASK {{ SERVICE {other} {{ ?s ?p ?o }} }}").status_code == 400
        assert select.select([bystander], [], [], 0)[0] == []
    assert "subsumo-notice" not in get(SELECT).headers


@pytest.mark.parametrize("body", ["{", "[]", '{"id": 1}', '{"id": "x"}', '{"steps": 0}', '{"id": "\\ud800"}'])
def test_the_page_s_calls_refuse_bad_arguments(http, url, body):
    def status():
        headers = {"content-type": "application/json"}
        return http.post(url.replace("sparql", "page/calls/neighbours"), content=body, headers=headers).status_code

    assert eventually(lambda: status() != 200) and status() == 400


def test_a_slow_query_blocks_no_other(url, get):
    with pending(url, ENDLESS) as slow:
        assert [values(get(SELECT)) for _ in range(3)] == [SCULPTORS] * 3
        assert select.select([slow], [], [], 0)[0] == []


def test_work_is_limited_and_ends_when_its_client_leaves(url, get):
    with ExitStack() as stack:
        connections = [stack.enter_context(pending(url, ENDLESS)) for _ in range(MAX_JOBS + 1)]
        refused = select.select(connections, [], [], 60)[0][0].recv(1000)
        assert refused.startswith(b"HTTP/1.1 503") and b"retry-after" in refused
    assert eventually(lambda: get(SELECT).status_code == 200)


def test_results_are_streamed(http, url, get):
    with http.stream("GET", url, params={"query": f"SELECT ?a {{ {VAST} }}"}) as response:
        assert next(response.iter_bytes(2 * HELD_BYTES)).startswith(b'{"head"')
    whole = get(f"SELECT ?a {{ {VAST} }} LIMIT 100000", accept="text/csv")
    assert len(whole.content) > HELD_BYTES and len(whole.text.splitlines()) == 100_001


def test_the_time_limit(http):
    with serving("-d", MUSEUM, "--timeout", 0.3) as url:
        response = http.get(url + "sparql", params={"query": ENDLESS})
        assert response.status_code == 503 and "time limit of 0.3 s" in response.text
        with pytest.raises((httpx.RemoteProtocolError, httpx.HTTPStatusError)):  # never a part that looks whole
            http.get(url + "sparql", params={"query": f"SELECT ?a {{ {VAST} }}"}).raise_for_status()


def test_it_listens_on_loopback_and_says_when_the_port_is_taken(url):
    assert urlsplit(url).hostname == "127.0.0.1"
    run = cli("serve", "-d", MUSEUM, "--port", urlsplit(url).port)
    assert run.exit_code == 2 and "already in use" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "nothing to serve"),
        (("-d", MUSEUM, "--port", 70000), "no port 70000"),
        (("-d", MUSEUM, "--timeout", 0), "no time limit"),
        (("-d", MUSEUM, "--allow-origin", "localhost:3000"), "not an origin"),
        (("-d", MUSEUM, "--allow-origin", "https://app.test/page"), "not an origin"),
        (("-d", MUSEUM, "-r", "swlf"), "use -r rdfs"),
    ],
)
def test_bad_options(arguments, message):
    run = cli("serve", *arguments)
    assert run.exit_code == 2 and message in run.stderr


def test_a_faulty_query_space_ends_the_command():
    run = process("serve", "-d", MUSEUM, "--port", 0, "--variables", 0)
    assert run.returncode == 2 and b"variables, not 0" in run.stderr and b"Traceback" not in run.stderr
