"""Checking the statements of a parser that was told to check nothing."""

from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import lru_cache

import pyoxigraph


class Flaw(Enum):
    KEY = auto()  # a predicate that is not even meant as an IRI
    IRI = auto()  # or a blank node's label
    LANGUAGE = auto()


def flaws(quad: pyoxigraph.Quad) -> Iterator[tuple[Flaw, str]]:
    """What is wrong with a statement, each with the text that is."""
    if not _is_valid(pyoxigraph.NamedNode, key := quad.predicate.value):
        yield (Flaw.IRI, f"<{key}>") if ":" in key and not key.startswith("_:") else (Flaw.KEY, key)
    for term in (quad.subject, quad.object, quad.graph_name):
        if isinstance(term, pyoxigraph.NamedNode | pyoxigraph.BlankNode):
            make: Callable[[str], object] = type(term)
            if not _is_valid(make, term.value):
                yield Flaw.IRI, str(term)
        elif isinstance(term, pyoxigraph.Literal):
            if term.language is not None and not _is_valid(_tagged, term.language):
                yield Flaw.LANGUAGE, term.language
            elif not _is_valid(pyoxigraph.NamedNode, term.datatype.value):
                yield Flaw.IRI, str(term.datatype)


def _tagged(language: str) -> pyoxigraph.Literal:
    return pyoxigraph.Literal("", language=language)


@lru_cache(1024)
def _is_valid(make: Callable[[str], object], text: str) -> bool:
    try:
        make(text)
    except ValueError:
        return False
    return True
