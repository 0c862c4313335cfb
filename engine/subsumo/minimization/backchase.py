"""The backchase: every minimal query that is equivalent to a given union.

It has two steps, each a search for minimal sets. First the *candidates*: the minimal parts of each disjunct's
universal plan that are still contained in the query. Then the minimal sets of candidates whose union contains it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from subsumo.containment.by_chase import as_triples, map_into
from subsumo.containment.evidence import ContainmentProver
from subsumo.logic import solver
from subsumo.logic.rule_files import program_text
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.errors import LimitError
from subsumo.model.swlf import Disjunct
from subsumo.model.terms import Triple, unknowns
from subsumo.morphisms.homomorphism import TripleIndex

Candidate = TypeVar("Candidate")

MAX_SETS = 1000
_MAX_FAILURES = 5000
_SETS_PER_ROUND = 32


def minimal_sets(
    size: int, passes: Callable[[frozenset[int]], bool], rivals: Iterable[Collection[int]] = ()
) -> Iterator[tuple[int, ...]]:
    """Yield the minimal subsets of range(size) that pass a monotone test and hold at most one of any `rivals`.

    >>> sorted(minimal_sets(3, lambda chosen: 0 in chosen or chosen >= {1, 2}))
    [(0,), (1, 2)]
    """
    if size == 0:
        yield from [()] if passes(frozenset()) else []
        return
    facts = [program_text("backchase.lp"), solver.facts("element", zip(range(size)))]
    facts += (solver.facts("rival", ((number, element) for element in group)) for number, group in enumerate(rivals))
    failed: list[frozenset[int]] = []
    found = 0
    while proposals := list(
        islice(solver.models("".join(facts), "--heuristic=Domain", "--enum-mode=domRec"), _SETS_PER_ROUND)
    ):
        for chosen in (frozenset(atom.arguments[0].number for atom in model) for model in proposals):
            if any(chosen <= known for known in failed):
                continue
            if found == MAX_SETS or len(failed) == _MAX_FAILURES:
                raise too_many()
            if passes(chosen):
                yield tuple(sorted(chosen))
                if not chosen:
                    return
                facts.append(solver.facts("known", ((found, element) for element in chosen)))
                found += 1
            else:
                failed.append(_grown(chosen, [element for element in range(size) if element not in chosen], passes))
                lacking = ((len(failed), element) for element in range(size) if element not in failed[-1])
                facts += (solver.facts("failed", [[len(failed)]]), solver.facts("lacks", lacking))


def too_many() -> LimitError:
    message = f"the backchase passed its limit of {MAX_SETS:,} minimal queries or {_MAX_FAILURES:,} dead ends"
    return LimitError(message, hint="ask for one minimal query, without --all")


def _grown(failing: frozenset[int], others: Sequence[int], passes: Callable[[frozenset[int]], bool]) -> frozenset[int]:
    """Grow a failing set, by halving, into a maximal one, which rules out all its subsets at once."""
    if not others or not passes(failing.union(others)):
        return failing.union(others)
    if len(others) == 1:
        return failing
    middle = len(others) // 2
    return _grown(_grown(failing, others[:middle], passes), others[middle:], passes)


def distinct(candidates: Iterable[Candidate], disjunct: Callable[[Candidate], Disjunct]) -> list[Candidate]:
    """Leave out the minimal queries that differ from an earlier one only in the names of variables."""

    def maps(one: Disjunct, other: Disjunct) -> bool:
        return map_into(one, other.head, TripleIndex(as_triples(other.atoms))) is not None

    kept: dict[tuple[str, ...], list[Disjunct]] = {}
    result = []
    for candidate in candidates:
        new = disjunct(candidate)
        alike = kept.setdefault(tuple(sorted(term for t in as_triples(new.atoms) for term in t if term[0] in '<"')), [])
        if not any(len(old.atoms) == len(new.atoms) and maps(old, new) and maps(new, old) for old in alike):
            alike.append(new)
            result.append(candidate)
    return result


def backchase_triples(
    union: Sequence[ConjunctiveQuery],
    prover: ContainmentProver,
    universal_plan: Callable[[ConjunctiveQuery], Sequence[Triple]],
) -> list[list[ConjunctiveQuery]]:
    """Find every minimal equivalent of a union of triple pattern queries, the smallest first."""

    def candidates_of(query: ConjunctiveQuery) -> Iterator[ConjunctiveQuery]:
        plan, needed = universal_plan(query), set(query.head) & set(unknowns(query.body))

        def part(chosen: Iterable[int]) -> ConjunctiveQuery:
            return ConjunctiveQuery(query.head, tuple(plan[index] for index in sorted(chosen)))

        def passes(chosen: frozenset[int]) -> bool:
            return needed.issubset(unknowns(part(chosen).body)) and prover.contains(part(chosen), union)

        return map(part, minimal_sets(len(plan), passes))

    candidates = distinct((candidate for query in union for candidate in candidates_of(query)), Disjunct.of_triples)

    def covers(chosen: frozenset[int]) -> bool:
        return all(prover.contains(query, [candidates[index] for index in sorted(chosen)]) for query in union)

    unions = [[candidates[index] for index in chosen] for chosen in minimal_sets(len(candidates), covers)]
    return sorted(unions, key=lambda found: (len(found), sum(len(query.body) for query in found)))
