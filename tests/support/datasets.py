"""Datasets for tests, and reading back a knowledge base's graphs."""

import pyoxigraph
import rdflib

from subsumo.api.boundary import inner
from subsumo.store import graphs
from subsumo.store.streaming import stream_terms
from subsumo.syntax.rdf.quads import statement_of
from subsumo.syntax.rdf.rdflib_terms import to_rdflib
from tests.support import PREFIXES


def trig(text):
    return rdflib.Dataset().parse(data=PREFIXES + text, format="trig")


def quads(statements):
    """Triples and quads in the engine's spelling, as data for a knowledge base."""
    return [tuple(map(to_rdflib, statement)) for statement in statements]


def statements(kb):
    """The stated triples and quads, in the engine's spelling."""
    return set(map(statement_of, stated(kb)))


def stated(kb):
    """The triples of the unnamed graph and the quads of the others, as pyoxigraph's quads."""
    lines = []
    with inner(kb).asserted() as session:
        for plan in (graphs.unnamed(session), graphs.named(session)):
            for _, columns in stream_terms(session, plan):
                lines += (" ".join(row) + " ." for row in zip(*(c.to_pylist() for c in columns), strict=True))
    return list(pyoxigraph.parse("\n".join(lines), pyoxigraph.RdfFormat.N_QUADS))


def isomorphic(quads):
    """A value that is equal for datasets that differ only in the labels of blank nodes. A quad must not repeat."""
    dataset = pyoxigraph.Dataset(quads := list(quads))
    assert len(dataset) == len(quads)
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))
