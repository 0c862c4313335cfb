"""The command line. Commands import the engine only when they run, so that `--help` is instant."""

from __future__ import annotations

import gc
from typing import Annotated

import typer

from subsumo.cli import data, generalize, resources

app = typer.Typer(
    name="subsumo",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog='Exit status: 0 done, 1 "no", 2 bad input, 3 a limit was reached.',
)
for command in (data.query, data.saturate, data.entails, generalize.generalize):
    app.command()(command)
for comparison in (resources.common, resources.similar, resources.cluster, resources.disambiguate):
    app.command()(comparison)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"subsumo {version('subsumo')}")
        raise typer.Exit


@app.callback()
def _subsumo(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Reason over RDF data and over the queries asked of it."""


def main() -> None:
    gc.set_threshold(100_000)  # collecting as often as the default does costs a tenth of a short run
    app(prog_name="subsumo")
