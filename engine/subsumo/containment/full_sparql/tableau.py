"""Proving that a case lies within a union of others, by homomorphisms and by splitting on what those leave open.

If a target's atoms map into the case, the target holds unless one of its conditions fails or one of its absent cases is
present. Each of those is assumed in turn, on a branch that must close too. This is the method of Wei and Lausen,
"Containment of Conjunctive Queries with Safe Negation", with a bound on its depth. A branch that stays open describes
a graph that may be a counterexample.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import islice

from subsumo.checking.clashes import CLASH
from subsumo.containment.by_saturation import QuerySaturation
from subsumo.containment.evidence import ContainmentProver
from subsumo.containment.full_sparql.automata import Walks, is_regular
from subsumo.containment.full_sparql.cases import NEVER, QUAD, TRIPLE, Atom, Case, Opaque, Path, Table
from subsumo.containment.full_sparql.conditions import Condition, Knowledge, Truth, canonical
from subsumo.containment.full_sparql.induction import carried
from subsumo.containment.full_sparql.isomorphism import isomorphisms
from subsumo.containment.full_sparql.normal_form import normal_form
from subsumo.containment.full_sparql.unfolding import Unfoldable, Unfolder
from subsumo.entailment.background import Background
from subsumo.model.algebra import Call, mentioned
from subsumo.model.conjunctive import ConjunctiveQuery, head_mapping
from subsumo.model.terms import Term, Triple, is_literal
from subsumo.model.vocabulary import OWL
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import Homomorphism

MAX_EFFORT = 10_000  # counted in branches, and in targets that are tried on one
_BRANCH_EFFORT = 4
_MAX_DEPTH = 12
_MAX_MATCHES = 200  # of one target on one branch
_MAX_STEPS = 20_000  # in the search for those
_LOOK_AHEAD = 4


@dataclass(frozen=True)
class Goal:
    """That one of the `targets` holds wherever the `case` does. They share the case's variables, and have their own."""

    case: Case
    targets: tuple[Case, ...]
    assumed: tuple[Case, ...] = ()  # the absent cases of targets that this branch takes to be present
    split: tuple[Atom, ...] = ()  # the paths whose length this branch has chosen

    def substituted(self, terms: Mapping[Term, Term]) -> Goal:
        targets, assumed = (tuple(each.substituted(terms) for each in part) for part in (self.targets, self.assumed))
        # Whatever equals a named individual has a name.
        case = self.case.substituted(terms)
        case = replace(case, unnamed=case.unnamed.difference(terms.values()))
        return Goal(case, targets, assumed, Case(self.split).substituted(terms).atoms)


class Tableau:
    """`background` reasons over named terms. `unnamed`, if given, finds the matches that need unnamed individuals."""

    def __init__(
        self, unfolder: Unfolder, background: Background, can_clash: bool, unnamed: ContainmentProver | None
    ) -> None:
        self.unfolder = unfolder
        self.can_clash = can_clash
        self.unnamed = unnamed
        self.equates = background.program.equates
        self.saturation = cache(lambda triples, values=(): QuerySaturation(background, triples, values=values))
        self.closing: list[tuple[int, Case]] = []  # the targets that closed a branch, as they were matched
        self.effort = 0

    def follows(self, triples: tuple[Triple, ...], triple: Triple) -> bool:
        return bool(self.saturation(triples).index.matching([(term,) for term in triple]))

    def open_branches(self, goal: Goal, depth: int = _MAX_DEPTH) -> Iterator[Branch]:
        """Yield the branches that do not close. If there is none, the goal is proved."""
        checkpoint()
        self.effort += _BRANCH_EFFORT
        if (branch := Branch.of(goal, self)) is None:
            return
        splits: list[tuple[int, Case, list[Goal]]] = []
        for number, target in enumerate((*branch.goal.targets, *branch.goal.case.absent)):
            if self.effort > MAX_EFFORT:
                break
            self.effort += bool(target.atoms)
            for match in islice(branch.matches(target), _MAX_MATCHES):
                if (cases := branch.exceptions(match)) == []:
                    self.closing += [(number, match)] * (number < len(goal.targets))
                    return
                splits += [(number, match, cases)] if cases else []
        splits.sort(key=lambda split: len(split[2]))
        if depth and self.effort <= MAX_EFFORT:
            for number, match, cases in splits[:_LOOK_AHEAD] if len(splits) > 1 else ():
                closed = len(self.closing)
                self.closing += [(number, match)] * (number < len(goal.targets))
                if not any(next(self.open_branches(each, 0), None) for each in cases):
                    return
                del self.closing[closed:]
            if splits and splits[0][0] < len(goal.targets):
                self.closing.append(splits[0][:2])
            if (cases := splits[0][2] if splits else branch.choices() or branch.lengths()) is not None:
                for each in cases:
                    yield from self.open_branches(each, depth - 1)
                return
        yield branch


