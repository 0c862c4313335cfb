"""The operations on conjunctive queries in section 2 of Chortaras, Giazitzoglou and Stamou."""

from collections.abc import Mapping, Sequence

from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Term, is_variable, substitute, unknowns
from subsumo.morphisms.cores import core
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism
from subsumo.syntax.sparql.writer import Names


def condensed(query: ConjunctiveQuery) -> ConjunctiveQuery:
    return ConjunctiveQuery(query.head, tuple(core(query.body, query.head).triples))


def concatenation(first: ConjunctiveQuery, second: ConjunctiveQuery, joins: Mapping[Term, Term]) -> ConjunctiveQuery:
    """Put both bodies under the first's head. `joins` identifies variables of the second with some of the first."""
    names = Names((*first.head, *unknowns(first.body)))
    apart = {t: joins.get(t) or names.fresh(t if is_variable(t) else "?v") for t in unknowns(second.body)}
    return condensed(ConjunctiveQuery(first.head, (*first.body, *(substitute(t, apart) for t in second.body))))


def intersection(queries: Sequence[ConjunctiveQuery]) -> ConjunctiveQuery:
    """Return the query whose answers all the queries share. Their heads correspond by position."""
    result = condensed(queries[0])
    for query in queries[1:]:
        result = concatenation(result, query, dict(zip(query.head, result.head, strict=True)))
    return result


def subsumes(general: ConjunctiveQuery, specific: ConjunctiveQuery) -> bool:
    """Tell whether a substitution sends the first's head to the second's, and its body into the second's."""
    heads = dict(zip(general.head, specific.head, strict=True))
    return find_homomorphism(general.body, TripleIndex(specific.body), heads) is not None
