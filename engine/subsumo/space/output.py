"""A query space as text, JSON, DOT and HTML."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from html import escape
from typing import Any

from subsumo.model.errors import plural
from subsumo.model.graphs import by_key
from subsumo.model.terms import Term, plain_text
from subsumo.space.graph import AnswerSet, SpaceGraph
from subsumo.space.names import shown
from subsumo.space.spaces import Row
from subsumo.syntax.dot import quoted

FORMATS = ("text", "json", "dot", "html")
_SHOWN = 12  # lines of a section, in text
_SHOWN_IN_HTML = 25  # the rest of a list is folded
_IN_A_LINE = 6
_SAMPLE = 5
_LONGEST_ANSWER = 200
_STYLE = """body{font:16px/1.5 system-ui,sans-serif;max-width:56rem;margin:2rem auto;padding:0 1rem;color:#1c2430}
a{color:#1552a0}pre{background:#f3f5f8;padding:.75rem;overflow:auto}li{overflow-wrap:anywhere}
.node{display:none}.node:target{display:block}.node:target~#overview{display:none}.count{color:#5b6675}"""


def write_space(space: SpaceGraph, syntax: str) -> Iterator[bytes]:
    return map(str.encode, {"text": _text, "json": _json, "dot": _dot, "html": _html}[syntax](space))


def describe(node: AnswerSet) -> dict[str, Any]:
    rows = [[term and plain_text(term) for term in row] for row in node.rows(_SAMPLE)]
    sample = [row[0] if len(row) == 1 else row for row in rows]
    return {"id": node.id, "count": node.count, "text": node.text, "label": node.label, "sample": sample}


def listed(nodes: Sequence[AnswerSet], most: int, elsewhere: str = "the format json") -> list[str]:
    return [f"{node.count:>9,}  {node.text}  [{node.id}]" for node in nodes[:most]] + _rest(
        len(nodes) - most, elsewhere
    )


def _rest(count: int, elsewhere: str) -> list[str]:
    return [f"... and {count:,} more, in {elsewhere}"] if count > 0 else []


def _in_a_line(items: Sequence[str]) -> str:
    more = len(items) - _IN_A_LINE
    return ", ".join(items[:_IN_A_LINE]) + (f", and {more:,} more" if more > 0 else "")


def _size(space: SpaceGraph) -> str:
    return f"{plural(len(space.children), 'answer set')}, {plural(len(space.edges), 'edge')}"


def _sections(space: SpaceGraph, empty_in_a_line: bool) -> Iterator[tuple[str, Sequence[str]]]:
    if space.findings is None:
        return
    report = space.findings.for_reading()
    coverage = []
    for entry in report.coverage:
        shares = ((f"“{name}”" if " " in name else name, share) for name, share in entry.properties.items())
        partial = [f"{name} {min(max(share, 0.01), 0.99):.0%}" for name, share in shares if share < 1]
        coverage.append(
            f"{entry.members:>9,}  {entry.name}" + (f"; only some have {_in_a_line(partial)}" if partial else "")
        )
    yield "Coverage by class", coverage
    empty = report.empty_classes
    yield "Classes without members", [_in_a_line(empty)] if empty and empty_in_a_line else empty
    yield "Unbalanced areas", report.unbalanced
    for title, sign, found in (("Equal", "=", report.equivalences), ("Included", "<", report.inclusions)):
        lines = [f"{each.members:>9,}  {each.narrower}  {sign}  {each.broader}" for each in found]
        yield f"{title} in the data, but not by the ontology", lines


def _text(space: SpaceGraph) -> Iterator[str]:
    yield f"{_size(space)}\n"
    elsewhere = "the formats json and html"
    sections = [
        ("Broadest queries", listed(space.roots if space.findings else list(space.children), _SHOWN, elsewhere))
    ]
    for title, lines in _sections(space, empty_in_a_line=True):
        sections.append((title, [*lines[:_SHOWN], *_rest(len(lines) - _SHOWN, elsewhere)]))
    yield from (f"\n{title}\n" + "".join(f"  {line}\n" for line in lines) for title, lines in sections if lines)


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

    def bullets(items: Sequence[str]) -> str:
        return "<ul>\n" + "".join(f"<li>{item}</li>\n" for item in items) + "</ul>"

    def section(title: str, items: Sequence[str]) -> str:
        rest = items[_SHOWN_IN_HTML:]
        folded = f"<details><summary>and {len(rest):,} more</summary>{bullets(rest)}</details>" if rest else ""
        return f"<h2>{title}</h2>{bullets(items[:_SHOWN_IN_HTML])}{folded}\n" if items else ""

    def links(nodes: Iterable[AnswerSet]) -> list[str]:
        return [f'<a href="#n{n.id}">{escape(n.text)}</a> <span class="count">{n.count:,}</span>' for n in nodes]

    parents = by_key((narrower, broader) for broader, narrower in space.edges)
    samples = {node: node.rows(_SAMPLE) for node in space.children}
    labels = space.labels({term for rows in samples.values() for row in rows for term in row if term})
    yield '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">\n'
    yield f"<title>Query space</title><style>{_STYLE}</style><body>\n"
    for node, children in space.children.items():
        yield f'<section class="node" id="n{node.id}"><a href="#">Overview</a><h1>{escape(node.text)}</h1>'
        yield f"<p>{plural(node.count, 'answer')}</p><pre>{escape(node.label)}</pre>"
        yield section("Some answers", [escape(_answer(row, labels)) for row in samples[node]])
        yield section("Narrower", links(children)) + section("Broader", links(parents.get(node, ()))) + "</section>\n"
    yield f'<main id="overview"><h1>Query space</h1><p>{_size(space)}</p>'
    yield section("Broadest queries", links(space.roots))
    for title, lines in _sections(space, empty_in_a_line=False):
        yield section(title, [escape(line.strip()) for line in lines])
    yield "</main></body></html>\n"


def _answer(row: Row, labels: Mapping[Term, str]) -> str:
    return ", ".join(
        shown(plain_text(term), _LONGEST_ANSWER) + (f" ({labels[term]})" if term in labels else "")
        for term in row
        if term
    )
