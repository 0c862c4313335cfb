"""A SPARQL endpoint as a source of descriptions."""

import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from subsumo.labelling.labels import LABEL_PROPERTIES, best_labels
from subsumo.model.errors import InputError
from subsumo.model.terms import (
    Term,
    Triple,
    is_blank,
    is_constant,
    is_iri,
    is_literal,
    literal,
    literal_parts,
    plain_text,
)
from subsumo.model.vocabulary import XSD
from subsumo.syntax.sparql.protocol import Client, Row, SortLimitError

BATCH_TERMS = 100
PAGE_ROWS = 10_000
MAX_BLANK_CHAIN = 8
_VALUES_TERMS = 1_000  # Virtuoso refuses a VALUES block with more than about 4,000.

# Virtuoso rounds floating-point numbers to six digits in its results, but not in STR.
_DIGITS = f'BIND (IF(isLiteral(?o) && DATATYPE(?o) IN ({XSD.double}, {XSD.float}), STR(?o), "") AS ?digits)'


class EndpointSource:
    def __init__(self, client: Client, languages: Sequence[str] = ()) -> None:
        self.shortfall: str | None = None
        self._client = client
        self._languages = languages
        self._blank_scopes = 0
        self._sorts_in_subquery = False

    def outgoing(self, subjects: Sequence[Term], depth: int) -> list[Triple]:
        patterns = (f"{_values('?s', batch)} ?s ?p ?o" for batch in _batches(subjects, BATCH_TERMS))
        found = [triple for pattern in patterns for page in self._triples(pattern) for triple in page]
        triples = [triple for triple in found if not is_blank(triple[2])]
        if anchors := sorted({s for s, _, o in found if is_blank(o)}):
            triples += self._around_blank_nodes(anchors, depth)
        return list(dict.fromkeys(triples))

    def labels(self, terms: Sequence[Term]) -> dict[Term, str]:
        labelling = f"?s ?p ?o FILTER (?p IN ({', '.join(LABEL_PROPERTIES)}))"
        patterns = (f"{_values('?s', batch)} {labelling}" for batch in _batches(terms, BATCH_TERMS))
        rows = (row for pattern in patterns for page in self._distinct("s p o", pattern) for row in page)
        return best_labels(((s, p, o) for s, p, o in rows if s and p and o and p in LABEL_PROPERTIES), self._languages)

    def occurring(self, terms: Sequence[Term]) -> set[Term]:
        mentioned = "FILTER (EXISTS { ?r ?p ?o } || EXISTS { ?s ?r ?o } || EXISTS { ?s ?p ?r })"
        found: set[Term] = set()
        for batch in _batches(terms, BATCH_TERMS):
            # The limit saves asking for an empty page. For a single term Virtuoso would ignore that OFFSET.
            pages = self._distinct("r", f"{_values('?r', batch)} {mentioned}", limit=len(batch))
            found.update(r for page in pages for (r,) in page if r)
        # A partial answer cannot show that a term is absent.
        return set(filter(is_iri, terms)) if self.shortfall else found

    def nearest(self, term: Term) -> Term | None:
        return None  # A search by spelling would make the endpoint scan all its terms.

    def sharing(self, statements: Sequence[tuple[Term, Term]], limit: int) -> list[Term]:
        """With many statements, the best of each batch are added up, which is exact unless a batch fills the limit."""
        shared: Counter[Term] = Counter()
        for batch in _by_predicate(statements):
            # With the predicates in VALUES too, Virtuoso compares each literal with every triple of a named graph.
            union = " UNION ".join(f"{{ {_values('?o', objects)} ?s {p} ?o }}" for p, objects in batch.items())
            query = f"SELECT ?s (COUNT(*) AS ?n) {{ {union} FILTER isIRI(?s) }} GROUP BY ?s ORDER BY DESC(?n) ?s"
            for page in self._pages(query, ["s", "n"], limit):
                shared.update({s: int(plain_text(n)) for s, n in page if s and n and plain_text(n).isdecimal()})
        return [subject for subject, _ in shared.most_common(limit)]

    def _around_blank_nodes(self, anchors: Sequence[Term], depth: int) -> list[Triple]:
        """No query can name a blank node, so those behind the anchors are read along paths, in one answer."""
        # The first branch does without `BIND (?r AS ?s)`, on which Virtuoso's compiler fails.
        branches = [("?s", "?s ?p ?o FILTER isBlank(?o)")]
        for length in range(1, min(depth, MAX_BLANK_CHAIN + 1)):
            nodes = ["?r", *(f"?b{step}" for step in range(1, length)), "?s"]
            path = (f"{nodes[i]} ?p{i} {nodes[i + 1]} FILTER isBlank({nodes[i + 1]})" for i in range(length))
            branches.append(("?r", f"{' '.join(path)} ?s ?p ?o"))
        batches = _batches(anchors, _VALUES_TERMS)
        union = (f"{{ {_values(start, batch)} {branch} }}" for batch in batches for start, branch in branches)
        pages = self._triples(" UNION ".join(union))
        self._blank_scopes += len(pages)
        if self._blank_scopes > 1:
            self._fall_short("the endpoint's blank nodes came in several answers, between which they cannot be matched")
        elif depth > MAX_BLANK_CHAIN + 1:
            self._fall_short(f"the endpoint's blank nodes were followed for only {MAX_BLANK_CHAIN} steps")
        return [triple for page in pages for triple in page]

    def _triples(self, pattern: str) -> list[list[Triple]]:
        """Return the matches of ?s, ?p and ?o, page by page."""
        pages = self._distinct("s p o digits", f"{{ {pattern} }} {_DIGITS}")
        return [[(s, p, _unrounded(o, digits)) for s, p, o, digits in page if s and p and o] for page in pages]

    def _distinct(self, variables: str, pattern: str, limit: int | None = None) -> list[list[Row]]:
        names = variables.split()
        head = " ".join(f"?{name}" for name in names)
        return self._pages(f"SELECT DISTINCT {head} {{ {pattern} }} ORDER BY {head}", names, limit)

    def _pages(self, query: str, names: Sequence[str], limit: int | None) -> list[list[Row]]:
        """Read a query whose rows are sorted and distinct.

        Virtuoso pages past 10,000 rows only if the sorting is done in a subquery. SPARQL does not promise that a
        subquery's order is kept, so that form is used only once the server has refused the standard one.
        """
        if not self._sorts_in_subquery:
            with suppress(SortLimitError):
                return list(self._read(query, names, limit))
            self._sorts_in_subquery = True
        head = " ".join(f"?{name}" for name in names)
        return list(self._read(f"SELECT {head} {{ {{ {query} }} }}", names, limit))

    def _read(self, query: str, names: Sequence[str], limit: int | None) -> Iterator[list[Row]]:
        offset, was_capped = 0, False
        required = len(names) - (names[-1] == "digits")  # A term is valid without its digits.
        previous: list[Row] = []
        seen: set[Row] = set()
        # Some servers cut answers short without saying so; only an empty page shows the end.
        while limit is None or offset < limit:
            size = PAGE_ROWS if limit is None else min(PAGE_ROWS, limit - offset)
            rows, capped, partial = self._client.answer(f"{query} LIMIT {size} OFFSET {offset}", names)
            if partial:
                self._fall_short(partial)
            if not rows:
                if was_capped and not self._ends_at(query, names, offset):
                    self._fall_short(f"the endpoint gives no rows past the first {offset:,}")
                return
            # Blank nodes get new labels in each answer, so pages are compared without those labels.
            page = [tuple("_:" if term and is_blank(term) else term for term in row) for row in rows]
            named = {row for row in page if "_:" not in row and None not in row[:required]}
            if page == previous and (named or self._ignores_offset(query, names)):
                message = "the endpoint ignores OFFSET, so it cannot be read in pages"
                raise InputError(message, self._client.position, "download the data and use -d")
            if not seen.isdisjoint(named):
                self._fall_short("the endpoint's pages overlap, so they may also have gaps")
            if any(None in row[:required] for row in rows):
                self._fall_short("triples were left out in which the endpoint gave no valid RDF term")
            yield rows
            if partial:  # Offsets mean nothing in an answer that has gaps.
                return
            offset, was_capped, previous = offset + len(rows), capped, page
            seen |= named

    def _ends_at(self, query: str, names: Sequence[str], offset: int) -> bool:
        """Tell an answer that just fills the server's cap on rows from one whose rest is withheld."""
        _, capped, partial = self._client.answer(f"{query} LIMIT 2 OFFSET {offset - 1}", names)
        return not (capped or partial)

    def _ignores_offset(self, query: str, names: Sequence[str]) -> bool:
        """Two pages of blank nodes can look alike by chance. No answer has a row this far out."""
        return bool(self._client.answer(f"{query} LIMIT 1 OFFSET 2000000000", names).rows)

    def _fall_short(self, reason: str) -> None:
        self.shortfall = self.shortfall or reason


