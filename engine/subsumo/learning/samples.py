"""Samples that stand for many examples, or for all the resources of a store."""

import random
from collections.abc import Collection, Sequence
from typing import NamedTuple

from subsumo.learning.objectives import Objective, Rarity, Separation
from subsumo.model.terms import Kind, Term
from subsumo.relational.plan import TRIPLES, Distinct, HasKind, Project, SemiJoin, Union, select, well_formed
from subsumo.store.session import Session

MAX_EXAMPLES = 500  # in one sample


class Stratum(NamedTuple):
    members: list[Term]
    weight: float  # the number of resources that each stands for


def sample(resources: Collection[Term], generator: random.Random) -> Stratum:
    members = sorted(resources)
    chosen, weight = _positions(len(members), generator)
    return Stratum([members[position] for position in chosen], weight)


def sample_of_rest(session: Session, positives: Collection[Term], generator: random.Random) -> Stratum:
    """Sample the other subjects and objects of the store, without literals."""
    ends = Union(tuple(Project(well_formed(TRIPLES), (("node", end),)) for end in "so"))
    nodes = Distinct(select(ends, HasKind("node", Kind.LITERAL, negated=True)), ("node",))
    known = session.upload({"node": list(session.ids(positives).values())})
    ids = session.fetch(SemiJoin(nodes, known, negated=True))["node"]
    chosen, weight = _positions(len(ids), generator)
    return Stratum(sorted(session.terms([ids[position].as_py() for position in chosen]).values()), weight)


def resampled(strata: Sequence[Stratum], matched: Collection[Term], generator: random.Random) -> list[Stratum]:
    """Give the resources that a query matched a stratum of their own. A sample of all has too few of them."""
    rest = (Stratum([term for term in members if term not in matched], weight) for members, weight in strata)
    return [*rest, sample(matched, generator)]


def objective_on(positives: Stratum, strata: Sequence[Stratum], are_negatives: bool) -> Objective:
    """The examples are numbered in order, the positives first."""
    others, first = [], len(positives.members)
    for members, weight in strata:
        others.append((((1 << len(members)) - 1) << first, weight / positives.weight))
        first += len(members)
    return (Separation if are_negatives else Rarity)((1 << len(positives.members)) - 1, others)


def _positions(count: int, generator: random.Random) -> tuple[Sequence[int], float]:
    if count <= MAX_EXAMPLES:
        return range(count), 1
    return generator.sample(range(count), MAX_EXAMPLES), count / MAX_EXAMPLES
