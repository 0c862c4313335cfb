"""Many rules of one shape as one rule, for machine-made rule sets.

A stratum's helper predicates of one arity become one predicate, with the old name as a further argument. Rules that
then differ only in constants become one rule, which joins a table of those constants.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

from subsumo.logic.datalog import Argument, Atom, Rule, Stratum, is_rule_variable
from subsumo.logic.rule_files import Predicate
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.graphs import by_key
from subsumo.model.vocabulary import OWL

MANY_RULES = 64
_ALIKE = 4


def merged(strata: Sequence[Stratum], kept: Collection[Predicate]) -> list[Stratum]:
    """Return strata that give the same facts of the `kept` predicates."""
    numbers = count()
    result: list[Stratum] = []
    read_later = set(kept)
    for stratum in reversed(strata):
        parts = [stratum]
        if len(stratum) >= MANY_RULES:
            fewer = list(_merged(_folded(stratum, read_later, next(numbers)), numbers))
            # Rules that were written by hand are unlike, and are better told apart by their own predicates.
            parts = fewer if len(fewer[-1]) <= len(stratum) - MANY_RULES // 2 else parts
        result += reversed(parts)
        read_later.update(atom.predicate for rule in stratum for atom in (*rule.positive, *rule.negative))
    return result[::-1]


def _folded(stratum: Stratum, kept: Collection[Predicate], number: int) -> list[Rule]:
    aggregated = {atom.predicate for rule in stratum if rule.aggregate for atom in (rule.head, *rule.positive)}
    helpers = dict.fromkeys(r.head.predicate for r in stratum if not r.is_constraint)
    tags = {p: Symbol(f"#helper{number}_{n}") for n, p in enumerate(helpers) if p not in kept and p not in aggregated}

    name = f"#helpers {number}"

    def fold(atom: Atom) -> Atom:
        if (tag := tags.get(atom.predicate)) is None:
            return atom
        return Atom(Predicate(name, len(atom.arguments) + 1), (tag, *atom.arguments))

    return [
        Rule(
            r.name,
            r.position,
            fold(r.head),
            (*map(fold, r.positive),),
            (*map(fold, r.negative),),
            r.comparisons,
            r.computations,
            r.aggregate,
        )
        for r in stratum
    ]


def _merged(rules: Sequence[Rule], numbers: Iterator[int]) -> Iterator[Stratum]:
    """Yield a stratum for each table of constants, and then the one of the rules."""
    result: list[Rule] = []
    for shape, alike in by_key((_shape(rule), rule) for rule in rules).items():
        if shape is None or len(alike) < _ALIKE:
            result += alike
            continue
        rows = [[a for atom in _atoms(rule) for a in atom.arguments if not is_rule_variable(a)] for rule in alike]
        columns = list(zip(*rows, strict=True))
        varying = {c: f"?#{n}" for n, c in enumerate(dict.fromkeys(columns)) if len(set(c)) > 1}
        table = Predicate(f"#constants {next(numbers)}", len(varying))
        first, constants = alike[0], (varying.get(column, column[0]) for column in columns)
        if varying:
            yield tuple(Rule(None, first.position, Atom(table, row), ()) for row in zip(*varying, strict=True))
        head, *body = (
            Atom(atom.predicate, tuple(a if is_rule_variable(a) else next(constants) for a in atom.arguments))
            for atom in _atoms(first)
        )
        positive, negative = body[: len(first.positive)], body[len(first.positive) :]
        positive += [Atom(table, tuple(varying.values()))] if varying else []
        result.append(replace(first, head=head, positive=tuple(positive), negative=tuple(negative)))
    yield tuple(result)


def _atoms(rule: Rule) -> tuple[Atom, ...]:
    return (rule.head, *rule.positive, *rule.negative)


def _shape(rule: Rule) -> object:
    """What rules share that differ only in constants and in the names of variables. None if the rule stays apart."""
    # The rules for owl:sameAs must stay as they are, so that entailment/equality.py knows them.
    if not rule.positive or rule.computations or rule.aggregate or OWL.sameAs in rule.arguments():
        return None
    numbers: dict[Argument, int] = {}

    def place(argument: Argument) -> int | None:
        return numbers.setdefault(argument, len(numbers)) if is_rule_variable(argument) else None

    atoms = tuple((atom.predicate, *map(place, atom.arguments)) for atom in _atoms(rule))
    tests = tuple((numbers.get(c.left, c.left), c.operator, numbers.get(c.right, c.right)) for c in rule.comparisons)
    return len(rule.positive), atoms, tests
