import json
from html.parser import HTMLParser
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from benchmarks.space import knowledge_base, our_graph, peer_graph, peer_lattice, random_context
from subsumo.model.tbox import Role
from subsumo.space.trees import Tree
from tests.commonality.test_generalize import SELECT, conjunctive, same_query
from tests.support import EX, MUSEUM, PREFIXES, cli, ex, lubm, naive, quiet, spelled, turtle

pytestmark = quiet


def test_example_1():
    kb = subsumo.KnowledgeBase(turtle(":a a :A, :B . :b a :A, :B, :C, :D ."))
    space = kb.query_space(queries=[f"SELECT ?x {{ ?x a {classes} }}" for classes in (":A", ":A, :B", ":C, :D")])
    [(broader, narrower)] = space.edges
    assert same_query(broader.query, "?x { ?x a :A, :B }")
    assert same_query(narrower.query, "?x { ?x a :A, :B, :C, :D }")
    assert same_query(narrower.label, "?x { ?x a :C, :D }")


def test_example_2_has_an_anchor_for_a_query_outside_the_space():
    kb = subsumo.KnowledgeBase(turtle(":a a :A . :b a :A ; :S :m . :c a :A ; :S :n . :n :R :o . :o a :B . :m :R :p ."))
    queries = [f"SELECT ?x {{ {body} }}" for body in ("?x a :A", "?x :S ?y", "?x :S ?y . ?y :R ?z . ?z a :B")]
    space = kb.query_space(queries=queries)
    _, middle, bottom = space.nodes
    assert same_query(bottom.query, "?x { ?x a :A ; :S ?y . ?y :R ?z . ?z a :B }")
    outside = "SELECT ?x { ?x :S ?y . ?y :R ?z }"
    assert space.anchor(outside) == space.anchor(queries[2]) == bottom
    assert space.covers(outside) == ([], [bottom], {EX.c}, None)
    assert space.covers("SELECT ?x { ?x a :A ; :S ?y . ?y :R ?z }") == ([middle], [bottom], {EX.c}, {EX.b, EX.c})


def test_a_graph_of_queries_with_two_answer_variables():
    space = subsumo.KnowledgeBase(turtle(":a :p :b, :c ; :q :c, :d .")).query_space(
        queries=["SELECT ?x ?y { ?x :p ?y }", "SELECT ?y ?x { ?x :q ?y }"]
    )
    assert [node.count for node in space.nodes] == [2, 2, 1]
    assert space.nodes[-1].answers == {(EX.a, EX.c)}


def test_operations_on_queries():
    path, typed = SELECT + "?x ?y { ?x :p ?y }", SELECT + "?y { ?y a :B ; :q ?x }"
    assert same_query(subsumo.concatenate(path, typed), "?x ?y { ?x :p ?y . ?y a :B ; :q ?z }")
    assert same_query(subsumo.concatenate(path, typed, on={"y": "x"}), "?x ?y { ?x :p ?y ; a :B ; :q ?z }")
    assert same_query(subsumo.intersect(subsumo.project(path, ["x"]), typed), "?x { ?x :p ?y ; a :B ; :q ?z }")
    assert same_query(subsumo.condense(SELECT + "?x { ?x :p ?y, ?z . ?z a :B }"), "?x { ?x :p ?z . ?z a :B }")
    with pytest.raises(subsumo.InputError, match=r"no variable \?w"):
        subsumo.project(path, ["w"])


def all_trees(variables, class_sets, role_sets):
    """Every tree with exactly that many variables: a smaller one with one more branch."""
    if variables == 1:
        return {Tree(classes) for classes in class_sets}
    return {
        Tree(tree.classes, tuple(sorted((*tree.branches, (roles, child)))))
        for size in range(1, variables)
        for tree, child in product(*(all_trees(n, class_sets, role_sets) for n in (size, variables - size)))
        for roles in role_sets
    }


def test_the_brute_force_reference_has_every_rooted_tree():
    counts = [len(all_trees(nodes, [()], [(Role(ex("p")),)])) for nodes in range(1, 11)]
    assert counts == [1, 1, 2, 4, 9, 20, 48, 115, 286, 719]


