"""A store in a file: opening, adding, and work that is larger than memory."""

import json
from collections import Counter
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

import subsumo
from benchmarks.campus import UB, campus
from benchmarks.harness import DATA, SUBSUMO, Report, Run, require_equal, timed, whole_process
from benchmarks.saturation import COUNT, lubm_ontology

SELECTIVE = f"SELECT ?x {{ ?x a <{UB}Student>; <{UB}takesCourse> <http://www.Department0.University0.edu/Course41> }}"
STORE = DATA / "benchmark.duckdb"


def run(report: Report) -> None:
    # Whole processes come first: a child's peak memory is never reported below what this process held.
    _cover(report)
    _under_a_cap(report)
    _open_and_add(report)
    STORE.unlink()


def load(data: Path, store: object, *options: object) -> Run:
    inputs = ["-d", data, "-o", lubm_ontology(), "-r", "rdfs"]
    return whole_process([SUBSUMO, "load", *inputs, "--store", store, "-f", "json", *options])


def _load_anew(report: Report, data: Path, *options: object) -> Run:
    STORE.unlink(missing_ok=True)
    loaded = load(data, STORE, *options)
    sizes = {key: json.loads(loaded.output)[key] for key in ("asserted", "derived")}
    case = " ".join(map(str, ("load", data.stem, *options)))
    report.row(case, seconds=loaded.seconds, MB=loaded.megabytes, file_MB=STORE.stat().st_size / 1e6, **sizes)
    return loaded


def _under_a_cap(report: Report) -> None:
    loaded = _load_anew(report, campus(1 if report.quick else 380), "--memory", "2GB")
    met = loaded.megabytes < 2000 and json.loads(loaded.output)["asserted"] >= 50_000_000
    report.target("50 M triples loaded and saturated under --memory 2GB", loaded.megabytes, met)


def _open_and_add(report: Report) -> None:
    data = campus(2 if report.quick else 100)
    _load_anew(report, data)
    ask = [SUBSUMO, "query", SELECTIVE, "-r", "rdfs", "-f", "csv"]
    opened = whole_process([*ask, "--store", STORE], 5)
    report.row("open and answer, as a process", seconds=opened.seconds, rows=len(opened.output.split()) - 1)
    from_files = whole_process([*ask, "-d", campus(1), "-o", lubm_ontology()])  # the first university is the same
    require_equal("the selective query", *(sorted(result.output.split()) for result in (opened, from_files)))

    _sort_and_group(report)

    more = DATA / "more.nt"
    with data.open() as lines:
        more.write_text("".join(islice(lines, 1000)).replace("University0", "Annex"))
    with subsumo.KnowledgeBase(reasoning="rdfs", store=STORE) as kb:
        adding, removing = [], []
        for _ in range(3):
            adding.append(timed(partial(kb.add, more))[0])
            continued = list(kb.query(COUNT))
            removing.append(timed(partial(kb.remove, more))[0])
    STORE.unlink()
    rebuilding, kb = timed(partial(subsumo.KnowledgeBase, [data, more], lubm_ontology(), "rdfs", store=STORE))
    with kb:
        require_equal("the saturation after adding", continued, list(kb.query(COUNT)))
    report.row("1,000 triples, seconds", adding=median(adding), removing=median(removing), rebuilding=rebuilding)
    report.target("open 13 M triples and answer in under 1 s", opened.seconds, opened.seconds < 1)
    ratio = rebuilding / median(adding)
    report.target("adding at least 20 times as fast as rebuilding", ratio, ratio >= 20)


def _sort_and_group(report: Report) -> None:
    """All triples by the text of their objects, and a group for each subject."""
    questions = {
        "ORDER BY": "SELECT ?s ?o { ?s ?p ?o } ORDER BY ?o",
        "GROUP BY": "SELECT ?s (COUNT(DISTINCT ?o) AS ?n) (SUM(STRLEN(STR(?o))) AS ?size) { ?s ?p ?o } GROUP BY ?s",
    }
    output = DATA / "answers.tsv"
    for name, query in questions.items():
        options = ["-r", "rdfs", "--store", STORE, "--memory", "1GB", "--output", output]
        answered = whole_process([SUBSUMO, "query", query, *options])
        with output.open("rb") as lines:
            report.row(
                f"{name} --memory 1GB", seconds=answered.seconds, MB=answered.megabytes, rows=sum(1 for _ in lines) - 1
            )
        output.unlink()
        report.target(f"{name} stays under the cap", answered.megabytes, answered.megabytes < 1000)


def _cover(report: Report) -> None:
    size = 500 if report.quick else 19_500
    with campus(1).open() as lines:
        parts = [list(islice(lines, size)) for _ in range(2)]
    first, second = (Counter(line.split()[1] for line in set(part)) for part in parts)
    files = [DATA / "first.nt", DATA / "second.nt"]
    for file, part in zip(files, parts, strict=True):
        file.write_text("".join(part))
    output = DATA / "cover.nt"
    options = ["--form", "cover", "--max-size", 0, "-r", "none", "--output", output]
    written = whole_process([SUBSUMO, "generalize", *files, *options])
    with output.open("rb") as cover:
        triples = sum(block.count(b"\n") for block in iter(partial(cover.read, 1 << 22), b""))
    output.unlink()
    require_equal("the cover's size", triples, sum(first[p] * second[p] for p in first))
    report.row("cover", triples=triples, seconds=written.seconds, MB=written.megabytes)
    met = triples > 50_000_000 and written.megabytes < 1000
    report.target("a cover of over 50 M triples in under 1,000 MB", written.megabytes, met)
