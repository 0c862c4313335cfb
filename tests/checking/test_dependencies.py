"""`check` on data that keeps or breaks `must(...)`."""

import pytest

import subsumo
from tests.support import EX, MUSEUM, ROOT, cli, quiet, turtle

KEY = 'must(equal(X, Y)) :- triple(X, ":isbn", N), triple(Y, ":isbn", N).'
COVER = 'must(triple(X, "a", ":B")) ; must(triple(X, "a", ":C")) :- triple(X, "a", ":A").'
SOME_WORK = 'must(triple(X, ":p", work(X)); triple(work(X), "a", ":B")) :- triple(X, "a", ":A").'
ON_CLINGO = '\n{ triple(":z", ":z", ":z") }.'


@pytest.fixture
def check(write):
    def run(rules, data, reasoning="rdfs", **options):
        path = write("own.lp", f"%@prefix : <{EX}>\n{rules}")
        return subsumo.KnowledgeBase(turtle(data), None, reasoning, path).check(**options)

    return run


@quiet
@pytest.mark.parametrize("more", ["", ON_CLINGO], ids=["store", "clingo"])
@pytest.mark.parametrize(
    ("rules", "kept", "broken", "ending"),
    [
        (KEY, ":a :isbn 1 . :c :isbn 2 .", ":b :isbn 1 .", "it needs :a = :b"),
        (
            'must(equal(V, W)) :- triple(X, ":p", V), triple(X, ":p", W).',
            ":a :p 1 . :b :p 2 .",
            ":a :p 1.0 .",
            "it needs 1 = 1.0",
        ),
        (
            'must(false) :- triple(X, "a", ":A"), triple(X, "a", ":B").',
            ":C rdfs:subClassOf :B . :a a :A . :b a :B .",
            ":a a :C .",
            "violated by :a",
        ),
        (
            'must(triple(Y, ":q", X)) :- triple(X, ":p", Y).',
            ":r rdfs:subPropertyOf :q . :a :p :b . :b :r :a .",
            ":a :p :c .",
            "it needs :c :q :a",
        ),
        (COVER, ":b a :A, :B . :c a :A, :C .", ":a a :A .", "it needs :a rdf:type :B or :a rdf:type :C"),
        (SOME_WORK, ":b a :A ; :p [ a :B ] . :a :p :c .", ":a a :A .", "it needs :a :p [] and [] rdf:type :B"),
        (
            'must(equal(N, "\'é :- \\\\\\\\\'")) :- triple(_, ":p", N), known(N).\nknown(N) :- literal(N).',
            ':a :p "é :- \\\\", :b .',
            ':a :p "e" .',
            'it needs "e" = "é :- \\\\"',
        ),
    ],
)
def test_each_kind_of_dependency(check, rules, kept, broken, ending, more):
    found = check(rules + more, kept)
    assert (found, found.unused_axioms) == ([], [])
    [violation] = found = check(rules + more, kept + broken)
    assert (violation.kind, found.more) == ("dependency", 0)
    assert "own.lp:2 is violated" in violation.message
    assert set(turtle(broken)) <= set(violation.triples)
    assert violation.message.endswith(ending) or (more and " = " in ending)  # Either side of a key may come first.


def test_a_key_counts_each_pair_once_and_has_its_rules_name(check):
    found = check(f"%@rule isbn\n{KEY}", ":a :isbn 1 . :b :isbn 1 . :c :isbn 1 .", "none", limit=2)
    assert ([each.kind for each in found], found.more) == (["isbn", "isbn"], 1)
    assert [len(each.triples) for each in found] == [2, 2]


def test_a_dependency_without_premises(check):
    assert not check('must(triple(":a", ":p", ":b")).', ":a :p :b .")
    assert check('must(triple(":a", ":p", ":b")).', ":a :p :c .")[0].message.endswith("violated: it needs :a :p :b")


@pytest.mark.parametrize(
    ("rules", "reasoning", "reason"),
    [
        ('must(false) :- c_ext(":A", _).', "rdfs", "not tested: it reads c_ext/2"),
        ('must(false) :- has(_).\nhas(X) :- c_ext(":A", X).', "rdfs", "not tested: it reads c_ext/2"),
        ('must(c_ext(":B", X)) :- triple(X, "a", ":A").', "rdfs", "not tested: it concludes something other"),
        (SOME_WORK, "ql", "not tested: unnamed individuals"),
        (COVER, "swlf", "not tested: swlf derives no triples"),
        ('must(triple(X, ":p", boss)) :- triple(X, "a", ":A").', "rdfs", "tested in part"),
    ],
)
def test_what_is_not_tested_is_said(check, rules, reasoning, reason):
    found = check(rules, ":a a :A ; :p :b .", reasoning)
    [untested] = found.unused_axioms
    assert (found, untested.kind) == ([], "dependency") and f"own.lp:2 is {reason}" in untested.message


def test_the_command_fails_on_a_broken_key(write):
    options = "-d", MUSEUM, "--rules", ROOT / "examples" / "promises.lp"
    assert cli("check", *options).stdout.startswith("consistent under rdfs\n")
    moved = write("moved.ttl", f"@prefix : <{EX}museum/> . :Guernica :exhibitedAt :MoMA .")
    result = cli("check", *options, "-d", moved)
    assert result.exit_code == 1 and "triple :Guernica :exhibitedAt :MoMA ." in result.stdout
