"""Guards for the JSON-LD parser, which recurses on nesting, and drops what it cannot map without a word."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO, cast

import pyoxigraph

from subsumo.model.errors import LimitError, Position, notify
from subsumo.monitor import checkpoint
from subsumo.syntax.rdf.documents import ChunkReader, Document
from subsumo.syntax.rdf.faults import Faults, term_too_large
from subsumo.syntax.rdf.validity import Flaw, flaws

MAX_DEPTH = 200
# The parser puts each object's keys in order itself. It still says this of a node with an @id in a map by @type,
# and then reads on correctly.
FALSE_ALARM = "@type must be the first key of an object or right after @context"

TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+(?P<closed>")?|[\[\]{}]', re.DOTALL)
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
_CAUSES = {Flaw.KEY: _KEYS, Flaw.IRI: _NAMES, Flaw.LANGUAGE: _LANGUAGES}


def simplify_type_maps(content: IO[bytes]) -> None:
    """The parser refuses the valid container ["@type", "@set"]. The "@set" only guides writers, so blank it out.

    A document with JSON literals stays as it is, since the same text could be part of one.
    """
    found = list(search(content, _SET_OF_TYPES))
    if found and not any(search(content, _JSON_LITERAL)):
        for offset, match in found:
            content.seek(offset)
            content.write(match[0].replace(b'"@set"', b" " * 6).replace(b",", b" "))


class Dropped:
    """What JSON-LD has a reader drop from a document.

    The parser keeps such statements if it is told to check nothing. That reading also takes in the nodes below a
    dropped key, so it cannot always stand in for the checked one.
    """

    def __init__(self, chunks: Callable[[], Iterator[bytes]], document: Document) -> None:
        self.has_more_below = False  # whether the unchecked reading has statements that the document does not
        self._chunks = chunks
        self._document = document
        self._examples: dict[str, dict[str, None]] = {}

    def find(self, count: int | None = None, skipped: Faults | None = None) -> None:
        """Look for the causes, unless the checked reading's `count` shows none. Bad IRIs may go to `skipped`."""
        if count is not None and sum(1 for _ in self._unchecked()) <= count:
            return
        for quad in self._unchecked():
            found = dict(flaws(quad))
            if Flaw.KEY in found and not isinstance(quad.object, pyoxigraph.Literal):
                self.has_more_below = True
            if skipped and Flaw.IRI in found:
                skipped.report(SyntaxError(found.pop(Flaw.IRI)), None)
            for flaw, example in found.items():
                if len(examples := self._examples.setdefault(_CAUSES[flaw], {})) <= _EXAMPLES:
                    examples[example] = None

    def report(self, content: IO[bytes], count: int) -> None:
        """Warn, for a document that has `count` statements."""
        dropped, name = self._examples, self._document.name
        if keywords := dict.fromkeys(match[1].decode() for _, match in search(content, _FALSE_KEYWORD)):
            dropped[_FALSE_KEYWORDS] = keywords
        nothing = "" if count else "the JSON holds no triple. "
        for cause, examples in dropped.items():
            listed = ", ".join(repr(example[:200]) for example in islice(examples, _EXAMPLES))
            more = " and more" if len(examples) > _EXAMPLES else ""
            notify(f"{name}: {nothing}JSON-LD drops {cause.format(listed + more)}")
        if not (count or dropped or _EMPTY.fullmatch(next(blocks(content), b""))):
            notify(f"{name}: {nothing}JSON-LD needs objects whose keys a @context maps to IRIs.")

    def _unchecked(self) -> Iterator[pyoxigraph.Quad]:
        for outcome in outcomes(self._chunks(), self._document, checks=False):
            if isinstance(outcome, pyoxigraph.Quad):
                yield outcome
            elif outcome.msg != FALSE_ALARM:  # If the checked reading meets no fault, it passes over this place.
                self._examples.setdefault(_UNREADABLE, {outcome.msg: None})
                self.has_more_below = True


def outcomes(
    chunks: Iterator[bytes], document: Document, checks: bool = True
) -> Iterator[pyoxigraph.Quad | SyntaxError]:
    """The statements and the faults, up to one in the JSON itself, which is the only kind that has a line."""
    source = cast(IO[bytes], ChunkReader(chunks))
    parser = pyoxigraph.parse(source, pyoxigraph.RdfFormat.JSON_LD, base_iri=document.base, lenient=not checks)
    while True:
        try:
            yield from parser
            return
        except SyntaxError as error:
            yield error
            if error.lineno:
                return
        except MemoryError as error:
            raise term_too_large(error, document.name) from None


def blocks(content: IO[bytes], start: int = 0) -> Iterator[bytes]:
    content.seek(start)
    while block := content.read(_BLOCK_BYTES):
        checkpoint()
        yield block


def search(content: IO[bytes], pattern: re.Pattern[bytes]) -> Iterator[tuple[int, re.Match[bytes]]]:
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
        for token in TOKEN.finditer(text):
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
