"""RQL to SWLF and back."""

import re
import subprocess
import sys
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subsumo import Error
from subsumo.model.swlf import EQUAL, PROP, SORTS, Disjunct, QueryAtom
from subsumo.model.terms import is_constant
from subsumo.syntax.rql.parser import is_rql
from subsumo.syntax.rql.writer import write_rql, write_swlf
from tests.support import EX, ex
from tests.support.rql import SCHEMA, evaluate, rql, rql_queries


def swlf(head, body):
    """A disjunct in the slides' notation: capitalized names and the schema's properties are constants."""

    def term(name):
        return ex(name) if name[0].isupper() or ex(name) in SCHEMA.signatures else f"?{name}"

    atoms = [
        QueryAtom(p.lower(), tuple(map(term, terms.split(",")))) for p, terms in re.findall(r"(\w+)\((.*?)\)", body)
    ]
    return Disjunct(tuple(map(term, head.split())), tuple(atoms))


def maps_into(source, target):
    frozen = target.substituted({variable: f"<frozen:{variable}>" for variable in target.variables()})
    return frozen.head in evaluate([source], frozen.atoms)


def alike(first, second):
    return len(first.atoms) == len(second.atoms) and maps_into(first, second) and maps_into(second, first)


def settled(disjunct):
    """With one domain and range for each property, as δ_Mod demands. None if constants clash."""
    while not any(atom.predicate == EQUAL for atom in disjunct.atoms):
        signatures = [atom.terms for atom in disjunct.atoms if atom.predicate == PROP]
        pairs = [
            (a[i], b[i]) for a, b in product(signatures, repeat=2) for i in (0, 2) if a[1] == b[1] and a[i] != b[i]
        ]
        if not pairs:
            return disjunct
        dropped, kept = sorted(pairs[0], key=is_constant)
        if is_constant(dropped):
            break
        disjunct = disjunct.substituted({dropped: kept})
    return None


def assert_round_trip(disjuncts, schema, prefixes):
    text = write_rql(disjuncts, schema, prefixes)
    assert is_rql(text), text
    for before, after in zip(map(settled, disjuncts), map(settled, rql(text, schema).disjuncts), strict=True):
        assert before == after or alike(before, after), text


@pytest.mark.parametrize(
    ("pattern", "head", "body"),
    [
        ("$C", "c", "CLASS(c)"),
        ("$C{$D}", "c d", "C_SUB(d,c)"),
        ("$C{X}", "c x", "C_SUB(e,c) C_EXT(e,x)"),
        ("^$C{X}", "c x", "C_EXT(c,x)"),
        ("$C{X;$D}", "c x d", "C_SUB(d,c) C_SUB(e,d) C_EXT(e,x)"),
        ("$C{X;^$D}", "c x d", "C_SUB(d,c) C_EXT(d,x)"),
        ("Artist{X}", "x", "C_SUB(e,Artist) C_EXT(e,x)"),
        ("^Artist{X}", "x", "C_EXT(Artist,x)"),
        ("Artist{X;Painter}", "x", "C_SUB(Painter,Artist) C_SUB(e,Painter) C_EXT(e,x)"),
        ("Artist{X;^Painter}", "x", "C_SUB(Painter,Artist) C_EXT(Painter,x)"),
        ("$C{Painter}", "c", "C_SUB(Painter,c)"),
    ],
)
def test_class_patterns(pattern, head, body):
    query = rql(f"SELECT * FROM {pattern}")
    assert alike(query.disjuncts[0], swlf(head, body))
    assert write_rql(query.disjuncts, SCHEMA, {}).endswith(f" FROM {pattern}")


def _ends(x, c, e, bound):
    """For each kind of end: its text, its variables and its atoms."""
    return [
        ("", "", ""),
        (f"{{{x.upper()}}}", x, ""),
        (f"{{${c.upper()}}}", c, f"C_SUB({c},{bound})"),
        (f"{{{x.upper()};${c.upper()}}}", f"{x} {c}", f"C_SUB({c},{bound}) C_SUB({e},{c}) C_EXT({e},{x})"),
        (f"{{{x.upper()};^${c.upper()}}}", f"{x} {c}", f"C_SUB({c},{bound}) C_EXT({c},{x})"),
    ]


