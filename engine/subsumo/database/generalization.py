"""Generalizing queries in memory, and graphs in a scratch store."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import pyarrow as pa

from subsumo.commonality.filtered_queries import FilteredQuery
from subsumo.commonality.generalization import (
    FORMS,
    Generalized,
    check_size,
    generalize_conjunctive,
    generalize_saturated,
)
from subsumo.commonality.graph_covers import cover_size, saturate_apart, shared_parts, stream_cover
from subsumo.commonality.model_products import QlModels
from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.containment.logic import Logic
from subsumo.containment.ontology import CachedOntology, read_ontology
from subsumo.logic.reasoning import RuleFiles, rule_paths, rule_set
from subsumo.model.conjunctive import readable_labels
from subsumo.model.errors import InputError, notify
from subsumo.model.reasoning import QL, RDFS_REASONING, RL, Engine, Reasoning, engine_named, reasoning_named
from subsumo.model.terms import Term, Triple
from subsumo.store.opening import Location, scratch_store
from subsumo.syntax.rdf.batch import triples_in
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.options import ReadingOptions
from subsumo.syntax.rdf.reader import Data, Reader
from subsumo.syntax.rdf.sources import is_one_source
from subsumo.syntax.rdf.writer import write_graph


class QueryGeneralization:
    """The least general generalization of some queries, whose heads correspond by position."""

    def __init__(
        self,
        queries: Sequence[FilteredQuery],
        left_out: Sequence[str],
        prefixes: dict[str, str],
        form: str,
        ontology: CachedOntology,
        reasoning: Reasoning,
        rules: RuleFiles,
        max_size: int | None,
        engine: Engine,
    ) -> None:
        def under(known: CachedOntology) -> Generalized:
            if not reasoning.has_unnamed:
                return generalize_conjunctive(
                    queries, known.background(reasoning, files, engine, (QL, RL)), form, max_size
                )
            logic = Logic((), known, reasoning.name, paths, engine)
            assert isinstance(logic.prover, QlProver)
            known.warn_of_left_out(logic.background, reasoning, files, (QL, RL))
            return generalize_conjunctive(
                queries, logic.background, form, max_size, QlModels(logic.background, logic.prover)
            )

        paths = rule_paths(rules)
        files = rule_set(reasoning, paths)
        self.prefixes, found = prefixes, under(ontology)
        self.result = _reported(replace(found, gaps=(*left_out, *found.gaps)), form)
        self.without_ontology: Callable[[], Generalized] = lambda: under(read_ontology(None))
        labels = readable_labels(term for terms in self.result.trace.values() for term in terms)
        self.trace = {name: tuple(labels.get(t, t) for t in terms) for name, terms in self.result.trace.items()}


@dataclass(frozen=True)
class GraphStream:
    """A generalized graph, in batches. The trace of a cover fills up as they are read."""

    batches: Iterable[list[pa.Array]]
    prefixes: dict[str, str]
    trace: dict[Term, tuple[Term, ...]]
    complete: bool
    lines: Iterable[bytes] | None = None  # the same triples, if the engine can write N-Triples itself

    def serialize(self, syntax: Format) -> Iterable[bytes]:
        if self.lines is not None and syntax in (Format.N_TRIPLES, Format.N_QUADS):
            return self.lines
        return write_graph(self.batches, syntax, self.prefixes)

    def triples(self) -> Iterator[Triple]:
        return (triple for columns in self.batches for triple in triples_in(columns))


@contextmanager
def generalization_of_graphs(
    graphs: Iterable[Data],
    form: str,
    ontology: Data,
    reasoning: str,
    rules: RuleFiles,
    max_size: int | None,
    reading: ReadingOptions,
    traced: bool,
    store: Location = None,
    memory: str | int | None = None,
    engine: str = "auto",
) -> Iterator[GraphStream]:
    inputs = [graphs] if is_one_source(graphs) else list(graphs)
    check_arguments(len(inputs), form)
    chosen, known, reader = reasoning_to_generalize(reasoning), read_ontology(ontology, reading), Reader(reading)
    files, runner = rule_set(chosen, rules), engine_named(engine)
    knowledge = known.background(chosen, files, runner)
    scratch = scratch_store(store, memory)
    try:
        with scratch.change() as session:
            session.new_saturation()
            schema = list(reader.batches(known))
            tables = saturate_apart(
                session, map(reader.batches_again, inputs), schema, knowledge.program.rule_set, runner
            )
            prefixes = {**known.prefixes.declared, **reader.prefixes.declared}
            check_size(size := cover_size(session, tables if form == "cover" else tables[:2]), max_size)
            trace: dict[Term, tuple[Term, ...]] = {}
            if form == "cover":
                batches = stream_cover(session, tables, trace.__setitem__ if traced else None)
                yield GraphStream(batches, prefixes, trace, True, None if traced else session.cover_lines(tables, size))
                return
            saturated = shared_parts(session, tables)
    finally:
        scratch.close()
    result = _reported(generalize_saturated(saturated, knowledge, form, max_size), form)
    columns = [pa.array([triple[place] for triple in result.triples], pa.large_string()) for place in range(3)]
    yield GraphStream([columns], prefixes, dict(result.trace), result.complete)


def check_arguments(count: int, form: str) -> None:
    if form not in FORMS:
        raise InputError(f"the form {form!r} is unknown", hint=f"use {', '.join(FORMS)}")
    if count < 2:
        raise InputError("there is nothing to generalize", hint="give a list of two or more inputs")


def reasoning_to_generalize(name: str, *, of_queries: bool = False) -> Reasoning:
    """Refuse a reasoning that the operation cannot take. Only the generalization `of_queries` takes `ql`."""
    reasoning = reasoning_named(name).on_triples()
    if of_queries and reasoning.has_unnamed and reasoning.has_rl:
        raise InputError(f"queries cannot be generalized under {reasoning}", hint=f"use -r {RL} or -r {QL}")
    if reasoning.has_unnamed and not of_queries:
        raise InputError(
            f"under {reasoning}, a saturation may be infinite, and a least general generalization need not exist",
            hint=f"use -r {RL if reasoning.has_rl else RDFS_REASONING}",
        )
    return reasoning


def _reported(result: Generalized, form: str) -> Generalized:
    for gap in result.gaps:
        notify(f"{gap}: the result contains every input, but may not be the least that does")
    if not result.is_reduced:
        notify(f"a limit was reached: the result is a correct generalization, but may be larger than the {form} form")
    return result
