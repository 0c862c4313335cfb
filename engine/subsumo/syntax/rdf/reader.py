"""Reading all the inputs of one knowledge base: files, folders, standard input, URLs, graphs and triples."""

import hashlib
import os
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import groupby, islice
from pathlib import Path
from typing import TypeAlias

from subsumo.model.terms import Triple, substitute, unknowns
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import MERGED, Batch, Placement, batches_of
from subsumo.syntax.rdf.contexts import ContextFinder
from subsumo.syntax.rdf.documents import is_url, open_document
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.imports import Imports, is_catalog
from subsumo.syntax.rdf.lines import read_lines
from subsumo.syntax.rdf.options import ReadingOptions
from subsumo.syntax.rdf.pieces import Findings, Piece, cut, line_format, report
from subsumo.syntax.rdf.quads import read_statements
from subsumo.syntax.rdf.scopes import Scopes
from subsumo.syntax.rdf.sources import Data as Data
from subsumo.syntax.rdf.sources import Parsed, Source, Statements, read_graphs

_SCOPE = re.compile(r"_:f\d+_")

PieceReader: TypeAlias = Callable[[Sequence[Piece]], Sequence[Findings]]


class Reading:
    """Triples that are read as they are asked for, once."""

    def __init__(self, read: Callable[[PieceReader | None], Iterator[Batch]]) -> None:
        self._read = read

    def __iter__(self) -> Iterator[Batch]:
        return self._read(None)

    def sharing(self, elsewhere: PieceReader) -> Iterator[Batch]:
        """Read the sources, but hand the pieces of N-Triples and N-Quads files to `elsewhere` unparsed."""
        return self._read(elsewhere)


class Reader:
    """Reads each file once, keeps the blank nodes of files apart, and gathers their prefixes."""

    def __init__(
        self, options: ReadingOptions | None = None, scopes: Scopes | None = None, placement: Placement = MERGED
    ) -> None:
        self.prefixes = Prefixes()
        self.scopes = scopes or Scopes()
        options = options or ReadingOptions()
        self._followed_imports = False
        self._lenient = options.lenient
        self._placement = placement
        self._seen: set[str] = set()
        self._imports = Imports()
        self._contexts = ContextFinder(options.contexts, self._imports.catalog)

    @property
    def went_beyond_sources(self) -> bool:
        """Whether the triples also depend on imported files or on named contexts."""
        return self._followed_imports or self._contexts.was_used

    def batches(self, data: Data, follow_imports: bool = True) -> Reading:
        """The triples of the data and of the local files that it imports."""
        return Reading(partial(self._batches, data, follow_imports))

    def _batches(self, data: Data, follow_imports: bool, elsewhere: PieceReader | None) -> Iterator[Batch]:
        sources = sorted(read_graphs(data, self._lenient), key=_turn)
        yield from self._read_all(sources, elsewhere)
        while follow_imports and (location := self._imports.next_location()) is not None:
            self._followed_imports = True
            yield from self._read_all([location], elsewhere)
        for source in sources:
            if isinstance(source, Statements):
                self.prefixes.declare({**source.fallback_prefixes, **self.prefixes.declared})
        if follow_imports:
            self._imports.report_missing()

    def batches_again(self, data: Data) -> Reading:
        """Read the sources as a graph of their own, even the files that were read before."""

        def read(elsewhere: PieceReader | None) -> Iterator[Batch]:
            self._seen.clear()
            yield from self._batches(data, True, elsewhere)

        return Reading(read)

    def triples(self, data: Data) -> list[Triple]:
        return list(dict.fromkeys(triple for batch in self.batches(data) for triple in batch.triples()))

    def _read_all(self, sources: Iterable[str | Parsed | Statements], elsewhere: PieceReader | None) -> Iterator[Batch]:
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
                pieces = cut(location, syntax, scope, self._lenient, self._placement)
                files.append((location, pieces, (scope, place, content)))
        all_findings = iter(elsewhere([piece for _, pieces, _ in files for piece in pieces]) if files else ())
        for location, pieces, origin in files:
            report(location, findings := list(islice(all_findings, len(pieces))))
            for found in findings:
                self._imports.include(found.imports)
            if any(found.has_blanks for found in findings):
                self.scopes.record(*origin)

    def _read(self, source: str | Parsed | Statements) -> Iterator[Batch]:
        if isinstance(source, str):
            batches = self._read_document(source)
        else:
            batches = self._read_parsed(source) if isinstance(source, Parsed) else self._read_statements(source)
        for batch in batches:
            self._imports.scan(batch)
            yield self._placement(batch)

    def _read_parsed(self, source: Parsed) -> Iterator[Batch]:
        self.prefixes.declare(source.prefixes.declared)
        content = cache(lambda: _digest(ascii(source.triples).encode()))
        scope = self.scopes.choose("", content) if source.triples else ""
        labels = {term: f"{scope}{number}" for number, term in enumerate(unknowns(source.triples))}
        if labels:
            self.scopes.record(scope, "", content)
        return batches_of(substitute(triple, labels) for triple in source.triples)

    def _read_statements(self, source: Statements) -> Iterator[Batch]:
        blanks = (term for triple in source.triples for term in triple if term[0] == "_")
        for scope in sorted({match[0] for term in blanks if (match := _SCOPE.match(term))}):
            self.scopes.record(scope)
        self.prefixes.include(source.prefixes)
        return batches_of(source.triples)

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
            if is_url(location):  # An import may name the URL before a redirect.
                self._imports.add_document(location, None)
            if document.format in (Format.N_TRIPLES, Format.N_QUADS):
                batches = read_lines(document, scope, self._lenient)
            else:
                batches = batches_of(read_statements(document, scope, self.prefixes, self._lenient, self._contexts))
            for batch in batches:
                is_used = is_used or batch.has_blanks()
                yield batch
        if is_used:
            self.scopes.record(scope, place, content)


def _turn(source: str | Parsed | Statements) -> int:
    """Graphs and triples go first: their blank nodes keep their labels, which files must then avoid.

    Catalogs are next, since they may supply the contexts of any file.
    """
    if isinstance(source, Statements):
        return 0
    return 1 if isinstance(source, str) and is_catalog(Path(source)) else 2


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _file_digest(location: str) -> str:
    """Empty for a pipe, which can be read only once, and for a file that cannot be read."""
    if not (Path(location).is_file() and os.access(location, os.R_OK)):
        return ""
    with Path(location).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(sources: Iterable[Source]) -> Hashable | None:
    """A value that is equal for equal content; None where that cannot be told without using the source up."""
    parts: list[Hashable] = []
    for source in sources:
        if isinstance(source, Parsed):
            parts.append(source)
        elif isinstance(source, Statements):
            parts.append(tuple(source.triples))
        elif not isinstance(source, str):
            parts.append((frozenset(source), frozenset(source.namespaces())))
        elif content := _file_digest(source):
            parts.append((os.path.realpath(source), content))
        else:
            return None
    return tuple(parts)
