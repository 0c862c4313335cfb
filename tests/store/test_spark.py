"""What is particular to Spark: work on the executors, and a folder that survives failures."""

import gzip
import os
import signal
import subprocess
import time

import pytest

import subsumo
from subsumo.model.vocabulary import XSD
from subsumo.relational.plan import TRIPLES, Count, Distinct, Empty, Join, scan
from subsumo.store import streaming
from subsumo.store.spark import cluster, covers, describing, loading
from subsumo.syntax.rdf import pieces
from subsumo.syntax.rdf.reader import Reader
from tests.support import EX, naive, quiet, spelled, turtle

pytestmark = [pytest.mark.servers, quiet]

SCHEMA = turtle(":C rdfs:subClassOf :D .")


def typings(count, name="m"):
    return "".join(f"<{EX}{name}{number}> {naive.TYPE} <{EX.C}> .\n" for number in range(count))


@pytest.fixture
def large(monkeypatch):
    """A few thousand triples take the paths of a billion."""
    monkeypatch.setattr(cluster, "ONE_TASK_ROWS", 1000)
    monkeypatch.setattr(pieces, "PIECE_BYTES", 100_000)


def test_no_graph_passes_through_the_driver(spark_store, write, large, monkeypatch):
    collected, staged = [], []
    collect, stage = cluster.SparkCluster.collect, loading._stage
    monkeypatch.setattr(cluster.SparkCluster, "collect", lambda *a: collected.append(rows := collect(*a)) or rows)
    monkeypatch.setattr(loading, "_stage", lambda *a: staged.append(sizes := stage(*a)) or sizes)
    monkeypatch.setattr(describing, "literal_rows", None)
    ages = "".join(f'<{EX}m{number}> <{EX.age}> "{number}"^^{XSD.integer} .\n' for number in range(4000))
    with subsumo.KnowledgeBase(write("a.nt", typings(4000) + ages), SCHEMA, store=spark_store) as kb:
        ((total,),) = kb.query("SELECT (SUM(?age) AS ?n) { ?x a :D ; :age ?age }")
    assert int(total) == sum(range(4000))
    assert sum(map(len, collected)) < 50
    assert [(triples, quads) for _, triples, quads in staged] == [(len(SCHEMA), 0)]


def test_a_dominant_predicate_is_spread_over_tasks(spark_store, write, monkeypatch):
    monkeypatch.setattr(covers, "CELL_ROWS", 400)
    sizes, write_lines = [], cluster.SparkCluster.write_lines

    def counting(*arguments):
        files = write_lines(*arguments)
        sizes.extend(file.read_bytes().count(b"\n") for file in files)
        return files

    monkeypatch.setattr(cluster.SparkCluster, "write_lines", counting)
    monkeypatch.setattr(cluster.SparkCluster, "collect", _at_most(10))
    inputs = [write("a.nt", typings(120)), write("b.nt", typings(100))]
    subsumo.generalize_graphs(inputs, "cover", reasoning="none", store=spark_store, output=write("cover.nt", ""))
    lines = inputs[0].with_name("cover.nt").read_text().splitlines()
    assert len(lines) == len(set(lines)) == sum(sizes) == 120 * 100
    assert sum(line.startswith("<") for line in lines) == 100
    assert len(sizes) >= 6 and max(sizes) < len(lines) / 3


def _at_most(limit, collect=cluster.SparkCluster.collect):
    def checked(*arguments):
        rows = collect(*arguments)
        assert len(rows) <= limit
        return rows

    return checked


def test_the_cover_of_three_graphs_in_blocks(spark_store, write, monkeypatch, tmp_path):
    monkeypatch.setattr(covers, "CELL_ROWS", 8)
    texts = [typings(n) + f'_:x <{EX.p}> "é\\n" .\n<{EX.a}> <{EX}only{n}> _:x .\n' for n in (3, 5, 4)]
    inputs = [write(f"{index}.nt", text) for index, text in enumerate(texts)]

    def lines(store):
        subsumo.generalize_graphs(inputs, "cover", reasoning="none", store=store, output=tmp_path / "cover.nt")
        return sorted((tmp_path / "cover.nt").read_bytes().splitlines())

    # Both engines number small files alike, so even the labels agree.
    assert lines(spark_store) == lines(None)
    assert not (tmp_path / "kb").exists()


def test_files_are_read_as_the_embedded_store_reads_them(spark_store, write, large):
    blank = f'_:x <{EX.p}>\t"\\u00e9"@EN .\r\n'
    files = [
        write("a.nt", blank + typings(1500) + "bad\n" + typings(1500, "n") + "worse\n" + blank),
        write("b.nt.gz", gzip.compress(blank.encode())),
        write("c.nt", f"<{EX.c}> <http://www.w3.org/2002/07/owl#imports> <{EX.gone}> ."),
    ]

    def outcome(store):
        with pytest.raises(subsumo.InputError, match=r"a\.nt:1502") as error:
            subsumo.KnowledgeBase(files, reasoning="none", store=store)
        with pytest.warns(subsumo.Notice) as notices:
            kb = subsumo.KnowledgeBase(files, reasoning="none", store=store, lenient=True)
        with kb:
            said = [str(notice.message) for notice in notices if notice.category is subsumo.Notice]
            return str(error.value), said, set(spelled(kb.saturate())), kb.add(files[1])

    assert outcome(spark_store) == outcome(None)


