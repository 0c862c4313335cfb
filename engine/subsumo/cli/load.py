"""The command `load`."""

from typing import Annotated

import typer

import subsumo
from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.changing import StoreSettings, change_store
from subsumo.cli.console import read_stdin_once, running
from subsumo.model.errors import InputError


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
    settings: StoreSettings,
    format: options.TextOrJson = None,
    run: options.Run,
) -> None:
    """Add triples to a store, or remove some, and keep what follows from them. All of it happens, or nothing."""
    with running(run.timeout):
        from subsumo.api.given_data import placement_in

        if store is None:
            raise InputError("there is no store to load into", hint="name one, such as --store kb.duckdb")
        added = [*(files or ()), *(data or ()), *(ontology or ())]
        read_stdin_once(*{*added}, *{*(remove or ())})

        def change(kb: subsumo.KnowledgeBase) -> tuple[int, int]:
            return inner(kb).change(added, remove, placement_in(graph, inner(kb).prefixes))

        change_store(store, settings, run, format, change, create=bool(added), may_remove=bool(remove))
