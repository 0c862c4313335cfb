import pytest

import subsumo
from tests.support import quiet
from tests.support.sparql_suite import SD, assert_expected, data_of, entries_naming, query_of
from tests.support.suites import cases

pytestmark = quiet
read_rdfs = entries_naming(SD.entailmentRegime, "http://www.w3.org/ns/entailment/RDFS")
read_ql = entries_naming(SD.EntailmentProfile, "http://www.w3.org/ns/owl-profile/QL")


@pytest.mark.parametrize("entry", cases("w3c-sparql-entailment", 36, read_rdfs))
def test_rdfs_regime(entry):
    assert_expected(entry, subsumo.KnowledgeBase(data_of(entry), reasoning="rdfs-full").query(query_of(entry)))


@pytest.mark.parametrize("entry", cases("w3c-sparql-entailment", 31, read_ql))
def test_ql_profile(entry):
    kb = subsumo.KnowledgeBase(data_of(entry), reasoning="ql")
    assert_expected(entry, kb.query(query_of(entry), named_only=True))
