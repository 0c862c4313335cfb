"""Terms as the integers that clingo sees, so that users' text never enters a program."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

import clingo

from subsumo.logic import solver
from subsumo.logic.dumps import legend
from subsumo.logic.forward_chaining import built_in_facts
from subsumo.logic.rule_files import RuleSet
from subsumo.model.errors import InputError
from subsumo.model.terms import Term, is_constant


class Numbering:
    """Gives each term the next number when first called with it. It can continue an `original` without changing it."""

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
        """Write facts that say what the terms from number `start` on are, with the built-in relations about them."""
        lines = []
        for term in islice(self.terms, start, None):  # which grows, since a literal brings its datatype
            lines.append(f"{constant if is_constant(term) else unknown}({self(term)}).")
            lines += (self.atom(predicate.name, row) + "." for predicate, row in built_in_facts(term))
        return "".join(lines) + "\n" + legend(islice(enumerate(self.terms), start, None))

    def solve(self, rules: RuleSet, facts: str, ordered: bool) -> defaultdict[str, list[Sequence[clingo.Symbol]]]:
        """Return the arguments of the shown atoms, by predicate, for rules that have one stable model.

        The program also gets term/1 for each term that has a number by now, and the built-ins.
        """
        program = "".join(statement.text(self) + "\n" for statement in rules.statements)
        atoms = next(solver.models(program + facts + self.declarations(0, "term", "term")), None)
        if atoms is None:
            sources = ", ".join(file.path.name for file in rules.files)
            raise InputError(f"the rules ({sources}) have no stable model", hint="start from the shipped files")
        rows: defaultdict[str, list[Sequence[clingo.Symbol]]] = defaultdict(list)
        for atom in sorted(atoms) if ordered else atoms:
            rows[atom.name].append(atom.arguments)
        return rows
