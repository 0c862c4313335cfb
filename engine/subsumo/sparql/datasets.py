"""GRAPH, FROM and FROM NAMED. They see stated triples, so no reasoning reaches into them.

`GRAPH ?g { ... }` is evaluated for all graphs at once: each triple pattern becomes a quad pattern, and each operator
keeps the solutions of different graphs apart by one more variable.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

from subsumo.model import algebra
from subsumo.model.algebra import (
    BGP,
    Dataset,
    Distinct,
    Extend,
    GraphPath,
    GraphPattern,
    Join,
    Minus,
    ParsedQuery,
    Project,
    QuadPattern,
    Repetition,
    Union,
    Values,
    exposed,
    mentioned,
    rebuilt,
    walk,
)
from subsumo.model.errors import notify
from subsumo.model.terms import Term, Triple, is_constant
from subsumo.relational import plan
from subsumo.sparql.shapes import allows_no_step, shared_variables
from subsumo.store import graphs, groups
from subsumo.store.session import Session
from subsumo.syntax.sparql.triples import join

_NODE = "_:.node"
_NOTHING = Values((), ())


def loaded(session: Session, names: Sequence[Term]) -> dict[Term, int]:
    """Return the ids of those of the graphs that exist."""
    ids = session.ids(names) if session.catalog.has_graphs else {}
    found = set(session.fetch(graphs.names(session, ids.values()))["g"].to_pylist()) if ids else ()
    return {name: id_ for name, id_ in ids.items() if id_ in found}


def without_unknown_graphs(session: Session, dataset: Dataset | None) -> Dataset | None:
    """Ignore each FROM that names no loaded graph. Published queries name those of the site that they were for."""
    if dataset is None:
        return None
    names = (*dataset.default, *(dataset.named or ()))
    known = loaded(session, names)
    for name in dict.fromkeys(name for name in names if name not in known):
        notify(f"FROM {name} is ignored: no graph of that name was loaded")
    default, named = (tuple(filter(known.__contains__, each)) for each in (dataset.default, dataset.named or ()))
    return Dataset(default, named) if known else None


def warn_of_unknown_graphs(session: Session, names: Sequence[Term]) -> None:
    known = loaded(session, names)
    for name in dict.fromkeys(name for name in names if name not in known):
        notify(f"there is no graph {name}, so nothing matches in it")


def warn_of_stated_only(session: Session, query: ParsedQuery) -> None:
    """Warn where GRAPH or FROM cannot match, or hides a triple that follows and would match a triple pattern."""
    blocks = [part for part in walk(query.pattern) if isinstance(part, algebra.Graph)]
    if query.dataset and query.dataset.named == () and blocks:
        notify("GRAPH matches nothing here: once FROM is given, GRAPH sees only the graphs that FROM NAMED lists")
    elif not session.catalog.has_graphs and not all(is_constant(block.name) for block in blocks):
        notify("GRAPH matches nothing here: the data has no named graph")
    else:
        warn_of_unknown_graphs(session, [block.name for block in blocks if is_constant(block.name)])
    for block in blocks:
        read = (mentioned(each) for part in walk(block.pattern) for each in algebra.expressions(part))
        if any(block.name in variables for variables in read) and block.name not in algebra.in_scope(block.pattern):
            notify(f"{block.name} is bound by GRAPH only after its braces, so within them it is unbound")
    scopes = [query.pattern] if query.dataset else blocks
    triples = [triple for scope in scopes for part in walk(scope) if isinstance(part, BGP) for triple in part.triples]
    if query.dataset:
        triples += ((resource, "?p", "?o") for resource in query.described or ())
    if session.catalog.has_graphs and session.is_saturated and _any_inferred(session, triples):
        clause = "GRAPH" if not query.dataset else "WITH or USING" if session.is_writer else "FROM"
        notify(f"{clause} sees only stated triples, but more that match its patterns follow in the default graph")


def warn_of_empty_default(session: Session, runnable: ParsedQuery) -> None:
    reads_default = not runnable.dataset and (algebra.triple_patterns(runnable) or runnable.described)
    if reads_default and not session.remembered("is filled", lambda: session.has_more(plan.TRIPLES, 0)):
        notify("without the union the default graph is empty, since all triples are in named graphs; use GRAPH")


def _any_inferred(session: Session, triples: Sequence[Triple]) -> bool:
    ids = session.ids(term for triple in triples for term in triple if is_constant(term))
    atoms = {
        tuple(ids.get(term, 0) if is_constant(term) else place for place, term in zip("spo", triple, strict=True))
        for triple in triples
    }
    inferred = plan.well_formed(groups.inferred(session))
    return any(session.has_more(plan.scan(inferred, atom), 0) for atom in atoms if 0 not in atom)


@contextmanager
def default_graph(session: Session, dataset: Dataset | None) -> Iterator[None]:
    """Within the block, let TRIPLES be the merge of the graphs that FROM names."""
    with session.presenting():
        if dataset:
            ids = sorted(session.ids(dataset.default).values())
            merged = (plan.Distinct if len(ids) > 1 else plan.project)(graphs.named(session, ids), ("s", "p", "o"))
            session.present(plan.extend(merged, {plan.ROUND: 0}), f"graphs {ids}", is_larger=True)
        yield


def with_quad_patterns(query: ParsedQuery) -> ParsedQuery:
    """Replace each GRAPH.

    >>> query = ParsedQuery("ASK", algebra.Graph("?g", BGP((("?s", "<p>", "?o"),))))
    >>> with_quad_patterns(query).pattern
    QuadPattern(triple=('?s', '<p>', '?o'), graph='?g', among=None)
    """
    if not any(isinstance(part, algebra.Graph) for part in walk(query.pattern)):
        return query
    named, names = query.dataset.named if query.dataset else None, (f"_:.graph{number}" for number in count())

    def outside(pattern: GraphPattern) -> GraphPattern:
        if not isinstance(pattern, algebra.Graph):
            return pattern if isinstance(pattern, algebra.Service) else rebuilt(pattern, outside)
        name, inner = pattern.name, pattern.pattern
        among = (name,) * (named is None or name in named) if is_constant(name) else named
        # The pattern is matched first, and the name bound afterwards. Only a join can tell no difference.
        is_free = isinstance(inner, BGP) or not any(name in exposed(part) for part in walk(inner))
        if is_free and not is_constant(name):
            return _InGraph(name, among, outside).pattern(inner)
        within = _InGraph(graph := next(names), among, outside).pattern(inner)
        return within if is_constant(name) else Extend(within, name, graph)

    return replace(query, pattern=outside(query.pattern))


class _InGraph:
    """Rewrites a pattern so that each solution also binds `graph`, to the one of those `among` that gave it."""

    def __init__(self, graph: Term, among: tuple[Term, ...] | None, outside: algebra.Rewrite) -> None:
        self._graph = graph
        self._among = among
        self._outside = outside
        self._graphs = QuadPattern(None, graph, among)

    def pattern(self, pattern: GraphPattern) -> GraphPattern:
        graph = self._graph
        match pattern:
            case BGP(triples):
                return join([QuadPattern(triple, graph, self._among) for triple in triples] or [self._graphs])
            case Values() | algebra.Graph() | algebra.Service():
                return Join((self._graphs, self._outside(pattern)))
            case Repetition():
                return self._path(pattern)
            case Minus(left, right, overlap):
                own = tuple(sorted(shared_variables((left, right)))) if overlap is None else overlap
                return Minus(self.pattern(left), self.pattern(right), own)
        match inner := rebuilt(pattern, self.pattern):
            case Join(parts):
                return join(parts)
            case Project(_, variables):
                return replace(inner, variables=(*variables, graph))
            case algebra.Slice(per=per):
                return replace(inner, per=(*per, graph))
            case algebra.Group(members, keys):
                grouped = replace(inner, keys=(*keys, graph))
                # Without keys there is one group even where nothing matches.
                unmatched = Join((Minus(self._graphs, Project(members, (graph,))), replace(inner, pattern=_NOTHING)))
                return grouped if keys else Union((grouped, unmatched))
        return inner

    def _path(self, path: Repetition) -> GraphPattern:
        steps = GraphPath(path.subject, self.pattern(path.step), path.object, path.modifier != "?", self._graph)
        if not allows_no_step(path):
            return steps
        ends = (path.subject, path.object)
        constants = list(filter(is_constant, ends))
        staying: GraphPattern = self._graphs  # A constant leads to itself even if the graph lacks it.
        if not constants:
            nodes = Union((BGP(((_NODE, "_:.p", "_:.o"),)), BGP((("_:.s", "_:.p", _NODE),))))
            staying = Distinct(Project(self.pattern(nodes), (self._graph, _NODE)))
        for end in algebra.in_scope(path):
            staying = Extend(staying, end, (*constants, _NODE)[0])
        if len(set(constants)) == 2:
            return steps
        return Distinct(Union((Project(staying, tuple(algebra.in_scope(steps))), steps)))
