"""The command `serve`."""

from dataclasses import asdict
from functools import partial
from typing import Annotated

import typer

from subsumo.cli import options
from subsumo.cli.console import emit, running, say
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError
from subsumo.model.reasoning import reasoning_named
from subsumo.monitor import time_limit


def serve(
    *,
    sources: Sources,
    host: Annotated[str, typer.Option("--host", metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option("--port", metavar="NUMBER", help="The port; 0 takes any free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None,
        typer.Option("--allow-host", metavar="NAME", help="Another name that clients call this server by. Repeatable."),
    ] = None,
    allow_origin: Annotated[
        list[str] | None,
        typer.Option("--allow-origin", metavar="URL", help="A site whose pages may query /sparql, or *. Repeatable."),
    ] = None,
    allow_update: Annotated[
        bool, typer.Option("--allow-update", help="Let programs on this machine post SPARQL updates to /sparql.")
    ] = False,
    escape_formulas: options.EscapeFormulas = False,
    timeout: Annotated[float, typer.Option("--timeout", metavar="SECONDS", help="The limit for each request.")] = 30,
    shape: options.SpaceShape,
    language: options.Language = None,
    lenient: options.Lenient = False,
) -> None:
    """Explore and query the data in a browser, and answer SPARQL over HTTP at /sparql."""
    with running(None):
        from subsumo.web.guards import parse_origin
        from subsumo.web.server import Server, listen

        sources.read_stdin_once()
        if sources.is_empty and not allow_update:
            raise InputError("there is nothing to serve", hint="give data with -d FILE")
        with time_limit(timeout):  # refuses a faulty limit now, and not at each request
            reasoning_named(sources.reasoning).on_triples()
        origins = [parse_origin(each) for each in allow_origin or ()]
        listener = listen(host, port, loopback_only=allow_update)
        kb = sources.open(lenient, language=language)
        make_space = partial(kb.query_space, **asdict(shape))
        names = [host, *(allow_host or ())]
        server = Server(kb, make_space, listener, timeout, names, origins, escape_formulas, allow_update)
        if allow_update and sources.store is None:
            say("note", "updates last until the server stops; with --store they are kept")
    with running(None):  # apart, so that the progress bars of loading are gone
        emit([f"{server.url}\n".encode()], None)
        say("serving", f"the endpoint is {server.url}sparql; stop with Ctrl-C")
        server.serve_until_stopped()
