"""Reading all the inputs of one knowledge base: files, folders, standard input, URLs and rdflib graphs."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Triple
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import Batch, batches_of
from subsumo.syntax.rdf.documents import is_url, open_document
from subsumo.syntax.rdf.formats import FORMAT_BY_SUFFIX, UNSUPPORTED_SUFFIXES, Format
from subsumo.syntax.rdf.imports import Imports, is_catalog
from subsumo.syntax.rdf.lines import read_lines
from subsumo.syntax.rdf.quads import read_statements
from subsumo.syntax.text import format_suffix

if TYPE_CHECKING:
    import rdflib

Source: TypeAlias = "str | os.PathLike[str] | rdflib.Graph"
Data: TypeAlias = "Source | Iterable[Data] | None"


class Reader:
    """Reads each file once, keeps the blank nodes of files apart, and gathers their prefixes."""

    def __init__(self, lenient: bool = False) -> None:
        self.prefixes = Prefixes()
        self._lenient = lenient
        self._seen: set[str] = set()
        self._taken_scopes: set[str] = set()
        self._imports = Imports()

    def batches(self, data: Data) -> Iterator[Batch]:
        """The triples of the data and of the local files that it imports."""
        sources = list(_sources(data))
        # Graphs go first: their blank nodes keep their labels, which files must then avoid.
        for source in sorted(sources, key=lambda source: isinstance(source, str)):
            yield from self._read(source)
        while (location := self._imports.next_location()) is not None:
            yield from self._read(location)
        self._imports.report_missing()

    def triples(self, data: Data) -> list[Triple]:
        return list(dict.fromkeys(triple for batch in self.batches(data) for triple in batch.triples()))

    def _read(self, source: str | rdflib.Graph) -> Iterator[Batch]:
        for batch in self._read_document(source) if isinstance(source, str) else self._read_graph(source):
            self._imports.scan(batch)
            yield batch

    def _read_graph(self, graph: rdflib.Graph) -> Iterator[Batch]:
        from subsumo.syntax.rdf.rdflib_terms import graph_prefixes, graph_triples

        triples = graph_triples(graph, self._lenient)
        self._taken_scopes.update(
            term[: term.find("_", 2) + 1] for triple in triples for term in triple if term.startswith("_:f")
        )
        self.prefixes.declare(graph_prefixes(graph))
        return batches_of(triples)

    def _read_document(self, location: str) -> Iterator[Batch]:
        local = location != "-" and not is_url(location)
        identity = os.path.realpath(location) if local else location
        if identity in self._seen:
            return
        self._seen.add(identity)
        if local and is_catalog(Path(location)):
            self._imports.read_catalog(Path(location))
            return
        scope = next(scope for number in count(1) if (scope := f"_:f{number}_") not in self._taken_scopes)
        self._taken_scopes.add(scope)
        with open_document(location) as document:
            self._imports.add_document(document.base, Path(location).parent if local else None)
            if document.format in (Format.N_TRIPLES, Format.N_QUADS):
                yield from read_lines(document, scope, self._lenient)
            else:
                yield from batches_of(read_statements(document, scope, self.prefixes, self._lenient))


def _sources(data: Data) -> Iterator[str | rdflib.Graph]:
    if isinstance(data, str | os.PathLike):
        location = os.fspath(data)
        if "\n" in location or "\0" in location or not location:
            hint = "to read RDF from a string, pass rdflib.Graph().parse(data=...)"
            raise InputError(f"{location[:40]!r} is not a path", hint=hint)
        yield from _files_in(Path(location)) if os.path.isdir(location) else (location,)  # noqa: PTH112
    elif "rdflib" in sys.modules and isinstance(data, sys.modules["rdflib"].Graph):
        yield data
    elif isinstance(data, Iterable) and not isinstance(data, bytes):
        for item in data:
            yield from _sources(item)  # type: ignore[arg-type]
    elif data is not None:
        raise InputError(f"data is a path, an rdflib.Graph or a list of them, not {type(data).__name__}")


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
