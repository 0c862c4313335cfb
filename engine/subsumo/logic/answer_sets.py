"""Rules and facts on clingo: what holds in every stable model.

clingo's aggregates know only its own integers, so Python computes those whose tuples are the same in all models. Their
results are facts for the next run, until they stay as they are. Any other aggregate is left to clingo.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from clingo.ast import ASTType

from subsumo.logic import dumps
from subsumo.logic.calls import Calls, variable_name
from subsumo.logic.child import BRAVE, CAUTIOUS, POSSIBLE, ROW
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import Argument, Atom, Computation, Rule, is_rule_variable, variables_of
from subsumo.logic.growth import Growth
from subsumo.logic.hoisting import by_value
from subsumo.logic.names import Names
from subsumo.logic.processes import Clingo, clingo_process
from subsumo.logic.rule_files import Predicate, Statement
from subsumo.logic.strata import Translation
from subsumo.logic.syntax_tree import CONSTRAINT
from subsumo.model.errors import LimitError, Position
from subsumo.monitor import checkpoint
from subsumo.syntax.rule_sizes import MAX_NUMBER

Row: TypeAlias = tuple[Argument, ...]
Facts: TypeAlias = Mapping[Predicate, Collection[Row]]

# How often aggregates and negation may be evaluated anew, because what they read has changed through their results.
MAX_REVISIONS = 64
_REPLAY = ("--enum-mode=cautious", "--opt-mode=optN", "--models=0")


@contextmanager
def on_clingo(
    translation: Translation,
    rules: Sequence[Rule],
    statements: Sequence[Statement] = (),
    evaluator: Evaluator | None = None,
    *,
    in_process: bool = False,
) -> Iterator[AnswerSets]:
    """Prepare some of a translation's Datalog rules, and some statements as they stand.

    >>> from pathlib import Path
    >>> from subsumo.logic.rule_files import parse_rule_file
    >>> translation = Translation(parse_rule_file(Path("a.lp"), "a; b. c :- a. c :- b.").statements)
    >>> with on_clingo(translation, translation.all_rules, list(translation.obstacles), in_process=True) as run:
    ...     run.certain({}, [Predicate("a", 0), Predicate("c", 0)])
    {Predicate(name='a', arity=0): [], Predicate(name='c', arity=0): [()]}
    """
    with clingo_process(in_process) as clingo:
        yield AnswerSets(clingo, translation, rules, statements, evaluator or Evaluator())


class AnswerSets:
    def __init__(
        self,
        clingo: Clingo,
        translation: Translation,
        rules: Sequence[Rule],
        statements: Sequence[Statement],
        evaluator: Evaluator,
    ) -> None:
        self._clingo = clingo
        self._translation = translation
        self._rules, self._statements = list(rules), list(statements)
        self._evaluator = evaluator
        self._predicates: dict[Predicate, str] = {}
        self._names = Names(evaluator)
        self._calls = Calls(evaluator, self._names, ())
        self._written: dict[Statement | int, str] = {}

    def certain(self, facts: Facts, shown: Sequence[Predicate]) -> dict[Predicate, list[Row]] | None:
        """Return the facts that every optimal stable model has, or None if there is no model."""
        program = self._with_aggregates(facts) + self._rules_text(is_relaxed=False)
        (found,) = self._run(program, shown, [CAUTIOUS])
        if dumps.is_dumping():
            shows = "".join(f"#show {self._name(each)}/{each.arity}.\n" for each in shown)
            dumps.record([self._calls.replayable(program), shows, dumps.legend(self._names.strings())], _REPLAY)
        return found

    def possible(self, facts: Facts, shown: Sequence[Predicate]) -> dict[Predicate, list[Row]]:
        """Return all the facts that any stable model has, and perhaps more. This needs no search."""
        program = self._with_aggregates(facts) + self._rules_text(is_relaxed=True)
        return self._run(program, shown, [POSSIBLE])[0] or {}

    def violated(self, facts: Facts) -> Position | None:
        """Return the place of a constraint that is violated whatever is chosen."""
        places = {rule.head.predicate: rule.position for rule in self._rules if rule.is_constraint}
        program = self._with_aggregates(facts) + self._rules_text(is_relaxed=True)
        found = (places and self._run(program, list(places), [CAUTIOUS])[0]) or {}
        return next((places[head] for head, rows in found.items() if rows), None)

    def _with_aggregates(self, facts: Facts) -> str:
        """Write the facts, and the results of the aggregates that Python can compute."""
        self._start(facts)
        given = self._facts_text(facts)
        results: list[Facts] = [{}]
        while aggregating := [rule for rule in self._rules if rule.aggregate]:
            program = given + self._facts_text(results[-1]) + self._rules_text(is_relaxed=True)
            certain, possible = self._run(program, [r.positive[0].predicate for r in aggregating], [CAUTIOUS, BRAVE])
            if certain is not None and possible is not None:
                tuples = {rule: certain[rule.positive[0].predicate] for rule in aggregating}
                if not (open_ := [r for r in aggregating if len(tuples[r]) < len(possible[r.positive[0].predicate])]):
                    new = {r.head.predicate: set(self._evaluator.aggregated(r, rows)) for r, rows in tuples.items()}
                    if new == results[-1]:
                        break
                    if new not in results and len(results) < MAX_REVISIONS:
                        results.append(new)
                        continue
                    open_ = [r for r in aggregating if new[r.head.predicate] != results[-1].get(r.head.predicate)]
                aggregating = open_
            self._leave_to_clingo({rule.position for rule in aggregating})
            results = [{}]
        return given + self._facts_text(results[-1])

    def _start(self, facts: Facts) -> None:
        self._names, self._written = Names(self._evaluator), {}
        if self._statements or any(rule.aggregate for rule in self._rules):
            written = (*self._translation.rules, *self._statements)
            terms = (term for each in {id(s.terms): s.terms for s in written}.values() for term in each)
            self._names.name_in_order((*terms, *(value for rows in facts.values() for row in rows for value in row)))
        computing = {rule.position for rule in self._rules if rule.computations} | {
            s.position for s in self._statements
        }
        self._calls = Calls(self._evaluator, self._names, self._translation.recursive if computing else ())
        self._calls.growth = Growth(len(computing), sum(map(len, facts.values())))

    def _leave_to_clingo(self, positions: Collection[Position]) -> None:
        self._statements += (each for each in self._translation.rules if each.position in positions)
        self._rules = [rule for rule in self._rules if rule.position not in positions]

    def _run(
        self, program: str, shown: Sequence[Predicate], modes: Sequence[str]
    ) -> list[dict[Predicate, list[Row]] | None]:
        for number, predicate in enumerate(shown):
            places = [f"X{place}" for place in range(predicate.arity)]
            program += f"{ROW}({','.join((str(number), *places))}):-{_applied(self._name(predicate), places)}."
        program += "#show." + "".join(f"#show {ROW}/{arity + 1}." for arity in {each.arity for each in shown})
        checkpoint()
        try:
            found = self._clingo(program, modes, self._calls.compute)
        except LimitError as error:
            sums = [each.position for each in self._statements if re.search("#sum|^:~", str(each.tree))]
            if "Integer overflow" not in error.message or not sums:
                raise
            message = (
                f"{'a sum here or below' if sums[1:] else 'the sum'} passes {MAX_NUMBER:,}, clingo's largest number"
            )
            raise LimitError(message, sums[0], "use smaller weights") from None
        return [None if atoms is None else self._rows(atoms, shown) for atoms in found]

    def _rows(self, atoms: str, shown: Sequence[Predicate]) -> dict[Predicate, list[Row]]:
        rows: list[list[Row]] = [[] for _ in shown]
        for atom in sorted(f",{atoms[1:-1].removesuffix(',')}".split(f",{ROW}(")[1:]):
            number, _, names = atom[:-1].partition(",")
            rows[int(number)].append(self._names.row(names))
        return dict(zip(shown, rows, strict=True))

    # Writing

    def _name(self, predicate: Predicate) -> str:
        if predicate.name[0] != "#":
            return predicate.name
        return self._predicates.setdefault(predicate, f"__helper{len(self._predicates)}")

    def _facts_text(self, facts: Facts) -> str:
        names, lines = self._names, list[str]()
        for predicate, rows in facts.items():
            checkpoint()
            name = self._name(predicate)
            lines += (
                f"{name}({','.join([names[value] for value in row])}).\n" if row else f"{name}.\n" for row in rows
            )
        return "".join(lines)

    def _rules_text(self, is_relaxed: bool) -> str:
        """If `is_relaxed`, leave out constraints and optimization, which only rule models out."""
        lines = []
        for rule in self._rules:
            if not rule.aggregate:
                lines.append(self._written.get(id(rule)) or self._written.setdefault(id(rule), self._rule_text(rule)))
            if rule.is_constraint and not is_relaxed:
                lines.append(f":- {self._name(rule.head.predicate)}.\n")
        for statement in self._statements:
            if not (is_relaxed and _rules_out(statement)):
                if statement not in self._written:
                    is_recursive = statement.position in self._translation.recursive
                    scope = self._translation.scope
                    self._written[statement] = by_value(statement, scope, self._names, self._calls, is_recursive)
                lines.append(self._written[statement])
        return "".join(lines)

    def _rule_text(self, rule: Rule) -> str:
        matched = variables_of(*(argument for atom in rule.positive for argument in atom.arguments))
        computed = [v for v in variables_of(*(step.result for step in rule.computations)) if v not in matched]

        def text(argument: Argument) -> str:
            if not is_rule_variable(argument):
                return self._names[argument]
            return variable_name(argument) if argument in matched or argument in computed else "_"

        def atom(each: Atom) -> str:
            return _applied(self._name(each.predicate), list(map(text, each.arguments)))

        def call(steps: Sequence[Computation], outputs: Sequence[str]) -> str:
            read = variables_of(*(term for step in steps for term in (step.expression, step.result)))
            return self._calls.literal(steps, [v for v in read if v in matched], outputs, rule.position)

        body = [*map(atom, rule.positive), *(f"not {atom(each)}" for each in rule.negative)]
        body += (f"{text(c.left)}{c.operator.replace('<>', '!=')}{text(c.right)}" for c in rule.comparisons)
        early = list(rule.early_tests().values())
        body += (call(tests, ()) for tests in early)
        if len(rule.computations) > sum(map(len, early)):  # The early tests come again, as they may guard the others.
            body.append(call(rule.computations, computed))
        return f"{atom(rule.head)} :- {', '.join(body)}.\n" if body else f"{atom(rule.head)}.\n"


def _applied(name: str, arguments: Iterable[str]) -> str:
    return f"{name}({listed})" if (listed := ",".join(arguments)) else name


def _rules_out(statement: Statement) -> bool:
    return statement.tree.ast_type == ASTType.Minimize or all(
        c.heads[0].content == CONSTRAINT for c in statement.clauses
    )
