"""Answering RQL, and SPARQL under SWLF."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from subsumo.containment.swlf.description_base import DescriptionBase
from subsumo.containment.swlf.translation import to_swlf, to_triples
from subsumo.containment.swlf.unions import answer_union
from subsumo.model import algebra
from subsumo.model.algebra import ParsedQuery
from subsumo.model.conjunctive import disjuncts
from subsumo.model.errors import InputError, Position, notify
from subsumo.model.swlf import EQUAL, SORTS, Disjunct, RqlQuery, SwlfSchema
from subsumo.relational.plan import TRIPLES, well_formed
from subsumo.sparql.hints import warn_of_absent_iris
from subsumo.store.session import Session
from subsumo.syntax.rql.names import NOUNS
from subsumo.syntax.sparql.results import Rows

_TRIPLE = "triple"


def over_swlf(query: ParsedQuery | RqlQuery, source: str) -> Sequence[Disjunct]:
    if isinstance(query, RqlQuery):
        return query.disjuncts
    hint = "SWLF answers unions of conjunctive queries; use -r rdfs for the rest of SPARQL"
    if any(isinstance(pattern, algebra.OrderBy) for pattern in algebra.walk(query.pattern)):
        raise InputError("the query uses ORDER BY, but its answers form a set", Position(source), hint)
    with _errors_located_in(source, hint):
        return [to_swlf(conjunctive) for conjunctive in disjuncts(query, source)]


def over_triples(query: RqlQuery, source: str) -> list[Disjunct]:
    satisfiable = [d for d in query.disjuncts if all(atom.predicate != EQUAL for atom in d.atoms)]
    with _errors_located_in(source):
        return [Disjunct.of_triples(to_triples(disjunct)) for disjunct in satisfiable]


@contextmanager
def _errors_located_in(source: str, hint: str | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.message, Position(source), hint if error.position else error.hint) from None


def warn_of_unknown_terms(session: Session, union: Sequence[Disjunct], schema: SwlfSchema | None) -> None:
    atoms = [atom for disjunct in union for atom in disjunct.atoms]
    stored = warn_of_absent_iris(session, (term for atom in atoms for term in atom.terms))
    if schema:
        members = {"c": schema.superclasses, "p": schema.signatures}
        places = (place for atom in atoms for place in zip(atom.terms, SORTS.get(atom.predicate, ""), strict=False))
        for term, sort in dict.fromkeys(places):
            if term in stored and sort in members and term not in members[sort]:
                notify(
                    f"{term} is no {NOUNS[sort]} of the SWLF schema, so nothing matches it; declare it, or use -r rdfs"
                )


def answers(session: Session, union: Sequence[Disjunct], base: DescriptionBase | None) -> Iterator[Rows]:
    """Answer from the description base if there is one, and otherwise from the saturated triples."""
    if base is None:
        return answer_union(session, union, {_TRIPLE: well_formed(TRIPLES)})
    return answer_union(session, union, base.relations(session, {a.predicate for d in union for a in d.atoms}))