@pytest.mark.parametrize("caret", ["", "^"])
@pytest.mark.parametrize("label", ["@P", "paints"])
def test_property_patterns(caret, label):
    p = "p" if label == "@P" else label
    for left, right in product(_ends("x", "c", "e", "a"), _ends("y", "d", "f", "b")):
        pattern, body = left[0] + caret + label + right[0], f"{left[2]} {right[2]}"
        about_data = "X" in pattern or "Y" in pattern
        if "$" in pattern or not about_data:
            body += f" PROP(a,{p},b)"
        if about_data:
            body += f" P_EXT(x,{p},y)" if caret else f" P_SUB(q,{p}) P_EXT(x,q,y)"
        query = rql(f"SELECT * FROM {pattern}")
        assert alike(query.disjuncts[0], swlf(f"{left[1]} {'p' * (p == 'p')} {right[1]}", body)), pattern
        assert_round_trip(query.disjuncts, SCHEMA, {})
        if label == "@P" and (about_data or not caret):
            assert write_rql(query.disjuncts, SCHEMA, {}).endswith(f" FROM {pattern}")


def test_the_slides_translations():
    cubists = rql("select X from {X; Cubist}Paints{Y}, {Y}Exhibited")
    spelled_out = rql("select X from {X; $C}@P1{Y}, {Y}@P2 where $C=Cubist and @P1=Paints and @P2=Exhibited")
    assert cubists.disjuncts == spelled_out.disjuncts
    assert cubists.is_core and spelled_out.is_core
    assert [text for text, _ in cubists.patterns[0]] == ["{X; Cubist}Paints{Y}", "{Y}Exhibited"]
    query = rql("SELECT $A, X FROM $A{X; Artist}")
    assert (query.names, query.is_core) == (("$A", "X"), False)
    assert write_swlf(query.disjuncts, SCHEMA, {}) == "ans(a, x) :- C_SUB(Artist, a), C_SUB(e, Artist), C_EXT(e, x)"
    assert not rql("SELECT X FROM {X}^paints{Y}").is_core


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("SELECT $A, X FROM $A{X} WHERE $A=Artist", "SELECT Artist, X FROM Artist{X}"),
        ("SELECT X FROM Artist{X}.paints{Y}.exhibited", "SELECT X FROM Artist{X}, {X}paints{Y}, {Y}exhibited"),
        ("SELECT M FROM Cubist.paints.exhibited{M}", "SELECT M FROM Cubist{X}, {X}paints{Y}, {Y}exhibited{M}"),
        ("SELECT @P FROM Painter.@P", "SELECT @P FROM Painter, {Painter}@P"),
        ("SELECT Y FROM {X}creates{Y} WHERE X = Y", "SELECT Y FROM {Y}creates{Y}"),
        ("SELECT Painter FROM Artist{Painter}", "SELECT Painter FROM Artist{Painter}"),
        ("SELECT X FROM {X}paints{Y} WHERE Y = 'a'@EN", 'SELECT X FROM {X}paints{"a"@en}'),
        ("SELECT X FROM {X}paints{Y} WHERE Y = 1, Y = 2", "SELECT X FROM {X}paints{1} WHERE 1 = 2"),
        (
            "SELECT @P FROM @P WHERE @P<=creates AND range(@P) <= Painting",
            "SELECT @P FROM @P, Painting{$C} WHERE @P <= creates AND $C = range(@P)",
        ),
        (
            f"(select X from m:Artist{{X}}) Union # or\n((select Y from <{EX}Museum>{{Y}})) using namespace m = &{EX}",
            "SELECT X FROM Artist{X}\nUNION\nSELECT Y FROM Museum{Y}",
        ),
    ],
)
def test_backward_translation(text, written):
    assert is_rql(text)
    assert write_rql(rql(text).disjuncts, SCHEMA, {}) == written


def test_without_a_schema():
    query = rql("SELECT Artist, Y FROM Artist{X}, {X}^paints{Y}, ^paints{Z}", None)
    assert query.disjuncts[0].head == ("<urn:rql:Artist>", "?Y")
    assert [atom.predicate for atom in query.disjuncts[0].atoms] == ["c_sub", "c_ext", "p_ext", "p_ext"]


@given(rql_queries(max_patterns=4))
@settings(max_examples=settings().max_examples * 2)
def test_random_rql_survives_the_round_trip(text):
    assert is_rql(text)
    assert_round_trip(rql(text).disjuncts, SCHEMA, {})


