"""Rules and facts on clingo: what holds in every stable model.

clingo's aggregates know only its own integers, so Python computes those whose tuples are the same in all models. Their
results are facts for the next run, until they stay as they are. Any other aggregate is left to clingo.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

from clingo.ast import ASTType

from subsumo.logic import dumps
from subsumo.logic.calls import FAULT, Calls, Site, variable_name
from subsumo.logic.child import BRAVE, CAUTIOUS, POSSIBLE, ROW
from subsumo.logic.computations import Evaluator
from subsumo.logic.datalog import (
    Argument,
    Atom,
    Computation,
    Rule,
    is_rule_variable,
    variables_computed_with,
    variables_of,
)
from subsumo.logic.growth import Growth
from subsumo.logic.hoisting import by_value
from subsumo.logic.names import KIND_TESTS, Names
from subsumo.logic.processes import Clingo, clingo_process
from subsumo.logic.rule_files import Predicate, Statement
from subsumo.logic.shortcuts import useful_only_if, without_kind_tests
from subsumo.logic.strata import Translation
from subsumo.logic.syntax_tree import CONSTRAINT, Construct
from subsumo.model.errors import LimitError, Position
from subsumo.model.graphs import by_key, components, reachable
from subsumo.model.terms import Kind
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

    A caller that brings its own evaluator has that warn of type errors.

    >>> from pathlib import Path
    >>> from subsumo.logic.rule_files import parse_rule_file
    >>> translation = Translation(parse_rule_file(Path("a.lp"), "a; b. c :- a. c :- b.").statements)
    >>> with on_clingo(translation, translation.all_rules, list(translation.obstacles), in_process=True) as run:
    ...     run.certain({}, [Predicate("a", 0), Predicate("c", 0)])
    {Predicate(name='a', arity=0): [], Predicate(name='c', arity=0): [()]}
    """
    with clingo_process(in_process) as clingo:
        yield AnswerSets(clingo, translation, rules, statements, own := evaluator or Evaluator())
    if evaluator is None:
        own.warn()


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
        given = self._with_aggregates(facts)
        program = given + self._rules_text(is_relaxed=False)
        (found,) = self._run(program, shown, [CAUTIOUS])
        if confirming := self._calls.confirming():
            brave, possible = self._run(
                given + self._rules_text(is_relaxed=True) + confirming, [FAULT], [BRAVE, POSSIBLE]
            )
            self._calls.report((brave or possible or {FAULT: []})[FAULT])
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
        while True:
            results: dict[Predicate, Collection[Row]] = {}
            for stratum, needed in self._aggregating_strata():
                if unsettled := self._settle(stratum, needed, given, results):
                    self._leave_to_clingo({rule.position for rule in unsettled})
                    break
            else:
                return given + self._facts_text(results)

    def _aggregating_strata(self) -> Iterator[tuple[list[Rule], set[Predicate]]]:
        """Yield the aggregates that depend on each other, with all the predicates that they depend on."""
        aggregating = {rule.head.predicate: rule for rule in self._rules if rule.aggregate}
        if not aggregating:
            return
        pairs = [(r.head.predicate, atom.predicate) for r in self._rules for atom in (*r.positive, *r.negative)]
        reads = by_key((*pairs, *((head, read) for s in self._statements for head in s.derives for read in s.reads)))
        for heads in components(aggregating, lambda head: reads.get(head, ())):
            if stratum := [aggregating[head] for head in heads if head in aggregating]:
                yield stratum, set(reachable(heads, lambda head: reads.get(head, ())))

    def _settle(
        self, stratum: Sequence[Rule], needed: set[Predicate], given: str, results: dict[Predicate, Collection[Row]]
    ) -> Sequence[Rule]:
        """Add the results of these aggregates. Return those of them that Python cannot compute."""
        rules, faults = self._rules_text(is_relaxed=True, heads=needed), self._evaluator.faults
        tuples = [rule.positive[0].predicate for rule in stratum]
        revisions: list[dict[Predicate, set[Row]]] = [{}]
        is_recursive = not needed.isdisjoint(self._readers(stratum))
        while True:
            program = given + self._facts_text(results | revisions[-1]) + rules
            certain, brave, possible = self._run(program, tuples, [CAUTIOUS, BRAVE, POSSIBLE])
            # Results that are still wrong may leave no model, or several. That counts only once they stay.
            found = brave or possible or {}
            open_ = [r for r, p in zip(stratum, tuples, strict=True) if not certain or len(certain[p]) < len(found[p])]
            self._evaluator.faults = dict(faults)
            new = {
                r.head.predicate: set(self._evaluator.aggregated(r, found[r.positive[0].predicate])) for r in stratum
            }
            changing = [rule for rule in stratum if new[rule.head.predicate] != revisions[-1].get(rule.head.predicate)]
            if not (changing and is_recursive) or new in revisions or len(revisions) == MAX_REVISIONS:
                break
            revisions.append(new)
        if len(revisions) == MAX_REVISIONS:
            self._refuse_open_ended(changing)
        if unsettled := open_ or (changing if is_recursive else []):
            self._evaluator.faults = faults
        results.update(new)
        return unsettled

    def _readers(self, aggregating: Sequence[Rule]) -> Iterator[Predicate]:
        heads = {rule.head.predicate for rule in aggregating}
        return (rule.head.predicate for rule in self._rules if any(atom.predicate in heads for atom in rule.positive))

    def _refuse_open_ended(self, changing: Sequence[Rule]) -> None:
        """clingo can test a recursive aggregate. But to give one a value, it would try every possible number."""
        places = {rule.position for rule in changing}
        for statement in (each for each in self._translation.rules if each.position in places):
            parts = (part.content for clause in statement.clauses for part in clause.body)
            if any(isinstance(part, Construct) and part.aggregate and part.aggregate.names_result for part in parts):
                message = f"the aggregate reads its own results more than {MAX_REVISIONS} levels deep"
                raise LimitError(message, statement.position, "look for a cycle in the data that it follows")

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

    def _rules_text(self, is_relaxed: bool, heads: set[Predicate] | None = None) -> str:
        """Write all rules, or those for some `heads`. If `is_relaxed`, leave out what only rules models out."""
        lines = []
        for rule in self._rules:
            if not rule.aggregate and (heads is None or rule.head.predicate in heads):
                lines.append(self._written.get(id(rule)) or self._written.setdefault(id(rule), self._rule_text(rule)))
            if rule.is_constraint and not is_relaxed:
                lines.append(f":- {self._name(rule.head.predicate)}.\n")
        for statement in self._statements:
            if not (is_relaxed and _rules_out(statement)) and (heads is None or heads & statement.derives):
                if statement not in self._written:
                    is_recursive = statement.position in self._translation.recursive
                    scope = self._translation.scope
                    self._written[statement] = by_value(statement, scope, self._names, self._calls, is_recursive)
                lines.append(self._written[statement])
        return "".join(lines)

    def _rule_text(self, rule: Rule) -> str:
        rule, kind_tests = without_kind_tests(rule, (Kind.IRI, Kind.LITERAL))
        rule = replace(rule, comparisons=(*rule.comparisons, *useful_only_if(rule)))
        matched = rule.matched
        computed = [v for v in variables_of(*(step.result for step in rule.computations)) if v not in matched]

        def text(argument: Argument) -> str:
            if not is_rule_variable(argument):
                return self._names[argument]
            return variable_name(argument) if argument in matched or argument in computed else "_"

        def atom(each: Atom) -> str:
            return _applied(self._name(each.predicate), list(map(text, each.arguments)))

        body = [*map(atom, rule.positive), *(f"not {atom(each)}" for each in rule.negative)]
        body += (f"{text(c.left)}{c.operator.replace('<>', '!=')}{text(c.right)}" for c in rule.comparisons)
        parts = (
            *(each.arguments for each in (*rule.positive, *rule.negative)),
            *((c.left, c.right) for c in rule.comparisons),
        )
        around = [written for written, arguments in zip(body, parts, strict=True) if not set(arguments) & set(computed)]
        kinds = [KIND_TESTS[kind, is_negated].format(text(variable)) for variable, kind, is_negated in kind_tests]
        around, body = around + kinds, body + kinds

        def call(steps: Sequence[Computation], outputs: Sequence[str]) -> str:
            read = variables_computed_with(steps)
            return self._calls.literal(Site(steps, [v for v in read if v in matched], outputs, rule.position, around))

        body += (call(tests, ()) for tests in rule.early_tests().values())
        body += [call(rule.computations, computed)] if rule.computations else []
        return f"{atom(rule.head)} :- {', '.join(body)}.\n" if body else f"{atom(rule.head)}.\n"


def _applied(name: str, arguments: Iterable[str]) -> str:
    return f"{name}({listed})" if (listed := ",".join(arguments)) else name


def _rules_out(statement: Statement) -> bool:
    return statement.tree.ast_type == ASTType.Minimize or all(
        c.heads[0].content == CONSTRAINT for c in statement.clauses
    )
