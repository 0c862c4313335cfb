"""Writing out the saturated triples."""

from collections.abc import Iterator

import pyarrow as pa

from subsumo.database.snapshot import Snapshot
from subsumo.monitor import checkpoint, progress
from subsumo.relational.plan import TRIPLES, Plan, project, well_formed
from subsumo.store import groups
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.writer import write_graph


def exported_triples(session: Session, inferred_only: bool) -> Plan:
    return project(well_formed(groups.inferred(session) if inferred_only else TRIPLES), "spo")


def write_saturation(snapshot: Snapshot, syntax: Format, inferred_only: bool) -> Iterator[bytes]:
    snapshot.warn_before_saturating()
    with snapshot.session() as session:
        yield from write_graph(
            _batches(session, exported_triples(session, inferred_only)), syntax, snapshot.prefixes.declared
        )


def _batches(session: Session, plan: Plan) -> Iterator[list[pa.Array]]:
    with progress("Writing", session.sizes([plan])[0]) as advance:
        done = 0
        for size, columns in stream_terms(session, plan):
            checkpoint()
            yield columns
            advance(done := done + size)
