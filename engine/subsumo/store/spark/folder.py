"""The folder of a store: a manifest that names the parts of each table, and the locks that guard them.

`data/` holds the parts, and `work/` a folder for each process. A change takes effect when the manifest is replaced.
"""

from __future__ import annotations

import fcntl
import json
import os
import shutil
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO

from subsumo.model.errors import InputError, Position
from subsumo.monitor import checkpoint
from subsumo.store.catalog import FORMAT, Catalog
from subsumo.store.spark.parts import DERIVED_COLUMNS, FIXED_TABLES, FORMAT_2_TABLES, ParquetPart, Relation

MANIFEST = "subsumo.json"
TRANSIENT = ".subsumo-"  # begins the names of half-written manifests and of scratch stores
_LOCK_PATIENCE_SECONDS = 2


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._position = Position(str(path))
        self._work = path / "work" / os.urandom(8).hex()
        self._claim = ExitStack()
        self._claiming = threading.Lock()
        self._numbers = count()

    def holds_store(self) -> bool:
        """Tell a store from a missing or empty folder. Refuse anything else, also a store of an unknown format."""
        if (self.path / MANIFEST).is_file():
            self.parse(self.manifest())
            return True
        if self.path.exists() and not self.path.is_dir():
            raise self._foreign()
        if self.path.exists() and not all(entry.name.startswith(TRANSIENT) for entry in self.path.iterdir()):
            raise self._foreign()
        return False

    def create(self) -> bool:
        """Make an empty store. Return False if another process was quicker."""
        self.path.mkdir(parents=True, exist_ok=True)
        with self._drafted(Catalog(), {name: [] for name in FIXED_TABLES}) as draft, suppress(FileExistsError):
            os.link(draft, self.path / MANIFEST)
            return True
        return False

    def delete(self) -> None:
        """Delete all that a store puts in its folder, the manifest last."""
        for name in ("data", "work"):
            shutil.rmtree(self.path / name, ignore_errors=True)
        for name in ("readers.lock", "writer.lock", MANIFEST):
            (self.path / name).unlink(missing_ok=True)

    def manifest(self) -> bytes:
        return (self.path / MANIFEST).read_bytes()

    def parse(self, manifest: bytes) -> tuple[Catalog, dict[str, Relation]]:
        try:
            fields = json.loads(manifest)
            catalog = Catalog.from_json(fields["format"], json.dumps(fields.get("catalog")), self._position.source)
            tables = {}
            for name in (*FIXED_TABLES, *(stored.table for stored in catalog.saturations)):
                listed = [] if catalog.format < 2 and name in FORMAT_2_TABLES else fields["tables"][name]
                if not all(part["name"].isalnum() for part in listed):
                    raise self._foreign()
                parts = tuple(ParquetPart(self.path / "data" / part["name"], int(part["rows"])) for part in listed)
                tables[name] = Relation(FIXED_TABLES.get(name, DERIVED_COLUMNS), parts)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise self._foreign() from None
        return catalog, tables

    def verify(self, manifest: bytes) -> None:
        """Spark would read a part that has lost a file as if it were whole."""
        for parts in json.loads(manifest)["tables"].values():
            if any(_files(self.path / "data" / part["name"]) != part.get("files") for part in parts):
                hint = "restore the folder from a copy, or load the data into a new one"
                raise InputError("the store is damaged: some of its Parquet files are gone", self._position, hint)

    def commit(self, catalog: Catalog, tables: Mapping[str, Relation]) -> None:
        (self.path / "data").mkdir(exist_ok=True)
        names = (*FIXED_TABLES, *(stored.table for stored in catalog.saturations))
        listed = {name: [self._kept(part) for part in tables[name].parts] for name in names}
        _sync(self.path / "data")
        with self._drafted(catalog, listed) as draft:
            draft.replace(self.path / MANIFEST)
        _sync(self.path)

    def _kept(self, part: ParquetPart) -> dict[str, object]:
        path = self.path / "data" / part.path.name
        if part.path != path:
            for file in (*part.path.glob("part-*"), part.path):
                _sync(file)
            part.path.rename(path)
        return {"name": path.name, "rows": part.rows, "files": _files(path)}

    @contextmanager
    def _drafted(self, catalog: Catalog, tables: Mapping[str, object]) -> Iterator[Path]:
        draft = self.path / f"{TRANSIENT}{os.urandom(6).hex()}.partial"
        try:
            draft.write_text(json.dumps({"format": FORMAT, "catalog": json.loads(catalog.to_json()), "tables": tables}))
            _sync(draft)
            yield draft
        finally:
            draft.unlink(missing_ok=True)

    def new_path(self) -> Path:
        """A name for a part, which is this process's own until a commit keeps it."""
        with self._claiming:
            if not self._work.exists():
                self._work.mkdir(parents=True)
                fcntl.flock(self._claim.enter_context((self._work / "lock").open("a+b")), fcntl.LOCK_EX)
            return self._work / f"{self._work.name}n{next(self._numbers)}"

    def clear_work(self) -> None:
        with self._claiming:
            self._claim.close()
            shutil.rmtree(self._work, ignore_errors=True)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """No part is deleted meanwhile."""
        with (self.path / "readers.lock").open("a+b") as file:
            while not _try_lock(file, fcntl.LOCK_SH):  # A writer is deleting old parts.
                checkpoint()
                time.sleep(0.05)
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        end = time.monotonic() + _LOCK_PATIENCE_SECONDS
        with (self.path / "writer.lock").open("a+b") as file:
            while not _try_lock(file):
                if time.monotonic() > end:
                    hint = "try again when it ends: a folder takes many readers and one writer"
                    raise InputError("another process is changing the store", self._position, hint)
                checkpoint()
                time.sleep(0.05)
            try:
                yield
            finally:
                self.clear_work()
                with suppress(OSError):  # the next writer tries again
                    if (self.path / MANIFEST).exists():
                        self._sweep()
                fcntl.flock(file, fcntl.LOCK_UN)  # Closing is not enough if a forked child has the file open too.

    def _sweep(self) -> None:
        """Delete the parts of older states and what killed processes left, unless someone is reading."""
        with (self.path / "readers.lock").open("a+b") as readers:
            if not _try_lock(readers):
                return
            kept = {part.path for table in self.parse(self.manifest())[1].values() for part in table.parts}
            for path in set(self.path.glob("data/*")) - kept:
                shutil.rmtree(path)
            for path in self.path.glob("work/*"):
                with (path / "lock").open("a+b") as owner:
                    is_abandoned = _try_lock(owner)
                if is_abandoned:
                    shutil.rmtree(path)

    def _foreign(self) -> InputError:
        hint = "name a store's folder, or a new or empty one"
        return InputError("this is not a Subsumo store, or it is damaged", self._position, hint)


def _files(part: Path) -> list[str]:
    return sorted(file.name for file in part.glob("part-*"))


def _try_lock(file: IO[bytes], mode: int = fcntl.LOCK_EX) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
