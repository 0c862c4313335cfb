"""The result of a query."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from subsumo.answering.queries import answer
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError
from subsumo.model.terms import plain_text
from subsumo.store.embedded import Session
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.writer import graph_format, write_graph
from subsumo.syntax.sparql.results import (
    RESULT_FORMAT_BY_SUFFIX,
    RESULT_FORMATS,
    Rows,
    write_boolean,
    write_solutions,
)
from subsumo.syntax.text import format_suffix

if TYPE_CHECKING:
    from rdflib.term import Identifier


class Result:
    """A query's answers. Each use runs the query again and streams its rows, so nothing is held in memory.

    Iterating gives tuples of rdflib terms, with None for an unbound variable; for CONSTRUCT, the triples.
    `bool()` is an ASK query's answer, and otherwise whether there is any row.
    """

    def __init__(
        self,
        query: ParsedQuery,
        open_session: Callable[[], AbstractContextManager[Session]],
        prefixes: Prefixes,
    ) -> None:
        self._query = query
        self._open_session = open_session
        self._prefixes = {**prefixes.declared, **query.prefixes}

    @property
    def variables(self) -> list[str]:
        """The names of the columns."""
        if self._query.form == "CONSTRUCT":
            return ["subject", "predicate", "object"]
        return [variable[1:] for variable in self._query.variables]

    def __iter__(self) -> Iterator[tuple[Identifier | None, ...]]:
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        for batch in self._batches():
            for row in batch:
                yield tuple([None if term is None else to_rdflib(term) for term in row])

    def __bool__(self) -> bool:
        return any(self._batches())

    def __repr__(self) -> str:
        return f"<Result of {' '.join((self._query.form, *self._query.variables))}>"

    def to_arrow(self) -> pa.Table:
        """A table of strings, as in CSV results: IRIs, lexical forms, `_:labels`, and null for unbound."""
        schema = pa.schema((name, pa.string()) for name in self.variables)
        batches = (
            pa.record_batch(
                [[term and plain_text(term) for term in column] for column in zip(*rows, strict=True)], schema
            )
            for rows in self._batches()
        )
        return pa.Table.from_batches(batches, schema)

    def _batches(self) -> Iterator[Rows]:
        with self._open_session() as session:
            yield from answer(session, self._query)


def result_format(query: ParsedQuery, name: str | None, output: Path | None) -> str | Format:
    """The format with that name, else the one that the output's extension suggests."""
    if query.form == "CONSTRUCT" and (name or "").lower() not in ("table", "csv", "tsv"):
        return graph_format(name, output, Format.TURTLE)
    if name is None:
        return RESULT_FORMAT_BY_SUFFIX.get(format_suffix(output.name), "table") if output else "table"
    if name.lower() not in RESULT_FORMATS:
        raise InputError(f"{query.form} results cannot be written as {name}", hint=f"use {', '.join(RESULT_FORMATS)}")
    return name.lower()


def serialize(result: Result, syntax: str | Format) -> Iterator[bytes]:
    if isinstance(syntax, Format):
        columns = ([pa.array(c, pa.large_string()) for c in zip(*rows, strict=True)] for rows in result._batches())
        yield from write_graph(columns, syntax, result._prefixes)
    elif result._query.form == "ASK":
        yield write_boolean(bool(result), syntax)
    else:
        prefixes = Prefixes(result._prefixes).known()
        yield from write_solutions(result.variables, result._batches(), syntax, prefixes)
