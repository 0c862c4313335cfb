"""The text of an ontological graph pattern. docs/patterns.md has the grammar."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import Any, Literal

from subsumo.model.errors import InputError, Position
from subsumo.model.pattern import (
    ALWAYS,
    ANY,
    NEVER,
    SOMETHING,
    Attribute,
    Condition,
    Edge,
    Label,
    Link,
    Omitted,
    OntologicalPattern,
    Same,
    ValueComparison,
    Vertex,
    all_of,
    any_of,
    vertices_of,
)
from subsumo.model.terms import Term, is_iri, is_variable
from subsumo.syntax.sparql.tokens import TermParser, Token

OPERATORS: tuple[Literal["=", "!=", "<", "<=", ">", ">="], ...] = ("=", "!=", "<", "<=", ">", ">=")

_CONDITIONS = "a condition looks like :Class(?x), :property(?x, ?y), ?x.:attribute < 3, ?x = ?y or OMITTED(?x)"
_STATEMENTS = "after its PREFIX lines, a pattern has lines such as VERTEX ?x :Class and EDGE ?x :property ?y"


class PatternParser(TermParser):
    def __init__(self, text: str, source: str, outside: Callable[[str], str | None], base: str | None = None) -> None:
        super().__init__(text, source, outside, base)
        self.has_answer = False
        self._first_use: dict[Term, Token] = {}

    def pattern(self) -> OntologicalPattern:
        """Read a whole pattern. Without an ANSWER line, the answer is every vertex."""
        while self.accept("PREFIX"):
            self.declare_prefix()
        answer: list[Term] = []
        vertices: dict[Term, Vertex] = {}
        edges: list[Edge] = []
        required: list[Condition] = []
        while self.token.kind != "end":
            if self.accept("ANSWER"):
                if self.has_answer:
                    self.fail("the pattern has a second ANSWER", "list all its vertices in one", self.previous)
                self.has_answer = True
                while self.token.kind == "variable":
                    answer.append(self._unseen(answer, "is in the answer already", "list it once"))
            elif self.accept("VERTEX"):
                name = self._unseen(vertices, "is described already", "join its conditions with AND")
                vertices[name] = self._vertex(name)
            elif self.accept("EDGE"):
                edges.append(self._edge())
            elif self.accept("REQUIRE"):
                required.append(self.condition())
            else:
                self.unexpected("ANSWER, VERTEX, EDGE or REQUIRE", _STATEMENTS)
            self.accept(".")
        everything = with_ends(vertices.values(), edges)
        names = tuple(answer) if self.has_answer else tuple(vertex.name for vertex in everything)
        pattern = OntologicalPattern(names, everything, tuple(edges), all_of(required))
        check_vertices(pattern, lambda name: self.position(self._first_use[name]))
        return pattern

    def variable(self) -> Term:
        token, name = self.token, super().variable()
        self._first_use.setdefault(name, token)
        return name

    def _unseen(self, seen: Iterable[Term], complaint: str, hint: str) -> Term:
        if (name := self.variable()) in seen:
            self.fail(f"{name} {complaint}", hint, self.previous)
        return name

    def _vertex(self, name: Term) -> Vertex:
        label = self.label() if self.token.kind in ("iri", "name") or self.token.key == ANY else ANY
        condition = self.condition() if self.accept("WHERE") else ALWAYS
        if not self.accept("OMIT"):
            return Vertex(name, label, condition)
        self.expect("IF", "write OMIT IF and a condition, which may be ALWAYS")
        return Vertex(name, label, condition, self.condition())

    def _edge(self) -> Edge:
        source = self.end()
        token = self.token
        middle = self.label() if token.key == ANY or token.text == "a" else self.end()
        if middle != ANY and self.accept("WHERE"):
            return Edge(source, None, middle, self.condition())
        if middle != ANY and not is_iri(middle):
            hint = "write EDGE ?x :property ?y, or * for any property, or EDGE ?x ?y WHERE and a condition"
            self.fail("the edge has no label", hint, token)
        return Edge(source, middle, self.end(), self.condition() if self.accept("WHERE") else ALWAYS)

    def label(self) -> Term:
        return self.accept(ANY) or self.predicate()

    def end(self) -> Term:
        if self.token.kind != "variable" and not self.at_constant():
            self.unexpected("a vertex or a constant", "write ?name, prefix:name, <http://...> or a literal")
        return self.variable() if self.token.kind == "variable" else self.constant()

    def node(self) -> Term:
        return self.accept(SOMETHING) or self.end()

    def condition(self) -> Condition:
        alternatives = [[self._primary()]]
        while connective := self.accept("AND", "&&", "OR", "||"):
            if connective in ("OR", "||"):
                alternatives.append([])
            alternatives[-1].append(self._primary())
        return any_of(map(all_of, alternatives))

    def _primary(self) -> Condition:
        if constant := self.accept("ALWAYS", "NEVER"):
            return ALWAYS if constant == "ALWAYS" else NEVER
        if self.accept("("):
            with self.nested():
                condition = self.condition()
            self.expect(")")
            return condition
        if self.accept("OMITTED"):
            self.expect("(")
            omitted = Omitted(self.variable())
            self.expect(")")
            return omitted
        if self.accept(ANY):
            self.expect("(")
            return self._arguments(ANY)
        if not (self.token.kind == "variable" or self.token.key == SOMETHING or self.at_constant()):
            self.unexpected("a condition", _CONDITIONS)
        first = self.node()
        if is_iri(first) and self.accept("("):
            return self._arguments(first)
        if self.accept("."):
            return self._comparison(Attribute(first, self.iri()))
        self.expect("=", _CONDITIONS)
        return Same(first, self.node())

    def _arguments(self, label: Term) -> Condition:
        first = self.node()
        if label != ANY and self.accept(")"):
            return Label(label, first)
        self.expect(",", _CONDITIONS)
        link = Link(label, first, self.node())
        self.expect(")", _CONDITIONS)
        return link

    def _comparison(self, left: Attribute) -> ValueComparison:
        operator: Any = self.accept(*OPERATORS) or self.unexpected(f"one of {' '.join(OPERATORS)}", _CONDITIONS)
        right = self.node()
        # A full stop may also end the statement, but then no IRI follows it.
        if self.accept(".") and self.token.kind in ("iri", "name"):
            return ValueComparison(left, operator, Attribute(right, self.iri()))
        if is_variable(right) or right == SOMETHING:
            self.unexpected(f"an attribute of {right}", f"compare with a constant, or with {right}.:attribute")
        return ValueComparison(left, operator, right)


def with_ends(vertices: Iterable[Vertex], edges: Sequence[Edge]) -> tuple[Vertex, ...]:
    """The vertices, then a plain one for each end of an edge that is not among them."""
    named = {vertex.name: vertex for vertex in vertices}
    ends = (end for edge in edges for end in (edge.source, edge.target) if is_variable(end) and end not in named)
    return (*named.values(), *map(Vertex, dict.fromkeys(ends)))


def check_vertices(pattern: OntologicalPattern, place: Callable[[Term], Position]) -> None:
    names = dict.fromkeys(vertex.name for vertex in pattern.vertices)
    conditions = [pattern.condition, *(edge.condition for edge in pattern.edges)]
    conditions += (condition for vertex in pattern.vertices for condition in (vertex.condition, vertex.omission))
    for name in (*pattern.answer, *(name for condition in conditions for name in vertices_of(condition))):
        if name not in names:
            near = get_close_matches(name, names, 1)
            hint = f"did you mean {near[0]}?" if near else f"add VERTEX {name}; in a condition, _ stands for anything"
            raise InputError(f"{name} is not a vertex of the pattern", place(name), hint)
