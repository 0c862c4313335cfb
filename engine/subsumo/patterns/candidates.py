"""BuildOMCS: the candidate space. It is pruned in the store and loaded in bulk; the search needs nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

from subsumo.model import pattern as ogp
from subsumo.model.graphs import by_key
from subsumo.model.pattern import ALWAYS, NEVER, Condition, OntologicalPattern, all_of, any_of, atoms_of, vertices_of
from subsumo.model.terms import Term
from subsumo.monitor import checkpoint
from subsumo.patterns import diagram
from subsumo.patterns.conditions import conditions_of, conjuncts, connects, is_local, relaxed, with_atoms
from subsumo.patterns.dag import build_dag
from subsumo.patterns.diagram import DUMMY, FALSE, TRUE, Diagram, Entry, as_integers
from subsumo.patterns.relations import Relations
from subsumo.relational.plan import Distinct, Join, Plan, SemiJoin, Table, Union, project

_AT_ONCE = 64  # atoms that one statement decides
_MAX_STACKED = 6


@dataclass(frozen=True)
class CandidateSpace:
    """Vertices go by their place in the DAG, which has parents first."""

    names: list[Term]
    parents: list[list[int]]
    candidates: list[list[int]]  # ascending, and then DUMMY if the vertex may be omitted
    diagram: Diagram
    conditions: list[int]  # a match meets them all


def build_candidate_space(relations: Relations, pattern: OntologicalPattern) -> CandidateSpace | None:
    """Find the candidates of a folded pattern's vertices. Return None if there can be no match."""
    pattern = _decided(relations, pattern)
    refinement = _Refinement(relations, pattern)
    dag = build_dag(pattern, {name: table.size or 0 for name, table in refinement.tables.items()})
    # Down the DAG, up, and down again, as DAF does. That is exact for a tree without conditions.
    for order in (list(dag), list(dag)[::-1], list(dag)):
        for name in order:
            if not refinement.refine(name):
                return None
    numbers = {name: number for number, name in enumerate(dag)}
    entries = _Entries(relations, refinement.tables, numbers)
    conditions = [entries.node(part) for part in conjuncts(pattern.condition)]
    for edge in pattern.edges:
        excused = [ogp.Omitted(end) for end in (edge.source, edge.target) if refinement.omissions[end] != NEVER]
        conditions.append(entries.node(any_of((*excused, edge.condition))))
    candidates: list[list[int]] = [[] for _ in dag]
    for vertex in pattern.vertices:
        number, table = numbers[vertex.name], refinement.tables[vertex.name]
        found = list(as_integers(relations.session.fetch(table)[0]))
        own = []
        if remaining := [part for part in conjuncts(vertex.condition) if not is_local(part, [vertex.name])]:
            own.append(entries.node(any_of((ogp.Omitted(vertex.name), all_of(remaining)))))
            found = [node for node in found if entries.admits(own, number, node)]
        if vertex.omission != NEVER:
            own.append(entries.diagram.node(diagram.IsMapped((number,)), TRUE, entries.node(vertex.omission)))
            found += [DUMMY] * entries.admits(own, number, DUMMY)
        candidates[number] = found
        conditions += own
    if FALSE in conditions or not all(candidates):
        return None
    parents = [[numbers[parent] for parent in above] for above in dag.values()]
    return CandidateSpace(list(dag), parents, candidates, entries.diagram, sorted(set(conditions) - {TRUE}))


def _decided(relations: Relations, pattern: OntologicalPattern) -> OntologicalPattern:
    """Replace by true or false each atom that speaks of no vertex, or asks for an impossible omission."""
    atoms = dict.fromkeys(atom for condition in conditions_of(pattern) for atom in atoms_of(condition))
    closed = [atom for atom in atoms if not vertices_of(atom)]
    truth: dict[Condition, Condition] = {ogp.Omitted(v.name): NEVER for v in pattern.vertices if v.omission == NEVER}
    for start in range(0, len(closed), _AT_ONCE):
        some = closed[start : start + _AT_ONCE]
        sizes = relations.session.sizes([Distinct(relations.restrict(Join(()), atom), ()) for atom in some])
        truth |= {atom: ALWAYS if size else NEVER for atom, size in zip(some, sizes, strict=True)}

    def decide(condition: Condition) -> Condition:
        return with_atoms(condition, lambda atom: truth.get(atom, atom))

    vertices = tuple(ogp.Vertex(v.name, v.label, decide(v.condition), decide(v.omission)) for v in pattern.vertices)
    edges = tuple(ogp.Edge(edge.source, None, edge.target, decide(edge.condition)) for edge in pattern.edges)
    return OntologicalPattern(pattern.answer, vertices, edges, decide(pattern.condition))


