"""SPARQL Update, against pyoxigraph and against saturating anew."""

import json

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.api.boundary import inner
from subsumo.monitor import stopper
from tests.sparql.test_random_queries import joined, one_of, text
from tests.support import EX, PREFIXES, cli, ex, naive, quiet, spelled, turtle
from tests.support.datasets import isomorphic, quads, stated, statements
from tests.support.strategies import NAMES, PROPERTIES

GRAPHS = [ex("g"), ex("h")]
SAME_AS, INVERSE = (f"<http://www.w3.org/2002/07/owl#{name}>" for name in ("sameAs", "inverseOf"))
fact = st.tuples(one_of(NAMES[:3]), one_of(PROPERTIES), one_of([*NAMES[:3], '"x"']))
axiom = st.one_of(
    st.tuples(one_of(PROPERTIES), one_of([naive.SP, INVERSE]), one_of(PROPERTIES)),
    st.tuples(one_of(PROPERTIES), st.just(naive.DOMAIN), one_of(NAMES[:2])),
    st.tuples(one_of(NAMES[:3]), one_of([naive.SC, naive.TYPE, SAME_AS]), one_of(NAMES[:3])),
)


def data(triple):
    return st.lists(st.builds(tuple.__add__, triple, one_of([(), (), *zip(GRAPHS)])), min_size=4, max_size=12)


def in_graphs(triple, names):
    return joined(triple | text("GRAPH {} {{ {} }}", one_of(names), triple), 1, 2)


def requests(triple, blanks):
    given_ = in_graphs(triple.map(lambda each: " ".join(each) + " ."), GRAPHS)
    nodes, verbs = ["?a", "?b", "?a", "?b", NAMES[0]], one_of([*PROPERTIES, "?p"])
    pattern = in_graphs(text("{} {} {} .", one_of(nodes), verbs, one_of(nodes)), [*GRAPHS, "?g"])
    made = in_graphs(
        text("{} {} {} .", one_of(nodes + blanks), verbs, one_of([*nodes, *blanks, "?c"])), [*GRAPHS, "?g"]
    )
    where = text("WHERE {{ {} {} }}", pattern, one_of(["", "FILTER(?a != ?b)", "BIND(STR(?b) AS ?c)"]))
    graph, place = one_of(GRAPHS), one_of([*GRAPHS, "DEFAULT"])
    operation = st.one_of(
        text("{} DATA {{ {} }}", one_of(["INSERT", "DELETE"]), given_),
        text("DELETE WHERE {{ {} }}", pattern),
        text("INSERT {{ {} }} {}", made, where),
        text("DELETE {{ {} }} INSERT {{ {} }} {}", pattern, made, where),
        text("WITH {} DELETE {{ ?a ?p ?b }} INSERT {{ {} }} WHERE {{ ?a ?p ?b }}", graph, made),
        text("INSERT {{ {} }} USING {} {} {}", made, one_of(["", "NAMED"]), graph, where),
        text("{} SILENT {}", one_of(["CLEAR", "DROP"]), one_of(["DEFAULT", "NAMED", "ALL"]) | text("GRAPH {}", graph)),
        # pyoxigraph takes a missing source for an empty one.
        st.builds(
            lambda manner, source, target: (
                f"CREATE SILENT GRAPH {source}; " * (source != "DEFAULT") + f"{manner} {source} TO {target}"
            ),
            one_of(["ADD", "COPY", "MOVE"]),
            place,
            place,
        ),
    )
    return st.lists(joined(operation, 1, 2, ";\n"), min_size=1, max_size=3)


@quiet
@given(data(fact), requests(fact, ["[]", "_:n"]))
def test_as_in_pyoxigraph(start, updates):
    oracle, kb = pyoxigraph.Store(), subsumo.KnowledgeBase(quads(start), reasoning="none", union=False)
    oracle.load("".join(f"{' '.join(each)} .\n" for each in start), pyoxigraph.RdfFormat.N_QUADS)
    for update in updates:
        before = len(oracle)
        oracle.update(update)
        added, removed = kb.update(update)
        assert isomorphic(stated(kb)) == isomorphic(oracle)
        assert added - removed == len(oracle) - before


def everything(kb):
    return sorted(spelled(kb.query("SELECT * { ?s ?p ?o }", named_only=True)))


