"""Which variables of a query must have names under `ql`: those that are used outside their basic graph pattern."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.model import algebra
from subsumo.model.algebra import BGP, Exists, GraphPattern, ParsedQuery
from subsumo.model.conjunctive import ConjunctiveQuery, Unfolding, disjuncts
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple, unknowns
from subsumo.sparql.existentials import with_existentials

_MARK = "<.named>"


def named_disjuncts(query: ParsedQuery, source: str, tbox: TBox) -> list[ConjunctiveQuery]:
    """Unfold the query as `disjuncts` does, and fill in the `named` variables of each."""
    disjuncts(query, source)  # for its refusals
    found = []
    for body in _NameMarking(source).bodies(with_existentials(query, tbox, named_only=False).query.pattern, top=True):
        named = tuple(term for term, verb, _ in body if verb == _MARK and term not in query.variables)
        found.append(ConjunctiveQuery(query.variables, tuple(t for t in body if t[1] != _MARK), named))
    return found


class _NameMarking(Unfolding):
    """Adds a marker triple for each variable that is visible outside its basic graph pattern."""

    def bodies(self, pattern: GraphPattern, top: bool = False) -> list[tuple[Triple, ...]]:
        match pattern:
            case algebra.Project(BGP(triples), visible):
                return [(*triples, *((term, _MARK, _MARK) for term in visible))]
        return super().bodies(pattern, top)


@dataclass(frozen=True)
class Naming:
    """Which variables of a query are named and which existential. One may be both, in different patterns."""

    named: frozenset[Term]
    existential: frozenset[Term]
    patterns: tuple[BGP, ...]
    as_sets: bool  # whether each pattern yields a set

    @classmethod
    def of(cls, query: ParsedQuery, tbox: TBox) -> Naming:
        patterns = tuple(_patterns(with_existentials(query, tbox, named_only=False).query.pattern))
        named = frozenset(term for bgp in patterns for term in unknowns(bgp.triples) if term not in bgp.existential)
        existential = frozenset(term for bgp in patterns for term in bgp.existential)
        return cls(named, existential, patterns, not algebra.aggregates(query))

    def unnamed(self, prover: QlProver) -> set[Term]:
        """Find the existential variables that an unnamed individual can really stand for."""
        heads = (tuple(t for t in unknowns(bgp.triples) if t not in bgp.existential) for bgp in self.patterns)
        queries = (ConjunctiveQuery(head, bgp.triples) for head, bgp in zip(heads, self.patterns, strict=True))
        return {term for query in queries for witness in prover.witnesses(query) for term in witness.omitted}


def _patterns(pattern: GraphPattern) -> Iterator[BGP]:
    if isinstance(pattern, BGP):
        yield pattern
    for child in algebra.children(pattern):
        yield from _patterns(child)
    for expression in algebra.expressions(pattern):
        for leaf in algebra.operands(expression):
            if isinstance(leaf, Exists):
                yield from _patterns(leaf.pattern)
