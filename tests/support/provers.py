"""Provers over small ontologies, and pyoxigraph on a naive saturation as the judge of what they say."""

from collections import Counter
from functools import cache

import pyoxigraph

from subsumo.containment.by_saturation import SaturatingProver
from subsumo.entailment.background import Background
from subsumo.logic.forward_chaining import Program
from subsumo.logic.reasoning import rule_set
from tests.support import naive


@cache
def _program(reasoning, rules):
    return Program(rule_set(reasoning, rules))


def saturating(ontology, reasoning="rdfs", rules=()):
    return SaturatingProver(Background(sorted(ontology), _program(reasoning, rules)))


def oracle(triples):
    store = pyoxigraph.Store()
    store.load("".join(f"{s} {p} {o} .\n" for s, p, o in naive.saturation(triples)), pyoxigraph.RdfFormat.N_TRIPLES)
    return store


def rows(store, query):
    """The multiset of answers, each a set of bindings or a triple."""
    result = store.query(query)
    if isinstance(result, pyoxigraph.QueryBoolean):
        return Counter([bool(result)])
    if isinstance(result, pyoxigraph.QueryTriples):
        return Counter(set(map(str, result)))
    variables = result.variables
    return Counter(frozenset((v.value, str(row[v])) for v in variables if row[v] is not None) for row in result)
