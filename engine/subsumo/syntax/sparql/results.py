"""Query results as a table, and in the W3C formats CSV, TSV, JSON and XML."""

from __future__ import annotations

import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import chain
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.errors import InputError
from subsumo.model.terms import XSD_STRING, Term, is_blank, is_iri, literal_parts, plain_text
from subsumo.model.values import NUMERIC_DATATYPES
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.text import NOT_IN_XML

Rows: TypeAlias = Sequence[tuple[Term | None, ...]]


class ColumnarRows(Sequence[tuple[Term | None, ...]]):
    """Rows from the store. They become Python objects only if someone looks at them one by one."""

    def __init__(self, columns: Sequence[pa.Array]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[tuple[Term | None, ...]]:
        return zip(*(column.to_pylist() for column in self.columns), strict=True)

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


def plain_columns(rows: Rows) -> list[pa.Array]:
    """The columns as the CSV format has them."""
    if isinstance(rows, ColumnarRows):
        columns = rows.columns
    else:
        columns = [pa.array(column, pa.large_string()) for column in zip(*rows, strict=True)]
    return [
        pc.utf8_slice_codeunits(column, 1, -1).cast(pa.string())
        if pc.all(pc.starts_with(column, "<")).as_py()
        else pa.array([term and plain_text(term) for term in column.to_pylist()], pa.string())
        for column in columns
    ]


RESULT_FORMATS = ("table", "csv", "tsv", "json", "xml")
RESULT_FORMAT_BY_SUFFIX = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".srj": "json",
    ".xml": "xml",
    ".srx": "xml",
}
ESCAPED_CSV = "escaped csv"  # It is chosen by --escape-formulas, and not by name.

_XML_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
_MAX_PADDING = 80
_FORMULA = re.compile(r"\s*[=+@-]")  # Some spreadsheets skip white space before they look.
_SIGNED_NUMBER = re.compile(r"[+-]([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def write_solutions(
    names: Sequence[str], batches: Iterable[Rows], syntax: str, prefixes: Mapping[str, str]
) -> Iterator[bytes]:
    # The first batch comes before the header, so that a query that fails at once prints nothing.
    remaining = iter(batches)
    first = next(remaining, [])
    batches = chain((first,), remaining)
    if syntax == "table":
        return map(str.encode, _table(names, batches, Shortener(prefixes)))
    if syntax in ("csv", ESCAPED_CSV):
        return map(str.encode, _csv(names, batches, plain_text if syntax == "csv" else _without_formula))
    return map(str.encode, {"tsv": _tsv, "json": _json, "xml": _xml}[syntax](names, batches))


def write_boolean(answer: bool, syntax: str) -> bytes:
    word = "true" if answer else "false"
    if syntax == "xml":
        return f"{_XML_HEAD}  <head/>\n  <boolean>{word}</boolean>\n</sparql>\n".encode()
    return (f'{{"head": {{}}, "boolean": {word}}}\n' if syntax == "json" else word + "\n").encode()


def _table(names: Sequence[str], batches: Iterable[Rows], shorten: Shortener) -> Iterator[str]:
    def line(cells: Sequence[str]) -> str:
        padded = (cell + " " * (width - _width(cell)) for cell, width in zip(cells, widths, strict=True))
        return "  ".join(padded).rstrip() + "\n"

    widths: list[int] = []
    for number, batch in enumerate(batches):
        rows = [[shorten(term) if term else "" for term in row] for row in batch]
        if number == 0:  # later rows are not waited for
            widths = [min(_MAX_PADDING, max(map(_width, column))) for column in zip(names, *rows, strict=True)]
            yield line(names) + line(["-" * width for width in widths])
        yield "".join(map(line, rows))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _csv(names: Sequence[str], batches: Iterable[Rows], cell: Callable[[Term], str]) -> Iterator[str]:
    plain = ([[cell(term) if term else "" for term in row] for row in batch] for batch in batches)
    for rows in chain(([list(names)],), plain):
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        yield text.getvalue()


def _without_formula(term: Term) -> str:
    """Return a CSV value, with an apostrophe in front if a spreadsheet would compute it. A number stays a number."""
    text = plain_text(term)
    if not _FORMULA.match(text):
        return text
    is_number = _SIGNED_NUMBER.fullmatch(text) and literal_parts(term).datatype in NUMERIC_DATATYPES
    return text if is_number else f"'{text}"


def _tsv(names: Sequence[str], batches: Iterable[Rows]) -> Iterator[str]:
    yield "\t".join("?" + name for name in names) + "\n"
    for batch in batches:
        yield "".join("\t".join([term or "" for term in row]) + "\n" for row in batch)


def _described(term: Term) -> dict[str, str]:
    if is_iri(term):
        return {"type": "uri", "value": term[1:-1]}
    if is_blank(term):
        return {"type": "bnode", "value": term[2:]}
    lexical, datatype, language = literal_parts(term)
    extra = {"xml:lang": language} if language else {} if datatype == XSD_STRING else {"datatype": datatype[1:-1]}
    return {"type": "literal", "value": lexical, **extra}


def _json(names: Sequence[str], batches: Iterable[Rows]) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    yield f'{{"head": {{"vars": {encode(list(names))}}}, "results": {{"bindings": ['
    separator = "\n"
    for batch in filter(None, batches):
        rows = ({name: _described(term) for name, term in zip(names, row, strict=True) if term} for row in batch)
        yield separator + ",\n".join(map(encode, rows))
        separator = ",\n"
    yield "\n]}}\n"


def _xml(names: Sequence[str], batches: Iterable[Rows]) -> Iterator[str]:
    def binding(name: str, term: Term) -> str:
        parts = _described(term)
        element, value = parts.pop("type"), parts.pop("value")
        if NOT_IN_XML.search(value):
            raise InputError(f"XML cannot hold a control character of {term[:60]}", hint="use json or tsv")
        attributes = "".join(f' {key}="{escape(text)}"' for key, text in parts.items())
        text = escape(value, quote=False).replace("\r", "&#13;")
        return f'<binding name="{name}"><{element}{attributes}>{text}</{element}></binding>'

    head = "".join(f'<variable name="{name}"/>' for name in names)
    yield f"{_XML_HEAD}  <head>{head}</head>\n  <results>\n"
    for batch in batches:
        rows = ("".join(binding(name, term) for name, term in zip(names, row, strict=True) if term) for row in batch)
        yield "".join(f"    <result>{row}</result>\n" for row in rows)
    yield "  </results>\n</sparql>\n"
