"""What the computations of rules mean, on terms. Every engine either calls this or gives the same results.

An expression's function is a comparison, an arithmetic operator, a function of logic/functions.py, or one of these:

    #node f            the blank node for the function term f(...)
    #argument f 2 0    the first of the two arguments of a node that `f` made
    #is iri            whether a built-in predicate holds
    #value datatype    the second argument of a built-in predicate
    #same              its argument
    #never             no value
"""

from __future__ import annotations

import hashlib
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from subsumo.expressions.aggregates import aggregate
from subsumo.logic.built_ins import BUILT_INS
from subsumo.logic.datalog import Argument, Computation, Rule, is_rule_variable
from subsumo.logic.functions import applied, written_name
from subsumo.logic.syntax_tree import OPERATORS, Operation, RuleTerm, Symbol
from subsumo.model import algebra
from subsumo.model.errors import LimitError, Position, notify
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, is_literal
from subsumo.model.values import FALSE, TRUE, Number, integer_term, order_key, value_of
from subsumo.model.vocabulary import USUAL_PREFIXES
from subsumo.syntax.prefixes import Shortener

Binding: TypeAlias = dict[Argument, Argument]

NODE, ARGUMENT, IS, VALUE, SAME = "#node", "#argument", "#is", "#value", "#same"
NEVER = "#never"
INFIMUM, SUPREMUM = Symbol("#inf"), Symbol("#sup")
UNDEFINED = Symbol("#undefined")  # a summand that could not be computed
MAX_NESTING = 200

COMPARE: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BUILT_INS = {built_in.name: built_in for built_in in BUILT_INS}
_TOLERANT = ("IF", "COALESCE")  # These can have a value though an argument has none.


class Node(NamedTuple):
    """The function term that a blank node stands for."""

    name: str
    arguments: tuple[Argument, ...]
    rank: tuple[Any, ...]
    nesting: int


class TypeFault(Exception):
    """An expression has no value. If users should hear of that, the argument is the step that failed, on values."""


