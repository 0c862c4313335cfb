"""Turning the exceptions of Python and of the engines into the errors that users meet."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from subsumo.model.errors import EngineError, Error, LimitError

# By package name, so that no engine has to be imported.
_ENGINES = {
    "_duckdb": "DuckDB",
    "duckdb": "DuckDB",
    "psycopg": "PostgreSQL",
    "py4j": "Spark",
    "pyspark": "Spark",
    "pyarrow": "Arrow",
    "clingo": "clingo",
    "pyDatalog": "pyDatalog",
}
_CAUSE_LENGTH = 300  # an engine may quote a whole statement


def engine_failure(engine: str, error: Exception) -> EngineError:
    """Return the error for a failure of which nothing is known but the engine's own words."""
    cause = str(error).strip().partition("\n")[0][:_CAUSE_LENGTH] or type(error).__name__
    return EngineError(f"{engine} failed: {cause}", hint="if a smaller input fails too, please report it")


@contextmanager
def translated() -> Iterator[None]:
    """Translate what can go wrong anywhere, and what an engine's adapter let through.

    Commands, requests and the public Python names all run within this. Other exceptions are bugs, and pass unchanged.
    """
    try:
        yield
    except Error:
        raise
    except MemoryError:
        raise LimitError("out of memory", hint="narrow the query, or use less data") from None
    except RecursionError:
        hint = "split the longest chain of patterns, rules or nested terms, or lower the depth"
        raise LimitError("the input is chained or nested too deeply for Python's stack", hint=hint) from None
    except Exception as error:
        if engine := _engine_behind(error):
            raise engine_failure(engine, error) from error
        raise


def _engine_behind(error: Exception) -> str | None:
    """Return the engine that defines the exception or raised it. clingo and pyDatalog raise Python's own classes."""
    innermost = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][-1]
    modules = (type(error).__module__, innermost.f_globals.get("__name__", ""))
    return next(filter(None, (_ENGINES.get(module.partition(".")[0]) for module in modules)), None)
