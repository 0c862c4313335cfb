"""Loading and saturating N-Triples under `rdfs`, as whole processes."""

import sys
from itertools import islice
from pathlib import Path

import subsumo
from benchmarks.campus import campus
from benchmarks.harness import DATA, SUBSUMO, Report, Run, public_file, require_equal, whole_process

COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"


def lubm_ontology() -> Path:
    """As N-Triples, which every peer reads."""
    DATA.mkdir(parents=True, exist_ok=True)
    subsumo.KnowledgeBase(public_file("lubm/ontology/univ-bench.owl"), reasoning="none").export(DATA / "lubm.nt")
    return DATA / "lubm.nt"


def run(report: Report) -> None:
    ontology = lubm_ontology()
    medium, large = (campus(size) for size in ((1, 2) if report.quick else (10, 100)))
    small = DATA / "campus-start.nt"
    with medium.open() as lines:
        small.write_text("".join(islice(lines, 1000 if report.quick else 20_000)))

    def measured(name: str, data: Path, repeat: int) -> Run:
        ours = [SUBSUMO, "query", COUNT, "-d", data, "-o", ontology, "-r", "rdfs", "-f", "csv"]
        result = whole_process(
            ours if name == "subsumo" else _peer(name, data, ontology), 1 if report.quick else repeat
        )
        report.row(f"{name}, {data.stem}", seconds=result.seconds, MB=result.megabytes, triples=_size(result))
        return result

    ours, nemo, clingo = measured("subsumo", medium, 5), measured("nemo", medium, 5), measured("clingo", medium, 1)
    scaled = measured("subsumo", large, 3)
    measured("subsumo", small, 3)
    measured("owlrl", small, 1)
    start_up = whole_process([SUBSUMO, "--help"], 9)

    require_equal("the number of triples", *map(_size, (ours, nemo, clingo)))
    require_equal("the triples", *(_named_triples(name, medium, ontology) for name in ("subsumo", "nemo", "clingo")))
    ours_small, theirs = (_named_triples(name, small, ontology) for name in ("subsumo", "owlrl"))
    report.row(
        "owlrl derives more (W3C RDFS), not ext1-4",
        only_owlrl=len(theirs - ours_small),
        only_subsumo=len(ours_small - theirs),
    )
    require_equal(
        "what owlrl lacks", set(), {t for t in ours_small - theirs if "#domain>" not in t and "#range>" not in t}
    )

    report.row("subsumo over nemo", time=ours.seconds / nemo.seconds, memory=ours.megabytes / nemo.megabytes)
    report.target("at least 3 times as fast as Nemo", nemo.seconds / ours.seconds, nemo.seconds >= 3 * ours.seconds)
    report.target(
        "10 times the data in at most 12 times the time",
        scaled.seconds / ours.seconds,
        scaled.seconds <= 12 * ours.seconds,
    )
    report.target("13 M triples in under 2,000 MB", scaled.megabytes, scaled.megabytes < 2000)
    report.target("--help in under 0.2 s", start_up.seconds, start_up.seconds < 0.2)


def _peer(name: str, *files: Path) -> list[object]:
    return [sys.executable, "-m", "benchmarks.peers", name, *files]


def _size(result: Run) -> int:
    return int(result.output.split()[-1])


def _named_triples(name: str, data: Path, ontology: Path) -> set[str]:
    """The saturation without its blank nodes, which each system labels in its own way."""
    output = DATA / "saturated.nt"
    ours = [SUBSUMO, "saturate", "-d", data, "-o", ontology, "--output", output]
    whole_process(ours if name == "subsumo" else _peer(name, data, ontology, output))
    lines = output.read_text().splitlines()
    output.unlink()
    return {line for line in lines if "_:" not in line and line.startswith("<")}
