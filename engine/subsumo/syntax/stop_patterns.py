"""Stop patterns: the triples to leave out of descriptions, one pattern to a line."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from subsumo.model.terms import Term, Triple, is_iri, is_literal, is_variable
from subsumo.syntax.sparql.tokens import TermParser

_HINT = "write one pattern to a line, such as: ?s rdfs:label ?o"


class StopPattern(NamedTuple):
    """Each place holds a constant, a variable, or the start of an IRI: one without its closing bracket."""

    subject: Term
    predicate: Term
    object: Term

    def matches(self, triple: Triple) -> bool:
        bound: dict[Term, Term] = {}
        for wanted, term in zip(self, triple, strict=True):
            if is_variable(wanted):
                if bound.setdefault(wanted, term) != term:
                    return False
            elif wanted != term and not (is_iri(wanted) and term.startswith(wanted)):
                return False
        return True


def stop_filter(patterns: Iterable[StopPattern]) -> Callable[[Triple], bool]:
    """Whether a triple matches one of the patterns."""
    everything = list(patterns)
    by_predicate: dict[Term, list[StopPattern]] = {}

    def stopped(triple: Triple) -> bool:
        predicate = triple[1]
        if predicate not in by_predicate:
            by_predicate[predicate] = [
                each for each in everything if is_variable(each.predicate) or predicate.startswith(each.predicate)
            ]
        return any(pattern.matches(triple) for pattern in by_predicate[predicate])

    return stopped


def parse_stop_patterns(text: str, source: str, outside: Callable[[str], str | None]) -> list[StopPattern]:
    """Read a file of stop patterns. `outside` gives the namespace of a prefix that it does not declare.

    >>> parse_stop_patterns("PREFIX : <a:>  \\n ?s :wiki* 'x' .", "list", lambda _: None)
    [StopPattern(subject='?s', predicate='<a:wiki', object='"x"')]
    """
    parser = _Parser(text, source, outside)
    patterns = []
    while parser.token.kind != "end":
        if parser.token.key == "PREFIX" or parser.token.text.lower() == "@prefix":
            parser.prefix()
        else:
            patterns.append(
                StopPattern(parser.place("a subject"), parser.place("a predicate"), parser.place("an object"))
            )
        if not parser.accept(".") and not parser.at_line_start():
            parser.unexpected("the end of the line", _HINT)
    return patterns


class _Parser(TermParser):
    def at_line_start(self) -> bool:
        return self.token.kind == "end" or "\n" in self.text[self.previous.end : self.token.offset]

    def prefix(self) -> None:
        self.advance()
        if self.token.kind != "name" or self.token.text.partition(":")[2]:
            self.unexpected("a prefix", "write PREFIX ex: <http://example.org/>")
        name = self.advance().text[:-1]
        self.prefixes[name] = self.iri()[1:-1]

    def place(self, what: str) -> Term:
        if what != "a subject" and self.at_line_start():
            self.fail(f"the pattern lacks {what}", _HINT, self.previous)
        if self.token.kind == "variable":
            return self.variable()
        if self.token.text == "a" and what == "a predicate":
            return self.predicate()
        if not self.at_constant():
            self.unexpected(what, _HINT)
        start, term = self.token, self.constant()
        if is_literal(term) and what != "an object":
            self.fail(f"a literal cannot be {what}", "write an IRI as <http://...> or as prefix:name", start)
        adjacent = self.token.offset == start.end
        return term[:-1] if is_iri(term) and adjacent and self.accept("*") else term
