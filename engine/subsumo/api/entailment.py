"""Graph entailment."""

from __future__ import annotations

from subsumo.api.boundary import inner, public
from subsumo.api.knowledge_base import KnowledgeBase
from subsumo.database.entailment import follows
from subsumo.logic.reasoning import RuleFiles
from subsumo.model.reasoning import reasoning_named
from subsumo.syntax.rdf.reader import Data, Reader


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
    with KnowledgeBase(a, ontology, reasoning_named(reasoning).on_triples().name, rules, lenient=lenient) as kb:
        return follows(inner(kb).snapshot(), conclusion)
