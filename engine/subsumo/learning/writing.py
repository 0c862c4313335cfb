"""A union of descriptions as SPARQL."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from subsumo.learning.descriptions import Description
from subsumo.model.terms import Term, Triple
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.sparql.writer import prologue, write_triples

_ROOT = "?x"


def write_query(union: Sequence[Description], prefixes: Mapping[str, str]) -> str:
    shorten, names = Shortener(prefixes), (f"?v{number}" for number in count(1))
    blocks = [_block(description, shorten, names) for description in union]
    where = " UNION ".join(f"{{\n{_indented(block)}}}" for block in blocks) + "\n" if blocks[1:] else blocks[0]
    return f"{prologue(shorten.used)}SELECT DISTINCT {_ROOT} WHERE {{\n{_indented(where)}}}\n"


def _block(description: Description, shorten: Shortener, names: Iterator[Term]) -> str:
    triples: list[Triple] = []
    tests: list[str] = []
    pending = [(_ROOT, description)]
    for variable, (edges, low, high) in pending:
        tests += [f"{variable} {sign} {shorten(bound)}" for sign, bound in ((">=", low), ("<=", high)) if bound]
        for (property_, inverse), target in edges:
            if isinstance(target, Description):
                pending.append((next(names), target))
            end = pending[-1][0] if isinstance(target, Description) else target
            triples.append((end, property_, variable) if inverse else (variable, property_, end))
    return write_triples(triples, shorten, [_ROOT]) + (f"FILTER ({' && '.join(tests)})\n" if tests else "")


def _indented(text: str) -> str:
    # Not textwrap's indent, which also breaks lines at characters that a literal may hold, such as U+2028.
    return "".join(f"  {line}\n" for line in text.removesuffix("\n").split("\n"))
