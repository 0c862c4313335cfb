"""The experiments run without any public file, and write figures that are right."""

import csv
import json
import os
import subprocess
import sys

import pyoxigraph

from benchmarks.campus import UB
from tests.support import ROOT


def experiments(folder, *words):
    command = [sys.executable, "-m", "benchmarks", "experiments", *words, "--output", folder, "--suites", folder]
    variables = {**os.environ, "SUBSUMO_BENCH_DATA": str(folder)}
    return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True, check=False)


def test_the_tiny_setting(tmp_path):
    def column(table, name):
        with (tmp_path / f"{table}.csv").open(encoding="utf-8") as file:
            return [row[name] for row in csv.DictReader(file)]

    page = tmp_path / "page.md"
    page.write_text((ROOT / "docs" / "experiments.md").read_text(encoding="utf-8"), encoding="utf-8")
    run = experiments(tmp_path, "--tiny", "--seed", "3", "--page", page)
    assert run.returncode == 0, run.stderr
    assert "what needs DBpedia is skipped" in run.stdout
    assert len(list(tmp_path.glob("*.png"))) == 5
    record = json.loads((tmp_path / "commonalities.json").read_text())
    assert (record["seed"], record["cores"], record["public_files"]) == (3, os.cpu_count(), [])

    # Q5 gains the types Person, University and Organization twice; the slides have 1, 1 and 3 minimal equivalents.
    assert column("saturation-lubm", "saturated")[4] == "6"
    assert column("minimization-examples", "minimal") == ["1", "1", "3"]
    assert column("subsumers-generated", "first")[0] == "139"
    assert column("patterns", "varied") == [name for name in ("atoms", "ontology", "depth", "scale") for _ in "12"]
    assert int(column("space-lubm", "nodes_1")[-1]) < int(column("space-lubm", "nodes_2")[-1])

    # Q1 and Q4 generalize to the employees with a degree, who are members of something.
    store = pyoxigraph.Store()
    store.load(path=tmp_path / "departments-1-3.nt")
    degrees = store.query(
        f"PREFIX : <{UB}> SELECT DISTINCT ?x ?y"
        " { ?x :undergraduateDegreeFrom|:mastersDegreeFrom|:doctoralDegreeFrom ?y"
        " { ?x :worksFor [] } UNION { ?x a :TeachingAssistant } UNION { ?x a :ResearchAssistant } }"
    )
    assert int(column("precision-lubm", "answers_with")[0]) == len(list(degrees))

    text = page.read_text(encoding="utf-8")
    assert "Setting tiny, seed 3." in text and "| Q5 | 2 | 6 | 6 |" in text
    assert text.count("Skipped:") == 4  # DBpedia's tables; more would be a slot that names no table


def test_an_unknown_paper_is_refused(tmp_path):
    run = experiments(tmp_path, "fig-4")
    assert run.returncode == 2 and "there is no paper fig-4; use commonalities" in run.stderr
