"""The command that learns a query from examples."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option
from typer.core import TyperCommand

from subsumo.cli import options
from subsumo.cli.console import choice, emit, running, text_or_path
from subsumo.cli.options import format_option
from subsumo.cli.resources import Depth, Stop
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError, LimitError

if TYPE_CHECKING:
    from subsumo.api.learn import LearnedQuery

_FORMS = "IRIs or prefixed names, a SPARQL query, a file with either, or - for stdin. Repeatable."


class SeveralExamples(TyperCommand):
    """Lets `--like A B` stand for `--like A --like B`. Typer gives an option a fixed number of values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled: list[str] = []
        option = None
        for argument in args:
            if argument.startswith("-") and argument != "-":
                option = name if (name := argument.partition("=")[0]) in ("--like", "--unlike") else None
            elif option and spelled[-1] != option:
                spelled.append(option)
            spelled.append(argument)
        return super().parse_args(ctx, spelled)


def learn(
    *,
    like: Annotated[
        list[str] | None, Option("--like", metavar="EXAMPLE...", help=f"What should match: {_FORMS}")
    ] = None,
    unlike: Annotated[
        list[str] | None, Option("--unlike", metavar="EXAMPLE...", help="What should not match, given alike.")
    ] = None,
    sources: Sources,
    depth: Depth = 3,
    stop: Stop = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="The seed of the random choices.")] = 0,
    format: Annotated[str | None, format_option("text, sparql or json.")] = None,
    run: options.Run,
) -> None:
    """Learn a query from examples. At the time limit, show the best so far and exit with 3."""
    with running(run.timeout):
        is_query_file = run.output and run.output.suffix.lower() == ".rq"
        syntax = choice(format or ("sparql" if is_query_file else None), ("text", "sparql", "json"), run.output)
        if not like:
            raise InputError("there is no positive example", hint="name what should match with --like")
        if sources.is_empty:
            raise InputError("there is no data", hint="give it with -d FILE")
        sources.read_stdin_once(*like, *(unlike or ()))
        positives, negatives = ([part for each in side or () for part in _parts(each)] for side in (like, unlike))
        kb = sources.open(run.lenient)
        result = kb.learn(positives, negatives, depth=depth, seed=seed, stop=stop or "default")  # type: ignore[arg-type]
        emit([f"{_written(result, syntax).rstrip()}\n".encode()], run.output)
    if not result.complete:
        raise typer.Exit(LimitError.exit_status)


def _parts(argument: str) -> list[str | Path]:
    """Tell a query, a file and resources apart. Every resource has a colon."""
    from subsumo.api.learn import words_in
    from subsumo.syntax.sparql.parser import begins_as_query

    if argument == "-":
        text = str(text_or_path(argument))
        return [text] if begins_as_query(text) else [word for _, word in words_in(text)]
    if "{" in argument:
        return [argument]
    words = argument.split()
    if os.path.exists(argument):  # noqa: PTH110
        return [Path(argument)]
    if not words:
        raise InputError("an example is empty", hint="give an IRI, a query or a file")
    return [word if ":" in word and not os.path.exists(word) else Path(word) for word in words]  # noqa: PTH110


def _written(result: LearnedQuery, syntax: str) -> str:
    if syntax != "json":
        return str(result.query if syntax == "sparql" else result)
    from subsumo.api.boundary import inner
    from subsumo.model.terms import plain_text

    fit = inner(result)
    record = {
        "query": fit.query,
        "precision": result.precision,
        "recall": result.recall,
        "f1": result.f1,
        "false_positives": list(map(plain_text, fit.false_positives)),
        "false_negatives": list(map(plain_text, fit.false_negatives)),
        "complete": result.complete,
    }
    return json.dumps(record, indent=2, ensure_ascii=False)
