"""The result of a query."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from subsumo.api.boundary import public_class
from subsumo.api.display import Tabular
from subsumo.api.frames import python_value
from subsumo.model.algebra import ParsedQuery
from subsumo.model.errors import InputError
from subsumo.model.swlf import RqlQuery
from subsumo.model.terms import Term
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.writer import graph_format, write_graph
from subsumo.syntax.rql.spelling import unused_name
from subsumo.syntax.sparql.results import (
    RESULT_FORMAT_BY_SUFFIX,
    RESULT_FORMATS,
    Rows,
    plain_columns,
    write_boolean,
    write_solutions,
)
from subsumo.syntax.text import format_suffix

if TYPE_CHECKING:
    from rdflib.term import Identifier


@public_class
class Result(Tabular):
    """A query's answers. Each use runs the query again and streams its rows, so nothing is held in memory.

    Iterating gives tuples of rdflib terms, with None for an unbound variable; for CONSTRUCT, the triples.
    `bool()` is an ASK query's answer, and otherwise whether there is any row.
    """

    def __init__(
        self,
        query: ParsedQuery | RqlQuery,
        batches: Callable[[], Iterator[Rows]],
        prefixes: Prefixes,
        store: object = None,
    ) -> None:
        self._store = store  # The blank nodes in the result are this store's.
        self._form = "SELECT" if isinstance(query, RqlQuery) else query.form
        self._variables = _as_variables(query.names) if isinstance(query, RqlQuery) else query.variables
        self._batches = batches
        self._query = query
        self._prefixes = {**prefixes.declared, **query.prefixes}

    @property
    def variables(self) -> list[str]:
        """The names of the columns."""
        if self._form == "CONSTRUCT":
            return ["subject", "predicate", "object"]
        return [variable[1:] for variable in self._variables]

    def __iter__(self) -> Iterator[tuple[Identifier | None, ...]]:
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        for batch in self._batches():
            for row in batch:
                yield tuple([None if term is None else to_rdflib(term) for term in row])

    def __bool__(self) -> bool:
        return any(self._batches())

    def __repr__(self) -> str:
        return f"<Result of {' '.join((self._form, *self._variables))}>"

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        """With literals as Python's numbers, dates and strings."""
        if self._form == "ASK":
            return ["answer"], [[bool(self)]]
        return self.variables, (
            [term and python_value(term) for term in row] for rows in self._batches() for row in rows
        )

    def to_arrow(self) -> pa.Table:
        """A table of strings, as in CSV results: IRIs, lexical forms, `_:labels`, and null for unbound."""
        schema = pa.schema((name, pa.string()) for name in self.variables)
        batches = (pa.record_batch(plain_columns(rows), schema) for rows in self._batches() if rows)
        return pa.Table.from_batches(batches, schema)


def _as_variables(columns: Sequence[str]) -> tuple[Term, ...]:
    """RQL's columns under distinct names that the W3C formats allow: `$C` is ?C, and `ns:Artist` is ?Artist."""
    names: list[Term] = []
    for column in columns:
        last_word = ["value", *re.findall(r"\w+", column.replace("-", "_"))][-1]
        names.append(unused_name([f"?{last_word}"], lambda name: name not in names))
    return tuple(names)


def result_format(form: str, name: str | None, output: Path | None) -> str | Format:
    """The format with that name, else the one that the output's extension suggests."""
    if form == "CONSTRUCT" and (name or "").lower() not in ("table", "csv", "tsv"):
        return graph_format(name, output, Format.TURTLE)
    if name is None:
        return RESULT_FORMAT_BY_SUFFIX.get(format_suffix(output.name), "table") if output else "table"
    if name.lower() not in RESULT_FORMATS:
        raise InputError(f"{form} results cannot be written as {name}", hint=f"use {', '.join(RESULT_FORMATS)}")
    return name.lower()


def serialize(result: Result, syntax: str | Format) -> Iterator[bytes]:
    if isinstance(syntax, Format):
        columns = ([pa.array(c, pa.large_string()) for c in zip(*rows, strict=True)] for rows in result._batches())
        yield from write_graph(columns, syntax, result._prefixes)
    elif result._form == "ASK":
        yield write_boolean(bool(result), syntax)
    else:
        prefixes = Prefixes(result._prefixes).known()
        yield from write_solutions(result.variables, result._batches(), syntax, prefixes)
