"""A generated university department, queries on it, and their answers as pyoxigraph finds them."""

import random
from functools import cache

import pyoxigraph

from benchmarks import campus
from benchmarks.experiments.inputs import campus_ontology
from tests.support import naive

ONTOLOGY = campus_ontology(ql=True)
QUERIES = [
    f"PREFIX ub: <{campus.UB}> SELECT DISTINCT {rest}"
    for rest in (
        "?x { ?x a ub:UndergraduateStudent }",
        "?x { ?x a ub:Person ; ub:memberOf <http://www.Department0.University0.edu> }",
        "?x ?name ?mail { ?x a ub:Professor ; ub:name ?name ; ub:emailAddress ?mail }",
        "?x ?school { ?x a ub:Employee ; ub:degreeFrom ?school }",
        "?x ?y ?z { ?x a ub:Student ; ub:advisor ?y ; ub:takesCourse ?z . ?y ub:teacherOf ?z }",
        "?x ?y { ?paper ub:publicationAuthor ?x, ?y . ?x a ub:Faculty . ?y a ub:TeachingAssistant }",
        "?x { ?x ub:worksFor [ a ub:Organization ] }",  # assistants work for an unnamed one
    )
]
_EXISTENTIAL_RULE = """PREFIX owl: <http://www.w3.org/2002/07/owl#>
    INSERT { ?x ?p [] } WHERE { ?x a [ owl:onProperty ?p ] FILTER NOT EXISTS { ?x ?p ?y } }"""


@cache
def department():
    lines = []
    campus.department(random.Random(0), lines, 0, 0)
    return [tuple(line.split()[:3]) for line in lines]


def _written(triples):
    return " ".join(f"{s} {p} {o} ." for s, p, o in triples)


@cache
def _model(reasoning):
    """Apply the rules until nothing changes. This ends because no unnamed individual needs another."""
    rdfs = [f"INSERT {{ {_written([head])} }} WHERE {{ {_written(body)} }}" for body, head in naive.RDFS_RULES]
    rules = {"none": [], "rdfs": rdfs, "ql": [*rdfs, _EXISTENTIAL_RULE]}[reasoning]
    store, size = pyoxigraph.Store(), None
    store.load(_written([*department(), *ONTOLOGY]), pyoxigraph.RdfFormat.TURTLE)
    while size != (size := len(store)):
        for rule in rules:
            store.update(rule)
    return store


def answers(query, reasoning):
    rows = _model(reasoning).query(query)
    return sorted(tuple(map(str, row)) for row in rows if not any(isinstance(t, pyoxigraph.BlankNode) for t in row))
