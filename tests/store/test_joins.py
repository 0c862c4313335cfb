"""The join planner gives what a naive join does, by every route, and keeps its intermediate results small."""

import random
from collections import Counter
from itertools import product

import pytest

import subsumo
from benchmarks import paper_queries
from subsumo.relational.plan import WEIGHT, Count
from subsumo.store import conjunction, easy_matches, join_order, joins
from subsumo.store.joins import conjoin
from subsumo.store.opening import open_store
from subsumo.store.session import Session
from tests.support import lubm, quiet

LOW = [
    (conjunction, "_SMALL", 0),
    (joins, "_SELECTIVE", 1),
    (joins, "_HEAVY", 0),
    (join_order, "_NEGLIGIBLE", 0),
]
THRESHOLDS = {
    "usual": [],
    "low": [*LOW, (joins, "_EASIER", 2), (join_order, "_BATCH_ROWS", 30)],
    "wide": [*LOW, (join_order, "_WIDENING", 1), (easy_matches, "_MAX_FETCHED", 12)],
    "crowded": [*LOW, (join_order, "_MAX_COMPARED", 4), (joins, "_MAX_STREAMED", 2), (conjunction, "MAX_JOINED", 2)],
}


@pytest.fixture
def session():
    store = open_store(None)
    with store.session() as session:
        yield session
    store.close()


@pytest.fixture
def made(monkeypatch):
    """The sizes of the intermediate results."""
    sizes, materialize = [], Session.materialize

    def recording(self, plan):
        table = materialize(self, plan)
        sizes.append(table.size)
        return table

    monkeypatch.setattr(Session, "materialize", recording)
    return sizes


def ring(length, name="v"):
    return [(f"{name}{i}", f"{name}{(i + 1) % length}") for i in range(length)]


def random_conjunction(choose):
    """A cycle with chords, tails, filters and perhaps a second cycle, as pairs of columns and rows."""
    schemas = ring(choose.randint(3, 5))
    if choose.random() < 0.3:
        schemas += ring(3, "w") + [("v0", "w0")] * choose.randint(0, 1)
    names = [*sorted({name for schema in schemas for name in schema}), "t0", "t1"]
    schemas += [tuple(choose.sample(names, choose.choice((0, 1, 1, 2, 2, 3)))) for _ in range(choose.randint(0, 3))]
    density = choose.choice((0.35, 0.5, 0.7))
    relations = [
        (schema, [row for row in product(range(1, 5), repeat=len(schema)) if choose.random() < density or not row])
        for schema in schemas
    ]
    return relations, set(choose.sample(names, choose.choice((0, 1, 1, 1, 2, 3, len(names)))))


def naive_join(relations, columns):
    matches = [{}]
    for schema, rows in relations:
        bindings = [dict(zip(schema, row, strict=True)) for row in rows]
        matches = [old | new for old in matches for new in bindings if all(old.get(v, new[v]) == new[v] for v in new)]
    return Counter(tuple(match[column] for column in columns) for match in matches)


def upload(session, schema, rows):
    if not schema:
        return conjunction.onto(session.upload({"v": [1] * len(rows)}), (), counting=False)
    return session.upload({column: [row[place] for row in rows] for place, column in enumerate(schema)})


def fetched(session, plan):
    found = Counter()
    for row in session.fetch(plan).to_pylist():
        found[tuple(row[column] for column in plan.columns)] += int(row.get(WEIGHT, 1))
    return found


