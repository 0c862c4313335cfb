"""Queries, patterns, rules, stop lists and catalogs as people save them. test_reading.py does the same for RDF."""

import re

import pytest

import subsumo
from tests.support import ex, read
from tests.support.inputs import SAMPLES

_KEYWORD = re.compile(r"(?i)(?<!\")\b(prefix|rule|select|where|from|union|optional|vertex|edge|omit|and|or)\b")
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "two-boms": lambda text: ("\ufeff" + text).encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no-final-newline": str.rstrip,
    "end-of-file-mark": lambda text: text + "\x1a",
    "stray-spaces": lambda text: " \n\t" + text.replace("\n", " \t\n\n  "),
    "no-break-spaces": lambda text: text if text[0] == "{" else text.replace(" ", "\xa0"),
    "other-case": lambda text: _KEYWORD.sub(lambda word: word[0].swapcase(), text),
}


@pytest.mark.parametrize("suffix", SAMPLES)
def test_however_it_is_saved_it_means_the_same(write, suffix):
    text, load = SAMPLES[suffix]
    name = f"été (2).{suffix.upper()}"
    expected = load(write(name, text))
    for how, save in SAVED.items():
        assert load(write(name, save(text))) == expected, how
    with pytest.raises(subsumo.InputError, match=r":\d+:\d+: the text is not valid UTF-8\nhint: save"):
        load(write(name, text.encode("cp1252")))


@pytest.mark.parametrize(
    ("name", "encoding"), [("catalog-v001.xml", "utf-16"), ("CATALOG.XML", "utf-8-sig"), ("Catalog.xml", "utf-8")]
)
def test_catalogs(write, name, encoding):
    write("other.nt", f"{ex('a')} {ex('p')} {ex('b')} .")
    entry = '<uri name="urn:other" uri="other.nt"/>'
    write(name, f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entry}</catalog>'.encode(encoding))
    importing = write("a.nt", "<urn:a> <http://www.w3.org/2002/07/owl#imports> <urn:other> .")
    assert (ex("a"), ex("p"), ex("b")) in read(importing)


@pytest.mark.parametrize("text", ['{"name": "Rodin"}', '[{"@id": "urn:a", "born": 1840}]', "[1, 2]", '["a"]'])
def test_plain_json_is_not_an_empty_graph_in_silence(write, text):
    with pytest.warns(subsumo.Notice, match=r"a\.json: the JSON holds no triple.*@context"):
        assert read(write("a.json", text)) == set()


@pytest.mark.parametrize("text", ["{}", "[ ]\n", '{"@context": {}, "@graph": []}'])
def test_an_empty_graph_in_json_needs_no_warning(write, text):
    assert read(write("a.json", text)) == set()
