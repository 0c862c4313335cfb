"""The command `update`."""

from typing import Annotated

import typer

from subsumo.cli import options
from subsumo.cli.changing import StoreSettings, change_store
from subsumo.cli.console import running, text_or_path
from subsumo.model.errors import InputError


def update(
    *,
    update: Annotated[str, typer.Argument(metavar="UPDATE", help="SPARQL Update text, or the path of a file.")],
    store: Annotated[
        str | None, typer.Option("--store", metavar="STORE", help="A store's file, or a postgresql:// or spark:// URL.")
    ] = None,
    data: Annotated[list[str] | None, typer.Option("--data", "-d", hidden=True)] = None,
    bind: options.Bind = None,
    settings: StoreSettings,
    format: options.TextOrJson = None,
    run: options.Run,
) -> None:
    """Change a store by SPARQL Update. WHERE sees all that follows. All of it happens, or nothing."""
    with running(run.timeout):
        from subsumo.api.query import update_text
        from subsumo.model.updates import Load, Modify

        if store is None or data:
            first = f"subsumo load {data[0] if data else 'FILE'} --store kb.duckdb"
            raise InputError(
                "an update changes a store, and no file", hint=f"make one with `{first}`, and name it with --store"
            )
        request, bindings = text_or_path(update), options.bindings(bind)
        operations, _ = update_text(request).parse_update(lambda _: "urn:x:")
        # A mistyped path must not become a new store, unless the update would fill one.
        fills = any(isinstance(o, Load) or (isinstance(o, Modify) and o.insert and not o.where) for o in operations)
        change_store(
            store,
            settings,
            run,
            format,
            lambda kb: kb.update(request, bindings=bindings),
            create=fills,
            may_remove=True,
        )
