"""Why a triple holds, or how nearly."""

import heapq
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from subsumo.explanation.adornments import Inference
from subsumo.explanation.aggregates import exploring, with_results
from subsumo.explanation.asserted import ANY, Asserted, Lookup, Row, fits
from subsumo.explanation.lexicon import Lexicon
from subsumo.explanation.near_misses import Relaxation, relaxations
from subsumo.explanation.proof_trees import Step
from subsumo.explanation.resolution import Fact, Forest, Instance, resolve
from subsumo.explanation.shortest import Choice, needed, settle_negation, shortest
from subsumo.explanation.trees import condition, derive
from subsumo.logic.answer_sets import MAX_REVISIONS
from subsumo.logic.datalog import Argument, Atom, NotDatalog, is_rule_variable
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet
from subsumo.logic.strata import stratify
from subsumo.model.errors import InputError, notify
from subsumo.model.graphs import reachable
from subsumo.model.terms import Triple, is_well_formed
from subsumo.model.values import TRUE
from subsumo.model.vocabulary import RDF, RESERVED_NAMESPACES
from subsumo.store.session import Session

Suffices: TypeAlias = Callable[[Forest, int], bool] | None
# Of the facts that have proofs, those that the caller will use.
Wanted: TypeAlias = Callable[[Mapping[Fact, Choice]], Iterable[Fact]] | None

MAX_PROOFS = 20
_MAX_TRIALS = 2000
_EFFORT, _EFFORT_A_GOAL = 80_000, 3_000  # in steps of pyDatalog
_WITHOUT_PROOF = "`subsumo query` with ASK tells whether the triple holds"


