"""The command that matches a graph pattern with conditions."""

import sys
from typing import Annotated

import typer

import subsumo
from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import emit, escaping, running, text_or_path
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
    language: options.Language = None,
    run: options.Run,
    limit: Annotated[int | None, typer.Option("--limit", metavar="N", help="Stop after this many answers.")] = None,
) -> None:
    """Match a graph pattern with conditions, whose vertices may be omitted."""
    with running(run.timeout):
        from subsumo.api.results import result_format, serialize
        from subsumo.database.pattern_answers import match_pattern

        if limit is not None and limit < 1:
            raise InputError(f"{limit} is no limit on the answers", hint="give a positive number")
        sources.read_stdin_once(pattern)
        question = subsumo.Pattern(text_or_path(pattern))
        syntax = escaping(result_format("match", format, run.output), escape_formulas)
        sources.warn_if_empty()
        kb = sources.open(run.lenient, on_triples=True, language=language)
        result = match_pattern(inner(kb), inner(question), limit and min(limit, sys.maxsize))
        with progress("Matching"):
            emit(serialize(result, syntax), run.output)
