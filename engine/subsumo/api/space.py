"""Query space graphs."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from subsumo.api.boundary import public_class
from subsumo.api.display import Tabular
from subsumo.api.query import Query, QueryLike
from subsumo.api.query_operations import basic_queries
from subsumo.api.space_output import FORMATS, write_space
from subsumo.model.conjunctive import ConjunctiveQuery, paired_heads
from subsumo.model.errors import InputError
from subsumo.model.vocabulary import RDFS
from subsumo.monitor import progress
from subsumo.ql.closure import close, stored_axioms
from subsumo.space.lattice import Extent
from subsumo.space.operations import subsumes
from subsumo.space.report import Report, report
from subsumo.space.spaces import Space, TreeSpace
from subsumo.space.wording import in_words
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.writer import write_select, write_triples
from subsumo.syntax.text import format_suffix, write_file

if TYPE_CHECKING:
    from subsumo.api.knowledge_base import KnowledgeBase

MAX_NODES = 100_000


@public_class
class Node:
    """One answer set. Everything about it is computed when first asked for."""

    def __init__(self, space: QuerySpace, extent: Extent) -> None:
        self._owner = space
        self._extent = extent

    @cached_property
    def id(self) -> str:
        """The same for the same data and options; `space.node(id)` finds it again."""
        return "-".join(map(str, self._owner._space.key(self._extent)))

    @cached_property
    def count(self) -> int:
        return self._owner._space.lattice.count(self._extent)

    @property
    def answers(self) -> set[Any]:
        """A set of terms, or of tuples if the queries do not have exactly one answer variable."""
        return set(self.sample(None))

    def sample(self, size: int | None = 10) -> list[Any]:
        """The first few answers."""
        from subsumo.syntax.rdf.rdflib_terms import to_rdflib

        rows = (
            [None if t is None else to_rdflib(t) for t in row] for row in self._owner._space.rows(self._extent, size)
        )
        return [row[0] if len(row) == 1 else tuple(row) for row in rows]

    @property
    def query(self) -> Query:
        """The representative: the most specific query with these answers, condensed."""
        return self._owner._written(self._representative)

    @property
    def label(self) -> Query:
        """A short query with the same answers."""
        return self._owner._written(self._owner._space.label(self._extent))

    @cached_property
    def text(self) -> str:
        """The label in plain words."""
        space = self._owner._space
        if isinstance(space, TreeSpace):
            return in_words(space.worded_tree(self._extent))
        shorten = Shortener(Prefixes(self._owner._prefixes).known())
        return " ".join(write_triples(space.label(self._extent).body, shorten).split())

    def refinements(self) -> list[Node]:
        """The nodes right below, largest first. This does not build the whole graph."""
        return self._owner._nodes(self._owner._space.lattice.below(self._extent))

    def generalizations(self) -> list[Node]:
        """The nodes right above, largest first. Nor does this."""
        return self._owner._nodes(self._owner._space.lattice.above(self._extent))

    @cached_property
    def _representative(self) -> ConjunctiveQuery:
        return self._owner._space.representative(self._extent)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and other._owner is self._owner and other._extent == self._extent

    def __hash__(self) -> int:
        return hash(self._extent)

    def __repr__(self) -> str:
        return f"<Node of {self.count:,}: {self.text}>"


class Bounds(NamedTuple):
    """A query's covers in a graph. Its answers include `lower`, and lie within `upper` unless that is None."""

    top: list[Node]
    bottom: list[Node]
    lower: set[Any]
    upper: set[Any] | None


