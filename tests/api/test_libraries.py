"""Places where a library or a specification differs from what one would assume."""

import threading
import time

import clingo.ast
import duckdb
import pytest
import rdflib

import subsumo
from subsumo.logic.rule_files import read_rule_file
from subsumo.monitor import interruptibly


@pytest.fixture(scope="module")
def value():
    with subsumo.KnowledgeBase(None, reasoning="none") as kb:
        yield lambda expression: next(iter(kb.query(f"SELECT ({expression} AS ?v) {{}}")))[0]


@pytest.mark.parametrize(
    ("pattern", "flags", "text", "expected"),
    [
        ("[a-z-[b]]", "", "abc-[]", "#b#-[]"),
        ("[a-z-[b-y-[m]]]+", "", "amzbn", "#bn"),
        ("[^a-c-[x]]", "", "axy", "ax#"),
        (r"[\p{L}-[\p{Lu}]]{2}", "", "éaÉa", "#Éa"),
        ("[a-z-[b]] [ ]", "ix", "A B a", "#B a"),
        ("[a-z-[$]]$", "", "a$b", "a$#"),
        (r"[a\-[]", "", "a-[b", "###b"),
        ("[a-z-[b]]", "q", "a[a-z-[b]]", "a#"),
        ("[a-z-[b]c]", "", "a", None),
        ("[a-z-[b]", "", "a", None),
        (r"\i\c*", "", "1 x:é-2.", "1 #"),
        (r"[\I-[\s]]|\C", "", "a1 ", "a##"),
        (r"\s", "", "a \xa0\t", "a#\xa0#"),
        (r"\p{IsBasicLatin}", "", "aé", "#é"),
        (r"\P{IsGreek}", "", "a\u03e2", "#\u03e2"),
    ],
)
def test_regular_expressions_are_xpaths(value, pattern, flags, text, expected):
    arguments = f"'{text}', '" + pattern.replace("\\", "\\\\") + "'"
    replaced, found = value(f"REPLACE({arguments}, '#', '{flags}')"), value(f"REGEX({arguments}, '{flags}')")
    assert (replaced, found) == (None, None) if expected is None else (str(replaced), found.value) == (expected, True)


@pytest.mark.parametrize(
    ("datatype", "argument", "expected"),
    [
        ("int", "' +042 '", "42"),
        ("long", "-2.9", "-2"),
        ("unsignedByte", "true", "1"),
        ("short", "xsd:byte(100) + 100", "200"),
        ("byte", "128", None),
        ("positiveInteger", "0", None),
        ("int", "'1.5'", None),
        ("int", "<urn:a>", None),
    ],
)
def test_casts_to_derived_integer_types(value, datatype, argument, expected):
    cast = value(f"xsd:{datatype}({argument})")
    assert cast is None if expected is None else (str(cast), cast.datatype) == (expected, rdflib.XSD[datatype])


@pytest.mark.parametrize("text", ["%* a % b *%\n p. *% q.", "%*\n% %* \n*% p.", "#minimize { 1@level : p }. { p }."])
def test_rule_files_are_read_as_clingo_reads_them(write, text):
    trees = []
    clingo.ast.parse_string(text, trees.append)
    expected = [str(tree) for tree in trees[1:] if not str(tree).startswith("%")]
    assert [str(statement.tree) for statement in read_rule_file(write("a.lp", text)).statements] == expected


@pytest.mark.parametrize("call", ["@f(1)", "@f", "@ f(1)", "@f'(1)", "@%* *%f(1)"])
def test_external_functions_are_refused_in_any_spelling(write, call):
    with pytest.raises(subsumo.InputError, match=r"a\.lp:1:\d+: @f'? is not allowed"):
        read_rule_file(write("a.lp", f"p({call})."))


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_while_a_statement_starts_leaves_the_connection_free(monkeypatch, presses):
    start, begun, further = threading.Thread.start, threading.Event(), [KeyboardInterrupt] * (presses - 1)

    def interrupted_start(thread):
        start(thread)
        begun.wait()
        time.sleep(0.05)
        raise KeyboardInterrupt

    def statement():
        begun.set()
        return connection.execute("SELECT count(*) FROM range(20000000000) t(i) WHERE i % 7 = 3").fetchall()

    def interrupt():
        if further:
            raise further.pop()
        connection.interrupt()

    with duckdb.connect() as connection:
        with monkeypatch.context() as patch:
            patch.setattr(threading.Thread, "start", interrupted_start)
            with pytest.raises(KeyboardInterrupt):
                interruptibly(statement, interrupt)
        assert connection.execute("SELECT 1").fetchall() == [(1,)]
