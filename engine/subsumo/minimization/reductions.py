"""Dropping the redundant triple patterns and UNION branches of one part of a SPARQL query."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self

from subsumo.containment.by_tree_witnesses import QlProver
from subsumo.containment.evidence import ContainmentProver
from subsumo.containment.naming import Naming
from subsumo.minimization.merging import Merge, merged, merges, renamed
from subsumo.minimization.parts import Duplicates, Leaves, QueryPart, as_query, unfold
from subsumo.minimization.reasons import Reasons
from subsumo.model import algebra
from subsumo.model.algebra import BGP, GraphPattern, Union
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Triple, is_constant, substitute, unknowns
from subsumo.monitor import checkpoint


class Reduction:
    """The minimization of one part. Patterns and branches are known by `id`, since two may be equal."""

    def __init__(self, part: QueryPart, prover: ContainmentProver) -> None:
        self._part = part
        self._prover = prover
        self._dropped: set[int] = set()
        self.steps: list[GraphPattern] = []  # what was dropped, in order
        self._with_branch: dict[int, list[Leaves]] = {}
        self._disjuncts = unfold(part.pattern, ())
        self.as_set = False

    def run(self) -> Self:
        while True:
            before = len(self._dropped)
            for union in [inner for inner in self._live(self._part.pattern) if isinstance(inner, Union)]:
                for branch in reversed(union.parts):
                    if id(branch) not in self._dropped and sum(id(p) not in self._dropped for p in union.parts) > 1:
                        self._try_branch(branch)
            leaves = [inner for inner in self._live(self._part.pattern) if isinstance(inner, BGP)]
            # Of two patterns that imply each other, the one with more constants, or else the first, says it better.
            leaves.sort(key=lambda leaf: sum(not is_constant(term) for term in leaf.triples[0]))
            for leaf in reversed(leaves):
                self._try_pattern(leaf)
            if len(self._dropped) == before or len(self._disjuncts) == 1:
                return self

    def gone(self) -> set[int]:
        return self._dropped

    def replaced(self) -> dict[int, Triple]:
        return {}

    def holds_for(self, prover: ContainmentProver) -> bool:
        """Tell whether another prover allows the same steps, and keeps counts wherever they were kept."""
        again = Reduction(self._part, prover)
        return all(map(again.drop, self.steps)) and (self.as_set or not again.as_set)

    def drop(self, pattern: GraphPattern) -> bool:
        """Drop a triple pattern or a branch if that is allowed, and tell whether it is gone."""
        if isinstance(pattern, BGP):
            self._try_pattern(pattern)
        else:
            self._try_branch(pattern)
        return id(pattern) in self._dropped

    def report(self, prefixes: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        reasons = Reasons(self._part, self._dropped, self._prover, prefixes)
        return ((reasons.text(pattern), reason) for pattern, reason in self._explained(reasons))

    def _explained(self, reasons: Reasons) -> Iterator[tuple[GraphPattern, str]]:
        whole = unfold(self._part.pattern, self._with_branch)
        pending = [self._part.pattern]
        while pending:
            if id(pattern := pending.pop()) not in self._dropped:
                pending += reversed(algebra.children(pattern))
            elif isinstance(pattern, BGP):
                yield pattern, reasons.for_pattern(pattern, _holding(pattern, whole))
            else:
                yield pattern, reasons.for_branch(self._with_branch[id(pattern)])

    def _live(self, pattern: GraphPattern) -> Iterator[GraphPattern]:
        if id(pattern) not in self._dropped:
            yield pattern
            for child in algebra.children(pattern):
                yield from self._live(child)

    def _rivals(self, branch: GraphPattern, within: GraphPattern) -> set[int] | None:
        """Find the branches that never share a disjunct with this one. Return None if it lies in a dropped one."""
        if within is branch:
            return set()
        children = algebra.children(within)
        for child in children:
            if id(child) not in self._dropped and (found := self._rivals(branch, child)) is not None:
                return found.union(id(other) for other in children if isinstance(within, Union) and other is not child)
        return None

    def _try_branch(self, branch: GraphPattern) -> None:
        if (rivals := self._rivals(branch, self._part.pattern)) is None:
            return
        rest = unfold(self._part.pattern, self._dropped | {id(branch)})
        lost = unfold(self._part.pattern, self._dropped | rivals)
        if self._allowed(branch, lambda: self._within(lost, rest), lambda: self._within(lost, [])):
            self._dropped.add(id(branch))
            self.steps.append(branch)
            self._with_branch[id(branch)] = lost
            self._disjuncts = rest

    def _try_pattern(self, leaf: BGP) -> None:
        old = _holding(leaf, self._disjuncts)
        new = [tuple(other for other in disjunct if other is not leaf) for disjunct in old]

        def same_answers() -> bool:
            if not self._within(new, self._disjuncts):
                return False
            # A shorter disjunct contains the longer one, unless it leaves a fixed variable unbound.
            fixed = set(self._part.fixed).intersection(leaf.triples[0])
            unbinding = [o for o, n in zip(old, new, strict=True) if fixed.difference(*(b.triples[0] for b in n))]
            return not unbinding or self._within(unbinding, unfold(self._part.pattern, self._dropped | {id(leaf)}))

        if self._allowed(leaf, same_answers, lambda: all(map(self._same_counts, old, new))):
            self._dropped.add(id(leaf))
            self.steps.append(leaf)
            self._disjuncts = unfold(self._part.pattern, self._dropped)

    def _allowed(
        self, dropped: GraphPattern, same_answers: Callable[[], bool], same_counts: Callable[[], bool]
    ) -> bool:
        checkpoint()
        if self._part.duplicates is Duplicates.KEPT:
            return same_counts() and same_answers()
        if not same_answers():
            return False
        if self._part.duplicates is Duplicates.SHOWN and not self.as_set:
            self.as_set = not same_counts()
        return True

    def _within(self, narrow: Sequence[Leaves], broad: Sequence[Leaves]) -> bool:
        union = [self._part.query(disjunct) for disjunct in broad]
        return all(self._prover.contains(self._part.query(disjunct), union) for disjunct in narrow)

    def _same_counts(self, old: Leaves, new: Leaves) -> bool:
        """Tell whether each solution of the shorter disjunct extends to exactly one of the longer."""
        own = unknowns(as_query((), old).body)
        held = tuple(dict.fromkeys((*unknowns(as_query((), new).body), *self._part.premises.shared_with(own))))
        shorter, longer = (replace(self._part.query(disjunct), head=held) for disjunct in (new, old))
        if not self._prover.contains(shorter, [longer]):
            return False
        # A variable that goes with the pattern must have one value only, as under a key.
        twins = {term: f"{term}.twin" for term in own if term not in held}
        both = tuple(dict.fromkeys((*longer.body, *(substitute(triple, twins) for triple in longer.body))))
        apart = ConjunctiveQuery((*twins, *twins.values()), both)
        return not twins or self._prover.contains(apart, [ConjunctiveQuery((*twins, *twins), longer.body)])


class MergingReduction(Reduction):
    """The minimization of a copy of a part in which some variables have been replaced by their equals."""

    def __init__(self, part: QueryPart, prover: ContainmentProver, applied: Sequence[Merge]) -> None:
        self._original = part
        self.applied = applied
        copy, self._originals = merged(part, applied)
        super().__init__(copy, prover)

    @classmethod
    def best(cls, part: QueryPart, prover: ContainmentProver) -> Reduction:
        """Drop what all the merges together allow, but make only the merges that this needs."""
        best = cls(part, prover, merges(part, prover))
        if not best.applied or not best.run().steps:
            return best
        for merge in best.applied:
            # A later merge may replace the term that an earlier one brought in, and then it needs the earlier one.
            fewer = [other for other in best.applied if other is not merge]
            if fewer and all(merge.old != other.new and merge.new != other.old for other in fewer):
                best = min(cls(part, prover, fewer).run(), best, key=lambda reduction: reduction.size())
        return best

    def gone(self) -> set[int]:
        return {id(self._originals[identity]) for identity in self._dropped}

    def replaced(self) -> dict[int, Triple]:
        if not self.steps:
            return {}
        leaves = (self._originals[id(copy)] for copy in self._live(self._part.pattern))
        return {
            id(leaf): triple
            for leaf in leaves
            if isinstance(leaf, BGP) and (triple := renamed(leaf, self.applied)) != leaf.triples[0]
        }

    def holds_for(self, prover: ContainmentProver) -> bool:
        if not self.steps:
            return True
        return set(self.applied) <= set(merges(self._original, prover)) and super().holds_for(prover)

    def size(self) -> int:
        return sum(isinstance(pattern, BGP) for pattern in self._live(self._part.pattern))

    def _explained(self, reasons: Reasons) -> Iterator[tuple[GraphPattern, str]]:
        for pattern, reason in super()._explained(reasons):
            subject = "it " * reason.startswith("follows")
            yield self._originals[id(pattern)], f"{reasons.for_merges(self.applied)}; renamed, {subject}{reason}"


class QlReduction(Reduction):
    """Holds the named variables fixed, and lets a drop make one existential only where that adds no answers."""

    def __init__(self, part: QueryPart, prover: QlProver, naming: Callable[[set[int]], Naming]) -> None:
        self._naming = naming
        self._before = naming(set())
        self._ql = prover
        named = [term for term in algebra.in_scope(part.pattern) if term in self._before.named]
        super().__init__(replace(part, fixed=tuple(dict.fromkeys((*part.fixed, *named)))), prover)

    def _allowed(
        self, dropped: GraphPattern, same_answers: Callable[[], bool], same_counts: Callable[[], bool]
    ) -> bool:
        if not same_answers():
            return False
        before, after = self._before, self._naming(self._dropped | {id(dropped)})
        if not before.named.isdisjoint(after.unnamed(self._ql)):
            return False
        if not (after.named - before.named).isdisjoint(before.existential):
            return False  # its patterns can no longer be gathered into one
        if not before.named.isdisjoint(before.existential) and not before.named.isdisjoint(before.unnamed(self._ql)):
            return False  # held fixed, such a variable would pass for named in every branch
        # Where a pattern yields a set over its named variables, dropping a triple changes no count while they stay.
        released = before.named & after.existential
        return super()._allowed(
            dropped,
            lambda: True,
            lambda: not released and ((isinstance(dropped, BGP) and before.as_sets) or same_counts()),
        )


def _holding(leaf: BGP, disjuncts: Sequence[Leaves]) -> list[Leaves]:
    return [disjunct for disjunct in disjuncts if any(other is leaf for other in disjunct)]