@pytest.mark.parametrize("seed", range(3))
def test_one_variable_gives_the_concept_lattice(seed):
    table = random_context(25, 6, 0.4, seed)
    assert our_graph(knowledge_base(table).query_space(1)) == peer_graph(peer_lattice(table))


def test_lubm_has_18_nodes():
    assert len(lubm.knowledge_base("rdfs").query_space(variables=1).nodes) == 18


def subsets(items):
    return [chosen for size in range(len(items) + 1) for chosen in combinations(items, size)]


_class, _property, _name = (st.sampled_from(names) for names in ("AB", "pq", "abcd"))
_role = st.tuples(_property, st.booleans())
axioms = st.lists(st.tuples(_class, _role, _class) | st.tuples(_role, _role) | st.tuples(_class, _class), max_size=3)
assertions = st.lists(st.tuples(_name, _class) | st.tuples(_name, _property, _name), min_size=3, max_size=8)


def as_turtle(ontology, data):
    def role(name, inverse):
        return f"[ owl:inverseOf :{name} ]" if inverse else f":{name}"

    lines = [f":{fact[0]} a :{fact[1]}" if len(fact) == 2 else ":{} :{} :{}".format(*fact) for fact in data]
    for lower, *upper in ontology:
        if len(upper) == 2:
            lines.append(
                f":{lower} rdfs:subClassOf [ owl:onProperty {role(*upper[0])} ; owl:someValuesFrom :{upper[1]} ]"
            )
        elif isinstance(lower, tuple):
            lines.append(f"{role(*lower)} rdfs:subPropertyOf {role(*upper[0])}")
        else:
            lines.append(f":{lower} rdfs:subClassOf :{upper[0]}")
    return turtle("".join(f"{line} .\n" for line in lines))


def chased(ontology, data, depth):
    """A model with unnamed individuals, which are paths of axioms, to that depth."""
    facts = {((f[0],), "type", f[1]) if len(f) == 2 else ((f[0],), f[1], (f[2],)) for f in data}

    def edge(source, role, target):
        return (target, role[0], source) if role[1] else (source, role[0], target)

    while True:
        new = set()
        for (s, p, o), (lower, *upper) in product(facts, ontology):
            if p == "type" and o == lower and len(upper) == 1:
                new.add((s, p, upper[0]))
            elif p == "type" and o == lower and len(s) <= depth:
                new |= {edge(s, upper[0], (*s, *[tuple(upper)])), ((*s, tuple(upper)), p, upper[1])}
            elif isinstance(lower, tuple) and p == lower[0]:
                new.add(edge(*((o, upper[0], s) if lower[1] else (s, upper[0], o))))
        if new <= facts:
            return facts
        facts |= new


def matching(tree, facts, nodes):
    found = {node for node in nodes if all((node, "type", class_) in facts for class_ in tree.classes)}
    for roles, child in tree.branches:
        targets = matching(child, facts, nodes)
        found = {
            x
            for x in found
            if any(all(((y, p, x) if inverse else (x, p, y)) in facts for p, inverse in roles) for y in targets)
        }
    return found


