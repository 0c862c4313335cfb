"""What the page sends with a call."""

from __future__ import annotations

import json
from typing import Any, TypeAlias

from subsumo.api.resource_arguments import read_term
from subsumo.model.errors import InputError
from subsumo.model.terms import Term, is_iri
from subsumo.syntax.prefixes import Prefixes

Report: TypeAlias = dict[str, Any]


MOST = 100_000  # of the items in a list
_MAX_OBJECTS = 50


class Arguments:
    def __init__(self, values: object) -> None:
        if not isinstance(values, dict):
            raise InputError("the request is not a JSON object")
        self._values = values

    @classmethod
    def of(cls, body: bytes) -> Arguments:
        try:
            json.dumps(values := json.loads(body), ensure_ascii=False).encode()  # fails on half a surrogate pair
        except (ValueError, RecursionError):
            raise InputError("the request is not valid JSON") from None
        return cls(values)

    def has(self, name: str) -> bool:
        return self._values.get(name) is not None

    def flag(self, name: str) -> bool:
        return self._values.get(name) is True

    def term(self, name: str) -> Term:
        """A term in its full spelling. It is parsed, since it may go into the text of a query."""
        return read_term(self.text(name), Prefixes())

    def iri(self, name: str) -> Term:
        if not is_iri(term := self.term(name)):
            raise InputError(f"{term} is no IRI")
        return term

    def objects(self, name: str) -> list[Arguments]:
        if not isinstance(values := self._values.get(name, []), list) or len(values) > _MAX_OBJECTS:
            raise InputError(f"{name} must be a list of at most {_MAX_OBJECTS}")
        return list(map(Arguments, values))

    def text(self, name: str) -> str:
        if not isinstance(value := self._values.get(name, ""), str):
            raise InputError(f"{name} must be text")
        return value

    def texts(self, name: str) -> list[str]:
        values = self._values.get(name, [])
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise InputError(f"{name} must be a list of texts")
        return values

    def number(self, name: str, default: int, most: int) -> int:
        value = self._values.get(name, default)
        if not isinstance(value, int) or not 1 <= value <= most:
            raise InputError(f"{name} must be a whole number from 1 to {most:,}")
        return value
