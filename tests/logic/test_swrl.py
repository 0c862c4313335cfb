"""SWRL rules in an ontology."""

import random

import pytest
import rdflib
from rdflib import RDF, Literal

import subsumo
from subsumo.logic.rule_files import RuleSet
from subsumo.logic.swrl import SwrlProgram, with_swrl
from subsumo.store import groups
from subsumo.syntax.swrl import IS_ENABLED, SWRL
from tests.support import EX, PREFIXES, cli, quiet, read, turtle
from tests.support.suites import suite
from tests.support.swrl import swrl

pytestmark = quiet
ENGINES = pytest.mark.parametrize("engine", ["clingo", "store"])
ADULT = swrl(":age(?x, ?a) & greaterThan(?a, 17) -> :Adult(?x)", ":adult")
DAY, DATE = '"P1D"^^xsd:dayTimeDuration', '"2020-02-{}"^^xsd:date'.format
# The operands of each call, and its result.
FUNCTIONS = [
    ("add", "1, 2, 3.5", "6.5"),
    ("subtract", "1, 3", "-2"),
    ("multiply", "2, -3, 4", "-24"),
    ("divide", "7, 2", "3.5"),
    ("integerDivide", "-7, 2", "-3"),
    ("mod", "-7, 2", "-1"),
    ("mod", "7.5, 2", "1.5"),
    ("unaryPlus", "-2", "-2"),
    ("unaryMinus", "2", "-2"),
    ("abs", "-2", "2"),
    ("ceiling", "2.1", "3.0"),
    ("floor", "-2.1", "-3.0"),
    ("round", "2.5", "3.0"),
    ("booleanNot", "false", "true"),
    ("stringConcat", '"a", "b"@en, 1', '"ab1"'),
    ("substring", '"hello", 2', '"ello"'),
    ("substring", '"hello", 2, 2', '"el"'),
    ("stringLength", '"été"', "3"),
    ("normalizeSpace", r'" a \t\n n  "', '"a n"'),
    ("upperCase", '"aB"', '"AB"'),
    ("lowerCase", '"aB"', '"ab"'),
    ("substringBefore", '"a-b", "-"', '"a"'),
    ("substringAfter", '"a-b", "-"', '"b"'),
    ("replace", r'"a12", "(\\d)", "<$1>"', '"a<1><2>"'),
    ("addDayTimeDurationToDate", f"{DATE(28)}, {DAY}", DATE(29)),
    ("subtractDates", f"{DATE(29)}, {DATE(28)}", DAY),
    ("equal", "4", "4"),
]
# A second argument, with a first one of which the test holds and one of which it does not.
TESTS = [
    ("equal", "1", "1.0", "2"),
    ("notEqual", "1", "2", "1.0"),
    ("lessThan", "10", "9", "10"),
    ("lessThanOrEqual", DATE(10), DATE(10), DATE(11)),
    ("greaterThan", '"b"', '"c"', '"b"'),
    ("greaterThanOrEqual", "10", "1e1", "9"),
    ("stringEqualIgnoreCase", '"aB"', '"Ab"', '"abc"'),
    ("contains", '"b"', '"abc"', '"ABC"'),
    ("containsIgnoreCase", '"bC"', '"ABc"', '"b"'),
    ("startsWith", '"a"', '"ab"', '"ba"'),
    ("endsWith", '"a"', '"ba"', '"ab"'),
    ("matches", '"^a+$", "i"', '"aA"', '"ab"'),
    ("abs", "-2", "2.0", "-2"),
]


def under_rl(text, **options):
    return subsumo.KnowledgeBase(turtle(text), reasoning="rl", **options)


def names(kb, pattern):
    return sorted(" ".join(term.removeprefix(EX) for term in row) for row in kb.query(f"SELECT * {{ {pattern} }}"))


@ENGINES
def test_each_built_in(engine):
    text, expected = "", []
    for number, (name, operands, result) in enumerate(FUNCTIONS):
        first, comma, others = operands.partition(", ")
        text += f":f{number} :in{number} {first} ."
        text += swrl(f"{name}(?z, ?a{comma}{others}) & :in{number}(?x, ?a) -> :out(?x, ?z)")
        expected.append(f":f{number} :out {result} .")
    for number, (name, second, passing, failing) in enumerate(TESTS):
        text += f":yes{number} :has{number} {passing} . :no{number} :has{number} {failing} ."
        text += swrl(f"{name}(?a, {second}) & :has{number}(?x, ?a) -> :out(?x, true)")
        expected.append(f":yes{number} :out true .")
    found = under_rl(text, engine=engine).query("SELECT * { ?x :out ?z }")
    wanted = turtle("".join(expected)).subject_objects()
    assert {(x, z.datatype, z.value) for x, z in found} == {(x, z.datatype, z.value) for x, z in wanted}


