"""Groups of equal terms in a saturation, which holds their triples once, about a *representative*.

Each other member has a row `(member, 0, representative)` of round -1 in the saturation's table. TRIPLES can be read in
two ways: *compact*, without the triples that name a member, or *expanded*, with each triple once for each choice of
members. See Motik, Nenov, Piro and Horrocks, "Handling owl:sameAs via Rewriting".
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product

from subsumo.model.vocabulary import OWL
from subsumo.relational.plan import (
    ASSERTED,
    ROUND,
    TRIPLES,
    UNBOUND,
    Compare,
    Distinct,
    Join,
    LeftJoin,
    Plan,
    Project,
    SemiJoin,
    Union,
    extend,
    project,
    scan,
    select,
)
from subsumo.relational.scalars import all_of, apply, choice, negation
from subsumo.store.session import Session

PAIRS = ("member", "representative")
_MEMBERSHIP = Compare(ROUND, "<", 0)
_STATED = extend(ASSERTED, {ROUND: 0})


def members(session: Session) -> Plan:
    """The PAIRS of the saturation in use. A representative is not among the members."""
    return Project(select(session.derived, _MEMBERSHIP), tuple(zip(PAIRS, "so", strict=True)))


def has_groups(session: Session) -> bool:
    return session.remembered(("groups", session.derived.name), lambda: session.has_more(members(session), 0))


def set_members(session: Session, pairs: Plan) -> None:
    """Replace the PAIRS, and read TRIPLES compact from now on."""
    rows = session.materialize(Project(pairs, (("s", PAIRS[0]), ("p", UNBOUND), ("o", PAIRS[1]), (ROUND, -1))))
    session.delete(TRIPLES, _MEMBERSHIP)
    session.insert(TRIPLES, rows)
    read_compact(session)


def represented(rows: Plan, columns: Sequence[str], pairs: Plan) -> Plan:
    """The rows with each member in those columns replaced by its representative."""
    names = rows.columns
    for column in columns:
        joined = LeftJoin((rows, scan(pairs, (column, "representative"))))
        chosen = choice(apply("=", "representative", UNBOUND), column, "representative")
        rows = project(extend(joined, {column: chosen}), names)
    return rows


def read_compact(session: Session) -> None:
    triples: Plan = Union((_STATED, session.derived))
    for column in "spo":
        triples = SemiJoin(triples, scan(members(session), (column,)), negated=True)
    session.present(triples, "compact")


def read_expanded(session: Session, without_loops: bool) -> None:
    """Let TRIPLES be what queries see: all names of each group, and perhaps no derived `x owl:sameAs x`."""
    same_as = session.ids([OWL.sameAs]).get(OWL.sameAs, UNBOUND) if without_loops else UNBOUND
    is_loop = all_of(apply("=", "p", same_as), apply("=", "s", "o"))
    if has_groups(session):
        triples = Union((select(_expansion(session), negation(is_loop)), select(_STATED, is_loop)))
        session.present(triples, "expanded", is_larger=True)
    elif same_as and session.remembered("loops", lambda: session.has_more(select(session.derived, is_loop), 0)):
        session.present(Union((_STATED, select(session.derived, negation(is_loop)))), "without loops")


@contextmanager
def compactly(session: Session) -> Iterator[None]:
    """Within the block, read the compact triples, though the session may otherwise read the expanded ones."""
    with session.presenting():
        if session.is_expanded:
            read_compact(session)
        yield


def inferred(session: Session) -> Plan:
    """The triples that are not asserted. An expanded one has the round of its compact form, so that does not tell."""
    if session.is_expanded:
        return SemiJoin(TRIPLES, ASSERTED, negated=True)
    return select(TRIPLES, Compare(ROUND, ">", 0))


def _expansion(session: Session) -> Plan:
    """One part for each set of places that have a group. Unlike an outer join, each lets constants through."""
    stored, pairs = Union((_STATED, select(session.derived, Compare(ROUND, ">", 0)))), members(session)
    representatives = Distinct(pairs, ("representative",))
    names = Union((pairs, Project(representatives, tuple((column, "representative") for column in PAIRS))))
    as_property = SemiJoin(stored, scan(representatives, ("p",)))
    has_properties = session.remembered(
        ("equal properties", session.derived.name), lambda: session.has_more(as_property, 0)
    )
    parts = []
    for grouped in product((False, True), (False, True) if has_properties else (False,), (False, True)):
        part: Plan = stored
        for column, is_grouped in zip("spo", grouped, strict=True):
            if is_grouped:
                joined = Join((part, scan(names, ("name", column))))
                part = project(extend(joined, {column: "name"}), TRIPLES.columns)
            elif column != "p" or has_properties:
                part = SemiJoin(part, scan(names, (column,)), negated=True)
        parts.append(part)
    return Union(tuple(parts))
