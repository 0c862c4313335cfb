"""Learning under the reasoning that answers queries."""

from collections.abc import Callable

from subsumo.database.answers import answer_text
from subsumo.database.database import DeductiveDatabase
from subsumo.learning.learner import Learner
from subsumo.model.terms import Term, Triple
from subsumo.syntax.query_text import QueryText


def learner_on(database: DeductiveDatabase, stopped: Callable[[Triple], bool], depth: int) -> Learner:
    def answer(query: str) -> set[Term]:
        return {row[0] for row in answer_text(database, QueryText(query)).rows() if row[0]}

    saturated = database.snapshot().materialization(database.reasoning.on_triples())
    tbox = saturated.tbox if saturated.reasoning.has_unnamed else None
    return Learner(saturated.session, answer, tbox, database.prefixes.known(), stopped, depth)
