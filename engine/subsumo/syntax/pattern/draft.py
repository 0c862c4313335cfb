"""Ontological graph patterns as users hand them in."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Self, TypeAlias, TypeVar

from subsumo.api.boundary import public_class
from subsumo.api.display import Textual
from subsumo.model.errors import InputError, Position
from subsumo.model.pattern import ALWAYS, NEVER, Condition, Edge, OntologicalPattern, Vertex, all_of
from subsumo.model.terms import Term
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.syntax.pattern.json_form import JsonParser, write_json
from subsumo.syntax.pattern.parser import PatternParser, check_vertices, with_ends
from subsumo.syntax.pattern.writer import undeclared, write_pattern, write_pattern_dot
from subsumo.syntax.text import read_text

Part = TypeVar("Part")


@public_class
class Pattern(Textual):
    """A graph pattern with conditions, from its text, its JSON, or the `Path` of a file with either.

    `str()` gives its text. A pattern never changes: `vertex`, `edge`, `require` and `answer` return a new one. They
    take terms and conditions as text, and a vertex's name with or without its `?`.

    >>> print(Pattern().vertex("x", ":Painter").edge("x", ":paints", "y", where="?y.:year < 1900").answer("x"), end="")
    ANSWER ?x
    VERTEX ?x :Painter
    VERTEX ?y
    EDGE ?x :paints ?y WHERE ?y.:year < 1900
    """

    def __init__(self, pattern: PatternLike = "") -> None:
        self._text: str | None  # as it was given, so that a late error can point into it
        self._source = "<pattern>"
        self._base: str | None = None
        if isinstance(pattern, Pattern):
            vars(self).update(vars(pattern))
            return
        if isinstance(pattern, os.PathLike):
            path = Path(pattern)
            self._text, self._source, self._base = read_text(path), str(path), path.resolve().as_uri()
        elif isinstance(pattern, str):
            self._text = pattern
        else:
            raise InputError(f"a pattern is text, a Path or a Pattern, not {type(pattern).__name__}")
        parser = self._parser(self._text, undeclared)
        self._draft = parser.pattern()  # with stand-ins for the namespaces that only the data can tell
        self._prefixes = parser.prefixes
        self._has_answer = parser.has_answer

    @property
    def variables(self) -> list[str]:
        """The names of the answer's vertices."""
        return [name[1:] for name in self._draft.answer]

    def vertex(self, name: str, label: str = "*", *, where: str | None = None, omit: str | None = None) -> Self:
        """With a vertex that has a label, a matching condition and an omission condition."""
        new = self._copy()
        term = new._read("name", _named(name), PatternParser.variable)
        label = new._read("label", _spelled(label), PatternParser.label)
        vertices = {vertex.name: vertex for vertex in self._draft.vertices}
        if vertices.get(term, Vertex(term)) != Vertex(term):
            raise InputError(f"{term} is described already", hint="join its conditions with AND")
        vertices[term] = Vertex(term, label, new._condition("where", where), new._condition("omit", omit, NEVER))
        return new._become(replace(self._draft, vertices=tuple(vertices.values())))

    def edge(self, source: str, label: str | None, target: str, *, where: str | None = None) -> Self:
        """With an edge. If its label is None, the condition alone decides."""
        if label is None and where is None:
            raise InputError("the edge has no label", hint="give a property, or * for any, or a condition as `where`")
        new = self._copy()
        edge = Edge(
            new._read("source", _named(source), PatternParser.end),
            None if label is None else new._read("label", _spelled(label), PatternParser.label),
            new._read("target", _named(target), PatternParser.end),
            new._condition("where", where),
        )
        vertices = with_ends(self._draft.vertices, [edge])
        return new._become(replace(self._draft, vertices=vertices, edges=(*self._draft.edges, edge)))

    def require(self, condition: str) -> Self:
        """With a condition that every match must meet."""
        new = self._copy()
        required = new._read("condition", condition, PatternParser.condition)
        return new._become(replace(self._draft, condition=all_of((self._draft.condition, required))))

    def answer(self, *names: str) -> Self:
        """With just these vertices in the answer, which otherwise has all. With none, it is yes or no."""
        new = self._copy()
        new._has_answer = True
        answer = dict.fromkeys(new._read("name", _named(name), PatternParser.variable) for name in names)
        return new._become(replace(self._draft, answer=tuple(answer)))

    def to_json(self) -> str:
        return write_json(self._checked(), self._declared)

    def to_dot(self) -> str:
        return write_pattern_dot(self._checked(), self._declared)

    def to_sparql(self) -> str:
        """A SPARQL 1.1 query with the same answers."""
        from subsumo.rewriting.sparql_writer import write_formula
        from subsumo.rewriting.to_formula import pattern_formula

        model = self._model(USUAL_PREFIXES.get)
        return write_formula(model.answer, pattern_formula(model), self._declared)

    def to_sql(self) -> str:
        """An SQL query with the same answers, over a table `triples(s, p, o)` of terms as N-Triples spells them."""
        from subsumo.rewriting.sql_writer import write_sql
        from subsumo.rewriting.to_formula import pattern_formula

        model = self._model(USUAL_PREFIXES.get)
        return write_sql(model.answer, pattern_formula(model))

    def __str__(self) -> str:
        return write_pattern(self._checked(), self._declared)

    def __repr__(self) -> str:
        return f"Pattern({write_pattern(self._draft, self._declared)!r})"

    @classmethod
    def _of(cls, model: OntologicalPattern, prefixes: Mapping[str, str]) -> Self:
        pattern = cls()
        pattern._text, pattern._draft, pattern._prefixes, pattern._has_answer = None, model, dict(prefixes), True
        pattern._source = _GENERATED
        return pattern

    def _model(self, outside: Callable[[str], str | None]) -> OntologicalPattern:
        """`outside` gives the namespace of a prefix that the pattern does not declare."""
        if not self._has_answer and self._draft == OntologicalPattern((), ()):
            raise InputError("the pattern is empty", Position(self._source), "begin with a line such as VERTEX ?x")
        if self._declared == self._prefixes:
            return self._checked()
        return self._parser(self._text or str(self), outside).pattern()

    @property
    def _declared(self) -> dict[str, str]:
        return {prefix: namespace for prefix, namespace in self._prefixes.items() if namespace != undeclared(prefix)}

    def _parser(self, text: str, outside: Callable[[str], str | None]) -> PatternParser | JsonParser:
        if text.lstrip("\ufeff \t\r\n").startswith("{"):
            return JsonParser(text, self._source, outside)
        return PatternParser(text, self._source, outside, self._base)

    def _checked(self) -> OntologicalPattern:
        """While a pattern is being built, it may speak of vertices to come. A query may select one that it lacks."""
        if self._source != _GENERATED:
            check_vertices(self._draft, lambda _: Position(self._source))
        return self._draft

    def _copy(self) -> Self:
        new = copy.copy(self)
        new._text, new._source, new._prefixes = None, "<pattern>", dict(self._prefixes)
        return new

    def _become(self, draft: OntologicalPattern) -> Self:
        self._draft = draft if self._has_answer else replace(draft, answer=tuple(v.name for v in draft.vertices))
        return self

    def _read(self, argument: str, text: object, read: Callable[[PatternParser], Part]) -> Part:
        if not isinstance(text, str):
            raise InputError(f"`{argument}` is text, not {type(text).__name__}")
        parser = PatternParser(text, f"<{argument}>", undeclared, self._base)
        parser.prefixes = self._prefixes
        part = read(parser)
        parser.finish()
        return part

    def _condition(self, argument: str, text: str | None, default: Condition = ALWAYS) -> Condition:
        return default if text is None else self._read(argument, text, PatternParser.condition)


PatternLike: TypeAlias = str | os.PathLike[str] | Pattern

_GENERATED = "<rewriting>"


def _spelled(term: str) -> Term:
    """rdflib's terms are strings too, but without their brackets and quotes."""
    if not hasattr(term, "n3"):
        return term
    import rdflib

    from subsumo.syntax.rdf.rdflib_terms import from_rdflib

    return from_rdflib(term) if isinstance(term, rdflib.URIRef | rdflib.Literal) else str(term.n3())


def _named(end: str) -> Term:
    text = _spelled(end)
    return f"?{text}" if isinstance(text, str) and text.isidentifier() else text
