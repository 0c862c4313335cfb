"""Random pairs of queries with FILTER, VALUES, OPTIONAL, paths and more. pyoxigraph judges each verdict."""

import random
import re
from collections import Counter
from itertools import count, islice, product

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.containment.full_sparql import unfolding
from subsumo.containment.full_sparql.conditions import Condition, Knowledge, truth_under
from subsumo.model.terms import literal
from subsumo.model.values import integer_term
from subsumo.model.vocabulary import USUAL_PREFIXES, XSD
from subsumo.syntax.sparql.parser import parse_query
from tests.support import ex, graph, naive, naive_sparql, quiet, spelled

pytestmark = quiet
A, B, C, P, Q = map(ex, "abcpq")
ONTOLOGY = [(P, naive.SP, Q), (Q, naive.DOMAIN, C)]
VALUES = [A, B, C, *map(integer_term, (1, 2, 3, 5)), literal("2.5", XSD.decimal), '"x"', '"x"@en', '"y"@fr']


class Queries:
    """A seeded source of patterns, as lists of elements, and of small changes to them."""

    def __init__(self, seed, rich):
        self.rng, self.rich = random.Random(seed), rich
        self.pick = self.rng.choice

    def variable(self):
        return self.pick(["?x", "?x", "?y", "?y", "?z"])

    def triple(self):
        if self.rng.random() < 0.1:
            return f"{self.variable()} a {C} ."
        return f"{self.variable()} {self.pick([P, Q])} {self.pick([self.variable()] * 5 + [A, '2'])} ."

    def path(self):
        form = self.pick(["{0}+", "{0}*", "{0}?", "{0}/{1}", "({0}|{1})+", "{0}/{1}*", "(^{0})+", "({0}/{1})+"])
        return f"?x {form.format(self.pick([P, Q]), self.pick([P, Q]))} {self.pick(['?y', '?z'])} ."

    def condition(self):
        v = self.pick(["?y", "?y", "?z", "?x"])
        return self.pick(
            [
                *[f"{v} {self.pick(['<', '<=', '>', '>=', '=', '!='])} {self.pick('123')}"] * 4,
                f"{v} != {self.pick([A, '?x'])}",
                f"{v} {self.pick(['IN', 'NOT IN'])} ({A}, {B})",
                f"{self.pick(['isIRI', 'isLiteral', '!isLiteral', 'BOUND', '!BOUND'])}({v})",
                self.pick([f'LANG({v}) = "en"', f'LANGMATCHES(LANG({v}), "*")']),
                f"{v} < 2 || {v} > {self.pick('123')}",
            ]
        )

    def element(self):
        kinds = [
            *[self.triple] * 2,
            self.path,
            *[lambda: f"FILTER({self.condition()})"] * 3,
            lambda: f"VALUES {self.variable()} {{ {' '.join(self.rng.sample([A, B, C, '2'], self.pick([1, 2])))} }}",
            lambda: f"OPTIONAL {{ {self.triple()} }}",
            lambda: f"OPTIONAL {{ {self.triple()} {self.element()} }}",
            lambda: f"{{ {self.triple()} }} UNION {{ {self.triple()} }}",
        ]
        kinds += self.rich * [
            lambda: f"MINUS {{ {self.triple()} {self.pick(['', self.triple()])} }}",
            lambda: (
                f"FILTER {self.pick(['', 'NOT', 'NOT'])} EXISTS {{ {self.triple()} {self.pick(['', self.element()])} }}"
            ),
            lambda: f"{{ {self.triple()} BIND({self.pick(['?y + 1', '?y', 'COALESCE(?z, ?y)'])} AS ?w) }}",
            lambda: f"{{ SELECT ?x {{ {self.triple()} }} }}",
            lambda: (
                f"{{ SELECT ?x (COUNT({self.pick(['*', 'DISTINCT ?z'])}) AS ?y) {{ ?x {P} ?z . {self.triple()} }} GROUP BY ?x }}"
            ),
        ]
        return self.pick(kinds)()

    def pair(self):
        first = [f"?x {self.pick([P, Q])} ?y .", *(self.element() for _ in range(self.pick([1, 2, 3])))]
        second, place = list(first), self.rng.randrange(len(first))
        match self.rng.randrange(5):
            case 0:
                second.append(self.element())
            case 1:
                second[place] = self.element()
            case 2:
                self.rng.shuffle(second)
            case 3:
                old, new = self.pick([(P, Q), ("1", "2"), ("2", "3"), ("+ ", "* "), ("?z", "?y"), (" < ", " <= ")])
                second[place] = second[place].replace(old, new) if "COUNT" not in second[place] else ""
            case 4:
                second += [self.element(), self.element()]
                del second[place]
        head = self.pick(["?x", "?x ?y", "?x ?z", *["?x ?w"] * self.rich])
        return [f"SELECT {head} {{ {' '.join(elements)} }}" for elements in (first, second)]

    def data(self):
        nodes = [*self.rng.sample(VALUES, 3), A, B]
        triples = list(product([A, B, C], [P, Q], nodes))
        return self.rng.sample(triples, self.pick([1, 2, 3, 5, 8]))


