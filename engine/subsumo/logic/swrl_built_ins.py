"""SWRL's built-ins as comparisons and calls of rule files. They mean what SPARQL's operators and functions do."""

from collections.abc import Sequence
from typing import NamedTuple

from subsumo.model.terms import Term, split_iri
from subsumo.syntax.swrl import SWRLB, Unusable


class _Form(NamedTuple):
    """How a built-in is written. `{0}`, ... are its operands, and `{all}` is all of them, with `joint` between."""

    template: str
    least: int
    most: int | None
    joint: str = ", "


def _unary(template: str) -> _Form:
    return _Form(template, 1, 1)


def _binary(template: str) -> _Form:
    return _Form(template, 2, 2)


_TESTS = {
    "equal": _binary("{0} = {1}"),
    "notEqual": _binary("{0} != {1}"),
    "lessThan": _binary("{0} < {1}"),
    "lessThanOrEqual": _binary("{0} <= {1}"),
    "greaterThan": _binary("{0} > {1}"),
    "greaterThanOrEqual": _binary("{0} >= {1}"),
    "stringEqualIgnoreCase": _binary("@lcase({0}) = @lcase({1})"),
    "contains": _binary("@contains({all}) = true"),
    "containsIgnoreCase": _binary("@contains(@lcase({0}), @lcase({1})) = true"),
    "startsWith": _binary("@strstarts({all}) = true"),
    "endsWith": _binary("@strends({all}) = true"),
    "matches": _Form("@regex({all}) = true", 2, 3),
}
_SHIFTS = """YearMonthDuration{0}DateTime DayTimeDuration{0}DateTime YearMonthDuration{0}Date DayTimeDuration{0}Date
    DayTimeDuration{0}Time YearMonthDurations DayTimeDurations"""
# The first argument of these is the result, and the others are the operands.
_FUNCTIONS = {
    "add": _Form("{all}", 2, None, " + "),
    "subtract": _binary("{0} - {1}"),
    "multiply": _Form("{all}", 2, None, " * "),
    "divide": _binary("{0} / {1}"),
    "integerDivide": _binary("@integer({0} / {1})"),
    "mod": _binary(r"@coalesce({0} \ {1}, {0} - {1} * @integer({0} / {1}))"),  # The first is exact, but for integers.
    "unaryPlus": _unary("1 * {0}"),
    "unaryMinus": _unary("-1 * {0}"),
    "abs": _unary("@abs({0})"),
    "ceiling": _unary("@ceil({0})"),
    "floor": _unary("@floor({0})"),
    "round": _unary("@round({0})"),
    "booleanNot": _unary('@if({0}, false, true), @inDatatype({0}, "xsd:boolean") = true'),
    "stringConcat": _Form("@concat(@str({all}))", 1, None, "), @str("),
    "substring": _Form("@substr({all})", 2, 3),
    "stringLength": _unary("@strlen({0})"),
    "normalizeSpace": _unary(r"""@replace(@replace({0}, "'[ \\t\\n\\r]+'", "' '"), "'^ | $'", "''")"""),
    "upperCase": _unary("@ucase({0})"),
    "lowerCase": _unary("@lcase({0})"),
    "substringBefore": _binary("@strbefore({all})"),
    "substringAfter": _binary("@strafter({all})"),
    "replace": _Form("@replace({all})", 3, 4),
    **{f"add{name}": _binary("{0} + {1}") for name in _SHIFTS.format("To").split()},
    **{
        f"subtract{name}": _binary("{0} - {1}")
        for name in (*_SHIFTS.format("From").split(), "Dates", "Times", "DateTimesYieldingDayTimeDuration")
    },
}


def is_function(built_in: Term) -> bool:
    """Whether the built-in can compute its first argument from the others."""
    return built_in in SWRLB and split_iri(built_in)[1] in _FUNCTIONS


def written_call(built_in: Term, arguments: Sequence[str]) -> str:
    """Write a built-in atom as part of a rule's body.

    >>> written_call(SWRLB.add, ["Sum", "A", "B", "C"])
    'Sum = A + B + C'
    """
    name = split_iri(built_in)[1]
    if built_in not in SWRLB or not (form := _TESTS.get(name) or _FUNCTIONS.get(name)):
        raise Unusable(f"the built-in {f'swrlb:{name}' if built_in in SWRLB else built_in} is not supported")
    operands = arguments[1:] if name in _FUNCTIONS else arguments
    if not form.least <= len(operands) <= (form.most or len(operands)):
        raise Unusable(f"swrlb:{name} has too {'few' if len(operands) < form.least else 'many'} arguments")
    call = form.template.format(*operands, all=form.joint.join(operands))
    return f"{arguments[0]} = {call}" if name in _FUNCTIONS else call
