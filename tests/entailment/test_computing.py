"""Rules that compute, each with its right result, on both engines."""

import re
import subprocess
import sys

import pytest
from rdflib import BNode

import subsumo
from subsumo.entailment import computed, fixpoint
from subsumo.logic import dumps, growth
from tests.support import EX, PREFIXES, quiet, turtle

PEOPLE = """
:ann :dept :sales ; :age 30 . :bob :dept :sales ; :age 9 . :cy :dept :lab ; :age "18"^^xsd:int .
:sales a :Dept . :lab a :Dept . :void a :Dept .
:line :price 2.50 ; :quantity 4 .
"""


@pytest.fixture(params=["clingo", "store", "store, in SQL"])
def engine(request, monkeypatch):
    if "SQL" in request.param:
        monkeypatch.setattr(computed, "FEW_ARGUMENTS", 0)
    return request.param.partition(",")[0]


@pytest.fixture
def base(write):
    def make(rules, data=PEOPLE, **options):
        path = write("rules.lp", f"%@prefix : <http://example.org/>\n{rules}\n")
        return subsumo.KnowledgeBase(write("data.ttl", PREFIXES + data), rules=path, **{"reasoning": "rdfs"} | options)

    return make


def out(kb):
    """The subjects and values of :out, as short text."""
    rows = kb.query("SELECT (STR(?s) AS ?a) (STR(?o) AS ?b) { ?s :out ?o }")
    return ", ".join(sorted(" ".join(row).replace(str(EX), "") for row in rows))


