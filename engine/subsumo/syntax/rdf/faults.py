"""What happens to a statement that does not parse."""

from __future__ import annotations

import re
from dataclasses import dataclass

from subsumo.model.errors import InputError, Position, notify, plural
from subsumo.syntax.text import ENCODING_HINT

_LOCATION = re.compile(r"^Parser error (at|between) line [^:]*: ")
_HINTS = {
    "UTF-8": ENCODING_HINT,
    "has not been declared": "declare it with @prefix",
    "IRI code point": "percent-encode the character, as %20 for a space",
    "remote context": "remote contexts are never fetched; paste the context into the file",
    "RDF 1.2": "describe the statement with rdf:Statement, or drop the direction from the language tag",
}


@dataclass
class Faults:
    """Raises at a document's first fault or, if lenient, counts the lines that have one."""

    source: str
    lenient: bool
    hint: str
    count: int = 0
    _first: str = ""
    _first_line: int | None = None
    _line: int | None = None

    def report(self, error: SyntaxError, line: int | None, column: int | None = None) -> None:
        message = _LOCATION.sub("", error.msg).replace("No LoadDocumentCallback has been set to", "cannot")
        message = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message[:300])
        if not self.lenient:
            hint = next((hint for cause, hint in _HINTS.items() if cause in message), self.hint)
            raise InputError(message, Position(self.source, line, column), hint) from None
        if line is None or line != self._line:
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
            notify(f"{self.source}: skipped {plural(self.count, 'bad line')}; the first is {first}")
