"""What is learned for a group is a part of the group's least common subsumer."""

import random
from itertools import count

import pytest

from subsumo.commonality.descriptions import describe
from subsumo.commonality.rooted import Rooted, entails
from subsumo.commonality.store_source import StoreSource
from subsumo.commonality.subsumers import least_common_subsumer
from subsumo.database.learning import learner_on
from subsumo.learning.coverage import Coverage
from subsumo.learning.descriptions import Description
from subsumo.learning.neighbourhoods import Neighbourhood
from subsumo.learning.objectives import Separation
from subsumo.learning.refinement import Refiner
from tests.learning.test_learn import base, people
from tests.support import ex

DEPTH = 2


def tree(description):
    """The description as a rooted graph, without the bounds and inverses that subsumers lack."""
    names, triples, pending = (f"_:t{number}" for number in count()), [], [("_:root", description)]
    for node, (edges, _, _) in pending:
        for role, target in edges:
            if not role.inverse:
                if isinstance(target, Description):
                    pending.append((next(names), target))
                triples.append((node, role.property, pending[-1][0] if isinstance(target, Description) else target))
    return Rooted("_:root", tuple(triples))


@pytest.mark.parametrize("seed", range(3))
def test_each_description_of_a_group_maps_into_its_least_common_subsumer(seed):
    generator, examples = random.Random(seed), [ex(f"p{number}") for number in range(30)]
    generator.shuffle(examples)  # or a range of their ids would tell them apart
    objective, trees, subsumers = Separation((1 << 8) - 1, [((1 << 30) - (1 << 8), 1)]), [], []
    with base(people(seed, 30) + ":A rdfs:subClassOf :S . :B rdfs:subClassOf :S .") as kb:
        learner = learner_on(kb._inner, lambda _: False, DEPTH)
        with learner.open_session() as session:
            graph = Neighbourhood(session, None, examples, learner.stopped)
            while graph.depth < DEPTH and graph.deepen():
                pass
            refiner = Refiner(Coverage(graph), objective)
            for size in (1, 2, 2, 2, 3, 3, 3):
                members = generator.sample(range(8), size)
                roots = [examples[member] for member in members]
                *_, graphs = describe(StoreSource(session), roots, [DEPTH] * size, learner.stopped)
                subsumers.append(least_common_subsumer(graphs).graph)
                own = list(map(tree, refiner.subsumers(sum(1 << member for member in members), objective.positives)))
                assert all(entails(subsumers[-1], each) for each in own)
                trees += own
    assert not all(entails(subsumer, each) for subsumer in subsumers for each in trees), "the trees say too little"