AGE, IN_DEPT = 'triple(X, ":age", A)', 'triple(X, ":dept", D), triple(X, ":age", A)'
MEMBER = 'triple(X, ":dept", D)'
EACH_DEPT = 'triple(D, ":out", N) :- triple(D, "a", ":Dept")'


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (f"{EACH_DEPT}, N = #sum {{ A, X : {IN_DEPT} }}.", "lab 18, sales 39, void 0"),
        (f"{EACH_DEPT}, N = #count {{ X : {MEMBER} }}.", "lab 1, sales 2, void 0"),
        (f"{EACH_DEPT}, N = #max {{ A : {IN_DEPT} }}.", "lab 18, sales 30"),
        (f"{EACH_DEPT}, N = #min {{ X : {MEMBER} }}.", "lab cy, sales ann"),
        (f"{EACH_DEPT}, N = #sum+ {{ A - 10, X : {IN_DEPT}; 100 }}.", "lab 108, sales 120, void 100"),
        (
            f"{EACH_DEPT}, N = S / C, S = #sum {{ A, X : {IN_DEPT} }}, C = #count {{ X : {MEMBER} }}, C > 0.",
            "lab 18, sales 19.5",
        ),
        (f"{EACH_DEPT}, 1 <= #count {{ X : {MEMBER} }} < 2, N = 1.", "lab 1"),
        (f"{EACH_DEPT}, not #count {{ X : {MEMBER} }} > 0, N = 1.", "void 1"),
        (f'triple(X, ":out", R + 1) :- {AGE}, R = #count {{ Y : triple(Y, ":age", B), B > A }}.', "ann 1, bob 3, cy 2"),
        (f'best(M) :- M = #max {{ (A, X) : {AGE} }}. triple(X, ":out", A) :- best((A, X)).', "ann 30"),
        ('triple(X, ":out", T) :- triple(X, ":price", P), triple(X, ":quantity", Q), T = P * Q.', "line 10"),
        ('triple(X, ":out", P * 1.19) :- triple(X, ":price", P).', "line 2.975"),
        (f'limit(18). triple(X, ":out", A) :- {AGE}, limit(L), A >= L.', "ann 30, cy 18"),
        (f'#const limit = 2 * 9. triple(X, ":out", A) :- {AGE}, A >= limit.', "ann 30, cy 18"),
        (f'triple(X, ":out", A) :- {AGE}, A = "18".', "cy 18"),
        (f'triple(X, ":out", A) :- {AGE}, A != 18.0, 5 < A < 30.', "bob 9"),
        (
            f'triple(D, ":size", N) :- triple(D, "a", ":Dept"), N = #count {{ X : {MEMBER} }}.'
            'triple(D, ":out", N) :- triple(D, ":size", N), N >= "2".',
            "sales 2",
        ),
        ('triple(":a", ":out", 3000000000 * 2 ** 70).', f"a {3000000000 * 2**70}"),
        ('triple(":a", ":out", (-7 \\ 2; |-3|; @integer(9 / 2); 6 & 3)).', "a -1, a 2, a 3, a 4"),
        (f"""triple(X, ":out", @concat("'age '", @str(A))) :- {AGE}, @strEnds(@str(X), "'b'") = true.""", "bob age 9"),
        (f'triple(X, ":out", @coalesce(A / 0, @year("\'2020-01-31\'^^xsd:date"))) :- {AGE}, A < 10.', "bob 2020"),
        (
            'n(A + 1) :- triple(_, ":age", A). triple(":a", ":out", D) :- n(N), literal(N), datatype(N, D), N > 30.',
            "a http://www.w3.org/2001/XMLSchema#integer",
        ),
        ('n(1; 2; 4). triple(":a", ":out", N) :- n(N), n(N + 1), not n(N * 3).', "a 1"),
        ('n(0). n(N + 1) :- n(N), N < 300. triple(":a", ":out", M) :- M = #sum { N : n(N) }.', "a 45150"),
        (
            f'p(pair(X, A)) :- {AGE}. p(other). triple(X, ":out", A) :- p(pair(X, A)), not p(pair(_, 5)), A < 10.',
            "bob 9",
        ),
        (f'triple(card(X), ":of", A) :- {AGE}. triple(X, ":out", A) :- triple(card(X), ":of", A), A < 10.', "bob 9"),
        ('triple(":a", ":b", false). triple(X, ":out", 2 * 1e3) :- triple(X, ":b", B), B = false.', "a 2.0E3"),
        ('triple(@iri("\'urn:x\'"), ":p", 1). triple("<urn:x>", ":out", N) :- triple("<urn:x>", ":p", N).', "urn:x 1"),
        (f"{EACH_DEPT}, not #max {{ A : {IN_DEPT} }} > 20, N = 1.", "lab 1, void 1"),
        (f"{EACH_DEPT}, #min {{ A : {IN_DEPT} }} = #sup, N = 1.", "void 1"),
        ('x(1; #inf). triple(":a", ":out", B) :- x(A), x(B), A < B.', "a 1"),
        ('x(-f(1); f(2); -k). y(-X) :- x(X). triple(":a", ":out", N) :- x(-f(N)), y(k), y(f(N)).', "a 1"),
        (f'ok(X, @isNumeric(A)) :- {AGE}, A < 10. triple(X, ":out", 1) :- ok(X, true).', "bob 1"),
        (
            "e(1, 2; 2, 3; 3, (1; 4; 5)). hub(X) :- e(X, _), #count { Y : e(X, Y) } > 2."
            'd(1, 0). d(Y, N + 1) :- d(X, N), e(X, Y), not hub(X). triple(":a", ":out", N) :- d(_, N).',
            "a 0, a 1, a 2",
        ),
        (
            f'triple(X, ":years", S) :- {MEMBER}, S = #sum {{ A : {AGE} }}, D = ":lab".'
            'triple(":a", ":out", S / N) :- S = #sum { Y, X : triple(X, ":years", Y) },'
            'N = #count { X : triple(X, ":years", _) }.',
            "a 18",
        ),
        ('#const c = ":New". triple(":a", "a", c). triple(X, ":out", 1) :- triple(X, "a", ":New").', "a 1"),
        ('d(inf). d(3). triple(":a", ":out", X) :- d(X), d(Y), X < Y.', "a 3"),
    ],
)
def test_a_rule_computes(base, engine, rules, expected):
    assert out(base(rules, engine=engine)) == expected


def test_an_aggregate_sees_what_the_ontology_implies_and_feeds_it(base, engine):
    data = PEOPLE + ":heads rdfs:subPropertyOf :dept . :di :heads :lab ; :age 50 . :total rdfs:subPropertyOf :out ."
    rule = f'triple(D, ":total", N) :- triple(D, "a", ":Dept"), N = #sum {{ A, X : {IN_DEPT} }}, N > 0.'
    assert out(base(rule, data, engine=engine)) == "lab 68, sales 39"


def test_sums_of_sums_follow_the_data(base, engine):
    data = ":car :part :wheel, :body . :wheel :part :tyre, :rim . :tyre :out 1.5 . :rim :out 2 . :body :out 10 ."
    rule = 'triple(X, ":out", N) :- triple(X, ":part", _),'
    rule += ' N = #sum { C, P : triple(X, ":part", P), triple(P, ":out", C) }.'
    assert out(base(rule, data, engine=engine)) == "body 10, car 13.5, rim 2, tyre 1.5, wheel 3.5"


