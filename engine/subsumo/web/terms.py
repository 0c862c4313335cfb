"""Terms as the page shows them."""

from collections.abc import Iterable, Mapping

from subsumo.commonality.resources import best_labels
from subsumo.commonality.store_source import StoreSource
from subsumo.database.snapshot import Snapshot
from subsumo.model.terms import Term, is_iri, is_literal
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.web.arguments import Report


def shown(snapshot: Snapshot, terms: Iterable[Term], prefixes: Mapping[str, str]) -> dict[Term, Report]:
    """Describe each term: its full spelling, a short one, whether it is an IRI, and its rdfs:label if it has one."""
    distinct, shorten = set(terms), Shortener(Prefixes(prefixes).known())
    with snapshot.materialization().session() as session:
        labels = best_labels(StoreSource(session), sorted(term for term in distinct if not is_literal(term)))
    return {
        term: {"term": term, "short": shorten(term), "isIri": is_iri(term), "label": labels.get(term)}
        for term in distinct
    }
