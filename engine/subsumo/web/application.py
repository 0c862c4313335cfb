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
from subsumo.web import answers, editing, resources, searching
from subsumo.web.arguments import Arguments, Report
from subsumo.web.exploring import Explorer
from subsumo.web.guards import ENDPOINT_PATH, content_type, read_body
from subsumo.web.overview import Overview
from subsumo.web.protocol import sparql
from subsumo.web.questions import Questions
from subsumo.web.responses import Computed, Head
from subsumo.web.tools import Tools
from subsumo.web.wording import failure_report, for_the_page
from subsumo.web.work import Workers

_CALLS = "/page/calls/"
_STATIC = Path(__file__).with_name("static")
# Not left to `mimetypes`, which asks the system, and on some gets a type for .js that browsers will not run.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def application(
    kb: KnowledgeBase, explorer: Explorer, workers: Workers, escape_formulas: bool, allow_update: bool
) -> Starlette:
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    database = inner(kb)
    overview, questions, tools = Overview(kb), Questions(database, explorer), Tools(kb)
    calls: dict[str, Callable[[Arguments], Report]] = {
        "about": overview.about,
        "consistency": overview.consistency,
        "classes": overview.classes,
        "properties": overview.properties,
        "check": overview.check,
        "search": partial(searching.search, database),
        "examples": tools.examples,
        "resource": partial(resources.resource, kb),
        "facts": partial(resources.facts, kb),
        "why": partial(resources.why, kb),
        "similar": partial(resources.similar, kb),
        "roots": explorer.roots,
        "neighbours": explorer.neighbours,
        "representative": explorer.representative,
        "question": questions.question,
        "facets": questions.facets,
        "values": questions.values,
        "faults": partial(editing.faults, database),
        "run": partial(answers.run, database),
        "proof": partial(answers.proof, database),
        "compare": tools.compare,
        "minimize": tools.minimize,
        "generalize": tools.generalize,
        "common": tools.common,
        "learn": tools.learn,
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
        arguments = Arguments.of(await read_body(request))

        def produce(head: Head) -> Generator[bytes, None, None]:
            yield json.dumps({**function(arguments), "notices": for_the_page(head.notices)}).encode()

        return Computed(workers, produce)

    routes = [
        Route("/", file),
        Route(
            ENDPOINT_PATH, partial(sparql, database, workers, escape_formulas, allow_update), methods=["GET", "POST"]
        ),
        Route("/page/{name}", file, methods=["GET"]),
        Route(_CALLS + "{name}", call, methods=["POST"]),
    ]
    return Starlette(routes=routes, exception_handlers={Error: _refusal})


async def _refusal(request: Request, error: Exception) -> Response:
    status = 503 if isinstance(error, LimitError) else 500 if isinstance(error, EngineError) else 400
    if isinstance(error, Error) and request.url.path.startswith(_CALLS):
        return Response(json.dumps(failure_report(error)), status, media_type="application/json")
    return PlainTextResponse(f"{error}\n".encode(errors="replace"), status)