@pytest.mark.parametrize(
    ("rule", "expected", "cause"),
    [
        (f'triple(X, ":out", A) :- {AGE}, A >= "18".', "ann 30, cy 18", '"(7|unknown)" >= 18'),
        (f'triple(X, ":out", A * 2) :- {AGE}.', "ann 60, bob 18, cy 36", r'"(7|unknown)" \* 2'),
        (f"{EACH_DEPT}, N = #sum {{ A, X : {IN_DEPT} }}.", "sales 39, void 0", '#sum with "7"'),
        (f"{EACH_DEPT}, N = #sum {{ A * 2, X : {IN_DEPT} }}.", "sales 78, void 0", r'"(7|unknown)" \* 2'),
    ],
)
def test_a_type_error_stops_the_instance_and_is_reported_once(base, engine, rule, expected, cause):
    kb = base(rule, PEOPLE + ':di :dept :lab ; :age "7" . :ed :age "unknown" .', engine=engine)
    with pytest.warns(subsumo.Notice, match=rf"rules.lp:2:1: .*cannot compute (a )?{cause}") as notices:
        assert out(kb) == expected
    assert len(notices) == 1


def test_a_test_of_the_type_silences_that(base, engine):
    rule = f'triple(X, ":out", A) :- {AGE}, triple(X, ":dept", _), @isNumeric(A) = true, A >= 18.'
    assert out(base(rule, PEOPLE + ':ed :age "unknown" ; :dept :lab .', engine=engine)) == "ann 30, cy 18"


def test_a_function_term_is_one_blank_node_on_every_engine(base):
    rules = f'triple(X, ":team", team(D)) :- {MEMBER}. triple(team(D), ":of", D) :- triple(D, "a", ":Dept").'
    first, second = (base(rules, engine=engine).saturate(inferred_only=True) for engine in ("clingo", "store"))
    assert set(first) == set(second)
    team = first.value(EX.ann, EX.team)
    assert isinstance(team, BNode)
    assert team == first.value(EX.bob, EX.team) != first.value(EX.cy, EX.team)
    assert first.value(team, EX.of) == EX.sales


def test_computed_values_are_values_in_later_queries(base, either_way):
    kb = base(f'triple(X, ":double", A * 2) :- {AGE}.')
    assert [row[0].value for row in kb.query("SELECT (SUM(?d) AS ?n) { ?x :double ?d FILTER(?d > 20) }")] == [96]
    kb.add(turtle(":di :age 1000 ."))
    assert [row[0].value for row in kb.query("SELECT (SUM(?d) AS ?n) { ?x :double ?d FILTER(?d > 20) }")] == [2096]


def test_a_proof_shows_the_computed_steps(base):
    kb = base(f"%@rule mean\n{EACH_DEPT}, S = #sum {{ A, X : {IN_DEPT} }}, N = S / 2, N > 10.")
    assert str(kb.explain((":sales", ":out", "19.5"))).splitlines() == [
        ":sales :out 19.5  [mean]",
        "├─ :sales a :Dept  [asserted]",
        "├─ :ann :dept :sales  [asserted]",
        "├─ :ann :age 30  [asserted]",
        "├─ :bob :dept :sales  [asserted]",
        "├─ :bob :age 9  [asserted]",
        "├─ #sum { 30; 9 } = 39  [computed]",
        "├─ 39 / 2 = 19.5  [computed]",
        "└─ 19.5 > 10  [checked]",
    ]
    assert kb.explain((":sales", ":out", "20")) is None
    assert kb.nearest_miss((":sales", ":out", "20")).missing == ("39 / 2 = 20",)


@pytest.mark.parametrize("engine", ["clingo", "store"])
@pytest.mark.parametrize(
    ("rule", "excess"),
    [
        ('n(0). triple(":a", ":out", N) :- n(N).\nn(N + 1) :- n(N).', "a chain of more than 300 terms"),
        (f'\ntriple(X, ":age", A + 1) :- {AGE}.', r"more than 5\d\d values"),
        (
            """\ntriple(X, ":age", @concat(S, S)) :- triple(X, ":age", A), S = @str(A).""",
            "more than 5,000,000 characters",
        ),
        ('\ntriple(X, ":dept", parent(X)) :- triple(_, ":dept", X), X != ":lab".', "nest more than 200 deep"),
    ],
)
def test_a_rule_that_makes_terms_without_end_is_named(base, engine, rule, excess, monkeypatch):
    monkeypatch.setattr(growth, "MAX_GENERATIONS", 300)
    monkeypatch.setattr(growth, "MAX_VALUES", 500)
    with pytest.raises(subsumo.LimitError, match=rf"rules.lp:3:1: .*without end.*{excess}"):
        base(rule, engine=engine).saturate()


