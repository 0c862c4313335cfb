"""Generalizing queries, and saturating one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from subsumo.api.boundary import public, public_class
from subsumo.api.query import Query, QueryLike
from subsumo.api.query_operations import basic_queries
from subsumo.commonality.generalization import Generalized
from subsumo.containment.ontology import read_ontology
from subsumo.database.generalization import QueryGeneralization, check_arguments, reasoning_to_generalize
from subsumo.logic.reasoning import RuleFiles, rule_set
from subsumo.model.errors import NoGeneralization
from subsumo.model.terms import Term
from subsumo.syntax.rdf.reader import Data
from subsumo.syntax.sparql.writer import write_select

if TYPE_CHECKING:
    from rdflib.term import Identifier

    from subsumo.api.knowledge_base import KnowledgeBase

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


@public_class
class GeneralizedQuery(Query):
    """A least general generalization. `complete` is False if a limit left it larger than the form asked for."""

    def __init__(self, found: QueryGeneralization) -> None:
        super().__init__(write_select(found.result.head, found.result.triples, found.prefixes))
        self.complete = found.result.complete
        self._found = found

    @property
    def trace(self) -> dict[Identifier, tuple[Identifier, ...]]:
        """For each variable, the term that it stands for in each input."""
        return rdflib_trace(self._found.trace)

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
) -> GeneralizedQuery:
    """The most specific basic graph pattern query that contains all the given ones. Raises `NoGeneralization`."""
    return GeneralizedQuery(generalization_of_queries(queries, form, ontology, reasoning, rules, max_size))


def generalization_of_queries(
    queries: Iterable[QueryLike], form: str, ontology: Data, reasoning: str, rules: RuleFiles, max_size: int | None
) -> QueryGeneralization:
    inputs = [queries] if isinstance(queries, str) or not isinstance(queries, Iterable) else list(queries)
    check_arguments(len(inputs), form)
    chosen, known = reasoning_to_generalize(reasoning), read_ontology(ontology)
    conjunctive, prefixes = basic_queries(inputs, known.prefixes, paired=True)
    return QueryGeneralization(conjunctive, prefixes, form, known, chosen, rule_set(chosen, rules), max_size)


@public
def saturate(query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = ()) -> Query:
    """An equivalent query that spells out what the ontology implies about its variables."""
    chosen, known = reasoning_to_generalize(reasoning), read_ontology(ontology)
    [basic], prefixes = basic_queries([query], known.prefixes)
    body = known.background(chosen, rule_set(chosen, rules)).saturate_query(basic.body)
    return Query(write_select(basic.head, body, prefixes))


def rdflib_trace(trace: Mapping[Term, tuple[Term, ...]]) -> dict[Identifier, tuple[Identifier, ...]]:
    from subsumo.syntax.rdf.rdflib_terms import to_rdflib

    return {to_rdflib(unknown): tuple(map(to_rdflib, terms)) for unknown, terms in trace.items()}


def _count(kb: KnowledgeBase, query: Generalized) -> int:
    inner = write_select(query.head, query.triples, {})
    if not query.head:
        return int(bool(kb.query(inner)))
    prologue, select, rest = inner.partition("SELECT DISTINCT")
    return int(kb.query(f"{prologue}SELECT (COUNT(*) AS ?n) {{ {select}{rest} }}").to_arrow()[0][0].as_py())
