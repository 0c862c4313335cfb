"""Generalizing graphs."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, overload

from subsumo.api.boundary import public
from subsumo.api.generalize import MAX_SIZE, rdflib_trace
from subsumo.database.generalization import generalization_of_graphs
from subsumo.logic.reasoning import RuleFiles
from subsumo.store.opening import Location
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.rdf.writer import graph_format
from subsumo.syntax.text import write_file

if TYPE_CHECKING:
    from subsumo.api.traced_graph import GeneralizedGraph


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
