"""Running statements over Parquet parts as Spark jobs, which the time limit cancels."""

from __future__ import annotations

import os
import re
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from subsumo.model.errors import Error, InputError, LimitError
from subsumo.monitor import Outcome, interruptibly, no_time_limit
from subsumo.store.spark import launch
from subsumo.store.spark.parts import ParquetPart, Relation, files_of

Item = TypeVar("Item")

# Up to here, scheduling shuffles takes longer than doing all the work in one task.
ONE_TASK_ROWS = 250_000
TASK_ROWS = 1_000_000
_KEPT_VIEWS = 256
_CACHED_VIEWS = 4
_MANY_SCANS = 3
_ROW_GROUP_BYTES = 1 << 24  # a file is split among tasks, and skipped, by row groups

_SETTINGS = {
    "ansi.enabled": "true",  # a count that overflows is an error, not null
    "constraintPropagation.enabled": "false",  # exponential in the number of equal columns
    "sources.parallelPartitionDiscovery.threshold": "100000",
    "execution.arrow.useLargeVarTypes": "false",
    "adaptive.skewJoin.enabled": "true",
    "adaptive.forceOptimizeSkewedJoin": "true",
    "ui.explainMode": "simple",
    "legacy.parameterSubstitution.constantsOnly": "true",  # binds parameters, and does not paste them into the SQL
    "variable.substitute": "false",
}
_FIXED = {"adaptive.enabled": "false", "autoBroadcastJoinThreshold": "-1"}
_ONE_TASK = {
    "maxSinglePartitionBytes": str(2**63 - 1),
    "codegen.wholeStage": "false",
    "codegen.factoryMode": "NO_CODEGEN",
}


class Spread(NamedTuple):
    """How many tasks share a shuffle, and whether Spark may merge small ones and split those of a dominant key."""

    tasks: int
    adaptive: bool


_ALONE = Spread(1, False)


class Statement(NamedTuple):
    sql: str
    tables: Mapping[str, Relation]  # by their names in the SQL
    scans: Mapping[str, int]  # how often it reads each
    parameters: dict[str, str]


