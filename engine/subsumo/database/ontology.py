"""The ontology that a store holds among its triples."""

from subsumo.entailment.schema_triples import RDFS_AXIOMS, having, owl_terms, schema_triples, swrl_triples, triples_of
from subsumo.model.reasoning import Reasoning
from subsumo.model.terms import Triple, is_blank, is_well_formed
from subsumo.model.vocabulary import RDF, RDFS
from subsumo.ql.closure import stored_axioms
from subsumo.relational.plan import ASSERTED, TRIPLES, project, well_formed
from subsumo.store.session import Session
from subsumo.store.streaming import stream_triples

_DECLARATIONS = (
    *(RDFS.Class, RDFS.Datatype, RDF.Property),
    *owl_terms("Class DataRange ObjectProperty DatatypeProperty AnnotationProperty"),
)


def stored_schema(session: Session) -> list[Triple]:
    """Return the RDFS statements that hold in a saturated store."""
    return list(stream_triples(session, having(session, project(well_formed(TRIPLES), "spo"), "p", RDFS_AXIOMS)))


def stored_ontology(session: Session, reasoning: Reasoning) -> list[Triple]:
    """Return the axioms and declarations of a saturated store, without its data."""
    typings = having(session, having(session, ASSERTED, "p", [RDF.type]), "o", _DECLARATIONS)
    stated = (*schema_triples(session, ASSERTED), *triples_of(session, typings), *swrl_triples(session))
    # Axioms may also follow from the data. Those about class expressions follow again from the stated ones.
    implied = stored_axioms(session) if reasoning.has_unnamed else stored_schema(session)
    axioms = dict.fromkeys((*stated, *(axiom for axiom in implied if not any(map(is_blank, axiom)))))
    return list(filter(is_well_formed, axioms))
