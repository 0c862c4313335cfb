"""Tabled resolution on pyDatalog: from some goals to the rule instances that bear on them.

Clauses are built as objects over integers, so nothing reaches pyDatalog's parser and its `eval`. Predicates are
primitives of the thread's own logic, and not resolvers, which all threads would share. A look-up that needs the store
waits until no other work is left; then all that wait are fetched together.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from pyDatalog import pyEngine as engine
from pyDatalog.Logic import Logic

from subsumo.explanation.adornments import AdornedRule, BodyPart, Inference, adorn
from subsumo.explanation.asserted import ANY, Asserted, Lookup, Row
from subsumo.explanation.lexicon import Lexicon
from subsumo.logic.datalog import Argument, Atom, is_rule_variable
from subsumo.logic.rule_files import TRIPLE, Predicate
from subsumo.model.errors import LimitError
from subsumo.monitor import checkpoint

MAX_INSTANCES = 500_000
_LOW = 5  # most proofs are lower, and are found without exploring all that bears on the goal


class Fact(NamedTuple):
    predicate: Predicate
    row: Row  # with ANY where it only says that some value exists


class Instance(NamedTuple):
    """A rule with values. Its tests have passed; whether its `absent` facts are absent is decided later."""

    adorned: AdornedRule
    binding: Mapping[Argument, int]
    head: Fact
    premises: tuple[Fact, ...]
    absent: tuple[Fact, ...]


@dataclass
class Forest:
    """Every way to derive the goals, and the facts that they negate."""

    asserted: set[Fact] = field(default_factory=set)
    instances: list[Instance] = field(default_factory=list)


class OutOfEffort(Exception):
    """A search took all the steps that it was given."""


def resolve(
    rules: Sequence[Inference],
    goals: Iterable[tuple[Predicate, Lookup]],
    asserted: Asserted,
    lexicon: Lexicon,
    suffices: Callable[[Forest, int], bool] | None = None,
    effort: float = math.inf,
) -> Forest:
    """Collect the rule instances that bear on the goals.

    `suffices(forest, height)` may end the search early. The forest then has all the proofs up to that height.
    """
    with resolving(rules, asserted, lexicon) as search:
        search.effort = effort
        search.ask(goals)
        if not (suffices and any(suffices(search.run(height), height) for height in range(_LOW))):
            search.run(None)
    return search.forest


@contextmanager
def resolving(
    rules: Sequence[Inference], asserted: Asserted, lexicon: Lexicon, is_shallow: bool = False
) -> Iterator["Resolution"]:
    """Begin a search. If it `is_shallow`, rules are tried for the goals alone, and premises looked up."""
    with _own_logic() as logic:
        yield (search := Resolution(logic, rules, asserted, lexicon, is_shallow))
    search.forest.instances.sort(key=lambda i: (i.adorned.number, i.adorned.mode, *i.binding.values()))


@contextmanager
def _own_logic() -> Iterator[Any]:
    """An empty logic for this thread. The caller may use pyDatalog too, and gets its own back."""
    theirs = getattr(Logic.tl, "logic", None)
    counter = getattr(engine.Fresh_var.tl, "counter", 0)
    Logic.tl.logic = logic = object.__new__(Logic)
    try:
        engine.clear()
        yield logic
    finally:
        engine.Fresh_var.tl.counter = counter
        if theirs is None:
            del Logic.tl.logic
        else:
            Logic.tl.logic = theirs


class Resolution:
    """One run of pyDatalog. It leaves a goal without variables at its first proof, but all proofs are wanted here.

    So each derived predicate has one more argument, which callers leave open.
    """

    def __init__(
        self, logic: Any, rules: Sequence[Inference], asserted: Asserted, lexicon: Lexicon, is_shallow: bool
    ) -> None:
        self._is_shallow = is_shallow
        self.effort = math.inf  # the steps that it may still take
        self.forest = Forest()
        self._rules = rules
        self._asserted = asserted
        self._lexicon = lexicon
        self._predicates: dict[object, Any] = {}
        self._clauses: dict[tuple[Predicate, str], list[Any]] = {}
        self._is_step: dict[Any, bool] = {}  # for each derived goal, whether its rules add to a proof's height
        self._unopened: dict[Any, str] = {}  # triple goals, with their modes, whose rules are not yet tried
        self._lookups: list[tuple[Any, Lookup]] = []
        self._tests: list[tuple[Any, BodyPart, Lookup]] = []
        self._root = engine.Subgoal(self._literal("root", [engine.Fresh_var()], None))
        logic.Tasks, logic.Recursive_Tasks, logic.Goal = engine.TaskList(), engine.TaskDeque(), self._root

    def ask(self, goals: Iterable[tuple[Predicate, Lookup]]) -> None:
        for predicate, lookup in goals:
            mode = "".join("f" if value is None else "e" if value == ANY else "b" for value in lookup)
            terms = [engine.Fresh_var() if value is None else engine.Const(value) for value in lookup]
            clause = engine.Clause(
                self._root.literal, [self._call(predicate, mode, terms, is_goal=True), self._failure()]
            )
            self._root.schedule((engine.ADD_CLAUSE, (self._root, clause)))

    def run(self, height: int | None) -> Forest:
        """Find the proofs up to that height, or all."""
        while True:
            work, arguments = self._root.next_step()
            while work:
                checkpoint()
                self.effort -= 1
                if self.effort < 0:
                    raise OutOfEffort
                # SEARCHING only hurries a goal to completion, for pyDatalog's negation, which is not used.
                work, arguments = self._root.next_step() if work is engine.SEARCHING else work(*arguments)
            if due := list(self._unopened) if height is None else self._within(height):
                for subgoal in due:
                    self._open(subgoal, TRIPLE, self._unopened.pop(subgoal))
            elif self._lookups or self._tests:
                self._resume()
            else:
                return self.forest

    def _within(self, height: int) -> list[Any]:
        """The unopened goals that lie fewer than `height` steps below the root."""
        callees = defaultdict(list)
        for subgoal in self._is_step:
            for caller, _ in subgoal.waiters:
                callees[caller].append(subgoal)
        reached: dict[Any, None] = {}
        level = callees[self._root]
        for _ in range(height):
            deeper: list[Any] = []
            for subgoal in level:
                if subgoal not in reached:
                    reached[subgoal] = None
                    (deeper if self._is_step[subgoal] else level).extend(callees[subgoal])
            level = deeper
        return [subgoal for subgoal in reached if subgoal in self._unopened]

    def _resume(self) -> None:
        lookups, tests, self._lookups, self._tests = self._lookups, self._tests, [], []
        self._asserted.fetch([lookup for _, lookup in lookups])
        self._lexicon.prepare([(part, lookup) for _, part, lookup in tests])
        for subgoal, lookup in lookups:
            self._look_up(subgoal, lookup)
        for subgoal, part, lookup in tests:
            self._test(subgoal, part, lookup)

    # Clauses

    def _literal(self, key: object, terms: list[Any], primitive: Callable[[Any, Any], None] | None) -> Any:
        if key not in self._predicates:
            self._predicates[key] = predicate = engine.insert(engine.Pred(f"p{len(self._predicates)}", len(terms)))
            predicate.prearity, predicate.prim = len(terms), primitive
        return engine.Literal(self._predicates[key], terms)

    def _failure(self) -> Any:
        return self._literal("fail", [], lambda *_: None)

    def _call(self, predicate: Predicate, mode: str, terms: list[Any], last: Any = None, is_goal: bool = False) -> Any:
        kept = [term for term, letter in zip(terms, mode, strict=True) if letter != "e"]
        is_apart = is_goal and self._is_shallow and predicate == TRIPLE  # from the premises, which are looked up
        on_call = partial(self._on_call, predicate, mode, is_apart)
        return self._literal((predicate, mode, is_apart), [*kept, last or engine.Fresh_var()], on_call)

    def _terms(self, arguments: Iterable[Argument]) -> list[Any]:
        return [engine.Var(a) if is_rule_variable(a) else engine.Const(self._lexicon[a]) for a in arguments]

    def _open(self, subgoal: Any, predicate: Predicate, mode: str) -> None:
        """Try the rules. They are compiled on the first call, since a search meets few of the possible modes."""
        if (predicate, mode) not in self._clauses:
            numbered = (entry for entry in enumerate(self._rules) if entry[1].head.predicate == predicate)
            self._clauses[predicate, mode] = [c for n, rule in numbered for c in self._compile(adorn(rule, n, mode))]
        goal = subgoal.literal.shuffle({})  # renaming the goal apart is cheaper than renaming each clause
        for clause in self._clauses[predicate, mode]:
            if (unifier := clause.head.unify(goal)) is not None:
                subgoal.schedule((engine.ADD_CLAUSE, (subgoal, clause.subst(unifier))))

    def _compile(self, adorned: AdornedRule) -> Iterator[Any]:
        rule = adorned.rule
        head = self._call(rule.head.predicate, adorned.mode, self._terms(rule.head.arguments), engine.Const(0), True)
        body: list[Any] = []
        negated: list[Any] = []
        for part, mode in adorned.order:
            terms = self._terms(part.atom.arguments)
            if part.is_test:
                key = (part if part.computation else part.atom.predicate, part.negated, mode)
                body.append(self._literal(key, terms, partial(self._on_test, part, mode)))
            else:
                (negated if part.negated else body).append(self._call(part.atom.predicate, mode, terms))
        record = self._literal(adorned, self._terms(adorned.variables), partial(self._record, adorned))
        yield engine.Clause(head, [*body, record])
        for call in negated:  # explored, so that the forest can decide it
            yield engine.Clause(head, [*body, call, self._failure()])

    # Primitives

    def _record(self, adorned: AdornedRule, literal: Any, subgoal: Any) -> None:
        binding = {variable: term.id for variable, term in zip(adorned.variables, literal.terms, strict=True)}

        def fact(atom: Atom) -> Fact:
            values = (binding.get(a, ANY) if is_rule_variable(a) else self._lexicon[a] for a in atom.arguments)
            return Fact(atom.predicate, tuple(values))

        predicate, row = fact(adorned.rule.head)
        head = Fact(predicate, tuple(ANY if m == "e" else v for v, m in zip(row, adorned.mode, strict=True)))
        parts = [part for part in adorned.rule.body if not part.is_test]
        premises, absent = (tuple(fact(p.atom) for p in parts if p.negated == sign) for sign in (False, True))
        self.forest.instances.append(Instance(adorned, binding, head, premises, absent))
        if len(self.forest.instances) > MAX_INSTANCES:
            hint = "`subsumo query` can still tell whether it holds"
            raise LimitError(f"more than {MAX_INSTANCES:,} uses of rules bear on the triple", hint=hint)
        subgoal.fact(literal)

    def _on_call(self, predicate: Predicate, mode: str, is_apart: bool, literal: Any, subgoal: Any) -> None:
        self._is_step[subgoal] = predicate == TRIPLE
        if predicate != TRIPLE or is_apart:
            self._open(subgoal, predicate, mode)
            return
        if not self._is_shallow:
            self._unopened[subgoal] = mode
        values = (term.id if term.is_const() else None for term in literal.terms)
        self._look_up(subgoal, tuple(ANY if letter == "e" else next(values) for letter in mode))

    def _look_up(self, subgoal: Any, lookup: Lookup) -> None:
        rows = self._asserted.known(lookup)
        if rows is None:
            self._lookups.append((subgoal, lookup))
        for row in rows or ():
            self.forest.asserted.add(Fact(TRIPLE, row))
            _answer(subgoal, [*(value for value in row if value != ANY), 0])

    def _on_test(self, part: BodyPart, mode: str, literal: Any, subgoal: Any) -> None:
        places = zip(literal.terms, mode, strict=True)
        self._test(subgoal, part, tuple(t.id if t.is_const() else ANY if m == "e" else None for t, m in places))

    def _test(self, subgoal: Any, part: BodyPart, lookup: Lookup) -> None:
        if not self._lexicon.is_ready(part, lookup):
            self._tests.append((subgoal, part, lookup))
            return
        rows = self._lexicon.solve(part, lookup)
        if not part.negated:
            for row in rows:
                _answer(subgoal, row)
        elif not rows:
            subgoal.fact(True)


def _answer(subgoal: Any, values: Sequence[int]) -> None:
    """pyDatalog expects an answer to agree wherever the goal repeats a variable."""
    seen: dict[object, int] = {}
    if all(seen.setdefault(term.id, value) == value for term, value in zip(subgoal.literal.terms, values, strict=True)):
        subgoal.fact(engine.Literal(subgoal.literal.pred, [engine.Const(value) for value in values]))
