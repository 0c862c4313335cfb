"""Classes and properties that the data uses, but that the ontology of their namespace does not declare.

To raise no false alarm, any mention in an axiom counts as a declaration, while it takes more to claim a namespace.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import NamedTuple

from subsumo.entailment.schema_triples import AXIOM_TYPES, first_rows, having, owl_terms
from subsumo.model.errors import plural
from subsumo.model.graphs import by_key
from subsumo.model.spelling import KnownIris, did_you_mean
from subsumo.model.terms import Kind, Term, split_iri
from subsumo.model.vocabulary import OWL, RDF, RDFS, STANDARD_IRIS, XSD, is_reserved, is_standard
from subsumo.relational.plan import ASSERTED, WEIGHT, Count, Distinct, HasKind, Plan, Project, Union, select
from subsumo.store.session import Session
from subsumo.syntax.swrl import SWRL

CLASS, PROPERTY = "class", "property"


class _Signs(NamedTuple):
    """What shows that a term is a class, or that it is a property."""

    types: tuple[Term, ...]
    as_subject: tuple[Term, ...]
    as_object: tuple[Term, ...]


_BETWEEN_CLASSES = (RDFS.subClassOf, *owl_terms("equivalentClass disjointWith complementOf"))
_BETWEEN_PROPERTIES = (RDFS.subPropertyOf, *owl_terms("equivalentProperty inverseOf propertyDisjointWith"))
_SIGNS = {
    CLASS: _Signs(
        (RDFS.Class, OWL.Class),
        _BETWEEN_CLASSES,
        (
            *(*_BETWEEN_CLASSES, RDFS.domain, RDFS.range, SWRL.classPredicate),
            *owl_terms("someValuesFrom allValuesFrom onClass"),
        ),
    ),
    PROPERTY: _Signs(
        (RDF.Property, OWL.ObjectProperty, OWL.DatatypeProperty, *AXIOM_TYPES),
        (*_BETWEEN_PROPERTIES, RDFS.domain, RDFS.range),
        (*_BETWEEN_PROPERTIES, OWL.onProperty, SWRL.propertyPredicate),
    ),
}


class Undeclared(NamedTuple):
    term: Term
    role: str  # CLASS or PROPERTY
    uses: int  # the asserted triples that use it so
    nearest: Term | None

    @property
    def kind(self) -> str:
        return f"undeclared-{self.role}"

    def message(self, shorten: Callable[[Term], str]) -> str:
        suggestion = did_you_mean(self.nearest and shorten(self.nearest))
        return f"the {self.role} {shorten(self.term)} is used in {plural(self.uses, 'triple')}.{suggestion}"


def undeclared(session: Session, limit: int) -> tuple[list[Undeclared], int]:
    """Return the `limit` most used of these terms, and the number of the others."""
    typings = having(session, ASSERTED, "p", [RDF.type])
    declared, claimed = _declarations(session, typings)
    known = {term for terms in declared.values() for term in terms}
    slips = [term for term in session.vocabulary()["term"].to_pylist() if _is_slip(term)]
    uses = {PROPERTY: _counts(session, ASSERTED, "p"), CLASS: _counts(session, typings, "o")}
    if in_axioms := [term for term in slips if all(term not in counts for counts in uses.values())]:
        places = (Project(having(session, ASSERTED, column, in_axioms), (("term", column),)) for column in "so")
        for term, number in _counts(session, Union(tuple(places)), "term").items():
            uses[_role_by_name(term)][term] = number
    suspects = {t for counts in uses.values() for t in counts if t not in known and split_iri(t)[0] in claimed}
    # What some triple describes, or some list holds, is no slip: a class may be a member of a metaclass, or of a union.
    suspects -= set(_iris(session, [(having(session, ASSERTED, "s", suspects), "s")]))
    suspects -= set(
        _iris(session, [(having(session, having(session, ASSERTED, "p", [RDF.first]), "o", suspects), "o")])
    )
    suspects.update(slips)
    found = sorted((-n, term, role) for role, counts in uses.items() for term, n in counts.items() if term in suspects)
    neighbours = by_key(((role, split_iri(term)[0]), term) for role, terms in declared.items() for term in terms)

    @cache
    def names(role: str, namespace: str | None = None) -> KnownIris:
        return KnownIris(declared[role] if namespace is None else neighbours.get((role, namespace), ()))

    def nearest(term: Term, role: str) -> Term | None:
        if is_reserved(term):
            alike = (other for other in STANDARD_IRIS if _role_by_name(other) == role)
            return KnownIris(STANDARD_IRIS).namesake(term) or KnownIris(alike).nearest(term)
        return names(role).namesake(term) or names(role, split_iri(term)[0]).nearest(term)

    listed = [Undeclared(term, role, -n, nearest(term, role)) for n, term, role in found[:limit]]
    return listed, len(found) - len(listed)


def _role_by_name(term: Term) -> str:
    return CLASS if split_iri(term)[1][0].isupper() else PROPERTY


def _is_slip(term: Term) -> bool:
    """Whether the term only has the namespace of RDF, RDFS or OWL. The namespace itself names their ontology."""
    return is_reserved(term) and term not in XSD and not is_standard(term) and bool(split_iri(term)[1])


def _declarations(session: Session, typings: Plan) -> tuple[dict[str, list[Term]], set[str]]:
    """Return the classes and the properties, and the namespaces whose ontology seems to be loaded.

    Ontologies borrow terms from others, with a declaration that an editor adds or with an axiom of their own. So where
    there are owl:Ontology headers, a namespace that none of them names needs both, and must not be a missing import.
    """
    declared, defined, typed = {}, [], []
    for role, signs in _SIGNS.items():
        subjects = _iris(session, [(having(session, ASSERTED, "p", signs.as_subject), "s")])
        members = _iris(session, [(having(session, typings, "o", signs.types), "s")])
        others = [(having(session, ASSERTED, "p", signs.as_object), "o")]
        others += [(having(session, typings, "o", [OWL.AnnotationProperty]), "s")] * (role == PROPERTY)
        declared[role] = sorted({*subjects, *members, *_iris(session, others)})
        defined += subjects
        typed += members
    headers = _stems(_iris(session, [(having(session, typings, "o", [OWL.Ontology]), "s")]))
    claimed = _namespaces((*defined, *typed))
    if headers:
        imported = _stems(_iris(session, [(having(session, ASSERTED, "p", [OWL.imports]), "o")]))
        described = {
            each for each in _namespaces(set(defined).intersection(typed)) if each.rstrip("#/") not in imported
        }
        claimed = described.union(each for each in claimed if each.rstrip("#/") in headers)
    return declared, claimed


def _stems(ontologies: Iterable[Term]) -> set[str]:
    return {term[1:-1].rstrip("#/") for term in ontologies}


def _namespaces(terms: Iterable[Term]) -> set[str]:
    return {split_iri(term)[0] for term in terms if not is_reserved(term)}


def _iris(session: Session, places: Collection[tuple[Plan, str]]) -> list[Term]:
    """Return the IRIs in a column of each plan."""
    terms = Union(tuple(Project(plan, (("term", column),)) for plan, column in places))
    return [term for (term,) in first_rows(session, Distinct(select(terms, HasKind("term", Kind.IRI)), ("term",)))]


def _counts(session: Session, plan: Plan, column: str) -> Counter[Term]:
    rows = session.fetch(Count(select(plan, HasKind(column, Kind.IRI)), (column,)))
    [terms] = session.decode([rows[column].combine_chunks()])
    return Counter(dict(zip(terms.to_pylist(), map(int, rows[WEIGHT].to_pylist()), strict=True)))
