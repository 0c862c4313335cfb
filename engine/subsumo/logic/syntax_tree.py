"""The one reader of clingo's syntax tree. It turns a statement into plain data, from which all other views are made.

The statements come from `rule_files`, which has replaced each string by the index of its RDF term in `terms`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeAlias

from clingo import SymbolType, ast
from clingo.ast import ASTType, ComparisonOperator

from subsumo.model.terms import Term
from subsumo.relational.plan import Operator

Tree: TypeAlias = ast.AST


@dataclass(frozen=True)
class Symbol:
    """A constant of clingo's own, such as `3` or `small`. Helper predicates may hold them."""

    value: int | str


class Compound(NamedTuple):
    """An atom or a function term. A comparison is an atom that is named by one of the OPERATORS."""

    name: str
    arguments: tuple[RuleTerm, ...]


class Construct(NamedTuple):
    """Something that only clingo can evaluate, such as an aggregate, with the atoms inside it."""

    description: str
    atoms: tuple[Compound, ...] = ()


# A string is an RDF term, or a variable `?X`.
RuleTerm: TypeAlias = "Term | Symbol | Compound | Construct"


class RuleLiteral(NamedTuple):
    content: Compound | Construct
    negations: int = 0  # how often `not` stands before it


class Clause(NamedTuple):
    """A statement without pools. Several heads are a disjunction. A directive has one head, which is a Construct."""

    heads: tuple[RuleLiteral, ...]
    body: tuple[RuleLiteral, ...]
    derived: tuple[Compound, ...]  # the atoms that it can make true, also in a choice
    read: tuple[Compound, ...]  # the atoms that it tests, also under negation and in aggregates


class Directive(NamedTuple):
    keyword: str
    name: str
    arity: int = 0


CONSTRAINT = Construct("a constraint")  # the head of a rule that has none
ANONYMOUS = "?_"
_COMPARISONS: dict[int, tuple[Operator, Operator]] = {  # each with its negation
    ComparisonOperator.Equal.value: ("=", "<>"),
    ComparisonOperator.NotEqual.value: ("<>", "="),
    ComparisonOperator.LessThan.value: ("<", ">="),
    ComparisonOperator.LessEqual.value: ("<=", ">"),
    ComparisonOperator.GreaterThan.value: (">", "<="),
    ComparisonOperator.GreaterEqual.value: (">=", "<"),
}
OPERATORS: dict[str, Operator] = {operator: operator for operator, _ in _COMPARISONS.values()}
_DESCRIPTIONS = {
    ASTType.Aggregate: "a choice",
    ASTType.BinaryOperation: "arithmetic",
    ASTType.BodyAggregate: "an aggregate",
    ASTType.ConditionalLiteral: "a conditional literal",
    ASTType.Definition: "#const",
    ASTType.HeadAggregate: "an aggregate",
    ASTType.Interval: "an interval",
    ASTType.Minimize: "optimization",
    ASTType.UnaryOperation: "a unary operator",
}
_KEYWORDS = {ASTType.Defined: "#defined", ASTType.Definition: "#const", ASTType.Program: "#program"}


def read_clauses(tree: Tree, terms: Sequence[Term]) -> tuple[Clause, ...]:
    """Return one clause for each way to expand the statement's pools. `#show` says nothing, so it has none.

    >>> from subsumo.logic.solver import parse
    >>> [clause.derived for clause in read_clauses(parse('p(1; "0").', "a.lp")[-1], ["<a>"])]
    [(Compound(name='p', arguments=(Symbol(value=1),)),), (Compound(name='p', arguments=('<a>',)),)]
    """
    if tree.ast_type in (ASTType.ShowSignature, ASTType.ShowTerm):
        return ()
    return tuple(map(_TreeReader(terms).clause, tree.unpool()))


def read_directive(tree: Tree) -> Directive | None:
    """Return what a `#defined`, `#const` or `#program` statement names."""
    keyword = _KEYWORDS.get(tree.ast_type)
    return Directive(keyword, tree.name, tree.arity if keyword == "#defined" else 0) if keyword else None


def external_functions(tree: Tree) -> Iterator[str]:
    """Find the calls of `@f`. The text alone does not tell, because `1@f` is a priority and no call."""
    return (node.name for node in _descendants(tree) if node.ast_type == ASTType.Function and node.external)


def recording(tree: Tree, names: Iterator[str]) -> Iterator[tuple[Tree, int]]:
    """Give each clause of a rule a new head, named from `names`, that records the instances of the rule.

    The head holds the old head's arguments (for a constraint, its variables), whose number is returned with the new
    rule, and then the arguments of each positive atom of the body.
    """
    for rule in tree.unpool():
        naming = _VariableNaming()
        body = [naming.visit(part) if _is_plain_atom(part) else part for part in rule.body]
        own = rule.head.atom.symbol.arguments if _is_plain_atom(rule.head) else naming.named.values()
        premises = (argument for part in body if _is_plain_atom(part) for argument in part.atom.symbol.arguments)
        atom = ast.SymbolicAtom(ast.Function(rule.location, next(names), [*own, *premises], 0))
        yield rule.update(head=ast.Literal(rule.location, ast.Sign.NoSign, atom), body=body), len(own)


