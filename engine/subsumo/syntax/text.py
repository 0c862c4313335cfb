"""Text files as people save them, and output that is whole or absent."""

import bz2
import codecs
import gzip
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast
from urllib.parse import urlsplit

from subsumo.model.errors import InputError, LimitError, Position

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
MAX_TEXT_BYTES = 1 << 26
ENCODING_HINT = "save the file as UTF-8"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def decode(content: bytes, source: str) -> str:
    """The text of a small file, with every line end as a line feed."""
    encoding = marked_encoding(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding, "replace")
        position = Position.at(source, before, len(before))
        raise InputError(f"the text is not valid {error.encoding.upper()}", position, ENCODING_HINT) from None
    text = text.removesuffix("\x1a")  # the end-of-file mark that Windows' `copy` appends
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = bytearray()
            while len(content) <= MAX_TEXT_BYTES and (chunk := file.read(1 << 16)):
                content += chunk
    except OSError as error:
        raise file_error("read", path, error) from None
    if len(content) > MAX_TEXT_BYTES:
        hint = "only RDF may be larger; give that with --data"
        raise LimitError(f"the file has more than {MAX_TEXT_BYTES >> 20} MiB", Position(str(path)), hint)
    return decode(bytes(content), str(path))


def file_error(action: str, path: object, error: OSError) -> InputError:
    hint = "check the path" if isinstance(error, FileNotFoundError) else None
    return InputError(f"cannot {action} it: {error.strerror or error}", Position(str(path)), hint)


def path_of_url(url: str) -> Path:
    """The path that a `file:` URL names, with its drive or its network share on Windows."""
    from urllib.request import url2pathname

    parts = urlsplit(url)
    share = f"//{parts.netloc}" if sys.platform == "win32" and parts.netloc.lower() not in ("", "localhost") else ""
    return Path(url2pathname(share + parts.path))


def format_suffix(name: str) -> str:
    """The lower-case extension that tells a file's format: `.nt` for `A.NT.gz`."""
    return Path(name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def write_file(path: Path, chunks: Iterable[bytes]) -> None:
    """Replace `path` only once all is written. The extensions .gz and .bz2 compress."""
    try:
        if path.exists() and not path.is_file():  # a pipe or device cannot be replaced
            with path.open("wb") as file:
                file.writelines(chunks)
            return
        target = path.resolve()
        partial = target.with_name(f".subsumo-{os.urandom(6).hex()}.partial")
        try:
            with partial.open("xb") as file, _compressing(file, path.suffix.lower()) as sink:
                sink.writelines(chunks)
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise file_error("write", path, error) from None


@contextmanager
def spool() -> Iterator[IO[bytes]]:
    """A temporary file, which stays in memory while it is small."""
    try:
        with tempfile.SpooledTemporaryFile(1 << 22) as file:
            yield file
    except OSError as error:
        raise LimitError(f"cannot write a temporary file: {error.strerror or error}", hint="free some space") from None


def _compressing(file: IO[bytes], suffix: str) -> IO[bytes]:
    if suffix == ".gz":  # without name and time, so that the same content gives the same bytes
        return cast(IO[bytes], gzip.GzipFile("", "wb", 6, file, mtime=0))
    return bz2.BZ2File(file, "wb") if suffix == ".bz2" else file
