"""Queries under OWL 2 QL, after section VI of Lu et al.: random walks of 4 to 16 atoms, one answer variable."""

from functools import partial
from pathlib import Path
from statistics import mean, median

import subsumo
from benchmarks import ql_comparison
from benchmarks.campus import campus
from benchmarks.harness import DATA, Report, public_file, require_equal, timed
from benchmarks.ql_comparison import as_sparql
from benchmarks.ql_peers import digest
from benchmarks.random_queries import Walker
from subsumo.ql.closure import close
from subsumo.syntax.rdf.reader import Reader

SIZES = (4, 8, 12, 16)
QUERIES = 10  # of each size
TIME_OUT = 10


def run(report: Report) -> None:
    file = public_file("lubm/ontology/univ-bench-ql.owl")
    tbox = close(Reader().triples(file), hierarchy=True)
    walker = Walker(campus(1), tbox, seed=0)
    queries = {size: [walker.query(size) for _ in range(1 if report.quick else QUERIES)] for size in SIZES}
    medium, large = (campus(size) for size in ((1, 1) if report.quick else (10, 100)))

    ontology = subsumo.Ontology(file)
    rewriting = [timed(partial(subsumo.rewrite, as_sparql(each), ontology, "ql"), 5)[0] * 1000 for each in queries[16]]
    report.row("rewriting 16 atoms", median_ms=median(rewriting), slowest_ms=max(rewriting))

    saturated = DATA / "saturated.nt"
    with subsumo.KnowledgeBase(medium, file, "ql") as kb:
        ours = _answer(report, medium, kb, queries)
        kb.export(saturated)
    ratios = []
    for peer, theirs in ql_comparison.ask_peers(medium, saturated, tbox, list(ours), TIME_OUT):
        for name, sizes in (("4 atoms", SIZES[:1]), ("8 to 16 atoms", SIZES[1:])):
            figures = ql_comparison.summary([(ours[each], theirs[each]) for size in sizes for each in queries[size]])
            report.row(f"{peer}, {name}", **figures)
            if peer != ql_comparison.SATURATED:  # saturation alone misses what only unnamed individuals give
                require_equal(peer, 0, figures["incomplete"])
            if sizes != SIZES[:1] and figures["ratio_at_least"]:
                ratios.append(figures["ratio_at_least"])
    saturated.unlink()
    with subsumo.KnowledgeBase(large, file, "ql") as kb:
        at_scale = mean(each["seconds"] for each in _answer(report, large, kb, queries).values())

    slowest, ratio = max(each["seconds"] for each in ours.values()), min(ratios, default=0.0)
    report.target("10 times as fast as the best peer, from 8 atoms", ratio, ratio >= 10)
    report.target("no query over 5 s at 1.3 M", slowest, slowest <= 5)
    report.target("a mean under 3 s at 13 M", at_scale, at_scale < 3)
    report.target("rewriting 16 atoms in under 10 ms", max(rewriting), max(rewriting) < 10)


def _answer(report: Report, data: Path, kb: subsumo.KnowledgeBase, queries: dict) -> dict:
    """Return, for each query, its seconds and a digest of its answers."""
    report.row(f"{data.stem}: saturation, once", seconds=timed(lambda: kb.query("ASK {}"))[0])
    found = {}
    for size, some in queries.items():
        for query in some:
            seconds, table = timed(lambda query=query: kb.query(as_sparql(query)).to_arrow())
            found[query] = {"seconds": seconds, "digest": digest(table[0].to_pylist())}
        times = [found[query]["seconds"] for query in some]
        report.row(f"{data.stem}: subsumo, {size} atoms", mean=mean(times), slowest=max(times))
    return found
