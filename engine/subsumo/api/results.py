"""The result of a query."""

from __future__ import annotations

import os
from codecs import iterdecode
from collections.abc import Iterable, Iterator, Sequence
from io import TextIOBase
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

import pyarrow as pa

from subsumo.api.boundary import Facade, public_class
from subsumo.api.display import Tabular
from subsumo.api.frames import python_value, terms_frame
from subsumo.api.rows import Row, in_rdflib, row_class
from subsumo.database.answers import Answers, KeptAnswers
from subsumo.model.errors import InputError
from subsumo.model.terms import Triple
from subsumo.syntax.captions import captioned
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.writer import graph_format, write_graph
from subsumo.syntax.sparql.results import (
    RESULT_FORMAT_BY_SUFFIX,
    RESULT_FORMATS,
    plain_columns,
    term_columns,
    write_boolean,
    write_solutions,
)
from subsumo.syntax.text import format_suffix, write_file

if TYPE_CHECKING:
    import rdflib

_HELD_ROWS = 100_000


@public_class
class Result(Tabular, Facade[Answers]):
    """A query's answers. Each use runs the query again and streams its rows, so nothing is held in memory.

    Iterating gives tuples of rdflib terms, with None for an unbound variable; for CONSTRUCT, the triples. A cell is
    also `row.name` and `row["name"]`. `bool()` is an ASK query's answer, and otherwise whether there is any row.
    A pickle holds the rows of that moment.
    """

    _is_about_to_iterate = False

    @property
    def variables(self) -> list[str]:
        """The names of the columns."""
        return self._inner.columns

    def __iter__(self) -> Iterator[Row]:
        self._is_about_to_iterate = True
        return self._rows()

    def _rows(self) -> Iterator[Row]:
        self._is_about_to_iterate = False
        named = row_class(tuple(self.variables))
        for rows in self._inner.batches():
            yield from map(named, in_rdflib(rows))

    def __len__(self) -> int:
        # `list(result)` makes an iterator and then asks for the length. That must not run the query twice.
        return self._inner.count(hold=None if self._is_about_to_iterate else _HELD_ROWS)

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (KeptAnswers(self._inner),)

    def __copy__(self) -> Result:
        return Result(self._inner)

    def __bool__(self) -> bool:
        return self._inner.exist()

    def __repr__(self) -> str:
        return f"<Result of {' '.join((self._inner.form, *self._inner.variables))}>"

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        """Give literals as Python's numbers, dates and strings."""
        if self._inner.form == "ASK":
            return ["answer"], [[bool(self)]]
        return self.variables, self._cells()

    def _cells(self) -> Iterator[list[object]]:
        for rows in self._inner.batches():
            words = self._inner.anonymous_classes(rows)
            for row in rows:
                yield [term and (captioned(term, words[term]) if term in words else python_value(term)) for term in row]

    def to_pandas(self) -> Any:
        """A pandas DataFrame, with numbers, Booleans and dates as such."""
        if self._inner.form == "ASK":
            return super().to_pandas()
        return terms_frame(self.variables, list(self._inner.batches()))

    def to_graph(self) -> rdflib.Graph:
        """The triples of a CONSTRUCT or DESCRIBE query, as a new graph."""
        from subsumo.syntax.rdf.rdflib_terms import to_graph

        if self._inner.form != "CONSTRUCT":
            raise InputError(f"{self._inner.form} results are no graph", hint="use a CONSTRUCT or DESCRIBE query")
        return to_graph(cast(Iterable[Triple], self._inner.rows()), self._inner.prefixes)

    def serialize(
        self, destination: str | os.PathLike[str] | IO[Any] | None = None, *, format: str | None = None
    ) -> str | None:
        """Write the result to a path or an open file, or else return it as text.

        The format is json, xml, csv, tsv or table, or for triples a syntax of RDF. By default it is the one that the
        path's extension tells, or else a table or Turtle.
        """
        path = Path(destination) if isinstance(destination, str | os.PathLike) else None
        if format is None and isinstance(destination, str) and _is_format(destination):
            raise InputError(f"{destination!r} is a format, not a file", hint=f"write format={destination!r}")
        chunks = serialize(self._inner, result_format(self._inner.form, "table" if format == "txt" else format, path))
        if destination is None:
            return b"".join(chunks).decode()
        if path:
            write_file(path, chunks)
        elif hasattr(destination, "write"):
            for chunk in iterdecode(chunks, "utf-8") if _takes_text(destination) else chunks:
                destination.write(chunk)
        else:
            raise InputError(f"a destination is a path or an open file, not {type(destination).__name__}")
        return None

    def plan(self) -> str:
        """The relational plan of a SPARQL query and its SQL, as text for people. Its layout may change."""
        return self._inner.plan()

    def to_arrow(self) -> pa.Table:
        """A table of strings, as in CSV results: IRIs, lexical forms, `_:labels`, and null for unbound."""
        schema = pa.schema((name, pa.string()) for name in self.variables)
        batches = (pa.record_batch(plain_columns(rows), schema) for rows in self._inner.batches() if rows)
        return pa.Table.from_batches(batches, schema)


def _is_format(name: str) -> bool:
    try:
        graph_format(name, None, Format.TURTLE)
    except InputError:
        return name.lower() in (*RESULT_FORMATS, "txt")
    return True


def _takes_text(file: Any) -> bool:
    """Wrappers, such as those of `tempfile` and `codecs`, do not tell by their class."""
    if isinstance(file, TextIOBase):
        return True
    try:
        file.write(b"")
    except TypeError:
        return True
    return False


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
        yield from write_solutions(result.columns, result.batches(), syntax, prefixes, result.anonymous_classes)
