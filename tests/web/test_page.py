"""The page of `subsumo serve`, in Chromium."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import Error as BrowserError
from playwright.sync_api import expect, sync_playwright

from tests.support import MUSEUM
from tests.support.serving import serving

MARKUP = "<img src=x onerror=alert(1)><b>Camille</b>"
EXTRA = f"""@prefix : <http://example.org/museum/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
:Claudel rdfs:label "{MARKUP}" .
:Rodin a :Sculptor .
:createdBy owl:inverseOf :creates .
:Cubist rdfs:subClassOf [ owl:onProperty :bornIn ; owl:someValuesFrom :City ] ; owl:disjointWith :City .
"""


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the page's tests need chromium on PATH")
    with sync_playwright() as playwright:
        expect.set_options(timeout=30_000)
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    extra = tmp_path_factory.mktemp("page") / "extra.ttl"
    extra.write_text(EXTRA)
    with serving("-d", MUSEUM / "data.ttl", "-o", MUSEUM / "ontology.ttl", "-d", extra) as address:
        yield address


@pytest.fixture
def page(browser, url):
    """Fails the test if a script throws, the policy is violated, or anything comes from elsewhere."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
    assert "default-src 'none'" in page.goto(url).headers["content-security-policy"]
    yield page
    page.close()
    assert faults == []


def card(page, title):
    return page.locator(".card").filter(has=page.get_by_role("heading", name=title))


def follow(place, text):
    place.get_by_role("link").filter(has=place.page.get_by_text(text, exact=True)).click()


def use(page, tool, *texts):
    page.get_by_role("link", name="Query", exact=True).click()
    page.get_by_role("link", name=tool, exact=True).click()
    expect(page).to_have_title(f"{tool} · Subsumo")
    for number, text in enumerate(texts):
        page.locator("textarea").nth(number).fill(text)
    page.locator("form.card button").click()


def to_sculptors(page):
    follow(card(page, "Broadest questions"), "Artist")
    follow(card(page, "Narrow it"), "Sculptor")
    expect(page.locator("h1")).to_have_text("Sculptor")


def test_exploring_with_links_and_the_back_button(page):
    to_sculptors(page)
    expect(page.locator(".count")).to_have_text("4 answers")
    expect(card(page, "Answers")).to_contain_text("Auguste Rodin")
    page.get_by_text("All that these answers share").click()
    expect(page.locator("details pre")).to_contain_text(":sculpts")
    address = page.url
    page.go_back()
    expect(page.locator("h1")).to_have_text("Artist")
    expect(card(page, "Narrow it").get_by_role("link", name="Sculptor 4", exact=True)).to_be_visible()
    page.goto("about:blank")
    page.goto(address)
    follow(page.locator(".drawing"), "Artist")
    expect(page.locator(".count")).to_have_text("8 answers")
    page.get_by_role("link", name="Run this query").click()
    expect(card(page, "8 rows")).to_be_visible()


def test_markup_in_labels_and_searches_stays_text(page):
    to_sculptors(page)
    page.get_by_label(MARKUP).check()
    expect(page.locator("#chosen")).to_contain_text(MARKUP)
    use(page, "Run", "SELECT ?name { :Claudel rdfs:label ?name }")
    expect(page.locator("table")).to_contain_text(MARKUP)
    expect(page.locator("main img, #chosen img")).to_have_count(0)
    page.get_by_role("searchbox").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text(MARKUP)


def test_search_and_longer_lists(page):
    page.get_by_role("searchbox").fill("artwork")
    page.keyboard.press("Enter")
    page.locator(".nodes a").first.click()
    expect(page.locator("h1")).to_have_text("Artwork")
    page.goto(page.url + "&answers=5")
    expect(page.locator(".answers li")).to_have_count(5)
    page.get_by_role("button", name="Show more answers").click()
    expect(page.locator(".answers li")).to_have_count(12)


