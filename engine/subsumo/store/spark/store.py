"""The store. What a reader adds (a saturation under other rules, and its terms) lasts until the store changes."""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from typing import Any, NamedTuple

from subsumo.concurrency import abandon
from subsumo.model.errors import InputError, Position
from subsumo.store.base import Store, closed
from subsumo.store.cache import Cache
from subsumo.store.catalog import Catalog
from subsumo.store.session import Session
from subsumo.store.spark.folder import TRANSIENT, Folder
from subsumo.store.spark.launch import forked, refuse_inherited_jvm
from subsumo.store.spark.location import locate
from subsumo.store.spark.parts import Relation
from subsumo.store.spark.session import FolderSession, on_disk


class _State(NamedTuple):
    manifest: bytes
    catalog: Catalog
    tables: dict[str, Relation]
    cache: Cache


class SparkStore(Store):
    def __init__(self, location: Any, create: bool, scratch: bool) -> None:
        self._open: weakref.WeakSet[FolderSession] = weakref.WeakSet()
        super().__init__()
        refuse_inherited_jvm()
        self._cluster, path = locate(location)
        self._state: _State | None = None
        self._is_closed = self._is_inherited = False
        self._is_scratch = scratch
        with on_disk(path):
            exists = Folder(path).holds_store()
            if not (exists or create):
                raise InputError("there is no such store", Position(str(path)), "make it with `subsumo load -d FILE`")
            self._folder = Folder(path / f"{TRANSIENT}{os.urandom(6).hex()}" if scratch else path)
            self._made = [folder for folder in (self._folder.path, *self._folder.path.parents) if not folder.exists()]
            self._is_new = (scratch or not exists) and self._folder.create()

    def after_fork(self) -> None:
        """The JVM and the work in the folder are the parent's, so the child must neither use nor clear them."""
        super().after_fork()
        self._is_inherited = True
        abandon(self)
        for session in list(self._open):
            session.disown()

    def close(self, discard: bool = False) -> None:
        if self._is_closed or self._is_inherited:
            return
        self._is_closed = True
        for session in list(self._open):
            session.ended = closed()
        self._cluster.close()
        self._folder.clear_work()
        with suppress(OSError, InputError):
            if self._is_scratch or (discard and self._is_new):
                with self._folder.writing():
                    if self._is_scratch or not self._latest().catalog.generation:
                        self._folder.delete()
                for folder in self._made:
                    folder.rmdir()

    def _latest(self) -> _State:
        manifest, state = self._folder.manifest(), self._state
        if state is None or state.manifest != manifest:
            state = _State(manifest, *self._folder.parse(manifest), Cache())
            self._folder.verify(manifest)
            self._state = state
        return state

    @contextmanager
    def _held(self, writing: bool) -> Iterator[_State]:
        if self._is_closed:
            raise closed()
        if self._is_inherited:
            raise forked()
        with ExitStack() as stack:
            with on_disk(self._folder.path):
                stack.enter_context(self._folder.writing() if writing else self._folder.reading())
                self._state = None if writing else self._state
                state = self._latest()
            yield state

    @contextmanager
    def _session(self, state: _State) -> Iterator[FolderSession]:
        session = FolderSession(self._cluster, self._folder, state.catalog, state.tables, state.cache)
        self._open.add(session)
        try:
            yield session
        finally:
            session.close()

    @contextmanager
    def _reading(self) -> Iterator[Session]:
        with self._held(writing=False) as state, self._session(state) as session:
            yield session

    @contextmanager
    def _extending(self) -> Iterator[Session]:
        with self._held(writing=False) as state:
            state = state._replace(catalog=deepcopy(state.catalog), cache=state.cache.successor())
            with self._session(state) as session:
                yield session
                self._state = state._replace(tables=session.hand_over())

    @contextmanager
    def _changing(self) -> Iterator[Session]:
        with self._held(writing=True) as state:
            self._state = None
            with self._session(state) as session:
                yield session
                with on_disk(self._folder.path):
                    self._folder.commit(session.catalog, session.hand_over())
