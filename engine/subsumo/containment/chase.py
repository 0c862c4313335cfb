"""The chase of a query on clingo, with disjunction, existential variables and equalities.

A query is contained in a union exactly when every branch of its chase matches one of the union's disjuncts. So we
ask clingo for a branch that matches none: there is no such branch, or it is a counterexample.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NoReturn

import clingo

from subsumo.logic import solver
from subsumo.logic.dependencies import TRIPLE
from subsumo.logic.numbering import Numbering
from subsumo.model.errors import LimitError, Position
from subsumo.model.swlf import EQUAL, Disjunct, QueryAtom
from subsumo.model.terms import Term, is_constant
from subsumo.monitor import checkpoint


@dataclass(frozen=True)
class Theory:
    """A program of dependencies and ontology facts, ready for queries to be added."""

    program: str
    numbering: Numbering
    facts: Sequence[QueryAtom]
    is_closed: bool = False
    left_out: Mapping[Position, str] = field(default_factory=dict)  # each rule that is not applied, with what it uses


@dataclass(frozen=True)
class ChaseBranch:
    """One outcome of the chase: what holds beyond the ontology, with one representative for each set of equal terms."""

    atoms: list[QueryAtom]
    representatives: dict[Term, Term]
    matches: list[int]  # the broader disjuncts that map into it

    def renamed(self, names: Mapping[Term, Term]) -> ChaseBranch:
        merged = {names.get(term, term): names.get(other, other) for term, other in self.representatives.items()}
        return ChaseBranch([atom.substituted(names) for atom in self.atoms], merged, self.matches)

    def of(self, term: Term) -> Term:
        return self.representatives.get(term, term)


class Chase:
    """The branches of a query's chase, and which of the `broader` disjuncts each matches.

    Any subset of the `optional` atoms can be switched on without grounding again.
    """

    def __init__(
        self,
        theory: Theory,
        query: Disjunct,
        broader: Sequence[Disjunct] = (),
        optional: Sequence[Sequence[QueryAtom]] = (),
        literals: Collection[Term] = (),
    ) -> None:
        numbering = self._numbering = Numbering(theory.numbering)
        lines = [f"must({numbering.atom(*atom)})." for atom in query.atoms]
        for index, atoms in enumerate(optional):
            lines += [f"{{on({index})}}.", *(f"must({numbering.atom(*atom)}):-on({index})." for atom in atoms)]
        lines += [f"literal({numbering(term)})." for term in literals]
        for index, disjunct in enumerate(broader):
            lines += _matching(index, disjunct, query.head, numbering)
        lines.append(numbering.declarations(len(theory.numbering.terms), "term" if broader else "variable"))
        self._grounded = solver.Grounded(theory.program + "\n".join(lines), _DepthFunctions())
        self._switches = [self._grounded.literal("on", index) for index in range(len(optional))]
        self._matches = [self._grounded.literal("matches", index) for index in range(len(broader))]
        self._invented: dict[clingo.Symbol, Term] = {}

    def is_possible(self, on: Collection[int] = (), avoiding: Iterable[int] = ()) -> bool:
        """Tell whether some branch matches none of the broader disjuncts in `avoiding`."""
        return self._grounded.is_satisfiable(self._assumptions(on, avoiding))

    def branch(self, on: Collection[int], avoiding: Iterable[int]) -> ChaseBranch | None:
        return self._read(self._grounded.shown(self._assumptions(on, avoiding)))

    def certain(self) -> ChaseBranch | None:
        """Return what all branches share, or None if there is no branch and so the query is unsatisfiable."""
        return self._read(self._grounded.shown(self._assumptions((), ()), "cautious"))

    def possible_values(self) -> list[tuple[Term, Term]]:
        """Pair each term with each constant that it equals in some branch."""
        shown = sorted(self._grounded.shown(self._assumptions((), ()), "brave") or ())
        pairs = (tuple(map(self._term, symbol.arguments)) for symbol in shown if symbol.name == "alias")
        return [(term, value) for term, value in pairs if is_constant(value)]

    def _assumptions(self, on: Collection[int], avoiding: Iterable[int]) -> list[int]:
        switches = [literal if index in on else -literal for index, literal in enumerate(self._switches) if literal]
        return [*switches, *(-literal for index in avoiding if (literal := self._matches[index]))]

    def _term(self, symbol: clingo.Symbol) -> Term:
        if symbol.type == clingo.SymbolType.Number:
            return self._numbering.terms[symbol.number]
        return self._invented.setdefault(symbol, f"_:{symbol.name}_{len(self._invented) + 1}")

    def _read(self, shown: Sequence[clingo.Symbol] | None) -> ChaseBranch | None:
        if shown is None:
            return None
        atoms, matches, representatives = [], [], dict[Term, Term]()

        def rank(term: Term) -> tuple[int, int]:
            return "<?_".index(term[0].replace('"', "<")), self._numbering(term)

        for symbol in sorted(shown):
            if symbol.name == "matches":
                matches.append(symbol.arguments[0].number)
            elif symbol.name != "found":
                pair = sorted((representatives.get(term, term) for term in map(self._term, symbol.arguments)), key=rank)
                representatives = {term: pair[0] if old == pair[1] else old for term, old in representatives.items()}
                representatives[pair[1]] = pair[0]
            elif (atom := symbol.arguments[0]).name != EQUAL:
                atoms.append(QueryAtom(atom.name, tuple(map(self._term, atom.arguments))))
        merged = dict.fromkeys(atom.substituted(representatives) for atom in atoms)
        return ChaseBranch(
            list(merged), {term: other for term, other in representatives.items() if term != other}, matches
        )


class _DepthFunctions:
    """The functions that rules/chase-depth.lp calls."""

    def __init__(self) -> None:
        self._depths: dict[clingo.Symbol, clingo.Symbol] = {}

    def depth(self, term: clingo.Symbol) -> clingo.Symbol:
        checkpoint()
        if term.type != clingo.SymbolType.Function:
            return clingo.Number(0)
        if term not in self._depths:
            self._depths[term] = clingo.Number(1 + max((self.depth(a).number for a in term.arguments), default=0))
        return self._depths[term]

    def give_up(self, limit: clingo.Symbol) -> NoReturn:
        message = f"the chase made values {limit} levels deep and may never end"
        raise LimitError(message, hint="an equality or the query's own schema triples close a cycle of dependencies")


def _matching(index: int, disjunct: Disjunct, head: Sequence[Term], numbering: Numbering) -> Iterator[str]:
    """Write rules for matches(index). They drop one variable at a time, or grounding would list every match."""
    names = {variable: f"V{number}" for number, variable in enumerate(disjunct.variables())}

    def part(predicate: str, *terms: Term, given: Term | None = None) -> tuple[str, set[str]]:
        arguments = [names.get(term) or str(numbering(term)) for term in terms]
        first = [] if given is None else [str(numbering(given))]
        return f"{predicate}({','.join((*first, *arguments))})", set(arguments) & set(names.values())

    renamed = {TRIPLE: "matchable", EQUAL: "same"}
    parts = [part(renamed.get(atom.predicate, atom.predicate), *atom.terms) for atom in disjunct.atoms]
    parts += [part("value", term, given=wanted) for wanted, term in zip(head, disjunct.head, strict=True)]
    for step in count():
        reach: dict[str, set[str]] = {}
        for _, variables in parts:
            for variable in sorted(variables):
                reach.setdefault(variable, set()).update(variables)
        if not reach:
            break
        variable = min(reach, key=lambda name: len(reach[name]))
        kept = reach[variable] - {variable}
        atom = f"partial({','.join((str(index), str(step), *sorted(kept)))})"
        yield f"{atom}:-{','.join(text for text, variables in parts if variables and variables <= reach[variable])}."
        parts = [*(entry for entry in parts if not (entry[1] and entry[1] <= reach[variable])), (atom, kept)]
    yield f"matches({index}):-{','.join(text for text, _ in parts)}."
