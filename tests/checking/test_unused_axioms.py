"""Which axioms and SWRL rules each reasoning leaves unused, and which other one the warning names."""

import pytest

import subsumo
from subsumo.checking.unused_axioms import axioms_in
from subsumo.logic.reasoning import rule_set
from subsumo.logic.rule_files import shipped_path
from subsumo.model.reasoning import REASONINGS
from tests.support import PREFIXES, cli, quiet, read, turtle
from tests.support.swrl import swrl

pytestmark = quiet


def on(constructor, operand, more=""):
    return f"[ owl:onProperty :p ; owl:{constructor} {operand} ; {more} ]"


def right(expression):
    return f":C rdfs:subClassOf {expression} ."


def left(expression):
    return f"{expression} rdfs:subClassOf :C ."


def axioms_of(text):
    return axioms_in(sorted(read(turtle(text))))


SOME, ALL, OF_A = on("someValuesFrom", ":A"), on("allValuesFrom", ":A"), "owl:onClass :A"
# Each axiom, with the reasonings that use all of it.
USED_BY = {
    right(SOME): "ql owl",
    left(SOME): "rl owl",
    left(on("someValuesFrom", "owl:Thing")): "ql rl owl",
    left(on("someValuesFrom", ALL)): "",
    right(ALL): "rl owl",
    left(ALL): "",
    right(on("allValuesFrom", SOME)): "owl",
    right(on("someValuesFrom", ALL)): "",
    f":C owl:equivalentClass {SOME} .": "owl",
    f":C owl:equivalentClass {on('hasValue', 1)} .": "rl owl",
    right(on("maxCardinality", '"1"^^xsd:nonNegativeInteger')): "rl owl",
    right(on("maxCardinality", 2)): "",
    right(on("maxCardinality", "'many'")): "",
    left(on("maxCardinality", 1)): "",
    right(on("maxQualifiedCardinality", 0, OF_A)): "rl owl",
    right(on("maxQualifiedCardinality", 1, "owl:onClass owl:Thing")): "rl owl",
    right(on("maxQualifiedCardinality", 1, "owl:onDataRange xsd:int")): "",
    right(on("minCardinality", 0)): "ql rl owl",
    f":C owl:equivalentClass {on('minCardinality', 1)} .": "ql owl",
    right(on("minQualifiedCardinality", 1, OF_A)): "ql owl",
    left(on("minQualifiedCardinality", 1, OF_A)): "",
    right(on("minCardinality", 2)): "",
    right(on("cardinality", 0)): "owl",
    right(on("qualifiedCardinality", 1, OF_A)): "owl",
    right(on("cardinality", 2)): "",
    right(on("hasSelf", "true")): "",
    ":C owl:intersectionOf (:A :B) .": "rl owl",
    left("[ owl:unionOf (:A [ owl:oneOf (:a) ]) ]"): "rl owl",
    right("[ owl:oneOf (:a) ]"): "",
    right("[ owl:complementOf :A ]"): "ql rl owl",
    left("owl:Thing"): "ql owl",
    ":C owl:hasKey (:p) .": "rl owl",
    f"{ALL} owl:hasKey (:p) .": "",
    ":p owl:propertyChainAxiom (:q :r) .": "rl owl",
    ":p a owl:ReflexiveProperty .": "ql owl",
    "[ a owl:AllDifferent ; owl:distinctMembers (:a :b) ] .": "rl owl",
    "[ a owl:AllDisjointProperties ; owl:members (:p :q) ] .": "ql rl owl",
    "[ a owl:NegativePropertyAssertion ; owl:assertionProperty :p ] .": "rl owl",
    ":C owl:disjointUnionOf (:A :B) .": "",
    ":p rdfs:range [ owl:onDatatype xsd:int ; owl:withRestrictions ([ xsd:minInclusive 1 ]) ] .": "",
}


