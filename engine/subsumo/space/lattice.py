"""The non-empty intersections of some answer sets, ordered by inclusion: a concept lattice without its empty bottom.

The objects are numbered groups of answers that no query tells apart. The given sets are the *attributes*.
"""

from collections.abc import Iterable, Mapping, Sequence

from pyroaring import BitMap, FrozenBitMap

from subsumo.model.errors import LimitError
from subsumo.monitor import checkpoint
from subsumo.space.generation import ADVICE

Extent = FrozenBitMap


class Lattice:
    def __init__(self, attributes: Sequence[Extent], weights: Mapping[int, int], min_answers: int) -> None:
        self.attributes = attributes
        self.everything = Extent(BitMap().union(*attributes))
        self.min_answers = min_answers
        # Weights by binary digit, so that a set's total takes a few intersections and no loop over its members.
        digits = range(max(weights.values(), default=0).bit_length())
        self._digits = [Extent(group for group, weight in weights.items() if weight >> digit & 1) for digit in digits]

    def count(self, extent: Extent) -> int:
        return sum(extent.intersection_cardinality(groups) << digit for digit, groups in enumerate(self._digits))

    def intent(self, extent: Extent) -> list[int]:
        """Return the attributes that contain the whole extent."""
        return [number for number, attribute in enumerate(self.attributes) if extent <= attribute]

    def meet(self, attributes: Iterable[int]) -> Extent:
        return Extent(self.everything.intersection(*(self.attributes[number] for number in attributes)))

    def roots(self) -> list[Extent]:
        return self._maximal(dict.fromkeys(self.attributes))

    def below(self, extent: Extent) -> list[Extent]:
        return self._maximal(self._parts(extent, self.attributes))

    def above(self, extent: Extent) -> list[Extent]:
        intent = self.intent(extent)
        outside, found = self.everything - extent, []
        while outside:
            checkpoint()
            # Narrowing greedily ends at the objects that share the most with the extent.
            closest, shared = outside, dict[int, None]()
            for number in intent:
                if closest.intersect(self.attributes[number]):
                    closest, shared[number] = closest & self.attributes[number], None
            if shared:
                found.append(self.meet(shared))
            outside &= BitMap().union(*(self.attributes[number] for number in intent if number not in shared))
        return found

    def graph(self, max_nodes: int | None) -> dict[Extent, list[Extent]]:
        """Map every extent to those right below it.

        >>> graph = Lattice([Extent([0, 1]), Extent([1, 2])], {0: 1, 1: 1, 2: 1}, min_answers=1).graph(None)
        >>> sorted((list(extent), list(map(list, below))) for extent, below in graph.items())
        [([0, 1], [[1]]), ([1], []), ([1, 2], [[1]])]
        """
        graph: dict[Extent, list[Extent]] = {}
        pending: list[tuple[Extent, Iterable[Extent]]] = [(root, self.attributes) for root in self.roots()]
        seen = {root: root for root, _ in pending}
        while pending:
            checkpoint()
            # What splits an extent splits the one above it, so each needs to try only what its parent kept.
            extent, splitters = pending.pop()
            parts = self._parts(extent, splitters)
            graph[extent] = []
            for child in self._maximal(parts):
                if (known := seen.setdefault(child, child)) is child:
                    pending.append((child, parts))
                graph[extent].append(known)
            if max_nodes and len(seen) > max_nodes:
                hint = f"{ADVICE}; raise --max-nodes; or explore it step by step with `subsumo serve`"
                raise LimitError(f"the query space has more than {max_nodes:,} nodes", hint=hint)
        return graph

    def _parts(self, extent: Extent, splitters: Iterable[Extent]) -> dict[Extent, None]:
        size = len(extent)
        return dict.fromkeys([part for splitter in splitters if 0 < len(part := extent & splitter) < size])

    def _maximal(self, parts: Iterable[Extent]) -> list[Extent]:
        kept: list[Extent] = []
        for part in sorted(parts, key=len, reverse=True):
            if not any(map(part.issubset, kept)):
                kept.append(part)
        return kept if self.min_answers <= 1 else [part for part in kept if self.count(part) >= self.min_answers]
