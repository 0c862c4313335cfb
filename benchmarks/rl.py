"""From files to the first answer under `rl`, beside reasonable and owlrl, as whole processes."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from benchmarks.campus import campus
from benchmarks.harness import DATA, ROOT, SUBSUMO, Report, Run, public_file, require_equal, whole_process
from benchmarks.rl_peers import about_individuals
from benchmarks.saturation import COUNT, lubm_ontology

_OUTPUT = DATA / "rl-facts.nt"


def run(report: Report) -> None:
    ontology = lubm_ontology()
    small = [public_file(f"ontologies/wine/{name}.owl") for name in ("wine", "food")]
    small = [public_file("ontologies/pizza.owl")] if report.quick else small
    _beside(report, "campus", [campus(1 if report.quick else 10), ontology], {"reasonable": 10})
    _beside(report, small[0].stem, small, {"owlrl": 30, "reasonable": None})
    _group(report, 50 if report.quick else 1000)
    if not report.quick:
        large = _ours(COUNT, [campus(100), ontology], repeat=1)
        report.row("subsumo, 13 M", seconds=large.seconds, MB=large.megabytes, triples=large.output.split()[-1])
        report.target("13 M triples in under 2,000 MB", large.megabytes, large.megabytes < 2000)


def _sources(files: Sequence[Path]) -> list[object]:
    return ["-r", "rl", *(part for file in files for part in ("-d", file))]


def _ours(query: str, files: Sequence[Path], repeat: int) -> Run:
    return whole_process([SUBSUMO, "query", query, *_sources(files), "-f", "csv"], repeat)


def _facts(files: Sequence[Path], *options: object) -> set[str]:
    whole_process([SUBSUMO, "saturate", *_sources(files), *options, "--output", _OUTPUT])
    return about_individuals(line[:-2].split(" ", 2) for line in _OUTPUT.read_text().splitlines())


def _as_reasonable() -> Path:
    """The shipped rules without scm-svf1, which reasonable lacks."""
    (path := DATA / "rl.lp").write_text(re.sub(r"(?s)%@rule scm-svf1.*?\n\n", "", (ROOT / "rules/rl.lp").read_text()))
    return path


def _beside(report: Report, case: str, files: Sequence[Path], factors: dict[str, int | None]) -> None:
    """`factors` says for each peer how many times as fast Subsumo should be. The facts must then be equal too."""
    facts = _facts(files)
    for name, factor in factors.items():
        # The peer runs for a minute, in which a shared machine's speed changes. So Subsumo runs before and after it.
        runs = [_ours(COUNT, files, 1) for _ in range(1 if report.quick else 7)]
        peer = whole_process([sys.executable, "-m", "benchmarks.rl_peers", name, _OUTPUT, *files])
        runs += [_ours(COUNT, files, 1) for _ in runs]
        ours = median(run.seconds for run in runs)
        report.row(f"subsumo, {case}", seconds=ours, MB=max(run.megabytes for run in runs), facts=len(facts))
        theirs, seconds = set(_OUTPUT.read_text().splitlines()), peer.seconds - float(peer.output.split()[-1])
        missed, beyond = len(facts - theirs), len(theirs - facts)
        report.row(f"{name}, {case}", seconds=seconds, MB=peer.megabytes, lacks=missed, adds=beyond)
        if factor:
            alike = _facts(files, "--rules", _as_reasonable()) if name == "reasonable" else facts
            require_equal(f"the facts about individuals of {name}", set(), alike ^ theirs)
            ratio = seconds / ours
            report.target(f"{case}: at least {factor} times as fast as {name}", ratio, ratio >= factor)
    _OUTPUT.unlink()


def _group(report: Report, size: int) -> None:
    """A chain of equal individuals with 100 facts each, so that each has those of all."""
    path, same_as = DATA / f"same-as-{size}.nt", "<http://www.w3.org/2002/07/owl#sameAs>"
    with path.open("w") as file:
        file.writelines(f"<urn:m{n}> {same_as} <urn:m{n + 1}> .\n" for n in range(size - 1))
        file.writelines(f"<urn:m{n}> <urn:p{k % 5}> <urn:v{n}-{k}> .\n" for n in range(size) for k in range(100))
    done = _ours("SELECT (COUNT(*) AS ?n) { <urn:m7> ?p ?o }", [path], repeat=3)
    require_equal("the facts of one member", int(done.output.split()[-1]), 100 * size + size - 1)
    report.row(f"subsumo, {size:,} equal individuals", seconds=done.seconds, MB=done.megabytes)
    report.target("a group of 1,000 equal individuals in under 10 s", done.seconds, done.seconds < 10)