class SparkCluster:
    """Works in sessions of its own, so that the settings and views of the user's stay as they are."""

    def __init__(self, source: Any) -> None:
        """`source` is a SparkSession, or a master to connect to at the first job."""
        self._source = source
        self._lock = threading.RLock()
        self._sessions: dict[Spread, Any] = {}
        self._views: dict[tuple[Spread, Relation], str] = {}
        self._cached: dict[str, Any] = {}
        self._names = (f"view{number}" for number in count())

    def close(self) -> None:
        if frames := list(self._cached.values()):
            with suppress(Error, RuntimeError), no_time_limit():  # Spark, or Python, may have stopped
                self._job(lambda: [frame.unpersist() for frame in frames])
        launch.users.discard(self)
        self._sessions, self._views, self._cached = {}, {}, {}

    def warehouse(self) -> str:
        return str(self._job(lambda: self._spark().conf.get("spark.sql.warehouse.dir")))

    def collect(self, statement: Statement) -> pa.Table:
        rows = self._job(lambda: self._frame(statement, None).toArrow())
        return pa.table(rows.columns, names=rows.column_names)  # without Spark's marks on the fields

    def write(self, statement: Statement, path: Path) -> ParquetPart:
        """Whatever reads the part starts from its files, so a lost executor costs only its running tasks."""

        def work() -> None:
            writer = self._frame(statement, None).write
            writer.option("parquet.block.size", _ROW_GROUP_BYTES).parquet(f"file:{path}", compression="snappy")

        self._job(work)
        return ParquetPart.at(path)

    def write_lines(self, statement: Statement, path: Path, spread: Spread) -> list[Path]:
        """The files of text that the tasks wrote, in order."""
        self._job(lambda: self._frame(statement, spread).write.text(f"file:{path}", compression="none"))
        return files_of(path)

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """One task for each item."""

        def work() -> list[Outcome]:
            context = self._spark().sparkContext
            tasks = context.parallelize(items, len(items)).map(function)
            if context.master.startswith("local") and context.pythonExec == "python3":
                # Spark's default may lack this package. A copy, since the context may be the user's.
                tasks.ctx = object.__new__(type(context))
                vars(tasks.ctx).update(vars(context), pythonExec=sys.executable)
            return list(tasks.collect())

        return self._job(work)

    def is_worth_tasks(self, rows: int) -> bool:
        return rows > ONE_TASK_ROWS

    def _spark(self) -> Any:
        with self._lock:
            if isinstance(self._source, str):
                self._source = launch.session_on(self._source)
            launch.users.add(self)
        if self._source.sparkContext._jsc is None:
            raise InputError("the SparkSession is stopped", hint="open the store with a running one")
        return self._source

    def _frame(self, statement: Statement, spread: Spread | None) -> Any:
        sql, tables, scans, parameters = statement
        with self._lock:
            spread = spread or self._spread(sum(relation.rows for relation in tables.values()))
            session = self._session(spread)
            views = {name: self._view(spread, relation) for name, relation in tables.items()}
            for name in (name for name in tables if spread == _ALONE and scans[name] >= _MANY_SCANS):
                self._cache(session, views[name])
            # Sessions share the views, and each has its own tables under the same names.
            names = ", ".join(f"{name} AS (TABLE {view})" for name, view in views.items())
            frame = session.sql(f"WITH {names} {sql}" if names else sql, parameters or None)
            for key in list(self._views)[:-_KEPT_VIEWS]:
                self._sessions[key[0]].catalog.dropTempView(self._views.pop(key))
            return frame

    def _cache(self, session: Any, view: str) -> None:
        """Keep a small table in an executor's memory, as preparing a scan of its files takes longer than reading it."""
        self._cached[view] = self._cached.pop(view, None) or session.table(view).cache()
        for old in list(self._cached)[:-_CACHED_VIEWS]:
            self._cached.pop(old).unpersist()

    def _spread(self, rows: int) -> Spread:
        if not self.is_worth_tasks(rows):
            return _ALONE
        tasks = max(2 * self._spark().sparkContext.defaultParallelism, rows // TASK_ROWS)
        return Spread(1 << (tasks - 1).bit_length(), True)

    def _session(self, spread: Spread) -> Any:
        if spread not in self._sessions:
            settings = {**_SETTINGS, "shuffle.partitions": str(spread.tasks), "adaptive.enabled": "true"}
            settings |= {} if spread.adaptive else _FIXED
            settings |= _ONE_TASK if spread == _ALONE else {}
            session = self._spark().newSession()
            for name, value in settings.items():
                session.conf.set(f"spark.sql.{name}", value)
            self._sessions[spread] = session
        return self._sessions[spread]

    def _view(self, spread: Spread, relation: Relation) -> str:
        name = self._views.pop((spread, relation), None)
        if name is None:
            session, name = self._sessions[spread], next(self._names)
            frame = _scan(session, relation)
            (frame.coalesce(1) if spread == _ALONE else frame).createTempView(name)
        self._views[spread, relation] = name  # the latest used come last
        return name

    def _job(self, work: Callable[[], Outcome]) -> Outcome:
        group = f"subsumo-{os.urandom(8).hex()}"

        def run() -> Outcome:
            # This is a thread of its own, so the user's job group stays.
            self._spark().sparkContext.setJobGroup(group, "Subsumo", interruptOnCancel=True)
            return work()

        def cancel() -> None:
            if not isinstance(self._source, str) and self._source.sparkContext._jsc is not None:
                self._source.sparkContext.cancelJobGroup(group)

        try:
            return interruptibly(run, cancel)
        except Error:
            raise
        except Exception as error:
            if isinstance(error, OSError) or type(error).__module__.startswith(("py4j", "pyspark")):
                raise _failure(error) from None
            raise


def _scan(session: Any, relation: Relation) -> Any:
    if not relation.parts:
        return session.sql(f"SELECT {', '.join(f'CAST(NULL AS {t}) AS {n}' for n, t in relation.columns)} WHERE 1 = 0")
    # Spark reads a path as a pattern. With the columns given, it needs no job to find them.
    paths = [re.sub(r"[][{}*?\\]", r"\\\g<0>", f"file:{part.path}") for part in relation.parts]
    return session.read.schema(", ".join(map(" ".join, relation.columns))).parquet(*paths)


def _failure(error: Exception) -> Error:
    text = str(error)
    if "ARITHMETIC_OVERFLOW" in text or "NUMERIC_VALUE_OUT_OF_RANGE" in text:
        return LimitError("the query has more than 10^38 solutions", hint="use SELECT DISTINCT")
    if "ModuleNotFoundError" in text or "PYTHON_VERSION_MISMATCH" in text:
        hint = "pip install 'subsumo[spark]' on every worker, and name that Python in PYSPARK_PYTHON"
        return InputError("the executors cannot import Subsumo", hint=hint)
    if "No space left" in text or "File too large" in text:
        return LimitError("the store cannot use the disk: it is full", hint="free some space; the store is as it was")
    if "OutOfMemory" in text:
        return LimitError("Spark ran out of memory", hint="raise spark.executor.memory, or narrow the query")
    hint = "the store is as it was; every executor must see its folder and the input files at the same paths"
    return LimitError(f"a Spark job failed: {launch.cause(error)}", hint=hint)
