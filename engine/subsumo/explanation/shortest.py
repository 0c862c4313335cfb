"""Choosing proofs in a forest: the shortest, by Knuth's generalization of Dijkstra's algorithm."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from subsumo.explanation.resolution import Fact, Forest, Instance
from subsumo.logic.rule_files import TRIPLE
from subsumo.monitor import checkpoint


class Choice(NamedTuple):
    height: int
    size: int
    instance: Instance | None  # None for an asserted fact


def shortest(
    asserted: Iterable[Fact], instances: Sequence[Instance], supposed: Mapping[Fact, int] | None = None
) -> dict[Fact, Choice]:
    """Choose the last step of each fact's lowest proof. A fact comes after its premises, so no proof is circular.

    Proofs do not show helper predicates, so their rules add no height. `supposed` facts count as proofs of the
    given sizes, and then the smallest proofs are chosen.
    """
    checkpoint()
    chosen = dict.fromkeys(asserted, Choice(0, 1, None)) | {
        fact: Choice(1, size, None) for fact, size in (supposed or {}).items()
    }
    waiting = [set(instance.premises).difference(chosen) for instance in instances]
    users: defaultdict[Fact, list[int]] = defaultdict(list)
    queue: list[tuple[int, int, int, int]] = []

    def offer(number: int) -> None:
        below = [chosen[premise] for premise in instances[number].premises]
        own = int(instances[number].head.predicate == TRIPLE)
        height, size = max((choice.height for choice in below), default=0), sum(choice.size for choice in below)
        heapq.heappush(queue, (size + own if supposed else 0, height + own, size + own, number))

    for number, premises in enumerate(waiting):
        for premise in premises:
            users[premise].append(number)
        if not premises:
            offer(number)
    while queue:
        _, height, size, number = heapq.heappop(queue)
        if (head := instances[number].head) not in chosen:
            chosen[head] = Choice(height, size, instances[number])
            for user in users[head]:
                waiting[user].remove(head)
                if not waiting[user]:
                    offer(user)
    return chosen


def settle_negation(forest: Forest) -> tuple[list[Instance], set[Fact]]:
    """The instances whose negations hold, and the facts that stay undecided, by the alternating fixpoint."""
    if not any(instance.absent for instance in forest.instances):
        return forest.instances, set()

    def against(facts: Collection[Fact]) -> list[Instance]:
        return [instance for instance in forest.instances if not any(fact in facts for fact in instance.absent)]

    certain: Mapping[Fact, Choice] = {}
    while True:
        possible = shortest(forest.asserted, against(certain))
        before, certain = certain, shortest(forest.asserted, usable := against(possible))
        if len(certain) == len(before):
            return usable, possible.keys() - certain.keys()


def needed(goal: Fact, chosen: Mapping[Fact, Choice]) -> list[Fact]:
    """The facts in the goal's proof, each after its premises."""
    done: dict[Fact, None] = {}
    pending = [goal]
    while pending:
        instance = chosen[pending[-1]].instance
        if unmet := [fact for fact in (instance.premises if instance else ()) if fact not in done]:
            pending += unmet
        else:
            done[pending.pop()] = None
    return list(done)
