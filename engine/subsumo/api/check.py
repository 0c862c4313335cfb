"""The results of checking a knowledge base."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from subsumo.api.boundary import Facade, as_node, public_class
from subsumo.api.display import Tabular
from subsumo.checking.undeclared import Undeclared
from subsumo.database.checking import CheckReport, Problem
from subsumo.model.terms import Term

if TYPE_CHECKING:
    from rdflib.term import Identifier


@public_class
class Finding(Facade[Problem]):
    """Something that `check` found: its `kind`, a `message`, the `terms` concerned, and what lies behind it.

    `str()` is the message with labels, and with long lists cut.
    """

    def __init__(self, problem: Problem) -> None:
        self._inner = problem
        self.kind = problem.kind
        self.message = problem.message

    @property
    def terms(self) -> tuple[Identifier, ...]:
        return _in_rdflib([self._inner.terms])[0]

    @property
    def triples(self) -> list[tuple[Identifier, ...]]:
        return _in_rdflib(self._inner.justification.triples)

    @property
    def axioms(self) -> list[tuple[Identifier, ...]]:
        return _in_rdflib(self._inner.justification.axioms)

    def __str__(self) -> str:
        return self._inner.text

    def __repr__(self) -> str:
        return f"<{self.kind}: {self.message}>"


@public_class
class UndeclaredTerm(Finding):
    """A class or property that its ontology lacks. `count` triples use it, and `nearest` is a similar one or None."""

    def __init__(self, problem: Problem, found: Undeclared) -> None:
        super().__init__(problem)
        self.count = found.uses
        self._nearest = found.nearest

    @property
    def nearest(self) -> Identifier | None:
        return as_node(self._nearest) if self._nearest else None


@public_class
class Violations(list[Finding], Tabular):
    """The violations that were explained; `more` counts the rest. The other lists hold no violations."""

    def __init__(self, report: CheckReport) -> None:
        super().__init__(map(Finding, report.violations))
        self.more = report.more
        self.unsatisfiable = list(map(Finding, report.unsatisfiable))
        self.unused_axioms = list(map(Finding, report.unused_axioms))
        self.undeclared = [UndeclaredTerm(*each) for each in report.undeclared]
        self.more_undeclared = report.more_undeclared

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
        return ("kind", "message", "terms"), ((found.kind, found.message, found.terms) for found in self)


def _in_rdflib(rows: Iterable[Sequence[Term]]) -> list[tuple[Identifier, ...]]:
    return [tuple(map(as_node, row)) for row in rows]
