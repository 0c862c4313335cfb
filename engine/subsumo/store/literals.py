"""The table `literals`, which gives plans each literal's value, language and datatype.

It is derived from the dictionary. A value is kept only if plain integers or a double hold it exactly. Any other is
marked IRREGULAR, and whatever reads it runs in Python.
"""

from __future__ import annotations

import math
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.model.temporal import DURATION_TYPES, MOMENT_TYPES, Duration, Moment
from subsumo.model.terms import XSD_STRING, Kind, Term, literal_parts
from subsumo.model.values import DECIMAL, NUMERIC_DATATYPES, NUMERIC_TYPES, Number, value_of
from subsumo.model.vocabulary import XSD
from subsumo.monitor import checkpoint
from subsumo.relational.plan import (
    TERMS,
    TRIPLES,
    Compare,
    Extent,
    HasKind,
    LeftJoin,
    Plan,
    Project,
    Table,
    extend,
    project,
    select,
)
from subsumo.relational.scalars import ColumnType, Scalar, apply

MAX_DIGITS = 18  # so many fit 64 bits


class TermType(IntEnum):
    """How a term's value is kept. The numbers are part of the store's format."""

    BLANK = -2  # These two have no row in the table.
    IRI = -1
    OTHER = 0  # of an unknown datatype, or ill-typed
    STRING = 1
    TAGGED = 2  # a string with a language
    BOOLEAN = 3
    INTEGER = 4
    DECIMAL = 5
    FLOAT = 6
    DOUBLE = 7
    DATE_TIME = 8
    DATE = 9
    TIME = 10
    YEAR = 11
    YEAR_MONTH = 12
    MONTH = 13
    MONTH_DAY = 14
    DAY = 15
    SECONDS = 16  # a duration without months
    MONTHS = 17  # a duration of months alone
    IRREGULAR = 18


_MOMENTS = (XSD.dateTime, XSD.date, XSD.time, XSD.gYear, XSD.gYearMonth, XSD.gMonth, XSD.gMonthDay, XSD.gDay)
_VALUED = NUMERIC_DATATYPES.union(MOMENT_TYPES, DURATION_TYPES)
_LONGEST_VALUE = 400


class Description(NamedTuple):
    """A literal's row, without its id."""

    type: TermType
    digits: int | None = None  # the value times 10^scale; for a date or time, in seconds since 1970
    scale: int | None = None
    approximation: float | None = None  # the value of a float or a double
    calendar: int | None = None  # the local time, as the digits YYYYMMDDhhmm
    zoned: int | None = None  # 1 if a date or time has a time zone, 0 if not
    tag: str | None = None  # the language, or the datatype's IRI; None for a plain string
    lexical: str | None = None  # only if the term spells it with escapes


_TEXTS = {"tag": ColumnType.TEXT, "lexical": ColumnType.TEXT}
FIELDS = dict.fromkeys(Description._fields, ColumnType.INT) | {"approximation": ColumnType.REAL} | _TEXTS
ARROW_TYPES = {ColumnType.INT: pa.int64(), ColumnType.REAL: pa.float64(), ColumnType.TEXT: pa.large_string()}
SCHEMA = pa.schema({"id": pa.int64(), **{name: ARROW_TYPES[type_] for name, type_ in FIELDS.items()}})

STORED_LITERALS = Table("literals", tuple(SCHEMA.names))
# In plans, a column's name tells its type.
COLUMN = {name: f"{type_.value}_{name}" for name, type_ in FIELDS.items()}
LITERALS = Project(STORED_LITERALS, (("id", "id"), *((column, name) for name, column in COLUMN.items())))
SPELLING = "text_term"
SPELLINGS = Project(Table(TERMS.name, ("id", "term")), (("id", "id"), (SPELLING, "term")))
LEXICAL_FORM = "text_form"  # computed from the two by `lexical_form`


def lexical_form(lexical: str, spelling: str) -> Scalar:
    """A literal's text, from the columns with its field `lexical` and its SPELLING."""
    return apply("COALESCE", lexical, apply("QUOTED", spelling))


def extent_plan(extent: Extent, literals: Plan = LITERALS) -> Plan:
    """What an `Extent` stands for. Its fields are columns of LITERALS, SPELLING or LEXICAL_FORM."""
    # Derivations may hold triples that RDF does not allow; a query never matches them.
    triples = select(TRIPLES, Compare("p", "=", extent.property), HasKind("s", Kind.LITERAL, negated=True))
    plan = project(triples if extent.object is None else select(triples, Compare("o", "=", extent.object)), "so")
    read = {*extent.fields, *((COLUMN["lexical"], SPELLING) if LEXICAL_FORM in extent.fields else ())}
    for source in (literals, SPELLINGS):
        if fields := [(name, name) for name in source.columns if name in read]:
            plan = LeftJoin((plan, Project(source, (("o", "id"), *fields))))
    if LEXICAL_FORM in read:
        plan = extend(plan, {LEXICAL_FORM: lexical_form(COLUMN["lexical"], SPELLING)})
    return project(plan, extent.columns)


