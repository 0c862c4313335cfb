"""The SPARQL 1.1 algebra (section 18 of the recommendation).

A blank node in a pattern acts as a variable that `SELECT *` leaves out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from subsumo.model.terms import Term, Triple, is_constant, unknowns


@dataclass(frozen=True)
class Call:
    """An operator by its symbol, a built-in function by its upper-case name, or a cast by its IRI."""

    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Exists:
    pattern: GraphPattern


Expression: TypeAlias = Term | Call | Exists


@dataclass(frozen=True)
class Aggregate:
    function: str
    argument: Expression | None  # None in COUNT(*)
    distinct: bool = False
    separator: str = " "


@dataclass(frozen=True)
class BGP:
    """A basic graph pattern. Under OWL 2 QL, its `existential` variables may stand for unnamed individuals.

    A solution for the other variables then counts once for each match among named individuals, or else just once.
    """

    triples: tuple[Triple, ...]
    existential: frozenset[Term] = frozenset()


@dataclass(frozen=True)
class Repetition:
    """A path `step?`, `step*` or `step+`. One step is a pattern from STEP_START to STEP_END."""

    subject: Term
    step: GraphPattern
    object: Term
    modifier: str


STEP_START, STEP_END = "_:.start", "_:.end"


@dataclass(frozen=True)
class Values:
    variables: tuple[Term, ...]
    rows: tuple[tuple[Term | None, ...], ...]


@dataclass(frozen=True)
class Join:
    parts: tuple[GraphPattern, ...]


@dataclass(frozen=True)
class Union:
    parts: tuple[GraphPattern, ...]


@dataclass(frozen=True)
class LeftJoin:
    left: GraphPattern
    right: GraphPattern
    condition: Expression | None


@dataclass(frozen=True)
class Minus:
    """A right solution removes a compatible left one if both bind some variable: with `overlap`, one of those."""

    left: GraphPattern
    right: GraphPattern
    overlap: tuple[Term, ...] | None = None


@dataclass(frozen=True)
class Filter:
    pattern: GraphPattern
    condition: Expression


@dataclass(frozen=True)
class Extend:
    pattern: GraphPattern
    variable: Term
    expression: Expression


@dataclass(frozen=True)
class Group:
    """One solution for each group, binding the keys and each aggregate's variable."""

    pattern: GraphPattern
    keys: tuple[Term, ...]
    aggregates: tuple[tuple[Term, Aggregate], ...]


@dataclass(frozen=True)
class OrderBy:
    pattern: GraphPattern
    keys: tuple[tuple[Expression, bool], ...]  # with True for DESC


@dataclass(frozen=True)
class Project:
    pattern: GraphPattern
    variables: tuple[Term, ...]


@dataclass(frozen=True)
class Distinct:
    pattern: GraphPattern


@dataclass(frozen=True)
class Slice:
    pattern: GraphPattern
    offset: int
    limit: int | None
    per: tuple[Term, ...] = ()  # the solutions that agree on these variables are counted apart from the others


@dataclass(frozen=True)
class Graph:
    name: Term
    pattern: GraphPattern


@dataclass(frozen=True)
class Service:
    """A pattern for another endpoint. Queries that have one are compared and minimized, but never run."""

    endpoint: Term
    pattern: GraphPattern
    is_silent: bool = False


@dataclass(frozen=True)
class QuadPattern:
    """A triple pattern that binds `graph` to each named graph, `among` some, that states a match.

    Without a triple it binds each of those graphs. This and `GraphPath` are what becomes of a `Graph` before it runs.
    """

    triple: Triple | None
    graph: Term
    among: tuple[Term, ...] | None


@dataclass(frozen=True)
class GraphPath:
    """One step, or with `repeats` one or more, all in one graph. The `step` binds `graph` too."""

    subject: Term
    step: GraphPattern
    object: Term
    repeats: bool
    graph: Term


GraphPattern: TypeAlias = (
    BGP
    | Graph
    | Service
    | QuadPattern
    | GraphPath
    | Repetition
    | Values
    | Join
    | Union
    | LeftJoin
    | Minus
    | Filter
    | Extend
    | Group
    | OrderBy
    | Project
    | Distinct
    | Slice
)


Rewrite: TypeAlias = Callable[[GraphPattern], GraphPattern]


@dataclass(frozen=True)
class Dataset:
    """The graphs whose merge is the default graph, and those that GRAPH sees; None for all."""

    default: tuple[Term, ...]
    named: tuple[Term, ...] | None


@dataclass(frozen=True)
class ParsedQuery:
    """DESCRIBE gives triples, so it has the form CONSTRUCT, with the `described` terms in place of a template."""

    form: Literal["SELECT", "ASK", "CONSTRUCT"]
    pattern: GraphPattern
    variables: tuple[Term, ...] = ()
    template: tuple[Triple, ...] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)
    base: str | None = None
    dataset: Dataset | None = None
    described: tuple[Term, ...] | None = None


def children(pattern: GraphPattern) -> tuple[GraphPattern, ...]:
    match pattern:
        case BGP() | Values() | Repetition() | QuadPattern() | GraphPath():
            return ()
        case Join(parts) | Union(parts):
            return parts
        case LeftJoin(left, right) | Minus(left, right):
            return left, right
        case _:
            return (pattern.pattern,)


def expressions(pattern: GraphPattern) -> tuple[Expression, ...]:
    """The expressions of the pattern's own operator."""
    match pattern:
        case Filter(_, expression) | Extend(_, _, expression) | LeftJoin(_, _, expression):
            return () if expression is None else (expression,)
        case Group(_, _, functions):
            return tuple(function.argument for _, function in functions if function.argument is not None)
        case OrderBy(_, keys):
            return tuple(expression for expression, _ in keys)
    return ()


