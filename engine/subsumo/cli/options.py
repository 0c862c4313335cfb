"""The options that commands share, singly and in groups."""

import inspect
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from subsumo.model.errors import InputError
from subsumo.model.reasoning import REASONINGS

if TYPE_CHECKING:
    from subsumo.syntax.rdf.contexts import Contexts

_URL_ALONE = re.compile(r"[^=?]*(\?[^=&]*(=[^=&]*)?(&[^=&]*(=[^=&]*)?)*)?")


def _names(is_swlf: bool) -> str:
    *others, last = (name for name, reasoning in REASONINGS.items() if reasoning.is_swlf == is_swlf)
    return f"{', '.join(others)} or {last}"


Data = Annotated[
    list[str] | None,
    Option("--data", "-d", metavar="SOURCE", help="RDF data: a file, a folder, a URL, or - for stdin. Repeatable."),
]
Ontology = Annotated[
    list[str] | None, Option("--ontology", "-o", metavar="SOURCE", help="An ontology, given like data. Repeatable.")
]
Reasoning = Annotated[
    str,
    Option(
        "--reasoning",
        "-r",
        metavar="NAME",
        help=f"auto, {_names(is_swlf=False)}; for queries also {_names(is_swlf=True)}.",
    ),
]
Rules = Annotated[
    list[Path] | None,
    Option("--rules", metavar="FILE.lp", help="A rule file to add; it replaces a shipped one of its name. Repeatable."),
]
Engine = Annotated[str, Option("--engine", metavar="NAME", help="What runs the rules: auto, clingo or store.")]
Store = Annotated[
    str | None,
    Option("--store", metavar="STORE", help="A store's file, or a postgresql:// or spark:// URL. -d and -o add to it."),
]
Memory = Annotated[str | None, Option("--memory", metavar="SIZE", help="Spill to disk past this much, such as 2GB.")]
NoUnion = Annotated[
    bool, Option("--no-union", help="Let the default graph be the unnamed one, and not all graphs together.")
]
Language = Annotated[
    str | None, Option("--language", metavar="TAG", help="The language of labels, such as de or de,fr. Else English.")
]
Bind = Annotated[
    list[str] | None,
    Option("--bind", metavar="NAME=TERM", help="Give a variable a value, written as in Turtle. Repeatable."),
]
Output = Annotated[Path | None, Option("--output", metavar="FILE", help="Write here and not to stdout.")]
Timeout = Annotated[float | None, Option("--timeout", metavar="SECONDS", help="Give up after this long.")]
Lenient = Annotated[
    bool, Option("--lenient", help="Skip and count bad lines; in RDF/XML and JSON-LD, triples with a bad IRI.")
]
Context = Annotated[
    list[str] | None,
    Option(
        "--context", metavar="URL[=FILE]", help="Read this JSON-LD context from FILE, or else fetch it. Repeatable."
    ),
]
EscapeFormulas = Annotated[
    bool, Option("--escape-formulas", help="In CSV, put ' before text that starts with = + - or @, for spreadsheets.")
]


def bindings(pairs: Iterable[str] | None) -> dict[str, object]:
    """Read the values of --bind."""
    found: dict[str, object] = {}
    for pair in pairs or ():
        name, is_pair, term = pair.partition("=")
        if not is_pair or found.setdefault(name.strip().lstrip("?$"), term) != term:
            raise InputError(f"--bind {pair} is not one value for one variable", hint="write --bind who=:Picasso")
    return found


def contexts(arguments: Iterable[str] | None) -> "Contexts":
    """Read the values of --context."""
    from subsumo.syntax.rdf.contexts import Contexts

    found: dict[str, str | None] = {}
    for url, file in map(_url_and_file, arguments or ()):
        if found.setdefault(url, file) != file:
            raise InputError(f"--context gives two sources for {url}", hint="leave one out")
    return Contexts(found)


def _url_and_file(argument: str) -> tuple[str, str | None]:
    """Split at the = that a file follows. If there is none, each = may belong to a parameter of the URL."""
    splits = [(argument[:at], argument[at + 1 :]) for at, character in enumerate(argument) if character == "="]
    for url, file in splits:
        if os.path.exists(path := os.path.expanduser(file)) and not os.path.isdir(path):  # noqa: PTH110, PTH111, PTH112
            return url, file
    return (argument, None) if _URL_ALONE.fullmatch(argument) else splits[-1]


def format_option(choices: str) -> object:
    return Option("--format", "-f", metavar="NAME", help=choices)


TextOrJson = Annotated[str | None, format_option("text or json.")]


@dataclass(frozen=True)
class Run:
    """The options with which nearly every command ends."""

    output: Output = None
    timeout: Timeout = None
    lenient: Lenient = False


@dataclass(frozen=True)
class SpaceShape:
    """Which queries make up a query space. The fields are named as the parameters of `query_space`."""

    variables: Annotated[int, Option("--variables", "-k", metavar="K", help="The most variables in a query.")] = 2
    min_answers: Annotated[int, Option("--min-answers", min=1, metavar="N", help="Leave out smaller nodes.")] = 1
    vocabulary: Annotated[
        list[str] | None,
        Option("--vocabulary", metavar="IRI", help="Use only this class, property or namespace (ex:). Repeatable."),
    ] = None
    both_directions: Annotated[bool, Option("--both-directions", help="Let edges point to the root too.")] = False
    schema: Annotated[
        bool, Option("--schema", help="Let the ontology's own classes, properties, axioms and rules be answers too.")
    ] = False


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter, as options in its place. The command gets the dataclass."""
    own = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}

    @wraps(command)
    def grouping(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
        command(**arguments)

    parameters: list[inspect.Parameter] = []
    for name, each in own.items():
        parameters += inspect.signature(groups[name], eval_str=True).parameters.values() if name in groups else [each]
    return with_parameters(grouping, parameters)


def with_parameters(command: Callable[..., None], parameters: Iterable[inspect.Parameter]) -> Callable[..., None]:
    """Set the signature from which Typer reads a command's arguments and options."""
    by_name = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    command.__signature__ = inspect.Signature(by_name)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in by_name}
    return command
