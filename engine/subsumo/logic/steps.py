"""The comparisons, equations and built-in tests of a rule, as computations in an order in which they can run."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from subsumo.logic.bodies import (
    atoms_in,
    goes_by_term,
)
from subsumo.logic.computations import ARGUMENT, IS, SAME, VALUE
from subsumo.logic.datalog import (
    Computation,
    NotDatalog,
    RuleComparison,
    operations_in,
    variables_of,
)
from subsumo.logic.scope import as_expression, comparison
from subsumo.logic.syntax_tree import (
    ANONYMOUS,
    OPERATORS,
    Compound,
    Operation,
    RuleLiteral,
    RuleTerm,
    Symbol,
)
from subsumo.model.errors import Position
from subsumo.model.terms import Term
from subsumo.model.values import FALSE, TRUE

UNSOLVED = "a range or an equation that must be solved for a variable"


def in_order(
    pending: list[RuleLiteral | Computation], bound: set[Term], resources: Collection[RuleTerm], position: Position
) -> tuple[list[RuleComparison], list[Computation]]:
    """Order the steps so that each has its inputs, and tests come as early as they can. This adds to `bound`."""
    comparisons: list[RuleComparison] = []
    computations: list[Computation] = []
    while pending:
        options = ((step, plan) for step in pending if (plan := _planned(step, bound, resources)) is not None)
        step, planned = min(options, key=lambda option: _binds(option[1], bound), default=(None, []))
        if step is None:
            raise NotDatalog(UNSOLVED, position)
        pending.remove(step)
        for each in planned:
            if isinstance(each, RuleComparison):
                comparisons.append(each)
            else:
                computations.append(each)
                bound.update(variables_of(each.result))
    return comparisons, computations


def _planned(
    step: RuleLiteral | Computation, bound: set[Term], resources: Collection[RuleTerm]
) -> list[Computation] | list[RuleComparison] | None:
    """Return what carries out a step, or None if it needs a variable that is not bound yet."""
    if isinstance(step, Computation):
        return [step] if bound.issuperset(step.inputs) else None
    (atom,) = atoms_in([step])
    left, right = atom.arguments[0], atom.arguments[-1]
    has_left, has_right = (bound.issuperset(variables_of(side)) for side in (left, right))
    if atom.name not in OPERATORS:
        if not has_left or (step.negations and not has_right and not str(right).startswith(ANONYMOUS)):
            return None
        if not (has_right or step.negations):
            return list(_assigned(right, Operation(f"{VALUE} {atom.name}", (as_expression(left),))))
        test = Operation(f"{IS} {atom.name}", tuple(map(as_expression, atom.arguments if has_right else (left,))))
        return [Computation(Operation("!", (test,)) if step.negations else test)]
    if has_left and has_right:
        if by_term := _same_term_test(atom):
            return [by_term]
        are_plain = isinstance(left, str | Symbol) and isinstance(right, str | Symbol)
        if atom.name in ("=", "<>") and are_plain and goes_by_term(left, right, resources):
            return [RuleComparison(left, atom.name, right)]  # type: ignore[arg-type]
        return [Computation(comparison(atom.name, left, right))]
    pattern, value = (right, left) if has_left else (left, right)
    if atom.name != "=" or not (has_left or has_right) or any(operations_in(pattern)):
        return None
    return list(_assigned(pattern, as_expression(value)))


def _same_term_test(atom: Compound) -> RuleComparison | None:
    """Read `@sameTerm(A, B) = false` as a comparison, which an engine can make without the terms."""
    call, truth = atom.arguments
    if atom.name != "=" or truth not in (TRUE, FALSE) or not isinstance(call, Operation) or call.function != "SAMETERM":
        return None
    left, right = call.arguments
    if isinstance(left, str) and isinstance(right, str):
        return RuleComparison(left, "=" if truth == TRUE else "<>", right)
    return None


def _assigned(pattern: RuleTerm, value: RuleTerm) -> Iterator[Computation]:
    if isinstance(pattern, Compound):
        for place, argument in enumerate(pattern.arguments):
            function = f"{ARGUMENT} {pattern.name} {len(pattern.arguments)} {place}"
            yield from _assigned(argument, Operation(function, (value,)))
    else:
        assert isinstance(pattern, str | Symbol)
        yield Computation(value if isinstance(value, Operation) else Operation(SAME, (value,)), pattern)


def _binds(steps: Iterable[Computation | RuleComparison], bound: set[Term]) -> bool:
    return any(isinstance(step, Computation) and not bound.issuperset(variables_of(step.result)) for step in steps)
