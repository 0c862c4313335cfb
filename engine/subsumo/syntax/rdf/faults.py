"""What happens to a statement that does not parse."""

from __future__ import annotations

import re
from dataclasses import dataclass

from subsumo.model.errors import InputError, LimitError, Position, notify, plural
from subsumo.syntax.text import ENCODING_HINT

_LINE = "bad line"
_LOCATION = re.compile(r"^Parser error (at|between) line [^:]*: ")
_BAD_IRI = re.compile(r"error while parsing IRI|Invalid @base '|Invalid @type iri|@type value '.*must be an IRI")
_HINTS = {
    "UTF-8": ENCODING_HINT,
    "has not been declared": "declare it with @prefix",
    "IRI code point": "percent-encode the character, as %20 for a space",
    "remote context": "write the key that names it as @context or @import, without escapes",
    "RDF 1.2": "describe the statement with rdf:Statement, or drop the direction from the language tag",
}


def is_about_iri(error: SyntaxError) -> bool:
    """Whether the parser of RDF/XML or JSON-LD would have gone on if it had not checked IRIs."""
    return bool(_BAD_IRI.match(error.msg))


def term_too_large(error: MemoryError, source: str) -> LimitError:
    return LimitError(f"a single term is too large: {error}", Position(source), "keep so long a text outside the graph")


@dataclass
class Faults:
    """Raises at a document's first fault or, if lenient, counts the lines that have one."""

    source: str
    lenient: bool
    hint: str
    unit: str = _LINE  # what is counted
    cause: str = ""  # what is wrong with those
    iri_hint: str = ""  # what to add to the hint if the fault is a bad IRI
    count: int = 0
    _first: str = ""
    _first_line: int | None = None
    _line: int | None = None

    def report(self, error: SyntaxError, line: int | None, column: int | None = None) -> None:
        message = _LOCATION.sub("", error.msg).replace("No LoadDocumentCallback has been set to", "cannot")
        message = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message[:300])
        if not self.lenient:
            hint = next((hint for cause, hint in _HINTS.items() if cause in message), self.hint)
            hint += self.iri_hint if is_about_iri(error) else ""
            raise InputError(message, Position(self.source, line, column), hint) from None
        if line is None or line != self._line or self.unit != _LINE:
            self.count += 1
        if not self._first:
            self._first, self._first_line = message, line
        self._line = line

    def include(self, later: Faults, lines_before: int) -> None:
        """Count those of a later piece of the document."""
        self.count += later.count
        if not self._first:
            self._first, self._first_line = later._first, later._first_line and later._first_line + lines_before

    def summarize(self) -> None:
        if self.count:
            first = (f"line {self._first_line}: " if self._first_line else "") + self._first
            notify(f"{self.source}: skipped {plural(self.count, self.unit)}{self.cause}; the first is {first}")
