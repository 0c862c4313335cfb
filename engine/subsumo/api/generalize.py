"""Generalizing queries, and saturating one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from subsumo.api.boundary import public, public_class
from subsumo.api.ontology import Ontology, as_ontology, background, prefixes_of
from subsumo.api.query import Query, QueryLike
from subsumo.api.query_operations import basic_queries
from subsumo.commonality.generalization import FORMS, Generalized, generalize_conjunctive
from subsumo.logic.reasoning import RuleFiles, choose_reasoning, rule_set
from subsumo.model.errors import InputError, NoGeneralization, notify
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
    """A least general generalization. `complete` is False if a limit left it larger than its form promises."""

    def __init__(self, result: Generalized, prefixes: Mapping[str, str], plain: Callable[[], Generalized]) -> None:
        super().__init__(write_select(result.head, result.triples, prefixes))
        self.complete = result.complete
        self._result = result
        self._prefixes = prefixes
        self._without_ontology = plain

    @property
    def trace(self) -> dict[Identifier, tuple[Identifier, ...]]:
        """For each variable, the term that it stands for in each input."""
        return rdflib_trace(self._result.trace)

    def precision(self, kb: KnowledgeBase) -> Precision:
        """Count the answers on a knowledge base, which should include the ontology."""
        try:
            without = _count(kb, self._without_ontology())
        except NoGeneralization:
            without = None
        return Precision(_count(kb, self._result), without)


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
    inputs = [queries] if isinstance(queries, str) or not isinstance(queries, Iterable) else list(queries)
    check_arguments(len(inputs), form)
    reasoning, known = choose_reasoning(reasoning, ql=False), as_ontology(ontology)
    conjunctive, prefixes = basic_queries(inputs, prefixes_of(known), paired=True)
    chosen = rule_set(reasoning, rules)

    def under(knowledge: Ontology) -> Generalized:
        return generalize_conjunctive(conjunctive, background(knowledge, reasoning, chosen), form, max_size)

    return GeneralizedQuery(reported(under(known), form), prefixes, lambda: under(as_ontology(None)))


@public
def saturate(query: QueryLike, ontology: Data = None, reasoning: str = "auto", rules: RuleFiles = ()) -> Query:
    """An equivalent query that spells out what the ontology implies about its variables."""
    reasoning, known = choose_reasoning(reasoning, ql=False), as_ontology(ontology)
    [basic], prefixes = basic_queries([query], prefixes_of(known))
    body = background(known, reasoning, rule_set(reasoning, rules)).saturate_query(basic.body)
    return Query(write_select(basic.head, body, prefixes))


def check_arguments(count: int, form: str) -> None:
    if form not in FORMS:
        raise InputError(f"the form {form!r} is unknown", hint=f"use {', '.join(FORMS)}")
    if count < 2:
        raise InputError("there is nothing to generalize", hint="give a list of two or more inputs")


def reported(result: Generalized, form: str) -> Generalized:
    if not result.complete:
        notify(f"a limit was reached: the result is a correct generalization, but may be larger than the {form} form")
    return result


def rdflib_trace(trace: Mapping[Term, tuple[Term, ...]]) -> dict[Identifier, tuple[Identifier, ...]]:
    from subsumo.syntax.rdf.rdflib_terms import to_rdflib

    return {to_rdflib(unknown): tuple(map(to_rdflib, terms)) for unknown, terms in trace.items()}


def _count(kb: KnowledgeBase, query: Generalized) -> int:
    inner = write_select(query.head, query.triples, {})
    if not query.head:
        return int(bool(kb.query(inner)))
    prologue, select, rest = inner.partition("SELECT DISTINCT")
    return int(kb.query(f"{prologue}SELECT (COUNT(*) AS ?n) {{ {select}{rest} }}").to_arrow()[0][0].as_py())
