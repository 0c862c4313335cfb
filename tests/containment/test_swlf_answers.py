"""SWLF schemas, and answers under SWLF."""

import json
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subsumo import Error, KnowledgeBase, Notice
from subsumo.containment.swlf.schema import read_schema
from subsumo.model.terms import split_iri
from subsumo.model.vocabulary import RDFS
from tests.support import MUSEUM, PREFIXES, cli, ex, graph, quiet, read, spelled, turtle
from tests.support.rql import SCHEMA, SCHEMA_TRIPLES, data_triples, evaluate, model_of, rql, rql_queries
from tests.support.suites import suite


def schema(text):
    return read_schema(read(turtle(text)))


def names(kb, query):
    return sorted(" ".join(split_iri(term)[1] for term in row) for row in spelled(kb.query(query)))


@pytest.fixture(scope="module")
def museum():
    return KnowledgeBase(MUSEUM)


def test_a_missing_domain_is_inherited_or_else_the_top_class():
    inherits = schema(":p rdfs:domain :A; rdfs:range xsd:int. :q rdfs:subPropertyOf :p, :q. :A rdfs:subClassOf :A, [].")
    assert inherits.signatures[ex("q")] == inherits.signatures[ex("p")]
    assert inherits.top is None and inherits.superclasses[ex("A")] == (ex("A"),) and len(inherits.superclasses) == 2
    lacks = schema(":p rdfs:domain :A; rdfs:range [ owl:unionOf (:B :C) ]. :M rdfs:subClassOf owl:Class. :D a :M.")
    assert lacks.signatures[ex("p")] == (ex("A"), RDFS.Resource)
    assert ex("D") in lacks.superclasses and all(lacks.top in above for above in lacks.superclasses.values())


@pytest.mark.parametrize(
    "statements",
    [
        ["p domain A", "p domain B"],
        ["A subClassOf B", "B subClassOf C", "C subClassOf A"],
        ["p subPropertyOf q", "q subPropertyOf p"],
        ["q subPropertyOf m", "m subPropertyOf p", "p range A", "q range B"],
        ["q subPropertyOf m", "q subPropertyOf p", "p domain A", "m domain B"],
    ],
)
def test_a_broken_schema_names_its_triples(statements):
    lines = [f"{ex(s)} rdfs:{p} {ex(o)} ." for s, p, o in map(str.split, statements)]
    with pytest.raises(Error, match="-r rdfs") as caught:
        schema("\n".join([*lines, ":X rdfs:subClassOf :A ."]))
    assert sorted(line.strip() for line in caught.value.message.splitlines()[1:]) == sorted(lines)


def test_names_resolve_exactly_before_in_any_case():
    both = schema(":Work a rdfs:Class. :work a rdf:Property. :Art a rdfs:Class. <a:Art> a rdfs:Class.")
    assert [rql(f"SELECT X FROM ^{name}{{X}}", both).disjuncts[0].atoms[0].predicate for name in ("Work", "work")] == [
        "c_ext",
        "p_ext",
    ]
    for name in ("WORK", "Art"):
        with pytest.raises(Error, match=f"1:15: the name {name} is ambiguous"):
            rql(f"SELECT X FROM {name}{{X}}", both)


