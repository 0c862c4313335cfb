"""A question of the Explore view: its answers, and the values that narrow it."""

from collections.abc import Iterable
from typing import NamedTuple

from subsumo.api.boundary import inner
from subsumo.browsing.facets import Facets
from subsumo.browsing.questions import Narrowing, Start, bound, members_of, narrowed, subjects_of
from subsumo.database.answers import Answers, answer_text
from subsumo.database.database import DeductiveDatabase
from subsumo.database.snapshot import Snapshot
from subsumo.model.errors import InputError
from subsumo.model.tbox import Role
from subsumo.model.terms import Term, literal_parts
from subsumo.monitor import checkpoint
from subsumo.syntax.query_text import QueryText
from subsumo.web.answers import added_by_reasoning
from subsumo.web.arguments import MOST, Arguments, Report
from subsumo.web.exploring import Explorer
from subsumo.web.terms import shown


class _Answered(NamedTuple):
    snapshot: Snapshot
    sparql: str
    result: Answers
    answers: list[Term]


class Questions:
    """A question starts from a `class`, a `property` or the `id` of a node, and has some `narrowings`."""

    def __init__(self, database: DeductiveDatabase, explorer: Explorer) -> None:
        self._database = database
        self._explorer = explorer
        self._last: _Answered | None = None  # One view asks about the same question several times.

    def question(self, arguments: Arguments) -> Report:
        if (found := self._answered(arguments)) is None:
            return {"building": True}
        sample, narrowings = found.answers[: arguments.number("answers", 12, MOST)], _narrowings(arguments)
        start = [arguments.term(name) for name in ("class", "property") if arguments.text(name)]
        named = (term for role, *ends in narrowings for term in (role.property, *ends) if term)
        terms = shown(found.snapshot, (*sample, *start, *named))
        node = None if start else self._explorer.node_at(arguments)
        added = added_by_reasoning(self._database, found.result, [(term,) for term in sample])
        return {
            "start": terms[start[0]] if start else None,
            "text": node and node.text,
            "count": len(found.answers),
            "sparql": found.sparql,
            "sample": [terms[term] for term in sample],
            "added": added or [],
            "narrowings": [
                {"property": terms[role.property], "inverse": role.inverse}
                | {name: end and terms[end] for name, end in zip(("value", "least", "most"), ends, strict=True)}
                for role, *ends in narrowings
            ],
        }

    def facets(self, arguments: Arguments) -> Report:
        if (found := self._answered(arguments)) is None:
            return {"building": True}
        with found.snapshot.materialization().session() as session:
            roles = Facets(session, found.answers).roles()
        terms = shown(found.snapshot, (role.property for role in roles))
        return {"facets": [{"property": terms[p], "inverse": inverse, "count": n} for (p, inverse), n in roles.items()]}

    def values(self, arguments: Arguments) -> Report:
        if (found := self._answered(arguments)) is None:
            return {"building": True}
        role, limit = Role(arguments.term("of"), arguments.flag("inverse")), arguments.number("limit", 10, MOST)
        with found.snapshot.materialization().session() as session:
            counts, total, range_ = Facets(session, found.answers).values(role, limit, arguments.text("words"))
        terms = shown(found.snapshot, counts)
        ends = range_ and {"least": literal_parts(range_.least).lexical, "most": literal_parts(range_.most).lexical}
        return {
            "values": [{"term": terms[term], "count": count} for term, count in counts.items()],
            "total": total,
            "range": range_ and ends and {"scale": range_.scale, **ends},
        }

    def _answered(self, arguments: Arguments) -> _Answered | None:
        if (start := self._start(arguments)) is None:
            return None
        snapshot = self._database.snapshot()
        sparql = narrowed(start, _narrowings(arguments), snapshot.prefixes.declared)
        if (last := self._last) is None or last.snapshot is not snapshot or last.sparql != sparql:
            result = answer_text(self._database, QueryText(sparql))
            last = self._last = _Answered(snapshot, sparql, result, _first_column(result.batches()))
        return last

    def _start(self, arguments: Arguments) -> Start | None:
        if arguments.text("class"):
            return members_of(arguments.iri("class"))
        if arguments.text("property"):
            with self._database.snapshot().materialization().session() as session:
                return subjects_of(session, arguments.iri("property"))
        node = self._explorer.node_at(arguments)
        return None if node is None else Start(*inner(node).label_parts)


def _first_column(batches: Iterable[Iterable[tuple[Term | None, ...]]]) -> list[Term]:
    found: list[Term] = []
    for rows in batches:
        checkpoint()
        found += (term for (term,) in rows if term)
    return found


def _narrowings(arguments: Arguments) -> list[Narrowing]:
    def narrowing(given: Arguments) -> Narrowing:
        role = Role(given.iri("property"), given.flag("inverse"))
        if given.text("value"):
            if (value := given.term("value"))[0] == "_":
                raise InputError("a question cannot name a blank node")
            return Narrowing(role, value)
        ends = (given.text(name).strip() for name in ("least", "most"))
        least, most = (bound(end, given.iri("scale")) if end else None for end in ends)
        return Narrowing(role, None, least, most)

    return list(map(narrowing, arguments.objects("narrowings")))
