"""The public test suites, which are not part of the project."""

import os
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import rdflib

from tests.support import ROOT

SUITES = Path(os.environ.get("SUBSUMO_SUITES", ROOT.parent / "shared" / "suites")).resolve()
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")


def suite(name):
    """The folder of a suite. Without it the calling test or module is skipped, or in CI fails."""
    if not (SUITES / name).is_dir():
        message = f"{name} is not in SUBSUMO_SUITES; docs/development.md says where it is published (GitHub)"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message, allow_module_level=True)
    return SUITES / name


def manifest(name):
    """The entries of a W3C manifest, as rdflib resources by name."""
    graph = rdflib.Graph().parse(suite(name) / "manifest.ttl")
    entries = graph.items(next(graph.objects(None, MF.entries)))
    return {entry.rpartition("#")[2]: graph.resource(entry) for entry in entries}


def path_of(resource):
    return Path(unquote(urlsplit(resource.identifier).path))


def cases(entries, excluded=()):
    """Test parameters; `excluded` gives the reason why a test must fail."""
    assert set(excluded) <= set(entries)
    return [
        pytest.param(entry, id=name, marks=[pytest.mark.xfail(reason=excluded[name])] if name in excluded else [])
        for name, entry in entries.items()
    ]
