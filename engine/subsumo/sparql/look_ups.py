"""Matching triple patterns by looking up their constants, and then the terms that those lead to.

So a small query never meets a join: its scans become a few written-out rows, which `relational.folding` combines.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from subsumo.model.terms import Kind
from subsumo.relational import folding
from subsumo.relational.plan import Operand, Values
from subsumo.store.session import Session


def look_up(
    session: Session, atoms: Sequence[Sequence[Operand]], candidates: Mapping[str, set[int]]
) -> dict[int, Values]:
    """Return, by position and in the order found, the matches of those atoms that have few.

    An atom holds ids and columns. Matches that cannot be part of a match of all the atoms may be left out.
    """
    known = dict(candidates)
    found: dict[int, Values] = {}
    pending = (
        [(number, place) for number in range(len(atoms)) for place in (0, 2)] if session.has_quick_look_ups else []
    )

    def ids(entry: tuple[int, int]) -> set[int]:
        end = atoms[entry[0]][entry[1]]
        return {end} if isinstance(end, int) else known[end]

    while ready := [(n, place) for n, place in pending if isinstance(atoms[n][place], int) or atoms[n][place] in known]:
        number, place = entry = min(ready, key=lambda each: (len(ids(each)), each[1]))
        pending.remove(entry)
        atom, keys = atoms[number], ids(entry)
        property_ = atom[1] if isinstance(atom[1], int) else None
        triples = session.around("spo"[place], keys, property_, folding.FEW_ROWS) if keys else []
        if triples is not None:
            found[number] = matches = _matches(atom, triples, known)
            if not matches.rows:
                break
            known.update(zip(matches.columns, map(set, zip(*matches.rows, strict=True)), strict=True))
            pending = [each for each in pending if each[0] != number]
    return found


def _matches(atom: Sequence[Operand], triples: Sequence[tuple[int, ...]], known: Mapping[str, set[int]]) -> Values:
    # Derivations may hold triples that RDF does not allow; a query never matches them.
    triples = [triple for triple in triples if triple[0] & 3 != Kind.LITERAL and triple[1] & 3 == Kind.IRI]
    places: dict[str, int] = {}
    for place, argument in enumerate(atom):
        if isinstance(argument, int):
            triples = [triple for triple in triples if triple[place] == argument]
        elif (first := places.setdefault(argument, place)) != place:
            triples = [triple for triple in triples if triple[place] == triple[first]]
        elif argument in known:
            triples = [triple for triple in triples if triple[place] in known[argument]]
    return Values(tuple(places), tuple(sorted([tuple([triple[i] for i in places.values()]) for triple in triples])))
