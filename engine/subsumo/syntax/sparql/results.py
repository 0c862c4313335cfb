"""Query results as a table, and in the W3C formats CSV, TSV, JSON and XML."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import chain
from json.encoder import encode_basestring
from typing import Any, TypeAlias, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.errors import InputError
from subsumo.model.terms import XSD_STRING, Term, is_blank, is_iri, literal_parts, plain_text
from subsumo.model.values import NUMERIC_DATATYPES
from subsumo.syntax.captions import captioned
from subsumo.syntax.columns import plain_column
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.text import NOT_IN_XML

Rows: TypeAlias = Sequence[tuple[Term | None, ...]]
Words: TypeAlias = Callable[[Rows], Mapping[Term, str]]
Cell = TypeVar("Cell")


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


def term_columns(rows: Rows) -> Sequence[pa.Array]:
    if isinstance(rows, ColumnarRows):
        return rows.columns
    return [pa.array(column, pa.large_string()) for column in zip(*rows, strict=True)]


def blank_nodes(rows: Rows) -> set[Term]:
    if not isinstance(rows, ColumnarRows):
        return {term for row in rows for term in row if term and is_blank(term)}
    return {term for each in rows.columns for term in each.filter(pc.starts_with(each, "_")).unique().to_pylist()}


def map_terms(rows: Rows, convert: Callable[[Term], Cell]) -> Iterable[tuple[Cell | None, ...]]:
    """Convert the bound cells. In a column from the store, each distinct term is converted once."""
    if not isinstance(rows, ColumnarRows):
        return [tuple([None if term is None else convert(term) for term in row]) for row in rows]
    return map_columns(rows, lambda terms: map(convert, terms.to_pylist()))


def map_columns(rows: ColumnarRows, convert: Callable[[pa.Array], Iterable[Cell]]) -> Iterator[tuple[Cell | None, ...]]:
    """Convert the bound cells by a function that is given all the distinct terms of a column."""

    def cells(column: pa.Array) -> Iterator[Cell | None]:
        encoded = column.dictionary_encode()
        distinct = [*convert(encoded.dictionary), None]
        return map(distinct.__getitem__, encoded.indices.fill_null(-1).to_pylist())

    return zip(*map(cells, rows.columns), strict=True)


def plain_columns(rows: Rows) -> list[pa.Array]:
    """The columns as the CSV format has them."""
    if isinstance(rows, ColumnarRows):
        return [plain_column(column).cast(pa.string()) for column in rows.columns]
    return [pa.array(column, pa.string()) for column in zip(*map_terms(rows, plain_text), strict=True)]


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
    names: Sequence[str], batches: Iterable[Rows], syntax: str, prefixes: Mapping[str, str], words: Words = lambda _: {}
) -> Iterator[bytes]:
    """The table shows `words` beside the terms of a batch that have some."""
    # The first batch comes before the header, so that a query that fails at once prints nothing.
    remaining = iter(batches)
    first = next(remaining, [])
    batches = chain((first,), remaining)
    if syntax == "table":
        return map(str.encode, _table(names, batches, Shortener(prefixes), words))
    writers = {"csv": _csv, ESCAPED_CSV: _escaped_csv, "tsv": _tsv, "json": _json, "xml": _xml}
    return map(str.encode, writers[syntax](names, batches))


def write_boolean(answer: bool, syntax: str) -> bytes:
    word = "true" if answer else "false"
    if syntax == "xml":
        return f"{_XML_HEAD}  <head/>\n  <boolean>{word}</boolean>\n</sparql>\n".encode()
    return (f'{{"head": {{}}, "boolean": {word}}}\n' if syntax == "json" else word + "\n").encode()


def _table(names: Sequence[str], batches: Iterable[Rows], shorten: Shortener, words: Words) -> Iterator[str]:
    def with_words(term: Term) -> str:
        return captioned(shorten(term), known.get(term))

    def line(cells: Sequence[str]) -> str:
        padded = (cell + " " * (width - _width(cell)) for cell, width in zip(cells, widths, strict=True))
        return "  ".join(padded).rstrip() + "\n"

    widths: list[int] = []
    for number, batch in enumerate(batches):
        known = words(batch)
        rows = [[cell or "" for cell in row] for row in map_terms(batch, with_words if known else shorten)]
        if number == 0:  # later rows are not waited for
            widths = [min(_MAX_PADDING, max(map(_width, column))) for column in zip(names, *rows, strict=True)]
            yield line(names) + line(["-" * width for width in widths])
        yield "".join(map(line, rows))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _lines(columns: Sequence[pa.Array], separator: str, end: str) -> str:
    """Join the cells of each row, and then the rows. A null is an empty cell."""
    lines = pc.binary_join_element_wise(*(column.fill_null("") for column in columns), _scalar(separator))
    return end.join([*lines.to_pylist(), ""])


def _scalar(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _csv(names: Sequence[str], batches: Iterable[Rows]) -> Iterator[str]:
    yield _csv_lines([names])
    for batch in batches:
        if isinstance(batch, ColumnarRows):
            yield _lines([_csv_fields(column, alone=len(names) == 1) for column in batch.columns], ",", "\r\n")
        else:
            yield _csv_lines(map_terms(batch, plain_text))


def _csv_lines(rows: Iterable[Sequence[str | None]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _csv_fields(terms: pa.Array, alone: bool) -> pa.Array:
    """Quote as Python's csv module does. An empty field that is alone in its row would read as no row."""
    texts = plain_column(terms).fill_null("")
    special = pc.match_substring_regex(texts, r'[",\r\n]|^$' if alone else r'[",\r\n]')
    if not special.true_count:
        return texts
    quoted = pc.binary_join_element_wise(_scalar(""), pc.replace_substring(texts, '"', '""'), _scalar(""), _scalar('"'))
    return pc.if_else(special, quoted, texts)


