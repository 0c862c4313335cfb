"""Guards for the JSON-LD parser, which recurses on nesting, and drops what it cannot map without a word."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import IO, cast

import pyoxigraph

from subsumo.model.errors import LimitError, Position, notify
from subsumo.monitor import checkpoint
from subsumo.syntax.rdf.documents import ChunkReader, Document

MAX_DEPTH = 200
# The parser puts each object's keys in order itself. It still says this of a node with an @id in a map by @type,
# and then reads on correctly.
FALSE_ALARM = "@type must be the first key of an object or right after @context"

_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+(?P<closed>")?|[\[\]{}]', re.DOTALL)
_EMPTY = re.compile(rb'(?:[\s\[\]{},:]|"@graph"|"@context")*+')
_KEYWORDS = (
    b"base|container|context|direction|graph|id|import|included|index|json|language|list|nest|none|prefix|propagate"
    b"|protected|reverse|set|type|value|version|vocab"
)
_FALSE_KEYWORD = re.compile(rb'"(?<!\\")(@(?!(?:%s)")[A-Za-z]+)"\s*:' % _KEYWORDS)
_SET_OF_TYPES = re.compile(rb'"@container"\s*:\s*\[\s*(?:"@set"\s*,\s*"@type"|"@type"\s*,\s*"@set")\s*\]')
_JSON_LITERAL = re.compile(rb'"@json"')
_BLOCK_BYTES = 1 << 20
_OVERLAP_BYTES = 1 << 12
_EXAMPLES = 3

_KEYS = 'keys that map to no IRI, with all below them: {}. Define them in the @context, or add a "@vocab" to it.'
_NAMES = "statements with an invalid IRI or blank node label: {}. Use absolute IRIs, and write a space as %20."
_LANGUAGES = "values with an invalid language tag: {}. Write tags like en-US."
_UNREADABLE = "keys that map to no IRI, with all below them. What is below one is not JSON-LD either: {}."
_FALSE_KEYWORDS = "keys that only look like keywords: {}. Check their spelling."


def simplify_type_maps(content: IO[bytes]) -> None:
    """The parser refuses the valid container ["@type", "@set"]. The "@set" only guides writers, so blank it out.

    A document with JSON literals stays as it is, since the same text could be part of one.
    """
    found = list(_search(content, _SET_OF_TYPES))
    if found and not any(_search(content, _JSON_LITERAL)):
        for offset, match in found:
            content.seek(offset)
            content.write(match[0].replace(b'"@set"', b" " * 6).replace(b",", b" "))


def report_dropped(content: IO[bytes], document: Document, count: int) -> None:
    """Warn of what JSON-LD has a reader drop from a document that gave `count` statements.

    The parser keeps such statements if it is told to check nothing. That reading only finds the causes, since it
    also takes in the nodes below a dropped key.
    """
    dropped: dict[str, dict[str, None]] = {}
    try:
        if sum(1 for _ in _unchecked(content, document.base)) > count:
            for cause, example in chain.from_iterable(map(_faults, _unchecked(content, document.base))):
                if len(examples := dropped.setdefault(cause, {})) <= _EXAMPLES:
                    examples[example] = None
    except SyntaxError as error:  # The first reading met no fault, so it passed over this place.
        dropped[_UNREADABLE] = {error.msg: None}
    if keywords := dict.fromkeys(match[1].decode() for _, match in _search(content, _FALSE_KEYWORD)):
        dropped[_FALSE_KEYWORDS] = keywords
    nothing = "" if count else "the JSON holds no triple. "
    for cause, examples in dropped.items():
        listed = ", ".join(repr(example[:200]) for example in islice(examples, _EXAMPLES))
        more = " and more" if len(examples) > _EXAMPLES else ""
        notify(f"{document.name}: {nothing}JSON-LD drops {cause.format(listed + more)}")
    if not (count or dropped or _EMPTY.fullmatch(next(blocks(content), b""))):
        notify(f"{document.name}: {nothing}JSON-LD needs objects whose keys a @context maps to IRIs.")


def blocks(content: IO[bytes]) -> Iterator[bytes]:
    content.seek(0)
    while block := content.read(_BLOCK_BYTES):
        checkpoint()
        yield block


def _unchecked(content: IO[bytes], base: str) -> Iterator[pyoxigraph.Quad]:
    source = cast(IO[bytes], ChunkReader(blocks(content)))
    return pyoxigraph.parse(source, pyoxigraph.RdfFormat.JSON_LD, base_iri=base, lenient=True)


def _faults(quad: pyoxigraph.Quad) -> Iterator[tuple[str, str]]:
    if not _is_valid(pyoxigraph.NamedNode, quad.predicate.value):
        yield _KEYS, quad.predicate.value
    for term in (quad.subject, quad.object, quad.graph_name):
        if isinstance(term, pyoxigraph.NamedNode | pyoxigraph.BlankNode) and not _is_valid(type(term), term.value):
            yield _NAMES, str(term)
        elif isinstance(term, pyoxigraph.Literal) and term.language and not _is_valid(_tagged, term.language):
            yield _LANGUAGES, term.language


def _tagged(language: str) -> pyoxigraph.Literal:
    return pyoxigraph.Literal("", language=language)


def _is_valid(make: Callable[[str], object], text: str) -> bool:
    try:
        make(text)
    except ValueError:
        return False
    return True


def _search(content: IO[bytes], pattern: re.Pattern[bytes]) -> Iterator[tuple[int, re.Match[bytes]]]:
    """The matches with their offsets. One near the end of a block may come twice."""
    tail, end = b"", 0
    for block in blocks(content):
        yield from ((end - len(tail) + match.start(), match) for match in pattern.finditer(tail + block))
        tail, end = block[-_OVERLAP_BYTES:], end + len(block)


def shallow_json(chunks: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Pass the chunks on, unless they nest deeper than MAX_DEPTH."""
    depth, line, carried = 0, 1, b""
    for chunk in chunks:
        text, carried = carried + chunk, b""
        for token in _TOKEN.finditer(text):
            if token[0] in b"[{":
                depth += 1
                if depth > MAX_DEPTH:
                    position = Position(source, line + text.count(b"\n", 0, token.start()))
                    message = f"the JSON nests more than {MAX_DEPTH} levels deep"
                    raise LimitError(message, position, "flatten it, or convert it to Turtle")
            elif token[0] in b"]}":
                depth -= 1
            elif not token["closed"]:  # the string goes on in the next chunk, perhaps after a backslash
                carried = b'"' + text[token.end() :]
        line += chunk.count(b"\n")
        yield chunk
