"""Relational plans over term ids. They say nothing of the engine that runs them.

A relation is a bag of rows with named integer columns. A *weighted* relation also has the column WEIGHT,
which says how many times its row counts, so that duplicates are counted and not enumerated.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from subsumo.model.terms import Kind

WEIGHT = "n"
UNBOUND = 0  # the id of no term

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


Condition: TypeAlias = Compare | HasKind


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    weighted: bool = False
    size: int | None = None  # known for a table that no longer changes


@dataclass(frozen=True)
class Empty:
    columns: tuple[str, ...]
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


@dataclass(frozen=True)
class Project:
    """Keeps duplicates and weights."""

    input: Plan
    outputs: tuple[tuple[str, Operand | Tagged], ...]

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
class Union(_Combination):
    """Keeps duplicates. A column that an input lacks is UNBOUND."""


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


Plan: TypeAlias = Table | Empty | Select | SemiJoin | Project | Join | Union | Distinct | Count

# Every stored fact has the round of reasoning that first derived it, and 0 if it is asserted.
ROUND = "round"
TRIPLES = Table("triples", ("s", "p", "o", ROUND))
ASSERTED = Table("asserted", ("s", "p", "o"))
TERMS = Table("terms", ("id",))


def select(plan: Plan, *conditions: Condition) -> Plan:
    return Select(plan, conditions) if conditions else plan


def project(plan: Plan, columns: Iterable[str]) -> Plan:
    """The given columns in the given order; those that the plan lacks are UNBOUND."""
    outputs = tuple((name, name if name in plan.columns else UNBOUND) for name in columns)
    return plan if tuple(name for name, _ in outputs) == plan.columns else Project(plan, outputs)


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


class Columns(dict[str, str]):
    """Column names for variables, so that users' names never reach an engine."""

    def __missing__(self, variable: str) -> str:
        self[variable] = name = f"v{len(self)}"
        return name
