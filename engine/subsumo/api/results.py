"""The result of a query."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from subsumo.api.boundary import Facade, public_class
from subsumo.api.display import Tabular
from subsumo.api.frames import python_value, terms_frame
from subsumo.database.answers import Answers
from subsumo.model.errors import InputError
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.writer import graph_format, write_graph
from subsumo.syntax.sparql.results import (
    RESULT_FORMAT_BY_SUFFIX,
    RESULT_FORMATS,
    ColumnarRows,
    map_columns,
    map_terms,
    plain_columns,
    term_columns,
    write_boolean,
    write_solutions,
)
from subsumo.syntax.text import format_suffix

if TYPE_CHECKING:
    from rdflib.term import Identifier


@public_class
class Result(Tabular, Facade[Answers]):
    """A query's answers. Each use runs the query again and streams its rows, so nothing is held in memory.

    Iterating gives tuples of rdflib terms, with None for an unbound variable; for CONSTRUCT, the triples.
    `bool()` is an ASK query's answer, and otherwise whether there is any row.
    """

    @property
    def variables(self) -> list[str]:
        """The names of the columns."""
        return self._inner.columns

    def __iter__(self) -> Iterator[tuple[Identifier | None, ...]]:
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib, to_rdflib_column

        for rows in self._inner.batches():
            if isinstance(rows, ColumnarRows):
                yield from map_columns(rows, to_rdflib_column)
            else:
                yield from map_terms(rows, to_rdflib)

    def __bool__(self) -> bool:
        return self._inner.exist()

    def __repr__(self) -> str:
        return f"<Result of {' '.join((self._inner.form, *self._inner.variables))}>"

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        """Give literals as Python's numbers, dates and strings."""
        if self._inner.form == "ASK":
            return ["answer"], [[bool(self)]]
        return self.variables, ([term and python_value(term) for term in row] for row in self._inner.rows())

    def to_pandas(self) -> Any:
        """A pandas DataFrame, with numbers, Booleans and dates as such."""
        if self._inner.form == "ASK":
            return super().to_pandas()
        return terms_frame(self.variables, list(self._inner.batches()))

    def plan(self) -> str:
        """The relational plan of a SPARQL query and its SQL, as text for people. Its layout may change."""
        return self._inner.plan()

    def to_arrow(self) -> pa.Table:
        """A table of strings, as in CSV results: IRIs, lexical forms, `_:labels`, and null for unbound."""
        schema = pa.schema((name, pa.string()) for name in self.variables)
        batches = (pa.record_batch(plain_columns(rows), schema) for rows in self._inner.batches() if rows)
        return pa.Table.from_batches(batches, schema)


def result_format(form: str, name: str | None, output: Path | None) -> str | Format:
    """Return the format with that name, else the one that the output's extension suggests."""
    if form == "CONSTRUCT" and (name or "").lower() not in ("table", "csv", "tsv"):
        return graph_format(name, output, Format.TURTLE)
    if name is None:
        return RESULT_FORMAT_BY_SUFFIX.get(format_suffix(output.name), "table") if output else "table"
    if name.lower() not in RESULT_FORMATS:
        raise InputError(f"{form} results cannot be written as {name}", hint=f"use {', '.join(RESULT_FORMATS)}")
    return name.lower()


def serialize(result: Answers, syntax: str | Format) -> Iterator[bytes]:
    if isinstance(syntax, Format):
        yield from write_graph(map(term_columns, result.batches()), syntax, result.prefixes)
    elif result.form == "ASK":
        yield write_boolean(result.exist(), syntax)
    else:
        prefixes = Prefixes(result.prefixes).known()
        yield from write_solutions(result.columns, result.batches(), syntax, prefixes)