def describe(term: Term) -> Description:
    """Return a literal's row.

    >>> describe(f'"-1.50"^^{XSD.decimal}')[:3]
    (<TermType.DECIMAL: 5>, -150, 2)
    """
    lexical, datatype, language = literal_parts(term)
    # PostgreSQL's text cannot hold NUL, and reading a vast number would hold up a load.
    if "\0" in lexical or (len(lexical) > _LONGEST_VALUE and datatype in _VALUED):
        return Description(TermType.IRREGULAR)
    escaped = lexical if "\\" in term else None
    if language or datatype == XSD_STRING:
        return Description(TermType.TAGGED if language else TermType.STRING, tag=language or None, lexical=escaped)
    return _of_value(value_of(term))._replace(tag=datatype[1:-1], lexical=escaped)


def _of_value(value: Number | Moment | Duration | bool | None) -> Description:
    match value:
        case None:
            return Description(TermType.OTHER)
        case bool():
            return Description(TermType.BOOLEAN, int(value), 0)
        case Number(rank, amount) if rank <= DECIMAL:
            scale = -int(amount.as_tuple().exponent) if isinstance(amount, Decimal) else 0
            return _scaled(TermType(TermType.INTEGER + rank), amount, scale)
        case Number(rank, amount) if math.isfinite(amount) and (amount or math.copysign(1, amount) > 0):
            return Description(TermType(TermType.INTEGER + rank), approximation=amount)
        case Moment(datatype, year, month, day, hour, minute) if 1 <= year <= 9999:
            row = _scaled(TermType(TermType.DATE_TIME + _MOMENTS.index(datatype)), value.instant)
            calendar = (((year * 100 + month) * 100 + day) * 100 + hour) * 100 + minute
            return row if row.digits is None else row._replace(calendar=calendar, zoned=int(bool(value.zone)))
        case Duration(_, months, seconds) if not (months and seconds):
            return _scaled(TermType.MONTHS, months) if months else _scaled(TermType.SECONDS, seconds)
    return Description(TermType.IRREGULAR)


def _scaled(type_: TermType, amount: int | Decimal | Fraction, least_scale: int = 0) -> Description:
    exact = Fraction(amount)
    for scale in range(least_scale, MAX_DIGITS + 1):
        if (digits := exact * 10**scale).denominator == 1 and abs(digits) < 10**MAX_DIGITS:
            return Description(type_, int(digits), scale)
    return Description(TermType.IRREGULAR)


def literal_rows(literals: pa.Table) -> pa.Table:
    """Return the rows for a table of literals' `id` and `term`, sorted by id.

    They are those of `describe`. The usual spellings of the usual datatypes are read a column at a time.
    """
    literals = literals.cast(pa.schema({"id": pa.int64(), "term": pa.large_string()}))
    is_escaped = pc.match_substring(literals["term"], "\\")
    rest, literals = [literals.filter(is_escaped)], literals.filter(pc.invert(is_escaped))
    pieces = pc.split_pattern(literals["term"], '"')
    lexical, suffix = pc.list_element(pieces, 1), pc.list_element(pieces, 2)
    literals = literals.append_column("lexical", lexical).append_column("suffix", suffix)
    is_typed = pc.starts_with(suffix, "^")
    strings, literals = literals.filter(pc.invert(is_typed)), literals.filter(is_typed)
    is_plain = pc.equal(strings["suffix"], "")
    types = pc.if_else(is_plain, TermType.STRING.value, TermType.TAGGED.value)
    languages = pc.if_else(is_plain, None, pc.utf8_slice_codeunits(strings["suffix"], 1))
    parts = [_rows(strings, type=types, tag=languages)]
    for datatype, (pattern, read) in _USUAL.items() if len(literals) > _ONE_BY_ONE else ():
        is_of_type = pc.equal(literals["suffix"], f"^^{datatype}")
        typed, literals = literals.filter(is_of_type), literals.filter(pc.invert(is_of_type))
        is_usual = pc.match_substring_regex(typed["lexical"], f"^(?:{pattern})$")
        rest.append(typed.filter(pc.invert(is_usual)))
        if len(usual := typed.filter(is_usual)):
            parts.append(_rows(usual, tag=datatype[1:-1], **read(usual["lexical"], datatype)))
    for others in (*rest, literals):
        for batch in others.to_batches(1 << 14):
            checkpoint()
            columns = zip(*map(describe, batch["term"].to_pylist()), strict=True)
            parts += [_rows(batch, **dict(zip(FIELDS, columns, strict=True)))] if len(batch) else []
    return pa.concat_tables(parts).sort_by("id")


