"""Generalizing queries and graphs, and saturating a query."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, overload

from subsumo.api.boundary import as_node, public, public_class
from subsumo.api.query import Query, QueryLike
from subsumo.api.query_operations import basic_queries
from subsumo.commonality.filtered_queries import ConditionReader
from subsumo.commonality.generalization import Generalized
from subsumo.containment.ontology import read_ontology
from subsumo.database.generalization import (
    QueryGeneralization,
    check_arguments,
    generalization_of_graphs,
    reasoning_to_generalize,
)
from subsumo.logic.reasoning import RuleFiles, rule_set
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import Error, NoGeneralization, without_notices
from subsumo.model.reasoning import engine_named
from subsumo.model.terms import Term
from subsumo.store.opening import Location
from subsumo.syntax.rdf.contexts import GivenContexts
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.options import reading_options
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.rdf.writer import graph_format
from subsumo.syntax.sparql.writer import write_select
from subsumo.syntax.text import write_file

if TYPE_CHECKING:
    from rdflib.term import Identifier

    from subsumo.api.knowledge_base import KnowledgeBase
    from subsumo.api.traced_graph import GeneralizedGraph

MAX_SIZE = 1_000_000


@dataclass(frozen=True)
class Precision:
    """How many answers a generalization has on some data, and how many it would have without the ontology."""

    with_ontology: int
    without_ontology: int | None  # None if there is then no generalization

    @property
    def gain(self) -> float | None:
        """The share of answers that the ontology rules out, from 0 to 1."""
        return 1 - self.with_ontology / self.without_ontology if self.without_ontology else None


class _KeptGeneralization:
    """What a pickle holds of a generalization, whose rules cannot be pickled."""

    def __init__(self, found: QueryGeneralization) -> None:
        self.result, self.trace = found.result, found.trace
        self._without: Generalized | Error
        try:
            with without_notices():
                self._without = found.without_ontology()
        except Error as error:
            self._without = error

    def without_ontology(self) -> Generalized:
        if isinstance(self._without, Error):
            raise self._without
        return self._without


@public_class
class GeneralizedQuery(Query):
    """A least general generalization. `complete` is False if it may not be the least, or larger than its form."""

    def __init__(self, found: QueryGeneralization) -> None:
        super().__init__(found.result.sparql(found.prefixes))
        self.complete = found.result.complete
        self._found = found

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_found": _KeptGeneralization(self._found)}

    @property
    def trace(self) -> dict[Identifier, tuple[Identifier, ...]]:
        """For each variable, the term that it stands for in each input."""
        return _trace(self._found.trace)

    def precision(self, kb: KnowledgeBase) -> Precision:
        """Count the answers on a knowledge base, which should include the ontology."""
        try:
            without = _count(kb, self._found.without_ontology())
        except NoGeneralization:
            without = None
        return Precision(_count(kb, self._found.result), without)


@public
def generalize_queries(
    queries: Iterable[QueryLike],
    form: str = "minimal",
    ontology: Data = None,
    reasoning: str = "auto",
    rules: RuleFiles = (),
    *,
    max_size: int | None = MAX_SIZE,
    engine: str = "auto",
) -> GeneralizedQuery:
    """The most specific query of triple patterns and conditions that contains all these. Raises `NoGeneralization`."""
    return GeneralizedQuery(generalization_of_queries(queries, form, ontology, reasoning, rules, max_size, engine))


def generalization_of_queries(
    queries: Iterable[QueryLike],
    form: str,
    ontology: Data,
    reasoning: str,
    rules: RuleFiles,
    max_size: int | None,
    engine: str,
) -> QueryGeneralization:
    inputs = [queries] if isinstance(queries, str) or not isinstance(queries, Iterable) else list(queries)
    check_arguments(len(inputs), form)
    chosen, known = reasoning_to_generalize(reasoning, of_queries=True), read_ontology(ontology)
    readers: list[ConditionReader] = []

    def without_conditions(query: ParsedQuery) -> ParsedQuery:
        readers.append(ConditionReader(query))
        return readers[-1].bare

    patterns, prefixes = basic_queries(inputs, known.prefixes, paired=True, prepare=without_conditions)
    filtered = [reader.filtered(pattern) for reader, pattern in zip(readers, patterns, strict=True)]
    left_out = [f"query {n} is read without {what}" for n, reader in enumerate(readers, 1) for what in reader.left_out]
    return QueryGeneralization(filtered, left_out, prefixes, form, known, chosen, rules, max_size, engine_named(engine))


@public
def saturate(
    query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = (), *, engine: str = "auto"
) -> Query:
    """An equivalent query that spells out what the ontology implies about its variables."""
    chosen, known = reasoning_to_generalize(reasoning), read_ontology(ontology)
    [basic], prefixes = basic_queries([query], known.prefixes)
    body = known.background(chosen, rule_set(chosen, rules), engine_named(engine)).saturate_query(basic.body)
    return Query(write_select(basic.head, body, prefixes))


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
    contexts: GivenContexts = ...,
    store: Location = ...,
    memory: str | int | None = ...,
    engine: str = ...,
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
    contexts: GivenContexts = ...,
    store: Location = ...,
    memory: str | int | None = ...,
    engine: str = ...,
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
    contexts: GivenContexts = None,
    store: Location = None,
    memory: str | int | None = None,
    output: str | os.PathLike[str] | None = None,
    engine: str = "auto",
) -> GeneralizedGraph | None:
    """The most specific graph that each of the given ones entails. With `output` it streams to that file instead.

    The cover is computed in `store`, whose data takes no part and stays as it is.
    """
    reading = reading_options(lenient, contexts)
    with generalization_of_graphs(
        graphs, form, ontology, reasoning, rules, max_size, reading, output is None, store, memory, engine
    ) as result:
        if output is not None:
            syntax = graph_format(None, Path(output), Format.TURTLE)
            write_file(Path(output), result.serialize(syntax))
            return None
        from subsumo.api.traced_graph import GeneralizedGraph
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        graph = GeneralizedGraph()
        to_graph(result.triples(), result.prefixes, graph)
        graph.trace, graph.complete = _trace(result.trace), result.complete
        return graph


def _trace(trace: Mapping[Term, tuple[Term, ...]]) -> dict[Identifier, tuple[Identifier, ...]]:
    return {as_node(unknown): tuple(map(as_node, terms)) for unknown, terms in trace.items()}


def _count(kb: KnowledgeBase, query: Generalized) -> int:
    inner = query.sparql({})
    if not query.head:
        return int(bool(kb.query(inner)))
    prologue, select, rest = inner.partition("SELECT DISTINCT")
    return int(kb.query(f"{prologue}SELECT (COUNT(*) AS ?n) {{ {select}{rest} }}").to_arrow()[0][0].as_py())
