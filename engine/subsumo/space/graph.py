"""The graph of a query space: its nodes, their texts, and where another query falls in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import chain

from subsumo.labelling.labels import telling
from subsumo.model.conjunctive import ConjunctiveQuery, paired_heads
from subsumo.model.errors import InputError
from subsumo.model.graphs import reachable
from subsumo.model.tbox import Role
from subsumo.model.terms import Term, is_iri, substitute, unknowns
from subsumo.monitor import progress
from subsumo.space.lattice import Extent
from subsumo.space.names import shown
from subsumo.space.operations import subsumes
from subsumo.space.report import Findings, Report
from subsumo.space.search import matching_terms
from subsumo.space.spaces import ListSpace, Row, Space, TreeSpace
from subsumo.space.wording import in_words
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.writer import Filters, variables_for_blank_nodes, write_select, write_triples


class _Labelling(Shortener):
    """Writes a term with its label beside it."""

    def __init__(self, prefixes: Mapping[str, str], labels: Mapping[Term, str]) -> None:
        super().__init__(prefixes)
        self._labels = labels

    def __call__(self, term: Term) -> str:
        return super().__call__(term) + (f" ({self._labels[term]})" if term in self._labels else "")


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
        space = self.graph.space
        filters = partial(space.filters, space.full_tree(self.extent)) if isinstance(space, TreeSpace) else None
        return self._written(self.representative, filters)

    @property
    def label(self) -> str:
        return self._written(*self.label_parts)

    @property
    def label_parts(self) -> tuple[ConjunctiveQuery, Filters | None]:
        """A short pattern with these answers, and the filters that keep the ontology's own resources out."""
        space = self.graph.space
        if isinstance(space, TreeSpace):
            return (tree := space.label_tree(self.extent)).as_query(), partial(space.filters, tree)
        return space.label(self.extent), None

    def _written(self, query: ConjunctiveQuery, filters: Filters | None) -> str:
        return write_select(query.head, query.body, self.graph.prefixes, filters=filters)

    @cached_property
    def text(self) -> str:
        space = self.graph.space
        if isinstance(space, TreeSpace):
            return in_words(space.worded_tree(self.extent), space.names)
        label = space.label(self.extent)
        names = variables_for_blank_nodes(unknowns(label.body), label.head)
        shorten = _Labelling(Prefixes(self.graph.prefixes).known(), self.graph.labels_of_given)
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
    find_labels: Callable[[Iterable[Term]], Mapping[Term, str]]
    make_findings: Callable[[], Findings] | None = None

    @cached_property
    def findings(self) -> Findings | None:
        return self.make_findings() if self.make_findings else None

    @cached_property
    def report(self) -> Report | None:
        return self.findings.as_data() if self.findings else None

    def labels(self, terms: Iterable[Term]) -> dict[Term, str]:
        """Return the labels that are worth showing beside their terms."""
        return {term: shown(label) for term, label in telling(self.find_labels(terms)).items()}

    @cached_property
    def labels_of_given(self) -> dict[Term, str]:
        queries = self.space.queries if isinstance(self.space, ListSpace) else []
        return self.labels({term for query in queries for triple in query.body for term in triple if is_iri(term)})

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

    def of_term(self, term: Term) -> AnswerSet | None:
        """Return the node of a class's members, or else of a property's subjects. This does not build the graph."""
        if not isinstance(self.space, TreeSpace):
            return None
        extent = self.space.concepts.get(term) or self.space.concepts.get(Role(term))
        is_node = extent and self.space.lattice.count(extent) >= self.space.lattice.min_answers
        return AnswerSet(self, extent) if extent and is_node else None

    def search(self, words: str) -> Iterator[AnswerSet]:
        """Yield the nodes of the classes and properties with these words, then simple nodes with them in their text."""
        seen: set[AnswerSet] = set()
        for node in chain(map(self.of_term, self._terms_with(words)), self._texts_with(words)):
            if node and node not in seen:
                seen.add(node)
                yield node

    def _terms_with(self, words: str) -> list[Term]:
        if not isinstance(self.space, TreeSpace):
            return []
        terms = dict.fromkeys(c.property if isinstance(c, Role) else c for c in self.space.concepts)
        return matching_terms(words, terms, self.space.names)

    def _texts_with(self, words: str) -> Iterator[AnswerSet]:
        wanted = words.casefold().split()
        found = (node for node in self._simple_nodes if all(word in node.text.casefold() for word in wanted))
        yield from sorted(found, key=lambda node: len(node.text))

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
