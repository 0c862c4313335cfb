"""N-Triples and N-Quads, a block of lines at a time.

The fast path splits lines at their first two spaces and validates each distinct term once. It accepts
only lines that are valid and already in canonical spelling; all others go to the full parser. A quad is such a
line once its graph is cut out.
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc
import pyoxigraph

from subsumo.model.terms import LANG_STRING, XSD_STRING, Quad, Triple
from subsumo.model.vocabulary import RDF
from subsumo.monitor import checkpoint
from subsumo.syntax.rdf.batch import Batch, batches_of
from subsumo.syntax.rdf.documents import Document
from subsumo.syntax.rdf.faults import Faults
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.quads import library_format, statement_of

_BLOCK_BYTES = 1 << 22
_WORKERS = 2

# A subset of RFC 3987, in the syntax of RE2.
_PLAIN = r"A-Za-z0-9\-._~!$&'()*+,;=\x{A0}-\x{D7FF}"
_SEGMENT = rf"(?:[{_PLAIN}:@]|%[0-9A-Fa-f]{{2}})"
_PATH = rf"(?://[{_PLAIN}]*(?::[0-9]*)?|{_SEGMENT}+)(?:/{_SEGMENT}*)*"
_IRI = rf"<[A-Za-z][A-Za-z0-9+.\-]*:{_PATH}(?:\?(?:{_SEGMENT}|[/?])*)?(?:#(?:{_SEGMENT}|[/?])*)?>"
_NODE = rf"{_IRI}|_:[A-Za-z0-9_][A-Za-z0-9_\-]*"
_STRING = r'"(?:[^"\\\x00-\x1F\x7F\x{FFFE}\x{FFFF}]|\\["\\nrtbf])*"'
_LITERAL = rf"{_STRING}(?:@[a-z]{{2,3}}(?:-[a-z]{{2}})?|\^\^{_IRI})?"
_FIELD = rf"^(?:{_NODE}|(?:{_NODE}|{_LITERAL}) \.)$"
_SPECIAL_DATATYPES = (XSD_STRING, LANG_STRING, RDF.dirLangString)


@dataclass(frozen=True)
class _Block:
    line_count: int
    usual: list[Batch]
    unusual: list[bytes]
    unusual_offsets: list[int]


def read_lines(document: Document, scope: str, lenient: bool) -> Iterator[Batch]:
    """The document's triples, with `scope` in place of the `_:` of each blank node."""
    faults = line_faults(document.name, lenient)
    yield from line_batches(document.chunks, document.format, scope, faults)
    faults.summarize()


def line_faults(name: str, lenient: bool) -> Faults:
    hint = "mend the line, or skip bad lines with --lenient; a file in Turtle needs the extension .ttl"
    return Faults(name, lenient, hint)


def line_batches(chunks: Iterator[bytes], syntax: Format, scope: str, faults: Faults) -> Iterator[Batch]:
    first_line = 1
    for block in _split_ahead(chunks, syntax):
        parsed = batches_of(_parse(block, first_line, syntax, faults))
        for batch in (*block.usual, *parsed):
            if batch and batch.has_blanks():
                yield replace(batch, terms=pc.replace_substring_regex(batch.terms, "^_:", scope))
            elif batch:
                yield batch
        first_line += block.line_count


def _split_ahead(chunks: Iterator[bytes], syntax: Format) -> Iterator[_Block]:
    with ThreadPoolExecutor(_WORKERS) as pool:
        pending: deque[Future[_Block]] = deque()
        for text in _whole_lines(chunks):
            pending.append(pool.submit(_split, text, syntax))
            if len(pending) > _WORKERS:
                yield pending.popleft().result()
        for future in pending:
            yield future.result()


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    held: list[bytes] = []
    size = 0
    for chunk in chunks:
        size += len(chunk)
        # A carriage return at the very end may be half of a CRLF.
        if size >= _BLOCK_BYTES and (cut := chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1):
            yield b"".join((*held, chunk[:cut]))
            held, size = [chunk[cut:]], len(chunk) - cut
        else:
            held.append(chunk)
    yield b"".join(held)


