"""Generalizing graphs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, overload

import pyarrow as pa

from subsumo.api.boundary import public
from subsumo.api.generalize import MAX_SIZE, check_arguments, rdflib_trace, reported
from subsumo.api.ontology import as_ontology, background, prefixes_of
from subsumo.commonality.generalization import check_size, generalize_saturated
from subsumo.commonality.graph_covers import cover_size, saturate_apart, shared_parts, stream_cover
from subsumo.logic.reasoning import RuleFiles, choose_reasoning, rule_set
from subsumo.model.terms import Term, Triple
from subsumo.store.opening import Location, scratch_store
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.reader import Data, Reader
from subsumo.syntax.rdf.sources import is_one_source
from subsumo.syntax.rdf.writer import graph_format, write_graph
from subsumo.syntax.text import write_file

if TYPE_CHECKING:
    from subsumo.api.traced_graph import GeneralizedGraph


@dataclass(frozen=True)
class GraphStream:
    """A generalization on its way out. The trace of a cover fills as its batches are read."""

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
        for subjects, properties, objects in self.batches:
            yield from zip(subjects.to_pylist(), properties.to_pylist(), objects.to_pylist(), strict=True)


@contextmanager
def generalization_of_graphs(
    graphs: Iterable[Data],
    form: str,
    ontology: Data,
    reasoning: str,
    rules: RuleFiles,
    max_size: int | None,
    lenient: bool,
    traced: bool,
    store: Location = None,
    memory: str | int | None = None,
) -> Iterator[GraphStream]:
    inputs = [graphs] if is_one_source(graphs) else list(graphs)
    check_arguments(len(inputs), form)
    reasoning, known, reader = choose_reasoning(reasoning, ql=False), as_ontology(ontology, lenient), Reader(lenient)
    chosen = rule_set(reasoning, rules)
    knowledge = background(known, reasoning, chosen)
    scratch = scratch_store(store, memory)
    try:
        with scratch.change() as session:
            session.new_saturation()
            schema = list(reader.batches(known))
            tables = saturate_apart(session, map(reader.batches_again, inputs), schema, chosen)
            prefixes = {**prefixes_of(known).declared, **reader.prefixes.declared}
            check_size(size := cover_size(session, tables if form == "cover" else tables[:2]), max_size)
            trace: dict[Term, tuple[Term, ...]] = {}
            if form == "cover":
                batches = stream_cover(session, tables, trace.__setitem__ if traced else None)
                yield GraphStream(batches, prefixes, trace, True, None if traced else session.cover_lines(tables, size))
                return
            saturated = shared_parts(session, tables)
    finally:
        scratch.close()
    result = reported(generalize_saturated(saturated, knowledge, form, max_size), form)
    columns = [pa.array([triple[place] for triple in result.triples], pa.large_string()) for place in range(3)]
    yield GraphStream([columns], prefixes, dict(result.trace), result.complete)


@overload
def generalize_graphs(
    graphs: Iterable[Data],
    form: str = ...,
    ontology: Data = ...,
    reasoning: str = ...,
    rules: RuleFiles = ...,
    *,
    max_size: int | None = ...,
    lenient: bool = ...,
    store: Location = ...,
    memory: str | int | None = ...,
    output: None = ...,
) -> GeneralizedGraph: ...
@overload
def generalize_graphs(
    graphs: Iterable[Data],
    form: str = ...,
    ontology: Data = ...,
    reasoning: str = ...,
    rules: RuleFiles = ...,
    *,
    max_size: int | None = ...,
    lenient: bool = ...,
    store: Location = ...,
    memory: str | int | None = ...,
    output: str | os.PathLike[str],
) -> None: ...
@public
def generalize_graphs(
    graphs: Iterable[Data],
    form: str = "minimal",
    ontology: Data = None,
    reasoning: str = "auto",
    rules: RuleFiles = (),
    *,
    max_size: int | None = MAX_SIZE,
    lenient: bool = False,
    store: Location = None,
    memory: str | int | None = None,
    output: str | os.PathLike[str] | None = None,
) -> GeneralizedGraph | None:
    """The most specific graph that each of the given ones entails. With `output` it streams to that file instead.

    The work is done on the engine of `store`, whose data takes no part and stays as it is.
    """
    with generalization_of_graphs(
        graphs, form, ontology, reasoning, rules, max_size, lenient, output is None, store, memory
    ) as result:
        if output is not None:
            syntax = graph_format(None, Path(output), Format.TURTLE)
            write_file(Path(output), result.serialize(syntax))
            return None
        from subsumo.api.traced_graph import GeneralizedGraph
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        graph = GeneralizedGraph()
        to_graph(result.triples(), result.prefixes, graph)
        graph.trace, graph.complete = rdflib_trace(result.trace), result.complete
        return graph
