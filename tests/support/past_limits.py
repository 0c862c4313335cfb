"""Input past the limits of docs/limits.md. As a script, it tries each under a memory cap and prints the outcome."""

import json
import resource
import sys
import warnings
from functools import cache
from pathlib import Path
from unittest.mock import patch

import subsumo
from tests.support import MUSEUM, PREFIXES, read

MEMORY_BYTES = 1 << 30
DEEP = 100_000
XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:x:">{}</rdf:RDF>'
LAUGHS = '<!ENTITY e0 "lol">' + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))


def nest(opening, middle, closing):
    return opening * DEEP + middle + closing * DEEP


def each(template, count):
    return " ".join(template.replace("#", str(number)) for number in range(count))


def saved(name, text):
    Path(name).write_text(text)
    return Path(name)


def ttl(text):
    return saved("a.ttl", PREFIXES + text)


@cache
def museum():
    return subsumo.KnowledgeBase(MUSEUM, reasoning="none")


def query(text):
    return list(museum().query(text))


def rules(text):
    return subsumo.KnowledgeBase(None, rules=[saved("a.lp", text)]).saturate()


def entities(declarations, use):
    return read(saved("a.rdf", f"<!DOCTYPE r [{declarations}]>" + XML.format(f"<A><p>{use}</p></A>")))


def long_file():
    with Path("a.rq").open("wb") as file:
        file.truncate(4 * MEMORY_BYTES)  # sparse
    return subsumo.Query(Path("a.rq"))


def chase():
    rule = 'must(triple(X, "<a:next>", after(X)); triple(after(X), "a", "<a:B>")) :- triple(X, "a", "<a:A>").'
    text = "SELECT ?x { ?x a <a:A> . <a:B> rdfs:subClassOf <a:A> }"
    return subsumo.compare(text, text, reasoning="swlf", rules=[saved("a.lp", rule)])


# Reaching the real values of the next two takes seconds of search.
@patch("subsumo.containment.backchase.MAX_SETS", 10)
def backchase():
    ontology = ttl(each(":A# rdfs:subClassOf :B# . :B# rdfs:subClassOf :A# .", 11))
    return subsumo.minimize_all(f"SELECT ?x {{ {each('?x a :A# .', 11)} }}", ontology, "rdfs")


@patch("subsumo.answering.tree_witnesses.MAX_TREE_WITNESSES", 10)
def tree_witnesses():
    ontology = ttl(":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] .")
    return subsumo.rewrite(f"SELECT ?x {{ {each('?x :p ?y# .', 30)} }}", ontology)


def cap_memory():
    """Allow MEMORY_BYTES beyond what the libraries' allocators reserve at the start."""
    query("ASK { ?s ?p ?o }")
    cap = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize() + MEMORY_BYTES
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))


# By name: a part of the expected message, and the work.
CASES = {
    "file size": ("64 MiB", long_file),
    "groups": ("64 levels", lambda: query("ASK " + nest("{", "", "}"))),
    "expressions": ("64 levels", lambda: query(f"ASK {{ FILTER {nest('(', '1', ')')} }}")),
    "paths": ("64 levels", lambda: query(f"ASK {{ ?s {nest('(', 'a', ')')} ?o }}")),
    "blank nodes": ("64 levels", lambda: query(f"ASK {{ ?s a {nest('[ a ', '?o', ']')} }}")),
    "sums": ("200 operators", lambda: query(f"ASK {{ FILTER ({'1 + ' * 5000} 1) }}")),
    "optionals": ("200 operators", lambda: query(f"ASK {{ {'OPTIONAL { ?s ?p ?o }' * 2000} }}")),
    "regex nesting": ("64 levels", lambda: query(f"ASK {{ FILTER REGEX('a', '{nest('(', 'a', ')')}') }}")),
    "regex classes": ("64 levels", lambda: query(f"ASK {{ FILTER REGEX('a', '{nest('[a-', '[a]', ']')}') }}")),
    "regex size": ("100,000 parts", lambda: query("ASK { FILTER REGEX('a', '((a{1000}){1000}){1000}') }")),
    "rql": ("64 levels", lambda: query(nest("(", "SELECT X FROM Artist{X}", ")"))),
    "pattern": ("64 levels", lambda: subsumo.Pattern("REQUIRE " + nest("(", "ALWAYS", ")"))),
    "json pattern": ("128 levels", lambda: subsumo.Pattern('{"require":' + nest('{"or":[', "true", "]}") + "}")),
    "rule brackets": ("64 levels", lambda: rules(nest("p(", "1", ")") + ".")),
    "rule theory terms": ("64 levels", lambda: rules("&a {" + nest("[", "", "]") + "}.")),
    "rule sums": ("200 operators", lambda: rules(f"p({'1+' * DEEP}1).")),
    "rule sums in brackets": ("200 operators", lambda: rules(f"p({'(' * 60}1{('+1' * 150 + ')') * 60}).")),
    "rule bars": ("200 operators", lambda: rules(f"p({nest('|', '1', '|')}).")),
    "rule pools": ("100,000 rules", lambda: rules(f"p({'(1;2),' * 40}1).")),
    "rule number": ("2,147,483,647", lambda: rules("p(4294967297).")),
    "one entity": ("entities", lambda: entities(LAUGHS, "&e9;")),
    "all entities": ("entities", lambda: entities(f'<!ENTITY e "{"x" * 60_000}">', "&e;" * 50_000)),
    "xml": ("10,000 levels", lambda: read(saved("a.rdf", XML.format(nest("<A><p>", "", "</p></A>"))))),
    "json-ld": ("200 levels", lambda: read(saved("a.jsonld", nest('{"urn:p":', "1", "}")))),
    "turtle terms": ("1,000 levels", lambda: read(ttl(":a :p " + nest("<<( :a :p ", ":b", ")>>") + "."))),
    "n-triples terms": ("1,000 levels", lambda: read(saved("a.nt", "_:a <a:> " + nest("<<(_:a <a:> ", "_:b", ")>>")))),
    "long term": ("too large", lambda: read(ttl(f":a :p '{'x' * (17 << 20)}' ."))),
    "solutions": ("10^38", lambda: query(f"SELECT (COUNT(*) AS ?n) {{ {each('?s# ?p# ?o# .', 30)} }}")),
    "unfolding": ("4,096", lambda: subsumo.compare(*[f"ASK {{ {each('?x <a:p#>|<a:q#> ?y .', 40)} }}"] * 2)),
    "cover": ("1,000,000", lambda: subsumo.generalize_graphs([ttl(each(":a :p :b# .", 200))] * 4, "cover")),
    "chase": ("may never end", chase),
    "backchase": ("10 minimal queries", backchase),
    "tree witnesses": ("10 tree witnesses", tree_witnesses),
    "space": ("3 nodes", lambda: museum().query_space(max_nodes=3).nodes),
}

if __name__ == "__main__":
    cap_memory()
    warnings.simplefilter("ignore", subsumo.Notice)
    for name in sys.argv[1:] or CASES:
        try:
            CASES[name][1]()
            outcome = ["accepted", ""]
        except (subsumo.Error, MemoryError, RecursionError) as error:
            outcome = [type(error).__name__, str(error)]
        print(json.dumps([name, *outcome]), flush=True)