@ENGINES
def test_each_kind_of_atom(engine):
    bounded = "[ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minExclusive 7 ] [ xsd:maxInclusive 9 ]) ]"
    cases = {
        ":age(?x, 7)": "a b",
        ":age(?x, ?n) & :size(?y, ?n)": "a b",
        "multiply(?m, ?k, 2) & add(?k, ?n, 1) & equal(?m, 20) & :age(?x, ?n)": "c",
        ":age(?x, ?n) & xsd:byte(?n)": "a b c",
        f":age(?x, ?n) & {bounded}(?n)": "c",
        ":age(?x, ?n) & [ owl:oneOf (9.0 300) ](?n)": "c d",
        "[ owl:inverseOf :p ](?x, :a) & owl:Thing(?x)": "b",
        ":Sub(?x) & :Super(?x)": "d",
        ":p(?x, ?y) & :q(?x, ?z) & sameAs(?y, ?z)": "a c",
        ":age(?x, ?n) & sameAs(:a, ?x)": "a",
        "differentFrom(?x, :b)": "a c d",
    }
    text = """:a :age 7 ; :p :b ; :q :b . :b :age "07"^^xsd:int ; owl:differentFrom :a . :c :age 9 ; :p :e ; :q :f .
        :d :age 300 ; a :Sub ; :p :a ; :q :e . :Sub rdfs:subClassOf :Super . :e owl:sameAs :f ; :size 7.0 .
        [ a owl:AllDifferent ; owl:distinctMembers (:c :b :d) ] ."""
    text += "".join(swrl(f"{body} -> :Case{number}(?x)") for number, body in enumerate(cases))
    text += swrl(":size(?y, ?n) & :age(:a, ?n) -> :copy(:a, ?n) & sameAs(?y, :g)") + swrl("-> :Fact(:a)")
    kb = under_rl(text, engine=engine)
    assert {body: " ".join(names(kb, f"?x a :Case{number}")) for number, body in enumerate(cases)} == cases
    assert names(kb, "?x a :Fact ; :copy ?n") == ["a 7.0"] and names(kb, "?x :size []") == ["e", "f", "g"]


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        (swrl(":age(?x, ?a) & sin(?b, ?a) -> :B(?x)"), "swrlb:sin is not supported"),
        (swrl(":age(?x, ?a) & abs(?a) -> :B(?x)"), "too few arguments"),
        (swrl(":A(?x) -> :p(?x, ?y)"), "gives ?y a value"),
        (swrl(":age(?x, ?a) & add(?a, ?b, 1) -> :B(?x)"), "gives ?b a value"),
        (swrl("sameAs(?x, ?y) -> :p(?x, ?y)"), "a value"),
        (swrl(":p(?x, ?y) & notEqual(?x, ?y) -> :B(?x)"), "?x is an individual"),
        (swrl(":age(?x, ?a) -> abs(?a, ?a)"), "head has the built-in abs"),
        (swrl(":A(?x) & divide(?a, 1, 0) -> :age(?x, ?a)"), "cannot compute 1 / 0"),
        (swrl("[ owl:complementOf :A ](?x) -> :B(?x)"), "class expression"),
        (swrl(":A(<urn:swrl#v>) -> :B(:a)"), "not declared"),
        (swrl(":A(_:b) -> :B(:a)"), "blank node"),
        (swrl(":A(?x) -> :B(?x)", ":off") + f":off {IS_ENABLED} false .", "switched off"),
        (f"[] a {SWRL.Imp} .", "lacks a swrl:body"),
        (f"[] a {SWRL.Imp} ; {SWRL.body} _:c . _:c rdf:first :a ; rdf:rest _:c .", "cyclic"),
        (f"[] a {SWRL.Imp} ; {SWRL.body} [ rdf:first :a ] .", "malformed"),
        (f"[] a {SWRL.Imp} ; {SWRL.body} (1) .", "one of SWRL's types"),
    ],
    ids=lambda value: value[:30] * (len(value) < 40),
)
def test_a_rule_that_cannot_run_is_left_out_with_its_reason(rule, reason):
    program = SwrlProgram(read(turtle(rule + ADULT)))
    [obstacle] = program.obstacles.values()
    assert reason in obstacle and program.text == SwrlProgram(read(turtle(ADULT))).text


def test_the_text_is_the_same_in_any_order_and_with_any_blank_nodes():
    text = (
        ADULT + swrl(":p(?x, ?y) -> :q(?y, ?x)") + swrl(":q(?x, ?y) -> :r(?y, ?x)").replace("<urn:swrl:var#x>", "_:x")
    )
    one, other = sorted(read(turtle(text))), sorted(read(turtle(text + ADULT)))
    random.Random(0).shuffle(other)
    assert SwrlProgram(one).text == SwrlProgram(other).text
    assert len(with_swrl(RuleSet(()), other).statements) == 3


def test_users_text_stays_text():
    odd = 'a"). #include "x". \\n \\\\u0041 \\ %* \n\r\u2028\x00 é'
    data = turtle(swrl(":A(?x) -> :note(?x, 'odd')", ":rule") + ":a a :A .")
    [(atom, place)] = data.subject_predicates(Literal("odd"))
    data.set((atom, place, Literal(odd))).add((EX.rule, rdflib.RDFS.label, Literal(odd)))
    assert list(subsumo.KnowledgeBase(data, reasoning="rl").query("SELECT ?n { :a :note ?n }")) == [(Literal(odd),)]