def _split(text: bytes, syntax: Format) -> _Block:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    bounds = pa.array([0, len(text) - text.endswith(b"\n")], pa.int64()).buffers()[1]
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, bounds, pa.py_buffer(text)])
    lines = pc.split_pattern(whole, "\n").values
    batches, rest, offsets = [], lines, pa.arange(0, len(lines))
    for read in (_usual_quads, _usual_triples) if syntax is Format.N_QUADS else (_usual_triples,):
        try:
            batch, is_usual = read(rest)
        except pa.ArrowInvalid:  # not UTF-8
            break
        batches.append(batch)
        others = pc.indices_nonzero(pc.invert(is_usual))
        rest, offsets = rest.take(others), offsets.take(others)
    return _Block(len(lines), batches, rest.to_pylist(), offsets.to_pylist())


def _usual_quads(lines: pa.Array) -> tuple[Batch, pa.Array]:
    """Return the quads that need no parser, and for each line whether it is one of them."""
    fields = pc.split_pattern(lines, " ", max_splits=2, reverse=True)
    opening, graph, stop = _three_fields(fields, fields.values)
    graphs = pc.dictionary_encode(graph)
    is_name = pc.match_substring_regex(graphs.dictionary.cast(pa.large_string()), f"^(?:{_NODE})$")
    has_graph = pc.and_(is_name.take(graphs.indices), pc.equal(stop, b"."))
    ending, space = pa.scalar(b".", lines.type), pa.scalar(b" ", lines.type)
    batch, is_usual = _usual_triples(pc.binary_join_element_wise(opening, ending, space), has_graph)
    names = pc.dictionary_encode(graph.filter(is_usual).cast(pa.large_string()))
    terms = pc.dictionary_encode(pa.concat_arrays([batch.terms, names.dictionary]))
    places = pa.concat_arrays([batch.positions, pc.add(names.indices, pa.scalar(len(batch.terms), pa.int32()))])
    return Batch(terms.dictionary, terms.indices.take(places), 4), is_usual


def _three_fields(fields: pa.Array, values: pa.Array) -> list[pa.Array]:
    """The `values` of each line's fields, as columns. A line that has fewer repeats its last."""
    starts, last = fields.offsets[:-1], pc.subtract(fields.offsets[1:], 1)
    return [values.take(pc.min_element_wise(pc.add(starts, place), last)) for place in range(3)]


def _usual_triples(lines: pa.Array, among: pa.Array | bool = True) -> tuple[Batch, pa.Array]:
    """Return the triples that need no parser, and for each line whether it is one of them."""
    fields = pc.split_pattern(lines, " ", max_splits=2)
    encoded = pc.dictionary_encode(fields.values)
    terms = encoded.dictionary.cast(pa.large_string())
    valid = pc.match_substring_regex(terms, _FIELD)
    for datatype in _SPECIAL_DATATYPES:
        valid = pc.and_not(valid, pc.ends_with(terms, f"^^{datatype} ."))
    is_last = pc.ends_with(terms, " .")
    # The first two fields hold no space, so only the third can be `is_last`.
    fits = (valid, pc.and_(valid, pc.starts_with(terms, "<")), pc.and_(valid, is_last))

    columns = _three_fields(fields, encoded.indices)
    usual = pc.and_(pc.equal(pc.list_value_length(fields), 3), among)
    for column, fit in zip(columns, fits, strict=True):
        usual = pc.and_(usual, fit.take(column))

    used = pc.dictionary_encode(pa.concat_arrays([column.filter(usual) for column in columns]))
    return Batch(pc.ascii_rtrim(terms.take(used.dictionary), " ."), used.indices), usual


def _parse(block: _Block, first_line: int, syntax: Format, faults: Faults) -> list[Triple | Quad]:
    def triples_in(text: bytes) -> list[Triple | Quad]:
        return list(map(statement_of, pyoxigraph.parse(text, library_format(syntax))))

    try:
        return triples_in(b"\n".join(block.unusual))
    except SyntaxError:
        pass
    # Line by line, since the parser's own recovery can yield a triple from a bad line.
    triples = []
    for offset, line in zip(block.unusual_offsets, block.unusual, strict=True):
        checkpoint()
        try:
            triples += triples_in(line)
        except SyntaxError as error:
            faults.report(error, first_line + offset, error.offset)
    return triples
