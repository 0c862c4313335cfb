"""The full parser, pyoxigraph, for every syntax."""

from collections.abc import Callable, Iterator
from typing import IO, cast

import pyoxigraph

from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Quad, Term, Triple
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.contexts import ContextFinder
from subsumo.syntax.rdf.documents import ChunkReader, Document
from subsumo.syntax.rdf.faults import Faults, is_about_iri, term_too_large
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.json_ld import FALSE_ALARM, Dropped
from subsumo.syntax.rdf.json_text import JsonText, json_text
from subsumo.syntax.rdf.validity import Flaw, flaws
from subsumo.syntax.rdf.xml import NO_LANGUAGE, PlainXml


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


def read_statements(
    document: Document, scope: str, prefixes: Prefixes, lenient: bool, contexts: ContextFinder
) -> Iterator[Triple | Quad]:
    """The statements of a document that is not line-based. Its blank nodes are numbered after `scope`."""
    if document.format is Format.JSON_LD:
        with json_text(document, contexts) as text:
            yield from _read_json_ld(text, scope, prefixes, lenient)
    elif document.format is Format.RDF_XML:
        yield from _read_xml(document, scope, prefixes, lenient)
    else:
        faults = Faults(document.name, lenient, "mend the statement, or skip bad ones with --lenient")
        parser = _parser(document, document.chunks)
        yield from _statements(parser, document, scope, lambda error: faults.report(error, error.lineno, error.offset))
        prefixes.declare(parser.prefixes)
        faults.summarize()


def _iri_faults(name: str, lenient: bool, hint: str = "mend the file there") -> tuple[Faults, Faults]:
    """These parsers cannot find their place again after a fault. So all are fatal, but for IRIs that we check."""
    fatal = Faults(name, False, hint, iri_hint="" if lenient else ", or skip triples with bad IRIs with --lenient")
    return fatal, Faults(name, True, hint, "triple", " with a bad IRI")


def _read_xml(document: Document, scope: str, prefixes: Prefixes, lenient: bool) -> Iterator[Triple | Quad]:
    xml = PlainXml(document.name, prefixes)
    fatal, skipped = _iri_faults(document.name, lenient)

    def is_sound(quad: pyoxigraph.Quad) -> bool:
        for flaw, text in flaws(quad):
            if flaw is Flaw.LANGUAGE:
                raise SyntaxError(f"the language tag {text!r} is invalid")
            if not text.startswith("_:"):  # The parser has checked a blank node's label, by XML's rules.
                skipped.report(SyntaxError(text), xml.line)
                return False
        return True

    parser = _parser(document, xml.pieces(document.chunks), checks=not lenient)
    quads = filter(is_sound, parser) if lenient else parser
    yield from _statements(quads, document, scope, lambda error: fatal.report(error, error.lineno or xml.line))
    skipped.summarize()


def _read_json_ld(text: JsonText, scope: str, prefixes: Prefixes, lenient: bool) -> Iterator[Triple | Quad]:
    document = text.document
    named = f", or its context {', '.join(text.context_names[:5])}" if text.context_names else " there"
    fatal, skipped = _iri_faults(document.name, lenient, f"mend the file{named}")

    def report(error: SyntaxError) -> None:
        if isinstance(cause := text.cause_of(error), InputError):
            raise cause from None
        # After a bad datatype the parser loses just that value, but after a bad @base it would use another.
        if not (error.msg == FALSE_ALARM or (lenient and is_about_iri(error) and "@base" not in error.msg)):
            fatal.report(cause, cause.lineno, cause.offset)

    dropped = Dropped(text.chunks, document)
    if lenient:
        dropped.find(skipped=skipped)
    checks = not skipped.count or dropped.has_more_below
    parser = _parser(document, text.chunks(), checks)
    quads = parser if checks else map(_lower_case_tag, filter(lambda quad: not any(flaws(quad)), parser))
    count = 0
    for statement in _statements(quads, document, scope, report):
        count += 1
        yield statement
    prefixes.declare(parser.prefixes)
    if not lenient:
        dropped.find(count)
    dropped.report(text.content, count + skipped.count)
    skipped.summarize()


def _lower_case_tag(quad: pyoxigraph.Quad) -> pyoxigraph.Quad:
    """The JSON-LD parser does this only while it checks."""
    if not (isinstance(value := quad.object, pyoxigraph.Literal) and value.language) or value.direction:
        return quad
    lowered = pyoxigraph.Literal(value.value, language=value.language)
    return pyoxigraph.Quad(quad.subject, quad.predicate, lowered, quad.graph_name)


def _parser(document: Document, chunks: Iterator[bytes], checks: bool = True) -> pyoxigraph.QuadParser:
    source = cast(IO[bytes], ChunkReader(chunks))
    try:
        return pyoxigraph.parse(source, library_format(document.format), base_iri=document.base, lenient=not checks)
    except ValueError as error:
        raise InputError(str(error), Position(document.name)) from None


def _statements(
    quads: Iterator[pyoxigraph.Quad], document: Document, scope: str, report: Callable[[SyntaxError], None]
) -> Iterator[Triple | Quad]:
    """Go on after each fault for which `report` returns."""
    # The parser names anonymous nodes at random; numbering them makes the output repeatable.
    labels: dict[Term, Term] = {}
    untagged = f"@{NO_LANGUAGE}" if document.format is Format.RDF_XML else ""
    while True:
        try:
            for quad in quads:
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
            report(error)
        except MemoryError as error:
            raise term_too_large(error, document.name) from None
