"""The query operation of the SPARQL 1.1 Protocol, with the choice of a result format by the Accept header."""

import re
from collections.abc import Generator, Iterable, Mapping
from urllib.parse import parse_qsl

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from subsumo.api.results import serialize
from subsumo.database.answers import Answers, answer_text
from subsumo.database.database import DeductiveDatabase
from subsumo.model.errors import InputError
from subsumo.syntax.query_text import QueryText
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.sparql.results import ESCAPED_CSV
from subsumo.web.guards import content_type, read_body
from subsumo.web.responses import Computed, Head
from subsumo.web.work import Workers

_FORM = "application/x-www-form-urlencoded"
_DIRECT = "application/sparql-query"
_READ_ONLY = "this endpoint is read-only, so updates are refused"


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


async def sparql(database: DeductiveDatabase, workers: Workers, escape_formulas: bool, request: Request) -> Response:
    text = _query_of(await _parameters(request))
    accept = ",".join(request.headers.getlist("accept"))

    def produce(head: Head) -> Generator[bytes, None, None]:
        result = answer_request(database, text)
        head.media_type, syntax = negotiate(result.form, accept)
        yield from serialize(result, ESCAPED_CSV if escape_formulas and syntax == "csv" else syntax)

    return Computed(workers, produce)


def answer_request(database: DeductiveDatabase, text: str) -> Answers:
    """Answer a client's text as SPARQL. No file is opened and nothing is fetched for it."""
    if (query := QueryText(text)).in_rql:
        raise InputError("this is RQL, and only SPARQL will do here", hint="answer it with `subsumo query`")
    return answer_text(database, query)


async def _parameters(request: Request) -> list[tuple[str, str]]:
    try:
        parameters = _decoded(request.scope["query_string"])
        if request.method != "POST":
            return parameters
        media_type = content_type(request)
        if media_type == "application/sparql-update":
            raise HTTPException(403, _READ_ONLY)
        if media_type not in (_FORM, _DIRECT):
            raise HTTPException(415, f"post a query as {_DIRECT} or as {_FORM}")
        body = await read_body(request)
        return parameters + (_decoded(body) if media_type == _FORM else [("query", body.decode("utf-8-sig"))])
    except UnicodeDecodeError:
        raise InputError("the request is not valid UTF-8") from None


def _decoded(form: bytes) -> list[tuple[str, str]]:
    return parse_qsl(form.decode(), errors="strict")


def _query_of(parameters: list[tuple[str, str]]) -> str:
    names = [name for name, _ in parameters]
    if "update" in names:
        raise HTTPException(403, _READ_ONLY)
    for name in ("default-graph-uri", "named-graph-uri"):
        if name in names:
            raise InputError(f"{name} cannot be honoured: all the data is in one unnamed graph", hint="leave it out")
    if (count := names.count("query")) != 1:
        raise InputError(f"a request needs one query, and this has {count}", hint="send /sparql?query=...")
    return dict(parameters)["query"]
