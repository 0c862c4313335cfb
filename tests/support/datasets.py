"""Reading back a knowledge base's graphs."""

import pyoxigraph

from subsumo.api.boundary import inner
from subsumo.store import graphs
from subsumo.store.streaming import stream_terms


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
