"""Rule files read as stratified Datalog, where they are that."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import count
from typing import TypeAlias

from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, Statement
from subsumo.logic.syntax_tree import ANONYMOUS, OPERATORS, Clause, Compound, Construct, RuleTerm, Symbol
from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Term
from subsumo.relational.plan import Operator

# An RDF term, a variable `?X`, or a symbol.
Argument: TypeAlias = Term | Symbol


@dataclass(frozen=True)
class Atom:
    predicate: Predicate
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class RuleComparison:
    left: Argument
    operator: Operator
    right: Argument


@dataclass(frozen=True)
class Rule:
    name: str | None
    position: Position
    head: Atom
    positive: tuple[Atom, ...]
    negative: tuple[Atom, ...]
    comparisons: tuple[RuleComparison, ...]

    def arguments(self) -> Iterator[Argument]:
        for atom in (self.head, *self.positive, *self.negative):
            yield from atom.arguments
        for comparison in self.comparisons:
            yield from (comparison.left, comparison.right)


# Rules whose heads depend on one another. They read only themselves and earlier strata.
Stratum: TypeAlias = tuple[Rule, ...]


class NotDatalog(Exception):
    def __init__(self, construct: str, position: Position) -> None:
        super().__init__(f"{position} uses {construct}")


def is_rule_variable(argument: Argument) -> bool:
    return isinstance(argument, str) and argument[0] == "?"


def read_rules(statement: Statement) -> list[Rule]:
    """Return the Datalog rules that a statement stands for, or raise NotDatalog."""
    return [_checked(_without_equations(_rule(clause, statement))) for clause in statement.clauses]


@lru_cache(maxsize=32)
def stratify(rule_set: RuleSet) -> tuple[Stratum, ...]:
    """Return the rules in the order in which they run, or raise NotDatalog for the first obstacle.

    >>> from pathlib import Path
    >>> from subsumo.logic.rule_files import parse_rule_file
    >>> rules = RuleSet((parse_rule_file(Path("a.lp"), "top :- not low. low :- base. base."),))
    >>> [rule.head.predicate.name for (rule,) in stratify(rules)]
    ['base', 'low', 'top']
    """
    rules = [rule for statement in rule_set.statements for rule in read_rules(statement)]
    reach: dict[Predicate, set[Predicate]] = {rule.head.predicate: {rule.head.predicate} for rule in rules}
    for rule in rules:
        reach[rule.head.predicate].update(a.predicate for a in (*rule.positive, *rule.negative) if a.predicate in reach)
    for middle in reach:
        for reached in reach.values():
            if middle in reached:
                reached |= reach[middle]
    leader = {head: min(other for other in reach[head] if head in reach[other]) for head in reach}
    order = TopologicalSorter(
        {leader[head]: sorted({leader[p] for p in reach[head]} - {leader[head]}) for head in reach}
    )
    return tuple(tuple(r for r in rules if leader[r.head.predicate] == first) for first in order.static_order())


def _rule(clause: Clause, statement: Statement) -> Rule:
    anonymous = count()

    def argument(term: RuleTerm) -> Argument:
        if isinstance(term, Compound | Construct):
            raise NotDatalog(term.description if isinstance(term, Construct) else "a function term", statement.position)
        return f"{ANONYMOUS}{next(anonymous)}" if term == ANONYMOUS else term

    def atom(content: Compound | Construct) -> Atom:
        if isinstance(content, Construct):
            raise NotDatalog(content.description, statement.position)
        return Atom(Predicate.of(content), tuple(map(argument, content.arguments)))

    if len(clause.heads) > 1:
        raise NotDatalog("a disjunction", statement.position)
    head = atom(clause.heads[0].content)
    if clause.heads[0].negations or head.predicate.name in OPERATORS:
        raise NotDatalog("a test as its head", statement.position)
    positive: list[Atom] = []
    negative: list[Atom] = []
    comparisons: list[RuleComparison] = []
    for content, negations in clause.body:
        if negations > 1:
            raise NotDatalog("double negation", statement.position)
        found = atom(content)
        if operator := OPERATORS.get(found.predicate.name):
            comparisons.append(RuleComparison(found.arguments[0], operator, found.arguments[1]))
        else:
            (negative if negations else positive).append(found)
    return Rule(statement.name, statement.position, head, (*positive,), (*negative,), (*comparisons,))


def _without_equations(rule: Rule) -> Rule:
    """Substitute `X = ...` away, since it may be all that binds X."""
    for equation in rule.comparisons:
        old, new = equation.left, equation.right
        if not is_rule_variable(old):
            old, new = new, old
        if equation.operator == "=" and is_rule_variable(old):
            return _without_equations(_substituted(rule, old, new, equation))
    return rule


def _substituted(rule: Rule, old: Argument, new: Argument, dropped: RuleComparison) -> Rule:
    def put(argument: Argument) -> Argument:
        return new if argument == old else argument

    def atoms(some: Sequence[Atom]) -> tuple[Atom, ...]:
        return tuple(Atom(atom.predicate, tuple(map(put, atom.arguments))) for atom in some)

    rest = tuple(RuleComparison(put(c.left), c.operator, put(c.right)) for c in rule.comparisons if c is not dropped)
    return Rule(rule.name, rule.position, atoms([rule.head])[0], atoms(rule.positive), atoms(rule.negative), rest)


def _checked(rule: Rule) -> Rule:
    """Refuse a symbol where only an RDF term can be meant, and a variable that no atom binds."""
    hint = 'an RDF term is a string, such as "ex:name" or "18"'
    in_triples = {
        a for atom in (*rule.positive, *rule.negative, rule.head) if atom.predicate == TRIPLE for a in atom.arguments
    }
    bound_to_terms = {a for atom in rule.positive if atom.predicate == TRIPLE for a in atom.arguments}
    compared = [side for c in rule.comparisons if {c.left, c.right} & bound_to_terms for side in (c.left, c.right)]
    for argument in (*compared, *sorted(in_triples, key=str)):
        if isinstance(argument, Symbol):
            raise InputError(f"{argument.value} is not an RDF term", rule.position, hint)
    bound = {argument for atom in rule.positive for argument in atom.arguments}
    needed = (*rule.head.arguments, *(side for c in rule.comparisons for side in (c.left, c.right)))
    if any(is_rule_variable(argument) and argument not in bound for argument in needed):
        raise NotDatalog("a variable that ranges over an interval", rule.position)
    return rule
