import pyoxigraph
import pytest
from rdflib import RDF

import subsumo
from tests.support import read
from tests.support.suites import MF, cases, manifest, path_of

ENTRIES = manifest("w3c-n-triples")


def test_the_whole_suite_is_found():
    assert len(ENTRIES) == 70


@pytest.mark.parametrize("entry", cases(ENTRIES))
def test_syntax(entry):
    path = path_of(entry.value(MF.action))
    if "Negative" in entry.value(RDF.type).identifier:
        with pytest.raises(subsumo.InputError) as caught:
            read(path)
        assert caught.value.position.line
    else:
        quads = pyoxigraph.parse(path=path)
        assert read(path) == {tuple(str(term).replace("_:", "_:f1_") for term in quad.triple) for quad in quads}
