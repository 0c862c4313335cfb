"""Graph entailment."""

from __future__ import annotations

from subsumo.api.boundary import public
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.entailment.graphs import embeds
from subsumo.logic.reasoning import RuleFiles, choose_reasoning
from subsumo.model.algebra import BGP, ParsedQuery
from subsumo.model.terms import is_constant
from subsumo.model.vocabulary import RDF
from subsumo.relational.plan import TRIPLES, well_formed
from subsumo.sparql.existentials import with_existentials
from subsumo.sparql.queries import answer
from subsumo.syntax.rdf.reader import Data, Reader

_FIRST_MEMBER = f"<{RDF.base}_1>"


@public
def entails(
    a: Data,
    b: Data,
    ontology: Data = None,
    reasoning: str = "auto",
    rules: RuleFiles = (),
    *,
    lenient: bool = False,
) -> bool:
    """Whether the graph `a`, with the ontology, entails the graph `b`, whose blank nodes mean "something"."""
    conclusion = Reader(lenient).triples(b)
    with KnowledgeBase(a, ontology, choose_reasoning(reasoning), rules, lenient=lenient) as kb:
        if kb.reasoning == "ql":  # a blank node may stand for an unnamed individual
            with kb._session() as session:
                tbox = kb._saturation("ql").tbox
                question = with_existentials(ParsedQuery("ASK", BGP(tuple(conclusion))), tbox, named_only=False)
                return any(answer(session, question.query, tbox))
        w3c = kb.reasoning == "rdfs-full"
        if w3c:  # its axioms also speak of terms that only the conclusion names (RDF 1.1 Semantics, appendix A)
            with kb._store.extension() as session:
                session.intern(
                    [_FIRST_MEMBER, *(term for triple in conclusion for term in triple if is_constant(term))]
                )
        with kb._session() as session:
            # There, too, a blank node in subject position may stand for a literal's value.
            return embeds(session, conclusion, TRIPLES if w3c else well_formed(TRIPLES))
