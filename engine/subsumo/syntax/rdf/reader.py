"""Reading all the inputs of one knowledge base: files, folders, standard input, URLs and rdflib graphs."""

from __future__ import annotations

import hashlib
import os
import re
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import groupby, islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import pyarrow.compute as pc

from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Triple, substitute, unknowns
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import Batch, batches_of
from subsumo.syntax.rdf.documents import is_url, open_document
from subsumo.syntax.rdf.formats import FORMAT_BY_SUFFIX, UNSUPPORTED_SUFFIXES, Format
from subsumo.syntax.rdf.imports import Imports, is_catalog
from subsumo.syntax.rdf.lines import read_lines
from subsumo.syntax.rdf.pieces import Findings, Piece, cut, line_format, report
from subsumo.syntax.rdf.quads import read_statements
from subsumo.syntax.rdf.scopes import Scopes
from subsumo.syntax.text import format_suffix

if TYPE_CHECKING:
    import rdflib

_SCOPE = re.compile(r"_:f\d+_")


class Parsed:
    """A source that was read earlier."""

    def __init__(self, triples: list[Triple], prefixes: Prefixes) -> None:
        self._triples = triples
        self._prefixes = prefixes


Source: TypeAlias = "str | os.PathLike[str] | rdflib.Graph | Parsed"
Data: TypeAlias = "Source | Iterable[Data] | None"
PieceReader: TypeAlias = Callable[[Sequence[Piece]], Sequence[Findings]]


class Reading:
    """Triples that are read as they are asked for, once."""

    def __init__(self, read: Callable[[PieceReader | None], Iterator[Batch]]) -> None:
        self._read = read

    def __iter__(self) -> Iterator[Batch]:
        return self._read(None)

    def sharing(self, elsewhere: PieceReader) -> Iterator[Batch]:
        """Without the triples of the N-Triples and N-Quads files, whose pieces go to `elsewhere` in their turn."""
        return self._read(elsewhere)


