"""Asking a SPARQL endpoint, with timeouts and bounded retries."""

import http.client
import json
import math
import re
import time
import urllib.parse
import urllib.request
from collections.abc import Mapping, Sequence
from email.message import Message
from typing import NamedTuple, TypeAlias

from subsumo.model.errors import InputError, LimitError, Position, TimeLimitError, plural
from subsumo.model.terms import XSD_STRING, Term, literal
from subsumo.monitor import checkpoint, progress, time_left
from subsumo.syntax.http_messages import excerpt, page_text, retry_after, user_agent
from subsumo.syntax.rdf.documents import is_url
from subsumo.syntax.sparql.tokens import resolve_iri

Row: TypeAlias = tuple[Term | None, ...]  # None stands for an unbound variable or an invalid term.

REQUEST_SECONDS = 60.0
PAUSES = (0.5, 1.0, 2.0)  # before each retry
LONGEST_WAIT = 600.0  # for a Retry-After, if no time limit is set
_ERROR_BYTES = 1 << 16
_TRANSIENT = (408, 429, 500, 502, 503, 504)
_LANGUAGE = re.compile(r"([A-Za-z]+(-[A-Za-z0-9]+)*)?")
_URL_HINT = "check that the URL is the query service itself; it often ends in /sparql or /query"
_HINTS = {
    400: "the endpoint cannot run this query; if it is not your own, download the data and use -d",
    401: "the endpoint wants a login, which is not supported; download the data and use -d",
    403: "some endpoints admit only clients that say who runs them; give a contact with --user-agent",
}


class SortLimitError(InputError):
    """Virtuoso refused an ORDER BY because LIMIT plus OFFSET is above its MaxSortedTopRows."""


class Answer(NamedTuple):
    rows: list[Row]
    capped: bool  # The server stopped at its limit on rows, so a higher OFFSET may give more.
    partial: str | None  # Why any rows may be missing, as when the server ran out of time.


class _Reply(NamedTuple):
    status: int
    reason: str
    headers: Message
    body: bytes


class _AnyStatus(urllib.request.HTTPErrorProcessor):
    """Hands every reply back, so that no redirect is followed and only the URL that the user named is asked."""

    def http_response(
        self, request: urllib.request.Request, response: http.client.HTTPResponse
    ) -> http.client.HTTPResponse:
        return response

    https_response = http_response


