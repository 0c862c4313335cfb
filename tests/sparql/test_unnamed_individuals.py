"""SPARQL beyond one basic graph pattern under `ql`: totals, patterns that the query keeps apart, paths and axioms."""

import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import subsumo
from subsumo.model.terms import is_variable, unknowns
from subsumo.model.vocabulary import OWL, RDF
from tests.ql.test_certain_answers import seeds
from tests.support import PREFIXES, cli, graph, naive_sparql, quiet, read, spelled, turtle
from tests.support.plain_stores import ordered, sparql_store
from tests.support.ql import CLASSES, PROPERTIES, random_case


def some(property_, filler):
    return f"[ owl:onProperty {property_} ; owl:someValuesFrom {filler} ]"


def short(rows):
    return sorted(" ".join(str(term).removeprefix("http://example.org/") for term in row) for row in rows)


def answers(query, ontology, data, rewritable=True):
    """As `query` gives them; the rewriting must agree."""
    result = subsumo.KnowledgeBase(turtle(data), turtle(ontology), "ql").query(query)
    if rewritable:
        rewriting = subsumo.rewrite(query, turtle(ontology), to="sparql")
        assert sparql_store(read(turtle(data)))(rewriting) == ordered(spelled(result)), rewriting
    return short(result)


ORDER = ":o :line :l1, :l2 . :l1 :price 5 . :l2 :price 5 ."
TOTAL = "SELECT (SUM(?v) AS ?t) { :o :line/:price ?v }"


def test_an_unrelated_axiom_changes_no_total(write):
    assert answers(TOTAL, ":parent owl:inverseOf :child .", ORDER) == ["10"]
    result = cli("query", TOTAL, "-d", write("a.ttl", f"{PREFIXES}{ORDER} :parent owl:inverseOf :child ."), "-f", "csv")
    assert (result.stdout.split(), "ql" in result.stderr) == (["t", "10"], True)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x (COUNT(*) AS ?n) { ?x :line [] } GROUP BY ?x", ["empty 1", "o 2"]),
        ("SELECT ?x (COUNT(*) AS ?n) { ?x :line ?y } GROUP BY ?x", ["o 2"]),
        ("SELECT (COUNT(DISTINCT *) AS ?n) { ?x :line [] }", ["2"]),
        ("SELECT (COUNT(*) AS ?n) { :o :line [] }", ["2"]),
        ("SELECT (COUNT(*) AS ?n) { :empty :line [] }", ["1"]),
        ("SELECT (SUM(IF(EXISTS { ?x :line [] }, 1, 0)) AS ?n) { ?x a :Order }", ["2"]),
    ],
)
def test_a_solution_that_only_unnamed_individuals_give_counts_once(query, expected):
    ontology = f":Order rdfs:subClassOf {some(':line', 'owl:Thing')} ."
    assert answers(query, ontology, f"{ORDER} :o a :Order . :empty a :Order .") == expected


FRESH_AXIOMS = [
    ":f owl:inverseOf :g .",
    f":F rdfs:subClassOf {some(':f', ':F')} . :someF a :F .",
    ":F owl:disjointWith :G .",
]
node = st.sampled_from(["?a", "?b", "?b", "[]", "[ :p ?v ]"])
verb = st.sampled_from([":p", ":q", ":p/:q", "^:q/:p", "(:p|:q)/:p", ":q+", ":q+/:p"])
pattern = st.lists(st.builds("{} {} {} .".format, node, verb, node), min_size=1, max_size=2).map(" ".join)
facts = st.sets(
    st.tuples(*map(st.sampled_from, ([":a", ":b", ":c"], [":p", ":q"], [":a", ":b", "1", "2"]))), min_size=8
)


@quiet
@given(
    facts,
    pattern,
    pattern,
    st.sampled_from(["{} {}", "{} OPTIONAL {{ {} }}", "{{ {} }} UNION {{ {} }}"]),
    st.sampled_from(FRESH_AXIOMS),
)
def test_an_axiom_over_fresh_terms_changes_no_aggregate(triples, first, second, shape, axiom):
    data, where = "".join(f"{s} {p} {o} ." for s, p, o in triples), shape.format(first, second)
    totals = "(COUNT(*) AS ?n) (COUNT(?b) AS ?m) (SUM(IF(COALESCE(?v, 0) = 2, 2, 1)) AS ?s)"
    query = f"SELECT ?a {totals} {{ {where} }} GROUP BY ?a"
    assert answers(query, axiom, data, "+ " not in where and "+/" not in where) == short(
        subsumo.KnowledgeBase(turtle(data), reasoning="none").query(query)
    )


PROMISES = f":A rdfs:subClassOf {some(':p', ':B')} . :B rdfs:subClassOf {some(':p', ':C')}, {some(':q', ':D')} ."