def _escaped_csv(names: Sequence[str], batches: Iterable[Rows]) -> Iterator[str]:
    yield _csv_lines([names])
    for batch in batches:
        yield _csv_lines(map_terms(batch, _without_formula))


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
        if isinstance(batch, ColumnarRows):
            yield _lines(batch.columns, "\t", "\n")
        else:
            yield "".join("\t".join([term or "" for term in row]) + "\n" for row in batch)


def _described(term: Term) -> tuple[str, str, str, str]:
    """Return a term's type and value, and the name and text of its attribute, which are empty if it has none."""
    if is_iri(term):
        return "uri", term[1:-1], "", ""
    if is_blank(term):
        return "bnode", term[2:], "", ""
    lexical, datatype, language = literal_parts(term)
    if language:
        return "literal", lexical, "xml:lang", language
    return ("literal", lexical, "", "") if datatype == XSD_STRING else ("literal", lexical, "datatype", datatype[1:-1])


def _json(names: Sequence[str], batches: Iterable[Rows]) -> Iterator[str]:
    quoted = list(map(encode_basestring, names))
    yield f'{{"head": {{"vars": [{", ".join(quoted)}]}}, "results": {{"bindings": ['
    keys = [(f"{name}: ", quoted.index(name)) for name in dict.fromkeys(quoted)]  # An object has each key once.
    separator = "\n"
    for batch in filter(None, batches):
        rows = map_terms(batch, _json_term)
        members = (", ".join([key + cell for key, index in keys if (cell := row[index])]) for row in rows)
        yield separator + "{" + "},\n{".join(members) + "}"
        separator = ",\n"
    yield "\n]}}\n"


def _json_term(term: Term) -> str:
    kind, value, key, text = _described(term)
    attribute = key and f', "{key}": {encode_basestring(text)}'
    return f'{{"type": "{kind}", "value": {encode_basestring(value)}{attribute}}}'


def _xml_term(term: Term) -> str:
    element, value, key, text = _described(term)
    if NOT_IN_XML.search(value):
        raise InputError(f"XML cannot hold a control character of {term[:60]}", hint="use json or tsv")
    attribute = key and f' {key}="{escape(text)}"'
    content = escape(value, quote=False).replace("\r", "&#13;")
    return f"<{element}{attribute}>{content}</{element}>"


def _xml(names: Sequence[str], batches: Iterable[Rows]) -> Iterator[str]:
    def bindings(row: Sequence[str | None]) -> str:
        return "".join(
            [f'<binding name="{name}">{cell}</binding>' for name, cell in zip(names, row, strict=True) if cell]
        )

    head = "".join(f'<variable name="{name}"/>' for name in names)
    yield f"{_XML_HEAD}  <head>{head}</head>\n  <results>\n"
    for batch in batches:
        yield "".join(f"    <result>{bindings(row)}</result>\n" for row in map_terms(batch, _xml_term))
    yield "  </results>\n</sparql>\n"
