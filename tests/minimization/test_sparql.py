"""Minimized SPARQL: its text, its reasons, and its answers beside the original's."""

from collections import Counter

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.api.query import parse
from subsumo.minimization.sparql import minimize_sparql
from subsumo.model.conjunctive import ConjunctiveQuery, disjuncts
from subsumo.model.terms import substitute, unknowns
from subsumo.model.vocabulary import USUAL_PREFIXES
from tests.support import EX, ex, graph, naive, quiet, read, turtle
from tests.support.provers import oracle, rows, saturating
from tests.support.strategies import NAMES, PROPERTIES, graphs

PREFIX = f"PREFIX : <{EX}>\n"
ONTOLOGY = read(turtle(":C rdfs:subClassOf :D . :p rdfs:domain :C ; rdfs:range :R . :s rdfs:subPropertyOf :p ."))
PROVER = saturating(ONTOLOGY)


def minimized(query, prover=PROVER, **options):
    return minimize_sparql(query, "<query>", {**USUAL_PREFIXES, "": str(EX)}.get, None, prover, **options)


@pytest.mark.parametrize(
    ("query", "expected", "as_set"),
    [
        ("SELECT ?x { ?x a :C ; :p ?y . ?y a :R }", "SELECT ?x { ?x :p ?y . }", False),
        ("SELECT ?x { ?x :p ?y, ?z }", "SELECT ?x { ?x :p ?y . }", True),
        ("SELECT DISTINCT ?x { ?x :p ?y, ?z } LIMIT 1", "SELECT DISTINCT ?x { ?x :p ?y . } LIMIT 1", False),
        ("SELECT ?x { ?x :p ?y, ?z ; a :C } LIMIT 1", "SELECT ?x { ?x :p ?y, ?z . } LIMIT 1", False),
        ("SELECT (MAX(?y) AS ?n) { ?x :p ?y, ?z }", "SELECT (MAX(?y) AS ?n) { ?x :p ?y . }", False),
        ("SELECT * { ?y a :R . ?x :p ?y }", "SELECT ?y ?x { ?x :p ?y }", False),
        ("SELECT ?x { { ?x :s ?y } UNION { ?x :p ?y } }", "SELECT ?x { ?x :p ?y . }", True),
        ("SELECT ?x { ?x :q|(:s|:p) 1 ; :r|(:r|:r) 2 }", "SELECT ?x { ?x :q|:p 1 ; :r 2 . }", True),
        ("SELECT ?x { ?x :r|(:r|:r) 2 }", "SELECT ?x { ?x :r 2 . }", True),
        ("SELECT ?x { { 1 :s ?x } UNION { ?x :p ?y } }", "SELECT ?x { ?x :p ?y . }", False),
        ("ASK { {?x :s 1} UNION {?x :p 1} UNION {?x :q 1} }", "ASK { {?x :p 1} UNION {?x :q 1} }", False),
        ("ASK { ?x (:s|:p)/(:q|^:s|^:p) 1 }", "ASK { ?x :p/:q 1 . }", False),
        ("SELECT DISTINCT ?x { ?x :p/^:p ?y }", "SELECT DISTINCT ?x { ?x :p [] . }", False),
        ("ASK { ?x :q [ a :C ; :s 1 ] ; :r* ?y }", "ASK { ?x :q [ :s 1 ] ; :r* ?y . }", False),
        ("SELECT ?x { ?x :q 1 MINUS { ?x :p ?y, ?z } }", "SELECT ?x { ?x :q 1 MINUS { ?x :p ?y . } }", False),
        ("ASK { ?x :q ?z FILTER EXISTS { ?x :p ?y, ?z } }", "ASK { ?x :q ?z FILTER EXISTS { ?x :p ?z . } }", False),
        (
            "SELECT DISTINCT ?x { ?x :p/^:p|:q _:b . _:b :r* [] . ?x :p/^:p|:q _:c . }",
            "SELECT DISTINCT ?x { ?x :p/^:p|:q _:b . _:b :r* [] . }",
            False,
        ),
        (
            "SELECT DISTINCT ?x { ?x :p/^:p|:q _:b }",
            "SELECT DISTINCT ?x { { ?x :p ?v } UNION { ?x :q ?v2 } . }",
            False,
        ),
    ],
)
def test_what_is_left(query, expected, as_set):
    result = minimized(PREFIX + query)
    assert (result.text, result.as_set) == (PREFIX + expected, as_set)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT (COUNT(*) AS ?n) { ?x :p ?y, ?z }",
        "SELECT (COUNT(DISTINCT *) AS ?n) { ?x :p ?y, ?z }",
        "SELECT (SUM(?y) AS ?n) { { SELECT ?y { ?x :s|:p ?y } } }",
        "SELECT DISTINCT ?x (RAND() AS ?r) { ?x :p ?y, ?z }",
        "SELECT ?x { ?x :p ?y, ?z } OFFSET 1",
        "SELECT DISTINCT ?x { ?x :p ?y, ?z FILTER(?y != ?z) }",
        "SELECT DISTINCT ?x ?y { { ?x :p ?y } UNION { ?x a :C } }",
        "CONSTRUCT { ?x :q [] } { ?x :p ?y, ?z }",
        "CONSTRUCT WHERE { ?x :p ?y ; a :C }",
    ],
)
def test_what_must_stay(query):
    result = minimized(PREFIX + query)
    assert (result.text, result.dropped, result.as_set) == (PREFIX + query, [], False)


