"""The cover of graphs of any size, as a plan in the store (section 5.2 of El Hassad, Goasdoué and Jaudoin)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.entailment.equality import read_saturation
from subsumo.entailment.saturation import saturate
from subsumo.entailment.schema_triples import swrl_triples
from subsumo.logic.rule_files import RuleSet
from subsumo.logic.swrl import with_swrl
from subsumo.model.reasoning import Engine
from subsumo.model.terms import Kind, Term, Triple
from subsumo.relational.plan import (
    ASSERTED,
    ROUND,
    TRIPLES,
    WEIGHT,
    Compare,
    Count,
    Distinct,
    Join,
    Plan,
    SemiJoin,
    Table,
    Union,
    project,
    scan,
    well_formed,
)
from subsumo.store.session import Session
from subsumo.store.streaming import stream_ids, stream_triples
from subsumo.syntax.rdf.batch import Batch


def saturate_apart(
    session: Session, graphs: Iterable[Iterable[Batch]], ontology: Sequence[Batch], rules: RuleSet, engine: Engine
) -> list[Table]:
    """Saturate each graph into a table, leaving out what follows from the ontology alone, as for queries."""

    def saturated(batches: Iterable[Batch]) -> Table:
        session.delete(TRIPLES, Compare(ROUND, "<>", 0))
        session.load(batches)
        with session.presenting():
            saturate(session, with_swrl(rules, swrl_triples(session)) if rules.has_rl else rules, engine)
            read_saturation(session, rules)
            return session.materialize(project(well_formed(TRIPLES), "spo"))

    background = saturated(ontology) if ontology else None
    tables = []
    for batches in graphs:
        session.delete(ASSERTED, Compare("s", ">", 0))
        table = saturated(batches)
        if background is not None:
            added = SemiJoin(saturated(ontology), background, negated=True)
            table = session.materialize(Distinct(Union((table, added)), table.columns))
        tables.append(table)
    return tables


def cover_size(session: Session, graphs: Sequence[Table]) -> int:
    """Count the triples of the cover exactly, without computing it."""
    return int(sum(session.fetch(Count(Join(tuple(Count(graph, ("p",)) for graph in graphs)), ()))[WEIGHT].to_pylist()))


def shared_parts(session: Session, graphs: Sequence[Table]) -> list[list[Triple]]:
    """Keep each graph's triples whose property all of them use. No other triple adds to the cover."""
    shared = session.materialize(Join(tuple(Distinct(graph, ("p",)) for graph in graphs)))
    return [list(stream_triples(session, SemiJoin(graph, shared))) for graph in graphs]


def stream_cover(
    session: Session, graphs: Sequence[Table], trace: Callable[[Term, tuple[Term, ...]], object] | None = None
) -> Iterator[list[pa.Array]]:
    """Yield batches of subject, property and object columns. A blank node is named by the ids that it stands for."""
    subjects, objects = ([f"{end}{number}" for number in range(len(graphs))] for end in "so")
    atoms = (scan(graph, (s, "p", o)) for graph, s, o in zip(graphs, subjects, objects, strict=True))
    plan: Plan = project(Join(tuple(atoms)), (*subjects, "p", *objects))

    def anti_unified(ids: Sequence[pa.Array]) -> pa.Array:
        named = pc.not_equal(pc.bit_wise_and(ids[0], 3), Kind.BLANK.value)
        kept = reduce(pc.and_, (pc.equal(ids[0], other) for other in ids[1:]), named)
        labels = pc.binary_join_element_wise("_:b", *(column.cast(pa.string()) for column in ids), "_")
        if trace is not None:
            columns = (labels, *session.decode(ids))
            for label, *terms in zip(*(c.filter(pc.invert(kept)).to_pylist() for c in columns), strict=True):
                trace(label, tuple(terms))
        return pc.coalesce(session.decode([pc.if_else(kept, ids[0], 0)])[0], labels.cast(pa.large_string()))

    for rows in filter(len, stream_ids(session, plan)):
        subject, object_ = (anti_unified([rows[name].combine_chunks() for name in end]) for end in (subjects, objects))
        yield [subject, *session.decode([rows["p"].combine_chunks()]), object_]
