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
    Join,
    Operand,
    Plan,
    Project,
    SemiJoin,
    Table,
    Tagged,
    Union,
    Values,
    scan,
    select,
    well_formed,
)
from subsumo.store.session import Session

ROOT = "root"
_NO_CHOICE = Values((), ((),))


@dataclass(frozen=True)
class Omission:
    """A group of vertices that may be omitted together. Vertices go by their columns."""

    relations: Collection[int]  # those that it satisfies
    omitted: Collection[str]
    roots: Collection[str]
    members: Plan  # the terms that the roots may be, in the column ROOT; any one row if there are no roots
    bindings: Mapping[str, int]
    choices: Values = _NO_CHOICE  # further bindings, any row of them; they must be the join of what each relation sees


def with_omissions(session: Session, relations: Sequence[Plan], omissions: Iterable[Omission]) -> list[Plan]:
    """Add to each relation the rows in which some of its vertices are omitted."""
    branches = [[relation] for relation in relations]
    stored: dict[Plan, Table] = {}
    for tag, omission in enumerate(omissions):
        members = omission.members if omission.roots else Project(Distinct(omission.members, ()), ((ROOT, 0),))
        agreed = (Compare(ROOT, "=", value) for column, value in omission.bindings.items() if column in omission.roots)
        if (members := Distinct(select(members, *agreed), (ROOT,))) not in stored:
            stored[members] = session.materialize(members)
        values: dict[str, Operand | Tagged] = dict.fromkeys(omission.omitted, Tagged(ROOT, tag))
        values |= dict.fromkeys(omission.roots, ROOT) | dict(omission.bindings)
        for index in omission.relations if stored[members].size else ():
            columns = relations[index].columns
            rows, chosen = _with_choices(stored[members], omission.choices, columns)
            branches[index].append(Project(rows, tuple((column, (values | chosen)[column]) for column in columns)))
    return [Union(tuple(parts)) if len(parts) > 1 else parts[0] for parts in branches]


def _with_choices(members: Plan, choices: Values, columns: Collection[str]) -> tuple[Plan, dict[str, Operand | Tagged]]:
    """Pair each member with each choice for the columns. Also return what those columns then hold."""
    places = {column: place for place, column in enumerate(choices.columns) if column in columns}
    rows = tuple(dict.fromkeys(tuple([row[place] for place in places.values()]) for row in choices.rows))
    if len(rows) == 1:
        return members, dict(zip(places, rows[0], strict=True))
    return Join((members, Values(tuple(places), rows))), dict(zip(places, places, strict=True))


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
