"""A whole query taken apart for a proof: its modifiers, its form up to names and order, and its cases' answers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from subsumo.containment.evidence import Contained, ContainmentMapping, ContainmentProver
from subsumo.containment.full_sparql.cases import NEVER, Case
from subsumo.containment.full_sparql.conditions import ERROR, SAME_VALUE, Condition, Truth, has_value, simplified
from subsumo.containment.full_sparql.isomorphism import isomorphisms
from subsumo.containment.full_sparql.normal_form import normal_form, without_redundancy
from subsumo.containment.full_sparql.unfolding import Unfolder
from subsumo.model import algebra
from subsumo.model.algebra import Call, Expression, GraphPattern, ParsedQuery, Slice
from subsumo.model.terms import Term, Triple, is_blank, is_literal, is_variable, unknowns
from subsumo.model.values import FALSE, TRUE

Answering: TypeAlias = tuple[Case, list[Expression]]


@dataclass(frozen=True)
class Form:
    """A query without its modifiers. `head` has its variables in the order of the comparison's columns."""

    pattern: GraphPattern
    head: tuple[Term | None, ...]
    template: tuple[Triple, ...] | None = None
    keys: tuple[tuple[Expression, bool], ...] = ()
    is_distinct: bool = False
    window: tuple[int, int | None] | None = None  # OFFSET and LIMIT

    @classmethod
    def of(cls, query: ParsedQuery, head: Sequence[Term | None]) -> Form:
        form = cls(query.pattern, tuple(head), query.template if query.form == "CONSTRUCT" else None)
        if isinstance(top := form.pattern, Slice):
            form = replace(form, pattern=top.pattern, window=(top.offset, top.limit))
        if query.form == "SELECT" and isinstance(top := form.pattern, algebra.Distinct):
            form = replace(form, pattern=top.pattern, is_distinct=True)
        if query.form == "SELECT" and isinstance(top := form.pattern, algebra.Project):
            form = replace(form, pattern=top.pattern)
        if isinstance(top := form.pattern, algebra.OrderBy):
            form = replace(form, pattern=top.pattern, keys=top.keys)
        return form

    def as_set(self) -> Form:
        """Without LIMIT and OFFSET, neither order nor duplicates matter."""
        return replace(self, keys=(), is_distinct=False, window=None)

    @property
    def has_no_rows(self) -> bool:
        return self.window is not None and self.window[1] == 0

    @property
    def makes_nodes(self) -> bool:
        return any(map(is_blank, unknowns(self.template or ())))


def by_form(narrow: Form, broad: Form) -> Contained | None:
    trees = (
        normal_form(algebra.OrderBy(form.pattern, form.keys), form.head, form.template or ())
        for form in (broad, narrow)
    )
    if narrow.is_distinct != broad.is_distinct or (renaming := next(isomorphisms(*trees), None)) is None:
        return None
    shown = {old: new for old, new in renaming.items() if is_variable(old) and " " not in old + new}
    return Contained((ContainmentMapping(0, shown),))


def asks_for_literals(query: ParsedQuery) -> bool:
    """Whether it may single out a literal where a range or an inverse would have a resource."""
    parts = list(algebra.walk(query.pattern))
    tests = any(isinstance(part, algebra.Filter | algebra.Values | algebra.Extend) for part in parts)
    tests = tests or any(isinstance(part, algebra.LeftJoin) and part.condition for part in parts)
    ends = [end for part in parts if isinstance(part, algebra.Repetition) for end in (part.subject, part.object)]
    return tests or any(map(is_literal, (*ends, *(triple[2] for triple in algebra.triple_patterns(query)))))


def lean(form: Form, prover: ContainmentProver, keeps_subjects: bool) -> Form:
    read = (
        *filter(None, form.head),
        *unknowns(form.template or ()),
        *(v for key, _ in form.keys for v in algebra.mentioned(key)),
    )
    is_bag = form.makes_nodes or (form.window is not None and not form.is_distinct)
    return replace(form, pattern=without_redundancy(form.pattern, read, is_bag, prover, keeps_subjects))


def answering(unfolder: Unfolder, form: Form) -> Iterator[Answering]:
    """Yield each case with the answer that it gives, followed by the keys that this is sorted by."""
    for case in unfolder.cases(form.pattern, {}):
        if form.template is None:
            columns = (*(term or ERROR for term in form.head), *(key for key, _ in form.keys))
            yield case, [unfolder.value(column, case.row) for column in columns]
        for s, p, o in (triple for triple in form.template or () if not any(map(is_blank, triple))):
            is_triple = Call("&&", (Call("!", (Call("ISLITERAL", (s,)),)), Call("ISIRI", (p,)), has_value(o)))
            for each in unfolder.holding(case, is_triple):
                yield each, [unfolder.value(term, each.row) for term in (s, p, o)]


def giving(targets: Sequence[Answering], answer: Sequence[Expression]) -> Iterator[Case]:
    """Yield each target, where it gives that answer. One that never does is a case that cannot hold."""
    for target, own in targets:
        pairs = [simplified(Call(SAME_VALUE, pair), {}) for pair in zip(own, answer, strict=True)]
        conditions = (Condition(each, Truth.TRUE) for each in pairs if each != TRUE)
        yield NEVER if FALSE in pairs else target.plus(Case(conditions=tuple(conditions)))
