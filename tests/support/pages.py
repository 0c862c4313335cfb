"""Using the page of `subsumo serve` in a browser."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect

COMMAND_LINE = re.compile(r"(?<!\S)(--[a-z]+|-[rdo] )|`|subsumo [a-z]|<query")


@contextmanager
def opened(browser, url, width=1200):
    """Fails if a script throws, the policy is violated, or anything comes from elsewhere."""
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
    assert "default-src 'none'" in page.goto(url).headers["content-security-policy"]
    yield page
    page.close()
    assert faults == []


def settled(page):
    """Wait until all of the view has come. It must then fit the width, and speak of no command line."""
    expect(page.locator("main > *").first).to_be_attached()
    expect(page.locator("[aria-busy]")).to_have_count(0)
    assert page.locator("html").evaluate("html => html.scrollWidth") <= page.viewport_size["width"]
    assert not COMMAND_LINE.search(page.locator("main").inner_text())


def card(page, title):
    return page.locator(".card").filter(has=page.get_by_role("heading", name=title))


def follow(place, text):
    place.get_by_role("link").filter(has=place.page.get_by_text(text, exact=True)).click()


def search(page, words):
    page.get_by_role("searchbox", name="Search").fill(words)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text(words)


def facet(page, name):
    """Open the values of a property, and return them."""
    summary = page.locator("summary").filter(has=page.get_by_text(name, exact=True))
    (found := page.locator(".facets > li").filter(has=summary)).locator("summary").click()
    return found


def tool(page, name):
    page.get_by_role("link", name="Query", exact=True).click()
    page.get_by_role("link", name=name, exact=True).click()
    expect(page).to_have_title(f"{name} · Subsumo")


def use(page, name, *texts):
    tool(page, name)
    for number, text in enumerate(texts):
        page.locator("textarea").nth(number).fill(text)
    page.keyboard.press("Escape")
    page.locator("form.card button.primary").click()


def downloaded(place, format):
    with place.page.expect_download() as download:
        place.get_by_role("button", name=f"Download {format}").click()
    return download.value.path().read_text(encoding="utf-8")
