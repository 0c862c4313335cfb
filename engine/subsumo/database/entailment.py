"""Whether a graph follows from a knowledge base."""

from collections.abc import Sequence

from subsumo.database.snapshot import Snapshot
from subsumo.entailment.graphs import embeds
from subsumo.model.algebra import BGP, ParsedQuery
from subsumo.model.terms import Triple, is_constant
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import TRIPLES, well_formed
from subsumo.sparql.existentials import with_existentials
from subsumo.sparql.queries import answer

_FIRST_MEMBER = f"<{RDF.base}_1>"


def follows(snapshot: Snapshot, conclusion: Sequence[Triple]) -> bool:
    reasoning, saturated = snapshot.reasoning, snapshot.materialization()
    if reasoning.is_axiomatic:  # Axioms also hold of terms that only the conclusion names (RDF 1.1 Semantics, app. A).
        with snapshot.store.extension() as session:
            session.intern([_FIRST_MEMBER, *(term for triple in conclusion for term in triple if is_constant(term))])
    with saturated.session() as session:
        if reasoning.has_unnamed:  # A blank node may stand for an unnamed individual.
            question = with_existentials(ParsedQuery("ASK", BGP(tuple(conclusion))), saturated.tbox, named_only=False)
            return any(answer(session, question.query, saturated.tbox))
        # In the W3C's semantics, a blank node in subject position may stand for a literal's value.
        return embeds(session, conclusion, TRIPLES if reasoning.is_axiomatic else well_formed(TRIPLES))
