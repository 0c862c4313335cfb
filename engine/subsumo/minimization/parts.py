"""The parts of a query that are unions of conjunctive queries, each with what the rest of the query sees of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import chain, product
from math import prod
from typing import TypeAlias

from subsumo.containment.full_sparql.normal_form import certain
from subsumo.minimization.premises import Premises
from subsumo.minimization.services import hinted, read_by_services, takes_input
from subsumo.model import algebra
from subsumo.model.algebra import (
    BGP,
    Call,
    Exists,
    Expression,
    GraphPattern,
    Join,
    ParsedQuery,
    Union,
    exposed,
    in_scope,
)
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import notify
from subsumo.model.terms import Term, is_blank, is_variable, unknowns
from subsumo.syntax.sparql.editing import is_positive
from subsumo.syntax.sparql.spans import TriplePath

# The triple patterns of one conjunctive query, each as it stands in the text.
Leaves: TypeAlias = tuple[BGP, ...]

MAX_UNFOLDING = 256

_COUNTING = ("COUNT", "SUM", "AVG", "GROUP_CONCAT")
_NEW_FOR_EACH_ROW = ("RAND", "UUID", "STRUUID", "BNODE")


class Duplicates(Enum):
    """What it means to the whole query that a part gives a solution more than once."""

    IGNORED = auto()
    SHOWN = auto()  # they reach the output, but decide nothing else
    KEPT = auto()


@dataclass(frozen=True)
class QueryPart:
    pattern: GraphPattern
    fixed: tuple[Term, ...]  # its variables that are used outside it
    duplicates: Duplicates
    premises: Premises = field(default_factory=Premises)

    def query(self, disjunct: Leaves) -> ConjunctiveQuery:
        """A disjunct with the premises. Its head also shows which of their variables it binds, where that matters."""
        own = as_query(self.fixed, disjunct)
        if not self.premises.triples:
            return own
        bound = unknowns(own.body)
        watched = (term for term in self.premises.shared_with(self.fixed) if term not in self.premises.supplied)
        head = (*self.fixed, *(term if term in bound else f"{term}.unbound" for term in watched))
        return ConjunctiveQuery(head, tuple(dict.fromkeys((*own.body, *self.premises.triples))))


@dataclass(frozen=True)
class _Context:
    used: frozenset[Term]
    duplicates: Duplicates
    sent: frozenset[Term]  # what a SERVICE anywhere in the query reads
    assigned: frozenset[Term]  # what a BIND or VALUES anywhere in the query binds
    outer: frozenset[Term] = frozenset()  # under EXISTS: what the solution being tested may bind
    premises: Premises = field(default_factory=Premises)

    def using(self, terms: Collection[Term]) -> _Context:
        return replace(self, used=self.used.union(terms))

    def anew(self, used: Collection[Term], premises: Premises, duplicates: Duplicates = Duplicates.IGNORED) -> _Context:
        return replace(self, used=frozenset(used), duplicates=duplicates, premises=premises)

    def reading(self, terms: Collection[Term]) -> _Context:
        return replace(self, premises=self.premises.reading(terms))


def parts(query: ParsedQuery, keep_duplicates: bool) -> list[QueryPart]:
    """Split the query into parts. A part comes after those that hold its premises.

    Any pattern that, with the premises, has the same answers for a part's fixed variables can replace it.
    """
    if query.form == "SELECT":
        duplicates = Duplicates.KEPT if keep_duplicates else Duplicates.SHOWN
    else:  # a blank node of a template is made anew for each solution
        duplicates = Duplicates.KEPT if any(map(is_blank, unknowns(query.template))) else Duplicates.IGNORED
    used = frozenset(filter(is_variable, unknowns(query.template)))
    assigned = {part.variable for part in algebra.walk(query.pattern) if isinstance(part, algebra.Extend)}
    assigned.update(*(part.variables for part in algebra.walk(query.pattern) if isinstance(part, algebra.Values)))
    return list(_parts(query.pattern, _Context(used, duplicates, read_by_services(query), frozenset(assigned))))


def unfold(pattern: GraphPattern, dropped: Collection[int]) -> list[Leaves]:
    """List the disjuncts, without the triple patterns and branches whose `id` is given."""
    if isinstance(pattern, BGP):
        return [() if id(pattern) in dropped else (pattern,)]
    if isinstance(pattern, Union):
        return [disjunct for part in pattern.parts if id(part) not in dropped for disjunct in unfold(part, dropped)]
    return [tuple(chain(*choice)) for choice in product(*(unfold(p, dropped) for p in algebra.children(pattern)))]


def as_query(head: Sequence[Term], disjunct: Leaves) -> ConjunctiveQuery:
    return ConjunctiveQuery(tuple(head), tuple(dict.fromkeys(leaf.triples[0] for leaf in disjunct)))


def _parts(pattern: GraphPattern, context: _Context) -> Iterator[QueryPart]:
    if isinstance(pattern, Join | Union):
        yield from _among_members(pattern, context)
        return
    children = algebra.children(pattern)
    match pattern:
        case algebra.Graph() | algebra.Service():
            return  # their triples are not those that the ontology and the rules speak of
        case algebra.Project(_, variables):
            context = replace(context, used=frozenset(variables), premises=Premises())
        case algebra.Distinct():
            context = replace(context, duplicates=Duplicates.IGNORED)
        case algebra.Slice():
            context = replace(context, duplicates=Duplicates.KEPT)
        case algebra.Extend(_, variable):
            context = context.reading([variable])
        case algebra.Group(inner, keys, aggregates):
            counts = any(a.function in _COUNTING and not a.distinct for _, a in aggregates)
            whole_rows = any(a.argument is None and a.distinct for _, a in aggregates)
            if whole_rows and any(
                is_blank(t) for p in algebra.walk(inner) if isinstance(p, Union) for t in in_scope(p)
            ):
                return  # an edit may have to turn such a blank node into a variable, which COUNT(DISTINCT *) sees
            used = frozenset(in_scope(inner) if whole_rows else ()).union(keys)
            context = context.anew(used, Premises(), Duplicates.KEPT if counts else Duplicates.IGNORED)
    for expression in algebra.expressions(pattern):
        context = context.using(read := algebra.mentioned(expression)).reading(read)
        if _differs_by_row(expression):
            context = replace(context, duplicates=Duplicates.KEPT)
    match pattern:
        case algebra.LeftJoin(left, right):
            yield from _parts(left, context.using(in_scope(right)).reading(exposed(right)))
            optional = replace(context, premises=context.premises.tested_against(left))
            yield from _parts(right, optional.using(in_scope(left)))
        case algebra.Minus(left, right):
            yield from _parts(left, context.using(in_scope(right)).reading(exposed(right)))
            premises = context.premises.tested_against(left).reading(_overlap(left, right, context.outer))
            yield from _parts(right, context.anew(in_scope(left), premises))
        case _:
            for child in children:
                yield from _parts(child, context)
    for leaf in chain.from_iterable(map(algebra.operands, algebra.expressions(pattern))):
        if isinstance(leaf, Exists):
            # Queries written for Blazegraph rely on its carrying an assigned value into inner groups.
            outer = context.outer.union(context.assigned, *map(in_scope, children))
            tested = context.anew((), context.premises.tested_against(*children))
            yield from _parts(leaf.pattern, replace(tested, outer=outer))


def _overlap(left: GraphPattern, right: GraphPattern, outer: Collection[Term]) -> list[Term]:
    """What the right side of a MINUS must go on binding, since it removes nothing without a shared variable."""
    always = certain(left) & certain(right)
    # Under EXISTS, a variable of the solution being tested is a constant, and so not shared.
    shared = [term for term in in_scope(right) if term in always and term not in outer]
    uses = Counter(term for leaf in algebra.walk(right) if isinstance(leaf, BGP) for term in in_scope(leaf))
    return [max(shared, key=uses.__getitem__)] if shared else in_scope(right)


def _among_members(pattern: Join | Union, context: _Context) -> Iterator[QueryPart]:
    """Yield the members made of joins and unions as one part, and the parts within the other members."""
    hints = {key for inner in algebra.walk(pattern) if isinstance(inner, Join) for key in hinted(inner.parts)}
    members = _gathered(pattern, hints)
    if isinstance(pattern, Join):
        scopes = Counter(term for member in members for term in in_scope(member))
        context = context.using([term for term, number in scopes.items() if number > 1])
    for member in members:
        if id(member) in hints:
            continue
        if _is_plain(member, hints):
            yield from _within_limit(member, context)
        elif not isinstance(member, TriplePath):  # a path with *, +, ? or ! stays whole
            yield from _parts(member, context)
        if isinstance(pattern, Join):
            context = replace(context, premises=context.premises.beside(member))


def _gathered(pattern: Join | Union, hints: Collection[int]) -> list[GraphPattern]:
    """The members, with the plain ones as one. None moves past a SERVICE, which would then lose its input."""
    runs: list[list[GraphPattern]] = []
    plain: list[GraphPattern] = []
    for member in pattern.parts if isinstance(pattern, Union) else _conjuncts(pattern, hints):
        if _is_plain(member, hints):
            runs += [] if plain else [plain]
            plain.append(member)
        else:
            runs.append([member])
            plain = [] if isinstance(pattern, Join) and takes_input(member) else plain
    together = Union if isinstance(pattern, Union) else Join
    return [together(tuple(run)) if _is_plain(run[0], hints) else run[0] for run in runs]


def _is_plain(pattern: GraphPattern, hints: Collection[int]) -> bool:
    return is_positive(pattern) and not (hints and any(id(inner) in hints for inner in algebra.walk(pattern)))


def _conjuncts(pattern: GraphPattern, hints: Collection[int] = ()) -> Iterator[GraphPattern]:
    if (
        isinstance(pattern, Join)
        and id(pattern) not in hints
        and (not isinstance(pattern, TriplePath) or is_positive(pattern))
    ):
        for part in pattern.parts:
            yield from _conjuncts(part, hints)
    else:
        yield pattern


def _within_limit(pattern: GraphPattern, context: _Context) -> Iterator[QueryPart]:
    """A join of many unions has exponentially many disjuncts, so its unions are then taken one at a time."""
    if _size(pattern) <= max(MAX_UNFOLDING, sum(1 for _ in algebra.walk(pattern))):
        used = context.used | context.outer | context.sent
        fixed = tuple(term for term in in_scope(pattern) if term in used)
        yield QueryPart(pattern, fixed, context.duplicates, context.premises.reading(context.sent))
        return
    notify(
        f"a join of unions unfolds into over {MAX_UNFOLDING} conjunctive queries, so each union is minimized alone: "
        "the result is equivalent, but may not be minimal"
    )
    pieces = list(algebra.children(pattern))
    if isinstance(pattern, Join):
        members = list(_conjuncts(pattern))
        pieces = [Join(tuple(m for m in members if isinstance(m, BGP))), *(m for m in members if isinstance(m, Union))]
        scopes = Counter(term for piece in pieces for term in in_scope(piece))
        context = context.using([term for term, number in scopes.items() if number > 1])
    for piece in pieces:
        yield from _within_limit(piece, context)


def _size(pattern: GraphPattern) -> int:
    sizes = map(_size, algebra.children(pattern))
    return sum(sizes) if isinstance(pattern, Union) else prod(sizes)


def _differs_by_row(expression: Expression) -> bool:
    """Tell whether two equal solutions can give the expression different values."""
    # `walk` reaches every nested EXISTS. Entering each of them again would take exponential time.
    tested = (leaf.pattern for leaf in algebra.operands(expression) if isinstance(leaf, Exists))
    nested = (each for pattern in tested for inner in algebra.walk(pattern) for each in algebra.expressions(inner))
    return any(map(_makes_new_values, (expression, *nested)))


def _makes_new_values(expression: Expression) -> bool:
    return isinstance(expression, Call) and (
        expression.function in _NEW_FOR_EACH_ROW or any(map(_makes_new_values, expression.arguments))
    )
