"""A query with one answer variable, narrowed by values and ranges."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from subsumo.entailment.schema_triples import ENTAILED, having
from subsumo.model.algebra import Call, Expression
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import InputError
from subsumo.model.tbox import Role
from subsumo.model.terms import Term, literal, split_iri, unknowns
from subsumo.model.values import value_of
from subsumo.model.vocabulary import RDF, XSD
from subsumo.relational.plan import Distinct
from subsumo.space.schema import schema_resources
from subsumo.store.session import Session
from subsumo.syntax.sparql.writer import Filters, Names, write_select

NUMBER = XSD.decimal  # the scale of all numeric types, which compare with each other


class Narrowing(NamedTuple):
    """That an answer has this value, or one within the bounds, or any."""

    role: Role
    value: Term | None = None
    least: Term | None = None
    most: Term | None = None


class Start(NamedTuple):
    query: ConjunctiveQuery
    filters: Filters | None = None


def members_of(class_: Term) -> Start:
    return Start(ConjunctiveQuery(("?x",), (("?x", RDF.type, class_),)))


def subjects_of(session: Session, property_: Term) -> Start:
    """As in the query space, the ontology's own resources are left out. Here they stay if there is nothing else."""
    schema = schema_resources(session)
    subjects = set(session.fetch(Distinct(having(session, ENTAILED, "p", [property_]), ("s",)))["s"].to_pylist())
    answers = subjects - schema.left_out()
    filters = partial(schema.filters, subjects - answers, answers) if answers else None
    return Start(ConjunctiveQuery(("?x",), (("?x", property_, "?y"),)), filters)


def narrowed(start: Start, narrowings: Sequence[Narrowing], prefixes: Mapping[str, str]) -> str:
    """
    >>> print(narrowed(members_of("<C>"), [Narrowing(Role("<year>"), least=bound("1900", NUMBER))], {}), end="")
    SELECT DISTINCT ?x WHERE {
      ?x a <C> ;
          <year> ?v .
      FILTER(?v >= 1900)
    }
    """
    query, filters = start
    (root,), body, names = query.head, list(query.body), Names(unknowns(query.body))
    conditions: dict[Term, Expression] = {}
    for (property_, is_inverse), value, least, most in narrowings:
        value = value or names.fresh("?v")
        body.append((value, property_, root) if is_inverse else (root, property_, value))
        if tests := tuple(Call(sign, (value, end)) for sign, end in ((">=", least), ("<=", most)) if end):
            conditions[value] = Call("&&", tests) if tests[1:] else tests[0]
    return write_select(query.head, dict.fromkeys(body), prefixes, conditions, filters)


def bound(text: str, scale: Term) -> Term:
    """Read the end of a range as a person types it."""
    for datatype in (XSD.integer, XSD.decimal, XSD.double) if scale == NUMBER else (scale,):
        if value_of(term := literal(text.strip(), datatype)) is not None:
            return term
    kind = "number" if scale == NUMBER else split_iri(scale)[1]
    raise InputError(f"{text!r} is no {kind}", hint="write it as the values are written")
