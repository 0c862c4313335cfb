"""Answering graph patterns."""

from subsumo.database.answers import Answers
from subsumo.database.database import DeductiveDatabase
from subsumo.model.algebra import BGP, ParsedQuery
from subsumo.model.vocabulary import OWL
from subsumo.patterns import conditions, matching
from subsumo.sparql.hints import warn_of_absent_iris
from subsumo.syntax.pattern.draft import PatternDraft


def match_pattern(database: DeductiveDatabase, draft: PatternDraft, limit: int | None = None) -> Answers:
    pattern = draft.resolved(database.prefixes.namespace)
    with database.session() as session:
        warn_of_absent_iris(session, (term for term in conditions.constants(pattern) if term != OWL.Thing))
    return Answers(
        database,
        ParsedQuery("SELECT" if pattern.answer else "ASK", BGP(()), pattern.answer, prefixes=draft.declared),
        database.session,
        lambda session: matching.match(session, pattern, limit=limit),
        lambda session: matching.has_match(session, pattern),
    )
