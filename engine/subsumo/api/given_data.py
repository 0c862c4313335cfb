"""Reading the data for a change, as far as it comes from Python objects and not from files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import chain
from typing import Any, cast

from subsumo.api.results import Result
from subsumo.model.errors import InputError
from subsumo.model.terms import Triple, substitute, unknowns
from subsumo.store.base import Store
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.rdf.sources import Data, Statements, flatten, read_graphs


def read_given(sources: Iterable[Data], store: Store, lenient: bool) -> Data:
    """The data with its generators run, its graphs copied and its queries answered."""
    given = (item for source in sources for item in flatten(source, Result, has_rows=True))
    items = (_read_result(item, store, lenient) if isinstance(item, Result) else item for item in given)
    return read_graphs(items, lenient)


def _read_result(result: Result, store: Store, lenient: bool) -> Data:
    """The store's own blank nodes stay themselves. Any other gets a new label, since its old one may be taken."""
    if result._form == "SELECT" and len(result.variables) == 1:  # its rows name files or URLs
        return [str(location) for (location,) in result if location is not None]
    triples = _triples_of(result, lenient)
    blanks, is_own = unknowns(triples), result._store is store
    if blanks and is_own:
        with store.session() as session:
            known = session.ids(blanks)
        blanks = [blank for blank in blanks if blank not in known]
    if blanks:
        scope = f"_:n{os.urandom(12).hex()}_"
        labels = {blank: f"{scope}{number}" for number, blank in enumerate(blanks)}
        triples = [substitute(triple, labels) for triple in triples]
    return Statements(triples, Prefixes() if is_own else Prefixes(result._prefixes))


def _triples_of(result: Result, lenient: bool) -> list[Triple]:
    if result._form == "CONSTRUCT":
        return cast(list[Triple], list(chain.from_iterable(result._batches())))
    if result._form == "ASK" or len(result.variables) != 3:
        raise InputError(f"the rows of this {result._form} query are not triples", hint="use a CONSTRUCT query")
    from subsumo.syntax.rdf.rdflib_terms import checked_triples

    return checked_triples(cast(Iterable[Any], result), "<query result>", lenient)
