"""SPARQL queries and updates as rdflib hands them in. NotImplementedError sends one back to rdflib's evaluator."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import chain
from typing import Any, TypeVar, cast

from rdflib.namespace import XSD
from rdflib.query import Result
from rdflib.term import Identifier, Variable

from subsumo.api.rows import in_rdflib
from subsumo.database import updates
from subsumo.database.answers import Answers, answer_asserted, answer_sparql, as_asked
from subsumo.model.algebra import Call, Dataset
from subsumo.model.errors import InputError, without_notices
from subsumo.model.terms import Term, Triple, is_blank, is_variable
from subsumo.model.updates import Clear, Load, Modify, Operation, Template, Transfer
from subsumo.rdflib_plugin.buffered import BufferedGraphs
from subsumo.rdflib_plugin.contexts import Scope
from subsumo.rdflib_plugin.normalizing import normalized
from subsumo.sparql.bindings import variables_in
from subsumo.syntax.rdf.rdflib_terms import from_rdflib, to_graph
from subsumo.syntax.sparql.parser import parse_query
from subsumo.syntax.sparql.updates import parse_update

Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Request:
    text: str
    prefixes: Mapping[str, str]
    base: str | None
    bindings: Mapping[Term, Term]


def read_request(
    given: object, prefixes: Mapping[str, object], base: str | None, bindings: Mapping[str, Identifier]
) -> Request:
    if not isinstance(given, str):
        if not hasattr(given, "_original_args"):  # An algebra that was not prepared from text.
            raise NotImplementedError
        given, own, base = vars(given)["_original_args"]
        prefixes = {**prefixes, **own}
    if getattr(sys.modules.get("rdflib.plugins.sparql"), "CUSTOM_EVALS", None):
        raise NotImplementedError
    try:
        values = {f"?{Variable(name)}": from_rdflib(value) for name, value in bindings.items() if value is not None}
    except InputError:  # rdflib also takes what is no RDF term, such as a relative IRI.
        raise NotImplementedError from None
    return Request(str(given), {prefix: str(namespace) for prefix, namespace in prefixes.items()}, base, values)


def _parse(request: Request, ours: Callable[[], Parsed], theirs: str) -> Parsed:
    """rdflib gets what only it can read, such as SERVICE or a function that was registered with it."""
    registered = getattr(sys.modules.get("rdflib.plugins.sparql.operators"), "_CUSTOM_FUNCTIONS", ())
    try:
        if functions := {f"<{name}>" for name in registered if not name.startswith(str(XSD))}:
            with without_notices():
                if _calls(ours(), functions):
                    raise NotImplementedError
        return ours()
    except InputError as error:
        from rdflib.plugins.sparql import processor

        try:
            getattr(processor, theirs)(request.text, request.prefixes, request.base)
        except Exception:  # It has no class of its own for faulty text.
            raise error from None
        raise NotImplementedError from None


def _calls(part: object, functions: set[Term]) -> bool:
    if isinstance(part, Call) and part.function in functions:
        return True
    if is_dataclass(part):
        part = [getattr(part, field.name) for field in fields(part)]
    return isinstance(part, tuple | list) and any(_calls(each, functions) for each in part)


def query(graphs: BufferedGraphs, request: Request, scope: Scope) -> Result:
    text, outside = request.text, request.prefixes.get
    parsed = _parse(request, lambda: parse_query(text, "<query>", outside, request.base, True), "prepareQuery")
    graphs.flush()
    parsed = as_asked(graphs.union, normalized(parsed, graphs.union), request.bindings)
    if scope.name and (parsed.dataset or not (scope.reasons and graphs.reasons)):
        dataset = parsed.dataset or Dataset((scope.name,), None)
        return _result(answer_asserted(graphs.union, replace(parsed, dataset=dataset)))
    return _result(answer_sparql(graphs.database(scope), parsed))


def _result(answers: Answers) -> Result:
    """Read all the answers, since rdflib's programs write while they go through them."""
    result = Result(answers.form)
    if answers.form == "ASK":
        result.askAnswer = answers.exist()
    elif answers.form == "CONSTRUCT":
        result.type = "CONSTRUCT" if getattr(answers.query, "described", None) is None else "DESCRIBE"
        result.graph = to_graph(cast(Iterable[Triple], answers.rows()), answers.prefixes)
    else:
        result.vars = variables = list(map(Variable, answers.columns))
        rows = chain.from_iterable(map(in_rdflib, answers.batches()))
        result.bindings = [
            {name: cell for name, cell in zip(variables, row, strict=True) if cell is not None} for row in rows
        ]
    return result


def update(graphs: BufferedGraphs, request: Request, scope: Scope) -> None:
    text, outside = request.text, request.prefixes.get
    operations, _ = _parse(request, lambda: parse_update(text, "<update>", outside, request.base), "prepareUpdate")
    graphs.flush()
    operations = normalized(operations, graphs.union)
    if scope.name:
        reasons = scope.reasons and graphs.reasons
        has_where = any(isinstance(each, Modify) and each.where for each in operations)
        # In our templates a blank node is a new one, and WHERE cannot reason over one named graph among several.
        if is_blank(scope.name) or (reasons and has_where and graphs.database(scope) is not graphs.union):
            raise NotImplementedError
        operations = [_within(each, scope.name, reasons) for each in operations]
    mentioned = set().union(*map(_variables, operations))
    bindings = {variable: term for variable, term in request.bindings.items() if variable in mentioned}
    updates.update(graphs.union if scope.is_union or scope.name else graphs.unnamed, operations, {}, bindings)
    graphs.has_written = True


def _variables(operation: Operation) -> set[Term]:
    if not (isinstance(operation, Modify) and operation.where):
        return set()
    in_templates = filter(is_variable, chain(*operation.delete, *operation.insert))
    return variables_in(operation.where).union(in_templates)


def _within(operation: Operation, graph: Term, is_whole_store: bool) -> Operation:
    """Let the operation take that graph for the default one."""

    def placed(template: Template) -> Any:
        return tuple((*each, graph) if len(each) == 3 else each for each in template)

    match operation:
        case Modify(delete, insert, _, dataset):
            dataset = dataset or (None if is_whole_store else Dataset((graph,), None))
            return replace(operation, delete=placed(delete), insert=placed(insert), dataset=dataset)
        case Load(graph=None):
            return replace(operation, graph=graph)
        case Clear(graphs="DEFAULT"):
            return replace(operation, graphs=graph, drops=False, is_silent=True)
        case Transfer(source=source, target=target):
            return replace(operation, source=source or graph, target=target or graph)
    return operation
