"""Saving the pending writes of a file that was never closed."""

from __future__ import annotations

import os
import threading
import weakref

from subsumo.rdflib_plugin.buffered import BufferedGraphs

_PATIENCE_SECONDS = 2
_OWN_USERS = 2  # the two databases of a BufferedGraphs

_open: weakref.WeakSet[BufferedGraphs] = weakref.WeakSet()


def save_when_abandoned(owner: object, graphs: BufferedGraphs) -> weakref.finalize[..., object]:
    """Flush when the owner is collected, or at exit. Detach the result on closing."""
    # An rdflib graph is in a cycle, so one that was dropped may linger while its file is opened again.
    for other in list(_open):
        if other.store is graphs.store:
            _flush(other)
    _open.add(graphs)
    return weakref.finalize(owner, _save, weakref.ref(owner), graphs, os.getpid())


def _save(owner: weakref.ref[object], graphs: BufferedGraphs, process: int) -> None:
    if os.getpid() != process:  # The parent of a fork saves them.
        return
    if owner() is not None or len(graphs.store.users) <= _OWN_USERS or not threading.main_thread().is_alive():
        _flush(graphs)
        return
    # The collector may have interrupted another user's work on this store, which a change must wait for.
    writer = threading.Thread(target=_flush, args=(graphs,), daemon=False)
    writer.start()
    writer.join(_PATIENCE_SECONDS)


def _flush(graphs: BufferedGraphs) -> None:
    with graphs.lock:
        graphs.flush()
