"""The command `space`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import choice, emit, query_argument, running
from subsumo.cli.options import format_option
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError, plural

_NEIGHBOURS = 50  # the most to list, in text


def space(
    *,
    shape: options.SpaceShape,
    max_nodes: Annotated[
        int, typer.Option("--max-nodes", min=0, metavar="N", help="Refuse a larger graph; 0 for no limit.")
    ] = 100_000,
    node: Annotated[
        str | None,
        typer.Option("--node", metavar="ID", help="Show one node's neighbours, or with `top` the roots, only."),
    ] = None,
    queries: Annotated[
        list[str] | None, typer.Option("--query", metavar="QUERY", help="Order these queries instead. Repeatable.")
    ] = None,
    sources: Sources,
    language: options.Language = None,
    format: Annotated[str | None, format_option("text, json, dot or html.")] = None,
    run: options.Run,
) -> None:
    """Map the questions that the data can answer, and report on its coverage."""
    with running(run.timeout):
        from subsumo.space.output import FORMATS, describe, listed, write_space

        sources.read_stdin_once(*(queries or ()))
        syntax = choice(format, FORMATS if node is None else FORMATS[:2], run.output)
        if not (sources.data or sources.ontology or sources.store):
            raise InputError("there is no data to map", hint="give it with -d FILE")
        kb = sources.open(run.lenient, language=language)
        given = map(query_argument, queries) if queries else None
        graph = inner(kb.query_space(**asdict(shape), max_nodes=max_nodes, queries=given))
        if node is None:
            emit(write_space(graph, syntax), run.output)
            return
        here = None if node == "top" else graph.node(node)
        steps = {
            "narrower": here.refinements() if here else graph.roots,
            "broader": here.generalizations() if here else [],
        }
        if syntax == "json":
            neighbours = {name: list(map(describe, nodes)) for name, nodes in steps.items()}
            lines = [json.dumps({"node": here and describe(here), **neighbours}, ensure_ascii=False, indent=1)]
        else:
            lines = [f"{here.text}: {plural(here.count, 'answer')}\n\n{here.label}"] if here else []
            lines += (
                line for name, nodes in steps.items() if nodes for line in (name.title(), *listed(nodes, _NEIGHBOURS))
            )
        emit([("\n".join(lines) + "\n").encode()], run.output)
