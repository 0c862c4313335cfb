import pytest

from benchmarks.sparqlqc import WRONG, read_cases
from tests.support.suites import suite

CASES = read_cases(suite("sparqlqc"))


def test_the_whole_suite_is_read():
    assert len({case.name for case in CASES}) == 76
    assert [case.published for case in CASES if case.name in WRONG] == [True, True]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_verdict(case):
    assert case.contained() == case.expected
