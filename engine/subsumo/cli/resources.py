"""The commands that compare resources."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import subsumo
from subsumo.cli import options
from subsumo.cli.console import choice, emit, query_argument, running
from subsumo.cli.options import format_option
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError, LimitError
from subsumo.model.reasoning import NO_REASONING, engine_named, reasoning_named

if TYPE_CHECKING:
    from subsumo.api.resources import ResourceComparison, Resources

Depth = Annotated[int, Option("--depth", metavar="N", help="How far to follow triples; 1 is a resource's own.")]
Stop = Annotated[
    list[str] | None,
    Option(
        "--stop",
        metavar="FILE",
        help="Stop patterns in place of the shipped ones; or default, keep-schema or none. Repeatable.",
    ),
]
Select = Annotated[
    str | None, Option("--select", metavar="QUERY", help="A SPARQL query, or its file, that finds the resources.")
]


@dataclass(frozen=True)
class Remote:
    """The options that name a SPARQL endpoint."""

    endpoint: Annotated[
        str | None, Option("--endpoint", metavar="URL", help="A SPARQL endpoint to read in place of -d.")
    ] = None
    graph: Annotated[
        list[str] | None, Option("--graph", metavar="IRI", help="A graph of the endpoint. Repeatable.")
    ] = None
    user_agent: Annotated[
        str | None, Option("--user-agent", metavar="TEXT", help="The User-Agent to send, in place of subsumo/VERSION.")
    ] = None


def common(
    *,
    resources: Annotated[list[str], Argument(metavar="IRI IRI...", help="Full IRIs or prefixed names.")],
    sources: Sources,
    remote: Remote,
    depth: Annotated[
        list[int] | None,
        Option("--depth", metavar="N", help="How far to follow triples, by default 1. Once, or once for each IRI."),
    ] = None,
    stop: Stop = None,
    uninformative: Annotated[bool, Option("--uninformative", help="Keep the triples that name nothing.")] = False,
    format: Annotated[
        str | None, format_option("outline, sparql, dot, json, turtle, ntriples, rdfxml or jsonld.")
    ] = None,
    language: options.Language = None,
    run: options.Run,
) -> None:
    """Show what resources have in common. At a limit, show what is known so far and exit with 3."""
    with running(run.timeout):
        from subsumo.cli.resource_output import subsumer_format, write_subsumer

        syntax = subsumer_format(format, run.output)
        depths = depth if depth and depth[1:] else (depth or [1])[0]
        source = _open(sources, remote, run.lenient, language)
        result = source.common(*resources, depth=depths, informative=not uninformative, stop=stop or "default")
        emit(write_subsumer(result, syntax), run.output)
    _finish([result])


def similar(
    *,
    resource: Annotated[str, Argument(metavar="IRI", help="A full IRI or a prefixed name.")],
    candidates: Annotated[
        list[str] | None, Argument(metavar="[CANDIDATE...]", help="By default, all that share a property and value.")
    ] = None,
    select: Select = None,
    sources: Sources,
    remote: Remote,
    depth: Depth = 1,
    stop: Stop = None,
    limit: Annotated[int, Option("--limit", metavar="N", help="How many to show.")] = 10,
    format: options.TextOrJson = None,
    language: options.Language = None,
    run: options.Run,
) -> None:
    """Rank candidates by their likeness to a resource, and show what each shares with it."""
    with running(run.timeout):
        from subsumo.cli.resource_output import write_ranking

        as_json = choice(format, ("text", "json"), run.output) == "json"
        sources.read_stdin_once(select or "")
        others = _resources(candidates, select)
        source = _open(sources, remote, run.lenient, language)
        ranking = source.similar(resource, others, limit=limit, depth=depth, stop=stop or "default")
        emit(write_ranking(ranking, as_json), run.output)
    _finish(entry.common for entry in ranking)


def cluster(
    *,
    resources: Annotated[list[str] | None, Argument(metavar="[IRI...]", help="Full IRIs or prefixed names.")] = None,
    select: Select = None,
    sources: Sources,
    remote: Remote,
    depth: Depth = 1,
    stop: Stop = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="The seed of the random choices.")] = 0,
    tries: Annotated[int, Option("--tries", metavar="N", help="How many clusterings to take the best of.")] = 10,
    format: options.TextOrJson = None,
    language: options.Language = None,
    run: options.Run,
) -> None:
    """Group resources, and show what each group has in common."""
    with running(run.timeout):
        from subsumo.cli.resource_output import write_clusters

        as_json = choice(format, ("text", "json"), run.output) == "json"
        sources.read_stdin_once(select or "")
        if (members := _resources(resources, select)) is None:
            raise InputError("there is nothing to cluster", hint="list IRIs, or use --select 'SELECT ?x { ?x a ... }'")
        source = _open(sources, remote, run.lenient, language)
        clusters = source.cluster(members, seed=seed, tries=tries, depth=depth, stop=stop or "default")
        emit(write_clusters(clusters, as_json), run.output)
    _finish(each.common for each in clusters)


def disambiguate(
    *,
    mentions: Annotated[
        list[str], Argument(metavar="MENTION...", help="'NAME=IRI IRI ...', or NAME= and a SPARQL query or its file.")
    ],
    sources: Sources,
    remote: Remote,
    depth: Depth = 1,
    stop: Stop = None,
    format: options.TextOrJson = None,
    language: options.Language = None,
    run: options.Run,
) -> None:
    """Pick one candidate for each mention, so that the chosen ones are most alike."""
    with running(run.timeout):
        from subsumo.cli.resource_output import write_disambiguation

        as_json = choice(format, ("text", "json"), run.output) == "json"
        candidates: dict[str, Resources] = {}
        for mention in mentions:
            name, equals, listed = (part.strip() for part in mention.partition("="))
            if not (name and equals):
                raise InputError(f"{mention!r} is not a mention", hint="write it in quotes, as 'NAME=IRI IRI ...'")
            if name in candidates:
                raise InputError(f"the mention {name!r} is given twice", hint="give each mention its own name")
            is_query = "{" in listed or os.path.isfile(listed)  # noqa: PTH113
            candidates[name] = query_argument(listed) if is_query else listed.split()
        source = _open(sources, remote, run.lenient, language)
        result = source.disambiguate(candidates, depth=depth, stop=stop or "default")
        emit(write_disambiguation(result, as_json), run.output)
    _finish([result.common])


def _open(sources: Sources, remote: Remote, lenient: bool, language: str | None) -> ResourceComparison:
    if remote.endpoint is not None:
        engine_named(sources.engine)
        if not sources.is_empty or reasoning_named(sources.reasoning, NO_REASONING) != NO_REASONING:
            hint = "leave out -d, -o, -r, --rules and --store, or download the data"
            raise InputError("an endpoint's triples are taken as they are, with no other data or reasoning", hint=hint)
        return subsumo.Endpoint(
            remote.endpoint, graphs=remote.graph or (), user_agent=remote.user_agent, language=language
        )
    if remote.graph:
        raise InputError("--graph names a graph of an endpoint", hint="add --endpoint URL")
    if remote.user_agent is not None:
        raise InputError("--user-agent is for the requests to an endpoint", hint="add --endpoint URL")
    if sources.is_empty:
        raise InputError("there is no data", hint="give it with -d FILE or --endpoint URL")
    return sources.open(lenient, on_triples=True, language=language)


def _resources(listed: list[str] | None, select: str | None) -> Resources | None:
    if listed and select is not None:
        raise InputError("the resources are given twice", hint="list them or use --select, not both")
    return listed or None if select is None else query_argument(select)


def _finish(subsumers: Iterable[subsumo.CommonSubsumer]) -> None:
    if not all(subsumer.least for subsumer in subsumers):
        raise typer.Exit(LimitError.exit_status)
