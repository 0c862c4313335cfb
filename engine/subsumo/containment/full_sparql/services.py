"""A SERVICE as a named graph, which stands for whatever data its endpoint has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from subsumo.model import algebra
from subsumo.model.algebra import GraphPattern, ParsedQuery, Service, rebuilt, walk
from subsumo.model.terms import Term, is_iri

# Blazegraph's own services read their patterns as arguments, and match them with no data.
_BUILT_IN = ("<http://wikiba.se/ontology#", "<http://www.bigdata.com/")


def endpoints(queries: Sequence[ParsedQuery]) -> list[Term]:
    """Those that a graph can stand for. None can where a query reads named graphs, since it would see that one."""
    parts = [part for query in queries for part in walk(query.pattern)]
    if any(query.dataset for query in queries) or any(isinstance(part, algebra.Graph) for part in parts):
        return []
    named = dict.fromkeys(part.endpoint for part in parts if isinstance(part, Service))
    return [name for name in named if is_iri(name) and not name.startswith(_BUILT_IN)]


def called_once(queries: Sequence[ParsedQuery]) -> list[Term]:
    """The `endpoints` for which a proof may take a graph.

    Two calls never share a blank node, as two patterns on one graph may. A SILENT call may fail and give one solution.
    """
    calls = [[part for part in walk(query.pattern) if isinstance(part, Service)] for query in queries]
    counts = [Counter(call.endpoint for call in each) for each in calls]
    silent = {call.endpoint for each in calls for call in each if call.is_silent}
    return [name for name in endpoints(queries) if name not in silent and all(each[name] <= 1 for each in counts)]


def on_graphs(query: ParsedQuery, names: Sequence[Term]) -> ParsedQuery:
    def rewrite(pattern: GraphPattern) -> GraphPattern:
        if isinstance(pattern, Service):
            return algebra.Graph(pattern.endpoint, rewrite(pattern.pattern)) if pattern.endpoint in names else pattern
        return rebuilt(pattern, rewrite)

    return replace(query, pattern=rewrite(query.pattern)) if names else query
