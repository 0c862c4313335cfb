"""Matching ontological graph patterns: set at a time in the store, or by OMatch."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Literal

import pyarrow as pa

from subsumo.model.errors import InputError
from subsumo.model.pattern import OntologicalPattern
from subsumo.patterns.backtracking import Backtracking
from subsumo.patterns.candidates import build_candidate_space
from subsumo.patterns.conditions import folded
from subsumo.patterns.in_store import answer_plan, omission_groups
from subsumo.patterns.relations import Relations
from subsumo.store.session import Session
from subsumo.store.streaming import stream_terms
from subsumo.syntax.sparql.results import Rows

_LARGEST_BATCH = 1 << 16
_FEW_ANSWERS = 10_000


def match(
    session: Session,
    pattern: OntologicalPattern,
    matcher: Literal["store", "omatch"] | None = None,
    limit: int | None = None,
) -> Iterator[Rows]:
    """Yield the answers, each once, in batches that are never empty. An omitted vertex is None.

    >>> from subsumo.model.pattern import Edge, Vertex
    >>> from subsumo.store.opening import open_store
    >>> from subsumo.syntax.rdf.batch import batches_of
    >>> pattern = OntologicalPattern(("?x",), (Vertex("?x"), Vertex("?y")), (Edge("?x", "<a:p>", "?y"),))
    >>> with open_store(None).change() as session:
    ...     _ = session.load(batches_of([("<a:s>", "<a:p>", "<a:o>")]))
    ...     list(match(session, pattern, "omatch"))
    [[('<a:s>',)]]
    """
    if limit == 0:
        return
    pattern = folded(pattern)
    relations = Relations(session, pattern)
    # The store computes all answers before it gives one. With one column, that is still sooner than OMatch.
    if matcher is None and limit is not None and limit <= _FEW_ANSWERS and len(pattern.answer) > 1:
        matcher = "omatch"
    groups = None if matcher == "omatch" else omission_groups(pattern)
    if groups is not None:
        for size, columns in stream_terms(session, answer_plan(relations, pattern, groups), limit):
            yield _rows(size, columns)
    elif matcher == "store":
        raise InputError("the store cannot match this pattern, since it has global conditions", hint="use OMatch")
    elif space := build_candidate_space(relations, pattern):
        answers, size = islice(Backtracking(space, pattern.answer).answers(), limit), 1
        while batch := list(islice(answers, size)):
            yield _rows(len(batch), session.decode([pa.array(ids, pa.int64()) for ids in zip(*batch, strict=True)]))
            size = min(size * 16, _LARGEST_BATCH)


def has_match(session: Session, pattern: OntologicalPattern) -> bool:
    return any(match(session, replace(pattern, answer=())))


def _rows(size: int, columns: list[pa.Array]) -> Rows:
    return list(zip(*(column.to_pylist() for column in columns), strict=True)) if columns else [()] * size
