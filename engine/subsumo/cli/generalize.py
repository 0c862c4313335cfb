"""The command `generalize`."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

import subsumo
from subsumo.cli import options
from subsumo.cli.console import announce, choice, emit, is_query, query_argument, read_stdin_once, running
from subsumo.cli.options import format_option
from subsumo.cli.sources import Sources
from subsumo.model.errors import InputError, plural

if TYPE_CHECKING:
    from subsumo.api.generalize import Precision
    from subsumo.database.generalization import QueryGeneralization


def generalize(
    *,
    inputs: Annotated[list[str], typer.Argument(metavar="A B ...", help="Two or more graphs, or queries.")],
    form: Annotated[str, typer.Option("--form", metavar="NAME", help="minimal, core or cover.")] = "minimal",
    trace: Annotated[bool, typer.Option("--trace", help="Say which input terms each unknown stands for.")] = False,
    max_size: Annotated[
        int, typer.Option("--max-size", min=0, metavar="TRIPLES", help="Refuse a larger cover; 0 for no limit.")
    ] = 1_000_000,
    sources: Sources,
    format: Annotated[str | None, format_option("sparql or json; for graphs, the formats of saturate.")] = None,
    run: options.Run,
) -> None:
    """Find the most specific graph or query above several.

    With --data, also count a generalized query's answers with and without the ontology.
    """
    with running(run.timeout):
        from subsumo.api.generalize import GeneralizedQuery, generalization_of_queries
        from subsumo.api.ontology import ontology_of, schema_of
        from subsumo.database.generalization import generalization_of_graphs, reasoning_to_generalize
        from subsumo.syntax.rdf.formats import Format
        from subsumo.syntax.rdf.options import ReadingOptions
        from subsumo.syntax.rdf.writer import graph_format

        read_stdin_once(*inputs, *(sources.data or ()), *(sources.ontology or ()))
        kinds = {is_query(argument) for argument in inputs if argument != "-"}
        if len(kinds) > 1:
            raise InputError("some inputs are queries and some are graphs", hint="give queries only, or graphs only")
        reasoning = reasoning_to_generalize(sources.reasoning, of_queries=kinds == {True})
        announce(sources.reasoning, chosen := reasoning.name)
        known = subsumo.Ontology(sources.ontology, lenient=run.lenient, contexts=sources.contexts)
        if kinds == {True}:
            as_json = choice(format, ("sparql", "json"), run.output) == "json"
            kb = sources.open_under(chosen, run.lenient, known) if sources.data or sources.store else None
            if kb:  # schema triples count wherever they stand
                known = subsumo.Ontology([known, ontology_of(kb) if reasoning.has_unnamed else schema_of(kb)])
            queries = map(query_argument, inputs)
            found = generalization_of_queries(queries, form, known, chosen, sources.rules, max_size, sources.engine)
            query = GeneralizedQuery(found)
            report = _query_report(str(query), found, query.precision(kb) if kb else None, trace, as_json)
            emit([report.encode()], run.output)
            return
        if sources.data:
            raise InputError("--data counts the answers of queries, and these are graphs", hint="leave it out")
        syntax = graph_format(format, run.output, Format.TURTLE)
        if trace and syntax in (Format.RDF_XML, Format.JSON_LD):
            raise InputError("--trace writes comments, which this format lacks", hint="use turtle or ntriples")
        store, memory, reading = sources.store, sources.memory, ReadingOptions(run.lenient, sources.contexts)
        with generalization_of_graphs(
            inputs, form, known, chosen, sources.rules, max_size, reading, trace, store, memory, sources.engine
        ) as graph:

            def chunks() -> Iterator[bytes]:
                yield from graph.serialize(syntax)
                yield _comments(graph.trace if trace else {}, graph.prefixes).encode()

            emit(chunks(), run.output)


def _query_report(
    text: str, found: "QueryGeneralization", precision: "Precision | None", trace: bool, as_json: bool
) -> str:
    if as_json:
        counts = {"answers": {**asdict(precision), "gain": precision.gain}} if precision else {}
        report = {"query": text, "complete": found.result.complete, "trace": found.trace, **counts}
        return json.dumps(report, ensure_ascii=False, indent=2) + "\n"
    text += _comments(found.trace if trace else {}, found.prefixes)
    if precision:
        without = "no generalization" if precision.without_ontology is None else f"{precision.without_ontology:,}"
        text += f"# {plural(precision.with_ontology, 'answer')} with the ontology, {without} without"
        text += "\n" if precision.gain is None else f": a gain in precision of {precision.gain:.1%}\n"
    return text


def _comments(trace: Mapping[str, tuple[str, ...]], prefixes: Mapping[str, str]) -> str:
    from subsumo.syntax.prefixes import Prefixes, Shortener

    shorten = Shortener(Prefixes(prefixes).known())
    return "".join(f"# {unknown} stands for {' | '.join(map(shorten, terms))}\n" for unknown, terms in trace.items())
