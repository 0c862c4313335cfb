"""Finding the JSON-LD contexts that documents name: in files, and on the network only where the user allows it."""

from __future__ import annotations

import json
import os
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import urljoin, urlsplit

from subsumo.concurrency import Lock
from subsumo.model.errors import InputError, LimitError, Position
from subsumo.syntax.rdf.documents import is_url, open_document
from subsumo.syntax.rdf.json_ld import shallow_json
from subsumo.syntax.text import decode, path_of_url

MAX_CONTEXT_BYTES = 1 << 24

GivenContexts: TypeAlias = "Mapping[str, str | os.PathLike[str] | None] | Iterable[str] | Contexts | None"
_USAGE = "give {url: path}, or {url: None} to allow fetching it"


@dataclass(frozen=True)
class Origin:
    """Where a text is from. Only a local file has a `path`, and only such a text may name other local files."""

    name: str
    url: str
    path: Path | None


@dataclass(frozen=True, eq=False)
class Context:
    origin: Origin
    value: Any = field(repr=False)  # that of the key "@context"


class Contexts:
    """The contexts that the user supplies or allows to be fetched. Each is read once, when it is first needed."""

    def __init__(self, given: GivenContexts = None) -> None:
        self._files: dict[str, Path | None] = {}
        self._read: dict[str, Context] = {}
        self._lock = Lock()
        if not isinstance(given, Iterable | None):
            raise InputError(f"contexts is a dict or a list of URLs, not {type(given).__name__}", hint=_USAGE)
        urls: Iterable[str] = [given] if isinstance(given, str) else given or ()
        for url in urls:
            file = given[url] if isinstance(given, Mapping) else None
            if not (isinstance(url, str) and url and isinstance(file, str | os.PathLike | None)):
                raise InputError(f"the context {url!r} is not a URL with a path or None", hint=_USAGE)
            self._files[str(url)] = _checked(url, file)

    def get(self, url: str) -> Context | None:
        if (listed := _listed(url, self._files)) is None:
            return None
        with self._lock:
            if listed not in self._read:
                self._read[listed] = _read(listed, self._files[listed])
            return self._read[listed]


class ContextFinder:
    """Looks among the user's contexts, then in the catalogs, then beside a local file."""

    def __init__(self, given: Contexts, catalog: Callable[[], Mapping[str, Path]]) -> None:
        self.was_used = False
        self._given = given
        self._catalog = catalog
        self._files: dict[tuple[str, Path], Context] = {}

    def find(self, reference: str, origin: Origin, position: Position) -> Context:
        self.was_used = True
        try:
            url = urljoin(origin.url, reference)
            beside = _file_beside(reference, origin)
        except ValueError:
            raise InputError(f"the context {reference[:300]!r} is not a URL", position, "mend it there") from None
        if context := self._given.get(url) or self._given.get(reference):
            return context
        catalog = self._catalog()
        if (listed := _listed(url, catalog)) is not None:
            return self._file(url, catalog[listed])
        if beside and os.path.isfile(beside):  # noqa: PTH113
            return self._file(url, beside)
        raise _refusal(url if is_url(url) else reference, beside, position)

    def _file(self, url: str, path: Path) -> Context:
        if (url, path) not in self._files:
            self._files[url, path] = _read(url, path)
        return self._files[url, path]


def _checked(url: str, file: str | os.PathLike[str] | None) -> Path | None:
    if file is None:
        if not is_url(url):
            hint = "only an http: or https: URL can be fetched; supply a file with --context URL=FILE"
            raise InputError(f"the context {url} has no file", hint=hint)
        return None
    path = os.path.expanduser(file)  # noqa: PTH111  # A shell leaves a ~ after = as it is.
    if not os.path.exists(path) or os.path.isdir(path):  # noqa: PTH110, PTH112
        raise InputError(f"there is no such file for the context {url}", Position(path or '""'), "check the path")
    return Path(path).absolute()


def _listed(url: str, urls: Mapping[str, object]) -> str | None:
    """Pages write one context's URL with http or https, and with or without a final slash."""

    def loose(text: str) -> str:
        if not (is_url(text) or text.startswith("//")):
            return text
        host, _, path = text.partition("//")[2].partition("#")[0].partition("/")
        return f"//{host.lower()}/{path}".rstrip("/")

    wanted = loose(url)
    return url if url in urls else next((each for each in urls if loose(each) == wanted), None)


def _file_beside(reference: str, origin: Origin) -> Path | None:
    if origin.path is None:
        return None
    parts = urlsplit(url := urljoin(origin.path.resolve().as_uri(), reference))
    return path_of_url(url) if parts.scheme == "file" and not parts.netloc else None


def _refusal(url: str, beside: Path | None, position: Position) -> InputError:
    url = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in url[:2000])
    hint = f"supply it with --context {shlex.quote(url + '=FILE')} or in a catalog-v001.xml"
    if is_url(url):
        message = f"the context {url} is remote, and contexts are never fetched unasked"
        hint += f", or allow fetching it with --context {shlex.quote(url)}"
    elif beside:
        message = f"the context {url} is not found: there is no file {str(beside)!r}"
    else:
        message = f"the context {url} is not read: only a local file may name another, and only on this computer"
    return InputError(message, position, f"{hint}; in Python, contexts={{url: path or None}}")


def _read(url: str, path: Path | None) -> Context:
    content = bytearray()
    with open_document(str(path or url), is_context=True) as document:
        name = document.name
        for chunk in shallow_json(document.chunks, name):
            content += chunk
            if len(content) > MAX_CONTEXT_BYTES:
                message = f"the context has more than {MAX_CONTEXT_BYTES >> 20} MiB"
                raise LimitError(message, Position(name), "give the context, and not the data or the vocabulary")
    hint = 'a context is a JSON file like {"@context": {"name": "http://schema.org/name"}}'
    try:
        parsed = json.loads(decode(bytes(content), name))
    except json.JSONDecodeError as error:
        position = Position(name, error.lineno, error.colno)
        raise InputError(f"the context is not JSON: {error.msg}", position, hint) from None
    except ValueError as error:  # a number of thousands of digits
        raise InputError(f"the context cannot be read: {error}", Position(name), hint) from None
    if not isinstance(parsed, dict) or "@context" not in parsed:
        raise InputError('the context has no key "@context" at its top', Position(name), hint)
    return Context(Origin(name, url if path else document.base, path), parsed["@context"])
