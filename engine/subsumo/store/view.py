"""A store as one knowledge base reads it."""

from contextlib import AbstractContextManager
from typing import NamedTuple

from subsumo.store.base import Store
from subsumo.store.session import Session


class StoreView(NamedTuple):
    """In its sessions, ASSERTED is the default graph: with `union` all graphs together, else the unnamed one."""

    store: Store
    union: bool

    def session(self) -> AbstractContextManager[Session]:
        return self.store.session(self.union)

    def extension(self) -> AbstractContextManager[Session]:
        return self.store.extension(self.union)
