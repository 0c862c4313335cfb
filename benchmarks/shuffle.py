"""The bytes that Spark shuffles and stores for each triple, from which docs/spark.md estimates a cluster's work."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import subsumo
from benchmarks.campus import campus
from benchmarks.harness import Report, public_file, require_equal, timed
from benchmarks.saturation import COUNT
from subsumo.store.spark.launch import require_spark, session_on

MASTER = "local-cluster[2,1,1024]"


def run(report: Report) -> None:
    try:
        require_spark()
    except subsumo.Error as error:
        report.row("skipped", reason=error.message, hint=error.hint)
        return
    spark = session_on(MASTER)
    ontology = public_file("lubm/ontology/univ-bench.owl")
    with TemporaryDirectory() as folder:
        _measure(report, spark, [campus(3 if report.quick else 10), ontology], Path(folder))


def _measure(report: Report, spark: Any, inputs: list[Path], folder: Path) -> None:
    with subsumo.KnowledgeBase(inputs, reasoning="none") as embedded:
        triples = _count(embedded)
    # Loading nothing under `rdfs` stores the saturation of what is there.
    for step, data, reasoning in (("load", inputs, "none"), ("saturate", [], "rdfs")):
        shuffled, stored = _shuffled_bytes(spark), _stored_bytes(folder)
        seconds, kb = timed(partial(subsumo.KnowledgeBase, data, None, reasoning, store=(spark, folder)))
        report.row(
            f"{step}, {triples:,} triples",
            seconds=seconds,
            shuffled_bytes_a_triple=(_shuffled_bytes(spark) - shuffled) / triples,
            stored_bytes_a_triple=(_stored_bytes(folder) - stored) / triples,
        )
        with kb, subsumo.KnowledgeBase(inputs, reasoning=reasoning) as embedded:
            require_equal("the number of triples", _count(kb), _count(embedded))


def _count(kb: subsumo.KnowledgeBase) -> int:
    return int(next(iter(kb.query(COUNT)))[0])


def _shuffled_bytes(spark: Any) -> int:
    """Written so far, compressed, by Spark's status store."""
    context = spark.sparkContext._jsc.sc()
    context.listenerBus().waitUntilEmpty()
    executors = context.statusStore().executorList(False)
    return sum(executors.apply(index).totalShuffleWrite() for index in range(executors.size()))


def _stored_bytes(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.glob("data/*/part-*"))
