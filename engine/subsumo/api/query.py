"""Queries as users hand them in."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from subsumo.api.boundary import Facade, inner, public_class, wrap
from subsumo.api.display import Textual
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError, Notice, notify
from subsumo.syntax.query_text import SCHEMA_FILTER, QueryText
from subsumo.syntax.text import read_text


@public_class
class Query(Textual, Facade[QueryText]):
    """A SPARQL or RQL query, from its text or from the `Path` of a file. `str()` gives the text."""

    def __init__(self, query: QueryLike) -> None:
        if isinstance(query, Query):
            self._inner = inner(query)
        elif isinstance(query, os.PathLike):
            path = Path(query)
            self._inner = QueryText(read_text(path), str(path), path.resolve().as_uri())
        elif isinstance(query, str):
            self._inner = QueryText(query)
        else:
            raise InputError(f"a query is text, a Path or a Query, not {type(query).__name__}")

    def __str__(self) -> str:
        return self._inner.text

    def __repr__(self) -> str:
        return f"Query({self._inner.text!r})"


QueryLike: TypeAlias = str | os.PathLike[str] | Query


def text_of(query: QueryLike) -> QueryText:
    return inner(Query(query))


def conjunctive(query: QueryLike, warns: bool = True) -> Query:
    """A query space's query, for an operation that takes no filters. Any other query stays as it is."""
    text = text_of(query)
    plain = "".join(line for line in text.text.splitlines(keepends=True) if not line.rstrip().endswith(SCHEMA_FILTER))
    if plain != text.text and warns:
        notify("the filters that leave out the ontology's own resources are ignored: this operation takes none")
    return wrap(Query, replace(text, text=plain))


def update_text(update: QueryLike) -> QueryText:
    text = text_of(update)
    return replace(text, source="<update>") if text.source == "<query>" else text


def parse(query: QueryLike, outside: Callable[[str], str | None]) -> ParsedQuery:
    """`outside` gives the namespace of a prefix that the query does not declare."""
    return text_of(query).parse(outside)


def check_form(query: Query) -> str:
    """Return SELECT, ASK or CONSTRUCT. This parses before the prefixes are known, so a slip costs no loading time."""
    if not inner(query).in_rql:
        with warnings.catch_warnings(action="ignore", category=Notice):
            return inner(query).parse(lambda _: "urn:x:", on_dataset=True).form
    from subsumo.syntax.rql.grammar import syntax_tree

    syntax_tree(inner(query).text, inner(query).source)
    return "SELECT"
