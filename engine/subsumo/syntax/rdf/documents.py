"""Opening a document: a file, standard input or a URL, compressed or not, as a stream of UTF-8."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any
from urllib.parse import urljoin

from subsumo.model.errors import InputError, LimitError, Position
from subsumo.monitor import Advance, checkpoint, progress, time_left
from subsumo.syntax.http_messages import user_agent
from subsumo.syntax.rdf.formats import ACCEPT, Format, detect_format
from subsumo.syntax.text import ENCODING_HINT, file_error, marked_encoding

if TYPE_CHECKING:
    from email.message import Message

_CHUNK_BYTES = 1 << 20
_HEAD_BYTES = 1 << 16
_NETWORK_SECONDS = 60
_ACCEPT_CONTEXT = "application/ld+json, application/json;q=0.9, */*;q=0.1"
_LINK = re.compile(r'<([^<>]*)>((?:[^,"<]|"[^"]*")*+)')
_ALTERNATE = re.compile(r'(?i);\s*rel\s*=\s*(?:"[^"]*)?\balternate\b')
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
MAX_TERM_DEPTH = 1000
# No literal can stand between two nested openings, so a quote ends the run. Thus text in strings does not add up.
_NESTING = re.compile(rb'<<\(|\)>>|"')


@dataclass(frozen=True)
class Document:
    name: str
    base: str
    format: Format
    chunks: Iterator[bytes]
    path: Path | None = None  # of a local file


class ChunkReader(io.RawIOBase):
    """A file that reads from chunks, at most one chunk a call."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


@contextmanager
def open_document(location: str, is_context: bool = False) -> Iterator[Document]:
    """Open a path, `-` or a URL. A JSON-LD context is asked for as such."""
    name = "<stdin>" if location == "-" else location
    with ExitStack() as stack:
        size = path = None
        file: IO[bytes]
        if location == "-":
            file, base = sys.stdin.buffer, Path.cwd().as_uri() + "/"
        elif is_url(location):
            file, base = _download_context(location) if is_context else _download(location, ACCEPT)[:2]
            stack.enter_context(file)
        else:
            path = Path(location)
            try:
                file, size = stack.enter_context(path.open("rb")), path.stat().st_size
            except OSError as error:
                raise file_error("read", name, error) from None
            base = path.resolve().as_uri()
        advance = stack.enter_context(progress(f"Reading {Path(name).name}", size or None))
        content = _as_utf8(_decompressed(_read(file, name, advance), name), name)
        head, chunks = _peek(content)
        syntax = Format.JSON_LD if is_context else detect_format(name, head)
        if syntax not in (Format.RDF_XML, Format.JSON_LD):
            chunks = _shallow_terms(chunks, name)
        yield Document(name, base, syntax, chunks, path)


def _download_context(url: str) -> tuple[IO[bytes], str]:
    """A site may answer with a page whose Link header names the context, as schema.org does."""
    file, base, headers = _download(url, _ACCEPT_CONTEXT)
    if not headers.get_content_type().endswith(("/json", "+json")):
        for target, parameters in _LINK.findall(", ".join(headers.get_all("Link", []))):
            if _ALTERNATE.search(parameters) and Format.JSON_LD.value in parameters.lower():
                file.close()
                with suppress(ValueError):
                    if is_url(alternate := urljoin(base, target)):
                        return _download(alternate, _ACCEPT_CONTEXT)[:2]
                message = f"its Link header names {target!r}, which is no http: or https: URL"
                raise InputError(message, Position(url), "supply the context with --context URL=FILE")
    return file, base


def _download(url: str, accept: str) -> tuple[IO[bytes], str, Message]:
    """The content, the URL that it came from after any redirects, and the headers."""
    import http.client
    import urllib.request

    try:
        request = urllib.request.Request(url, headers={"Accept": accept, "User-Agent": user_agent()})
        response = urllib.request.urlopen(request, timeout=time_left() or _NETWORK_SECONDS)
    except (OSError, ValueError, http.client.HTTPException) as error:
        checkpoint()
        raise InputError(f"cannot download it: {error}", Position(url), "check the URL") from None
    return response, response.url, response.headers


def _read(file: IO[bytes], name: str, advance: Advance) -> Iterator[bytes]:
    done = 0
    while True:
        checkpoint()
        try:
            chunk = file.read(_CHUNK_BYTES)
        except Exception as error:  # a download fails with more than OSError
            checkpoint()
            raise InputError(f"cannot read it: {error}", Position(name)) from None
        if not chunk:
            if getattr(file, "length", None):  # bytes that the server announced and never sent
                raise InputError("the download was cut short", Position(name), "try again")
            return
        advance(done := done + len(chunk))
        yield chunk


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < _HEAD_BYTES and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head[:_HEAD_BYTES], chain((head,), chunks)


def _decompressed(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    head, chunks = _peek(chunks)
    if not head.startswith((b"\x1f\x8b", b"BZh")):
        yield from chunks
        return
    packed = io.BufferedReader(ChunkReader(chunks))
    try:
        with bz2.BZ2File(packed) if head.startswith(b"BZh") else gzip.GzipFile(fileobj=packed) as file:
            for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
                checkpoint()
                yield chunk
    except (OSError, EOFError, zlib.error) as error:
        hint = "the file may be cut short; copy or download it again"
        raise InputError(f"the compressed data is damaged: {error}", Position(name), hint) from None


def _as_utf8(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    head, chunks = _peek(chunks)
    declared = _DECLARED_ENCODING.match(head)
    encoding = marked_encoding(head) or (declared[1].decode() if declared else "utf-8")
    try:
        ascii_compatible = "<".encode(encoding) == b"<"
    except LookupError:
        raise InputError(f"the encoding {encoding} is unknown", Position(name, 1), ENCODING_HINT) from None
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if codecs.lookup(encoding).name == "utf-8" or not (ascii_compatible or marked_encoding(head)):
        yield from chunks  # the parsers validate UTF-8, and know the line
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in chunks:
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
        message = f"the text is not valid {encoding.removesuffix('-sig').upper()}"
        raise InputError(message, Position(name, line), ENCODING_HINT) from None


def _shallow_terms(chunks: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Refuse deep triple terms, on which the parsers of Turtle and its kin recurse before we can refuse one."""
    depth = 0
    for chunk in chunks:
        if depth or (b"(" in chunk and b"<<(" in chunk):  # one byte is far quicker to look for
            for token in _NESTING.finditer(chunk):
                depth = depth + 1 if token[0] == b"<<(" else 0
                if depth > MAX_TERM_DEPTH:
                    hint = "RDF 1.2 is not supported; describe statements with rdf:Statement"
                    raise LimitError(
                        f"triple terms nest more than {MAX_TERM_DEPTH:,} levels deep", Position(source), hint
                    )
        yield chunk
