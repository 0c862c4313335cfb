"""LUBM(1,0), its queries and their reference answers."""

import csv
from functools import cache

import subsumo
from tests.support.suites import suite

LUBM = suite("lubm")
ONTOLOGY = LUBM / "ontology" / "univ-bench.owl"


@cache
def knowledge_base(reasoning, ontology=ONTOLOGY):
    return subsumo.KnowledgeBase(LUBM / "data", ontology, reasoning)


def query(number):
    text = (LUBM / "queries" / f"q{number}.rq").read_text()
    return text.replace("http://www.lehigh.edu/~zhp2/2004/0401/", "http://swat.cse.lehigh.edu/onto/")


def assert_answers(kb, number, count):
    result = kb.query(query(number))
    rows = [tuple(map(str, row)) for row in result]
    with (LUBM / "answers" / f"answers_query{number}.csv").open() as file:
        reference = {tuple(row.get(name) for name in result.variables) for row in csv.DictReader(file)}
    assert len(rows) == len(set(rows)) == count
    assert set(rows) <= reference
