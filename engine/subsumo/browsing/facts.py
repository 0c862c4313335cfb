"""The triples about one resource, and those that lead to it."""

from itertools import product
from typing import Literal, NamedTuple

from subsumo.browsing.vocabulary import counted
from subsumo.entailment.schema_triples import ENTAILED, having
from subsumo.model.graphs import by_key
from subsumo.model.terms import Kind, Term
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import ASSERTED, HasKind, SemiJoin, Slice, SortKey, Union, extend, project, select
from subsumo.store.session import Session

End = Literal["s", "o"]


class Fact(NamedTuple):
    other: Term  # the end of the triple that is not the resource
    is_inferred: bool


class Facts(NamedTuple):
    """Some triples of one property, of `total`."""

    property: Term
    total: int
    facts: list[Fact]


def facts_about(session: Session, resource: Term, end: End, limit: int, only: Term | None = None) -> list[Facts]:
    """The triples with the resource at that end, at most `limit` of each property or of the `only` one.

    Classes come first. Of one property, stated triples come before inferred ones, and blank nodes last.
    """
    other = "o" if end == "s" else "s"
    triples, stated = (having(session, source, end, [resource]) for source in (ENTAILED, ASSERTED))
    triples = session.materialize(project(having(session, triples, "p", [only]) if only else triples, ("p", other)))
    stated = project(stated, ("p", other))
    marked = Union(
        tuple(
            extend(
                SemiJoin(select(triples, HasKind(other, Kind.BLANK, not blank)), stated, bool(inferred)),
                {"blank": blank, "inferred": inferred},
            )
            for blank, inferred in product((0, 1), repeat=2)
        )
    )
    order = ("blank", "inferred", other)
    first = session.fetch(Slice(marked, tuple(map(SortKey, order)), 0, limit, per=("p",)))
    rows = first.sort_by([(column, "ascending") for column in ("p", *order)])
    properties, others = (
        column.to_pylist() for column in session.decode([rows[c].combine_chunks() for c in ("p", other)])
    )
    facts = by_key(zip(properties, map(Fact, others, map(bool, rows["inferred"].to_pylist())), strict=True))
    totals = counted(session, triples, "p")
    groups = (Facts(property_, totals[property_], some) for property_, some in facts.items())
    return sorted(groups, key=lambda group: (group.property != RDF.type, group.facts[0].is_inferred))
