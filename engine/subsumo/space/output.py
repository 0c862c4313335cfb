"""A query space as text, JSON, DOT and HTML."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from html import escape
from typing import Any

from subsumo.model.errors import plural
from subsumo.model.graphs import by_key
from subsumo.model.terms import plain_text
from subsumo.space.graph import AnswerSet, SpaceGraph
from subsumo.space.report import Report
from subsumo.syntax.dot import quoted

FORMATS = ("text", "json", "dot", "html")
_SHOWN = 12  # lines of a section, in text
_SAMPLE = 5
_STYLE = """body{font:16px/1.5 system-ui,sans-serif;max-width:56rem;margin:2rem auto;padding:0 1rem;color:#1c2430}
a{color:#1552a0}pre{background:#f3f5f8;padding:.75rem;overflow:auto}li{overflow-wrap:anywhere}
.node{display:none}.node:target{display:block}.node:target~#overview{display:none}.count{color:#5b6675}"""


def write_space(space: SpaceGraph, syntax: str) -> Iterator[bytes]:
    return map(str.encode, {"text": _text, "json": _json, "dot": _dot, "html": _html}[syntax](space))


def describe(node: AnswerSet) -> dict[str, Any]:
    rows = [[term and plain_text(term) for term in row] for row in node.rows(_SAMPLE)]
    sample = [row[0] if len(row) == 1 else row for row in rows]
    return {"id": node.id, "count": node.count, "text": node.text, "label": node.label, "sample": sample}


def listed(nodes: Iterable[AnswerSet]) -> Iterator[str]:
    return (f"{node.count:>9,}  {node.text}  [{node.id}]" for node in nodes)


def _size(space: SpaceGraph) -> str:
    return f"{plural(len(space.children), 'answer set')}, {plural(len(space.edges), 'edge')}"


def _sections(report: Report | None) -> Iterator[tuple[str, Sequence[str]]]:
    if report is None:
        return
    coverage = []
    for entry in report.coverage:
        partial = [f"{name} {min(max(share, 0.01), 0.99):.0%}" for name, share in entry.properties.items() if share < 1]
        coverage.append(
            f"{entry.members:>9,}  {entry.name}" + (f"; only some have {', '.join(partial[:6])}" if partial else "")
        )
    yield "Coverage by class", coverage
    yield "Classes without members", [", ".join(report.empty_classes)] if report.empty_classes else []
    yield "Unbalanced areas", report.unbalanced
    for title, sign, found in (("Equal", "=", report.equivalences), ("Included", "<", report.inclusions)):
        lines = [f"{each.members:>9,}  {each.narrower}  {sign}  {each.broader}" for each in found]
        yield f"{title} in the data, but not by the ontology", lines


def _text(space: SpaceGraph) -> Iterator[str]:
    yield f"{_size(space)}\n"
    nodes = space.roots if space.report else space.children
    for title, lines in (("Broadest queries", list(listed(nodes))), *_sections(space.report)):
        if lines:
            yield f"\n{title}\n" + "".join(f"  {line}\n" for line in lines[:_SHOWN])
        if len(lines) > _SHOWN:
            yield f"  ... and {len(lines) - _SHOWN:,} more, in the formats json and html\n"


def _json(space: SpaceGraph) -> Iterator[str]:
    whole = {
        "nodes": [{**describe(node), "query": node.query} for node in space.children],
        "edges": [[broader.id, narrower.id] for broader, narrower in space.edges],
        "report": space.report and asdict(space.report),
    }
    yield json.dumps(whole, ensure_ascii=False, indent=1) + "\n"


def _dot(space: SpaceGraph) -> Iterator[str]:
    nodes = space.children
    yield "digraph space {\n  node [shape=box, style=rounded];\n"
    yield from (f"  {quoted(node.id)} [label={quoted(f'{node.text} ({node.count:,})')}];\n" for node in nodes)
    yield from (f"  {quoted(broader.id)} -> {quoted(narrower.id)};\n" for broader, narrower in space.edges)
    yield "}\n"


def _html(space: SpaceGraph) -> Iterator[str]:
    """Write one page without scripts: the link's fragment chooses which node shows."""

    def section(title: str, items: Sequence[str]) -> str:
        return f"<h2>{title}</h2><ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>\n" if items else ""

    def links(nodes: Iterable[AnswerSet]) -> list[str]:
        return [f'<a href="#n{n.id}">{escape(n.text)}</a> <span class="count">{n.count:,}</span>' for n in nodes]

    parents = by_key((narrower, broader) for broader, narrower in space.edges)
    yield '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">\n'
    yield f"<title>Query space</title><style>{_STYLE}</style><body>\n"
    for node, children in space.children.items():
        yield f'<section class="node" id="n{node.id}"><a href="#">Overview</a><h1>{escape(node.text)}</h1>'
        yield f"<p>{plural(node.count, 'answer')}</p><pre>{escape(node.label)}</pre>"
        yield section("Some answers", [escape(str(answer)) for answer in describe(node)["sample"]])
        yield section("Narrower", links(children)) + section("Broader", links(parents.get(node, ()))) + "</section>\n"
    yield f'<main id="overview"><h1>Query space</h1><p>{_size(space)}</p>'
    yield section("Broadest queries", links(space.roots))
    yield from (section(title, [escape(line.strip()) for line in lines]) for title, lines in _sections(space.report))
    yield "</main></body></html>\n"
