"""How a query's constants and variables are spelled, so that they are read back as the same."""

import re
from collections.abc import Callable, Iterable, Mapping
from itertools import count

from subsumo.model.swlf import SORTS, Disjunct, SwlfSchema
from subsumo.model.terms import Term, is_constant, is_iri, is_literal, split_iri
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.rql.names import NO_SCHEMA_NAMESPACE, LocalNames

_NAME = re.compile(r"[^\W\d][\w-]*")
_PLAIN_IRI = re.compile(r"<[^\s,;()]*>")
_KEYWORDS = {"select", "distinct", "from", "where", "and", "union", "using", "namespace", "named", "true", "false"}


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and text.lower() not in _KEYWORDS


class Spelling:
    """Constants at their shortest. `used` gathers the prefixes that this needed."""

    def __init__(self, schema: SwlfSchema | None, prefixes: Mapping[str, str]) -> None:
        self.names = LocalNames.of(schema)
        self.used: dict[str, str] = {}
        self._prefixes = {namespace: p for p, namespace in reversed(list(prefixes.items())) if is_name(p)}

    def local(self, term: Term, sorts: str) -> str | None:
        """The local name, if it resolves to the term."""
        if not is_iri(term):
            return None
        name = split_iri(term)[1] if self.names.schema else term[1:-1].removeprefix(NO_SCHEMA_NAMESPACE)
        return name if is_name(name) and self.names.candidates(name, sorts) == [term] else None

    def full(self, term: Term) -> str:
        if is_literal(term):
            return Shortener({})(term)
        namespace, name = split_iri(term)
        if namespace in self._prefixes and re.fullmatch(r"[\w-]+", name):
            self.used[self._prefixes[namespace]] = namespace
            return f"{self._prefixes[namespace]}:{name}"
        return reference(term)


def reference(term: Term) -> str:
    return f"&{term[1:-1]}" if _PLAIN_IRI.fullmatch(term) else term


def variable_sorts(disjunct: Disjunct) -> dict[Term, str]:
    """Map each variable of the body to the sorts of the places where it stands."""
    sorts: dict[Term, str] = {}
    for atom in disjunct.atoms:
        for term, sort in zip(atom.terms, SORTS.get(atom.predicate, ""), strict=False):
            if not is_constant(term) and sort not in sorts.setdefault(term, ""):
                sorts[term] += sort
    return sorts


def given_name(variable: Term) -> str | None:
    """The name that the user gave, without `?`, `$` or `@`."""
    name = variable[1:].lstrip("$@")
    return name if variable[0] == "?" and re.fullmatch(r"[\w-]+", name) else None


def unused_name(stems: Iterable[str], is_free: Callable[[str], bool]) -> str:
    stems = list(stems)
    return next(name for number in count() for stem in stems if is_free(name := f"{stem}{number or ''}"))
