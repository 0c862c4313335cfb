"""DESCRIBE: each resource's triples, and those of the blank nodes that they lead to."""

from collections.abc import Sequence

from subsumo.computing.context import Context
from subsumo.computing.solutions import Domain, Ids, Solutions
from subsumo.model.terms import Kind, Term, is_constant
from subsumo.relational.plan import (
    PAIR,
    TRIPLES,
    Distinct,
    Empty,
    HasKind,
    Plan,
    Project,
    SemiJoin,
    Union,
    project,
    select,
    well_formed,
)
from subsumo.relational.scalars import apply
from subsumo.sparql.templates import PLACES

_IS_BLANK = HasKind("o", Kind.BLANK)


def descriptions(context: Context, solutions: Solutions, resources: Sequence[Term]) -> Solutions:
    """The concise bounded descriptions of the IRIs and of the variables' values, as solutions for PLACES."""
    session, triples = context.session, project(well_formed(TRIPLES), PLACES)
    parts: list[Plan] = [Empty(PLACES)]
    if ids := session.ids(filter(is_constant, resources)).values():
        parts.append(select(triples, apply("IN", "s", *ids)))
    if columns := solutions.columns(resources):
        plan = (context.stored(solutions) if len(columns) > 1 else solutions).plan
        parts.append(SemiJoin(triples, Union(tuple(Project(plan, (("s", column),)) for column in columns))))
    found: Plan = session.materialize(Distinct(Union(tuple(parts)), PLACES))
    if session.has_more(to_blanks := select(found, _IS_BLANK), 0):
        edges = Project(select(triples, HasKind("s", Kind.BLANK), _IS_BLANK), tuple(zip(PAIR, "so", strict=True)))
        reached = session.closure(Project(to_blanks, ((PAIR[0], 0), (PAIR[1], "o"))), edges)
        found = Distinct(Union((found, SemiJoin(triples, Project(reached, (("s", PAIR[1]),))))), PLACES)
    return Solutions(found, {place: Ids(place, Domain(), True) for place in PLACES})
