import pytest
from rdflib import RDF, Literal

import subsumo
from tests.support import turtle
from tests.support.suites import MF, cases, path_of

VALUE = "needs datatype values: two spellings of one number"
CLASH = "needs datatype values: the premise is inconsistent through a value space"
EXCLUDED = {
    "datatypes-semantic-equivalence-within-type-1": VALUE,
    "datatypes-semantic-equivalence-within-type-2": VALUE,
    "datatypes-semantic-equivalence-between-datatypes": VALUE,
    "float-round-same": VALUE,
    "float-infinity": VALUE,
    "double-round-same": VALUE,
    "double-infinity": VALUE,
    "literal-type": "needs datatype values: a well-typed xsd:integer literal is an xsd:integer",
    "datatypes-non-well-formed-literal-2": CLASH,
    "datatypes-range-clash": CLASH,
    "datatypes-test010": CLASH,
    "rdfs-entailment-test001": CLASH,
    "rdfs-entailment-test002": CLASH,
    "xmlsch-02-whitespace-facet-2": CLASH,
    "xmlsch-02-whitespace-facet-4": CLASH,
}


@pytest.mark.parametrize("entry", cases("w3c-rdf-mt", 48, excluded=EXCLUDED))
@pytest.mark.parametrize("engine", ["clingo", "store"])
def test_entailment(entry, engine):
    reasoning = "none" if str(entry.value(MF.entailmentRegime)) == "simple" else "rdfs-full"
    result = entry.value(MF.result)
    # Only an inconsistent premise entails a triple about terms that it never mentions.
    conclusion = turtle(":any :thing :atAll .") if isinstance(result, Literal) else path_of(result)
    holds = subsumo.entails(path_of(entry.value(MF.action)), conclusion, reasoning=reasoning, engine=engine)
    assert holds == ("Positive" in entry.value(RDF.type).identifier)
