"""Answering a whole query."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from subsumo.computing.context import Context
from subsumo.computing.solutions import Demand, Solutions
from subsumo.model.algebra import BGP, ParsedQuery, Repetition, Slice, walk
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_blank, is_constant, is_variable, unknowns
from subsumo.relational.plan import Distinct, Values
from subsumo.sparql.compiler import Compiler
from subsumo.sparql.datasets import default_graph, warn_of_empty_default, warn_of_stated_only, with_quad_patterns
from subsumo.sparql.descriptions import descriptions
from subsumo.sparql.existentials import with_existentials
from subsumo.sparql.output import batches, final_plan
from subsumo.sparql.shapes import is_positive
from subsumo.sparql.templates import PLACES, with_blank_nodes, without_blank_nodes
from subsumo.sparql.wording import describe_steps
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
    terms += query.described or ()
    return list(filter(is_constant, dict.fromkeys(terms)))


def prepared(
    session: Session, query: ParsedQuery, tbox: TBox | None, named_only: bool = False
) -> tuple[ParsedQuery, TBox | None]:
    """Return the arguments for `answer`, and warn of what the query will not see. The session is saturated."""
    runnable = with_quad_patterns(query)
    if query.dataset or runnable is not query:
        warn_of_stated_only(session, query)
    if not session.is_union:
        warn_of_empty_default(session, runnable)
    if tbox is None or query.dataset:
        return runnable, None
    marked = with_existentials(runnable, tbox, named_only)
    marked.warn()
    return marked.query, tbox


def answer(session: Session, query: ParsedQuery, tbox: TBox | None = None) -> Iterator[Rows]:
    """Yield batches of rows: a SELECT's solutions, a CONSTRUCT's triples, or one empty row if an ASK holds.

    A query with GRAPH, or with a `tbox`, has been `prepared`.

    >>> from subsumo.store.opening import open_store
    >>> from subsumo.syntax.sparql.parser import parse_query
    >>> query = parse_query("SELECT (UCASE(?x) AS ?y) { VALUES ?x { 'a' } }", "<query>", {}.get)
    >>> with open_store(None).session() as session:
    ...     list(answer(session, query))
    [[('"A"',)]]
    """
    with default_graph(session, query.dataset):
        context = Context(session, query.base)
        solutions, offset, limit = _compile(context, query, tbox)
        if query.form == "SELECT":
            yield from batches(context, solutions, query.variables, offset, limit)
        elif query.described is not None:
            yield from batches(context, solutions, PLACES)
        elif query.form == "CONSTRUCT":
            yield from batches(context, without_blank_nodes(context, solutions, query.template), PLACES)
            yield from with_blank_nodes(context, solutions, query.template)
        elif solutions.plan.rows if isinstance(solutions.plan, Values) else session.fetch(solutions.plan):
            yield [()]


def plan_text(session: Session, query: ParsedQuery, tbox: TBox | None = None) -> str:
    """Describe the plans that answer a query, with their SQL. All but the last are run."""
    session.steps = []
    with default_graph(session, query.dataset):
        context = Context(session, query.base)
        solutions, offset, limit = _compile(context, query, tbox)
        if query.template and not any(map(is_blank, unknowns(query.template))):  # Python fills in the others.
            solutions = without_blank_nodes(context, solutions, query.template)
        plan = final_plan(solutions, query.variables) if query.form == "SELECT" else solutions.plan
        return describe_steps(context, session.steps, plan, solutions, offset, limit)


def _compile(context: Context, query: ParsedQuery, tbox: TBox | None) -> tuple[Solutions, int, int | None]:
    """Return the solutions, and the OFFSET and LIMIT that are left to their reader, who can stop early."""
    compiler, pattern = Compiler(context, tbox), query.pattern
    # The rows of a positive pattern stream, so their reader can stop early without help.
    is_streamed = is_positive(pattern.pattern if isinstance(pattern, Slice) else pattern)
    compile_first = compiler.compile if is_streamed else compiler.first
    if query.form == "ASK":
        return Solutions(Distinct(compile_first(pattern, Demand(frozenset(), False, first=1)).plan, ()), {}), 0, None
    if query.form == "CONSTRUCT":
        terms = [*unknowns(query.template), *(query.described or ())]
        variables = list(filter(is_variable, terms))
        solutions = compiler.compile(pattern, Demand(frozenset(variables), any(map(is_blank, terms))))
        solutions = context.with_ids(solutions, variables)
        return solutions if query.described is None else descriptions(context, solutions, query.described), 0, None
    demand = Demand(frozenset(query.variables), is_listed=True)
    if isinstance(pattern, Slice):
        demand = replace(demand, first=None if pattern.limit is None else pattern.offset + pattern.limit)
        return compile_first(pattern.pattern, demand), pattern.offset, pattern.limit
    return compiler.compile(pattern, demand), 0, None
