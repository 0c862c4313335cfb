"""What a compiled pattern gives, and what is asked of it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from subsumo.computing.values import Value, columns_of
from subsumo.model.algebra import GraphPattern, always_bound
from subsumo.model.terms import Term
from subsumo.relational.folding import fold
from subsumo.relational.plan import Distinct, Plan, Project, Slice, SortKey, Values, project


@dataclass(frozen=True)
class Domain:
    """The terms that a variable may be bound to, and perhaps more. It decides how expressions are compiled."""

    sources: frozenset[Plan] = frozenset()  # with the one column `id`
    has_resources: bool = False  # any IRI or blank node besides
    has_own: bool = False  # terms of the query's, which the store lacks
    has_only_nodes: bool = True  # each is the subject or object of a triple

    def __or__(self, other: Domain) -> Domain:
        return Domain(
            self.sources | other.sources,
            self.has_resources or other.has_resources,
            self.has_own or other.has_own,
            self.has_only_nodes and other.has_only_nodes,
        )

    @classmethod
    def of(cls, table: Plan, column: str) -> Domain:
        """The ids in a column of terms that the query gives or computes."""
        return cls(frozenset([Project(table, (("id", column),))]), has_own=True, has_only_nodes=False)


class Ids(NamedTuple):
    """A variable that is held as term ids."""

    column: str
    domain: Domain
    is_certain: bool  # whether every row binds it


@dataclass(frozen=True)
class Solutions:
    """A plan, and where its rows hold each variable.

    What the store computes, such as a sum, has no id. It stays a `Value` until something needs the id.
    """

    plan: Plan
    bindings: Mapping[Term, Ids | Value]
    order: tuple[SortKey, ...] = ()  # by columns of their own; only the last reader sorts
    is_set: bool = False  # whether it is known that no solution occurs twice

    def __post_init__(self) -> None:
        object.__setattr__(self, "plan", fold(self.plan))

    @property
    def are_few(self) -> bool:
        """Whether the rows are at hand, so that no statement is needed to read them."""
        return isinstance(self.plan, Values)

    def ids(self, variable: Term) -> Ids:
        binding = self.bindings[variable]
        assert isinstance(binding, Ids)
        return binding

    def is_certain(self, variable: Term) -> bool:
        return isinstance(binding := self.bindings.get(variable), Ids) and binding.is_certain

    def columns(self, variables: Iterable[Term]) -> tuple[str, ...]:
        """The columns that hold those of the variables that may be bound."""
        held = (self.bindings[variable] for variable in variables if variable in self.bindings)
        return tuple(
            column for each in held for column in ([each.column] if isinstance(each, Ids) else columns_of(each))
        )

    def binding(self, plan: Plan, bindings: Mapping[Term, Ids | Value]) -> Solutions:
        """The same solutions in a plan that holds more variables, or holds some in another way."""
        return replace(self, plan=plan, bindings={**self.bindings, **bindings})

    def only(self, variables: Collection[Term]) -> Solutions:
        bindings = {variable: held for variable, held in self.bindings.items() if variable in variables}
        columns = dict.fromkeys((*self.columns(bindings), *(key.column for key in self.order)))
        if len(columns) == len(self.plan.columns) and len(bindings) == len(self.bindings):
            return self
        is_set = self.is_set and len(bindings) == len(self.bindings)
        return Solutions(project(self.plan, columns), bindings, self.order, is_set)

    def unordered(self) -> Solutions:
        return replace(self, order=()).only(self.bindings) if self.order else self

    def distinct(self) -> Solutions:
        """Each solution once, at its first place in the order. No variable may be held as a quotient."""
        if self.is_set:
            return self
        plan, columns = self.only(self.bindings).plan, self.columns(self.bindings)
        first = Slice(plan, self.order, 0, 1, columns) if self.order else Distinct(plan, columns)
        return replace(self, plan=first, is_set=True)


@dataclass(frozen=True)
class Demand:
    """What the consumer of a pattern's solutions cares about."""

    variables: frozenset[Term]
    duplicates: bool = True  # If not, a solution may come any number of times.
    # Solutions that bind such a variable otherwise than all of these do are of no use. They may still come.
    candidates: Mapping[Term, Solutions] = field(default_factory=dict)
    is_listed: bool = False  # They go to the user, who expects those of VALUES in the order written.
    first: int | None = None  # Only so many are read, in their order.

    def also(self, *variables: Collection[Term]) -> Demand:
        return replace(self, variables=self.variables.union(*variables))

    def within(self, pattern: GraphPattern) -> Demand:
        """The same demand without the candidates that cannot be applied inside the pattern."""
        if not self.candidates:
            return self
        bound = always_bound(pattern)
        return replace(self, candidates={v: terms for v, terms in self.candidates.items() if v in bound})

    def meeting(self, partners: Solutions) -> Demand:
        """The demand on a pattern whose solutions matter only where they are compatible with one of these."""
        found = dict(self.candidates)
        for variable in filter(partners.is_certain, partners.bindings):
            if partners.are_few or variable not in found:
                found[variable] = partners
        return replace(self, candidates=found)

    def few_candidates(self) -> dict[Term, set[int]]:
        """The candidates that are at hand, as ids."""
        found = {}
        for variable, solutions in self.candidates.items():
            if isinstance(plan := solutions.plan, Values):
                place = plan.columns.index(solutions.ids(variable).column)
                found[variable] = {row[place] for row in plan.rows}
        return found
