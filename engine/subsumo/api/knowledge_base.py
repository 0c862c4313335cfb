"""Data, an ontology and rules, ready to be queried."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self

from subsumo.answering.existentials import with_existentials
from subsumo.answering.queries import answer, constants, warn_of_absent_iris
from subsumo.api import swlf_answers
from subsumo.api.boundary import public_class
from subsumo.api.changes import Change, change
from subsumo.api.given_data import read_given
from subsumo.api.matches import Matches
from subsumo.api.pattern import Pattern, PatternLike
from subsumo.api.query import Query, QueryLike, in_rql, parse_any
from subsumo.api.reasoning import SWLF, RuleFiles, choose_reasoning, rule_paths, rule_set, swlf_refused
from subsumo.api.resources import ResourceComparison
from subsumo.api.results import Result
from subsumo.api.saturations import Saturation
from subsumo.api.space import MAX_NODES, QuerySpace
from subsumo.api.space_building import Vocabulary, list_space, tree_space
from subsumo.api.state import State
from subsumo.commonality.descriptions import Source
from subsumo.commonality.store_source import StoreSource
from subsumo.concurrency import Lock
from subsumo.logic.plan import ROUND, TRIPLES, Compare, Plan, project, select, well_formed
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError
from subsumo.model.swlf import RqlQuery, Schema
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint, progress
from subsumo.store.base import Store, closed
from subsumo.store.opening import Location, open_store, release
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms, stream_triples
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.rdf.writer import graph_format, write_graph
from subsumo.syntax.sparql.results import Rows
from subsumo.syntax.text import write_file

if TYPE_CHECKING:
    import pyarrow as pa
    import rdflib

    from subsumo.api.check import Violations
    from subsumo.api.explaining import Explained
    from subsumo.api.proof import Proof


@public_class
class KnowledgeBase(ResourceComparison):
    """The data and the ontology are read at once, and saturated when an answer is first needed.

    Each is a path (a file or a folder), a URL, an `rdflib.Graph`, a triple of rdflib terms, the result of a CONSTRUCT
    query, or an iterable of them. `rules` are clingo files that join, or by their name replace, those of the
    `reasoning`. With `lenient`, bad lines are skipped and counted. Several threads may query one knowledge base.

    `store` is where the triples are kept: a file, a `postgresql://` or `spark://` URL, or a SparkSession. The
    data and the ontology join what it holds. `memory`, such as "2GB", makes the embedded engine spill to disk.
    """

    def __init__(
        self,
        data: Data = None,
        ontology: Data = None,
        reasoning: str = "auto",
        rules: RuleFiles = (),
        store: Location = None,
        *,
        lenient: bool = False,
        memory: str | int | None = None,
    ) -> None:
        self._is_auto = str(reasoning).lower() == "auto"
        self._reasoning = choose_reasoning(reasoning, swlf=True)
        self._rule_paths = rule_paths(rules)
        rule_set(self._reasoning, self._rule_paths)  # so that a faulty rule costs no loading time
        self._lenient = lenient
        self._lock = Lock()
        self._known: State | None = None
        self._store = open_store(store, memory)
        self._store.users.add(self)
        if data is None and ontology is None:
            return
        try:
            self._change([data, ontology], None)
        except BaseException:
            self._store.users.discard(self)
            release(self._store, discard=True)
            raise
        self._saturation(self.reasoning)  # which warns of the axioms that it cannot use

    @property
    def reasoning(self) -> str:
        """The reasoning that answers SPARQL; never `auto`. Under `auto`, RQL gets SWLF and all else gets `rdfs`."""
        return "ql" if self._is_auto and self._state().axioms.has_ql_axioms else self._reasoning

    def add(self, data: Data) -> int:
        """Assert more triples, all or none, given as to the constructor. Returns the number of new ones."""
        return self._change([data], None).added

    def remove(self, data: Data) -> int:
        """Retract asserted triples, all or none, with whatever no longer follows. Returns their number."""
        return self._change(None, [data]).removed

    def query(self, query: QueryLike, *, named_only: bool = False) -> Result:
        """Answer RQL, or a SPARQL SELECT, ASK or CONSTRUCT query. It may use the inputs' prefixes undeclared.

        With `named_only`, no variable stands for an individual that only an OWL 2 QL ontology promises.
        """
        query = Query(query)
        by_swlf = self._reasoning in SWLF or (self._is_auto and in_rql(query))
        parsed = parse_any(query, self._prefixes.namespace, lambda: self._rql_schema(by_swlf))
        if by_swlf:
            union = swlf_answers.over_swlf(parsed, query._source)
        elif isinstance(parsed, RqlQuery):
            if self._reasoning == "ql":
                raise InputError("RQL has no meaning under ql", hint="use -r swlf or -r rdfs, or write it in SPARQL")
            union = swlf_answers.over_triples(parsed, query._source)
        else:
            return self._answer(parsed, named_only)
        base = self._state().description_base() if by_swlf else None
        open_session = self._store.session if base else self._session
        with open_session() as session:
            swlf_answers.warn_of_unknown_terms(session, union, base.schema if base else None)
        return self._result(parsed, open_session, lambda session: swlf_answers.answers(session, union, base))

    def match(self, pattern: PatternLike) -> Result:
        """Match a pattern against the saturated triples. It may use the inputs' prefixes undeclared."""
        return self._match(Pattern(pattern), None)

    def check(self, *, limit: int = 100) -> Violations:
        """The violations, of which at most `limit` are explained. The list is empty if there are none."""
        from subsumo.api.check import check

        return check(self._saturation(self.reasoning), Shortener(self._prefixes.known()), limit)

    def explain(self, triple: Sequence[str]) -> Proof | None:
        """A shortest proof, or None if the triple does not hold. Terms are rdflib's, or spelled as in Turtle."""
        from subsumo.api.explaining import explain

        return explain(self, triple)

    def explain_all(self, triple: Sequence[str]) -> list[Proof]:
        """At most 20 proofs, each from other asserted triples, the shortest first."""
        from subsumo.api.explaining import explain_all

        return explain_all(self, triple)

    def nearest_miss(self, triple: Sequence[str]) -> Proof | None:
        """For a triple that does not hold, the step that comes nearest; its `missing` tells what it lacks."""
        from subsumo.api.explaining import nearest_miss

        return nearest_miss(self, triple)

    def explain_query(self, query: QueryLike, *, named_only: bool = False) -> Iterator[Explained]:
        """Each answer of a SPARQL query, with the proofs of the triples that it matched."""
        from subsumo.api.explaining import explain_query

        return explain_query(self, query, named_only)

    def saturate(self, *, inferred_only: bool = False) -> rdflib.Graph:
        """The asserted triples and all that follows from them."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        with self._session() as session:
            return to_graph(stream_triples(session, _output(inferred_only)), self._prefixes.declared)

    def export(self, path: str | os.PathLike[str], *, format: str | None = None, inferred_only: bool = False) -> None:
        """Stream the saturation to a file, in the named format or else the one that its extension tells."""
        target = Path(path)
        write_file(target, self._serialize(graph_format(format, target, Format.N_TRIPLES), inferred_only))

    def query_space(
        self,
        variables: int = 2,
        *,
        min_answers: int = 1,
        vocabulary: Vocabulary = None,
        both_directions: bool = False,
        max_nodes: int | None = MAX_NODES,
        queries: Iterable[QueryLike] | None = None,
    ) -> QuerySpace:
        """The graph of the tree-shaped queries with that many variables at most, or else of the given `queries`.

        `vocabulary` lists the classes, properties and namespaces to use, or is a test on their IRIs.
        """
        if queries is not None:
            return list_space(self, queries, min_answers, max_nodes)
        return tree_space(self, variables, min_answers, vocabulary, both_directions, max_nodes)

    def close(self) -> None:
        """Free the store now, without waiting for the garbage collector."""
        if self in self._store.users:
            self._store.users.discard(self)
            release(self._store)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _result(
        self,
        query: ParsedQuery | RqlQuery,
        open_session: Callable[[], AbstractContextManager[Session]],
        run: Callable[[Session], Iterator[Rows]],
    ) -> Result:
        def batches() -> Iterator[Rows]:
            with open_session() as session:
                yield from run(session)

        return Result(query, batches, self._prefixes, self._store)

    def _answer(self, query: ParsedQuery, named_only: bool) -> Result:
        if self._known is None:  # one scan of the dictionary then finds these terms and those of the axioms
            with self._open_store.session() as session:
                session.ids(constants(query))
        saturation = self._saturation(self.reasoning)
        with saturation.session() as session:
            warn_of_absent_iris(session, query)
        if saturation.reasoning != "ql":
            return self._result(query, saturation.session, lambda session: answer(session, query))
        saturation.warn_if_inconsistent()
        marked = with_existentials(query, tbox := saturation.tbox, named_only)
        marked.warn()
        return self._result(query, saturation.session, lambda session: answer(session, marked.query, tbox))

    def _match(self, pattern: Pattern, limit: int | None) -> Result:
        return Matches(pattern, limit, self._session, self._prefixes)

    def _without_reasoning(self, query: ParsedQuery) -> Result:
        """The answers on the asserted triples alone: no rule runs, the user's own included."""
        return self._result(query, self._store.session, lambda session: answer(session, query))

    def _change(self, added: Sequence[Data] | None, removed: Sequence[Data] | None) -> Change:
        reasoning = "auto" if self._is_auto else self._reasoning
        store = self._open_store
        # The data may come from this very store, so it is read before the change shuts readers out.
        new, old = (None if data is None else read_given(data, store, self._lenient) for data in (added, removed))
        return change(store, new, old, reasoning, self._rule_paths, self._lenient)

    @property
    def _open_store(self) -> Store:
        if self not in self._store.users:  # though another knowledge base may still share the store
            raise closed()
        return self._store

    def _state(self) -> State:
        version = self._open_store.version()
        with self._lock:
            if self._known is None or self._known.version != version:
                self._known = State(self._store, self._rule_paths)
            return self._known

    def _saturation(self, reasoning: str) -> Saturation:
        return self._state().saturation(reasoning)

    def _session(self) -> AbstractContextManager[Session]:
        """A session on the saturated store, for the operations that work on triples."""
        if self._reasoning in SWLF:
            raise swlf_refused(self._reasoning)
        return self._saturation(self._reasoning).session()

    def _rql_schema(self, by_swlf: bool) -> Schema:
        """What RQL's local names resolve against."""
        return self._state().description_base().schema if by_swlf else self._state().names(self._reasoning)

    @property
    def _prefixes(self) -> Prefixes:
        catalog = self._store.catalog()
        return Prefixes(catalog.prefixes, catalog.rival_prefixes)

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
            yield from write_graph(batches(session, _output(inferred_only)), syntax, self._prefixes.declared)


def _output(inferred_only: bool) -> Plan:
    return project(well_formed(select(TRIPLES, Compare(ROUND, ">", 0)) if inferred_only else TRIPLES), "spo")
