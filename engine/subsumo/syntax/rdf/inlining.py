"""Writing named JSON-LD contexts out in their place, since the parser cannot load one."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

from subsumo.model.errors import InputError, LimitError, Position
from subsumo.monitor import checkpoint
from subsumo.syntax.rdf.contexts import Context, ContextFinder, Origin

MAX_CHAIN = 64
MAX_DEFINITIONS = 200_000

# The parser spends milliseconds on thousands of terms each time, so a larger context keeps only those in use.
_SMALL_CONTEXT = 100
_PLAIN_TERM = re.compile(r"[\w-]{1,64}", re.ASCII)
_WORD = re.compile(rb'"((?:[\w-]|\\u00[2-7][0-9A-Fa-f]){1,64}+)(?=[":]|\\u003[Aa])')
_needs: WeakKeyDictionary[Context, frozenset[str]] = WeakKeyDictionary()


def count_words(text: bytes | memoryview) -> Counter[str]:
    """At least how often JSON text can use each plain term: as a key, a value or a prefix."""
    words: Counter[str] = Counter()
    for word, count in Counter(match[1] for match in _WORD.finditer(text)).items():
        words[json.loads(b'"%s"' % word).partition(":")[0] if b"\\" in word else word.decode()] += count
    return words


def definitions_in(value: Any) -> Iterator[tuple[str, Any]]:
    """The entries of a context and of those scoped in it."""
    for part in _as_list(value):
        for term, definition in part.items() if isinstance(part, dict) else ():
            yield term, definition
            if isinstance(definition, dict):
                yield from definitions_in(definition.get("@context"))


def names_others(value: Any) -> bool:
    scoped = (each.get("@context") for _, each in definitions_in(value) if isinstance(each, dict))
    return any(term == "@import" for term, _ in definitions_in(value)) or any(
        isinstance(part, str) for context in (value, *scoped) for part in _as_list(context)
    )


@dataclass(frozen=True)
class _Place:
    origin: Origin
    position: Position
    chain: int = 0  # how many named contexts lead here
    including: tuple[Context, ...] = ()  # those of them since the last scoped context
    scopes: tuple[str, ...] = ()  # the terms in whose definitions this is


class Inliner:
    """For one document, which has these `words` and nests `depth` levels deep."""

    def __init__(self, finder: ContextFinder, origin: Origin, words: Counter[str], depth: int) -> None:
        self.used: dict[Context, None] = {}
        self._finder = finder
        self._origin = origin
        self._words = words
        self._depth = depth
        self._kept = set(words)
        self._allowance = 0

    def inline(self, value: Any, position: Position) -> Any:
        """The result may lack a term that a context needs which is first `used` later."""
        self._allowance = MAX_DEFINITIONS
        return self._context(value, _Place(self._origin, position))

    def _context(self, value: Any, place: _Place) -> Any:
        parts = []
        for part in _as_list(value):
            self._allowance -= len(part) + 1 if isinstance(part, dict) else 1
            if self._allowance < 0:
                message = f"a context, with those that it names, has more than {MAX_DEFINITIONS:,} definitions"
                raise LimitError(message, place.position, "let its scoped contexts name fewer others")
            if isinstance(part, str):
                parts += _as_list(self._context(*self._named(part, place)))
            else:
                parts.append(self._definitions(part, place) if isinstance(part, dict) else part)
        return parts[0] if len(parts) == 1 and not isinstance(value, list) else parts

    def _named(self, reference: str, place: _Place) -> tuple[Any, _Place]:
        checkpoint()
        context = self._finder.find(reference, place.origin, place.position)
        if context in place.including:
            names = " -> ".join(each.origin.url for each in (*place.including, context))
            raise InputError(f"a context includes itself: {names}", place.position, "remove one of these references")
        if place.chain >= MAX_CHAIN:
            message = f"contexts name one another more than {MAX_CHAIN} levels deep"
            raise LimitError(message, place.position, "merge some of them")
        if context not in self.used:
            self.used[context] = None
            self._kept |= _needed_terms(context)
        value = [self._pruned(part) for part in _as_list(context.value)]
        inner = _Place(
            context.origin, Position(context.origin.name), place.chain + 1, (*place.including, context), place.scopes
        )
        return value if isinstance(context.value, list) else value[0], inner

    def _pruned(self, part: Any) -> Any:
        if not isinstance(part, dict) or len(part) <= _SMALL_CONTEXT:
            return part
        return {term: part[term] for term in sorted(self._kept.intersection(part))}

    def _definitions(self, context: dict[str, Any], place: _Place) -> dict[str, Any]:
        result = {term: self._definition(term, definition, place) for term, definition in context.items()}
        if isinstance(reference := context.get("@import"), str):
            imported, inner = self._named(reference, place)
            if not isinstance(imported, dict) or "@import" in imported:
                message = f"@import needs a context that is one object without an @import, and {reference} is not"
                raise InputError(message, place.position, "list the two in an array instead")
            del result["@import"]
            self._allowance -= len(imported)
            result = {term: self._definition(term, each, inner) for term, each in imported.items()} | result
        if place.including:  # JSON-LD ignores the @base of a named context.
            result.pop("@base", None)
        return result

    def _definition(self, term: str, definition: Any, place: _Place) -> Any:
        if not isinstance(definition, dict):
            return definition
        if definition.get("@container") in (["@type", "@set"], ["@set", "@type"]):  # See simplify_type_maps.
            definition = definition | {"@container": "@type"}
        if "@context" not in definition:
            return definition
        # A scoped context may name the one that it is in. That is written out as far as the document can follow:
        # each step takes a use of the term, and each level has two steps, by a property and by a type.
        is_spent = _PLAIN_TERM.fullmatch(term) and place.scopes.count(term) >= self._words[term]
        if (is_spent or len(place.scopes) >= 2 * self._depth) and names_others(definition["@context"]):
            return definition | {"@context": {}}
        inner = replace(place, including=(), scopes=(*place.scopes, term))
        return definition | {"@context": self._context(definition["@context"], inner)}


def _needed_terms(context: Context) -> frozenset[str]:
    """The terms to keep in any document: those that definitions use, prefixes, and those that are no plain words."""
    if (needed := _needs.get(context)) is None:
        entries = list(definitions_in(context.value))
        used = count_words(json.dumps([definition for _, definition in entries]).encode())
        prefixes = (term for term, iri in entries if isinstance(iri, str) and iri.endswith(("/", "#")))
        unusual = (term for term, _ in entries if not _PLAIN_TERM.fullmatch(term))
        needed = _needs[context] = frozenset((*used, *prefixes, *unusual))
    return needed


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
