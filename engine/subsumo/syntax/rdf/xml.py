"""RDF/XML reduced to plain XML, on its way to the RDF parser.

That parser accepts a file that is cut short, expands entities without bound, keeps CRLF and reports no
line. Expat in front of it does each of these properly.
"""

import re
from collections.abc import Iterator
from html import escape
from xml.parsers import expat

from subsumo.model.errors import InputError, LimitError, Position, notify
from subsumo.model.vocabulary import OWL, RDF
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import CONVERT_HINT
from subsumo.syntax.text import ENCODING_HINT

MAX_ENTITY_LENGTH = 1 << 16
MAX_EXPANSION = 20  # times the size of the input, after the first FREE_EXPANSION characters
FREE_EXPANSION = 1 << 22
MAX_DEPTH = 10_000  # the RDF parser's time is quadratic in it

# xml:lang="" cancels an inherited language, but the RDF parser refuses it. This tag stands in for it.
NO_LANGUAGE = "x-subsumo-none"

_REFERENCE = re.compile(r"&([^;&#\s]+);")
_DECLARATION = re.compile(rb"^\s+(?=<\?xml)")
# RDF/XML 1.0 allowed these without a namespace, and its successors ask parsers to accept them.
_UNQUALIFIED = frozenset(("ID", "about", "resource", "parseType", "type"))
_OTHER_LANGUAGES = {"Ontology": "OWL/XML", "TriX": "TriX", "trix": "TriX", "html": "HTML"}


class PlainXml:
    def __init__(self, source: str, prefixes: Prefixes) -> None:
        self.line = 1
        self._source = source
        self._prefixes = prefixes
        self._pieces: list[tuple[int, str]] = []
        self._indent = ""  # It goes with the next tag, which halves the number of pieces.
        self._entities: dict[str, int] = {}
        self._allowance = FREE_EXPANSION
        self._depth = 0
        self._literal_depth: int | None = None  # where the enclosing XML literal began
        self._default_depth: int | None = None  # where the default namespace was declared
        self._base = ""
        self._unqualified: set[str] = set()
        parser = self._parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._declare_entity
        parser.SkippedEntityHandler = parser.ExternalEntityRefHandler = self._refuse_entity

    def pieces(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """The document one tag at a time, so that `line` is where the reader of the pieces has got to."""
        chunk = _DECLARATION.sub(b"", next(chunks), count=1)
        while True:
            following = next(chunks, None)
            self._allowance += MAX_EXPANSION * len(chunk)
            try:
                self._parser.Parse(chunk, following is None)
            except expat.ExpatError as error:
                raise self._malformed(error, chunk) from None
            for line, piece in self._pieces:
                self.line = line
                yield piece.encode()
            self._pieces.clear()
            if following is None:
                return
            chunk = following

    def _malformed(self, error: expat.ExpatError, chunk: bytes) -> InputError | LimitError:
        cause = expat.ErrorString(error.code) or "unknown fault"
        if "amplification" in cause:
            return self._too_expansive()
        hint = "mend the XML there"
        if error.code in (3, 5):  # no element found, unclosed token
            cause, hint = "it ends too early", "the file may be cut short"
        elif "\ufffd" in chunk.decode(errors="replace")[3:-3]:
            hint = ENCODING_HINT + ', or declare its encoding: <?xml version="1.0" encoding="ISO-8859-1"?>'
        position = Position(self._source, error.lineno, error.offset + 1)
        return InputError(f"the XML is not well-formed: {cause}", position, hint)

    def _emit(self, piece: str) -> None:
        piece, self._indent = self._indent + piece, ""
        self._allowance -= len(piece)
        if self._allowance < 0:
            raise self._too_expansive()
        self._pieces.append((self._parser.CurrentLineNumber, piece))

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth == 0:
            self._check_root(name, attributes)
            self._base = attributes.get("xml:base", "")
        self._depth += 1
        if self._depth > MAX_DEPTH:
            message = f"the XML nests more than {MAX_DEPTH:,} levels deep"
            raise LimitError(message, self._position(), "flatten it, or convert it to Turtle")
        if self._literal_depth is None and not _UNQUALIFIED.isdisjoint(attributes):
            attributes = {f"rdf.1:{k}" if k in _UNQUALIFIED else k: v for k, v in attributes.items()}
            attributes = {"xmlns:rdf.1": RDF.base, **attributes}
        if self._literal_depth is None and attributes.get("xml:lang") == "":
            attributes["xml:lang"] = NO_LANGUAGE
        if "xmlns" in attributes:
            self._default_depth = self._default_depth or self._depth
        elif ":" not in name and not (self._default_depth or self._literal_depth) and self._base:
            attributes = {"xmlns": self._base.partition("#")[0] + "#", **attributes}
            if name not in self._unqualified:
                self._unqualified.add(name)
                notify(f"{self._position()}: <{name}> has no namespace; reading it in {attributes['xmlns']}")
        tag = "<" + name
        for key, value in attributes.items():
            tag += f' {key}="{escape(value)}"'
            if key.startswith("xmlns") and self._literal_depth is None and key != "xmlns:rdf.1":
                self._prefixes.declare({key[6:]: value})
            elif value == "Literal" and key.endswith(":parseType") and self._literal_depth is None:
                self._literal_depth = self._depth
        self._emit(tag + ">")

    def _end(self, name: str) -> None:
        if self._depth == self._literal_depth:
            self._literal_depth = None
        if self._depth == self._default_depth:
            self._default_depth = None
        self._depth -= 1
        self._emit(f"</{name}>")

    def _text(self, text: str) -> None:
        if self._indent or text.strip(" \t\n"):
            self._emit(escape(text, quote=False).replace("\r", "&#13;"))
        else:
            self._indent = text

    def _check_root(self, name: str, attributes: dict[str, str]) -> None:
        prefix, _, local = name.rpartition(":")
        namespace = attributes.get(f"xmlns:{prefix}" if prefix else "xmlns")
        describes = any(key.endswith((":about", ":ID")) for key in attributes)
        if local in _OTHER_LANGUAGES and not describes and (local != "Ontology" or namespace == OWL.base):
            language = _OTHER_LANGUAGES[local]
        elif RDF.base not in attributes.values():
            language = f"XML with the root <{name}> and no RDF namespace"
        else:
            return
        raise InputError(f"this is {language}, which is not supported", self._position(), CONVERT_HINT)

    def _declare_entity(self, name: str, _parameter: bool, value: str | None, *_: object) -> None:
        inner = sum(self._entities.get(reference, 0) for reference in _REFERENCE.findall(value or ""))
        self._entities[name] = len(value or "") + inner
        if self._entities[name] > MAX_ENTITY_LENGTH:
            raise self._too_expansive()

    def _refuse_entity(self, *_: object) -> int:
        message = "an entity defined outside the file is used here; such entities are never read"
        raise InputError(message, self._position(), "put its text into the file")

    def _too_expansive(self) -> LimitError:
        message = (
            f"XML entities expand past the limit ({MAX_ENTITY_LENGTH:,} characters each, "
            f"{MAX_EXPANSION} times the file in all)"
        )
        return LimitError(message, self._position(), "write the text out, or convert the file to Turtle")

    def _position(self) -> Position:
        return Position(self._source, self._parser.CurrentLineNumber)
