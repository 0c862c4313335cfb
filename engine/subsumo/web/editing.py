"""What the editor asks while a query is typed."""

from subsumo.database.database import DeductiveDatabase
from subsumo.model.errors import InputError, LimitError, without_notices
from subsumo.model.spelling import did_you_mean
from subsumo.model.terms import is_iri
from subsumo.model.vocabulary import is_standard
from subsumo.sparql.hints import MAX_HINTS, nearest_iri
from subsumo.sparql.queries import constants
from subsumo.syntax.prefixes import Shortener
from subsumo.syntax.query_text import QueryText
from subsumo.web.arguments import Arguments, Report
from subsumo.web.wording import failure_report


def faults(database: DeductiveDatabase, arguments: Arguments) -> Report:
    """The first error of syntax, or else the IRIs that the data lacks. The query does not run."""
    prefixes = database.prefixes
    try:
        with without_notices():
            query = QueryText(arguments.text("query")).parse(prefixes.namespace, on_dataset=arguments.flag("runs"))
    except (InputError, LimitError) as error:
        return {"error": failure_report(error), "absent": {}}
    iris = [term for term in constants(query) if is_iri(term) and not is_standard(term)]
    shorten = Shortener({**prefixes.known(), **query.prefixes})
    with database.snapshot().materialization().session() as session:
        known = session.ids(iris)
        nearest = {
            term: nearest_iri(session, term) for term in [each for each in iris if each not in known][:MAX_HINTS]
        }
    return {
        "absent": {
            term: f"{shorten(term)} does not occur in the data.{did_you_mean(other and shorten(other))}"
            for term, other in nearest.items()
        }
    }
