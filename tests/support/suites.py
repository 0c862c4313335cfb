"""The public test suites, which are not part of the project."""

import os
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import rdflib

from tests.support import ROOT

SUITES = Path(os.environ.get("SUBSUMO_SUITES", ROOT.parent / "shared" / "suites")).resolve()
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")


def _absence(name):
    """Return why the suite cannot be used, or None if it can. In CI its absence is a failure."""
    if (SUITES / name).exists():
        return None
    message = f"{name} is not in SUBSUMO_SUITES; docs/development.md says where it is published (GitHub)"
    if os.environ.get("CI"):
        pytest.fail(message)
    return message


def suite(name):
    """Return the folder of a suite, or skip the test. Call it in a test: a skipped module would hide its tests."""
    if reason := _absence(name):
        pytest.skip(reason)
    return SUITES / name


def manifest(folder):
    """Return the entries of the W3C manifest in a folder, as rdflib resources by name."""
    graph = rdflib.Graph().parse(folder / "manifest.ttl")
    entries = graph.items(next(graph.objects(None, MF.entries)))
    return {entry.rpartition("#")[2]: graph.resource(entry) for entry in entries}


def path_of(resource):
    return Path(unquote(urlsplit(resource.identifier).path))


def cases(name, count, read=manifest, excluded=()):
    """Return one test parameter for each of the `count` cases of a suite. Without the suite, each is skipped.

    `read` takes the suite's folder and returns the cases by name. `excluded` gives the reason why a case must fail.
    tests/project/test_suites.py checks that `count` is right.
    """
    if reason := _absence(name):
        return [pytest.param(None, id=f"absent{number}", marks=pytest.mark.skip(reason)) for number in range(count)]
    entries = read(SUITES / name)
    assert set(excluded) <= set(entries)
    return [
        pytest.param(entry, id=key, marks=[pytest.mark.xfail(reason=excluded[key])] if key in excluded else [])
        for key, entry in entries.items()
    ]
