"""Guards for the JSON-LD parser, which recurses on nesting, and drops what it cannot map without a word."""

import re
from collections.abc import Iterator

from subsumo.model.errors import LimitError, Position, notify

MAX_DEPTH = 200
_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+(?P<closed>")?|[\[\]{}]', re.DOTALL)
_EMPTY = re.compile(rb'(?:[\s\[\]{},:]|"@graph"|"@context")*+')


def explain_no_triples(head: bytes, source: str) -> None:
    """Warn of a document that began with `head` and gave no triple, unless it is plainly an empty graph."""
    if not _EMPTY.fullmatch(head):
        notify(
            f"{source}: the JSON holds no triple. JSON-LD drops each key that is not an IRI; "
            'if this is plain JSON, add "@context": {"@vocab": "http://example.org/"}.'
        )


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
