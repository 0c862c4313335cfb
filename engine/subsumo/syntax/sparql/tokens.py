"""SPARQL's tokens, and the terms that they spell. Turtle spells terms the same way."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple, NoReturn, TypeVar

import pyoxigraph

from subsumo.model.errors import InputError, LimitError, Position
from subsumo.model.terms import Term, literal, unescape
from subsumo.model.vocabulary import RDF, XSD

Item = TypeVar("Item")

MAX_NESTING = 64

_LETTER = r"[^\s\x00-@\[-`{-\xb6]"  # ASCII letters, and all beyond ASCII that could be in a name
_WORD = r"[^\s\x00-/:-@\[-^`{-\xb6]"  # the same with digits and _
_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[-_~.!$&'()*+,;=/?\#@%]"
_LOCAL = rf"(?:{_WORD}|:|{_ESCAPE})(?:\.*+(?:{_WORD}|[-:]|{_ESCAPE}))*+"
_TAIL = rf"(?:\.*+(?:{_WORD}|-))*+"
_IRI = r'<(?:[^<>"{}|^`\\\x00-\x20]|\\[uU])*+>'
_STRING = "|".join(
    rf"{quote * 3}(?:{quote}{{0,2}}+(?:[^{quote}\\]|\\.))*+{quote * 3}|{quote}(?:[^{quote}\\\n\r]|\\.)*+{quote}"
    for quote in "\"'"
)
_ESCAPE_OR_QUOTED = re.compile(
    rf"(?P<escape>\\u[0-9A-Fa-f]{{4}}|\\U[0-9A-Fa-f]{{8}})|\\.|{_STRING}|{_IRI}|#[^\n\r]*+", re.DOTALL
)
_TOKEN = re.compile(
    rf"""(?:[\s\ufeff]|\#[^\n\r]*+)*+(?:
      (?P<variable>[?$]{_WORD}++)
    | (?P<iri>{_IRI})
    | (?P<name>(?:{_LETTER}{_TAIL})?:(?:{_LOCAL})?)
    | (?P<blank>_:{_WORD}{_TAIL})
    | (?P<string>{_STRING})
    | (?P<number>[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][+-]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+))
    | (?P<language>@[A-Za-z]+(?:-[A-Za-z0-9]+)*)
    | (?P<word>[A-Za-z][A-Za-z0-9_]*)
    | (?P<symbol>&&|\|\||!=|<=|>=|\^\^|.)
    | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_STRAY = {
    '"': "close the string on the same line",
    "'": "close the string on the same line",
    "<": "an IRI ends with > and holds no space",
    **dict.fromkeys("\u201c\u201d\u2018\u2019", 'use straight quotes: "'),
}


class Span(NamedTuple):
    start: int
    end: int


class Token(NamedTuple):
    kind: str
    text: str
    offset: int
    end: int  # not always `offset + len(text)`, since the text has its codepoint escapes resolved
    key: str  # what the grammar matches: a symbol, a keyword in upper case, or nothing


def tokenize(text: str) -> Iterator[Token]:
    resolved, original = _without_escapes(text) if "\\u" in text or "\\U" in text else (text, range(len(text) + 1))
    for match in _TOKEN.finditer(resolved):
        kind = str(match.lastgroup)
        key = match[kind].upper() if kind in ("word", "symbol") else ""
        yield Token(kind, match[kind], original[match.start(kind)], original[match.end(kind)], key)
        if kind == "end":
            return


def _without_escapes(text: str) -> tuple[str, Sequence[int]]:
    """Resolve the codepoint escapes in names and keywords. Returns the new text, and each character's old offset.

    Strings and IRIs resolve their own, so that an escaped quote does not end a string.
    """
    pieces: list[str] = []
    offsets = array("q")
    done = 0
    for match in _ESCAPE_OR_QUOTED.finditer(text):
        if match["escape"]:
            with suppress(ValueError):  # the parser then stumbles over the backslash, and says where
                pieces += (text[done : match.start()], unescape(match[0]))
                offsets.extend(range(done, match.start() + 1))
                done = match.end()
    offsets.extend(range(done, len(text) + 1))
    return "".join((*pieces, text[done:])), offsets


def resolve_iri(reference: str, base: str | None) -> Term:
    """The IRI that a reference stands for. Raises ValueError if there is none."""
    try:
        return str(pyoxigraph.NamedNode(reference))
    except ValueError:
        if base is None or re.search(r'[<>"\\\s]', reference):
            raise
    try:
        statement = f"<{reference}> <a:> <a:> ."
        return str(next(pyoxigraph.parse(statement, pyoxigraph.RdfFormat.TURTLE, base_iri=base)).subject)
    except SyntaxError as error:
        raise ValueError(error.msg.partition(": ")[2]) from None


