"""Running a query for the page: how its terms are shown, which rows reasoning added, and why."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice

from subsumo.database.answers import Answers, Row, answer_asserted
from subsumo.database.database import DeductiveDatabase
from subsumo.database.explaining import explain_answers
from subsumo.database.snapshot import Snapshot
from subsumo.explanation.proof_trees import proof_json
from subsumo.labelling.labeller import Labeller
from subsumo.model.algebra import ParsedQuery, Slice
from subsumo.model.errors import InputError, TimeLimitError, notify
from subsumo.model.terms import Term, is_iri
from subsumo.monitor import checkpoint, no_time_limit
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.web.arguments import Arguments, Report
from subsumo.web.protocol import answer_request

SHOWN_ROWS = 500
COUNTED_ROWS = 1_000_000

_MADE_BY_THE_QUERY = re.compile(r"_:q[0-9]+_[0-9]+")


def run(database: DeductiveDatabase, arguments: Arguments) -> Report:
    result = answer_request(database, arguments.text("query"))
    rows, count = _first_rows(result)
    try:
        added = _added(database, result, rows)
    except TimeLimitError:
        notify("the time ran out before it was known which rows reasoning added")
        added = None
    with no_time_limit():
        terms = shown(database.snapshot(), (term for row in rows for term in row if term), result.prefixes)
    return {
        "query": arguments.text("query"),
        "form": result.form,
        "variables": result.columns,
        "count": min(count, COUNTED_ROWS),
        "more": count > COUNTED_ROWS,
        "compared": added is not None,
        "rows": [
            {"cells": [term and terms[term] for term in row], "added": _key(row) in (added or ())} for row in rows
        ],
    }


def proof(database: DeductiveDatabase, arguments: Arguments) -> Report:
    """Prove a row. The page names it by its place, since a query gives its rows in the same order each time."""
    result = answer_request(database, arguments.text("query"))
    place = arguments.number("row", 1, SHOWN_ROWS)
    row = next(islice(result.rows(), place - 1, None), None)
    if row is None:
        raise InputError(f"the query has no row {place}", hint="run it again")
    ((_, proofs),) = explain_answers(database.snapshot(), result, False, [row])
    return {"proofs": list(map(proof_json, proofs))}


def _first_rows(result: Answers) -> tuple[list[Row], int]:
    rows: list[Row] = []
    count = 0
    for batch in result.batches():
        checkpoint()
        if len(rows) < SHOWN_ROWS:
            rows += islice(batch, SHOWN_ROWS - len(rows))
        if (count := count + len(batch)) > COUNTED_ROWS:
            break
    return rows, count


def _added(database: DeductiveDatabase, result: Answers, rows: list[Row]) -> set[Row]:
    """Return the rows that the asserted triples alone do not give."""
    query = result.query
    assert isinstance(query, ParsedQuery)
    if isinstance(query.pattern, Slice):  # or a stated row would count as added, for falling outside the LIMIT
        query = replace(query, pattern=query.pattern.pattern)
    added = set(map(_key, rows))
    key = _key if any("_:" in row for row in added) else tuple
    for batch in answer_asserted(database, query).batches() if added else ():
        checkpoint()
        added.difference_update(map(key, batch))
        if not added:
            break
    return added


def _key(row: Row) -> Row:
    """The blank nodes that a query makes are numbered anew on each run."""
    return tuple("_:" if term and _MADE_BY_THE_QUERY.fullmatch(term) else term for term in row)


def shown(snapshot: Snapshot, terms: Iterable[Term], prefixes: Mapping[str, str]) -> dict[Term, Report]:
    """Describe each term: its full spelling, a short one, whether it is an IRI, and its rdfs:label if it has one."""
    distinct, shorten = set(terms), Shortener(Prefixes(prefixes).known())
    with snapshot.materialization().session() as session:
        labels = Labeller(session, snapshot.languages).labels(distinct)
    return {
        term: {"term": term, "short": shorten(term), "isIri": is_iri(term), "label": labels.get(term)}
        for term in distinct
    }
