"""Relational plans. They say nothing of the engine that runs them.

A relation is a bag of rows with named columns, most of them of term ids. A *weighted* relation also has the column
WEIGHT, which says how many times its row counts, so that duplicates are counted and not enumerated.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from subsumo.model.terms import Kind
from subsumo.relational.scalars import UNBOUND as UNBOUND
from subsumo.relational.scalars import WEIGHT as WEIGHT
from subsumo.relational.scalars import Columns as Columns
from subsumo.relational.scalars import Scalar

# A column by its name, or an id.
Operand: TypeAlias = str | int
Operator: TypeAlias = Literal["=", "<>", "<", "<=", ">", ">="]


@dataclass(frozen=True)
class Tagged:
    """An id of no term, made from a column's id and a number below TAGS. Equal pairs give equal ids."""

    column: str
    tag: int


TAGS = 1024


@dataclass(frozen=True)
class Compare:
    left: Operand
    operator: Operator
    right: Operand


@dataclass(frozen=True)
class HasKind:
    column: str
    kind: Kind
    negated: bool = False


Condition: TypeAlias = Compare | HasKind | Scalar


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    weighted: bool = False
    size: int | None = None  # known for a table that no longer changes


@dataclass(frozen=True)
class Extent:
    """The subjects and objects of one property, or of one property and object, in the well-formed TRIPLES.

    The `fields` are further columns that describe the object; store/literals.py names them.
    """

    property: int
    object: int | None = None
    fields: tuple[str, ...] = ()
    weighted = False

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return ("s", "o", *self.fields)


@dataclass(frozen=True)
class Empty:
    columns: tuple[str, ...]
    weighted = False


@dataclass(frozen=True)
class Values:
    """A few rows of integers, written out."""

    columns: tuple[str, ...]
    rows: tuple[tuple[int, ...], ...]
    weighted = False


@dataclass(frozen=True)
class _Restriction:
    input: Plan

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return self.input.columns

    @cached_property
    def weighted(self) -> bool:
        return self.input.weighted


@dataclass(frozen=True)
class Select(_Restriction):
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class SemiJoin(_Restriction):
    """The rows that agree with some row of `other` on the shared columns; if negated, with none."""

    other: Plan
    negated: bool = False


class SortKey(NamedTuple):
    """NULL is the least value, and text is ordered by code point."""

    column: str
    descending: bool = False


@dataclass(frozen=True)
class Slice(_Restriction):
    """The rows from position `offset` on, `limit` at most, within each group that agrees on the columns `per`."""

    order: tuple[SortKey, ...]
    offset: int
    limit: int | None
    per: tuple[str, ...] = ()


@dataclass(frozen=True)
class Numbered(_Restriction):
    """Adds a column with each row's position, from 1. Weights are kept and do not count."""

    order: tuple[SortKey, ...]
    column: str

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return (*self.input.columns, self.column)


@dataclass(frozen=True)
class Project:
    """Keeps duplicates and weights."""

    input: Plan
    outputs: tuple[tuple[str, Scalar | Tagged], ...]

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.outputs)

    @cached_property
    def weighted(self) -> bool:
        return self.input.weighted


@dataclass(frozen=True)
class _Combination:
    inputs: tuple[Plan, ...]

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for plan in self.inputs for column in plan.columns))

    @cached_property
    def weighted(self) -> bool:
        return any(plan.weighted for plan in self.inputs)


@dataclass(frozen=True)
class Join(_Combination):
    """The natural join; weights multiply. With no inputs it is the one empty row."""


@dataclass(frozen=True)
class LeftJoin(_Combination):
    """The natural join of two inputs, and the rows of the first that have no partner, filled with UNBOUND or NULL."""


@dataclass(frozen=True)
class Union(_Combination):
    """Keeps duplicates. A column that an input lacks is UNBOUND or NULL."""


@dataclass(frozen=True)
class Distinct:
    """Each combination of values in `columns` once."""

    input: Plan
    columns: tuple[str, ...]
    weighted = False


@dataclass(frozen=True)
class Count:
    """Each combination of values in `columns` once, weighted by how often it occurs."""

    input: Plan
    columns: tuple[str, ...]
    weighted = True


