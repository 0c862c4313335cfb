"""Public queries, as people wrote them."""

import json

import subsumo
from subsumo.api.query import parse
from subsumo.model.vocabulary import USUAL_PREFIXES
from tests.support import quiet
from tests.support.suites import suite


def is_valid(query):
    try:
        parse(query, USUAL_PREFIXES.get)
    except subsumo.InputError:
        return False
    return True


@quiet
def test_each_valid_query_is_minimized_to_a_valid_one():
    lines = suite("real-queries.jsonl").read_text().splitlines()
    queries = list(filter(is_valid, (json.loads(line)["query"] for line in lines)))
    results = [subsumo.minimize(query) for query in queries]
    changed = [str(result) for result in results if result.dropped]
    assert len(queries) >= 475 and changed
    assert all(
        str(result).endswith(query) for query, result in zip(queries, results, strict=True) if not result.dropped
    )
    assert all(subsumo.minimize(text).dropped == [] for text in changed)
