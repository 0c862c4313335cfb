"""Input past the limits of docs/limits.md. As a script, it tries each under a memory cap and prints the outcome."""

import json
import resource
import sys
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, partial
from itertools import permutations
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import subsumo
from subsumo.api.rewrite import rewriter_of
from subsumo.model.errors import without_notices
from tests.support import MUSEUM, PREFIXES, read, turtle

MEMORY_BYTES = 1 << 30
DEEP = 100_000
LOW = 3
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


COUNTER = 'n(0). n(N + 1) :- n(N). triple("<a:a>", "<a:n>", N) :- n(N).'


def rules(text, engine="auto"):
    with without_notices():  # of predicates that no rule reads
        return subsumo.KnowledgeBase(None, rules=[saved("a.lp", text)], engine=engine).saturate()


def entities(declarations, use):
    return read(saved("a.rdf", f"<!DOCTYPE r [{declarations}]>" + XML.format(f"<A><p>{use}</p></A>")))


def contexts(*values):
    """Read a document that names the first of these contexts, which are 0.json, 1.json and so on."""
    for number, value in enumerate(values):
        saved(f"{number}.json", json.dumps({"@context": value}))
    return read(saved("a.jsonld", '{"@context": "0.json", "urn:p": 1}'))


def long_file():
    with Path("a.rq").open("wb") as file:
        file.truncate(4 * MEMORY_BYTES)  # sparse
    return subsumo.Query(Path("a.rq"))


def chase():
    rule = 'must(triple(X, "<a:next>", after(X)); triple(after(X), "a", "<a:B>")) :- triple(X, "a", "<a:A>").'
    text = "SELECT ?x { ?x a <a:A> . <a:B> rdfs:subClassOf <a:A> }"
    return subsumo.compare(text, text, reasoning="swlf", rules=[saved("a.lp", rule)])


def backchase():
    ontology = ttl(each(":A# rdfs:subClassOf :B# . :B# rdfs:subClassOf :A# .", 11))
    return subsumo.minimize_all(f"SELECT ?x {{ {each('?x a :A# .', 11)} }}", ontology, "rdfs")


def existentials(count):
    return ttl(each(":A rdfs:subClassOf [ owl:onProperty :p# ; owl:someValuesFrom :A ] .", count))


def star(count):
    """Return a query with that many tree witnesses under `existentials`."""
    return f"SELECT ?x {{ {each('?x :p# ?y# . ?y# a :A .', count)} }}"


def perfect_ref():
    ontology = subsumo.Ontology(ttl(each(":p# rdfs:subPropertyOf :p .", 9)))
    return rewriter_of(f"SELECT * {{ {each('?x :p ?y# .', 6)} }}", ontology, "ql", (), as_union=True).sparql()


def named_and_unnamed():
    broad = "SELECT ?x { { ?x :p0 [] } UNION { { SELECT DISTINCT ?x ?y { ?x :p0 ?y } } ?y a :A } }"
    return subsumo.compare(star(4), broad, existentials(4), "ql")


def unnamed_individuals():
    kb = subsumo.KnowledgeBase(turtle(":a a :A ."), existentials(1), "ql")
    return list(kb.explain_query(f"ASK {{ :a {'/'.join([':p0'] * 8)} [] }}"))


def long_proof():
    ontology = " ".join(f":C{n} rdfs:subClassOf :C{n + 1} ." for n in range(6))
    return subsumo.KnowledgeBase(ttl(":x a :C0 ." + ontology)).explain((":x", "a", ":C6"))


def proofs():
    kb = subsumo.KnowledgeBase(ttl(":p rdfs:domain :C ." + each(":x :p # .", 30)))
    assert 0 < len(kb.explain_all((":x", "a", ":C"))) <= 20


def core_of_a_clique():
    clique = ttl(" ".join(f"_:n{a} :p _:n{b} ." for a, b in permutations(range(7), 2)))
    result = subsumo.generalize_graphs([clique, turtle("_:a :p _:a .")], "core")
    assert len(result) == 42 and not result.complete


