"""Every example in the README and the manual runs, and prints what is shown."""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import subsumo
from tests.support import ROOT, quiet

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def beside_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pages_with("console")
def test_commands(page, beside_examples):
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ ((?:.*\\\n)*.*(?:\n> .*)*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            run = subprocess.run(
                line.replace("\n> ", "\n"), shell=True, capture_output=True, text=True, timeout=120, check=False
            )
            assert run.returncode in (0, 1), run.stderr
            assert doctest.OutputChecker().check_output(shown, run.stdout, doctest.ELLIPSIS), f"{line}\n{run.stdout}"


@quiet
@pages_with("pycon")
def test_python(page, beside_examples):
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted and not failed


def test_docstrings():
    package = Path(subsumo.__file__).parent
    paths = [path.relative_to(package.parent) for path in package.rglob("*.py") if ">>>" in path.read_text()]
    names = [".".join(path.with_suffix("").parts) for path in paths]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) and not any(result.failed for result in results)


def test_links_lead_somewhere():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert links and [link for link in links if not link.exists()] == []


def test_the_demo_runs_each_example():
    run = subprocess.run([sys.executable, ROOT / "examples" / "demo.py"], capture_output=True, text=True, check=True)
    for shown in ("Camille Claudel", "[asserted]", "is narrower than", "Both lie within", ":Cubist", "answer sets"):
        assert shown in run.stdout


@pytest.mark.parametrize("page", ["papers.md", "development.md"])
def test_the_maps_of_the_code_name_files_that_exist(page):
    names = re.findall(r"`([\w/-]+(?:\.py|\.lp|/))`", (ROOT / "docs" / page).read_text())
    places = (
        ROOT,
        ROOT / "rules",
        *(ROOT / "engine" / "subsumo" / package for package in ("", "..", "store", "containment", "api")),
    )
    assert names and [name for name in names if not any((place / name).exists() for place in places)] == []
