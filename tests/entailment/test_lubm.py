import pytest

import subsumo
from tests.support import cli, lubm, quiet
from tests.support.suites import suite

pytestmark = quiet
COUNTS = {
    "none": [4, 0, 6, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 5916],
    "rdfs": [4, 0, 6, 34, 719, 5916, 59, 5916, 103, 0, 0, 0, 0, 5916],
    "ql": [4, 0, 6, 34, 719, 5916, 59, 5916, 103, 0, 0, 0, 1, 5916],
}


@pytest.mark.parametrize("number", range(1, 15))
@pytest.mark.parametrize("reasoning", COUNTS)
def test_query(reasoning, number):
    lubm.assert_answers(lubm.knowledge_base(reasoning), number, COUNTS[reasoning][number - 1])


@pytest.mark.parametrize(
    ("number", "count"), [*enumerate([4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 0, 0, 0, 5916], 1)]
)
def test_query_under_the_ql_ontology(number, count):
    lubm.assert_answers(lubm.knowledge_base("ql", "univ-bench-ql"), number, count)


def test_saturation_size(tmp_path):
    lubm.knowledge_base("rdfs").export(tmp_path / "all.nt")
    assert len((tmp_path / "all.nt").read_bytes().splitlines()) == 126_778


def test_members_of_a_department_from_the_command_line():
    query = "SELECT ?x { ?x a ub:Person; ub:memberOf <http://www.Department0.University0.edu> }"
    result = cli("query", query, "-d", lubm.data(), "-o", lubm.ontology(), "-f", "tsv")
    assert len(result.stdout.splitlines()) == 1 + 719
    assert "owl:imports" not in result.stderr


def test_the_published_namespace_gets_a_hint():
    with pytest.warns(subsumo.Notice, match="Did you mean <http://swat.cse.lehigh.edu/onto/univ-bench.owl#Undergrad"):
        lubm.knowledge_base("rdfs").query(suite("lubm") / "queries" / "q14.rq")


def test_a_long_query_does_not_enumerate_its_matches():
    # Students who share courses, 16 steps on: about 10^17 matches.
    steps = " ".join(f"?s{i} ub:takesCourse ?c{i} . ?s{i + 1} ub:takesCourse ?c{i} ." for i in range(8))
    kb = lubm.knowledge_base("rdfs")
    with subsumo.time_limit(60):
        assert len(list(kb.query(f"SELECT DISTINCT ?s0 {{ {steps} }}"))) == 7790
        assert len(list(kb.query(f"SELECT ?s0 {{ {steps} }} LIMIT 5"))) == 5
        assert len(list(kb.query(f"SELECT * {{ {steps} }} LIMIT 5"))) == 5
        [(count,)] = kb.query(f"SELECT (COUNT(*) AS ?n) {{ {steps} }}")
    assert count.value > 10**15
