"""`lenient` in RDF/XML and JSON-LD loses only the triples that have a bad IRI."""

import json

import pytest

import subsumo
from tests.support import EX, cli, ex, read

XML = f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="{EX}" xml:base="{EX}">
<rdf:Description rdf:about="a"><p xml:lang="EN">x</p>
{{}}
</rdf:Description></rdf:RDF>"""
INNER = '<rdf:Description rdf:about="b"><p>y</p></rdf:Description>'
KEPT = {(ex("a"), ex("p"), '"x"@en')}
BELOW = {(ex("b"), ex("p"), '"y"')}
NODE = {"@id": EX.b, "p": "y"}


def json_ld(entries):
    node = {"@id": EX.a, "p": {"@value": "x", "@language": "EN"}, **entries}
    return json.dumps({"@context": {"p": EX.p, "q": EX.q}, **node})


@pytest.mark.parametrize(
    ("text", "count", "more"),
    [
        (XML.format('<q rdf:resource="b c"/><q rdf:resource="d|e"/>'), "2 triples", set()),
        (XML.format('<q rdf:datatype="a b">1</q>'), "1 triple", set()),
        (XML.format(f'<q><rdf:Description rdf:about="b c"><q>{INNER}</q></rdf:Description></q>'), "2 triples", BELOW),
        (XML.format(f'<q xmlns="urn:a b">{INNER.replace("<p>", f"<p xmlns={str(EX)!r}>")}</q>'), "1 triple", BELOW),
        (json_ld({"q": {"@id": "b c", "q": NODE}}), "2 triples", BELOW),
        (json_ld({"urn:a b": NODE}), "1 triple", BELOW),
        (json_ld({"q": {"@value": "1", "@type": "urn:a b"}}), "1 triple", set()),
        (json_ld({"q": {"@context": {"@base": "http://a b/"}, "@id": "c", "q": NODE}}), "2 triples", BELOW),
    ],
)
def test_only_the_bad_triples_are_lost(write, text, count, more):
    with pytest.warns(subsumo.Notice, match=f"skipped {count} with a bad IRI; the first is .*<.* .*>"):
        assert read(write("a.txt", text), lenient=True) == KEPT | more


def test_what_is_below_an_unmapped_key_stays_out(write):
    path = write("a.jsonld", json_ld({"unmapped": NODE, "q": {"@value": "1", "@type": "urn:a b"}}))
    with pytest.warns(subsumo.Notice, match="unmapped"), pytest.warns(subsumo.Notice, match="skipped 1 triple"):
        assert read(path, lenient=True) == KEPT


def test_named_graphs_are_kept(write):
    path = write("a.jsonld", json_ld({"@graph": [NODE, {"@id": "b c", "p": 1}]}))
    done = cli("saturate", "-d", path, "--lenient", "-f", "nquads")
    assert f'{ex("b")} {ex("p")} "y" {ex("a")} .' in done.stdout


@pytest.mark.parametrize(
    "text", [XML.format('<q rdf:resource="b c"/>'), json_ld({"q": {"@value": "", "@type": "a: b"}})]
)
def test_the_refusal_hints_at_lenient(write, text):
    with pytest.raises(subsumo.InputError, match="--lenient"):
        read(write("a.txt", text))


@pytest.mark.parametrize(
    "text", [XML.format('<q xml:lang="a_b">1</q>'), XML.format("<q>"), json_ld({"q": {"@value": 1, "@id": "b"}})]
)
def test_other_faults_still_stop(write, text):
    with pytest.raises(subsumo.InputError) as caught:
        read(write("a.txt", text), lenient=True)
    assert "--lenient" not in str(caught.value)
