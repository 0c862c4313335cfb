"""The certain answers of a basic graph pattern under OWL 2 QL."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain

from subsumo.model.algebra import BGP
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_constant
from subsumo.model.vocabulary import OWL, RDF
from subsumo.ql.families import Family, families
from subsumo.ql.omission import ROOT, Omission, individuals, with_omissions
from subsumo.relational.plan import (
    TRIPLES,
    UNBOUND,
    Columns,
    Compare,
    Empty,
    Plan,
    SemiJoin,
    Values,
    scan,
    select,
    well_formed,
)
from subsumo.store.session import Session


class Unnamed:
    """Adds to a pattern's relations, on a store saturated under `ql`, what unnamed individuals contribute."""

    def __init__(
        self, session: Session, tbox: TBox, columns: Columns, intern: Callable[[Iterable[Term]], dict[Term, int]]
    ) -> None:
        self._intern = intern
        self._session = session
        self._tbox = tbox
        self._columns = columns
        self._witnesses: dict[BGP, list[Family]] = {}

    def witnesses(self, pattern: BGP) -> list[Family]:
        if pattern not in self._witnesses:
            self._witnesses[pattern] = families(pattern.triples, pattern.existential, self._tbox)
        return self._witnesses[pattern]

    def adds_to(self, pattern: BGP) -> bool:
        """Whether the pattern has matches beyond the stored triples."""
        return any(triple[1:] == (RDF.type, OWL.Thing) for triple in pattern.triples) or bool(self.witnesses(pattern))

    def extend(self, pattern: BGP, relations: Sequence[Plan]) -> Sequence[Plan]:
        relations = [
            self._individuals(subject) if (property_, class_) == (RDF.type, OWL.Thing) else relation
            for (subject, property_, class_), relation in zip(pattern.triples, relations, strict=True)
        ]
        if not (found := self.witnesses(pattern)):
            return relations
        # A term that only a rule file names may have left the dictionary with its last triple.
        terms = [RDF.type]
        for witness, _, rows in found:
            terms += (*witness.generators, *(value for _, value in witness.bindings), *chain.from_iterable(rows))
        ids = self._intern(terms) | self._session.ids(root for family in found for root in family.witness.roots)
        return with_omissions(self._session, relations, (self._omission(family, ids) for family in found))

    def _individuals(self, subject: Term) -> Plan:
        argument = (
            self._session.ids([subject]).get(subject, UNBOUND) if is_constant(subject) else self._columns[subject]
        )
        return scan(individuals(self._session), [argument])

    def _omission(self, family: Family, ids: Mapping[Term, int]) -> Omission:
        witness = family.witness
        typings = scan(well_formed(TRIPLES), (ROOT, ids[RDF.type], "class"))
        members: Plan = SemiJoin(typings, Values(("class",), tuple((ids[node],) for node in witness.generators)))
        for root in filter(is_constant, witness.roots):
            members = select(members, Compare(ROOT, "=", ids[root])) if root in ids else Empty((ROOT,))
        columns = self._columns
        return Omission(
            witness.atoms,
            [columns[vertex] for vertex in witness.omitted],
            [columns[root] for root in witness.roots if not is_constant(root)],
            members,
            {columns[variable]: ids[value] for variable, value in witness.bindings},
            Values(
                tuple(columns[variable] for variable in family.variables),
                tuple(tuple([ids[term] for term in row]) for row in family.rows),
            ),
        )
