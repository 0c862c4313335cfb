"""Plans as SQL. Only generated names and numbers ever appear in it: text is bound as a parameter."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from subsumo.relational.plan import (
    TAGS,
    Aggregate,
    Closure,
    Compare,
    Condition,
    Count,
    Distinct,
    Empty,
    Extent,
    HasKind,
    Join,
    LeftJoin,
    Numbered,
    Plan,
    Project,
    Select,
    SemiJoin,
    Slice,
    SortKey,
    Table,
    Tagged,
    Union,
    Values,
)
from subsumo.relational.pushdown import merged
from subsumo.relational.scalars import NULL, UNBOUND, WEIGHT, Apply, ColumnType, Scalar, Text, apply, type_of
from subsumo.store.dialect import Dialect
from subsumo.store.literals import extent_plan

# SQL has no relation without columns.
FILLER = "unit"
MAX_LIMIT = 2**31 - 1  # Spark's
_ANY_WIDTH = ("=", "<>", "<", "<=", ">", ">=", "IN", "NULLIF", "COUNT")
_RESULT_TYPES = {"COUNT": "INT", "COUNT DISTINCT": "INT", "SUM": "WIDE"}
_ARITHMETIC = ("+", "-", "*", "/", "SINGLE", "INT")

_Outputs: TypeAlias = Iterable[tuple[str, Scalar | Tagged]]


def stored_columns(plan: Plan) -> tuple[str, ...]:
    """The columns that the plan's SQL returns."""
    return (*plan.columns, WEIGHT) if plan.weighted else plan.columns or (FILLER,)


def order_by(order: Sequence[SortKey]) -> str:
    def key(column: str, descending: bool) -> str:
        nulls = "" if type_of(column) == ColumnType.ID else " NULLS LAST" if descending else " NULLS FIRST"
        return f"{column}{' DESC' if descending else ''}{nulls}"

    return f"ORDER BY {', '.join(key(*each) for each in order)}" if order else ""


