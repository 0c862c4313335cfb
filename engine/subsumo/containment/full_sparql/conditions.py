"""Conditions on variables, and whether they can all hold.

Those that compare one variable with constants, or test its kind, language or datatype, are decided. They split all
terms into finitely many classes, so it is enough to evaluate them on a *representative* of each. Any other condition
is known only by its form.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from enum import Flag
from functools import lru_cache
from typing import NamedTuple

from subsumo.computing.filters import substituted
from subsumo.containment.full_sparql.representatives import deciding_options, representatives
from subsumo.expressions.functions import FUNCTIONS
from subsumo.expressions.interpreter import Interpreter
from subsumo.expressions.operators import ExpressionError, truth_of
from subsumo.model.algebra import Call, Exists, Expression, calls, mentioned, operands
from subsumo.model.terms import Term, is_constant, is_literal
from subsumo.model.values import FALSE, TRUE, value_of

ERROR = Call("COALESCE", ())  # the value of an unbound variable
SAME_VALUE = "=="  # Both are the same term, or both have none.
X = "?x"

_LAZY = ("&&", "||", "IN", "IF", "COALESCE", SAME_VALUE)  # These may have a value though an argument has none.
_KINDS = ("ISIRI", "ISBLANK", "ISLITERAL", "ISNUMERIC")
RESTATED = {">": "<", ">=": "<="}  # with the arguments swapped
SYNONYMS = {"ISURI": "ISIRI", "URI": "IRI"}


class Truth(Flag):
    TRUE = 1
    FALSE = 2
    ERROR = 4

    @property
    def opposite(self) -> Truth:
        """What this is of the negated expression."""
        kept = self & Truth.ERROR
        return kept | (Truth.FALSE if Truth.TRUE in self else kept) | (Truth.TRUE if Truth.FALSE in self else kept)


class Condition(NamedTuple):
    """That the expression has one of those truth values."""

    expression: Expression
    truth: Truth

    def negated(self) -> Condition:
        return Condition(self.expression, ~self.truth)


def has_value(expression: Expression) -> Expression:
    return Call("COALESCE", (Call("SAMETERM", (expression, expression)), FALSE))


def perhaps(variable: Term) -> Expression:
    """The value of a variable that may be unbound. A bare variable always has one."""
    return Call("COALESCE", (variable,))


def is_computable(expression: Expression) -> bool:
    """Whether the engine knows all its functions, and they depend on their arguments alone."""
    if not isinstance(expression, Call):
        return isinstance(expression, str)
    is_known = expression.function in FUNCTIONS or expression.function in ("&&", "||", "IN", "IF", "COALESCE", "=")
    return is_known and all(map(is_computable, expression.arguments))


@lru_cache(maxsize=1 << 12)
def _compiled(expression: Expression) -> Callable[[dict[Term, Term]], Term | None]:
    return Interpreter(None, iter(())).value(expression)


def truth_under(expression: Expression, values: dict[Term, Term]) -> Truth:
    try:
        value = _compiled(expression)(values)
        return Truth.ERROR if value is None else Truth.TRUE if truth_of(value) else Truth.FALSE
    except ExpressionError:
        return Truth.ERROR


def simplified(expression: Expression, values: Mapping[Term, Expression]) -> Expression:
    """Replace variables by their values, and compute what can be computed.

    >>> simplified(Call("COALESCE", (Call("+", ("?a", "?b")), "?c", "?d")), {"?a": ERROR})
    '?c'
    """
    if not isinstance(expression, Call):
        return values.get(expression, expression) if isinstance(expression, str) else expression
    function, arguments = expression.function, [simplified(argument, values) for argument in expression.arguments]
    if function == "COALESCE" and len(arguments) == 1 and isinstance(arguments[0], str):
        return arguments[0] if is_constant(arguments[0]) else perhaps(arguments[0])
    if function == "COALESCE":
        arguments = [argument for argument in arguments if argument != ERROR]
        del arguments[next((n + 1 for n, each in enumerate(arguments) if isinstance(each, str)), len(arguments)) :]
        if len(arguments) <= 1:
            return arguments[0] if arguments else ERROR
    elif function == SAME_VALUE and arguments[0] == arguments[1]:
        return TRUE
    elif function == SAME_VALUE and ERROR in arguments:
        return simplified(Call("!", (has_value(arguments[arguments[0] == ERROR]),)), {})
    elif function == SAME_VALUE and any(isinstance(argument, str) for argument in arguments):
        return simplified(Call("COALESCE", (Call("SAMETERM", tuple(arguments)), FALSE)), {})
    elif function == "SAMETERM" and arguments[0] == arguments[1] and isinstance(arguments[0], str):
        return TRUE
    elif function == "IF" and not mentioned(arguments[0]) and is_computable(arguments[0]):
        return {Truth.TRUE: arguments[1], Truth.FALSE: arguments[2]}.get(truth_under(arguments[0], {}), ERROR)
    elif function not in _LAZY and ERROR in arguments:
        return ERROR
    call = Call(SYNONYMS.get(function, function), tuple(arguments))
    return _compiled(call)({}) or ERROR if not mentioned(call) and is_computable(call) else call


def canonical(condition: Condition, is_resource: Callable[[Term], bool] = lambda _: False) -> Condition:
    """Restate a condition so that those which say the same mostly have the same expression."""
    expression, truth = condition
    match expression:
        case Call("!", (inner,)):
            return canonical(Condition(inner, truth.opposite), is_resource)
        case Call("!=", arguments):
            return canonical(Condition(Call("=", arguments), truth.opposite), is_resource)
        case Call("COALESCE", (Call("SAMETERM") as inner, str(fallback))) if fallback in (TRUE, FALSE):
            on_error = (Truth.TRUE if fallback == TRUE else Truth.FALSE) in truth
            return canonical(Condition(inner, truth | Truth.ERROR if on_error else truth & ~Truth.ERROR))
        case Call(">" | ">=" as function, (left, right)):
            return Condition(Call(RESTATED[function], (right, left)), truth)
        case Call("=" | "SAMETERM" as function, arguments):
            terms = [argument for argument in arguments if isinstance(argument, str)]
            if any(not is_literal(term) if is_constant(term) else is_resource(term) for term in terms):
                function = "SAMETERM"
            if function == "SAMETERM" and len(terms) == 2:
                truth &= ~Truth.ERROR
            return Condition(simplified(Call(function, tuple(sorted(arguments, key=repr))), {}), truth)
    return condition


def on_one_variable(condition: Condition) -> tuple[Expression, Condition] | None:
    """If representatives decide the condition, return its variable, and the condition with X in place of that.

    A call that is compared with constants, such as `YEAR(?d)`, counts as a variable that may have any value or none.
    """
    expression, truth = condition
    if len(variables := mentioned(expression)) == 1 and is_computable(expression):
        (variable,) = variables
        if _is_decidable(shape := substituted(expression, {variable: X})):
            return variable, Condition(shape, truth)
    if isinstance(expression, Call) and expression.function in ("=", "<", "<=", "IN"):
        match [argument for argument in expression.arguments if mentioned(argument)]:
            case [Call() as call]:
                shape = Call(expression.function, tuple(perhaps(X) if a == call else a for a in expression.arguments))
                return (call, Condition(shape, truth)) if _is_decidable(shape) else None
    return None


def _is_decidable(shape: Expression) -> bool:
    def is_x(expression: Expression) -> bool:
        return expression in (X, perhaps(X))

    match shape:
        case Call("!" | "&&" | "||", parts):
            return all(map(_is_decidable, parts))
        case Call(function, (argument,)) if function in _KINDS:
            return is_x(argument)
        case Call("LANGMATCHES", (Call("LANG", (argument,)), str(tag))):
            return is_x(argument) and tag != X
        case Call("=" | "!=" | "SAMETERM" | "IN", (Call("LANG" | "DATATYPE", (argument,)), *others)) if is_x(argument):
            return all(isinstance(other, str) and other != X for other in others)
        case Call("=" | "!=" | "SAMETERM", (str(constant), Call("LANG" | "DATATYPE", (argument,)))):
            return is_x(argument) and constant != X
        case Call("=" | "!=" | "<" | "<=" | ">" | ">=" | "IN" | "SAMETERM", arguments):
            return all(isinstance(argument, str) or is_x(argument) for argument in arguments)
    return is_x(shape)


def satisfying(conditions: Collection[Condition]) -> Iterator[Term | None]:
    """Yield a term of each class that meets all these decidable conditions on X, the plainest first."""
    shapes = [condition.expression for condition in conditions]
    made = [call for shape in shapes for call in calls(shape)]
    constants = (term for shape in shapes for term in operands(shape) if isinstance(term, str) and term != X)
    terms: list[Term | None] = list(
        representatives(
            tuple(sorted(set(constants))),
            any(call.function == "LANG" for call in made),
            any(call.function == "DATATYPE" for call in made),
        )
    )
    tests = [(_shortener(shape), truth) for shape, truth in conditions]
    for term in terms + [None] * (perhaps(X) in made):
        values = {X: term} if term else {}
        if all(truth_under(shortened(term), values) in truth for shortened, truth in tests):
            yield term


def _shortener(shape: Expression) -> Callable[[Term | None], Expression]:
    """A long list after IN has many representatives, so each is tried on the few options that matter to it."""
    match shape:
        case Call("IN", (needle, *options)) if mentioned(needle) and not any(map(mentioned, options)):
            deciding = deciding_options([option for option in options if isinstance(option, str)])
            if needle in (X, perhaps(X)):
                return lambda term: Call("IN", (needle, *deciding(term or X)))
    return lambda _: shape


@lru_cache(maxsize=1 << 12)
def _first_two(conditions: frozenset[Condition]) -> list[Term | None]:
    return [term for term, _ in zip(satisfying(conditions), range(2), strict=False)]


@lru_cache(maxsize=1 << 12)
def _all_terms(conditions: frozenset[Condition]) -> list[Term]:
    """The terms that meet the conditions, if they are all constants of those or Booleans. Otherwise none."""
    named, found = {leaf for condition in conditions for leaf in operands(condition.expression)}, []
    for term in satisfying(conditions):
        if term is None or not (term in named or isinstance(value_of(term), bool)):
            return []
        found.append(term)
    return found


class Knowledge:
    """Conditions that all hold. `resources` are the variables that cannot be literals, and `iris` some of those.

    >>> from subsumo.model.values import integer_term
    >>> over = lambda number: Condition(Call(">", ("?age", integer_term(number))), Truth.TRUE)
    >>> known = Knowledge([over(21)])
    >>> known.implies(over(18)), known.implies(over(30))
    (True, False)
    """

    def __init__(
        self, conditions: Iterable[Condition], resources: Iterable[Term] = (), iris: Iterable[Term] = ()
    ) -> None:
        self._truths: dict[Expression, Truth] = {}
        self._unary: dict[Expression, frozenset[Condition]] = {}
        kinds = [Condition(Call("ISLITERAL", (term,)), Truth.FALSE) for term in resources]
        kinds += (Condition(Call("ISIRI", (term,)), Truth.TRUE) for term in iris)
        given = [canonical(Condition(simplified(each, {}), truth)) for each, truth in (*kinds, *conditions)]
        for variable, condition in filter(None, map(on_one_variable, given)):
            self._unary[variable] = self._unary.get(variable, frozenset()) | {condition}
        is_literal_ = Condition(Call("ISLITERAL", (X,)), Truth.TRUE)
        self._resources = {variable for variable, each in self._unary.items() if not _first_two(each | {is_literal_})}
        for condition in given:
            self._assume(canonical(condition, self._resources.__contains__))
        self.is_contradictory = not (
            all(map(_first_two, self._unary.values())) and all(self._can_be(*each) for each in self._truths.items())
        )

    def _assume(self, condition: Condition) -> None:
        expression, truth = condition
        self._truths[expression] = self._truths.get(expression, truth) & truth
        if truth == Truth.TRUE and isinstance(expression, Call) and expression.function == "<":
            self._assume(Condition(Call("<=", expression.arguments), Truth.TRUE))
            self._assume(canonical(Condition(Call("=", expression.arguments), Truth.FALSE)))
            self._assume(Condition(Call("<=", expression.arguments[::-1]), Truth.FALSE))

    def implies(self, condition: Condition) -> bool:
        return not self.allows(condition.negated())

    def allows(self, condition: Condition) -> bool:
        """False only if the condition cannot hold beside the others."""
        expression, truth = canonical(condition, self._resources.__contains__)
        return self._can_be(expression, truth & self._truths.get(expression, truth))

    def _can_be(self, expression: Expression, truth: Truth) -> bool:
        if not truth or (not mentioned(expression) and is_computable(expression)):
            return bool(truth) and truth_under(expression, {}) in truth
        if found := on_one_variable(Condition(expression, truth)):
            return bool(_first_two(self._unary.get(found[0], frozenset()) | {found[1]}))
        match expression, truth:
            case Call("SAMETERM", (str(one), str(other))), Truth.TRUE:
                return bool(_first_two(self._unary.get(one, frozenset()) | self._unary.get(other, frozenset())))
        return True

    def equality(self) -> tuple[Term, Term] | None:
        """Return a variable, and a constant or another variable that it must be."""
        for expression, truth in self._truths.items():
            match expression, truth:
                case Call("SAMETERM", (str(one), str(other))), Truth.TRUE:
                    return (other, one) if is_constant(one) or one[0] == "_" else (one, other)
        for variable, conditions in self._unary.items():
            if isinstance(variable, str) and len(terms := _all_terms(conditions)) == 1:
                return variable, terms[0]
        return None

    def choice(self) -> tuple[Term, list[Term]] | None:
        """Return a variable that can be only some constants or Booleans, with those."""
        for variable, conditions in self._unary.items():
            if isinstance(variable, str) and (terms := _all_terms(conditions)):
                return variable, terms
        return None

    def literals(self) -> tuple[Term, ...]:
        """The variables that can be nothing but literals."""
        is_resource = Condition(Call("ISLITERAL", (X,)), Truth.FALSE)
        return tuple(
            v for v, each in self._unary.items() if isinstance(v, str) and not _first_two(each | {is_resource})
        )

    def values(self, variable: Term) -> Iterator[Term | None]:
        """Yield terms that meet the decidable conditions on the variable."""
        return satisfying(self._unary.get(variable, frozenset()))


def has_exists(expression: Expression) -> bool:
    return any(isinstance(leaf, Exists) for leaf in operands(expression))
