"""The W3C's SPARQL 1.1 query, update and result format tests."""

import csv
import io
import re

import pyoxigraph
import pytest
import rdflib
from rdflib import RDF, RDFS

import subsumo
from subsumo.model.terms import literal_parts
from subsumo.model.values import Number, value_of
from subsumo.syntax.sparql.parser import parse_query
from subsumo.syntax.sparql.updates import parse_update
from tests.support import cli, quiet, read, spelled
from tests.support.datasets import isomorphic, stated
from tests.support.sparql_suite import QT, data_of, query_of
from tests.support.suites import MF, cases, manifest, path_of

pytestmark = quiet
FOLDERS = """aggregates bind bindings cast construct csv-tsv-res exists functions grouping json-res negation
    project-expression property-path subquery syntax-query""".split()  # noqa: SIM905


UPDATE_FOLDERS = """add basic-update clear copy delete delete-data delete-insert delete-where drop move syntax-update-1
    syntax-update-2 update-silent""".split()  # noqa: SIM905
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")


def entries(*kinds, folders=FOLDERS):
    return lambda folder: {
        f"{name}/{key}": entry
        for name in folders
        for key, entry in manifest(folder / name).items()
        if entry.value(RDF.type).identifier in [MF[kind] for kind in kinds]
    }


def by_value(term):
    """The suite spells computed numbers in several ways. Their datatype and value count."""
    value = term and value_of(term)
    return f'"{float(value.value)}"^^{literal_parts(term).datatype}' if isinstance(value, Number) else term


def canonical(rows, is_ordered):
    """The rows as a graph with canonical blank nodes, so that results are equal if they are isomorphic."""
    lines = []
    for number, row in enumerate(rows):
        lines.append(f'_:row{number} <urn:position> "{number if is_ordered else ""}" .')
        lines += (f"_:row{number} <urn:{column}> {by_value(term)} ." for column, term in enumerate(row) if term)
    dataset = pyoxigraph.Dataset(pyoxigraph.parse("\n".join(lines), pyoxigraph.RdfFormat.N_TRIPLES))
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def results_in(path):
    """The suite names some graphs by relative IRIs."""
    if path.suffix != ".srx":
        return pyoxigraph.parse_query_results(path=path)
    text = re.sub(r"<uri>([^:<]+)<", rf"<uri>{path.parent.as_uri()}/\1<", path.read_text())
    return pyoxigraph.parse_query_results(text, pyoxigraph.QueryResultsFormat.XML)


def table(results, names):
    assert {variable.value for variable in results.variables} == set(names)
    return [[row[name] and str(row[name]) for name in names] for row in results]


def table_in_turtle(path, names):
    rs, graph = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/result-set#"), rdflib.Graph().parse(path)
    rows = (
        {str(graph.value(b, rs.variable)): graph.value(b, rs.value) for b in graph.objects(row, rs.binding)}
        for row in graph.objects(None, rs.solution)
    )
    return spelled([row.get(name) for name in names] for row in rows)


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 232, entries("QueryEvaluationTest")))
def test_evaluation(entry, either_way):
    query, path = query_of(entry), path_of(entry.value(MF.result))
    kb = subsumo.KnowledgeBase(data_of(entry), reasoning="none", union=False)
    for graph in map(path_of, entry.value(MF.action).objects(QT.graphData)):
        kb.update(f"LOAD <{graph.as_uri()}> INTO GRAPH <{graph.as_uri()}>")
    result = kb.query(query)
    found = spelled(result)
    if path.suffix == ".ttl":
        expected = read(path) if "CONSTRUCT" in repr(result) else table_in_turtle(path, result.variables)
    elif isinstance(expected := results_in(path), pyoxigraph.QueryBoolean):
        assert bool(result) == bool(expected)
        return
    else:
        expected = table(expected, result.variables)
    is_ordered = path.suffix != ".ttl" and re.search(r"ORDER BY[^}]*$", query.read_text())
    assert canonical(found, is_ordered) == canonical(expected, is_ordered)
    if path.suffix in (".tsv", ".srj"):
        syntax = "TSV" if path.suffix == ".tsv" else "JSON"
        written = cli("query", query, "-d", *data_of(entry), "-r", "none", "-f", syntax).stdout_bytes
        parsed = pyoxigraph.parse_query_results(written, getattr(pyoxigraph.QueryResultsFormat, syntax))
        assert canonical(table(parsed, result.variables), is_ordered) == canonical(expected, is_ordered)


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 3, entries("CSVResultFormatTest")))
def test_csv(entry):
    def cells(text):
        return [[re.sub("^_:.*", "_:", cell) for cell in row] for row in csv.reader(io.StringIO(text, newline=""))]

    written = cli("query", query_of(entry), "-d", *data_of(entry), "-r", "none", "-f", "csv").stdout
    assert cells(written) == cells(path_of(entry.value(MF.result)).read_text())


def parse(entry):
    path = path_of(entry.value(MF.action))
    return parse_query(path.read_text(), path.name, lambda _: None, path.as_uri(), on_dataset=True)


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 63, entries("PositiveSyntaxTest11")))
def test_valid_syntax(entry):
    assert parse(entry).form in ("SELECT", "ASK", "CONSTRUCT")


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 40, entries("NegativeSyntaxTest11")))
def test_invalid_syntax(entry):
    with pytest.raises(subsumo.InputError):
        parse(entry)


def files_by_graph(state):
    named = [(path_of(each.value(UT.graph)), str(each.value(RDFS.label))) for each in state.objects(UT.graphData)]
    return [(path_of(data), None) for data in state.objects(UT.data)] + named


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 94, entries("UpdateEvaluationTest", folders=UPDATE_FOLDERS)))
def test_update(entry, monkeypatch):
    def offline(url):
        raise subsumo.InputError(f"cannot download {url}")

    monkeypatch.setattr("subsumo.syntax.rdf.documents._download", offline)
    action, expected = entry.value(MF.action), pyoxigraph.Store()
    kb = subsumo.KnowledgeBase(reasoning="none", union=False)
    for path, graph in files_by_graph(action):
        kb.add(path, graph=graph)
    kb.update(path_of(action.value(UT.request)))
    for path, graph in files_by_graph(entry.value(MF.result)):
        expected.load(path=path, base_iri=path.as_uri(), to_graph=graph and pyoxigraph.NamedNode(graph))
    assert isomorphic(stated(kb)) == isomorphic(expected)


def parse_request(entry):
    path = path_of(entry.value(MF.action))
    return parse_update(path.read_text(), path.name, lambda _: None, path.as_uri())[0]


@pytest.mark.parametrize(
    "entry", cases("w3c-sparql11", 42, entries("PositiveUpdateSyntaxTest11", folders=UPDATE_FOLDERS))
)
def test_valid_update_syntax(entry):
    text = re.sub(r"(?im)^\s*(#|PREFIX|BASE).*", "", path_of(entry.value(MF.action)).read_text())
    assert bool(parse_request(entry)) == bool(text.strip())


@pytest.mark.parametrize(
    "entry",
    cases("w3c-sparql11", 21, entries("NegativeUpdateSyntaxTest11", "NegativeSyntaxTest11", folders=UPDATE_FOLDERS)),
)
def test_invalid_update_syntax(entry):
    with pytest.raises(subsumo.InputError):
        parse_request(entry)