class _TreeReader:
    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms

    def clause(self, tree: Tree) -> Clause:
        if tree.ast_type != ASTType.Rule:
            directive = self._construct(tree, "a directive")
            return Clause((RuleLiteral(directive),), (), (), directive.atoms)
        head = tree.head
        parts = head.elements if head.ast_type == ASTType.Disjunction else [head]
        heads, body = (tuple(each for part in side for each in self._literals(part)) for side in (parts, tree.body))
        in_head = _atoms_of(heads)
        derived = in_head if head.ast_type == ASTType.Literal else self._atoms(head, skipped="condition")
        return Clause(heads, body, derived, (*_atoms_of(body), *(atom for atom in in_head if atom not in derived)))

    def _literals(self, tree: Tree) -> Iterator[RuleLiteral]:
        """Read one literal. A chain such as `1 < X < 5` gives several."""
        if tree.ast_type == ASTType.ConditionalLiteral and not tree.condition:
            tree = tree.literal
        if tree.ast_type != ASTType.Literal:
            yield RuleLiteral(self._construct(tree))
            return
        atom, negations = tree.atom, int(tree.sign)
        kind = atom.ast_type
        if kind == ASTType.Comparison:
            left = self._term(atom.term)
            for guard in atom.guards:  # Expanding the pools has split a negated chain into several clauses.
                operator, right = _COMPARISONS[guard.comparison][negations == 1], self._term(guard.term)
                yield RuleLiteral(Compound(operator, (left, right)), 0 if negations == 1 else negations)
                left = right
        elif kind == ASTType.BooleanConstant and not atom.value:
            yield RuleLiteral(CONSTRAINT, negations)
        elif kind != ASTType.SymbolicAtom:
            yield RuleLiteral(self._construct(atom), negations)
        elif isinstance(found := self._term(atom.symbol), Compound):
            yield RuleLiteral(found, negations)
        else:
            yield RuleLiteral(self._construct(atom, "classical negation"), negations)

    def _term(self, tree: Tree) -> RuleTerm:
        kind = tree.ast_type
        if kind == ASTType.Variable:
            return f"?{tree.name}"
        if kind == ASTType.Function:
            return Compound(tree.name, tuple(map(self._term, tree.arguments)))
        if kind == ASTType.SymbolicTerm:
            symbol = tree.symbol
            if symbol.type == SymbolType.String:
                return self._terms[int(symbol.string)]
            if symbol.type in (SymbolType.Number, SymbolType.Function):
                return Symbol(symbol.number if symbol.type == SymbolType.Number else str(symbol))
        return self._construct(tree)

    def _construct(self, tree: Tree, otherwise: str = "a special construct") -> Construct:
        return Construct(_DESCRIPTIONS.get(tree.ast_type, otherwise), self._atoms(tree))

    def _atoms(self, tree: Tree, skipped: str = "") -> tuple[Compound, ...]:
        symbols = (node.symbol for node in _descendants(tree, skipped) if node.ast_type == ASTType.SymbolicAtom)
        atoms = (a.argument if a.ast_type == ASTType.UnaryOperation else a for each in symbols for a in each.unpool())
        return tuple(Compound(atom.name, tuple(map(self._term, atom.arguments))) for atom in atoms)


def _atoms_of(literals: Iterable[RuleLiteral]) -> tuple[Compound, ...]:
    groups = (content.atoms if isinstance(content, Construct) else (content,) for content, _ in literals)
    return tuple(atom for group in groups for atom in group if atom.name not in OPERATORS)


def _descendants(tree: Tree, skipped: str = "") -> Iterator[Tree]:
    """Yield the node and all below it, except for the children under the key `skipped`."""
    yield tree
    for child in (getattr(tree, key) for key in tree.child_keys if key != skipped):
        for inner in (child,) if isinstance(child, ast.AST) else child or ():
            yield from _descendants(inner, skipped)


def _is_plain_atom(part: Tree) -> bool:
    if part.ast_type != ASTType.Literal or part.sign != ast.Sign.NoSign:
        return False
    return bool(part.atom.ast_type == ASTType.SymbolicAtom and part.atom.symbol.ast_type == ASTType.Function)


class _VariableNaming(ast.Transformer):
    """Gives each `_` a name, and collects the other variables."""

    def __init__(self) -> None:
        self.named: dict[str, Tree] = {}
        self._numbers = count()

    def visit_Variable(self, variable: Tree) -> Tree:
        if variable.name == "_":
            return variable.update(name=f"Anonymous'{next(self._numbers)}")
        return self.named.setdefault(variable.name, variable)
