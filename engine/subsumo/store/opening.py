"""From what a user gives as a store to the store."""

from __future__ import annotations

import os
import re
import weakref
from pathlib import Path
from typing import Any, TypeAlias

from subsumo.concurrency import Lock
from subsumo.model.errors import InputError, Position
from subsumo.monitor import no_time_limit
from subsumo.store.base import Store
from subsumo.store.duckdb.file import FileStore
from subsumo.store.duckdb.memory import MemoryStore

# None, a path, a URL, or a SparkSession with or without its folder.
Location: TypeAlias = str | os.PathLike[str] | Any | None

_SCHEME = re.compile(r"([A-Za-z][\w+.-]+)://")
# Also what was meant as such a URL: taken for a file's name, it would show its password.
_POSTGRES = re.compile(r"\s*(jdbc:)?postgres(ql)?(:|//)|(?![\w+.-]+://).*\bpassword\s*=", re.IGNORECASE)
_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)
_LEAST_MEMORY = 100_000_000
_MOST_MEMORY = 1 << 60  # DuckDB refuses a cap that overflows 64 bits

# A process locks a file once, so its knowledge bases share the store.
_files: weakref.WeakValueDictionary[Path, FileStore] = weakref.WeakValueDictionary()
_lock = Lock()


def open_store(location: Location, memory: str | int | None = None, create: bool = True) -> Store:
    """The store at a location. `release` it afterwards."""
    cap = memory_in_bytes(memory)
    if isinstance(location, Store):
        return location
    if location is None:
        return MemoryStore(cap)
    if not _is_file(location):
        return _server_store(location, create, scratch=False)
    path = Path(location)
    if not (create or path.exists()):
        raise InputError("there is no such store", Position(str(path)), f"make it: subsumo load -d FILE --store {path}")
    with _lock:
        store = _files.get(path.resolve())
        if store is not None and not store.is_in_place:
            store.close()
        if store is None or store.is_closed:
            store = _files[path.resolve()] = FileStore(path, cap)
        return store


def scratch_store(location: Location, memory: str | int | None = None) -> Store:
    """An empty store on the location's engine, which leaves the data there alone and is deleted when it closes."""
    cap = memory_in_bytes(memory)
    return MemoryStore(cap) if location is None or _is_file(location) else _server_store(location, True, scratch=True)


def release(store: Store, discard: bool = False) -> None:
    """Close the store, unless a knowledge base still uses it."""
    with no_time_limit(), _lock:
        if not store.users:
            store.close(discard)


def _is_file(location: Location) -> bool:
    if isinstance(location, str) and _POSTGRES.match(location):
        return False
    return isinstance(location, os.PathLike) or (isinstance(location, str) and not _SCHEME.match(location.strip()))


def _is_spark(location: Location) -> bool:
    session = location[0] if isinstance(location, tuple) and location else location
    return any(kind.__module__.startswith("pyspark.") for kind in type(session).__mro__)


def _server_store(location: Location, create: bool, scratch: bool) -> Store:
    if isinstance(location, str) and _POSTGRES.match(location):
        return _postgres_store(location, create, scratch)
    scheme = _SCHEME.match(location.strip()) if isinstance(location, str) else None
    if (scheme and scheme[1].lower() == "spark") or _is_spark(location):
        from subsumo.store.spark.store import SparkStore

        return SparkStore(location, create, scratch)
    kind = f"a {scheme[1]}:// URL" if scheme else type(location).__name__
    hint = "give a file, a postgresql:// or spark:// URL, or a SparkSession"
    raise InputError(f"{kind} is not a store", hint=hint)


def _postgres_store(url: str, create: bool, scratch: bool) -> Store:
    try:
        from subsumo.store.postgres.store import PostgresStore
    except ImportError:
        raise InputError("a PostgreSQL store needs psycopg", hint="pip install 'subsumo[postgres]'") from None
    return PostgresStore(url, create, scratch)


def memory_in_bytes(memory: str | int | None) -> int | None:
    if memory is None:
        return None
    size = _SIZE.fullmatch(str(memory))
    if size is None:
        raise InputError(f"{memory!r} is not an amount of memory", hint="write it like 2GB or 800MB")
    unit = (1024 if size[3] else 1000) ** " kmgt".index((size[2] or " ").lower())
    cap = int(min(float(size[1]) * unit, _MOST_MEMORY))
    if cap < _LEAST_MEMORY:
        raise InputError(f"{memory} is too little memory", hint="allow at least 100MB")
    return cap