def endless_models():
    axiom = ":C# rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :C# ] ."
    queries = [f"SELECT ?x {{ ?x a :C{number} }}" for number in range(2)]
    assert not subsumo.generalize_queries(queries, ontology=ttl(each(axiom, 2)), reasoning="ql").complete


def join_of_unions():
    return subsumo.minimize(f"SELECT DISTINCT * {{ {each('?x <a:p#>|<a:q#> ?y .', 9)} }}")


def common():
    assert not museum().common(":Monet", ":Degas", depth=2).least


def similar():
    assert len(subsumo.KnowledgeBase(ttl(each(":a# :p :b .", 2002))).similar(":a0")) == 10


def disambiguate():
    mentions = {"a": [":Monet", ":Rodin"], "b": [":Degas", ":Gris"], "c": [":Kahlo", ":Claudel"]}
    assert len(museum().disambiguate(mentions).choices) == 3


def learn():
    assert museum().learn([":Monet", ":Rodin"]).recall > 0


def deep_statement():
    with museum()._inner.store.session() as session:
        return session._table(f"SELECT {'1 + ' * 1000} 1")


def many_negations():
    """Python's limit is lowered, since reaching the usual one takes far longer."""
    negations = each(', not triple(X, "<a:p>", "<a:c#>")', 130)
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(120)
    try:
        return rules(f'triple("<a:a>", "a", "<a:B>"). triple(X, "a", "<a:A>") :- triple(X, _, _){negations}.', "store")
    finally:
        sys.setrecursionlimit(usual)


def cap_memory():
    """Allow MEMORY_BYTES beyond what the libraries' allocators reserve at the start."""
    query("ASK { ?s ?p ?o }")
    cap = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize() + MEMORY_BYTES
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))


class Case(NamedTuple):
    """Work that passes a limit, with a part of the message that it must give.

    Where reaching the real limit takes seconds, `lowered` names the constant, which is then set to `LOW`.
    """

    says: str
    work: Callable[[], object]
    lowered: str | None = None
    kind: str = "LimitError"

    def outcome(self):
        lowering = patch(f"subsumo.{self.lowered}", LOW) if self.lowered else nullcontext()
        with lowering, warnings.catch_warnings(record=True, action="always", category=subsumo.Notice) as notices:
            try:
                self.work()
            except Exception as error:
                return type(error).__name__, str(error)
        return "Notice", " ".join(str(notice.message) for notice in notices)


stops = partial(Case, kind="Notice")

