import pyoxigraph
import pytest
from rdflib import RDF

import subsumo
from tests.support import read
from tests.support.suites import MF, cases, path_of


@pytest.mark.parametrize("entry", cases("w3c-n-triples", 70))
def test_syntax(entry):
    path = path_of(entry.value(MF.action))
    if "Negative" in entry.value(RDF.type).identifier:
        with pytest.raises(subsumo.InputError) as caught:
            read(path)
        assert caught.value.position.line
    else:
        quads = pyoxigraph.parse(path=path)
        assert read(path) == {tuple(str(term).replace("_:", "_:f1_") for term in quad.triple) for quad in quads}