class Branch:
    """What is known on one branch."""

    def __init__(self, goal: Goal, known: Knowledge, tableau: Tableau) -> None:
        self.goal = goal
        self.known = known
        self.tableau = tableau
        self._variables = set(goal.case.variables())
        self._steps = 0
        self._literals = known.literals()
        stated = [(s, p, o) for kind, (s, p, o) in _of_kind(goal.case, TRIPLE)]
        constants = (term for atom in goal.case.atoms for term in atom.terms if is_literal(term))
        avoided = goal.case.unnamed.union(self._literals, constants)
        self.triples = tuple(dict.fromkeys((*stated, *carried(stated, goal.case.atoms, avoided, tableau.follows))))
        self.saturation = tableau.saturation(self.triples, self._literals)

    @classmethod
    def of(cls, goal: Goal, tableau: Tableau) -> Branch | None:
        """Return None if no graph has the case."""
        while True:
            stated = [terms for _, terms in _of_kind(goal.case, TRIPLE)]
            quads = [terms for _, terms in _of_kind(goal.case, QUAD)]
            stated += (terms[1:] for terms in quads if terms[1:])
            resources = dict.fromkeys(terms[0] for terms in (*stated, *quads))
            known = Knowledge(goal.case.conditions, resources, dict.fromkeys(terms[1] for terms in stated))
            if known.is_contradictory:
                return None
            if (equality := known.equality()) is None:
                break
            goal = goal.substituted(dict([equality]))
        branch = cls(goal, known, tableau)
        return None if tableau.can_clash and branch.saturation.closure.rows(CLASH) else branch

    def exceptions(self, match: Case) -> list[Goal] | None:
        """The goals that remain where a matched target fails. None if it is sure to."""
        goal, known = self.goal, self.known
        if not all(map(known.allows, match.conditions)) or any(map(self._is_present, match.absent)):
            return None
        failing = (Case(conditions=(each.negated(),)) for each in match.conditions if not known.implies(each))
        found = [replace(goal, case=goal.case.plus(each)) for each in failing]
        for absent in match.absent:
            if all(map(known.allows, absent.conditions)):
                case = goal.case.plus(self.tableau.unfolder.renamed(absent, self._variables))
                found.append(replace(goal, case=case, assumed=(*goal.assumed, absent)))
        return found

    def _is_present(self, case: Case) -> bool:
        if case in self.goal.assumed:
            return True
        matches = () if case.absent else islice(self.matches(case), _MAX_MATCHES)
        return any(all(map(self.known.implies, match.conditions)) for match in matches)

    def choices(self) -> list[Goal]:
        """Split on the rows of a VALUES, or on the few terms that a variable can be. Empty if there is neither."""
        goal = self.goal
        # A table that the latest condition tests is likeliest to close the branch by itself.
        tested = {v: place for place, each in enumerate(goal.case.conditions) for v in mentioned(each.expression)}
        tables = (atom for atom in goal.case.atoms if isinstance(atom.kind, Table))
        if table := max(
            tables, key=lambda atom: max((tested.get(t, -1) for t in atom.terms), default=-1), default=None
        ):
            assert isinstance(table.kind, Table)
            terms, rows = table.terms, sorted(table.kind.rows)
            goal = replace(goal, case=replace(goal.case, atoms=tuple(a for a in goal.case.atoms if a is not table)))
        elif choice := self.known.choice():
            terms, rows = (choice[0],), [(term,) for term in choice[1]]
        else:
            return []
        fitting = (mapping for row in rows if (mapping := head_mapping(terms, row)) is not None)
        never = replace(goal, case=goal.case.plus(NEVER))
        return [goal.substituted(mapping) for mapping in fitting] or [never]

    def lengths(self) -> list[Goal] | None:
        """Split on the length of a path. None if all are split."""
        goal = self.goal
        paths = [atom for atom in goal.case.atoms if isinstance(atom.kind, Path) and atom not in goal.split]
        # The middle of a long path is split once more, and then taken as it is.
        if not (paths := [atom for atom in paths if len(goal.split) < 2 or not atom.terms[0].startswith("?second#")]):
            return None
        try:
            cases = self.tableau.unfolder.lengths(paths[0])
        except Unfoldable:
            return None
        return [replace(goal, case=goal.case.plus(each), split=(*goal.split, paths[0])) for each in cases]

    def matches(self, target: Case) -> Iterator[Case]:
        """Yield the target with its own variables replaced, for each way in which its atoms hold here."""
        while equality := self._equality(target):
            target = target.substituted(equality)
        if not all(self.known.allows(each) for each in target.conditions if not _is_open(each, self._is_free)):
            return
        self._steps = 0
        for mapping in self._mappings(target.atoms, {}, target.unnamed):
            yield self._as_listed(target.substituted(mapping))

    def _as_listed(self, match: Case) -> Case:
        """A query does not see a derived `x owl:sameAs x`, so such a match needs the ends to differ."""
        atoms = _of_kind(match, TRIPLE) if self.tableau.equates else ()
        ends = [atom.terms[::2] for atom in atoms if atom.terms[1] == OWL.sameAs and atom not in self.goal.case.atoms]
        differing = tuple(Condition(Call("SAMETERM", pair), Truth.FALSE) for pair in ends)
        return match.plus(Case(conditions=differing)) if differing else match

    def _is_free(self, term: Term) -> bool:
        return term[0] == "?" and term not in self._variables

    def _equality(self, target: Case) -> Homomorphism | None:
        """A variable of the target's own, with the term that a condition says it is."""
        for condition in target.conditions:
            match canonical(condition):
                case Call("SAMETERM", (str(one), str(other))), Truth.TRUE:
                    for variable, term in ((one, other), (other, one)):
                        if self._is_free(variable) and not {variable, term} & (target.unnamed | self.goal.case.unnamed):
                            return {variable: term}
        return None

    def _mappings(
        self, atoms: Sequence[Atom], mapping: Homomorphism, unnamed: frozenset[Term]
    ) -> Iterator[Homomorphism]:
        self._steps += 1
        if not atoms or self._steps > _MAX_STEPS:
            yield from [mapping] * (not atoms)
            return
        checkpoint()

        def unknowns(atom: Atom) -> list[Term]:
            return [term for term in atom.terms if self._is_free(term) and term not in mapping]

        def cost(atom: Atom) -> tuple[bool, bool, int, bool]:
            own = unknowns(atom)
            return not unnamed.isdisjoint(own), isinstance(atom.kind, Table), len(own), atom.kind != TRIPLE

        atom = min(atoms, key=cost)
        rest, own = [each for each in atoms if each is not atom], unknowns(atom)
        terms = [None if term in own else mapping.get(term, term) for term in atom.terms]
        for image in self._images(atom, terms):
            pairs = dict(zip(atom.terms, image, strict=True))
            new = {variable: pairs[variable] for variable in own}
            agrees = all(
                (new | mapping).get(term, term) == value for term, value in zip(atom.terms, image, strict=True)
            )
            if agrees and all(v in unnamed or value not in self.goal.case.unnamed for v, value in new.items()):
                yield from self._mappings(rest, mapping | new, unnamed)
        # Nothing but their own atoms reads these variables, so they need no values.
        if (
            unnamed
            and unnamed.issuperset(term for each in atoms for term in unknowns(each))
            and unnamed.isdisjoint(mapping)
        ):
            yield from [mapping] * self._holds_unnamed(Case(tuple(atoms)).substituted(mapping))

    def _images(self, atom: Atom, terms: Sequence[Term | None]) -> Sequence[Sequence[Term]]:
        kind = atom.kind
        if kind == TRIPLE:
            return self.saturation.index.matching([None if term is None else (term,) for term in terms])
        if kind == QUAD:
            return [each[: len(terms)] for _, each in _of_kind(self.goal.case, QUAD) if len(each) >= len(terms)]
        if isinstance(kind, Table):
            within = [a.terms for a in self.goal.case.atoms if isinstance(a.kind, Table) and a.kind.rows <= kind.rows]
            return [*within, *(sorted(kind.rows) if None in terms else kind.rows & {tuple(terms)})]
        if isinstance(kind, Opaque):
            others = ((other, each) for other, each in self.goal.case.atoms if isinstance(other, Opaque))
            return [[each[place] for place in places] for other, each in others for places in _alike(kind, other)]
        assert isinstance(kind, Path)
        if not is_regular(kind.step):
            return [each for other, each in self.goal.case.atoms if other == kind]
        start, end = terms
        if start is None and end is not None:
            return [(each, end) for each in self._walks.ends(kind, end, backwards=True)]
        starts = [start] if start else dict.fromkeys(term for atom in self.goal.case.atoms for term in atom.terms)
        return [(first, last) for first in starts for last in self._walks.ends(kind, first, backwards=False)]

    @cached_property
    def _walks(self) -> Walks:
        paths = [atom for atom in self.goal.case.atoms if isinstance(atom.kind, Path) and is_regular(atom.kind.step)]

        def implied(triple: Triple) -> Sequence[Triple]:
            return self.tableau.saturation((triple,)).index.around(triple[0])

        return Walks(self.saturation.index, paths, self.goal.case.unnamed, self._literals, implied)

    def _holds_unnamed(self, target: Case) -> bool:
        prover, case = self.tableau.unnamed, self.goal.case
        if prover is None or any(kind != TRIPLE for kind, _ in target.atoms):
            return False
        head = tuple(variable for variable in target.variables() if variable in self._variables)
        in_triples = {term for triple in self.triples for term in triple}
        if not in_triples.issuperset(head) or any(term[0] == "_" for _, terms in target.atoms for term in terms):
            return False
        named = tuple(v for v in case.variables() if v in in_triples and v not in case.unnamed and v not in head)
        body = tuple((s, p, o) for _, (s, p, o) in target.atoms)
        return prover.contains(ConjunctiveQuery(head, self.triples, named), [ConjunctiveQuery(head, body)])


def _of_kind(case: Case, kind: str) -> list[Atom]:
    return [atom for atom in case.atoms if atom.kind == kind]


def _is_open(condition: Condition, is_free: Callable[[Term], bool]) -> bool:
    return any(map(is_free, mentioned(condition.expression)))


@lru_cache(maxsize=256)
def _alike(one: Opaque, other: Opaque) -> list[list[int]]:
    """For each renaming of one pattern into the other, the places of its variables among the other's."""
    trees = (normal_form(each.pattern, (), visible=each.variables) for each in (one, other))
    renamings = islice(isomorphisms(*trees), 24) if len(one.variables) == len(other.variables) else ()
    return [[other.variables.index(each[variable]) for variable in one.variables] for each in renamings]