@settings(max_examples=settings().max_examples // 2)
@given(axioms, assertions, st.sampled_from([(2, False), (2, True), (3, False)]))
def test_the_graph_equals_brute_force(ontology, data, options):
    variables, both_directions = options
    facts = chased(ontology, data, variables)
    nodes = {fact[0] for fact in facts} | {fact[2] for fact in facts if fact[1] != "type"}
    roles = [Role(name, inverse) for name in "pq" for inverse in (False, True)[: 1 + both_directions]]
    trees = (tree for size in range(1, variables + 1) for tree in all_trees(size, subsets("AB"), subsets(roles)[1:]))
    expected = set()
    for answers in {
        frozenset(EX[node[0]] for node in matching(t, facts, nodes) if len(node) == 1) for t in trees if t.atoms
    }:
        expected |= {answers, *(answers & other for other in expected)}
    expected.discard(frozenset())

    kb = subsumo.KnowledgeBase(as_turtle(ontology, data), reasoning="ql")
    space = kb.query_space(variables, both_directions=both_directions)
    answers = {node: frozenset(node.answers) for node in space.nodes}
    assert set(answers.values()) == expected
    assert {(answers[a], answers[b]) for a, b in space.edges} == {
        (a, b) for a, b in product(expected, repeat=2) if b < a and not any(b < between < a for between in expected)
    }
    for node in space.nodes:
        assert space.node(node.id) == node
        assert set(node.refinements()) == {b for a, b in space.edges if a == node}
        assert set(node.generalizations()) == {a for a, b in space.edges if b == node}
    for node in space.nodes[::2]:
        assert {x for (x,) in kb.query(node.query)} == {x for (x,) in kb.query(node.label)} == answers[node]


@pytest.fixture(scope="module")
def museum():
    return subsumo.KnowledgeBase(MUSEUM)


@pytest.mark.parametrize(
    "options", [{"variables": 2, "both_directions": True, "min_answers": 3}, {"variables": 3, "min_answers": 4}]
)
def test_every_nodes_query_returns_its_answers_and_has_it_as_anchor(museum, options):
    space, triples = museum.query_space(**options), set(spelled(museum.saturate()))
    assert min(node.count for node in space.nodes) == options["min_answers"]
    for node in space.nodes:
        label = conjunctive(node.label)
        assert {(match["?x"],) for match in naive.matches(list(label.body), triples)} == set(spelled(zip(node.answers)))
        assert {x for (x,) in museum.query(node.query)} == node.answers
        assert space.anchor(node.label) == node


def test_a_vocabulary_filter(museum):
    space = museum.query_space(vocabulary=[":Painter", f"{EX}museum/sculpts"])
    assert [node.count for node in space.nodes] == [6, 4, 2]
    assert [node.count for node in space.search("SCULPTS")] == [4]
    assert not museum.query_space(vocabulary="foaf:").nodes


def test_the_report_separates_the_data_from_the_ontology():
    schema = ":B rdfs:subClassOf :A . :C rdfs:subClassOf :A . :p rdfs:domain :A ."
    data = "".join(f":x{number} a :B, :D ." for number in range(4)) + ":y a :A . :x0 :p :y ."
    report = subsumo.KnowledgeBase(turtle(schema + data)).query_space().report
    assert [(entry.name, entry.members, entry.properties) for entry in report.coverage][:2] == [
        ("A", 5, {"p": 0.2}),
        ("B", 4, {"p": 0.25}),
    ]
    assert report.empty_classes == ["C"]
    assert report.unbalanced == ["80% of the 5 members of A are in B, one of its 2 subclasses"]
    assert [(found.narrower, found.broader) for found in report.equivalences] == [("B", "D")]
    assert [(found.narrower, found.broader) for found in report.inclusions] == [("anything with a “p”", "B")]


def test_a_full_build_stops_at_its_limit_and_steps_go_on():
    arguments = ("space", "-d", MUSEUM, "-k", 3, "--max-nodes", 5)
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (3, "")
    assert "--min-answers" in result.stderr
    root = json.loads(cli(*arguments, "--node", "top", "-f", "json").stdout)["narrower"][0]
    assert json.loads(cli(*arguments, "--node", root["id"], "-f", "json").stdout)["node"] == root
    assert cli(*arguments, "--node", "999999").exit_code == 2


def test_exports_keep_text_as_text(write, tmp_path):
    space = subsumo.KnowledgeBase(write("a.ttl", PREFIXES + ':a :p "<script>x</script>\\"" .')).query_space(
        both_directions=True
    )
    for name in ("a.html", "a.json", "a.dot"):
        space.export(tmp_path / name)
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed((tmp_path / "a.html").read_text())
    assert tags.count("section") == 2
    assert "script" not in tags
    assert ['<script>x</script>"'] in [
        node["sample"] for node in json.loads((tmp_path / "a.json").read_text())["nodes"]
    ]
    assert (tmp_path / "a.dot").read_text().count("[label=") == 2


def test_blank_nodes_of_given_queries_are_shown_as_variables():
    query, text = "SELECT ?x { ?x :creates [ a [] ] }", "?x :creates ?v . ?v a ?v2 ."
    assert [node.text for node in subsumo.KnowledgeBase(MUSEUM).query_space(queries=[query]).nodes] == [text]
    assert text in cli("space", "-d", MUSEUM, "--query", query).stdout
