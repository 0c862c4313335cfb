"""Helpers that tests share."""

import subprocess
import sys
from pathlib import Path

import pytest
import rdflib
from typer.testing import CliRunner

from subsumo.cli import app
from subsumo.syntax.rdf.options import reading_options
from subsumo.syntax.rdf.rdflib_terms import from_rdflib, to_graph
from subsumo.syntax.rdf.reader import Reader

ROOT = Path(__file__).parents[2]
MUSEUM = ROOT / "examples" / "museum"
EX = rdflib.Namespace("http://example.org/")
PREFIXES = """@prefix : <http://example.org/> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""

# Notices fail a test unless it expects them or carries this mark.
quiet = pytest.mark.filterwarnings("ignore::subsumo.Notice")


def ex(name):
    return f"<{EX}{name}>"


def turtle(text):
    return rdflib.Graph().parse(data=PREFIXES + text, format="turtle")


def graph(triples):
    return to_graph(triples, {"": str(EX)})


def spelled(rows):
    """rdflib triples or result rows in the engine's spelling."""
    return [tuple(None if term is None else from_rdflib(term) for term in row) for row in rows]


def read(data, **options):
    return set(Reader(reading_options(**options)).triples(data))


def cli(*arguments, stdin=None):
    """Run a command in this process. A traceback fails the test."""
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def command(*arguments):
    return [sys.executable, "-m", "subsumo", *map(str, arguments)]


def process(*arguments, **options):
    return subprocess.run(command(*arguments), capture_output=True, timeout=120, check=False, **options)
