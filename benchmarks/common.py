"""Least common subsumers beside the paper's algorithm, clustering, and the family problems."""

from __future__ import annotations

import csv
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import subsumo
from benchmarks.harness import Report, public_file, require_equal
from subsumo.commonality.rooted import Rooted, entails
from subsumo.model.terms import Triple, iri
from subsumo.morphisms.homomorphism import TripleIndex, find_homomorphism
from subsumo.syntax.rdf.rdflib_terms import graph_statements, to_graph
from tests.support import subsumers as paper
from tests.support.family import examples

Outcome = TypeVar("Outcome")


def run(report: Report) -> None:
    _pairs(report)
    _clusters(report)
    _family(report)


def _timed(work: Callable[[], Outcome]) -> tuple[float, Outcome]:
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def description(root: str, size: int, depth: int) -> list[Triple]:
    """Skewed like real data: a few properties and values are frequent, and most values are a resource's own."""
    generator = random.Random(root)
    triples: dict[Triple, None] = {}

    def add(subject: str, count: int, properties: int) -> list[str]:
        objects, goal = [], len(triples) + count
        while len(triples) < goal:
            number = int(properties ** generator.random())
            own = f"<urn:{root}:{len(triples)}>"
            value = f"<urn:value:{number // 3}:{int(50 ** generator.random())}>" if generator.random() < 0.4 else own
            triples[subject, f"<urn:property:{number}>", value] = None
            objects += [own] * (value == own)
        return objects

    if depth == 1:
        add(f"<urn:{root}>", size, 100)
    else:
        neighbours = add(f"<urn:{root}>", size // 20, 30)
        for neighbour in neighbours:
            add(neighbour, (size - size // 20) // len(neighbours), 30)
    return list(triples)


def require_equivalent(a: Rooted, b: Rooted, ours: subsumo.CommonSubsumer, theirs: Rooted) -> None:
    # The paper's result entails whatever both inputs do, and that is far quicker to check.
    common = entails(a, ours._inner.rooted) and entails(b, ours._inner.rooted)
    require_equal("equivalent subsumers", True, ours.least, common, entails(ours._inner.rooted, theirs))


def _pairs(report: Report) -> None:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))
    for depth in (1, 2):
        _pair(report, 200 if report.quick else 1000, depth)


def _pair(report: Report, size: int, depth: int) -> None:
    a, b = (Rooted(f"<urn:{root}>", tuple(description(root, size, depth))) for root in "ab")
    with subsumo.KnowledgeBase(to_graph(a.triples + b.triples, {})) as kb:
        kb.describe("urn:a")  # saturates
        seconds, ours = _timed(lambda: kb.common("urn:a", "urn:b", depth=depth))
    literal_seconds, theirs = _timed(lambda: paper.informative(paper.find_lcs(a, b)))
    require_equivalent(a, b, ours, Rooted(*theirs))
    report.row(
        f"{len(a.triples)} and {len(b.triples)} triples, depth {depth}", seconds=seconds, triples=len(ours.graph)
    )
    report.row("  the paper's algorithm, not lean", seconds=literal_seconds, triples=len(theirs[1]))
    report.target("a lean common subsumer in under 1 s", seconds, seconds < 1)


def _clusters(report: Report) -> None:
    folder = public_file("dbpedia/esbm")
    with (folder / "elist.txt").open(encoding="utf-8") as file:
        classes = {
            row["euri"]: row["class"] for row in csv.DictReader(file, delimiter="\t") if row["dataset"] == "dbpedia"
        }
    data = sorted(folder.glob("*/*_desc.nt"))
    for name, ontology in (
        ("data alone", None),
        ("with DBpedia's ontology", public_file("dbpedia/dbpedia_2016-10.owl")),
    ):
        seconds, clusters = _timed(lambda: subsumo.KnowledgeBase(data, ontology).cluster(classes, stop="default"))  # noqa: B023
        agreeing = sum(max(Counter(classes[str(member)] for member in each.members).values()) for each in clusters)
        report.row(
            f"{len(classes)} ESBM entities, {name}",
            seconds=seconds,
            clusters=len(clusters),
            purity=agreeing / len(classes),
        )
        report.target("loaded and clustered in under 10 s", seconds, seconds < 10)


def _family(report: Report) -> None:
    folder = public_file("family")
    with subsumo.KnowledgeBase(folder / "family-benchmark.owl") as kb:
        data = TripleIndex(graph_statements(kb.saturate(), lenient=False))
        for problem in sorted(folder.glob("*.conf"))[: 2 if report.quick else None]:
            positive, negative = examples(problem)
            figures: dict[str, object] = {"positive": len(positive), "negative": len(negative)}
            for depth in (1, 2):
                seconds, learned = _timed(lambda: kb.common(*positive, depth=depth))  # noqa: B023
                root, triples = learned._inner.rooted
                answers = {x for x in positive + negative if find_homomorphism(triples, data, {root: iri(x)})}
                require_equal(f"{problem.stem}: the positive examples", set(positive), answers & set(positive))
                figures |= {f"admitted at {depth}": len(answers & set(negative)), f"seconds at {depth}": seconds}
            report.row(problem.stem, **figures, least=learned.least)
