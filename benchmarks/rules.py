"""Users' rules beside Nemo, as whole processes: deep recursion, arithmetic, sums, and a machine-made rule set."""

import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import rdflib

import subsumo
from benchmarks.campus import campus
from benchmarks.harness import DATA, ROOT, SUBSUMO, Report, public_file, require_equal, timed, whole_process
from benchmarks.shop import EX, shop

COUNT = f"SELECT (COUNT(*) AS ?n) {{ ?s <{EX}out> ?o }}"
NEMO_SECONDS = 60  # On a chain it is stopped then, and charged that time.
_STOPPED = {"cwd": ROOT, "capture_output": True, "timeout": NEMO_SECONDS}

# Each case has our rules and Nemo's. `:name` is in the shop's namespace, and `:out` holds the results.
# Nemo keeps them in a predicate apart from the data, which spares it work.
REACHABILITY = (
    'triple(Y, ":out", ":yes") :- triple(X, ":out", ":yes"), triple(X, ":next", Y). triple(":n0", ":out", ":yes").',
    "edge(?X, ?Y) :- triple(?X, :next, ?Y) . out(?Y) :- out(?X), edge(?X, ?Y) . out(:n0) ."
    "result(?X, :out, :yes) :- out(?X) .",
)
# Nemo gets the linear form, on which it is faster.
CLOSURE = (
    'triple(X, ":out", Y) :- triple(X, ":next", Y).triple(X, ":out", Z) :- triple(X, ":out", Y), triple(Y, ":out", Z).',
    "edge(?X, ?Y) :- triple(?X, :next, ?Y) . result(?X, :out, ?Y) :- edge(?X, ?Y) ."
    "result(?X, ?P, ?Z) :- result(?X, ?P, ?Y), edge(?Y, ?Z) .",
)
# Nemo has no decimals, so both compute with integers.
ARITHMETIC = (
    'triple(O, ":out", S * D + 1) :- triple(O, ":product", P), triple(P, ":stock", S), triple(O, ":days", D), S > 100.',
    "result(?O, :out, ?S * ?D + 1) :-"
    " triple(?O, :product, ?P), triple(?P, :stock, ?S), triple(?O, :days, ?D), ?S > 100 .",
)
SUM = (
    'triple(P, ":out", N) :- triple(_, ":product", P),'
    ' N = #sum { D, O : triple(O, ":product", P), triple(O, ":days", D) }.',
    "result(?P, :out, #sum(?D, ?O)) :- triple(?O, :product, ?P), triple(?O, :days, ?D) .",
)


