"""All that a release offered is still there. released-surface.txt lists it, and only ever gains lines."""

from pathlib import Path

import httpx

from tests.project.surface import surface
from tests.support import MUSEUM
from tests.support.serving import serving


def test_names_parameters_and_flags():
    released = Path(__file__).with_name("released-surface.txt").read_text().splitlines()
    assert released and sorted(set(released).difference(surface())) == []


def test_routes():
    ask = {"query": "ASK { :Monet a :Artist }"}
    with serving("-d", MUSEUM) as url, httpx.Client(base_url=url.removesuffix("sparql"), trust_env=False) as client:
        assert "<html" in client.get("/").text
        for reply in (client.get("/sparql", params=ask), client.post("/sparql", data=ask)):
            assert reply.json()["boolean"] is True
