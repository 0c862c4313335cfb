"""Reading the data for a change, as far as it comes from Python objects and not from files."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, cast

from subsumo.api.boundary import inner
from subsumo.api.resource_arguments import resource_term
from subsumo.api.results import Result
from subsumo.database.changes import Change
from subsumo.database.database import DeductiveDatabase
from subsumo.model.errors import InputError
from subsumo.model.terms import Triple, is_iri, substitute, unknowns
from subsumo.store.base import Store
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.batch import APART, Placement
from subsumo.syntax.rdf.sources import Data, Statements, flatten, is_graph, read_graphs


def change_given(
    database: DeductiveDatabase,
    added: Sequence[Data] | None,
    removed: Sequence[Data] | None,
    placement: Placement = APART,
) -> Change:
    """Read the data, and only then make the change: the data may come from this store, and a change locks it."""
    store, lenient = database.open_store(), database.settings.reading.lenient
    new, old = (None if data is None else _read_given(data, store, lenient) for data in (added, removed))
    return database.change(new, old, placement)


def placement_in(graph: object, prefixes: Prefixes) -> Placement:
    """Keep named graphs apart, and put the other triples into this one, which a user named."""
    if graph is None:
        return APART
    if is_graph(graph) or type(graph).__module__.startswith("rdflib."):
        from subsumo.syntax.rdf.rdflib_terms import graph_name

        return Placement(True, graph_name(graph))
    if not isinstance(graph, str) or not is_iri(name := resource_term(graph, prefixes)):
        raise InputError(f"{graph!r} is not the name of a graph", hint="give an IRI, such as http://example.org/2024")
    return Placement(True, name)


def _read_given(sources: Sequence[Data], store: Store, lenient: bool) -> Data:
    """Run the data's generators, copy its graphs and answer its queries."""
    given = (item for source in sources for item in flatten(source, Result, has_rows=True))
    items = (_read_result(item, store, lenient) if isinstance(item, Result) else item for item in given)
    return read_graphs(items, lenient)


def _read_result(result: Result, store: Store, lenient: bool) -> Data:
    """The store's own blank nodes stay themselves. Any other gets a new label, since its old one may be taken."""
    if inner(result).form == "SELECT" and len(result.variables) == 1:  # its rows name files or URLs
        return [str(location) for (location,) in result if location is not None]
    triples = _triples_of(result, lenient)
    blanks, is_own = unknowns(triples), inner(result).store is store
    if blanks and is_own:
        with store.session() as session:
            known = session.ids(blanks)
        blanks = [blank for blank in blanks if blank not in known]
    if blanks:
        scope = f"_:n{os.urandom(12).hex()}_"
        labels = {blank: f"{scope}{number}" for number, blank in enumerate(blanks)}
        triples = [substitute(triple, labels) for triple in triples]
    return Statements(triples, Prefixes() if is_own else Prefixes(inner(result).prefixes))


def _triples_of(result: Result, lenient: bool) -> list[Triple]:
    answers = inner(result)
    if answers.form == "CONSTRUCT":
        return cast(list[Triple], list(answers.rows()))
    if answers.form == "ASK" or len(result.variables) != 3:
        raise InputError(f"the rows of this {answers.form} query are not triples", hint="use a CONSTRUCT query")
    from subsumo.syntax.rdf.rdflib_terms import checked_statements

    return cast(list[Triple], checked_statements(cast(Iterable[Any], result), "<query result>", lenient))
