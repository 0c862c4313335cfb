"""Writing out the saturated triples."""

from collections.abc import Iterator
from itertools import chain

import pyarrow as pa

from subsumo.database.snapshot import Snapshot
from subsumo.model.errors import notify
from subsumo.monitor import checkpoint, progress
from subsumo.relational.plan import TRIPLES, Plan, Union, project, well_formed
from subsumo.store import graphs, groups
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.writer import write_graph


def exported_triples(session: Session, inferred_only: bool) -> Plan:
    return project(well_formed(groups.inferred(session) if inferred_only else TRIPLES), "spo")


def write_saturation(snapshot: Snapshot, syntax: Format, inferred_only: bool) -> Iterator[bytes]:
    """Write the default graph. A syntax for datasets keeps the named graphs, and has the inferred triples outside."""
    snapshot.warn_before_saturating()
    with snapshot.session() as session:
        batches = _batches(session, exported_triples(session, inferred_only))
        has_graphs = session.catalog.has_graphs and not inferred_only
        if has_graphs and syntax in (Format.TRIG, Format.N_QUADS):
            outside = _batches(session, Union((graphs.unnamed(session), exported_triples(session, inferred_only=True))))
            by_graph = _batches(session, project(graphs.named(session), "gspo"))
            batches = chain(outside, ([*triples, names] for names, *triples in by_graph))
        elif has_graphs and (syntax is Format.JSON_LD or not session.is_union):
            fate = "merged into the default graph" if session.is_union else "left out"
            notify(f"the named graphs are {fate}; the formats trig and nquads keep them")
        yield from write_graph(batches, syntax, snapshot.prefixes.declared)


def _batches(session: Session, plan: Plan) -> Iterator[list[pa.Array]]:
    with progress("Writing", session.sizes([plan])[0]) as advance:
        done = 0
        for size, columns in stream_terms(session, plan):
            checkpoint()
            yield columns
            advance(done := done + size)