class Prover:
    """Searches for proofs in a session that is not saturated. It caches the asserted triples that it reads.

    If it `may_give_up`, `prove` raises `OutOfEffort` after some seconds' work.
    """

    def __init__(self, session: Session, rule_set: RuleSet, may_give_up: bool = False) -> None:
        self._may_give_up = may_give_up
        try:
            rules = [rule for stratum in stratify(rule_set) for rule in stratum if not rule.is_constraint]
        except NotDatalog as obstacle:
            message = f"proofs need rules that are stratified Datalog, and {obstacle}"
            raise InputError(message, hint=_WITHOUT_PROOF) from None
        self._aggregating = [rule for rule in rules if rule.aggregate]
        self._rules = [exploring(rule) if rule.aggregate else Inference.of(rule) for rule in rules]
        constants = [a for rule in rules for a in rule.arguments() if not is_rule_variable(a)]
        self._constants = [*rule_set.terms, *constants]
        self._asserted = Asserted(session)
        self._lexicon = Lexicon(session, rule_set.reads)

    def prove(self, triples: Sequence[Triple], given: Sequence[Atom] = ()) -> list[Step | None]:
        """A proof of least height for each triple that holds. `given` are facts of helper predicates."""
        self._learn([*triples, *(atom.arguments for atom in given)])

        def suffices(forest: Forest, height: int) -> bool:
            if any(instance.absent for instance in forest.instances):
                return False  # only a finished search shows that something is absent
            low = shortest(forest.asserted, forest.instances)
            return all((goal := self._best(triple, low)) and low[goal].height <= height for triple in triples)

        rules = [*self._rules, *(Inference("", atom, ()) for atom in given)]
        forest, usable = self._explore(triples, rules, suffices)
        chosen = shortest(forest.asserted, usable)
        goals = {triple: goal for triple in triples if (goal := self._best(triple, chosen))}
        proofs = dict(zip(goals, self._steps(list(goals.values()), chosen), strict=True))
        return [proofs.get(triple) for triple in triples]

    def completed(self, steps: Sequence[Step | None]) -> list[Step | None]:
        """Put a proof in the place of each leaf, for proofs that took the saturated triples for asserted."""
        below = reachable(filter(None, steps), lambda step: step.premises)
        leaves = list(dict.fromkeys(step.triple for step in below if step.rule is None))
        proofs = dict(zip(leaves, self.prove(leaves), strict=True))
        done: dict[Step, Step] = {}

        def whole(step: Step) -> Step:
            if step.rule is None:
                return proofs[step.triple] or Step(step.triple, "derived")
            if step not in done:
                done[step] = Step(step.triple, step.rule, tuple(map(whole, step.premises)), step.conditions)
            return done[step]

        return [step and whole(step) for step in steps]

    def alternatives(self, triple: Triple) -> list[Step]:
        """Proofs from different asserted triples, the shortest first.

        This is Reiter's hitting set tree: any other proof does without some leaf of each proof found so far.
        """
        self._learn([triple])
        forest, usable = self._explore([triple], self._rules)
        found: dict[frozenset[Row], tuple[int, Step]] = {}
        queue: deque[frozenset[Row]] = deque([frozenset()])
        seen = set(queue)
        while queue and len(found) <= MAX_PROOFS and len(seen) - len(queue) < _MAX_TRIALS:
            banned = queue.popleft()
            leaves = next((leaves for leaves in found if banned.isdisjoint(leaves)), None)
            if leaves is None:
                chosen = shortest((fact for fact in forest.asserted if self._survives(fact.row, banned)), usable)
                if (goal := self._best(triple, chosen)) is None:
                    continue
                stated = (fact for fact in needed(goal, chosen) if chosen[fact].instance is None)
                leaves = frozenset(self._witness(banned, fact.row) for fact in stated)
                found[leaves] = chosen[goal].height, self._steps([goal], chosen, banned)[0]
            queue += (wider := [bans for leaf in sorted(leaves) if (bans := banned | {leaf}) not in seen])
            seen.update(wider)
        proofs = [step for _, step in sorted(found.values(), key=lambda entry: entry[0])]
        if len(proofs) > MAX_PROOFS:
            notify(f"there are more than {MAX_PROOFS} proofs; the others are left out")
        elif queue:
            notify(f"the search for other proofs stopped after {_MAX_TRIALS:,} trials; there may be more")
        return proofs[:MAX_PROOFS]

    def nearest_miss(self, triple: Triple) -> Step | None:
        """For a triple that fails, return the rule instance that lacks least. Missing data count less than axioms."""
        if not is_well_formed(triple):
            return None
        self._learn([triple])
        row = tuple(self._lexicon[term] for term in triple)
        relaxed = {each.rule.head.predicate: each for each in relaxations(self._rules) if self._is_telling(each)}
        goals = [*self._goals(triple), *((near, (*row, *[None] * (near.arity - 3))) for near in relaxed)]

        def binding(fact: Fact) -> dict[Argument, int]:
            return dict(zip(relaxed[fact.predicate].rule.head.arguments, fact.row, strict=True))

        def begs_the_question(fact: Fact) -> bool:
            atoms = (p.atom for p in relaxed[fact.predicate].left_out if p.binds and p.atom.predicate == TRIPLE)
            values = binding(fact)
            return row in (
                tuple(values.get(a) if is_rule_variable(a) else self._lexicon[a] for a in atom.arguments)
                for atom in atoms
            )

        def nearest(chosen: Mapping[Fact, Choice]) -> list[Fact]:
            if proven := self._best(triple, chosen):
                return [proven]
            near = (fact for fact in chosen if fact.predicate in relaxed and not begs_the_question(fact))
            return heapq.nsmallest(1, near, key=lambda fact: (_distance(relaxed[fact.predicate]), chosen[fact][:2]))

        forest = self._resolve([*self._rules, *(each.rule for each in relaxed.values())], goals, wanted=nearest)
        chosen = shortest(forest.asserted, self._settled(forest, self._goals(triple)))
        if (best := next(iter(nearest(chosen)), None)) is None or best.predicate == TRIPLE:
            return None
        self._lexicon.evaluator.warn()
        (held,) = derive([best], chosen, partial(self._witness, frozenset()), self._lexicon)
        rule, left_out = relaxed[best.predicate]
        missing = tuple(condition(part, binding(best), self._lexicon) for part in left_out)
        return Step(triple, rule.name, held.steps, held.conditions, missing)

    def _is_telling(self, relaxation: Relaxation) -> bool:
        """Whether a reader would learn something from the parts that this near miss lacks."""
        return True

    def _learn(self, rows: Iterable[Sequence[Argument]]) -> None:
        self._lexicon.learn([*self._constants, TRUE, *(term for row in rows for term in row)])
        self._lexicon.learn(self._constants, of_rules=True)

    def _goals(self, triple: Triple) -> list[Fact]:
        return [Fact(TRIPLE, tuple(self._lexicon[term] for term in triple))] if is_well_formed(triple) else []

    def _best(self, triple: Triple, chosen: Mapping[Fact, Choice]) -> Fact | None:
        return next((goal for goal in self._goals(triple) if goal in chosen), None)

    def _explore(
        self, triples: Sequence[Triple], rules: Sequence[Inference], suffices: Suffices = None
    ) -> tuple[Forest, list[Instance]]:
        goals = [goal for triple in triples for goal in self._goals(triple)]
        wanted: Wanted = (lambda chosen: filter(chosen.__contains__, goals)) if suffices else None
        forest = self._resolve(rules, goals, suffices, wanted)
        return forest, self._settled(forest, goals)

    @staticmethod
    def _settled(forest: Forest, goals: Iterable[Fact]) -> list[Instance]:
        usable, undecided = settle_negation(forest)
        if not undecided.isdisjoint(goals):
            raise InputError("the triple rests on negation that depends on its own result", hint=_WITHOUT_PROOF)
        return usable

    def _likely_needed(self, goals: Sequence[tuple[Predicate, Lookup]]) -> list[Row]:
        """Most searches need no more than the schema and what is said of the subject."""
        ahead: list[Row] = [(lookup[0] or ANY, ANY, ANY) for _, lookup in goals]
        for part in (part for rule in self._rules for part in rule.body if part.atom.predicate == TRIPLE):
            _, property_, object_ = part.atom.arguments
            if property_ == RDF.type and _is_reserved(object_):
                ahead.append((ANY, self._lexicon[property_], self._lexicon[object_]))
            elif property_ != RDF.type and _is_reserved(property_):
                ahead.append((ANY, self._lexicon[property_], ANY))
        return ahead

    def _resolve(
        self,
        rules: Sequence[Inference],
        goals: Sequence[tuple[Predicate, Lookup]],
        suffices: Suffices = None,
        wanted: Wanted = None,
    ) -> Forest:
        """Collect the rule instances that bear on the goals. The last two arguments may each end a search early."""
        self._asserted.read_ahead(self._likely_needed(goals))
        if not self._aggregating:
            effort = _EFFORT + _EFFORT_A_GOAL * len(goals) if suffices and self._may_give_up else math.inf
            return resolve(rules, goals, self._asserted, self._lexicon, suffices, effort)
        # The results of the aggregates that one search meets are rules for the next, until they stay as they are.
        results: list[Inference] = []
        for _ in range(MAX_REVISIONS):
            forest = resolve([*rules, *results], goals, self._asserted, self._lexicon)
            before, results = results, with_results(self._aggregating, forest, self._lexicon)
            if results == before:
                return forest
        raise InputError("the triple rests on an aggregate that depends on its own result", hint=_WITHOUT_PROOF)

    def _steps(
        self, goals: Sequence[Fact], chosen: Mapping[Fact, Choice], banned: frozenset[Row] = frozenset()
    ) -> list[Step]:
        return [each.steps[0] for each in derive(goals, chosen, partial(self._witness, banned), self._lexicon)]

    def _witness(self, banned: frozenset[Row], pattern: Row) -> Row:
        return next(row for row in self._asserted.witnesses(pattern, MAX_PROOFS + 2) if row not in banned)

    def _survives(self, pattern: Row, banned: frozenset[Row]) -> bool:
        if not any(fits(pattern, row) for row in banned):
            return True
        return not banned.issuperset(self._asserted.witnesses(pattern, MAX_PROOFS + 2))


def _is_reserved(argument: Argument) -> bool:
    return isinstance(argument, str) and argument[1:].startswith(tuple(RESERVED_NAMESPACES))


def _distance(relaxation: Relaxation) -> tuple[int, ...]:
    rule, left_out = relaxation
    properties = (part.atom.arguments[1] for part in left_out if part.atom.predicate == TRIPLE)
    axioms = sum(property_ != RDF.type and _is_reserved(property_) for property_ in properties)
    helpers = sum(part.atom.predicate != TRIPLE and not part.is_test for part in left_out)
    return not rule.body, len(left_out), axioms, helpers, -len(rule.body)