@pytest.mark.parametrize("counting", [False, True])
@pytest.mark.parametrize("thresholds", THRESHOLDS)
def test_random_cyclic_conjunctions(session, monkeypatch, thresholds, counting):
    for patch in THRESHOLDS[thresholds]:
        monkeypatch.setattr(*patch)
    choose = random.Random(f"{thresholds} {counting}")
    for _ in range(12 if counting else 24):
        relations, keep = random_conjunction(choose)
        if counting:  # bags, both as repeated rows and as weights
            relations = [(schema, rows + rows[: 2 * bool(schema)]) for schema, rows in relations]
        plans = [upload(session, *relation) for relation in relations]
        plans = [Count(plan, plan.columns) if counting and choose.random() < 0.3 else plan for plan in plans]
        plan = conjoin(session, plans, keep, counting)
        expected = naive_join(relations, plan.columns)
        assert set(plan.columns) == keep & {column for schema, _ in relations for column in schema}
        assert fetched(session, plan) == (expected if counting else Counter(set(expected))), (relations, keep)


@pytest.mark.parametrize("keep", [(), ("v0",), ("v0", "v1")])
def test_answers_without_an_easy_match_are_found_too(session, monkeypatch, keep):
    monkeypatch.setattr(joins, "_HEAVY", 0)
    monkeypatch.setattr(join_order, "_NEGLIGIBLE", 0)
    easy = []
    monkeypatch.setattr(joins, "easy_answers", lambda *a: easy.append(easy_matches.easy_answers(*a)) or easy[-1])
    choose = random.Random(0)
    schemas = [("v0", "v1", "a"), ("a", "b"), ("b", "v0")]
    relations = [
        (schema, [row for row in product(range(1, 13), repeat=len(schema)) if choose.random() < density])
        for schema, density in zip(schemas, (0.6, 0.5, 0.4), strict=True)
    ]
    plan = conjoin(session, [upload(session, *relation) for relation in relations], keep, counting=False)
    assert fetched(session, plan) == Counter(set(naive_join(relations, plan.columns)))
    assert easy


def test_a_dense_cycle_is_settled_by_easy_matches(session, monkeypatch):
    monkeypatch.setattr(joins, "_HEAVY", 10_000)
    steps, join = [], conjunction.Conjunction.join
    monkeypatch.setattr(conjunction.Conjunction, "join", lambda self, pair: steps.append(pair) or join(self, pair))
    rows = list(product(range(1, 61), repeat=2))
    plan = conjoin(session, [upload(session, schema, rows) for schema in ring(6)], {"v0"}, counting=False)
    assert len(fetched(session, plan)) == 60
    assert all(min(factor.size for factor in pair) <= 2 * 60 for pair in steps)


def test_a_heavy_cycle_may_have_no_match_at_all(session, monkeypatch):
    monkeypatch.setattr(joins, "_HEAVY", 10_000)
    rows = [(a, b) for a, b in product(range(1, 61), repeat=2) if (a + b) % 2]
    plan = conjoin(session, [upload(session, schema, rows) for schema in ring(5)], {"v0"}, counting=False)
    assert not fetched(session, plan)


def test_a_cycle_is_closed_before_the_path_to_it_is_joined(session, made):
    groups = [(a, b) for a in range(1, 41) for b in range(1, 41) if a % 2 == b % 2]
    members = [(member, 1 + member % 40) for member in range(1, 401)]
    # Joining the path first is the cheaper step, but gives 4,000 pairs of a member and a fellow.
    path = [(("x", "club"), members), (("fellow", "club"), members), (("fellow", "v0"), members)]
    relations = [*path, *((schema, groups) for schema in ring(3))]
    plan = conjoin(session, [upload(session, *relation) for relation in relations], {"x"}, counting=False)
    assert len(fetched(session, plan)) == 400
    assert max(made) <= len(groups)


@quiet
def test_the_generalization_of_lubm_q3_and_q7(made):
    queries = [paper_queries.LUBM[3], paper_queries.LUBM[7]]
    general = subsumo.generalize_queries(queries, ontology=lubm.ontology(), reasoning="rdfs")
    kb = lubm.knowledge_base("rdfs")
    with subsumo.time_limit(60):
        answers = set(kb.query(general))
    assert len(answers) == 2796
    assert all(set(kb.query(query)) <= answers for query in queries)
    assert max(made) < 2_000_000
