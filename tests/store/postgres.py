"""A real, throwaway PostgreSQL server."""

import itertools
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

PASSWORD = "s3cr3t-w0rd"

_schemas = (f"store{number}" for number in itertools.count())


def _programs():
    """The folder of initdb, which Debian keeps off the PATH."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = shutil.which("initdb") or (installed and installed[-1])
    if not initdb:
        raise RuntimeError("PostgreSQL is not installed: `make test-all` installs it")
    return Path(initdb).resolve().parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def postgres_server(**settings):
    """Gives the URL of a new server on loopback, with the default settings but for the given ones."""
    programs = _programs()
    with tempfile.TemporaryDirectory(prefix="subsumo-postgres-") as name:
        folder, port, options = Path(name), free_port(), {"cwd": name}
        (folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:  # which PostgreSQL refuses
            nobody = pwd.getpwnam("nobody")
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        initdb = "-D data -U tester --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync"
        subprocess.run([programs / "initdb", *initdb.split()], check=True, stdout=subprocess.DEVNULL, **options)
        settings = {"listen_addresses": "127.0.0.1", "port": port, "unix_socket_directories": "", **settings}
        arguments = [programs / "postgres", "-D", "data", *(f"--{key}={value}" for key, value in settings.items())]
        with (folder / "log").open("w") as log:
            server = subprocess.Popen(arguments, stdout=log, stderr=log, **options)
        try:
            end = time.monotonic() + 60
            while subprocess.run([programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(port)]).returncode:
                if server.poll() is not None or time.monotonic() > end:
                    raise RuntimeError(f"PostgreSQL did not start:\n{(folder / 'log').read_text()}")
                time.sleep(0.05)
            yield f"postgresql://tester:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            server.send_signal(signal.SIGQUIT)  # no checkpoint: the data is thrown away
            server.wait()


@pytest.fixture(scope="session")
def postgres_url():
    with postgres_server(fsync="off") as url:
        yield url


@pytest.fixture
def postgres_store(postgres_url):
    return f"{postgres_url}?schema={next(_schemas)}"


def administer(url, *statements):
    """Run statements outside Subsumo, and give the rows of the last."""
    import psycopg

    with psycopg.connect(url.partition("?")[0], autocommit=True) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@pytest.fixture(scope="session")
def english_url(postgres_url):
    """Of a database that sorts text as a dictionary does, and rounds the doubles that it prints."""
    administer(
        postgres_url,
        "CREATE DATABASE english TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'",
        "ALTER DATABASE english SET extra_float_digits = 0",
    )
    return postgres_url.removesuffix("postgres") + "english"


@pytest.fixture
def english_store(english_url):
    return f"{english_url}?schema={next(_schemas)}"
