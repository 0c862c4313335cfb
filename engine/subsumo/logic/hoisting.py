"""Statements that only clingo can run, rewritten so that their arithmetic and comparisons go by value.

Each expression gives way to a variable, and a call that computes it is *hoisted* to the nearest body or condition.
This is the one module that changes clingo's syntax trees.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count

from clingo import SymbolType, ast
from clingo.ast import AggregateFunction, ASTType, ComparisonOperator

from subsumo.logic.calls import Calls, Needed, Site, variable_name
from subsumo.logic.computations import IS, SAME, UNDEFINED, VALUE
from subsumo.logic.datalog import Computation, is_rule_variable, variables_of
from subsumo.logic.names import Names
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, Predicate, Statement
from subsumo.logic.scope import Scope, as_expression, comparison, refuse_literal, refuse_name
from subsumo.logic.syntax_tree import (
    Operation,
    RuleTerm,
    Symbol,
    Tree,
    children,
    descendants,
    is_plain_atom,
    operator_of,
    read_term,
    variables_in,
)
from subsumo.model.terms import Term, is_iri
from subsumo.model.values import FALSE, TRUE

_INTEGER = Needed("integer")
_COMPUTED = (ASTType.BinaryOperation, ASTType.UnaryOperation, ASTType.Interval)
_KEYWORDS = ("external_type", "modifier")  # the children in which `true` is clingo's own word
_EXTREMA = (AggregateFunction.Min, AggregateFunction.Max)


def by_value(statement: Statement, scope: Scope, names: Names, calls: Calls, is_recursive: bool) -> str:
    """Write the statement for clingo."""
    hoisting = _Hoisting(statement, scope, names, calls, is_recursive)
    return "".join(f"{hoisting.statement(tree)}\n" for tree in statement.tree.unpool())


@dataclass
class _Body:
    """A rule's body or a condition, with what holds there."""

    literals: Sequence[Tree] = ()
    bound: set[str] = field(default_factory=set)  # the variables that have values
    binding: dict[Tree, set[str]] = field(default_factory=dict)  # what binds some by solving, ranging or assigning
    atoms: list[str] = field(default_factory=list)  # the plain ones, here and outside
    tests: list[Computation] = field(default_factory=list)  # the comparisons so far, here and outside
    hoisted: list[Tree] = field(default_factory=list)


