"""The result of matching a pattern."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

from subsumo.api.boundary import public_class
from subsumo.api.pattern import Pattern
from subsumo.api.results import Result
from subsumo.model.algebra import BGP, ParsedQuery
from subsumo.patterns.matching import has_match, match, warn_of_absent_iris
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Prefixes
from subsumo.syntax.sparql.results import Rows


@public_class
class Matches(Result):
    def __init__(
        self,
        pattern: Pattern,
        limit: int | None,
        open_session: Callable[[], AbstractContextManager[Session]],
        prefixes: Prefixes,
    ) -> None:
        self._pattern = model = pattern._model(prefixes.namespace)
        self._open_session = open_session
        with open_session() as session:
            warn_of_absent_iris(session, model)

        def batches() -> Iterator[Rows]:
            with open_session() as session:
                yield from match(session, model, limit=limit)

        heading = ParsedQuery("SELECT" if model.answer else "ASK", BGP(()), model.answer, prefixes=pattern._declared)
        super().__init__(heading, batches, prefixes)

    def __bool__(self) -> bool:
        with self._open_session() as session:
            return has_match(session, self._pattern)
