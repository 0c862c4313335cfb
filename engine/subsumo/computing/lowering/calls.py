"""SPARQL's operators and functions in plans. expressions/functions.py defines what each must give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

from subsumo.computing.context import Context
from subsumo.computing.lowering import numbers
from subsumo.computing.lowering.comparisons import DATES, Comparisons
from subsumo.computing.lowering.numbers import require
from subsumo.computing.lowering.operands import (
    DURATIONS,
    EXACT,
    MOMENTS,
    NUMBERS,
    REGULAR,
    RESOURCES,
    STRINGS,
    Choice,
    Operand,
    text,
)
from subsumo.computing.lowering.regexes import in_re2
from subsumo.computing.solutions import Ids, Solutions
from subsumo.computing.values import (
    NO_LANGUAGE,
    Quotient,
    Real,
    Scaled,
    String,
    Unsupported,
    Value,
    is_defined,
    is_nonzero,
    truth,
)
from subsumo.expressions.operators import is_plain
from subsumo.model.algebra import Call, Expression, mentioned
from subsumo.model.terms import Kind, is_constant, is_iri, plain_text
from subsumo.model.vocabulary import XSD
from subsumo.relational.scalars import FALSE, Scalar, Text, all_of, any_of, apply, choice, negation
from subsumo.store.literals import TermType

NO_QUANTITY = REGULAR - NUMBERS - MOMENTS - DURATIONS  # No arithmetic takes these.
_LONGEST = 2**30  # no text in an engine is longer
_KINDS = {"ISIRI": Kind.IRI, "ISURI": Kind.IRI, "ISBLANK": Kind.BLANK, "ISLITERAL": Kind.LITERAL}
# Each field of a moment, with its unit in the calendar's digits and the types that have it.
_FIELDS = {
    "YEAR": (10**8, DATES | {TermType.YEAR, TermType.YEAR_MONTH}),
    "MONTH": (10**6, DATES | {TermType.YEAR_MONTH, TermType.MONTH, TermType.MONTH_DAY}),
    "DAY": (10**4, DATES | {TermType.MONTH_DAY, TermType.DAY}),
    "HOURS": (100, DATES | {TermType.TIME}),
    "MINUTES": (1, DATES | {TermType.TIME}),
}
# Text of only these characters is mapped alike by Unicode's simple and full rules, in all its recent versions.
_CASELESS = "\u2000-\u206f\u3000-\u9fff\uac00-\ud7af"
SIMPLY_CASED = {
    "LOWER": f"\x01-\u012f\u0131-\u017f\u03ac-\u03ce\u0400-\u04ff{_CASELESS}",
    "UPPER": f"\x01-\xde\xe0-\u0148\u014a-\u017f\u0391-\u03a9\u0400-\u04ff{_CASELESS}",
}


class Lowering(Comparisons):
    """Lowers expressions over one plan. Afterwards, `annotated` gives the plan on which they can be evaluated."""

    def __init__(self, context: Context, solutions: Solutions) -> None:
        super().__init__(context, solutions)
        self.suspects = []

    def operand(self, expression: Expression) -> Operand:
        if isinstance(expression, str):
            require(is_constant(expression) or expression in self.solutions.bindings)
            held = self.solutions.bindings.get(expression)
            return expression if held is None or isinstance(held, Ids) else held
        assert isinstance(expression, Call)
        try:
            if not mentioned(expression):
                require(term := self.context.interpreter.value(expression)({}))
                return str(term)
            return self._call(expression.function, expression.arguments)
        except Unsupported as obstacle:
            obstacle.call = obstacle.call or expression
            raise

    def _call(self, function: str, arguments: Sequence[Expression]) -> Operand:
        if function == "BOUND":
            return truth(self._is_bound(str(arguments[0])))
        if function == "||" and (listed := _as_list(arguments)):
            return self._call("IN", listed)
        operands = map(self.operand, arguments)  # Nothing is lowered for a function that is not listed.
        match function:
            case "&&" | "||":
                return truth((all_of if function == "&&" else any_of)(*map(self.condition, operands)))
            case "!":
                return truth(negation(self.condition(*operands)))
            case "=":
                return truth(self.equal(*operands))
            case "!=":
                return truth(negation(self.equal(*operands)))
            case "<" | "<=" | ">" | ">=":
                return truth(self.order(function, *operands))
            case "SAMETERM":
                return truth(self.same_term(*operands))
            case "IF":
                return Choice(self.condition(next(operands)), *operands)
            case "COALESCE":
                return reduce(partial(Choice, None), operands)
            case "+" | "-" | "*" | "/":
                return self._arithmetic(function, *operands)
            case "FLOOR" | "CEIL" | "ROUND":
                return self._round(function, *operands)
            case XSD.integer | XSD.decimal | XSD.double:
                return self._cast(function, *operands)
            case "LANGMATCHES" if isinstance(tag := arguments[0], Call) and tag.function == "LANG":  # in lower case
                return self._language_matches(*operands)
            case "CONTAINS" | "STRSTARTS" | "STRENDS":
                return self._search(function.removeprefix("STR"), *operands)
            case "LCASE" | "UCASE":
                return self._recased("LOWER" if function == "LCASE" else "UPPER", *operands)
            case _ if function in _KINDS:
                return self._has_kind(_KINDS[function], *operands)
            case _ if function in _FIELDS:
                return self._field(function, *operands)
        others: dict[str, Callable[..., Operand]] = {
            "IN": lambda needle, *options: truth(self.among(needle, options)),
            "ISNUMERIC": self._is_numeric,
            "STR": self._str,
            "LANG": self._lang,
            "DATATYPE": self._datatype,
            "ABS": self._abs,
            "STRLEN": self._length,
            "REGEX": self._regex,
            "CONCAT": self._concat,
            "SUBSTR": self._substring,
        }
        require(function in others)
        return others[function](*operands)

    def _is_bound(self, variable: str) -> Scalar:
        held = self.solutions.bindings.get(variable)
        return FALSE if held is None else self.is_bound(variable) if isinstance(held, Ids) else is_defined(held)

    def condition(self, operand: Operand) -> Scalar:
        """The effective Boolean value."""
        match operand:
            case Quotient():
                return choice(is_defined(operand), apply("<>", operand.numerator, 0))
            case Real(value):
                return apply("<>", value, 0.0)
            case String(value, is_iri=False):
                return apply(">", apply("LENGTH", value), 0)
        types = EXACT if self.types(operand).keys() & EXACT else {TermType.BOOLEAN}
        return is_nonzero(self.scaled(operand, types, RESOURCES).digits)

    def value(self, operand: Operand) -> Value:
        """What a call gives. A choice must give terms as they are spelled, so none of its options may be stored."""
        if not isinstance(operand, str | Choice):
            return operand
        require(isinstance(operand, Choice))
        types = self.types(operand).keys()
        if types & STRINGS:
            return self.string(operand)
        for option in options_of(operand):
            if isinstance(option, str):
                require(is_constant(option) and self._respelled(option) == option)
        return self.scaled(operand, {TermType.BOOLEAN}) if TermType.BOOLEAN in types else self.number(operand)

    def _respelled(self, term: str) -> str | None:
        datatype = term.rpartition("^^")[2]
        if datatype not in (XSD.boolean, XSD.integer, XSD.decimal, XSD.float, XSD.double):
            return None
        return self.context.interpreter.value(Call(datatype, (term,)))({})

    # Logic and terms

    def _has_kind(self, kind: Kind, operand: Operand) -> Operand:
        id_ = self.id(operand)
        return truth(choice(apply("<>", id_, 0), apply("=", apply("KIND", id_), kind.value)))

    def _term(self, operand: Operand) -> str:
        """The operand, which must be a term that has a regular row if it is a literal."""
        if not isinstance(operand, str):
            raise Unsupported
        self.confine(operand, REGULAR, frozenset())
        return operand

    def _is_numeric(self, operand: Operand) -> Operand:
        term = self._term(operand)
        return truth(choice(self.is_bound(term), apply("COALESCE", self.has(term, NUMBERS), FALSE)))

    def _str(self, operand: Operand) -> Operand:
        return String(operand.text if isinstance(operand, String) else self.text(self._term(operand)))

    def _lang(self, operand: Operand) -> Operand:
        if isinstance(operand, String) and not operand.is_iri:
            return String(choice(is_defined(operand), operand.language))
        term = self._term(operand)
        return String(apply("TEXT", choice(self.has(term, REGULAR - RESOURCES), self.language(term))))

    def _datatype(self, operand: Operand) -> Operand:
        require(not (isinstance(operand, str) and is_iri(operand)))
        return String(self.datatype(self._term(operand)), is_iri=True)

    # Numbers and times

    def _quantity(self, operand: Operand) -> Scaled | Quotient | Real:
        self.suspect(operand, NO_QUANTITY)
        return self.number(operand, NO_QUANTITY)

    def _arithmetic(self, symbol: str, left: Operand, right: Operand | None = None) -> Operand:
        if right is None:
            return self._arithmetic("*", left, numbers.constant(-1 if symbol == "-" else 1))
        if symbol == "-" and self.types(left).keys() & DATES:
            end, start = numbers.aligned(self.scaled(left, DATES), self.scaled(right, DATES))
            return replace(numbers.on_digits("-", end, start), type=TermType.SECONDS)
        first, second = self._quantity(left), self._quantity(right)
        if isinstance(first, Scaled) and isinstance(second, Scaled):
            return numbers.exact_arithmetic(symbol, first, second)
        require(isinstance(first, Real) or isinstance(second, Real))
        is_float = all(each.is_float for each in (first, second) if isinstance(each, Real))
        result, exception = numbers.real_arithmetic(symbol, *(numbers.promoted(x, is_float) for x in (first, second)))
        self.exceptions.append(exception)
        return result

    def _round(self, function: str, operand: Operand) -> Operand:
        number = self.number(operand, REGULAR - NUMBERS)
        return numbers.real_rounded(function, number) if isinstance(number, Real) else numbers.rounded(function, number)

    def _abs(self, operand: Operand) -> Operand:
        match number := self.number(operand, REGULAR - NUMBERS):
            case Scaled(digits=digits):
                return replace(number, digits=apply("ABS", digits), low=0, high=number.magnitude)
            case Real(value):
                return replace(number, value=apply("ABS", value), low=0.0, high=max(-number.low, number.high))
            case Quotient(numerator):
                return replace(number, numerator=apply("ABS", numerator))

    def _cast(self, datatype: str, operand: Operand) -> Operand:
        number = self.number(operand)
        if datatype == XSD.double:
            return numbers.promoted(number, is_float=False)
        if isinstance(number, Real):
            raise Unsupported
        if datatype == XSD.integer:
            return replace(numbers.rounded("TRUNCATE", number), is_decimal=0)
        return replace(number, is_decimal=1) if isinstance(number, Scaled) else number

    def _field(self, function: str, operand: Operand) -> Operand:
        unit, types = _FIELDS[function]
        term = self._term(operand)
        self.confine(term, types, REGULAR)
        found = apply("QUOTIENT", choice(self.has(term, types), self.field(term, "calendar")), unit)
        return (
            numbers.integer(found, 1, 9999)
            if function == "YEAR"
            else numbers.integer(apply("REMAINDER", found, 100), 0, 59)
        )

    # Strings

    def _string(self, operand: Operand) -> String:
        return self.string(operand, STRINGS, REGULAR)

    def _plain_constant(self, operand: Operand) -> str:
        require(isinstance(operand, str) and is_constant(operand) and is_plain(operand))
        return plain_text(str(operand))

    def _needs(self, *operators: str) -> None:
        require(all(map(self.context.session.dialect.has, operators)))

    def _length(self, operand: Operand) -> Operand:
        return numbers.integer(apply("LENGTH", self._string(operand).text), 0, _LONGEST)

    def _search(self, operator: str, whole: Operand, part: Operand) -> Operand:
        one, other = self._string(whole), self._string(part)
        found = apply(operator, one.text, other.text)
        if other.language == NO_LANGUAGE:
            return truth(found)
        return truth(choice(apply("IN", other.language, NO_LANGUAGE, one.language), found))

    def _recased(self, operator: str, operand: Operand) -> Operand:
        self._needs(operator, "MATCHES")
        string = self._string(operand)
        held, others = self.solutions.bindings.get(str(operand)), f"[^{SIMPLY_CASED[operator]}]"
        if not isinstance(held, Ids) or self.context.profiles.may_match(held.domain, others):
            self.exceptions.append(apply("MATCHES", string.text, Text(others)))
        return replace(string, text=apply(operator, string.text))

    def _regex(self, operand: Operand, pattern: Operand, flags: Operand = '""') -> Operand:
        self._needs("MATCHES")
        translated = in_re2(self._plain_constant(pattern), self._plain_constant(flags))
        require(self.context.interpreter.value(Call("REGEX", ('""', str(pattern), str(flags))))({}))  # It is valid.
        return truth(apply("MATCHES", self._string(operand).text, text(translated)))

    def _language_matches(self, tag: Operand, range_: Operand) -> Operand:
        language, wanted = self._string(tag).text, self._plain_constant(range_).lower()
        if wanted == "*":
            return truth(apply("<>", language, NO_LANGUAGE))
        return truth(apply("STARTS", apply("CONCAT", language, Text("-")), text(f"{wanted}-")))

    def _concat(self, *operands: Operand) -> Operand:
        strings = list(map(self._string, operands))
        require(any(string.language == NO_LANGUAGE for string in strings))
        return String(apply("CONCAT", *(string.text for string in strings)))

    def _substring(self, operand: Operand, *bounds: Operand) -> Operand:
        given = [self.scaled(bound, {TermType.INTEGER}) for bound in bounds]
        require(
            all(isinstance(each.digits, int) and each.is_decimal == 0 and 0 < each.low < _LONGEST for each in given)
        )
        string, (start, length, *_) = self._string(operand), (*(each.digits for each in given), _LONGEST)
        return replace(string, text=apply("SUBSTRING", string.text, start, length))


def _as_list(disjuncts: Sequence[Expression]) -> list[Expression] | None:
    """Return the arguments of the IN that means `?x = a || ?x = b || ...`."""
    pairs = [each.arguments for each in disjuncts if isinstance(each, Call) and each.function == "="]
    is_list = len(pairs) == len(disjuncts) and len({left for left, _ in pairs}) == 1
    return [pairs[0][0], *(right for _, right in pairs)] if is_list else None


def options_of(operand: Operand) -> Sequence[Operand]:
    return (*options_of(operand.first), *options_of(operand.second)) if isinstance(operand, Choice) else (operand,)
