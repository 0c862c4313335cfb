"""How Spark SQL spells the operators of plans."""

from subsumo.relational.scalars import ColumnType
from subsumo.store.dialect import Dialect

_PIECES = "collect_list(named_struct('key', {1}, 'piece', {0})) FILTER (WHERE {0} IS NOT NULL)"

DIALECT = Dialect(
    ":t{0}_",
    {
        "QUOTIENT": "({0} DIV {1})",
        "FLOOR": "CAST(FLOOR({0}) AS DOUBLE)",
        "SINGLE": "CAST(CAST({0} AS FLOAT) AS DOUBLE)",
        "NEAREST": "CAST(CAST({0} AS STRING) AS DOUBLE)",
        "CONTAINS": "contains({0}, {1})",
        "STARTS": "startswith({0}, {1})",
        "ENDS": "endswith({0}, {1})",
        "SUM": "SUM(CAST({0} AS DECIMAL(38, 0)))",  # Spark would add 64-bit integers in 64 bits.
        "FIRST": "min_by({0}, struct({rest})) FILTER (WHERE {0} IS NOT NULL)",
        "LAST": "max_by({0}, struct({rest})) FILTER (WHERE {0} IS NOT NULL)",
        "JOIN": f"CASE WHEN COUNT({{0}}) > 0 THEN array_join(sort_array({_PIECES}).piece, '') END",
    },
    {ColumnType.REAL: "DOUBLE", ColumnType.TEXT: "STRING"},
    # Spark moves nothing past a condition that may differ from run to run.
    fence="SELECT * FROM ({0}) t WHERE spark_partition_id() >= 0",
)
