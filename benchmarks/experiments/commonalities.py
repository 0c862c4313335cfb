"""El Hassad, Goasdoué and Jaudoin, "Learning Commonalities in RDF and SPARQL", Tables 3 to 6."""

from functools import partial
from typing import NamedTuple

import pyarrow as pa

import subsumo
from benchmarks import paper_queries
from benchmarks.experiments import inputs
from benchmarks.experiments.lab import Lab, Row, milliseconds
from benchmarks.experiments.plots import bars, panels
from benchmarks.generalization import conjunctive
from benchmarks.harness import require_equal
from subsumo.syntax.rdf.rdflib_terms import to_graph


class Workload(NamedTuple):
    """The paper's queries and pairs, with its published figures in the same order."""

    name: str
    queries: dict[int, str]
    pairs: list[tuple[int, int]]
    saturated: tuple[int, ...]
    saturation_ms: tuple[int, ...]
    gain: tuple[float, ...]
    lgg_ms: tuple[int, ...]


LUBM = Workload(
    "LUBM",
    paper_queries.LUBM,
    paper_queries.LUBM_PAIRS,
    (8, 9, 11, 7, 6, 8, 14, 10, 8),
    (24, 23, 23, 21, 22, 22, 21, 27, 22),
    (53.86, 98.63, 94.62, 24.49, 82.34, 92.48, 94.62, 92.49, 39.67),
    (5, 6, 6, 7, 10, 6, 6, 6, 8),
)
DBPEDIA = Workload(
    "DBpedia",
    paper_queries.DBPEDIA,
    paper_queries.DBPEDIA_PAIRS,
    (16, 19, 19, 23, 16, 23, 23, 23),
    (666, 643, 677, 734, 681, 706, 697, 736),
    (97.77, 77.33, 98.69, 86.95, 13.96, 36.11, 2.85, 48.57),
    (13, 14, 14, 15, 15, 14, 17, 18),
)


def run(lab: Lab) -> None:
    cases = [(LUBM, to_graph(inputs.university_ontology(lab), {}), inputs.university_data(lab, full_size=7))]
    if file := inputs.dbpedia_ontology(lab):
        cases.append((DBPEDIA, file, inputs.dbpedia_data(lab)))
    with panels(lab, "commonalities", "Learning commonalities: Tables 3 to 6", 2, len(cases)) as axes:
        for (work, source, data), left, right in zip(cases, axes[::2], axes[1::2], strict=True):
            ontology, name = subsumo.Ontology(source), work.name.lower()
            rows = lab.table(f"saturation-{name}", _saturations(work, ontology))
            series = {"triples": "as written", "saturated": "saturated", "paper_saturated": "saturated, published"}
            bars(left, rows, "query", series, title=f"{work.name}: query size", ylabel="triple patterns")
            if not data:
                right.set_axis_off()
                continue
            with subsumo.KnowledgeBase(data, ontology, "rdfs") as kb:
                rows = lab.table(f"precision-{name}", _gains(work, ontology, kb))
            series = {"gain": "Subsumo", "paper_gain": "published"}
            bars(right, rows, "pair", series, title=f"{work.name}: gain in precision", ylabel="%")
            right.set_yticks(range(0, 101, 20))


def _saturations(work: Workload, ontology: subsumo.Ontology) -> list[Row]:
    rows = []
    for (number, text), size, paper_ms in zip(work.queries.items(), work.saturated, work.saturation_ms, strict=True):
        # The median of 5 leaves out the first call, which closes the ontology.
        ms, saturated = milliseconds(partial(subsumo.saturate, text, ontology, "rdfs"), 5)
        require_equal(f"Q{number}", subsumo.compare(text, saturated, ontology, "rdfs").relation, "equivalent")
        sizes = {"triples": len(conjunctive(text)[1]), "saturated": len(conjunctive(saturated)[1])}
        rows.append({"query": f"Q{number}", **sizes, "paper_saturated": size, "ms": ms, "paper_ms": paper_ms})
    return rows


def _gains(work: Workload, ontology: subsumo.Ontology, kb: subsumo.KnowledgeBase) -> list[Row]:
    rows = []
    for pair, paper_gain, paper_ms in zip(work.pairs, work.gain, work.lgg_ms, strict=True):
        name, texts = f"Q{pair[0]} Q{pair[1]}", [work.queries[number] for number in pair]
        generalize = partial(subsumo.generalize_queries, texts, reasoning="rdfs")
        ms, informed = milliseconds(partial(generalize, ontology=ontology), 5)
        broad, narrow = _answers(kb, generalize()), _answers(kb, informed)
        # Proposition 5, and what makes it a generalization.
        missing = [_outside(narrow, broad), *(_outside(_answers(kb, text), narrow) for text in texts)]
        require_equal(f"{name}: answers that the more general query lacks", 0, *missing)
        gain = 100 * (1 - len(narrow) / len(broad)) if len(narrow) else None  # else the data is too small to tell
        counts = {"answers_without": len(broad), "answers_with": len(narrow)}
        rows.append({"pair": name, **counts, "gain": gain, "paper_gain": paper_gain, "ms": ms, "paper_ms": paper_ms})
    return rows


def _answers(kb: subsumo.KnowledgeBase, query: object) -> pa.Table:
    """Distinct rows, with columns named by position."""
    table = kb.query(query).to_arrow()
    names = [str(place) for place in range(table.num_columns)]
    return table.rename_columns(names).group_by(names).aggregate([])


def _outside(some: pa.Table, others: pa.Table) -> int:
    return len(some.join(others, some.column_names, join_type="left anti"))
