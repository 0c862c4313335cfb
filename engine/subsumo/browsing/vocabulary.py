"""The classes and properties that the data uses, how often, and how the classes nest."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pyarrow as pa

from subsumo.entailment.schema_triples import ENTAILED, having, triples_of
from subsumo.labelling.labeller import Labeller
from subsumo.labelling.labels import is_opaque
from subsumo.model.graphs import by_key, components, reachable
from subsumo.model.terms import Kind, Term
from subsumo.model.vocabulary import RDF, RDFS, is_reserved
from subsumo.relational.plan import (
    ASSERTED,
    WEIGHT,
    Count,
    Distinct,
    HasKind,
    Plan,
    SemiJoin,
    select,
)
from subsumo.space.schema import schema_resources
from subsumo.store.session import Session


class ClassNode(NamedTuple):
    """Classes that are each other's subclasses, the best named first, with the nearest classes above them."""

    names: tuple[Term, ...]
    members: int
    parents: tuple[Term, ...]  # each by its first name


@dataclass(frozen=True)
class Vocabulary:
    """The terms of RDF, RDFS and OWL are in it too. Only `tree` and `main_properties` leave them out."""

    members: Mapping[Term, int]  # of each named class
    stated_classes: Collection[Term]
    subjects: Mapping[Term, int]  # of each property: those outside the ontology, unless it has no others
    stated_properties: Collection[Term]  # those of the stated triples that are not about the ontology
    superclasses: Mapping[Term, list[Term]]
    labelled: Collection[Term]  # the classes that have a label

    @classmethod
    def of(cls, session: Session) -> Vocabulary:
        def typings(source: Plan) -> Plan:
            return select(having(session, source, "p", [RDF.type]), HasKind("o", Kind.IRI))

        def compute() -> Vocabulary:
            members = counted(session, typings(ENTAILED), "o")
            ontology = session.upload({"s": sorted(schema_resources(session).left_out())})
            uses = session.materialize(Distinct(ENTAILED, ("s", "p")))
            subjects = counted(session, uses, "p") | counted(session, SemiJoin(uses, ontology, negated=True), "p")
            inclusions = triples_of(session, having(session, ENTAILED, "p", [RDFS.subClassOf]))
            return cls(
                members,
                counted(session, typings(ASSERTED), "o"),
                dict(sorted(subjects.items(), key=lambda entry: -entry[1])),
                counted(session, SemiJoin(ASSERTED, ontology, negated=True), "p"),
                by_key((s, o) for s, _, o in inclusions if s != o),
                Labeller(session).labels(members),
            )

        return session.remembered("vocabulary in use", compute)

    @property
    def main_properties(self) -> list[Term]:
        """Those that the data states, the most used first."""
        return [term for term in self.subjects if term in self.stated_properties and not is_reserved(term)]

    @cached_property
    def tree(self) -> list[ClassNode]:
        """The classes with members, largest first."""
        used = dict.fromkeys(term for term in self.members if not is_reserved(term))
        above = {term: used.keys() & reachable([term], lambda each: self.superclasses.get(each, ())) for term in used}
        groups = [sorted(group, key=self._rank) for group in components(used, lambda term: sorted(above[term]))]
        first = {term: group[0] for group in groups for term in group}
        strictly = {group[0]: {first[term] for term in above[group[0]]} - {group[0]} for group in groups}

        def nearest(terms: Iterable[Term]) -> tuple[Term, ...]:
            return tuple(sorted(set(terms).difference(*(strictly[term] for term in terms))))

        nodes = (ClassNode(tuple(group), self.members[group[0]], nearest(strictly[group[0]])) for group in groups)
        return sorted(nodes, key=lambda node: (-node.members, self._rank(node.names[0])))

    def _rank(self, class_: Term) -> tuple[bool, bool, bool, Term]:
        return class_ not in self.labelled, class_ not in self.stated_classes, is_opaque(class_), class_


def frequencies(session: Session, plan: Plan, column: str) -> pa.Table:
    """Each `term` of the column with its `count` of rows, the most frequent first."""
    rows = session.fetch(Count(plan, (column,))).sort_by([(WEIGHT, "descending"), (column, "ascending")])
    return pa.table({"term": session.decode([rows[column].combine_chunks()])[0], "count": rows[WEIGHT]})


def as_counts(table: pa.Table) -> dict[Term, int]:
    return dict(zip(table["term"].to_pylist(), map(int, table["count"].to_pylist()), strict=True))


def counted(session: Session, plan: Plan, column: str) -> dict[Term, int]:
    return as_counts(frequencies(session, plan, column))
