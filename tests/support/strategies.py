"""Random graphs over a vocabulary so small that everything interacts."""

from hypothesis import strategies as st

from tests.support import ex
from tests.support.naive import DOMAIN, RANGE, SC, SP, TYPE

NAMES = [ex(name) for name in "abcd"]
PROPERTIES = [ex("p"), ex("q")]
BUILT_INS = [TYPE, SC, SP, DOMAIN, RANGE]
BLANKS = ["_:x", "_:y", "_:z"]
LITERALS = ['"one"', '"é"@fr']


def graphs(subjects, properties, objects, max_size, min_size=0):
    triple = st.tuples(*map(st.sampled_from, (subjects, properties, objects)))
    return st.lists(triple, min_size=min_size, max_size=max_size, unique=True)


# The RDFS vocabulary may itself be a subject or an object, and so be redefined.
_NODES = NAMES + PROPERTIES + BUILT_INS + BLANKS[:1]
wild_graphs = graphs(_NODES, PROPERTIES + BUILT_INS, _NODES + LITERALS, 10, 3)
