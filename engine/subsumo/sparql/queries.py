"""Answering a whole query."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, count

from subsumo.model.algebra import BGP, ParsedQuery, Repetition, walk
from subsumo.model.tbox import TBox
from subsumo.model.terms import (
    Term,
    Triple,
    is_blank,
    is_constant,
    is_variable,
    is_well_formed,
    substitute,
    unknowns,
)
from subsumo.sparql.evaluation import Evaluator
from subsumo.sparql.expressions import Interpreter
from subsumo.sparql.joining import growing_batches
from subsumo.sparql.pushdown import Pushdown
from subsumo.store.session import Session
from subsumo.syntax.sparql.results import Rows


def constants(query: ParsedQuery) -> list[Term]:
    """The IRIs and literals that the query looks for in the data."""
    terms: list[Term] = []
    for pattern in walk(query.pattern):
        if isinstance(pattern, BGP):
            terms += chain.from_iterable(pattern.triples)
        elif isinstance(pattern, Repetition):
            terms += (pattern.subject, pattern.object)
    return list(filter(is_constant, dict.fromkeys(terms)))


def answer(session: Session, query: ParsedQuery, tbox: TBox | None = None) -> Iterator[Rows]:
    """Yield batches of rows: a SELECT's solutions, a CONSTRUCT's triples, or one empty row if an ASK holds.

    With a `tbox`, the session is saturated under OWL 2 QL and the query's existential variables are marked.

    >>> from subsumo.store.opening import open_store
    >>> from subsumo.syntax.sparql.parser import parse_query
    >>> query = parse_query("SELECT (UCASE(?x) AS ?y) { VALUES ?x { 'a' } }", "<query>", {}.get)
    >>> with open_store(None).session() as session:
    ...     list(answer(session, query))
    [[('"A"',)]]
    """
    blank_nodes = _fresh_blank_nodes(session)
    pushdown = Pushdown(session, session.ids(constants(query)), tbox)
    evaluator = Evaluator(session, pushdown, Interpreter(query.base, blank_nodes))
    if query.form == "SELECT":
        yield from evaluator.rows(query.pattern, query.variables)
    elif query.form == "CONSTRUCT":
        yield from growing_batches(_construct(evaluator, query, blank_nodes))
    elif any(evaluator.rows(query.pattern, (), duplicates=False)):
        yield [()]


def _construct(evaluator: Evaluator, query: ParsedQuery, blank_nodes: Iterator[Term]) -> Iterator[Triple]:
    variables = list(filter(is_variable, unknowns(query.template)))
    blanks = list(filter(is_blank, unknowns(query.template)))
    seen: set[Triple] = set()
    for row in chain.from_iterable(evaluator.rows(query.pattern, variables, duplicates=bool(blanks))):
        bindings = {variable: term for variable, term in zip(variables, row, strict=True) if term}
        bindings.update(zip(blanks, blank_nodes, strict=False))
        for pattern in query.template:
            triple = substitute(pattern, bindings)
            if triple not in seen and is_well_formed(triple) and not any(map(is_variable, triple)):
                seen.add(triple)
                yield triple


def _fresh_blank_nodes(session: Session) -> Iterator[Term]:
    scope = next(scope for number in count(1) if not session.dictionary(scope := f"_:q{number}_", limit=1))
    yield from (f"{scope}{number}" for number in count())
