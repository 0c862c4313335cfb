"""From the chosen rule instances to steps over terms."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from subsumo.entailment.encoding import not_a_term
from subsumo.explanation.adornments import COMPARISONS, BodyPart
from subsumo.explanation.asserted import Row
from subsumo.explanation.lexicon import Lexicon
from subsumo.explanation.proof_trees import Condition, Step
from subsumo.explanation.resolution import Fact
from subsumo.explanation.shortest import Choice, needed
from subsumo.logic.computations import template as written_as
from subsumo.logic.datalog import Argument, is_rule_variable, leaves
from subsumo.logic.flattening import RESULT, TUPLES
from subsumo.logic.rule_files import TRIPLE
from subsumo.logic.syntax_tree import Symbol
from subsumo.model.terms import Triple
from subsumo.model.values import TRUE


class Derived(NamedTuple):
    """A fact's values, and the steps that show it: its own for a triple, those of its premises for a helper fact."""

    row: Row
    steps: tuple[Step, ...]
    conditions: tuple[Condition, ...] = ()


def derive(
    goals: Sequence[Fact], chosen: Mapping[Fact, Choice], witness: Callable[[Row], Row], lexicon: Lexicon
) -> list[Derived]:
    """Build the goals' proofs. `witness` picks an asserted triple for a pattern that the search left with ANY."""
    facts = list(dict.fromkeys(fact for goal in goals for fact in needed(goal, chosen)))
    stated = {fact: witness(fact.row) for fact in facts if chosen[fact].instance is None}
    bindings = (instance.binding.values() for fact in facts if (instance := chosen[fact].instance))
    lexicon.decode(chain(*stated.values(), *bindings))
    done: dict[Fact, Derived] = {}
    for fact in facts:
        if (instance := chosen[fact].instance) is None:
            done[fact] = Derived(stated[fact], (Step(_triple(stated[fact], lexicon)),))
            continue
        rule, binding = instance.adorned.rule, dict(instance.binding)
        below = [done[premise] for premise in instance.premises]
        for part, premise in zip((p for p in rule.body if not (p.is_test or p.negated)), below, strict=True):
            binding.update(zip(part.atom.arguments, premise.row, strict=True))
        row = tuple(binding[a] if is_rule_variable(a) else lexicon[a] for a in rule.head.arguments)
        steps = tuple({step.triple: step for premise in below for step in premise.steps}.values())
        if all(part.atom.predicate == TRIPLE for part in rule.body if not (part.is_test or part.negated)):
            steps = tuple(premise.steps[0] for premise in below)  # one for each atom, even if two are equal
        tests = (condition(part, binding, lexicon) for part in rule.body if part.is_test or part.negated)
        conditions = tuple(
            dict.fromkeys(chain(*(premise.conditions for premise in below), tests, filter(None, [rule.remark])))
        )
        if fact.predicate == TRIPLE:
            done[fact] = Derived(row, (Step(_triple(row, lexicon), rule.name, steps, conditions),))
        else:
            done[fact] = Derived(row, steps, conditions)
    return [done[goal] for goal in goals]


def condition(part: BodyPart, binding: Mapping[Argument, int], lexicon: Lexicon) -> Condition:
    def text(argument: Argument) -> str:
        if not is_rule_variable(argument):
            return lexicon.text(lexicon[argument])
        if argument in binding:
            return lexicon.text(binding[argument])
        return "[]" if str(argument)[2:].isdigit() and str(argument)[1] == "_" else str(argument)

    if part.computation:
        (expression, result, _), _ = part.computation
        terms = tuple(map(text, leaves(expression)))
        if result == TRUE:
            return Condition(written_as(expression), terms)
        return Condition(f"{written_as(expression)} = {{}}", (*terms, text(result)), "computed")
    name, arity = predicate = part.atom.predicate
    if predicate == TRIPLE:
        template = "{} {} {}"
    elif predicate in COMPARISONS:
        template = f"{{}} {name.replace('<>', '!=')} {{}}"
    elif name.startswith(TUPLES):  # One shows only under negation.
        return Condition("the aggregate has no tuple", ())
    elif name.startswith(RESULT):
        return Condition("the aggregate is {}", (text(part.atom.arguments[-1]),))
    elif name[0] == "#":
        template = f"a match for {', '.join(['{}'] * arity)}"
    else:
        template = f"{name}({', '.join(['{}'] * arity)})" if arity else name
    return Condition(f"not {template}" if part.negated else template, tuple(map(text, part.atom.arguments)))


def _triple(row: Row, lexicon: Lexicon) -> Triple:
    for symbol in (value for value in map(lexicon.value, row) if isinstance(value, Symbol)):
        raise not_a_term(symbol)
    s, p, o = map(lexicon.text, row)
    return s, p, o