def test_a_large_export_is_sorted_once(spark_store, write, large, monkeypatch, tmp_path):
    monkeypatch.setattr(streaming, "RANGE_ROWS", 100)
    data = write("a.nt", typings(3000))
    with subsumo.KnowledgeBase(data, reasoning="none", store=spark_store) as kb:
        kb.export(tmp_path / "out.nt")
    assert (tmp_path / "out.nt").read_text() == data.read_text()


def test_arrow_types_are_those_of_the_embedded_store(spark_store):
    def results(store):
        with subsumo.KnowledgeBase(SCHEMA, reasoning="none", store=store) as kb, kb._inner.store.session() as session:
            plans = (TRIPLES, Count(TRIPLES, ("p",)), Distinct(TRIPLES, ()), Empty(("s",)), Join(()))
            return [*map(session.fetch, plans), session.dictionary("EXAMPLE"), session.vocabulary()]

    assert results(spark_store) == results(None)


def test_a_failed_load_leaves_the_old_state(spark_store, write, tmp_path):
    def files():
        return {path: path.read_bytes() for path in (tmp_path / "kb").rglob("*") if path.is_file()}

    subsumo.KnowledgeBase(SCHEMA, reasoning="none", store=spark_store).close()
    before = files()
    with subsumo.KnowledgeBase(reasoning="none", store=spark_store) as kb:
        with pytest.raises(KeyboardInterrupt), kb._inner.store.change() as session:
            session.load(Reader().batches(write("a.nt", typings(5))))
            assert session.sizes([TRIPLES]) == [6]
            raise KeyboardInterrupt
        assert files() == before
        assert set(kb.saturate()) == set(SCHEMA)


def test_a_reader_keeps_its_state_while_another_store_writes(spark_store):
    with subsumo.KnowledgeBase(SCHEMA, reasoning="none", store=spark_store) as kb:
        with kb._inner.store.session() as session, subsumo.KnowledgeBase(reasoning="none", store=spark_store) as other:
            other.remove(SCHEMA)
            assert len(session.fetch(TRIPLES)) == 1
        assert not kb.saturate()


def test_a_users_session_is_left_as_it_was(spark, tmp_path):
    own = spark.newSession()
    own.conf.set("spark.sql.shuffle.partitions", "7")
    own.range(3).createTempView("terms")
    before = own.conf.getAll
    with subsumo.KnowledgeBase(SCHEMA, reasoning="none", store=(own, tmp_path / "a [1] %20 b*")) as kb:
        assert set(kb.saturate()) == set(SCHEMA)
    assert own.conf.getAll == before
    assert own.table("terms").count() == 3


def test_the_time_limit_cancels_the_job(spark, spark_store, write):
    with subsumo.KnowledgeBase(write("a.nt", typings(3000)), reasoning="none", store=spark_store) as kb:
        ends = (scan(TRIPLES, (name,)) for name in "abcd")
        with (
            kb._inner.store.session() as session,
            pytest.raises(subsumo.LimitError, match="time limit"),
            subsumo.time_limit(5),
        ):
            session.sizes([Join(tuple(ends))])
        _wait_for(lambda: not spark.sparkContext.statusTracker().getActiveJobsIds())
        assert kb.query("ASK { ?x a ?c }")


def test_a_killed_executor_does_not_change_the_result(spark, spark_store, write, large, monkeypatch):
    context, killed, written = spark.sparkContext, [], []
    write_part = cluster.SparkCluster.write

    def executors():
        children = subprocess.run(["pgrep", "-P", str(context._gateway.proc.pid), "java"], capture_output=True)
        return list(map(int, children.stdout.split()))

    def write_and_kill(*arguments):
        """Spark reports running tasks late or never, so go by statements: the third starts as an executor dies."""
        if len(written) == 2:
            os.kill(pid := executors()[0], signal.SIGKILL)
            killed.append(pid)
        written.append(part := write_part(*arguments))
        return part

    subsumo.KnowledgeBase(write("a.nt", typings(4000)), SCHEMA, "none", store=spark_store).close()
    assert len(executors()) == 2
    with subsumo.KnowledgeBase(reasoning="rdfs", store=spark_store) as kb:
        assert kb.reasoning == "rdfs"
        monkeypatch.setattr(cluster.SparkCluster, "write", write_and_kill)
        derived = set(kb.saturate(inferred_only=True))
        assert killed and killed[0] not in executors()
    assert set(spelled(derived)) == {(f"<{EX}m{n}>", naive.TYPE, f"<{EX.D}>") for n in range(4000)}


def _wait_for(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)
