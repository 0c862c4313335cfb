"""JSON-LD that names its contexts: where they come from, and that they mean what they would mean written out."""

import gzip
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import subsumo
from subsumo.model.terms import plain_text
from tests.support import EX, cli, ex, read

URL = "https://contexts.example"
TERMS = {"e": str(EX), "id": "@id", "p": "e:p", "link": {"@id": "e:q", "@type": "@id"}}
UNUSED = {f"term{number}": {"@id": f"e:term{number}"} for number in range(3000)}
NODE = {"id": "e:a", "p": "x"}
TRIPLE = (ex("a"), ex("p"), '"x"')
LINE = " ".join(TRIPLE) + " .\n"
CATALOG = '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><uri name="{}" uri="{}"/></catalog>'


@pytest.fixture
def save(tmp_path):
    def save(name, value, indent=None):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(value, indent=indent))
        return path

    return save


@pytest.fixture(params=[{}, UNUSED], ids=["small", "large"])
def given(request, save):
    return {URL: save("context.json", {"@context": TERMS | request.param})}


@pytest.fixture
def site():
    """Serves `pages`, each JSON or the headers of an HTML page, and lists the `requests`."""

    class Handler(BaseHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def do_GET(self):
            server.requests.append(self.path)
            page = server.pages[self.path]
            self.send_response(200)
            self.send_header("Content-Type", "text/html" if "Link" in page else "application/ld+json")
            self.send_header("Link", page.get("Link", ""))
            self.end_headers()
            self.wfile.write(b"<html>" if "Link" in page else json.dumps(page).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.pages, server.requests = f"http://127.0.0.1:{server.server_port}", {}, []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    "document",
    [
        {"@context": URL, **NODE},
        {**NODE, "@context": "http://contexts.example/"},
        {"@context": [None, URL, {"own": "e:p"}], "id": "e:a", "own": "x"},
        {"@context": [{"p": "urn:old"}, URL], **NODE},
        {"@context": {"@import": URL, "link": "e:p"}, "id": "e:a", "link": "x"},
        [{"@context": URL, **NODE}, {"@context": URL + "/", **NODE}],
        {"@graph": [{"@context": URL, **NODE}]},
        {"@context": {"own": {"@id": EX.p, "@context": URL}}, "@id": EX.a, "own": {"@value": "x"}},
    ],
)
def test_wherever_a_context_is_named(save, given, document):
    assert read(save("a.jsonld", document), contexts=given) == {TRIPLE}


def test_a_scoped_context_applies_below_its_term(save, given):
    path = save("a.jsonld", {"@context": {"in": {"@id": EX.q, "@context": URL}}, "@id": EX.b, "in": NODE})
    assert read(path, contexts=given) == {TRIPLE, (ex("b"), ex("q"), ex("a"))}


def test_a_large_context_keeps_what_other_contexts_and_escapes_use(save, write):
    save("first.json", {"@context": UNUSED | TERMS | {"stem": {"@id": EX.p, "@prefix": True}}})
    save("second.json", {"@context": {"other": "stem:"}})
    text = '{"@context": ["first.json", "second.json"], "\\u0069d": "e:a", "other": "x"}'
    assert read(write("a.jsonld", text)) == {TRIPLE}


def test_contexts_name_others_relative_to_themselves(save):
    save("sub/first.json", {"@context": ["deeper/second.json", {"@base": "urn:ignored/"}]})
    save("sub/deeper/second.json", {"@context": TERMS})
    path = save("a.jsonld", {"@context": [{"@base": EX}, "sub/first.json"], "id": "a", "p": "x"})
    assert read(path) == {TRIPLE}


def test_a_cycle_is_refused(save):
    save("b.json", {"@context": "c.json"})
    save("c.json", {"@context": [TERMS, "b.json"]})
    with pytest.raises(subsumo.InputError, match=r"includes itself: .*b\.json -> .*c\.json -> .*b\.json"):
        read(save("a.jsonld", {"@context": "b.json", **NODE}))


def test_a_scoped_context_may_name_its_own(save):
    save("c.json", {"@context": TERMS | {"next": {"@id": "e:q", "@context": [None, "c.json"]}}})
    node = NODE
    for number in range(6):
        node = {"id": f"e:n{number}", "next": node}
    triples = read(save("a.jsonld", {"@context": "c.json", **node}))
    assert (len(triples), TRIPLE in triples) == (7, True)


@pytest.mark.parametrize("named", [URL, "https://unknown.example", [URL, {"a": "urn:a"}], {"@import": URL}])
def test_json_literals_stay_as_they_are(save, given, named):
    value = {"@context": named}
    given["urn:typed"] = save("typed.json", {"@context": {"data": {"@id": "e:p", "@type": "@json"}}})
    for entry in ({"p": {"@value": value, "@type": "@json"}}, {"data": value}):
        ((_, _, literal),) = read(save("a.jsonld", {"@context": [URL, "urn:typed"], **entry}), contexts=given)
        assert json.loads(plain_text(literal)) == value


def test_named_graphs_are_kept(save, given):
    path = save("a.jsonld", {"@context": URL, "id": "e:g", "@graph": [NODE]})
    kb = subsumo.KnowledgeBase(path, contexts=given)
    assert list(kb.query("SELECT ?g { GRAPH ?g { ?s e:p 'x' } }")) == [(EX.g,)]


def test_the_refusal_names_the_url_the_place_and_the_options(save, site):
    path = save("a.jsonld", {"urn:p": {"@context": site.url, **NODE}}, indent=1)
    done = cli("saturate", "-d", path)
    assert (done.exit_code, site.requests) == (2, [])
    for part in (f"{path}:3:15", f"--context {site.url}=FILE", f"with --context {site.url};", "catalog"):
        assert part in done.stderr


def test_a_fault_keeps_its_column(write, given):
    places = []
    for context in (json.dumps(URL), "{}".ljust(len(URL) + 2)):
        with pytest.raises(subsumo.InputError) as caught:
            read(write("a.jsonld", f'\n{{"@context": {context}, "urn:p": ?}}'), contexts=given)
        places.append(caught.value.position)
    assert places[0] == places[1]
    assert places[0].line == 2


@pytest.mark.parametrize(("text", "says"), [('{\n"@context": ?', "c.json:2:13"), ('{"p": "urn:p"}', "no key")])
def test_a_broken_context_is_named(write, text, says):
    write("c.json", text)
    with pytest.raises(subsumo.InputError, match=says):
        read(write("a.jsonld", '{"@context": "c.json"}'))


def test_a_context_is_read_as_any_file(save, write):
    write("c.json", gzip.compress(json.dumps({"@context": TERMS}).encode("utf-16")))
    assert read(save("a.jsonld", {"@context": "c.json", **NODE})) == {TRIPLE}


def test_a_catalog_supplies_it(save, write, tmp_path):
    save("terms.context", {"@context": TERMS})
    write("catalog-v001.xml", CATALOG.format(URL + "/", "terms.context"))
    assert read(save("a.jsonld", {"@context": URL, **NODE})) == {TRIPLE}
    (tmp_path / "a.jsonld").unlink()
    save("a/b.jsonld", {"@context": URL, **NODE})
    assert read(tmp_path) == {TRIPLE}


def test_it_is_fetched_once_by_the_link_header(save, site):
    link = '</style>; rel=stylesheet, </c.json>; rel="alternate"; type="application/ld+json"'
    site.pages = {"/": {"Link": link}, "/c.json": {"@context": TERMS}}
    a, b = (save(name, {"@context": site.url + end, **NODE}) for name, end in (("a.json", ""), ("b.json", "/")))
    assert cli("entails", a, b, "--context", site.url).stdout == "entailed\n"
    assert site.requests == ["/", "/c.json"]


def test_a_fetched_context_permits_no_other(save, site):
    site.pages = {"/a": {"@context": "b"}, "/b": {"@context": TERMS}}
    path = save("a.jsonld", {"@context": f"{site.url}/a", **NODE})
    with pytest.raises(subsumo.InputError, match=f"{site.url}/b is remote"):
        read(path, contexts=[f"{site.url}/a"])
    assert site.requests == ["/a"]
    assert read(path, contexts={f"{site.url}/a": None, f"{site.url}/b": None}) == {TRIPLE}


def test_a_download_reads_no_local_file(save, site):
    local = save("c.json", {"@context": TERMS}).as_uri()
    link = f'<{local}>; rel="alternate"; type="application/ld+json"'
    site.pages = {"/names": {"@context": local, **NODE}, "/links": {"Link": link}}
    with pytest.raises(subsumo.InputError, match="only a local file"):
        read(f"{site.url}/names")
    for url, says in ((f"{site.url}/names", "only a local file"), (f"{site.url}/links", "no http")):
        with pytest.raises(subsumo.InputError, match=says):
            read(save("a.jsonld", {"@context": url, **NODE}), contexts=[url])


def test_urls_and_files_may_have_an_equals_sign(save, site):
    site.pages = {"/c?v=1": {"@context": TERMS}}
    url, file = f"{site.url}/c?v=1", save("x=y.json", {"@context": TERMS})
    arguments = ("saturate", "-f", "nt", "-d", save("a.jsonld", {"@context": url, **NODE}), "--context")
    assert cli(*arguments, f"{url}={file}").stdout == LINE
    assert "no such file" in cli(*arguments, f"{url}=mistyped.json").stderr
    assert site.requests == []
    assert cli(*arguments, url).stdout == LINE


def test_python_takes_contexts_wherever_it_reads(save, given):
    path = save("a.jsonld", {"@context": URL, **NODE})
    kb = subsumo.KnowledgeBase(contexts=given)
    assert (kb.add(path), kb.remove(path), kb.update(f"LOAD <{path.as_uri()}>").added) == (1, 1, 1)
    assert subsumo.entails(path, path, subsumo.Ontology(path, contexts=given), contexts=given)
    assert len(subsumo.generalize_graphs([path, path], contexts=given)) == 1
    subsumo.generalize_graphs([[], []], ontology=path, contexts=given)
    with pytest.raises(subsumo.InputError, match="is remote"):  # That ontology must not have been remembered.
        subsumo.generalize_graphs([[], []], ontology=path)


def test_commands_take_contexts(save, given, tmp_path):
    path, ask = save("a.jsonld", {"@context": URL, **NODE}), "SELECT ?s { ?s <http://example.org/p> ?o }"
    for arguments in (
        ("query", ask, "-d", path),
        ("saturate", ask, "-o", path),
        ("minimize", ask, "-o", path),
        ("generalize", path, path),
        ("load", path, "--store", tmp_path / "a.duckdb"),
        ("update", f"LOAD <{path.as_uri()}>", "--store", tmp_path / "b.duckdb"),
    ):
        assert cli(*arguments, "--context", f"{URL}={given[URL]}").exit_code == 0
        assert cli(*arguments).exit_code == 2


@pytest.mark.parametrize("contexts", [3, {URL: 3}, ["context.json"], {URL: "absent.json"}])
def test_faulty_contexts_are_refused_at_once(contexts):
    with pytest.raises(subsumo.InputError, match="context"):
        subsumo.KnowledgeBase(contexts=contexts)


def test_a_large_context_is_not_paid_for_by_each_node(save):
    contexts = {URL: save("c.json", {"@context": TERMS | UNUSED})}
    path = save("a.jsonld", [{"@context": URL, "id": f"e:{number}", "p": "x" * 200} for number in range(5000)])
    start = time.process_time()
    assert len(read(path, contexts=contexts)) == 5000
    assert time.process_time() - start < 10  # a minute with all the terms
