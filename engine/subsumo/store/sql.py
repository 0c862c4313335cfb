"""Plans as SQL. Only generated names and numbers ever appear in it: text is bound as a parameter.

An engine parses and binds each level of nesting, which for a small join takes longer than running it. So renamings,
filters and joins share one SELECT with the operator above them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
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
_COMPARING = ("=", "<>", "<", "<=", ">", ">=", "IN", "IS NOT NULL", "KIND", "AND", "OR", "NOT")
_RESULT_TYPES = {"COUNT": "INT", "COUNT DISTINCT": "INT", "SUM": "WIDE"}
_ARITHMETIC = ("+", "-", "*", "/", "SINGLE", "INT")

_MAX_MERGED = 8  # tables in one FROM, past which a join within a join is planned on its own

_Outputs: TypeAlias = Iterable[tuple[str, Scalar | Tagged]]
_Names: TypeAlias = Mapping[str, str]  # the SQL for each column of a plan


@dataclass
class _From:
    """The FROM and WHERE clauses of a SELECT that is being written."""

    tables: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)

    def add(self, source: str, columns: Iterable[str]) -> _Names:
        alias = f"t{len(self.tables)}"
        self.tables.append(f"{source} {alias}")
        return {column: f"{alias}.{column}" for column in columns}

    def __str__(self) -> str:
        where = f" WHERE {' AND '.join(self.conditions)}" if self.conditions else ""
        return f" FROM {', '.join(self.tables)}{where}" if self.tables else where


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
    'SELECT t0.text_0 AS text_0 FROM names t0 WHERE starts_with(t0.text_0, $1)'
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
            case Table() | Extent() | Select() | Join():
                return self._select(plan, zip(plan.columns, plan.columns, strict=True))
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
            case SemiJoin():
                return self._semi_join(plan)
            case Project():
                plan = merged(plan)
                if isinstance(plan.input, Aggregate) and (renamed := _renamed_totals(plan.input, plan.outputs)):
                    return self._aggregate(plan.input, renamed)
                return self._select(plan.input, plan.outputs)
            case LeftJoin():
                return self._left_join(plan)
            case Union(inputs):
                return _balanced("({0}) UNION ALL ({1})", [self._branch(inner, plan) for inner in inputs])
            case Distinct(inner, ()):
                return f"SELECT 1 AS {FILLER}{self._from(inner)[0]} LIMIT 1"
            case Distinct(inner, columns):
                source, names = self._from(inner)
                return f"SELECT DISTINCT {self._list(zip(columns, columns, strict=True), names)}{source}"
            case Count(inner, columns):
                total = apply("SUM", WEIGHT) if inner.weighted else apply("COUNT", 1)
                grouped = self.query(Aggregate(inner, columns, ((WEIGHT, total),)))
                return grouped if columns else f"{grouped} HAVING COUNT(*) > 0"
            case Aggregate(_, keys, functions):
                return self._aggregate(plan, (*zip(keys, keys, strict=True), *functions))
            case Numbered(inner, order, column):
                kept = stored_columns(inner) if inner.weighted else inner.columns
                position = f"CAST(ROW_NUMBER() OVER ({_window_order(inner, order)}) AS BIGINT) AS {column}"
                numbered = (*inner.columns, position, *kept[len(inner.columns) :])
                return f"SELECT {', '.join(numbered)} FROM ({self.query(inner)}) t"
            case Slice():
                return self._slice(plan)
            case Closure(seeds, edges):
                step = f"SELECT r.origin, e.goal FROM reached r JOIN ({self.query(edges)}) e ON r.goal = e.origin"
                reached = f"WITH RECURSIVE reached (origin, goal) AS (({self.query(seeds)}) UNION {step})"
                return f"SELECT * FROM ({reached} SELECT origin, goal FROM reached) t"
        raise AssertionError(plan)

    def first(self, plan: Plan, order: Sequence[SortKey], limit: int) -> str:
        """The query for the first rows in an order, or for any rows if the order is empty."""
        has_limit = isinstance(plan, Distinct) and not plan.columns
        return " ".join(
            filter(None, (self.query(Select(plan, ()) if has_limit else plan), order_by(order), f"LIMIT {limit}"))
        )

    def expression(self, value: Condition | Tagged, names: _Names | None = None, is_compared: bool = False) -> str:
        names = names or {}
        match value:
            case str():
                return names.get(value, value)
            case int() if abs(value) < 2**63:  # Arithmetic on a bare number might have only 32 bits.
                return str(value) if is_compared else f"CAST({value} AS BIGINT)"
            case int() | float():
                return self.dialect.template("WIDE" if isinstance(value, int) else "REAL").format(f"'{value!r}'")
            case Text(text):
                return self.dialect.parameter.format(self.texts.setdefault(text, len(self.texts) + 1))
            case Compare(left, operator, right):
                return f"{self.expression(left, names, True)} {operator} {self.expression(right, names, True)}"
            case HasKind(column, kind, negated):
                return f"({names.get(column, column)} & 3) {'<>' if negated else '='} {kind.value}"
            case Tagged(column, tag):
                return f"-1 - {tag} - {names.get(column, column)} * {TAGS}"
        template = self.dialect.template(value.operator)
        written = [self.expression(argument, names, value.operator in _ANY_WIDTH) for argument in value.arguments]
        if value.operator in ("AND", "OR", "CONCAT"):
            return _balanced(template, written)
        return template.format(*written, all=", ".join(written), rest=", ".join(written[1:]))

    def _select(self, plan: Plan, outputs: _Outputs) -> str:
        outputs = (*outputs, *[(WEIGHT, WEIGHT)] * plan.weighted)
        source, names = self._from(plan, outputs)
        return f"SELECT {self._list(outputs, names)}{source}"

    def _aggregate(self, plan: Aggregate, outputs: _Outputs) -> str:
        source, names = self._from(plan.input)
        grouping = f" GROUP BY {', '.join(names[key] for key in plan.keys)}" if plan.keys else ""
        return f"SELECT {self._list(outputs, names)}{source}{grouping}"

    def _from(self, plan: Plan, outputs: _Outputs = ()) -> tuple[_From, _Names]:
        """Return the clauses that read the plan's rows, for a SELECT that computes the outputs."""
        conditions: list[Condition] = []
        while isinstance(plan, Select):
            conditions[:0], plan = plan.conditions, plan.input
        plan = self._extent(plan) if isinstance(plan, Extent) else plan
        computed = (*conditions, *(value for _, value in outputs))
        source = _From()
        if self.dialect.fence and not isinstance(plan, Table) and any(map(_may_overflow, computed)):
            names = source.add(f"({self.dialect.fence.format(self.query(plan))})", stored_columns(plan))
        else:
            names = self._merge(plan, source)
        if len(source.tables) > 1 and not all(map(_only_compares, conditions)):
            # Beside the join's own conditions, DuckDB would compute this for the rows that the join drops too.
            joined = f"(SELECT {self._list(names.items())}{source})"
            names = (source := _From()).add(joined, names)
        source.conditions += (self.expression(condition, names) for condition in conditions)
        return source, names

    def _merge(self, plan: Plan, source: _From) -> _Names:
        """Add the plan to the clauses: as a subquery, unless it only reads, renames, filters or joins."""
        match plan := merged(plan) if isinstance(plan, Project) else plan:
            case Extent():
                return self._merge(self._extent(plan), source)
            case Table(name):
                return source.add(self._stored(name), stored_columns(plan))
            case Project(inner, outputs) if all(isinstance(value, str) for _, value in outputs):
                names = self._merge(inner, source)
                return {name: names[str(column)] for name, column in (*outputs, *[(WEIGHT, WEIGHT)] * plan.weighted)}
            case Select(inner, conditions) if all(map(_only_compares, conditions)):
                names = self._merge(inner, source)
                source.conditions += (self.expression(condition, names) for condition in conditions)
                return names
            case Join(inputs) if not source.tables or len(source.tables) + len(inputs) <= _MAX_MERGED:
                joined: dict[str, str] = {}
                weights = []
                for inner in inputs:
                    names = self._merge(inner, source)
                    for column in inner.columns:
                        if joined.setdefault(column, names[column]) != names[column]:
                            source.conditions.append(f"{joined[column]} = {names[column]}")
                    weights += [names[WEIGHT]] if inner.weighted else []
                return joined | ({WEIGHT: f"({' * '.join(weights)})"} if weights else {})
        return source.add(f"({self.query(plan)})", stored_columns(plan))

    def _stored(self, name: str) -> str:
        """Return a table in a form that can take an alias. The name of a work table may end in one already."""
        if name in self.views:
            return f"({self.views[name]})"
        return f"(SELECT * FROM {name})" if " " in name else name

    def _list(self, outputs: _Outputs, names: _Names | None = None) -> str:
        def item(name: str, value: Scalar | Tagged) -> str:
            if isinstance(value, Apply | Text) or (isinstance(value, int) and type_of(name) == ColumnType.WIDE):
                cast = type_of(name).name
                is_typed = isinstance(value, Apply) and _RESULT_TYPES.get(value.operator, value.operator) == cast
                value = value if is_typed else apply(cast, value)
            return name if (written := self.expression(value, names)) == name else f"{written} AS {name}"

        return ", ".join(item(*output) for output in outputs) or f"1 AS {FILLER}"

    def _side(self, plan: Plan, alias: str) -> tuple[str, _Names]:
        """Return one table or subquery, to stand beside JOIN."""
        columns = {column: column for column in stored_columns(plan)}
        inner = plan
        while isinstance(inner, Project) and all(isinstance(value, str) for _, value in inner.outputs):
            sources = dict(inner.outputs)
            columns, inner = {name: str(sources.get(column, column)) for name, column in columns.items()}, inner.input
        inner = self._extent(inner) if isinstance(inner, Extent) else inner
        written = self._stored(inner.name) if isinstance(inner, Table) else f"({self.query(inner)})"
        return f"{written} {alias}", {name: f"{alias}.{column}" for name, column in columns.items()}

    def _semi_join(self, plan: SemiJoin) -> str:
        (kept, names), (other, other_names) = self._side(plan.input, "t"), self._side(plan.other, "u")
        agreement = _agreement(plan.columns, names, other_names)
        listed = self._list((column, names[column]) for column in (*plan.columns, *[WEIGHT] * plan.weighted))
        if self.dialect.has_semi_joins:
            return f"SELECT {listed} FROM {kept} {'ANTI' if plan.negated else 'SEMI'} JOIN {other} ON {agreement}"
        exists = f"EXISTS (SELECT 1 FROM {other} WHERE {agreement})"
        return f"SELECT {listed} FROM {kept} WHERE {'NOT ' if plan.negated else ''}{exists}"

    def _left_join(self, plan: LeftJoin) -> str:
        left, right = plan.inputs
        (kept, names), (other, other_names) = self._side(left, "t"), self._side(right, "u")
        outputs = {column: names[column] for column in left.columns}
        for column in plan.columns[len(left.columns) :]:
            is_id = type_of(column) == ColumnType.ID
            outputs[column] = f"COALESCE({other_names[column]}, {UNBOUND})" if is_id else other_names[column]
        if plan.weighted:
            weights = [f"t.{WEIGHT}"] * left.weighted + [f"COALESCE(u.{WEIGHT}, 1)"] * right.weighted
            outputs[WEIGHT] = " * ".join(weights)
        agreement = _agreement(left.columns, names, other_names)
        return f"SELECT {self._list(outputs.items())} FROM {kept} LEFT JOIN {other} ON {agreement}"

    def _branch(self, plan: Plan, union: Union) -> str:
        outputs: list[tuple[str, Scalar]] = [(c, c if c in plan.columns else _missing(c)) for c in union.columns]
        if union.weighted:
            outputs.append((WEIGHT, WEIGHT if plan.weighted else 1))
        source, names = self._from(plan)
        return f"SELECT {self._list(outputs, names)}{source}"

    def _slice(self, plan: Slice) -> str:
        inner, offset = plan.input, plan.offset
        end = None if plan.limit is None else offset + plan.limit
        if not plan.per and end is not None and end <= MAX_LIMIT:  # Engines find the first few without sorting all.
            if not inner.weighted:
                return f"SELECT * FROM ({self.first(inner, plan.order, end - offset)} OFFSET {offset}) t"
            source = f"({self.first(inner, plan.order, end)}) t"
        else:
            source = f"({self.query(inner)}) t"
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