class Client:
    def __init__(self, url: str, graphs: Sequence[str] = (), agent: str | None = None) -> None:
        if not isinstance(url, str) or not is_url(url):
            raise InputError(f"{url!r} is not the URL of an endpoint", hint="it starts with http:// or https://")
        self.position = Position(url)
        self._url = url
        self._dataset = [("default-graph-uri", graph) for graph in graphs]
        self._headers = {"Accept": "application/sparql-results+json", "User-Agent": user_agent(agent)}
        self._opener = urllib.request.build_opener(_AnyStatus)
        self._blank_nodes = 0
        self._not_before = 0.0

    def select(self, query: str, variables: Sequence[str]) -> list[Row]:
        """Return all the rows of a query. Raises `LimitError` if the server says that some may be missing."""
        rows, capped, partial = self.answer(query, variables)
        if capped:
            message = f"the endpoint cut the query's answer off at {plural(len(rows), 'row')}"
            raise LimitError(message, self.position, "narrow the query, or give it a lower LIMIT")
        if partial:
            raise LimitError(partial, self.position, "narrow the query, or try again later")
        return rows

    def answer(self, query: str, variables: Sequence[str]) -> Answer:
        """Return the rows of one reply, and what the server says of them. Blank nodes are local to the answer."""
        reply = self._post(query)
        labels: dict[str, Term] = {}
        try:
            solutions = json.loads(reply.body)["results"]["bindings"]
            rows = [tuple(self._term(each.get(name), labels) for name in variables) for each in solutions]
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            if partial := _completeness(reply, 0)[1]:
                raise InputError(f"{partial}, which cannot be read", self.position, "try again later") from None
            message = f"the answer is not a SPARQL result in JSON{_explanation(reply, query)}"
            raise InputError(message, self.position, _URL_HINT) from None
        return Answer(rows, *_completeness(reply, len(rows)))

    def _term(self, binding: Mapping[str, str] | None, labels: dict[str, Term]) -> Term | None:
        if binding is None:
            return None
        try:
            kind, value, language = binding["type"], binding["value"], binding.get("xml:lang", "")
            if kind == "uri":
                return resolve_iri(value, None)
            if kind == "bnode":
                self._blank_nodes += 1
                return labels.setdefault(value, f"_:e{self._blank_nodes}")
            if kind not in ("literal", "typed-literal") or not _LANGUAGE.fullmatch(language):
                return None
            datatype = resolve_iri(binding["datatype"], None) if "datatype" in binding else XSD_STRING
            return literal(value.encode().decode(), datatype, language)
        except (KeyError, ValueError):
            return None

    def _post(self, query: str) -> _Reply:
        form = urllib.parse.urlencode([("query", query), *self._dataset]).encode()
        problem = ""
        for pause in (0.0, *PAUSES):
            self._wait(pause, problem)
            try:
                reply = self._send(form)
            except (ValueError, http.client.InvalidURL) as error:
                raise InputError(f"the URL is not valid: {error}", self.position, _URL_HINT) from None
            except (OSError, http.client.HTTPException) as error:
                problem = excerpt(str(getattr(error, "reason", error)))
                continue
            if reply.status < 300:
                return reply
            problem = excerpt(f"HTTP {reply.status} {reply.reason}") + _explanation(reply, query)
            if b"Error SR353" in reply.body:
                raise SortLimitError(f"the endpoint answered {problem}", self.position, "give the query a lower LIMIT")
            if reply.status not in _TRANSIENT:
                moved = reply.headers.get("Location")
                hint = f"it points to {moved!r}" if moved else _HINTS.get(reply.status, _URL_HINT)
                raise InputError(f"the endpoint answered {problem}", self.position, hint)
            self._not_before = time.monotonic() + retry_after(reply.headers)
        checkpoint()
        message = f"no answer in {len(PAUSES) + 1} tries: {problem}"
        raise InputError(message, self.position, "check the URL, or try again later")

    def _wait(self, pause: float, problem: str) -> None:
        """Sleep for the pause, or for as long as the server asked. Give up at once if that is too long."""
        checkpoint()
        asked, left = self._not_before - time.monotonic(), time_left()
        if asked > (LONGEST_WAIT if left is None else left):
            message = f"the endpoint asks for a wait of {asked:,.0f} s" + (f" ({problem})" if problem else "")
            raise TimeLimitError(message, self.position, "try again then, or allow that long with --timeout")
        if (seconds := max(pause, asked)) > 0:
            with progress(f"Waiting {math.ceil(seconds):,} s for the endpoint"):
                time.sleep(_within_limit(seconds))
            checkpoint()
        self._not_before = 0.0

    def _send(self, form: bytes) -> _Reply:
        request = urllib.request.Request(self._url, form, self._headers)
        with self._opener.open(request, timeout=_within_limit(REQUEST_SECONDS)) as response:
            is_error, body = response.status >= 300, bytearray()
            try:
                # An error page may quote the whole query before it gives the reason.
                while not (is_error and len(body) > len(form) + _ERROR_BYTES) and (chunk := response.read1(1 << 16)):
                    checkpoint()
                    body += chunk
                if response.length:
                    raise OSError("the answer was cut short")
            except (OSError, http.client.HTTPException):
                if not is_error:  # The status and the headers of an error count even without its text.
                    raise
        return _Reply(response.status, response.reason, response.headers, bytes(body))


def _completeness(reply: _Reply, rows: int) -> tuple[bool, str | None]:
    """Return `Answer.capped` and `Answer.partial`. The two headers are Virtuoso's, which sends them with status 200."""
    said = "the endpoint gave a partial answer"
    if (state := reply.headers.get("X-SQL-State", "").strip()) not in ("", "00000"):
        message = reply.headers.get("X-SQL-Message", "").partition("Activity:")[0]  # Statistics follow that word.
        return False, f"{said} ({excerpt(f'{state} {message}')})"
    if (cap := reply.headers.get("X-SPARQL-MaxRows")) is not None:
        if rows and cap.strip() == str(rows):
            return True, None
        return False, f"{said} (X-SPARQL-MaxRows: {excerpt(cap)})"
    return False, f"{said} (HTTP 206)" if reply.status == 206 else None


def _explanation(reply: _Reply, query: str) -> str:
    """Return the server's own words, to append to a message. Servers often quote the query, which is left out."""
    text = page_text(reply.body[: 3 * len(query) + _ERROR_BYTES], reply.headers)
    words = excerpt(text.partition("\n\nSPARQL query:\n")[0].replace(query, "..."))
    return f": {words}" if words else ""


def _within_limit(seconds: float) -> float:
    left = time_left()
    return seconds if left is None else min(seconds, left + 0.001)
