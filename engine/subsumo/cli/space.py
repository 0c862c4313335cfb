"""The command `space`."""

import json
from typing import Annotated

import typer

from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import announce, choice, emit, query_argument, read_stdin_once, running
from subsumo.cli.options import format_option
from subsumo.cli.sources import knowledge_base
from subsumo.model.errors import InputError, plural


def space(
    variables: options.Variables = 2,
    min_answers: options.MinAnswers = 1,
    vocabulary: options.Vocabulary = None,
    both_directions: options.BothDirections = False,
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
    data: options.Data = None,
    ontology: options.Ontology = None,
    reasoning: options.Reasoning = "auto",
    rules: options.Rules = None,
    store: options.Store = None,
    memory: options.Memory = None,
    format: Annotated[str | None, format_option("text, json, dot or html.")] = None,
    output: options.Output = None,
    timeout: options.Timeout = None,
    lenient: options.Lenient = False,
) -> None:
    """Map the questions that the data can answer, and report on its coverage."""
    with running(timeout):
        from subsumo.space.output import FORMATS, describe, listed, write_space

        read_stdin_once(*(queries or ()), *{*(data or ()), *(ontology or ())})
        syntax = choice(format, FORMATS if node is None else FORMATS[:2], output)
        if not (data or ontology or store):
            raise InputError("there is no data to map", hint="give it with -d FILE")
        kb = knowledge_base(data, ontology, reasoning, rules, lenient, store, memory)
        announce(reasoning, kb.reasoning)
        space = kb.query_space(
            variables,
            min_answers=min_answers,
            vocabulary=vocabulary or None,
            both_directions=both_directions,
            max_nodes=max_nodes,
            queries=map(query_argument, queries) if queries else None,
        )
        graph = inner(space)
        if node is None:
            emit(write_space(graph, syntax), output)
            return
        here = None if node == "top" else graph.node(node)
        steps = {
            "narrower": here.refinements() if here else graph.roots,
            "broader": here.generalizations() if here else [],
        }
        if syntax == "json":
            found = {
                "node": here and describe(here),
                **{name: list(map(describe, nodes)) for name, nodes in steps.items()},
            }
            lines = [json.dumps(found, ensure_ascii=False, indent=1)]
        else:
            lines = [f"{here.text}: {plural(here.count, 'answer')}\n\n{here.label}"] if here else []
            lines += (line for name, nodes in steps.items() if nodes for line in (name.title(), *listed(nodes)))
        emit([("\n".join(lines) + "\n").encode()], output)
