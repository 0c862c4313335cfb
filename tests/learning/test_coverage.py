"""The examples that the search takes a description to match are those that its query matches."""

import random
from unittest.mock import patch

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.database.learning import learner_on
from subsumo.learning import neighbourhoods
from subsumo.learning.coverage import Coverage
from subsumo.learning.descriptions import ANYTHING, conjoin, generalizations
from subsumo.learning.neighbourhoods import Neighbourhood
from subsumo.learning.paths import PathFinder
from subsumo.learning.writing import write_query
from tests.support import ex, quiet, turtle

NODES = [f":n{number}" for number in range(7)]
VALUES = ["1", "2", "2.0", "7.5", "1e1", "'NaN'^^xsd:double", "'x'", "'2001'^^xsd:gYear", "'2003'^^xsd:gYear"]
VALUES += ["'2001-05-01'^^xsd:date", "'2002-01-01'^^xsd:date", "'2001-07-01T12:00:00'^^xsd:dateTime"]
AXIOMS = [
    ":A rdfs:subClassOf :B",
    ":p rdfs:subPropertyOf :q",
    ":q rdfs:range :A",
    ":p owl:inverseOf :r",
    ":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :B ]",
    ":B rdfs:subClassOf [ owl:onProperty [ owl:inverseOf :q ] ; owl:someValuesFrom :A ]",
    ":B rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom owl:Thing ]",
    "owl:Thing rdfs:subClassOf [ owl:onProperty :s ; owl:someValuesFrom :A ]",
    ":q a owl:TransitiveProperty",
]
node = st.sampled_from(NODES)
statement = st.one_of(
    st.tuples(node, st.just("a"), st.sampled_from([":A", ":B"])),
    st.tuples(node, st.sampled_from([":p", ":q"]), node | st.just("_:b")),
    st.tuples(node | st.just("_:b"), st.sampled_from([":v", ":v", ":w"]), st.sampled_from(VALUES)),
    st.tuples(node, st.just(":w"), node),
).map(" ".join)


@quiet
@pytest.mark.parametrize("reasoning", ["rdfs", "ql", "owl"])
@settings(max_examples=settings.default.max_examples // 4, phases=[Phase.generate])  # shrinking takes minutes
@given(
    st.lists(statement, min_size=12, max_size=30),
    st.lists(st.sampled_from(AXIOMS), min_size=2, unique=True),
    st.sampled_from([8, 1000]),
    st.integers(0, 99),
)
def test_paths_and_trees_cover_what_their_queries_match(reasoning, statements, axioms, most_triples, seed):
    generator, examples = random.Random(seed), [ex(name[1:]) for name in NODES[:5]]
    data = turtle(" .\n".join([*statements, *axioms, *(f"{name} a :C" for name in NODES)]) + " .")
    with subsumo.KnowledgeBase(data, reasoning=reasoning) as kb:
        learner = learner_on(kb._inner, lambda triple: "w3.org/2002" in triple[1] or "schema#" in triple[1], 3)
        with learner.open_session() as session, patch.object(neighbourhoods, "MAX_TRIPLES", most_triples):
            graph = Neighbourhood(session, learner.tbox, examples, learner.stopped)
            while graph.depth < 3 and graph.deepen():
                pass

        def matched(description):
            answers = learner.answer(write_query([description], {}))
            return sum(1 << number for number, example in enumerate(examples) if example in answers)

        coverage = Coverage(graph)
        finder, description = PathFinder(coverage, 0b111), ANYTHING
        for _ in range(4):
            from_root = finder.paths(coverage.start).covering(0)
            choices = [((), path) for path in from_root if path.covered & coverage(description) & 7]
            for place, role, reach in coverage.variables(description):
                choices += [(place, path) for path in finder.paths(reach, len(place), role).covering(0)] * 5
            place, path = generator.choice(choices)
            expected = coverage(description) & path.covered
            description = conjoin(description, place, path.description)
            assert expected == coverage(description) == matched(description), write_query([description], {})
        wider = generator.choice(list(generalizations(description)))
        assert wider == ANYTHING or coverage(wider) == matched(wider)
