"""Paths of arbitrary length."""

from __future__ import annotations

from collections.abc import Callable

from subsumo.computing.context import Context
from subsumo.computing.solutions import Demand, Domain, Ids, Solutions
from subsumo.model import algebra
from subsumo.model.algebra import BGP, STEP_END, STEP_START, GraphPattern, Repetition
from subsumo.model.terms import Term, is_constant
from subsumo.relational import folding
from subsumo.relational.plan import PAIR, Distinct, Plan, Project, SemiJoin, Union, Values, project, scan
from subsumo.sparql.look_ups import look_up
from subsumo.sparql.shapes import allows_no_step

_NODE = "_:.node"
_NODES = algebra.Union((BGP(((_NODE, "_:.p", "_:.o"),)), BGP((("_:.s", "_:.p", _NODE),))))
_MAX_LOOK_UPS = 32  # steps along a path, before one statement takes over


def repetition(
    context: Context, path: Repetition, demand: Demand, compile_: Callable[[GraphPattern, Demand], Solutions]
) -> Solutions:
    """Follow the path from the end that has the fewer terms."""

    def narrowness(end: Term) -> int:
        return 3 if is_constant(end) else 1 + demand.candidates[end].are_few if end in demand.candidates else 0

    backwards = narrowness(path.object) > narrowness(path.subject)
    origin, goal = (path.object, path.subject) if backwards else (path.subject, path.object)
    walk = _Walk(context, path.step, backwards, compile_)
    starts = None
    if is_constant(origin):
        starts = context.given([_NODE], [(origin,)])
    elif origin in demand.candidates:
        starts = walk.named(demand.candidates[origin].only([origin]).unordered().distinct(), origin, _NODE)
    # If nothing asks where the path ends, its first step settles whether there is one.
    is_open = not (is_constant(goal) or goal == origin or goal in demand.variables or demand.duplicates)
    pairs = walk.pairs(starts, repeats=path.modifier != "?" and not is_open)
    domains = dict(walk.domains)
    if allows_no_step(path):
        # A constant leads to itself even if the data lacks it.
        if starts is None or not (is_constant(origin) or starts.ids(_NODE).domain.has_only_nodes):
            nodes = compile_(_NODES, Demand(frozenset([_NODE]), False, {_NODE: starts} if starts else {})).distinct()
            starts = Solutions(SemiJoin(nodes.plan, starts.plan), nodes.bindings) if starts else nodes
        column, domain, _ = starts.ids(_NODE)
        pairs = Distinct(Union((Project(starts.plan, tuple((end, column) for end in PAIR)), pairs)), PAIR)
        domains = {end: known | domain for end, known in domains.items()}
    ends = [context.dictionary.id(end) if is_constant(end) else context.columns[end] for end in (origin, goal)]
    bindings = {
        end: Ids(context.columns[end], domains[side], True)
        for end, side in zip((origin, goal), PAIR, strict=True)
        if not is_constant(end)
    }
    return Solutions(scan(pairs, ends), bindings, is_set=True)


class _Walk:
    def __init__(
        self,
        context: Context,
        step: GraphPattern,
        backwards: bool,
        compile_: Callable[[GraphPattern, Demand], Solutions],
    ) -> None:
        self.domains = dict.fromkeys(PAIR, Domain())
        self._context = context
        self._step = step
        self._ends = (STEP_END, STEP_START) if backwards else (STEP_START, STEP_END)
        self._compile = compile_

    def named(self, terms: Solutions, old: Term, new: Term) -> Solutions:
        """The terms of one variable, under another name."""
        held, column = terms.ids(old), self._context.columns[new]
        return Solutions(Project(terms.plan, ((column, held.column),)), {new: held._replace(column=column)})

    def _edges(self, starts: Solutions | None) -> Plan:
        """The single steps, as PAIR."""
        candidates = {self._ends[0]: self.named(starts, _NODE, self._ends[0])} if starts else {}
        steps = self._compile(self._step, Demand(frozenset(self._ends), False, candidates)).distinct()
        for side, end in zip(PAIR, self._ends, strict=True):
            self.domains[side] |= steps.ids(end).domain
        plan = SemiJoin(steps.plan, candidates[self._ends[0]].plan) if starts else steps.plan
        return folding.fold(Project(plan, tuple(zip(PAIR, steps.columns(self._ends), strict=True))))

    def pairs(self, starts: Solutions | None, repeats: bool) -> Plan:
        """Each start with each term that one step leads to, or with `repeats` any number of them."""
        first = self._edges(starts)
        if not repeats:
            return first
        if starts and isinstance(first, Values) and (found := self._looked_up(first)) is not None:
            return found
        edges = self._context.session.materialize(self._edges(None) if starts else first)
        return self._context.session.closure(first if starts else edges, edges)

    def _edges_from(self, nodes: set[int]) -> Plan:
        match self._step:
            case BGP(((subject, property_, object_),)) if is_constant(property_):  # The usual step needs no compiling.
                sides = dict(zip(self._ends, PAIR, strict=True))
                atom = (sides[subject], self._context.dictionary.id(property_), sides[object_])
                if found := look_up(self._context.session, [atom], {PAIR[0]: nodes}):
                    return found[0] if found[0].columns == PAIR else folding.fold(project(found[0], PAIR))
        column = self._context.columns[_NODE]
        rows = Values((column,), tuple((node,) for node in sorted(nodes)))
        return self._edges(Solutions(rows, {_NODE: Ids(column, self.domains[PAIR[1]], True)}))

    def _looked_up(self, first: Values) -> Values | None:
        """Go on breadth first, for as long as the terms are few."""
        reached = frontier = {(origin, goal) for origin, goal in first.rows}
        for _ in range(_MAX_LOOK_UPS):
            if not frontier:
                return Values(PAIR, tuple(sorted(reached)))
            if not isinstance(edges := self._edges_from({goal for _, goal in frontier}), Values):
                break
            successors: dict[int, list[int]] = {}
            for start, end in edges.rows:
                successors.setdefault(start, []).append(end)
            frontier = {(origin, end) for origin, goal in frontier for end in successors.get(goal, ())} - reached
            if len(reached := reached | frontier) > folding.FEW_ROWS:
                break
        return None
