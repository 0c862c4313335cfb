"""Finding classes, properties and resources by label or local name."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from subsumo.browsing.vocabulary import Vocabulary
from subsumo.entailment.schema_triples import ENTAILED, having
from subsumo.labelling.labels import LABEL_PROPERTIES
from subsumo.model.terms import Kind, Term
from subsumo.relational.plan import Distinct, HasKind, Union, scan, select
from subsumo.space.schema import schema_resources
from subsumo.store.session import Session

SORTS = ("class", "property", "resource", "unused")
_OTHER_LABELS = ("<http://www.w3.org/2004/02/skos/core#altLabel>",)
_MAX_WORDS = 12
# Unicode does not take these for a letter with an accent.
_PLAIN_LETTERS = dict(zip("ßæœøłđ\u0131\u03c2", ("ss", "ae", "oe", "o", "l", "d", "i", "\u03c3"), strict=True))


class Matches(NamedTuple):
    terms: list[Term]  # the best
    total: int


def folded(texts: pa.Array) -> pa.Array:
    """Keep letters and digits, in lower case and without accents. So "works for" finds `worksFor`."""
    texts = pc.utf8_lower(pc.utf8_normalize(texts, "NFKD"))
    for letter, plain in _PLAIN_LETTERS.items():
        texts = pc.replace_substring(texts, letter, plain)
    # Other marks than these accents are vowels in some scripts. The signs tell C++ and C# from C.
    return pc.replace_substring_regex(texts, r"[^\p{L}\p{N}\p{M}+#]+|[\x{300}-\x{36F}]+", "")


def words_of(text: str) -> list[str]:
    return list(filter(None, folded(pa.array(text.split()[:_MAX_WORDS], pa.large_string())).to_pylist()))


def lexical_forms(literals: pa.Array) -> pa.Array:
    inner = pc.replace_substring_regex(literals, r'(?s)^"(.*)"[^"]*$', r"\1")
    return pc.replace_substring_regex(inner, r"\\(u[0-9A-F]{4}|.)", " ")


class SearchIndex:
    """A row for each name of each term: an IRI's local name, and the labels in all languages. It is held in memory."""

    def __init__(self, session: Session) -> None:
        labelling = having(session, ENTAILED, "p", (*LABEL_PROPERTIES, *_OTHER_LABELS))
        labelled = Distinct(select(labelling, HasKind("o", Kind.LITERAL)), ("s", "o"))
        iris = (scan(select(ENTAILED, HasKind(place, Kind.IRI)), "spo".replace(place, "x")) for place in "spo")
        named = Union(tuple(Distinct(each, ("x",)) for each in (*iris, scan(labelled, "xo"))))
        ids, labels = session.fetch(Distinct(named, ("x",)))["x"].combine_chunks(), session.fetch(labelled)
        terms, texts = session.decode([ids, labels["o"].combine_chunks()])
        vocabulary = Vocabulary.of(session)
        is_of_sort = (
            pc.is_in(terms, pa.array(list(vocabulary.members), terms.type)),
            pc.is_in(terms, pa.array(list(vocabulary.subjects), terms.type)),
            pc.invert(pc.is_in(ids, pa.array(list(schema_resources(session).left_out()), ids.type))),
        )
        sorts = pc.case_when(pc.make_struct(*is_of_sort, field_names=SORTS[:3]), *range(len(SORTS)))
        own = pa.table({"term": terms, "sort": sorts})
        local_names = pc.replace_substring_regex(terms, r"^<.*[/#]([^/#]+)[/#]?>$|^<[^/#]*:([^/#:]+)>$", r"\1\2")
        self._names = pa.concat_tables(
            (
                own.append_column("name", folded(local_names)).filter(pc.starts_with(terms, "<")),
                own.take(pc.index_in(labels["s"], ids)).append_column("name", folded(lexical_forms(texts))),
            )
        ).combine_chunks()

    @classmethod
    def of(cls, session: Session) -> SearchIndex:
        return session.remembered("search index", lambda: cls(session))

    def search(self, text: str, limit: int, namespace: str = "") -> dict[str, Matches]:
        """The matches of each sort: whole names first, then those that begin so, then shorter ones.

        An `unused` term is a class or property that only the ontology mentions.
        """
        rows, whole = self._rows(text, namespace), "".join(words_of(text))
        rank = pc.if_else(pc.equal(rows["name"], whole), 0, pc.if_else(pc.starts_with(rows["name"], whole), 1, 2))
        rows = rows.append_column("rank", rank).append_column("length", pc.binary_length(rows["name"]))
        rows = rows.take(pc.sort_indices(rows, [("rank", "ascending"), ("length", "ascending")]))
        found = (pc.unique(rows["term"].filter(pc.equal(rows["sort"], number))) for number in range(len(SORTS)))
        return {sort: Matches(terms[:limit].to_pylist(), len(terms)) for sort, terms in zip(SORTS, found, strict=True)}

    def matching(self, text: str) -> pa.Array:
        return pc.unique(self._rows(text, "")["term"])

    def _rows(self, text: str, namespace: str) -> pa.Table:
        """Those with a word in the name, and each other word there or in the IRI. A whole IRI finds itself."""
        rows, words = self._names, words_of(text)
        if ":" in text and len(itself := rows.filter(pc.equal(rows["term"], f"<{text.strip().strip('<>')}>"))):
            return itself
        if namespace:
            rows = rows.filter(pc.starts_with(rows["term"], f"<{namespace}"))
        if not words:
            return rows if namespace else rows[:0]
        rows = rows.filter(reduce(pc.or_, (pc.match_substring(rows["name"], word) for word in words)))
        for word in words if len(words) > 1 else ():
            in_iri = pc.match_substring(rows["term"], word, ignore_case=True)
            rows = rows.filter(pc.or_(pc.match_substring(rows["name"], word), in_iri))
        return rows
