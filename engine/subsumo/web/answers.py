"""Running a query for the page: its rows in some order, which of them reasoning added, and why."""

import re
from dataclasses import replace
from itertools import islice, repeat
from typing import Any

from subsumo.database.answers import Answers, Row, answer_asserted
from subsumo.database.database import DeductiveDatabase
from subsumo.database.explaining import explain_answers
from subsumo.explanation.provenance import explainable_pattern
from subsumo.labelling.labeller import Labeller
from subsumo.labelling.labels import local_name
from subsumo.model.algebra import ParsedQuery, Slice
from subsumo.model.errors import InputError, TimeLimitError, notify
from subsumo.model.terms import Term, is_literal, plain_text
from subsumo.model.values import order_key, value_of
from subsumo.monitor import checkpoint, no_time_limit
from subsumo.web.arguments import Arguments, Report
from subsumo.web.protocol import answer_request
from subsumo.web.terms import shown, shown_proofs

SHOWN_ROWS = 500
SORTED_ROWS = 100_000
COUNTED_ROWS = 1_000_000

_MADE_BY_THE_QUERY = re.compile(r"_:q[0-9]+_[0-9]+")


def run(database: DeductiveDatabase, arguments: Arguments) -> Report:
    result = answer_request(database, arguments.text("query"))
    column = arguments.number("sort", 1, len(result.columns)) - 1 if arguments.has("sort") else None
    rows, count = _first_rows(result, SHOWN_ROWS if column is None else SORTED_ROWS)
    places = (
        range(len(rows))
        if column is None or count > SORTED_ROWS
        else _sorted(database, rows, column, arguments.flag("descending"))
    )
    if column is not None and count > SORTED_ROWS:
        notify(f"these rows are not sorted, since there are over {SORTED_ROWS:,}; use ORDER BY in the query")
    rows = [rows[place] for place in places[:SHOWN_ROWS]]
    added = added_by_reasoning(database, result, rows)
    with no_time_limit():
        terms = shown(database.snapshot(), (term for row in rows for term in row if term), result.prefixes)
    return {
        "query": arguments.text("query"),
        "form": result.form,
        "variables": result.columns,
        "count": min(count, COUNTED_ROWS),
        "more": count > COUNTED_ROWS,
        "compared": added is not None,
        "proofs": _source_of_proofs(result),
        "rows": [
            {"cells": [term and terms[term] for term in row], "added": is_added, "place": place + 1}
            for place, row, is_added in zip(places, rows, added or repeat(False), strict=False)
        ],
    }


def proof(database: DeductiveDatabase, arguments: Arguments) -> Report:
    """Prove a row. The page names it by its place, since a query gives its rows in the same order each time."""
    result = answer_request(database, arguments.text("query"))
    place = arguments.number("row", 1, SORTED_ROWS)
    row = next(islice(result.rows(), place - 1, None), None)
    if row is None:
        raise InputError(f"the query has no row {place}", hint="run it again")
    ((_, proofs),) = explain_answers(database.snapshot(), result, False, [row])
    return shown_proofs(database.snapshot(), proofs)


def _source_of_proofs(result: Answers) -> str | None:
    """The call that proves an inferred row: `why` for the triples of DESCRIBE, else `proof`, if it can."""
    query = result.query
    assert isinstance(query, ParsedQuery)
    try:
        explainable_pattern(query)
    except InputError:
        return None if query.described is None else "why"
    return "proof"


def _sorted(database: DeductiveDatabase, rows: list[Row], column: int, descending: bool) -> list[int]:
    """Order the places of the rows by what the page shows: literals by value, and resources by name."""
    snapshot, terms = database.snapshot(), {row[column] for row in rows}
    with snapshot.materialization().session() as session:
        labels = Labeller(session, snapshot.languages).labels(filter(None, terms))

    def key(term: Term | None) -> tuple[Any, ...]:
        if term is None or (is_literal(term) and value_of(term) is not None):
            return 0, order_key(term)
        name = plain_text(term) if is_literal(term) else labels.get(term) or local_name(term)
        # Student9 comes before Student10.
        return 1, re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name.casefold()), term

    keys = {term: key(term) for term in terms}
    return sorted(range(len(rows)), key=lambda place: keys[rows[place][column]], reverse=descending)


def _first_rows(result: Answers, most: int) -> tuple[list[Row], int]:
    rows: list[Row] = []
    count = 0
    for batch in result.batches():
        checkpoint()
        if len(rows) < most:
            rows += islice(batch, most - len(rows))
        if (count := count + len(batch)) > COUNTED_ROWS:
            break
    return rows, count


def added_by_reasoning(database: DeductiveDatabase, result: Answers, rows: list[Row]) -> list[bool] | None:
    """For each row, whether it needs reasoning. None if the time ran out."""
    try:
        added = _added(database, result, rows)
    except TimeLimitError:
        notify("the time ran out before it was known which rows reasoning added")
        return None
    return [_key(row) in added for row in rows]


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
