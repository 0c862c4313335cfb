"""A pattern that is still being built, or whose prefixes only the data can tell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from subsumo.model.errors import InputError, Position
from subsumo.model.pattern import ALWAYS, Condition, OntologicalPattern
from subsumo.syntax.pattern.json_form import JsonParser
from subsumo.syntax.pattern.parser import PatternParser, check_vertices
from subsumo.syntax.pattern.writer import undeclared, write_pattern

Piece = TypeVar("Piece")

GENERATED = "<rewriting>"
_UNNAMED = "<pattern>"


@dataclass(frozen=True)
class PatternDraft:
    """The object behind a `Pattern`. Its `model` has stand-ins for the namespaces of undeclared prefixes."""

    model: OntologicalPattern
    prefixes: dict[str, str]
    has_answer: bool = True
    source: str = GENERATED
    base: str | None = None
    text: str | None = None  # It is kept as it was given, so that a late error can point into it.

    @staticmethod
    def parse(text: str, source: str = _UNNAMED, base: str | None = None) -> PatternDraft:
        parser = _parser(text, source, undeclared, base)
        model = parser.pattern()
        return PatternDraft(model, parser.prefixes, parser.has_answer, source, base, text)

    @property
    def declared(self) -> dict[str, str]:
        return {prefix: namespace for prefix, namespace in self.prefixes.items() if namespace != undeclared(prefix)}

    def checked(self) -> OntologicalPattern:
        """Return the model, unless it uses a vertex that it lacks. A rewritten query may select such a one."""
        if self.source != GENERATED:
            check_vertices(self.model, lambda _: Position(self.source))
        return self.model

    def resolved(self, outside: Callable[[str], str | None]) -> OntologicalPattern:
        """Return the finished pattern. `outside` gives the namespace of a prefix that the pattern does not declare."""
        if not self.has_answer and self.model == OntologicalPattern((), ()):
            raise InputError("the pattern is empty", Position(self.source), "begin with a line such as VERTEX ?x")
        if self.declared == self.prefixes:
            return self.checked()
        text = self.text or write_pattern(self.checked(), self.declared)
        return _parser(text, self.source, outside, self.base).pattern()

    def copy(self) -> PatternDraft:
        """Return a copy to build on, since `read` notes the prefixes that it meets."""
        return replace(self, text=None, source=_UNNAMED, prefixes=dict(self.prefixes))

    def read(self, argument: str, text: object, read: Callable[[PatternParser], Piece]) -> Piece:
        """Parse one argument of a method that builds a pattern."""
        if not isinstance(text, str):
            raise InputError(f"`{argument}` is text, not {type(text).__name__}")
        parser = PatternParser(text, f"<{argument}>", undeclared, self.base)
        parser.prefixes = self.prefixes
        piece = read(parser)
        parser.finish()
        return piece

    def condition(self, argument: str, text: str | None, default: Condition = ALWAYS) -> Condition:
        return default if text is None else self.read(argument, text, PatternParser.condition)


def _parser(
    text: str, source: str, outside: Callable[[str], str | None], base: str | None
) -> PatternParser | JsonParser:
    if text.lstrip("\ufeff \t\r\n").startswith("{"):
        return JsonParser(text, source, outside)
    return PatternParser(text, source, outside, base)
