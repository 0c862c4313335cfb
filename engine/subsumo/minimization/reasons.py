"""Why a dropped triple pattern or branch was redundant, in terms of what remains."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import filterfalse
from typing import TypeVar

from subsumo.containment.evidence import Contained, ContainmentProver
from subsumo.minimization.merging import Merge
from subsumo.minimization.parts import Leaves, QueryPart, unfold
from subsumo.minimization.premises import as_written
from subsumo.model.algebra import BGP, GraphPattern, in_scope
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import Term, Triple, unknowns
from subsumo.morphisms.homomorphism import components
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.syntax.sparql.editing import is_anonymous, spell_out

_MAX_CASES = 4

Item = TypeVar("Item")


class Reasons:
    """Words the reasons for one part of a query, given the ids of what was `dropped` from it."""

    def __init__(
        self, part: QueryPart, dropped: Collection[int], prover: ContainmentProver, prefixes: Mapping[str, str]
    ) -> None:
        self._part = part
        self._dropped = dropped
        self._prover = prover
        self._shorten = Shortener(Prefixes(prefixes).known())
        self._remaining = unfold(part.pattern, dropped)
        self._anonymous = list(filter(is_anonymous, in_scope(part.pattern)))

    def text(self, pattern: GraphPattern) -> str:
        text = spell_out(pattern, self._show)
        return text if isinstance(pattern, BGP) else f"{{ {text} }}" if text else "{ }"

    def for_merges(self, applied: Iterable[Merge]) -> str:
        pairs = dict.fromkeys(f"{self._show(merge.old)} always equals {self._show(merge.new)}" for merge in applied)
        return " and ".join(pairs)

    def for_pattern(self, leaf: BGP, disjuncts: Iterable[Leaves]) -> str:
        """Explain a dropped pattern. `disjuncts` are the remaining ones that held it, as they were before."""
        return _cases([self._follows(leaf.triples[0], disjunct) for disjunct in disjuncts])

    def for_branch(self, disjuncts: Iterable[Leaves]) -> str:
        """Explain a dropped branch. `disjuncts` are those that were dropped with it."""
        return _cases([self._covered(disjunct) for disjunct in disjuncts])

    def _follows(self, triple: Triple, disjunct: Leaves) -> str:
        before = self._part.query(disjunct)
        after = self._part.query(tuple(leaf for leaf in disjunct if id(leaf) not in self._dropped))
        if self._prover.contains(after, []):
            return "the remaining patterns can never match"
        held = set(unknowns(after.body))
        lost = [triple, *(other for other in before.body if other not in after.body)]
        group = components(lost, held)[0]
        # The group follows as it stands, or else only once some of the remaining variables are mapped too.
        for goal in (ConjunctiveQuery(tuple(t for t in unknowns(group) if t in held), tuple(group)), before):

            def enough(body: Sequence[Triple], goal: ConjunctiveQuery = goal) -> bool:
                return self._prover.contains(ConjunctiveQuery(goal.head, tuple(body)), [goal])

            if enough(after.body):
                support = needed([], list(after.body), enough)
                axioms = self._prover.axioms_behind(ConjunctiveQuery(goal.head, tuple(support)), goal)
                if support:
                    return f"follows from {self._list(support)}{self._given(axioms)}"
                link = "'s" if all(map(self._prover.is_stated, axioms)) else ", which implies"
                return "follows from the ontology" + (f"{link} {self._list(axioms)}" if axioms else "")
        return f"without it, {self._list(after.body) or 'the branch'} adds only answers that other branches give"

    def _covered(self, disjunct: Leaves) -> str:
        narrow = self._part.query(disjunct)
        broad = [self._part.query(other) for other in self._remaining]
        evidence = self._prover.prove(narrow, broad, lambda _: None)
        if not isinstance(evidence, Contained):
            return "the remaining branches give its answers"
        if not evidence.mappings:
            return "it can never match"
        numbers = list(dict.fromkeys(mapping.disjunct for mapping in evidence.mappings))
        shared = set(map(id, disjunct))
        own = [[leaf.triples[0] for leaf in self._remaining[n] if id(leaf) not in shared] for n in numbers]
        givers = " or ".join(self._list(triples) or "the remaining patterns" for triples in own)
        axioms = self._prover.axioms_behind(narrow, broad[numbers[0]]) if len(numbers) == 1 else ()
        return f"its answers are among those of {givers}{self._given(axioms)}"

    def _given(self, axioms: Sequence[Triple]) -> str:
        stated, derived = (self._list(pick(self._prover.is_stated, axioms)) for pick in (filter, filterfalse))
        return f", given {stated}" * bool(stated) + f", since the ontology implies {derived}" * bool(derived)

    def _list(self, triples: Iterable[Triple]) -> str:
        return " and ".join(spell_out(BGP((triple,)), self._show) for triple in triples)

    def _show(self, term: Term) -> str:
        if not is_anonymous(term := as_written(term)):
            return self._shorten(term)
        # Where the query has several, a number tells them apart. Those of the ontology have none.
        return f"[{self._anonymous.index(term) + 1}]" if len(self._anonymous) > 1 and term in self._anonymous else "[]"


def _cases(reasons: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(reasons))
    more = [f"and likewise in {len(distinct) - _MAX_CASES} more"] if len(distinct) > _MAX_CASES else []
    return "; in another branch, ".join(distinct[:_MAX_CASES]) + "".join(f"; {text}" for text in more)


def needed(given: list[Item], candidates: list[Item], enough: Callable[[Sequence[Item]], bool]) -> list[Item]:
    """Find a minimal subset of the candidates that is enough beside `given`, by halving (Junker's QuickXplain)."""
    if not candidates or enough(given):
        return []
    if len(candidates) == 1:
        return candidates
    half = len(candidates) // 2
    late = needed(given + candidates[:half], candidates[half:], enough)
    return needed(given + late, candidates[:half], enough) + late
