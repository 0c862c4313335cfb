"""The functions that rules may call: SPARQL's, its casts, and clingo's operators on integers. None runs users' code."""

import operator
from collections.abc import Callable
from functools import cache

from subsumo.expressions.interpreter import Interpreter
from subsumo.logic.syntax_tree import Operation
from subsumo.model.algebra import Call
from subsumo.model.errors import InputError, LimitError, Position
from subsumo.model.spelling import nearest_word
from subsumo.model.terms import Term, split_iri
from subsumo.model.values import INTEGER, Number, integer_term, value_of
from subsumo.syntax.sparql.expressions import ARITIES, CASTS

MAX_POWER_BITS = 300_000

MAY_GIVE_RESOURCES = ("IRI", "URI", "DATATYPE", "IF", "COALESCE")

# A rule must give the same facts each time that it is applied. And all its variables are bound.
_UNSTEADY = ("RAND", "NOW", "UUID", "STRUUID", "BNODE")
_CALLABLE = {
    **{f"@{name.lower()}": name for name in ARITIES if name not in (*_UNSTEADY, "BOUND")},
    **{f"@{split_iri(datatype)[1].lower()}": datatype for datatype in sorted(CASTS)},
}


def _remainder(left: int, right: int) -> int | None:
    return abs(left) % abs(right) * (-1 if left < 0 else 1) if right else None


def _power(base: int, exponent: int) -> int | None:
    if (abs(base).bit_length() - 1) * exponent > MAX_POWER_BITS:
        raise LimitError(f"a power has more than {MAX_POWER_BITS:,} bits", hint="use a smaller exponent")
    return int(base**exponent) if exponent >= 0 else None


ON_INTEGERS: dict[str, Callable[..., int | None]] = {
    "\\": _remainder,
    "**": _power,
    "&": operator.and_,
    "?": operator.or_,
    "^": operator.xor,
    "~": operator.invert,
}


def function_called(call: Operation, position: Position) -> str:
    """Return the name by which SPARQL's expressions know the function of `@name(...)`, or refuse the call."""
    written, given = call.function, len(call.arguments)
    if (name := _CALLABLE.get(written.lower())) is None:
        if written[1:].upper() in _UNSTEADY:
            hint = "for a new node write a function term, such as order(Customer, Day); state other values as facts"
            raise InputError(f"{written} is not allowed: it gives another value each time", position, hint)
        near = nearest_word(written.lower(), _CALLABLE)
        hint = f"did you mean {near}?" if near else "they are SPARQL's, such as @concat, and casts such as @integer"
        raise InputError(f"{written} is not allowed: rules have no such function, and never run code", position, hint)
    if given not in (arity := ARITIES.get(name, range(1, 2))):
        wanted = " or ".join(map(str, arity))
        message = f"{written} takes {wanted} argument{'s' * (wanted != '1')}, not {given}"
        raise InputError(message, position, f"see SPARQL's function {written[1:].upper()}")
    return name


def written_name(function: str) -> str:
    """The name of one of SPARQL's functions in a rule."""
    return next(written for written, name in _CALLABLE.items() if name == function)


def applied(function: str, arguments: list[Term | None]) -> Term | None:
    """Apply a function or an arithmetic operator. None stands for a type error, also among the arguments."""
    if function not in ON_INTEGERS:
        return _compiled(function, len(arguments))({f"?{place}": a for place, a in enumerate(arguments) if a})
    numbers = [value_of(argument) for argument in arguments if argument]
    integers = [number.value for number in numbers if isinstance(number, Number) and number.rank == INTEGER]
    result = ON_INTEGERS[function](*integers) if len(integers) == len(arguments) else None
    return None if result is None else integer_term(result)


@cache
def _compiled(function: str, arity: int) -> Callable[[dict[Term, Term]], Term | None]:
    return Interpreter(None, iter(())).value(Call(function, tuple(f"?{place}" for place in range(arity))))