def run(report: Report) -> None:
    DATA.mkdir(parents=True, exist_ok=True)
    scale = 100 if report.quick else 1
    products, steps = shop(13_000 // scale), 2000 // scale
    # Nemo takes minutes on the long chains. So there the results are compared on short ones, and counted on the long.
    reached = _chain(5000 // scale, campus(1))
    _beside_nemo(report, "reachability along 5,000 steps", REACHABILITY, reached, _chain(200), 5000 // scale + 1)
    _beside_nemo(report, "the closure of 2,000 steps", CLOSURE, _chain(steps), _chain(200), steps * (steps + 1) // 2)
    _beside_nemo(report, "arithmetic on 1.3 M triples", ARITHMETIC, products, products)
    _beside_nemo(report, "#sum on 1.3 M triples", SUM, products, products)
    _machine_made(report, 10_000 // scale)


def _beside_nemo(
    report: Report, name: str, rules: tuple[str, str], data: Path, compared: Path, expected: int | None = None
) -> None:
    (ours := DATA / "case.lp").write_text(f"%@prefix : <{EX}>\n{rules[0]}\n")
    (theirs := DATA / "case.rls").write_text(re.sub(r"(?<=[( ]):(\w+)", rf"<{EX}\1>", rules[1]) + "\n")
    options, peer = ["--rules", ours, "-r", "none"], [sys.executable, "-m", "benchmarks.peers", "nemo"]
    results = _results([SUBSUMO, "saturate", "-d", compared, *options, "--output"])
    require_equal(name, results, _results([*peer, compared, theirs]))
    repeat = 1 if report.quick else 3
    mine = whole_process([SUBSUMO, "query", COUNT, "-d", data, *options], repeat)
    require_equal(name, int(mine.output.split()[-1]), expected or len(results))
    if expected is None:
        seconds = whole_process([*peer, data, theirs], repeat).seconds
    else:
        try:
            seconds, _ = timed(partial(subprocess.run, [*peer, data, theirs], check=True, **_STOPPED))
        except subprocess.TimeoutExpired:
            seconds = float(NEMO_SECONDS)
    report.row(name, subsumo=mine.seconds, nemo=seconds, results=expected or len(results))
    report.target(f"{name}: faster than Nemo", seconds / mine.seconds, mine.seconds < seconds)


def _chain(steps: int, among: Path | None = None) -> Path:
    links = "".join(f"<{EX}n{number}> <{EX}next> <{EX}n{number + 1}> .\n" for number in range(steps))
    (path := DATA / f"chain-{steps}.nt").write_text(links + (among.read_text() if among else ""))
    return path


def _results(command: list[object]) -> set[str]:
    whole_process([*command, output := DATA / "results.nt"])
    with output.open() as lines:
        # Nemo writes small integers as xsd:int.
        found = {line.replace("#int>", "#integer>") for line in lines if f"<{EX}out>" in line}
    output.unlink()
    return found


def _machine_made(report: Report, number: int) -> None:
    """DBpedia's ontology as one-line rules, with a helper predicate for each class and property, on the ESBM sample.

    The result is checked against RDFS with the axioms that the rules were made from.
    """
    data = DATA / "esbm.nt"
    subsumo.KnowledgeBase(sorted(public_file("dbpedia/esbm").glob("*/*_desc.nt")), reasoning="none").export(data)
    ontology = subsumo.KnowledgeBase(public_file("dbpedia/dbpedia_2016-10.owl"), reasoning="none").saturate()
    names: dict[tuple[str, str], str] = {}
    lines, axioms = [], rdflib.Graph()

    def helper(kind: str, term: str) -> str:
        if (kind, term) not in names:
            name = names[kind, term] = f"{kind}{len(names)}"
            atom, triple = (f"{name}(X)", f'"a", "<{term}>"') if kind == "c" else (f"{name}(X, Y)", f'"<{term}>", Y')
            lines.extend([f"{atom} :- triple(X, {triple}).", f"triple(X, {triple}) :- {atom}."])
        return names[kind, term]

    forms = {
        rdflib.RDFS.subClassOf: ("c", "c", "{1}(X) :- {0}(X)."),
        rdflib.RDFS.subPropertyOf: ("p", "p", "{1}(X, Y) :- {0}(X, Y)."),
        rdflib.RDFS.domain: ("p", "c", "{1}(X) :- {0}(X, _)."),
        rdflib.RDFS.range: ("p", "c", "{1}(Y) :- {0}(_, Y)."),
    }
    for verb, (first, second, form) in forms.items():
        for subject, object_ in sorted(ontology.subject_objects(verb)):
            if len(lines) < number:
                lines.append(form.format(helper(first, subject), helper(second, object_)))
                axioms.add((subject, verb, object_))
    (rules := DATA / "machine-made.lp").write_text("\n".join(lines) + "\n")
    run = whole_process(
        [SUBSUMO, "query", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "-d", data, "--rules", rules, "-r", "none"],
        1 if report.quick else 3,
    )
    found = set(subsumo.KnowledgeBase(data, rules=rules, reasoning="none").saturate())
    expected = {triple for triple in subsumo.KnowledgeBase(data, axioms, "rdfs").saturate() if triple[1] not in forms}
    require_equal("the machine-made rules", {triple for triple in found if triple[1] not in forms}, expected)
    report.row("machine-made rules", rules=len(lines), seconds=run.seconds, triples=len(found))
    report.target("10,000 one-line rules in under 5 s", run.seconds, run.seconds < 5)
