"""Whole commands under FIBO, beside the time that reading it takes, and queries under a densely closing ontology."""

import json
import re

from benchmarks.harness import DATA, SUBSUMO, Report, Run, public_file, require_equal, whole_process
from benchmarks.tangle import Tangle

_AGREEMENTS = "https://spec.edmcouncil.org/fibo/ontology/FND/Agreements"
_PROLOGUE = f"PREFIX c: <{_AGREEMENTS}/Contracts/> PREFIX a: <{_AGREEMENTS}/Agreements/>"
# Every contract has parties, though the examples among FIBO's individuals need not name them.
WITH_PARTY = f"{_PROLOGUE} SELECT DISTINCT ?x {{ ?x a c:WrittenContract, a:Agreement ; c:hasContractParty [] }}"
AGREEMENTS = f"{_PROLOGUE} SELECT DISTINCT ?x {{ ?x a a:Agreement }}"
# The properties that lead to a class: for named individuals alone, and through up to three unnamed ones.
PATHS = (((), 140), ((183,), 133), ((153, 7), 127), ((153, 2, 11), 96))


def run(report: Report) -> None:
    _tangle(report, 150 if report.quick else 1500)
    if not report.quick:
        _fibo(report)


def _answers(done: Run) -> set[str]:
    return {row["x"]["value"] for row in json.loads(done.output)["results"]["bindings"]}


def _fibo(report: Report) -> None:
    fibo = public_file("fibo/AboutFIBOProd.rdf")

    def command(*arguments: object, repeat: int = 3) -> Run:
        return whole_process([SUBSUMO, *arguments, "-o", fibo], repeat)

    reading = command("query", "ASK {}", "-r", "none")
    report.row("FIBO: read", seconds=reading.seconds, MB=round(reading.megabytes))
    runs = {
        "compare": command("compare", WITH_PARTY, AGREEMENTS, "--expect", "narrower"),
        "minimize": command("minimize", WITH_PARTY),
        "rewrite": command("rewrite", WITH_PARTY, "--to", "sparql"),
        "query": command("query", WITH_PARTY, "-f", "json"),
    }
    rewritten = DATA / "fibo-rewritten.rq"
    rewritten.write_text(runs["rewrite"].output)
    require_equal(
        "the patterns of the minimal query", re.findall(r"\b[ac]:\w+", runs["minimize"].output), ["c:WrittenContract"]
    )
    others = [(runs["minimize"].output, "ql"), (rewritten, "none")]
    answers = [_answers(command("query", query, "-r", name, "-f", "json", repeat=1)) for query, name in others]
    require_equal("the query, its minimal form and its rewriting", _answers(runs["query"]), *answers)
    for name, done in runs.items():
        report.row(f"FIBO: {name}", seconds=done.seconds, MB=round(done.megabytes))
        ratio = done.seconds / reading.seconds
        report.target(f"{name} under FIBO takes at most 3 times as long as reading it", ratio, ratio <= 3)
    under_rl = command("compare", WITH_PARTY, AGREEMENTS, "--expect", "narrower", "-r", "rl", repeat=1)
    report.row("FIBO: compare under rl", seconds=under_rl.seconds, MB=round(under_rl.megabytes))


def _tangle(report: Report, classes: int) -> None:
    tangle, source = Tangle(classes), DATA / f"tangle-{classes}.ttl"
    DATA.mkdir(parents=True, exist_ok=True)
    source.write_text(tangle.turtle())
    slowest = 0.0
    for path, class_ in PATHS[: 2 if report.quick else None]:
        query, expected = tangle.query(path, class_ % classes)
        done = whole_process([SUBSUMO, "query", query, "-d", source, "-f", "json"])
        require_equal(query, _answers(done), expected)
        case = f"tangle of {classes:,}: {len(path)} unnamed individuals"
        report.row(case, seconds=done.seconds, MB=round(done.megabytes), answers=len(expected))
        slowest = max(slowest, done.seconds)
    report.target("each query under a tangle of 1,500 classes takes under 10 s", slowest, slowest < 10)
