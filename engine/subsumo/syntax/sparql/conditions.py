"""Writing conditions on variables as FILTER and VALUES."""

from collections.abc import Callable

from subsumo.model.algebra import Call, Expression
from subsumo.model.terms import Term, is_constant

_OPERATORS = ("||", "&&", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/")
_SPELLINGS = {name.upper(): name for name in ("sameTerm", "langMatches", "isIRI", "isBlank", "isLiteral", "isNumeric")}


def listed_terms(condition: Expression) -> list[Term] | None:
    """If the condition says only that a variable is one of some terms, return those."""
    match condition:
        case Call("SAMETERM", (str(variable), str(term))) if is_constant(term) and not is_constant(variable):
            return [term]
        case Call("||", parts) if all(lists := [listed_terms(part) for part in parts]):
            return [term for terms in lists for term in terms or ()]
    return None


def write_condition(variable: Term, condition: Expression, shorten: Callable[[Term], str]) -> str:
    """Write a condition on that variable alone.

    >>> write_condition("?x", Call("!", (Call("=", (Call("LANG", ("?x",)), '"en"')),)), str)
    'FILTER(!(LANG(?x) = "en"))'
    """
    if (terms := listed_terms(condition)) is not None:
        return " ".join(("VALUES", variable, "{", *map(shorten, terms), "}"))
    return f"FILTER({_written(condition, shorten)})"


def _written(expression: Expression, shorten: Callable[[Term], str]) -> str:
    if isinstance(expression, str):
        return shorten(expression)
    assert isinstance(expression, Call)
    function, arguments = expression.function, expression.arguments
    if function not in (*_OPERATORS, "!", "IN"):
        name = shorten(function) if is_constant(function) else _SPELLINGS.get(function, function)
        return f"{name}({', '.join(_written(argument, shorten) for argument in arguments)})"
    bracketed = ("||", "&&") if function in ("||", "&&") else (*_OPERATORS, "!", "IN")
    first, *others = (
        f"({_written(each, shorten)})"
        if isinstance(each, Call) and each.function in bracketed
        else _written(each, shorten)
        for each in arguments
    )
    if function == "IN":
        return f"{first} IN ({', '.join(others)})"
    return f" {function} ".join((first, *others)) if others else f"{function}{first}"
