"""The classes, properties, resources and literals that an RQL query names."""

from collections.abc import Callable
from typing import NoReturn

from lark import Token

from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Term, unescape
from subsumo.syntax.rql.names import NOUNS, LocalNames
from subsumo.syntax.sparql.tokens import parse_term, resolve_iri


class Constants:
    def __init__(self, text: str, source: str, names: LocalNames, outside: Callable[[str], str | None]) -> None:
        self.text = text
        self.names = names
        self.prefixes: dict[str, str] = {}
        self._source = source
        self._outside = outside

    def position(self, token: Token) -> Position:
        return Position.at(self._source, self.text, token.start_pos or 0)

    def fail(self, token: Token, message: str, hint: str) -> NoReturn:
        raise InputError(message, self.position(token), hint) from None

    def declare(self, prefix: Token, reference: Token) -> None:
        namespace = self._iri(str(reference), reference)[1:-1]
        if self.prefixes.setdefault(str(prefix), namespace) != namespace:
            self.fail(prefix, f"the prefix {prefix} is bound to two namespaces", "rename one of them")

    def term(self, token: Token, sorts: str = "cp") -> Term:
        if token.type == "NAME":
            return self._local(token, sorts)
        if token.type != "LITERAL":
            return self._iri(str(token), token)
        text = str(token)
        quoted, marked, datatype = text.rpartition("^^")
        if marked and text[0] not in datatype:
            text = f"{quoted}^^{self._iri(datatype, token)}"
        try:
            return parse_term(text, self._source, self._outside)
        except InputError as error:
            self.fail(token, error.message, error.hint or "write the literal as in Turtle")

    def _iri(self, text: str, token: Token) -> Term:
        try:
            if text[0] in "&<":
                return resolve_iri(unescape(text[1:].removesuffix(">")), None)
            prefix, _, local = text.partition(":")
            namespace = self.prefixes.get(prefix) or self._outside(prefix)
            if namespace is None:
                hint = f"end the query with USING NAMESPACE {prefix or 'ns'} = &http://..."
                self.fail(token, f"the prefix {prefix}: is not declared", hint)
            self.prefixes[prefix] = namespace
            return resolve_iri(namespace + local, None)
        except ValueError as error:
            self.fail(token, f"{text} is not a valid IRI: {error}", "write it in full, as &http://...")

    def _local(self, token: Token, sorts: str) -> Term:
        name, noun = str(token), NOUNS[sorts]
        found = self.names.candidates(name, sorts)
        if len(found) > 1:
            hint = "write the IRI in full, or as ns:name with USING NAMESPACE ns = &http://..."
            self.fail(token, f"the name {name} is ambiguous: it may be {' or '.join(found)}", hint)
        if not found:
            hint = "check the name and the ontology, or write the IRI in full, as &http://..."
            if self.names.exact(name, "cp"):
                hint = f"{name} is a property: write {{X}}{name}{{Y}}"
                hint = hint if sorts == "c" else f"{name} is a class: write {name}{{X}}"
            elif near := self.names.nearest(name, sorts):
                hint = f"did you mean {near}?"
            self.fail(token, f"the schema has no {noun} named {name}", hint)
        return found[0]
