"""An ontological graph pattern as JSON. Terms are spelled as in its text; conditions are trees."""

import json
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, TypeVar

from subsumo.model import pattern as ogp
from subsumo.model.errors import InputError, LimitError, Position
from subsumo.model.pattern import ALWAYS, ANY, NEVER, Condition, OntologicalPattern, all_of, any_of
from subsumo.model.terms import Term
from subsumo.syntax.pattern.parser import OPERATORS, PatternParser, check_vertices, with_ends
from subsumo.syntax.pattern.writer import PatternShortener, described
from subsumo.syntax.sparql.tokens import MAX_NESTING, resolve_iri

Part = TypeVar("Part")

_HINT = "compare it with what Pattern.to_json() writes"
_MAX_DEPTH = 2 * MAX_NESTING  # a pair of brackets holds two levels: an OR of ANDs


def write_json(pattern: OntologicalPattern, prefixes: Mapping[str, str]) -> str:
    spell = PatternShortener(prefixes)

    def side(value: ogp.Attribute | Term) -> object:
        return [spell(value.node), spell(value.property)] if isinstance(value, ogp.Attribute) else spell(value)

    def tree(condition: Condition) -> object:
        match condition:
            case ogp.And(parts):
                return {"and": list(map(tree, parts))} if parts else True
            case ogp.Or(parts):
                return {"or": list(map(tree, parts))} if parts else False
            case ogp.Label(label, node):
                return {"label": [spell(label), spell(node)]}
            case ogp.Link(label, source, target):
                return {"link": [spell(label), spell(source), spell(target)]}
            case ogp.ValueComparison(left, operator, right):
                return {"compare": [side(left), operator, side(right)]}
            case ogp.Same(one, other):
                return {"same": [spell(one), spell(other)]}
            case ogp.Omitted(vertex):
                return {"omitted": vertex}

    body = {
        "answer": pattern.answer,
        "vertices": [
            {"name": v.name, "label": spell(v.label), "where": tree(v.condition), "omit": tree(v.omission)}
            for v in described(pattern)
        ],
        "edges": [
            {
                "source": spell(edge.source),
                "label": edge.label and spell(edge.label),
                "target": spell(edge.target),
                "where": tree(edge.condition),
            }
            for edge in pattern.edges
        ],
        "require": tree(pattern.condition),
    }
    return json.dumps({"prefixes": dict(sorted(spell.used.items())), **body}, ensure_ascii=False) + "\n"