class TermParser:
    """A cursor over tokens that reads terms. `outside` gives the namespace of an undeclared prefix."""

    def __init__(self, text: str, source: str, outside: Callable[[str], str | None], base: str | None = None) -> None:
        self.text = text
        self.source = source
        self.base = base
        self.prefixes: dict[str, str] = {}
        self._outside = outside
        self._tokens = tokenize(text)
        self._depth = 0
        self.token = self.previous = next(self._tokens)

    def advance(self) -> Token:
        self.previous, self.token = self.token, next(self._tokens, self.token)
        return self.previous

    def accept(self, *keys: str) -> str | None:
        return self.advance().key if self.token.key in keys else None

    def expect(self, key: str, hint: str | None = None) -> None:
        if not self.accept(key):
            self.unexpected(key if key.isalpha() else f"'{key}'", hint)

    def separated(self, separator: str, read: Callable[[], Item]) -> list[Item]:
        items = [read()]
        while self.accept(separator):
            items.append(read())
        return items

    def finish(self, what: str = "text") -> None:
        if self.token.kind != "end":
            self.unexpected(f"the end of the {what}")

    def position(self, token: Token | None = None) -> Position:
        return Position.at(self.source, self.text, (token or self.token).offset)

    def fail(self, message: str, hint: str | None = None, token: Token | None = None) -> NoReturn:
        raise InputError(message, self.position(token), hint)

    def unexpected(self, wanted: str, hint: str | None = None) -> NoReturn:
        found = "the end of the text" if self.token.kind == "end" else repr(self.token.text[:40])
        before = " ".join(self.text[max(0, self.token.offset - 30) : self.token.offset].split())
        hint = _STRAY.get(self.token.key) or hint or f"look at the text just before: {before!r}"
        self.fail(f"expected {wanted}, found {found}", hint)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            message = f"brackets nest more than {MAX_NESTING} levels deep"
            raise LimitError(message, self.position(), "write the query with less nesting")
        yield
        self._depth -= 1

    def variable(self) -> Term:
        if self.token.kind != "variable":
            self.unexpected("a variable")
        return "?" + self.advance().text[1:]

    def iri(self) -> Term:
        token = self.token
        if token.kind not in ("iri", "name"):
            self.unexpected("an IRI", "write an IRI as <http://...> or as prefix:name")
        try:
            if token.kind == "iri":
                return resolve_iri(unescape(self.advance().text[1:-1]), self.base)
            prefix, _, local = token.text.partition(":")
            namespace = self._namespace(prefix)
            self.advance()
            return resolve_iri(namespace + local.replace("\\", ""), None)
        except ValueError as error:
            self.fail(f"{token.text} is not a valid IRI: {error}", "write it in full, as <http://...>", token)

    def predicate(self) -> Term:
        if self.token.text == "a":
            self.advance()
            return RDF.type
        return self.iri()

    def declare_prefix(self) -> None:
        """Read what follows the keyword PREFIX."""
        prefix, _, local = self.token.text.partition(":")
        if self.token.kind != "name" or local:
            self.unexpected("a prefix with its colon", "write PREFIX ex: <http://example.org/>")
        self.advance()
        self.prefixes[prefix] = self._declared_iri()

    def _declared_iri(self) -> str:
        if self.token.kind != "iri":
            self.unexpected("an IRI in angle brackets")
        return self.iri()[1:-1]

    def _namespace(self, prefix: str) -> str:
        if prefix not in self.prefixes:
            namespace = self._outside(prefix)
            if namespace is None:
                hint = f"add PREFIX {prefix}: <...>"
                if self.token.text.startswith(("http:", "https:")):
                    hint = "put a full IRI in angle brackets: <http://...>"
                self.fail(f"the prefix {prefix}: is not declared", hint)
            self.prefixes[prefix] = namespace
        return self.prefixes[prefix]

    def at_constant(self) -> bool:
        return self.token.kind in ("iri", "name", "string", "number") or self.token.key in ("TRUE", "FALSE")

    def constant(self) -> Term:
        """An IRI or a literal."""
        if not self.at_constant():
            self.unexpected("an IRI or a literal", "write an IRI as <http://...> or as prefix:name")
        if self.token.kind in ("iri", "name"):
            return self.iri()
        if self.token.kind == "word":
            return literal(self.advance().text.lower(), XSD.boolean)
        if self.token.kind == "number":
            text = self.advance().text
            return literal(text, XSD.double if "e" in text.lower() else XSD.decimal if "." in text else XSD.integer)
        lexical = self.string()
        if self.token.kind == "language":
            return literal(lexical, language=self.advance().text[1:])
        return literal(lexical, self.iri()) if self.accept("^^") else literal(lexical)

    def string(self) -> str:
        if self.token.kind != "string":
            self.unexpected("a string")
        token = self.advance()
        quotes = 3 if token.text[:3] in ('"""', "'''") else 1
        try:
            return unescape(token.text[quotes:-quotes]).encode().decode()
        except UnicodeError:
            self.fail("the string is not valid Unicode", "use UTF-8", token)
        except ValueError as error:
            self.fail(str(error), "write a backslash as \\\\", token)


def parse_term(text: str, source: str, outside: Callable[[str], str | None]) -> Term:
    """One IRI or literal in Turtle spelling, with `a` for rdf:type."""
    parser = TermParser("rdf:type" if text == "a" else text, source, outside)
    term = parser.constant()
    parser.finish("term")
    return term
