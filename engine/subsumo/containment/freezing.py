"""Fresh constants for the unknowns of a query, which turn its body into a graph that it matches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import count
from urllib.parse import quote

from subsumo.model.terms import Term, iri, is_blank, is_literal, literal, literal_parts
from subsumo.model.values import NUMERIC_DATATYPES
from subsumo.model.vocabulary import RDF, RDFS, XSD

FROZEN = "urn:subsumo:"


def _day(number: int) -> str:
    return str(date(1999, 12, 31) + timedelta(number))


# The lexical form of the first, second, ... value of a datatype.
_VALUES: dict[Term, Callable[[int], str]] = {
    **dict.fromkeys((XSD.integer, XSD.long, XSD.int, XSD.short, XSD.nonNegativeInteger, XSD.positiveInteger), str),
    **dict.fromkeys((XSD.unsignedLong, XSD.unsignedInt, XSD.unsignedShort), str),
    **dict.fromkeys((XSD.negativeInteger, XSD.nonPositiveInteger), "-{}".format),
    **dict.fromkeys((XSD.decimal, XSD.double, XSD.float), "{}.5".format),
    XSD.date: _day,
    XSD.dateTime: lambda number: f"{_day(number)}T00:00:00",
    XSD.gYear: lambda number: str(1999 + number),
    XSD.duration: "P{}D".format,
    XSD.anyURI: (FROZEN + "{}").format,
}


def frozen_iri(term: Term) -> Term:
    """The IRI that stands for a variable or a blank node. No two share one.

    >>> frozen_iri("?x")
    '<urn:subsumo:x>'
    """
    return iri(FROZEN + (f"blank:{quote(term[2:], safe='')}" if is_blank(term) else quote(term[1:], safe="")))


def freeze(
    terms: Sequence[Term], literals: Mapping[Term, Sequence[Term]], in_use: Callable[[Term], bool]
) -> dict[Term, Term]:
    """Give each unknown a fresh constant: an IRI, or for those in `literals` a value of one of their datatypes."""
    frozen: dict[Term, Term] = {}
    taken: set[Term] = set()
    for term in terms:
        candidates = _literals(term, literals[term]) if term in literals else _iris(term)
        frozen[term] = next(constant for constant in candidates if constant not in taken and not in_use(constant))
        taken.add(frozen[term])
    return frozen


def one_value(literals: Mapping[Term, Sequence[Term]], frozen: Mapping[Term, Term]) -> Iterator[dict[Term, Term]]:
    """Give frozen literals of one datatype the same value, as a functional property may need.

    First they are spelled alike, and then each in its own way, which only numbers allow.
    """
    firsts: dict[Term, Term] = {}
    values = {term: frozen[term] for term in literals if is_literal(frozen[term])}
    alike = {term: firsts.setdefault(literal_parts(value).datatype, value) for term, value in values.items()}
    yield alike
    parts = ((term, literal_parts(value)) for term, value in alike.items())
    numbers = [(term, "1", XSD.integer) if literals[term] == [RDFS.Literal] else (term, *p[:2]) for term, p in parts]
    spelled = (each for each in numbers if each[2] in NUMERIC_DATATYPES and each[1][0] != "-")
    yield alike | {term: literal("0" * n + text, datatype) for n, (term, text, datatype) in enumerate(spelled)}


def _iris(term: Term) -> Iterator[Term]:
    yield (first := frozen_iri(term))
    yield from (f"{first[:-1]}-{number}>" for number in count(2))


def _literals(term: Term, datatypes: Sequence[Term]) -> Iterator[Term]:
    for datatype in datatypes:
        if datatype in _VALUES:
            yield from (literal(_VALUES[datatype](number), datatype) for number in count(1))
    if XSD.boolean in datatypes:
        yield from (literal(value, XSD.boolean) for value in ("true", "false", "1", "0"))
    for name in _iris(term):
        yield literal(name[len(FROZEN) + 1 : -1], language="en" if RDF.langString in datatypes else "")
