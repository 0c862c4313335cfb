"""The command that rewrites a query for data without reasoning."""

from typing import Annotated

import typer

from subsumo.cli import options
from subsumo.cli.console import announce, choice, emit, query_argument, running
from subsumo.cli.options import format_option
from subsumo.cli.sources import Axioms
from subsumo.model.errors import InputError


def rewrite(
    *,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="SPARQL text, or the path of a file.")],
    to: Annotated[str, typer.Option("--to", metavar="LANGUAGE", help="pattern, sparql or sql.")] = "pattern",
    algorithm: Annotated[
        str, typer.Option("--algorithm", metavar="NAME", help="genogp, or perfectref for a union of queries.")
    ] = "genogp",
    axioms: Axioms,
    format: Annotated[str | None, format_option("text, json or dot, for a pattern.")] = None,
    run: options.Run,
) -> None:
    """Rewrite a query so that it gives its certain answers on data without reasoning."""
    with running(run.timeout):
        from subsumo.api.rewrite import check_target, pattern_of, rewriter_of

        axioms.check(query)
        check_target(to := to.lower())
        syntax = choice(format, ("text", "json", "dot") if to == "pattern" else ("text",), run.output)
        if algorithm.lower() not in ("genogp", "perfectref"):
            raise InputError(f"the algorithm {algorithm!r} is unknown", hint="use genogp or perfectref")
        if (as_union := algorithm.lower() == "perfectref") and to == "pattern":
            raise InputError("PerfectRef makes a union of queries, not a pattern", hint="add --to sparql or --to sql")
        question, known = query_argument(query), axioms.read(run.lenient)
        rewriter = rewriter_of(question, known, axioms.reasoning, axioms.rules, as_union)
        announce(axioms.reasoning, rewriter.reasoning.name)
        if to == "pattern":
            pattern = pattern_of(rewriter)
            text = pattern.to_json() if syntax == "json" else pattern.to_dot() if syntax == "dot" else str(pattern)
        else:
            text = rewriter.sparql() if to == "sparql" else rewriter.sql()
        emit([text.encode()], run.output)
