"""Matching set at a time: one relation for each vertex and edge, then one conjunction.

That takes local matching conditions, and vertices that are omitted in groups, as those of a tree witness are.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from subsumo.model.graphs import reachable
from subsumo.model.pattern import ALWAYS, NEVER, Condition, Omitted, OntologicalPattern, Same, all_of, any_of
from subsumo.model.terms import Term, is_constant, is_variable
from subsumo.patterns.conditions import conjuncts, disjuncts, is_local, needed, neighbours_in
from subsumo.patterns.relations import Relations
from subsumo.ql.omission import ROOT, Omission, with_omissions
from subsumo.relational.plan import TAGS, UNBOUND, Compare, Distinct, Plan, Project, Union, project, select
from subsumo.store.joins import conjoin


@dataclass(frozen=True)
class Group:
    """Connected vertices that may be omitted together. Their neighbours, the roots, are then one node."""

    omitted: tuple[Term, ...]
    roots: tuple[Term, ...]
    condition: Condition  # local to the roots


def omission_groups(pattern: OntologicalPattern) -> list[Group] | None:
    """The groups of a folded pattern, or None if it is not for the store.

    A group is connected and its roots are mapped, so the omitted vertices of any match split into whole groups.
    """
    if not all(is_local(condition, vertices) for condition, vertices in _matching_conditions(pattern)):
        return None
    neighbours = neighbours_in(pattern)
    reasons: dict[frozenset[Term], dict[Term, list[Condition]]] = {}
    for vertex in pattern.vertices:
        for parts in map(conjuncts, disjuncts(vertex.omission)):
            together = frozenset((vertex.name, *(part.vertex for part in parts if isinstance(part, Omitted))))
            reason = all_of(part for part in parts if not isinstance(part, Omitted))
            reasons.setdefault(together, {}).setdefault(vertex.name, []).extend(disjuncts(reason))
    omissible = {vertex.name for vertex in pattern.vertices if vertex.omission != NEVER}
    groups = []
    for omitted, by_vertex in reasons.items():
        roots = set().union(*(neighbours[vertex] for vertex in omitted)) - omitted
        first, *others = by_vertex.values()
        agreed = len(by_vertex) == len(omitted) and all(set(other) == set(first) for other in others)
        rooted = all(is_local(r, roots) and roots & omissible <= needed(r) and _equates(r, roots) for r in first)
        connected = _reachable(min(omitted), neighbours, omitted) == omitted
        if not (agreed and rooted and connected):
            return None
        groups.append(Group(tuple(sorted(omitted)), tuple(sorted(roots)), any_of(first)))
    return groups if len(groups) <= TAGS else None


def answer_plan(relations: Relations, pattern: OntologicalPattern, groups: Sequence[Group]) -> Plan:
    session, columns = relations.session, relations.columns
    matching = _matching_conditions(pattern)
    omissions = (
        Omission(
            [index for index, (_, vertices) in enumerate(matching) if not set(vertices).isdisjoint(group.omitted)],
            [columns[vertex] for vertex in group.omitted],
            [columns[root] for root in group.roots],
            _members(relations, group),
            {},
        )
        for group in groups
    )
    plans = with_omissions(session, [relations.of(condition, *vertices) for condition, vertices in matching], omissions)
    answer = tuple(columns[name] for name in pattern.answer)
    plan = conjoin(session, plans, answer, counting=False)
    omissible = [columns[name] for name in pattern.answer if any(name in group.omitted for group in groups)]
    for column in omissible:
        # The made-up ids of omitted vertices are negative.
        plan = session.materialize(plan)
        outputs = tuple((name, UNBOUND if name == column else name) for name in plan.columns)
        plan = Union((select(plan, Compare(column, ">", 0)), Project(select(plan, Compare(column, "<", 0)), outputs)))
    return Distinct(plan, answer) if omissible else project(plan, answer)


def _matching_conditions(pattern: OntologicalPattern) -> list[tuple[Condition, tuple[Term, ...]]]:
    """List the conditions that need a relation, each with the vertices that it belongs to."""
    ends = {end for edge in pattern.edges for end in (edge.source, edge.target)}
    found: list[tuple[Condition, tuple[Term, ...]]] = [(e.condition, (e.source, e.target)) for e in pattern.edges]
    found += ((v.condition, (v.name,)) for v in pattern.vertices if v.condition != ALWAYS or v.name not in ends)
    return found if found and pattern.condition == ALWAYS else [*found, (pattern.condition, ())]


def _members(relations: Relations, group: Group) -> Plan:
    rows = relations.of(group.condition, *group.roots)
    return Project(rows, ((ROOT, rows.columns[0]),)) if group.roots else rows


def _equates(condition: Condition, roots: set[Term]) -> bool:
    equal: dict[Term, set[Term]] = {root: set() for root in roots}
    for part in conjuncts(condition):
        if isinstance(part, Same) and all(is_variable(end) or is_constant(end) for end in (part.one, part.other)):
            equal.setdefault(part.one, set()).add(part.other)
            equal.setdefault(part.other, set()).add(part.one)
    return not roots or roots <= _reachable(min(roots), equal, equal)


def _reachable(start: Term, neighbours: dict[Term, set[Term]], within: Collection[Term]) -> set[Term]:
    return set(reachable([start], lambda vertex: (other for other in neighbours[vertex] if other in within)))
