"""Whether a path must lead from one term to another, given some triples and other paths between terms.

The path is a finite automaton that reads a walk. An edge that is itself a path may be any of its words, so there the
automaton may be in any of several sets of states, and each of them must accept in the end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, lru_cache
from itertools import count
from typing import NamedTuple, TypeAlias

from subsumo.containment.full_sparql.cases import Atom, Path
from subsumo.model import algebra
from subsumo.model.algebra import BGP, STEP_END, STEP_START, Call, GraphPattern, Repetition
from subsumo.model.graphs import reachable
from subsumo.model.terms import Term, Triple, is_iri, is_literal
from subsumo.monitor import checkpoint
from subsumo.morphisms.homomorphism import TripleIndex

_FIRST, _LAST = 0, 1
_MAX_CONFIGURATIONS = 5_000


class Letter(NamedTuple):
    """A step along or against one property; or, if `is_negated`, along or against any but those."""

    properties: frozenset[Term]
    is_forward: bool
    is_negated: bool = False

    def reads(self, step: Letter) -> bool:
        if step.is_forward != self.is_forward:
            return False
        if step.is_negated:
            return self.is_negated and self.properties <= step.properties
        is_known = all(map(is_iri, step.properties))
        return (
            (not self.properties or (is_known and not step.properties & self.properties))
            if self.is_negated
            else step.properties == self.properties
        )


States: TypeAlias = frozenset[int]


class Automaton:
    """Thompson's construction. A letter of None reads nothing."""

    def __init__(self, path: Path, backwards: bool) -> None:
        self.moves: defaultdict[int, list[tuple[Letter | None, int]]] = defaultdict(list)
        self._numbers = count(2)
        ends = (STEP_END, STEP_START) if backwards else (STEP_START, STEP_END)
        self._add(Repetition(STEP_START, path.step, STEP_END, path.modifier), ends, _FIRST, _LAST)
        self.start = self._closed([_FIRST])
        self.is_nullable = _LAST in self.start

    def _add(self, pattern: GraphPattern, ends: tuple[Term, Term], origin: int, goal: int) -> None:
        """Let the words that lead from the first of the pattern's `ends` to the second lead from origin to goal."""
        match pattern:
            case BGP(((subject, property_, _),)):
                self.moves[origin].append((Letter(frozenset([property_]), subject == ends[0]), goal))
            case algebra.Filter(BGP(((subject, _, _),)), Call("!", (Call("IN", (_, *excluded)),))):
                self.moves[origin].append((Letter(frozenset(map(str, excluded)), subject == ends[0], True), goal))
            case algebra.Union(parts):
                for part in parts:
                    self._add(part, ends, origin, goal)
            case Repetition(subject, step, _, modifier):
                before, after = next(self._numbers), next(self._numbers)
                self._add(step, (STEP_START, STEP_END) if subject == ends[0] else (STEP_END, STEP_START), before, after)
                self.moves[origin] += [(None, before), *[(None, goal)] * (modifier != "+")]
                self.moves[after] += [(None, goal), *[(None, before)] * (modifier != "?")]
            case algebra.Distinct(inner) | algebra.Project(inner):
                self._add(inner, ends, origin, goal)
            case _:  # a sequence, whose steps share the stops between them
                parts = pattern.parts if isinstance(pattern, algebra.Join) else (pattern,)
                steps = [s for p in parts for s in ([BGP((t,)) for t in p.triples] if isinstance(p, BGP) else [p])]
                here = ends[0]
                while steps:
                    steps.remove(step := next(each for each in steps if here in _ends(each)))
                    (there,) = _ends(step) - {here}
                    self._add(step, (here, there), origin, origin := next(self._numbers) if steps else goal)
                    here = there

    def _closed(self, states: Iterable[int]) -> States:
        return frozenset(reachable(states, lambda state: [goal for letter, goal in self.moves[state] if not letter]))

    def after(self, states: States, steps: Collection[Letter]) -> States:
        """Read an edge that is all of these steps at once."""
        moves = (move for state in states for move in self.moves[state])
        return self._closed([goal for letter, goal in moves if letter and any(map(letter.reads, steps))])


def _ends(step: GraphPattern) -> set[Term]:
    """The two stops that a part of a sequence lies between."""
    match step:
        case BGP(triples):
            return {end for s, _, o in triples for end in (s, o) if sum((t[0], t[2]).count(end) for t in triples) == 1}
        case Repetition(subject, _, object_):
            return {subject, object_}
        case algebra.Join(parts):
            found: set[Term] = set()
            for part in parts:
                found ^= _ends(part)
            return found
    return _ends(algebra.children(step)[0])


