"""Endpoints: a real one, and a stand-in for one that misbehaves. Both listen on loopback."""

import socket
import subprocess
import sys
import threading
import time
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from subsumo import Endpoint, InputError, KnowledgeBase, Notice
from subsumo.commonality import endpoint_source
from subsumo.syntax.sparql import protocol
from tests.support import EX, MUSEUM, PREFIXES, cli, turtle

M = "http://example.org/museum/"
BLANKS = ':a :p [ :q [ :r :c ] ; :s "é\\"x"@fr ] . :b :p [ :q [ :r :c, :d ] ; :s "é\\"x"@fr ] .'


@pytest.fixture(scope="module")
def url():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    program = Path(sys.executable).with_name("oxigraph")
    with subprocess.Popen([program, "serve", "--bind", address], stderr=subprocess.PIPE) as server:
        try:
            assert b"Listening" in server.stderr.readline()
            for target, text in (("default", (MUSEUM / "data.ttl").read_text()), ("graph=urn:g", PREFIXES + BLANKS)):
                upload = (f"http://{address}/store?{target}", text.encode(), {"Content-Type": "text/turtle"})
                urllib.request.urlopen(urllib.request.Request(*upload), timeout=30).close()
            yield f"http://{address}/query"
        finally:
            server.terminate()


def test_small_pages_and_batches_give_what_the_files_give(url, monkeypatch):
    monkeypatch.setattr(endpoint_source, "PAGE_ROWS", 7)
    monkeypatch.setattr(endpoint_source, "BATCH_TERMS", 3)
    remote, local = Endpoint(url), KnowledgeBase(MUSEUM / "data.ttl", reasoning="none")
    ours, theirs = (source.common(M + "Monet", M + "Degas", depth=3) for source in (remote, local))
    assert ours.least and set(ours.graph) == set(theirs.graph) and "(Musée d'Orsay)" in str(ours)
    ours, theirs = ([(e.resource, e.score) for e in source.similar(M + "Monet")] for source in (remote, local))
    assert ours == theirs != []
    query = "SELECT ?x { ?x rdfs:label ?name }"
    assert [c.members for c in remote.cluster(query)] == [c.members for c in local.cluster(query)]


def test_blank_nodes_are_followed_in_a_named_graph(url, monkeypatch):
    remote = Endpoint(url, graphs="urn:g")
    ours, theirs = (s.common(EX.a, EX.b, depth=3) for s in (remote, KnowledgeBase(turtle(BLANKS))))
    assert ours.least and ours.entails(theirs) and theirs.entails(ours) and len(ours.graph) == 4
    monkeypatch.setattr(endpoint_source, "PAGE_ROWS", 2)
    with pytest.warns(Notice, match="several answers"):
        split = remote.common(EX.a, EX.b, depth=3)
    assert not split.least and theirs.entails(split)


def test_the_command(url):
    assert "Impressionist" in cli("common", M + "Monet", M + "Degas", "--endpoint", url).stdout
    assert "does not mention" in cli("common", M + "Monet", M + "Manet", "--endpoint", url).stderr
    assert "HTTP 404" in cli("common", M + "Monet", M + "Degas", "--endpoint", url + "x").stderr


@pytest.fixture
def faulty(monkeypatch):
    """A server's URL, and the list of (status, body) that it will give. The status None gives no answer."""
    script = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            status, body = script.pop(0)
            if status is None:
                time.sleep(0.5)
                return
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setattr(protocol, "PAUSES", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", script
        server.shutdown()


def test_retries_are_bounded(faulty):
    url, script = faulty
    script += [(503, b""), (429, b""), (200, b'{"results": {"bindings": []}}'), *[(503, b"")] * 4]
    assert protocol.Client(url).select("SELECT ?x {}", ["x"]) == []
    with pytest.raises(InputError, match="no answer in 3 tries: HTTP 503"):
        Endpoint(url).describe(EX.a)
    assert len(script) == 1


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"<html>", "not a SPARQL result"),
        (b'{"results": {"bindings": [{"r": {"type": "uri", "value": "urn:a"}}]}}', "ignores OFFSET"),
    ],
)
def test_unusable_answers(faulty, body, message):
    url, script = faulty
    script += [(200, body)] * 2
    with pytest.raises(InputError, match=message):
        Endpoint(url).describe("urn:a")


def test_a_silent_endpoint_cannot_outlast_the_time_limit(faulty):
    url, script = faulty
    script.append((None, b""))
    result = cli("common", "urn:a", "urn:b", "--endpoint", url, "--timeout", 0.2)
    assert result.exit_code == 3 and "may not be the least" in result.stderr
