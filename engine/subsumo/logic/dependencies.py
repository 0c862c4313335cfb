"""Disjunctive embedded dependencies, as rule files state them.

    must(equal(X, Y)) :- triple(X, "ex:isbn", N), triple(Y, "ex:isbn", N).

`;` between conclusions is "or", and inside one it is "and". A function term is an existential variable.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from clingo import SymbolType, ast

from subsumo.logic.datalog import DISPLAY_STATEMENTS
from subsumo.logic.rule_files import BUILT_IN, MUST, Predicate, RuleFile, Statement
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
        """Helper predicates are renamed, or one called `same` or `value` would be taken for the chase's own."""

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
    """The rules that the chase can apply, and what each other one uses. Another that concludes must/1 is a fault."""
    found: list[Dependency] = []
    left_out: dict[Position, str] = {}
    for statement in (statement for file in files for statement in file.statements):
        if statement.tree.ast_type in DISPLAY_STATEMENTS:
            continue
        try:
            found += [_dependency(tree, statement) for tree in statement.tree.unpool()]
        except _NotADependency as obstacle:
            if MUST in statement.derives:
                hint = "its body is a list of atoms; to say that two terms are one, conclude must(equal(X, Y))"
                raise InputError(f"a dependency cannot use {obstacle}", statement.position, hint) from None
            left_out[statement.position] = str(obstacle)
    _check_existentials(found)
    return found, left_out


def _dependency(tree: ast.AST, statement: Statement) -> Dependency:
    def term(node: ast.AST) -> Argument:
        if node.ast_type == ast.ASTType.Variable:
            return f"?{node.name}"
        if node.ast_type == ast.ASTType.Function:
            return Function(node.name, tuple(map(term, node.arguments)))
        if node.ast_type != ast.ASTType.SymbolicTerm:
            raise _NotADependency("arithmetic")
        if node.symbol.type == SymbolType.String:
            return statement.terms[int(node.symbol.string)]
        # In the chase a bare number is an RDF term.
        return Function(f"number({node.symbol})" if node.symbol.type == SymbolType.Number else str(node.symbol))

    def atom(literal: ast.AST) -> Function:
        if literal.ast_type == ast.ASTType.ConditionalLiteral and not literal.condition:
            literal = literal.literal
        if literal.ast_type != ast.ASTType.Literal:
            raise _NotADependency("an aggregate, a choice or a condition")
        if literal.atom.ast_type == ast.ASTType.BooleanConstant and not literal.atom.value:
            return Function(FALSE)
        if literal.atom.ast_type in (ast.ASTType.BodyAggregate, ast.ASTType.Aggregate):
            raise _NotADependency("an aggregate")
        found = term(literal.atom.symbol) if literal.atom.ast_type == ast.ASTType.SymbolicAtom else None
        if not isinstance(found, Function):
            raise _NotADependency("a comparison")
        if literal.sign != ast.Sign.NoSign and Predicate(found.name, len(found.arguments)) not in _DECIDED:
            raise _NotADependency("negation")
        return found

    if tree.ast_type != ast.ASTType.Rule:
        raise _NotADependency("a directive")
    heads = tree.head.elements if tree.head.ast_type == ast.ASTType.Disjunction else [tree.head]
    if len(heads) > 1 and MUST not in statement.derives:
        # A store keeps only the triples of every stable model, so the data need satisfy none of the alternatives.
        raise _NotADependency("a disjunction")
    body = [(atom(literal), literal.sign == ast.Sign.Negation) for literal in tree.body]
    return Dependency(
        statement.position,
        tuple(found for found, negated in body if not negated),
        tuple(found for found, negated in body if negated),
        tuple(_conclusion(atom(head), statement.position) for head in heads),
        MUST in statement.derives,
    )


def _conclusion(head: Function, position: Position) -> Function:
    if head.name != MUST.name or len(head.arguments) != MUST.arity:
        return head
    [inner] = head.arguments
    if not isinstance(inner, Function) or ARITIES.get(inner.name) != len(inner.arguments):
        known = ", ".join(f"{name}/{arity}" for name, arity in ARITIES.items())
        raise InputError("must(...) holds something that the chase does not know", position, f"use one of {known}")
    return inner


def _check_existentials(dependencies: list[Dependency]) -> None:
    """A closed schema finds an unknown class or property through the schema atoms that speak of it."""
    conclusions = [(atom, rule.position) for rule in dependencies for atom in rule.alternatives if atom.name in SORTS]
    placed = {term for atom, _ in conclusions if atom.name not in (C_EXT, P_EXT) for term in atom.arguments}
    for atom, position in conclusions:
        for term, sort in zip(atom.arguments, SORTS[atom.name], strict=False):
            if isinstance(term, Function) and sort != "r" and term not in placed:
                hint = "also conclude class, c_sub, prop or p_sub of it"
                raise InputError(
                    f"{term.name} is an unknown class or property with no place in the schema", position, hint
                )