class _Refinement:
    """A candidate stays if it has, on each edge, a candidate neighbour or a reason to omit the neighbour."""

    def __init__(self, relations: Relations, pattern: OntologicalPattern) -> None:
        self.omissions = {vertex.name: vertex.omission for vertex in pattern.vertices}
        self._relations = relations
        self._incident: dict[Term, list[tuple[Term, ogp.Edge]]] = {name: [] for name in self.omissions}
        for edge in pattern.edges:
            self._incident[edge.source].append((edge.target, edge))
            self._incident[edge.target].append((edge.source, edge))
        self._applied: dict[tuple[Term, ogp.Edge], int | None] = {}
        self.tables = {vertex.name: self._initial(vertex) for vertex in pattern.vertices}

    def _initial(self, vertex: ogp.Vertex) -> Table:
        name = vertex.name
        condition = relaxed(vertex.condition, [name])
        if condition == ALWAYS:  # so as not to start from all nodes
            around = (any_of((edge.condition, self.omissions[other])) for other, edge in self._incident[name])
            condition = next((c for part in around if (c := relaxed(part, [name])) != ALWAYS), ALWAYS)
        return self._relations.session.materialize(self._relations.of(condition, name))

    def refine(self, name: Term) -> bool:
        """Whether the vertex can still have an image."""
        relations = self._relations
        supports: list[Plan] = []
        for other, edge in self._incident[name]:
            link, excuse = relaxed(edge.condition, [name, other]), relaxed(self.omissions[other], [name])
            if connects(link) and excuse != ALWAYS and self._applied.get((name, edge)) != self.tables[other].size:
                self._applied[name, edge] = self.tables[other].size
                pairs = SemiJoin(relations.of(link, edge.source, edge.target), self.tables[other])
                support = project(pairs, self.tables[name].columns)
                supports.append(support if excuse == NEVER else Union((support, relations.of(excuse, name))))
        for start in range(0, len(supports), _MAX_STACKED):
            table: Plan = self.tables[name]
            kept = reduce(SemiJoin, supports[start : start + _MAX_STACKED], table)
            self.tables[name] = relations.session.materialize(kept)
        return bool(self.tables[name].size) or self.omissions[name] != NEVER


class _Entries:
    """Puts conditions into the diagram. Each largest part that the store can decide is one entry, loaded once."""

    def __init__(self, relations: Relations, tables: Mapping[Term, Table], numbers: Mapping[Term, int]) -> None:
        self.diagram = Diagram()
        self._relations = relations
        self._tables = tables
        self._numbers = numbers
        self._loaded: dict[Condition, Entry | None] = {}
        self._images: list[int | None] = [None] * len(numbers)

    def admits(self, conditions: list[int], vertex: int, image: int) -> bool:
        checkpoint()
        self._images[vertex] = image
        admitted = self.diagram.may_hold(conditions, self._images)
        self._images[vertex] = None
        return admitted

    def node(self, condition: Condition, high: int = TRUE, low: int = FALSE) -> int:
        if isinstance(condition, ogp.And | ogp.Or) and not _is_entry(condition):
            for part in reversed(_gathered(condition)):
                if isinstance(condition, ogp.And):
                    high = self.node(part, high, low)
                else:
                    low = self.node(part, high, low)
            return high if isinstance(condition, ogp.And) else low
        if condition not in self._loaded:
            self._loaded[condition] = self._load(condition)
        entry = self._loaded[condition]
        return self.diagram.node(entry, high, low) if entry else low

    def _load(self, condition: Condition) -> Entry | None:
        """Fetch the candidates for which the condition holds. Return None if there are none."""
        relations, names = self._relations, vertices_of(condition)
        vertices, tables = tuple(self._numbers[name] for name in names), [self._tables[name] for name in names]
        if isinstance(condition, ogp.Omitted):
            return diagram.IsOmitted(vertices)
        if len(names) == 1:
            found = relations.session.fetch(relations.restrict(tables[0], condition))
            return diagram.Among(vertices, set(as_integers(found[tables[0].columns[0]]))) if len(found) else None
        if isinstance(condition, ogp.Same):
            return diagram.Equal(vertices)
        if isinstance(condition, ogp.ValueComparison) and isinstance(condition.right, ogp.Attribute):
            left, right = self._values(condition.left), self._values(condition.right)
            return diagram.Compared(vertices, left, condition.operator, right)
        pairs = relations.session.fetch(SemiJoin(SemiJoin(relations.of(condition, *names), tables[0]), tables[1]))
        return diagram.Adjacent(vertices, pairs) if len(pairs) else None

    def _values(self, attribute: ogp.Attribute) -> dict[int, list[Term]]:
        session, table = self._relations.session, self._tables[attribute.node]
        rows = session.fetch(SemiJoin(self._relations.values(attribute, "one"), table))
        (terms,) = session.decode([rows["one"].combine_chunks()])
        return by_key(zip(rows[table.columns[0]].to_pylist(), terms.to_pylist(), strict=True))


def _is_entry(condition: Condition) -> bool:
    """Such a condition is false if any of its vertices is omitted, and its rows are no more than the graph's."""
    names = vertices_of(condition)
    return is_local(condition, names) and (len(names) == 1 or (len(names) == 2 and connects(condition)))


def _gathered(condition: ogp.And | ogp.Or) -> list[Condition]:
    """Its parts, with the entries for the same vertices merged into one."""
    merged = by_key((frozenset(vertices_of(part)) if _is_entry(part) else part, part) for part in condition.parts)
    return list(map(all_of if isinstance(condition, ogp.And) else any_of, merged.values()))
