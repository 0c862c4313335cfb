"""The one reader of clingo's syntax tree. It turns a statement into plain data, from which all other views are made.

The statements come from `rule_files`, which has replaced each string by the index of its RDF term in `terms`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeAlias

from clingo import SymbolType, ast
from clingo.ast import AggregateFunction, ASTType, BinaryOperator, ComparisonOperator, UnaryOperator

from subsumo.model.terms import Term
from subsumo.model.values import integer_term
from subsumo.relational.plan import Operator

Tree: TypeAlias = ast.AST


@dataclass(frozen=True)
class Symbol:
    """A name of clingo's own, such as `small`. Helper predicates may hold them."""

    value: str


class Compound(NamedTuple):
    """An atom or a function term. A comparison is an atom that is named by one of the OPERATORS."""

    name: str
    arguments: tuple[RuleTerm, ...]


@dataclass(frozen=True)
class Operation:
    """Arithmetic, by its operator, or the call of a function, by `@` and its name."""

    function: str
    arguments: tuple[RuleTerm, ...]


class Element(NamedTuple):
    terms: tuple[RuleTerm, ...]
    condition: tuple[RuleLiteral, ...]


class Aggregate(NamedTuple):
    function: str  # COUNT, SUM, SUM+, MIN or MAX
    elements: tuple[Element, ...]
    guards: tuple[tuple[Operator, RuleTerm], ...]  # each compares the result, on its left, with a term

    @property
    def names_result(self) -> bool:
        """Whether a variable may take its value, as in `N = #count { ... }`."""
        return any(operator == "=" and isinstance(term, str) and term[0] == "?" for operator, term in self.guards)


class Construct(NamedTuple):
    """Something other than an atom or a term, such as a choice or an aggregate, with the atoms inside it."""

    description: str
    atoms: tuple[Compound, ...] = ()
    aggregate: Aggregate | None = None


# A string is an RDF term, or a variable `?X`. A number is read as its xsd:integer.
RuleTerm: TypeAlias = "Term | Symbol | Compound | Operation | Construct"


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
NEGATED: dict[Operator, Operator] = dict(_COMPARISONS.values())
_MIRRORED: dict[Operator, Operator] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_BINARY = {
    BinaryOperator.Plus: "+",
    BinaryOperator.Minus: "-",
    BinaryOperator.Multiplication: "*",
    BinaryOperator.Division: "/",
    BinaryOperator.Modulo: "\\",
    BinaryOperator.Power: "**",
    BinaryOperator.And: "&",
    BinaryOperator.Or: "?",
    BinaryOperator.XOr: "^",
}
_UNARY = {UnaryOperator.Minus: "-", UnaryOperator.Negation: "~", UnaryOperator.Absolute: "@abs"}
_AGGREGATES = {
    AggregateFunction.Count: "COUNT",
    AggregateFunction.Sum: "SUM",
    AggregateFunction.SumPlus: "SUM+",
    AggregateFunction.Min: "MIN",
    AggregateFunction.Max: "MAX",
}
# An atom of variables and strings, as clingo prints it.
_PLAIN_ATOM = re.compile(r"""([a-z]\w*)\(((?:(?:"\d+"|[A-Z]\w*|_)(?:,|(?=\))))+)\)""")
_DESCRIPTIONS = {
    ASTType.Aggregate: "a choice",
    ASTType.BodyAggregate: "an aggregate",
    ASTType.ConditionalLiteral: "a conditional literal",
    ASTType.Definition: "#const",
    ASTType.HeadAggregate: "an aggregate",
    ASTType.Interval: "an interval",
    ASTType.Minimize: "optimization",
}
_KEYWORDS = {ASTType.Defined: "#defined", ASTType.Definition: "#const", ASTType.Program: "#program"}


