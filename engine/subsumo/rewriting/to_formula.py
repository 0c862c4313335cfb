"""Patterns and unions of conjunctive queries as formulas, which can be written as plain SPARQL or SQL."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import count

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.pattern import (
    ANY,
    SOMETHING,
    And,
    Attribute,
    Condition,
    Label,
    Link,
    Omitted,
    OntologicalPattern,
    Or,
    Same,
    ValueComparison,
    all_of,
    nodes_of,
    vertices_of,
)
from subsumo.model.terms import Term, is_constant, is_variable
from subsumo.model.vocabulary import OWL, RDF
from subsumo.monitor import checkpoint
from subsumo.rewriting.formula import Branch, Check, Formula, Scan
from subsumo.rewriting.omission_cases import as_condition


def pattern_formula(pattern: OntologicalPattern) -> Formula:
    return _FormulaPlanner().formula(as_condition(pattern), pattern.answer)


def union_formula(head: Sequence[Term], union: Iterable[ConjunctiveQuery]) -> Formula:
    """The disjuncts' heads give the values of `head`. As in a pattern, every individual is an owl:Thing."""
    branches = []
    for query in union:
        atoms = (Label(o, s) if p == RDF.type else Link(p, s, o) for s, p, o in query.body)
        equal = (Same(name, value) for name, value in zip(head, query.head, strict=True) if name != value)
        branches.append(all_of((*atoms, *equal)))
    return _FormulaPlanner().formula(Or(tuple(branches)), head)


class _FormulaPlanner:
    def __init__(self) -> None:
        self._numbers = count(1)

    def formula(self, condition: Condition, wanted: Collection[Term]) -> Formula:
        columns = tuple(vertex for vertex in vertices_of(condition) if vertex in wanted)
        alike: dict[tuple[Term, ...], list[Term]] = {}
        others: list[Branch] = []
        for part in condition.parts if isinstance(condition, Or) else (condition,):
            if not isinstance(part, Label | Link) or _is_special(part) or not set(columns) <= set(nodes_of(part)):
                others.append(self._branch(part, columns))
            else:
                alike.setdefault(tuple(nodes_of(part)), []).append(part.label)
        scans = (Branch((_scan(nodes, tuple(labels)),)) for nodes, labels in alike.items())
        match branches := (*scans, *others):
            case [Branch([Formula() as only], (), ())] if only.columns == columns:
                return only
        return Formula(columns, branches)

    def _branch(self, condition: Condition, columns: Sequence[Term]) -> Branch:
        checkpoint()
        conjuncts = condition.parts if isinstance(condition, And) else (condition,)
        trivial = [c for c in conjuncts if isinstance(c, Same) and (c.one == c.other or SOMETHING in (c.one, c.other))]
        conjuncts = tuple(conjunct for conjunct in conjuncts if conjunct not in trivial)
        uses = Counter(vertex for conjunct in conjuncts for vertex in vertices_of(conjunct))
        shared = {*columns, *(vertex for vertex, number in uses.items() if number > 1)}
        parts: list[Scan | Formula] = []
        checks: list[Check] = []
        values: dict[Term, Term | None] = {}  # for each term known to be a node, what holds its value
        for conjunct in conjuncts:
            if isinstance(conjunct, Omitted):
                values[conjunct.vertex] = None
            elif not isinstance(conjunct, Same):
                self._add(conjunct, shared, parts, checks)
                values.update((term, term) for term in (*vertices_of(conjunct), *_constants(conjunct)))

        def bind(vertex: Term) -> None:
            if vertex not in values:
                parts.append(_any_node(vertex))
                values[vertex] = vertex

        equalities = [(same.one, same.other) for same in conjuncts if isinstance(same, Same)]
        while equalities:
            pair = next((pair for pair in equalities if not values.keys().isdisjoint(pair)), equalities[0])
            equalities.remove(pair)
            one, other = sorted(pair, key=lambda term: (term not in values, is_constant(term)))
            if is_variable(one):
                bind(one)
            if is_variable(other) and other not in values:
                values[other] = values[one]
            else:
                checks.append(Check("same", (values.get(one) or one, values.get(other) or other)))
        for vertex in (*columns, *(vertex for same in trivial for vertex in vertices_of(same))):
            bind(vertex)
        copies = tuple((column, values[column]) for column in columns if values[column] != column)
        return Branch(tuple(parts), copies, tuple(checks))

    def _add(self, part: Condition, shared: Collection[Term], parts: list[Scan | Formula], checks: list[Check]) -> None:
        match part:
            case Label(label, node) if label == OWL.Thing:
                parts.append(self._individual(node))
            case Link(label, source, target) if label == ANY:
                property_, target = self._fresh(), self._fresh() if target == SOMETHING else target
                parts.append(Scan(source, (property_,), (target,)))
                checks += (Check("other", (property_, RDF.type)), Check("resource", (target,)))
            case Label(label) | Link(label):
                parts.append(_scan(tuple(nodes_of(part)), (label,)))
            case ValueComparison(left, operator, right):
                operands = []
                for side in (left, right):
                    operands.append(value := self._fresh() if isinstance(side, Attribute) else side)
                    if isinstance(side, Attribute):
                        parts.append(Scan(side.node, (side.property,), (value,)))
                        checks.append(Check("literal", (value,)))
                checks.append(Check(operator, tuple(operands)))
            case _:
                parts.append(self.formula(part, shared))

    def _individual(self, node: Term) -> Formula:
        """What a class or property outside the built-in vocabularies is said of."""
        columns = (node,) if is_variable(node) else ()
        node, name = self._fresh() if node == SOMETHING else node, self._fresh()
        ordinary = Check("ordinary", (name,))
        branches = (
            Branch((Scan(node, (name,), (SOMETHING,)),), (), (ordinary,)),
            Branch((Scan(SOMETHING, (name,), (node,)),), (), (ordinary, Check("resource", (node,)))),
            Branch((Scan(node, (RDF.type,), (name,)),), (), (ordinary,)),
            Branch((Scan(node, (RDF.type,), (OWL.Thing, OWL.NamedIndividual)),)),
        )
        return Formula(columns, branches)

    def _fresh(self) -> Term:
        """Make a variable that no query can contain."""
        return f"?.{next(self._numbers)}"


def _is_special(atom: Label | Link) -> bool:
    return atom.label == (OWL.Thing if isinstance(atom, Label) else ANY)


def _scan(nodes: tuple[Term, ...], labels: tuple[Term, ...]) -> Scan:
    return Scan(nodes[0], labels, nodes[1:]) if nodes[1:] else Scan(nodes[0], (RDF.type,), labels)


def _any_node(vertex: Term) -> Formula:
    scans = (Scan(vertex, (SOMETHING,), (SOMETHING,)), Scan(SOMETHING, (SOMETHING,), (vertex,)))
    return Formula((vertex,), tuple(Branch((scan,)) for scan in scans))


def _constants(condition: Condition) -> set[Term]:
    """Return the terms that are in the graph wherever the condition holds."""
    match condition:
        case And(parts):
            return set().union(*map(_constants, parts))
        case Or(parts) if parts:
            return set.intersection(*map(_constants, parts))
    return set() if isinstance(condition, Same) else set(filter(is_constant, nodes_of(condition)))