def answers(query, triples, ontology, by_oxigraph):
    triples = naive.saturation([*triples, *ontology])
    if not by_oxigraph or any(term[0] == "_" for triple in triples for term in triple):  # It would relabel them.
        return set(naive_sparql.rows(query, triples))
    store = pyoxigraph.Store()
    store.load("".join(f"{s} {p} {o} .\n" for s, p, o in triples), pyoxigraph.RdfFormat.N_TRIPLES)
    return {tuple(term and str(term) for term in row) for row in store.query(query)}


def judge(seed, rich):
    """Check the verdict on one pair, and return it. pyoxigraph departs from the standard under EXISTS, and where VALUES
    meets a path of no step, so there the naive reference judges."""
    source = Queries(seed, rich)
    pair, ontology = source.pair(), ONTOLOGY * (seed % 2)
    try:
        verdict = subsumo.compare(*pair, graph(ontology), "rdfs")
    except subsumo.Undecided:
        return "undecided"
    by_oxigraph = not any(word in "".join(pair) for word in ("EXISTS", "COUNT")) and not (
        "VALUES" in "".join(pair) and any(m in "".join(pair) for m in ("* ", "? "))
    )
    graphs = [source.data() for _ in range(25)]
    directions = ((verdict.first_in_second, pair), (verdict.second_in_first, pair[::-1]))
    graphs += (spelled(found.counterexample) for found, _ in directions if not found)
    for found, queries in directions:
        if found:
            for triples in graphs:
                narrow, broad = (answers(query, triples, ontology, by_oxigraph) for query in queries)
                assert narrow <= broad, (queries, triples)
        else:
            narrow, broad = (answers(query, spelled(found.counterexample), ontology, by_oxigraph) for query in queries)
            assert spelled([found.answer])[0] in narrow - broad, (queries, spelled(found.counterexample))
    return verdict.relation


def test_nine_in_ten_pairs_with_filters_values_options_and_paths_are_decided_and_rightly():
    outcomes = Counter(judge(seed, rich=False) for seed in range(settings().max_examples * 2))
    assert outcomes["undecided"] <= outcomes.total() / 10
    assert all(outcomes[relation] for relation in ("equivalent", "narrower", "broader", "incomparable"))


def test_verdicts_with_negation_bind_and_aggregates_are_right():
    outcomes = Counter(judge(seed, rich=True) for seed in range(settings().max_examples))
    assert outcomes["undecided"] <= outcomes.total() / 4


def test_verdicts_are_right_where_values_is_a_table(monkeypatch):
    monkeypatch.setattr(unfolding, "_SPLIT_OPTIONS", 0)
    seeds = (seed for seed in count() if re.search("VALUES| IN ", "".join(Queries(seed, seed % 3 == 0).pair())))
    outcomes = Counter(judge(seed, seed % 3 == 0) for seed in islice(seeds, settings().max_examples))
    assert outcomes["undecided"] <= outcomes.total() / 4


@pytest.mark.parametrize("form", ["VALUES ?x {{ {} }}", "FILTER(?x IN ({}))"])
def test_a_long_list_is_decided_as_its_terms_are(form):
    """Under a range, since that tells literals from resources."""
    ontology, rng = graph([(P, naive.RANGE, C)]), random.Random(0)

    def holds(terms):
        listed = form.format((" " if "VALUES" in form else ", ").join(terms))
        pair = f"SELECT ?x {{ [] {P} ?x {listed} }}", f"SELECT ?x {{ ?x a {C} }}"
        return bool(subsumo.compare(*pair, ontology, "rdfs").first_in_second)

    for iris, numbers in [(12, 0), (0, 12), (12, 1), (1, 12), (12, 12)]:
        terms = [*(ex(f"v{n}") for n in range(iris)), *map(str, range(numbers))]
        assert holds(rng.sample(terms, len(terms))) == all(holds([term]) for term in terms) == (not numbers)


