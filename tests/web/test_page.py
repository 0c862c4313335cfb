"""The page of `subsumo serve`, in Chromium."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

import pytest
from playwright.sync_api import Error as BrowserError
from playwright.sync_api import expect

from tests.support import MUSEUM
from tests.support.pages import card, downloaded, facet, follow, opened, search, settled, tool, use
from tests.support.serving import serving


def ex(name):
    return f"<http://example.org/museum/{name}>"


MARKUP = "<img src=x onerror=alert(1)><b>Camille</b>"
EXTRA = f"""@prefix : <http://example.org/museum/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
:Claudel rdfs:label "{MARKUP}" .
:Rodin a :Sculptor ; :P7 :Q8 .
:P7 rdfs:label "{MARKUP} property" . :Q8 a :Q9 ; rdfs:label "{MARKUP} value" . :Q9 rdfs:label "{MARKUP} class" .
:Q9 rdfs:subClassOf :Q10 ; owl:disjointWith :Q11 . :Q8 a :Q11 . :Q10 rdfs:label "{MARKUP} above" .
:createdBy owl:inverseOf :creates .
:Cubist rdfs:subClassOf [ owl:onProperty :bornIn ; owl:someValuesFrom :City ] ; owl:disjointWith :City .
"""


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    extra = tmp_path_factory.mktemp("page") / "extra.ttl"
    extra.write_text(EXTRA)
    with serving("-d", MUSEUM / "data.ttl", "-o", MUSEUM / "ontology.ttl", "-d", extra) as address:
        yield address


@pytest.fixture
def page(browser, url):
    with opened(browser, url) as page:
        yield page


def view(page, name, **parameters):
    page.goto(f"{page.url.partition('#')[0]}#/{name}?{urlencode(parameters, doseq=True)}")


def to_sculptors(page):
    page.get_by_role("link", name="Explore", exact=True).click()
    follow(card(page, "Broadest questions"), "Artist")
    follow(card(page, "Narrower questions"), "Sculptor")
    expect(page.locator("h1")).to_have_text("Sculptor")


def test_exploring_with_links_and_the_back_button(page):
    to_sculptors(page)
    expect(page.locator(".title .count")).to_have_text("4 answers")
    expect(card(page, "Answers")).to_contain_text("Auguste Rodin")
    page.get_by_text("All that these answers share").click()
    expect(page.locator("details pre")).to_contain_text(":sculpts")
    address = page.url
    page.go_back()
    expect(page.locator("h1")).to_have_text("Artist")
    expect(card(page, "Narrower questions").get_by_role("link", name="Sculptor 4", exact=True)).to_be_visible()
    page.goto("about:blank")
    page.goto(address)
    follow(page.locator(".drawing"), "Artist")
    expect(page.locator(".title .count")).to_have_text("8 answers")
    page.get_by_role("link", name="Run this query").click()
    expect(card(page, "8 rows")).to_be_visible()


def test_markup_stays_text_in_every_view(page):
    def shows(text, place="main"):
        expect(page.locator(place)).to_contain_text(text)
        settled(page)
        expect(page.locator("main img, main b:text('Camille'), #chosen img")).to_have_count(0)

    shows(f"{MARKUP} class")
    shows(f"{MARKUP} property")
    search(page, MARKUP)
    shows(f"{MARKUP} value")
    view(page, "resource", term=ex("Q8"))
    shows(f"← {MARKUP} property")
    card(page, "Facts").get_by_role("button", name="inferred").first.click()
    shows(f":Q10 “{MARKUP} above”")
    view(page, "resource", term=ex("Rodin"))
    shows(MARKUP, ".card:has(h2:text('Similar'))")
    to_sculptors(page)
    follow(facet(page, f"{MARKUP} property"), f"{MARKUP} value")
    shows(f"{MARKUP} property: {MARKUP} value", ".chips")
    page.go_back()
    page.get_by_label(f"Wanted: {MARKUP}", exact=True).check()
    shows(MARKUP, "#chosen")
    use(page, "Run", f"SELECT ?name {{ :Claudel rdfs:label ?name }} # {MARKUP}")
    shows(MARKUP, "table")
    shows(MARKUP, ".editor pre")
    page.locator("textarea").fill("ASK { ?x :P")
    shows(f"{MARKUP} property", ".offers")
    page.locator("textarea").fill(f'ASK "{MARKUP}"')
    shows("<img src", ".remark")


def test_search_finds_classes_properties_and_resources(page):
    for words, sort, found in [
        ("sculpts", "Properties", ":sculpts"),
        ("born in", "Properties", ":bornIn"),
        ("musee orsay", "Resources", "Musée d'Orsay"),
        ("coquelicots", "Resources", "Poppies"),
        (":Gris", "Resources", "Juan Gris"),
        ("artwork", "Classes", "12 members"),
    ]:
        search(page, words)
        expect(card(page, sort).locator("li").first).to_contain_text(found)
    page.get_by_role("link", name="12 members").click()
    expect(page.locator("h1")).to_have_text("Artwork")
    page.goto(page.url + "&answers=5")
    expect(page.locator(".answer")).to_have_count(5)
    page.get_by_role("button", name="Show more answers").click()
    expect(page.locator(".answer")).to_have_count(12)
    search(page, "no such thing")
    expect(page.locator("main")).to_contain_text("Nothing has that")


def test_the_overview_and_a_resource_tell_of_contradictions(page):
    page.get_by_text("Contradictions: 1").click()
    page.get_by_text("Because of").click()
    expect(card(page, "Health")).to_contain_text(":Q9 owl:disjointWith :Q11")
    card(page, "Health").get_by_role("link", name=":Q8").first.click()
    expect(page.locator(".notice")).to_contain_text("which are disjoint")
    view(page, "resource", term=ex("Rodin"))
    settled(page)
    expect(page.locator(".notice")).to_have_count(0)
    page.get_by_role("link", name="Explore", exact=True).click()
    expect(page.locator(".notice")).to_contain_text("contradict the ontology")


def test_the_class_tree_opens_and_closes(page):
    cubists = page.get_by_role("link", name="Explore the 2 members of Cubist")
    expect(cubists).to_be_visible()
    page.get_by_role("button", name="Subclasses of Painter").click()
    expect(cubists).to_have_count(0)
    page.get_by_role("button", name="Subclasses of Painter").click()
    cubists.click()
    expect(card(page, "Broader questions")).to_contain_text("Painter")


def test_a_resource_has_facts_both_ways_and_says_what_an_anonymous_class_is(page):
    view(page, "resource", term=ex("Paris"))
    expect(card(page, "What leads here")).to_contain_text("← bornIn")
    card(page, "What leads here").get_by_role("link", name="Claude Monet").click()
    expect(page).to_have_title("Claude Monet · Subsumo")
    use(page, "Run", "SELECT ?t { :Gris a ?t }")
    page.get_by_role("link", name="bornIn some City").click()
    expect(card(page, "What leads here")).to_contain_text("Juan Gris")
    view(page, "resource", term=ex("Artwork"))
    members = card(page, "What leads here").locator(".facts > li").first
    expect(members.locator(".fact")).to_have_count(8)
    members.get_by_role("button", name="Show more values").click()
    expect(members.locator(".fact")).to_have_count(12)
    view(page, "resource", term=ex("Nobody"))
    expect(page.locator("main")).to_contain_text("says nothing about this")


def test_narrowing_by_a_range_and_by_a_value(page):
    view(page, "explore", **{"class": ex("Artwork")})
    years = facet(page, "year")
    expect(years.get_by_label("From")).to_have_value("1872")
    years.get_by_label("From").fill("1900")
    years.get_by_label("to", exact=True).fill("1930.5")
    years.get_by_role("button", name="Narrow").click()
    expect(page.locator(".title .count")).to_have_text("5 answers")
    follow(facet(page, "← creates"), "Pablo Picasso")
    expect(page.locator(".chips li")).to_have_text(["year: from 1900 to 1930.5×", "← creates: Pablo Picasso×"])
    expect(page.locator(".answer")).to_contain_text(["Gertrude Stein"])
    page.get_by_role("link", name="Remove year").click()
    expect(page.locator(".title .count")).to_have_text("3 answers")
    years = facet(page, "year")
    years.get_by_label("From").fill("1900) } #")
    years.get_by_role("button", name="Narrow").click()
    expect(page.get_by_role("alert")).to_contain_text("is no number")


def test_results_sort_and_download(page):
    use(page, "Run", "SELECT ?work ?year { ?work a :Sculpture ; :year ?year }")
    page.get_by_title("Sort by year").click()
    expect(page.locator("td[data-variable=year]")).to_have_text(["1881", "1902", "1904", "1950"])
    page.get_by_title("Sort by year").click()
    expect(page.locator("td[data-variable=year]").first).to_have_text("1950")
    page.get_by_role("button", name="inferred").first.click()
    expect(page.locator(".proof")).to_contain_text(":SheGoat a :Sculpture")
    page.get_by_title("Sort by work").click()
    expect(page.locator("td a.iri-name")).to_contain_text(["Little Dancer", "She-Goat", "The Mature", "The Thinker"])
    assert len(json.loads(downloaded(card(page, "4 rows"), "JSON"))["results"]["bindings"]) == 4
    use(page, "Run", "CONSTRUCT WHERE { :Kahlo :creates ?work }")
    assert ":creates :CroppedHair" in downloaded(card(page, "1 triple"), "Turtle")


def test_sorting_sees_the_rows_that_are_not_shown(page):
    digits = " ".join(f"VALUES ?{name} {{ 0 1 2 3 4 5 6 7 8 9 }}" for name in "abc")
    use(page, "Run", f"SELECT (100 * ?a + 10 * ?b + ?c AS ?n) {{ {digits} }}")
    page.get_by_title("Sort by n").click()
    expect(page.locator("th[aria-sort=ascending]")).to_be_visible()
    page.get_by_title("Sort by n").click()
    expect(page.locator("td[data-variable=n]").first).to_have_text("999")


def test_the_editor_colours_completes_and_marks_faults(page):
    tool(page, "Run")
    area = page.get_by_label("Query", exact=True)
    area.fill("")
    area.press_sequentially("SELECT ?who { ?w")
    expect(page.get_by_role("option")).to_have_text(["?who"])
    area.press("Tab")
    area.press_sequentially("a sculpt")
    expect(page.get_by_role("option").locator("code")).to_have_text([":Sculptor", ":Sculpture"])
    area.press("ArrowDown")
    area.press("Enter")
    area.press_sequentially("; :born")
    page.get_by_role("option").click()
    expect(area).to_have_value("SELECT ?who { ?who a :Sculptor ; :bornIn ")
    expect(page.locator(".editor .token-variable")).to_have_text(["?who", "?who"])
    area.press_sequentially("} LIMIT 1")
    expect(page.locator(".editor .faulty")).to_have_text("}")
    expect(page.locator(".remark")).to_contain_text("expected")
    area.fill('ASK { ?x a :Sculpter ; rdfs:label "😀😀" ?oops }')
    expect(page.locator(".editor .faulty")).to_have_text("?oops")
    area.fill("ASK { ?x a :Sculpter }")
    expect(page.locator(".editor .absent")).to_have_text(":Sculpter")
    expect(page.locator(".remark")).to_have_text(":Sculpter does not occur in the data. Did you mean :Sculptor?")
    area.fill(f"PREFIX : <urn:other:> PREFIX m: {ex('')} ASK {{ ?x a cubi")
    expect(page.get_by_role("option").locator("code")).to_have_text(["m:Cubist"])


def test_ticked_answers_are_learned_from(page):
    use(page, "Run", "SELECT ?who { ?who a :Artist }")
    for side, name in (
        ("Wanted", "Claude Monet"),
        ("Wanted", "Juan Gris"),
        ("Wanted", "Edgar Degas"),
        ("Unwanted", "Juan Gris"),
    ):
        page.get_by_label(f"{side}: {name}", exact=True).check()
    expect(page.locator("#chosen")).to_contain_text("2 wanted: Claude Monet, Edgar Degas1 unwanted: Juan Gris")
    page.get_by_role("link", name="Learn a query").click()
    expect(card(page, "Learned query")).to_contain_text("2 of the 2 wanted resources, and none of the 1 unwanted")
    expect(page.get_by_label("Wanted: Claude Monet", exact=True)).to_be_checked()
    page.get_by_role("button", name="Clear").click()
    expect(page.get_by_label("Wanted: Claude Monet", exact=True)).not_to_be_checked()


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
    expect(page.locator(".proof")).to_contain_text(":Claudel :sculpts :MatureAge stated")
    mark.click()
    expect(page.locator(".proof")).to_have_count(0)
    use(page, "Run", f'ASK {{ ?who a :Artist ; rdfs:label "{MARKUP}" }}')
    page.get_by_role("button", name="inferred").click()
    expect(page.locator(".proof")).to_contain_text(MARKUP)


def test_a_mark_opens_a_proof_only_where_there_is_one(page):
    use(page, "Run", "DESCRIBE :Kahlo")
    page.locator("tr.added").filter(has_text=":Painter").get_by_role("button", name="inferred").click()
    expect(page.locator(".proof")).to_contain_text(":Kahlo :paints :CroppedHair stated")
    use(page, "Run", "SELECT (COUNT(*) AS ?n) { ?x a :Artist }")
    expect(page.locator("span.derived")).to_have_count(1)
    expect(page.locator("button.derived")).to_have_count(0)


def test_mistakes_are_explained(page, url):
    use(page, "Run", "SELECT ?x { ?x")
    expect(page.get_by_role("alert")).to_contain_text("Line 1, column 15: ")
    expect(page.locator(".editor .faulty")).to_have_text("?x")
    use(page, "Compare", "ASK { ?x ?p ?y }", "ASK {\n ?x ?p }")
    expect(page.locator(".editor").nth(1).locator(".faulty")).to_have_text("}")
    for name, *texts in [
        ("Run", "ASK { SERVICE <urn:s> { ?s ?p ?o } }"),
        ("Run", "SELECT X FROM Cubist{X}"),
        ("Compare", "ASK { ?x ?p ?y FILTER(<urn:f>(?y)) }", "ASK { ?x ?p ?y }"),
        ("Minimize", "SELECT ?x { ?x a :Artist ; :paints ?y, ?z }"),
        ("Run", "INSERT DATA { :a :b :c }"),
        ("In common", ":Monet"),
        ("Learn", ":Nobody", ""),
    ]:
        use(page, name, *texts)
        expect(page.locator(".failure, .notice").first).to_be_visible()
        settled(page)
    use(page, "Run", "SELECT ?x { ?x a :Sculpter }")
    expect(page.locator(".notice").last).to_contain_text("Sculptor")
    page.goto(url + "#/explore?id=99999")
    expect(page.get_by_role("alert")).to_contain_text("There is no node")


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
    page.get_by_label("Wanted: Edgar Degas", exact=True).check()
    page.get_by_label("Wanted: Auguste Rodin", exact=True).check()
    page.get_by_role("link", name="What do they share?").click()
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
