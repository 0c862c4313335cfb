"""Files of N-Triples or N-Quads, cut into pieces that other processes read side by side."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

from subsumo.model.errors import InputError, Position
from subsumo.syntax.rdf.batch import Batch, Placement
from subsumo.syntax.rdf.documents import is_url, open_document
from subsumo.syntax.rdf.faults import Faults
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.imports import Imports
from subsumo.syntax.rdf.lines import line_batches, line_faults
from subsumo.syntax.text import marked_encoding

PIECE_BYTES = 1 << 25
_CHUNK_BYTES = 1 << 20


@dataclass
class Findings:
    """What a piece holds besides its triples. Lines count from the piece's start."""

    lines: int = 0
    has_blanks: bool = False
    imports: Imports = field(default_factory=Imports)
    faults: Faults | None = None
    error: InputError | None = None


@dataclass(frozen=True)
class Piece:
    path: Path
    format: Format
    scope: str
    lenient: bool
    placement: Placement
    span: tuple[int, int] | None  # the bytes in which its lines begin; None for the whole file

    def batches(self, findings: Findings) -> Iterator[Batch]:
        findings.faults = line_faults(str(self.path), self.lenient)
        try:
            for batch in line_batches(self._chunks(findings), self.format, self.scope, findings.faults):
                findings.has_blanks = findings.has_blanks or batch.has_blanks()
                findings.imports.scan(batch)
                yield self.placement(batch)
        except InputError as error:
            findings.error = error

    def _chunks(self, findings: Findings) -> Iterator[bytes]:
        if self.span is None:
            with open_document(str(self.path)) as document:
                yield from document.chunks
            return
        with self.path.open("rb") as file:
            start, end = (_line_start(file, offset) for offset in self.span)
            file.seek(start)
            text = file.read(end - start)
        findings.lines = text.count(b"\n") + text.count(b"\r") - text.count(b"\r\n")
        yield from (text[at : at + _CHUNK_BYTES] for at in range(0, len(text), _CHUNK_BYTES))


def line_format(location: str) -> Format | None:
    """Return the format of a file of lines that another process can open too, and None for any other source."""
    with suppress(InputError, OSError):  # reading it in the usual way says what is wrong
        if location != "-" and not is_url(location) and Path(location).is_file():
            with open_document(location) as document:
                return document.format if document.format in (Format.N_TRIPLES, Format.N_QUADS) else None
    return None


def cut(location: str, syntax: Format, scope: str, lenient: bool, placement: Placement) -> list[Piece]:
    path = Path(location).resolve()
    with path.open("rb") as file:
        head = file.read(_CHUNK_BYTES)
    if head.startswith((b"\x1f\x8b", b"BZh")) or marked_encoding(head) or b"\n" not in head:
        return [Piece(path, syntax, scope, lenient, placement, None)]
    starts = range(0, size := path.stat().st_size, PIECE_BYTES)
    spans = ((start, min(start + PIECE_BYTES, size)) for start in starts)
    return [Piece(path, syntax, scope, lenient, placement, span) for span in spans]


def report(name: str, pieces: Iterable[Findings]) -> None:
    """Raise or warn as reading the file from start to end would."""
    faults, lines_before = line_faults(name, lenient=True), 0
    for piece in pieces:
        if error := piece.error:
            position = error.position or Position(name)
            position = replace(position, source=name, line=position.line and position.line + lines_before)
            raise InputError(error.message, position, error.hint)
        if piece.faults:
            faults.include(piece.faults, lines_before)
        lines_before += piece.lines
    faults.summarize()


def _line_start(file: IO[bytes], offset: int) -> int:
    """Find the first line that begins at the offset or later."""
    if offset == 0:
        return 0
    file.seek(offset - 1)
    while (rest := file.readline(_CHUNK_BYTES)) and not rest.endswith(b"\n"):
        pass
    return file.tell()
