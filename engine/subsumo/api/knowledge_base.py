"""Data, an ontology and rules, ready to be queried."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self

from subsumo.api.boundary import as_node, inner, public, public_class
from subsumo.api.given_data import change_given, placement_in
from subsumo.api.query import Query, QueryLike, text_of, update_text
from subsumo.api.resource_arguments import read_bindings, read_triple
from subsumo.api.resources import ResourceComparison
from subsumo.api.results import Result
from subsumo.api.triple_access import TripleAccess
from subsumo.checking.unused_axioms import warn_of_axioms_in_graphs
from subsumo.commonality.descriptions import Source
from subsumo.commonality.store_source import StoreSource
from subsumo.database.answers import answer_text
from subsumo.database.changes import Change
from subsumo.database.database import DeductiveDatabase
from subsumo.database.entailment import follows
from subsumo.database.export import exported_triples, write_saturation
from subsumo.logic.reasoning import RuleFiles
from subsumo.model.algebra import ParsedQuery
from subsumo.model.reasoning import reasoning_named
from subsumo.model.terms import Term, Triple
from subsumo.store.opening import Location
from subsumo.store.streaming import stream_triples
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import MERGED
from subsumo.syntax.rdf.contexts import GivenContexts
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.options import reading_options
from subsumo.syntax.rdf.reader import Data, Reader
from subsumo.syntax.rdf.writer import graph_format
from subsumo.syntax.text import write_file

if TYPE_CHECKING:
    import rdflib
    from rdflib.term import Identifier

    from subsumo.api.check import Violations
    from subsumo.api.learn import LearnedQuery
    from subsumo.api.pattern import PatternLike
    from subsumo.api.proof import Proof
    from subsumo.api.resource_arguments import Stop
    from subsumo.api.resources import Resources
    from subsumo.api.space import QuerySpace
    from subsumo.database.query_space import Vocabulary
    from subsumo.explanation.proof_trees import Step
    from subsumo.explanation.prover import Prover

MAX_NODES = 100_000


@public_class
class KnowledgeBase(ResourceComparison, TripleAccess):
    """The data and the ontology are read at once, and saturated when an answer is first needed.

    Each is a path (a file or a folder), a URL, an `rdflib.Graph`, a triple of rdflib terms, the result of a CONSTRUCT
    query, or an iterable of them. `rules` are clingo files that join, or by their name replace, those of the
    `reasoning`. Several threads may query one knowledge base.

    With `lenient`, bad lines and triples with bad IRIs are skipped and counted. `contexts` maps the URLs of JSON-LD
    contexts to files, or to None to allow fetching them. Both hold for later changes too.

    `store` is where the triples are kept: a file, a `postgresql://` or `spark://` URL, or a SparkSession. The
    data and the ontology join what it holds. `memory`, such as "2GB", makes the embedded engine spill to disk.
    `engine` runs the rules: "clingo", "store", or "auto" to choose by the size of the data and the shape of the rules.
    The default graph, which reasoning reads, is all graphs together; without `union`, it is the unnamed one.
    Reports show labels in the `language`, such as "de" or "de,fr", and else in English.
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
        contexts: GivenContexts = None,
        memory: str | int | None = None,
        engine: str = "auto",
        union: bool = True,
        language: str | None = None,
    ) -> None:
        self._inner = DeductiveDatabase(
            reasoning, rules, store, reading_options(lenient, contexts), memory, engine, union, language
        )
        if data is None and ontology is None:
            return
        try:
            change_given(self._inner, [data, ontology], None)
        except BaseException:
            self._inner.close(discard=True)
            raise
        self._inner.snapshot().materialization()  # This warns of the axioms that the reasoning cannot use.
        if ontology is not None and not union:
            with self._inner.asserted() as session:
                warn_of_axioms_in_graphs(session)

    @property
    def reasoning(self) -> str:
        """The reasoning that answers SPARQL; never `auto`. Under `auto`, RQL gets SWLF and all else gets `rdfs`."""
        return self._inner.reasoning.name

    def add(self, data: Data, *, graph: str | None = None) -> int:
        """Assert more triples, all or none, given as to the constructor. Returns the number of new ones.

        Those that the data puts in no named graph go to `graph`, if that is given.
        """
        return change_given(self._inner, [data], None, placement_in(graph, self._prefixes)).added

    def remove(self, data: Data, *, graph: str | None = None) -> int:
        """Retract asserted triples, all or none, with whatever no longer follows. Returns their number.

        Those that the data puts in no named graph go from `graph`, or else from the default graph.
        """
        return change_given(self._inner, None, [data], placement_in(graph, self._prefixes)).removed

    def update(self, update: QueryLike, *, bindings: Mapping[str, object] | None = None) -> Change:
        """Run a SPARQL update, all of it or none. WHERE sees what follows, and the asserted triples change.

        The result has the numbers of triples `added` and `removed`.
        """
        from subsumo.database import updates

        operations, prefixes = (text := update_text(update)).parse_update(self._prefixes.namespace)
        return updates.update(self._inner, operations, prefixes, read_bindings(bindings, text, self._prefixes))

    def query(
        self, query: QueryLike, *, named_only: bool = False, bindings: Mapping[str, object] | None = None
    ) -> Result:
        """Answer a SPARQL or RQL query. It may use the inputs' prefixes undeclared.

        With `named_only`, no variable stands for an unnamed individual, which exists only by an OWL 2 QL axiom.
        `bindings` gives variables their values, by name.
        """
        values = read_bindings(bindings, text_of(query), self._prefixes) if bindings is not None else None
        return Result(answer_text(self._inner, text_of(query), named_only, values))

    def match(self, pattern: PatternLike) -> Result:
        """Match a pattern against the saturated triples. It may use the inputs' prefixes undeclared."""
        from subsumo.api.pattern import Pattern
        from subsumo.database.pattern_answers import match_pattern

        return Result(match_pattern(self._inner, inner(Pattern(pattern))))

    def check(self, *, limit: int = 100) -> Violations:
        """The violations, of which at most `limit` are explained. The list is empty if there are none."""
        from subsumo.api.check import Violations
        from subsumo.database.checking import check

        return Violations(check(self._inner.snapshot(), limit))

    def explain(self, triple: Sequence[str]) -> Proof | None:
        """A shortest proof, or None if the triple does not hold. Terms are rdflib's, or spelled as in Turtle."""
        return next(iter(self._proofs(triple, lambda prover, goal: prover.prove([goal]))), None)

    def explain_all(self, triple: Sequence[str]) -> list[Proof]:
        """At most 20 proofs, each from other asserted triples, the shortest first."""
        return self._proofs(triple, lambda prover, goal: prover.alternatives(goal))

    def nearest_miss(self, triple: Sequence[str]) -> Proof | None:
        """For a triple that does not hold, the step that comes nearest; its `missing` tells what it lacks."""
        return next(iter(self._proofs(triple, lambda prover, goal: [prover.nearest_miss(goal)])), None)

    def explain_query(
        self, query: QueryLike, *, named_only: bool = False
    ) -> Iterator[tuple[tuple[Identifier | None, ...], list[Proof]]]:
        """Each answer of a SPARQL query, with the proofs of the triples that it matched."""
        from subsumo.api.proof import Proof
        from subsumo.database.explaining import explain_answers

        answers = answer_text(self._inner, text_of(query), named_only)
        return (
            (tuple(as_node(term) if term else None for term in row), list(map(Proof, trees)))
            for row, trees in explain_answers(self._inner.snapshot(), answers, named_only)
        )

    def saturate(self, *, inferred_only: bool = False) -> rdflib.Graph:
        """The asserted triples and all that follows from them."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        self._inner.snapshot().warn_before_saturating()
        with self._inner.session() as session:
            triples = stream_triples(session, exported_triples(session, inferred_only))
            return to_graph(triples, self._prefixes.declared)

    def export(self, path: str | os.PathLike[str], *, format: str | None = None, inferred_only: bool = False) -> None:
        """Stream the saturation to a file, in the named format or else the one that its extension tells."""
        target = Path(path)
        syntax = graph_format(format, target, Format.N_TRIPLES)
        write_file(target, write_saturation(self._inner.snapshot(), syntax, inferred_only))

    def query_space(
        self,
        variables: int = 2,
        *,
        min_answers: int = 1,
        vocabulary: Vocabulary = None,
        both_directions: bool = False,
        schema: bool = False,
        max_nodes: int | None = MAX_NODES,
        queries: Iterable[QueryLike] | None = None,
    ) -> QuerySpace:
        """The graph of the tree-shaped queries with that many variables at most, or else of the given `queries`.

        `vocabulary` lists the classes, properties and namespaces to use, or is a test on their IRIs.
        With `schema`, the ontology's own classes, properties, axioms and rules can be answers too.
        """
        from subsumo.api.query_operations import basic_queries
        from subsumo.api.space import QuerySpace
        from subsumo.database.query_space import list_space, tree_space

        if queries is None:
            snapshot = self._inner.snapshot()
            graph = tree_space(snapshot, variables, min_answers, vocabulary, both_directions, schema, max_nodes)
        else:
            conjunctive, prefixes = basic_queries(list(queries), self._prefixes, paired=True)
            graph = list_space(self._inner, conjunctive, prefixes, min_answers, max_nodes)
        return QuerySpace(graph, lambda: self._prefixes)

    def learn(
        self,
        positives: Resources,
        negatives: Resources | None = None,
        *,
        depth: int = 3,
        seed: int = 0,
        stop: Stop = "default",
    ) -> LearnedQuery:
        """A short query that matches the positives and not the negatives. At the time limit, the best so far.

        Each is a list of resources, a query, or the `Path` of a file with either.
        """
        from subsumo.api.learn import learn

        return learn(self._inner, self._terms, positives, negatives, depth, seed, stop)

    def close(self) -> None:
        """Free the store now, without waiting for the garbage collector."""
        self._inner.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _proofs(self, triple: object, search: Callable[[Prover, Triple], Iterable[Step | None]]) -> list[Proof]:
        from subsumo.api.proof import Proof
        from subsumo.database.explaining import find_proofs

        goal = read_triple(triple, self._prefixes)
        return list(map(Proof, find_proofs(self._inner.snapshot(), lambda prover: search(prover, goal))))

    @property
    def _prefixes(self) -> Prefixes:
        return self._inner.prefixes

    @contextmanager
    def _source(self) -> Iterator[Source]:
        with self._inner.session() as session:
            yield StoreSource(session, self._inner.settings.languages)

    def _first_column(self, query: Query, parsed: ParsedQuery) -> list[Term | None]:
        return [row[0] for row in answer_text(self._inner, inner(query)).rows()]


@public
def entails(
    a: Data,
    b: Data,
    ontology: Data = None,
    reasoning: str = "auto",
    rules: RuleFiles = (),
    *,
    lenient: bool = False,
    contexts: GivenContexts = None,
    engine: str = "auto",
) -> bool:
    """Whether the graph `a`, with the ontology, entails the graph `b`, whose blank nodes mean "something"."""
    reading = reading_options(lenient, contexts)
    conclusion = Reader(reading).triples(b)
    chosen = reasoning_named(reasoning).on_triples().name
    with KnowledgeBase(None, None, chosen, rules, lenient=lenient, contexts=reading.contexts, engine=engine) as kb:
        change_given(inner(kb), [a, ontology], None, MERGED)
        return follows(inner(kb).snapshot(), conclusion)