class Evaluator:
    """Evaluates the computations of one run of the rules. It remembers the nodes that it made.

    Type errors wait in `faults`, one for each rule, since the caller may yet find that the instance does not hold.
    """

    def __init__(self) -> None:
        self.nodes: dict[Argument, Node] = {}
        self.faults: dict[Position, str] = {}
        self._warned: set[Position] = set()

    def run(self, computations: Iterable[Computation], binding: Binding, position: Position) -> bool:
        """Add the computed variables to the binding. Return whether the rule fires.

        >>> double = Computation(Operation("*", ("?X", integer_term(2))), "?Y")
        >>> Evaluator().run([double], binding := {"?X": integer_term(4)}, Position("a.lp")), binding["?Y"][:3]
        (True, '"8"')
        """
        for expression, result, otherwise in computations:
            try:
                value = self.value(expression, binding)
            except TypeFault as fault:
                if fault.args and otherwise != TRUE and position not in self.faults:
                    self.faults[position] = written(fault.args[0])
                if otherwise is None:
                    return False
                value = otherwise
            except LimitError as error:
                raise type(error)(error.message, position, error.hint) from None
            if (binding.setdefault(result, value) if is_rule_variable(result) else result) != value:
                return False
        return True

    def value(self, term: RuleTerm, binding: Binding) -> Argument:
        if not isinstance(term, Operation):
            assert isinstance(term, str | Symbol)
            return binding.get(term, term)
        if term.function in _TOLERANT:
            return self._tolerant(term, binding)
        values = tuple([self.value(argument, binding) for argument in term.arguments])
        if term.function[0] == "#":
            return self._structural(term.function, values)
        if term.function == "-" and len(values) == 1:
            if isinstance(name := values[0], Symbol):
                return Symbol(signed(name.value))
            if node := self.nodes.get(name):
                return self.node(signed(node.name), node.arguments)
        if term.function in OPERATORS:
            result = self._compared(term.function, *values)
        else:
            result = applied(term.function, [value if isinstance(value, str) else None for value in values])
        if result is None:
            raise TypeFault(Operation(term.function, values))
        return result

    def _tolerant(self, call: Operation, binding: Binding) -> Term:
        values: list[Term | None] = []
        fault = None
        for argument in call.arguments:
            try:
                values.append(value if isinstance(value := self.value(argument, binding), str) else None)
            except TypeFault as error:
                fault = fault or error
                values.append(None)
        if (result := applied(call.function, values)) is None:
            raise fault or TypeFault(Operation(call.function, tuple(value or UNDEFINED for value in values)))
        return result

    def _compared(self, function: str, left: Argument, right: Argument) -> Term | None:
        if isinstance(left, str) and isinstance(right, str) and is_literal(left) and is_literal(right):
            return applied(function.replace("<>", "!="), [left, right])
        if function in ("=", "<>"):
            return TRUE if COMPARE[function](left, right) else FALSE
        if (_is_name(left) and _is_number(right)) or (_is_number(left) and _is_name(right)):
            holds = COMPARE[function](_is_number(right), _is_number(left))  # As in clingo, numbers precede names.
        else:
            holds = COMPARE[function](self.rank(left), self.rank(right))
        return TRUE if holds else FALSE

    def _structural(self, function: str, values: tuple[Argument, ...]) -> Argument:
        if function == NEVER:
            raise TypeFault
        if function == SAME:
            return values[0]
        kind, name, *numbers = function.split(" ")
        if kind == NODE:
            return self.node(name, values)
        if kind == ARGUMENT:
            node, (arity, place) = self.nodes.get(values[0]), map(int, numbers)
            if node is None or (node.name, len(node.arguments)) != (name, arity):
                raise TypeFault
            return node.arguments[place]
        row = _BUILT_INS[name].row(values[0]) if isinstance(values[0], str) else None
        if kind == IS:
            return TRUE if row and row[: len(values)] == values else FALSE
        if row is None:
            raise TypeFault
        return row[1]

    def node(self, name: str, arguments: tuple[Argument, ...]) -> Term:
        """Return the blank node for a function term. Its label is a hash, so it is the same in every run."""
        spelled = "\n".join((name, *(a if isinstance(a, str) else a.value for a in arguments)))
        digest = hashlib.blake2b(spelled.encode(errors="surrogatepass"), digest_size=12).hexdigest()
        if (label := f"_:{re.sub(r'[^A-Za-z0-9]', '', name) or 'tuple'}_{digest}") not in self.nodes:
            nesting = 1 + max((self.nodes[a].nesting for a in arguments if a in self.nodes), default=0)
            if nesting > MAX_NESTING:
                message = f"the rule seems to make new terms without end: they nest more than {MAX_NESTING} deep"
                raise LimitError(message, hint="keep it from applying to the nodes that it made")
            self.nodes[label] = Node(name, arguments, (), nesting)
        return label

    def rank(self, value: Argument) -> tuple[Any, ...]:
        """Return a sort key: names come first, then RDF terms as ORDER BY sorts them, then function terms."""
        if isinstance(value, Symbol):
            return {INFIMUM: (-1,), SUPREMUM: (3,)}.get(value, (0, value.value))
        if (node := self.nodes.get(value)) is None:
            return 1, order_key(value), value
        if not node.rank:
            rank = (2, len(node.arguments), node.name, *map(self.rank, node.arguments))
            self.nodes[value] = node = node._replace(rank=rank)
        return node.rank

    def _aggregate(self, rule: Rule, weights: Sequence[Argument]) -> Argument | None:
        function, position = rule.aggregate, rule.position
        if function == "COUNT":
            return integer_term(len(weights))
        if function != "SUM":
            return (min if function == "MIN" else max)(weights, key=self.rank)
        summands = [(weight if isinstance(weight, str) else None, 1) for weight in weights]
        if (total := aggregate(algebra.Aggregate("SUM", "?weight"), summands)) is None and UNDEFINED not in weights:
            odd = min((weight for weight in weights if not _is_number(weight)), key=self.rank)
            self.faults.setdefault(position, f"a #sum with {written(odd)}")
        return total

    def aggregated(self, rule: Rule, tuples: Iterable[Sequence[Argument]]) -> list[tuple[Argument, ...]]:
        """Return the facts that a rule with an aggregate derives from all the facts of its atom."""
        keys = rule.head.predicate.arity - 1
        groups = by_key((tuple(row[:keys]), row[keys]) for row in tuples)
        results = ((key, self._aggregate(rule, weights)) for key, weights in groups.items())
        return [(*key, result) for key, result in results if result is not None]

    def warn(self) -> None:
        """Warn of the faults, once for each rule."""
        for position, what in self.faults.items():
            if position not in self._warned:
                self._warned.add(position)
                # A SWRL rule has no line, and no such tests.
                how = "`@isNumeric(X) = true` or `N != 0` do" if position.line else "a data range atom does"
                notify(
                    f"{position}: the rule cannot compute {what}, and does not fire for such values. To skip them in "
                    f"silence, test first, as {how}"
                )


def _is_name(value: Argument) -> bool:
    return isinstance(value, Symbol) and value not in (INFIMUM, SUPREMUM)


def signed(name: str) -> str:
    """The name of a function term, or a name of clingo's, after a minus sign."""
    return f"-{name}".removeprefix("--")


def _is_number(value: Argument) -> bool:
    return isinstance(value, str) and isinstance(value_of(value), Number)


def template(term: RuleTerm, is_nested: bool = False) -> str:
    """Write an expression as in a rule, with `{}` for each of its leaves."""
    if not isinstance(term, Operation):
        return "{}"
    kind, _, name = term.function.partition(" ")
    if kind == SAME:
        return template(term.arguments[0], is_nested)
    if kind == "!":
        return f"not {template(term.arguments[0])}"
    if kind[0] == "#" or kind[0].isalpha() or len(kind) > 2:
        if kind == ARGUMENT:
            name = f"argument {int(name.split(' ')[-1]) + 1} of "
        return f"{name if kind[0] == '#' else written_name(kind)}({', '.join(map(template, term.arguments))})"
    operands = [template(argument, kind not in OPERATORS) for argument in term.arguments]
    text = f" {kind.replace('<>', '!=')} ".join(operands) if len(operands) > 1 else kind + operands[0]
    return f"({text})" if is_nested else text


def written(term: RuleTerm) -> str:
    """Write a value, or one step on values, for a message."""
    if isinstance(term, Operation):
        return template(term).format(*map(written, term.arguments))
    text = term.value if isinstance(term, Symbol) else Shortener(USUAL_PREFIXES)(str(term))
    return text if len(text) <= 90 else f"{text[:40]}...{text[-40:]}"
