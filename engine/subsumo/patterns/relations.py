"""Local conditions as relations in the store, with one column for each vertex."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from subsumo.computing.context import Context
from subsumo.computing.evaluation import filtered
from subsumo.computing.solutions import Domain, Ids, Solutions
from subsumo.model.algebra import Call
from subsumo.model.pattern import (
    ANY,
    SOMETHING,
    And,
    Attribute,
    Condition,
    Label,
    Link,
    OntologicalPattern,
    Or,
    Same,
    ValueComparison,
    vertices_of,
)
from subsumo.model.terms import Kind, Term, is_variable
from subsumo.model.vocabulary import OWL, RDF
from subsumo.patterns.conditions import connects, constants
from subsumo.ql.omission import individuals
from subsumo.relational.plan import (
    TRIPLES,
    UNBOUND,
    Columns,
    Compare,
    Distinct,
    Empty,
    HasKind,
    Join,
    Operand,
    Plan,
    Project,
    SemiJoin,
    Union,
    project,
    scan,
    select,
    well_formed,
)
from subsumo.sparql.conjunctions import objects_of
from subsumo.store.session import Session

_GRAPH = well_formed(TRIPLES)
_UNIT = Join(())
_MAX_SCANS = 4  # for more labels, one pass over the triples is cheaper
_MAX_STACKED = 6  # engines limit the depth of a statement


class Relations:
    def __init__(self, session: Session, pattern: OntologicalPattern) -> None:
        self.session = session
        self.columns = Columns()
        self._ids = session.ids([RDF.type, *constants(pattern)])
        self._known: dict[tuple[Condition, frozenset[Term]], Plan] = {}

    def of(self, condition: Condition, *vertices: Term) -> Plan:
        """The set of images of the vertices that meet a condition local to them."""
        key, columns = (condition, frozenset(vertices)), tuple(self.columns[vertex] for vertex in vertices)
        if key not in self._known:
            rows = self._covering(self.restrict(_UNIT, condition), vertices)
            if _is_one_scan(condition) and set(vertices_of(condition)) == set(vertices):
                self._known[key] = rows
            else:
                self._known[key] = self.session.materialize(Distinct(rows, columns))
        return project(self._known[key], columns)

    def restrict(self, rows: Plan, condition: Condition) -> Plan:
        """The rows that meet the condition, extended by the vertices that they lack. Duplicates may appear."""
        match condition:
            case And(parts):
                # Links first, to avoid cross products; comparisons last, since they read values.
                ordered = sorted(parts, key=lambda part: (not connects(part), isinstance(part, ValueComparison)))
                for count, part in enumerate(ordered, 1):
                    rows = self.restrict(rows, part)
                    rows = rows if count % _MAX_STACKED else self._stored(rows)
                return rows
            case Or(()):
                return Empty(rows.columns)
            case Or(parts):
                return self._alternatives(rows, parts)
            case Label() | Link():
                return _joined(rows, self._scan([condition]))
            case Same(one, other):
                return self._same(rows, one, other)
            case ValueComparison():
                return self._comparison(rows, condition)
        raise AssertionError(condition)

    def values(self, attribute: Attribute, column: str) -> Plan:
        literals = select(_GRAPH, HasKind("o", Kind.LITERAL))
        found = scan(literals, (self._operand(attribute.node, "s"), self._id(attribute.property), column))
        return project(found, (name for name in found.columns if name != "s"))

    def _id(self, term: Term) -> int:
        return self._ids.get(term, UNBOUND)

    def _operand(self, node: Term, unnamed: str) -> Operand:
        return unnamed if node == SOMETHING else self.columns[node] if is_variable(node) else self._id(node)

    def _stored(self, rows: Plan) -> Plan:
        return rows if rows == _UNIT else self.session.materialize(Distinct(rows, rows.columns))

    @cached_property
    def _nodes(self) -> Plan:
        ends = Union(tuple(Project(_GRAPH, (("node", end),)) for end in "so"))
        return self._stored(ends)

    @cached_property
    def _individuals(self) -> Plan:
        return individuals(self.session)

    def _covering(self, rows: Plan, vertices: Iterable[Term]) -> Plan:
        """A vertex of which nothing is asked may be any node."""
        for column in (self.columns[vertex] for vertex in vertices):
            rows = rows if column in rows.columns else _joined(rows, scan(self._nodes, [column]))
        return rows

    def _alternatives(self, rows: Plan, parts: Sequence[Condition]) -> Plan:
        alike: dict[tuple[Term, ...], list[Label | Link]] = {}
        others: list[Condition] = []
        for part in parts:
            if isinstance(part, Label) and part.label != OWL.Thing:
                alike.setdefault((part.node,), []).append(part)
            elif isinstance(part, Link) and part.label != ANY:
                alike.setdefault((part.source, part.target), []).append(part)
            else:
                others.append(part)
        scans = list(map(self._scan, alike.values()))
        if not others and len({frozenset(plan.columns) for plan in scans}) == 1:
            return _joined(rows, Union(tuple(scans)))
        rows = self._stored(rows)
        branches = [*(_joined(rows, plan) for plan in scans), *(self.restrict(rows, part) for part in others)]
        vertices = vertices_of(Or(tuple(parts)))
        return self._stored(Union(tuple(self._covering(branch, vertices) for branch in branches)))

    def _scan(self, atoms: Sequence[Label | Link]) -> Plan:
        """Plan the rows for which one of the atoms holds. The atoms differ only in their labels."""
        first, labels = atoms[0], [self._ids[atom.label] for atom in atoms if atom.label in self._ids]
        if isinstance(first, Link):
            if first.label == ANY:
                triples = select(_GRAPH, Compare("p", "<>", self._id(RDF.type)), HasKind("o", Kind.LITERAL, True))
            else:
                triples = self._among(_GRAPH, "p", labels)
            found = scan(triples, (self._operand(first.source, "s"), "p", self._operand(first.target, "o")))
        elif first.label == OWL.Thing:
            found = scan(self._individuals, [self._operand(first.node, "s")])
        else:
            typings = select(_GRAPH, Compare("p", "=", self._id(RDF.type)))
            found = scan(self._among(typings, "o", labels), [self._operand(first.node, "s")])
        return project(found, (column for column in found.columns if column not in ("s", "p", "o")))

    def _among(self, rows: Plan, column: str, ids: Sequence[int]) -> Plan:
        if len(ids) > _MAX_SCANS:
            return SemiJoin(rows, self.session.upload({column: ids}))
        scans = tuple(select(rows, Compare(column, "=", id_)) for id_ in ids)
        return Union(scans) if scans else Empty(rows.columns)

    def _same(self, rows: Plan, one: Term, other: Term) -> Plan:
        if one == other or SOMETHING in (one, other):
            return self._covering(rows, filter(is_variable, (one, other)))
        if not (is_variable(one) or is_variable(other)):
            return Empty(rows.columns)
        if not is_variable(one) or (is_variable(other) and self.columns[other] in rows.columns):
            one, other = other, one
        rows, column, operand = self._covering(rows, [one]), self.columns[one], self._operand(other, "")
        if isinstance(operand, int) or operand in rows.columns:
            return select(rows, Compare(column, "=", operand))
        return Project(rows, (*((name, name) for name in rows.columns), (operand, column)))

    def _comparison(self, rows: Plan, comparison: ValueComparison) -> Plan:
        """Keep the rows in which some values of the attributes compare as they would in a FILTER."""
        left, symbol, right = comparison.left, comparison.operator, comparison.right
        sides = {"?one": left, "?other": right} if isinstance(right, Attribute) else {"?one": left}
        valued = Join((rows, *(self.values(attribute, name[1:]) for name, attribute in sides.items())))
        bindings = {name: Ids(name[1:], objects_of(self._id(side.property)), True) for name, side in sides.items()}
        # The vertices ride along as variables that the condition does not read.
        vertices = [column for column in valued.columns if f"?{column}" not in sides]
        bindings |= {column: Ids(column, Domain(), True) for column in vertices}
        context = Context(self.session)
        context.interpreter.has_warned = True  # The warning about types speaks of FILTER.
        condition = Call(symbol, ("?one", "?other" if isinstance(right, Attribute) else right))
        return self._stored(project(filtered(context, Solutions(valued, bindings), [condition]).plan, vertices))


def _joined(rows: Plan, other: Plan) -> Plan:
    if rows == _UNIT:
        return other
    if set(other.columns) <= set(rows.columns):
        return SemiJoin(rows, other)
    return Join((Distinct(rows, rows.columns), Distinct(other, other.columns)))


def _is_one_scan(condition: Condition) -> bool:
    """Then its rows are distinct, and as cheap to read again as to store."""
    return isinstance(condition, Label | Link) and not {ANY, SOMETHING} & set(vars(condition).values())