def test_paths_along_the_schema_are_proved_rightly():
    properties, proofs = [naive.TYPE, naive.SC, naive.SC, naive.SP, P], 0
    for seed in range(settings().max_examples):
        rng = random.Random(seed)
        first, second = rng.choices(properties, k=2)
        steps = [f"{rng.choice(['', '', '^'])}{second}{rng.choice('*+?')}", rng.choice([first, second])]
        bodies = [f"?x {first} ?z . ?z {steps[0]} ?y", rng.choice([f"?x {steps[1]} ?y", f"?x {steps[1]}+ ?y"])]
        pair = [f"SELECT ?x ?y {{ {body} }}" for body in bodies]
        try:
            is_proved = bool(subsumo.compare(*pair, reasoning="rdfs").first_in_second)
        except subsumo.Undecided as error:
            is_proved = "whether <query 2>" in str(error) and "the reverse is proved" in str(error)
        proofs += is_proved
        for _ in range(40 * is_proved):
            triples = rng.sample(list(product([A, B, C], sorted({first, second}), [A, B, C])), 4)
            narrow, broad = (answers(query, triples, [], True) for query in pair)
            assert narrow <= broad, (pair, triples)
    assert proofs


def typed(datatype, *lexicals):
    return [literal(lexical, f"<{XSD.base}{datatype}>") for lexical in lexicals]


TERMS = [
    *(A, B, '""', '"a"', '"ab"', '"b"', '"a"@en', '"a"@en-gb', '"b"@de', '"a"^^<urn:type>'),
    *typed("integer", "0", "1", "01", "2", "16777217", "x"),
    *typed("byte", "1", "200"),
    *typed("decimal", "0.1", "0.10000000001", "1.0", "1.5"),
    *typed("double", "0.1", "1", "NaN", "INF", "16777216"),
    *typed("float", "0.1", "1.5", "16777216"),
    *typed("boolean", "true", "0"),
    *typed("date", "2020-01-01", "2020-01-01Z", "2020-01-02", "2020-01-02+13:00", "2020-01-01-05:00"),
    *typed("dateTime", "2020-01-01T00:00:00", "2020-01-01T10:00:00Z", "2020-01-01T14:00:00Z", "2020-01-02T00:00:00Z"),
    *typed("gYear", "2020", "2020Z", "2021"),
    *typed("gYearMonth", "2020-01", "2020-01+14:00", "2020-02", "2020-02Z"),
    *typed("gDay", "---01", "---01-14:00", "---02+10:00", "---31Z"),
    *typed("time", "00:00:00", "09:00:00+14:00", "10:00:00", "10:00:00.0", "10:00:00Z", "23:00:00-14:00", "23:59:59"),
    *typed("dayTimeDuration", "PT24H", "P30D", "P365D", "-P29D"),
    *typed("duration", "P1D", "P1M", "P1M1D", "P2M", "P1M30D", "P11M30D", "-P1M"),
    *typed("yearMonthDuration", "P1Y", "P13M"),
    *typed("double", "1e39", "1e400", "0e0", "1e-320"),
    *typed("float", "INF", "3.4028235e38"),
    *typed("integer", "1" + "0" * 39, "1" + "0" * 400),
    *typed("decimal", "0." + "0" * 400 + "1", "0.099999999999999999999"),
]
near = st.integers(0, len(TERMS) - 1).map(lambda start: st.sampled_from(TERMS[max(0, start - 4) : start + 5]))
FIXED = """isIRI(?v) isLiteral(?v) isNumeric(?v) ?v ?v=?v ?v<=?v LANG(?v)="en" LANG(?v)="" LANGMATCHES(LANG(?v),"en")
    DATATYPE(?v)=xsd:integer DATATYPE(?v)=xsd:byte DATATYPE(?v)=xsd:float DATATYPE(?v)!=xsd:date""".split()  # noqa: SIM905


@st.composite
def conditions(draw):
    constant = draw(near)
    operator = st.sampled_from(
        ["?v < {}", "?v <= {}", "?v > {}", "?v >= {}", "?v = {}", "?v != {}", "sameTerm(?v, {})", "?v IN ({}, {}, {})"]
    )
    texts = draw(
        st.lists(
            st.builds(str.format, operator, constant, constant, constant) | st.sampled_from(FIXED),
            min_size=1,
            max_size=3,
        )
    )
    return [parse_query(f"ASK {{ FILTER({text}) }}", "<query>", USUAL_PREFIXES.get).pattern.condition for text in texts]


@settings(max_examples=settings().max_examples * 5)
@given(conditions())
def test_what_some_term_meets_is_never_called_contradictory_or_pinned_to_another(expressions):
    for term in [*TERMS, "_:node"]:
        known = Knowledge([Condition(each, truth_under(each, {"?v": term})) for each in expressions])
        assert not known.is_contradictory, term
        assert known.equality() in (None, ("?v", term)), term
        assert known.choice() is None or term in known.choice()[1], term
