"""LUBM(1,0), its queries and their reference answers."""

import csv
from functools import cache

import subsumo
from tests.support.suites import suite


def data():
    return suite("lubm") / "data"


def ontology(name="univ-bench"):
    return suite("lubm") / "ontology" / f"{name}.owl"


@cache
def knowledge_base(reasoning, ontology_name="univ-bench"):
    return subsumo.KnowledgeBase(data(), ontology(ontology_name), reasoning)


def query(number):
    text = (suite("lubm") / "queries" / f"q{number}.rq").read_text()
    return text.replace("http://www.lehigh.edu/~zhp2/2004/0401/", "http://swat.cse.lehigh.edu/onto/")


def assert_answers(kb, number, count):
    result = kb.query(query(number))
    rows = [tuple(map(str, row)) for row in result]
    with (suite("lubm") / "answers" / f"answers_query{number}.csv").open() as file:
        reference = {tuple(row.get(name) for name in result.variables) for row in csv.DictReader(file)}
    assert len(rows) == len(set(rows)) == count
    assert set(rows) <= reference
