"""Making the query space of a knowledge base."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import pyarrow as pa

from subsumo.api.query import QueryLike
from subsumo.api.query_operations import basic_queries
from subsumo.api.space import QuerySpace
from subsumo.logic.reasoning import SWLF, swlf_refused
from subsumo.model.errors import InputError
from subsumo.model.terms import Term
from subsumo.monitor import progress
from subsumo.space.behaviours import Behaviours
from subsumo.space.spaces import ListSpace, TreeSpace
from subsumo.syntax.sparql.writer import write_select

if TYPE_CHECKING:
    from subsumo.api.knowledge_base import KnowledgeBase

MAX_VARIABLES = 6

Vocabulary: TypeAlias = str | Iterable[str] | Callable[[Any], bool] | None


def tree_space(
    kb: KnowledgeBase,
    variables: int,
    min_answers: int,
    vocabulary: Vocabulary,
    both_directions: bool,
    max_nodes: int | None,
) -> QuerySpace:
    if not 1 <= variables <= MAX_VARIABLES:
        raise InputError(f"a query space has 1 to {MAX_VARIABLES} variables, not {variables}", hint="start with 2")
    if kb.reasoning in SWLF:
        raise swlf_refused(kb.reasoning)
    saturation = kb._saturation(kb.reasoning)
    tbox = saturation.tbox if kb.reasoning == "ql" else None

    def spell(ids: Sequence[int]) -> list[Term]:
        with saturation.session() as session:
            terms: list[Term] = session.spell([pa.array(ids, pa.int64())])[0].to_pylist()
        return terms

    with saturation.session() as session, progress("Grouping individuals"):
        behaviours = Behaviours(session, tbox, variables - 1, _wanted(vocabulary, kb), both_directions)
    with progress("Generating queries"):
        return QuerySpace(TreeSpace(behaviours, min_answers, spell), kb, kb._prefixes.declared, max_nodes)


def list_space(kb: KnowledgeBase, queries: Iterable[QueryLike], min_answers: int, max_nodes: int | None) -> QuerySpace:
    conjunctive, prefixes = basic_queries(list(queries), kb._prefixes, paired=True)
    results = (kb.query(write_select(query.head, query.body, {})) for query in conjunctive)
    rows = ((row for batch in result._batches() for row in batch) for result in results)
    return QuerySpace(ListSpace(zip(conjunctive, rows, strict=True), min_answers), kb, prefixes, max_nodes)


def _wanted(vocabulary: Vocabulary, kb: KnowledgeBase) -> Callable[[Term], bool]:
    if vocabulary is None:
        return lambda _: True
    if callable(vocabulary):
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        return lambda term: bool(vocabulary(to_rdflib(term)))
    iris = []
    for name in [vocabulary] if isinstance(vocabulary, str) else vocabulary:
        prefix, colon, local = str(name).strip("<>").partition(":")
        namespace = None if local.startswith("//") else kb._prefixes.namespace(prefix)
        if not colon:
            raise InputError(
                f"{name} is not an IRI or a prefixed name", hint="write ex:name, or ex: for a whole namespace"
            )
        iris.append(namespace + local if namespace else prefix + colon + local)
    namespaces, names = tuple(f"<{iri}" for iri in iris if iri.endswith(("/", "#", ":"))), {f"<{iri}>" for iri in iris}
    return lambda term: term in names or term.startswith(namespaces)
