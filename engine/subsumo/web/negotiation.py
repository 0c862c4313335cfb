"""Choosing a result format by the Accept header."""

import re
from collections.abc import Iterable, Mapping

from starlette.exceptions import HTTPException

from subsumo.syntax.rdf.formats import Format

# Each in order of preference.
_SOLUTIONS: Mapping[str, str | Format] = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    "application/json": "json",
    "application/xml": "xml",
}
_GRAPHS: Mapping[str, str | Format] = {
    syntax.value: syntax for syntax in (Format.TURTLE, Format.N_TRIPLES, Format.RDF_XML, Format.JSON_LD)
}
_QUALITY = re.compile(r"q=([01](?:\.[0-9]*)?|\.[0-9]+)")


def negotiate(form: str, accept: str) -> tuple[str, str | Format]:
    """Choose the media type and the syntax for a query of that form.

    >>> negotiate("SELECT", "text/*, text/csv;q=0.2, */*;q=0.1")
    ('text/tab-separated-values', 'tsv')
    """
    offers = _GRAPHS if form == "CONSTRUCT" else _SOLUTIONS
    ranges = dict(_ranges(accept.strip() or "*/*"))

    def rank(offer: str) -> tuple[float, int]:
        # The most specific range decides; at equal quality, a type that was named beats one under a wildcard.
        matches = enumerate((offer, offer.partition("/")[0] + "/*", "*/*"))
        return next(((ranges[each], -vagueness) for vagueness, each in matches if each in ranges), (0.0, 0))

    best = max(offers, key=rank)
    if not rank(best)[0]:
        raise HTTPException(406, f"{form} results come in none of the accepted types\nhint: use {', '.join(offers)}")
    return best, offers[best]


def _ranges(accept: str) -> Iterable[tuple[str, float]]:
    for entry in accept.lower().replace(" ", "").replace("\t", "").split(","):
        name, *parameters = entry.split(";")
        yield name, next((float(match[1]) for each in parameters if (match := _QUALITY.fullmatch(each))), 1.0)
