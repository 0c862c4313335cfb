"""A rule set as Datalog, as far as it is that, and the order in which its rules run."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, lru_cache

from subsumo.logic.datalog import NotDatalog, Rule, Stratum
from subsumo.logic.flattening import read_rules
from subsumo.logic.rule_files import Predicate, RuleSet, Statement
from subsumo.logic.scope import Scope
from subsumo.model.errors import Position
from subsumo.model.graphs import by_key, components, reachable


class Translation:
    """Each statement with its Datalog rules, or with the reason why only clingo can run it."""

    def __init__(self, statements: Sequence[Statement], makes_terms: bool = True) -> None:
        """`makes_terms` is False if the caller will run no rule that does."""
        self.scope = Scope(statements)
        self.scope.makes_terms &= makes_terms
        self.rules: dict[Statement, list[Rule]] = {}
        self.obstacles: dict[Statement, NotDatalog] = {}
        for statement in (each for each in statements if each not in self.scope.definitions):
            try:
                self.rules[statement] = read_rules(statement, self.scope)
            except NotDatalog as obstacle:
                self.obstacles[statement] = obstacle.with_traceback(None)

    @cached_property
    def all_rules(self) -> list[Rule]:
        return [rule for rules in self.rules.values() for rule in rules]

    @cached_property
    def strata(self) -> tuple[Stratum, ...]:
        return in_strata(self.all_rules)

    @cached_property
    def recursive(self) -> set[Position]:
        """The places of the statements that may read what they derive."""
        statements = (*self.rules, *self.obstacles)
        reads = by_key((head, read) for each in statements for head in each.derives for read in each.reads)
        group = {p: n for n, members in enumerate(components(reads, lambda p: reads.get(p, ()))) for p in members}
        return {s.position for s in statements if any(group[a] == group[b] for a in s.derives for b in s.reads)}


@lru_cache(maxsize=32)
def translated(rule_set: RuleSet) -> Translation:
    return Translation(rule_set.statements)


def stratify(rule_set: RuleSet) -> tuple[Stratum, ...]:
    """Return the rules in the order in which they run, or raise NotDatalog for the first obstacle.

    >>> from pathlib import Path
    >>> from subsumo.logic.rule_files import parse_rule_file
    >>> rules = RuleSet((parse_rule_file(Path("a.lp"), "top :- not low. low :- base. base."),))
    >>> [rule.head.predicate.name for (rule,) in stratify(rules)]
    ['base', 'low', 'top']
    """
    translation = translated(rule_set)
    for obstacle in translation.obstacles.values():
        raise NotDatalog(obstacle.construct, obstacle.position)
    return translation.strata


def in_strata(rules: Sequence[Rule]) -> tuple[Stratum, ...]:
    reads = _reads(rules)
    groups = components(sorted(reads), lambda head: [read for read in reads[head] if read in reads])
    numbers = {head: number for number, heads in enumerate(groups) for head in heads}
    strata = by_key((numbers[rule.head.predicate], rule) for rule in rules)
    return tuple(tuple(strata[number]) for number in range(len(groups)))


def strata_needed(strata: Sequence[Stratum], wanted: Collection[Predicate]) -> list[Stratum]:
    """Leave out the strata on which neither a wanted predicate nor a constraint depends."""
    rules = [rule for stratum in strata for rule in stratum]
    reads, goals = _reads(rules), (*wanted, *(rule.head.predicate for rule in rules if rule.is_constraint))
    needed = set(reachable(goals, lambda head: reads.get(head, ())))
    return [stratum for stratum in strata if stratum[0].head.predicate in needed]


def _reads(rules: Iterable[Rule]) -> dict[Predicate, list[Predicate]]:
    reads: dict[Predicate, list[Predicate]] = {}
    for rule in rules:
        reads.setdefault(rule.head.predicate, []).extend(atom.predicate for atom in (*rule.positive, *rule.negative))
    return reads
