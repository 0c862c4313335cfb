"""A real Virtuoso on loopback, with the limits that it has by default."""

import pytest
import rdflib

from subsumo import Endpoint, InputError, KnowledgeBase, LimitError
from subsumo.commonality import endpoint_source
from tests.support import EX, MUSEUM, PREFIXES, cli, turtle
from tests.support.virtuoso import virtuoso_server

pytestmark = pytest.mark.servers

M = rdflib.Namespace("http://example.org/museum/")
SMALL = """
:a :p [ :q [ :r :c ] ; :s "é\\"x"@fr ] . :b :p [ :q [ :r :c, :d ] ; :s "é\\"x"@fr ] .
:near :x "1.2345678"^^xsd:double ; :y "15.306447"^^xsd:float ; :z [ :x "2.0000001"^^xsd:double ] .
:nearer :x "1.2345679"^^xsd:double ; :y "15.306447"^^xsd:float ; :z [ :x "2.0000001"^^xsd:double ] .
"""
# :full has exactly as many triples as the server gives at once, and :over has more.
LARGE = "".join(f":over :p {n} . " + f":full :p {n} .\n" * (n < 10_000) for n in range(10_500))
ANCHORS = "".join(f":n{n} :p [ :q 1 ] .\n" for n in range(4_200))


@pytest.fixture(scope="module")
def url():
    graphs = {"urn:small": SMALL, "urn:large": LARGE, "urn:anchors": ANCHORS}
    graphs = {name: PREFIXES + text for name, text in graphs.items()}
    with virtuoso_server({"urn:museum": (MUSEUM / "data.ttl").read_text(), **graphs}) as address:
        yield address


@pytest.mark.parametrize("batch", [1, 100])
def test_it_gives_what_the_files_give(url, monkeypatch, batch):
    monkeypatch.setattr(endpoint_source, "BATCH_TERMS", batch)
    sources = Endpoint(url, graphs="urn:museum"), KnowledgeBase(MUSEUM / "data.ttl", reasoning="none")
    ours, theirs = (source.common(M.Monet, M.Degas, depth=3) for source in sources)
    assert ours.least and set(ours.graph) == set(theirs.graph) and "(Musée d'Orsay)" in str(ours)
    ours, theirs = ([(e.resource, e.score) for e in source.similar(M.Monet)] for source in sources)
    assert ours == theirs != []
    ours, theirs = ([c.members for c in source.cluster("SELECT ?x { ?x rdfs:label ?name }")] for source in sources)
    assert ours == theirs


@pytest.mark.parametrize("depth", [1, 3, 9])
@pytest.mark.parametrize("pair", [(EX.a, EX.b), (EX.near, EX.nearer)], ids=["blank nodes", "unrounded numbers"])
def test_common_subsumers(url, pair, depth):
    ours, theirs = (source.common(*pair, depth=depth) for source in (Endpoint(url), KnowledgeBase(turtle(SMALL))))
    assert ours.least and ours.entails(theirs) and theirs.entails(ours)


@pytest.mark.parametrize(("resource", "size"), [(EX.full, 10_000), (EX.over, 10_500)])
def test_paging_passes_the_limits_on_sorting_and_on_rows(url, resource, size):
    assert sorted(value.value for value in Endpoint(url).describe(resource).graph.objects()) == list(range(size))


def test_more_resources_with_blank_nodes_than_one_values_block_may_have(url):
    with Endpoint(url, graphs="urn:anchors")._source() as source:
        triples = source._around_blank_nodes([f"<{EX}n{n}>" for n in range(4_200)], 2)
    assert (len(triples), source.shortfall) == (8_400, None)


def test_candidates_for_a_resource_with_more_triples_than_one_query_may_name(url):
    # Both have the first statement. Only :over has the number 10,499, which is in a later batch.
    others = [(EX[f"other{n // 5}"], EX[f"other{n}"]) for n in range(1_500)]
    statements = [(EX.p, rdflib.Literal(0)), *others, *((EX.p, rdflib.Literal(n)) for n in range(10_499, 15_000))]
    with Endpoint(url, graphs="urn:large")._source() as source:
        assert source.sharing([(p.n3(), o.n3()) for p, o in statements], 5) == [EX.over.n3(), EX.full.n3()]


def test_a_query_whose_answer_is_cut_off(url):
    with pytest.raises(LimitError, match="cut the query's answer off at 10,000 rows"):
        Endpoint(url).cluster("SELECT ?x { ?x ?p ?o }")


def test_an_answer_that_ran_out_of_time(url):
    """Given `timeout`, Virtuoso stops after that many milliseconds, and sends what it has with status 200."""
    endless = "SELECT (SAMPLE(?x) AS ?y) { ?x ?p ?a, ?b, ?c FILTER (CONCAT(STR(?a), STR(?b), STR(?c)) = 'none') }"
    with pytest.raises(LimitError, match=r"partial answer \(S1TAT"):
        Endpoint(f"{url}?timeout=1000", graphs="urn:large").cluster(endless)


def test_its_error_text_is_shown(url):
    with pytest.raises(InputError, match=r"SR353: Sorted TOP clause"):
        Endpoint(url).cluster("SELECT ?x { ?x ?p ?o } ORDER BY ?x LIMIT 20000")


def test_the_command(url):
    run = cli("common", M.Monet, M.Degas, "--endpoint", url)
    assert (run.exit_code, run.stderr) == (0, "") and "Impressionist" in run.stdout
    assert "does not mention" in cli("common", M.Monet, M.Manet, "--endpoint", url).stderr
