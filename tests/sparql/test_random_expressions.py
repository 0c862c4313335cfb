"""Expressions that the store computes, against their definitions in Python."""

import random
import re
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.api.boundary import inner
from subsumo.computing.lowering.calls import SIMPLY_CASED
from subsumo.computing.lowering.regexes import in_re2
from subsumo.computing.values import Unsupported
from subsumo.model.values import order_key
from subsumo.syntax.sparql.regexes import compile_regex
from tests.support import graph, naive_sparql, quiet
from tests.support.expressions import Case

pytestmark = quiet


def assert_as_defined(kb, case):
    for query, is_ordered in case.queries():
        arrange = list if is_ordered else Counter
        assert arrange(inner(kb.query(query)).rows()) == arrange(naive_sparql.rows(query, case.triples)), query
    query = case.extremes()
    rows = inner(kb.query(query)).rows(), naive_sparql.rows(query, case.triples)
    found, expected = ([list(map(order_key, row)) for row in each] for each in rows)
    assert found == expected, query


@settings(max_examples=settings().max_examples * 2)
@given(st.integers(0, 10**9))
def test_expressions_over_mixed_huge_and_ill_typed_values(seed):
    case = Case(random.Random(seed))
    assert_as_defined(subsumo.KnowledgeBase(graph(case.triples), reasoning="none"), case)


def in_duckdb(sql, *parameters):
    import duckdb

    return duckdb.execute(sql, parameters).fetchone()[0]


@pytest.mark.parametrize(("operator", "change"), [("LOWER", str.lower), ("UPPER", str.upper)])
def test_the_store_maps_case_as_python_does_wherever_it_is_trusted(operator, change):
    trusted = "".join(re.findall(f"[{SIMPLY_CASED[operator]}]", "".join(map(chr, range(0xD800)))))
    assert in_duckdb(f"SELECT {operator}(?)", trusted) == change(trusted)


PIECES = [*"aiIksé.^$|()*+?-", "{2}", "{02}", "{1,}", "[a-k]", "[^0-9 ]", r"\d", r"\s", r"\.", r"\n", "σ", "ß"]  # noqa: RUF001
LETTERS = "aAiIİıkKKsSſéÉσςΣßẞ .-1٣\n\r"  # noqa: RUF001


@settings(max_examples=settings().max_examples * 20)
@given(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), st.sampled_from(["", "i"]), st.integers())
def test_a_translated_regular_expression_matches_alike(pattern, flags, seed):
    choose = random.Random(seed)
    texts = [*LETTERS, *("".join(choose.choices(LETTERS, k=length % 4)) for length in range(60))]
    try:
        defined, translated = compile_regex(pattern, flags), in_re2(pattern, flags)
    except (ValueError, Unsupported):
        return
    found = in_duckdb("SELECT list_transform(?, lambda text: regexp_matches(text, ?))", texts, translated)
    assert found == [bool(defined.search(text)) for text in texts]
