"""Rule files read as stratified Datalog, where they are that."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import count
from typing import TypeAlias

from clingo import SymbolType, ast

from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet, Statement
from subsumo.model.errors import InputError, Position
from subsumo.model.terms import Term
from subsumo.relational.plan import Operator


@dataclass(frozen=True)
class Symbol:
    """A constant of clingo's own, such as `3` or `small`. Helper predicates may hold them."""

    value: int | str


# An RDF term, a variable `?X`, or a symbol.
Argument: TypeAlias = Term | Symbol


@dataclass(frozen=True)
class Atom:
    predicate: Predicate
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class Comparison:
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
    comparisons: tuple[Comparison, ...]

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


_OPERATORS: dict[int, tuple[Operator, Operator]] = {  # each with its negation
    ast.ComparisonOperator.Equal.value: ("=", "<>"),
    ast.ComparisonOperator.NotEqual.value: ("<>", "="),
    ast.ComparisonOperator.LessThan.value: ("<", ">="),
    ast.ComparisonOperator.LessEqual.value: ("<=", ">"),
    ast.ComparisonOperator.GreaterThan.value: (">", "<="),
    ast.ComparisonOperator.GreaterEqual.value: (">=", "<"),
}
_CONSTRUCTS = {
    ast.ASTType.Aggregate: "a choice",
    ast.ASTType.BinaryOperation: "arithmetic",
    ast.ASTType.BodyAggregate: "an aggregate",
    ast.ASTType.BooleanConstant: "a constraint",
    ast.ASTType.ConditionalLiteral: "a conditional literal",
    ast.ASTType.Definition: "#const",
    ast.ASTType.Disjunction: "a disjunction",
    ast.ASTType.Function: "a function term",
    ast.ASTType.HeadAggregate: "an aggregate",
    ast.ASTType.Interval: "an interval",
    ast.ASTType.Minimize: "optimization",
    ast.ASTType.UnaryOperation: "a unary operator",
}
DISPLAY_STATEMENTS = (ast.ASTType.ShowSignature, ast.ASTType.ShowTerm)


def is_rule_variable(argument: Argument) -> bool:
    return isinstance(argument, str) and argument[0] == "?"


def read_rules(statement: Statement) -> list[Rule]:
    """The Datalog rules that a statement stands for. Raises NotDatalog."""
    trees = () if statement.tree.ast_type in DISPLAY_STATEMENTS else statement.tree.unpool()
    return [_RuleReader(statement).rule(tree) for tree in trees]


@lru_cache(maxsize=32)
def stratify(rule_set: RuleSet) -> tuple[Stratum, ...]:
    """The rules in the order in which they run. Raises NotDatalog, naming the first obstacle."""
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


class _RuleReader:
    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self._anonymous = count()

    def _refuse(self, tree: ast.AST) -> NotDatalog:
        return NotDatalog(_CONSTRUCTS.get(tree.ast_type, "a special construct"), self._statement.position)

    def rule(self, tree: ast.AST) -> Rule:
        if tree.ast_type != ast.ASTType.Rule:
            raise self._refuse(tree)
        if tree.head.ast_type != ast.ASTType.Literal or tree.head.sign != ast.Sign.NoSign:
            raise self._refuse(tree.head)
        head = self._atom(tree.head.atom)
        positive: list[Atom] = []
        negative: list[Atom] = []
        comparisons: list[Comparison] = []
        for literal in tree.body:
            if literal.ast_type != ast.ASTType.Literal:
                raise self._refuse(literal)
            if literal.sign == ast.Sign.DoubleNegation:
                raise NotDatalog("double negation", self._statement.position)
            negated = literal.sign == ast.Sign.Negation
            if literal.atom.ast_type != ast.ASTType.Comparison:
                (negative if negated else positive).append(self._atom(literal.atom))
                continue
            left = self._argument(literal.atom.term)
            for guard in literal.atom.guards:  # unpooling has split a negated chain into rules
                right = self._argument(guard.term)
                comparisons.append(Comparison(left, _OPERATORS[guard.comparison][negated], right))
                left = right
        name, position = self._statement.name, self._statement.position
        return _checked(_without_equations(Rule(name, position, head, (*positive,), (*negative,), (*comparisons,))))

    def _atom(self, tree: ast.AST) -> Atom:
        if tree.ast_type != ast.ASTType.SymbolicAtom:
            raise self._refuse(tree)
        if tree.symbol.ast_type != ast.ASTType.Function:
            raise self._refuse(tree.symbol)
        arguments = tuple(map(self._argument, tree.symbol.arguments))
        return Atom(Predicate(tree.symbol.name, len(arguments)), arguments)

    def _argument(self, tree: ast.AST) -> Argument:
        if tree.ast_type == ast.ASTType.Variable:
            return f"?_{next(self._anonymous)}" if tree.name == "_" else f"?{tree.name}"
        if tree.ast_type != ast.ASTType.SymbolicTerm:
            raise self._refuse(tree)
        symbol = tree.symbol
        if symbol.type == SymbolType.String:
            return self._statement.terms[int(symbol.string)]
        if symbol.type not in (SymbolType.Number, SymbolType.Function):
            raise self._refuse(tree)
        return Symbol(symbol.number if symbol.type == SymbolType.Number else str(symbol))


def _without_equations(rule: Rule) -> Rule:
    """Substitute `X = ...` away, since it may be all that binds X."""
    for equation in rule.comparisons:
        old, new = equation.left, equation.right
        if not is_rule_variable(old):
            old, new = new, old
        if equation.operator == "=" and is_rule_variable(old):
            return _without_equations(_substituted(rule, old, new, equation))
    return rule


def _substituted(rule: Rule, old: Argument, new: Argument, dropped: Comparison) -> Rule:
    def put(argument: Argument) -> Argument:
        return new if argument == old else argument

    def atoms(some: Sequence[Atom]) -> tuple[Atom, ...]:
        return tuple(Atom(atom.predicate, tuple(map(put, atom.arguments))) for atom in some)

    rest = tuple(Comparison(put(c.left), c.operator, put(c.right)) for c in rule.comparisons if c is not dropped)
    return Rule(rule.name, rule.position, atoms([rule.head])[0], atoms(rule.positive), atoms(rule.negative), rest)


def _checked(rule: Rule) -> Rule:
    """Refuse symbols where they can only be a slip for RDF terms."""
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