@public_class
class QuerySpace(Tabular):
    """The distinct non-empty answer sets of some queries, closed under intersection and ordered by inclusion.

    The whole graph is built only for `nodes`, `edges` and what needs them. `roots` and the steps from a node are cheap.
    """

    def __init__(self, space: Space, kb: KnowledgeBase, prefixes: Mapping[str, str], max_nodes: int | None) -> None:
        self._space = space
        self._kb = kb
        self._prefixes = prefixes
        self._max_nodes = max_nodes

    @property
    def roots(self) -> list[Node]:
        return self._nodes(self._space.lattice.roots())

    @property
    def nodes(self) -> list[Node]:
        """Largest first. Raises `LimitError` past `max_nodes`."""
        return list(self._graph)

    @property
    def edges(self) -> list[tuple[Node, Node]]:
        """The transitive reduction, as pairs (broader, narrower)."""
        return [(node, child) for node, children in self._graph.items() for child in children]

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        return ("id", "count", "text", "query"), ((n.id, n.count, n.text, str(n.label)) for n in self.nodes)

    def node(self, id: str) -> Node:
        lattice = self._space.lattice
        numbers = list(map(int, id.split("-"))) if re.fullmatch(r"[0-9]{1,9}(-[0-9]{1,9})*", id) else []
        if numbers and max(numbers) < len(lattice.attributes) and (extent := lattice.meet(numbers)):
            return Node(self, extent)
        raise InputError(f"there is no node {id!r}", hint="ids hold only for the same data and options")

    def search(self, words: str, limit: int = 20) -> list[Node]:
        """Nodes whose plain text holds all the words, among those that a single class or branch defines."""
        wanted = words.lower().split()
        found = (node for node in self._simple_nodes if all(word in node.text.lower() for word in wanted))
        return sorted(found, key=lambda node: len(node.text))[:limit]

    def covers(self, query: QueryLike) -> Bounds:
        """The narrowest nodes whose representative subsumes the query, and the broadest that it subsumes."""
        [asked], _ = basic_queries([query], self._kb._prefixes)
        if not self._graph:
            return Bounds([], [], set(), None)
        head = next(iter(self._graph))._representative.head
        asked = ConjunctiveQuery(paired_heads([head, asked.head], ["the graph", "<query>"])[1], asked.body)
        above = self._reachable(lambda node: subsumes(node._representative, asked))
        top = [node for node in above if above.keys().isdisjoint(self._graph[node])]
        below = [node for node in self._graph if subsumes(asked, node._representative)]
        covered = {child for node in below for child in self._graph[node]}
        bottom = [node for node in below if node not in covered]
        upper = set.intersection(*(node.answers for node in top)) if top else None
        return Bounds(top, bottom, set().union(*(node.answers for node in bottom)), upper)

    def anchor(self, query: QueryLike) -> Node | None:
        """The one node of the bottom cover, if there is just one. A query of the space has its anchor's answers."""
        bottom = self.covers(query).bottom
        return bottom[0] if len(bottom) == 1 else None

    @cached_property
    def report(self) -> Report | None:
        """Coverage, unbalanced areas, and what holds in the data alone. None for a graph of given queries."""
        if not isinstance(self._space, TreeSpace):
            return None
        with self._kb._saturation(self._kb.reasoning).session() as session:
            axioms = stored_axioms(session)
        if self._kb.reasoning != "ql":
            axioms = [triple for triple in axioms if triple[1] in RDFS]
        classes = (term for s, p, o in axioms if p == RDFS.subClassOf for term in (s, o))
        declared = sorted(filter(self._space.in_vocabulary, set(classes)))
        return report(self._space, close(axioms, hierarchy=True), declared)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the graph and its report as .json, .dot or .html, or else as text."""
        suffix = format_suffix(Path(path).name)[1:]
        write_file(Path(path), write_space(self, suffix if suffix in FORMATS else "text"))

    def __repr__(self) -> str:
        return f"<QuerySpace of {len(self._space.lattice.attributes):,} generating queries>"

    @cached_property
    def _graph(self) -> dict[Node, list[Node]]:
        with progress("Building the graph"):
            below = self._space.lattice.graph(self._max_nodes)
        nodes = {node._extent: node for node in self._nodes(below)}
        return {node: [nodes[child] for child in below[extent]] for extent, node in nodes.items()}

    @cached_property
    def _simple_nodes(self) -> list[Node]:
        space = self._space
        simple = (extent for number, extent in enumerate(space.lattice.attributes) if space.is_simple(number))
        return [node for node in self._nodes(simple) if node.count >= space.lattice.min_answers]

    def _reachable(self, passes: Callable[[Node], bool]) -> dict[Node, None]:
        """The nodes that pass a test which holds of a node's ancestors if it does of the node."""
        found = dict.fromkeys(filter(passes, self.roots))
        for node in (pending := list(found)):
            fresh = [child for child in self._graph[node] if child not in found and passes(child)]
            found.update(dict.fromkeys(fresh))
            pending += fresh
        return found

    def _nodes(self, extents: Iterable[Extent]) -> list[Node]:
        return sorted((Node(self, extent) for extent in extents), key=lambda node: -node.count)

    def _written(self, query: ConjunctiveQuery) -> Query:
        return Query(write_select(query.head, query.body, self._prefixes))
