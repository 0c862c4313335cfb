"""The store in a file: its format, its locks, and what failures leave of it."""

import gc
import json
import os
import random
import resource
import shutil
import subprocess
import time
from pathlib import Path
from unittest.mock import patch

import duckdb
import pytest

import subsumo
from tests.support import EX, MUSEUM, cli, command, naive, process, read, spelled, turtle

RELEASED = Path(__file__).parents[1] / "stores" / "format-1"
COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
SCHEMA = ":p rdfs:domain :C . :a :p :b ."


def size(store):
    with subsumo.KnowledgeBase(store=store) as kb:
        [(count,)] = kb.query(COUNT)
    return count.value


def many(write, lines):
    choose = random.Random(0)
    return write("many.nt", "".join(f'<{EX}s{i}> <{EX}p> "{choose.getrandbits(128)}" .\n' for i in range(lines)))


@pytest.fixture
def small(file_store):
    subsumo.KnowledgeBase(turtle(SCHEMA), store=file_store).close()
    return file_store


def test_a_store_of_format_1_opens_whole_and_can_change(file_store):
    shutil.copy(RELEASED / "kb.duckdb", file_store)
    with subsumo.KnowledgeBase(store=file_store) as kb:
        assert set(spelled(kb.saturate())) == naive.saturation(read(RELEASED / "data.ttl"))
    with subsumo.KnowledgeBase(store=file_store, rules=RELEASED / "fed.lp") as kb:
        assert set(kb.query("SELECT ?x { ?x a :Fed }")) == {(EX.jerry,)}
        assert kb.remove(RELEASED / "data.ttl") == 6
        assert len(kb.saturate()) == 0


def test_the_command_line_loads_once_and_starts_from_the_store(file_store, write):
    report = json.loads(cli("load", "-d", MUSEUM, "--store", file_store, "-f", "json").stdout)
    stated = read(MUSEUM)
    assert (report["added"], report["derived"]) == (len(stated), len(naive.saturation(stated)) - len(stated))
    before = file_store.read_bytes()
    for arguments in (
        ["query", "SELECT ?x { ?x a :Artist }"],
        ["saturate"],
        ["check"],
        ["common", ":Picasso", ":Monet"],
        ["space", "--variables", "1"],
    ):
        with patch("subsumo.database.stored_saturations.saturate", side_effect=AssertionError):
            stored = cli(*arguments, "--store", file_store)
        assert (stored.exit_code, stored.stdout) == (0, cli(*arguments, "-d", MUSEUM).stdout)
    assert file_store.read_bytes() == before
    assert cli("load", "--remove", MUSEUM, "--store", file_store).stdout.endswith("asserts 0, and 0 more follow\n")


def test_a_store_that_is_let_go_is_unlocked_without_the_garbage_collector(file_store):
    gc.disable()
    try:
        cli("load", "-d", MUSEUM, "--store", file_store)
        cli("query", COUNT, "--store", file_store)
        assert cli("load", "--remove", MUSEUM, "--store", file_store).exit_code == 0
    finally:
        gc.enable()