@dataclass(frozen=True)
class Aggregate:
    """A row for each combination of values in `keys`; without keys, always one. The outputs may read WEIGHT."""

    input: Plan
    keys: tuple[str, ...]
    outputs: tuple[tuple[str, Scalar], ...]
    weighted = False

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *(name for name, _ in self.outputs))


@dataclass(frozen=True)
class Closure:
    """The least set of pairs that holds the `seeds`, and holds (a, c) if it holds (a, b) and (b, c) is an edge.

    Both inputs have the columns PAIR. Only `Session.closure` runs it, since not every engine can in one statement.
    """

    seeds: Plan
    edges: Plan
    columns = ("origin", "goal")
    weighted = False


PAIR = Closure.columns

Plan: TypeAlias = (
    Table
    | Extent
    | Empty
    | Values
    | Select
    | SemiJoin
    | Slice
    | Numbered
    | Project
    | Join
    | LeftJoin
    | Union
    | Distinct
    | Count
    | Aggregate
    | Closure
)

# Every stored fact has the round of reasoning that first derived it, and 0 if it is asserted.
ROUND = "round"
TRIPLES = Table("triples", ("s", "p", "o", ROUND))
ASSERTED = Table("asserted", ("s", "p", "o"))
TERMS = Table("terms", ("id",))
QUADS = Table("quads", ("s", "p", "o", "g"))  # store/graphs.py says which rows it has.
DEFAULT = 0  # in the place of a graph's name, for the graph that has none


def unnamed_graph() -> Plan:
    """The triples that are stated outside named graphs, where ASSERTED has those of all graphs."""
    listed = project(select(QUADS, Compare("g", "=", DEFAULT)), "spo")
    return Union((SemiJoin(ASSERTED, project(QUADS, "spo"), negated=True), listed))


def inputs_of(plan: Plan) -> tuple[Plan, ...]:
    match plan:
        case Table() | Extent() | Empty() | Values():
            return ()
        case Join(inputs) | LeftJoin(inputs) | Union(inputs):
            return inputs
        case SemiJoin(first, second) | Closure(first, second):
            return first, second
    return (plan.input,)


def has_one_row_at_most(plan: Plan) -> bool:
    match plan:
        case Project(inner) | Select(inner):
            return has_one_row_at_most(inner)
        case Aggregate(_, ()) | Count(_, ()) | Distinct(_, ()):
            return True
    return False


def total_order(plan: Plan, order: Sequence[SortKey] = ()) -> tuple[SortKey, ...]:
    """The keys, and then all other columns, so that only equal rows tie."""
    keyed = {key.column for key in order}
    return (*order, *(SortKey(column) for column in plan.columns if column not in keyed))


def select(plan: Plan, *conditions: Condition) -> Plan:
    return Select(plan, conditions) if conditions else plan


def project(plan: Plan, columns: Iterable[str]) -> Plan:
    """The given columns in the given order; those that the plan lacks are UNBOUND."""
    outputs = tuple((name, name if name in plan.columns else UNBOUND) for name in columns)
    return plan if tuple(name for name, _ in outputs) == plan.columns else Project(plan, outputs)


def extend(plan: Plan, outputs: Mapping[str, Scalar]) -> Plan:
    """The plan with further columns, or with new values in some of its own."""
    return Project(plan, tuple(({name: name for name in plan.columns} | dict(outputs)).items())) if outputs else plan


def scan(relation: Plan, arguments: Sequence[Operand]) -> Plan:
    """An atom: the rows whose first columns match the arguments, each an id or a variable's name."""
    first_column: dict[str, str] = {}
    conditions = []
    for column, argument in zip(relation.columns, arguments, strict=False):
        if isinstance(argument, int):
            conditions.append(Compare(column, "=", argument))
        elif first_column.setdefault(argument, column) != column:
            conditions.append(Compare(column, "=", first_column[argument]))
    return Project(select(relation, *conditions), tuple(first_column.items()))


def well_formed(triples: Plan) -> Plan:
    """Without the triples that only derivations may hold: a literal subject, or a property that is no IRI."""
    return select(triples, HasKind("s", Kind.LITERAL, negated=True), HasKind("p", Kind.IRI))
