"""How an engine spells the operators of plans' expressions. Each engine replaces the few that it spells otherwise.

An operator is listed only if it means the same on all engines that list it. What one lacks runs in Python.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from subsumo.relational.scalars import ColumnType

# `{0}` is the first argument, `{all}` lists them all, and `{rest}` all but the first.
_STANDARD = {
    **{word: word for word in ("TRUE", "FALSE", "NULL")},
    **{symbol: f"({{0}} {symbol} {{1}})" for symbol in ("=", "<>", "<", "<=", ">", ">=", "+", "-", "*", "AND", "OR")},
    **{function: f"{function}({{all}})" for function in ("COALESCE", "NULLIF", "ABS", "COUNT", "MIN", "MAX")},
    "NOT": "(NOT {0})",
    "IS NOT NULL": "({0} IS NOT NULL)",
    "IN": "({0} IN ({rest}))",
    "IF": "CASE WHEN {0} THEN {1} ELSE {2} END",
    "FLAG": "CAST({0} AS INTEGER)",  # 1 for true and 0 for false
    "KIND": "({0} & 3)",
    # Numbers
    "/": "({0} / {1})",  # of doubles
    "QUOTIENT": "({0} / {1})",  # of 64-bit integers, rounded towards zero
    "REMAINDER": "({0} % {1})",  # with the sign of the first
    "FLOOR": "CAST(FLOOR({0}) AS DOUBLE PRECISION)",
    "SINGLE": "CAST(CAST({0} AS REAL) AS DOUBLE PRECISION)",  # rounded to single precision
    "NEAREST": "CAST(CAST({0} AS VARCHAR) AS DOUBLE PRECISION)",  # the double nearest to a wide integer
    "RANDOM": "random()",
    # Text. Lengths and positions count code points.
    "QUOTED": "split_part({0}, '\"', 2)",  # what stands between a literal's quotes, if it has no escapes
    "LENGTH": "CAST(length({0}) AS BIGINT)",
    "SUBSTRING": "substr({0}, CAST({1} AS INTEGER), CAST({2} AS INTEGER))",
    "CONCAT": "({0} || {1})",
    "REPEAT": "repeat({0}, CAST({1} AS INTEGER))",
    "CONTAINS": "(position({1} IN {0}) > 0)",
    "STARTS": "starts_with({0}, {1})",
    "ENDS": "(right({0}, length({1})) = {1})",
    # Aggregates. They skip the rows in which their first argument is NULL.
    "COUNT DISTINCT": "COUNT(DISTINCT {0})",
    "SUM": "CAST(SUM({0}) AS DECIMAL(38, 0))",  # of integers
    "FIRST": "(array_agg({0} ORDER BY ROW({rest})) FILTER (WHERE {0} IS NOT NULL))[1]",  # by the keys that follow
    "LAST": "(array_agg({0} ORDER BY ROW({rest}) DESC) FILTER (WHERE {0} IS NOT NULL))[1]",
    "JOIN": "string_agg({0}, '' ORDER BY {1}, {0})",  # all the texts in a row, by a key
}
# An engine may add LOWER and UPPER, by Unicode's simple case mapping, and MATCHES, in the syntax of RE2. As quicker
# ways it may add COLUMN, for the ids in a list, and FIRST BY INTEGER and LAST BY INTEGER, for an id by one 64-bit key.

_TYPES = {
    ColumnType.ID: "BIGINT",
    ColumnType.INT: "BIGINT",
    ColumnType.WIDE: "DECIMAL(38, 0)",
    ColumnType.REAL: "DOUBLE PRECISION",
    ColumnType.TEXT: "VARCHAR",
}


@dataclass(frozen=True)
class Dialect:
    parameter: str  # how a statement names the bound text with the number `{0}`, which counts from 1
    own_operators: Mapping[str, str] = field(default_factory=dict)
    own_types: Mapping[ColumnType, str] = field(default_factory=dict)
    has_unicode: bool = True  # If not, lengths or the order of text would be wrong, so Python reads all text.
    fence: str = ""  # wraps the query `{0}`, so that the engine moves no outer expression into it
    has_semi_joins: bool = False  # SEMI JOIN and ANTI JOIN, which take less planning than EXISTS

    def has(self, operator: str) -> bool:
        return operator in self.own_operators or operator in _STANDARD

    def type_name(self, type_: ColumnType) -> str:
        return self.own_types.get(type_) or _TYPES[type_]

    def template(self, operator: str) -> str:
        """The name of a column type, such as WIDE, is the operator that casts to it."""
        if self.has(operator):
            return self.own_operators.get(operator) or _STANDARD[operator]
        return f"CAST({{0}} AS {self.type_name(ColumnType[operator])})"
