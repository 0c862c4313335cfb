"""The options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Data = Annotated[
    list[str] | None,
    Option(
        "--data",
        "-d",
        metavar="SOURCE",
        help="RDF data: a file, a folder, a URL, or - for stdin. Repeatable.",
    ),
]
Ontology = Annotated[
    list[str] | None,
    Option("--ontology", "-o", metavar="SOURCE", help="An ontology, given like data. Repeatable."),
]
Reasoning = Annotated[
    str,
    Option(
        "--reasoning",
        "-r",
        metavar="NAME",
        help="auto, none, rdfs, rdfs-full or ql; for queries also swlf or swlf-closed.",
    ),
]
Rules = Annotated[
    list[Path] | None,
    Option(
        "--rules",
        metavar="FILE.lp",
        help="A rule file to add; it replaces a shipped one of its name. Repeatable.",
    ),
]
Store = Annotated[
    str | None,
    Option("--store", metavar="STORE", help="A store's file, or a postgresql:// or spark:// URL. -d and -o add to it."),
]
Memory = Annotated[str | None, Option("--memory", metavar="SIZE", help="Spill to disk past this much, such as 2GB.")]
Output = Annotated[Path | None, Option("--output", metavar="FILE", help="Write here and not to stdout.")]
Timeout = Annotated[float | None, Option("--timeout", metavar="SECONDS", help="Give up after this long.")]
Lenient = Annotated[bool, Option("--lenient", help="Skip and count bad lines in N-Triples, N-Quads, Turtle and TriG.")]
EscapeFormulas = Annotated[
    bool, Option("--escape-formulas", help="In CSV, put ' before text that starts with = + - or @, for spreadsheets.")
]
Variables = Annotated[int, Option("--variables", "-k", metavar="K", help="The most variables in a query.")]
MinAnswers = Annotated[int, Option("--min-answers", min=1, metavar="N", help="Leave out smaller nodes.")]
Vocabulary = Annotated[
    list[str] | None,
    Option("--vocabulary", metavar="IRI", help="Use only this class, property or namespace (ex:). Repeatable."),
]
BothDirections = Annotated[bool, Option("--both-directions", help="Let edges point to the root too.")]


def format_option(choices: str) -> object:
    return Option("--format", "-f", metavar="NAME", help=choices)
