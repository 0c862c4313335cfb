"""What every request must pass, and what every response carries."""

import asyncio
import ipaddress
import re
from collections.abc import Collection, Iterable
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from subsumo.model.errors import InputError

ENDPOINT_PATH = "/sparql"
ANY_ORIGIN = "*"
MAX_BODY_BYTES = 1 << 20
MAX_URL_BYTES = 1 << 16
_UPLOAD_SECONDS = 30

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-cache"),  # the next server on this port may hold other data
]
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")
_ORIGIN = re.compile(rf"([a-z][a-z0-9+.-]*)://({_HOST.pattern})/?")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


def parse_origin(text: str) -> str:
    """Return an origin as browsers spell it in the Origin header.

    >>> parse_origin("https://Example.org:443/")
    'https://example.org'
    """
    if text == ANY_ORIGIN:
        return text
    if not (match := _ORIGIN.fullmatch(text.strip().lower())):
        hint = "give a scheme, a host and perhaps a port, with no path, such as http://localhost:3000"
        raise InputError(f"{text!r} is not an origin", hint=hint)
    return f"{match[1]}://{match[2].removesuffix(_DEFAULT_PORTS.get(match[1], ''))}"


class Guard:
    """Keeps other sites' pages out. One could reach this server under its own name (DNS rebinding), or post to it.

    The pages of `origins` are let in by CORS, to the SPARQL endpoint only.
    """

    def __init__(self, app: ASGIApp, names: Iterable[str], loopback_only: bool, origins: Collection[str]) -> None:
        self._app = app
        self._names = {"localhost", *(name.lower() for name in names)}
        self._loopback_only = loopback_only
        self._origins = origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        app = self._refusal(scope) or self._app
        if self._is_invited(scope):  # This wraps refusals too, so that the page can read why it was refused.
            app = CORSMiddleware(
                app,
                allow_origins=list(self._origins),
                allow_methods=["GET", "POST"],
                allow_headers=["*"],
                allow_private_network=True,
                expose_headers=["Subsumo-Notice", "Retry-After"],
            )
        with suppress(ClientDisconnect):
            await app(scope, receive, send_guarded)

    def _is_invited(self, scope: Scope) -> bool:
        origin = Headers(scope=scope).get("origin")
        return scope["path"] == ENDPOINT_PATH and (origin in self._origins or ANY_ORIGIN in self._origins)

    def _refusal(self, scope: Scope) -> ASGIApp | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return PlainTextResponse("this server does not go by that Host\nhint: add it with --allow-host\n", 400)
        if not (_is_own_page(headers) or self._is_invited(scope)):
            hint = f"hint: --allow-origin opens {ENDPOINT_PATH} to a site"
            return PlainTextResponse(f"requests from other sites' pages are refused\n{hint}\n", 403)
        if len(scope["query_string"]) > MAX_URL_BYTES:
            return PlainTextResponse(f"the URL has more than {MAX_URL_BYTES:,} bytes\nhint: use POST\n", 414)
        return None

    def _is_ours(self, host: str) -> bool:
        name = _host_name(host)
        return name in self._names or _is_address(name, self._loopback_only)


def _host_name(host: str) -> str:
    return (match[1] or match[2]) if (match := _HOST.fullmatch(host)) else ""


def _is_address(name: str, loopback_only: bool) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback or not loopback_only
    except ValueError:
        return False


def _is_own_page(headers: Headers) -> bool:
    """Programs send no origin, and count as the server's own page."""
    host = headers.get("host", "").lower()
    return headers.get("origin", f"http://{host}").lower() in (f"http://{host}", f"https://{host}")


def check_may_update(request: Request, is_allowed: bool) -> None:
    """Updates are for this machine's programs. Neither --allow-origin nor --allow-host, as for a proxy, opens them."""
    name = _host_name(request.headers.get("host", "").lower())
    if not is_allowed:
        raise HTTPException(403, "this endpoint is read-only, so updates are refused\nhint: serve with --allow-update")
    if not _is_own_page(request.headers) or request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        raise HTTPException(403, "updates from other sites' pages are refused")
    if name != "localhost" and not _is_address(name, loopback_only=True):
        raise HTTPException(403, "updates are taken only at localhost or at a loopback address")
    if request.method != "POST":
        raise HTTPException(405, "an update must be posted", {"Allow": "POST"})


def content_type(request: Request) -> str:
    media_type, *parameters = (part.strip() for part in request.headers.get("content-type", "").lower().split(";"))
    if any(each.startswith("charset=") and each[8:].strip('"') not in ("utf-8", "utf8") for each in parameters):
        raise HTTPException(415, "a request must be in UTF-8")
    return media_type


async def read_body(request: Request) -> bytes:
    too_large = HTTPException(413, f"the request has more than {MAX_BODY_BYTES:,} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
    except TimeoutError:
        raise HTTPException(408, f"the request did not arrive within {_UPLOAD_SECONDS} s") from None
    return bytes(body)