@quiet
@pytest.mark.parametrize(("reasoning", "share"), [("rdfs", 3), ("auto", 6), ("rdfs-full", 10), ("rl", 15)])
def test_as_saturating_anew(on_large_data, reasoning, share):
    """Two knowledge bases share a store and differ in their default graph, so each change keeps two saturations."""

    @settings(max_examples=settings().max_examples // share)
    @given(data(fact | axiom), requests(fact | axiom, []), st.booleans())
    def check(start, updates, union):
        kb = subsumo.KnowledgeBase(quads(start), reasoning=reasoning, union=union)
        other = subsumo.KnowledgeBase(reasoning=reasoning, store=inner(kb).store, union=not union)
        everything(kb), everything(other)
        for update in updates:
            kb.update(update)
            for each, is_union in ((kb, union), (other, not union)):
                kept = [found[:3] for found in statements(kb) if is_union or len(found) == 3]
                assert everything(each) == everything(subsumo.KnowledgeBase(quads(kept), reasoning=reasoning))

    check()


@pytest.fixture
def kb():
    return subsumo.KnowledgeBase(turtle(":Cat rdfs:subClassOf :Animal . :tom a :Cat ; :age 3 ."))


def test_where_sees_what_follows_even_from_the_operation_before(kb):
    change = kb.update("INSERT DATA { :zoe a :Cat } ; INSERT { ?x :fed true } WHERE { ?x a :Animal }")
    assert (change.added, change.removed) == (3, 0)
    assert {x for (x,) in kb.query("SELECT ?x { ?x :fed true }")} == {EX.tom, EX.zoe}


def test_where_sees_unnamed_individuals_once_an_axiom_brings_them(kb):
    axiom = "INSERT DATA { :Cat rdfs:subClassOf [ owl:onProperty :mother ; owl:someValuesFrom :Cat ] }"
    kb.update(f"{axiom} ; INSERT {{ ?x :born true }} WHERE {{ ?x :mother [ :mother [] ] }}")
    assert kb.query("ASK { :tom :born true }")


def test_values_that_one_operation_adds_are_compared_by_the_next_and_by_queries(kb, either_way):
    older = (
        "DELETE { ?x :age ?old } INSERT { ?x :age ?new } WHERE { ?x :age ?old FILTER(?old < 9) BIND(?old + 1 AS ?new) }"
    )
    assert kb.update(f"{older}; {older}; {older}") == (3, 3)
    assert [age.value for (age,) in kb.query("SELECT ?age { ?x :age ?age FILTER(?age > 5) }")] == [6]


def test_a_deleted_triple_that_still_follows_is_named(kb):
    with pytest.warns(subsumo.Notice, match=":tom rdf:type :Animal still follows"):
        assert kb.update("DELETE DATA { :tom a :Animal }").removed == 0
    kb.update("INSERT DATA { :tom a :Animal . :zoe a :Cat, :Animal }")
    with pytest.warns(subsumo.Notice, match="2 deleted triples still follow"):
        assert kb.update("DELETE WHERE { ?x a :Animal }").removed == 2


def test_there_is_no_warning_if_the_request_takes_the_reason_away_too(kb):
    assert kb.update("DELETE WHERE { ?x a :Animal } ; DELETE DATA { :tom a :Cat }").removed == 1


def test_a_triple_follows_though_its_property_left_the_dictionary():
    kb = subsumo.KnowledgeBase(turtle(":p rdfs:domain :C . :a :p :b ; a :C ."))
    with pytest.warns(subsumo.Notice, match="still follows"):
        kb.update("DELETE DATA { :a a :C }")


def test_a_where_without_solutions_hints_at_a_slip(kb):
    with pytest.warns(subsumo.Notice, match="Did you mean .*Animal"):
        assert kb.update("DELETE WHERE { ?x a :Anmal }") == (0, 0)
    with pytest.warns(subsumo.Notice, match="there is no graph"):
        assert kb.update("DELETE { ?s ?p ?o } USING :other WHERE { ?s ?p ?o }") == (0, 0)


def test_a_variable_that_only_a_template_has_is_named(kb):
    with pytest.warns(subsumo.Notice, match="never binds \\?ag,"):
        assert kb.update("INSERT { ?x :years ?ag } WHERE { ?x :age ?age }") == (0, 0)


def test_in_the_union_a_triple_is_deleted_from_every_graph_but_clear_default_spares_named_ones(kb):
    kb.update("ADD DEFAULT TO :g")
    assert kb.update("DELETE WHERE { ?x :age ?age }").removed == 2
    assert kb.update("CLEAR DEFAULT").removed == 2
    assert kb.query("ASK { :tom a :Animal }")


def test_new_blank_nodes_are_new_each_time(kb):
    made = "INSERT { ?x :toy [], ?other } WHERE { ?x :age ?age BIND(BNODE() AS ?other) }"
    for update in ("INSERT DATA { :tom :toy _:a }", made, f"{made}; {made}") * 2:
        kb.update(update)
    assert len(list(kb.query("SELECT DISTINCT ?toy { ?x :toy ?toy }"))) == 14


def test_bindings(kb):
    update = "DELETE { ?x :age ?old } INSERT { ?x :age ?new } WHERE { OPTIONAL { ?x :age ?old } }"
    assert kb.update(update, bindings={"x": EX.zoe, "new": 1}) == (1, 0)
    assert kb.update(update, bindings={"x": EX.tom, "new": 4}) == (1, 1)


@pytest.mark.parametrize("bindings", [{"xx": EX.tom}, {"x": None}])
def test_a_binding_that_would_leave_its_variable_free_is_refused(kb, bindings):
    with pytest.raises(subsumo.InputError):
        kb.update("DELETE WHERE { ?x ?p ?o }", bindings=bindings)
    assert kb.query("ASK { :tom :age 3 }")


def test_load(kb, write, monkeypatch):
    monkeypatch.chdir(write("my cats.ttl", PREFIXES + "@prefix new: <urn:new:> . new:zoe a :Cat .").parent)
    assert kb.update("LOAD <my%20cats.ttl> INTO GRAPH :g").added == 1
    assert kb.query("ASK { new:zoe a :Animal GRAPH :g { new:zoe a :Cat } }")
    write("broken.nt", "<a:s> <a:p> <a:o> .\n" * 60_000 + "broken")
    with pytest.warns(subsumo.Notice, match="added nothing: .*broken.nt:60001"):
        assert kb.update("LOAD SILENT <broken.nt> INTO GRAPH :h ; INSERT DATA { :kit a :Cat }").added == 1


@quiet
@pytest.mark.parametrize("is_empty", [False, True])
@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("DROP GRAPH :absent", "<update>:2:1: there is no graph"),
        ("COPY :absent TO DEFAULT", "there is no graph"),
        ("CREATE GRAPH :g", "exists already"),
        ("LOAD <absent.ttl>", "absent.ttl"),
        ("LOAD <ftp://example.org/a.ttl>", "cannot be loaded"),
        ("DELETE DATA { ?x a :Cat }", "2:15: DELETE DATA takes no variable"),
        ("DELETE WHERE { [] a :Cat }", "takes no blank node"),
        ("INSERT { :a :b :c }", "expected WHERE"),
        ("INSERT DATA { :a :b/:c :d }", "plain triples"),
        ("SELECT * { ?s ?p ?o }", "begins a query"),
        ("CLEAR ALL CLEAR ALL", "semicolon"),
    ],
)
def test_a_request_that_fails_changes_nothing(kb, is_empty, last, message):
    kb = subsumo.KnowledgeBase() if is_empty else kb
    before = everything(kb)
    first = f"PREFIX : <{EX}> INSERT DATA {{ GRAPH :g {{ :zoe a :Cat }} }}; DELETE WHERE {{ ?x :age ?age }}"
    with pytest.raises(subsumo.InputError, match=message):
        kb.update(f"{first};\n{last}")
    assert everything(kb) == before
    assert kb.update(first).added == 1
    assert kb.query("ASK { :zoe a :Cat }")