class SqlWriter:
    """Writes the statements of one session.

    >>> SqlWriter(Dialect("${0}")).query(Select(Table("names", ("text_0",)), (apply("STARTS", "text_0", Text("Ro")),)))
    'SELECT text_0 FROM names WHERE starts_with(text_0, $1)'
    """

    def __init__(self, dialect: Dialect, extent: Callable[[Extent], Plan] = extent_plan) -> None:
        self._extent = extent
        self.dialect = dialect
        self.views: dict[str, str] = {}  # the query that a table's name stands for
        self.texts: dict[str, int] = {}  # with their numbers as parameters

    def parameters(self, sql: str) -> dict[int, str]:
        """The texts that a statement needs, by number."""
        return {number: text for text, number in self.texts.items() if self.dialect.parameter.format(number) in sql}

    def query(self, plan: Plan) -> str:
        match plan:
            case Table() | Extent() | Select():
                return f"SELECT {', '.join(stored_columns(plan))} FROM {self._filtered(plan)}"
            case Empty(columns) | Values(columns, ()):
                return f"SELECT {self._list((column, _missing(column)) for column in columns)} WHERE 1 = 0"
            case Values(columns, rows) if columns and self.dialect.has("COLUMN"):
                listed = (
                    self.dialect.template("COLUMN").format(",".join(map(str, ids))) for ids in zip(*rows, strict=True)
                )
                return f"SELECT {self._list(zip(columns, listed, strict=True))}"
            case Values(columns, rows):
                written = ", ".join(f"({', '.join(map(str, row or (1,)))})" for row in rows)
                typed = self._list((column, apply("ID", column)) for column in columns)
                return f"SELECT {typed} FROM (VALUES {written}) t ({', '.join(stored_columns(plan))})"
            case SemiJoin(inner, other, negated):
                exists = f"EXISTS (SELECT 1 FROM ({self.query(other)}) u WHERE {_agreement(inner, other)})"
                return f"SELECT * FROM ({self.query(inner)}) t WHERE {'NOT ' if negated else ''}{exists}"
            case Project():
                inner, outputs = (plan := merged(plan)).input, plan.outputs
                if isinstance(inner, Join) and all(isinstance(value, str) for _, value in outputs):
                    return self._join(inner, outputs)
                weight = [(WEIGHT, WEIGHT)] if inner.weighted else []
                return f"SELECT {self._list((*outputs, *weight))} FROM {self._filtered(inner, outputs)}"
            case Join():
                return self._join(plan, zip(plan.columns, plan.columns, strict=True))
            case LeftJoin():
                return self._left_join(plan)
            case Union(inputs):
                return _balanced("({0}) UNION ALL ({1})", [self._branch(inner, plan) for inner in inputs])
            case Distinct(inner, ()):
                return f"SELECT 1 AS {FILLER} FROM {self._filtered(inner)} LIMIT 1"
            case Distinct(inner, columns):
                return f"SELECT DISTINCT {', '.join(columns)} FROM {self._filtered(inner)}"
            case Count(inner, columns):
                total = apply("SUM", WEIGHT) if inner.weighted else apply("COUNT", 1)
                grouped = self.query(Aggregate(inner, columns, ((WEIGHT, total),)))
                return grouped if columns else f"{grouped} HAVING COUNT(*) > 0"
            case Aggregate(inner, keys, functions):
                grouping = f" GROUP BY {', '.join(keys)}" if keys else ""
                outputs = (*zip(keys, keys, strict=True), *functions)
                return f"SELECT {self._list(outputs)} FROM {self._filtered(inner)}{grouping}"
            case Numbered(inner, order, column):
                kept = stored_columns(inner) if inner.weighted else inner.columns
                position = f"CAST(ROW_NUMBER() OVER ({_window_order(inner, order)}) AS BIGINT) AS {column}"
                numbered = (*inner.columns, position, *kept[len(inner.columns) :])
                return f"SELECT {', '.join(numbered)} FROM {self._filtered(inner)}"
            case Slice():
                return self._slice(plan)
            case Closure(seeds, edges):
                step = f"SELECT r.origin, e.goal FROM reached r JOIN ({self.query(edges)}) e ON r.goal = e.origin"
                reached = f"WITH RECURSIVE reached (origin, goal) AS (({self.query(seeds)}) UNION {step})"
                return f"SELECT * FROM ({reached} SELECT origin, goal FROM reached) t"
        raise AssertionError(plan)

    def expression(self, value: Condition | Tagged, is_compared: bool = False) -> str:
        match value:
            case str():
                return value
            case int() if abs(value) < 2**63:  # Arithmetic on a bare number might have only 32 bits.
                return str(value) if is_compared else f"CAST({value} AS BIGINT)"
            case int() | float():
                return self.dialect.template("WIDE" if isinstance(value, int) else "REAL").format(f"'{value!r}'")
            case Text(text):
                return self.dialect.parameter.format(self.texts.setdefault(text, len(self.texts) + 1))
            case Compare(left, operator, right):
                return f"{left} {operator} {right}"
            case HasKind(column, kind, negated):
                return f"({column} & 3) {'<>' if negated else '='} {kind.value}"
            case Tagged(column, tag):
                return f"-1 - {tag} - {column} * {TAGS}"
        template = self.dialect.template(value.operator)
        written = [self.expression(argument, value.operator in _ANY_WIDTH) for argument in value.arguments]
        if value.operator in ("AND", "OR", "CONCAT"):
            return _balanced(template, written)
        return template.format(*written, all=", ".join(written), rest=", ".join(written[1:]))

    def _filtered(self, plan: Plan, outputs: _Outputs = ()) -> str:
        """What follows FROM, to read the plan's rows. Less nesting takes an engine less time to plan."""
        conditions: list[Condition] = []
        while isinstance(plan, Select):
            conditions[:0], plan = plan.conditions, plan.input
        plan = self._extent(plan) if isinstance(plan, Extent) else plan
        if isinstance(plan, Table):
            source = f"({self.views[plan.name]}) t" if plan.name in self.views else plan.name
        elif self.dialect.fence and any(map(_may_overflow, (*conditions, *(value for _, value in outputs)))):
            source = f"({self.dialect.fence.format(self.query(plan))}) t"
        else:
            source = f"({self.query(plan)}) t"
        return f"{source} WHERE {' AND '.join(map(self.expression, conditions))}" if conditions else source

    def _list(self, outputs: _Outputs) -> str:
        def item(name: str, value: Scalar | Tagged) -> str:
            if isinstance(value, Apply | Text) or (isinstance(value, int) and type_of(name) == ColumnType.WIDE):
                cast = type_of(name).name
                is_typed = isinstance(value, Apply) and _RESULT_TYPES.get(value.operator, value.operator) == cast
                value = value if is_typed else apply(cast, value)
            return name if value == name else f"{self.expression(value)} AS {name}"

        return ", ".join(item(*output) for output in outputs) or f"1 AS {FILLER}"

    def _join(self, plan: Join, outputs: _Outputs) -> str:
        sources: dict[str, str] = {}
        equalities = []
        for index, inner in enumerate(plan.inputs):
            for column in inner.columns:
                if sources.setdefault(column, f"t{index}.{column}") != f"t{index}.{column}":
                    equalities.append(f"{sources[column]} = t{index}.{column}")
        sources = {name: sources[str(column)] for name, column in outputs}
        if plan.weighted:
            sources[WEIGHT] = " * ".join(f"t{i}.{WEIGHT}" for i, inner in enumerate(plan.inputs) if inner.weighted)
        tables = ", ".join(f"({self.query(inner)}) t{index}" for index, inner in enumerate(plan.inputs))
        where = f" WHERE {' AND '.join(equalities)}" if equalities else ""
        return f"SELECT {self._list(sources.items())}{f' FROM {tables}' if tables else ''}{where}"

    def _left_join(self, plan: LeftJoin) -> str:
        left, right = plan.inputs
        outputs = {column: f"t.{column}" for column in left.columns}
        for column in plan.columns[len(left.columns) :]:
            outputs[column] = f"COALESCE(u.{column}, {UNBOUND})" if type_of(column) == ColumnType.ID else f"u.{column}"
        if plan.weighted:
            weights = [f"t.{WEIGHT}"] * left.weighted + [f"COALESCE(u.{WEIGHT}, 1)"] * right.weighted
            outputs[WEIGHT] = " * ".join(weights)
        tables = f"({self.query(left)}) t LEFT JOIN ({self.query(right)}) u"
        return f"SELECT {self._list(outputs.items())} FROM {tables} ON {_agreement(left, right)}"

    def _branch(self, plan: Plan, union: Union) -> str:
        outputs: list[tuple[str, Scalar]] = [(c, c if c in plan.columns else _missing(c)) for c in union.columns]
        if union.weighted:
            outputs.append((WEIGHT, WEIGHT if plan.weighted else 1))
        return f"SELECT {self._list(outputs)} FROM {self._filtered(plan)}"

    def _slice(self, plan: Slice) -> str:
        inner, offset = plan.input, plan.offset
        end = None if plan.limit is None else offset + plan.limit
        if not plan.per and end is not None and end <= MAX_LIMIT:  # Engines find the first few without sorting all.
            first = f"{self.query(Select(inner, ()))} {order_by(plan.order)} LIMIT"
            if not inner.weighted:
                return f"SELECT * FROM ({first} {plan.limit} OFFSET {offset}) t"
            source = f"({first} {end}) t"
        else:
            source = self._filtered(inner)
        # A row takes the positions after `reached - weight`, up to `reached`.
        window = f"PARTITION BY {', '.join(plan.per)} " * bool(plan.per) + _window_order(inner, plan.order)
        running = f"SUM({WEIGHT}) OVER ({window} ROWS UNBOUNDED PRECEDING)"
        reached = running if inner.weighted else f"ROW_NUMBER() OVER ({window})"
        low = f"GREATEST(reached - {WEIGHT if inner.weighted else 1}, {offset})"
        high = "reached" if end is None else f"LEAST(reached, {end})"
        outputs: list[tuple[str, Scalar]] = list(zip(inner.columns, inner.columns, strict=True))
        outputs += [(WEIGHT, apply("-", high, low))] if inner.weighted else []
        return (
            f"SELECT {self._list(outputs)} FROM (SELECT *, {reached} AS reached FROM {source}) t WHERE {low} < {high}"
        )


def _may_overflow(value: Condition | Tagged) -> bool:
    """Arithmetic is safe on the rows of its input, but not on all the literals that a join below it reads."""
    return isinstance(value, Apply) and (value.operator in _ARITHMETIC or any(map(_may_overflow, value.arguments)))


def _missing(column: str) -> Scalar:
    return UNBOUND if type_of(column) == ColumnType.ID else NULL


def _agreement(left: Plan, right: Plan) -> str:
    return " AND ".join(f"t.{column} = u.{column}" for column in left.columns if column in right.columns) or "1 = 1"


def _window_order(plan: Plan, order: Sequence[SortKey]) -> str:
    """Spark wants an order even where all rows are alike."""
    return order_by(order or [SortKey(stored_columns(plan)[0])])


def _balanced(template: str, operands: Sequence[str]) -> str:
    """Write an associative operator as a balanced tree, since engines limit the depth of a statement."""
    if len(operands) == 1:
        return operands[0]
    middle = len(operands) // 2
    return template.format(_balanced(template, operands[:middle]), _balanced(template, operands[middle:]))
