"""Ctrl-C stops an engine's statement."""

import threading
import time

import duckdb
import pytest

from subsumo.monitor import interruptibly


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_while_a_statement_starts_leaves_the_connection_free(monkeypatch, presses):
    start, begun, further = threading.Thread.start, threading.Event(), [KeyboardInterrupt] * (presses - 1)

    def interrupted_start(thread):
        start(thread)
        begun.wait()
        time.sleep(0.05)
        raise KeyboardInterrupt

    def statement():
        begun.set()
        return connection.execute("SELECT count(*) FROM range(20000000000) t(i) WHERE i % 7 = 3").fetchall()

    def interrupt():
        if further:
            raise further.pop()
        connection.interrupt()

    with duckdb.connect() as connection:
        with monkeypatch.context() as patch:
            patch.setattr(threading.Thread, "start", interrupted_start)
            with pytest.raises(KeyboardInterrupt):
                interruptibly(statement, interrupt)
        assert connection.execute("SELECT 1").fetchall() == [(1,)]
