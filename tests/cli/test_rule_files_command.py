"""`subsumo rules` and `--dump-program`."""

import json
import re
import subprocess
import sys

import pytest

import subsumo
from subsumo.logic.rule_files import shipped_path
from subsumo.model.values import integer_term
from tests.support import MUSEUM, ROOT, cli, naive, quiet, read

SHIPPED = sorted(shipped_path("rdfs.lp").parent.glob("*.lp"))


def replay(path):
    options = path.read_text().splitlines()[0].split("FILE")[1].split()
    run = subprocess.run([sys.executable, "-m", "clingo", path, *options], capture_output=True, text=True, check=False)
    assert "error" not in run.stderr.lower()
    return run.stdout


def test_every_shipped_file_is_listed_and_opens_with_its_inputs_and_outputs():
    assert sorted(entry["name"] for entry in json.loads(cli("rules", "-f", "json").stdout)) == [p.name for p in SHIPPED]
    for path in SHIPPED:
        opening = cli("rules", "--show", path.stem).stdout.split("\n\n")[0]
        assert "% Input" in opening and "% Output" in opening


@quiet
def test_checking_says_where_a_file_runs(write):
    counting = write("counting.lp", "n(N) :- N = #count { X : triple(X, _, _) }.")
    choosing = write("choosing.lp", "{ n(1) }.")
    reports = subsumo.rule_files(ROOT / "examples" / "neighbours.lp", counting, choosing)
    assert [report.engine for report in reports] == ["store", "store", "clingo"]
    assert "choosing.lp:1:1 uses a choice" in reports[2].note
    faulty = cli("rules", write("faulty.lp", "\np(X)."))
    assert (faulty.exit_code, "faulty.lp:2:1: unsafe variable X" in faulty.stderr) == (2, True)


def test_a_search_is_not_replaced_in_silence(write):
    with pytest.warns(subsumo.Notice, match="cannot be replaced"):
        assert len(subsumo.KnowledgeBase(MUSEUM, rules=write("backchase.lp", ":- not a.")).saturate())


def test_a_dumped_saturation_replays(tmp_path):
    dump = tmp_path / "out.lp"
    assert cli("saturate", "-d", MUSEUM, "--dump-program", dump).exit_code == 0
    terms = dict(re.findall(r'^% ("\d+") is (.*)', dump.read_text(), re.MULTILINE))
    atoms = re.findall(r"triple\((\S+)\)", replay(dump))
    replayed = {tuple(terms.get(name) or integer_term(int(name)) for name in atom.split(",")) for atom in atoms}
    assert len(replayed) == len(naive.closure(read(MUSEUM)))
    assert {triple for triple in naive.saturation(read(MUSEUM)) if "".join(triple).isascii()} <= replayed


def test_a_dumped_chase_replays_with_the_same_verdicts(tmp_path):
    queries = "SELECT ?x { ?x a :Artist }", "SELECT ?x { ?x a :Painter }"
    options = "-o", MUSEUM / "ontology.ttl", "--rules", ROOT / "examples" / "promises.lp"
    assert cli("compare", *queries, *options, "--dump-program", tmp_path / "out.lp").stdout.startswith("broader")
    verdicts = {re.search(r"\w*SATISFIABLE", replay(path))[0] for path in tmp_path.glob("out*.lp")}
    assert verdicts == {"SATISFIABLE", "UNSATISFIABLE"}  # a counterexample one way, and none the other
