"""owl:imports, resolved among the given files and through XML catalogs, and never over the network."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from xml.parsers import expat

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.errors import InputError, Position, notify
from subsumo.model.terms import is_iri
from subsumo.model.vocabulary import OWL, RDF
from subsumo.syntax.rdf.batch import Batch
from subsumo.syntax.text import file_error, marked_encoding, path_of_url

_SHOWN_IMPORTS = 5
_MARKERS = pa.array([OWL.imports, OWL.Ontology, OWL.versionIRI], pa.large_string())


def is_catalog(path: Path) -> bool:
    if not path.name.lower().startswith("catalog") or path.suffix.lower() != ".xml":
        return False
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError:
        return False
    return "urn:oasis:names:tc:entity:xmlns:xml:catalog" in head.decode(marked_encoding(head) or "utf-8", "replace")


def _key(name: str) -> str:
    return name.rstrip("#/")


class Imports:
    """Which ontologies the inputs import, and which they are."""

    def __init__(self) -> None:
        self._wanted: dict[str, str] = {}
        self._present: set[str] = set()
        self._folders: dict[Path, None] = {}
        self._searched: set[Path] = set()
        self._catalog: dict[str, Path] = {}

    def add_document(self, base: str, folder: Path | None) -> None:
        self._present.add(_key(base))
        if folder is not None and folder not in self._searched:
            self._folders[folder] = None

    def scan(self, batch: Batch) -> None:
        marked = pc.is_in(batch.terms, _MARKERS)
        if not pc.any(marked).as_py():
            return
        _, in_predicate, in_object = batch.columns(marked)[:3]
        columns = (column.filter(pc.or_(in_predicate, in_object)) for column in batch.columns(batch.terms)[:3])
        for subject, predicate, object_ in zip(*(column.to_pylist() for column in columns), strict=True):
            if predicate == OWL.imports and is_iri(object_):
                self._wanted[_key(object_[1:-1])] = object_
            elif predicate == OWL.versionIRI:
                self._present.add(_key(object_[1:-1]))
            elif (predicate, object_) == (RDF.type, OWL.Ontology):
                self._present.add(_key(subject[1:-1]))

    def include(self, scanned: Imports) -> None:
        self._wanted |= scanned._wanted
        self._present |= scanned._present

    def next_location(self) -> str | None:
        """A file that a catalog gives for an import that is still missing."""
        missing = [name for name in self._wanted if name not in self._present]
        for name in missing:
            if name in self.catalog() and self._catalog[name].is_file():
                self._present.add(name)
                return str(self._catalog[name])
        return None

    def catalog(self) -> Mapping[str, Path]:
        """The entries of the catalogs that were given, and of those beside the inputs so far."""
        while self._folders:
            self._searched.add(folder := self._folders.popitem()[0])
            for path in sorted(folder.glob("[Cc]*.[Xx][Mm][Ll]")):
                if is_catalog(path):
                    self.read_catalog(path)
        return self._catalog

    def read_catalog(self, path: Path) -> None:
        def entry(element: str, attributes: dict[str, str]) -> None:
            if element.rpartition(":")[2] == "uri" and "name" in attributes and "uri" in attributes:
                target = urljoin(path.resolve().as_uri(), attributes["uri"])
                if urlsplit(target).scheme == "file":
                    self._catalog.setdefault(_key(attributes["name"]), path_of_url(target))

        parser = expat.ParserCreate()
        parser.StartElementHandler = entry
        try:
            parser.Parse(path.read_bytes().lstrip(), True)
        except OSError as error:
            raise file_error("read", path, error) from None
        except (expat.ExpatError, ValueError, LookupError) as error:
            position = Position(str(path), parser.CurrentLineNumber)
            raise InputError(f"the catalog cannot be read: {error}", position, "mend it there") from None

    def report_missing(self) -> None:
        if missing := [term for name, term in self._wanted.items() if name not in self._present]:
            names = ", ".join(missing[:_SHOWN_IMPORTS])
            if missing[_SHOWN_IMPORTS:]:
                names += f" and {len(missing) - _SHOWN_IMPORTS:,} more (query ?s owl:imports ?o for all)"
            notify(
                f"owl:imports names {names}, not among the inputs. Imports are never fetched: "
                "give the file with --ontology, or list it in a catalog-v001.xml beside the importing file."
            )
            self._present.update(self._wanted)
