"""Lu et al., "Ontology-Mediated Query Answering Using Graph Patterns with Conditions", Fig. 4.

A query is answered by its pattern on the asserted triples, by `query` under `ql`, and by its PerfectRef union if small.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median_low

import subsumo
from benchmarks.experiments import inputs
from benchmarks.experiments.lab import Lab, Row, milliseconds
from benchmarks.experiments.ontologies import deepened, share
from benchmarks.experiments.plots import lines, panels
from benchmarks.harness import require_equal
from benchmarks.ql_peers import digest
from benchmarks.random_queries import Walker
from subsumo.api.pattern import pattern_from
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.pattern import OntologicalPattern, atoms_of
from subsumo.model.terms import Triple
from subsumo.ql.closure import close
from subsumo.rewriting.genogp import gen_ogp
from subsumo.rewriting.perfect_ref import perfect_ref
from subsumo.syntax.rdf.rdflib_terms import to_graph
from subsumo.syntax.sparql.writer import write_select, write_union

FIXED_ATOMS = 12
AXES = {
    "atoms": "atoms in the query",
    "ontology": "% of the axioms",
    "depth": "levels added to the ontology",
    "scale": "size of the data",
}


def run(lab: Lab) -> None:
    details, summary = [], []
    for varied, value, rows in _points(lab):
        details += [{"varied": varied, "value": value, "query": n, **row} for n, row in enumerate(rows, 1)]
        summary.append({"varied": varied, "value": value, **_summary(rows)})
    for number in {row["query"] for row in details}:
        same = [row["digest"] for row in details if row["varied"] == "depth" and row["query"] == number]
        require_equal("answers as the ontology deepens", *filter(None, same))
    lab.table("patterns-queries", details, show=False)
    lab.table("patterns", summary)
    names = AXES | {"scale": lab.pick("departments", "universities", "universities")}
    with panels(lab, "graph-patterns", "Ontological graph patterns: Fig. 4", 4, 3) as axes:
        for place, (varied, label) in enumerate(names.items()):
            rows = [row for row in summary if row["varied"] == varied]
            plot = partial(lines, rows=rows, x="value", xlabel=label)
            series = {"pattern_atoms": "pattern (mean)", "union_atoms": "PerfectRef (median, if within the limit)"}
            if varied == "scale":  # the data has no bearing on a rewriting
                axes[place].set_axis_off()
                plot(axes[4 + place], series={"answers": "mean"}, ylabel="answers")
            else:
                plot(axes[place], series=series, log=True, ylabel="atoms in the rewriting")
                plot(axes[4 + place], series={"rewrite_ms": "pattern"}, ylabel="ms to rewrite")
            series = {"match_ms": "pattern, on asserted triples", "query_ms": "query, on the saturation"}
            plot(axes[8 + place], series=series, ylabel="ms to answer")


def _points(lab: Lab) -> Iterator[tuple[str, int, list[Row]]]:
    triples = inputs.university_ontology(lab, ql=True)
    sizes = lab.pick((4, FIXED_ATOMS), (4, 8, 12, 16), (4, 8, 12, 16))
    scales = lab.pick((1, 2), (1, 2, 3, 4), (10, 20, 30, 40))
    walker = Walker(inputs.generated(lab, 1), close(triples, hierarchy=True), lab.seed)
    queries = {size: [walker.query(size) for _ in range(lab.pick(1, 5, 20))] for size in sizes}
    data = inputs.generated(lab, scales[0])

    def measure(data: Path, ontology: list[Triple]) -> list[Row]:
        return _measured(lab, data, ontology, {FIXED_ATOMS: queries[FIXED_ATOMS]})[FIXED_ATOMS]

    by_size = _measured(lab, data, triples, queries)
    yield from (("atoms", size, rows) for size, rows in by_size.items())
    base = by_size[FIXED_ATOMS]  # the point that all four series share
    for percent in lab.pick((50,), (25, 50, 75), (25, 50, 75)):
        yield "ontology", percent, measure(data, share(triples, percent, lab.seed))
    yield "ontology", 100, base
    yield "depth", 0, base
    for levels in lab.pick((2,), (5, 10, 15), (5, 10, 15)):
        yield "depth", levels, measure(data, deepened(triples, levels))
    yield "scale", scales[0], base
    for scale in scales[1:]:
        yield "scale", scale, measure(inputs.generated(lab, scale), triples)


def _measured(
    lab: Lab, data: Path, triples: list[Triple], queries: dict[int, list[ConjunctiveQuery]]
) -> dict[int, list[Row]]:
    tbox, limit = close(triples, hierarchy=True), lab.pick(10, 10, 60)

    def row(query: ConjunctiveQuery) -> Row:
        text = write_select(query.head, query.body, {})
        rewrite_ms, pattern = milliseconds(partial(gen_ogp, query, tbox), 3)
        _, union = milliseconds(partial(perfect_ref, query, tbox, lab.pick(1_000, 10_000, 100_000)), limit=limit)
        ways = {"match_ms": lambda: plain.match(pattern_from(pattern, {})), "query_ms": lambda: reasoned.query(text)}
        if union and len(union) <= lab.pick(10, 30, 300):  # running a larger one would take most of the time
            ways["union_ms"] = lambda: plain.query(write_union(query.head, [each.body for each in union], {}))
        times, answers = {"match_ms": None, "query_ms": None, "union_ms": None}, []
        for name, way in ways.items():
            times[name], table = milliseconds(lambda way=way: way().to_arrow(), limit=limit)
            answers += [] if table is None else [set(table[0].to_pylist())]
        require_equal(text, *answers)
        return {
            "answers": len(answers[0]) if answers else None,
            "pattern_atoms": _atoms(pattern),
            "union_atoms": union and sum(len(each.body) for each in union),
            "rewrite_ms": rewrite_ms,
            **times,
            "digest": digest(answers[0])[:12] if answers else None,
        }

    with (
        subsumo.KnowledgeBase(data, reasoning="none") as plain,
        subsumo.KnowledgeBase(data, to_graph(triples, {}), "ql") as reasoned,
    ):
        for kb in (plain, reasoned):
            kb.query("ASK {}")  # saturates
        return {size: list(map(row, some)) for size, some in queries.items()}


def _atoms(pattern: OntologicalPattern) -> int:
    """The vertices, the edges, and the atoms of all conditions."""
    parts = (*pattern.vertices, *pattern.edges)
    conditions = [pattern.condition, *(part.condition for part in parts), *(v.omission for v in pattern.vertices)]
    return len(parts) + sum(1 for condition in conditions for _ in atoms_of(condition))


def _summary(rows: list[Row]) -> Row:
    def average(column: str) -> float | None:
        """None if a query is unsolved: the mean of the others would flatter."""
        values = [row[column] for row in rows]
        return None if None in values else float(mean(values))

    union = median_low(row["union_atoms"] or float("inf") for row in rows)
    return {
        "answers": average("answers"),
        "pattern_atoms": average("pattern_atoms"),
        "union_atoms": None if union == float("inf") else union,
        "unions_too_large": sum(row["union_atoms"] is None for row in rows),
        **{column: average(column) for column in ("rewrite_ms", "match_ms", "query_ms")},
    }
