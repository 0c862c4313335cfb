"""From a spark:// URL or a SparkSession to a cluster and a folder."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from subsumo.model.errors import InputError
from subsumo.store.spark.cluster import SparkCluster
from subsumo.store.spark.launch import require_spark
from subsumo.syntax.text import path_of_url

_LOCAL = r"local(?:\[(?:\*|[1-9]\d*)(?:,\d+)?\])?|local-cluster\[[1-9]\d*,[1-9]\d*,\d+\]"
_HOST = r"[\w.-]+:\d{1,5}"
_URL = re.compile(rf"(?i:spark)://(?:({_LOCAL})|({_HOST}(?:,{_HOST})*))(/[^?]*)?(?:\?folder=([^&]*))?")
_URL_HINT = "write spark://HOST:PORT?folder=DIR, or spark://local[2]?folder=DIR for this machine"


def locate(location: Any) -> tuple[SparkCluster, Path]:
    if isinstance(location, str):
        url = _URL.fullmatch(location.strip())
        if url is None:
            raise InputError("this spark:// URL cannot be read", hint=_URL_HINT)
        local, hosts, path, folder = url.groups()
        if bool(folder) == (path not in (None, "/")):
            raise InputError("a spark:// URL needs one folder for the store", hint=_URL_HINT)
        require_spark()
        return SparkCluster(local or f"spark://{hosts}"), _path(unquote(folder or path))
    session, *rest = location if isinstance(location, tuple) else (location,)
    if not hasattr(session, "_jsparkSession") or "connect" in type(session).__module__:
        kind = "a Spark Connect session" if "connect" in type(session).__module__ else type(session).__name__
        raise InputError(f"{kind} is not a store", hint="give a SparkSession that has a SparkContext")
    if len(rest) > 1 or not all(isinstance(folder, str | os.PathLike) and folder for folder in rest):
        raise InputError("a SparkSession goes with one folder", hint="write store=(spark, 'DIR')")
    cluster = SparkCluster(session)
    return cluster, _path(os.fspath(rest[0])) if rest else _path(cluster.warehouse()) / "subsumo"


def _path(folder: str) -> Path:
    if folder.startswith("file:"):
        folder = str(path_of_url(folder))
    elif scheme := re.match(r"(\w[\w+.-]+):/", folder):
        hint = "name a folder that the driver and the executors have mounted at the same path"
        raise InputError(f"a store cannot be kept on {scheme[1]}://", hint=hint)
    if "\0" in folder:
        raise InputError(f"{folder!r} is not a path", hint=_URL_HINT)
    return Path(folder).expanduser().resolve()
