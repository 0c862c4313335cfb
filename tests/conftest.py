import os
import signal

import pytest
import rdflib
from hypothesis import HealthCheck, settings

from subsumo.entailment import engines
from subsumo.relational import folding
from subsumo.sparql import early_stop
from subsumo.store.duckdb import extents, session
from subsumo.syntax.rdf.rdflib_terms import to_rdflib

# HYPOTHESIS_PROFILE=thorough searches far longer, from a new seed each time.
settings.register_profile(
    "quick", max_examples=60, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1500, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A shell ignores Ctrl-C for a job in the background, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def write(tmp_path):
    """write(name, content) saves text or bytes and gives the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(params=["folded", "in SQL"])
def either_way(request, monkeypatch):
    """A plan over few rows is computed in Python, so tests on small data run a second time with that turned off."""
    if request.param == "in SQL":
        monkeypatch.setattr(folding, "FEW_ROWS", 0)
        monkeypatch.setattr(extents, "LEAST_TRIPLES", 0)
        monkeypatch.setattr(session, "FEW_TERMS", 0)
        monkeypatch.setattr(early_stop, "MANY_ROWS", 4)
        monkeypatch.setattr(early_stop, "_FIRST_PORTION", 1)


@pytest.fixture
def on_large_data(monkeypatch):
    """`auto` gives small data to clingo. With this it chooses as it does for large data."""
    monkeypatch.setattr(engines, "FEW_TRIPLES", -1)


@pytest.fixture(autouse=True)
def rdflib_s_datatypes():
    """owlrl leaves its own conversions of literals in rdflib, where later tests would meet them."""
    conversions = rdflib.term._toPythonMapping
    before = dict(conversions)
    yield
    if conversions != before:
        conversions.clear()
        conversions.update(before)
        to_rdflib.cache_clear()
