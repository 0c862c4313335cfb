"""Prefixed names: the prefixes that inputs declare, and terms shortened by them."""

from __future__ import annotations

import re
from collections.abc import Mapping

from subsumo.model.errors import notify
from subsumo.model.terms import Term, is_iri, is_literal
from subsumo.model.vocabulary import USUAL_PREFIXES, XSD

_PREFIX = re.compile(r"([A-Za-z]([\w.-]*[\w-])?)?", re.ASCII)
_LOCAL_NAME = re.compile(r"([0-9A-Za-z_À-ÖØ-öø-˿][0-9A-Za-z_À-ÖØ-öø-˿.-]*(?<!\.))?")
_BARE = {
    XSD.integer: re.compile(r"[+-]?[0-9]+"),
    XSD.decimal: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.boolean: re.compile("true|false"),
}


class Prefixes:
    """The prefixes of the inputs, then the usual ones. The first declaration of a prefix wins."""

    def __init__(self, declared: Mapping[str, str] | None = None, rivals: Mapping[str, str] | None = None) -> None:
        self.declared: dict[str, str] = {}
        self.rivals: dict[str, str] = {}
        self.declare(declared or {})
        self.declare(rivals or {})

    def declare(self, prefixes: Mapping[str, str]) -> None:
        for prefix, namespace in sorted(prefixes.items()):
            if _PREFIX.fullmatch(prefix) and self.declared.setdefault(prefix, namespace) != namespace:
                self.rivals.setdefault(prefix, namespace)

    def include(self, other: Prefixes) -> None:
        self.declare(other.declared)
        self.declare(other.rivals)

    def namespace(self, prefix: str) -> str | None:
        if prefix in self.rivals:
            notify(
                f"the inputs bind {prefix}: to both <{self.declared[prefix]}> and <{self.rivals[prefix]}>; "
                "using the first. Declare the prefix to choose."
            )
        return self.declared.get(prefix, USUAL_PREFIXES.get(prefix))

    def known(self) -> dict[str, str]:
        return self.declared | {k: v for k, v in USUAL_PREFIXES.items() if k not in self.declared}


class Shortener:
    """Writes terms as Turtle and SPARQL allow, and remembers in `used` the prefixes that it needed."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self.used: dict[str, str] = {}
        first_prefix = {namespace: prefix for prefix, namespace in reversed(list(prefixes.items()))}
        self._namespaces = sorted(first_prefix.items(), key=lambda entry: -len(entry[0]))

    def __call__(self, term: Term) -> str:
        if is_iri(term):
            for namespace, prefix in self._namespaces:
                if term.startswith(namespace, 1) and _LOCAL_NAME.fullmatch(term[len(namespace) + 1 : -1]):
                    self.used[prefix] = namespace
                    return f"{prefix}:{term[len(namespace) + 1 : -1]}"
        elif is_literal(term) and term[-1] == ">":
            quoted, _, datatype = term.rpartition("^^")
            if datatype in _BARE and _BARE[datatype].fullmatch(quoted[1:-1]):
                return quoted[1:-1]
            return f"{quoted}^^{self(datatype)}"
        return term
