"""The types and ranges of the terms that a variable may be bound to."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any, NamedTuple

from subsumo.computing.dictionary import QueryDictionary
from subsumo.computing.solutions import Domain
from subsumo.model.terms import Kind, Term, is_blank, is_iri
from subsumo.relational.plan import Aggregate, Distinct, Join, LeftJoin, Plan, extend, select
from subsumo.relational.scalars import Scalar, Text, apply, choice
from subsumo.store.literals import COLUMN, SPELLING, SPELLINGS, TermType, describe
from subsumo.store.session import Session


class Cohort(NamedTuple):
    """The terms that agree on the first three fields of theirs."""

    type: TermType
    scale: int = 0
    zoned: int = 0
    size: int = 1
    low: Any = 0  # bounds on the digits, or on the value of a float or double
    high: Any = 0
    least: float = 1.0  # the least magnitude but zero, of a float or double


@lru_cache(maxsize=4096)
def cohort_of(term: Term) -> Cohort:
    if is_iri(term) or is_blank(term):
        return Cohort(TermType.IRI if is_iri(term) else TermType.BLANK)
    row = describe(term)
    value = row.digits or row.approximation or 0
    return Cohort(row.type, row.scale or 0, row.zoned or 0, 1, value, value, abs(value) or 1.0)


class Profiles:
    """A property's objects are measured once for each state of the store."""

    def __init__(self, session: Session, dictionary: QueryDictionary) -> None:
        self._session = session
        self._dictionary = dictionary
        self._known: dict[Plan, list[Cohort]] = {}

    def of(self, domain: Domain) -> list[Cohort]:
        for source in domain.sources - self._known.keys():
            measure = partial(_measure, self._session, source, self._dictionary.literals(domain.has_own))
            self._known[source] = (
                measure() if domain.has_own else self._session.remembered(("profile", source), measure)
            )
        resources = [Cohort(TermType.IRI), Cohort(TermType.BLANK)] if domain.has_resources else []
        return resources + [cohort for source in domain.sources for cohort in self._known[source]]

    def may_match(self, domain: Domain, pattern: str) -> bool:
        """Whether a term's spelling may match a regular expression. The session's dialect must have MATCHES."""

        def matches(source: Plan) -> bool:
            found = select(Join((source, SPELLINGS)), apply("MATCHES", SPELLING, Text(pattern)))
            return bool(self._session.fetch(Distinct(found, ())))

        remembered = self._session.remembered
        return domain.has_own or any(remembered((pattern, each), partial(matches, each)) for each in domain.sources)


def _measure(session: Session, ids: Plan, literals: Plan) -> list[Cohort]:
    kind, digits, real = apply("KIND", "id"), COLUMN["digits"], COLUMN["approximation"]
    resource = choice(apply("=", kind, Kind.BLANK.value), TermType.BLANK.value, TermType.IRI.value)
    keys: dict[str, Scalar] = {
        "int_a": apply("COALESCE", COLUMN["type"], resource),
        "int_b": apply("COALESCE", COLUMN["scale"], 0),
        "int_c": apply("COALESCE", COLUMN["zoned"], 0),
    }
    measures = {
        "int_size": apply("COUNT", apply("NULLIF", "id", 0)),
        "int_low": apply("MIN", digits),
        "int_high": apply("MAX", digits),
        "real_low": apply("MIN", real),
        "real_high": apply("MAX", real),
        "real_least": apply("MIN", apply("NULLIF", apply("ABS", real), 0.0)),
    }
    described = extend(LeftJoin((ids, literals)), keys)
    rows = session.fetch(Aggregate(described, tuple(keys), tuple(measures.items()))).to_pydict().values()
    return [
        Cohort(TermType(type_), scale, zoned, size, low or real_low or 0, high or real_high or 0, least or 1.0)
        for type_, scale, zoned, size, low, high, real_low, real_high, least in zip(*rows, strict=True)
        if size
    ]
