"""The command `load`."""

from __future__ import annotations

import json
from typing import Annotated

import typer

import subsumo
from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import announce, choice, emit, read_stdin_once, running
from subsumo.model.errors import InputError, plural


def load(
    *,
    files: Annotated[list[str] | None, typer.Argument(metavar="[SOURCE]...", help="The same as -d.")] = None,
    store: options.Store = None,
    data: options.Data = None,
    ontology: options.Ontology = None,
    remove: Annotated[
        list[str] | None, typer.Option("--remove", metavar="SOURCE", help="Triples to take out first. Repeatable.")
    ] = None,
    graph: Annotated[
        str | None,
        typer.Option("--graph", metavar="IRI", help="The named graph for triples that the files put in none."),
    ] = None,
    reasoning: options.Reasoning = "auto",
    rules: options.Rules = None,
    engine: options.Engine = "auto",
    memory: options.Memory = None,
    no_union: options.NoUnion = False,
    context: options.Context = None,
    format: options.TextOrJson = None,
    run: options.Run,
) -> None:
    """Add triples to a store, or remove some, and keep what follows from them. All of it happens, or nothing."""
    with running(run.timeout):
        from subsumo.api.given_data import placement_in
        from subsumo.store.opening import open_store

        if store is None:
            raise InputError("there is no store to load into", hint="name one, such as --store kb.duckdb")
        added = [*(files or ()), *(data or ()), *(ontology or ())]
        read_stdin_once(*{*added}, *{*(remove or ())})
        as_json = choice(format, ("text", "json"), run.output) == "json"
        contexts = options.contexts(context)
        opened = open_store(store, memory, create=bool(added))
        try:
            kb = subsumo.KnowledgeBase(
                None,
                None,
                reasoning,
                rules,
                opened,
                lenient=run.lenient,
                contexts=contexts,
                engine=engine,
                union=not no_union,
            )
            change = inner(kb).change(added, remove, placement_in(graph, inner(kb).prefixes))
            text = report(kb, change, reasoning, as_json, has_removed=bool(remove))
        finally:
            opened.close(discard=True)
        emit([text.encode()], run.output)


def report(kb: subsumo.KnowledgeBase, change: tuple[int, int], reasoning: str, as_json: bool, has_removed: bool) -> str:
    """Say what a change added and removed, and what the store holds now."""
    from subsumo.database.changes import sizes

    announce(reasoning, chosen := kb.reasoning)
    with inner(kb).snapshot().materialization().session() as session:
        asserted, derived = sizes(session)
    added, removed = change
    if as_json:
        counts = {"added": added, "removed": removed, "asserted": asserted, "derived": derived}
        return json.dumps({**counts, "reasoning": chosen}) + "\n"
    done = f"added {plural(added, 'triple')}" + (f" and removed {removed:,}" if has_removed else "")
    return f"{done}; the store asserts {asserted:,}, and {derived:,} more follow\n"
