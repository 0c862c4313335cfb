"""Under `owl`, the axioms of OWL 2 RL that bear on unnamed individuals, to which its rules do not apply."""

from subsumo.entailment.schema_triples import SATURATED, Schema, owl_terms, schema_triples
from subsumo.model.errors import notify
from subsumo.model.graphs import reachable
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, is_iri, split_iri
from subsumo.model.vocabulary import OWL, RDF
from subsumo.relational.plan import Empty
from subsumo.store.session import Session

_RESTRICTIONS = owl_terms("allValuesFrom maxCardinality maxQualifiedCardinality")
_KINDS = owl_terms("FunctionalProperty InverseFunctionalProperty TransitiveProperty")


def warn_of_unreached(session: Session, tbox: TBox) -> None:
    """Warn if such an axiom is about a property that leads to an unnamed individual."""
    if not (leading := {role.property for each in tbox.existentials.values() for role in each.roles}):
        return
    schema = Schema(schema_triples(session, SATURATED, Empty(SATURATED.columns)))
    pairs: list[tuple[Term, Term]] = []  # each kind of axiom with its property
    for s, p, o in schema.triples:
        if p in _RESTRICTIONS:
            pairs += ((p, property_) for property_ in schema.values(s, OWL.onProperty))
        elif p == OWL.propertyChainAxiom:
            cells = reachable([o], lambda cell: schema.values(cell, RDF.rest))
            pairs += ((p, link) for cell in cells for link in schema.values(cell, RDF.first))
        elif p == RDF.type and o in _KINDS:
            pairs.append((o, s))
    if found := [(kind, property_) for kind, property_ in pairs if property_ in leading and is_iri(property_)]:
        kinds = ", ".join(sorted({f"owl:{split_iri(kind)[1]}" for kind, _ in found}))
        first, *others = sorted({property_ for _, property_ in found})
        more = f" and {len(others):,} more" * bool(others)
        notify(f"owl reasoning does not apply {kinds} to the unnamed values of {first}{more}, so it may miss results")
