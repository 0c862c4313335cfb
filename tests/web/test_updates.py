"""Datasets and updates on the endpoint."""

import time

import httpx
import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore, SPARQLUpdateStore

from tests.support import EX, MUSEUM, PREFIXES, cli
from tests.support.serving import serving

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
DATA = ":Cat rdfs:subClassOf :Animal . :g { :tom a :Cat } :h { :zoe a :Cat }"
UPDATE = {"content-type": "application/sparql-update"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    (file := tmp_path_factory.mktemp("served") / "cats.trig").write_text(PREFIXES + DATA)
    options = ("--allow-update", "--allow-origin", "*", "--allow-host", "cats.test")
    with serving("-d", file, *options) as address, httpx.Client(base_url=address, trust_env=False, timeout=60) as http:
        yield http


@pytest.fixture
def http(server):
    reset = "DROP ALL ; INSERT DATA { " + DATA.replace(":g {", "GRAPH :g {").replace(":h {", "GRAPH :h {") + " }"
    assert server.post("sparql", content=reset, headers=UPDATE).status_code == 200
    return server


def names(http, query, **parameters):
    parameters = {name.replace("_", "-"): value for name, value in parameters.items()}
    text = http.get("sparql", params={"query": query, **parameters}, headers={"accept": "text/csv"}).text
    return sorted(line.removeprefix(EX) for line in text.split()[1:])


def test_a_request_chooses_its_graphs(http):
    assert names(http, "SELECT ?x { ?x a :Cat }", default_graph_uri=EX.g) == ["tom"]
    assert names(http, "SELECT ?x FROM :g { ?x a :Cat }", default_graph_uri=[EX.g, EX.h]) == ["tom", "zoe"]
    assert names(http, "SELECT ?g { GRAPH ?g { ?x a :Cat } }", named_graph_uri=EX.h) == ["h"]
    unknown = http.get("sparql", params={"query": "ASK { ?s ?p ?o }", "default-graph-uri": "urn:other"})
    assert unknown.json()["boolean"] is False and "no graph <urn:other>" in unknown.headers["subsumo-notice"]


def test_without_named_graphs_a_graph_of_the_request_is_ignored():
    with serving("-d", MUSEUM) as address:
        parameters = {"query": "ASK { :Claudel a :Artist }", "default-graph-uri": "urn:other"}
        response = httpx.get(f"{address}sparql", params=parameters, trust_env=False)
    assert response.json()["boolean"] and "is ignored" in response.headers["subsumo-notice"]


def test_rdflib_reads_and_writes_a_dataset(http):
    url = f"{http.base_url}sparql"
    dataset = rdflib.Dataset(SPARQLStore(url))
    assert {x for (x,) in dataset.query(f"SELECT ?x {{ ?x a <{EX.Animal}> }}")} == {EX.tom, EX.zoe}
    assert {graph.identifier for graph in dataset.store.contexts() if isinstance(graph, rdflib.Graph)} <= {EX.g, EX.h}
    assert list(rdflib.Graph(dataset.store, EX.g).subjects()) == [EX.tom]
    writable = rdflib.Dataset(SPARQLUpdateStore(url, url))
    new, _ = writable.graph(EX.new), writable.graph(EX.new)
    new.add((EX.kit, rdflib.RDF.type, EX.Cat))
    assert len(new) == 1 and names(http, "SELECT ?x { ?x a :Animal }") == ["kit", "tom", "zoe"]


def test_an_update_by_form_with_its_own_graphs(http):
    form = {"update": "INSERT { ?x a :Pet } WHERE { ?x a :Cat }", "using-graph-uri": EX.h}
    assert http.post("sparql", data=form).status_code == 200
    assert names(http, "SELECT ?x { ?x a :Pet }") == ["zoe"]
    response = http.post("sparql", data={"update": "DELETE DATA { :tom a :Animal }"})
    assert "still follows" in response.headers["subsumo-notice"]


@pytest.mark.parametrize(
    ("method", "options", "status"),
    [
        ("POST", {"data": {"update": "DROP ALL"}, "headers": {"origin": "http://other.test"}}, 403),
        ("POST", {"data": {"update": "DROP ALL"}, "headers": {"origin": "null"}}, 403),
        ("POST", {"data": {"update": "DROP ALL"}, "headers": {"sec-fetch-site": "cross-site"}}, 403),
        ("POST", {"data": {"update": "DROP ALL"}, "headers": {"host": "cats.test"}}, 403),
        ("POST", {"data": {"update": "DROP ALL ; LOAD SILENT <cats.ttl>"}}, 403),
        ("GET", {"params": {"update": "DROP ALL"}}, 405),
        ("POST", {"data": {"query": "DROP ALL"}}, 400),
        ("POST", {"data": {"update": "DELETE WHERE { ?s ?p ?o }", "default-graph-uri": EX.g}}, 400),
        ("POST", {"data": {"query": "ASK {}", "default-graph-uri": ["urn:x-rdflib:default", EX.g]}}, 400),
        ("POST", {"data": {"update": "DROP ALL", "query": "ASK {}"}}, 400),
        ("POST", {"data": {"update": "DROP ALL ; DROP GRAPH :absent"}}, 400),
        ("POST", {"data": {"update": "WITH :g DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }", "using-graph-uri": EX.g}}, 400),
    ],
)
def test_what_is_refused_changes_nothing(http, method, options, status):
    assert http.request(method, "sparql", **options).status_code == status
    assert names(http, "SELECT ?x { ?x a :Animal }") == ["tom", "zoe"]


def test_updates_need_loopback(monkeypatch):
    monkeypatch.setattr("socket.socket.getsockname", lambda _: ("192.0.2.1", 1))  # so that nothing listens elsewhere
    refused = cli("serve", "-d", MUSEUM, "--port", 0, "--allow-update")
    assert refused.exit_code == 2 and "whoever can reach this machine change" in refused.stderr


def test_the_page_follows_an_update(http):
    def call(name, **arguments):
        end = time.monotonic() + 60
        while (found := http.post(f"page/calls/{name}", json=arguments).json()).get("building"):
            assert time.monotonic() < end
        return found

    dogs = {"class": f"<{EX}Dog>"}
    assert not call("search", words="Dog")["class"]["total"] and not call("neighbours", **dogs)["node"]
    http.post("sparql", data={"update": "INSERT DATA { :rex a :Dog . :Dog rdfs:subClassOf :Animal }"})
    assert call("about")["triples"] == 5 and call("search", words="Dog")["class"]["total"] == 1
    assert call("neighbours", **dogs)["node"]["count"] == call("question", **dogs)["count"] == 1
    assert call("compare", queries=["ASK { [] a :Dog }", "ASK { [] a :Animal }"])["relation"] == "narrower"