def test_a_change_of_rules_never_gives_stale_answers(file_store, write):
    rules = write("own.lp", 'triple(X, "rdf:type", "rdfs:Class") :- triple(X, "<http://example.org/p>", _).')
    classes = "SELECT ?x { ?x a rdfs:Class }"
    subsumo.KnowledgeBase(turtle(SCHEMA), rules=rules, store=file_store).close()
    with subsumo.KnowledgeBase(turtle(":c :p :d ."), store=file_store) as kb:
        assert set(kb.query(classes)) == set()
    stored_only = patch("subsumo.database.stored_saturations.saturate", side_effect=AssertionError)
    with subsumo.KnowledgeBase(rules=rules, store=file_store) as kb, stored_only:
        assert set(kb.query(classes)) == {(EX.a,), (EX.c,)}
    rules.write_text(rules.read_text().replace('(X, "<http://example.org/p>", _)', '(_, "<http://example.org/p>", X)'))
    with subsumo.KnowledgeBase(rules=rules, store=file_store) as kb:
        assert set(kb.query(classes)) == {(EX.b,), (EX.d,)}


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("UPDATE subsumo SET format = 99", "format 99"),
        ("DROP TABLE subsumo", "not a Subsumo store"),
        ("UPDATE subsumo SET catalog = '{'", "not a Subsumo store"),
        (None, "not a Subsumo store"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_untouched(small, sql, message):
    if sql:
        with duckdb.connect(small) as connection:
            connection.execute(sql)
    else:
        small.write_text("<a> <b> <c> .\n")
    before = small.read_bytes()
    result = cli("load", MUSEUM, "--store", small)
    assert (result.exit_code, message in result.stderr, small.read_bytes() == before) == (2, True, True)


def test_no_file_is_left_by_a_query_or_by_a_failed_first_load(file_store, write):
    assert "no such store" in cli("query", "ASK {}", "--store", file_store).stderr
    assert cli("load", write("bad.nt", "<a"), "--store", file_store).exit_code == 2
    assert [path.name for path in file_store.parent.iterdir()] == ["bad.nt"]


def test_readers_share_the_file_and_a_writer_is_told(small):
    with subsumo.KnowledgeBase(store=small) as first, subsumo.KnowledgeBase(store=small) as second:
        assert process("query", "ASK { :a a :C }", "--store", small).stdout == b"true\n"
        refused = process("load", MUSEUM, "--store", small)
        assert (refused.returncode, b"another process is using the store" in refused.stderr) == (2, True)
        second.add(turtle(":c :p :d ."))
        assert first.query("ASK { :c a :C }")


def test_a_file_can_be_deleted_and_made_again_while_it_is_open(small):
    old = subsumo.KnowledgeBase(store=small)
    small.unlink()
    with subsumo.KnowledgeBase(turtle(":x :q :y ."), store=small) as new:
        assert set(new.saturate()) == {(EX.x, EX.q, EX.y)}
    with pytest.raises(subsumo.InputError, match="closed"):
        old.saturate()


def test_a_change_from_inside_a_loop_over_a_result(small):
    with subsumo.KnowledgeBase(store=small) as kb:
        for _ in kb.query("SELECT ?x { ?x a :C }"):
            kb.add(turtle(":c :p :d ."))
    assert size(small) == 5


def test_a_second_writer_is_told(small):
    with subprocess.Popen(command("load", "-", "--store", small), stdin=subprocess.PIPE) as first:
        # This returns only once the first writer reads, since the text is larger than a pipe.
        first.stdin.write(f"<{EX.c}> <{EX.p}> <{EX.d}> .\n".encode() * 10_000)
        first.stdin.flush()
        with pytest.raises(subsumo.InputError, match="another process is changing the store"):
            subsumo.KnowledgeBase(MUSEUM, store=small)
    assert size(small) == 5


def test_a_killed_load_leaves_the_old_state_or_the_new(small, write, tmp_path):
    data, lines = many(write, 130_000), 130_000
    shutil.copy(small, copy := tmp_path / "copy.duckdb")
    start = time.monotonic()
    assert process("load", data, "--store", copy).returncode == 0
    whole = time.monotonic() - start
    choose = random.Random()
    for attempt in range(4):
        shutil.copy(small, copy := tmp_path / f"{attempt}.duckdb")
        with subprocess.Popen(command("load", data, "--store", copy), stdout=subprocess.DEVNULL) as child:
            time.sleep(whole * choose.uniform(0.5, 1))
            child.kill()
        assert size(copy) in (3, 3 + 2 * lines)
        subsumo.KnowledgeBase(turtle(":c :p :d ."), store=copy).close()
        assert size(copy) in (5, 5 + 2 * lines)


@pytest.mark.parametrize("lines", [60_000, 260_000])  # through the log, and straight to the file
def test_a_full_disk_leaves_the_old_state(small, write, lines):
    limit = small.stat().st_size + 100_000
    result = process(
        *("load", many(write, lines), "--store", small),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (result.returncode, b"cannot use the disk" in result.stderr) == (3, True), result.stderr
    assert size(small) == 3
    subsumo.KnowledgeBase(turtle(":c :p :d ."), store=small).close()
    assert size(small) == 5


@pytest.mark.parametrize("amount", ["lots", "2", "-1GB"])
def test_a_faulty_amount_of_memory(amount):
    result = cli("query", "ASK {}", "-d", MUSEUM, f"--memory={amount}")
    assert (result.exit_code, "memory" in result.stderr) == (2, True)
