import pytest

from benchmarks.sparqlqc import WRONG, read_cases
from tests.support.suites import cases, suite


def test_the_corrected_verdicts_are_published_as_contained():
    assert [case.published for case in read_cases(suite("sparqlqc")) if case.name in WRONG] == [True, True]


@pytest.mark.parametrize("case", cases("sparqlqc", 76, lambda folder: {case.name: case for case in read_cases(folder)}))
@pytest.mark.filterwarnings("ignore:.*maleHeadOf> does not occur")  # Two cases have it in another namespace.
def test_verdict(case):
    assert case.contained() == case.expected