def is_regular(step: GraphPattern) -> bool:
    """Whether it is a path as the parser gives it. Under `ql` a step may have been rewritten beyond that."""
    return not any(
        (isinstance(part, BGP) and part.existential and len(part.triples) > 1)
        or (isinstance(part, algebra.Filter) and not isinstance(part.pattern, BGP))
        or isinstance(part, algebra.Extend | algebra.Values)
        for part in algebra.walk(step)
    )


@lru_cache(maxsize=256)
def automaton(path: Path, backwards: bool) -> Automaton:
    return Automaton(path, backwards)


class Walks:
    """Walks along triples and paths. `implied` gives the triples that follow from one.

    `literals` are the variables that are known to be such.
    """

    def __init__(
        self,
        triples: TripleIndex,
        paths: Iterable[Atom],
        avoided: Collection[Term],
        literals: Collection[Term],
        implied: Callable[[Triple], Iterable[Triple]],
    ) -> None:
        self._literals = literals
        self._triples = triples
        self._avoided = avoided
        self._implied = implied
        self._paths: defaultdict[Term, list[tuple[Automaton, Term]]] = defaultdict(list)
        self._nodes: set[Term] = set()
        for path, (start, end) in paths:
            assert isinstance(path, Path)
            self._paths[start].append((forwards := automaton(path, False), end))
            self._paths[end].append((automaton(path, True), start))
            self._nodes.update((start, end) if path.needs_node or not forwards.is_nullable else ())
        self._steps = cache(self._implied_steps)

    def ends(self, path: Path, start: Term, backwards: bool) -> list[Term]:
        """The terms to which the path surely leads."""
        reader = automaton(path, backwards)
        is_node = start in self._nodes or self._triples.having(0, start) or self._triples.having(2, start)
        if start in self._avoided:
            return []
        found = dict.fromkeys([(start, frozenset([reader.start]))])
        pending = list(found)
        while pending and len(found) < _MAX_CONFIGURATIONS:
            checkpoint()
            for term, choices in self._onward(reader, *pending.pop()):
                if all(choices) and term not in self._avoided and (term, choices) not in found:
                    found[term, choices] = None
                    pending.append((term, choices))
        ends = dict.fromkeys(term for term, choices in found if all(_LAST in states for states in choices))
        if path.needs_node and reader.is_nullable and not is_node:  # The walk may have no step.
            return [end for end in ends if end in self._nodes]
        return list(ends)

    def _onward(
        self, reader: Automaton, term: Term, choices: frozenset[States]
    ) -> Iterator[tuple[Term, frozenset[States]]]:
        edges: defaultdict[Term, set[Letter]] = defaultdict(set)
        for place in (0, 2):
            for triple in self._triples.having(place, term):
                edges[triple[2 - place]].add(Letter(frozenset([triple[1]]), place == 0))
        for other, steps in edges.items():
            yield other, frozenset(reader.after(states, steps) for states in choices)
        for edge, other in self._paths[term]:
            # A literal is the subject of nothing, so a step to one has no inverse.
            may_invert = not any(is_literal(end) or end in self._literals for end in (term, other))
            yield other, self._across(reader, choices, edge, may_invert)

    def _across(
        self, reader: Automaton, choices: frozenset[States], edge: Automaton, may_invert: bool
    ) -> frozenset[States]:
        """The sets of states in which the reader may be after a word of the edge."""

        def onward(pair: tuple[int, States]) -> Iterator[tuple[int, States]]:
            checkpoint()
            for letter, goal in edge.moves[pair[0]]:
                yield goal, reader.after(pair[1], self._steps(letter, may_invert)) if letter else pair[1]

        pairs = reachable([(_FIRST, states) for states in choices], onward)
        return frozenset(states for state, states in pairs if state == _LAST)

    def _implied_steps(self, letter: Letter, may_invert: bool) -> list[Letter]:
        """A step along a property is also one along its superproperties, and against its inverses."""
        if letter.is_negated:
            return [letter]
        (property_,) = letter.properties
        triples = self._implied(("?s", property_, "?o"))
        ways = {("?s", "?o"): letter.is_forward} | ({("?o", "?s"): not letter.is_forward} if may_invert else {})
        return [letter, *(Letter(frozenset([p]), ways[s, o]) for s, p, o in triples if (s, o) in ways)]
