"""Generalizing conditions on one variable, and cores that respect them.

The least condition above several is their disjunction. The work lies in saying that briefly.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from subsumo.commonality.filtered_queries import is_term, joined
from subsumo.containment.full_sparql.conditions import Condition, Knowledge, Truth, X, truth_under
from subsumo.model.algebra import Call, Expression, parts_of
from subsumo.model.terms import Term, Triple, is_constant
from subsumo.model.values import FALSE
from subsumo.morphisms.cores import Reduced, core
from subsumo.syntax.sparql.conditions import listed_terms

_PROPERTY = "<.property>"  # no IRI is relative, so no query can contain a mark


@lru_cache(maxsize=1 << 12)
def implies(narrow: Expression, broad: Expression) -> bool:
    """True only if each term that meets the first condition meets the second."""
    if (terms := listed_terms(narrow)) is not None:
        listed = listed_terms(broad)
        if listed is not None:
            return set(terms) <= set(listed)
        return all(truth_under(broad, {X: term}) == Truth.TRUE for term in terms)
    if len(cases := parts_of("||", narrow)) > 1:
        return all(implies(case, broad) for case in cases)
    if len(tests := parts_of("&&", broad)) > 1:
        return all(implies(narrow, test) for test in tests)
    if Knowledge(Condition(test, Truth.TRUE) for test in parts_of("&&", narrow)).implies(Condition(broad, Truth.TRUE)):
        return True
    return len(cases := parts_of("||", broad)) > 1 and any(implies(narrow, case) for case in cases)


@lru_cache(maxsize=1 << 12)
def either(conditions: tuple[Expression, ...]) -> Expression:
    """Return a short condition that holds exactly where one of these does.

    >>> from subsumo.model.values import integer_term
    >>> either((Call(">", (X, integer_term(5))), Call("=", (X, integer_term(9))))).function
    '>'
    """
    cases = list(dict.fromkeys(case for condition in conditions for case in parts_of("||", condition)))
    tests = [case for case in cases if listed_terms(case) is None and (case != FALSE or len(cases) == 1)]
    for case in reversed(tests.copy()):
        if any(other != case and implies(case, other) for other in tests):
            tests.remove(case)
    terms = [case for case in cases if listed_terms(case) and not any(implies(case, test) for test in tests)]
    whole = joined("||", [*tests, *terms])
    # Ranges that overlap or touch are one range, between the bounds that hold of them all.
    bounds = list(dict.fromkeys(test for case in tests for test in parts_of("&&", case) if implies(whole, test)))
    for bound in reversed(bounds.copy()):
        if any(other != bound and implies(other, bound) for other in bounds):
            bounds.remove(bound)
    if bounds and implies(hull := joined("&&", bounds), whole):
        return hull
    values = [_equal_to(test) for test in tests]
    if len(tests) > 1 and all(values):
        return joined("||", [Call("IN", (X, *dict.fromkeys(value for some in values for value in some))), *terms])
    return whole


def _equal_to(test: Expression) -> Sequence[Expression]:
    is_equation = isinstance(test, Call) and test.function in ("=", "IN") and test.arguments[0] == X
    return test.arguments[1:] if isinstance(test, Call) and is_equation else ()


def common_condition(
    terms: Sequence[Term], conditions: Sequence[Mapping[Term, Expression]], *, of_constants: bool
) -> Expression | None:
    """Return the condition of a variable that stands for these terms, one from each input.

    Constants alone give none, unless it is asked for `of_constants`.
    """
    own = [known.get(term) for term, known in zip(terms, conditions, strict=False)]
    cases = [case or (is_term(term) if is_constant(term) else None) for term, case in zip(terms, own, strict=True)]
    return either(tuple(filter(None, cases))) if all(cases) and (of_constants or any(own)) else None


def is_literal_under(term: Term, conditions: Mapping[Term, Expression]) -> bool:
    return term in conditions and implies(conditions[term], Call("ISLITERAL", (X,)))


def filtered_core(triples: Sequence[Triple], head: Collection[Term], conditions: Mapping[Term, Expression]) -> Reduced:
    """Return the core, where a variable maps only to a term that meets its condition."""
    if not conditions:
        return core(triples, head)
    marks = {condition: f"<.meets{n}>" for n, condition in enumerate(dict.fromkeys(conditions.values()))}
    known = {term: is_term(term) for triple in triples for term in triple if is_constant(term)} | dict(conditions)
    marked = [(t, mark, mark) for t, own in known.items() for c, mark in marks.items() if own == c or implies(own, c)]
    # These keep a pattern with a variable property from mapping onto a mark.
    marked += ((property_, _PROPERTY, _PROPERTY) for _, property_, _ in triples)
    reduced, given = core((*triples, *marked), head), set(triples)
    return Reduced([triple for triple in reduced.triples if triple in given], reduced.complete)
