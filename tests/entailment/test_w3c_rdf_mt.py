import pytest
import rdflib
from rdflib import RDF, Literal

import subsumo
from tests.support import turtle
from tests.support.suites import MF, cases, path_of

UNASKED = "OWL 2 RL finds a literal ill-typed only where an axiom requires a datatype of it"
EXCLUDED = dict.fromkeys(
    ("datatypes-non-well-formed-literal-2", "xmlsch-02-whitespace-facet-2", "xmlsch-02-whitespace-facet-4"), UNASKED
)


@pytest.mark.filterwarnings("ignore:the data contradict")
@pytest.mark.parametrize("entry", cases("w3c-rdf-mt", 48, excluded=EXCLUDED))
@pytest.mark.parametrize("engine", ["clingo", "store"])
def test_entailment(entry, engine):
    reasoning = "none" if str(entry.value(MF.entailmentRegime)) == "simple" else "rdfs-full"
    result = entry.value(MF.result)
    # Of the reasonings, only `rl` finds clashes of datatypes, and knows more of them than the two that RDFS must.
    recognized = {datatype.identifier for datatype in entry.value(MF.recognizedDatatypes).items()}
    if recognized if isinstance(result, Literal) else recognized - {rdflib.XSD.string, RDF.langString}:
        reasoning = "rl"
    # Only an inconsistent premise entails a triple about terms that it never mentions.
    conclusion = turtle(":any :thing :atAll .") if isinstance(result, Literal) else path_of(result)
    holds = subsumo.entails(path_of(entry.value(MF.action)), conclusion, reasoning=reasoning, engine=engine)
    assert holds == ("Positive" in entry.value(RDF.type).identifier)
