"""The relations that rule files may read besides triple/3, and the meaning of values that they derive."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import pyarrow.compute as pc

from subsumo.logic.rule_files import BLANK, CONTAINER_PROPERTY, DATATYPE, IRI, LITERAL, RESERVED, Predicate
from subsumo.model.errors import InputError
from subsumo.model.terms import Kind, Term, literal_parts
from subsumo.model.values import integer_term, order_key
from subsumo.model.vocabulary import CONTAINER_PROPERTY_PATTERN, RESERVED_PATTERN
from subsumo.relational.plan import TERMS, HasKind, Plan, select
from subsumo.store.session import Session

_KINDS = {IRI: Kind.IRI, BLANK: Kind.BLANK, LITERAL: Kind.LITERAL}
_PATTERNS = {RESERVED: RESERVED_PATTERN, CONTAINER_PROPERTY: CONTAINER_PROPERTY_PATTERN}


def built_in_relations(session: Session, wanted: Collection[Predicate]) -> dict[Predicate, Plan]:
    """The wanted built-ins, over all the terms in the dictionary."""
    relations: dict[Predicate, Plan] = {}
    if DATATYPE in wanted:  # first, since it brings in new IRIs
        literals = session.dictionary(containing='"')
        datatypes = [literal_parts(term).datatype for term in literals["term"].to_pylist()]
        ids = session.intern(datatypes)
        relations[DATATYPE] = session.upload({"c0": literals["id"].combine_chunks(), "c1": [ids[d] for d in datatypes]})
    if tests := [predicate for predicate in _PATTERNS if predicate in wanted]:
        terms = session.vocabulary()
        for predicate in tests:
            passing = pc.match_substring_regex(terms["term"], _PATTERNS[predicate])
            relations[predicate] = session.upload({"c0": terms["id"].filter(passing).combine_chunks()})
    for predicate in _KINDS.keys() & wanted:
        relations[predicate] = select(TERMS, HasKind("id", _KINDS[predicate]))
    return dict(sorted(relations.items()))


def ids_in_order(session: Session) -> list[int]:
    """The ids of all terms, in the order that `<` sees: that of SPARQL's ORDER BY, then by spelling."""

    def key(entry: tuple[Term, int]) -> tuple[Any, ...]:
        return order_key(entry[0]), entry[0]

    terms = session.dictionary()
    return [id_ for _, id_ in sorted(zip(terms["term"].to_pylist(), terms["id"].to_pylist(), strict=True), key=key)]


def term_of_symbol(value: int | str) -> Term:
    """What a value of clingo's own means in a derived triple."""
    if isinstance(value, str):
        hint = 'a derived triple holds strings that spell RDF terms, such as "ex:name", or computed integers'
        raise InputError(f"the rules derive a triple with {value}, which is not an RDF term", hint=hint)
    return integer_term(value)
