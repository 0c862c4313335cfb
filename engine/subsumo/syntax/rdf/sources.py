"""From what a user gives as data to a flat list of sources."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Quad, Triple
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import FORMAT_BY_SUFFIX, UNSUPPORTED_SUFFIXES
from subsumo.syntax.text import format_suffix

if TYPE_CHECKING:
    import rdflib


class Parsed:
    """A source that was read earlier. Its blank nodes are its own, like a file's."""

    def __init__(self, triples: list[Triple], prefixes: Prefixes) -> None:
        self.triples = triples
        self.prefixes = prefixes


@dataclass(frozen=True)
class Statements:
    """Triples and quads that were given in Python. Their blank nodes keep their labels."""

    triples: Sequence[Triple | Quad]
    prefixes: Prefixes = field(default_factory=Prefixes)
    fallback_prefixes: Mapping[str, str] = field(default_factory=dict)  # These yield to any that a source declares.


Source: TypeAlias = "str | rdflib.Graph | Parsed | Statements"
# A triple of rdflib terms is an iterable of strings as far as types go.
Data: TypeAlias = "Source | os.PathLike[str] | Iterable[Data] | None"


def is_one_source(data: object) -> bool:
    return isinstance(data, str | os.PathLike | Parsed | Statements) or is_graph(data)


def is_graph(data: object) -> TypeGuard[rdflib.Graph]:
    return "rdflib" in sys.modules and isinstance(data, sys.modules["rdflib"].Graph)


def list_sources(data: Data, lenient: bool = False) -> list[Source]:
    """Run all the iterators in the data. A folder becomes its files, and a run of triples becomes one source."""
    sources: list[Source] = []
    for are_triples, run in groupby(flatten(data), lambda item: isinstance(item, tuple | list)):
        if are_triples:
            from subsumo.syntax.rdf.rdflib_terms import checked_statements

            sources.append(Statements(checked_statements(run, "<triples>", lenient)))
        else:
            sources += (source for item in run for source in _sources_in(item))
    return sources


def flatten(data: object, whole: type | tuple[type, ...] = (), has_rows: bool = False) -> Iterator[Any]:
    """The single sources and the triples in nested iterables. Instances of `whole` are not taken apart.

    With `has_rows`, an item that is a list of three rdflib terms is a triple too.
    """
    if is_one_source(data) or isinstance(data, whole) or _is_triple(data):
        yield data
    elif isinstance(data, Iterable) and not isinstance(data, bytes):
        after_triple = False
        for item in data:
            if has_rows and isinstance(item, list) and len(item) in (3, 4) and _has_terms(item):
                item = tuple(item)
            # Among triples, a row of another shape is a faulty triple, and nothing to download.
            after_triple = _is_triple(item) or (after_triple and _has_terms(item))
            yield from [item] if after_triple else flatten(item, whole, has_rows)
    elif data is not None:
        message = f"data is a path, an rdflib.Graph, a triple or a list of them, not {type(data).__name__}"
        raise InputError(message, hint="a triple is a tuple of three rdflib terms")


def _is_triple(data: object) -> bool:
    """Whether the data is meant as a triple, or as a quad. Any other list or tuple of rdflib's IRIs names URLs."""
    if not _has_terms(data):
        return False
    rdflib = sys.modules["rdflib"]
    is_row = len(data) in (3, 4) and (isinstance(data, tuple) or isinstance(data[2], rdflib.Literal))
    return (is_row and not all(isinstance(item, rdflib.Literal) for item in data)) or any(
        isinstance(item, rdflib.BNode) for item in data
    )


def _has_terms(data: object) -> TypeGuard[Sequence[object]]:
    rdflib = sys.modules.get("rdflib")
    return bool(
        rdflib and isinstance(data, tuple | list) and any(isinstance(item, rdflib.term.Identifier) for item in data)
    )


def _sources_in(item: Source | os.PathLike[str]) -> Iterable[Source]:
    if is_graph(item):
        from subsumo.syntax.rdf.rdflib_terms import member_graphs

        return member_graphs(item)
    if not isinstance(item, str | os.PathLike):
        return [item]
    location = str(os.fspath(item))
    if "\n" in location or "\0" in location or not location:
        hint = "to read RDF from a string, pass rdflib.Graph().parse(data=...)"
        raise InputError(f"{location[:40]!r} is not a path", hint=hint)
    return _files_in(Path(location)) if os.path.isdir(location) else [location]  # noqa: PTH112


def _files_in(folder: Path) -> list[str]:
    files = sorted(
        str(path)
        for path in folder.rglob("*")
        if format_suffix(path.name) in (*FORMAT_BY_SUFFIX, *UNSUPPORTED_SUFFIXES)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not path.is_dir()
    )
    if not files:
        hint = f"a folder's files are read if they end in {', '.join(FORMAT_BY_SUFFIX)}"
        raise InputError("the folder holds no RDF file", Position(str(folder)), hint)
    return files


def read_graphs(data: Data, lenient: bool) -> list[str | Parsed | Statements]:
    """The sources, with each rdflib graph copied. Reading them runs no more of the user's code."""

    def copied(source: Source) -> str | Parsed | Statements:
        if isinstance(source, str | Parsed | Statements):
            return source
        from subsumo.syntax.rdf.rdflib_terms import graph_prefixes, graph_statements

        triples = graph_statements(source, lenient)
        return Statements(triples, *graph_prefixes(source, triples))

    return list(map(copied, list_sources(data, lenient)))
