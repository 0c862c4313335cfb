"""The OWL 2 RL/RDF conformance suite of Schneider and Mainzer."""

import pytest

import subsumo
from tests.support.suites import cases

ROUNDED = "XSD 1.1 rounds a number that is too large or too small, so it is well-typed; the W3C's rdf-mt tests agree"
EXCLUDED = {
    f"rdfbased-dat-dtype-{name}-illtyped-{end}": ROUNDED for name in ("float", "double") for end in ("hi", "lo")
}


def premises(folder):
    return {path.name.split(".")[0]: path for path in sorted(folder.glob("*.ttl")) if ".conclusion" not in path.name}


@pytest.mark.filterwarnings("ignore:.*does not use")
@pytest.mark.parametrize("premise", cases("owl2-rl", 273, premises, EXCLUDED))
def test_suite(premise):
    # All engines on each test would take minutes, so the tests of datatypes take turns.
    engines = ("auto", "clingo", "store")
    for engine in [engines[len(premise.name) % 3]] if "-dtype-" in premise.name else engines:
        if ".inconsistent" in premise.name:
            assert subsumo.KnowledgeBase(premise, reasoning="rl", engine=engine).check()
        else:  # A premise that was taken for inconsistent would entail anything, but its warning fails the test.
            conclusion = premise.with_name(premise.name.replace(".premise", ".conclusion"))
            assert subsumo.entails(premise, conclusion, reasoning="rl", engine=engine)
