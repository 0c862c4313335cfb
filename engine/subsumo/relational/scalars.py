"""The expressions of plans. They mean what they do in SQL, with NULL for an error or a missing value.

store/dialect.py lists the operators. SPARQL's own meanings are built from them in computing/lowering/.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from itertools import count
from typing import TypeAlias

UNBOUND = 0  # the id of no term
WEIGHT = "n"


class ColumnType(Enum):
    """A column's name tells its type: `real_3` holds doubles. Any other name holds ids, which are never NULL."""

    ID = "id"
    INT = "int"  # 64 bits
    WIDE = "wide"  # an integer of 38 digits
    REAL = "real"
    TEXT = "text"


_BY_PREFIX = {f"{type_.value}_": type_ for type_ in ColumnType}


def type_of(column: str) -> ColumnType:
    return ColumnType.WIDE if column == WEIGHT else _BY_PREFIX.get(column[: column.find("_") + 1], ColumnType.ID)


class Columns(dict[str, str]):
    """Column names for variables, so that users' names never reach an engine."""

    def __init__(self) -> None:
        self._numbers = count()

    def __missing__(self, variable: str) -> str:
        self[variable] = name = f"v{len(self)}"
        return name

    def fresh(self, type_: ColumnType = ColumnType.ID) -> str:
        return f"{type_.value}_{next(self._numbers)}"


@dataclass(frozen=True)
class Text:
    """A string. It reaches an engine as a bound parameter."""

    value: str


@dataclass(frozen=True)
class Apply:
    operator: str
    arguments: tuple[Scalar, ...] = ()


Scalar: TypeAlias = str | int | float | Text | Apply  # a plain string names a column

TRUE, FALSE, NULL = Apply("TRUE"), Apply("FALSE"), Apply("NULL")


def apply(operator: str, *arguments: Scalar) -> Apply:
    return Apply(operator, arguments)


def all_of(*conditions: Scalar) -> Scalar:
    return _connected("AND", conditions, TRUE, FALSE)


def any_of(*conditions: Scalar) -> Scalar:
    return _connected("OR", conditions, FALSE, TRUE)


def _connected(operator: str, conditions: tuple[Scalar, ...], neutral: Apply, decisive: Apply) -> Scalar:
    rest = tuple(condition for condition in conditions if condition != neutral)
    if decisive in rest:
        return decisive
    return Apply(operator, rest) if len(rest) > 1 else rest[0] if rest else neutral


def negation(condition: Scalar) -> Scalar:
    return FALSE if condition == TRUE else TRUE if condition == FALSE else apply("NOT", condition)


def choice(condition: Scalar, then: Scalar, otherwise: Scalar = NULL) -> Scalar:
    """`then` where the condition is true, and `otherwise` where it is false or NULL."""
    if condition in (TRUE, FALSE):
        return then if condition == TRUE else otherwise
    return then if then == otherwise else apply("IF", condition, then, otherwise)


def is_bound(column: str) -> Scalar:
    return apply("<>", column, UNBOUND) if type_of(column) == ColumnType.ID else apply("IS NOT NULL", column)


def parts(scalar: Scalar, most: int, columns: Mapping[str, int] | None = None) -> int:
    """Count the parts of the expression as written out, until there are over `most`.

    A column counts as `columns` says. A list after IN counts as one, since engines plan it as one.
    """
    pending, total = [scalar], 0
    while pending and total <= most:
        part = pending.pop()
        total += columns.get(part, 1) if columns and isinstance(part, str) else 1
        if isinstance(part, Apply):
            pending += part.arguments[:1] if part.operator == "IN" else part.arguments
    return total
