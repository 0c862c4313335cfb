"""The command `update`."""

from typing import Annotated

import typer

import subsumo
from subsumo.cli import options
from subsumo.cli.console import choice, emit, running, text_or_path
from subsumo.cli.load import report
from subsumo.model.errors import InputError


def update(
    *,
    update: Annotated[str, typer.Argument(metavar="UPDATE", help="SPARQL Update text, or the path of a file.")],
    store: options.Store = None,
    data: Annotated[list[str] | None, typer.Option("--data", "-d", hidden=True)] = None,
    bind: options.Bind = None,
    reasoning: options.Reasoning = "auto",
    rules: options.Rules = None,
    engine: options.Engine = "auto",
    memory: options.Memory = None,
    no_union: options.NoUnion = False,
    context: options.Context = None,
    format: options.TextOrJson = None,
    run: options.Run,
) -> None:
    """Change a store by SPARQL Update. WHERE sees all that follows. All of it happens, or nothing."""
    with running(run.timeout):
        from subsumo.api.query import update_text
        from subsumo.model.updates import Load, Modify
        from subsumo.store.opening import open_store

        if store is None or data:
            first = f"subsumo load {data[0] if data else 'FILE'} --store kb.duckdb"
            raise InputError(
                "an update changes a store, and no file", hint=f"make one with `{first}`, and name it with --store"
            )
        request, bindings = text_or_path(update), options.bindings(bind)
        as_json = choice(format, ("text", "json"), run.output) == "json"
        operations, _ = update_text(request).parse_update(lambda _: "urn:x:")
        # A mistyped path must not become a new store, unless the update would fill one.
        fills = any(isinstance(o, Load) or (isinstance(o, Modify) and o.insert and not o.where) for o in operations)
        contexts = options.contexts(context)
        opened = open_store(store, memory, create=fills)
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
            change = kb.update(request, bindings=bindings)
            text = report(kb, change, reasoning, as_json, has_removed=True)
        finally:
            opened.close(discard=True)
        emit([text.encode()], run.output)