def rebuilt(
    pattern: GraphPattern, rewrite: Rewrite, call: Callable[[Call], Expression] = lambda same: same
) -> GraphPattern:
    """The same operator, with its children and the patterns of its EXISTS rewritten, and so its own calls."""

    def within(expression: Expression) -> Expression:
        if isinstance(expression, Call):
            return call(Call(expression.function, tuple(map(within, expression.arguments))))
        return Exists(rewrite(expression.pattern)) if isinstance(expression, Exists) else expression

    match pattern:
        case BGP() | Values() | Repetition() | QuadPattern() | GraphPath():
            return pattern
        case Join(parts) | Union(parts):
            return replace(pattern, parts=tuple(map(rewrite, parts)))
        case LeftJoin(left, right, condition):
            return LeftJoin(rewrite(left), rewrite(right), condition and within(condition))
        case Minus(left, right, overlap):
            return Minus(rewrite(left), rewrite(right), overlap)
        case Filter(inner, condition):
            return Filter(rewrite(inner), within(condition))
        case Extend(inner, variable, value):
            return Extend(rewrite(inner), variable, within(value))
        case Group(inner, keys, functions):
            named = tuple((v, replace(f, argument=f.argument and within(f.argument))) for v, f in functions)
            return Group(rewrite(inner), keys, named)
        case OrderBy(inner, order):
            return OrderBy(rewrite(inner), tuple((within(key), descending) for key, descending in order))
    return replace(pattern, pattern=rewrite(pattern.pattern))


def operands(expression: Expression) -> Iterator[Term | Exists]:
    """The leaves of an expression."""
    if isinstance(expression, Call):
        for argument in expression.arguments:
            yield from operands(argument)
    else:
        yield expression


def calls(expression: Expression) -> Iterator[Call]:
    """The calls of an expression, each before those in its arguments."""
    if isinstance(expression, Call):
        yield expression
        for argument in expression.arguments:
            yield from calls(argument)


def parts_of(connective: str, expression: Expression) -> list[Expression]:
    """The operands of `&&` or of `||`, however they are bracketed."""
    if isinstance(expression, Call) and expression.function == connective:
        return [part for argument in expression.arguments for part in parts_of(connective, argument)]
    return [expression]


def walk(pattern: GraphPattern) -> Iterator[GraphPattern]:
    """The pattern and every pattern within it, also those in paths and under EXISTS."""
    pending = [pattern]
    while pending:
        yield (current := pending.pop())
        pending.extend(reversed(children(current)))
        if isinstance(current, Repetition):
            pending.append(current.step)
        for expression in expressions(current):
            pending.extend(leaf.pattern for leaf in operands(expression) if isinstance(leaf, Exists))


def triple_patterns(query: ParsedQuery) -> list[Triple]:
    """All the triple patterns of a query, also the steps of its paths."""
    return [triple for pattern in walk(query.pattern) if isinstance(pattern, BGP) for triple in pattern.triples]


def aggregates(query: ParsedQuery) -> bool:
    """Whether the query groups solutions anywhere."""
    return any(isinstance(pattern, Group) for pattern in walk(query.pattern))


def in_scope(pattern: GraphPattern) -> list[Term]:
    """The variables that a solution may bind, in order of appearance."""
    match pattern:
        case BGP(triples):
            return unknowns(triples)
        case Repetition(subject, _, object_):
            return [end for end in dict.fromkeys((subject, object_)) if not is_constant(end)]
        case QuadPattern(triple, graph):
            return list(dict.fromkeys((graph, *unknowns([triple] if triple else []))))
        case GraphPath(subject, _, object_, _, graph):
            return [term for term in dict.fromkeys((graph, subject, object_)) if not is_constant(term)]
        case Graph(name, inner):
            return [term for term in dict.fromkeys((name, *in_scope(inner))) if not is_constant(term)]
        case Values(variables) | Project(_, variables):
            return list(variables)
        case Minus(left):
            return in_scope(left)
        case Extend(inner, variable):
            return list(dict.fromkeys((*in_scope(inner), variable)))
        case Group(_, keys, functions):
            return [*keys, *(variable for variable, _ in functions)]
    return list(dict.fromkeys(variable for child in children(pattern) for variable in in_scope(child)))


def always_bound(pattern: GraphPattern) -> set[Term]:
    """Variables that every solution binds, and on which a filter may be pushed into the pattern."""
    match pattern:
        case BGP() | Repetition() | QuadPattern() | GraphPath():
            return set(in_scope(pattern))
        case Graph(name, inner):
            return always_bound(inner) | mentioned(name)
        case Join(parts):
            return set().union(*map(always_bound, parts))
        case Union(parts):
            return set.intersection(*map(always_bound, parts))
        case Project(inner, variables) | Group(inner, variables):
            return always_bound(inner) & set(variables)
        case Slice() | Values() | Service():
            return set()
    return always_bound(children(pattern)[0])


def mentioned(expression: Expression) -> set[Term]:
    """The variables whose values the expression may read."""
    found: set[Term] = set()
    for leaf in operands(expression):
        if isinstance(leaf, Exists):
            found |= exposed(leaf.pattern)
        elif not is_constant(leaf):
            found.add(leaf)
    return found


def exposed(pattern: GraphPattern) -> set[Term]:
    """The variables that the pattern binds or reads anywhere, apart from those that a subquery keeps to itself."""
    match pattern:
        case BGP() | Repetition() | Values() | Project() | QuadPattern() | GraphPath():
            return set(in_scope(pattern))
        case Graph(name, inner) | Service(name, inner):
            return exposed(inner) | mentioned(name)
    own = {pattern.variable} if isinstance(pattern, Extend) else set()
    return own.union(*map(exposed, children(pattern)), *map(mentioned, expressions(pattern)))
