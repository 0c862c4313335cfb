"""Data, an ontology and rules, ready to be queried."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self

from subsumo.answering.queries import warn_of_absent_iris
from subsumo.api.query import Query, QueryLike, parse
from subsumo.api.reasoning import RuleFiles, choose_reasoning, rule_set
from subsumo.api.resources import ResourceComparison
from subsumo.api.results import Result
from subsumo.commonality.descriptions import Source
from subsumo.commonality.store_source import StoreSource
from subsumo.entailment.saturation import saturate
from subsumo.entailment.unused_axioms import count_owl_axioms
from subsumo.logic.plan import ROUND, TRIPLES, Compare, Plan, project, select, well_formed
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError, notify
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint, progress
from subsumo.store.embedded import Session, Store
from subsumo.store.streaming import stream_terms, stream_triples
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.reader import Data, Reader
from subsumo.syntax.rdf.writer import graph_format, write_graph
from subsumo.syntax.text import write_file

if TYPE_CHECKING:
    import pyarrow as pa
    import rdflib


class KnowledgeBase(ResourceComparison):
    """The data and the ontology are read at once, and saturated when an answer is first needed.

    Each is a path (a file or a folder), a URL, an `rdflib.Graph`, or a list of them. `rules` are clingo files
    that join, or by their name replace, those of the `reasoning`. With `lenient`, bad lines are skipped and
    counted. Several threads may query one knowledge base.
    """

    def __init__(
        self,
        data: Data = None,
        ontology: Data = None,
        reasoning: str = "auto",
        rules: RuleFiles = (),
        store: None = None,
        *,
        lenient: bool = False,
    ) -> None:
        if store is not None:
            raise InputError("the only store is the one in memory", hint="leave out `store`")
        self._reasoning = choose_reasoning(reasoning)
        self._rules = rule_set(self._reasoning, rules)
        self._reader = Reader(lenient)
        self._store = Store()
        self._saturating = threading.Lock()
        self._saturated = False
        with self._store.session() as session:
            session.load(self._reader.batches([data, ontology]))
            if self._reasoning != "none":
                self._warn_of_unused_axioms(session)

    @property
    def reasoning(self) -> str:
        """The reasoning in force; never `auto`."""
        return self._reasoning

    def query(self, query: QueryLike) -> Result:
        """Answer a SPARQL SELECT, ASK or CONSTRUCT query. It may use the inputs' prefixes undeclared."""
        parsed = parse(query, self._reader.prefixes.namespace)
        with self._session() as session:
            warn_of_absent_iris(session, parsed)
        return Result(parsed, self._session, self._reader.prefixes)

    def saturate(self, *, inferred_only: bool = False) -> rdflib.Graph:
        """The asserted triples and all that follows from them."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        with self._session() as session:
            return to_graph(stream_triples(session, _saturation(inferred_only)), self._reader.prefixes.declared)

    def export(self, path: str | os.PathLike[str], *, format: str | None = None, inferred_only: bool = False) -> None:
        """Stream the saturation to a file, in the named format or else the one that its extension tells."""
        target = Path(path)
        write_file(target, self._serialize(graph_format(format, target, Format.N_TRIPLES), inferred_only))

    def close(self) -> None:
        """Free the store now, without waiting for the garbage collector."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _session(self) -> Iterator[Session]:
        """A session on the saturated store."""
        if not self._saturated:
            with self._saturating, self._store.session() as session:
                if not self._saturated:
                    saturate(session, self._rules)
                    self._saturated = True
        with self._store.session() as session:
            yield session

    @property
    def _prefixes(self) -> Prefixes:
        return self._reader.prefixes

    @contextmanager
    def _source(self) -> Iterator[Source]:
        with self._session() as session:
            yield StoreSource(session)

    def _first_column(self, query: Query, parsed: ParsedQuery) -> list[Term | None]:
        return [row[0] for rows in self.query(query)._batches() for row in rows]

    def _serialize(self, syntax: Format, inferred_only: bool) -> Iterator[bytes]:
        def batches(session: Session, plan: Plan) -> Iterator[list[pa.Array]]:
            with progress("Writing", session.sizes([plan])[0]) as advance:
                done = 0
                for size, columns in stream_terms(session, plan):
                    checkpoint()
                    yield columns
                    advance(done := done + size)

        with self._session() as session:
            yield from write_graph(batches(session, _saturation(inferred_only)), syntax, self._reader.prefixes.declared)

    def _warn_of_unused_axioms(self, session: Session) -> None:
        if counts := count_owl_axioms(session, handled=self._rules.terms):
            kinds = ", ".join(f"{kind} ({number:,})" for kind, number in counts.items())
            notify(f"{self._reasoning} reasoning does not use these OWL axioms: {kinds}")


def _saturation(inferred_only: bool) -> Plan:
    return project(well_formed(select(TRIPLES, Compare(ROUND, ">", 0)) if inferred_only else TRIPLES), "spo")
