"""A real endpoint on loopback: Oxigraph."""

import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from subsumo import Endpoint, KnowledgeBase, Notice
from subsumo.commonality import endpoint_source
from tests.support import EX, MUSEUM, PREFIXES, cli, turtle

M = "http://example.org/museum/"
BLANKS = ':a :p [ :q [ :r :c ] ; :s "é\\"x"@fr ] . :b :p [ :q [ :r :c, :d ] ; :s "é\\"x"@fr ] .'
LABELS = """:c rdfs:label "Stadt"@de, "town" ; <http://www.w3.org/2004/02/skos/core#prefLabel> "big city"@en ."""


@pytest.fixture(scope="module")
def url():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    program = Path(sys.executable).with_name("oxigraph")
    with subprocess.Popen([program, "serve", "--bind", address], stderr=subprocess.PIPE) as server:
        try:
            assert b"Listening" in server.stderr.readline()
            graphs = {"graph=urn:g": PREFIXES + BLANKS, "graph=urn:labels": PREFIXES + ":a :p :c . :b :p :c ." + LABELS}
            for target, text in {"default": (MUSEUM / "data.ttl").read_text(), **graphs}.items():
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


def test_labels_are_chosen_as_in_a_store(url):
    command = ("common", EX.a, EX.b, "--endpoint", url, "--graph", "urn:labels")
    assert "(big city)" in cli(*command).stdout and "(Stadt)" in cli(*command, "--language", "de").stdout


def test_the_command(url):
    assert "Impressionist" in cli("common", M + "Monet", M + "Degas", "--endpoint", url).stdout
    assert "does not mention" in cli("common", M + "Monet", M + "Manet", "--endpoint", url).stderr
    assert "HTTP 404" in cli("common", M + "Monet", M + "Degas", "--endpoint", url + "x").stderr
