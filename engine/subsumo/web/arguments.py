"""What the page sends with a call."""

import json
from typing import Any, TypeAlias

from subsumo.model.errors import InputError

Report: TypeAlias = dict[str, Any]


class Arguments:
    def __init__(self, body: bytes) -> None:
        try:
            self._values = json.loads(body)
            json.dumps(self._values, ensure_ascii=False).encode()  # fails on half a surrogate pair
        except (ValueError, RecursionError):
            raise InputError("the request is not valid JSON") from None
        if not isinstance(self._values, dict):
            raise InputError("the request is not a JSON object")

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
