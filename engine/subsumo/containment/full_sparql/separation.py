"""Whether the results on one graph show that a query is not contained in another.

One result of the narrower query is enough. But the broader one may allow several, by LIMIT or SAMPLE, and then none of
them may have the answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from subsumo.containment.full_sparql.conditions import is_computable
from subsumo.containment.full_sparql.labels import is_label_function
from subsumo.containment.refutation import Answer
from subsumo.expressions.interpreter import is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import Aggregate, Call, Expression, GraphPattern, ParsedQuery, Slice, rebuilt, walk
from subsumo.model.terms import is_blank, literal
from subsumo.model.values import integer_term
from subsumo.model.vocabulary import XSD

Run: TypeAlias = Callable[[ParsedQuery], list[Answer]]

_NOW = literal("2026-01-01T00:00:00Z", XSD.dateTime)


def runnable(query: ParsedQuery) -> ParsedQuery:
    """Both queries get the same time. A label is the resource's own name, as on data without labels."""

    def call(expression: Call) -> Expression:
        if is_label_function(expression):
            return Call("STR", expression.arguments)
        return _NOW if expression.function == "NOW" else expression

    def rewrite(pattern: GraphPattern) -> GraphPattern:
        return rebuilt(pattern, rewrite, call)

    return replace(query, pattern=rewrite(query.pattern))


def obstacle(narrow: ParsedQuery, broad: ParsedQuery) -> str | None:
    """Say why no run of these `runnable` queries can refute the containment."""
    for query in (narrow, broad):
        if any(isinstance(part, algebra.Service) for part in walk(query.pattern)):
            return "a SERVICE cannot be run here, and no graph can stand for this one"
        for call in _calls(query):
            if call.function.startswith("<") and not is_computable(Call(call.function, ())):
                return f"the function {call.function} is unknown"
    return "RAND, UUID and BNODE give other values on each run" if any(map(is_volatile, _calls(broad))) else None


def _calls(query: ParsedQuery) -> Iterator[Call]:
    return (call for part in walk(query.pattern) for each in algebra.expressions(part) for call in algebra.calls(each))


def missing_answer(
    narrow: ParsedQuery, broad: ParsedQuery, as_broad: Callable[[Answer], Answer | None], run: Run
) -> Answer | None:
    """Return an answer of the narrower query that the broader lacks. `as_broad` gives one the latter's columns."""
    answers = list(dict.fromkeys(run(narrow)))
    if not answers:
        return None

    def first_outside(results: Sequence[Answer]) -> Answer | None:
        found = set(results)
        outside = (answer for answer in answers if as_broad(answer) not in found)
        return next((each for each in outside if narrow.form != "CONSTRUCT" or not _has_like(each, results)), None)

    top = broad.pattern if isinstance(broad.pattern, Slice) else None
    whole = replace(broad, pattern=top.pattern) if top else broad
    missing = first_outside(results := run(whole))
    if missing is None and top:
        is_too_many = top.limit == 0 or (broad.form == "SELECT" and len(answers) > (top.limit or len(answers)))
        if is_too_many or len(results) <= top.offset or _has_one_result(broad, top, run):
            missing = first_outside(run(broad))
    return None if missing is None or any(run(each) for each in _choices(whole)) else missing


def _has_like(triple: Answer, triples: Sequence[Answer]) -> bool:
    """A new blank node has no name by which to look for it, so any term may take its place."""
    named = [place for place, term in enumerate(triple) if term and not is_blank(term)]
    return len(named) < 3 and any(all(other[place] == triple[place] for place in named) for other in triples)


def _has_one_result(query: ParsedQuery, top: Slice, run: Run) -> bool:
    """Whether ORDER BY leaves no choice of the first rows. If so, breaking ties either way gives the same."""

    def with_ties_broken(pattern: GraphPattern, descending: bool) -> GraphPattern:
        if isinstance(pattern, algebra.OrderBy):
            return replace(pattern, keys=(*pattern.keys, *((key, descending) for key in tie_breakers)))
        if isinstance(pattern, algebra.Project) and not isinstance(pattern.pattern, algebra.OrderBy):
            return pattern  # The order of a subquery is lost.
        is_modifier = isinstance(pattern, Slice | algebra.Distinct | algebra.Project)
        return rebuilt(pattern, lambda inner: with_ties_broken(inner, descending)) if is_modifier else pattern

    tie_breakers = [key for variable in query.variables for key in (variable, Call("STR", (variable,)))]
    one, other = (replace(query, pattern=with_ties_broken(top, descending)) for descending in (False, True))
    return query.form == "SELECT" and not top.offset and one != other and set(run(one)) == set(run(other))


def _choices(query: ParsedQuery) -> Iterator[ParsedQuery]:
    """Yield ASK queries, one of which holds if a subquery's LIMIT, a SAMPLE or a GROUP_CONCAT has a choice."""
    for part in walk(query.pattern):
        if isinstance(part, Slice):
            yield ParsedQuery("ASK", Slice(part.pattern, 0 if part.offset else part.limit or 0, 1))
        for _, function in part.aggregates if isinstance(part, algebra.Group) else ():
            if function.function in ("SAMPLE", "GROUP_CONCAT"):
                assert isinstance(part, algebra.Group)
                sizes = replace(part, aggregates=(("?size", Aggregate("COUNT", function.argument, distinct=True)),))
                yield ParsedQuery("ASK", algebra.Filter(sizes, Call(">", ("?size", integer_term(1)))))
