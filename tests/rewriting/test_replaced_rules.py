"""`rewrite` under a replaced shipped rule file."""

import re

import pytest

import subsumo
from subsumo.logic.rule_files import shipped_path
from tests.support import EX, PREFIXES, cli, turtle

AXIOMS = ":paints rdfs:subPropertyOf :creates ."
QUERY = f"PREFIX : <{EX}> SELECT DISTINCT ?x {{ ?x :creates ?y }}"
RDFS_RULES = shipped_path("rdfs.lp").read_text("utf-8")


@pytest.mark.parametrize("reasoning", ["rdfs", "ql"])
def test_a_rule_that_is_cut_leaves_the_rewriting(write, reasoning):
    cut = write("rdfs.lp", re.sub(r"%@rule rdfs7\n[^.]*\.", "", RDFS_RULES))
    ontology, data = subsumo.Ontology(turtle(AXIOMS)), turtle(":a :paints :b . :c :creates :d .")
    for rules, count in ((), 2), (cut, 1):
        rewritten = subsumo.rewrite(QUERY, ontology, reasoning, rules, to="sparql")
        answers = set(subsumo.KnowledgeBase(data, reasoning="none").query(rewritten))
        assert answers == set(subsumo.KnowledgeBase(data, ontology, reasoning, rules).query(QUERY))
        assert len(answers) == count
    result = cli("rewrite", QUERY, "-o", write("o.ttl", PREFIXES + AXIOMS), "-r", reasoning, "--rules", cut)
    assert (result.exit_code, "creates" in result.stdout, "paints" in result.stdout) == (0, True, False)


def test_an_added_rule_is_named_since_it_may_not_be_rewritable(write):
    rule = f'triple(X, "<{EX}creates>", Z) :- triple(X, "<{EX}leads>", Y), triple(Y, "<{EX}creates>", Z).\n'
    with pytest.warns(subsumo.Notice, match="rdfs.lp:1:1: .* may miss answers"):
        subsumo.rewrite(QUERY, turtle(AXIOMS), rules=write("rdfs.lp", rule + RDFS_RULES))


@pytest.mark.parametrize(("reasoning", "name"), [("none", "rdfs.lp"), ("rdfs", "ql.lp"), ("ql", "mine.lp")])
def test_a_file_that_replaces_none_of_the_reasoning_is_refused(write, reasoning, name):
    with pytest.raises(subsumo.InputError, match=f"{name}: rule files cannot be rewritten"):
        subsumo.rewrite(QUERY, reasoning=reasoning, rules=write(name, RDFS_RULES))


@pytest.mark.filterwarnings("ignore:.*may miss answers")
@pytest.mark.parametrize(
    ("old", "new", "property_", "count"),
    [
        ("", "", "owl:differentFrom", 2),
        ('; "owl:differentFrom"', "", "owl:differentFrom", 1),
        ("triple(Other, Property, One) :- ql_symmetric", "% ", "owl:differentFrom", 1),
        ('ql_symmetric("', f'ql_symmetric("<{EX}near>"; "', f"<{EX}near>", 2),
    ],
)
def test_ql_lp_says_which_properties_hold_both_ways(write, old, new, property_, count):
    rules = write("ql.lp", shipped_path("ql.lp").read_text("utf-8").replace(old, new))
    data, query = turtle(f":a {property_} :b ."), f"SELECT ?x {{ ?x {property_} ?y }}"
    rewritten = subsumo.rewrite(query, None, "ql", rules, to="sparql")
    answers = set(subsumo.KnowledgeBase(data, reasoning="none").query(rewritten))
    assert answers == set(subsumo.KnowledgeBase(data, None, "ql", rules).query(query))
    assert len(answers) == count