def test_the_time_limit_undoes_an_update(kb):
    before = everything(kb)
    vast = " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(16))
    with pytest.raises(subsumo.LimitError), subsumo.time_limit(1):
        kb.update(f"INSERT DATA {{ :zoe a :Cat }}; INSERT {{ [] a :Cat }} WHERE {{ {vast} }}")
    assert everything(kb) == before


def test_the_command(tmp_path, write):
    store = ("--store", tmp_path / "kb.duckdb")
    assert "no such store" in cli("update", "CLEAR ALL", *store).stderr
    assert "subsumo load a.ttl" in cli("update", "CLEAR ALL", "-d", "a.ttl").stderr
    made = cli("update", f"PREFIX : <{EX}> INSERT DATA {{ :Cat rdfs:subClassOf :Animal . :tom a :Cat }}", *store)
    assert made.stdout == "added 2 triples and removed 0; the store asserts 2, and 1 more follow\n"
    request = write("feed.ru", "INSERT { ?x :eats ?food } WHERE { ?x a :Animal }")
    assert json.loads(cli("update", request, *store, "--bind", "food=:fish", "-f", "json").stdout)["added"] == 1
    assert "still follows" in cli("update", "-", *store, stdin="DELETE DATA { :tom a :Animal }").stderr
    assert cli("query", "ASK { :tom :eats :fish }", *store).stdout == "true\n"


def test_the_commands_status_tells_whether_the_store_changed(tmp_path, write, monkeypatch):
    rules = write("dead.lp", ':- triple(X, "<urn:age>", _), triple(X, "<urn:dead>", _).')
    store = ("--store", tmp_path / "kb.duckdb", "--rules", rules)

    def size():
        return len(cli("query", "SELECT * { ?s ?p ?o }", *store[:2], "-f", "tsv").stdout.splitlines()) - 1

    broken = cli("update", "INSERT DATA { <urn:a> <urn:age> 1 ; <urn:dead> 1, 2 }", *store)
    assert broken.exit_code == 1 and "added 3 triples and removed 0, and that is kept; but" in broken.stderr
    assert "that is kept" in cli("update", "DELETE DATA { <urn:a> <urn:dead> 1 }", *store).stderr and size() == 2
    assert cli("update", "DROP ALL", *store, "--output", tmp_path / "absent" / "x").exit_code == 2 and size() == 2
    update = subsumo.KnowledgeBase.update
    monkeypatch.setattr(subsumo.KnowledgeBase, "update", lambda *a, **k: (update(*a, **k), stopper()())[0])
    assert cli("update", "DROP ALL", *store, "--timeout", 600).exit_code == 0 and size() == 0