def read_clauses(tree: Tree, terms: Sequence[Term]) -> tuple[Clause, ...]:
    """Return one clause for each way to expand the statement's pools. `#show` and `#project` have none.

    >>> from subsumo.logic.solver import parse
    >>> [clause.derived for clause in read_clauses(parse('p(low; "0").', "a.lp")[-1], ["<a>"])]
    [(Compound(name='p', arguments=(Symbol(value='low'),)),), (Compound(name='p', arguments=('<a>',)),)]
    """
    if plain := _plain_rule(str(tree), terms):
        return (plain,)
    if tree.ast_type in (ASTType.ShowSignature, ASTType.ShowTerm, ASTType.ProjectSignature, ASTType.ProjectAtom):
        return ()
    return tuple(map(_TreeReader(terms).clause, tree.unpool()))


def read_term(tree: Tree, terms: Sequence[Term]) -> RuleTerm:
    return _TreeReader(terms).term(tree)


def _plain_rule(text: str, terms: Sequence[Term]) -> Clause | None:
    """Read a rule of plain atoms from its text. That is ten times as fast as a walk of its tree, for large files."""
    matches = [_PLAIN_ATOM.fullmatch(part) for part in text[:-1].replace(" :- ", "; ", 1).split("; ")]
    if not all(matches) or "; " in text.partition(" :- ")[0]:
        return None
    head, *body = (
        Compound(match[1], tuple([terms[int(a[1:-1])] if a[0] == '"' else f"?{a}" for a in match[2].split(",")]))
        for match in filter(None, matches)
    )
    return Clause((RuleLiteral(head),), tuple(map(RuleLiteral, body)), (head,), tuple(body))


def read_directive(tree: Tree) -> Directive | None:
    """Return what a `#defined`, `#const` or `#program` statement names."""
    keyword = _KEYWORDS.get(tree.ast_type)
    return Directive(keyword, tree.name, tree.arity if keyword == "#defined" else 0) if keyword else None


def variables_in(tree: Tree) -> Iterator[str]:
    """Yield the name of a variable each time that it occurs."""
    return (node.name for node in descendants(tree) if node.ast_type == ASTType.Variable)


def external_functions(tree: Tree) -> Iterator[Operation]:
    """Find the calls of `@f`, with their arguments left open. The text alone does not tell: `1@f` is a priority."""
    calls = (node for node in descendants(tree) if node.ast_type == ASTType.Function and node.external)
    return (Operation(f"@{node.name}", (ANONYMOUS,) * len(node.arguments)) for node in calls)


def recording(tree: Tree, names: Iterator[str]) -> Iterator[tuple[Tree, int]]:
    """Give each clause of a rule a new head, named from `names`, that records the instances of the rule.

    The head holds the old head's arguments (for a constraint, its variables), whose number is returned with the new
    rule, and then the arguments of each positive atom of the body.
    """
    for rule in tree.unpool():
        naming = _VariableNaming()
        body = [naming.visit(part) if is_plain_atom(part) else part for part in rule.body]
        own = rule.head.atom.symbol.arguments if is_plain_atom(rule.head) else naming.named.values()
        premises = (argument for part in body if is_plain_atom(part) for argument in part.atom.symbol.arguments)
        atom = ast.SymbolicAtom(ast.Function(rule.location, next(names), [*own, *premises], 0))
        yield rule.update(head=ast.Literal(rule.location, ast.Sign.NoSign, atom), body=body), len(own)


