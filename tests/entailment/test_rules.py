"""Users' rule files. Each folder in cases/rules holds rules.lp, data.ttl and the inferred.ttl expected."""

import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import subsumo
from tests.entailment.test_saturation import on_clingo
from tests.support import MUSEUM, PREFIXES, graph, quiet, read, spelled, turtle
from tests.support.strategies import LITERALS, NAMES, PROPERTIES, graphs

CASES = sorted((Path(__file__).parent / "cases" / "rules").iterdir())
HEADER = "%@prefix : <http://example.org/>\n"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case, on_large_data):
    options = {"reasoning": "rdfs", "rules": [case / "rules.lp"]}
    with warnings.catch_warnings(record=True, action="always") as notices:
        kb = subsumo.KnowledgeBase(case / "data.ttl", **options)
        assert set(spelled(kb.saturate(inferred_only=True))) == read(case / "inferred.ttl")
    assert ["run on clingo" in str(notice.message) for notice in notices] == [True] * case.name.startswith("clingo")
    assert set(on_clingo(case / "data.ttl", **options)) == set(kb.saturate())


@st.composite
def rules(draw):
    def atom(arguments, names=("triple", "triple", "one", "two")):
        pick = lambda: draw(st.sampled_from(arguments))  # noqa: E731
        name = draw(st.sampled_from(names))
        if name == "triple":
            property_ = draw(st.sampled_from(['":p"', '":q"', pick()]))
            return f"triple({pick()}, {property_}, {pick()})"
        return f"two({pick()}, {pick()})" if name == "two" else f"{name}({pick()})"

    body = [atom(["X", "Y", "Z", "_", '":a"']) for _ in range(draw(st.integers(1, 4)))]
    known = [*sorted(set(re.findall("[XYZ]", " ".join(body)))), '":b"']
    if draw(st.booleans()):
        body.append("not " + atom([*known, "_"], ("triple", "one", "two", "literal")))
    if draw(st.booleans()):
        operator = draw(st.sampled_from(["=", "!=", "<", ">="]))
        sign, left, right = (draw(st.sampled_from(options)) for options in (["", "not "], known, known))
        body.append(f"{sign}{left} {operator} {right}")
    return f"{atom(known)} :- {', '.join(body)}.\n"


@quiet
@given(st.lists(rules(), min_size=1, max_size=5), graphs(NAMES, PROPERTIES, NAMES + LITERALS, 9, 3))
def test_random_programs_give_the_same_on_both_engines(tmp_path_factory, on_large_data, program, triples):
    path = tmp_path_factory.mktemp("rules") / "random.lp"
    path.write_text(HEADER + "".join(program))

    def outcome(saturate):
        try:
            return set(saturate(graph(triples), reasoning="none", rules=[path]))
        except subsumo.Inconsistent:
            return None

    assert outcome(lambda *a, **k: subsumo.KnowledgeBase(*a, **k).saturate()) == outcome(on_clingo)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('triple(X, ":p", Y) :- triple(X, ":q", Z).', "unsafe variable Y"),
        ('triple(X, ":p", Y) :- triple(X ":q", Y).', "syntax error"),
        ('triple(X, ":p", Y) :- triple(X, ":q", Y)', "syntax error"),
        ('triple(X, "no:p", Y) :- triple(X, ":q", Y).', "prefix no: is not declared"),
        ('triple(X, ":p", "plain text") :- triple(X, ":q", _).', "not an RDF term"),
        ('triple(X, knows, Y) :- triple(X, ":q", Y).', "knows is not an RDF term"),
        ('adult(X) :- triple(X, ":age", A), A > limit.', "limit is not an RDF term"),
        ('p(A * rate) :- triple(_, ":age", A).', "rate is not an RDF term"),
        ('p(@concatt(A)) :- triple(_, ":age", A).', "no such function.*\n.*@concat"),
        ('p(@strlen(A, A)) :- triple(_, ":age", A).', "takes 1 argument, not 2"),
        ('triple(@ucase(N), ":p", 1) :- triple(_, ":name", N).', "computes a literal"),
        ('{ triple(":a", @str(N), 1) } :- triple(_, ":name", N).', "computes a literal"),
        ('{ triple(":a", ":p", big) }.', "big is not an RDF term"),
        ('p(N) :- triple(_, ":name", N), @isBlank(N).', "a call is a term"),
        ("p(@now()).", "another value each time"),
        ("p(1 / 0).", "cannot compute 1 / 0"),
        ("#const a = b. #const b = a. p(a).", "cyclic"),
        ('triple(X, ":p") :- triple(X, ":q", _).', "3 arguments"),
        ('iri(X) :- triple(X, ":q", _).', "built in"),
        ('#include "other.lp".', "not allowed"),
        ("#script (python) print(1) #end.", "not allowed"),
        ("é(X) :- triple(X, _, _).", "unexpected character"),
        ('p(":a).', "not closed"),
        ("%@prefix ex <http://example.org/>", "directive"),
        ("%* open %* inner *%", "comment is not closed"),
        ("#program later.", "base program"),
    ],
)
@quiet
def test_a_faulty_rule_gets_file_line_and_cause(write, text, cause):
    path = write("bad.lp", f"{HEADER}% Commenté\n{text}\n")
    with pytest.raises(subsumo.InputError, match=cause) as caught:
        subsumo.KnowledgeBase(turtle(""), rules=[path]).saturate()
    assert str(caught.value).startswith(f"{path}:3")
    assert caught.value.hint


