"""Paths with `+`, `*` or `?` that reach unnamed individuals.

Unnamed individuals hang in trees under named ones. A path may start in a tree and climb to its root, runs among
named individuals, and may end by descending into a tree. The ontology bounds how far it need climb or descend, so
those two parts are written out as triple patterns, which tree witnesses can match.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice, product
from typing import NamedTuple, TypeAlias

from subsumo.model.algebra import BGP, STEP_END, STEP_START, GraphPattern, Repetition, exposed
from subsumo.model.tbox import Role, TBox
from subsumo.model.terms import Term, Triple, is_blank, is_constant, substitute, unknowns
from subsumo.model.vocabulary import RDF
from subsumo.ql.tree_witnesses import unnamed_candidates
from subsumo.sparql.gathering import disjuncts, may_be_unnamed
from subsumo.syntax.sparql.triples import union

MAX_UNFOLDINGS = 64

_Step: TypeAlias = tuple[Triple, ...]  # one way from STEP_START to STEP_END


class _Case(NamedTuple):
    """One way for a path to hold."""

    unnamed: tuple[Term, ...]  # the ends that are unnamed in this case
    triples: tuple[Triple, ...] = ()
    middle: Repetition | None = None  # the part among named individuals
    stays: bool = False  # it takes no step, so its two ends are one


class PathUnfolder:
    """Serves one query. Where it cannot follow a path all the way, it adds to `held`."""

    def __init__(self, tbox: TBox, fresh: Iterator[Term], held: list[Term]) -> None:
        self._tbox = tbox
        self._fresh = fresh
        self._held = held

    def step(self, path: Repetition) -> GraphPattern:
        """The path's step between named individuals: also down to an unnamed one and back."""
        inner = may_be_unnamed(path.step, set(filter(is_blank, exposed(path.step))), self._tbox)
        if path.modifier == "?" or not {STEP_START, STEP_END} <= inner:
            return path.step
        steps = _steps(path) or []
        if not steps or not all(map(_role, steps)):
            self._held.append(STEP_END)
            return path.step
        pairs = product(self._entering(steps, down=True).items(), self._entering(steps, down=False).items())
        loops = [self._chain((down, up), STEP_START, STEP_END) for (down, one), (up, other) in pairs if one & other]
        return union([path.step, *map(BGP, loops)])

    def unfold(self, parts: Sequence[BGP | Repetition], open_: set[Term]) -> list[list[BGP | Repetition]]:
        """The cases of a join in which some path has an unnamed end. Only the `open_` variables can be unnamed."""
        paths = [part for part in parts if isinstance(part, Repetition)]
        if not (ends := open_.intersection(chain.from_iterable(map(exposed, paths)))):
            return []
        triples = [triple for part in parts if isinstance(part, BGP) for triple in part.triples]
        uses = Counter(chain(unknowns(triples), *((path.subject, path.object) for path in paths)))
        options = [list(islice(self._cases(path, open_, uses), MAX_UNFOLDINGS + 1)) for path in paths]
        choices = list(islice(product(*options), 1, MAX_UNFOLDINGS + 1))  # in the first, every end is named
        if len(choices) == MAX_UNFOLDINGS:
            self._held += sorted(ends)
        return [joined for choice in choices if (joined := self._joined(triples, choice, open_))]

    def _cases(self, path: Repetition, open_: set[Term], uses: Counter[Term]) -> Iterator[_Case]:
        """The shortest come first."""
        start, end = path.subject, path.object
        yield _Case((), middle=path)
        if open_.isdisjoint((start, end)):
            return
        if (steps := _steps(path)) is None:
            self._held += open_.intersection((start, end))
            return
        both = {start, end} <= open_
        if both and path.modifier != "+":
            yield _Case((start, end), stays=True)
        if path.modifier == "?":
            yield from (_Case((), self._chain([step], start, end)) for step in steps)
            return
        # An end that nothing else constrains is reached as soon as one step is.
        most = [0 if term not in open_ else 1 if uses[term] == 1 else None for term in (start, end)]
        climbs, descents = (self._runs(steps, down, most[down], len(open_)) for down in (False, True))
        lengths = product(range(climbs[1] + 1), range(descents[1] + 1))
        for up, down in sorted(lengths, key=sum)[1:]:
            for climb, descent in product(product(climbs[0], repeat=up), product(descents[0], repeat=down)):
                first, last = next(self._fresh) if up else start, next(self._fresh) if down else end
                triples = (*self._chain(climb, start, first), *self._chain(descent, last, end))
                yield _Case((start,) * bool(up) + (end,) * bool(down), triples, Repetition(first, path.step, last, "*"))
                if both:  # the whole path may lie within one tree
                    yield _Case((start, end), self._chain((*climb, *descent), start, end))
        if both:
            loops = (step for step in steps if (role := _role(step)) and role.property in self._tbox.reflexive)
            yield from (_Case((start, end), self._chain([step], start, end)) for step in loops)

    def _runs(self, steps: list[_Step], down: bool, most: int | None, variables: int) -> tuple[list[_Step], int]:
        """The steps that lead down a tree, or up it, and the longest run of them that a match can need."""
        if not all(map(_role, steps)):  # then `step` reports it if a longer run could matter
            return steps, 1 if most is None else most
        entering = self._entering(steps, down)
        generators = set().union(*entering.values())
        # Past so many steps a generator repeats that no other pattern touches, and the run can be cut short.
        most = len(generators) + variables if most is None else most
        level, length = generators, 0
        while level and length < most:
            level = generators.intersection(chain.from_iterable(self._tbox.existentials[g].classes for g in level))
            length += 1
        return list(entering), length

    def _entering(self, steps: list[_Step], down: bool) -> dict[_Step, set[Term]]:
        """Map each single-triple step to the generators whose witness it leads down to, or up from."""
        roles = {step: role if down else role.reversed() for step in steps if (role := _role(step))}
        return {step: found for step, role in roles.items() if (found := self._tbox.generators_with.get(role))}

    def _chain(self, steps: Sequence[_Step], start: Term, end: Term) -> tuple[Triple, ...]:
        stops = [start, *(next(self._fresh) for _ in steps[1:]), end]
        triples: list[Triple] = []
        for step, here, there in zip(steps, stops, stops[1:], strict=False):
            names = {term: next(self._fresh) for term in unknowns(step)} | {STEP_START: here, STEP_END: there}
            triples += (substitute(triple, names) for triple in step)
        return tuple(triples)

    def _joined(
        self, triples: list[Triple], choice: Sequence[_Case], open_: set[Term]
    ) -> list[BGP | Repetition] | None:
        """The join of one case of each path, or None if the ontology has no individuals that fit."""
        middles = [case.middle for case in choice if case.middle]
        named = set().union(*map(exposed, middles))
        unnamed = {term for case in choice for term in case.unnamed}
        if named & unnamed:
            return None
        same: dict[Term, Term] = {}
        for one, other in (case.unnamed for case in choice if case.stays):
            kept, dropped = same.get(one, one), same.get(other, other)
            same = {term: kept if image == dropped else image for term, image in same.items()} | {dropped: kept}
        body = tuple(dict.fromkeys(substitute(t, same) for t in chain(triples, *(case.triples for case in choice))))
        free = {term for term in unknowns(body) if term in open_ or term not in unknowns(triples)} - named
        possible = unnamed_candidates(body, free, self._tbox)
        if possible and possible.issuperset(same.get(term, term) for term in unnamed):
            return [BGP(body), *middles]
        return None


def _steps(path: Repetition) -> list[_Step] | None:
    """The ways to take one step, or None if the step holds a repetition or a negated set."""
    found = disjuncts(path.step, MAX_UNFOLDINGS)
    if found is None or any(isinstance(part, Repetition) for parts in found for part in parts):
        return None
    return [tuple(triple for part in parts if isinstance(part, BGP) for triple in part.triples) for parts in found]


def _role(step: _Step) -> Role | None:
    """The role that a step of a single triple follows. A class is no successor, so rdf:type is no role."""
    (subject, property_, _), *more = step
    return (
        Role(property_, subject == STEP_END) if is_constant(property_) and property_ != RDF.type and not more else None
    )
