"""The command that rewrites a query for data without reasoning."""

from typing import Annotated

import typer

import subsumo
from subsumo.cli import options
from subsumo.cli.console import announce, choice, emit, query_argument, read_stdin_once, running
from subsumo.cli.containment import NoData, refuse_data
from subsumo.cli.options import format_option
from subsumo.model.errors import InputError


def rewrite(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="SPARQL text, or the path of a file.")],
    to: Annotated[str, typer.Option("--to", metavar="LANGUAGE", help="pattern, sparql or sql.")] = "pattern",
    algorithm: Annotated[
        str, typer.Option("--algorithm", metavar="NAME", help="genogp, or perfectref for a union of queries.")
    ] = "genogp",
    ontology: options.Ontology = None,
    data: NoData = None,
    reasoning: options.Reasoning = "auto",
    rules: options.Rules = None,
    format: Annotated[str | None, format_option("text, json or dot, for a pattern.")] = None,
    output: options.Output = None,
    timeout: options.Timeout = None,
    lenient: options.Lenient = False,
) -> None:
    """Rewrite a query so that it gives its certain answers on data without reasoning."""
    with running(timeout):
        from subsumo.api.rewrite import check_target, pattern_of, rewriter_of

        refuse_data(data)
        read_stdin_once(query, *(ontology or ()))
        check_target(to := to.lower())
        syntax = choice(format, ("text", "json", "dot") if to == "pattern" else ("text",), output)
        if algorithm.lower() not in ("genogp", "perfectref"):
            raise InputError(f"the algorithm {algorithm!r} is unknown", hint="use genogp or perfectref")
        if (as_union := algorithm.lower() == "perfectref") and to == "pattern":
            raise InputError("PerfectRef makes a union of queries, not a pattern", hint="add --to sparql or --to sql")
        question = query_argument(query)
        rewriter = rewriter_of(question, subsumo.Ontology(ontology, lenient=lenient), reasoning, rules, as_union)
        announce(reasoning, rewriter.reasoning.name)
        if to == "pattern":
            pattern = pattern_of(rewriter)
            text = pattern.to_json() if syntax == "json" else pattern.to_dot() if syntax == "dot" else str(pattern)
        else:
            text = rewriter.sparql() if to == "sparql" else rewriter.sql()
        emit([text.encode()], output)