def test_a_rule_that_only_passes_data_along_is_not_limited(base, engine, monkeypatch):
    monkeypatch.setattr(growth, "MAX_GENERATIONS", 10)
    monkeypatch.setattr(growth, "MAX_VALUES", 0)
    kb = base(
        'triple(X, ":out", N + 1) :- triple(X, ":id", N).',
        "".join(f":x{n} :id {n} ." for n in range(99)),
        engine=engine,
    )
    assert len(kb.saturate(inferred_only=True)) == 99


@quiet
@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (
            f"{{ in(X) }} :- {AGE}. :- #sum {{ A, X : in(X), {AGE} }} > 40."
            f' #maximize {{ A, X : in(X), {AGE} }}. triple(X, ":out", 1) :- in(X).',
            "ann 1, bob 1",
        ),
        (f'1 {{ pick(X) : {AGE}, A > 20 }} 1. triple(X, ":out", A * 1.5) :- pick(X), {AGE}.', "ann 45"),
        ('n(1..2 * 2). triple(":a", ":out", N) :- n(N), N >= M : n(M).', "a 4"),
        ('triple(X, ":out", N) :- triple(X, ":quantity", Q), N = 3..Q.', "line 3, line 4"),
        ('triple(X, ":out", N) :- triple(X, ":quantity", _), 2 < N < 4.', "line 3"),
        ('t(1; 2). p(S) :- t(T), T = S + 1. triple(":a", ":out", S) :- p(S).', "a 0, a 1"),
        ('{ p; q }. #project p/0. :- not q. triple(":a", ":out", 1) :- q.', "a 1"),
        ('#external on. [true] triple(":a", ":out", 1) :- on.', "a 1"),
        ('w(2; 5.5). triple(":a", ":out", 1..W) :- w(W), W < 5.', "a 1, a 2"),
        (f'{{ s(X) }} :- {AGE}. :- s(_). triple(":a", ":out", M) :- M = #max {{ A : s(X), {AGE}, A != 18 }}.', ""),
        (
            '{ s(X) } :- triple(X, ":dept", _). v(":ann", 1; ":line", 2.5). #maximize { W, X : s(X), v(X, W) }.'
            'triple(X, ":out", 1) :- s(X).',
            "ann 1",
        ),
        ('e(f(1)). 1 { s(X) : e(f(X)) }. triple(":a", ":out", X) :- s(X).', "a 1"),
        ('w(3; "\'x\'"). triple(":a", ":out", 1) :- A > 1 : w(A).', ""),
        (
            f'1 {{ s(X) }} :- {AGE}. triple(M, ":out", N) :- M = #max {{ X : s(X) }}, N = #max {{ 1, X : s(X) }}.',
            "cy 1",
        ),
        (
            'big(X) :- triple(X, ":quantity", _), #sum { P : triple(X, ":price", P) } > 2.'
            '1 { s(X) : big(X) } 1. triple(X, ":out", 1) :- s(X).',
            "line 1",
        ),
        ('n(5). triple(":a", ":out", X * 1.5) :- n(X + 1), X > 3.5.', "a 6"),
        (f'triple(X, ":out", B / 2) :- {AGE}, A = B + 1, B > 20.', "ann 14.5"),
        ('triple(D, ":out", true) :- triple(_, ":dept", D), 2 { triple(X, ":dept", D) }.', "sales true"),
        (f'e(f(X, A)); -e(f(X, A)) :- {AGE}. :- -e(f(_, A)), A < 10. triple(X, ":out", A) :- e(f(X, A)).', "bob 9"),
        (
            'a; b. triple(":a", ":p", 1) :- a.'
            'triple(X, ":out", S) :- triple(X, ":price", _), S = #sum { P : triple(_, ":price", P) }.',
            "line 2.5",
        ),
        (
            f'{{ in(X) }} :- {AGE}. :- not in(":bob").'
            'triple(":a", ":out", M) :- M = #min { X : in(X), X != ":ann" }.',
            "a bob",
        ),
        (f'#sum {{ A, X : in(X) : {AGE} }} = 27. triple(X, ":out", 1) :- in(X).', "bob 1, cy 1"),
    ],
)
def test_choices_and_intervals_see_values_too(base, rules, expected, is_large, request):
    if is_large:
        request.getfixturevalue("on_large_data")
    assert out(base(rules)) == expected


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ('{ in(X) } :- triple(X, ":price", _). #minimize { P, X : in(X), triple(X, ":price", P) }.', "not 2.50"),
        (
            '{ in(X) } :- triple(X, _, _). m(M) :- M = #max { V : in(X), triple(X, (":price"; ":age"), V) }.',
            "cannot sort",
        ),
    ],
)
def test_what_clingo_cannot_weigh_is_refused(base, rules, cause):
    with pytest.raises(subsumo.InputError, match=rf"rules.lp:2:\d+: .*{cause}"):
        base(rules + ' triple(":a", ":out", 1) :- in(_), m(_). m(0).').saturate()


