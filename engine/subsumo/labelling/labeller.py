"""The labels of a store's terms, and the words for its anonymous classes."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from subsumo.entailment.schema_triples import ENTAILED, Schema, having, schema_triples, triples_of
from subsumo.labelling.class_expressions import FACETS, ClassExpressions
from subsumo.labelling.labels import LABEL_PROPERTIES, best_labels, local_name, telling
from subsumo.model.errors import TimeLimitError
from subsumo.model.graphs import reachable
from subsumo.model.terms import Term, Triple, is_blank, is_iri, is_literal
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.relational.plan import ASSERTED, Empty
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
        labelling = having(session, ENTAILED, "p", LABEL_PROPERTIES)
        if not wanted or isinstance(labelling, Empty):
            return {}
        found, stated = triples_of(session, having(session, labelling, "s", wanted)), set[Triple]()
        if len(found) > len({triple[0] for triple in found}):  # owl:sameAs gives a term the labels of others too
            stated.update(
                triples_of(session, having(session, having(session, ASSERTED, "p", LABEL_PROPERTIES), "s", wanted))
            )
        return best_labels(found, self._languages, stated)

    def captions(self, terms: Iterable[Term]) -> dict[Term, str]:
        """What a report shows beside the terms: labels that say more, and anonymous classes in words."""
        wanted, found = set(terms), dict[Term, str]()
        with suppress(TimeLimitError):  # the report stands without them
            found = telling(self.labels(wanted))
            found |= self.expressions(wanted - found.keys())
        return found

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
