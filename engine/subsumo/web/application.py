"""The routes."""

import json
from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from subsumo.api.boundary import inner
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.model.errors import EngineError, Error, LimitError
from subsumo.relational.plan import TRIPLES
from subsumo.web import answers
from subsumo.web.arguments import Arguments, Report
from subsumo.web.exploring import Explorer
from subsumo.web.guards import ENDPOINT_PATH, content_type, read_body
from subsumo.web.protocol import sparql
from subsumo.web.responses import Computed, Head
from subsumo.web.tools import Tools
from subsumo.web.work import Workers

_STATIC = Path(__file__).with_name("static")
# Not left to `mimetypes`, which asks the system, and on some gets a type for .js that browsers will not run.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def application(
    kb: KnowledgeBase, explorer: Explorer, workers: Workers, escape_formulas: bool, allow_update: bool
) -> Starlette:
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    tools = Tools(kb)
    calls: dict[str, Callable[[Arguments], Report]] = {
        "about": lambda _: {"reasoning": kb.reasoning, "triples": _size(kb)},
        "node": explorer.node,
        "representative": explorer.representative,
        "search": explorer.search,
        "run": partial(answers.run, inner(kb)),
        "proof": partial(answers.proof, inner(kb)),
        "compare": tools.compare,
        "minimize": tools.minimize,
        "generalize": tools.generalize,
        "common": tools.common,
    }

    async def file(request: Request) -> Response:
        if (path := files.get(request.path_params.get("name", "index.html"))) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])

    async def call(request: Request) -> Response:
        if (function := calls.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        if content_type(request) != "application/json":
            raise HTTPException(415, "post the arguments as application/json")
        arguments = Arguments(await read_body(request))

        def produce(head: Head) -> Generator[bytes, None, None]:
            yield json.dumps({**function(arguments), "notices": head.notices}).encode()

        return Computed(workers, produce)

    routes = [
        Route("/", file),
        Route(
            ENDPOINT_PATH, partial(sparql, inner(kb), workers, escape_formulas, allow_update), methods=["GET", "POST"]
        ),
        Route("/page/{name}", file, methods=["GET"]),
        Route("/page/calls/{name}", call, methods=["POST"]),
    ]
    return Starlette(routes=routes, exception_handlers={Error: _refusal})


async def _refusal(_: Request, error: Exception) -> Response:
    status = 503 if isinstance(error, LimitError) else 500 if isinstance(error, EngineError) else 400
    return PlainTextResponse(f"{error}\n".encode(errors="replace"), status)


def _size(kb: KnowledgeBase) -> int:
    with inner(kb).asserted() as session:
        return session.remembered("size", lambda: session.sizes([TRIPLES])[0])