@pytest.mark.parametrize("reasoning", ["ql", "rl", "owl"])
def test_what_each_reasoning_uses(reasoning):
    """Each axiom gets names of its own, so that they can be judged together."""
    parts = {
        text: {
            (*(t.replace("example.org/", f"example.org/{n}/").replace("_:", f"_:{n}x") for t in triple),)
            for triple in read(turtle(text))
        }
        for n, text in enumerate(USED_BY)
    }
    axioms, rules = axioms_in(sorted(set().union(*parts.values()))), rule_set(reasoning, ())
    unused = {triple for _, triple in axioms.unused(reasoning, rules)}
    expected = {text: reasoning in users.split() for text, users in USED_BY.items()}
    assert {text: unused.isdisjoint(triples) for text, triples in parts.items()} == expected
    # The hint does not parse the other reasoning's files, and must count the same all the same.
    gained = sum(expected.values()) - 1  # RDFS too loses nothing of a minimum of 0.
    among = [REASONINGS[reasoning]]
    assert axioms.hint("rdfs", rule_set("rdfs", ()), among) == f"; -r {reasoning} would use {gained} of them"


@pytest.mark.parametrize(
    ("text", "is_ql"),
    [
        (right(on("cardinality", 2)), True),
        (right(on("hasValue", ":a")), True),
        (left(on("minCardinality", 1)), True),
        (right(on("minCardinality", 0)) + left(on("hasValue", ":a")) + right(ALL), False),
    ],
)
def test_the_existential_half_helps_ql(text, is_ql):
    assert axioms_of(text).has_ql_axioms == is_ql


@pytest.mark.parametrize(
    ("text", "reasoning", "ending"),
    [
        (":p owl:inverseOf :q .", "rdfs", "owl:inverseOf (1); -r ql would use it"),
        (":a owl:sameAs :b, :c .", "auto", "owl:sameAs (2); -r rl would use them"),
        (right(SOME) + left(SOME) + left(ALL), "auto", "on the left (1); -r owl would use 1 of them"),
        (left(ALL), "rl", "owl:allValuesFrom on the left (1)"),
        (swrl(":A(?x) -> :B(?x)"), "auto", "swrl:Imp (1); -r rl would use it"),
        (
            swrl(":A(?x) -> :B(?y)", ":r"),
            "rl",
            "/r> is not used: no property, class other than owl:Thing, or built-in's result gives ?y a value",
        ),
    ],
)
def test_the_warning(text, reasoning, ending):
    with pytest.warns(subsumo.Notice) as notices:
        subsumo.KnowledgeBase(turtle(text), reasoning=reasoning)
    assert str(notices[-1].message).endswith(ending)


def test_check_says_why_a_swrl_rule_is_unused(write):
    rules = swrl(":A(?x) -> :B(?x)", ":fine") + swrl(":age(?x, ?a) & sin(?b, ?a) -> :B(?x)", ":odd")
    data, odd = write("d.ttl", PREFIXES + rules), "  :odd: the built-in swrlb:sin is not supported\n"
    assert f"swrl:Imp (1)\n{odd}" in cli("check", "-d", data, "-r", "rl").stdout
    assert f"swrl:Imp (2)\n  :fine: SWRL runs under rl and owl\n{odd}" in cli("check", "-d", data).stdout


@pytest.mark.parametrize(
    ("name", "term", "text"),
    [
        ("rl.lp", "owl:TransitiveProperty", ":p a owl:TransitiveProperty ."),
        ("rl-check.lp", "owl:AsymmetricProperty", ":p a owl:AsymmetricProperty ."),
        ("owl-axioms.lp", '"owl:complementOf"; "owl:allValuesFrom"', right(ALL)),
    ],
)
def test_editing_a_file_changes_what_is_used(write, name, term, text):
    edited = shipped_path(name).read_text().replace(term, '"rdfs:Container"' if '"' in term else "rdfs:Container")
    assert not axioms_of(text).count_unused("rl", rule_set("rl", ()))
    assert axioms_of(text).count_unused("rl", rule_set("rl", write(name, edited))).total() == 1
