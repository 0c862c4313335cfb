"""Finding the word or IRI that a misspelt one was meant to be."""

from bisect import bisect
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher, get_close_matches

from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, split_iri

_NEIGHBOURS = 100
_SIMILAR_NAMES = 0.75


def nearest_word(word: str, words: Collection[str], cutoff: float = 0.6) -> str | None:
    """Return the most similar of the words, if one is similar enough.

    >>> nearest_word("tripel", ["must", "triple"]), nearest_word("tripel", ["must"])
    ('triple', None)
    """
    if len(words) > 4 * _NEIGHBOURS:  # A slip leaves one end of a word as it was, so the right one sorts close by.
        alike_at_the_end = _neighbours(word[::-1], (other[::-1] for other in words))
        words = {*_neighbours(word, words), *(other[::-1] for other in alike_at_the_end)}
    return next(iter(get_close_matches(word, words, 1, cutoff)), None)


def _neighbours(word: str, words: Iterable[str]) -> list[str]:
    place = bisect(ordered := sorted(words), word)
    return ordered[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]


class KnownIris:
    """IRIs by their local names."""

    def __init__(self, iris: Iterable[Term]) -> None:
        self._by_name = by_key((split_iri(each)[1].lower(), each) for each in iris)

    def namesake(self, term: Term) -> Term | None:
        """Return the same name in another namespace or letter case."""
        name = split_iri(term)[1].lower()
        return self._closest(term, name) if name else None

    def nearest(self, term: Term) -> Term | None:
        """Return a namesake; failing that, an IRI with a similar name."""
        name = split_iri(term)[1].lower()
        return self.namesake(term) or self._closest(term, nearest_word(name, self._by_name, _SIMILAR_NAMES))

    def _closest(self, term: Term, name: str | None) -> Term | None:
        candidates = () if name is None else self._by_name.get(name, ())
        return max(candidates, key=lambda other: SequenceMatcher(None, term, other).ratio(), default=None)


def did_you_mean(suggestion: object | None) -> str:
    """Return the sentence that ends a warning, with its leading space; nothing if there is no suggestion."""
    return f" Did you mean {suggestion}?" if suggestion else ""
