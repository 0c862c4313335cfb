"""Query space graphs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from subsumo.api.boundary import Facade, as_node, inner, public_class
from subsumo.api.display import Tabular
from subsumo.api.query import Query, QueryLike, conjunctive
from subsumo.api.query_operations import basic_queries
from subsumo.space.graph import AnswerSet, SpaceGraph
from subsumo.space.output import FORMATS, write_space
from subsumo.space.report import Report
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.text import format_suffix, write_file


@public_class
class Node(Facade[AnswerSet]):
    """One answer set. Everything about it is computed when first asked for."""

    @property
    def id(self) -> str:
        """The same for the same data and options; `space.node(id)` finds it again."""
        return self._inner.id

    @property
    def count(self) -> int:
        return self._inner.count

    @property
    def answers(self) -> set[Any]:
        """A set of terms, or of tuples if the queries do not have exactly one answer variable."""
        return set(self.sample(None))

    def sample(self, size: int | None = 10) -> list[Any]:
        """The first few answers."""
        rows = ([None if term is None else as_node(term) for term in row] for row in self._inner.rows(size))
        return [row[0] if len(row) == 1 else tuple(row) for row in rows]

    @property
    def query(self) -> Query:
        """The representative: the most specific query with these answers, condensed."""
        return Query(self._inner.query)

    @property
    def label(self) -> Query:
        """A short query with the same answers."""
        return Query(self._inner.label)

    @property
    def text(self) -> str:
        """The label in plain words."""
        return self._inner.text

    def refinements(self) -> list[Node]:
        """The nodes right below, largest first. This does not build the whole graph."""
        return list(map(Node, self._inner.refinements()))

    def generalizations(self) -> list[Node]:
        """The nodes right above, largest first. This does not build the whole graph."""
        return list(map(Node, self._inner.generalizations()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and inner(other) == self._inner

    def __hash__(self) -> int:
        return hash(self._inner)

    def __repr__(self) -> str:
        return f"<Node of {self.count:,}: {self.text}>"


class Bounds(NamedTuple):
    """A query's covers in a graph. Its answers include `lower`, and lie within `upper` unless that is None."""

    top: list[Node]
    bottom: list[Node]
    lower: set[Any]
    upper: set[Any] | None


@public_class
class QuerySpace(Tabular, Facade[SpaceGraph]):
    """The distinct non-empty answer sets of some queries, closed under intersection and ordered by inclusion.

    The whole graph is built only for `nodes`, `edges` and what needs them. `roots` and the steps from a node are cheap.
    """

    def __init__(self, graph: SpaceGraph, prefixes: Callable[[], Prefixes]) -> None:
        self._inner = graph
        self._prefixes = prefixes  # A later query may use those that the knowledge base has by then.

    @property
    def roots(self) -> list[Node]:
        return list(map(Node, self._inner.roots))

    @property
    def nodes(self) -> list[Node]:
        """All the nodes, largest first. Raises `LimitError` past `max_nodes`."""
        return list(map(Node, self._inner.children))

    @property
    def edges(self) -> list[tuple[Node, Node]]:
        """The transitive reduction, as pairs (broader, narrower)."""
        return [(Node(broader), Node(narrower)) for broader, narrower in self._inner.edges]

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        return ("id", "count", "text", "query"), ((n.id, n.count, n.text, str(n.label)) for n in self.nodes)

    def node(self, id: str) -> Node:
        return Node(self._inner.node(id))

    def search(self, words: str, limit: int = 20) -> list[Node]:
        """The nodes of classes and properties with these words in their name or label, then others by their text."""
        return list(map(Node, islice(self._inner.search(words), max(limit, 0))))

    def covers(self, query: QueryLike) -> Bounds:
        """The narrowest nodes whose representative subsumes the query, and the broadest that it subsumes."""
        [asked], _ = basic_queries([conjunctive(query, warns=False)], self._prefixes())
        top, bottom = (list(map(Node, nodes)) for nodes in self._inner.covers(asked))
        upper = set.intersection(*(node.answers for node in top)) if top else None
        return Bounds(top, bottom, set().union(*(node.answers for node in bottom)), upper)

    def anchor(self, query: QueryLike) -> Node | None:
        """The one node of the bottom cover, if there is just one. A query of the space has its anchor's answers."""
        bottom = self.covers(query).bottom
        return bottom[0] if len(bottom) == 1 else None

    @property
    def report(self) -> Report | None:
        """Coverage, unbalanced areas, and what holds in the data alone. None for a graph of given queries."""
        return self._inner.report

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the graph and its report as .json, .dot or .html, or else as text."""
        suffix = format_suffix(Path(path).name)[1:]
        write_file(Path(path), write_space(self._inner, suffix if suffix in FORMATS else "text"))

    def __repr__(self) -> str:
        return f"<QuerySpace of {len(self._inner.space.lattice.attributes):,} generating queries>"
