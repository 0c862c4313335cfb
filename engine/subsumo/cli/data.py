"""The commands that reason over data."""

import json
from typing import Annotated

import typer

import subsumo
from subsumo.api.boundary import inner
from subsumo.cli import options
from subsumo.cli.console import (
    announce,
    choice,
    emit,
    escaping,
    is_query,
    query_argument,
    read_stdin_once,
    running,
)
from subsumo.cli.explain import PROOF_FORMATS, explained_answers
from subsumo.cli.options import format_option
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError
from subsumo.model.reasoning import CLOSED_SWLF, OPEN_SWLF, reasoning_named
from subsumo.model.swlf import RqlQuery
from subsumo.monitor import progress


def query(
    *,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="SPARQL or RQL text, or the path of a file.")],
    sources: Sources,
    bind: options.Bind = None,
    format: Annotated[
        str | None, format_option("table, csv, tsv, json or xml; for graphs, the formats of saturate.")
    ] = None,
    escape_formulas: options.EscapeFormulas = False,
    language: options.Language = None,
    run: options.Run,
    named_only: Annotated[
        bool, typer.Option("--named-only", help="Under ql, let no variable stand for an unnamed individual.")
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Prove the triples that each answer matched; as text, json or dot.")
    ] = False,
    plan: Annotated[bool, typer.Option("--plan", help="Print the query's plan and its SQL, not its answers.")] = False,
) -> None:
    """Answer a SPARQL or RQL query with everything that follows."""
    with running(run.timeout):
        from subsumo.api.query import check_form
        from subsumo.api.results import result_format, serialize

        if plan and (explain or format):
            raise InputError("--plan prints text in place of the answers", hint="leave out --explain and --format")
        sources.read_stdin_once(query)
        question, bindings = query_argument(query), options.bindings(bind)
        form = check_form(question)
        syntax = choice(format, PROOF_FORMATS, run.output) if explain else result_format(form, format, run.output)
        syntax = escaping(syntax, escape_formulas)
        sources.warn_if_empty()
        # The two kinds of SWLF read data alike, so the choice between them can wait for the parsed query.
        kind = reasoning_named(sources.reasoning, OPEN_SWLF).name if inner(question).in_rql else sources.reasoning
        kb = sources.open_under(kind, run.lenient, language=language)
        result = inner(kb.query(question, named_only=named_only, bindings=bindings))
        is_closed = isinstance(result.query, RqlQuery) and not result.query.is_core
        announce(sources.reasoning, CLOSED_SWLF.name if is_closed else kb.reasoning)
        with progress("Answering"):
            if plan:
                emit([result.plan().encode()], run.output)
                return
            chunks = explained_answers(kb, result, named_only, str(syntax)) if explain else serialize(result, syntax)
            emit(chunks, run.output)


def saturate(
    *,
    query: Annotated[
        str | None, typer.Argument(metavar="[QUERY]", help="A basic graph pattern query to saturate instead.")
    ] = None,
    sources: Sources,
    inferred_only: Annotated[bool, typer.Option("--inferred-only", help="Leave out the asserted triples.")] = False,
    format: Annotated[str | None, format_option("ntriples, turtle, rdfxml or jsonld; nquads or trig.")] = None,
    run: options.Run,
) -> None:
    """Write the data with every triple that follows from it; or a query, with every pattern that follows."""
    with running(run.timeout):
        if query is not None:
            if not is_query(query) and query != "-":
                raise InputError(f"{query} is not a query", hint=f"to saturate data, write -d {query}")
            if inferred_only:
                raise InputError("--inferred-only is for data, not for a query", hint="leave it out")
            as_json = choice(format, ("sparql", "json"), run.output) == "json"
            known = subsumo.Ontology([sources.data, sources.ontology], lenient=run.lenient, contexts=sources.contexts)
            if sources.store:
                from subsumo.api.ontology import schema_of

                stored = Sources(store=sources.store, memory=sources.memory).open_under("none", run.lenient)
                known = subsumo.Ontology([known, schema_of(stored)])
            question = query_argument(query)
            text = str(subsumo.saturate(question, known, sources.reasoning, sources.rules, engine=sources.engine))
            emit([(json.dumps({"query": text}) + "\n" if as_json else text).encode()], run.output)
            return
        from subsumo.database.export import write_saturation
        from subsumo.syntax.rdf.formats import Format
        from subsumo.syntax.rdf.writer import graph_format

        syntax = graph_format(format, run.output, Format.N_TRIPLES)
        if sources.is_empty:
            raise InputError("there is nothing to saturate", hint="give data with -d FILE")
        kb = sources.open(run.lenient, on_triples=True)
        emit(write_saturation(inner(kb).snapshot(), syntax, inferred_only), run.output)


def entails(
    *,
    a: Annotated[str, typer.Argument(metavar="A", help="The graph that is given.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The graph that may follow from it.")],
    ontology: options.Ontology = None,
    reasoning: options.Reasoning = "auto",
    rules: options.Rules = None,
    engine: options.Engine = "auto",
    context: options.Context = None,
    format: options.TextOrJson = None,
    run: options.Run,
) -> None:
    """Say whether graph A entails graph B. The exit status is 1 if not."""
    with running(run.timeout):
        read_stdin_once(a, b, *(ontology or ()))
        as_json = choice(format, ("text", "json"), run.output) == "json"
        announce(reasoning, reasoning_named(reasoning).on_triples().name)
        contexts = options.contexts(context)
        holds = subsumo.entails(a, b, ontology, reasoning, rules, lenient=run.lenient, contexts=contexts, engine=engine)
        verdict = json.dumps({"entailed": holds}) if as_json else "entailed" if holds else "not entailed"
        emit([f"{verdict}\n".encode()], run.output)
    raise typer.Exit(0 if holds else 1)
