"""Where clingo runs a rule set: in this process, or in a child.

Grounding cannot be interrupted. So only work that is known to be short runs here, and a child can be ended at any time.
"""

from __future__ import annotations

import os
import pickle
import select
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Protocol

from subsumo.logic import child
from subsumo.model.errors import LimitError
from subsumo.monitor import POLL_SECONDS, checkpoint


class Clingo(Protocol):
    """Does what `child.run` does."""

    def __call__(self, program: str, modes: Sequence[str], compute: child.Compute) -> list[str | None]: ...


@contextmanager
def clingo_process(is_here: bool) -> Iterator[Clingo]:
    if is_here:
        yield partial(child.run, waiting=checkpoint)
        return
    command = [sys.executable, "-P", child.__file__, str(os.getpid())]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True)
    try:
        yield partial(_run_in, process)
    finally:
        process.kill()
        with suppress(BrokenPipeError), process:  # This closes the pipes, and waits.
            pass


def _run_in(
    process: subprocess.Popen[bytes], program: str, modes: Sequence[str], compute: child.Compute
) -> list[str | None]:
    assert process.stdin
    assert process.stdout
    answers = select.poll()
    answers.register(process.stdout, select.POLLIN)
    request: object = (program, modes)
    while True:
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            checkpoint()
            while not answers.poll(POLL_SECONDS * 1000):
                checkpoint()
            kind, *content = pickle.load(process.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            kind, content = "failed", [f"status {process.wait()}"]
        if kind == "done":
            return list(content[0])
        if kind == "failed":
            raise LimitError(f"clingo stopped without a result: {content[0]}", hint="it may have run out of memory")
        request = compute(*content)
