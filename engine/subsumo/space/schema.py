"""The resources that make up an ontology, which a query space leaves out of its answers.

Each is known by a *mark*, a triple pattern that it matches as `?x`. So a query can filter out just the same ones.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import TypeAlias

from subsumo.entailment.schema_triples import (
    AXIOM_TYPES,
    ENTAILED,
    RDFS_AXIOMS,
    first_rows,
    having,
    owl_terms,
)
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, Triple, is_iri
from subsumo.model.vocabulary import OWL, RDF, RDFS, is_reserved
from subsumo.relational.plan import ASSERTED, Distinct, Empty, Plan, SemiJoin
from subsumo.space.trees import ROOT
from subsumo.store.session import Session
from subsumo.syntax import swrl
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.query_text import SCHEMA_FILTER

Marks: TypeAlias = Mapping[Triple, Set[int]]  # the ids that match each pattern

_ANY, _VALUE = "[]", "?value"

_STRUCTURE_TYPES = (
    *owl_terms(
        "Ontology Axiom Annotation AllDifferent AllDisjointClasses AllDisjointProperties NegativePropertyAssertion"
    ),
    *(*swrl.TYPES, swrl.SWRL.AtomList, swrl.SWRL.Builtin),
)
_STRUCTURE_PROPERTIES = (
    *owl_terms("annotatedSource imports versionIRI"),
    *(term for term in (*swrl.TO_LISTS, *swrl.TO_TERMS) if term in swrl.SWRL),
)
_TERM_TYPES = (
    *owl_terms("Class ObjectProperty DatatypeProperty AnnotationProperty OntologyProperty Restriction DataRange"),
    *(RDFS.Class, RDFS.Datatype, RDF.Property, OWL.DeprecatedClass, OWL.DeprecatedProperty),
    *(type_ for type_ in AXIOM_TYPES if type_ not in _STRUCTURE_TYPES),
)
_BETWEEN_TERMS = (
    *RDFS_AXIOMS,
    *owl_terms(
        """equivalentClass equivalentProperty inverseOf disjointWith propertyDisjointWith complementOf onProperty
        onClass someValuesFrom allValuesFrom"""
    ),
)


@dataclass(frozen=True)
class SchemaResources:
    """Without arguments, nothing is left out."""

    structure: Marks = field(default_factory=dict)  # ontologies, axioms and rules
    terms: Marks = field(default_factory=dict)  # classes and properties
    punned: Marks = field(default_factory=dict)  # what shows that one of the `terms` is an individual too

    def left_out(self) -> set[int]:
        return _union(self.structure) | (_union(self.terms) - _union(self.punned))

    def filters(self, unwanted: Set[int], answers: Set[int], shorten: Shortener) -> Iterator[str]:
        """Write filters that reject some of the resources that are left out, and keep the answers."""

        def group(mark: Triple) -> str:
            subject, property_, object_ = ("a" if term == RDF.type else shorten(term) for term in mark)
            # A variable that a filter reads stands for no unnamed individual, and neither do the marks.
            named = f" FILTER(BOUND({_VALUE}))" * (object_ == _VALUE)
            return f"{{ {subject} {property_} {object_}{named} }}"

        for mark in _cover(self.structure, unwanted):
            yield f"FILTER NOT EXISTS {group(mark)}{SCHEMA_FILTER}"
        for mark in _cover(self.terms, unwanted - _union(self.structure)):
            spared = [f"EXISTS {group(each)}" for each in _cover(self.punned, answers & self.terms[mark])]
            test = " || ".join((f"NOT EXISTS {group(mark)}", *spared))
            yield (f"FILTER({test})" if spared else f"FILTER {test}") + SCHEMA_FILTER


def schema_resources(session: Session) -> SchemaResources:
    return session.remembered("schema resources", lambda: _found(session))


def _found(session: Session) -> SchemaResources:
    typings = having(session, ENTAILED, "p", [RDF.type])
    structure_types, term_types = (_with_subclasses(session, types) for types in (_STRUCTURE_TYPES, _TERM_TYPES))
    structure = {
        **_members(session, typings, structure_types),
        **{(ROOT, p, _ANY): ids for p, ids in _grouped(session, ENTAILED, "p", _STRUCTURE_PROPERTIES, "s").items()},
    }
    terms = {
        **_members(session, typings, term_types),
        **{(ROOT, p, _ANY): ids for p, ids in _grouped(session, ENTAILED, "p", _BETWEEN_TERMS, "s").items()},
        **{(_ANY, p, ROOT): ids for p, ids in _grouped(session, ENTAILED, "p", _BETWEEN_TERMS, "o").items()},
        (_ANY, RDF.type, ROOT): _ids(session, typings, "o"),
        (_ANY, ROOT, _ANY): _ids(session, ENTAILED, "p"),
    }
    return SchemaResources(structure, terms, _punned(session, terms, {*structure_types, *term_types}))


def _punned(session: Session, terms: Marks, metaclasses: Collection[Term]) -> Marks:
    """A class or a property is an individual too if the data give it an ordinary class, or an object property."""
    subjects = session.upload({"s": list(_union(terms))})
    stated, entailed = SemiJoin(ASSERTED, subjects), SemiJoin(ENTAILED, subjects)
    types = terms_in(session, having(session, stated, "p", [RDF.type]), "o")
    classes = [
        t for t in types if is_iri(t) and t not in metaclasses and (t == OWL.NamedIndividual or not is_reserved(t))
    ]
    declared = terms.get((ROOT, RDF.type, OWL.ObjectProperty), set())
    annotating = terms.get((ROOT, RDF.type, OWL.AnnotationProperty), set())
    used = session.ids(term for term in terms_in(session, stated, "p") if not is_reserved(term))
    properties = sorted(term for term, id_ in used.items() if id_ in declared and id_ not in annotating)
    return {
        **_members(session, having(session, entailed, "p", [RDF.type]), classes),
        **{(ROOT, p, _VALUE): ids for p, ids in _grouped(session, entailed, "p", properties, "s").items()},
    }


def terms_in(session: Session, plan: Plan, column: str) -> list[Term]:
    return [] if isinstance(plan, Empty) else [term for (term,) in first_rows(session, Distinct(plan, (column,)))]


def _with_subclasses(session: Session, classes: Iterable[Term]) -> list[Term]:
    """Not every reasoning follows rdfs:subClassOf, so this does."""
    inclusions = having(session, ENTAILED, "p", [RDFS.subClassOf])
    found = latest = list(classes)
    while latest:
        below = terms_in(session, having(session, inclusions, "o", latest), "s")
        latest = [class_ for class_ in below if is_iri(class_) and not is_reserved(class_) and class_ not in found]
        found = found + latest
    return found


def _members(session: Session, typings: Plan, classes: Collection[Term]) -> Marks:
    return {(ROOT, RDF.type, class_): ids for class_, ids in _grouped(session, typings, "o", classes, "s").items()}


def _grouped(session: Session, plan: Plan, key: str, terms: Collection[Term], column: str) -> dict[Term, set[int]]:
    """For each of the terms, the ids in `column` of the rows that have that term in `key`."""
    if not (ids := session.ids(terms)):
        return {}
    rows = session.fetch(Distinct(having(session, plan, key, terms), (key, column)))
    groups = by_key(zip(rows[key].to_pylist(), rows[column].to_pylist(), strict=True))
    return {term: set(groups[ids[term]]) for term in terms if ids.get(term) in groups}


def _ids(session: Session, plan: Plan, column: str) -> set[int]:
    return set(session.fetch(Distinct(plan, (column,)))[column].to_pylist())


def _union(marks: Marks) -> set[int]:
    return set[int]().union(*marks.values())


def _cover(marks: Marks, ids: Set[int]) -> Iterator[Triple]:
    """Choose a few marks that together match as many of the ids as all the marks do. Types read best."""
    while matched := {mark: common for mark, members in marks.items() if (common := ids & members)}:
        best = max(matched, key=lambda mark: (mark[:2] == (ROOT, RDF.type), len(matched[mark])))
        yield best
        ids = ids - matched[best]
