"""From examples to a query and its figures."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple

from subsumo.commonality.resources import require_mentioned
from subsumo.commonality.store_source import StoreSource
from subsumo.learning import neighbourhoods, paths
from subsumo.learning.coverage import Coverage
from subsumo.learning.neighbourhoods import Neighbourhood
from subsumo.learning.samples import objective_on, resampled, sample, sample_of_rest
from subsumo.learning.search import Search
from subsumo.learning.writing import write_query
from subsumo.model.errors import InputError, TimeLimitError, notify
from subsumo.model.tbox import TBox
from subsumo.model.terms import Term, Triple
from subsumo.monitor import no_time_limit, progress
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Shortener

_SAMPLES = 3
_ENOUGH_STRAYS = 10


class Fit(NamedTuple):
    """A query, and how its answers compare with the examples."""

    query: str
    answers: int
    positives: int
    negatives: int
    false_negatives: tuple[Term, ...]
    false_positives: tuple[Term, ...]
    is_complete: bool
    prefixes: Mapping[str, str]


def _were_sampled(strays: set[Term], sampled: Sequence[Term]) -> bool:
    """Whether the search saw all the query's wrong answers, or so many that another sample would tell little."""
    seen = len(strays.intersection(sampled))
    return seen == len(strays) or seen >= max(_ENOUGH_STRAYS, len(strays) / 4)


@dataclass(frozen=True)
class Learner:
    """`open_session` opens the saturated store, and `answer` runs a query on it under the same reasoning."""

    open_session: Callable[[], AbstractContextManager[Session]]
    answer: Callable[[str], set[Term]]
    tbox: TBox | None
    prefixes: Mapping[str, str]
    stopped: Callable[[Triple], bool]
    depth: int

    def learn(self, positives: Sequence[Term], negatives: Sequence[Term], seed: int) -> Fit:
        """Search on samples of the examples, and take the figures from running the query.

        Without negatives, all other resources take their place.
        """
        generator = random.Random(seed)
        with self.open_session() as session:
            require_mentioned(StoreSource(session), [*positives, *negatives])
            liked = sample(positives, generator)
            strata = [sample(negatives, generator) if negatives else sample_of_rest(session, positives, generator)]
        query, answers, shortfall, interruption = "", set[Term](), None, None
        for _ in range(_SAMPLES):
            others = [term for stratum in strata for term in stratum.members]
            search = Search(objective_on(liked, strata, bool(negatives)), generator)
            try:
                shortfall = self._run(search, [*liked.members, *others])
            except TimeLimitError as error:
                if not (query or search.best):
                    raise
                interruption = error
                if query:  # from a search that ran to its end
                    break
            if not search.best:
                hint = "check the examples, and the stop patterns"
                raise InputError("the data says nothing about the positive examples that a query could use", hint=hint)
            with no_time_limit():
                answers = self.answer(query := write_query(search.best, self.prefixes))
            strays = answers.intersection(negatives) if negatives else answers.difference(positives)
            if interruption or _were_sampled(strays, others):
                break
            strata = resampled(strata, strays, generator)
        missed = tuple(sorted(set(positives) - answers))
        admitted = tuple(sorted(answers.intersection(negatives)))
        is_faultless = bool(negatives) and not (missed or admitted)
        if reason := interruption.message if interruption else None if is_faultless else shortfall:
            notify(f"this is the best query found, but a better one may exist: {reason}")
        counts = len(answers), len(positives), len(negatives)
        return Fit(query, *counts, missed, admitted, interruption is None, self.prefixes)

    def _run(self, search: Search, examples: list[Term]) -> str | None:
        """Search one step deeper at a time. Return what a limit left out, if anything."""
        with self.open_session() as session, progress("Learning"):
            graph = Neighbourhood(session, self.tbox, examples, self.stopped)
            while graph.depth < self.depth and search.can_gain_from(graph.depth + 1) and graph.deepen():
                if search.objective.wanted == 1:
                    graph.stop_own_values(examples[0])
                search.run(Coverage(graph))
        if graph.crowded:
            shorten = Shortener(self.prefixes)
            names = ["^" * role.inverse + shorten(role.property) for role in sorted(graph.crowded)]
            listed = ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")
            return f"a step reads at most {neighbourhoods.MAX_TRIPLES:,} triples, which left out {listed}"
        return f"the search for paths stopped after {paths.MAX_EDGES:,} edges" if search.is_cut_short else None
