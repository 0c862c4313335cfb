"""The W3C's SPARQL entailment tests."""

from collections import Counter

import rdflib
from rdflib import RDF

from tests.support import spelled
from tests.support.suites import MF, manifest, path_of

QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
SD = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")


def entries_naming(property_, wanted):
    """Return a reader, for `cases`, of the entries whose action lists `wanted` under that property."""

    def names(entry):
        value = entry.value(MF.action).value(property_)
        listed = [] if value is None else value.items() if value.value(RDF.first) else [value]
        return [str(item.identifier) for item in listed]

    return lambda folder: {name: entry for name, entry in manifest(folder).items() if wanted in names(entry)}


def data_of(entry):
    return [path_of(data) for data in entry.value(MF.action).objects(QT.data)]


def query_of(entry):
    return path_of(entry.value(MF.action).value(QT.query))


def assert_expected(entry, result):
    with path_of(entry.value(MF.result)).open("rb") as file:
        expected = rdflib.query.Result.parse(file, format="xml")
    if expected.type == "ASK":
        assert bool(result) == expected.askAnswer
        return
    assert set(result.variables) == set(map(str, expected.vars))
    rows = [[row.get(rdflib.Variable(name)) for name in result.variables] for row in expected.bindings]
    assert _up_to_blank_nodes(result) == _up_to_blank_nodes(rows)


def _up_to_blank_nodes(rows):
    """The rows without blank labels, and how often each label occurs."""
    rows = spelled(rows)
    labels = Counter(term for row in rows for term in row if term and term[0] == "_")
    return Counter(tuple(labels.get(term, term) for term in row) for row in rows)
