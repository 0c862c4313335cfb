"""Matching where vertices may be omitted, set at a time.

An omitted vertex takes a made-up id that names a tree witness and the individual at its root. Each atom's relation
gains the rows that such a witness gives it. The join then does the rest: it keeps a witness's vertices together and its
roots equal. So the query keeps its shape, and is never expanded into a union.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import pyarrow.compute as pc

from subsumo.model.terms import Kind, Term
from subsumo.model.vocabulary import OWL, RDF, RESERVED_PATTERN
from subsumo.relational.plan import (
    TRIPLES,
    Compare,
    Distinct,
    HasKind,
    Operand,
    Plan,
    Project,
    SemiJoin,
    Tagged,
    Union,
    scan,
    select,
    well_formed,
)
from subsumo.store.session import Session

ROOT = "root"


@dataclass(frozen=True)
class Omission:
    """A group of vertices that may be omitted together. Vertices go by their columns."""

    relations: Collection[int]  # those that it satisfies
    omitted: Collection[str]
    roots: Collection[str]
    members: Plan  # the terms that the roots may be, in the column ROOT; any one row if there are no roots
    bindings: Mapping[str, int]


def with_omissions(session: Session, relations: Sequence[Plan], omissions: Iterable[Omission]) -> list[Plan]:
    """Add to each relation the rows in which some of its vertices are omitted."""
    branches = [[relation] for relation in relations]
    for tag, omission in enumerate(omissions):
        members = omission.members if omission.roots else Project(Distinct(omission.members, ()), ((ROOT, 0),))
        agreed = (Compare(ROOT, "=", value) for column, value in omission.bindings.items() if column in omission.roots)
        members = session.materialize(Distinct(select(members, *agreed), (ROOT,)))
        values: dict[str, Operand | Tagged] = dict.fromkeys(omission.omitted, Tagged(ROOT, tag))
        values |= dict.fromkeys(omission.roots, ROOT) | dict(omission.bindings)
        for index in omission.relations if members.size else ():
            branches[index].append(
                Project(members, tuple((column, values[column]) for column in relations[index].columns))
            )
    return [Union(tuple(parts)) if len(parts) > 1 else parts[0] for parts in branches]


def individuals(session: Session, column: str = "individual") -> Plan:
    """Return the members of owl:Thing: the terms that have a class or property outside the built-in vocabularies."""
    vocabulary = session.vocabulary()
    reserved = vocabulary["id"].filter(pc.match_substring_regex(vocabulary["term"], RESERVED_PATTERN)).to_pylist()
    ids: Mapping[Term, int] = session.ids((RDF.type, OWL.Thing, OWL.NamedIndividual))
    triples = well_formed(TRIPLES)
    statements = SemiJoin(triples, session.upload({"p": reserved}), negated=True)
    kinds = [id_ for id_ in reserved if id_ not in (ids.get(OWL.Thing), ids.get(OWL.NamedIndividual))]
    typings = SemiJoin(
        select(triples, Compare("p", "=", ids.get(RDF.type, 0))), session.upload({"o": kinds}), negated=True
    )
    objects = select(statements, HasKind("o", Kind.LITERAL, negated=True))
    ends = (scan(statements, [column]), scan(typings, [column]), Project(objects, ((column, "o"),)))
    return session.materialize(Distinct(Union(ends), (column,)))
