"""A guard for the parsers of Turtle and its kin, which recurse on triple terms before we can refuse one."""

import re
from collections.abc import Iterator

from subsumo.model.errors import LimitError, Position

MAX_DEPTH = 1000
# No literal can stand between two nested openings, so a quote ends the run. Thus text in strings does not add up.
_TOKEN = re.compile(rb'<<\(|\)>>|"')


def shallow_terms(chunks: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Pass the chunks on, unless triple terms nest deeper than MAX_DEPTH."""
    depth = 0
    for chunk in chunks:
        if depth or (b"(" in chunk and b"<<(" in chunk):  # one byte is far quicker to look for
            for token in _TOKEN.finditer(chunk):
                depth = depth + 1 if token[0] == b"<<(" else 0
                if depth > MAX_DEPTH:
                    hint = "RDF 1.2 is not supported; describe statements with rdf:Statement"
                    raise LimitError(f"triple terms nest more than {MAX_DEPTH:,} levels deep", Position(source), hint)
        yield chunk
