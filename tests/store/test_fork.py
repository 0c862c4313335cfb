"""After a fork, a knowledge base works or says why not, and the parent's is never harmed."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

servers = pytest.mark.servers
NO_SPARK = "a forked process cannot use the Spark of its parent"
NO_MEMORY = "this knowledge base in memory did not survive the fork, since "
BEGUN = "this result was begun before the process forked"

# The last line of each is the parent's count of instances at the end.
CASES = [
    *((kind, "querying", ["idle", "2", "2", "closed", "2"]) for kind in ("memory", "file", "postgres")),
    *((kind, "pooling", ["{2}", "2"]) for kind in ("memory", "file", "postgres")),
    *((kind, "half_reading", [BEGUN, "500", "2"]) for kind in ("memory", "file", "postgres", "spark")),
    ("spark", "querying", ["idle", NO_SPARK, NO_SPARK, "closed", "2"]),
    ("memory", "changing", ["(1, 1, 3)", "2"]),
    ("file", "changing", ["another process is using the store", "2"]),
    ("postgres", "changing", ["(1, 1, 3)", "3"]),
    *((kind, "changing_after_the_parent_closed", ["1", "3"]) for kind in ("file", "postgres")),
    ("memory", "while_a_thread_writes", [NO_MEMORY + "another thread was using it", "2"]),
    ("file", "while_a_thread_writes", ["another process is changing the store", "2"]),
    ("postgres", "while_a_thread_writes", ["2", "2"]),
    ("memory", "spilled", [NO_MEMORY + "it had spilled to disk", "5000000", "2"]),
]


@pytest.mark.parametrize(
    ("kind", "program", "expected"),
    [pytest.param(*c, id=f"{c[0]}-{c[1]}", marks=[servers] if c[0] in ("postgres", "spark") else []) for c in CASES],
)
def test_fork(request, tmp_path, kind, program, expected):
    own = {"memory": "", "spark": f"spark://local[1]?folder={tmp_path / 'kb'}"}
    store = own[kind] if kind in own else request.getfixturevalue(f"{kind}_store")
    command = [sys.executable, "-m", "tests.store.forking", program, str(store)]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=600, check=False)
    assert (done.stdout.splitlines(), done.returncode) == (expected, 0), done.stderr
    assert "Traceback" not in done.stderr
