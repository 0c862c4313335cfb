"""Parts of a rule set."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, Statement


def keeping(rules: RuleSet, is_kept: Callable[[Statement], bool]) -> RuleSet:
    return RuleSet(tuple(replace(file, statements=tuple(filter(is_kept, file.statements))) for file in rules.files))


@lru_cache(maxsize=16)  # so that equal slices are one object, and are compiled once
def needed_for(rules: RuleSet, wanted: tuple[Predicate, ...], given: tuple[Predicate, ...] = (TRIPLE,)) -> RuleSet:
    """The statements on which the wanted predicates depend, once the `given` ones are known."""
    needed: set[Predicate] = set()
    new = set(wanted)
    while new:
        needed |= new
        new = {read for s in rules.statements if s.derives & new for read in s.reads}.difference(needed, given)
    return keeping(rules, lambda statement: not needed.isdisjoint(statement.derives))
