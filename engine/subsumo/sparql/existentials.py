"""Which variables of a SPARQL query may stand for unnamed individuals under OWL 2 QL.

Such a variable is *existential*: nothing needs its value, and all the patterns that use it form one basic graph
pattern, so that tree witnesses can match them together. Patterns that the query keeps apart are gathered first.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from subsumo.model import algebra
from subsumo.model.algebra import (
    BGP,
    STEP_END,
    STEP_START,
    Call,
    Exists,
    Expression,
    GraphPattern,
    ParsedQuery,
    Repetition,
    exposed,
    in_scope,
    mentioned,
)
from subsumo.model.errors import notify
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_blank, is_variable, unknowns
from subsumo.sparql.gathering import Gatherer, may_be_unnamed
from subsumo.sparql.unnamed_paths import PathUnfolder
from subsumo.syntax.sparql.triples import join, union


class Marked(NamedTuple):
    query: ParsedQuery
    held: list[Term]  # these could be unnamed, but the shape of the query holds them to named individuals

    def warn(self) -> None:
        if self.held:
            names = dict.fromkeys(term if is_variable(term) else "a blank node or path" for term in self.held)
            notify(
                f"answers may be missing: the ontology promises unnamed individuals for {' and '.join(names)}, but "
                "they are not followed into an OPTIONAL, between groups with operators of their own, or all the way "
                "along a complex path"
            )


def with_existentials(query: ParsedQuery, tbox: TBox, named_only: bool) -> Marked:
    """Mark the existential variables of each basic graph pattern.

    With `named_only`, or if the query aggregates, only blank nodes can be existential. A pattern yields a set, unless
    the query aggregates: totals must not depend on whether there is an ontology.
    """
    aggregates = algebra.aggregates(query)
    marking = _Marking(tbox, only_blank=named_only or aggregates, as_sets=not aggregates)
    read = frozenset((*query.variables, *unknowns(query.template), *(query.described or ())))
    pattern = marking.pattern(query.pattern, _Outside(read))
    return Marked(replace(query, pattern=pattern), marking.held)


class _Outside(NamedTuple):
    """How the rest of the query uses variables."""

    named: frozenset[Term]  # their values are needed, or can only be named individuals
    shared: frozenset[Term] = frozenset()  # they only join another pattern

    def naming(self, *variables: Iterable[Term]) -> _Outside:
        return self._replace(named=self.named.union(*variables))

    def sharing(self, *variables: set[Term]) -> _Outside:
        return self._replace(shared=self.shared.union(*variables))


class _Marking:
    def __init__(self, tbox: TBox, only_blank: bool, as_sets: bool) -> None:
        self.held: list[Term] = []
        self._tbox = tbox
        self._only_blank = only_blank
        self._as_sets = as_sets
        self._gatherer = Gatherer(tbox)
        self._paths = PathUnfolder(tbox, (f"_:.stop{number}" for number in count()), self.held)

    def pattern(self, pattern: GraphPattern, outside: _Outside) -> GraphPattern:
        inner = outside.naming(*map(mentioned, algebra.expressions(pattern)))

        def expression(value: Expression) -> Expression:
            return self._expression(value, outside.naming(*map(in_scope, algebra.children(pattern))))

        match pattern:
            case BGP() | Repetition():
                return self._join([pattern], outside)
            case algebra.Join(parts):
                return self._join(parts, outside)
            case algebra.Values() | algebra.QuadPattern() | algebra.GraphPath() | algebra.Graph() | algebra.Service():
                return pattern
            case algebra.Union(parts):  # the branches never meet
                return algebra.Union(tuple(self.pattern(part, outside) for part in parts))
            case algebra.Minus(left, right, overlap):
                right = self.pattern(right, outside.naming(outside.shared, in_scope(left)))
                return algebra.Minus(self.pattern(left, outside.naming(exposed(pattern.right))), right, overlap)
            case algebra.LeftJoin(left, right, condition):
                marked = (
                    self.pattern(left, inner.sharing(exposed(right))),
                    self.pattern(right, inner.naming(exposed(left))),
                )
                return algebra.LeftJoin(*marked, condition and expression(condition))
            case algebra.Filter(child, condition):
                return algebra.Filter(self.pattern(child, inner), expression(condition))
            case algebra.Extend(child, variable, value):
                return algebra.Extend(self.pattern(child, inner), variable, expression(value))
            case algebra.Project(child, variables):
                return algebra.Project(self.pattern(child, _Outside(frozenset(variables))), variables)
            case algebra.Group(child, keys, functions):
                functions = tuple((v, replace(f, argument=f.argument and expression(f.argument))) for v, f in functions)
                return algebra.Group(self.pattern(child, inner.naming(keys)), keys, functions)
            case algebra.OrderBy(child, order):
                return algebra.OrderBy(self.pattern(child, inner), tuple((expression(e), down) for e, down in order))
        return replace(pattern, pattern=self.pattern(pattern.pattern, inner))

    def _expression(self, expression: Expression, outside: _Outside) -> Expression:
        if isinstance(expression, Exists):
            return Exists(self.pattern(expression.pattern, outside.naming(outside.shared)))
        if isinstance(expression, Call):
            return Call(expression.function, tuple(self._expression(a, outside) for a in expression.arguments))
        return expression

    def _join(self, parts: Sequence[GraphPattern], outside: _Outside) -> GraphPattern:
        used = set().union(*map(exposed, parts))
        free = {term for term in used - outside.named if is_blank(term) or not self._only_blank}
        parts = self._gatherer.gather(parts, free - outside.shared)
        open_ = may_be_unnamed(algebra.Join(tuple(parts)), free, self._tbox)
        basic = [part for part in parts if isinstance(part, BGP | Repetition)]
        others = [part for part in parts if not isinstance(part, BGP | Repetition)]
        elsewhere = outside.shared.union(*map(exposed, others))
        self.held += sorted(open_ & elsewhere & set().union(*map(exposed, basic)))
        marked = [self._basic(basic, free - elsewhere, open_ - elsewhere)] if basic else []
        for part in others:
            beside = set().union(*(exposed(other) for other in parts if other is not part))
            marked.append(self.pattern(part, outside.naming(beside - open_).sharing(beside)))
        return marked[0] if len(marked) == 1 else algebra.Join(tuple(marked))

    def _basic(self, parts: Sequence[BGP | Repetition], local: set[Term], open_: set[Term]) -> GraphPattern:
        """A basic graph pattern and the paths beside it. Nothing else uses the `local` variables."""
        named = self._with_named_ends(parts, local)
        if not (unfolded := self._paths.unfold(parts, open_)):
            return named
        visible = tuple(term for term in in_scope(algebra.Join(tuple(parts))) if term not in local)
        branches = (self._with_named_ends(each, set(in_scope(join(each))).difference(visible)) for each in unfolded)
        unnamed = algebra.Distinct(algebra.Project(union(list(branches)), visible))
        return algebra.Union((named, algebra.Filter(unnamed, Call("!", (Exists(named),)))))

    def _with_named_ends(self, parts: Sequence[BGP | Repetition], local: set[Term]) -> GraphPattern:
        local = local.difference(*(exposed(part) for part in parts if isinstance(part, Repetition)))
        marked: list[GraphPattern] = []
        for part in parts:
            if isinstance(part, BGP):
                visible = tuple(term for term in unknowns(part.triples) if term not in local)
                bag = algebra.Project(BGP(part.triples, frozenset(unknowns(part.triples)).difference(visible)), visible)
                marked.append(algebra.Distinct(bag) if self._as_sets else bag)
            else:
                step = self.pattern(self._paths.step(part), _Outside(frozenset((STEP_START, STEP_END))))
                marked.append(replace(part, step=step))
        return marked[0] if len(marked) == 1 else algebra.Join(tuple(marked))
