"""The command `rules`, and the option `--dump-program` of every command that takes rules."""

import inspect
import json
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

import subsumo
from subsumo.cli import options
from subsumo.cli.console import choice, emit, running, say
from subsumo.model.errors import InputError, plural
from subsumo.model.reasoning import Engine, engine_named


def rules(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE.lp]...", help="Your own files, to check.")
    ] = None,
    added: options.Rules = None,
    show: Annotated[str | None, typer.Option("--show", metavar="NAME", help="Print a shipped file.")] = None,
    reasoning: options.Reasoning = "auto",
    engine: options.Engine = "auto",
    format: options.TextOrJson = None,
    output: options.Output = None,
) -> None:
    """List the shipped rule files, print one, or check your own; and say where each would run."""
    with running(None):
        from subsumo.logic.rule_files import shipped_path

        as_json = choice(format, ("text", "json"), output) == "json"
        paths = [*(files or ()), *(added or ())]
        shipped = {path.stem: path for path in shipped_path("rdfs.lp").parent.glob("*.lp")}
        if len(paths) == 1 and not paths[0].exists() and str(paths[0]).removesuffix(".lp") in shipped:
            show = str(paths.pop())
        if show is not None:
            if (path := shipped.get(show.lower().removesuffix(".lp"))) is None:
                raise InputError(f"no shipped file is called {show}", hint=f"use one of {', '.join(sorted(shipped))}")
            text = path.read_text("utf-8")
            emit([(json.dumps({"name": path.name, "text": text}) + "\n" if as_json else text).encode()], output)
            return
        reports = subsumo.rule_files(*paths, reasoning=reasoning)
        if engine_named(engine) == Engine.CLINGO:
            reports = [replace(each, engine="clingo") if each.engine == "store" else each for each in reports]
        if as_json:
            lines = [json.dumps(list(map(asdict, reports)), default=str, indent=2)]
        else:
            width = max(len(report.name) for report in reports)
            heading = ("file", "statements", "runs on", "note")
            rows = [heading, *((r.name, r.statements, r.engine, r.note) for r in reports)]
            lines = [f"{name:<{width}}  {size:>10}  {where:<7}  {note}" for name, size, where, note in rows]
        emit([f"{line}\n".encode() for line in lines], output)


_DumpProgram = Annotated[
    Path | None, typer.Option("--dump-program", metavar="FILE.lp", help="Save what clingo is given, to replay it.")
]


def with_dump_option(command: Callable[..., None]) -> Callable[..., None]:
    signature = inspect.signature(command, eval_str=True)
    if not {"rules", "output"} <= signature.parameters.keys():
        return command

    @wraps(command)
    def dumping_command(dump_program: Path | None, **arguments: Any) -> None:
        with ExitStack() as stack:
            if dump_program is not None:
                from subsumo.logic.dumps import MAX_PROGRAMS, dumping

                with running(None):
                    dump = stack.enter_context(dumping(dump_program))

                @stack.callback
                def report() -> None:
                    kept = f", of which the first {MAX_PROGRAMS} are saved" if dump.programs > MAX_PROGRAMS else ""
                    say("dump", f"{plural(dump.programs, 'program')} for clingo{kept}; see {dump_program}")

            command(**arguments)

    option = inspect.Parameter("dump_program", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_DumpProgram)
    return options.with_parameters(dumping_command, [*signature.parameters.values(), option])
