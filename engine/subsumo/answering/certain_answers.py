"""SPARQL under OWL 2 QL: each basic graph pattern yields the set of its certain answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from subsumo.answering.tree_witnesses import TreeWitness, tree_witnesses
from subsumo.answering.unnamed import ROOT, Omission, individuals, with_omissions
from subsumo.logic.plan import TRIPLES, UNBOUND, Columns, Compare, Empty, Plan, SemiJoin, scan, select, well_formed
from subsumo.model import algebra
from subsumo.model.algebra import BGP, Call, Exists, Expression, GraphPattern, ParsedQuery, in_scope, mentioned
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_blank, is_constant, unknowns
from subsumo.model.vocabulary import OWL, RDF
from subsumo.store.session import Session


def with_existentials(query: ParsedQuery, named_only: bool) -> ParsedQuery:
    """Each pattern as a set over the variables used outside it. The others may stand for unnamed individuals.

    With `named_only`, or if the query aggregates, only blank nodes may.
    """
    aggregates = any(isinstance(pattern, algebra.Group) for pattern in algebra.walk(query.pattern))
    marking = _Marking(lambda term: is_blank(term) or not (named_only or aggregates))
    return replace(
        query, pattern=marking.pattern(query.pattern, frozenset((*query.variables, *unknowns(query.template))))
    )


class _Marking:
    def __init__(self, may_be_unnamed: Callable[[Term], bool]) -> None:
        self._may_be_unnamed = may_be_unnamed

    def pattern(self, pattern: GraphPattern, outside: frozenset[Term]) -> GraphPattern:
        """`outside` has the variables that are used beyond the pattern. The branches of a UNION never meet."""
        expressions = algebra.expressions(pattern)
        inner = outside.union(*map(mentioned, expressions))
        match pattern:
            case BGP(triples):
                hidden = frozenset(t for t in unknowns(triples) if t not in outside and self._may_be_unnamed(t))
                visible = tuple(term for term in unknowns(triples) if term not in hidden)
                return algebra.Distinct(algebra.Project(BGP(triples, hidden), visible))
            case algebra.Values() | algebra.Repetition():
                return pattern
            case algebra.Union(parts):
                return algebra.Union(tuple(self.pattern(part, outside) for part in parts))
            case algebra.Join(parts):
                return algebra.Join(tuple(self._siblings(parts, outside)))
            case algebra.Minus(left, right):
                return algebra.Minus(*self._siblings((left, right), outside))
            case algebra.LeftJoin(left, right, condition):
                left, right = self._siblings((left, right), inner)
                return algebra.LeftJoin(left, right, condition and self._expression(condition, pattern, outside))
            case algebra.Filter(child, condition):
                return algebra.Filter(self.pattern(child, inner), self._expression(condition, pattern, outside))
            case algebra.Extend(child, variable, value):
                return algebra.Extend(self.pattern(child, inner), variable, self._expression(value, pattern, outside))
            case algebra.Project(child, variables):
                return algebra.Project(self.pattern(child, frozenset(variables)), variables)
            case algebra.Group(child, keys):
                return replace(pattern, pattern=self.pattern(child, inner.union(keys)))
        return replace(pattern, pattern=self.pattern(pattern.pattern, inner))

    def _siblings(self, parts: Sequence[GraphPattern], outside: frozenset[Term]) -> list[GraphPattern]:
        used = [mentioned(Exists(part)) for part in parts]
        return [
            self.pattern(part, outside.union(*used[:index], *used[index + 1 :])) for index, part in enumerate(parts)
        ]

    def _expression(self, expression: Expression, owner: GraphPattern, outside: frozenset[Term]) -> Expression:
        if isinstance(expression, Exists):
            return Exists(self.pattern(expression.pattern, outside.union(in_scope(owner))))
        if isinstance(expression, Call):
            return Call(expression.function, tuple(self._expression(a, owner, outside) for a in expression.arguments))
        return expression


class Unnamed:
    """Adds to a pattern's relations, on a store saturated under `ql`, what unnamed individuals contribute."""

    def __init__(self, session: Session, tbox: TBox, columns: Columns) -> None:
        self._session = session
        self._tbox = tbox
        self._columns = columns
        self._witnesses: dict[BGP, list[TreeWitness]] = {}

    def extend(self, pattern: BGP, relations: Sequence[Plan]) -> Sequence[Plan]:
        relations = [
            self._individuals(subject) if (property_, class_) == (RDF.type, OWL.Thing) else relation
            for (subject, property_, class_), relation in zip(pattern.triples, relations, strict=True)
        ]
        if pattern not in self._witnesses:
            self._witnesses[pattern] = tree_witnesses(pattern.triples, pattern.existential, self._tbox)
        if not (witnesses := self._witnesses[pattern]):
            return relations
        terms = (term for w in witnesses for term in (*w.generators, *w.roots, *(value for _, value in w.bindings)))
        ids = self._session.ids({RDF.type, *terms})
        return with_omissions(self._session, relations, (self._omission(witness, ids) for witness in witnesses))

    def _individuals(self, subject: Term) -> Plan:
        argument = (
            self._session.ids([subject]).get(subject, UNBOUND) if is_constant(subject) else self._columns[subject]
        )
        return scan(individuals(self._session), [argument])

    def _omission(self, witness: TreeWitness, ids: Mapping[Term, int]) -> Omission:
        typings = scan(well_formed(TRIPLES), (ROOT, ids[RDF.type], "class"))
        members: Plan = SemiJoin(typings, self._session.upload({"class": [ids[node] for node in witness.generators]}))
        for root in filter(is_constant, witness.roots):
            members = select(members, Compare(ROOT, "=", ids[root])) if root in ids else Empty((ROOT,))
        columns = self._columns
        return Omission(
            witness.atoms,
            [columns[vertex] for vertex in witness.omitted],
            [columns[root] for root in witness.roots if not is_constant(root)],
            members,
            {columns[variable]: ids[value] for variable, value in witness.bindings},
        )
