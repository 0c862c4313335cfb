"""Aggregates in proofs. A search finds all the tuples of each group that it meets, and their result becomes a rule."""

from collections.abc import Sequence

from subsumo.explanation.adornments import BodyPart, Inference
from subsumo.explanation.asserted import ANY
from subsumo.explanation.lexicon import Lexicon
from subsumo.explanation.proof_trees import Condition
from subsumo.explanation.resolution import Forest
from subsumo.explanation.shortest import settle_negation, shortest
from subsumo.logic.computations import NEVER
from subsumo.logic.datalog import Atom, Computation, Rule
from subsumo.logic.syntax_tree import Operation
from subsumo.model.graphs import by_key

SHOWN_TUPLES = 20


def exploring(rule: Rule) -> Inference:
    """A rule that derives nothing, but makes the search list a group's tuples when the group's result is asked for."""
    (tuples,) = rule.positive
    never = Computation(Operation(NEVER, tuples.arguments), rule.head.arguments[-1])
    return Inference("", rule.head, (BodyPart(tuples), BodyPart.computing(never, rule.position)))


def with_results(rules: Sequence[Rule], forest: Forest, lexicon: Lexicon) -> list[Inference]:
    """Return a rule without variables for each group in the forest. Its premises are the first few tuples."""
    holding = shortest(forest.asserted, settle_negation(forest)[0])
    rows = by_key((fact.predicate, fact.row) for fact in holding if ANY not in fact.row)
    found = []
    for rule in rules:
        predicate, keys = rule.positive[0].predicate, rule.head.predicate.arity - 1
        lexicon.decode(id_ for row in rows.get(predicate, ()) for id_ in row)
        tuples = [tuple(map(lexicon.value, row)) for row in sorted(rows.get(predicate, ()))]
        groups = by_key((row[:keys], row) for row in tuples)
        results = lexicon.evaluator.aggregated(rule, tuples)
        lexicon.learn(result[-1] for result in results)
        for result in results:
            shown, more = groups[result[:-1]][:SHOWN_TUPLES], len(groups[result[:-1]]) - SHOWN_TUPLES
            listed = "; ".join(["{}"] * len(shown)) + (f"; and {more:,} more" if more > 0 else "")
            terms = tuple(lexicon.text(lexicon[value]) for value in (*(row[keys] for row in shown), result[-1]))
            remark = Condition(f"#{str(rule.aggregate).lower()} {{{{ {listed} }}}} = {{}}", terms, "computed")
            premises = tuple(BodyPart(Atom(predicate, row)) for row in shown)
            found.append(Inference("", Atom(rule.head.predicate, result), premises, remark))
    return found
