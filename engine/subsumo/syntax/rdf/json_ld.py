"""A guard for the JSON-LD parser, which recurses on nesting and would take the process down."""

import re
from collections.abc import Iterator

from subsumo.model.errors import LimitError, Position

MAX_DEPTH = 200
_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+(?P<closed>")?|[\[\]{}]', re.DOTALL)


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