def test_the_store_refuses_a_choice_by_its_line(base):
    with pytest.raises(subsumo.InputError, match=r"rules.lp:2:1: the store cannot run this rule, which uses a choice"):
        base('{ triple(":a", ":p", ":b") }.', engine="store").saturate()


def test_a_constraint_goes_by_value(base, engine):
    assert not base(f":- #sum {{ A, X : {AGE} }} > 57.0.", engine=engine).saturate(inferred_only=True)
    with pytest.raises(subsumo.Inconsistent, match=r"constraint at .*rules.lp:2:1"):
        base(f":- #sum {{ A, X : {AGE} }} > 56.5.", engine=engine).saturate()


def test_plain_clingo_replays_a_program_that_computes(base, tmp_path):
    with dumps.dumping(tmp_path / "out.lp"):
        base(f"{EACH_DEPT}, S = #sum {{ A, X : {IN_DEPT} }}, N = S * 100, N > 2000.", engine="clingo").saturate()
    replay = subprocess.run(
        [sys.executable, "-m", "clingo", tmp_path / "out.lp"], capture_output=True, text=True, check=False
    )
    assert re.findall(r"triple\([^()]*,(\d00+|\d\d00)\)", replay.stdout) == ["3900"]


def test_a_variable_that_braces_count_is_not_taken_for_a_slip(base):
    assert out(base('triple(D, ":out", 1) :- triple(_, ":dept", D), 2 { triple(X, ":dept", D) }.')) == "sales 1"


@pytest.mark.parametrize("engine", ["clingo", "store"])
def test_terms_that_grow_slowly_are_stopped_too(base, engine):
    with pytest.raises(subsumo.LimitError, match=r"rules.lp:2:1: .*without end.*characters"):
        base('triple(X, ":price", P * 1.19) :- triple(X, ":price", P).', engine=engine).saturate()


def test_a_division_that_was_written_for_plain_clingo_is_pointed_out(base):
    rules = 'n(6). half({}) :- n(N). triple(":a", ":out", 1) :- half(3).'
    with pytest.warns(subsumo.Notice, match=r"rules.lp:2:7: `/` gives a decimal"):
        assert not base(rules.format("N / 2")).saturate(inferred_only=True)
    assert out(base(rules.format("@integer(N / 2)"))) == "a 1"


@pytest.mark.parametrize(
    "guard",
    ['datatype(A, "xsd:integer")', 'triple(X, ":dept", _)', 'not triple(X, "a", ":Odd")', "@isNumeric(A) = true"],
)
@pytest.mark.parametrize("only_on_clingo", ["", ', not not triple(":ann", ":age", _)'])
def test_a_value_that_the_rest_of_the_rule_rules_out_gets_no_warning(base, guard, only_on_clingo):
    rule = f'triple(X, ":out", A + 1) :- {AGE}, {guard}, A > 20{only_on_clingo}.'
    for engine in ["clingo"] + ["store"] * (not only_on_clingo):
        assert out(base(rule, PEOPLE + ':ed :age "n/a" ; a :Odd .', engine=engine)) == "ann 31"


def test_built_ins_never_list_what_was_computed_before(base, engine):
    kb = base(
        'triple(X, ":w", V + 100) :- triple(X, ":v", V). triple(":a", ":out", V) :- literal(V).',
        ":a :v 1 .",
        engine=engine,
    )
    assert out(kb) == "a 1, a 100"
    kb.add(turtle(":b :v 2 ."))
    assert out(kb) == "a 1, a 100, a 2"


@quiet
@pytest.mark.parametrize("is_large", [False, True])
def test_a_sum_over_a_cycle_is_refused_by_its_line(base, is_large, request, monkeypatch):
    if is_large:
        request.getfixturevalue("on_large_data")
    monkeypatch.setattr(fixpoint, "MAX_REVISIONS", 4)
    rule = (
        'triple(X, ":out", S) :- triple(X, ":e", _), S = #sum { 1; A, P : triple(P, ":e", X), triple(P, ":out", A) }.'
    )
    with pytest.raises(subsumo.LimitError, match=r"rules.lp:2:1: the aggregate reads its own results"):
        base(rule, ":a :e :b . :b :e :a .").saturate()
