"""Deciding one direction of a comparison between any two queries."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.containment.evidence import Contained, ContainmentMapping, ContainmentProver, Counterexample
from subsumo.containment.full_sparql import separation, small_graphs
from subsumo.containment.full_sparql.cases import Case, Unfoldable, Unfolder, name_of
from subsumo.containment.full_sparql.conditions import ERROR, SAME_VALUE, Condition, Truth, has_value, simplified
from subsumo.containment.full_sparql.isomorphism import isomorphisms
from subsumo.containment.full_sparql.labels import with_labels_bound
from subsumo.containment.full_sparql.normal_form import normal_form, without_redundancy
from subsumo.containment.full_sparql.tableau import MAX_EFFORT, Branch, Goal, Tableau
from subsumo.containment.logic import Logic
from subsumo.containment.refutation import Answer
from subsumo.model import algebra
from subsumo.model.algebra import Call, Expression, GraphPattern, ParsedQuery, Slice
from subsumo.model.errors import Inconsistent, InputError, without_notices
from subsumo.model.terms import Term, Triple, is_blank, is_literal, is_variable, unknowns
from subsumo.model.values import FALSE, TRUE
from subsumo.sparql.datasets import with_quad_patterns
from subsumo.sparql.existentials import with_existentials

MAX_GRAPHS = 32
_BRANCHES_A_CASE = 3
_NEVER = Case(conditions=(Condition(FALSE, Truth.TRUE),))

# Opens a knowledge base with the ontology, the rules and a graph. It gives a function that runs a query, and one that
# tells whether the graph is consistent and satisfies the dependencies.
OnGraph: TypeAlias = Callable[
    [Logic, Sequence[Triple]], AbstractContextManager[tuple[separation.Run, Callable[[], bool]]]
]
_Answering: TypeAlias = tuple[Case, list[Expression]]


class Open(NamedTuple):
    """Why a containment is neither proved nor refuted."""

    reasons: list[str]


@dataclass(frozen=True)
class _Form:
    """A query without its modifiers. `head` has its variables in the order of the comparison's columns."""

    pattern: GraphPattern
    head: tuple[Term | None, ...]
    template: tuple[Triple, ...] | None = None
    keys: tuple[tuple[Expression, bool], ...] = ()
    is_distinct: bool = False
    window: tuple[int, int | None] | None = None  # OFFSET and LIMIT

    @classmethod
    def of(cls, query: ParsedQuery, head: Sequence[Term | None]) -> _Form:
        form = cls(query.pattern, tuple(head), query.template if query.form == "CONSTRUCT" else None)
        if isinstance(top := form.pattern, Slice):
            form = replace(form, pattern=top.pattern, window=(top.offset, top.limit))
        if query.form == "SELECT" and isinstance(top := form.pattern, algebra.Distinct):
            form = replace(form, pattern=top.pattern, is_distinct=True)
        if query.form == "SELECT" and isinstance(top := form.pattern, algebra.Project):
            form = replace(form, pattern=top.pattern)
        if isinstance(top := form.pattern, algebra.OrderBy):
            form = replace(form, pattern=top.pattern, keys=top.keys)
        return form

    def as_set(self) -> _Form:
        """Without LIMIT and OFFSET, neither order nor duplicates matter."""
        return replace(self, keys=(), is_distinct=False, window=None)

    @property
    def makes_nodes(self) -> bool:
        return any(map(is_blank, unknowns(self.template or ())))