def test_layout_and_comments_stay_and_reasons_name_what_remains():
    result = minimized("""select $x where {
  # who
  ?x a :D .
  ?x a :C ;
    :s ?y ;
    :q 01 .  # why
  optional {?y   :q ?z}
}""")
    expected = "select $x where {\n  # who\n  ?x :s ?y ;\n    :q 01 .  # why\n  optional {?y   :q ?z}\n}"
    assert result.text == PREFIX + expected
    assert result.dropped == [
        ("?x a :D", "follows from ?x :s ?y, since the ontology implies :s rdfs:domain :D"),
        ("?x a :C", "follows from ?x :s ?y, since the ontology implies :s rdfs:domain :C"),
    ]
    assert minimized("SELECT ?x { {?x :s ?y} UNION {?x :p ?y} }").dropped == [
        ("{ ?x :s ?y }", "its answers are among those of ?x :p ?y, given :s rdfs:subPropertyOf :p")
    ]


def test_a_join_of_many_unions_is_minimized_union_by_union():
    chain = " . ".join(f"?v{number} :s|:p ?v{number + 1}" for number in range(20))
    with pytest.warns(subsumo.Notice, match="may not be minimal"):
        result = minimized(f"{PREFIX}SELECT DISTINCT * {{ {chain} . }}")
    assert result.text == f"{PREFIX}SELECT DISTINCT * {{ {chain.replace(':s|', '')} . }}"


one_of = st.sampled_from


def text(template, *parts):
    return st.builds(template.format, *parts)


def joined(part, low, high, separator=" "):
    return st.lists(part, min_size=low, max_size=high).map(separator.join)


ontologies = st.builds(
    list.__add__,
    graphs(PROPERTIES, [naive.DOMAIN, naive.RANGE], NAMES[:2], 3, 1),
    st.lists(one_of([(ex("p"), naive.SP, ex("q")), (ex("a"), naive.SC, ex("b"))]), unique=True),
)
data = graphs(NAMES, [*PROPERTIES, *PROPERTIES, naive.TYPE], NAMES, 10, 5)
variable = one_of(["?a", "?a", "?b", "?c", "?d"])
link = text("{} {}", one_of([":p", ":q", ":p", ":q", "?p"]), variable) | one_of(["a :a", "a :b"])
triple = text("{} {} .", variable, link)
abbreviated = link | text(":p [ {} ]", link) | text("{} {}", one_of([":p/:q", "^:p", ":q/^:q", ":p+"]), variable)
basic = joined(triple | text("{} {} .", variable, joined(abbreviated, 1, 2, " ; ")), 1, 3, "\n")
condition = text("{} != {}", variable, variable) | text("!BOUND({})", variable)


def groups(inner):
    element = st.one_of(
        basic,
        text("{{ {} }} UNION {{ {} }}", inner, inner),
        text("OPTIONAL {{ {} }}", inner),
        text("OPTIONAL {{ {} FILTER({}) }}", basic, condition),
        text("MINUS {{ {} }}", inner),
        text("FILTER({})", condition),
        text("FILTER {} {{ {} }}", one_of(["EXISTS", "NOT EXISTS"]), joined(triple, 1, 3)),
        text("{{ SELECT {} {{ {} }} }}", one_of(["?a ?b", "DISTINCT ?a", "DISTINCT *"]), inner),
    )
    return text("{} {}", basic, joined(element, 0, 2))


