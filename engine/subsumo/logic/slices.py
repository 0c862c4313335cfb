"""Parts of a rule set, and which triples its rules read."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from subsumo.logic.rule_files import TRIPLE, Predicate, RuleFile, RuleSet, Statement
from subsumo.logic.syntax_tree import ANONYMOUS, Compound, RuleTerm
from subsumo.model.terms import Term, is_constant


def keeping(rules: RuleSet, is_kept: Callable[[Statement], bool]) -> RuleSet:
    files = (replace(file, statements=tuple(filter(is_kept, file.statements))) for file in rules.files)
    return RuleSet(tuple(files), rules.apart)


@lru_cache(maxsize=16)  # so that equal slices are one object, and are compiled once
def needed_for(rules: RuleSet, wanted: tuple[Predicate, ...], given: tuple[Predicate, ...] = (TRIPLE,)) -> RuleSet:
    """Return the statements on which the wanted predicates depend, once the `given` ones are known."""
    needed: set[Predicate] = set()
    new = set(wanted)
    while new:
        needed |= new
        new = {read for s in rules.statements if s.derives & new for read in s.reads}.difference(needed, given)
    return keeping(rules, lambda statement: not needed.isdisjoint(statement.derives))


def patterns_read(files: Iterable[RuleFile]) -> Iterator[list[set[Term]]]:
    """Yield, for each triple/3 in a rule's body, the RDF terms that it looks for in each of its three places.

    A variable looks for the terms that it is equated with, and for those that a helper predicate lists in its heads.
    So `mutual("owl:sameAs"). triple(Y, P, X) :- mutual(P), triple(X, P, Y).` reads owl:sameAs.
    """
    clauses = [clause for file in files for statement in file.statements for clause in statement.clauses]
    listed: defaultdict[tuple[Predicate, int], set[Term]] = defaultdict(set)
    for atom in (atom for clause in clauses for atom in clause.derived if atom.name != TRIPLE.name):
        for place, argument in enumerate(atom.arguments):
            listed[Predicate.of(atom), place] |= _constants(argument)
    for clause in clauses:
        values: defaultdict[RuleTerm, set[Term]] = defaultdict(set)
        for atom in (atom for atom, negations in clause.body if isinstance(atom, Compound) and not negations):
            for place, argument in enumerate(atom.arguments):
                found = _constants(atom.arguments[1 - place]) if atom.name == "=" else listed[Predicate.of(atom), place]
                values[argument] |= found if argument != ANONYMOUS else set()
        for atom in clause.read:
            if atom.name == TRIPLE.name:
                yield [_constants(argument) or values[argument] for argument in atom.arguments]


def terms_read(files: Iterable[RuleFile]) -> set[Term]:
    return {term for pattern in patterns_read(files) for place in pattern for term in place}


def terms_listed(rules: RuleSet, name: str) -> set[Term]:
    """Return the RDF terms in the heads of a helper predicate, such as `ql_symmetric("owl:inverseOf")`."""
    heads = (atom for statement in rules.statements for clause in statement.clauses for atom in clause.derived)
    return {term for atom in heads if atom.name == name for argument in atom.arguments for term in _constants(argument)}


def _constants(argument: RuleTerm) -> set[Term]:
    return {argument} if isinstance(argument, str) and is_constant(argument) else set()
