"""The command line. `main` runs it, and each command is a function listed in `_COMMANDS`.

A command reads its options, calls the API and writes the result; it reaches behind a facade only by `inner`. Commands
import the engine only when they run, so that `--help` is instant.
"""

import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from subsumo.cli import (
    check,
    containment,
    data,
    explain,
    generalize,
    learn,
    load,
    match,
    options,
    resources,
    rewrite,
    rules,
    serve,
    space,
    update,
)

app = typer.Typer(
    name="subsumo",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog='Exit status: 0 done, 1 "no", 2 bad input, 3 a limit was reached.',
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(data.query, match.match, data.saturate, data.entails),
    *(explain.explain, check.check, load.load, update.update),
    *(containment.compare, containment.minimize, rewrite.rewrite),
    *(generalize.generalize, resources.common, resources.similar, resources.cluster, resources.disambiguate),
    *(learn.learn, space.space, serve.serve, rules.rules),
)
for command in _COMMANDS:
    parser = learn.SeveralExamples if command is learn.learn else None
    app.command(cls=parser)(rules.with_dump_option(options.with_groups(command)))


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
    gc.set_threshold(500_000)  # collecting as often as the default does costs a tenth of a short run
    if not any("spark:" in argument for argument in sys.argv):
        # Where these are installed, Arrow imports them unasked, which doubles the time of a short run.
        sys.modules.update(dict.fromkeys({"numpy", "pandas"} - sys.modules.keys()))  # type: ignore[arg-type]
    try:
        # On Windows, Typer would expand $name, %name% and wildcards in every argument, even inside a query.
        app(prog_name="subsumo", windows_expand_args=False)
    finally:
        gc.freeze()  # or the interpreter traces every object once more on its way out
