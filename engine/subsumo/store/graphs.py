"""Named graphs, as rows `(s, p, o, g)` of the table QUADS. ASSERTED has the triples of all graphs, each once.

A triple that a named graph states has a row for each graph that does, with DEFAULT for the unnamed one. Any other
triple has no row, so data without named graphs has none. Each named graph, even an empty one, has a row `(0, 0, 0, g)`.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

from subsumo.relational.plan import (
    ASSERTED,
    DEFAULT,
    QUADS,
    UNBOUND,
    Compare,
    Distinct,
    Empty,
    Plan,
    SemiJoin,
    Table,
    Union,
    extend,
    project,
    select,
    unnamed_graph,
)
from subsumo.relational.scalars import apply
from subsumo.store.session import Encoded, Session

_PLACES = ASSERTED.columns
_IS_NAMED, _IS_UNNAMED = Compare("g", "<>", DEFAULT), Compare("g", "=", DEFAULT)
_LISTED_IDS = 32


class Delta(NamedTuple):
    """A change of `size` statements that is yet to be written, with what it does to each kind of default graph."""

    size: int
    of_union: Table
    of_unnamed: Table
    write: Callable[[], object]


def names(session: Session, among: Collection[int] | None = None) -> Plan:
    """The named graphs, in the column `g`."""
    return project(_within(session, select(QUADS, Compare("s", "=", UNBOUND)), among), "g")


def named(session: Session, among: Collection[int] | None = None) -> Plan:
    """The statements of the named graphs."""
    return _within(session, select(QUADS, Compare("s", "<>", UNBOUND), _IS_NAMED), among)


def unnamed(session: Session) -> Plan:
    """The triples that are stated outside named graphs."""
    return unnamed_graph() if session.catalog.has_graphs and session.is_union else ASSERTED


def _within(session: Session, quads: Plan, among: Collection[int] | None) -> Plan:
    if not session.catalog.has_graphs or (among is not None and not among):  # Format 1 has no such table.
        return Empty(QUADS.columns)
    if among is None:
        return quads
    ids = sorted(among)
    if len(ids) > _LISTED_IDS:
        return SemiJoin(quads, session.upload({"g": ids}))
    return select(quads, Compare("g", "=", ids[0]) if len(ids) == 1 else apply("IN", "g", *ids))


def create(session: Session, graphs: Plan) -> None:
    """Note that the graphs in the column `g` exist."""
    new = session.materialize(SemiJoin(Distinct(graphs, ("g",)), names(session), negated=True))
    if new.size:
        session.catalog.has_graphs = True
        session.insert(QUADS, project(new, QUADS.columns))


def drop(session: Session, graphs: Table) -> None:
    """Forget the graphs in the column `g`, which are empty."""
    session.subtract(QUADS, graphs)
    session.catalog.has_graphs = session.has_more(names(session), 0)


def addition(session: Session, given: Encoded) -> Delta:
    """Find which of the statements are new. ASSERTED must be the union, and their graphs must exist."""
    if not session.catalog.has_graphs:
        distinct = session.materialize(Distinct(given.triples, _PLACES))
        new = session.materialize(SemiJoin(distinct, SemiJoin(ASSERTED, distinct), negated=True))
        return Delta(new.size or 0, new, new, lambda: session.insert(ASSERTED, new))
    rows = session.materialize(Distinct(_as_quads(given), QUADS.columns))
    held = _held(session, rows)
    new = session.materialize(SemiJoin(rows, held, negated=True))
    of_union = session.materialize(SemiJoin(Distinct(new, _PLACES), project(held, _PLACES), negated=True))

    def write() -> None:
        after = Union((held, new))
        needed = SemiJoin(select(after, _IS_UNNAMED), project(select(after, _IS_NAMED), _PLACES))
        lacking = SemiJoin(needed, select(QUADS, _IS_UNNAMED), negated=True)
        session.insert(QUADS, session.materialize(Union((select(new, _IS_NAMED), lacking))))
        session.assert_all(of_union)

    return Delta(new.size or 0, of_union, _of_unnamed(session, new), write)


def removal(session: Session, given: Encoded, everywhere: bool) -> tuple[Delta, int]:
    """Find which of the statements hold, and count the others. With `everywhere`, a triple stands for any graph's."""
    if not session.catalog.has_graphs:
        gone = session.materialize(SemiJoin(ASSERTED, given.triples))
        absent = session.sizes([Distinct(_as_quads(given), QUADS.columns)])[0] - (gone.size or 0)
        return Delta(gone.size or 0, gone, gone, lambda: session.subtract(ASSERTED, gone)), absent
    held = _held(session, rows := _as_quads(given))
    matches = (SemiJoin(held, rows), *([SemiJoin(held, given.triples)] if everywhere else []))
    gone = session.materialize(Distinct(Union(matches), QUADS.columns))
    left = session.materialize(SemiJoin(held, gone, negated=True))
    of_union = session.materialize(SemiJoin(Distinct(gone, _PLACES), project(left, _PLACES), negated=True))

    def write() -> None:
        needless = SemiJoin(left, project(select(left, _IS_NAMED), _PLACES), negated=True)
        session.subtract(QUADS, session.materialize(Union((gone, needless))))
        session.subtract(ASSERTED, of_union)

    found = Union((gone, extend(SemiJoin(gone, given.triples), {"g": DEFAULT}))) if everywhere else gone
    absent = session.sizes([SemiJoin(Distinct(rows, QUADS.columns), found, negated=True)])[0]
    return Delta(gone.size or 0, of_union, _of_unnamed(session, gone), write), absent


def _as_quads(given: Encoded) -> Plan:
    return Union((extend(given.triples, {"g": DEFAULT}), *([given.quads] if given.quads else [])))


def _held(session: Session, rows: Plan) -> Table:
    """Every statement, in any graph, of the triples in the rows."""
    triples = session.materialize(SemiJoin(ASSERTED, project(rows, _PLACES)))
    listed = session.materialize(SemiJoin(QUADS, triples))
    unlisted = extend(SemiJoin(triples, project(listed, _PLACES), negated=True), {"g": DEFAULT})
    return session.materialize(Union((listed, unlisted)))


def _of_unnamed(session: Session, statements: Table) -> Table:
    return session.materialize(project(select(statements, _IS_UNNAMED), _PLACES))
