"""What a new user does with three data sets, on a desktop and on a phone.

SUBSUMO_SCREENSHOTS names a folder for a picture of each step.
"""

import csv
import os
from pathlib import Path

from playwright.sync_api import expect

import subsumo
from tests.support import MUSEUM, quiet
from tests.support.pages import card, downloaded, facet, follow, opened, search, settled, tool
from tests.support.serving import serving
from tests.support.suites import suite

pytestmark = quiet
WIDTHS = {"desktop": 1200, "phone": 360}
DEPARTMENT = "www.Department0.University0.edu"


def look(page, name):
    settled(page)
    if folder := os.environ.get("SUBSUMO_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}-{page.viewport_size['width']}.png", full_page=True)


def try_each_example(page):
    results = {
        "Run": "rows",
        "Compare": "The first is within the second",
        "Minimize": "Dropped",
        "Generalize": "Least general",
        "In common": "They share",
        "Learn": "Learned query",
    }
    for name, result in results.items():
        tool(page, name)
        page.locator("form.card button.primary").click()
        expect(card(page, result).first).to_be_visible()
        expect(card(page, "No rows")).to_have_count(0)
        settled(page)


def test_finding_picasso_and_why_he_is_an_artist(browser):
    with serving("-d", MUSEUM) as url:
        for width in WIDTHS.values():
            with opened(browser, url, width) as page:
                search(page, "picasso")
                look(page, "museum-search")
                card(page, "Resources").get_by_role("link", name="Pablo Picasso").click()
                artist = card(page, "Facts").locator(".fact").filter(has_text=":Artist")
                artist.get_by_role("button", name="inferred").click()
                expect(page.locator(".proof summary").first).to_contain_text(":Picasso a :Artist")
                expect(page.locator(".proof")).to_contain_text(":bornIn rdfs:domain :Artist stated")
                expect(card(page, "Similar").locator("li").first).to_contain_text("Juan Gris")
                look(page, "museum-picasso")
                page.locator(".proof").get_by_role("link", name=":Malaga").click()
                expect(page.locator("h1")).to_have_text("Malaga")
                try_each_example(page)


def test_from_the_first_page_to_the_professors_of_a_department(browser):
    lubm = suite("lubm")
    with serving("-d", lubm / "data", "-o", lubm / "ontology" / "univ-bench.owl") as url:
        for width in WIDTHS.values():
            with opened(browser, url, width) as page:
                expect(card(page, "Health")).to_contain_text("No contradiction")
                look(page, "lubm-overview")
                page.get_by_role("link", name="Explore the 447 members of professor").click()
                departments = facet(page, "Works For")
                departments.get_by_role("searchbox").fill("department0")
                expect(departments.locator(".nodes li")).to_have_count(1)
                look(page, "lubm-professors")
                follow(departments, DEPARTMENT)
                expect(page.locator(".title .count")).to_have_text("34 answers")  # as published for LUBM's query 4
                look(page, "lubm-department")
                rows = downloaded(card(page, "Answers"), "CSV").split()[1:]
                assert len(rows) == 34 and all(DEPARTMENT in row and "Professor" in row for row in rows)
        with opened(browser, url) as page:
            for words, sort in (("worksFor", "Properties"), ("works for", "Properties"), ("Faculty", "Classes")):
                search(page, words)
                expect(card(page, sort).locator("li").first).to_contain_text("540")
            try_each_example(page)


def test_learning_a_query_from_ticked_films(browser):
    data, ontology = suite("dbpedia") / "esbm", suite("dbpedia") / "dbpedia_2016-10.owl"
    wanted, unwanted = ["Kaalpurush", "Simon (2004 film)", "King of the Mountain (film)"], ["Sting Me", "392 (album)"]
    kb = subsumo.KnowledgeBase(data, ontology)
    with serving("-d", data, "-o", ontology) as url:
        for width in WIDTHS.values():
            with opened(browser, url, width) as page:
                expect(card(page, "Health")).to_contain_text("contradict the ontology")
                look(page, "dbpedia-overview")
                search(page, "film")
                card(page, "Classes").locator("li").filter(has_text=":Film").first.locator(".count").click()
                expect(page.locator(".notice")).to_contain_text("contradict the ontology")
                page.get_by_role("button", name="Show more answers").click()
                song = page.locator(".answer").filter(has_text="Sting Me")
                song.get_by_role("button", name="inferred").click()
                expect(page.locator(".proof")).to_contain_text("rdfs:domain :Film")
                for side, names in (("Wanted", wanted), ("Unwanted", unwanted)):
                    for name in names:
                        page.get_by_role("checkbox", name=f"{side}: {name}", exact=True).check()
                look(page, "dbpedia-films")
                page.get_by_role("link", name="Learn a query").click()
                expect(card(page, "Learned query")).to_contain_text("3 of the 3 wanted resources, and none of the 2")
                look(page, "dbpedia-learned")
                _, *rows = csv.reader(downloaded(card(page, "rows"), "CSV").splitlines())
                query = card(page, "Learned query").locator("pre").inner_text()
                assert {iri for (iri,) in rows} == {str(iri) for (iri,) in kb.query(query)}
                assert ["http://dbpedia.org/resource/Kaalpurush"] in rows
        with opened(browser, url) as page:
            try_each_example(page)
