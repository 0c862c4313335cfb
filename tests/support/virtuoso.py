"""A real, throwaway Virtuoso server."""

import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.store.postgres import free_port

# The [SPARQL] limits are those that Debian's own virtuoso.ini sets. What is not named here has its built-in default.
_SETTINGS = """
[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
CaseMode = 2
DirsAllowed = .
NumberOfBuffers = 10000
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerThreads = 10
Charset = UTF-8
[SPARQL]
ResultSetMaxRows = 10000
MaxQueryCostEstimationTime = 400
MaxQueryExecutionTime = 60
"""


@contextmanager
def virtuoso_server(graphs):
    """Give the SPARQL URL of a new server on loopback. `graphs` maps each graph's IRI to its Turtle text."""
    if not shutil.which("virtuoso-t"):
        raise RuntimeError("Virtuoso is not installed: `make test-all` installs it")
    with tempfile.TemporaryDirectory(prefix="subsumo-virtuoso-") as name:
        folder, sql_port, http_port = Path(name), free_port(), free_port()
        settings = _SETTINGS.format(sql_port=sql_port, http_port=http_port)
        (folder / "virtuoso.ini").write_text(settings)
        with (folder / "log").open("w") as log:
            server = subprocess.Popen(["virtuoso-t", "+foreground"], cwd=folder, stdout=log, stderr=log)
        try:
            end = time.monotonic() + 120
            while "Server online" not in (said := (folder / "log").read_text()):
                if server.poll() is not None or time.monotonic() > end:
                    raise RuntimeError(f"Virtuoso did not start:\n{said}")
                time.sleep(0.05)
            for graph, text in graphs.items():
                (folder / "data.ttl").write_text(text)
                _run_sql(sql_port, f"DB.DBA.TTLP(file_to_string_output('data.ttl'), '', '{graph}')")
            yield f"http://127.0.0.1:{http_port}/sparql"
        finally:
            server.kill()  # A checkpoint is not needed, since the data is thrown away.
            server.wait()


def _run_sql(port, statement):
    # A new database has the administrator dba, with the password dba. The client exits with 0 even after an error.
    client = ["isql-vt", f"127.0.0.1:{port}", "dba", "dba", f"exec={statement}"]
    run = subprocess.run(client, capture_output=True, text=True, check=True, timeout=120)
    if "*** Error" in run.stdout + run.stderr:
        raise RuntimeError(run.stdout + run.stderr)
