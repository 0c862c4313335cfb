"""RQL text to a syntax tree, with errors in users' words."""

import re
from functools import cache
from importlib.resources import files

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from subsumo.model.errors import InputError, LimitError, Position
from subsumo.syntax.sparql.tokens import MAX_NESTING

_DESCRIPTIONS = {
    "NAME": "a name",
    "CLASS_VARIABLE": "a variable",
    "IRI": "an IRI",
    "LITERAL": "a literal",
    "$END": "the end of the query",
}
_ONLY_EQUALITIES = "WHERE takes = and <= between classes or properties, joined by AND"
_HINTS = {
    **dict.fromkeys(("LIKE", "NOT", "IN", "EXISTS", "!", ">"), _ONLY_EQUALITIES),
    **dict.fromkeys(("INTERSECT", "MINUS"), "queries combine only by UNION"),
    **dict.fromkeys("\"'", "close the string on the same line"),
    **dict.fromkeys("\u201c\u201d\u2018\u2019", 'use straight quotes: "'),
    "OR": "write one SELECT for each alternative, joined by UNION",
    "<": f"an IRI ends with > and holds no space; {_ONLY_EQUALITIES}",
    "?": "variables are X for a resource, $C for a class and @P for a property",
}
_EXAMPLE = "a query reads like SELECT X, Y FROM {X;Painter}paints{Y}, $C{Y} WHERE $C = Painting"
_BRACKET = re.compile(r"""[()]|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'|<[^<>"\s]*+>|&[^\s,;(){}]++|#[^\n\r]*+""")


def syntax_tree(text: str, source: str) -> Tree[Token]:
    _check_nesting(text, source)
    try:
        return _parser().parse(text)
    except UnexpectedInput as error:
        at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        offset = len(text.rstrip()) if at_end else error.pos_in_stream or 0
        found = re.match(r"[$@]?\w{1,40}|.?", text[offset:].rstrip())
        word = found[0] if found else ""
        wanted = _describe(error.interactive_parser.accepts())  # type: ignore[no-untyped-call]
        message = f"expected {wanted}, found {repr(word) if word else 'the end of the text'}"
        raise InputError(message, Position.at(source, text, offset), _HINTS.get(word.upper(), _EXAMPLE)) from None


def _check_nesting(text: str, source: str) -> None:
    depth = 0
    for token in _BRACKET.finditer(text):
        depth += (token[0] == "(") - (token[0] == ")")
        if depth > MAX_NESTING:
            message = f"brackets nest more than {MAX_NESTING} levels deep"
            raise LimitError(message, Position.at(source, text, token.start()), "UNION needs no brackets")


@cache
def _parser() -> Lark:
    grammar = files("subsumo.syntax.rql").joinpath("rql.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", propagate_positions=True)


def _describe(terminals: set[str]) -> str:
    def describe(name: str) -> str:
        if name in _DESCRIPTIONS:
            return _DESCRIPTIONS[name]
        spelling = _parser().get_terminal(name).pattern.value
        return spelling if spelling.isalpha() else f"'{spelling}'"

    *others, last = sorted(map(describe, terminals - {"PREFIXED", "PROPERTY_VARIABLE"}))
    return f"{', '.join(others)} or {last}" if others else last
