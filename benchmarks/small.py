"""The fixed costs: the museum loaded, saturated and asked in this process, beside rdflib with owlrl's RDFS."""

from collections.abc import Callable
from functools import partial
from statistics import median

import rdflib
from owlrl import DeductiveClosure, RDFS_Semantics

import subsumo
from benchmarks.harness import ROOT, Report, require_equal, timed

FILES = sorted((ROOT / "examples" / "museum").glob("*.ttl"))
QUERY = """PREFIX : <http://example.org/museum/>
SELECT ?who ?work { ?who a :Artist ; :creates ?work . ?work a :Artwork }"""
PEER = "rdflib with owlrl"
_ROUNDS = 31


def by_subsumo(reasoning: str) -> list[tuple[object, ...]]:
    with subsumo.KnowledgeBase(FILES, reasoning=reasoning) as kb:
        return list(kb.query(QUERY))


def by_owlrl() -> list[tuple[object, ...]]:
    graph = rdflib.Graph()
    for file in FILES:
        graph.parse(file)
    DeductiveClosure(RDFS_Semantics).expand(graph)
    return list(map(tuple, graph.query(QUERY)))


def run(report: Report) -> None:
    systems: dict[str, Callable[[], list[tuple[object, ...]]]] = {
        PEER: by_owlrl,
        "rdfs": partial(by_subsumo, "rdfs"),
        "ql": partial(by_subsumo, "ql"),
    }
    seconds: dict[str, list[float]] = {name: [] for name in systems}
    # The systems take turns, so that a busy moment slows them alike. Each run starts from the files.
    for _ in range(1 + (1 if report.quick else _ROUNDS)):
        answers = []
        for name, work in systems.items():
            taken, rows = timed(work)
            seconds[name].append(taken)
            answers.append(sorted(rows))
        require_equal("the museum's artists and their works", *answers)
    # A first run also pays for imports, for reading rule files and for starting an engine.
    later = {name: median(times[1:]) for name, times in seconds.items()}
    for name, times in seconds.items():
        report.row(name, first_ms=times[0] * 1e3, later_ms=later[name] * 1e3, answers=len(answers[0]))
    for name, most in (("rdfs", 1), ("ql", 2)):
        ratio = later[name] / later[PEER]
        report.target(f"under {name}, at most {most} times the time of {PEER}", ratio, ratio <= most)