@pytest.mark.parametrize(
    "where",
    [
        "VALUES ?x { :i } ?x :p ?y . ?y a :B",
        "?x :p ?y VALUES ?x { :i } ?y a :B",
        "?x :p ?y BIND(1 AS ?n) ?y a :B",
        "?x :p ?y OPTIONAL { ?x :p :i } ?y a :B",
        "?x :p ?y MINUS { ?x a :B } ?y a :B",
        "{ ?x :p ?y FILTER(isIRI(?x)) } ?y a :B",
        "?x :p ?y { ?y a :B } UNION { ?y a :D }",
        "{ ?x :p ?y } UNION { ?x :q ?y } { ?y a :B } UNION { ?y a :D }",
        "?x (:p|:q)/(:q|^:q) [ a :D ]",
        "?x :p+ []",
        "[] ^:p+ ?x",
        "?x :p+ [ a :C ]",
        "?x :p* ?y . ?y a :C",
        "?x :p?/:q []",
        "?x :p/:p*/:q []",
        "?x (:p|:q)+ [ a :D ]",
        "?x (:p|^:p)+ ?x",
        "?x (:p/:q/^:q/^:p)? :i . ?x a :A",
        "?x !a [ a :B ]",
        "?x :p+ ?y { ?y a :C } UNION { ?y a :A }",
    ],
)
def test_one_unnamed_individual_matches_patterns_that_the_query_keeps_apart(write, where):
    query = f"SELECT ?x {{ {where} }}"
    assert answers(
        query,
        PROMISES,
        ":i a :A .",
        rewritable=not any(f":p{c}" in where or f"){c}" in where for c in "+*?") and "!" not in where,
    ) == ["i"]
    path = write("a.ttl", f"{PREFIXES}{PROMISES} :i a :A .")
    assert cli("query", query, "-d", path).stdout.split()[-1] == ":i"
    [(_, proofs)] = subsumo.KnowledgeBase(path).explain_query(query)
    assert proofs


@pytest.mark.parametrize(
    "where",
    [
        "?x :p ?y OPTIONAL { ?y :p ?z }",
        "{ ?x :p ?y BIND(1 AS ?m) } { ?y a :B BIND(1 AS ?n) }",
        "?x (:p/:p|:q+)+ [ a :D ]",
        "?x (:p|a)+ :B",
    ],
)
def test_where_unnamed_individuals_are_not_followed_it_says_so(where):
    with pytest.warns(subsumo.Notice, match="answers may be missing"):
        answers(f"SELECT ?x {{ {where} }}", PROMISES, ":i a :A .", rewritable=False)


@pytest.mark.parametrize("head", ["DISTINCT ?x", "(SAMPLE(?x) AS ?one)"])
def test_a_named_match_elsewhere_hides_no_unnamed_one(head):
    data = ":c :q :a . :a a :A . :s :r :t . :u :p :v ."
    assert answers(f"SELECT {head} {{ ?x (:q|:r)/:p+ [] }}", PROMISES, data, rewritable=False) == ["c"]


@pytest.mark.parametrize("path", [":p/a+", ":p/(a|rdfs:subClassOf)*"])
def test_a_path_leaves_an_unnamed_individual_by_its_class(path):
    assert answers(f"SELECT ?x {{ ?x {path} :B }}", PROMISES, ":i a :A .", rewritable=False) == ["i"]


def test_a_counterexample_is_run_with_the_axioms_that_it_holds():
    with pytest.raises(subsumo.Undecided):
        subsumo.compare(
            "SELECT ?x { ?x a :A . :B rdfs:subClassOf :E }", "SELECT ?x { ?x :p [ a :E ] }", turtle(PROMISES)
        )


@quiet
def test_a_rewriting_finds_a_difference_in_either_direction():
    data = ":a owl:differentFrom :b . :c owl:differentFrom :a ."
    assert answers("SELECT ?y { :a owl:differentFrom ?y }", PROMISES, data) == ["b", "c"]


def test_a_bind_holds_its_variable_to_a_name():
    assert answers("SELECT ?x { ?x :p ?y { BIND(:k AS ?y) } }", PROMISES, ":i a :A . :j :p :k, :l .") == ["j"]


def test_compare_and_minimize_mean_the_same():
    apart, together = "SELECT ?x { ?x :p ?y { ?y a :B } UNION { ?y a :D } }", "SELECT ?x { ?x a :A }"
    assert subsumo.compare(together, apart, turtle(PROMISES)).relation == "narrower"
    assert not subsumo.minimize("SELECT (COUNT(*) AS ?n) { ?x :p ?y, [] }", turtle(PROMISES), "ql").dropped
    assert not subsumo.minimize("SELECT (COUNT(*) AS ?n) { ?x a :A ; :p [] }", turtle(PROMISES), "ql").dropped