def test_a_misspelt_predicate_is_pointed_out(write):
    path = write("typo.lp", HEADER + 'triple(X, ":p", Y) :- tripel(X, ":q", Y).')
    with pytest.warns(subsumo.Notice, match=r"typo.lp:2:1: no rule derives tripel/3.*Did you mean triple/3"):
        subsumo.KnowledgeBase(turtle(""), rules=[path])


@quiet
def test_rules_that_take_too_long_meet_the_time_limit(write):
    kb = subsumo.KnowledgeBase(
        MUSEUM,
        rules=[write("endless.lp", "p(1..1000). q :- p(A), p(B), p(C), p(D), not r(A, B, C, D). { r(1, 1, 1, 1) }.")],
    )
    with pytest.raises(subsumo.LimitError, match="time limit"), subsumo.time_limit(1):
        kb.saturate()


@quiet
def test_a_violated_constraint_is_an_inconsistency(write):
    kb = subsumo.KnowledgeBase(turtle(":a :p :a ."), rules=[write("no.lp", HEADER + ':- triple(X, ":p", X).')])
    with pytest.raises(subsumo.Inconsistent):
        kb.saturate()


def test_a_file_named_like_a_shipped_one_replaces_it_and_edits_count_at_once(write):
    data = write("data.ttl", PREFIXES + ":a a :C . :C rdfs:subClassOf :D .")
    for name in ("p", "q"):
        path = write("rdfs.lp", HEADER + f'triple(X, ":{name}", X) :- triple(X, "a", _).')
        inferred = subsumo.KnowledgeBase(data, rules=[path]).saturate(inferred_only=True)
        assert set(inferred) == set(turtle(f":a :{name} :a ."))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_rule_files_as_windows_saves_them(write, encoding):
    text = (HEADER + 'triple(":a", ":p", "\'é\'@fr").\n').replace("\n", "\r\n")
    kb = subsumo.KnowledgeBase([], rules=write("RULES.LP", text.encode(encoding)))
    assert set(kb.saturate()) == set(turtle(':a :p "é"@fr .'))


def test_block_comments_nest_as_in_clingo(write):
    text = '%* off: %* why *%\ntriple(":a", ":p", ":off"). *% triple(":a", ":p", ":on").'
    kb = subsumo.KnowledgeBase([], rules=write("nested.lp", HEADER + text))
    assert set(kb.saturate()) == set(turtle(":a :p :on ."))


def test_double_negation_is_named(write, on_large_data):
    path = write("twice.lp", HEADER + 'triple(X, ":q", X) :- triple(X, ":p", _), not not iri(X).')
    with pytest.warns(subsumo.Notice, match="uses double negation"):
        subsumo.KnowledgeBase(turtle(":a :p :b ."), rules=path).saturate()