@quiet
@given(data_triples(min_size=4, max_size=14), st.lists(rql_queries(max_patterns=2), min_size=4, max_size=4))
@settings(max_examples=settings().max_examples // 6)
def test_answers_agree_with_a_naive_evaluator(triples, queries):
    with KnowledgeBase(graph(triples), graph(SCHEMA_TRIPLES)) as kb:
        for text in queries:
            assert sorted(spelled(kb.query(text))) == sorted(evaluate(rql(text).disjuncts, model_of(triples))), text


@quiet
@given(data_triples(min_size=4, max_size=14), st.lists(rql_queries(core=True, max_patterns=2), min_size=3, max_size=3))
@settings(max_examples=settings().max_examples // 12)
def test_rdfs_agrees_on_core_queries_that_fit_the_schema(triples, queries):
    with KnowledgeBase(graph(triples), graph(SCHEMA_TRIPLES), "rdfs") as kb:
        for text in queries:
            disjuncts = rql(text).disjuncts
            found, expected = set(spelled(kb.query(text))), evaluate(disjuncts, model_of(triples))
            schema_parts = [type(d)((), tuple(a for a in d.atoms if "ext" not in a.predicate)) for d in disjuncts]
            fits = all(evaluate([part], set(SCHEMA.atoms())) for part in schema_parts)
            assert found == expected if fits else found >= expected, text


def test_proper_extents_and_missing_types(museum):
    assert names(museum, "SELECT X FROM ^Painter{X}") == ["Kahlo"]
    assert len(names(museum, "SELECT X FROM Painter{X}")) == 6
    assert len(list(museum.query("SELECT ?x { ?x a :Painter }"))) == 6
    assert names(museum, "SELECT X FROM {X}^creates{Y}") == []
    assert names(museum, "SELECT @P FROM {:Poppies}^@P{Y}") == ["exhibitedAt", "year"]


def test_constants_in_the_head(museum):
    query = "SELECT :New, X FROM Cubist{X} UNION SELECT $C, X FROM Cubist{X;$C} "
    query += "UNION SELECT :New, :Gris FROM () UNION SELECT Cubist, :Gris FROM Cubist"
    assert names(museum, query) == ["Cubist Gris", "Cubist Picasso", "New Gris", "New Picasso"]
    assert museum.query(query).variables == ["New", "X"]
    assert list(museum.query("SELECT * FROM Cubist{:Gris}")) == [()]
    assert not museum.query("SELECT * FROM Cubist{:Monet}")


def test_sparql_under_swlf():
    kb = KnowledgeBase(MUSEUM, reasoning="swlf")
    assert names(kb, "SELECT ?x { ?x a :Cubist; :creates [] }") == ["Gris", "Picasso"]
    assert names(kb, "SELECT ?c { :paints rdfs:domain/^rdfs:subClassOf ?c }") == ["Cubist", "Impressionist", "Painter"]
    assert names(kb, "SELECT ?c { ?p rdfs:subPropertyOf :sculpts; rdfs:range ?c }") == ["Sculpture"]
    assert set(spelled(kb.query("SELECT ?y { { :Gris :bornIn ?y } UNION { ?x a :Cubist } }"))) > {(None,)}
    assert kb.query("ASK { :Kahlo a :Artist }") and not kb.query("ASK { :Kahlo a :Cubist }")
    with pytest.warns(Notice, match="label> is no property"):
        kb.query("ASK { ?x rdfs:label ?y }")
    for query, message in [
        ("SELECT * { ?x a ?c . ?c :year ?y }", r"\?c stands for both a class and a resource"),
        ("SELECT * { ?x :year ?y FILTER(?y > 1900) }", "FILTER"),
        ("SELECT * { ?x :year ?y } ORDER BY ?y", "ORDER BY"),
    ]:
        with pytest.raises(Error, match=f"(?s){message}.*-r rdfs"):
            kb.query(query)
    with pytest.raises(Error, match="-r rdfs"):
        kb.saturate()


def test_rdfs_answers_rql_over_a_schema_that_swlf_refuses():
    data = turtle(":p rdfs:domain :A, :B. :A rdfs:subClassOf :C. :a :p :b.")
    with pytest.raises(Error, match="more than one domain"):
        KnowledgeBase(data).query("SELECT X FROM B{X}")
    kb = KnowledgeBase(data, reasoning="rdfs")
    assert names(kb, "SELECT B, Y FROM {X;B}p{Y}") == ["B b"]
    assert names(kb, "SELECT $D FROM C{$D} WHERE $D = domain(p)") == ["A"]
    for pattern in ("^B{X}", "{X}^p{Y}", "{X;^B}p{Y}", "C{X;^A}", "{$C}p{X}", "$C"):
        with pytest.raises(Error, match="no meaning in RDFS") as caught:
            kb.query(f"SELECT * FROM {pattern}")
        assert pattern in caught.value.message


def test_rule_files_add_triples_or_replace_the_extents(write):
    data = write("d.ttl", PREFIXES + ":p rdfs:domain :A; rdfs:range :B. :a :p :b.")
    inverse = write("inverse.lp", f'triple(Y, "{ex("p")}", X) :- triple(X, "{ex("p")}", Y).')
    assert names(KnowledgeBase(data, reasoning="swlf", rules=inverse), "SELECT X FROM A{X}") == ["a", "b"]
    assert names(KnowledgeBase(data, rules=inverse), "SELECT X FROM A{X}") == ["a", "b"]
    bare = write("swlf-data.lp", 'p_ext(S, P, O) :- triple(S, P, O). c_ext(C, X) :- triple(X, "rdf:type", C).')
    assert names(KnowledgeBase(data, rules=bare), "SELECT X FROM A{X}") == []


def test_the_command_says_which_reasoning_it_chose(write):
    core = cli("query", write("q.rql", "SELECT X FROM Cubist{X}"), "-d", MUSEUM, "-f", "json")
    assert "reasoning: swlf (" in core.stderr and len(json.loads(core.stdout)["results"]["bindings"]) == 2
    beyond = cli("query", "SELECT $C, C, &a:b FROM ^$C{C}", "-d", MUSEUM, "-f", "xml")
    assert "reasoning: swlf-closed (" in beyond.stderr
    assert [column.get("name") for column in ElementTree.fromstring(beyond.stdout)[0]] == ["C", "C1", "b"]
    broken = cli("query", write("broken.rql", "SELCT X FROM Cubist{X}"), "-d", MUSEUM)
    assert broken.exit_code == 2 and "broken.rql:1:1: expected '(' or SELECT" in broken.stderr


@quiet
def test_the_culture_schema_and_data():
    folder = suite("culture")
    sizes = {path.stem: len(read_schema(read(path)).signatures) for path in folder.glob("*.rdf")}
    assert sizes == {"admin": 4, "culture": 7, "culture_data": 0, "metaschema": 2}
    kb = KnowledgeBase(folder)
    assert names(kb, "select X from {X; Cubist}Paints{Y}, {Y}Exhibited") == ["picasso132"]
    assert names(kb, "select X from {X}^creates{Y}") == ["rodin424"]
    assert "Flemish" in names(kb, "select X from RealWorldObject{X}")
    triples, query = read(folder), "select * from {X;$C}@P{Y;^$D}"
    whole = read_schema(triples)
    assert set(spelled(kb.query(query))) == evaluate(rql(query, whole).disjuncts, model_of(triples, whole)) != set()
    assert names(KnowledgeBase(folder / "culture_data.rdf"), "select X from Flemish{X}") == ["rembrandt"]
