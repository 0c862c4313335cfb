"""Colucci, Donini, Giannini and Di Sciascio, "Defining and Computing Least Common Subsumers in RDF", Table 4."""

import csv
import random
import sys
from functools import partial
from pathlib import Path

import subsumo
from benchmarks.common import description, require_equivalent
from benchmarks.experiments import inputs
from benchmarks.experiments.lab import Lab, Row, milliseconds
from benchmarks.experiments.plots import bars, panels
from subsumo.commonality.rooted import Rooted
from subsumo.syntax.rdf.rdflib_terms import to_graph
from tests.support import subsumers as paper

# For depths 1 and 2: the triples of each description, those of the subsumer, and the milliseconds.
TABLE_4 = {
    "Heparin, DB00407": ((139, 61, 59, 6_001), (751, 123, 287, 260_788)),
    "Orange, Mandarin": ((81, 31, 26, 1_803), (920, 689, 2_813, 2_753_087)),
    "Empire, Chrysler": ((48, 70, 15, 2_172), (629, 769, 1_009, 781_050)),
    "Eiffel, Chrysler": ((95, 70, 40, 4_652), (1_438, 769, 2_081, 19_515_661)),
    "Heparin, DB00001": ((139, 65, 56, 6_483), (751, 224, 426, 822_662)),
    "Orange, Chinese": ((81, 79, 2, 3_308), (920, 1_213, 8_576, 41_828_066)),
    "Orange UK, Mandarin": ((47, 31, 0, 1_870), (416, 689, 822, 797_924)),
    "Orange UK, Chinese": ((47, 79, 2, 2_221), (416, 1_213, 2_614, 5_185_691)),
}


def run(lab: Lab) -> None:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))  # the printed algorithm recurses along paths
    rows = [
        _generated(lab.seed, name, depth, *published)
        for name, depths in list(TABLE_4.items())[: lab.pick(1, 3, None)]
        for depth, published in enumerate(depths, 1)
    ]
    tables = {"Generated, of the published sizes": lab.table("subsumers-generated", rows)}
    folder, ontology = lab.public("dbpedia/esbm", "real entities are skipped"), inputs.dbpedia_ontology(lab)
    if folder and ontology:
        tables["DBpedia entities"] = lab.table("subsumers-dbpedia", _entities(lab, folder, ontology))
    with panels(lab, "common-subsumers", "Least common subsumers by depth: Table 4", 2, len(tables)) as axes:
        for (title, rows), left, right in zip(tables.items(), axes[::2], axes[1::2], strict=True):
            rows = [{**row, "case": f"{row['pair']} ({row['depth']})"} for row in rows]
            rows.sort(key=lambda row: row["depth"])
            for each, unit in ((left, "triples"), (right, "ms")):
                series = {unit: "Subsumo", f"printed_{unit}": "the algorithm as printed"}
                bars(each, rows, "case", series, log=True, title=title, ylabel=unit, xlabel="pair (depth)")


def _generated(seed: int, name: str, depth: int, size_a: int, size_b: int, paper_triples: int, paper_ms: int) -> Row:
    roots = [f"{seed}-{side}-{size}" for side, size in (("a", size_a), ("b", size_b))]  # a root seeds its description
    triples = description(roots[0], size_a, depth) + description(roots[1], size_b, depth)
    with subsumo.KnowledgeBase(to_graph(triples, {})) as kb:
        figures = _measured(kb, [f"urn:{root}" for root in roots], depth, None)
    return {"pair": f"like {name}", **figures, "paper_triples": paper_triples, "paper_ms": paper_ms}


def _entities(lab: Lab, folder: Path, ontology: Path) -> list[Row]:
    """Two entities of each of ESBM's classes."""
    members: dict[str, list[str]] = {}
    with (folder / "elist.txt").open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if row["dataset"] == "dbpedia":
                members.setdefault(row["class"], []).append(row["euri"])
    generator = random.Random(lab.seed)
    pairs = [(name, generator.sample(each, 2)) for name, each in members.items()][: lab.pick(1, None, None)]
    with subsumo.KnowledgeBase(sorted(folder.glob("*/*_desc.nt")), ontology, "rdfs") as kb:
        return [{"pair": name, **_measured(kb, pair, depth, "keep-schema")} for name, pair in pairs for depth in (1, 2)]


def _measured(kb: subsumo.KnowledgeBase, pair: list[str], depth: int, stop: str | None) -> Row:
    a, b = (kb.describe(resource, depth=depth, stop=stop)._inner.rooted for resource in pair)
    ms, ours = milliseconds(partial(kb.common, *pair, depth=depth, stop=stop))
    printed_ms, theirs = milliseconds(lambda: Rooted(*paper.informative(paper.find_lcs(a, b))))
    require_equivalent(a, b, ours, theirs)
    return {
        "depth": depth,
        "first": len(a.triples),
        "second": len(b.triples),
        "triples": len(ours.graph),
        "ms": ms,
        "printed_triples": len(theirs.triples),
        "printed_ms": printed_ms,
    }
