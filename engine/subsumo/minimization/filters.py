"""The FILTERs, and operands of their `&&`, that follow from others; and the OPTIONALs that have become empty."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from subsumo.containment.full_sparql.conditions import (
    ERROR,
    Condition,
    Knowledge,
    Truth,
    has_value,
    is_computable,
    perhaps,
    simplified,
    truth_under,
)
from subsumo.containment.full_sparql.normal_form import certain
from subsumo.expressions.interpreter import is_volatile
from subsumo.minimization.premises import required
from subsumo.minimization.reasons import needed
from subsumo.minimization.services import takes_input
from subsumo.model import algebra
from subsumo.model.algebra import Call, Exists, Expression, Filter, GraphPattern, Join, LeftJoin, mentioned
from subsumo.model.terms import Term, is_constant, is_literal, is_variable
from subsumo.model.values import TRUE, value_of
from subsumo.monitor import checkpoint
from subsumo.syntax.sparql.expressions import CASTS
from subsumo.syntax.sparql.spans import Clause, Conditions, EmptyOptional, SpannedQuery


class _Test(NamedTuple):
    """A condition that a solution must meet, and that is no conjunction."""

    expression: Expression
    clause: Clause
    text: str  # without FILTER and its brackets


def redundant_clauses(spanned: SpannedQuery) -> Iterator[tuple[Clause, str]]:
    """Yield each clause that can go without changing an answer or a count, with the reason. Only one may go at once."""
    return _redundant(spanned.query.pattern, [])


def _redundant(pattern: GraphPattern, known: Sequence[_Test]) -> Iterator[tuple[Clause, str]]:
    """A solution of the pattern that fails one of the `known` tests has no effect on the query's answers."""
    if isinstance(pattern, algebra.Graph | algebra.Service):
        return
    if isinstance(pattern, LeftJoin) and isinstance(pattern.right, EmptyOptional):
        yield pattern.right.clause, "it has no pattern, so it adds nothing"
    children = algebra.children(pattern)
    # The right side of an OPTIONAL or MINUS also acts by its absence, so only tests on the left side reach it.
    known = _settled(known, children[0] if isinstance(pattern, LeftJoin | algebra.Minus) else pattern)
    own = _tests(pattern)
    if own:
        bound = frozenset[Term]().union(*map(certain, children))
        given = [*known, *(test for child in children for test in _passed(child))]
        for test in reversed(own):
            checkpoint()
            if reason := _reason(test, [*(other for other in own if other is not test), *given], bound):
                yield test.clause, reason
    for child, tests in zip(children, _inherited(pattern, known, own), strict=True):
        yield from _redundant(child, tests)
    for expression in algebra.expressions(pattern):
        for leaf in algebra.operands(expression):
            if isinstance(leaf, Exists):
                yield from _redundant(leaf.pattern, [])


def _inherited(pattern: GraphPattern, known: Sequence[_Test], own: Sequence[_Test]) -> list[Sequence[_Test]]:
    """What is known in each child of the pattern."""
    children = algebra.children(pattern)
    match pattern:
        case Join() if not takes_input(pattern):  # a test that comes before a SERVICE limits what it is sent
            passed = [(child, test) for child in children for test in _passed(child)]
            return [[*known, *(test for other, test in passed if other is not child)] for child in children]
        case LeftJoin(left, right) | algebra.Minus(left, right) if not takes_input(right):
            return [known, [*known, *own, *_passed(left)]]
        case Filter() | algebra.Extend() | algebra.Union():
            return [[*known, *own] for _ in children]
    return [[] for _ in children]


def _tests(pattern: GraphPattern) -> list[_Test]:
    def within(expression: Expression, clause: Clause | None, text: str) -> Iterator[_Test]:
        if isinstance(expression, Conditions):
            for operand, own in zip(expression.arguments, expression.clauses, strict=True):
                yield from within(operand, own, own.text if clause else _condition_of(own.text))
        elif clause:
            yield _Test(expression, clause, text)
        elif isinstance(expression, Call) and expression.function == "&&":  # the FILTERs of one group
            for operand in expression.arguments:
                yield from within(operand, None, "")

    if not isinstance(pattern, Filter | LeftJoin) or pattern.condition is None or _is_having(pattern):
        return []
    return [test for test in within(pattern.condition, None, "") if _is_repeatable(test.expression)]


def _condition_of(filter_: str) -> str:
    text = filter_[len("FILTER") :].strip()
    return text[1:-1].strip() if text.startswith("(") else text


def _is_having(pattern: Filter | LeftJoin) -> bool:
    return isinstance(pattern, Filter) and isinstance(pattern.pattern, algebra.Group)


