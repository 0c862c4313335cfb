"""SPARQL functions that differ from Python's: regular expressions and casts."""

import pytest
import rdflib

import subsumo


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
