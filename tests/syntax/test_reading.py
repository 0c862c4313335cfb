import bz2
import gzip
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyoxigraph
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import subsumo
from subsumo.model.terms import literal, literal_parts
from subsumo.model.vocabulary import XSD
from subsumo.syntax.rdf import lines
from subsumo.syntax.rdf.formats import Format
from subsumo.syntax.rdf.imports import Imports
from subsumo.syntax.rdf.quads import library_format, statement_of
from tests.support import EX, PREFIXES, cli, ex, quiet, read, spelled, turtle

TRIPLES = {(ex("a"), ex("p"), '"café"@fr'), (ex("a"), ex("q"), ex("b"))}
NT = "".join(f"{s} {p} {o} .\n" for s, p, o in sorted(TRIPLES))
XML_HEAD = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://example.org/">\n'
XML = f"""{XML_HEAD}<rdf:Description rdf:about="http://example.org/a">
<p xml:lang="fr">café</p>
<q rdf:resource="http://example.org/b"/>
</rdf:Description></rdf:RDF>
"""
DOCUMENTS = {
    "nt": NT,
    "nq": NT.replace(" .", " <urn:graph> ."),
    "ttl": PREFIXES + ':a :p "café"@fr ;\n :q :b .',
    "trig": PREFIXES + ':g { :a :p "café"@fr }\n{ :a :q :b }',
    "rdf": XML,
    "jsonld": json.dumps(
        {"@context": {"e": EX}, "@id": "e:a", "e:p": {"@value": "café", "@language": "fr"}, "e:q": {"@id": "e:b"}},
        ensure_ascii=False,
        indent=1,
    ),
}
SAVED = {
    "plain": lambda suffix, text: (f"a.{suffix}", text),
    "bom": lambda suffix, text: (f"a.{suffix}", text.encode("utf-8-sig")),
    "utf-16": lambda suffix, text: (f"a.{suffix}", text.encode("utf-16")),
    "utf-16-be-unmarked": lambda suffix, text: (f"a.{suffix}", text.encode("utf-16-be")),
    "crlf": lambda suffix, text: (f"a.{suffix}", text.replace("\n", "\r\n")),
    "cr": lambda suffix, text: (f"a.{suffix}", text.replace("\n", "\r")),
    "upper-case": lambda suffix, text: (f"A.{suffix.upper()}.GZ", gzip.compress(text.encode(), mtime=0)),
    "bzip2": lambda suffix, text: (f"a.{suffix}.bz2", bz2.compress(text.encode("utf-16"))),
    "saved-as-owl": lambda suffix, text: ("a.owl", text),
    "no-extension": lambda suffix, text: ("a", "\n" + text),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("suffix", DOCUMENTS)
def test_ordinary_files(write, suffix, how):
    assert read(write(*SAVED[how](suffix, DOCUMENTS[suffix]))) == TRIPLES


@pytest.mark.parametrize("suffix", DOCUMENTS)
def test_an_empty_file_is_an_empty_graph(write, suffix):
    assert not subsumo.KnowledgeBase(write(f"a.{suffix}", "")).saturate()


@pytest.mark.parametrize(("declared", "actual"), [("ISO-8859-1", "latin-1"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8")])
def test_declared_encodings(write, declared, actual):
    assert read(write("a.rdf", f'<?xml version="1.0" encoding="{declared}"?>\n{XML}'.encode(actual))) == TRIPLES


def test_xml_as_old_tools_write_it(write):
    old = XML.replace('rdf:about="http://example.org/', 'about="&ex;').replace("café", "caf\r\né")
    found = read(write("a.rdf", f"<!DOCTYPE r [<!ENTITY ex 'http://example.org/'>]>{old}"))
    assert found == {(s, p, o.replace("café", "caf\\né")) for s, p, o in TRIPLES}


def test_equal_terms_spelled_differently_are_one(write):
    spellings = ['"é"', '"\\u00E9"', f'"\\U000000e9"^^{XSD.string}', '"x"@en-gb', '"x"@EN-GB']
    path = write("a.nt", "".join(f"{ex('a')} <http://example.org/\\u0070> {o} .\n" for o in spellings))
    kb = subsumo.KnowledgeBase([path, turtle(':a :p "é"^^xsd:string, "x"@En-gB .')])
    assert set(spelled(kb.saturate())) == {(ex("a"), ex("p"), '"é"'), (ex("a"), ex("p"), '"x"@en-gb')}
    assert kb.query("""ASK { :a :p '\\u00e9'^^xsd:string, "x"@EN-gb }""")


def test_terms_keep_their_spelling(write):
    kb = subsumo.KnowledgeBase(write("a.ttl", PREFIXES + ':a :p "01"^^xsd:integer, 1, 1.0e0 .'))
    assert [str(value) for (value,) in kb.query("SELECT ?o { ?s ?p ?o FILTER(?o = 1) }")] == ["01", "1", "1.0e0"]
    assert {str(value) for value in kb.saturate().objects()} == {"01", "1", "1.0e0"}
    assert rdflib.NORMALIZE_LITERALS


def test_blank_labels_are_local_to_their_file(write):
    text = f"_:b {ex('p')} {ex('a')} .\n_:b\t{ex('q')} {ex('a')} .\n"
    files = [write("a.nt", text), write("b.nt", text), write("c.ttl", text)]
    earlier = subsumo.KnowledgeBase(files[0]).saturate()
    kb = subsumo.KnowledgeBase([*files, earlier], ontology=files[0])
    assert len(list(kb.query(f"SELECT ?b {{ ?b {ex('p')} ?x ; {ex('q')} ?x }}"))) == 4


def test_a_folder_is_searched_for_rdf_files(write, tmp_path):
    write("deep/er/a.NT", NT)
    write("README.md", "words")
    write(".hidden/b.ttl", "broken")
    assert read(tmp_path) == TRIPLES


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"),
    [
        ("a.nt", NT + "<urn:a> <urn:b> .\n", 3, "object"),
        ("a.nt", NT + "<urn:a b> <urn:b> <urn:c> .\n", 3, "IRI"),
        ("a.nt", NT.encode("latin-1"), 1, "UTF-8"),
        ("a.nt", NT + "<urn:a> <urn:b> <<( <urn:a> <urn:b> <urn:c> )>> .\n", 3, "RDF 1.2"),
        ("a.ttl", PREFIXES + ":a no:p :b .", 6, "no:"),
        ("a.ttl", DOCUMENTS["ttl"].encode("latin-1"), 6, "UTF-8"),
        ("a.rdf", XML.replace("example.org/b", "example.org/b c"), 4, "IRI"),
        ("a.rdf", XML.replace("</p>", "</q>"), 3, "mismatched tag"),
        ("a.rdf", XML.removesuffix("</rdf:RDF>\n"), 5, "ends too early"),
        ("a.rdf", XML.encode("latin-1"), 3, "UTF-8"),
        ("a.jsonld", '{"@id": "urn:a",\n "urn:p": }', 2, "closing"),
        ("a.nt.gz", gzip.compress(NT.encode(), mtime=0)[:-12], None, "damaged"),
        ("a.owl", '<?xml version="1.0"?>\n<Ontology xmlns="http://www.w3.org/2002/07/owl#"/>', 2, "OWL/XML"),
        ("a.owl", "Prefix(:=<urn:>)\nOntology()", None, "functional syntax"),
        ("a.owl", "Prefix: : <urn:>\nOntology: <urn:o>", None, "Manchester"),
        ("a.ttl", "<!DOCTYPE html><html>Not found</html>", None, "HTML"),
    ],
)
def test_a_broken_file_gives_file_line_and_cause(write, name, content, line, cause):
    path = write(name, content)
    with pytest.raises(subsumo.InputError, match=cause) as caught:
        subsumo.KnowledgeBase(path)
    assert (caught.value.position.source, caught.value.position.line) == (str(path), line)
    assert caught.value.hint


@pytest.mark.parametrize("suffix", ["nt", "ttl"])
def test_lenient_skips_and_counts(write, suffix):
    first, second = NT.splitlines(keepends=True)
    path = write(f"a.{suffix}", f"<urn:a b> <urn:b> <urn:c> .\n{first}<urn:a> <urn:b> ? .\n{second}")
    with pytest.warns(subsumo.Notice, match="skipped 2 bad lines; the first is line 1"):
        assert read(path, lenient=True) == TRIPLES


def test_lines_are_counted_across_blocks(write, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK_BYTES", 1)
    with pytest.raises(subsumo.InputError) as caught:
        read(write("a.nt", (NT + "\n").replace("\n", "\r\n") * 30_000 + "broken\n"))
    assert caught.value.position.line == 90_001


_PIECES = [*'<>"\\ \t.#_:@^%/?[]-é\x7f\ufffe', "a", "1", "EN", "\\u0041", "\\n", "%4", "%41", "//", ":80", "\U000e0000"]
_noise = st.lists(st.sampled_from(_PIECES), max_size=4).map("".join)
_iris = st.builds("<{}{}>".format, st.sampled_from(["http://h", "http://h/", "urn:", ""]), _noise)
_nodes = _iris | _noise.map("_:b{}".format) | st.just("<urn:a>")
_objects = _nodes | st.builds(
    '"{}"{}'.format, _noise, st.just("") | _noise.map("@en{}".format) | _iris.map("^^{}".format)
)


@settings(max_examples=settings().max_examples * 20)
@given(
    st.tuples(_nodes, _iris | st.just("<urn:p>"), _objects),
    st.just("") | (_objects | st.just("<urn:g>")).map(" {}".format),
    st.sampled_from([" .", " .", ".", " . # c", "", " . .", " . # <urn:g> ."]),
    st.sampled_from([Format.N_TRIPLES, Format.N_QUADS]),
)
def test_the_fast_path_accepts_only_what_the_parser_does(triple, graph, end, syntax):
    line = f"{' '.join(triple)}{graph}{end}\n".encode()
    block = lines._split(line, syntax)
    if taken := usual_statements(block):
        assert taken == list(map(statement_of, pyoxigraph.parse(line, library_format(syntax))))
    assert block.unusual == ([] if taken else [line[:-1]])


def usual_statements(block):
    columns = ([column.to_pylist() for column in batch.columns(batch.terms)] for batch in block.usual)
    return [statement for each in columns for statement in zip(*each, strict=True)]


def test_the_fast_path_takes_ordinary_lines():
    assert set(usual_statements(lines._split(NT.encode(), Format.N_TRIPLES))) == TRIPLES
    quads = NT + NT.replace(" .\n", " <urn:g> .\n")
    assert set(usual_statements(lines._split(quads.encode(), Format.N_QUADS))) == TRIPLES | {
        (*triple, "<urn:g>") for triple in TRIPLES
    }


@given(st.text())
def test_literals_are_spelled_as_the_parser_spells_them(text):
    assert literal(text) == str(pyoxigraph.Literal(text))
    assert literal_parts(literal(text, language="en")).lexical == text


@pytest.mark.parametrize(
    ("entities", "use"),
    [
        ('<!ENTITY e0 "lol">' + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9)), "&e9;"),
        ("".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(8, -1, -1)) + '<!ENTITY e0 "lol">', "&e9;"),
        (f'<!ENTITY e "{"x" * 60_000}">', "&e;" * 50_000),
    ],
    ids=["nested", "nested-backwards", "repeated"],
)
def test_entity_expansion_is_capped(write, entities, use):
    with pytest.raises(subsumo.LimitError, match="entities"):
        read(write("a.rdf", f"<!DOCTYPE r [{entities}]>" + XML.replace("café", use)))


def test_external_entities_are_not_read(write):
    other = write("other.txt", "text")
    with pytest.raises(subsumo.InputError, match="never read"):
        read(write("a.rdf", f'<!DOCTYPE r [<!ENTITY e SYSTEM "{other.as_uri()}">]>' + XML.replace("café", "&e;")))


def test_deep_json_is_refused(write):
    with pytest.raises(subsumo.LimitError, match="nests"):
        read(write("a.jsonld", '{"urn:p":' * 50_000 + "1" + "}" * 50_000))


def test_imports_resolve_among_the_inputs_and_through_a_catalog(write):
    importing = write("main.ttl", PREFIXES + ":main owl:imports :other .")
    other = write("lib/other.ttl", PREFIXES + ":other a owl:Ontology .")
    with pytest.warns(subsumo.Notice, match="owl:imports names <http://example.org/other>"):
        assert len(read(importing)) == 1
    assert len(read([importing, other])) == 2
    entry = f'<uri name="{EX.other}" uri="lib/other.ttl"/>'
    write("catalog-v001.xml", f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entry}</catalog>')
    assert len(read(importing)) == len(read(importing.parent)) == 2


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # nturl2path's
@pytest.mark.parametrize(
    ("uri", "expected"),
    [
        ("file:/C:/My%20Files/a.owl", r"C:\My Files\a.owl"),
        ("file://localhost/C:/a.owl", r"C:\a.owl"),
        ("file://server/share/a.owl", r"\\server\share\a.owl"),
    ],
)
def test_a_catalog_names_files_as_windows_does(write, monkeypatch, uri, expected):
    catalog, imports = write("catalog.xml", f'<catalog><uri name="urn:a" uri="{uri}"/></catalog>'), Imports()
    with monkeypatch.context() as patch:
        patch.setattr("urllib.request.url2pathname", pytest.importorskip("nturl2path").url2pathname)
        patch.setattr("sys.platform", "win32")
        imports.read_catalog(catalog)
    assert str(imports._catalog["urn:a"]) == expected


@contextmanager
def loopback_server(body):
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            if self.path == "/moved":
                self.send_response(303)
                self.send_header("Location", "/new/data")
                self.end_headers()
                return
            self.send_response(200)
            self.end_headers()
            self.wfile.write(body.encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/data", requests
        finally:
            server.shutdown()


@quiet
def test_only_a_url_that_the_user_names_is_fetched(write):
    with loopback_server(NT) as (url, requests):
        kb = subsumo.KnowledgeBase(turtle(f":o owl:imports <{url}> ."))
        assert len(list(kb.query(f"SELECT * FROM <{url}> {{ ?s ?p ?o }}"))) == 1
        with pytest.raises(subsumo.InputError, match="SERVICE"):
            kb.query(f"SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} }}")
        with pytest.raises(subsumo.InputError, match="never fetched"):
            read(write("a.jsonld", json.dumps({"@context": url, "@id": "urn:a"})))
        assert requests == []
        assert read(url) == TRIPLES


def test_relative_iris_follow_a_redirect():
    with loopback_server("<a> <#p> <> .") as (url, _):
        root = url.removesuffix("/data")
        expected = (f"<{root}/new/a>", f"<{root}/new/data#p>", f"<{root}/new/data>")
        assert read(f"{root}/moved") == {expected}
        assert cli("saturate", "-d", f"{root}/moved", "-f", "nt").stdout == " ".join(expected) + " .\n"
        assert len(read([turtle(f":o owl:imports <{root}/moved>, <{root}/new/data> ."), f"{root}/moved"])) == 3


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # rdflib's own
def test_an_rdflib_dataset_is_merged():
    dataset = rdflib.Dataset()
    dataset.parse(data=DOCUMENTS["trig"], format="trig")  # Before rdflib 7.3 this returns only the default graph.
    assert read(dataset) == TRIPLES


def test_an_empty_xml_language_cancels_the_inherited_one(write):
    text = f"""<rdf:RDF xmlns:rdf="{rdflib.RDF}" xmlns="{EX}" xml:lang="en">
      <rdf:Description rdf:about="{EX}a"><p xml:lang="">none</p><p>inherited</p></rdf:Description></rdf:RDF>"""
    assert {object_ for _, _, object_ in read(write("a.rdf", text))} == {'"none"', '"inherited"@en'}


@pytest.mark.filterwarnings("error")
def test_odd_literals_reach_rdflib_unchanged_and_in_silence(write, caplog):
    odd = '"x"^^xsd:integer, "-0044-03-15"^^xsd:date, "yes"^^xsd:boolean, " a  b"^^xsd:token, "a b"^^xsd:token'
    path = write("odd.ttl", f"{PREFIXES} :a :p {odd} .")
    assert set(spelled(subsumo.KnowledgeBase(path).saturate())) == read(path)
    assert not caplog.records
    rdflib.Literal("x", datatype=rdflib.XSD.integer)
    assert caplog.records, "the user's own use of rdflib still logs"
