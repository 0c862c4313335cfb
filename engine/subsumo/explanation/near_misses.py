"""Rules with a part of their body left out. What those derive tells how near a triple is to holding."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from subsumo.explanation.adornments import BodyPart, Inference, adorn
from subsumo.logic.datalog import Atom, is_rule_variable
from subsumo.logic.rule_files import TRIPLE, Predicate


class Relaxation(NamedTuple):
    """The head of `rule` has the triple's terms, then the variables that the parts left out share with the rest."""

    rule: Inference
    left_out: tuple[BodyPart, ...]


def relaxations(rules: Sequence[Inference]) -> list[Relaxation]:
    """Relax each rule in two ways: drop one part of its body, or all the parts after some point of the search."""
    found: list[Relaxation] = []
    for rule in rules:
        for kept in dict.fromkeys(_partial_bodies(rule)) if rule.head.predicate == TRIPLE else ():
            left_out = tuple(part for part in rule.body if part not in kept)
            bound = {variable for part in kept if part.binds for variable in part.variables}
            shared = (v for part in left_out for v in part.variables if v in bound and v not in rule.head.arguments)
            arguments = (*rule.head.arguments, *dict.fromkeys(shared))
            head = Atom(Predicate(f"#near{len(found)}", len(arguments)), arguments)
            if left_out:
                found.append(Relaxation(Inference(rule.name, head, kept), left_out))
    return found


def _partial_bodies(rule: Inference) -> Iterator[tuple[BodyPart, ...]]:
    order = [part for part, _ in adorn(rule, 0, "bbb").order]
    # A rule for any property, of which nothing holds, says nothing about this triple.
    for length in range(int(is_rule_variable(rule.head.arguments[1])), len(order)):
        yield tuple(part for part in rule.body if part in order[:length])
    for dropped in rule.body:
        rest = tuple(part for part in rule.body if part != dropped)
        if rest and _is_anchored(rule, rest):
            yield rest


def _is_anchored(rule: Inference, parts: tuple[BodyPart, ...]) -> bool:
    """Whether the parts can be matched outwards from the goal, without a scan of the data."""
    valued = {variable for part in rule.body if part.binds for variable in part.variables}
    bound = set(rule.head.arguments)
    for part, mode in adorn(Inference(rule.name, rule.head, parts), 0, "bbb").order:
        if not part.binds and not bound.issuperset(valued.intersection(part.variables)):
            return False
        if part.computation:
            if not bound.issuperset(part.inputs):
                return False
            bound.update(part.variables)
            continue
        if "f" in mode and (part.is_test or bound.isdisjoint(part.variables)):
            return False
        if part.binds and part.variables and bound.isdisjoint(part.variables):
            return False
        bound.update(part.variables)
    return True
