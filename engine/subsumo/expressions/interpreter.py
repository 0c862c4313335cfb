"""Expressions as Python functions of a solution. They are the definition, and do what the store cannot."""

from __future__ import annotations

import random
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import TypeAlias

from subsumo.expressions.functions import FUNCTIONS, plain_of
from subsumo.expressions.operators import COMPARE, ExpressionError, Mismatch, boolean, differ_in_kind, equal, truth_of
from subsumo.model.algebra import Call, Exists, Expression
from subsumo.model.errors import notify
from subsumo.model.terms import Term, iri, is_constant, is_iri, literal
from subsumo.model.values import DOUBLE, Number, number_term
from subsumo.model.vocabulary import USUAL_PREFIXES, XSD
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.sparql.tokens import resolve_iri

Solution: TypeAlias = dict[Term, Term]
_Strict: TypeAlias = Callable[[Solution], Term]  # raises ExpressionError

# Tells apart the solutions on which a volatile expression is evaluated, even equal ones.
ROW = "_:.row"

_VOLATILE = ("RAND", "UUID", "STRUUID", "BNODE")


def is_volatile(expression: Expression) -> bool:
    """Whether equal solutions may give different values."""
    return isinstance(expression, Call) and (
        expression.function in _VOLATILE or any(map(is_volatile, expression.arguments))
    )


class Interpreter:
    """Compiles the expressions of one query. Each EXISTS in them must have been replaced by its verdict."""

    def __init__(self, base: str | None, blank_nodes: Iterator[Term]) -> None:
        self._base = base
        self._blank_nodes = blank_nodes
        self._now = datetime.now(UTC)
        self._labelled: dict[tuple[Term, str], Term] = {}
        self.has_warned = False
        self._unlike: tuple[Term, Term] | None = None  # two terms that `=` found unequal for their kinds alone

    def value(self, expression: Expression) -> Callable[[Solution], Term | None]:
        """A function that gives the expression's value, and None for an error."""
        if isinstance(expression, str) and not is_constant(expression):
            return lambda solution: solution.get(expression)
        compiled = self._compile(expression)

        def lenient(solution: Solution) -> Term | None:
            try:
                return compiled(solution)
            except ExpressionError:
                return None

        return lenient

    def test(self, expression: Expression) -> Callable[[Solution], bool]:
        compiled = self._compile(expression)

        def holds(solution: Solution) -> bool:
            self._unlike = None
            try:
                if truth_of(compiled(solution)):
                    return True
                if self._unlike:
                    self._warn_once(COMPARE, *self._unlike)
            except Mismatch as mismatch:
                self._warn_once(*mismatch.args)
            except ExpressionError:
                pass
            return False

        return holds

    def _equal(self, left: Term, right: Term) -> bool:
        if not (same := equal(left, right)) and differ_in_kind(left, right):
            self._unlike = left, right
        return same

    def _warn_once(self, action: str, *operands: Term) -> None:
        if not self.has_warned:
            self.has_warned = True
            texts = map(Shortener(USUAL_PREFIXES), operands)
            example = action.format(*(text if len(text) <= 90 else f"{text[:40]}...{text[-40:]}" for text in texts))
            notify(
                f"a FILTER drops rows because of their types: it cannot {example}. Test the type first, or convert "
                "one value, as YEAR(?date) and xsd:integer(STR(?x)) do"
            )

    def _compile(self, expression: Expression) -> _Strict:
        assert not isinstance(expression, Exists)
        if isinstance(expression, str):
            return partial(_constant if is_constant(expression) else _variable, expression)
        arguments = [self._compile(argument) for argument in expression.arguments]
        match expression.function:
            case "BOUND":
                return lambda solution: boolean(expression.arguments[0] in solution)
            case "||" | "&&" as connective:
                decisive = connective == "||"
                return lambda s: boolean(_any(lambda a: truth_of(a(s)) == decisive, arguments) == decisive)
            case "IN":
                return partial(self._is_among, arguments[0], arguments[1:])
            case "IF":
                return lambda solution: arguments[1 if truth_of(arguments[0](solution)) else 2](solution)
            case "COALESCE":
                return partial(_coalesce, arguments)
            case "BNODE":
                return partial(self._blank_node, arguments)
        function = self._function(expression.function)
        return lambda solution: function(*[argument(solution) for argument in arguments])

    def _function(self, name: str) -> Callable[..., Term]:
        match name:
            case "=":
                return lambda left, right: boolean(self._equal(left, right))
            case "IRI" | "URI":
                return self._iri
            case "NOW":
                return lambda: literal(self._now.isoformat().replace("+00:00", "Z"), XSD.dateTime)
            case "RAND":
                return lambda: number_term(Number(DOUBLE, random.random()))
            case "UUID":
                return lambda: iri(uuid.uuid4().urn)
            case "STRUUID":
                return lambda: literal(str(uuid.uuid4()))
        return FUNCTIONS.get(name, _unknown)

    def _is_among(self, needle: _Strict, options: Sequence[_Strict], solution: Solution) -> Term:
        return boolean(_any(lambda option: self._equal(needle(solution), option(solution)), options))

    def _iri(self, term: Term) -> Term:
        try:
            return term if is_iri(term) else resolve_iri(plain_of(term), self._base)
        except ValueError:
            raise ExpressionError from None

    def _blank_node(self, arguments: Sequence[_Strict], solution: Solution) -> Term:
        if not arguments:
            return next(self._blank_nodes)
        key = solution[ROW], plain_of(arguments[0](solution))  # One label means one node within a solution.
        return self._labelled.get(key) or self._labelled.setdefault(key, next(self._blank_nodes))


def _unknown(*_: Term) -> Term:
    raise ExpressionError


def _constant(term: Term, _: Solution) -> Term:
    return term


def _variable(name: Term, solution: Solution) -> Term:
    if name in solution:
        return solution[name]
    raise ExpressionError


def _any(holds: Callable[[_Strict], bool], operands: Iterable[_Strict]) -> bool:
    """Three-valued `any`: an error counts only if no operand decides the matter."""
    errors = []
    for operand in operands:
        try:
            if holds(operand):
                return True
        except ExpressionError as error:
            errors.append(error)
    if errors:
        raise max(errors, key=lambda error: isinstance(error, Mismatch))
    return False


def _coalesce(options: Sequence[_Strict], solution: Solution) -> Term:
    for option in options:
        try:
            return option(solution)
        except ExpressionError:
            continue
    raise ExpressionError
