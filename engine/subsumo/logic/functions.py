"""The functions that rules may call: SPARQL's, its casts, two on OWL's values, and clingo's operators on integers.

None runs users' code.
"""

import operator
from collections.abc import Callable
from functools import cache

from subsumo.expressions.interpreter import Interpreter
from subsumo.logic.syntax_tree import Operation
from subsumo.model.algebra import Call
from subsumo.model.datatypes import canonical, is_in_datatype
from subsumo.model.errors import InputError, LimitError, Position
from subsumo.model.spelling import nearest_word
from subsumo.model.terms import Term, split_iri
from subsumo.model.values import FALSE, INTEGER, TRUE, Number, integer_term, value_of
from subsumo.syntax.sparql.expressions import ARITIES, CASTS

MAX_POWER_BITS = 300_000

MAY_GIVE_RESOURCES = ("IRI", "URI", "DATATYPE", "IF", "COALESCE", "VALUE")

# SPARQL lacks these. They have a result for all terms.
ON_VALUES: dict[str, Callable[..., Term]] = {
    "VALUE": canonical,
    "INDATATYPE": lambda term, datatype: TRUE if is_in_datatype(term, datatype) else FALSE,
}
_ARITIES = {**ARITIES, "VALUE": range(1, 2), "INDATATYPE": range(2, 3)}

# A rule must give the same facts each time that it is applied. And all its variables are bound.
_UNSTEADY = ("RAND", "NOW", "UUID", "STRUUID", "BNODE")
_CALLABLE = {
    **{f"@{name.lower()}": name for name in _ARITIES if name not in (*_UNSTEADY, "BOUND")},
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
    if given not in (arity := _ARITIES.get(name, range(1, 2))):
        wanted = " or ".join(map(str, arity))
        message = f"{written} takes {wanted} argument{'s' * (wanted != '1')}, not {given}"
        hint = "see docs/computing.md" if name in ON_VALUES else f"see SPARQL's function {written[1:].upper()}"
        raise InputError(message, position, hint)
    return name


def written_name(function: str) -> str:
    """The name of one of SPARQL's functions in a rule."""
    return next(written for written, name in _CALLABLE.items() if name == function)


def applied(function: str, arguments: list[Term | None]) -> Term | None:
    """Apply a function or an arithmetic operator. None stands for a type error, also among the arguments."""
    if function in ON_VALUES:
        return None if None in arguments else ON_VALUES[function](*arguments)
    if function not in ON_INTEGERS:
        return _compiled(function, len(arguments))({f"?{place}": a for place, a in enumerate(arguments) if a})
    numbers = [value_of(argument) for argument in arguments if argument]
    integers = [number.value for number in numbers if isinstance(number, Number) and number.rank == INTEGER]
    result = ON_INTEGERS[function](*integers) if len(integers) == len(arguments) else None
    return None if result is None else integer_term(result)


@cache
def _compiled(function: str, arity: int) -> Callable[[dict[Term, Term]], Term | None]:
    return Interpreter(None, iter(())).value(Call(function, tuple(f"?{place}" for place in range(arity))))
