"""Random queries of all of SPARQL give the same answers on pyoxigraph before and after they are minimized."""

from collections import Counter

import pyoxigraph
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import subsumo
from tests.minimization.test_sparql import PREFIX, minimized
from tests.support import ex, graph, naive, quiet, read, turtle
from tests.support.provers import oracle, rows, saturating

ONTOLOGY = read(turtle(":p rdfs:subPropertyOf :q ; rdfs:domain :C ."))
PROVER = saturating(ONTOLOGY)
EXISTENTIAL = """:p rdfs:subPropertyOf :q ; rdfs:domain :C .
:C rdfs:subClassOf [ owl:onProperty :q ; owl:someValuesFrom :C ] ."""
NUMBERS = [f'"{number}"^^<http://www.w3.org/2001/XMLSchema#integer>' for number in range(4)]
FORMS = [
    "SELECT ?a ?b {{ {} }}",
    "SELECT * {{ {} }}",
    "SELECT DISTINCT ?a {{ {} }}",
    "SELECT DISTINCT ?a ?c ?n {{ {} }}",
    "SELECT ?a (COUNT(*) AS ?k) {{ {} }} GROUP BY ?a",
    "ASK {{ {} }}",
]


class Writer:
    """Writes queries over so few words that most have something redundant."""

    def __init__(self, random):
        self.random = random
        self.written = []

    def pick(self, *options):
        return self.random.choice(options)

    def triple(self):
        if self.written and self.random.random() < 0.35:
            return self.pick(*self.written)
        one, other = (self.pick("?a", "?a", "?b", "?c") for _ in range(2))
        verb = self.pick(":p", ":p", ":q", ":q", ":p/:q", "^:p", ":p+")
        self.written.append(self.pick(*[f"{one} {verb} {other} ."] * 3, f"{one} a :C .", f"{one} :n ?n ."))
        return self.written[-1]

    def test(self):
        comparison = f"?n {self.pick('<', '<=', '>', '>=', '=', '!=')} {self.pick(0, 1, 2, 3)}"
        variable = self.pick("?a", "?b", "?c", "?n")
        others = (
            f"BOUND({variable})",
            f"!BOUND({variable})",
            f"ISIRI({variable})",
            f"?a != {variable}",
            "?n IN (1, 2)",
        )
        return self.pick(comparison, self.pick(*others))

    def element(self, depth):
        def inner():
            return f"{{ {self.group(depth - 1)} }}"

        flat = [
            self.triple,
            lambda: f"FILTER({self.test()})",
            lambda: f"FILTER({self.test()} {self.pick('&&', '&&', '||')} {self.test()})",
            lambda: self.pick("VALUES ?n { 1 2 }", "VALUES ?b { :a UNDEF }", self.triple()),
        ]
        nested = [
            *[lambda: f"OPTIONAL {inner()}"] * 3,
            lambda: f"MINUS {inner()}",
            lambda: f"FILTER {self.pick('', 'NOT')} EXISTS {{ {self.triple()} {self.triple()} }}",
            lambda: f"{inner()} UNION {inner()}",
            lambda: f"GRAPH {self.pick(':a', '?c')} {{ {self.triple()} {self.triple()} }}",
            lambda: f"{{ SELECT {self.pick('?a ?n', 'DISTINCT ?a ?b')} {inner()} }}",
            # pyoxigraph gives the FILTER of `OPTIONAL { { ... } }` to the OPTIONAL, so no inner group is left alone.
            lambda: f"{inner()} VALUES ?one {{ 1 }}",
        ]
        return self.pick(*flat, *(nested if depth else ()))()

    def group(self, depth):
        triples = [self.triple() for _ in range(self.pick(1, 1, 2))]
        elements = [self.element(depth) for _ in range(self.pick(0, 1, 2, 3 if depth else 1))]
        # Within an OPTIONAL, pyoxigraph miscounts where VALUES follows another OPTIONAL.
        return " ".join(triples + sorted(elements, key=lambda element: not element.startswith("VALUES")))

    def query(self):
        self.written = []
        return PREFIX + self.pick(*FORMS).format(self.group(self.pick(1, 2)))

    def triples(self):
        names = [ex(name) for name in "abc"]
        links = [(s, ex(verb), o) for s in names for verb in "pq" for o in names]
        others = [(s, *rest) for s in names for rest in [(naive.TYPE, ex("C")), *((ex("n"), n) for n in NUMBERS)]]
        share = self.pick(0.2, 0.35, 0.5)
        return [triple for triple in (*links, *others) if self.random.random() < share]


class FilterWriter(Writer):
    """Writes queries in which most groups test one number."""

    def triple(self):
        return self.pick("?a :n ?n .", "?b :n ?n .", super().triple())

    def group(self, depth):
        return super().group(depth) + "".join(f" FILTER({self.test()})" for _ in range(self.pick(0, 1, 1, 2)))


def dataset(writer):
    store = oracle([*ONTOLOGY, *writer.triples()])
    for name in "ab":
        quads = "".join(f"{s} {p} {o} {ex(name)} .\n" for s, p, o in writer.triples())
        store.load(quads, pyoxigraph.RdfFormat.N_QUADS)
    return store


writers = st.builds(Writer, st.randoms(use_true_random=True)) | st.builds(
    FilterWriter, st.randoms(use_true_random=True)
)


@settings(max_examples=settings().max_examples * 3, phases=[Phase.generate])
@given(writers, st.booleans())
def test_answers_stay_the_same(writer, keep):
    query = writer.query()
    result = minimized(query, PROVER, keep_duplicates=keep)
    compared = set if result.as_set else Counter
    for store in (dataset(writer) for _ in range(4)):
        assert compared(rows(store, result.text)) == compared(rows(store, query)), f"{query}\n{result.text}"
    assert not (keep and result.as_set)
    assert minimized(result.text, PROVER, keep_duplicates=keep).dropped == []


@quiet
@settings(max_examples=settings().max_examples // 10, phases=[Phase.generate])
@given(writers)
def test_answers_stay_the_same_with_unnamed_individuals(writer):
    ontology = subsumo.Ontology(turtle(EXISTENTIAL))
    kb = subsumo.KnowledgeBase(graph([*read(turtle(EXISTENTIAL)), *writer.triples()]), reasoning="ql")
    for query in (writer.query() for _ in range(4)):
        if (result := subsumo.minimize(query, ontology, "ql")).dropped:
            compared = set if result.as_set else Counter
            before, after = (kb.query(text) for text in (query, str(result)))
            same = bool(before) == bool(after) if "ASK" in query else compared(before) == compared(after)
            assert same, f"{query}\n{result}"
