"""Trying to prove that one query lies within another: first by their forms, then case by case."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.containment.evidence import Contained, ContainmentMapping
from subsumo.containment.full_sparql.cases import name_of
from subsumo.containment.full_sparql.forms import Answering, Form, answering, asks_for_literals, by_form, giving, lean
from subsumo.containment.full_sparql.tableau import MAX_EFFORT, Branch, Goal, Tableau
from subsumo.containment.full_sparql.unfolding import Unfoldable, Unfolder
from subsumo.containment.logic import Logic
from subsumo.model import algebra
from subsumo.model.algebra import Call, Expression, GraphPattern, ParsedQuery
from subsumo.model.terms import Term, is_variable
from subsumo.sparql.datasets import with_quad_patterns
from subsumo.sparql.existentials import with_existentials

_OPEN_BRANCHES = 21
_BRANCHES_A_CASE = 3
_MAPPINGS_A_CASE = 8


class Attempt(NamedTuple):
    proof: list[Contained] | None  # one for each case of the narrower query
    branches: Iterable[Branch] = ()  # some that stayed open


class Proof:
    """`queries` are the narrower and the broader, with their `heads`. `obstacles` gathers why an attempt failed."""

    def __init__(
        self, logic: Logic, queries: Sequence[ParsedQuery], heads: Sequence[Sequence[Term | None]], reasons: bool
    ) -> None:
        prover = logic.prover if reasons else logic.plain_prover
        unnamed = prover if isinstance(prover, QlProver) else None
        background = logic.background if reasons else logic.stated
        can_clash = reasons and bool(logic.reasoning.check_files)
        self.tableau = Tableau(Unfolder(unnamed.tbox if unnamed else None), background, can_clash, unnamed)
        self.obstacles: list[str] = []
        queries = [with_quad_patterns(_with_base(query, logic)) for query in queries]
        if unnamed:
            queries = [with_existentials(query, unnamed.tbox, named_only=False).query for query in queries]
        self._forms = list(map(Form.of, queries, heads))
        self._lean = partial(lean, prover=prover, keeps_subjects=any(map(asks_for_literals, queries)))

    def attempt(self) -> Attempt:
        narrow, broad = self._forms
        if narrow.has_no_rows:
            return Attempt([])
        if broad.window is None:
            narrow, broad = narrow.as_set(), broad.as_set()
        elif narrow.window is None or not _lies_within(narrow.window, broad.window):
            return self.without_answers(
                "the broader query has a LIMIT or an OFFSET that the narrower one does not keep to"
            )
        if proof := by_form(narrow, broad):
            return Attempt([proof])
        narrow, broad = self._lean(narrow), self._lean(broad)
        if proof := by_form(narrow, broad):
            return Attempt([proof])
        attempt = self._by_cases(narrow, broad)
        if broad.window and attempt.proof:
            # The same rows are allowed if both choose among the same rows, each once, by the same keys.
            are_alike = (
                narrow.is_distinct and broad.is_distinct and [d for _, d in narrow.keys] == [d for _, d in broad.keys]
            )
            if not are_alike or self._by_cases(broad, narrow).proof is None:
                self.obstacles.append("it is proved without LIMIT and OFFSET, but with them each may choose other rows")
                return Attempt(None)
        return attempt

    def without_answers(self, obstacle: str) -> Attempt:
        """Where an obstacle keeps the queries from being compared, the narrower may still have no answer."""
        self.obstacles.append(obstacle)
        return Attempt([]) if self._forms[0].has_no_rows else self._by_cases(self._forms[0].as_set(), None)

    def _by_cases(self, narrow: Form, broad: Form | None) -> Attempt:
        unfolder = self.tableau.unfolder
        try:
            if narrow.makes_nodes:
                raise Unfoldable("its template makes blank nodes")
            cases, targets = (list(answering(unfolder, form)) if form else [] for form in (narrow, broad))
            if broad and len(narrow.keys) != len(broad.keys):
                return Attempt(None)
            return self._by_branches(cases, targets)
        except Unfoldable as obstacle:
            self.obstacles.append(f"the queries differ in form, and one cannot be taken apart, because {obstacle}")
            return Attempt(None)

    def _by_branches(self, cases: Sequence[Answering], targets: Sequence[Answering]) -> Attempt:
        tableau, proof = self.tableau, []
        goals = (Goal(case, tuple(giving(targets, head))) for case, head in cases)
        for goal in goals:
            tableau.closing.clear()
            if first := next(branches := tableau.open_branches(goal), None):
                later = (islice(tableau.open_branches(each), _BRANCHES_A_CASE) for each in goals)
                if tableau.effort > MAX_EFFORT:
                    self.obstacles.append(f"the proof was given up after {MAX_EFFORT:,} steps")
                found = chain([first], islice(branches, 2 * _BRANCHES_A_CASE), chain.from_iterable(later))
                return Attempt(None, islice(found, _OPEN_BRANCHES))
            mappings: list[ContainmentMapping] = []
            for number, match in tableau.closing:
                terms = {v: name_of(t) for v, t in match.row.items() if isinstance(t, str) and is_variable(v)}
                if len(mappings) < _MAPPINGS_A_CASE and (mapping := ContainmentMapping(number, terms)) not in mappings:
                    mappings.append(mapping)
            proof.append(Contained(tuple(mappings)))
        return Attempt(proof)


def _with_base(query: ParsedQuery, logic: Logic) -> ParsedQuery:
    """Under a BASE, `IRI` is another function for each base, unless its argument begins with a scheme.

    Where a file happens to lie is no part of its query, so all such bases count as one.
    """
    base = "the file" if any(query.base == text.base for text in logic.texts) else query.base

    def call(expression: Call) -> Expression:
        start = expression.arguments[0] if expression.function in ("IRI", "URI") else None
        start = (
            start.arguments[0] if isinstance(start, Call) and start.function == "CONCAT" and start.arguments else start
        )
        if start is None or (isinstance(start, str) and re.match(r'"[A-Za-z][\w+.-]*:', start)):
            return expression
        return Call(f"<IRI within {base}>", expression.arguments)

    def rewrite(pattern: GraphPattern) -> GraphPattern:
        return algebra.rebuilt(pattern, rewrite, call)

    return replace(query, pattern=rewrite(query.pattern)) if query.base else query


def _lies_within(narrow: tuple[int, int | None], broad: tuple[int, int | None]) -> bool:
    ends = [float("inf") if limit is None else offset + limit for offset, limit in (narrow, broad)]
    return narrow[0] >= broad[0] and ends[0] <= ends[1]
