"""`subsumo serve` in a process of its own."""

import signal
import subprocess
import tempfile
from contextlib import contextmanager

from tests.support import command


@contextmanager
def serving(*arguments):
    """Gives the URL. Whatever the clients did, Ctrl-C must stop the server, and it must print no traceback."""
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            command("serve", "--port", 0, *arguments),
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            # A test run in the background would hand down its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            url = server.stdout.readline().strip()
            if url:
                yield url
            server.send_signal(signal.SIGINT)
            server.wait(60)
        finally:
            server.kill()
            server.communicate()
        log.seek(0)
        messages = log.read()
    assert server.returncode == 130 and "Traceback" not in messages, messages
