"""The labels of a store's terms, and the words for its anonymous classes."""

from collections.abc import Iterable, Sequence

from subsumo.entailment.schema_triples import SATURATED, Schema, having, schema_triples, triples_of
from subsumo.labelling.class_expressions import FACETS, ClassExpressions
from subsumo.labelling.labels import LABEL_PROPERTIES, best_labels, local_name
from subsumo.model.graphs import reachable
from subsumo.model.terms import Term, is_blank, is_iri, is_literal
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.relational.plan import ASSERTED, Empty, well_formed
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Shortener


class Labeller:
    """Each call costs a few statements, so ask for many terms at once."""

    def __init__(self, session: Session, languages: Sequence[str] = ()) -> None:
        self._session = session
        self._languages = languages

    def labels(self, terms: Iterable[Term]) -> dict[Term, str]:
        """The best label of each term that has one. A property counts that the reasoning makes a label."""
        session, wanted = self._session, sorted({term for term in terms if not is_literal(term)})
        labelling = having(session, well_formed(SATURATED), "p", LABEL_PROPERTIES)
        if not wanted or isinstance(labelling, Empty):
            return {}
        return best_labels(triples_of(session, having(session, labelling, "s", wanted)), self._languages)

    def expressions(self, terms: Iterable[Term]) -> dict[Term, str]:
        """The words for each blank node that is a class expression, such as "door some Thing"."""
        if not (nodes := list(filter(is_blank, set(terms)))):
            return {}
        schema = self._session.remembered("class expressions", self._schema)
        if not (nodes := list(filter(schema.parts, nodes))):
            return {}
        labels = self.labels(filter(is_iri, reachable(nodes, lambda node: (o for _, _, o in schema.parts(node)))))
        shorten = Shortener(USUAL_PREFIXES)
        words = ClassExpressions(
            schema, lambda term: labels.get(term) or (local_name if is_iri(term) else shorten)(term)
        )
        return {node: text for node in nodes if (text := words.text(node))}

    def _schema(self) -> Schema:
        session = self._session
        facets = triples_of(session, having(session, ASSERTED, "p", FACETS))
        return Schema([*schema_triples(session, ASSERTED, Empty(ASSERTED.columns)), *facets])