class Decision:
    """Whether query number `narrow` is contained in the other. `heads` has each one's variables, column by column."""

    def __init__(self, logic: Logic, narrow: int, heads: Sequence[Sequence[Term | None]]) -> None:
        self._logic = logic
        queries = [query for query in logic.queries if isinstance(query, ParsedQuery)]
        self._queries = [
            replace(queries[n], pattern=with_labels_bound(queries[n].pattern)) for n in (narrow, 1 - narrow)
        ]
        self._heads = [heads[narrow], heads[1 - narrow]]
        self._reasons: list[str] = []

    def decide(self, on_graph: OnGraph) -> Contained | Counterexample | Open:
        attempt = self._attempt(tableau := self._tableau(reasons=True), reasons=True)
        if attempt.proof:
            return attempt.proof
        tried: set[small_graphs.Graph] = set()
        of_branches = islice(chain.from_iterable(map(small_graphs.graphs_of, attempt.branches)), MAX_GRAPHS)
        graphs = chain(of_branches, self._sketches(tableau))
        narrow, broad = map(separation.runnable, self._queries)
        if obstacle := separation.obstacle(narrow, broad):
            return Open([*self._reasons, f"no counterexample was looked for, because {obstacle}"])
        untried = (graph for graph in graphs if graph not in tried)
        for graph in islice(untried, MAX_GRAPHS):
            tried.add(graph)
            if (answer := self._separating(graph, narrow, broad, on_graph)) is not None:
                return Counterexample(graph, answer)
        return Open([*self._reasons, f"no small graph that was run ({len(tried)}) is a counterexample{self._blind()}"])

    def holds_plainly(self) -> bool:
        """Whether it is proved without reasoning too."""
        return self._attempt(self._tableau(reasons=False), reasons=False).proof is not None

    # Proof

    def _tableau(self, reasons: bool) -> Tableau:
        logic = self._logic
        if not reasons:
            return Tableau(Unfolder(), logic.stated, False, None)
        prover = logic.prover if isinstance(logic.prover, QlProver) else None
        return Tableau(
            Unfolder(prover.tbox if prover else None), logic.background, bool(logic.reasoning.check_files), prover
        )

    def _attempt(self, tableau: Tableau, reasons: bool) -> _Attempt:
        queries = [with_quad_patterns(_with_base(query, self._logic)) for query in self._queries]
        if isinstance(prover := tableau.unnamed, QlProver):
            queries = [with_existentials(query, prover.tbox, named_only=False).query for query in queries]
        narrow, broad = map(_Form.of, queries, self._heads)
        if broad.window is None:
            narrow, broad = narrow.as_set(), broad.as_set()
        elif narrow.window is None or not _lies_within(narrow.window, broad.window):
            self._reasons.append("the broader query has a LIMIT or an OFFSET that the narrower one does not keep to")
            return _Attempt(self._by_cases(tableau, narrow.as_set(), None).proof, iter(()))
        if proof := _by_form(narrow, broad):
            return _Attempt(proof, iter(()))
        leaning = self._logic.prover if reasons else self._logic.plain_prover
        narrow, broad = (_lean(form, leaning, any(map(_asks_for_literals, queries))) for form in (narrow, broad))
        if proof := _by_form(narrow, broad):
            return _Attempt(proof, iter(()))
        attempt = self._by_cases(tableau, narrow, broad)
        if broad.window and attempt.proof:
            # The same rows are allowed if both choose among the same rows, each once, by the same keys.
            are_alike = (
                narrow.is_distinct and broad.is_distinct and [d for _, d in narrow.keys] == [d for _, d in broad.keys]
            )
            if not (are_alike and self._by_cases(tableau, broad, narrow).proof):
                self._reasons.append(
                    "with LIMIT or OFFSET, both must have the same rows, as often and in the same order"
                )
                return _Attempt(None, iter(()))
        return attempt

    def _by_cases(self, tableau: Tableau, narrow: _Form, broad: _Form | None) -> _Attempt:
        """Without a broader query, this proves that the narrower has no answer."""
        try:
            if narrow.makes_nodes:
                raise Unfoldable("its template makes blank nodes")
            cases, targets = (list(_answering(tableau.unfolder, form)) if form else [] for form in (narrow, broad))
            if broad and len(narrow.keys) != len(broad.keys):
                return _Attempt(None, iter(()))
            return self._by_branches(tableau, cases, targets)
        except Unfoldable as obstacle:
            self._reasons.append(f"the queries differ in form, and one cannot be taken apart, because {obstacle}")
            return _Attempt(None, iter(()))

    def _by_branches(self, tableau: Tableau, cases: Sequence[_Answering], targets: Sequence[_Answering]) -> _Attempt:
        goals = (Goal(case, tuple(_giving(targets, head))) for case, head in cases)
        mappings = []
        for goal in goals:
            tableau.closing.clear()
            if first := next(branches := tableau.open_branches(goal), None):
                later = (islice(tableau.open_branches(each), _BRANCHES_A_CASE) for each in goals)
                if tableau.effort > MAX_EFFORT:
                    self._reasons.append(f"the proof was given up after {MAX_EFFORT:,} steps")
                return _Attempt(
                    None,
                    islice(
                        chain([first], islice(branches, 2 * _BRANCHES_A_CASE), chain.from_iterable(later)),
                        MAX_GRAPHS * 2 // 3,
                    ),
                )
            for number, match in tableau.closing[-1:]:
                terms = {v: name_of(t) for v, t in match.row.items() if isinstance(t, str) and is_variable(v)}
                mappings.append(ContainmentMapping(number, terms))
        return _Attempt(Contained(tuple(mappings)), iter(()))

    # Refutation

    def _blind(self) -> str:
        """What a counterexample may need, and the small graphs cannot show."""
        if any(isinstance(part, algebra.Graph) for query in self._queries for part in algebra.walk(query.pattern)):
            return "; none has a named graph"
        if any(map(is_blank, unknowns(self._queries[0].template))):
            return "; a triple with a new blank node cannot be one"
        return "; none is built to give unnamed individuals" if self._logic.reasoning.has_unnamed else ""

    def _sketches(self, tableau: Tableau) -> Iterator[small_graphs.Graph]:
        head = [term for term in self._heads[0] if term]
        yield from small_graphs.sketches([query.pattern for query in self._queries], head, tableau)

    def _separating(
        self, graph: small_graphs.Graph, narrow: ParsedQuery, broad: ParsedQuery, on_graph: OnGraph
    ) -> Answer | None:
        def as_broad(answer: Answer) -> Answer | None:
            if narrow.form == "CONSTRUCT":
                return answer
            values = dict(zip(narrow.variables, answer, strict=True))
            columns = [(other, own and values[own]) for own, other in zip(*self._heads, strict=True)]
            if any(value and not other for other, value in columns):
                return None
            return tuple(dict(columns)[variable] for variable in broad.variables)

        try:
            with without_notices(), on_graph(self._logic, graph) as (run, is_valid):
                answer = separation.missing_answer(narrow, broad, as_broad, run)
                return answer if answer is not None and is_valid() else None
        except (Inconsistent, InputError):
            return None


