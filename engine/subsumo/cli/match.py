"""The command that matches a graph pattern with conditions."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

import subsumo
from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import emit, escaping, running
from subsumo.cli.options import format_option
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError
from subsumo.monitor import progress


def match(
    *,
    pattern: Annotated[str, typer.Argument(metavar="PATTERN", help="A pattern's text or JSON, or the path of a file.")],
    sources: Sources,
    format: Annotated[str | None, format_option("table, csv, tsv, json or xml.")] = None,
    escape_formulas: options.EscapeFormulas = False,
    run: options.Run,
    limit: Annotated[int | None, typer.Option("--limit", metavar="N", help="Stop after this many answers.")] = None,
) -> None:
    """Match a graph pattern with conditions, whose vertices may be omitted."""
    with running(run.timeout):
        from subsumo.api.results import result_format, serialize
        from subsumo.database.answers import match_pattern

        if limit is not None and limit < 1:
            raise InputError(f"{limit} is no limit on the answers", hint="give a positive number")
        sources.read_stdin_once(pattern)
        question = subsumo.Pattern(_text_or_path(pattern))
        syntax = escaping(result_format("match", format, run.output), escape_formulas)
        sources.warn_if_empty()
        kb = sources.open(run.lenient, on_triples=True)
        result = match_pattern(inner(kb), inner(question), limit and min(limit, sys.maxsize))
        with progress("Matching"):
            emit(serialize(result, syntax), run.output)


def _text_or_path(argument: str) -> str | Path:
    from subsumo.syntax.text import decode

    if argument == "-":
        return decode(sys.stdin.buffer.read(), "<stdin>")
    # os.path, unlike Path, takes a pattern that is too long for a file name.
    is_path = os.path.exists(argument) or (len(argument.split()) == 1 and "{" not in argument)  # noqa: PTH110
    return Path(argument) if is_path else argument
