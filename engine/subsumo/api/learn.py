"""A query learned from examples."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from subsumo.api.boundary import Facade, as_node, public_class
from subsumo.api.display import Textual
from subsumo.api.query import Query
from subsumo.api.resource_arguments import Stop, positive, resource_term, stop_test
from subsumo.database.database import DeductiveDatabase
from subsumo.database.learning import learner_on
from subsumo.learning.learner import Fit
from subsumo.model.errors import InputError, Position, plural
from subsumo.model.terms import Term
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.parser import begins_as_query
from subsumo.syntax.text import read_text

if TYPE_CHECKING:
    from rdflib.term import Identifier

    from subsumo.api.resources import Resources

_SHOWN_EXAMPLES = 10
_COMMENT = re.compile(r"(^|\s)#.*")


@public_class
class LearnedQuery(Textual, Facade[Fit]):
    """The figures are those of running the query, on the given examples. `str()` adds them to it as comments."""

    @property
    def query(self) -> Query:
        return Query(self._inner.query)

    @property
    def precision(self) -> float:
        """The share of positives among the examples that the query matches."""
        return self._hits / (self._hits + len(self._inner.false_positives)) if self._hits else 0.0

    @property
    def recall(self) -> float:
        """The share of the positives that the query matches."""
        return self._hits / self._inner.positives

    @property
    def f1(self) -> float:
        return 2 * self._hits / (self._hits + len(self._inner.false_positives) + self._inner.positives)

    @property
    def false_positives(self) -> list[Identifier]:
        """The negatives that the query matches."""
        return list(map(as_node, self._inner.false_positives))

    @property
    def false_negatives(self) -> list[Identifier]:
        """The positives that the query misses."""
        return list(map(as_node, self._inner.false_negatives))

    @property
    def complete(self) -> bool:
        """False if the time limit ended the search."""
        return self._inner.is_complete

    @property
    def _hits(self) -> int:
        return self._inner.positives - len(self._inner.false_negatives)

    def _figures(self) -> str:
        return f"precision {self.precision:.3f}, recall {self.recall:.3f}, F1 {self.f1:.3f}"

    def __str__(self) -> str:
        fit, shorten = self._inner, Shortener(self._inner.prefixes)
        examples = f"{plural(fit.positives, 'positive')} and {plural(fit.negatives, 'negative')}"
        notes = [f"{self._figures()} on {examples}; {plural(fit.answers, 'answer')} in all"]
        for name, wrong in (("missed", fit.false_negatives), ("wrongly matched", fit.false_positives)):
            if wrong:
                more = f" and {len(wrong) - _SHOWN_EXAMPLES:,} more" if wrong[_SHOWN_EXAMPLES:] else ""
                notes.append(f"{name}: {' '.join(map(shorten, wrong[:_SHOWN_EXAMPLES]))}{more}")
        if not fit.is_complete:
            notes.append("the time limit ended the search")
        return fit.query + "\n".join(f"# {note}" for note in notes)

    def __repr__(self) -> str:
        return f"<LearnedQuery with {self._figures()}>"


def learn(
    database: DeductiveDatabase,
    terms_of: Callable[[Resources], list[Term]],
    positives: Resources,
    negatives: Resources | None,
    depth: int,
    seed: int,
    stop: Stop,
) -> LearnedQuery:
    if not isinstance(seed, int):
        raise InputError(f"the seed cannot be {seed!r}", hint="give a whole number")
    prefixes = database.prefixes
    learner = learner_on(database, stop_test(stop, prefixes), positive(depth, "the depth"))
    liked, unliked = (_examples(each, terms_of, prefixes) for each in (positives, negatives))
    if not liked:
        raise InputError("there is no positive example", hint="give at least one resource that should match")
    if both := sorted(liked & unliked):
        more = f" (and {len(both) - 1:,} more)" if both[1:] else ""
        raise InputError(f"{both[0]} is both a positive and a negative example{more}", hint="keep it on one side")
    return LearnedQuery(learner.learn(sorted(liked), sorted(unliked), seed))


def _examples(given: Resources | None, terms_of: Callable[[Resources], list[Term]], prefixes: Prefixes) -> set[Term]:
    """Read a resource, a query or a file, or a list of any of these."""
    if given is None:
        return set()
    found: set[Term] = set()
    for part in given if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]:
        if isinstance(part, os.PathLike) and not begins_as_query(text := read_text(Path(part))):
            found.update(_listed(text, os.fspath(part), prefixes))
        else:
            found.update(terms_of(part))
    return found


def words_in(text: str) -> list[tuple[int, str]]:
    """Split a list of resources, and give each its line. A # after a space starts a comment."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, word) for number, line in lines for word in _COMMENT.sub("", line).split()]


def _listed(text: str, source: str, prefixes: Prefixes) -> list[Term]:
    terms = []
    for number, word in words_in(text):
        try:
            terms.append(resource_term(word, prefixes))
        except InputError as error:
            raise InputError(error.message, Position(source, number), error.hint) from None
    if not terms:
        raise InputError(f"{source} lists no resource", hint="write one IRI or prefixed name to a line")
    return terms