class JsonParser:
    """Has the attributes of a `PatternParser` that tell what was read."""

    def __init__(self, text: str, source: str, outside: Callable[[str], str | None]) -> None:
        self.prefixes: dict[str, str] = {}
        self.has_answer = False
        self._text = text
        self._source = source
        self._outside = outside

    def pattern(self) -> OntologicalPattern:
        try:
            document = json.loads(self._text.lstrip("\ufeff"), parse_int=float)
        except json.JSONDecodeError as error:
            position = Position(self._source, error.lineno, error.colno)
            raise InputError(f"the pattern is not valid JSON: {error.msg}", position, _HINT) from None
        except RecursionError:
            self._too_deep()
        fields = self._fields(document, prefixes={}, answer=None, vertices=[], edges=[], require=True)
        for prefix, namespace in self._of_type(fields["prefixes"], dict, "an object").items():
            try:
                self._part(f"{prefix}:", PatternParser.iri, lambda _: "urn:x:")
                self.prefixes[prefix] = resolve_iri(self._of_type(namespace, str, "a string"), None)[1:-1]
            except ValueError:
                self._expected("an IRI", namespace)
        edges = tuple(map(self._edge, self._of_type(fields["edges"], list, "a list")))
        listed = list(map(self._vertex, self._of_type(fields["vertices"], list, "a list")))
        self._each_once([vertex.name for vertex in listed])
        vertices = with_ends(listed, edges)
        self.has_answer = fields["answer"] is not None
        names = fields["answer"] if self.has_answer else [vertex.name for vertex in vertices]
        answer = [self._part(name, PatternParser.variable) for name in self._of_type(names, list, "a list")]
        self._each_once(answer)
        pattern = OntologicalPattern(tuple(answer), vertices, edges, self._condition(fields["require"]))
        check_vertices(pattern, lambda _: Position(self._source))
        return pattern

    def _vertex(self, value: object) -> ogp.Vertex:
        name, label, where, omit = self._fields(value, name=None, label=ANY, where=True, omit=False).values()
        name, label = self._part(name, PatternParser.variable), self._part(label, PatternParser.label)
        return ogp.Vertex(name, label, self._condition(where), self._condition(omit))

    def _edge(self, value: object) -> ogp.Edge:
        source, label, target, where = self._fields(value, source=None, label=None, target=None, where=True).values()
        source, target = self._part(source, PatternParser.end), self._part(target, PatternParser.end)
        label = None if label is None else self._part(label, PatternParser.label)
        return ogp.Edge(source, label, target, self._condition(where))

    def _condition(self, value: object, depth: int = 0) -> Condition:
        if depth > _MAX_DEPTH:
            self._too_deep()
        node, iri = PatternParser.node, PatternParser.iri
        match list(value.items()) if isinstance(value, dict) else value:
            case bool(truth):
                return ALWAYS if truth else NEVER
            case [("and" | "or" as connective, list(parts))]:
                return (all_of if connective == "and" else any_of)([self._condition(p, depth + 1) for p in parts])
            case [("label", [label, one])]:
                return ogp.Label(self._part(label, iri), self._part(one, node))
            case [("link", [label, one, other])]:
                return ogp.Link(self._part(label, PatternParser.label), self._part(one, node), self._part(other, node))
            case [("same", [one, other])]:
                return ogp.Same(self._part(one, node), self._part(other, node))
            case [("omitted", vertex)]:
                return ogp.Omitted(self._part(vertex, PatternParser.variable))
            case [("compare", [[one, attribute], symbol, right])] if symbol in OPERATORS:
                operator = OPERATORS[OPERATORS.index(symbol)]
                left = ogp.Attribute(self._part(one, node), self._part(attribute, iri))
                if isinstance(right, list) and len(right) == 2:
                    second = ogp.Attribute(self._part(right[0], node), self._part(right[1], iri))
                    return ogp.ValueComparison(left, operator, second)
                return ogp.ValueComparison(left, operator, self._part(right, PatternParser.constant))
        return self._expected("a condition", value)

    def _namespace(self, prefix: str) -> str | None:
        if prefix not in self.prefixes and (namespace := self._outside(prefix)) is not None:
            self.prefixes[prefix] = namespace
        return self.prefixes.get(prefix)

    def _part(
        self, value: object, read: Callable[[PatternParser], Term], outside: Callable[[str], str] | None = None
    ) -> Term:
        parser = PatternParser(self._of_type(value, str, "a term in a string"), "", outside or self._namespace)
        try:
            term = read(parser)
            parser.finish()
        except InputError as error:
            raise InputError(f"in {parser.text[:60]!r}: {error.message}", Position(self._source), error.hint) from None
        return term

    def _fields(self, value: object, **defaults: object) -> dict[str, Any]:
        fields = self._of_type(value, dict, "an object")
        for key in fields:
            if key not in defaults:
                self._expected(f"one of the keys {', '.join(defaults)}", key)
        return defaults | fields

    def _each_once(self, names: list[Term]) -> None:
        if len(set(names)) < len(names):
            self._expected("each vertex once", names)

    def _of_type(self, value: object, kind: type[Part], wanted: str) -> Part:
        return value if isinstance(value, kind) else self._expected(wanted, value)

    def _expected(self, wanted: str, value: object) -> NoReturn:
        raise InputError(f"expected {wanted}, found {json.dumps(value)[:60]}", Position(self._source), _HINT)

    def _too_deep(self) -> NoReturn:
        message = f"conditions nest more than {_MAX_DEPTH} levels deep"
        raise LimitError(message, Position(self._source), "write them with less nesting") from None
