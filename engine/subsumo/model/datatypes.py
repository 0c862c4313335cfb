"""The value spaces of OWL 2's datatypes: which literals have the same value, and which datatypes hold it.

This is identity, and not SPARQL's `=`. So 1 and 1.0 are one value, but the double 1e0 is another, and so is the same
instant in another time zone.
"""

import base64
import re
from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

from subsumo.model.temporal import Moment, temporal_term
from subsumo.model.terms import Term, is_literal, literal, literal_parts
from subsumo.model.values import DECIMAL, FALSE, INTEGER, INTEGER_RANGES, TRUE, Number, number_term, value_of
from subsumo.model.vocabulary import RDF, RDFS, XSD

_LANGUAGE = r"[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*"
# The characters of XML's names, without the colon.
_START = (
    "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    "\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_LATER = _START + "\\-.0-9\xb7\u0300-\u036f\u203f\u2040"
_STRINGS = {
    XSD.string: r"(?s:.*)",
    XSD.normalizedString: r"[^\t\n\r]*",
    XSD.token: r"([^\t\n\r ]+( [^\t\n\r ]+)*)?",
    XSD.language: _LANGUAGE,
    XSD.Name: f"[:{_START}][:{_LATER}]*",
    XSD.NCName: f"[{_START}][{_LATER}]*",
    XSD.NMTOKEN: f"[:{_LATER}]+",
}


def canonical(term: Term) -> Term:
    """Return one spelling for all literals of a value. Any other term, and an ill-typed literal, stands for itself.

    >>> canonical(literal("+07", XSD.byte)) == canonical(literal("7.0", XSD.decimal)) == literal("7", XSD.integer)
    True
    """
    return (_value(term) if is_literal(term) else None) or term


def is_in_datatype(term: Term, datatype: Term) -> bool:
    """Whether the term is a well-typed literal whose value the datatype holds.

    >>> [is_in_datatype(literal("200.0", XSD.decimal), each) for each in (XSD.short, XSD.byte, XSD.double)]
    [True, False, False]
    """
    if not is_literal(term) or (value := _value(term)) is None:
        return False
    lexical, own, _ = literal_parts(value)
    if datatype in (own, RDFS.Literal):
        return True
    if own == XSD.string:
        return datatype == RDF.PlainLiteral or (datatype in _STRINGS and _matches(_STRINGS[datatype], lexical))
    if own == XSD.integer:
        return datatype == XSD.decimal or (datatype in INTEGER_RANGES and bool(value_of(literal(lexical, datatype))))
    if own == XSD.dateTime and datatype == XSD.dateTimeStamp:
        return bool(value_of(literal(lexical, datatype)))
    return own == RDF.langString and datatype == RDF.PlainLiteral


@lru_cache(maxsize=1 << 14)
def _value(term: Term) -> Term | None:
    """The canonical literal, or None for an ill-typed one."""
    if term[-1] != ">":
        return term
    lexical, datatype, _ = literal_parts(term)
    if datatype in _STRINGS:
        return literal(lexical) if _matches(_STRINGS[datatype], lexical) else None
    if datatype in _READERS:
        return _READERS[datatype](lexical)
    match value_of(term):
        case Number(rank, value) if rank <= DECIMAL:
            return number_term(Number(INTEGER if value == int(value) else DECIMAL, value))
        case Number() as number:
            return number_term(number)
        case bool(truth):
            return TRUE if truth else FALSE
        case Moment() as moment:
            return temporal_term(moment)
    return None if datatype in _WITH_VALUES else term


def _matches(pattern: str, text: str) -> bool:
    return re.fullmatch(pattern, text) is not None


def _plain_literal(lexical: str) -> Term | None:
    text, at, language = lexical.rpartition("@")
    return literal(text, language=language) if at and _matches(f"({_LANGUAGE})?", language) else None


def _xml(lexical: str) -> Term | None:
    try:  # Inside an element no entity can be declared.
        expat.ParserCreate(namespace_separator=" ").Parse(f"<x>{lexical}</x>", True)
    except (expat.ExpatError, ValueError):
        return None
    return literal(lexical, RDF.XMLLiteral)


def _hexadecimal(lexical: str) -> Term | None:
    return literal(lexical.upper(), XSD.hexBinary) if _matches("([0-9a-fA-F]{2})*", lexical) else None


def _base64(lexical: str) -> Term | None:
    text = lexical.replace(" ", "")
    try:
        is_exact = base64.b64encode(base64.b64decode(text, validate=True)).decode() == text
    except ValueError:
        return None
    return literal(text, XSD.base64Binary) if is_exact else None


def _uri(lexical: str) -> Term | None:
    """Before the first slash, a colon must end a scheme."""
    is_reference = _matches(r"(?s:([A-Za-z][A-Za-z0-9+.-]*:|[^:/?#]*([/?#]|\Z)).*)", lexical)
    return literal(lexical, XSD.anyURI) if is_reference else None


_READERS: dict[Term, Callable[[str], Term | None]] = {
    RDF.PlainLiteral: _plain_literal,
    RDF.XMLLiteral: _xml,
    XSD.hexBinary: _hexadecimal,
    XSD.base64Binary: _base64,
    XSD.anyURI: _uri,
}
_WITH_VALUES = {
    *INTEGER_RANGES,
    *(XSD.decimal, XSD.float, XSD.double, XSD.boolean, XSD.dateTime, XSD.dateTimeStamp, XSD.date),
    *(RDFS.Literal, RDF.langString),  # No literal can have these as its own datatype.
}