def _batches(terms: Sequence[Term], size: int) -> list[list[Term]]:
    named = list(filter(is_iri, terms))
    return [named[start : start + size] for start in range(0, len(named), size)]


def _by_predicate(statements: Sequence[tuple[Term, Term]]) -> Iterator[dict[Term, list[Term]]]:
    """Split the statements that a query can name into batches, each mapping predicates to their objects."""
    batch: dict[Term, list[Term]] = {}
    for predicate, value in statements:
        if is_iri(predicate) and is_constant(value):
            if len(batch) == BATCH_TERMS or sum(map(len, batch.values())) == _VALUES_TERMS:
                yield batch
                batch = {}
            batch.setdefault(predicate, []).append(value)
    if batch:
        yield batch


def _values(variable: str, terms: Sequence[Term]) -> str:
    return f"VALUES {variable} {{ {' '.join(terms)} }}"


def _unrounded(term: Term, digits: Term | None) -> Term:
    """Return the term as it is, unless the server rounded it: then the shortest spelling of the exact number."""
    if not (digits and is_literal(term) and plain_text(digits)):
        return term
    shown, datatype, _ = literal_parts(term)
    bits = struct.Struct("f" if datatype == XSD.float else "d").pack
    with suppress(ValueError, OverflowError):
        exact = float(plain_text(digits))
        for spelling in (shown, *(f"{exact:.{precision}g}" for precision in range(1, 18))):
            if bits(float(spelling)) == bits(exact):
                return literal(spelling, datatype)
    return term
