"""The W3C's SPARQL 1.1 query and result format tests, apart from those that need named graphs."""

import csv
import io
import re

import pyoxigraph
import pytest
import rdflib
from rdflib import RDF

import subsumo
from subsumo.model.terms import literal_parts
from subsumo.model.values import Number, value_of
from subsumo.syntax.sparql.parser import parse_query
from tests.support import cli, quiet, read, spelled
from tests.support.sparql_suite import QT, data_of, query_of
from tests.support.suites import MF, cases, manifest, path_of

pytestmark = quiet
FOLDERS = """aggregates bind bindings cast construct csv-tsv-res exists functions grouping json-res negation
    project-expression property-path subquery syntax-query""".split()  # noqa: SIM905


def entries(*kinds):
    def needs_named_graphs(entry):
        action = entry.value(MF.action)
        text = path_of(action.value(QT.query) or action).read_text()
        return action.value(QT.graphData) or ("Negative" not in kinds[0] and re.search(r"\b(GRAPH|FROM)\b", text))

    return lambda folder: {
        f"{name}/{key}": entry
        for name in FOLDERS
        for key, entry in manifest(folder / name).items()
        if entry.value(RDF.type).identifier in [MF[kind] for kind in kinds] and not needs_named_graphs(entry)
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


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 216, entries("QueryEvaluationTest")))
def test_evaluation(entry, either_way):
    query, path = query_of(entry), path_of(entry.value(MF.result))
    result = subsumo.KnowledgeBase(data_of(entry), reasoning="none").query(query)
    found = spelled(result)
    if path.suffix == ".ttl":
        expected = read(path) if "CONSTRUCT" in repr(result) else table_in_turtle(path, result.variables)
    elif isinstance(expected := pyoxigraph.parse_query_results(path=path), pyoxigraph.QueryBoolean):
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
    return parse_query(path.read_text(), path.name, lambda _: None, path.as_uri())


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 62, entries("PositiveSyntaxTest11")))
def test_valid_syntax(entry):
    assert parse(entry).form in ("SELECT", "ASK", "CONSTRUCT")


@pytest.mark.parametrize("entry", cases("w3c-sparql11", 40, entries("NegativeSyntaxTest11")))
def test_invalid_syntax(entry):
    with pytest.raises(subsumo.InputError):
        parse(entry)