class _Attempt(NamedTuple):
    proof: Contained | None
    branches: Iterator[Branch]  # some that stayed open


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


def _by_form(narrow: _Form, broad: _Form) -> Contained | None:
    trees = (
        normal_form(algebra.OrderBy(form.pattern, form.keys), form.head, form.template or ())
        for form in (broad, narrow)
    )
    if narrow.is_distinct != broad.is_distinct or (renaming := next(isomorphisms(*trees), None)) is None:
        return None
    shown = {old: new for old, new in renaming.items() if is_variable(old) and " " not in old + new}
    return Contained((ContainmentMapping(0, shown),))


def _asks_for_literals(query: ParsedQuery) -> bool:
    """Whether it may single out a literal where a range or an inverse would have a resource."""
    parts = list(algebra.walk(query.pattern))
    tests = any(isinstance(part, algebra.Filter | algebra.Values | algebra.Extend) for part in parts)
    tests = tests or any(isinstance(part, algebra.LeftJoin) and part.condition for part in parts)
    ends = [end for part in parts if isinstance(part, algebra.Repetition) for end in (part.subject, part.object)]
    return tests or any(map(is_literal, (*ends, *(triple[2] for triple in algebra.triple_patterns(query)))))


def _lean(form: _Form, prover: ContainmentProver, keeps_subjects: bool) -> _Form:
    read = (
        *filter(None, form.head),
        *unknowns(form.template or ()),
        *(v for key, _ in form.keys for v in algebra.mentioned(key)),
    )
    is_bag = form.makes_nodes or (form.window is not None and not form.is_distinct)
    return replace(form, pattern=without_redundancy(form.pattern, read, is_bag, prover, keeps_subjects))


def _answering(unfolder: Unfolder, form: _Form) -> Iterator[_Answering]:
    """Yield each case with the answer that it gives, followed by the keys that this is sorted by."""
    for case in unfolder.cases(form.pattern, {}):
        if form.template is None:
            columns = (*(term or ERROR for term in form.head), *(key for key, _ in form.keys))
            yield case, [unfolder.value(column, case.row) for column in columns]
        for s, p, o in (triple for triple in form.template or () if not any(map(is_blank, triple))):
            is_triple = Call("&&", (Call("!", (Call("ISLITERAL", (s,)),)), Call("ISIRI", (p,)), has_value(o)))
            for each in unfolder.holding(case, is_triple):
                yield each, [unfolder.value(term, each.row) for term in (s, p, o)]


def _giving(targets: Sequence[_Answering], answer: Sequence[Expression]) -> Iterator[Case]:
    """Yield each target, where it gives that answer. One that never does is a case that cannot hold."""
    for target, own in targets:
        pairs = [simplified(Call(SAME_VALUE, pair), {}) for pair in zip(own, answer, strict=True)]
        conditions = (Condition(each, Truth.TRUE) for each in pairs if each != TRUE)
        yield _NEVER if FALSE in pairs else target.plus(Case(conditions=tuple(conditions)))
