"""SPARQL's built-in functions that depend on their arguments alone (section 17.4 of the recommendation)."""

from __future__ import annotations

import hashlib
import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any
from urllib.parse import quote

from subsumo.expressions.casts import cast
from subsumo.expressions.operators import (
    ExpressionError,
    arithmetic,
    boolean,
    comparable,
    equal,
    is_plain,
    number_of,
    truth_of,
)
from subsumo.model.temporal import Duration, Moment, as_decimal, temporal_term
from subsumo.model.terms import (
    LANG_STRING,
    XSD_STRING,
    LiteralParts,
    Term,
    is_blank,
    is_iri,
    is_literal,
    literal,
    literal_parts,
    plain_text,
)
from subsumo.model.values import DECIMAL, INTEGER, Number, integer_term, number_term, value_of
from subsumo.model.vocabulary import XSD
from subsumo.monitor import out_of_time, time_left
from subsumo.syntax.sparql.expressions import CASTS
from subsumo.syntax.sparql.regexes import compile_regex

_LANGUAGE = re.compile(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*")


def _require(condition: object) -> None:
    if not condition:
        raise ExpressionError


def _parts(term: Term) -> LiteralParts:
    _require(is_literal(term))
    return literal_parts(term)


def plain_of(term: Term) -> str:
    _require(is_plain(term))
    return plain_text(term)


def _string(term: Term) -> tuple[str, str]:
    """The text and the language of a string."""
    lexical, datatype, language = _parts(term)
    _require(datatype in (XSD_STRING, LANG_STRING))
    return lexical, language


def _compatible(first: Term, second: Term) -> tuple[str, str, str]:
    (text, language), (other, other_language) = _string(first), _string(second)
    _require(other_language in ("", language))
    return text, other, language


def _on_text(change: Callable[[str], str]) -> Callable[[Term], Term]:
    def apply(term: Term) -> Term:
        text, language = _string(term)
        return literal(change(text), language=language)

    return apply


def _str(term: Term) -> Term:
    _require(not is_blank(term))
    return literal(plain_text(term))


def _strlang(text: Term, language: Term) -> Term:
    _require(_LANGUAGE.fullmatch(plain_of(language)))
    return literal(plain_of(text), language=plain_of(language))


def _strdt(text: Term, datatype: Term) -> Term:
    _require(is_iri(datatype) and datatype != LANG_STRING)
    return literal(plain_of(text), datatype)


def _langmatches(tag: Term, range_: Term) -> Term:
    language, wanted = plain_of(tag).lower(), plain_of(range_).lower()
    return boolean(language if wanted == "*" else f"{language}-".startswith(f"{wanted}-"))


def _substr(source: Term, *bounds: Term) -> Term:
    text, language = _string(source)
    numbers = [number_of(bound) for bound in bounds]
    _require(all(number.rank == INTEGER for number in numbers))
    start = numbers[0].value - 1
    end = start + numbers[1].value if len(numbers) > 1 else len(text)
    return literal(text[max(start, 0) : max(end, 0)], language=language)


def _around(side: int, source: Term, marker: Term) -> Term:
    text, other, language = _compatible(source, marker)
    start = text.find(other)
    return literal("") if start < 0 else literal((text[:start], text[start + len(other) :])[side], language=language)


def _concat(*terms: Term) -> Term:
    strings = [_string(term) for term in terms]
    languages = {language for _, language in strings}
    return literal("".join(text for text, _ in strings), language=languages.pop() if len(languages) == 1 else "")


@lru_cache(maxsize=256)
def _compiled(pattern: Term, flags: Term) -> Any:
    try:
        return compile_regex(plain_of(pattern), plain_of(flags))
    except ValueError:
        raise ExpressionError from None


def _regex(source: Term, pattern: Term, flags: Term = '""') -> Term:
    try:
        return boolean(_compiled(pattern, flags).search(_string(source)[0], timeout=time_left()))
    except TimeoutError:
        raise out_of_time() from None


def _replace(source: Term, pattern: Term, replacement: Term, flags: Term = '""') -> Term:
    compiled, template = _compiled(pattern, flags), plain_of(replacement)
    verbatim = "q" in flags
    _require(not compiled.search("") and (verbatim or re.fullmatch(r"(?:[^\\$]|\\[\\$]|\$\d)*", template)))

    def expand(match: Any) -> str:
        def piece(reference: re.Match[str]) -> str:
            if reference[1]:
                return reference[1]
            digits = reference[2] if int(reference[2]) <= compiled.groups else reference[2][0]
            group = match[int(digits)] if int(digits) <= compiled.groups else None
            return (group or "") + reference[2][len(digits) :]

        return template if verbatim else re.sub(r"\\(.)|\$(\d\d?)", piece, template)

    try:
        return _on_text(lambda text: str(compiled.sub(expand, text, timeout=time_left())))(source)
    except TimeoutError:
        raise out_of_time() from None


def _rounding(to_integer: Callable[[Fraction], int]) -> Callable[[Term], Term]:
    def apply(term: Term) -> Term:
        rank, value = number_of(term)
        if rank > DECIMAL and not math.isfinite(value):
            return term
        whole = to_integer(Fraction(value))
        return number_term(Number(rank, whole if rank <= DECIMAL else math.copysign(whole, value)))

    return apply


def _abs(term: Term) -> Term:
    rank, value = number_of(term)
    return number_term(Number(rank, value.copy_abs() if isinstance(value, Decimal) else abs(value)))


def _arithmetic(symbol: str, first: Term, second: Term | None = None) -> Term:
    if second is None:
        return arithmetic("*", first, integer_term(-1 if symbol == "-" else 1))
    return arithmetic(symbol, first, second)


def _moment(term: Term, field: str | None = None) -> Moment:
    """The term's value, if it has that field. A date's clock shows midnight."""
    value = value_of(term)
    if isinstance(value, Moment) and (field is None or value.has(field) or value.datatype == XSD.date):
        return value
    raise ExpressionError


def _timezone(term: Term) -> Term:
    moment = _moment(term)
    _require(moment.zone)
    return temporal_term(Duration(XSD.dayTimeDuration, 0, Fraction(moment.offset * 60)))


def _order(holds: Callable[[Any, Any], bool], left: Term, right: Term) -> Term:
    return boolean(holds(*comparable(left, right)))


def _search(holds: Callable[[str, str], bool], text: Term, part: Term) -> Term:
    return boolean(holds(*_compatible(text, part)[:2]))


def _digest(algorithm: str, term: Term) -> Term:
    return literal(hashlib.new(algorithm, plain_of(term).encode(), usedforsecurity=False).hexdigest())


FUNCTIONS: dict[str, Callable[..., Term]] = {
    "!": lambda term: boolean(not truth_of(term)),
    "=": lambda left, right: boolean(equal(left, right)),
    "!=": lambda left, right: boolean(not equal(left, right)),
    "<": partial(_order, operator.lt),
    "<=": partial(_order, operator.le),
    ">": partial(_order, operator.gt),
    ">=": partial(_order, operator.ge),
    **{symbol: partial(_arithmetic, symbol) for symbol in "+-*/"},
    **{datatype: partial(cast, datatype) for datatype in CASTS},
    "SAMETERM": lambda left, right: boolean(left == right),
    **dict.fromkeys(("ISIRI", "ISURI"), lambda term: boolean(is_iri(term))),
    "ISBLANK": lambda term: boolean(is_blank(term)),
    "ISLITERAL": lambda term: boolean(is_literal(term)),
    "ISNUMERIC": lambda term: boolean(isinstance(value_of(term), Number)),
    "STR": _str,
    "LANG": lambda term: literal(_parts(term).language),
    "DATATYPE": lambda term: _parts(term).datatype,
    "STRLANG": _strlang,
    "STRDT": _strdt,
    "LANGMATCHES": _langmatches,
    "STRLEN": lambda term: integer_term(len(_string(term)[0])),
    "SUBSTR": _substr,
    "UCASE": _on_text(str.upper),
    "LCASE": _on_text(str.lower),
    "STRSTARTS": partial(_search, str.startswith),
    "STRENDS": partial(_search, str.endswith),
    "CONTAINS": partial(_search, operator.contains),
    "STRBEFORE": partial(_around, 0),
    "STRAFTER": partial(_around, 1),
    "ENCODE_FOR_URI": lambda term: literal(quote(_string(term)[0], safe="")),
    "CONCAT": _concat,
    "REGEX": _regex,
    "REPLACE": _replace,
    "ABS": _abs,
    "CEIL": _rounding(math.ceil),
    "FLOOR": _rounding(math.floor),
    "ROUND": _rounding(lambda value: math.floor(value + Fraction(1, 2))),
    "YEAR": lambda term: integer_term(_moment(term, "year").year),
    "MONTH": lambda term: integer_term(_moment(term, "month").month),
    "DAY": lambda term: integer_term(_moment(term, "day").day),
    "HOURS": lambda term: integer_term(_moment(term, "clock").hour),
    "MINUTES": lambda term: integer_term(_moment(term, "clock").minute),
    "SECONDS": lambda term: number_term(Number(DECIMAL, as_decimal(_moment(term, "clock").second))),
    "TIMEZONE": _timezone,
    "TZ": lambda term: literal(_moment(term).zone),
    **{name.upper(): partial(_digest, name) for name in ("md5", "sha1", "sha256", "sha384", "sha512")},
}


def holds(function: str, *arguments: Term) -> bool:
    """Whether a FILTER of this one call would keep its row."""
    try:
        return truth_of(FUNCTIONS[function](*arguments))
    except ExpressionError:
        return False
