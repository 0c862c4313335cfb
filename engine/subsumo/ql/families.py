"""Tree witnesses that differ only in their bindings, taken together.

Each variable in the place of a class or property multiplies the tree witnesses of a query, as an unnamed individual has
several classes and roles. Mostly each atom chooses among those on its own. Then a short list for each atom says as much
as all the combinations do, and the join that answers the query combines them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple
from subsumo.monitor import checkpoint
from subsumo.ql.tree_witnesses import TreeWitness, check_count, witnesses_by_top

_Rows: TypeAlias = tuple[tuple[Term, ...], ...]


class Family(NamedTuple):
    """Stands for the `witness` with each of the `rows` as further bindings, of the `variables`.

    The rows are the join of their projections on the witness's atoms.
    """

    witness: TreeWitness
    variables: tuple[Term, ...]
    rows: _Rows


def families(triples: Sequence[Triple], existential: Collection[Term], tbox: TBox) -> list[Family]:
    """Return the query's tree witnesses as families, of which there are never more than witnesses.

    >>> from subsumo.model.tbox import Existential, Role
    >>> has_child = Existential("<Parent>", False, (Role("<child>"), Role("<kin>")), (), False)
    >>> (family,) = families([("?x", "?p", "?y")], ["?y"], TBox({"<Parent>": has_child}, (), (), {}, {}))
    >>> family.variables, family.rows
    (('?p',), (('<child>',), ('<kin>',)))
    """
    by_shape: dict[tuple[TreeWitness, tuple[Term, ...]], dict[tuple[Term, ...], tuple[Term, ...]]] = {}
    for witness in witnesses_by_top(triples, existential, tbox):
        # The binding of a root says which individual the tree hangs under, so it is no atom's own choice.
        fixed = tuple(binding for binding in witness.bindings if binding[0] in witness.roots)
        free = dict(binding for binding in witness.bindings if binding not in fixed)
        shape = replace(witness, generators=(), bindings=fixed)
        by_shape.setdefault((shape, tuple(free)), {})[tuple(free.values())] = witness.generators
    found = []
    for (shape, variables), tops_of in by_shape.items():
        scopes = [[place for place, each in enumerate(variables) if each in triples[atom]] for atom in shape.atoms]
        tops_by_rows: dict[_Rows, tuple[Term, ...]] = {}
        for top in dict.fromkeys(top for tops in tops_of.values() for top in tops):
            for rows in _decomposable(tuple(row for row, tops in tops_of.items() if top in tops), scopes):
                tops_by_rows[rows] = (*tops_by_rows.get(rows, ()), top)
        if len(tops_by_rows) > len(tops_of):
            tops_by_rows = {(row,): tops for row, tops in tops_of.items()}
        for rows, tops in tops_by_rows.items():
            generators = tops if shape.roots else tuple(tbox.ancestors(tops))
            found.append(Family(replace(shape, generators=generators), variables, rows))
    check_count(len(found))
    return found


def _decomposable(rows: _Rows, scopes: Sequence[Sequence[int]]) -> Iterator[_Rows]:
    """Split the rows into parts that are each the join of their projections on the scopes."""
    checkpoint()
    if len(rows) < 2 or _is_lossless(rows, scopes):
        yield from [rows] if rows else []
        return
    columns = [dict.fromkeys(column) for column in zip(*rows, strict=True)]
    _, place = min((len(values), place) for place, values in enumerate(columns) if len(values) > 1)
    for value in columns[place]:
        yield from _decomposable(tuple(row for row in rows if row[place] == value), scopes)


def _is_lossless(rows: _Rows, scopes: Sequence[Sequence[int]]) -> bool:
    """Whether joining the projections one by one never gives a row too many. It counts, and joins nothing."""

    def projection(places: Collection[int]) -> set[tuple[Term, ...]]:
        return {tuple([row[place] for place in places]) for row in rows}

    pending = list(scopes)
    seen: list[int] = []
    while pending:
        pending.remove(scope := max(pending, key=lambda places: len(set(places).intersection(seen))))
        shared, new = [p for p in scope if p in seen], [p for p in scope if p not in seen]
        partners = Counter(row[: len(shared)] for row in projection([*shared, *new]))
        joined = sum(partners[row[: len(shared)]] for row in projection([*shared, *seen]))
        if joined > len(projection(seen := [*seen, *new])):
            return False
    return True
