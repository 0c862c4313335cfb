"""Plans as standard SQL. Only generated names and integers ever appear in it."""

from __future__ import annotations

from collections.abc import Iterable

from subsumo.relational.plan import (
    TAGS,
    UNBOUND,
    WEIGHT,
    Compare,
    Condition,
    Count,
    Distinct,
    Empty,
    Join,
    Operand,
    Plan,
    Project,
    Select,
    SemiJoin,
    Table,
    Tagged,
    Union,
)

# SQL has no relation without columns.
FILLER = "unit"
_WEIGHT_TYPE = "DECIMAL(38, 0)"


def stored_columns(plan: Plan) -> tuple[str, ...]:
    """The columns that the plan's SQL returns."""
    return (*plan.columns, WEIGHT) if plan.weighted else plan.columns or (FILLER,)


def to_sql(plan: Plan) -> str:
    match plan:
        case Table(name):
            return f"SELECT {', '.join(stored_columns(plan))} FROM {name}"
        case Empty(columns):
            return f"SELECT {_list((column, UNBOUND) for column in columns)} WHERE 1 = 0"
        case Select(inner, conditions):
            return f"SELECT * FROM ({to_sql(inner)}) t WHERE {' AND '.join(map(condition_sql, conditions))}"
        case SemiJoin(inner, other, negated):
            agree = " AND ".join(f"t.{c} = u.{c}" for c in inner.columns if c in other.columns) or "1 = 1"
            exists = f"{'NOT ' if negated else ''}EXISTS (SELECT 1 FROM ({to_sql(other)}) u WHERE {agree})"
            return f"SELECT * FROM ({to_sql(inner)}) t WHERE {exists}"
        case Project(inner, outputs):
            weight = [(WEIGHT, WEIGHT)] if inner.weighted else []
            return f"SELECT {_list((*outputs, *weight), 't.')} FROM ({to_sql(inner)}) t"
        case Join():
            return _join(plan)
        case Union(inputs):
            return _union([_branch(inner, plan) for inner in inputs])
        case Distinct(inner, ()):
            return f"SELECT 1 AS {FILLER} FROM ({to_sql(inner)}) t LIMIT 1"
        case Distinct(inner, columns):
            return f"SELECT DISTINCT {', '.join(columns)} FROM ({to_sql(inner)}) t"
        case Count(inner, columns):
            total = f"CAST({f'SUM({WEIGHT})' if inner.weighted else 'COUNT(*)'} AS {_WEIGHT_TYPE}) AS {WEIGHT}"
            grouping = f"GROUP BY {', '.join(columns)}" if columns else "HAVING COUNT(*) > 0"
            return f"SELECT {', '.join((*columns, total))} FROM ({to_sql(inner)}) t {grouping}"
    raise AssertionError(plan)


def _list(outputs: Iterable[tuple[str, Operand | Tagged]], table: str = "") -> str:
    def expression(value: Operand | Tagged) -> str:
        if isinstance(value, Tagged):
            return f"-1 - {value.tag} - {table}{value.column} * {TAGS}"
        return f"CAST({value} AS BIGINT)" if isinstance(value, int) else f"{table}{value}"

    return ", ".join(f"{expression(value)} AS {name}" for name, value in outputs) or f"1 AS {FILLER}"


def condition_sql(condition: Condition) -> str:
    if isinstance(condition, Compare):
        return f"{condition.left} {condition.operator} {condition.right}"
    return f"({condition.column} & 3) {'<>' if condition.negated else '='} {condition.kind.value}"


def _join(plan: Join) -> str:
    sources: dict[str, str] = {}
    equalities = []
    for index, inner in enumerate(plan.inputs):
        for column in inner.columns:
            if sources.setdefault(column, f"t{index}.{column}") != f"t{index}.{column}":
                equalities.append(f"{sources[column]} = t{index}.{column}")
    if plan.weighted:
        sources[WEIGHT] = " * ".join(f"t{i}.{WEIGHT}" for i, inner in enumerate(plan.inputs) if inner.weighted)
    tables = ", ".join(f"({to_sql(inner)}) t{index}" for index, inner in enumerate(plan.inputs))
    where = f" WHERE {' AND '.join(equalities)}" if equalities else ""
    return f"SELECT {_list(sources.items())}{f' FROM {tables}' if tables else ''}{where}"


def _branch(plan: Plan, union: Union) -> str:
    outputs: list[tuple[str, Operand]] = [(c, c if c in plan.columns else UNBOUND) for c in union.columns]
    if union.weighted:
        outputs.append((WEIGHT, WEIGHT if plan.weighted else 1))
    return f"SELECT {_list(outputs)} FROM ({to_sql(plan)}) t"


def _union(branches: list[str]) -> str:
    """Write a union as a balanced tree, since engines limit the depth of a statement."""
    if len(branches) == 1:
        return branches[0]
    middle = len(branches) // 2
    return f"({_union(branches[:middle])}) UNION ALL ({_union(branches[middle:])})"
