"""The operations of SPARQL 1.1 Update. A graph is given by its name, or by None for the one that has none."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from subsumo.model.algebra import Dataset, GraphPattern
from subsumo.model.errors import Position
from subsumo.model.terms import Quad, Term, Triple

Template: TypeAlias = tuple[Triple | Quad, ...]


@dataclass(frozen=True)
class Modify:
    """Delete and then insert the templates' instances. INSERT DATA and DELETE DATA have no `where`."""

    delete: Template
    insert: Template
    where: GraphPattern | None = None
    dataset: Dataset | None = None
    base: str | None = None


@dataclass(frozen=True)
class _OnGraphs:
    position: Position
    is_silent: bool


@dataclass(frozen=True)
class Load(_OnGraphs):
    source: Term
    graph: Term | None


@dataclass(frozen=True)
class Create(_OnGraphs):
    graph: Term


@dataclass(frozen=True)
class Clear(_OnGraphs):
    """CLEAR, or DROP. `graphs` is a graph's name, or one of the keywords DEFAULT, NAMED and ALL."""

    graphs: str
    drops: bool


@dataclass(frozen=True)
class Transfer(_OnGraphs):
    manner: Literal["ADD", "COPY", "MOVE"]
    source: Term | None
    target: Term | None


Operation: TypeAlias = Modify | Load | Create | Clear | Transfer