def _only_compares(value: Condition) -> bool:
    return not isinstance(value, Apply) or (value.operator in _COMPARING and all(map(_only_compares, value.arguments)))


def _renamed_totals(plan: Aggregate, outputs: _Outputs) -> list[tuple[str, Scalar]] | None:
    """Return the outputs in terms of the aggregate's input, if they only pick and rename its columns."""
    definitions: dict[Scalar | Tagged, Scalar] = dict((*zip(plan.keys, plan.keys, strict=True), *plan.outputs))
    if all(isinstance(value, str) and type_of(value) == type_of(name) for name, value in outputs):
        return [(name, definitions[value]) for name, value in outputs]
    return None


def _missing(column: str) -> Scalar:
    return UNBOUND if type_of(column) == ColumnType.ID else NULL


def _agreement(columns: Sequence[str], left: _Names, right: _Names) -> str:
    return " AND ".join(f"{left[column]} = {right[column]}" for column in columns if column in right) or "1 = 1"


def _window_order(plan: Plan, order: Sequence[SortKey]) -> str:
    """Spark wants an order even where all rows are alike."""
    return order_by(order or [SortKey(stored_columns(plan)[0])])


def _balanced(template: str, operands: Sequence[str]) -> str:
    """Write an associative operator as a balanced tree, since engines limit the depth of a statement."""
    if len(operands) == 1:
        return operands[0]
    middle = len(operands) // 2
    return template.format(_balanced(template, operands[:middle]), _balanced(template, operands[middle:]))