def canonical_model(chase, most=150):
    """As triples, with blank nodes for the unnamed individuals nearest to named ones; and whether that is all."""
    nodes, triples = {node: node for node in chase.named}, set()
    for current in (pending := list(nodes)):
        triples |= {(nodes[current], RDF.type, c) for c in chase.concepts(current) if c in (*CLASSES, OWL.Thing)}
        for (property_, is_inverse), other in chase.edges(current):
            if other not in nodes and len(nodes) < most:
                nodes[other] = f"_:u{len(nodes)}"
                pending.append(other)
            if other in nodes and not is_inverse:
                triples.add((nodes[current], property_, nodes[other]))
    return triples, len(nodes) < most


def scattered(rng, query):
    """The query's patterns with other operators between them, and with paths for some properties."""
    anchor, parts = rng.choice(query.head or ["?none"]), []
    for s, p, o in rng.sample(query.body, len(query.body)):
        other = rng.choice(PROPERTIES)
        if p in PROPERTIES and rng.random() < 0.45:
            p = rng.choice([f"{p}+", f"{p}*", f"{p}?", f"({p}|{other})+", f"({p}|^{other})+", f"{p}|{other}"])
        triple, n = f"{s} {p} {o} .", len(parts)
        fillers = [f"BIND(1 AS ?n{n})", f"VALUES ?n{n} {{ 1 }}", f"OPTIONAL {{ {anchor} {other} [] }}", "", ""]
        parts += [rng.choice([triple] * 4 + [f"{{ {triple} }} UNION {{ {s} {other} {o} }}"]), rng.choice(fillers)]
    return f"SELECT DISTINCT {' '.join(query.head) or '?none'} {{ {' '.join(parts)} }}"


@seeds(30_000, 12)
@pytest.mark.filterwarnings("ignore:ql reasoning does not use")
def test_scattered_queries_agree_with_the_canonical_model(seed):
    rng, ontology, data, chase = random_case(seed)
    model, is_whole = canonical_model(chase, 60)
    with subsumo.KnowledgeBase(graph(data), graph(ontology), "ql") as kb:
        for _ in range(6):
            query = chase.query(rng)
            text = scattered(rng, query)
            if len(query.body) > 3 or ((zero_steps := "* " in text or "? " in text) and not anchored(query, text)):
                continue
            expected = {row for row in naive_sparql.rows(text, model) if not any(t and t[0] == "_" for t in row)}
            with warnings.catch_warnings(record=True, action="always") as caught:
                found = set(spelled(kb.query(text)))
            if zero_steps:  # a path of no steps also leads from each class to itself
                found, expected = ({r for r in rows if {*r} <= {*chase.named, None}} for rows in (found, expected))
            assert found <= expected or not is_whole, text
            assert found >= expected or any("may be missing" in str(w.message) for w in caught), text


def anchored(query, text):
    """Whether there is a variable to select, so that the ontology's own terms cannot pass for individuals."""
    return any(map(is_variable, unknowns(query.body))) and "?none {" not in text


@quiet
@pytest.mark.parametrize(
    ("ontology", "follows"),
    [
        (":q owl:inverseOf :p", ":p owl:inverseOf :q"),
        (":A owl:equivalentClass :B", ":B owl:equivalentClass :A"),
        (":A owl:equivalentClass :B . :C owl:equivalentClass :B", ":A owl:equivalentClass :C"),
        (":A rdfs:subClassOf :B . :B rdfs:subClassOf :A", ":A owl:equivalentClass :B"),
        (":p owl:equivalentProperty :q . :r owl:equivalentProperty :q", ":r owl:equivalentProperty :p"),
        (":p owl:inverseOf :q . :q owl:inverseOf :r", ":p owl:equivalentProperty :r"),
        (":p owl:inverseOf :q . :q owl:equivalentProperty :r", ":p owl:inverseOf :r"),
        (":p owl:inverseOf :q . :r owl:inverseOf :s . :p rdfs:subPropertyOf :r", ":q rdfs:subPropertyOf :s"),
        (":p a owl:SymmetricProperty", ":p owl:inverseOf :p"),
        (":p a owl:SymmetricProperty ; owl:equivalentProperty :q", ":q a owl:SymmetricProperty"),
        (":A owl:disjointWith :B", ":B owl:disjointWith :A"),
        (":p owl:propertyDisjointWith :q", ":q owl:propertyDisjointWith :p"),
        (":A owl:complementOf :B", ":B owl:complementOf :A"),
        (":a owl:differentFrom :b", ":b owl:differentFrom :a"),
    ],
)
def test_axioms_that_follow(ontology, follows):
    assert subsumo.KnowledgeBase(turtle(f"{ontology} ."), reasoning="ql").query(f"ASK {{ {follows} }}")
    assert not subsumo.KnowledgeBase(turtle(f"{ontology} ."), reasoning="rdfs").query(f"ASK {{ {follows} }}")