def test_the_rows_that_reasoning_added_are_marked(page):
    use(page, "Run", "SELECT ?who { ?who a :Sculptor }")
    expect(page.locator("tr.added")).to_have_count(3)
    expect(page.locator("tr.stated")).to_contain_text("Auguste Rodin")
    # Rodin's row is stated, though without reasoning there is no fourth row.
    use(page, "Run", "SELECT ?who { ?who a :Sculptor } ORDER BY ?who OFFSET 3")
    expect(card(page, "1 row")).to_contain_text("added none")
    use(page, "Run", "CONSTRUCT { [] :about ?who } { ?who a :Sculptor } ORDER BY ?who")
    expect(card(page, "4 triples")).to_contain_text("added 3 of these")
    page.locator("textarea").fill("ASK { :Claudel a :Artist }")
    page.keyboard.press("Control+Enter")
    expect(page.locator(".verdict")).to_have_text("Yes inferred")
    page.go_back()
    expect(card(page, "4 triples")).to_be_visible()


def test_a_derived_answer_opens_its_proof(page):
    use(page, "Run", "SELECT ?who { ?who a :Sculptor ; rdfs:label ?name }")
    mark = page.locator("tr.added").filter(has_text=":Claudel").get_by_role("button", name="inferred")
    mark.click()
    expect(page.locator(".proof summary")).to_have_text(":Claudel a :Sculptor rdfs2")
    expect(page.locator(".proof")).to_contain_text(":Claudel :sculpts :MatureAge asserted")
    mark.click()
    expect(page.locator(".proof")).to_have_count(0)
    use(page, "Run", f'ASK {{ ?who a :Artist ; rdfs:label "{MARKUP}" }}')
    page.get_by_role("button", name="inferred").click()
    expect(page.locator(".proof")).to_contain_text(MARKUP)


def test_mistakes_are_explained(page, url):
    use(page, "Run", "SELECT ?x { ?x")
    expect(page.get_by_role("alert")).to_contain_text("<query>:1:")
    use(page, "Run", "SELECT ?x { ?x a :Sculpter }")
    expect(page.locator(".notice")).to_contain_text("Sculptor")
    page.goto(url + "#/explore?id=99999")
    expect(page.get_by_role("alert")).to_contain_text("there is no node")


def test_the_tools_use_the_ontology(page):
    use(page, "Compare", "SELECT ?x { ?x :paints ?y }", "SELECT ?x { ?y :createdBy ?x }")
    expect(page.locator(".verdict")).to_have_text("The first is narrower")
    expect(card(page, "The second is not within the first")).to_contain_text(":createdBy")
    use(page, "Compare", "SELECT ?x { ?x :bornIn ?y }", "SELECT ?x { ?x a :Cubist }")
    expect(page.locator(".verdict")).to_have_text("The first is broader")
    use(page, "Compare", "SELECT ?x { ?x a :Cubist, :City }", "SELECT ?x { ?x a :Museum }")
    expect(card(page, "The first is within the second")).to_contain_text("can have no answer")
    use(page, "Minimize", "SELECT DISTINCT ?x { ?x a :Artist . ?x :paints ?y }")
    expect(card(page, "Dropped")).to_contain_text(":Artist")
    expect(card(page, "Minimal query")).not_to_contain_text(":Artist")
    use(page, "Generalize", "SELECT ?x { ?x a :Cubist }", "SELECT ?x { ?x a :Impressionist }")
    expect(card(page, "Least general")).to_contain_text(":Painter")


def test_what_chosen_answers_have_in_common_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    to_sculptors(page)
    expect(page.locator(".drawing svg")).to_be_visible()
    assert page.locator("html").evaluate("html => html.scrollWidth") <= 360
    page.get_by_label("Edgar Degas").check()
    page.get_by_label("Auguste Rodin").check()
    page.get_by_role("link", name="What do they have in common?").click()
    expect(card(page, "They share")).to_contain_text(":bornIn :Paris")


def test_a_page_of_an_allowed_origin_can_query(browser, tmp_path):
    ask = """async url => {
        const body = "ASK FROM <urn:g> { :Claudel a :Artist }";
        const reply = await fetch(url, {method: "POST", body, headers: {"Content-Type": "application/sparql-query"}});
        return [(await reply.json()).boolean, reply.headers.get("Subsumo-Notice")];
    }"""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        allowed, other = (f"http://{host}:{site.server_port}" for host in ("127.0.0.1", "localhost"))
        with serving("-d", MUSEUM, "--allow-origin", allowed) as url, browser.new_page() as page:
            page.goto(allowed)
            answer, notice = page.evaluate(ask, url + "sparql")
            assert answer is True and "is ignored" in notice
            page.goto(other)
            with pytest.raises(BrowserError, match="Failed to fetch"):
                page.evaluate(ask, url + "sparql")
        site.shutdown()
