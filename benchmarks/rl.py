"""From files to the first answer under `rl`, beside reasonable and owlrl, as whole processes."""

import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.campus import campus
from benchmarks.harness import DATA, SUBSUMO, Report, Run, public_file, require_equal, whole_process
from benchmarks.rl_peers import about_individuals
from benchmarks.saturation import COUNT, lubm_ontology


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


def _beside(report: Report, case: str, files: Sequence[Path], factors: dict[str, int | None]) -> None:
    """`factors` says for each peer how many times as fast Subsumo should be. The facts must then be equal too."""
    ours, output = _ours(COUNT, files, 1 if report.quick else 5), DATA / "rl-facts.nt"
    whole_process([SUBSUMO, "saturate", *_sources(files), "--output", output])
    facts = about_individuals(line[:-2].split(" ", 2) for line in output.read_text().splitlines())
    report.row(f"subsumo, {case}", seconds=ours.seconds, MB=ours.megabytes, facts=len(facts))
    for name, factor in factors.items():
        peer = whole_process([sys.executable, "-m", "benchmarks.rl_peers", name, output, *files])
        answered, writing = map(float, peer.output.split()[-2:])
        theirs, seconds = set(output.read_text().splitlines()), peer.seconds - writing
        report.row(f"{name}, {case}", seconds=seconds, MB=peer.megabytes, facts=len(theirs), triples=int(answered))
        if factor:
            require_equal(f"the facts about individuals of {name}", set(), facts ^ theirs)
            ratio = seconds / ours.seconds
            report.target(f"{case}: at least {factor} times as fast as {name}", ratio, ratio >= factor)
        else:
            report.row(f"{name} differs", only_there=len(theirs - facts), only_here=len(facts - theirs))
    output.unlink()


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
