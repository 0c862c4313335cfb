"""Telling, from remembered statistics, the joins that cannot grow. Those need no planning and run as one statement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial, reduce
from math import prod

from subsumo.relational.plan import Aggregate, Join, Plan, Project, Values
from subsumo.relational.scalars import apply
from subsumo.store.session import Session

_MAX_RELATIONS = 8
_GROWTH = 4
_HARMLESS_ROWS = 1_000_000


def bounded_join(session: Session, scans: Sequence[Plan]) -> Plan | None:
    """Return the join of the scans if, in whichever order an engine takes them, it stays about as large as they are.

    That holds if they form a tree in which each row has few partners further from the root.
    """
    if not (session.has_quick_look_ups and 1 < len(scans) <= _MAX_RELATIONS):
        return None
    for root in scans:
        if (tree := _tree(root, scans)) is None:
            return None
        measures = [_measure(session, scan, column) for scan, column in tree]
        sizes = [size for size, _ in measures]
        if max(sizes) * prod(degree for _, degree in measures[1:]) <= max(_GROWTH * sum(sizes), _HARMLESS_ROWS):
            return reduce(lambda joined, scan: Join((joined, scan)), (scan for scan, _ in tree))
    return None


def _tree(root: Plan, scans: Sequence[Plan]) -> list[tuple[Plan, str]] | None:
    """Order the scans so that each shares one column with those before it. The root gets the first such column."""
    rest, seen, tree = [scan for scan in scans if scan is not root], set(root.columns), []
    while rest:
        scan = next((scan for scan in rest if seen.intersection(scan.columns)), None)
        if scan is None or len(shared := seen.intersection(scan.columns)) > 1:
            return None
        rest.remove(scan)
        seen.update(scan.columns)
        tree.append((scan, shared.pop()))
    return [(root, tree[0][1]), *tree]


def _measure(session: Session, scan: Plan, column: str) -> tuple[int, int]:
    """Return the number of rows, and the most that agree on the column."""
    if isinstance(scan, Values):
        degrees = Counter(row[scan.columns.index(column)] for row in scan.rows)
        return len(scan.rows), max(degrees.values(), default=0)
    assert isinstance(scan, Project)
    keys = Project(scan.input, (("id", dict(scan.outputs)[column]),))  # without the names of one query's variables
    return session.remembered(("degree", keys), partial(_count, session, keys))


def _count(session: Session, keys: Plan) -> tuple[int, int]:
    degrees = Aggregate(keys, ("id",), (("int_degree", apply("COUNT", 1)),))
    totals = Aggregate(
        degrees, (), (("int_size", apply("SUM", "int_degree")), ("int_most", apply("MAX", "int_degree")))
    )
    size, most = (column[0].as_py() or 0 for column in session.fetch(totals).columns)
    return size, most