forms = one_of(
    [
        "SELECT ?a {{ {} }}",
        "SELECT ?a ?b {{ {} }}",
        "SELECT * {{ {} }}",
        "SELECT DISTINCT ?a ?c {{ {} }}",
        "SELECT ?a (COUNT(*) AS ?n) {{ {} }} GROUP BY ?a",
        "SELECT ?a (COUNT(DISTINCT ?b) AS ?n) {{ {} }} GROUP BY ?a",
        "SELECT ?a ?v {{ {} BIND(COALESCE(?d, ?b) AS ?v) }}",
        "CONSTRUCT {{ ?b :to ?a }} {{ {} }}",
        "ASK {{ {} }}",
    ]
)


@settings(max_examples=settings().max_examples * 3)
@given(ontologies, data, forms, groups(basic) | groups(groups(triple)), st.booleans())
def test_answers_stay_the_same(ontology, triples, form, pattern, keep):
    query, store, prover = PREFIX + form.format(pattern), oracle([*ontology, *triples]), saturating(ontology)
    result = minimized(query, prover, keep_duplicates=keep)
    compared = set if result.as_set else Counter
    assert compared(rows(store, result.text)) == compared(rows(store, query))
    assert not (keep and result.as_set)
    assert minimized(result.text, prover, keep_duplicates=keep).dropped == []


step = one_of([":p", ":q", "^:p", "^:q"])
path = st.recursive(step, lambda inner: text("({}{}{})", inner, one_of("/||"), inner), max_leaves=4)
end = one_of(["?a", "?a", "?b", "?c", "[]", "_:n"])


@quiet
@settings(max_examples=settings().max_examples // 4, phases=[Phase.generate])  # shrinking would take minutes
@given(
    ontologies,
    data,
    st.lists(st.tuples(forms, joined(triple | text("{} {} {} .", end, path, end), 1, 2)), min_size=4, max_size=4),
)
def test_answers_of_paths_stay_the_same(ontology, triples, queries):
    """On our own engine, since pyoxigraph drops the duplicates of alternatives."""
    kb, prover = subsumo.KnowledgeBase(graph([*ontology, *triples])), saturating(ontology)
    for form, pattern in queries:
        result = minimized(query := PREFIX + form.format(pattern), prover)
        compared = set if result.as_set else Counter
        assert compared(kb.query(result.text)) == compared(kb.query(query))


def naively_contained(narrow, broad, ontology):
    frozen = {term: ex(f"frozen-{term[1:]}") for term in unknowns(narrow.body)}
    chased = naive.saturation([*ontology, *(substitute(triple, frozen) for triple in narrow.body)])
    answer = [frozen.get(term) for term in narrow.head]
    return any(answer == [m.get(t) for t in q.head] for q in broad for m in naive.matches(list(q.body), chased))


@given(ontologies, joined(text("{{ {} }}", joined(triple, 1, 4)), 1, 3, " UNION "), one_of(["?a", "?a ?b"]))
def test_a_union_of_conjunctive_queries_comes_out_equivalent_and_minimal(ontology, pattern, head):
    query = f"{PREFIX}SELECT {head} {{ {pattern} }}"
    before, after = (disjuncts(parse(q, {}.get), "") for q in (query, minimized(query, saturating(ontology)).text))

    def equivalent(union):
        pairs = [*((q, union) for q in before), *((q, before) for q in union)]
        return all(naively_contained(narrow, broad, ontology) for narrow, broad in pairs)

    assert equivalent(after)
    for number, disjunct in enumerate(after):
        others = after[:number] + after[number + 1 :]
        assert not equivalent(others)
        for spared in disjunct.body:
            shorter = ConjunctiveQuery(disjunct.head, tuple(t for t in disjunct.body if t != spared))
            assert not equivalent([*others, shorter])


def test_a_minimized_query_keeps_the_base_of_its_file(tmp_path):
    path = tmp_path / "query.rq"
    path.write_text("SELECT ?x { ?x <p> ?y }")
    assert subsumo.compare(subsumo.minimize(path), path).relation == "equivalent"
