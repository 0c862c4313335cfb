"""Tree-shaped descriptions: the concepts of the description logic ELI, with values and ranges."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from subsumo.model.tbox import Role
from subsumo.model.terms import Term
from subsumo.model.vocabulary import RDF

TYPE = Role(RDF.type)
# A triple pattern has size 1. Values and bounds fit by chance more often than classes do, so they count for more.
_VALUE_SIZE = 0.75
BOUND_SIZE = 0.75
_INVERSE_SIZE = 0.0625  # breaks ties

Edge: TypeAlias = "tuple[Role, Description | Term]"
Place: TypeAlias = tuple[int, ...]  # a variable, by the positions of the edges that lead to it


class Description(NamedTuple):
    """Whatever lies within the bounds and has all the edges, each to a constant or to something described in turn."""

    edges: tuple[Edge, ...] = ()
    low: Term | None = None
    high: Term | None = None


ANYTHING = Description()


def size(description: Description) -> float:
    bounds = BOUND_SIZE * (bool(description.low) + bool(description.high))
    return bounds + sum(edge_size(*edge) for edge in description.edges)


def edge_size(role: Role, target: Description | Term) -> float:
    below = size(target) if isinstance(target, Description) else 0 if role == TYPE else _VALUE_SIZE
    return 1 + _INVERSE_SIZE * role.inverse + below


def can_single_out(description: Description, classes: Container[Term]) -> bool:
    """Whether it has a bound, a value, or one of these classes."""
    return bool(description.low or description.high) or any(
        can_single_out(target, classes) if isinstance(target, Description) else role != TYPE or target in classes
        for role, target in description.edges
    )


def along(roles: Sequence[Role], end: Description | Term) -> Description:
    """Describe whatever has a path with these roles to the end."""
    for role in reversed(roles):
        end = Description(((role, end),))
    assert isinstance(end, Description)
    return end


def conjoin(description: Description, place: Place, more: Description) -> Description:
    """Say more about one variable. A new bound replaces the old one."""
    edges, low, high = description
    if not place:
        return Description((*edges, *more.edges), more.low or low, more.high or high)
    role, target = edges[place[0]]
    assert isinstance(target, Description)
    return _with_edge(description, place[0], (role, conjoin(target, place[1:], more)))


def generalizations(description: Description) -> Iterator[Description]:
    """Yield the descriptions that lack one edge, one value or one bound.

    >>> [size(each) for each in generalizations(along([Role("<p>"), TYPE], "<C>"))]
    [0.0, 1.0]
    """
    if description.low:
        yield description._replace(low=None)
    if description.high:
        yield description._replace(high=None)
    for position, (role, target) in enumerate(description.edges):
        yield _with_edge(description, position)
        if isinstance(target, Description):
            yield from (_with_edge(description, position, (role, wider)) for wider in generalizations(target))
        elif role != TYPE:
            yield _with_edge(description, position, (role, ANYTHING))


def _with_edge(description: Description, position: int, *edge: Edge) -> Description:
    return description._replace(edges=(*description.edges[:position], *edge, *description.edges[position + 1 :]))
