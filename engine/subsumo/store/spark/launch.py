"""Starting Spark for a spark:// URL. A process has one JVM, which ends with it."""

from __future__ import annotations

import atexit
import logging
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from subsumo.concurrency import Lock
from subsumo.model.errors import InputError

_JAVA_HINT = "install Java 17 or later (apt install openjdk-17-jre-headless, brew install openjdk@17), or set JAVA_HOME"
_CONNECT_SECONDS = 10
_EXIT_SECONDS = 20

_lock = Lock()
_started: list[Any] = []  # the context, if it was started here
users: weakref.WeakSet[object] = weakref.WeakSet()
_inherited: list[Any] = []  # the gateway to a JVM that a parent process started


def _after_fork() -> None:
    if gateway := getattr(getattr(sys.modules.get("pyspark"), "SparkContext", None), "_gateway", None):
        _inherited.append(gateway)
    atexit.unregister(_stop)
    atexit.unregister(_remove_home)


os.register_at_fork(after_in_child=_after_fork)


def refuse_inherited_jvm() -> None:
    if _inherited:
        raise forked()


def forked() -> InputError:
    hint = 'start the process with multiprocessing\'s "spawn" method and open the store there, or use threads'
    return InputError("a forked process cannot use the Spark of its parent", hint=hint)


def require_spark() -> None:
    if find_spec("pyspark") is None:
        raise InputError("a spark:// store needs PySpark", hint="pip install 'subsumo[spark]'")
    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=str(Path(home, "bin")) if home else None):
        raise InputError("a spark:// store needs Java", hint=_JAVA_HINT)


def session_on(master: str) -> Any:
    """A SparkSession on that master: the process's own if it has one."""
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")  # no data goes through pandas
    pyspark, sql = import_module("pyspark"), import_module("pyspark.sql")
    with _lock:
        context = pyspark.SparkContext._active_spark_context
        if context is not None and context.master != master:
            if context not in _started or users:
                hint = "a process has one Spark master: close the other store, or give store=(spark, folder)"
                raise InputError(f"Spark already runs on {context.master} in this process", hint=hint)
            context.stop()
            context = None
        if context is None:
            _started[:] = [context := _start(pyspark, master)]
        return sql.SparkSession._instantiatedSession or sql.SparkSession(context)


def _start(pyspark: Any, master: str) -> Any:
    settings = {"spark.app.name": "Subsumo", "spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false"}
    environment = {}
    if master.startswith("local") or _reach(master).startswith("127."):
        environment = {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    if master.startswith("local"):
        # One task may sort for dozens of joins, and each sort takes a page. All data is equally near.
        settings |= {"spark.buffer.pageSize": "2m", "spark.locality.wait": "0"}
    conf = pyspark.SparkConf(loadDefaults=False).setMaster(master).setAll(list(settings.items()))
    try:
        with _defaults(environment):
            gateway = pyspark.SparkContext._gateway or _launch(Path(pyspark.__file__).parent, conf)
            return pyspark.SparkContext(conf=conf, gateway=gateway)
    except InputError:
        raise
    except Exception as error:  # py4j's and PySpark's have no other common base
        raise InputError(f"Spark did not start: {cause(error)}", hint="check the master and its memory") from None


def _reach(master: str) -> str:
    """The master's address. Spark itself would try for a minute."""
    for address in master.removeprefix("spark://").split(","):
        host, _, port = address.rpartition(":")
        with suppress(OSError, OverflowError), socket.create_connection((host, int(port)), _CONNECT_SECONDS) as link:
            return str(link.getpeername()[0])
    raise InputError(f"no Spark master answers at {master}", hint="check the host and the port")


def _launch(package: Path, conf: Any) -> Any:
    # Workers on this machine write their logs under SPARK_HOME, which must not be the installed package.
    home = Path(tempfile.mkdtemp(prefix="subsumo-spark-"))
    atexit.register(_remove_home, home)
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(package / name)
    environment = {"SPARK_HOME": str(home), "SPARK_SCALA_VERSION": "2.13"}
    with (home / "driver.log").open("wb") as log, _defaults(environment):
        try:
            gateway = import_module("pyspark.java_gateway").launch_gateway(conf, {"stdout": log, "stderr": log})
        except (OSError, RuntimeError):
            said = (home / "driver.log").read_text(errors="replace").strip().partition("\n")[0]
            raise InputError(f"Java did not start Spark: {said[:200]}", hint=_JAVA_HINT) from None
    atexit.register(_stop, gateway.proc)
    return gateway


def _remove_home(home: Path) -> None:
    shutil.rmtree(home, ignore_errors=True)


def _stop(jvm: subprocess.Popen[bytes]) -> None:
    with suppress(Exception):  # the JVM may be gone
        _started.pop().stop()
    # A thread of py4j's may still be releasing Java objects, and would log a traceback when the JVM goes.
    logging.getLogger().addFilter(lambda record: "py4j" not in Path(record.pathname).parts)
    jvm.terminate()
    try:
        jvm.wait(_EXIT_SECONDS)
    except subprocess.TimeoutExpired:
        jvm.kill()


@contextmanager
def _defaults(variables: dict[str, str]) -> Iterator[None]:
    missing = {name: value for name, value in variables.items() if name not in os.environ}
    os.environ.update(missing)
    try:
        yield
    finally:
        for name in missing:
            del os.environ[name]


def cause(error: Exception) -> str:
    """The line of a Java or Python stack trace that says what happened."""
    lines = [line for line in str(error).splitlines() if line[:1].strip()]
    telling = [line for line in lines if "Error: " in line or "Exception: " in line]
    return (telling[-1] if telling else lines[0] if lines else type(error).__name__).removeprefix("Caused by: ")[:300]
