"""Axioms in Turtle, with their class expressions and lists written in place."""

from collections.abc import Callable, Iterable

from subsumo.model.terms import Term, Triple, is_blank
from subsumo.model.vocabulary import RDF
from subsumo.syntax.captions import LONGEST_LIST, WHERE_ALL_IS, Captioner, more

_MAX_DEPTH = 16
_MOST_TERMS = 60  # in one statement of a report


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
        return [self.statement(triple) for triple in triples if triple not in self._parts(triple[0])]

    def statement(self, triple: Triple) -> str:
        return f"{self.text(triple[0])} {self._verb(triple[1])} {self.text(triple[2])} ."

    def for_people(self, caption: Captioner) -> "BriefExpressions":
        return BriefExpressions(self._parts, caption)

    def text(self, term: Term, above: tuple[Term, ...] = ()) -> str:
        if not is_blank(term) or term in above or len(above) > _MAX_DEPTH or not (parts := self._parts(term)):
            return self._shorten(term)
        above = (*above, term)
        if items := self._items(term):
            return f"( {' '.join(self._listed(items, above))} )"
        return f"[ {' ; '.join(f'{self._verb(p)} {self.text(o, above)}' for _, p, o in sorted(parts))} ]"

    def _listed(self, items: list[Term], above: tuple[Term, ...]) -> list[str]:
        return [self.text(item, above) for item in items]

    def _verb(self, property_: Term) -> str:
        return "a" if property_ == RDF.type else self.text(property_)

    def _items(self, cell: Term) -> list[Term]:
        items: dict[Term, Term] = {}
        while cell not in items and RDF.first in (values := {p: o for _, p, o in self._parts(cell)}):
            items[cell], cell = values[RDF.first], values.get(RDF.rest, RDF.nil)
        return list(items.values())


class BriefExpressions(Expressions):
    """Cuts long lists, and shows labels. A statement stays valid Turtle, so it has its labels in a comment."""

    def __init__(self, parts: Callable[[Term], list[Triple]], caption: Captioner) -> None:
        super().__init__(parts, self._name)
        self._caption = caption
        self._written: list[Term] = []
        self._in_statement = self._is_cut = False

    def statement(self, triple: Triple) -> str:
        self._written, self._in_statement, self._is_cut = [], True, False
        text = super().statement(triple)
        remarks = [*self._caption.legend(self._written), *[f"a list is cut; {WHERE_ALL_IS}"] * self._is_cut]
        self._written, self._in_statement = [], False
        return f"{text}  # {', '.join(remarks)}" if remarks else text

    def _name(self, term: Term) -> str:
        self._written.append(term)
        return self._caption.bare(term) if self._in_statement else self._caption(term)

    def _listed(self, items: list[Term], above: tuple[Term, ...]) -> list[str]:
        shown: list[str] = []
        for item in items:
            rest = len(items) - len(shown)
            if shown and rest > 1 and (len(shown) >= LONGEST_LIST or len(self._written) >= _MOST_TERMS):
                self._is_cut = True
                return [*shown, f"_:and_{rest}_more" if self._in_statement else f"… {more(rest)}"]
            shown.append(self.text(item, above))
        return shown
