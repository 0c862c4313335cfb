"""A knowledge base as a collection of triples."""

from subsumo.api.boundary import Facade, public_class
from subsumo.database.database import DeductiveDatabase


@public_class
class TripleAccess(Facade[DeductiveDatabase]):
    """The triples are those that SPARQL sees in the default graph."""
