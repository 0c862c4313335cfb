"""BuildOMDAG: the pattern's edges and the dependencies between its conditions, directed away from a root."""

from collections.abc import Mapping

from subsumo.model.pattern import NEVER, OntologicalPattern, vertices_of
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint
from subsumo.patterns.conditions import neighbours_in


def build_dag(pattern: OntologicalPattern, sizes: Mapping[Term, int]) -> dict[Term, list[Term]]:
    """Each vertex with its parents, which come before it. `sizes` counts the candidates.

    The search is breadth first along the pattern's edges. A vertex waits for those that its conditions speak of, as
    long as another one is ready. Dependencies may form a cycle, so that is only a preference.
    """
    adjacent = neighbours_in(pattern)
    depends = {v.name: {*vertices_of(v.condition), *vertices_of(v.omission)} - {v.name} for v in pattern.vertices}
    omissible = {vertex.name for vertex in pattern.vertices if vertex.omission != NEVER}

    def selectivity(vertex: Term) -> tuple[float, Term]:
        return sizes[vertex] / max(1, len(adjacent[vertex])), vertex

    def as_root(vertex: Term) -> tuple[object, ...]:
        # From an answer vertex, the rest needs just one match for each of its candidates.
        return vertex in omissible, vertex not in pattern.answer, bool(depends[vertex]), selectivity(vertex)

    parents: dict[Term, list[Term]] = {}
    for root in sorted(adjacent, key=as_root):
        queue = [] if root in parents else [root]
        while queue:
            checkpoint()
            vertex = next((waiting for waiting in queue if depends[waiting] <= parents.keys()), queue[0])
            queue.remove(vertex)
            parents[vertex] = sorted((adjacent[vertex] | depends[vertex]) & parents.keys())
            queue += sorted((v for v in adjacent[vertex] if v not in parents and v not in queue), key=selectivity)
    return parents
