"""Triple patterns and paths in named graphs, as plans."""

from collections.abc import Callable

from subsumo.computing.context import Context
from subsumo.computing.solutions import Demand, Domain, Ids, Solutions
from subsumo.model.algebra import STEP_END, STEP_START, GraphPath, GraphPattern, QuadPattern, in_scope
from subsumo.model.terms import is_constant
from subsumo.relational.plan import (
    PAIR,
    Compare,
    Distinct,
    Empty,
    Join,
    Numbered,
    Operand,
    Plan,
    Project,
    SemiJoin,
    Union,
    Values,
    scan,
    select,
    total_order,
)
from subsumo.relational.scalars import apply
from subsumo.store import graphs

# A term of a named graph need not occur in the default graph.
_RESOURCES = Domain(has_resources=True, has_only_nodes=False)


def quad_matches(context: Context, pattern: QuadPattern, demand: Demand) -> Solutions:
    session, columns = context.session, context.columns
    terms = (*(pattern.triple or ()), pattern.graph)
    ids = session.ids(term for term in (*terms, *(pattern.among or ())) if is_constant(term))
    among = None if pattern.among is None else [ids[name] for name in pattern.among if name in ids]
    bindings = {variable: Ids(columns[variable], _RESOURCES, True) for variable in in_scope(pattern)}
    if not session.catalog.has_graphs or among == [] or any(is_constant(t) and t not in ids for t in terms):
        return Solutions(Values(tuple(held.column for held in bindings.values()), ()), bindings)
    if pattern.triple and terms[2] in bindings and terms.count(terms[2]) == 1:
        stated = graphs.named(session)
        stated = select(stated, Compare("p", "=", ids[terms[1]])) if terms[1] in ids else stated
        objects = Domain(frozenset([Project(stated, (("id", "o"),))]), has_only_nodes=False)
        bindings[terms[2]] = Ids(columns[terms[2]], objects, True)
    atom: list[Operand] = [ids[term] if is_constant(term) else columns[term] for term in terms]
    plan = scan((graphs.named if pattern.triple else graphs.names)(session, among), atom)
    for variable, candidates in demand.few_candidates().items():
        if variable in bindings:
            plan = (
                select(plan, apply("IN", columns[variable], *sorted(candidates))) if candidates else Empty(plan.columns)
            )
    return Solutions(plan, bindings, is_set=True)


def graph_path(
    context: Context, path: GraphPath, demand: Demand, compile_: Callable[[GraphPattern, Demand], Solutions]
) -> Solutions:
    """Follow a path within each graph. A closure has two columns, so each pair of a graph and a node gets a number."""
    session, columns = context.session, context.columns
    backwards = is_constant(path.object) and not is_constant(path.subject)
    ends = (path.object, path.subject) if backwards else (path.subject, path.object)
    sides = (STEP_END, STEP_START) if backwards else (STEP_START, STEP_END)
    variables = (path.graph, *sides)
    steps = context.with_ids(compile_(path.step, Demand(frozenset(variables), False)), variables).distinct()
    atom: list[Operand] = [context.dictionary.id(end) if is_constant(end) else columns[end] for end in ends]
    pairs: Plan = Project(steps.plan, tuple(zip(("g", "head", "tail"), steps.columns(variables), strict=True)))
    if path.repeats:
        pairs = session.materialize(pairs)
        nodes = Distinct(
            Union(tuple(Project(pairs, (("g", "g"), ("node", c))) for c in ("head", "tail"))), ("g", "node")
        )
        numbers = session.materialize(Numbered(nodes, total_order(nodes), "place"))
        origins, goals = scan(numbers, ("g", "head", PAIR[0])), scan(numbers, ("g", "tail", PAIR[1]))
        edges = session.materialize(Distinct(Join((pairs, origins, goals)), PAIR))
        seeds: Plan = edges
        if isinstance(atom[0], int):
            seeds = SemiJoin(edges, select(origins, Compare("head", "=", atom[0])))
        elif known := demand.candidates.get(ends[0]):
            seeds = SemiJoin(edges, SemiJoin(origins, Project(known.plan, (("head", known.ids(ends[0]).column),))))
        pairs = Distinct(Join((session.closure(seeds, edges), origins, goals)), ("g", "head", "tail"))
    domain = steps.ids(STEP_START).domain | steps.ids(STEP_END).domain
    bindings = {v: Ids(columns[v], _RESOURCES if v == path.graph else domain, True) for v in in_scope(path)}
    return Solutions(scan(pairs, (columns[path.graph], *atom)), bindings, is_set=True)