class _TreeReader:
    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms

    def clause(self, tree: Tree) -> Clause:
        if tree.ast_type != ASTType.Rule:
            directive = self._construct(tree, "a directive")
            derived = self._atoms(tree.atom) if tree.ast_type == ASTType.External else ()
            return Clause((RuleLiteral(directive),), (), derived, directive.atoms)
        head = tree.head
        parts = head.elements if head.ast_type == ASTType.Disjunction else [head]
        heads, body = (tuple(each for part in side for each in self._literals(part)) for side in (parts, tree.body))
        in_head = _atoms_of(heads)
        derived = in_head if head.ast_type == ASTType.Literal else self._atoms(head, with_conditions=False)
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
            left = self.term(atom.term)
            for guard in atom.guards:  # Expanding the pools has split a negated chain into several clauses.
                operator, right = _COMPARISONS[guard.comparison][negations == 1], self.term(guard.term)
                yield RuleLiteral(Compound(operator, (left, right)), 0 if negations == 1 else negations)
                left = right
        elif kind == ASTType.BooleanConstant and not atom.value:
            yield RuleLiteral(CONSTRAINT, negations)
        elif kind == ASTType.BodyAggregate:
            yield RuleLiteral(self._construct(atom)._replace(aggregate=self._aggregate(atom)), negations)
        elif kind == ASTType.Aggregate:
            yield RuleLiteral(Construct("a count without #count", self._atoms(atom)), negations)
        elif kind != ASTType.SymbolicAtom:
            yield RuleLiteral(self._construct(atom), negations)
        elif isinstance(found := self.term(atom.symbol), Compound):
            yield RuleLiteral(found, negations)
        else:
            yield RuleLiteral(self._construct(atom, "classical negation"), negations)

    def _aggregate(self, tree: Tree) -> Aggregate:
        elements = (
            Element(tuple(map(self.term, e.terms)), tuple(one for part in e.condition for one in self._literals(part)))
            for e in tree.elements
        )
        guards = []
        for guard, turned in ((tree.left_guard, _MIRRORED), (tree.right_guard, {})):
            if guard:
                operator = operator_of(guard)
                guards.append((turned.get(operator, operator), self.term(guard.term)))
        return Aggregate(_AGGREGATES[AggregateFunction(tree.function)], tuple(elements), tuple(guards))

    def term(self, tree: Tree) -> RuleTerm:
        match tree.ast_type:
            case ASTType.Variable:
                return f"?{tree.name}"
            case ASTType.Function:
                arguments = tuple(map(self.term, tree.arguments))
                return Operation(f"@{tree.name}", arguments) if tree.external else Compound(tree.name, arguments)
            case ASTType.BinaryOperation:
                function = _BINARY[BinaryOperator(tree.operator_type)]
                return Operation(function, (self.term(tree.left), self.term(tree.right)))
            case ASTType.UnaryOperation:
                return Operation(_UNARY[UnaryOperator(tree.operator_type)], (self.term(tree.argument),))
            case ASTType.SymbolicTerm:
                symbol = tree.symbol
                if symbol.type == SymbolType.String:
                    return self._terms[int(symbol.string)]
                return integer_term(symbol.number) if symbol.type == SymbolType.Number else Symbol(str(symbol))
        return self._construct(tree)

    def _construct(self, tree: Tree, otherwise: str = "a special construct") -> Construct:
        return Construct(_DESCRIPTIONS.get(tree.ast_type, otherwise), self._atoms(tree))

    def _atoms(self, tree: Tree, with_conditions: bool = True) -> tuple[Compound, ...]:
        symbols = (node.symbol for node in descendants(tree, with_conditions) if node.ast_type == ASTType.SymbolicAtom)
        atoms = (a.argument if a.ast_type == ASTType.UnaryOperation else a for each in symbols for a in each.unpool())
        return tuple(Compound(atom.name, tuple(map(self.term, atom.arguments))) for atom in atoms)


def _atoms_of(literals: Iterable[RuleLiteral]) -> tuple[Compound, ...]:
    groups = (content.atoms if isinstance(content, Construct) else (content,) for content, _ in literals)
    return tuple(atom for group in groups for atom in group if atom.name not in OPERATORS)


def descendants(tree: Tree, with_conditions: bool = True) -> Iterator[Tree]:
    """Yield the node and all below it."""
    yield tree
    is_cut = not with_conditions and tree.ast_type == ASTType.ConditionalLiteral
    for child in [tree.literal] if is_cut else children(tree):
        yield from descendants(child, with_conditions)


def children(tree: Tree) -> Iterator[Tree]:
    for child in (getattr(tree, key) for key in tree.child_keys):
        yield from (child,) if isinstance(child, ast.AST) else child or ()


def operator_of(guard: Tree) -> Operator:
    return _COMPARISONS[guard.comparison][0]


def is_plain_atom(part: Tree) -> bool:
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
