"""The triple patterns that a part of a query may take for granted, such as the required part of an OPTIONAL."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from subsumo.containment.full_sparql.normal_form import certain
from subsumo.minimization.services import hinted
from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern
from subsumo.model.terms import Term, Triple, is_variable, substitute, unknowns

_HIDDEN = "_:.outer"


@dataclass(frozen=True)
class Premises:
    """A solution of the part matters only if it agrees with a match of the `triples`.

    The part may cease to bind the `supplied` variables: they are bound anyway by the time that anything reads them.
    """

    triples: tuple[Triple, ...] = ()
    supplied: frozenset[Term] = frozenset()
    sources: frozenset[int] = frozenset()  # the ids of the patterns that state the triples

    def beside(self, *patterns: GraphPattern) -> Premises:
        """The premises of what is joined with those patterns."""
        leaves = [leaf for pattern in patterns for leaf in required(pattern) if isinstance(leaf, BGP)]
        added = [triple for leaf in leaves for triple in leaf.triples]
        supplied = self.supplied.union(filter(is_variable, unknowns(added)))
        return Premises(tuple(dict.fromkeys((*self.triples, *added))), supplied, self.sources.union(map(id, leaves)))

    def tested_against(self, *patterns: GraphPattern) -> Premises:
        """The premises of an OPTIONAL, MINUS or EXISTS that is tried on each solution of those patterns.

        A match there counts even if it disagrees with what is joined later, so other variables lose their meaning.
        """
        bound = set().union(*map(certain, patterns))
        taken = unknowns(self.triples)
        # The number keeps a variable apart from one of the same name that was hidden further out.
        prefix = f"{_HIDDEN}{sum(term.startswith(_HIDDEN) for term in taken)} "
        hidden = {term: prefix + term for term in taken if is_variable(term) and term not in bound}
        triples = tuple(substitute(triple, hidden) for triple in self.triples)
        return Premises(triples, frozenset(bound.intersection(taken)), self.sources).beside(*patterns)

    def reading(self, variables: Iterable[Term]) -> Premises:
        return replace(self, supplied=self.supplied.difference(variables))

    def shared_with(self, variables: Collection[Term]) -> list[Term]:
        return [term for term in unknowns(self.triples) if term in variables]


def as_written(term: Term) -> Term:
    """The name that the query has for a term of the premises."""
    return term.partition(" ")[2] if term.startswith(_HIDDEN) else term


def required(pattern: GraphPattern) -> Iterator[GraphPattern]:
    """The pattern and those within it of which each of its solutions includes a solution."""
    yield pattern
    if isinstance(pattern, algebra.Join):
        hints = hinted(pattern.parts)
        for part in pattern.parts:
            if id(part) not in hints:
                yield from required(part)
    elif isinstance(pattern, algebra.Filter | algebra.Extend | algebra.LeftJoin | algebra.Minus):
        yield from required(algebra.children(pattern)[0])