# By some words that only one row of docs/limits.md has.
CASES = {
    "A file with a query": [Case("64 MiB", long_file)],
    "Nested brackets in": [
        Case("64 levels", lambda: query("ASK " + nest("{", "", "}"))),
        Case("64 levels", lambda: query(f"ASK {{ FILTER {nest('(', '1', ')')} }}")),
        Case("64 levels", lambda: query(f"ASK {{ ?s {nest('(', 'a', ')')} ?o }}")),
        Case("64 levels", lambda: query(f"ASK {{ ?s a {nest('[ a ', '?o', ']')} }}")),
        Case("64 levels", lambda: query(f"ASK {{ FILTER REGEX('a', '{nest('(', 'a', ')')}') }}")),
        Case("64 levels", lambda: query(f"ASK {{ FILTER REGEX('a', '{nest('[a-', '[a]', ']')}') }}")),
        Case("64 levels", lambda: query(nest("(", "SELECT X FROM Artist{X}", ")"))),
        Case("64 levels", lambda: subsumo.Pattern("REQUIRE " + nest("(", "ALWAYS", ")"))),
        Case("64 levels", lambda: rules(nest("p(", "1", ")") + ".")),
        Case("64 levels", lambda: rules("&a {" + nest("[", "", "]") + "}.")),
    ],
    "Nested conditions": [
        Case("128 levels", lambda: subsumo.Pattern('{"require":' + nest('{"or":[', "true", "]}") + "}"))
    ],
    "Chained operators in a query": [
        Case("200 operators", lambda: query(f"ASK {{ FILTER ({'1 + ' * 5000} 1) }}")),
        Case("200 operators", lambda: query(f"ASK {{ {'OPTIONAL { ?s ?p ?o }' * 2000} }}")),
    ],
    "Parts of a regular": [
        Case("100,000 parts", lambda: query("ASK { FILTER REGEX('a', '((a{1000}){1000}){1000}') }"))
    ],
    "Chained operators in a term": [
        Case("200 operators", lambda: rules(f"p({'1+' * DEEP}1).")),
        Case("200 operators", lambda: rules(f"p({'(' * 60}1{('+1' * 150 + ')') * 60}).")),
        Case("200 operators", lambda: rules(f"p({nest('|', '1', '|')}).")),
    ],
    "Rules that the pools": [Case("100,000 rules", lambda: rules(f"p({'(1;2),' * 40}1)."))],
    "A number that": [
        Case("2,147,483,647", lambda: rules("p(0x100000001).")),
        Case("2,147,483,647", lambda: rules("{ b; c }. a :- #sum { 2147483647, 1 : b; 2147483647, 2 : c } > 5.")),
    ],
    "A chain of terms": [Case("3 terms", lambda: rules(COUNTER), "logic.growth.MAX_GENERATIONS")],
    "Values so computed": [Case(" values", lambda: rules(COUNTER), "logic.growth.MAX_VALUES")],
    "Characters in the terms": [
        Case("5,000,000 characters", lambda: rules(COUNTER.replace("N + 1", "@concat(@str(N), @str(N))")))
    ],
    "Levels at which an aggregate": [
        Case("64 levels", lambda: rules(COUNTER.replace("n(N + 1) :- n(N)", "n(S) :- S = #sum { N + 1 : n(N) }")))
    ],
    "Nesting of function terms": [Case("200 deep", lambda: rules(COUNTER.replace("N + 1", "next(N)")))],
    "Bits in a power": [Case("300,000 bits", lambda: rules("p(9 ** 999999)."))],
    "A term in Turtle": [Case("too large", lambda: read(ttl(f":a :p '{'x' * (17 << 20)}' .")))],
    "Nested triple terms": [
        Case("1,000 levels", lambda: read(ttl(":a :p " + nest("<<( :a :p ", ":b", ")>>") + "."))),
        Case("1,000 levels", lambda: read(saved("a.nt", "_:a <a:> " + nest("<<(_:a <a:> ", "_:b", ")>>")))),
    ],
    "Nesting in RDF/XML": [
        Case("10,000 levels", lambda: read(saved("a.rdf", XML.format(nest("<A><p>", "", "</p></A>")))))
    ],
    "Nesting in JSON-LD": [Case("200 levels", lambda: read(saved("a.jsonld", nest('{"urn:p":', "1", "}"))))],
    "A JSON-LD context in": [Case("16 MiB", lambda: contexts({"@vocab": "urn:" + "x" * (17 << 20)}))],
    "A chain of JSON-LD contexts": [Case("64 levels", lambda: contexts(*(f"{n + 1}.json" for n in range(99)), {}))],
    "Definitions in one": [
        Case(
            "200,000 definitions",
            lambda: contexts(*([f"{n + 1}.json"] * 2 for n in range(40)), dict.fromkeys("abcdefghij")),
        )
    ],
    "An XML entity": [Case("65,536 characters", lambda: entities(LAUGHS, "&e9;"))],
    "An XML file": [Case("20 times", lambda: entities(f'<!ENTITY e "{"x" * 60_000}">', "&e;" * 50_000))],
    "Solutions counted": [Case("10^38", lambda: query(f"SELECT (COUNT(*) AS ?n) {{ {each('?s# ?p# ?o# .', 30)} }}"))],
    "that a union unfolds": [
        Case("4,096", lambda: subsumo.compare(*[f"ASK {{ {each('?x <a:p#>|<a:q#> ?y .', 40)} }}"] * 2))
    ],
    "Triples in a cover": [
        Case("1,000,000", lambda: subsumo.generalize_graphs([ttl(each(":a :p :b# .", 200))] * 4, "cover"))
    ],
    "Depth of existential": [Case("8 levels", chase)],
    "Tree witnesses": [
        Case(
            "3 tree witnesses",
            lambda: subsumo.rewrite(star(4), existentials(4)),
            "ql.tree_witnesses.MAX_TREE_WITNESSES",
        )
    ],
    "Combinations of such values": [
        Case(
            "over 3 ways",
            lambda: list(
                subsumo.KnowledgeBase(turtle(":a a :A ."), existentials(4), "ql").query("SELECT ?p { :a ?p [] }")
            ),
            "ql.tree_witnesses.MAX_BINDINGS",
        )
    ],
    "PerfectRef": [Case("100,000 conjunctive queries", perfect_ref)],
    "omitted vertices": [
        Case(
            "3 conditions",
            lambda: subsumo.rewrite(star(4), existentials(4), to="sql"),
            "rewriting.omission_cases.MAX_ATOMS",
        )
    ],
    "Cases of named": [Case("3 cases", named_and_unnamed, "containment.by_tree_witnesses.MAX_DISJUNCTS")],
    "in the backchase": [
        Case("3 minimal queries", backchase, "minimization.backchase.MAX_SETS"),
        Case("3 dead ends", backchase, "minimization.backchase._MAX_FAILURES"),
    ],
    "Paths from one": [Case("3 paths", lambda: museum().similar(":Monet"), "commonality.similarity.MAX_FEATURES")],
    "Uses of rules": [Case("3 uses of rules", long_proof, "explanation.resolution.MAX_INSTANCES")],
    "Unnamed individuals tried": [Case("3 unnamed individuals", unnamed_individuals, "ql.canonical_model.MAX_UNNAMED")],
    "| Nodes |": [
        Case(
            "3 nodes",
            lambda: museum().query_space(max_nodes=subsumo.api.knowledge_base.MAX_NODES).nodes,
            "api.knowledge_base.MAX_NODES",
        )
    ],
    "Generated trees": [Case("more than 3 ", lambda: museum().query_space().nodes, "space.generation.MAX_TREES")],
    "| Variables |": [Case("to 6 variables", lambda: museum().query_space(7), kind="InputError")],
    "one SQL statement": [Case("1,000 levels", deep_statement)],
    "Recursion over": [Case("Python's stack", many_negations)],
    "candidate images": [
        stops("may be larger", core_of_a_clique, f"morphisms.homomorphism.{name}")
        for name in ("_MAX_IMAGES", "_MAX_CONFLICTS")
    ],
    "pairs with an unnamed": [
        stops("to depth 3", endless_models),
        stops("to depth 3", endless_models, "commonality.model_products.MAX_PAIRS"),
    ],
    "A join of unions": [stops("over 256 conjunctive", join_of_unions)],
    "product of two": [stops("3 triples", common, "commonality.rooted_product.MAX_TRIPLES")],
    "| `similar` |": [stops("2,000 resources", similar)],
    "`disambiguate`": [stops("3 steps", disambiguate, "commonality.disambiguation.MAX_STEPS")],
    "for one step from": [stops("3 triples", learn, "learning.neighbourhoods.MAX_TRIPLES")],
    "edges followed": [stops("3 edges", learn, "learning.paths.MAX_EDGES")],
    "`explain --all`": [stops("20 proofs", proofs), stops("3 trials", proofs, "explanation.prover._MAX_TRIALS")],
}

if __name__ == "__main__":
    cap_memory()
    for row in sys.argv[1:] or CASES:
        print(json.dumps([row, [case.outcome() for case in CASES[row]]]), flush=True)
