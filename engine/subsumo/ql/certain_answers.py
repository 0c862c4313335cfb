"""The certain answers of a basic graph pattern under OWL 2 QL."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from subsumo.model.algebra import BGP
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_constant
from subsumo.model.vocabulary import OWL, RDF
from subsumo.ql.omission import ROOT, Omission, individuals, with_omissions
from subsumo.ql.tree_witnesses import TreeWitness, tree_witnesses
from subsumo.relational.plan import TRIPLES, UNBOUND, Columns, Compare, Empty, Plan, SemiJoin, scan, select, well_formed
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
        self._witnesses: dict[BGP, list[TreeWitness]] = {}

    def witnesses(self, pattern: BGP) -> list[TreeWitness]:
        if pattern not in self._witnesses:
            self._witnesses[pattern] = tree_witnesses(pattern.triples, pattern.existential, self._tbox)
        return self._witnesses[pattern]

    def adds_to(self, pattern: BGP) -> bool:
        """Whether the pattern has matches beyond the stored triples."""
        return any(triple[1:] == (RDF.type, OWL.Thing) for triple in pattern.triples) or bool(self.witnesses(pattern))

    def extend(self, pattern: BGP, relations: Sequence[Plan]) -> Sequence[Plan]:
        relations = [
            self._individuals(subject) if (property_, class_) == (RDF.type, OWL.Thing) else relation
            for (subject, property_, class_), relation in zip(pattern.triples, relations, strict=True)
        ]
        if not (witnesses := self.witnesses(pattern)):
            return relations
        # A term that only a rule file names may have left the dictionary with its last triple.
        terms = (term for w in witnesses for term in (*w.generators, *(value for _, value in w.bindings)))
        ids = self._intern((RDF.type, *terms)) | self._session.ids(root for w in witnesses for root in w.roots)
        return with_omissions(self._session, relations, (self._omission(witness, ids) for witness in witnesses))

    def _individuals(self, subject: Term) -> Plan:
        argument = (
            self._session.ids([subject]).get(subject, UNBOUND) if is_constant(subject) else self._columns[subject]
        )
        return scan(individuals(self._session), [argument])

    def _omission(self, witness: TreeWitness, ids: Mapping[Term, int]) -> Omission:
        typings = scan(well_formed(TRIPLES), (ROOT, ids[RDF.type], "class"))
        members: Plan = SemiJoin(typings, self._session.upload({"class": [ids[node] for node in witness.generators]}))
        for root in filter(is_constant, witness.roots):
            members = select(members, Compare(ROOT, "=", ids[root])) if root in ids else Empty((ROOT,))
        columns = self._columns
        return Omission(
            witness.atoms,
            [columns[vertex] for vertex in witness.omitted],
            [columns[root] for root in witness.roots if not is_constant(root)],
            members,
            {columns[variable]: ids[value] for variable, value in witness.bindings},
        )
