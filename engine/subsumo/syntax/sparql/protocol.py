"""Asking a SPARQL endpoint, with timeouts and bounded retries."""

from __future__ import annotations

import http.client
import json
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Mapping, Sequence
from typing import NoReturn, TypeAlias

from subsumo.model.errors import InputError, Position
from subsumo.model.terms import XSD_STRING, Term, literal
from subsumo.monitor import checkpoint, time_left
from subsumo.syntax.rdf.documents import is_url
from subsumo.syntax.sparql.tokens import resolve_iri

Row: TypeAlias = tuple[Term, ...]

REQUEST_SECONDS = 60.0
PAUSES = (0.5, 1.0, 2.0)  # before each retry
_LONGEST_PAUSE = 30.0
_TRANSIENT = (408, 429, 500, 502, 503, 504)
_LANGUAGE = re.compile(r"([A-Za-z]+(-[A-Za-z0-9]+)*)?")
_HEADERS = {"Accept": "application/sparql-results+json", "User-Agent": "subsumo"}
_URL_HINT = "check that the URL is the query service itself; it often ends in /sparql or /query"


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Only the URL that the user named is asked. A redirected POST would also lose its query."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class Client:
    def __init__(self, url: str, graphs: Sequence[str] = ()) -> None:
        if not isinstance(url, str) or not is_url(url):
            raise InputError(f"{url!r} is not the URL of an endpoint", hint="it starts with http:// or https://")
        self._url = url
        self._dataset = [("default-graph-uri", graph) for graph in graphs]
        self._opener = urllib.request.build_opener(_NoRedirects)
        self._blank_nodes = 0
        self._last: tuple[str, bytes] = ("", b"")

    def select(self, query: str, variables: Sequence[str]) -> list[Row | None]:
        """The rows, with None for one that lacks a valid term. Blank nodes are local to one answer."""
        body = self._post(query)
        labels: dict[str, Term] = {}
        try:
            solutions = json.loads(body)["results"]["bindings"]
            rows = [self._row(solution, variables, labels) for solution in solutions]
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            self._fail("the answer is not a SPARQL result in JSON", _URL_HINT)
        first_page, _, offset = query.rpartition(" OFFSET ")
        if rows and offset != "0" and first_page and self._last == (first_page, body):
            self._fail("the endpoint ignores OFFSET, so it cannot be read in pages", "download the data and use -d")
        self._last = first_page, body
        return rows

    def _row(
        self, solution: Mapping[str, Mapping[str, str]], variables: Sequence[str], labels: dict[str, Term]
    ) -> Row | None:
        try:
            return tuple(self._term(solution[name], labels) for name in variables)
        except (KeyError, ValueError):
            return None

    def _term(self, binding: Mapping[str, str], labels: dict[str, Term]) -> Term:
        kind, value, language = binding["type"], binding["value"], binding.get("xml:lang", "")
        if kind == "uri":
            return resolve_iri(value, None)
        if kind == "bnode":
            self._blank_nodes += 1
            return labels.setdefault(value, f"_:e{self._blank_nodes}")
        if kind not in ("literal", "typed-literal") or not _LANGUAGE.fullmatch(language):
            raise ValueError(kind)
        datatype = resolve_iri(binding["datatype"], None) if "datatype" in binding else XSD_STRING
        return literal(value.encode().decode(), datatype, language)

    def _post(self, query: str) -> bytes:
        form = urllib.parse.urlencode([("query", query), *self._dataset]).encode()
        for pause in (*PAUSES, None):
            checkpoint()
            asked = 0.0
            try:
                return self._send(form)
            except urllib.error.HTTPError as error:
                with error:
                    problem = f"HTTP {error.code} {error.reason}"
                    if error.code not in _TRANSIENT:
                        moved = error.headers.get("Location")
                        self._fail(
                            f"the endpoint answered {problem}", f"it points to {moved!r}" if moved else _URL_HINT
                        )
                    wait = error.headers.get("Retry-After", "")
                    asked = min(float(wait), _LONGEST_PAUSE) if wait.isdecimal() else 0.0
            except (ValueError, http.client.InvalidURL) as error:
                self._fail(f"the URL is not valid: {error}", _URL_HINT)
            except (OSError, http.client.HTTPException) as error:
                problem = str(getattr(error, "reason", error))
            if pause is not None:
                time.sleep(_within_limit(max(pause, asked)))
        checkpoint()
        message = f"no answer in {len(PAUSES) + 1} tries: {problem}"
        raise InputError(message, Position(self._url), "check the URL, or try again later")

    def _send(self, form: bytes) -> bytes:
        request = urllib.request.Request(self._url, form, _HEADERS)
        with self._opener.open(request, timeout=_within_limit(REQUEST_SECONDS)) as response:
            chunks = []
            while chunk := response.read1(1 << 16):
                checkpoint()
                chunks.append(chunk)
            if response.length:
                raise OSError("the answer was cut short")
        return b"".join(chunks)

    def _fail(self, message: str, hint: str) -> NoReturn:
        raise InputError(message, Position(self._url), hint) from None


def _within_limit(seconds: float) -> float:
    left = time_left()
    return seconds if left is None else min(seconds, left + 0.001)
