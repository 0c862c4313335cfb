"""Choosing one candidate for each mention, so that the chosen ones are most alike."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from subsumo.monitor import checkpoint

MAX_STEPS = 200_000
_TOLERANCE = 1e-12


class Selection(NamedTuple):
    chosen: tuple[int, ...]
    score: float
    optimal: bool


def disambiguate(mentions: Sequence[Sequence[int]], similarity: Callable[[int, int], float]) -> Selection:
    """Find the choice with the highest sum of similarities over all pairs, by branch and bound.

    >>> disambiguate([[1, 5], [9, 6]], lambda a, b: 1 / abs(a - b))
    Selection(chosen=(5, 6), score=1.0, optimal=True)
    """
    similarity = cache(similarity)
    # The most that a candidate can gain from the mentions after its own.
    outlook = [
        [sum(max(similarity(a, b) for b in later) for later in mentions[index + 1 :]) for a in candidates]
        for index, candidates in enumerate(mentions)
    ]
    best = Selection((), -1.0, True)
    # A partial choice, its score, and what each candidate of each open mention would add to it.
    pending: list[tuple[tuple[int, ...], float, list[list[float]]]] = [((), 0.0, [[0.0] * len(m) for m in mentions])]
    steps = 0
    while pending:
        checkpoint()
        if (steps := steps + 1) > MAX_STEPS and best.chosen:
            return best._replace(optimal=False)
        chosen, score, gains = pending.pop()
        index = len(chosen)
        if chosen:
            gains = [
                [gain + similarity(chosen[-1], b) for gain, b in zip(row, later, strict=True)]
                for row, later in zip(gains[1:], mentions[index:], strict=True)
            ]
        hopes = [[a + b for a, b in zip(*rows, strict=True)] for rows in zip(gains, outlook[index:], strict=True)]
        if score + sum(map(max, hopes)) <= best.score + _TOLERANCE:
            continue
        if not gains:
            best = Selection(chosen, score, True)
            continue
        for place in sorted(range(len(hopes[0])), key=lambda place: (hopes[0][place], -place)):
            pending.append(((*chosen, mentions[index][place]), score + gains[0][place], gains))
    return best
