import pytest

import subsumo
from tests.support import quiet
from tests.support.sparql_suite import SD, assert_expected, data_of, entries_naming, query_of
from tests.support.suites import cases

pytestmark = quiet
RDFS_ENTRIES = entries_naming(SD.entailmentRegime, "http://www.w3.org/ns/entailment/RDFS")


def test_the_whole_suite_is_found():
    assert (len(RDFS_ENTRIES), len(QL_ENTRIES)) == (36, 31)


@pytest.mark.parametrize("entry", cases(RDFS_ENTRIES))
def test_rdfs_regime(entry):
    assert_expected(entry, subsumo.KnowledgeBase(data_of(entry), reasoning="rdfs-full").query(query_of(entry)))


QL_ENTRIES = entries_naming(SD.EntailmentProfile, "http://www.w3.org/ns/owl-profile/QL")


@pytest.mark.parametrize("entry", cases(QL_ENTRIES))
def test_ql_profile(entry):
    kb = subsumo.KnowledgeBase(data_of(entry), reasoning="ql")
    assert_expected(entry, kb.query(query_of(entry), named_only=True))
