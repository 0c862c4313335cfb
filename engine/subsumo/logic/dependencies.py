"""Disjunctive embedded dependencies, as rule files state them.

    must(equal(X, Y)) :- triple(X, "ex:isbn", N), triple(Y, "ex:isbn", N).

`;` between conclusions is "or", and inside one it is "and". A function term is an existential variable.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from subsumo.logic.rule_files import BUILT_IN, MUST, Predicate, RuleFile, Statement
from subsumo.logic.syntax_tree import (
    CONSTRAINT,
    OPERATORS,
    Clause,
    Compound,
    Construct,
    Operation,
    RuleLiteral,
    RuleTerm,
    Symbol,
)
from subsumo.model.errors import InputError, Position
from subsumo.model.swlf import C_EXT, EQUAL, P_EXT, SORTS
from subsumo.model.terms import Term, is_constant

TRIPLE, FALSE = "triple", "false"
ARITIES = {TRIPLE: 3, EQUAL: 2, FALSE: 0, **{name: len(sorts) for name, sorts in SORTS.items()}}
_DECIDED = {*BUILT_IN, Predicate("declared", 1)}  # given in full before the chase, so they may be negated


class Function(NamedTuple):
    """An atom, or a function term within one."""

    name: str
    arguments: tuple[Argument, ...] = ()

    def leaves(self) -> Iterator[Term]:
        for argument in self.arguments:
            yield from argument.leaves() if isinstance(argument, Function) else (argument,)

    def text(self, number: Callable[[Term], int]) -> str:
        parts = (
            a.text(number) if isinstance(a, Function) else str(number(a)) if is_constant(a) else a[1:]
            for a in self.arguments
        )
        return f"{self.name}({','.join(parts)})" if self.arguments else self.name


# An RDF term, a variable `?X`, or a function term.
Argument: TypeAlias = "Term | Function"


@dataclass(frozen=True)
class Dependency:
    position: Position
    premises: tuple[Function, ...]
    absent: tuple[Function, ...]
    alternatives: tuple[Function, ...]  # one of them must hold
    is_promise: bool = True  # it concludes must/1; otherwise it is an ordinary rule

    def text(self, number: Callable[[Term], int], helpers: Collection[Predicate]) -> str:
        """Write it for the chase. Helper predicates are renamed, so that they cannot clash with the chase's own."""

        def is_helper(atom: Function) -> bool:
            return Predicate(atom.name, len(atom.arguments)) in helpers

        def plain(atom: Function) -> str:
            return "helper_" * is_helper(atom) + atom.text(number)

        def concluded(atom: Function) -> str:
            is_fact = atom.name in ARITIES and (self.is_promise or not is_helper(atom))
            return f"must({atom.text(number)})" if is_fact else plain(atom)

        body = [*map(plain, self.premises), *(f"not {plain(atom)}" for atom in self.absent)]
        return f"{';'.join(map(concluded, self.alternatives))}:-{','.join(body)}.\n"


class _NotADependency(Exception):
    pass


def read_dependencies(files: Iterable[RuleFile]) -> tuple[list[Dependency], dict[Position, str]]:
    """Return the rules that the chase can apply and, by position, the construct that keeps out each other rule.

    A rule that concludes must/1 cannot be left out, so such a construct in it is an error.
    """
    found: list[Dependency] = []
    left_out: dict[Position, str] = {}
    for statement in (statement for file in files for statement in file.statements):
        try:
            found += [_dependency(clause, statement) for clause in statement.clauses]
        except _NotADependency as obstacle:
            if MUST in statement.derives:
                hint = "its body is a list of atoms; to say that two terms are one, conclude must(equal(X, Y))"
                raise InputError(f"a dependency cannot use {obstacle}", statement.position, hint) from None
            left_out[statement.position] = str(obstacle)
    _check_existentials(found)
    return found, left_out


def _dependency(clause: Clause, statement: Statement) -> Dependency:
    if len(clause.heads) > 1 and MUST not in statement.derives:
        # A store keeps only the triples of every stable model, so the data need satisfy none of the alternatives.
        raise _NotADependency("a disjunction")
    body = [(_atom(literal), literal.negations == 1) for literal in clause.body]
    return Dependency(
        statement.position,
        tuple(found for found, negated in body if not negated),
        tuple(found for found, negated in body if negated),
        tuple(_conclusion(_atom(head), statement.position) for head in clause.heads),
        MUST in statement.derives,
    )


def _atom(literal: RuleLiteral) -> Function:
    content, negations = literal
    if content == CONSTRAINT:
        return Function(FALSE)
    if isinstance(content, Construct):
        raise _NotADependency(content.description)
    if content.name in OPERATORS:
        raise _NotADependency("a comparison")
    if negations and Predicate.of(content) not in _DECIDED:
        raise _NotADependency("negation")
    return Function(content.name, tuple(map(_argument, content.arguments)))


def _argument(term: RuleTerm) -> Argument:
    if isinstance(term, Construct):
        raise _NotADependency(term.description)
    if isinstance(term, Operation):
        raise _NotADependency("a function call" if term.function[0] == "@" else "arithmetic")
    if isinstance(term, Symbol):
        return Function(term.value)
    return Function(term.name, tuple(map(_argument, term.arguments))) if isinstance(term, Compound) else term


def _conclusion(head: Function, position: Position) -> Function:
    if head.name != MUST.name or len(head.arguments) != MUST.arity:
        return head
    [inner] = head.arguments
    if not isinstance(inner, Function) or ARITIES.get(inner.name) != len(inner.arguments):
        known = ", ".join(f"{name}/{arity}" for name, arity in ARITIES.items())
        raise InputError("must(...) holds something that the chase does not know", position, f"use one of {known}")
    return inner


def _check_existentials(dependencies: list[Dependency]) -> None:
    """Refuse an existential class or property that no schema atom mentions: a closed schema could not find it."""
    conclusions = [(atom, rule.position) for rule in dependencies for atom in rule.alternatives if atom.name in SORTS]
    placed = {term for atom, _ in conclusions if atom.name not in (C_EXT, P_EXT) for term in atom.arguments}
    for atom, position in conclusions:
        for term, sort in zip(atom.arguments, SORTS[atom.name], strict=False):
            if isinstance(term, Function) and sort != "r" and term not in placed:
                hint = "also conclude class, c_sub, prop or p_sub of it"
                raise InputError(
                    f"{term.name} is an unknown class or property with no place in the schema", position, hint
                )
