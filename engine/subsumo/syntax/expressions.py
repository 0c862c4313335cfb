"""Axioms in Turtle, with their class expressions and lists written in place."""

from collections.abc import Callable, Iterable

from subsumo.model.terms import Term, Triple, is_blank
from subsumo.model.vocabulary import RDF

_MAX_DEPTH = 16


class Expressions:
    """Writes class expressions in place. `parts` gives the triples that define a blank node.

    >>> Expressions(lambda node: [("_:r", "<on>", "<p>")] if node == "_:r" else [], str).lines([("<A>", "<in>", "_:r")])
    ['<A> <in> [ <on> <p> ] .']
    """

    def __init__(self, parts: Callable[[Term], list[Triple]], shorten: Callable[[Term], str]) -> None:
        self._parts = parts
        self._shorten = shorten

    def lines(self, triples: Iterable[Triple]) -> list[str]:
        """One for each triple that is no part of an expression."""
        whole = (triple for triple in triples if triple not in self._parts(triple[0]))
        return [f"{self.text(s)} {self._verb(p)} {self.text(o)} ." for s, p, o in whole]

    def text(self, term: Term, above: tuple[Term, ...] = ()) -> str:
        if not is_blank(term) or term in above or len(above) > _MAX_DEPTH or not (parts := self._parts(term)):
            return self._shorten(term)
        above = (*above, term)
        if items := self._items(term):
            return f"( {' '.join(self.text(item, above) for item in items)} )"
        return f"[ {' ; '.join(f'{self._verb(p)} {self.text(o, above)}' for _, p, o in sorted(parts))} ]"

    def _verb(self, property_: Term) -> str:
        return "a" if property_ == RDF.type else self.text(property_)

    def _items(self, cell: Term) -> list[Term]:
        items: dict[Term, Term] = {}
        while cell not in items and RDF.first in (values := {p: o for _, p, o in self._parts(cell)}):
            items[cell], cell = values[RDF.first], values.get(RDF.rest, RDF.nil)
        return list(items.values())
