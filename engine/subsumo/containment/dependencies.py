"""Disjunctive embedded dependencies, as rule files state them.

    must(equal(X, Y)) :- triple(X, "ex:isbn", N), triple(Y, "ex:isbn", N).

`;` between conclusions is "or", and inside one it is "and". A function term is an existential variable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from clingo import SymbolType, ast

from subsumo.logic.datalog import DISPLAY_STATEMENTS
from subsumo.logic.rule_files import BUILT_IN, MUST, Predicate, RuleFile, Statement
from subsumo.model.errors import InputError, Position, notify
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

    def text(self, number: Callable[[Term], int]) -> str:
        head = ";".join(f"must({a.text(number)})" if a.name in ARITIES else a.text(number) for a in self.alternatives)
        body = [*(atom.text(number) for atom in self.premises), *(f"not {atom.text(number)}" for atom in self.absent)]
        return f"{head}:-{','.join(body)}.\n"


class _NotADependency(Exception):
    pass


def read_dependencies(file: RuleFile) -> list[Dependency]:
    """Every rule of the file that is a dependency. Another that concludes must/1 is a fault; the rest get a notice."""
    found: list[Dependency] = []
    for statement in file.statements:
        if statement.tree.ast_type in DISPLAY_STATEMENTS:
            continue
        try:
            found += [_dependency(tree, statement) for tree in statement.tree.unpool()]
        except _NotADependency as obstacle:
            if MUST in statement.derives:
                hint = "its body is a list of atoms; to say that two terms are one, conclude must(equal(X, Y))"
                raise InputError(f"a dependency cannot use {obstacle}", statement.position, hint) from None
            notify(f"{statement.position} uses {obstacle}, so the chase does not apply it")
    _check_existentials(found)
    return found


def _dependency(tree: ast.AST, statement: Statement) -> Dependency:
    def term(node: ast.AST) -> Argument:
        if node.ast_type == ast.ASTType.Variable:
            return f"?{node.name}"
        if node.ast_type == ast.ASTType.Function:
            return Function(node.name, tuple(map(term, node.arguments)))
        if node.ast_type != ast.ASTType.SymbolicTerm:
            raise _NotADependency("arithmetic")
        is_string = node.symbol.type == SymbolType.String
        return statement.terms[int(node.symbol.string)] if is_string else Function(str(node.symbol))

    def atom(literal: ast.AST) -> Function:
        if literal.ast_type == ast.ASTType.ConditionalLiteral and not literal.condition:
            literal = literal.literal
        if literal.ast_type != ast.ASTType.Literal:
            raise _NotADependency("an aggregate, a choice or a condition")
        if literal.atom.ast_type == ast.ASTType.BooleanConstant and not literal.atom.value:
            return Function(FALSE)
        found = term(literal.atom.symbol) if literal.atom.ast_type == ast.ASTType.SymbolicAtom else None
        if not isinstance(found, Function):
            raise _NotADependency("a comparison")
        if literal.sign != ast.Sign.NoSign and Predicate(found.name, len(found.arguments)) not in _DECIDED:
            raise _NotADependency("negation")
        return found

    if tree.ast_type != ast.ASTType.Rule:
        raise _NotADependency("a directive")
    heads = tree.head.elements if tree.head.ast_type == ast.ASTType.Disjunction else [tree.head]
    body = [(atom(literal), literal.sign == ast.Sign.Negation) for literal in tree.body]
    return Dependency(
        statement.position,
        tuple(found for found, negated in body if not negated),
        tuple(found for found, negated in body if negated),
        tuple(_conclusion(atom(head), statement.position) for head in heads),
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