class Reader:
    """Reads each file once, keeps the blank nodes of files apart, and gathers their prefixes."""

    def __init__(self, lenient: bool = False, scopes: Scopes | None = None) -> None:
        self.prefixes = Prefixes()
        self.scopes = scopes or Scopes()
        self.followed_imports = False
        self._lenient = lenient
        self._seen: set[str] = set()
        self._imports = Imports()

    def batches(self, data: Data, follow_imports: bool = True) -> Reading:
        """The triples of the data and of the local files that it imports."""
        return Reading(partial(self._batches, data, follow_imports))

    def _batches(self, data: Data, follow_imports: bool, elsewhere: PieceReader | None) -> Iterator[Batch]:
        # Graphs go first: their blank nodes keep their labels, which files must then avoid.
        sources = sorted(_sources(data), key=lambda source: isinstance(source, str | Parsed))
        yield from self._read_all(sources, elsewhere)
        if not follow_imports:
            return
        while (location := self._imports.next_location()) is not None:
            self.followed_imports = True
            yield from self._read_all([location], elsewhere)
        self._imports.report_missing()

    def batches_again(self, data: Data) -> Reading:
        """As `batches`, for a graph of its own: a file counts though it was read before."""

        def read(elsewhere: PieceReader | None) -> Iterator[Batch]:
            self._seen.clear()
            yield from self._batches(data, True, elsewhere)

        return Reading(read)

    def triples(self, data: Data) -> list[Triple]:
        return list(dict.fromkeys(triple for batch in self.batches(data) for triple in batch.triples()))

    def _read_all(
        self, sources: Iterable[str | rdflib.Graph | Parsed], elsewhere: PieceReader | None
    ) -> Iterator[Batch]:
        def syntax_of(source: object) -> Format | None:
            return line_format(source) if elsewhere and isinstance(source, str) else None

        for syntax, run in groupby(sources, syntax_of):
            if syntax and elsewhere:
                self._share(map(str, run), syntax, elsewhere)
            else:
                for source in run:
                    yield from self._read(source)

    def _share(self, locations: Iterable[str], syntax: Format, elsewhere: PieceReader) -> None:
        files = []
        for location in locations:
            if (identity := os.path.realpath(location)) not in self._seen:
                self._seen.add(identity)
                place, content = _digest(os.fsencode(identity)), cache(partial(_file_digest, location))
                scope = self.scopes.choose(place, content)
                self._imports.add_document(Path(identity).as_uri(), Path(location).parent)
                files.append((location, cut(location, syntax, scope, self._lenient), (scope, place, content)))
        all_findings = iter(elsewhere([piece for _, pieces, _ in files for piece in pieces]) if files else ())
        for location, pieces, origin in files:
            report(location, findings := list(islice(all_findings, len(pieces))))
            for found in findings:
                self._imports.include(found.imports)
            if any(found.has_blanks for found in findings):
                self.scopes.record(*origin)

    def _read(self, source: str | rdflib.Graph | Parsed) -> Iterator[Batch]:
        if isinstance(source, str):
            batches = self._read_document(source)
        else:
            batches = self._read_parsed(source) if isinstance(source, Parsed) else self._read_graph(source)
        for batch in batches:
            self._imports.scan(batch)
            yield batch

    def _read_parsed(self, source: Parsed) -> Iterator[Batch]:
        self.prefixes.declare(source._prefixes.declared)
        content = cache(lambda: _digest(ascii(source._triples).encode()))
        scope = self.scopes.choose("", content) if source._triples else ""
        labels = {term: f"{scope}{number}" for number, term in enumerate(unknowns(source._triples))}
        if labels:
            self.scopes.record(scope, "", content)
        return batches_of(substitute(triple, labels) for triple in source._triples)

    def _read_graph(self, graph: rdflib.Graph) -> Iterator[Batch]:
        from subsumo.syntax.rdf.rdflib_terms import graph_prefixes, graph_triples

        triples = graph_triples(graph, self._lenient)
        taken = {match[0] for triple in triples for term in triple if term[0] == "_" and (match := _SCOPE.match(term))}
        for scope in sorted(taken):
            self.scopes.record(scope)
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
        place = _digest(os.fsencode(identity))
        content = cache(lambda: _file_digest(location) if local else "")
        scope, is_used = self.scopes.choose(place, content), False
        with open_document(location) as document:
            self._imports.add_document(document.base, Path(location).parent if local else None)
            if document.format in (Format.N_TRIPLES, Format.N_QUADS):
                batches = read_lines(document, scope, self._lenient)
            else:
                batches = batches_of(read_statements(document, scope, self.prefixes, self._lenient))
            for batch in batches:
                is_used = is_used or pc.any(pc.starts_with(batch.terms, "_")).as_py()
                yield batch
        if is_used:
            self.scopes.record(scope, place, content)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _file_digest(location: str) -> str:
    """Empty for a pipe, which can be read only once, and for a file that cannot be read."""
    if not (Path(location).is_file() and os.access(location, os.R_OK)):
        return ""
    with Path(location).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_one_source(data: object) -> bool:
    return isinstance(data, str | os.PathLike | Parsed) or _is_graph(data)


def fingerprint(data: Data) -> Hashable | None:
    """A value that is equal for equal content; None where that cannot be told without using the source up."""
    parts: list[Hashable] = []
    for source in _sources(data):
        if isinstance(source, Parsed):
            parts.append(source)
        elif not isinstance(source, str):
            parts.append((frozenset(source), frozenset(source.namespaces())))
        elif content := _file_digest(source):
            parts.append((os.path.realpath(source), content))
        else:
            return None
    return tuple(parts)


def _is_graph(data: object) -> TypeGuard[rdflib.Graph]:
    return "rdflib" in sys.modules and isinstance(data, sys.modules["rdflib"].Graph)


def _sources(data: Data) -> Iterator[str | rdflib.Graph | Parsed]:
    if isinstance(data, str | os.PathLike):
        location = os.fspath(data)
        if "\n" in location or "\0" in location or not location:
            hint = "to read RDF from a string, pass rdflib.Graph().parse(data=...)"
            raise InputError(f"{location[:40]!r} is not a path", hint=hint)
        yield from _files_in(Path(location)) if os.path.isdir(location) else (location,)  # noqa: PTH112
    elif isinstance(data, Parsed) or _is_graph(data):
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
