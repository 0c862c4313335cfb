"""Terms as reports show them to people: shortened, with their labels, and safe on a terminal."""

import re
from collections.abc import Iterable, Mapping

from subsumo.model.terms import Term, is_literal, literal, literal_parts
from subsumo.syntax.prefixes import Shortener

LONGEST_TEXT = 200
LONGEST_LIST = 20
WHERE_ALL_IS = "the json format has all"

# Control characters, line separators, and the marks that reorder the rest of a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    r"""
    >>> print(printable("a\x1b[2J"))
    a\u001B[2J
    """
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04X}", text)


def captioned(name: str, label: str | None) -> str:
    """The one form in which a label stands beside a name."""
    if label is None:
        return name
    return f"{name} ({printable(label[:LONGEST_TEXT])}{'…' * (len(label) > LONGEST_TEXT)})"


def more(count: int, what: str = "") -> str:
    """What stands in place of the rest of a long list."""
    return f"and {count:,} more{what and ' '}{what}; {WHERE_ALL_IS}"


class Captioner:
    """Writes a term as a query would spell it, then its label. Unless `whole`, a long literal is cut.

    >>> Captioner({"wd": "urn:"}, {"<urn:Q5>": "human"})("<urn:Q5>")
    'wd:Q5 (human)'
    """

    def __init__(self, prefixes: Mapping[str, str], labels: Mapping[Term, str], whole: bool = False) -> None:
        self._shorten = Shortener(prefixes)
        self._labels = labels
        self._whole = whole

    def __call__(self, term: Term) -> str:
        return captioned(self.bare(term), self._labels.get(term))

    def bare(self, term: Term) -> str:
        """Without the label, so it is valid in Turtle."""
        if len(term) > 2 * LONGEST_TEXT and is_literal(term) and not self._whole:
            text, datatype, language = literal_parts(term)
            if len(text) > 2 * LONGEST_TEXT:  # or the cut would save next to nothing
                rest = more(len(text) - LONGEST_TEXT, "characters")
                term = literal(f"{text[:LONGEST_TEXT]}… [{rest}]", datatype, language)
        return printable(self._shorten(term))

    def legend(self, terms: Iterable[Term]) -> list[str]:
        """Each of the terms that has a label, once, for a comment in Turtle or SPARQL."""
        entries = (self(term) for term in dict.fromkeys(terms) if term in self._labels)
        # SPARQL decodes \u000A even in a comment, which that would end.
        return [re.sub(r"\\(?=[uU])", r"\\ ", entry) for entry in entries]