_AWKWARD = [ex("Artist"), ex("paints"), "<urn:rql:X>", "<urn:rql:a>", "<urn:rql:from>", "<a:b,(c>", '"x"@en', ex("r")]
_TERMS = {
    "c": ["?$C", "?c", "?$c", "_:c1", "_:c2", "_:c3", ex("Painter")],
    "p": ["?@P", "?p", "_:p1", "_:p2", ex("creates")],
    "r": ["?X", "?a", "?Artist", "?select", "?1", "_:r1", "_:.1?x"],
}


@st.composite
def any_disjunct(draw):
    predicates = draw(st.lists(st.sampled_from(list(SORTS)), max_size=6))
    atoms = [QueryAtom(p, tuple(draw(st.sampled_from(_TERMS[s] * 3 + _AWKWARD)) for s in SORTS[p])) for p in predicates]
    terms = st.sampled_from([*(term for atom in atoms for term in atom.terms), *_AWKWARD])
    return Disjunct(tuple(draw(st.lists(terms, max_size=2))), tuple(dict.fromkeys(atoms)))


@pytest.mark.filterwarnings("ignore:.*is a literal")
@given(any_disjunct(), st.sampled_from([SCHEMA, None]), st.sampled_from([{}, {"m": str(EX), "": str(EX)}]))
@settings(max_examples=settings().max_examples * 4)
def test_every_disjunct_can_be_written(disjunct, schema, prefixes):
    assert_round_trip([disjunct], schema, prefixes)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("SELECT X FROM Artst{X}", 15, "no class or property named Artst\nhint: did you mean Artist?"),
        ("SELECT X FROM {X}Artist{Y}", 18, "Artist is a class"),
        ("SELECT Z FROM Artist{X}", 8, "Z is no variable of FROM"),
        ("SELECT $D FROM $C{X}", 8, "no pattern binds $D"),
        ("SELECT X FROM $C{X} WHERE $c = Artist", 27, "no pattern binds $c"),
        ("SELECT X FROM $C{X} WHERE $C = X", 30, "a class is compared with a resource"),
        ("SELECT X FROM {X}paints{Y} WHERE X <= Y", 36, "only classes or properties"),
        ("SELECT X FROM Artist{X} WHERE X = :a OR X = :b", 38, "joined by UNION"),
        ("SELECT X FROM Artist{X", 23, "found the end of the text"),
        ("SELECT X FORM Artist{X}", 10, "FROM, found 'FORM'"),
        ("SELECT X FROM m:Artist{X}", 15, "USING NAMESPACE m = "),
        ("SELECT X FROM {X}paints{&r1}", 25, "not a valid IRI"),
        ("SELECT X FROM {X}$C{Y}", 18, "expected a property"),
        ("SELECT X FROM ^Artist{X;Painter}", 15, "Artist{X;^$D}"),
        ("SELECT $C FROM $C, @P WHERE $C = top(@P)", 34, "use domain or range"),
        ("SELECT X FROM Artist{X} UNION SELECT X, Y FROM {X}paints{Y}", 31, "2 columns, the first 1"),
    ],
)
def test_errors_have_a_position_and_a_hint(text, column, message):
    assert is_rql(text)
    with pytest.raises(Error) as caught:
        rql(text)
    assert message in str(caught.value) and caught.value.hint
    assert str(caught.value.position) == f"<query>:1:{column}"


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * FROM <a:g> { $s $p $o }",
        "SELECT $s FROM ex:g WHERE { $s }",
        "SELECT $s FROM NAMED <a:g> { GRAPH $g {} }",
        "SELECT * FROM <a:g> {}",
        "SELECT * FROM { ?s ?p ?o }",
        "SELECT x FROM g { x a y }",
        "SELECT * FROM <a:g>",
        "SELECT * WHERE{$s}",
        'SELECT ("FROM Artist{X}" AS $x) {} # FROM Artist{X}',
        "SELECT",
        "",
    ],
)
def test_sparql_is_not_rql(text):
    assert not is_rql(text)


def test_sparql_does_not_import_lark():
    code = "import sys, subsumo.api.query as q; q.check_form(q.Query('ASK {}')); sys.exit('lark' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
