"""The SPARQL 1.1 algebra (section 18 of the recommendation).

A blank node in a pattern acts as a variable that `SELECT *` leaves out.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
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


GraphPattern: TypeAlias = (
    BGP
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


@dataclass(frozen=True)
class ParsedQuery:
    form: Literal["SELECT", "ASK", "CONSTRUCT"]
    pattern: GraphPattern
    variables: tuple[Term, ...] = ()
    template: tuple[Triple, ...] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)
    base: str | None = None


def children(pattern: GraphPattern) -> tuple[GraphPattern, ...]:
    match pattern:
        case BGP() | Values() | Repetition():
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


def operands(expression: Expression) -> Iterator[Term | Exists]:
    """The leaves of an expression."""
    if isinstance(expression, Call):
        for argument in expression.arguments:
            yield from operands(argument)
    else:
        yield expression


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
        case Values(variables) | Project(_, variables):
            return list(variables)
        case Minus(left):
            return in_scope(left)
        case Extend(inner, variable):
            return [*in_scope(inner), variable]
        case Group(_, keys, functions):
            return [*keys, *(variable for variable, _ in functions)]
    return list(dict.fromkeys(variable for child in children(pattern) for variable in in_scope(child)))


def always_bound(pattern: GraphPattern) -> set[Term]:
    """Variables that every solution binds, and on which a filter may be pushed into the pattern."""
    match pattern:
        case BGP() | Repetition():
            return set(in_scope(pattern))
        case Join(parts):
            return set().union(*map(always_bound, parts))
        case Union(parts):
            return set.intersection(*map(always_bound, parts))
        case Project(inner, variables) | Group(inner, variables):
            return always_bound(inner) & set(variables)
        case Slice() | Values():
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
        case BGP() | Repetition() | Values() | Project():
            return set(in_scope(pattern))
    own = {pattern.variable} if isinstance(pattern, Extend) else set()
    return own.union(*map(exposed, children(pattern)), *map(mentioned, expressions(pattern)))