def test_proofs_and_messages_name_the_rule(write):
    data = write("d.ttl", f"{PREFIXES} {ADULT} :adult rdfs:label 'of age' . :a :age 30 . :b :age 'old' .")
    assert "[of age]" in cli("explain", ":a", "a", ":Adult", "-d", data, "-r", "owl").stdout
    assert "SWRL rule of age: the rule cannot compute" in cli("saturate", "-d", data, "-r", "rl").stderr
    assert cli("entails", data, write("c.ttl", f"{PREFIXES} :a a :Adult ."), "-r", "rl").exit_code == 0


def test_an_empty_head_is_a_violation():
    rule = swrl(":age(?x, ?a) & lessThan(?a, 0) ->", ":rule")
    [violation] = under_rl(f"{rule} :rule rdfs:label 'unborn' . :a :age -1 . :b :age 1 .").check()
    assert (violation.kind, violation.terms) == ("unborn", (EX.a, Literal(-1)))
    assert violation.triples == [(EX.a, EX.age, Literal(-1))]


def test_equal_names_are_still_merged():
    same = "".join(f":n0 owl:sameAs :n{number} ." for number in range(1, 12))
    others = swrl(":age(?x, 30) & :age(?x, ?a) & :size(?x, ?a) & add(?b, ?a, 1) & xsd:int(?b) -> :next(?x, ?b)")
    kb = under_rl(f"{ADULT} {others} {same} :n3 :age 30 . :n4 :size 30.0 .", engine="store")
    assert len(names(kb, "?x a :Adult ; :next 31")) == 12
    with kb._inner.session() as session:
        assert groups.has_groups(session)


def test_changes_equal_saturating_anew(tmp_path, write):
    options = {"reasoning": "rl", "engine": "store", "store": tmp_path / "kb.duckdb"}
    texts = ADULT, swrl(":Adult(?v) & differentFrom(?v, ?w) -> :p(?v, ?w)"), ":a :age 30 .", ":b owl:differentFrom :a ."
    adult, apart, age, different = (write(f"{number}.ttl", PREFIXES + text) for number, text in enumerate(texts))
    query = "?x a :Adult OPTIONAL { ?x :p ?y }"
    with subsumo.KnowledgeBase([adult, apart], **options) as kb:
        for change, source, expected in [
            (kb.add, [age, different], ["a b"]),
            (kb.remove, different, ["a"]),
            (kb.remove, adult, []),
            (kb.add, [adult, different], ["a b"]),
        ]:
            before = [stored.table for stored in kb._inner.store.catalog().saturations]
            change(source)
            rows = kb.query(f"SELECT ?x ?y {{ {query} }}")
            assert [" ".join(term[-1] for term in row if term) for row in rows] == expected
            [stored] = kb._inner.store.catalog().saturations
            assert source != different or [stored.table] == before  # A change of data is followed.


@quiet
@pytest.mark.parametrize("reasoning", ["rl", "owl"])
def test_the_family_ontology(reasoning):
    """The file says of nobody that they differ, and so gives no siblings until that is added."""
    family, data = rdflib.Namespace("http://a.com/ontology#"), rdflib.Graph()
    data.parse(suite("ontologies") / "family.swrl.owl")
    men, women = (set(data.subjects(RDF.type, kind)) for kind in (family.Man, family.Woman))
    everyone = " ".join(person.n3() for person in men | women)
    data += turtle(f"[ a owl:AllDifferent ; owl:members ({everyone}) ] .")

    def stated(name):
        return set(data.subject_objects(family[name]))

    def then(first, second):
        return {(x, z) for x, y in first for other, z in second if y == other}

    def to(pairs, people):
        return {(x, y) for x, y in pairs if y in people}

    parent = stated("hasParent") | stated("hasMother") | {(y, x) for x, y in stated("hasChild")}
    parent |= then(parent, stated("hasConsort") | {(y, x) for x, y in stated("hasConsort")})
    child = {(y, x) for x, y in parent}
    sibling = {(x, y) for x, y in then(parent, child) if x != y}
    expected = {
        "hasFather": to(parent, men),
        "hasDaughter": to(child, women),
        "hasSibling": sibling,
        "hasUncle": to(then(parent, sibling), men),
        "hasNiece": to(then(sibling, child), women),
    }
    kb = subsumo.KnowledgeBase(data, reasoning=reasoning)
    for name, pairs in expected.items():
        assert pairs and set(map(tuple, kb.query(f"SELECT * {{ ?x {family[name].n3()} ?y }}"))) == pairs


def test_a_graph_is_generalized_with_what_its_own_rules_give():
    graphs = [turtle(ADULT + ":ann :age 30 ."), turtle(":ann a :Adult .")]
    assert set(subsumo.generalize_graphs(graphs, reasoning="rl")) == {(EX.ann, RDF.type, EX.Adult)}
