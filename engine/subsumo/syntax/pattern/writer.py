"""An ontological graph pattern as text, and as DOT."""

import re
from collections.abc import Iterator, Mapping
from urllib.parse import quote, unquote

from subsumo.model import pattern as ogp
from subsumo.model.pattern import ALWAYS, ANY, NEVER, Condition, OntologicalPattern
from subsumo.model.terms import Term, is_variable
from subsumo.syntax.dot import quoted
from subsumo.syntax.prefixes import Shortener

_WIDTH = 100
_UNDECLARED = "urn:x-undeclared-prefix:"
_NEEDS_ESCAPE = re.compile(r"[~!$&'()*+,;=/?#@]|^[-.]|\.$")


def undeclared(prefix: str) -> str:
    """Stands in for the namespace of a prefix until the data tells it."""
    return f"{_UNDECLARED}{quote(prefix)}/"


class PatternShortener(Shortener):
    """Shortens terms, and writes a name with an undeclared prefix as it was given."""

    def __call__(self, term: Term) -> str:
        if not term.startswith(f"<{_UNDECLARED}"):
            return super().__call__(term)
        prefix, _, local = term[1:-1].removeprefix(_UNDECLARED).partition("/")
        return unquote(prefix) + ":" + _NEEDS_ESCAPE.sub(r"\\\g<0>", local)


def described(pattern: OntologicalPattern) -> tuple[ogp.Vertex, ...]:
    """The vertices, with one that is always omitted for each answer variable that the pattern lacks."""
    names = {vertex.name for vertex in pattern.vertices}
    return (*pattern.vertices, *(ogp.Vertex(name, ANY, NEVER, ALWAYS) for name in pattern.answer if name not in names))


def write_pattern(pattern: OntologicalPattern, prefixes: Mapping[str, str]) -> str:
    spell = PatternShortener(prefixes)
    lines = [" ".join(("ANSWER", *pattern.answer))]
    for vertex in described(pattern):
        lines += _statement(f"VERTEX {_heading(vertex, spell)}", _clauses(vertex.condition, vertex.omission), spell)
    for edge in pattern.edges:
        terms = " ".join(spell(term) for term in (edge.source, edge.label, edge.target) if term)
        clauses = _clauses(edge.condition) if edge.label else [("WHERE", edge.condition)]
        lines += _statement(f"EDGE {terms}", clauses, spell)
    if pattern.condition != ALWAYS:
        lines += _wrapped("REQUIRE", pattern.condition, spell, "")
    declarations = [f"PREFIX {prefix}: <{namespace}>" for prefix, namespace in sorted(spell.used.items())]
    return "".join(f"{line}\n" for line in (*declarations, *lines))


def write_pattern_dot(pattern: OntologicalPattern, prefixes: Mapping[str, str]) -> str:
    """Answer vertices have two rings, those that may be omitted are dashed, and constants are boxes."""
    spell = PatternShortener(prefixes)

    def caption(heading: str, clauses: list[tuple[str, Condition]]) -> str:
        rows = (row for keyword, condition in clauses for row in _wrapped(keyword, condition, spell, "", _WIDTH // 2))
        return quoted("\n".join(filter(None, (heading, *rows))))

    nodes: dict[Term, str] = {}
    lines = ["rankdir=LR"]
    if pattern.condition != ALWAYS:
        lines.append(f"label={caption('', [('REQUIRE', pattern.condition)])}")
    for vertex in described(pattern):
        node = nodes[vertex.name] = f"n{len(nodes)}"
        label = caption(_heading(vertex, spell), _clauses(vertex.condition, vertex.omission))
        style = "" if vertex.omission == NEVER else ", style=dashed"
        lines.append(f"{node} [label={label}{style}{', peripheries=2' if vertex.name in pattern.answer else ''}]")
    for edge in pattern.edges:
        for end in (edge.source, edge.target):
            if not is_variable(end) and end not in nodes:
                nodes[end] = f"n{len(nodes)}"
                lines.append(f"{nodes[end]} [label={quoted(spell(end))}, shape=box]")
        label = caption(spell(edge.label) if edge.label else "", _clauses(edge.condition))
        lines.append(
            f"{nodes[edge.source]} -> {nodes[edge.target]} [label={label}{'' if edge.label else ', dir=none'}]"
        )
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _heading(vertex: ogp.Vertex, spell: PatternShortener) -> str:
    return vertex.name if vertex.label == ANY else f"{vertex.name} {spell(vertex.label)}"


def _clauses(condition: Condition, omission: Condition = NEVER) -> list[tuple[str, Condition]]:
    return [("WHERE", condition)] * (condition != ALWAYS) + [("OMIT IF", omission)] * (omission != NEVER)


def _statement(heading: str, clauses: list[tuple[str, Condition]], spell: PatternShortener) -> list[str]:
    line = " ".join((heading, *(f"{keyword} {' '.join(_words(condition, spell))}" for keyword, condition in clauses)))
    if len(line) <= _WIDTH:
        return [line]
    return [heading, *(row for keyword, condition in clauses for row in _wrapped(keyword, condition, spell, "  "))]


def _wrapped(
    keyword: str, condition: Condition, spell: PatternShortener, indent: str, width: int = _WIDTH
) -> list[str]:
    first, *others = _words(condition, spell)
    lines = [f"{indent}{keyword} {first}"]
    for word in others:
        if len(lines[-1]) + len(word) < width:
            lines[-1] += f" {word}"
        else:
            lines.append(f"{indent}  {word}")
    return lines


def _words(condition: Condition, spell: PatternShortener) -> Iterator[str]:
    """The pieces between which a line may break: each atom, with the connective and brackets around it."""
    match condition:
        case ogp.And(()) | ogp.Or(()):
            yield "ALWAYS" if condition == ALWAYS else "NEVER"
        case ogp.And(parts) | ogp.Or(parts):
            for index, part in enumerate(parts):
                words = list(_words(part, spell))
                if isinstance(condition, ogp.And) and len(words) > 1:
                    words[0], words[-1] = f"({words[0]}", f"{words[-1]})"
                if index:
                    words[0] = f"{'AND' if isinstance(condition, ogp.And) else 'OR'} {words[0]}"
                yield from words
        case ogp.Label(label, node):
            yield f"{spell(label)}({spell(node)})"
        case ogp.Link(label, source, target):
            yield f"{spell(label)}({spell(source)}, {spell(target)})"
        case ogp.ValueComparison(left, operator, right):
            yield f"{_side(left, spell)} {operator} {_side(right, spell)}"
        case ogp.Same(one, other):
            yield f"{spell(one)} = {spell(other)}"
        case ogp.Omitted(vertex):
            yield f"OMITTED({vertex})"


def _side(side: ogp.Attribute | Term, spell: PatternShortener) -> str:
    if not isinstance(side, ogp.Attribute):
        return spell(side)
    # A full stop right after a prefixed name or a number would be read as part of it.
    return f"{spell(side.node)}{'' if side.node[0] in '?_' else ' '}.{spell(side.property)}"
