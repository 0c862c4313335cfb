"""What a query space calls its classes and properties, and which of several with the same members it prefers."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from subsumo.labelling.labels import is_opaque, local_name, says_more
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term

UNREADABLE = 1000  # so that even a long description comes before one with a code in it
_LONGEST = 80
_JOINERS = "\u200c\u200d"  # not printable, but part of the spelling in some scripts


@dataclass(frozen=True)
class Names:
    labels: Mapping[Term, str]
    stated: Collection[Term]  # the classes and properties in asserted triples
    wants_english: bool = True  # whether English is the language that was asked for
    notes: Mapping[Term, str] = field(default_factory=dict)  # to follow a name that several terms share

    def name(self, term: Term) -> str:
        return shown(self._label(term) or local_name(term)) + self._note(term)

    def _note(self, term: Term) -> str:
        return f" ({shown(self.notes[term])})" if term in self.notes else ""

    def told_apart(self, classes: Iterable[Term], properties: Iterable[Term], shorten: Callable[[Term], str]) -> Names:
        """Where terms share a name, let all but the cheapest, or else the first, be followed by their IRI."""
        keyed = (
            *((self.name(class_), class_) for class_ in sorted(classes, key=self.class_cost)),
            # "has location" and "location" are worded alike.
            *((f"“{self.phrase(p).removeprefix('has ')}", p) for p in sorted(properties, key=self.property_cost)),
        )
        return replace(self, notes={term: shorten(term) for group in by_key(keyed).values() for term in group[1:]})

    def phrase(self, property_: Term) -> str:
        """
        >>> Names({}, ()).phrase("<urn:bornIn>"), Names({"<urn:P19>": "birth place"}, ()).phrase("<urn:P19>")
        ('born in', 'birth place')
        """
        if self._label(property_) or is_opaque(property_):
            return self.name(property_)
        return shown(spaced(local_name(property_))) + self._note(property_)

    def is_english(self, term: Term) -> bool:
        """A guess: a local name is English, and a label is in the language that was asked for."""
        return self.wants_english or not self._label(term)

    def searchable(self, term: Term) -> list[str]:
        """All that a user may call the term, in lower case."""
        names = local_name(term), spaced(local_name(term)), self.labels.get(term, "")
        return [name.casefold() for name in names if name]

    def class_cost(self, class_: Term) -> float:
        """How much a class burdens a description. Even an inferred one costs less than any property."""
        return 1 + self._flaws(class_, if_inferred=0.8)

    def property_cost(self, property_: Term) -> float:
        return 2 + self._flaws(property_, if_inferred=3)

    def _flaws(self, term: Term, if_inferred: float) -> float:
        cost = (0 if term in self.stated else if_inferred) + (0.05 if term in self.notes else 0)
        if term in self.labels and not _is_code(self.labels[term]):
            return cost
        return cost + (UNREADABLE if is_opaque(term) else 0.1)

    def _label(self, term: Term) -> str | None:
        label = self.labels.get(term)
        return label if label and says_more(term, label) else None


def _is_code(label: str) -> bool:
    return " " not in label and is_opaque(f"<{label}>")


def spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()


def shown(text: str, longest: int = _LONGEST) -> str:
    r"""One short line, with nothing that a terminal would obey.

    >>> shown("red\x1b[31m\nalert"), shown("abcdef", 4)
    ('red [31m alert', 'abc…')
    """
    if not text.isprintable():
        text = " ".join("".join(c if c.isprintable() or c in _JOINERS else " " for c in text).split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
