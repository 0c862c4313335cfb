"""Terms as the integers that clingo sees, so that users' text never enters a program."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable
from itertools import islice

from subsumo.logic.dumps import legend
from subsumo.logic.forward_chaining import built_in_facts
from subsumo.model.terms import Term, is_constant


class Numbering:
    """A copy goes on from the original without changing it."""

    def __init__(self, original: Numbering | None = None) -> None:
        self.terms: list[Term] = list(original.terms) if original else []
        self.numbers: ChainMap[Term, int] | dict[Term, int] = ChainMap({}, original.numbers) if original else {}

    def __call__(self, term: Term) -> int:
        if term not in self.numbers:
            self.numbers[term] = len(self.terms)
            self.terms.append(term)
        return self.numbers[term]

    def atom(self, predicate: str, terms: Iterable[Term]) -> str:
        return f"{predicate}({','.join(str(self(term)) for term in terms)})"

    def declarations(self, start: int, unknown: str, constant: str = "constant") -> str:
        """Facts that say what the terms from that number on are, with the built-in relations about them."""
        lines = []
        for term in islice(self.terms, start, None):  # which grows, since a literal brings its datatype
            lines.append(f"{constant if is_constant(term) else unknown}({self(term)}).")
            lines += (self.atom(predicate.name, row) + "." for predicate, row in built_in_facts(term))
        return "".join(lines) + "\n" + legend(islice(enumerate(self.terms), start, None))
