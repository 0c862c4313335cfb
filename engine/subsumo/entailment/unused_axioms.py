"""OWL axioms that the rules in force make no use of. They are counted, so that none is dropped in silence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from subsumo.logic.plan import ROUND, TRIPLES, WEIGHT, Compare, Count, SemiJoin, Union, scan, select
from subsumo.model.errors import notify
from subsumo.model.terms import Term, Triple, iri, split_iri
from subsumo.model.vocabulary import OWL, RDF
from subsumo.store.embedded import Session

_PROPERTIES = """equivalentClass equivalentProperty inverseOf disjointWith propertyDisjointWith disjointUnionOf
    complementOf intersectionOf unionOf oneOf someValuesFrom allValuesFrom hasValue hasSelf hasKey cardinality
    minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality
    propertyChainAxiom sameAs differentFrom withRestrictions datatypeComplementOf"""
_CLASSES = """TransitiveProperty SymmetricProperty AsymmetricProperty ReflexiveProperty IrreflexiveProperty
    FunctionalProperty InverseFunctionalProperty AllDisjointClasses AllDisjointProperties AllDifferent
    NegativePropertyAssertion"""
_OWL_PROPERTIES, _OWL_CLASSES = ({iri(OWL.base + name) for name in names.split()} for names in (_PROPERTIES, _CLASSES))
_QL_KINDS = {
    f"owl:{name}"
    for name in """equivalentClass equivalentProperty inverseOf disjointWith propertyDisjointWith complementOf
    intersectionOf someValuesFrom SymmetricProperty AsymmetricProperty ReflexiveProperty IrreflexiveProperty
    AllDisjointClasses AllDisjointProperties""".split()  # noqa: SIM905
}


def warn_of_unused(reasoning: str, counts: Mapping[str, int]) -> None:
    if counts and reasoning != "none":
        kinds = ", ".join(f"{kind} ({number:,})" for kind, number in sorted(counts.items()))
        notify(f"{reasoning} reasoning does not use these OWL axioms: {kinds}")


def count_owl_triples(triples: Iterable[Triple], handled: Collection[Term]) -> dict[str, int]:
    """As `count_owl_axioms`, for triples in memory."""
    kinds = (o if p == RDF.type and o in _OWL_CLASSES else p for _, p, o in triples)
    wanted = (_OWL_PROPERTIES | _OWL_CLASSES).difference(handled)
    return Counter("owl:" + split_iri(kind)[1] for kind in kinds if kind in wanted)


def count_owl_axioms(session: Session, handled: Collection[Term]) -> dict[str, int]:
    """How often each OWL construct is asserted, apart from those among the `handled` terms."""
    ids = session.ids({RDF.type, *(_OWL_PROPERTIES | _OWL_CLASSES).difference(handled)})
    names = {id_: "owl:" + split_iri(term)[1] for term, id_ in ids.items() if term != RDF.type}
    if not names:
        return {}
    asserted = select(TRIPLES, Compare(ROUND, "=", 0))
    uses = (
        SemiJoin(scan(asserted, pattern), session.upload({"kind": [ids[term] for term in terms if term in ids]}))
        for pattern, terms in (
            (("s", "kind", "o"), _OWL_PROPERTIES),
            (("s", ids.get(RDF.type, 0), "kind"), _OWL_CLASSES),
        )
    )
    counts = session.fetch(Count(Union(tuple(uses)), ("kind",))).to_pydict()
    return dict(sorted((names[kind], int(n)) for kind, n in zip(counts["kind"], counts[WEIGHT], strict=True)))


def has_ql_axioms(session: Session) -> bool:
    """Whether OWL 2 QL can use something in the store that RDFS cannot."""
    return not _QL_KINDS.isdisjoint(count_owl_axioms(session, ()))
