"""Applying the parts of a filter early, so that rows which fail it are never joined or listed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from subsumo.expressions.interpreter import is_volatile
from subsumo.model.algebra import (
    Call,
    Exists,
    Expression,
    Extend,
    Filter,
    GraphPattern,
    LeftJoin,
    Minus,
    always_bound,
    mentioned,
    operands,
    parts_of,
)
from subsumo.model.terms import Term, is_constant, is_literal, is_variable


def conjuncts(condition: Expression) -> list[Expression]:
    return parts_of("&&", condition)


def conjunction(conditions: Sequence[Expression]) -> Expression:
    return conditions[0] if len(conditions) == 1 else Call("&&", tuple(conditions))


def substituted(expression: Expression, replacements: Mapping[Expression, Expression]) -> Expression:
    if expression in replacements or not isinstance(expression, Call):
        return replacements.get(expression, expression)
    return Call(expression.function, tuple(substituted(argument, replacements) for argument in expression.arguments))


def decided_by(pattern: GraphPattern, conditions: Sequence[Expression]) -> tuple[list[Expression], list[Expression]]:
    """The conditions whose truth is settled by a solution of the pattern, however it is extended; and the rest."""
    bound = always_bound(pattern)
    settled: list[Expression] = []
    rest: list[Expression] = []
    for condition in conditions:
        pure = not is_volatile(condition) and not any(isinstance(leaf, Exists) for leaf in operands(condition))
        (settled if pure and mentioned(condition) <= bound else rest).append(condition)
    return settled, rest


def sink(pattern: GraphPattern, conditions: Sequence[Expression]) -> tuple[GraphPattern, list[Expression]]:
    """Move what conditions can go below OPTIONAL, MINUS and BIND. Returns the new pattern and those that cannot."""

    def below(inner: GraphPattern) -> GraphPattern:
        match inner:
            case LeftJoin(left) | Minus(left):
                return replace(inner, left=below(left))
            case Extend(extended):
                return replace(inner, pattern=below(extended))
        return Filter(inner, conjunction(settled))

    settled, rest = decided_by(pattern, conditions)
    if settled and isinstance(pattern, LeftJoin | Minus | Extend):
        return below(pattern), rest
    return pattern, list(conditions)


def on_one_variable(
    pattern: GraphPattern, conditions: Sequence[Expression]
) -> tuple[dict[Term, list[Expression]], list[Expression]]:
    """Split off, by variable, the conditions that are worth testing once for each term before the join."""
    settled, rest = decided_by(pattern, conditions)
    by_variable: dict[Term, list[Expression]] = {}
    for condition in settled:
        variables = mentioned(condition)
        (by_variable.setdefault(variables.pop(), []) if len(variables) == 1 else rest).append(condition)
    return by_variable, rest


def pinned_terms(condition: Expression) -> dict[Term, set[Term]]:
    """The variables that the condition confines to certain terms, as in `?x = ex:a`."""
    match condition:
        case Call("&&", conditions):
            return {variable: terms for part in conditions for variable, terms in pinned_terms(part).items()}
        case Call("=" | "SAMETERM" as function, (str(term), str(variable))) if is_constant(term):
            return pinned_terms(Call(function, (variable, term))) if is_variable(variable) else {}
        case Call("=" | "SAMETERM" | "IN", (str(variable), *options)) if is_variable(variable):
            terms = {option for option in options if isinstance(option, str) and _equals_only_itself(option)}
            return {variable: terms} if terms.issuperset(options) else {}
    return {}


def _equals_only_itself(term: Term) -> bool:
    """Tell IRIs and strings from typed literals, which may have other spellings of their value."""
    return is_constant(term) and not (is_literal(term) and term[-1] == ">")
