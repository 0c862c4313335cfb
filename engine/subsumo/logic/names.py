"""How values are written for clingo, so that users' text never enters a program.

An integer that clingo can hold is its own number, and a node is its function term. Any other RDF term is a string of
digits, of which the first tells its kind.
"""

import re
from collections.abc import Iterable, Iterator

from subsumo.logic.computations import INFIMUM, SUPREMUM, Evaluator
from subsumo.logic.datalog import Argument
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.terms import Kind, Term
from subsumo.model.values import integer_term
from subsumo.model.vocabulary import XSD
from subsumo.syntax.rule_sizes import MAX_NUMBER

_INTEGER = re.compile(rf'"(0|-?[1-9][0-9]{{0,9}})"\^\^{re.escape(XSD.integer)}')
_MARK = re.compile(r"[(),]")

_KIND_DIGITS = {"?": 0, "_": 0, "<": 1, '"': 2}  # in the order of terms
# clingo sorts numbers before names, those before strings, and those before function terms.
_NUMBER = f"-{MAX_NUMBER}<={{0}}<={MAX_NUMBER}"
KIND_TESTS = {
    (Kind.IRI, False): '"1"<{0}<"2"',
    (Kind.IRI, True): 'not "1"<{0}<"2"',
    (Kind.LITERAL, False): f'#inf<{{0}}<"3", not {MAX_NUMBER}<{{0}}<"2"',
    (Kind.LITERAL, True): f'not {_NUMBER}, not "2"<{{0}}<"3"',
}


class Names(dict[Argument, str]):
    """The name of each value, made when it is first asked for."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._values: dict[str, Argument] = {}
        self._in_order = 0

    def name_in_order(self, values: Iterable[Argument]) -> None:
        """Before all others, name these values so that clingo sorts their strings as the terms are sorted."""
        for value in sorted(set(values), key=self._evaluator.rank):
            self.__missing__(value)
        self._in_order = len(self)

    def is_in_order(self, name: str) -> bool:
        return name[0] != '"' or int(name[2:-1]) < self._in_order

    def __missing__(self, value: Argument) -> str:
        if isinstance(value, Symbol):
            name = value.value if value in (INFIMUM, SUPREMUM) else value.value.replace("#", "__")
        elif node := self._evaluator.nodes.get(value):
            lone_comma = "," * (not node.name and len(node.arguments) == 1)
            name = f"{node.name}({','.join([self[argument] for argument in node.arguments])}{lone_comma})"
        elif (number := _INTEGER.fullmatch(value)) and abs(int(number[1])) <= MAX_NUMBER:
            name = number[1]
        else:
            name = f'"{_KIND_DIGITS[value[0]]}{len(self):08}"'
        self[value], self._values[name] = name, value
        return name

    def value(self, name: str) -> Argument:
        if (value := self._values.get(name)) is None:
            function, bracket, arguments = name.partition("(")
            if bracket:
                value = self._evaluator.node(function, self.row(arguments[:-1]))
            else:
                value = integer_term(int(name)) if name.lstrip("-").isdigit() else Symbol(name)
            self[value], self._values[name] = name, value
        return value

    def row(self, names: str) -> tuple[Argument, ...]:
        """Read the values of names that commas part."""
        return tuple([self.value(name) for name in (_outermost(names) if "(" in names else names.split(",")) if name])

    def strings(self) -> Iterator[tuple[str, Term]]:
        return ((name, value) for value, name in self.items() if name[0] == '"' and isinstance(value, str))


def _outermost(names: str) -> Iterator[str]:
    depth = start = 0
    for mark in _MARK.finditer(names):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if mark[0] == "," and not depth:
            yield names[start : mark.start()]
            start = mark.end()
    yield names[start:]