class _Hoisting(ast.Transformer):
    def __init__(self, statement: Statement, scope: Scope, names: Names, calls: Calls, is_recursive: bool) -> None:
        self._terms, self._position, self._location = statement.terms, statement.position, statement.tree.location
        self._scope, self._names, self._calls = scope, names, calls
        self._is_recursive = is_recursive
        self._is_in_head = False
        self._numbers = count()
        self._body = _Body()

    def statement(self, tree: Tree) -> Tree:
        with self._within(tree.body if "body" in tree.child_keys else ()) as hoisted:
            if tree.ast_type == ASTType.Minimize:
                body = self._each(tree.body)
                weights = {key: self._checked(getattr(tree, key), _INTEGER) for key in ("weight", "priority")}
                tree = tree.update(**weights, terms=self._each(tree.terms), body=body)
            elif tree.ast_type == ASTType.Rule:
                body, self._is_in_head = self._each(tree.body), True
                tree, self._is_in_head = tree.update(head=self.visit(tree.head), body=body), False
            else:
                visited = self.visit_children(tree).items()
                tree = tree.update(**{key: child for key, child in visited if key not in _KEYWORDS})
        return tree.update(body=[*tree.body, *hoisted]) if hoisted else tree

    @contextmanager
    def _within(self, literals: Sequence[Tree]) -> Iterator[list[Tree]]:
        """Enter a body or a condition. The list collects what is hoisted to it."""
        outer = self._body
        self._body = _Body(literals, *_bindings(literals, outer.bound), list(outer.atoms), list(outer.tests))
        plain = list(filter(_needs_no_call, literals))
        matched = {"_", *(name for each in filter(is_plain_atom, plain) for name in variables_in(each))}
        self._body.atoms += map(str, self._premises(each for each in plain if matched >= set(variables_in(each))))
        yield self._body.hoisted
        self._body = outer

    def _each(self, trees: Iterable[Tree]) -> list[Tree]:
        return list(map(self.visit, trees))

    def _premises(self, literals: Iterable[Tree]) -> list[Tree]:
        was_in_head, self._is_in_head = self._is_in_head, False
        visited, self._is_in_head = self._each(literals), was_in_head
        return visited

    def _text(self, text: str) -> Tree:
        """A term that prints as this text. The tree is only ever printed."""
        return ast.Variable(self._location, text)

    def _hoist(self, text: str) -> None:
        self._body.hoisted.append(ast.Literal(self._location, ast.Sign.NoSign, ast.SymbolicAtom(self._text(text))))

    # Terms

    def _read(self, tree: Tree) -> RuleTerm:
        return self._scope.resolved(read_term(_Intervals(self._interval).visit(tree), self._terms), self._position)

    def _interval(self, tree: Tree) -> Tree:
        self._hoist(f"{(name := variable_name(f'?_{next(self._numbers)}'))}={self.visit(tree)}")
        return self._text(name)

    def _computed(self, term: RuleTerm, needed: Needed | None = None, otherwise: Symbol | None = None) -> Tree:
        term = as_expression(term)
        if not isinstance(term, Operation) and (needed is None or (self._is_number(term) and needed == _INTEGER)):
            assert isinstance(term, str | Symbol)
            return self._text(variable_name(term) if is_rule_variable(term) else self._names[term])
        result: Term = f"?_{next(self._numbers)}"
        step = Computation(term if isinstance(term, Operation) else Operation(SAME, (term,)), result, otherwise)
        guards = [test for test in self._body.tests if set(test.inputs) <= set(step.inputs)]
        site = Site([*guards, step], step.inputs, [result], self._position, self._body.atoms, needed)
        self._hoist(self._calls.literal(site))
        return self._text(variable_name(result))

    def _is_number(self, term: RuleTerm) -> bool:
        return isinstance(term, str) and not variables_of(term) and self._names[term].lstrip("-").isdigit()

    def _checked(self, tree: Tree, needed: Needed) -> Tree:
        return self._computed(self._read(tree), needed) if self._is_bound(tree) else self.visit(tree)

    def _is_bound(self, tree: Tree) -> bool:
        return self._body.bound.issuperset(variables_in(tree))

    def visit_SymbolicTerm(self, tree: Tree) -> Tree:
        return tree if tree.symbol.type == SymbolType.Number else self._computed(self._read(tree))

    def visit_Function(self, tree: Tree) -> Tree:
        # Through a call, the nodes of a recursive rule count towards the limit on new terms.
        if tree.external or (self._is_in_head and self._is_recursive and self._is_bound(tree)):
            return self._computed(self._read(tree))
        return tree.update(**self.visit_children(tree))

    def visit_BinaryOperation(self, tree: Tree) -> Tree:
        """clingo solves `p(X + 1)` for X, over its own integers."""
        return self._computed(self._read(tree)) if self._is_bound(tree) else tree.update(**self.visit_children(tree))

    visit_UnaryOperation = visit_BinaryOperation

    def visit_Interval(self, tree: Tree) -> Tree:
        return tree.update(left=self._checked(tree.left, _INTEGER), right=self._checked(tree.right, _INTEGER))

    # Literals

    def visit_SymbolicAtom(self, tree: Tree) -> Tree:
        def inside(symbol: Tree) -> Tree:
            if symbol.ast_type == ASTType.UnaryOperation:  # classical negation
                return symbol.update(argument=inside(symbol.argument))
            for place, argument in enumerate(symbol.arguments) if symbol.name == TRIPLE.name else ():
                if not any(node.ast_type == ASTType.Interval for node in descendants(argument)):
                    refuse_name(term := self._read(argument), self._position)
                    if self._is_in_head and place < 2:
                        refuse_literal(term, self._position)
            return symbol.update(**self.visit_children(symbol))

        return tree.update(symbol=inside(tree.symbol))

    def visit_Literal(self, tree: Tree) -> Tree:
        bound, self._body.bound = self._body.bound, self._body.bound - self._body.binding.get(tree, set())
        tree, self._body.bound = self._literal(tree), bound
        return tree

    def _literal(self, tree: Tree) -> Tree:
        atom = tree.atom
        if atom.ast_type == ASTType.Comparison:
            return self._comparison(tree)
        if not (self._scope.makes_terms and _is_built_in(atom)) or tree in self._body.binding:
            return tree.update(atom=self.visit(atom))
        name, (term, *values) = atom.symbol.name, atom.symbol.arguments
        if values and tree.sign == ast.Sign.NoSign and any(variables_in(values[0])):
            value = self._computed(Operation(f"{VALUE} {name}", (as_expression(self._read(term)),)))
            return tree.update(atom=self._equation(self.visit(values[0]), value))
        arguments = tuple(as_expression(self._read(each)) for each in (term, *values) if self._is_bound(each))
        return self._test(tree, Operation(f"{IS} {name}", arguments))

    def _comparison(self, literal: Tree) -> Tree:
        atom: Tree = literal.atom
        binds = literal in self._body.binding
        sides = [atom.term, *(guard.term for guard in atom.guards)]
        are_equated = [guard.comparison for guard in atom.guards] == [ComparisonOperator.Equal]
        if binds or (are_equated and any(side.ast_type == ASTType.Interval for side in sides)):
            return literal.update(atom=atom.update(**self.visit_children(atom)))
        terms = list(map(self._read, sides))
        operators = [operator_of(guard) for guard in atom.guards]
        if operators in (["="], ["<>"]) and any(isinstance(term, str) and is_iri(term) for term in terms):
            return literal.update(atom=atom.update(**self.visit_children(atom)))
        test, *others = (comparison(*each) for each in zip(operators, terms, terms[1:], strict=False))
        for other in others:
            test = Operation("&&", (test, other))
        return self._test(literal, test)

    def _test(self, literal: Tree, test: Operation) -> Tree:
        """After a type error, neither the test nor its negation holds."""
        wanted = FALSE if literal.sign == ast.Sign.Negation else TRUE
        holds = self._equation(self._computed(test, otherwise=UNDEFINED), self._text(self._names[wanted]))
        if literal in self._body.literals:
            self._body.tests.append(Computation(test, wanted))
        return literal.update(sign=ast.Sign.NoSign, atom=holds)

    @staticmethod
    def _equation(left: Tree, right: Tree) -> Tree:
        return ast.Comparison(left, [ast.Guard(ComparisonOperator.Equal, right)])

    def visit_ConditionalLiteral(self, tree: Tree) -> Tree:
        with self._within(tree.condition) as hoisted:
            condition, literal = self._premises(tree.condition), self.visit(tree.literal)
        return tree.update(literal=literal, condition=[*condition, *hoisted])

    def visit_Disjunction(self, tree: Tree) -> Tree:
        """A failed call must drop the whole rule. To drop one alternative would force the others."""
        return tree.update(
            elements=[self.visit(e) if e.condition else e.update(literal=self.visit(e.literal)) for e in tree.elements]
        )

    # Aggregates

    def visit_Aggregate(self, tree: Tree) -> Tree:
        return tree.update(**self._guards(tree, _INTEGER), elements=self._each(tree.elements))

    def visit_BodyAggregate(self, tree: Tree) -> Tree:
        needed = Needed("ordered", next(self._numbers)) if AggregateFunction(tree.function) in _EXTREMA else _INTEGER
        elements = []
        for element in tree.elements:
            holder = element.condition if tree.ast_type == ASTType.HeadAggregate else element
            with self._within(holder.condition) as hoisted:
                condition = self._premises(holder.condition)
                weighted = int(AggregateFunction(tree.function) != AggregateFunction.Count)
                written = list(element.terms)
                terms = [*(self._checked(t, needed) for t in written[:weighted]), *self._each(written[weighted:])]
                parts = {"literal": self.visit(holder.literal)} if holder is not element else {}
            inner = holder.update(**parts, condition=[*condition, *hoisted])
            elements.append(
                inner.update(terms=terms) if holder is element else element.update(terms=terms, condition=inner)
            )
        return tree.update(**self._guards(tree, needed), elements=elements)

    visit_HeadAggregate = visit_BodyAggregate

    def _guards(self, tree: Tree, needed: Needed) -> dict[str, Tree]:
        guards = {key: guard for key in ("left_guard", "right_guard") if (guard := getattr(tree, key))}
        for guard in guards.values() if needed != _INTEGER else ():
            if guard in self._body.binding:  # An empty #min or #max is no value to go on with.
                self._hoist(f"#inf < {guard.term} < #sup")
        return {
            key: guard if guard in self._body.binding else guard.update(term=self._checked(guard.term, needed))
            for key, guard in guards.items()
        }


