"""The full parser, pyoxigraph, for every syntax."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, cast

import pyoxigraph

from subsumo.model.errors import InputError, LimitError, Position
from subsumo.model.terms import Quad, Term, Triple
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.documents import ChunkReader, Document
from subsumo.syntax.rdf.faults import Faults
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.json_ld import FALSE_ALARM, blocks, report_dropped, shallow_json, simplify_type_maps
from subsumo.syntax.rdf.xml import NO_LANGUAGE, PlainXml
from subsumo.syntax.text import spool


def library_format(syntax: Format) -> pyoxigraph.RdfFormat:
    return cast(pyoxigraph.RdfFormat, pyoxigraph.RdfFormat.from_media_type(syntax.value))


def statement_of(quad: pyoxigraph.Quad) -> Triple | Quad:
    """A triple, unless it is in a named graph. pyoxigraph prints terms in our canonical spelling."""
    object_ = quad.object
    if type(object_) is pyoxigraph.Triple:
        raise SyntaxError("triple terms (RDF 1.2, RDF-star) are not supported")
    spelled = str(object_)
    if spelled.endswith(("--ltr", "--rtl")) and spelled[0] == '"':
        raise SyntaxError("literals with a base direction (RDF 1.2) are not supported")
    if type(graph := quad.graph_name) is pyoxigraph.DefaultGraph:
        return str(quad.subject), str(quad.predicate), spelled
    return str(quad.subject), str(quad.predicate), spelled, str(graph)


def read_statements(document: Document, scope: str, prefixes: Prefixes, lenient: bool) -> Iterator[Triple | Quad]:
    """The statements of a document that is not line-based. Its blank nodes are numbered after `scope`."""
    if document.format is not Format.JSON_LD:
        yield from _parse(document, scope, prefixes, lenient)
        return
    with spool() as copy:
        copy.writelines(shallow_json(document.chunks, document.name))
        simplify_type_maps(copy)
        count = 0
        for triple in _parse(replace(document, chunks=blocks(copy)), scope, prefixes, lenient):
            count += 1
            yield triple
        report_dropped(copy, document, count)


def _parse(document: Document, scope: str, prefixes: Prefixes, lenient: bool) -> Iterator[Triple | Quad]:
    chunks = document.chunks
    line: Callable[[], int | None] = lambda: None  # noqa: E731
    if document.format is Format.RDF_XML:
        xml = PlainXml(document.name, prefixes)
        chunks, line = xml.pieces(chunks), lambda: xml.line
    if document.format is Format.TRIG:
        faults = Faults(document.name, lenient, "mend the statement, or skip bad ones with --lenient")
    else:  # these parsers cannot find their place again after a fault
        faults = Faults(document.name, False, "mend the file there")
    try:
        source = cast(IO[bytes], ChunkReader(chunks))
        parser = pyoxigraph.parse(source, library_format(document.format), base_iri=document.base)
    except ValueError as error:
        raise InputError(str(error), Position(document.name)) from None

    # The parser names anonymous nodes at random; numbering them makes the output repeatable.
    labels: dict[Term, Term] = {}
    untagged = f"@{NO_LANGUAGE}" if document.format is Format.RDF_XML else ""
    while True:
        try:
            for quad in parser:
                subject, predicate, object_, *graph = statement_of(quad)
                if subject[0] == "_":
                    subject = labels.setdefault(subject, f"{scope}{len(labels)}")
                if object_[0] == "_":
                    object_ = labels.setdefault(object_, f"{scope}{len(labels)}")
                if not graph:
                    yield subject, predicate, object_.removesuffix(untagged)
                elif (name := graph[0])[0] == "_":
                    yield subject, predicate, object_, labels.setdefault(name, f"{scope}{len(labels)}")
                else:
                    yield subject, predicate, object_, name
            break
        except SyntaxError as error:
            if error.msg != FALSE_ALARM:
                faults.report(error, error.lineno or line(), error.offset)
        except MemoryError as error:
            hint = "keep so long a text outside the graph"
            raise LimitError(f"a single term is too large: {error}", Position(document.name), hint) from None
    if document.format is not Format.RDF_XML:
        prefixes.declare(parser.prefixes)
    faults.summarize()
