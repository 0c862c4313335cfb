"""The properties and the values that some answers have, by which their question can be narrowed."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.browsing.questions import NUMBER
from subsumo.browsing.search import SearchIndex, folded, lexical_forms, words_of
from subsumo.browsing.vocabulary import Vocabulary, as_counts, counted, frequencies
from subsumo.entailment.schema_triples import ENTAILED, having
from subsumo.labelling.labels import LABEL_PROPERTIES
from subsumo.model.graphs import by_key
from subsumo.model.tbox import Role
from subsumo.model.temporal import Duration, Moment
from subsumo.model.terms import Kind, Term
from subsumo.model.values import Number, order_key, value_of
from subsumo.monitor import checkpoint
from subsumo.relational.plan import Distinct, HasKind, Plan, SemiJoin, scan, select
from subsumo.store.session import Session


class Range(NamedTuple):
    scale: Term  # NUMBER, or the datatype of a date, a time or a duration
    least: Term
    most: Term


class Values(NamedTuple):
    counts: dict[Term, int]  # the answers with each of the most frequent values
    total: int
    range: Range | None


class Facets:
    def __init__(self, session: Session, answers: Sequence[Term]) -> None:
        self._session = session
        self._answers = session.upload({"x": list(session.ids(answers).values())})

    def roles(self) -> dict[Role, int]:
        """The number of answers that have a value of each property, or are one.

        Those that the data states come first, and labels last, since they seldom divide the answers.
        """
        stated = Vocabulary.of(self._session).stated_properties
        counts = {
            Role(property_, is_inverse): count
            for is_inverse in (False, True)
            for property_, count in counted(self._session, Distinct(self._edges(is_inverse), ("x", "p")), "p").items()
        }
        order = {
            role: (role.property in LABEL_PROPERTIES, role.property not in stated, -n) for role, n in counts.items()
        }
        return {role: counts[role] for role in sorted(counts, key=order.__getitem__)}

    def values(self, role: Role, limit: int, text: str = "") -> Values:
        """The values whose names have the words of the text. A blank node is left out, since no query can name it."""
        session = self._session
        edges = having(session, self._edges(role.inverse), "p", [role.property])
        table = frequencies(session, select(edges, HasKind("v", Kind.BLANK, negated=True)), "v")
        terms = table["term"].combine_chunks()
        is_literal = pc.starts_with(terms, '"')
        if words := words_of(text):
            texts = folded(lexical_forms(terms))
            has_words = reduce(pc.and_, (pc.match_substring(texts, word) for word in words), is_literal)
            table = table.filter(pc.or_(has_words, pc.is_in(terms, SearchIndex.of(session).matching(text))))
        typed = terms.filter(pc.and_(is_literal, pc.ends_with(terms, ">")))
        return Values(as_counts(table[:limit]), len(table), _range(typed))

    def _edges(self, is_inverse: bool) -> Plan:
        return SemiJoin(scan(ENTAILED, "vpx" if is_inverse else "xpv"), self._answers)


def _range(literals: pa.Array) -> Range | None:
    """That of the scale with the most values, if they are not all alike."""

    def scale(term: Term) -> Term | None:
        checkpoint()
        match value_of(term):
            case Number(_, value) if value == value:
                return NUMBER
            case Moment(datatype) | Duration(datatype):
                return datatype
        return None

    scales = by_key((each, term) for term in literals.to_pylist() if (each := scale(term)))
    if len(scales.get(widest := max(scales, key=lambda each: len(scales[each]), default=""), ())) < 2:
        return None
    return Range(widest, min(scales[widest], key=order_key), max(scales[widest], key=order_key))