def _rows(literals: pa.Table, **columns: Any) -> pa.Table:
    def filled(field: pa.Field) -> Any:
        value: Any = columns.get(field.name)
        if isinstance(value, tuple):
            return pa.array(value, field.type)
        is_column = isinstance(value, pa.Array | pa.ChunkedArray)
        return value.cast(field.type) if is_column else pa.repeat(pa.scalar(value, field.type), len(literals))

    return pa.table([literals["id"], *map(filled, list(SCHEMA)[1:])], SCHEMA.names)


def _exact(lexical: pa.ChunkedArray, datatype: Term) -> dict[str, Any]:
    point = pc.find_substring(lexical, ".")
    scale = pc.if_else(pc.less(point, 0), 0, pc.subtract(pc.subtract(pc.binary_length(lexical), point), 1))
    type_ = TermType.DECIMAL if datatype == XSD.decimal else TermType.INTEGER
    return {"type": type_.value, "digits": pc.replace_substring(lexical, ".", ""), "scale": scale}


def _approximate(lexical: pa.ChunkedArray, datatype: Term) -> dict[str, Any]:
    value = lexical.cast(pa.float64())
    value = value.cast(pa.float32()) if datatype == XSD.float else value
    return {"type": TermType.INTEGER + NUMERIC_TYPES.index(datatype), "approximation": value}


def _moment(lexical: pa.ChunkedArray, datatype: Term) -> dict[str, Any]:
    is_date = datatype == XSD.date
    parts = pc.extract_regex(lexical, rf"^(?P<local>.{{{10 if is_date else 19}}})\.?(?P<fraction>\d*)(?P<zone>.*)")
    local, fraction, zone = (pc.struct_field(parts, name) for name in ("local", "fraction", "zone"))
    fraction = pc.ascii_rtrim(fraction, "0")
    scale = pc.binary_length(fraction).cast(pa.int64())
    offsets = {
        text: Moment(datatype, 1, 1, 1, 0, 0, Fraction(), text).offset * 60 for text in zone.unique().to_pylist()
    }
    offset = pa.array(offsets.values(), pa.int64()).take(pc.index_in(zone, pa.array(offsets, zone.type)))
    calendar = pc.replace_substring_regex(pc.utf8_slice_codeunits(local, 0, 16), "[-T:]", "").cast(pa.int64())
    seconds = pc.subtract(local.cast(pa.timestamp("s")).cast(pa.int64()), offset)
    return {
        "type": (TermType.DATE if is_date else TermType.DATE_TIME).value,
        "digits": pc.add(pc.multiply(seconds, pc.power(10, scale)), pc.ascii_lpad(fraction, 1, "0").cast(pa.int64())),
        "scale": scale,
        "calendar": pc.multiply(calendar, 10_000 if is_date else 1),
        "zoned": pc.not_equal(zone, ""),
    }


_ONE_BY_ONE = 100  # Fewer literals are not worth the fixed cost of reading by column.
# These leave out whatever needs a second look, such as 29 February or a negative zero.
_DATE = r"[12]\d{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
_ZONE = r"(?:Z|[+-](?:0\d|1[0-3]):[0-5]\d)?"
_FLOATING = r"(?:\d{1,9}(?:\.\d{1,20})?|-[1-9]\d{0,8}(?:\.\d{1,20})?|-0\.0{0,9}[1-9]\d{0,20})(?:[eE][+-]?[01]?\d)?"
_USUAL = {
    XSD.integer: (r"-?\d{1,18}", _exact),
    XSD.int: (r"-?\d{1,9}", _exact),
    XSD.long: (r"-?\d{1,18}", _exact),
    XSD.nonNegativeInteger: (r"\d{1,18}", _exact),
    XSD.decimal: (r"-?(?:\d{1,12}(?:\.\d{1,6})?|\d{1,3}\.\d{1,15})", _exact),
    XSD.double: (_FLOATING, _approximate),
    XSD.float: (_FLOATING, _approximate),
    XSD.date: (_DATE + _ZONE, _moment),
    XSD.dateTime: (rf"{_DATE}T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{{1,6}})?{_ZONE}", _moment),
}
