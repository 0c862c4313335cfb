import json
import os
import subprocess
import sys

import pytest

from subsumo.logic.rule_files import read_rule_file
from tests.support import PREFIXES, ROOT, read
from tests.support.past_limits import CASES


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_input_past_a_limit_is_refused_under_a_memory_cap(tmp_path):
    search_path = os.pathsep.join(map(str, (ROOT / "engine", ROOT)))
    child = subprocess.run(
        [sys.executable, "-m", "tests.support.past_limits"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": search_path},
        capture_output=True,
        text=True,
        timeout=180,
        check=False,
    )
    assert child.returncode == 0, child.stdout + child.stderr
    outcomes = {name: (kind, message) for name, kind, message in map(json.loads, child.stdout.splitlines())}
    for name, (expected, _) in CASES.items():
        kind, message = outcomes[name]
        assert kind == "LimitError" and expected in message, (name, kind, message)


@pytest.mark.parametrize(
    "rule",
    [
        "p(" * 64 + "1" + "+1" * 200 + ")" * 64 + ".",
        "p(" + ";".join(f"-{number}" for number in range(500)) + ").",
        "p :- " + "; ".join(["1 { q(1;2); r; s }"] * 30) + ".",
        "p(2147483647, a12345678901).",
    ],
    ids=["deepest", "long-pool", "many-aggregates", "largest"],
)
def test_rules_within_the_limits_are_read(write, rule):
    assert len(read_rule_file(write("a.lp", rule)).statements) == 1


def test_literals_that_look_like_triple_terms_do_not_add_up(write):
    assert len(read(write("a.ttl", PREFIXES + "".join(f':a :p "1<<({n}" .' for n in range(2000))))) == 2000
