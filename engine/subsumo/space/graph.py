"""The graph of a query space: its nodes, their texts, and where another query falls in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from subsumo.model.conjunctive import ConjunctiveQuery, paired_heads
from subsumo.model.errors import InputError
from subsumo.model.graphs import reachable
from subsumo.model.terms import substitute, unknowns
from subsumo.monitor import progress
from subsumo.space.lattice import Extent
from subsumo.space.operations import subsumes
from subsumo.space.report import Report
from subsumo.space.spaces import Row, Space, TreeSpace
from subsumo.space.trees import in_words
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.writer import variables_for_blank_nodes, write_select, write_triples


@dataclass(frozen=True)
class AnswerSet:
    """The object behind a `Node`."""

    graph: SpaceGraph
    extent: Extent

    @cached_property
    def id(self) -> str:
        return "-".join(map(str, self.graph.space.key(self.extent)))

    @cached_property
    def count(self) -> int:
        return self.graph.space.lattice.count(self.extent)

    @cached_property
    def representative(self) -> ConjunctiveQuery:
        return self.graph.space.representative(self.extent)

    @property
    def query(self) -> str:
        return write_select(self.representative.head, self.representative.body, self.graph.prefixes)

    @property
    def label(self) -> str:
        label = self.graph.space.label(self.extent)
        return write_select(label.head, label.body, self.graph.prefixes)

    @cached_property
    def text(self) -> str:
        space = self.graph.space
        if isinstance(space, TreeSpace):
            return in_words(space.worded_tree(self.extent))
        shorten = Shortener(Prefixes(self.graph.prefixes).known())
        label = space.label(self.extent)
        names = variables_for_blank_nodes(unknowns(label.body), label.head)
        return " ".join(write_triples((substitute(triple, names) for triple in label.body), shorten).split())

    def rows(self, limit: int | None) -> list[Row]:
        return self.graph.space.rows(self.extent, limit)

    def refinements(self) -> list[AnswerSet]:
        return self.graph.largest_first(self.graph.space.lattice.below(self.extent))

    def generalizations(self) -> list[AnswerSet]:
        return self.graph.largest_first(self.graph.space.lattice.above(self.extent))


@dataclass(eq=False)
class SpaceGraph:
    """The object behind a `QuerySpace`. Only `children`, and what reads it, builds the whole graph."""

    space: Space
    prefixes: Mapping[str, str]
    max_nodes: int | None
    make_report: Callable[[], Report] | None = None

    @cached_property
    def report(self) -> Report | None:
        return self.make_report() if self.make_report else None

    @property
    def roots(self) -> list[AnswerSet]:
        return self.largest_first(self.space.lattice.roots())

    @cached_property
    def children(self) -> dict[AnswerSet, list[AnswerSet]]:
        with progress("Building the graph"):
            below = self.space.lattice.graph(self.max_nodes)
        nodes = {node.extent: node for node in self.largest_first(below)}
        return {node: [nodes[child] for child in below[extent]] for extent, node in nodes.items()}

    @property
    def edges(self) -> list[tuple[AnswerSet, AnswerSet]]:
        return [(node, child) for node, children in self.children.items() for child in children]

    def node(self, id: str) -> AnswerSet:
        lattice = self.space.lattice
        numbers = list(map(int, id.split("-"))) if re.fullmatch(r"[0-9]{1,9}(-[0-9]{1,9})*", id) else []
        if numbers and max(numbers) < len(lattice.attributes) and (extent := lattice.meet(numbers)):
            return AnswerSet(self, extent)
        raise InputError(f"there is no node {id!r}", hint="ids hold only for the same data and options")

    def search(self, words: str) -> list[AnswerSet]:
        wanted = words.lower().split()
        found = (node for node in self._simple_nodes if all(word in node.text.lower() for word in wanted))
        return sorted(found, key=lambda node: len(node.text))

    def covers(self, asked: ConjunctiveQuery) -> tuple[list[AnswerSet], list[AnswerSet]]:
        """Return the narrowest nodes whose representative subsumes the query, and the broadest that it subsumes."""
        if not self.children:
            return [], []
        head = next(iter(self.children)).representative.head
        asked = ConjunctiveQuery(paired_heads([head, asked.head], ["the graph", "<query>"])[1], asked.body)
        above = self._reachable(lambda node: subsumes(node.representative, asked))
        top = [node for node in above if above.keys().isdisjoint(self.children[node])]
        below = [node for node in self.children if subsumes(asked, node.representative)]
        covered = {child for node in below for child in self.children[node]}
        return top, [node for node in below if node not in covered]

    @cached_property
    def _simple_nodes(self) -> list[AnswerSet]:
        space = self.space
        simple = (extent for number, extent in enumerate(space.lattice.attributes) if space.is_simple(number))
        return [node for node in self.largest_first(simple) if node.count >= space.lattice.min_answers]

    def _reachable(self, passes: Callable[[AnswerSet], bool]) -> dict[AnswerSet, None]:
        """Find the nodes that pass a test. If a node passes, so must all its ancestors."""
        passes = cache(passes)
        return dict.fromkeys(reachable(filter(passes, self.roots), lambda node: filter(passes, self.children[node])))

    def largest_first(self, extents: Iterable[Extent]) -> list[AnswerSet]:
        return sorted((AnswerSet(self, extent) for extent in extents), key=lambda node: -node.count)
