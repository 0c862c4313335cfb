"""The three stores side by side, through the Python API. Needs what `make test-all` installs."""

import tempfile
from functools import partial

import subsumo
from benchmarks.campus import UB, campus
from benchmarks.file_store import SELECTIVE
from benchmarks.harness import DATA, Report, require_equal, timed
from benchmarks.saturation import COUNT, lubm_ontology
from tests.store.postgres import postgres_server

TRIANGLE = f"SELECT ?x {{ ?x a <{UB}Student>; <{UB}advisor> ?y; <{UB}takesCourse> ?z . ?y <{UB}teacherOf> ?z }}"


def run(report: Report) -> None:
    data, ontology = campus(1 if report.quick else 10), lubm_ontology()
    answers = []
    with tempfile.TemporaryDirectory(dir=DATA) as folder, postgres_server() as url:
        stores = {
            "file": f"{folder}/kb.duckdb",
            "PostgreSQL": url,
            "Spark, 2 executors": f"spark://local-cluster[2,1,1024]?folder={folder}/parquet",
        }
        for name, store in stores.items():
            loading, kb = timed(partial(subsumo.KnowledgeBase, data, ontology, "rdfs", store=store))
            with kb:
                selective, triangle, count = (
                    timed(partial(_rows, kb, query), 3) for query in (SELECTIVE, TRIANGLE, COUNT)
                )
            report.row(name, load=loading, selective=selective[0], triangle=triangle[0], rows=len(triangle[1]))
            answers.append((selective[1], triangle[1], count[1]))
    require_equal("the stores' answers", *answers)


def _rows(kb: subsumo.KnowledgeBase, query: str) -> list[str]:
    return sorted(kb.query(query).to_arrow()[0].to_pylist())
