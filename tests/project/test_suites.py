"""A clone without the public data shows every test that it cannot run."""

import os
import re
import subprocess
import sys
from collections import Counter

from tests.support import ROOT
from tests.support.suites import SUITES, suite


def run_pytest(suites, *arguments, ci=""):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments]
    variables = {**os.environ, "SUBSUMO_SUITES": str(suites), "CI": ci}
    return subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True, check=False)


def collected(suites):
    """Count the cases of each test function."""
    run = run_pytest(suites, "--collect-only")
    assert run.returncode == 0, run.stdout
    return Counter(re.findall(r"^tests/\S+?::\w+", run.stdout, re.MULTILINE))


def test_the_same_tests_are_collected_without_the_public_data(tmp_path):
    suite("w3c-n-triples")
    assert collected(tmp_path) == collected(SUITES)


def test_an_absent_suite_is_skipped_case_by_case_and_fails_in_ci(tmp_path):
    assert "70 skipped" in run_pytest(tmp_path, "tests/syntax/test_w3c_n_triples.py").stdout
    run = run_pytest(tmp_path, "tests/syntax/test_w3c_n_triples.py", ci="true")
    assert run.returncode and "w3c-n-triples is not in SUBSUMO_SUITES" in run.stdout
