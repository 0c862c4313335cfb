"""Proofs under rules that are too many, and too general, to search blindly, such as those of OWL 2 RL.

A saturation tells which premises hold, so a triple's rules need only be tried one step deep. The search supposes that
each such premise has a proof, picks the proof that supposes least, tries the rules of what that supposed, and so on.
Its proofs are short, but not always the shortest.
"""

from collections.abc import Iterable, Sequence
from itertools import count

from subsumo.explanation.adornments import Inference
from subsumo.explanation.asserted import ANY, Asserted, Lookup
from subsumo.explanation.equal_names import Links
from subsumo.explanation.near_misses import Relaxation
from subsumo.explanation.prover import Prover, Suffices, Wanted
from subsumo.explanation.resolution import Fact, Forest, resolving
from subsumo.explanation.shortest import needed, shortest
from subsumo.logic.rule_files import BUILT_IN, TRIPLE, Predicate, RuleSet
from subsumo.logic.strata import translated
from subsumo.model.errors import notify
from subsumo.model.terms import Term, Triple
from subsumo.model.vocabulary import OWL
from subsumo.relational.plan import ASSERTED
from subsumo.store.session import Session

# For the sake of further proofs, the rules are tried for so many triples at once, until there are so many instances.
_AT_ONCE, _MOST_INSTANCES = 8, 5_000
# A supposed triple counts as a huge proof. After the first passes the newer ones count for less, so that the search
# goes deep, and does not try every part of a long chain.
_SUPPOSED_SIZE, _STEP_SIZE, _BROAD_PASSES = 10**12, 1_000, 8


def can_guide(rules: RuleSet) -> bool:
    """Whether the rules gain from a guide, and no proof rests on what is absent."""
    translation = translated(rules)
    is_monotone = all(atom.predicate in BUILT_IN for rule in translation.all_rules for atom in rule.complete_inputs)
    return rules.has_rl and is_monotone and not translation.obstacles


class GuidedProver(Prover):
    """Searches in a session that is saturated under the rules."""

    def __init__(self, session: Session, rule_set: RuleSet) -> None:
        super().__init__(session, rule_set)
        self._holding, self._asserted = self._asserted, Asserted(session, ASSERTED)

    def leaves(self, facts: Sequence[tuple[Predicate, Sequence[Term]]]) -> list[Triple] | None:
        """The asserted triples of a proof of all these facts, of any predicates. None if one does not hold."""
        self._learn(row for _, row in facts)
        goals = [Fact(predicate, tuple(self._lexicon[term] for term in row)) for predicate, row in facts]
        forest = self._resolve(self._rules, goals, wanted=lambda chosen: filter(chosen.__contains__, goals))
        chosen = shortest(forest.asserted, forest.instances)
        if not all(goal in chosen for goal in goals):
            return None
        stated = dict.fromkeys(fact for goal in goals for fact in needed(goal, chosen) if not chosen[fact].instance)
        return list(dict.fromkeys(step.triple for step in self._steps(list(stated), chosen)))

    def _is_telling(self, relaxation: Relaxation) -> bool:
        """Anything would follow from some equality, and the helpers of rl.lp mean little outside it."""
        atoms = [part.atom for part in relaxation.left_out]
        is_obscure = any(atom.predicate.name.startswith("rl_") or OWL.sameAs in atom.arguments for atom in atoms)
        return not (is_obscure or relaxation.rule.name.startswith("eq-rep"))

    def _resolve(
        self,
        rules: Sequence[Inference],
        goals: Sequence[tuple[Predicate, Lookup]],
        suffices: Suffices = None,
        wanted: Wanted = None,
    ) -> Forest:
        """Search until the `wanted` facts have proofs. Without any, go on for a while, to find other proofs."""
        for triples in (self._asserted, self._holding):
            triples.read_ahead(self._likely_needed(goals))
        is_for_all = wanted is None
        facts = [Fact(predicate, tuple(value or ANY for value in lookup)) for predicate, lookup in goals]
        wanted = wanted or (lambda chosen: filter(chosen.__contains__, facts))
        self._learn([[OWL.sameAs]])
        links = Links(rules, self._asserted, self._lexicon[OWL.sameAs])
        with resolving(rules, self._holding, self._lexicon, is_shallow=True) as search:
            instances, tried, stated = search.forest.instances, set(facts), set[Fact]()
            supposed: dict[Fact, int] = {}

            def try_rules(fact: Fact, lookup: Lookup) -> None:
                steps = links.proving(fact) if fact.predicate == TRIPLE and fact not in stated else []
                instances.extend(steps)
                for head in (step.head for step in steps):
                    tried.add(head)
                    supposed.pop(head, None)
                if not (steps or fact in stated) or (is_for_all and len(instances) < _MOST_INSTANCES):
                    search.ask([(fact.predicate, lookup)])

            self._sort_out(facts, stated)
            due, seen = list(zip(facts, (lookup for _, lookup in goals), strict=True)), 0
            passes = count()
            while due:
                for fact, lookup in due:
                    tried.add(fact)
                    supposed.pop(fact, None)
                    try_rules(fact, lookup)
                search.run(None)
                premises = (p for each in instances[seen:] for p in each.premises if p.predicate == TRIPLE)
                new = dict.fromkeys(p for p in premises if p not in tried and p not in stated and p not in supposed)
                size = _SUPPOSED_SIZE - _STEP_SIZE * max(0, next(passes) - _BROAD_PASSES)
                supposed |= dict.fromkeys(self._sort_out(new, stated), size)
                seen, chosen = len(instances), shortest(stated, instances, supposed)
                lacking = [fact for goal in wanted(chosen) for fact in needed(goal, chosen) if fact in supposed]
                if not lacking and is_for_all and len(instances) < _MOST_INSTANCES:
                    lacking = list(supposed)[:_AT_ONCE]
                due = [(fact, fact.row) for fact in dict.fromkeys(lacking)]
        if is_for_all and supposed:
            notify(f"the search for other proofs stopped after {len(instances):,} uses of rules; there may be more")
        return Forest(stated, instances)

    def _sort_out(self, facts: Iterable[Fact], stated: set[Fact]) -> list[Fact]:
        """Add the asserted triples among the facts to `stated`, and return the others."""
        triples = [fact for fact in facts if fact.predicate == TRIPLE]
        self._asserted.fetch([fact.row for fact in triples])
        stated.update(fact for fact in triples if self._asserted.known(fact.row))
        return [fact for fact in triples if fact not in stated]
