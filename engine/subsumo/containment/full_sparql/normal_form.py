"""A pattern as a tree in which whatever may be reordered has no order. Equal trees give equal bags of solutions.

A group becomes the parts that it joins, then its OPTIONAL, MINUS and BIND in layers of those that commute, and then its
filters.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeAlias

from subsumo.computing.filters import conjuncts
from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.containment.evidence import ContainmentProver
from subsumo.containment.full_sparql.conditions import RESTATED, SYNONYMS
from subsumo.containment.full_sparql.isomorphism import Node, Tree
from subsumo.expressions.interpreter import is_volatile
from subsumo.model import algebra
from subsumo.model.algebra import (
    BGP,
    STEP_END,
    STEP_START,
    Exists,
    Expression,
    Extend,
    GraphPattern,
    LeftJoin,
    Minus,
    exposed,
    in_scope,
    mentioned,
)
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Term, Triple, is_constant, unknowns

_SYMMETRIC = ("=", "!=", "&&", "||", "SAMETERM")

_Step: TypeAlias = LeftJoin | Minus | Extend  # Its first operand is of no account.
_Names: TypeAlias = Callable[[Term], Term]


def normal_form(
    pattern: GraphPattern, head: Sequence[Term | None], template: Iterable[Triple] = (), visible: Iterable[Term] = ()
) -> Node:
    """The tree of a query. It has the `head` in order, and the `template` and other `visible` variables without."""
    scope = set(in_scope(pattern))
    columns = Node("head", tuple(term if term and term in scope else Node("unbound") for term in head))
    # A template's blank nodes are not the pattern's, though they may have their labels.
    made = (Node("triple", tuple(Node("new", (f"{t} new",)) if t[0] == "_" else t for t in each)) for each in template)
    return Node("query", (columns, _any_order(made), _any_order(visible), _Trees().pattern(pattern, str)))


def certain(pattern: GraphPattern) -> set[Term]:
    """The variables that every solution binds."""
    match pattern:
        case algebra.Values(variables, rows):
            return {variable for place, variable in enumerate(variables) if all(row[place] for row in rows)}
        case algebra.Join(parts):
            return set().union(*map(certain, parts))
        case algebra.Union(parts):
            return set.intersection(*map(certain, parts))
        case algebra.Project(inner, variables) | algebra.Group(inner, variables):
            return certain(inner) & set(variables)
        case algebra.Service() | algebra.Graph():
            return algebra.always_bound(pattern)
    return certain(parts[0]) if (parts := algebra.children(pattern)) else set(in_scope(pattern))


class _Group(NamedTuple):
    parts: list[GraphPattern]
    steps: list[_Step]
    filters: list[Expression]

    @property
    def certain(self) -> set[Term]:
        return set().union(*map(certain, self.parts))

    def lets_pass(self, variables: Collection[Term]) -> bool:
        """Whether a pattern with these variables may as well be joined before the steps and filters as after."""
        read = set().union(*map(_touched, self.steps), *map(mentioned, self.filters))
        expressions = (*self.filters, *(each for step in self.steps for each in algebra.expressions(step)))
        return read.intersection(variables) <= self.certain and not any(map(is_volatile, expressions))


def _flattened(pattern: GraphPattern) -> _Group:
    match pattern:
        case BGP(triples) if not pattern.existential:
            return _Group([BGP((triple,)) for triple in triples], [], [])
        case algebra.Filter(inner, condition):
            return (group := _flattened(inner))._replace(filters=[*group.filters, *conjuncts(condition)])
        case LeftJoin(inner) | Minus(inner) | Extend(inner):
            group = _flattened(inner)
            group = group if group._replace(steps=[]).lets_pass(_added(pattern)) else _Group([inner], [], [])
            return group._replace(steps=[*group.steps, pattern])
        case algebra.Join(parts):
            joined = _Group([], [], [])
            for place, part in enumerate(parts):
                others = in_scope(algebra.Join((*parts[:place], *parts[place + 1 :])))
                group = group if (group := _flattened(part)).lets_pass(others) else _Group([part], [], [])
                joined = _Group(joined.parts + group.parts, joined.steps + group.steps, joined.filters + group.filters)
            return joined
    return _Group([pattern], [], [])


def _added(step: _Step) -> set[Term]:
    """The variables that a step may bind."""
    return (
        {step.variable} if isinstance(step, Extend) else set(in_scope(step.right) if isinstance(step, LeftJoin) else ())
    )


def _touched(step: _Step) -> set[Term]:
    return _added(step).union(*map(exposed, algebra.children(step)[1:]), *map(mentioned, algebra.expressions(step)))


def _layers(group: _Group) -> list[list[_Step]]:
    """Each step comes right after the last one that binds what it uses, or uses what it binds."""
    bound, layers = group.certain, list[list[_Step]]()

    def clash(one: _Step, other: _Step) -> bool:
        is_random = any(map(is_volatile, (*algebra.expressions(one), *algebra.expressions(other))))
        return is_random or not (_added(one) & _touched(other)) | (_added(other) & _touched(one)) <= bound

    for step in group.steps:
        level = max((n + 1 for n, layer in enumerate(layers) if any(clash(step, each) for each in layer)), default=0)
        layers += [[] for _ in range(level + 1 - len(layers))]
        layers[level].append(step)
    return layers


def _any_order(children: Iterable[Tree], label: str = "set") -> Node:
    return Node(label, tuple(children), is_ordered=False)


class _Trees:
    def __init__(self) -> None:
        self._scopes = count()

    def _scope(self, names: _Names, is_shared: Callable[[Term], bool]) -> _Names:
        number = next(self._scopes)
        return lambda term: names(term) if is_constant(term) or is_shared(term) else f"{term} {number}"

    def pattern(self, pattern: GraphPattern, names: _Names) -> Node:
        group = _flattened(pattern)
        if group == ([pattern], [], []):
            return self._part(pattern, names)
        triples = dict.fromkeys(part for part in group.parts if isinstance(part, BGP))
        parts = [self.pattern(part, names) for part in (*triples, *(p for p in group.parts if not isinstance(p, BGP)))]
        if len(parts) == 1 and not group.steps and not group.filters:
            return parts[0]
        layers = (_any_order(self._step(step, names) for step in layer) for layer in _layers(group))
        return Node("group", (_any_order(parts), Node("steps", tuple(layers)), self._conditions(group.filters, names)))

    def _conditions(self, conditions: Sequence[Expression], names: _Names) -> Node:
        once = conditions if any(map(is_volatile, conditions)) else dict.fromkeys(conditions)
        return _any_order(self._expression(condition, names) for condition in once)

    def _step(self, step: _Step, names: _Names) -> Node:
        if isinstance(step, Extend):
            return Node("bind", (names(step.variable), self._expression(step.expression, names)))
        conditions = [each for whole in algebra.expressions(step) for each in conjuncts(whole)]
        parts = [self.pattern(step.right, names), self._conditions(conditions, names)]
        if isinstance(step, Minus) and step.overlap is not None:
            parts.append(_any_order(map(names, step.overlap)))
        return Node(type(step).__name__, tuple(parts))

    def _part(self, pattern: GraphPattern, names: _Names) -> Node:
        def terms(*given: Term) -> tuple[Term, ...]:
            return tuple(map(names, given))

        match pattern:
            case BGP(triples, existential):
                each = _any_order(Node("triple", terms(*triple)) for triple in triples)
                return Node("triples", (each, _any_order(terms(*sorted(existential)))))
            case algebra.Repetition(subject, step, object_, modifier):
                own = self._scope(names, lambda _: False)
                return Node(
                    modifier, (*terms(subject, object_), own(STEP_START), own(STEP_END), self.pattern(step, own))
                )
            case algebra.Values(variables, rows):
                return Node(f"values {sorted(rows, key=repr)}", terms(*variables))
            case algebra.Union(parts):
                flat = (
                    inner for part in parts for inner in (part.parts if isinstance(part, algebra.Union) else [part])
                )
                return _any_order((self.pattern(part, names) for part in flat), "union")
            case algebra.Project(inner, variables):
                own = self._scope(names, variables.__contains__)
                return Node("select", (_any_order(terms(*variables)), self.pattern(inner, own)))
            case algebra.Group(inner, keys, functions):
                bound = certain(inner)
                # To count a variable that every solution binds is to count the solutions.
                functions = tuple(
                    (
                        v,
                        replace(f, argument=None)
                        if f.function == "COUNT" and not f.distinct and f.argument in bound
                        else f,
                    )
                    for v, f in functions
                )
                aggregates = (
                    Node(
                        f"{f.function} {f.distinct} {f.separator!r}",
                        (names(variable), self._expression(f.argument, names) if f.argument else Node("*")),
                    )
                    for variable, f in functions
                )
                # COUNT(DISTINCT *) tells variables from blank nodes.
                counted = (
                    [v for v in in_scope(inner) if v[0] == "?"]
                    if any(f.distinct and not f.argument for _, f in functions)
                    else []
                )
                return Node(
                    "grouped",
                    (
                        _any_order(terms(*keys)),
                        _any_order(aggregates),
                        _any_order(terms(*counted)),
                        self.pattern(inner, names),
                    ),
                )
            case algebra.OrderBy(inner, order):
                keyed = (Node(f"descending {down}", (self._expression(key, names),)) for key, down in order)
                return Node("ordered", (*keyed, self.pattern(inner, names)))
            case algebra.Slice(inner, offset, limit, per):
                return Node(f"slice {offset} {limit}", (_any_order(terms(*per)), self.pattern(inner, names)))
            case algebra.Distinct(inner):
                return Node("distinct", (self.pattern(inner, names),))
            case algebra.Graph(name, inner):
                return Node("graph", (names(name), self.pattern(inner, names)))
            case algebra.Service(endpoint, inner, is_silent):
                return Node(f"service {is_silent}", (names(endpoint), self.pattern(inner, names)))
            case algebra.QuadPattern(triple, graph, among):
                return Node(f"quad {among}", terms(graph, *(triple or ())))
        assert isinstance(pattern, algebra.GraphPath)
        own = self._scope(names, pattern.graph.__eq__)
        ends = (*terms(pattern.graph, pattern.subject, pattern.object), own(STEP_START), own(STEP_END))
        return Node(f"path {pattern.repeats}", (*ends, self.pattern(pattern.step, own)))

    def _expression(self, expression: Expression, names: _Names) -> Tree:
        if isinstance(expression, str):
            return names(expression)
        if isinstance(expression, Exists):
            return Node("exists", (self.pattern(expression.pattern, names),))
        function, arguments = expression.function, [self._expression(each, names) for each in expression.arguments]
        if function == "IN":
            return Node(function, (arguments[0], _any_order(arguments[1:])))
        if function in RESTATED:
            function, arguments = RESTATED[function], arguments[::-1]
        return Node(f"call {SYNONYMS.get(function, function)}", tuple(arguments), function not in _SYMMETRIC)


def _own_variables(pattern: GraphPattern) -> set[Term]:
    """The variables that the operator itself names."""
    read = {leaf for each in algebra.expressions(pattern) for leaf in algebra.operands(each) if isinstance(leaf, str)}
    match pattern:
        case algebra.Project(_, variables) | algebra.Group(_, variables):
            return read.union(variables)
        case Extend(_, name) | algebra.Graph(name) | algebra.Service(name):
            return read | {name}
    return read if algebra.children(pattern) else set(in_scope(pattern))


def _is_needed_subject(term: Term, others: Sequence[Triple]) -> bool:
    return term in unknowns(others) and all(term not in triple[:2] for triple in others)


def without_redundancy(
    pattern: GraphPattern, read: Iterable[Term], is_bag: bool, prover: ContainmentProver, keeps_subjects: bool
) -> GraphPattern:
    """Drop the triple patterns that follow from those beside them, where that changes no count that matters.

    The solutions give the values of the variables that are `read`, and with `is_bag` their duplicates count.
    With `keeps_subjects`, a pattern stays if it alone keeps its subject from being a literal.
    """
    uses, prover_names = Counter(read), isinstance(prover, QlProver)  # There any other variable has a name.
    for part in algebra.walk(pattern):
        uses.update(_own_variables(part))

    def lean(part: GraphPattern, is_bag: bool) -> GraphPattern:
        match part:
            case BGP(triples, existential) if not (is_bag and existential):
                head = tuple(
                    v for v in unknowns(triples) if v not in existential and (is_bag or prover_names or uses[v] > 1)
                )
                whole = ConjunctiveQuery(head, triples)
                for triple in triples[::-1] if len(triples) > 1 else ():
                    rest = tuple(each for each in triples if each != triple)
                    if keeps_subjects and _is_needed_subject(triple[0], rest):
                        continue
                    if set(head) <= set(unknowns(rest)) and prover.contains(ConjunctiveQuery(head, rest), [whole]):
                        triples = rest
                return BGP(triples, existential.intersection(unknowns(triples)))
            case algebra.Service() | algebra.Graph():
                return part
            case algebra.Distinct():
                is_bag = False
            case algebra.Group(_, _, functions):
                is_bag = any(f.function not in ("MIN", "MAX") and not (f.distinct and f.argument) for _, f in functions)
        is_bag = is_bag or isinstance(part, algebra.Slice) or any(map(is_volatile, algebra.expressions(part)))
        return algebra.rebuilt(part, lambda inner: lean(inner, is_bag))

    return lean(pattern, is_bag)