class _Intervals(ast.Transformer):
    def __init__(self, replacement: object) -> None:
        self.visit_Interval = replacement


def _needs_no_call(literal: Tree) -> bool:
    """Whether it is an atom, perhaps negated, of variables, constants and function terms."""
    if (
        literal.ast_type != ASTType.Literal
        or literal.atom.ast_type != ASTType.SymbolicAtom
        or _is_built_in(literal.atom)
    ):
        return False
    return not any(map(_is_computed, descendants(literal)))


def _is_computed(tree: Tree) -> bool:
    return tree.ast_type in _COMPUTED or (tree.ast_type == ASTType.Function and bool(tree.external))


def _is_built_in(atom: Tree) -> bool:
    if atom.ast_type != ASTType.SymbolicAtom or atom.symbol.ast_type != ASTType.Function:
        return False
    return Predicate(atom.symbol.name, len(atom.symbol.arguments)) in BUILT_IN


def _bindings(literals: Sequence[Tree], outer: set[str]) -> tuple[set[str], dict[Tree, set[str]]]:
    """Return the variables that have values in a body or condition, and what gives them one besides plain atoms."""
    bound = set(outer)
    options: list[tuple[Tree, set[str], set[str]]] = []  # what may bind, which variables it needs, and which it gives
    ranges: list[tuple[Tree, set[str], set[str]]] = []  # the same, for what binds only if nothing else does
    for literal in (each for each in literals if each.ast_type == ASTType.Literal and each.sign == ast.Sign.NoSign):
        atom = literal.atom
        if _is_built_in(atom):
            options.append((atom, set(variables_in(atom.symbol.arguments[0])), _patterned(atom)))
            ranges.append((literal, set(), _patterned(atom)))
        elif atom.ast_type == ASTType.SymbolicAtom:
            bound |= _patterned(atom.symbol if is_plain_atom(literal) else atom.symbol.argument)
            ranges.append((literal, set(), set(variables_in(atom)) - {"_"}))
        elif atom.ast_type == ASTType.Comparison:
            if [guard.comparison for guard in atom.guards] == [ComparisonOperator.Equal]:
                sides = (atom.term, atom.guards[0].term)
                options += ((literal, set(variables_in(a)), _patterned(b)) for a, b in (sides, sides[::-1]))
            ranges.append((literal, set(), set(variables_in(atom)) - {"_"}))
        elif "left_guard" in atom.child_keys:
            guards = (g for g in (atom.left_guard, atom.right_guard) if g and g.comparison == ComparisonOperator.Equal)
            options += ((guard, set(), _patterned(guard.term)) for guard in guards)
    ranges.sort(key=lambda option: option[0].atom.ast_type == ASTType.Comparison)
    binding: dict[Tree, set[str]] = {}
    while found := next((o for o in (*options, *ranges) if o[1] <= bound and not o[2] <= bound), None):
        new = found[2] - bound
        is_bound_of_range = found in ranges and found[0].atom.ast_type == ASTType.Comparison
        for tree, _, variables in ranges if is_bound_of_range else [found]:  # `1 <= X, X <= 9` bind together.
            if variables & new:
                binding.setdefault(tree, set()).update(new)
        bound |= found[2]
    return bound, binding


def _patterned(tree: Tree) -> set[str]:
    """The named variables that matching gives a value: those outside arithmetic."""
    if tree.ast_type == ASTType.Variable:
        return {tree.name} - {"_"}
    if _is_computed(tree):
        return set()
    return {name for child in children(tree) for name in _patterned(child)}
