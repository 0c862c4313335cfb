"""Ontological graph patterns as users hand them in."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Self, TypeAlias

from subsumo.api.boundary import Facade, inner, public_class, wrap
from subsumo.api.display import Textual
from subsumo.model.errors import InputError
from subsumo.model.pattern import NEVER, Edge, OntologicalPattern, Vertex, all_of
from subsumo.model.terms import Term
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.syntax.pattern.draft import PatternDraft
from subsumo.syntax.pattern.json_form import write_json
from subsumo.syntax.pattern.parser import PatternParser, with_ends
from subsumo.syntax.pattern.writer import write_pattern, write_pattern_dot
from subsumo.syntax.text import read_text


@public_class
class Pattern(Textual, Facade[PatternDraft]):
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
        if isinstance(pattern, Pattern):
            self._inner = inner(pattern)
        elif isinstance(pattern, os.PathLike):
            path = Path(pattern)
            self._inner = PatternDraft.parse(read_text(path), str(path), path.resolve().as_uri())
        elif isinstance(pattern, str):
            self._inner = PatternDraft.parse(pattern)
        else:
            raise InputError(f"a pattern is text, a Path or a Pattern, not {type(pattern).__name__}")

    @property
    def variables(self) -> list[str]:
        """The names of the answer's vertices."""
        return [name[1:] for name in self._inner.model.answer]

    def vertex(self, name: str, label: str = "*", *, where: str | None = None, omit: str | None = None) -> Self:
        """Add a vertex that has a label, a matching condition and an omission condition."""
        new = self._inner.copy()
        term = new.read("name", _named(name), PatternParser.variable)
        label = new.read("label", _as_text(label), PatternParser.label)
        vertices = {vertex.name: vertex for vertex in new.model.vertices}
        if vertices.get(term, Vertex(term)) != Vertex(term):
            raise InputError(f"{term} is described already", hint="join its conditions with AND")
        vertices[term] = Vertex(term, label, new.condition("where", where), new.condition("omit", omit, NEVER))
        return self._with(new, replace(new.model, vertices=tuple(vertices.values())))

    def edge(self, source: str, label: str | None, target: str, *, where: str | None = None) -> Self:
        """Add an edge. If its label is None, the condition alone decides."""
        if label is None and where is None:
            raise InputError("the edge has no label", hint="give a property, or * for any, or a condition as `where`")
        new = self._inner.copy()
        edge = Edge(
            new.read("source", _named(source), PatternParser.end),
            None if label is None else new.read("label", _as_text(label), PatternParser.label),
            new.read("target", _named(target), PatternParser.end),
            new.condition("where", where),
        )
        vertices = with_ends(new.model.vertices, [edge])
        return self._with(new, replace(new.model, vertices=vertices, edges=(*new.model.edges, edge)))

    def require(self, condition: str) -> Self:
        """Add a condition that every match must meet."""
        new = self._inner.copy()
        required = new.read("condition", condition, PatternParser.condition)
        return self._with(new, replace(new.model, condition=all_of((new.model.condition, required))))

    def answer(self, *names: str) -> Self:
        """Keep just these vertices in the answer, which otherwise has all. With none, it is yes or no."""
        new = replace(self._inner.copy(), has_answer=True)
        answer = dict.fromkeys(new.read("name", _named(name), PatternParser.variable) for name in names)
        return self._with(new, replace(new.model, answer=tuple(answer)))

    def to_json(self) -> str:
        return write_json(self._inner.checked(), self._inner.declared)

    def to_dot(self) -> str:
        return write_pattern_dot(self._inner.checked(), self._inner.declared)

    def to_sparql(self) -> str:
        """A SPARQL 1.1 query with the same answers."""
        from subsumo.rewriting.sparql_writer import write_formula
        from subsumo.rewriting.to_formula import pattern_formula

        model = self._inner.resolved(USUAL_PREFIXES.get)
        return write_formula(model.answer, pattern_formula(model), self._inner.declared)

    def to_sql(self) -> str:
        """An SQL query with the same answers, over a table `triples(s, p, o)` of terms as N-Triples spells them."""
        from subsumo.rewriting.sql_writer import write_sql
        from subsumo.rewriting.to_formula import pattern_formula

        model = self._inner.resolved(USUAL_PREFIXES.get)
        return write_sql(model.answer, pattern_formula(model))

    def __str__(self) -> str:
        return write_pattern(self._inner.checked(), self._inner.declared)

    def __repr__(self) -> str:
        return f"Pattern({write_pattern(self._inner.model, self._inner.declared)!r})"

    def _with(self, draft: PatternDraft, model: OntologicalPattern) -> Self:
        if not draft.has_answer:
            model = replace(model, answer=tuple(vertex.name for vertex in model.vertices))
        return wrap(type(self), replace(draft, model=model))


PatternLike: TypeAlias = str | os.PathLike[str] | Pattern


def pattern_from(model: OntologicalPattern, prefixes: Mapping[str, str]) -> Pattern:
    return wrap(Pattern, PatternDraft(model, dict(prefixes)))


def _as_text(term: str) -> Term:
    """Write an rdflib term with its brackets or quotes, which it lacks as a string."""
    if not hasattr(term, "n3"):
        return term
    import rdflib

    from subsumo.syntax.rdf.rdflib_terms import from_rdflib

    return from_rdflib(term) if isinstance(term, rdflib.URIRef | rdflib.Literal) else str(term.n3())


def _named(end: str) -> Term:
    text = _as_text(end)
    return f"?{text}" if isinstance(text, str) and text.isidentifier() else text