def _passed(pattern: GraphPattern) -> list[_Test]:
    """The tests within the pattern that each of its solutions passes."""
    return [test for part in required(pattern) if isinstance(part, Filter) for test in _settled(_tests(part), part)]


def _settled(tests: Sequence[_Test], pattern: GraphPattern) -> list[_Test]:
    """The tests whose outcome is the same for a solution of the pattern and for all that extend it."""
    bound = certain(pattern) if tests else set()
    return [test for test in tests if mentioned(test.expression) <= bound]


def _reason(goal: _Test, others: Sequence[_Test], bound: frozenset[Term]) -> str | None:
    if isinstance(goal.expression, Exists) and goal.expression.pattern == Join(()):
        return "it has no pattern, so it always holds"
    if any(other.text == goal.text for other in others):
        return "it repeats another condition"
    variables = mentioned(goal.expression)
    if (conclusion := _condition(goal.expression, bound)) is None:
        return None
    related = (test for test in others if not variables.isdisjoint(mentioned(test.expression)))
    texts = {each: test.text for test in related if (each := _condition(test.expression, bound))}

    def enough(conditions: Sequence[Condition]) -> bool:
        return _implies(tuple(conditions), conclusion)

    def is_implied(condition: Condition) -> bool:
        rest = tuple(each for each in texts if each != condition)
        return _implies(rest, condition) and enough(rest)

    if not enough(list(texts)):
        return None
    # The reason should name conditions that will stay.
    while weak := next(filter(is_implied, support := needed([], list(texts), enough)), None):
        del texts[weak]
    # Conditions that exclude each other imply anything, but are a slip that the user should still be able to see.
    if Knowledge(support).is_contradictory:
        return None
    return f"follows from {' and '.join(texts[each] for each in support)}" if support else "it always holds"


@lru_cache(maxsize=1 << 10)
def _implies(conditions: tuple[Condition, ...], conclusion: Condition) -> bool:
    return not _is_refuted(conditions, conclusion) and Knowledge(conditions).implies(conclusion)


def _is_refuted(conditions: Sequence[Condition], conclusion: Condition) -> bool:
    """Try the conclusion's own constants first, which settles a long list of `!=` at little cost."""
    expressions = [condition.expression for condition in (conclusion, *conditions)]
    variables = set().union(*map(mentioned, expressions))
    if len(variables) != 1 or not all(map(is_computable, expressions)):
        return False
    constants = (
        leaf for leaf in algebra.operands(conclusion.expression) if isinstance(leaf, str) and is_constant(leaf)
    )
    return any(
        truth_under(conclusion.expression, values) != Truth.TRUE
        and all(truth_under(condition.expression, values) == Truth.TRUE for condition in conditions)
        for values in (dict.fromkeys(variables, constant) for constant in constants)
    )


@lru_cache(maxsize=1 << 10)
def _condition(expression: Expression, bound: frozenset[Term]) -> Condition | None:
    """None if it has an EXISTS, or a constant part that has no value here, though it may have one in another store."""

    def restated(part: Expression) -> Expression:
        if isinstance(part, Call) and part.function == "BOUND":
            return TRUE if part.arguments[0] in bound else has_value(restated(part.arguments[0]))
        if isinstance(part, Call):
            return Call(part.function, tuple(map(restated, part.arguments)))
        return perhaps(part) if isinstance(part, str) and is_variable(part) and part not in bound else part

    for leaf in algebra.operands(expression):
        if isinstance(leaf, Exists) or (is_literal(leaf) and leaf.endswith(">") and value_of(leaf) is None):
            return None
    whole = restated(expression)
    if any(simplified(call, {}) == ERROR for call in algebra.calls(whole)):
        return None
    return Condition(simplified(whole, {}), Truth.TRUE)


def _is_repeatable(expression: Expression) -> bool:
    """Whether it surely gives one solution the same value each time. An unknown function may not."""
    tested = (leaf.pattern for leaf in algebra.operands(expression) if isinstance(leaf, Exists))
    inner = [part for pattern in tested for part in algebra.walk(pattern)]
    if any(isinstance(part, algebra.Service | algebra.Slice | algebra.Group) for part in inner):
        return False
    calls = [
        call
        for each in (expression, *(e for p in inner for e in algebra.expressions(p)))
        for call in algebra.calls(each)
    ]
    return not any(is_volatile(call) or (_is_unknown(call.function)) for call in calls)


def _is_unknown(function: str) -> bool:
    return function.startswith("<") and function.endswith(">") and function not in CASTS
