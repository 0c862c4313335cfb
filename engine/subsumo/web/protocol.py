"""The SPARQL 1.1 Protocol, with the choice of a result format by the Accept header."""

import re
from collections.abc import Generator, Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias
from urllib.parse import parse_qsl

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from subsumo.api.results import serialize
from subsumo.database.answers import Answers, answer_sparql, answer_text
from subsumo.database.database import DeductiveDatabase
from subsumo.database.updates import update
from subsumo.model.algebra import Dataset
from subsumo.model.errors import InputError
from subsumo.model.updates import Create, Load, Modify, Operation
from subsumo.sparql.datasets import warn_of_unknown_graphs, without_unknown_graphs
from subsumo.syntax.query_text import QueryText
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.sparql.results import ESCAPED_CSV
from subsumo.syntax.sparql.tokens import resolve_iri
from subsumo.web.guards import check_may_update, content_type, read_body
from subsumo.web.responses import Computed, Head
from subsumo.web.work import Workers

_FORM = "application/x-www-form-urlencoded"
_DIRECT = {"application/sparql-query": "query", "application/sparql-update": "update"}
_GRAPHS_OF = {"query": ("default-graph-uri", "named-graph-uri"), "update": ("using-graph-uri", "using-named-graph-uri")}
_RDFLIB_DEFAULT = "urn:x-rdflib:default"  # what rdflib's datasets call the default graph

Parameters: TypeAlias = list[tuple[str, str]]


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


async def sparql(
    database: DeductiveDatabase, workers: Workers, escape_formulas: bool, allow_update: bool, request: Request
) -> Response:
    parameters = await _parameters(request)
    if any(name == "update" for name, _ in parameters):
        check_may_update(request, allow_update)
        return _update(database, workers, parameters)
    text, dataset = _only("query", parameters), _dataset("query", parameters)
    accept = ",".join(request.headers.getlist("accept"))

    def produce(head: Head) -> Generator[bytes, None, None]:
        result = answer_request(database, text, dataset)
        head.media_type, syntax = negotiate(result.form, accept)
        yield from serialize(result, ESCAPED_CSV if escape_formulas and syntax == "csv" else syntax)

    return Computed(workers, produce)


def answer_request(database: DeductiveDatabase, text: str, dataset: Dataset | None = None) -> Answers:
    """Answer a client's text as SPARQL. No file is opened and nothing is fetched for it.

    The `dataset` takes the place of the query's FROM clauses.
    """
    if (query := QueryText(text)).in_rql:
        raise InputError("this is RQL, and only SPARQL will do here", hint="answer it with `subsumo query`")
    if dataset is None:
        return answer_text(database, query)
    parsed = query.parse(database.prefixes.namespace, on_dataset=True)
    with database.asserted() as session:
        if session.catalog.has_graphs:  # Then a client may well ask about a graph that it is yet to fill.
            warn_of_unknown_graphs(session, (*dataset.default, *(dataset.named or ())))
        else:
            dataset = without_unknown_graphs(session, dataset)
    return answer_sparql(database, replace(parsed, dataset=dataset))


def _update(database: DeductiveDatabase, workers: Workers, parameters: Parameters) -> Response:
    text, dataset = _only("update", parameters), _dataset("update", parameters)

    def on_dataset(operation: Operation) -> Operation:
        if isinstance(operation, Load):
            hint = "use `subsumo load` or `subsumo update`, or send the triples with INSERT DATA"
            raise HTTPException(403, f"the server opens no file and fetches nothing, so LOAD is refused\nhint: {hint}")
        if isinstance(operation, Create):  # rdflib sends one whenever a program asks a dataset for a graph.
            return replace(operation, is_silent=True)
        if not (dataset and isinstance(operation, Modify)):
            return operation
        if operation.dataset:
            raise InputError("both the request and its USING or WITH choose graphs", hint="leave out one of them")
        return replace(operation, dataset=dataset)

    def produce(head: Head) -> Generator[bytes, None, None]:
        operations, _ = QueryText(text, "<update>").parse_update(database.prefixes.namespace)
        update(database, list(map(on_dataset, operations)), {})  # One client's prefixes must not become another's.
        head.media_type = "text/plain"
        yield from ()  # Handing over a body could meet the time limit, and report a failure that was none.

    return Computed(workers, produce)


async def _parameters(request: Request) -> Parameters:
    try:
        parameters = _decoded(request.scope["query_string"])
        if request.method != "POST":
            return parameters
        media_type = content_type(request)
        if media_type != _FORM and media_type not in _DIRECT:
            raise HTTPException(415, f"post it as {', '.join(_DIRECT)} or {_FORM}")
        body = await read_body(request)
        return parameters + (
            _decoded(body) if media_type == _FORM else [(_DIRECT[media_type], body.decode("utf-8-sig"))]
        )
    except UnicodeDecodeError:
        raise InputError("the request is not valid UTF-8") from None


def _decoded(form: bytes) -> Parameters:
    return parse_qsl(form.decode(), errors="strict")


def _only(kind: str, parameters: Parameters) -> str:
    if len(texts := [text for name, text in parameters if name in _DIRECT.values()]) != 1:
        raise InputError(f"a request needs one {kind}, and this has {len(texts)}", hint=f"send it as {kind}=...")
    return texts[0]


def _dataset(kind: str, parameters: Parameters) -> Dataset | None:
    given = [(name, value) for name, value in parameters if name.endswith("-graph-uri")]
    own = _GRAPHS_OF[kind]
    if {value for _, value in given} <= {_RDFLIB_DEFAULT}:
        return None
    for name, value in given:
        if name not in own:
            raise InputError(f"{name} does not apply to this {kind}", hint=f"use {' or '.join(own)}")
        if value == _RDFLIB_DEFAULT:
            raise InputError("the default graph cannot be combined with other graphs", hint="name each graph")
    try:
        default, named = (tuple(resolve_iri(value, None) for name, value in given if name == each) for each in own)
    except ValueError as error:
        raise InputError(
            f"a graph of the request is not a valid IRI: {error}", hint="give it without brackets"
        ) from None
    return Dataset(default, named)
