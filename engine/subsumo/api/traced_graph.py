"""The result of generalizing graphs. It stands apart because importing rdflib is slow."""

from typing import Any

import rdflib
from rdflib.term import Identifier


class GeneralizedGraph(rdflib.Graph):
    """An `rdflib.Graph` that also knows how it came about."""

    trace: dict[Identifier, tuple[Identifier, ...]]
    """For each blank node, the term that it stands for in each input."""
    complete: bool
    """False if a limit left it larger than its form promises."""

    def __reduce__(self) -> tuple[Any, ...]:
        return GeneralizedGraph, (self.store, self.identifier), {"trace": self.trace, "complete": self.complete}
