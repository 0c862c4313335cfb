import csv
import gzip
import io
import json
import os
import pty
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

import subsumo
from tests.support import EX, MUSEUM, PREFIXES, ROOT, cli, command, process, read, spelled

ENDLESS = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }"


def test_query_prints_a_table_and_says_which_reasoning_it_chose():
    result = cli("query", "SELECT ?a ?y { ?a a :Cubist ; :sculpts/:year ?y }", "-d", MUSEUM)
    assert result.stdout == "a         y\n--------  ----\n:Picasso  1950\n"
    assert result.stderr == "reasoning: rdfs (chosen by auto)\n"


def test_a_query_file_and_data_on_stdin(write):
    query = write("q.rq", "ASK {\r\n :a a :D # é\r\n}".encode("utf-16"))
    result = cli("query", query, "-d", "-", "-f", "json", stdin=PREFIXES + ":a a :C . :C rdfs:subClassOf :D .")
    assert (result.exit_code, json.loads(result.stdout)["boolean"]) == (0, True)


@pytest.mark.parametrize("name", ["out.nt", "out.ttl", "out.rdf", "out.jsonld", "out.nt.gz", "out.ttl.bz2"])
def test_saturate_writes_the_format_of_the_extension(tmp_path, name):
    assert cli("saturate", "-d", MUSEUM, "--inferred-only", "--output", tmp_path / name).stdout == ""
    assert read(tmp_path / name) == set(spelled(subsumo.KnowledgeBase(MUSEUM).saturate(inferred_only=True)))
    assert not name.endswith(".gz") or gzip.decompress((tmp_path / name).read_bytes())


def test_entails_answers_by_exit_status(write):
    claim = write("claim.ttl", "@prefix : <http://example.org/museum/> . [] a :Artist ; :creates :Guernica .")
    assert cli("entails", MUSEUM, claim).exit_code == 0
    result = cli("entails", MUSEUM, claim, "-r", "none", "-f", "json")
    assert (result.exit_code, json.loads(result.stdout)) == (1, {"entailed": False})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["query", "missing.rq", "-d", MUSEUM], "missing.rq: cannot read it"),
        (["query", "ASK {}", "-d", "missing.ttl"], "missing.ttl: cannot read it"),
        (["query", "ASK {", "-d", "missing.ttl"], "<query>:1:6"),
        (["query", "ASK {}", "-d", MUSEUM, "-r", "dl"], "unknown"),
        (["query", "ASK {}", "-d", MUSEUM, "-f", "turtle"], "cannot be written as turtle"),
        (["query", "ASK {}", "-d", MUSEUM, "-f", "tsv", "--escape-formulas"], "only for CSV"),
        (["query", "-", "-d", "-"], "only once"),
        (["query", "ASK {}", "--timeout", "0"], "positive"),
        (["saturate", "-d", MUSEUM, "--rules", "missing.lp"], "missing.lp: cannot read it"),
        (["saturate", "-d", MUSEUM, "--output", "missing/out.nt"], "cannot write it"),
        (["saturate", "-d", ROOT / "rules"], "no RDF file"),
    ],
)
def test_bad_input_gets_one_message(arguments, cause):
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.count("error: ") == 1
    assert cause in result.stderr
    assert "hint: " in result.stderr


def test_a_time_out_leaves_the_old_output_whole(write):
    output = write("out.tsv", "old")
    assert cli("query", ENDLESS, "-d", MUSEUM, "--output", output, "--timeout", 1).exit_code == 3
    assert [path.read_text() for path in output.parent.iterdir()] == ["old"]


def test_the_same_bytes_whatever_the_hash_seed(write):
    data = write("a.ttl", PREFIXES + ":p rdfs:range :C . [] :p [ :p [] ], ( 1 2 ) .")
    query = "CONSTRUCT { [] :of ?s, ?x } { ?s a ?c . ?c ?p ?d . ?s ?q ?o OPTIONAL { ?o :p+ ?x } }"
    for arguments in (["saturate", "-r", "rdfs-full", "-f", "turtle"], ["query", query]):
        runs = [
            process(*arguments, "-d", data, "-d", MUSEUM, env={**os.environ, "PYTHONHASHSEED": seed}) for seed in "12"
        ]
        assert runs[0].stdout == runs[1].stdout != b""


@pytest.mark.parametrize(
    ("stop", "status"), [(lambda p: p.send_signal(signal.SIGINT), 130), (lambda p: p.stdout.close(), 141)]
)
def test_ctrl_c_and_a_closed_pipe_end_it_quietly(stop, status):
    arguments = command("query", ENDLESS, "-d", MUSEUM, "-r", "rdfs")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        running.stdout.readline()
        stop(running)
        assert (running.wait(30), running.stderr.read()) == (status, b"")


@pytest.mark.parametrize("engine", ["store", "clingo"])
def test_progress_shows_on_a_terminal_and_ctrl_c_stops_the_engine(write, engine):
    rules = write("slow.lp", "triple(A,A,A) :- triple(A,B,C), triple(D,E,F), triple(G,H,I), triple(J,K,L), "
                  "triple(M,N,O), A!=D, B!=E, C!=F, D!=G, E!=H, F!=I, G!=J, H!=K, I!=L, J!=M, K!=N, L!=O.")  # fmt: skip
    screen, terminal = pty.openpty()
    arguments = command("saturate", "-d", MUSEUM, "--rules", rules, "--engine", engine, "--timeout", 600)
    with subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    ) as running:
        os.close(terminal)
        shown = b""
        while shown.count(b"Reasoning") < 5:
            shown += os.read(screen, 4096)
        running.send_signal(signal.SIGINT)
        watchdog = threading.Timer(30, running.kill)
        watchdog.start()
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    watchdog.cancel()
    os.close(screen)
    assert running.returncode == 130
    assert b"Traceback" not in shown


def test_help_loads_no_engine():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "subsumo", "--help"], capture_output=True, text=True, check=True
    )
    assert "saturate" in run.stdout
    assert not {line.split()[-1] for line in run.stderr.splitlines()} & {
        "duckdb",
        "pyarrow",
        "rdflib",
        "clingo",
        "rich",
    }


def test_arguments_are_not_expanded_on_windows():
    """Typer is told that it runs on Windows, where by default it expands variables and wildcards itself."""
    program = (
        "import os, types, typer.core, subsumo.cli\n"
        "typer.core.os = types.SimpleNamespace(**{**vars(os), 'name': 'nt'})\n"
        "subsumo.cli.main()"
    )
    arguments = [sys.executable, "-c", program, "query", "SELECT $path { BIND (1 AS $path) }", "-f", "csv"]
    run = subprocess.run(arguments, capture_output=True, text=True, env={**os.environ, "path": "C:"}, check=False)
    assert run.stdout == "path\n1\n", run.stderr


def test_a_missing_argument_is_named_and_help_describes_it():
    run = process("query")
    assert run.returncode == 2 and b"Missing argument" in run.stderr and b"Traceback" not in run.stderr
    assert "SPARQL or RQL text" in cli("query", "--help").stdout


@pytest.mark.parametrize(
    ("term", "cell"),
    [
        ('"=1+1"', "'=1+1"),
        ('"+44 20"', "'+44 20"),
        ('"-5"', "'-5"),
        ('"@home"@en', "'@home"),
        ('"\\t=1"', "'\t=1"),
        ('"=A1,\\"b\\""', '\'=A1,"b"'),
        ('"-1+A1"^^xsd:integer', "'-1+A1"),
        ('"-INF"^^xsd:double', "'-INF"),
        ('"-0044-03-15"^^xsd:date', "'-0044-03-15"),
        ("-5", "-5"),
        ("-1.5e3", "-1.5e3"),
        ('"a=b"', "a=b"),
    ],
)
def test_formulas_are_escaped_on_request(write, term, cell):
    def value(*arguments):
        output = cli(*arguments, "-d", data, "-r", "none", "-f", "csv").stdout
        return list(csv.reader(io.StringIO(output)))[1][-1]

    data = write("a.ttl", f"{PREFIXES} :a :p {term} .")
    assert value("query", "SELECT ?o { :a :p ?o }") == cell.removeprefix("'")
    assert value("query", "SELECT ?o { :a :p ?o }", "--escape-formulas") == cell
    assert value("query", "CONSTRUCT WHERE { :a :p ?o }", "--escape-formulas") == cell
    pattern = subsumo.Pattern().vertex("s").vertex("o").edge("s", f"<{EX.p}>", "o").answer("o")
    assert value("match", pattern, "--escape-formulas") == cell


def test_a_process_prints_nothing_but_its_answer():
    run = process("query", "ASK { :Claudel a :Artist }", "-d", MUSEUM, "-r", "rdfs")
    assert (run.returncode, run.stdout, run.stderr) == (0, b"true\n", b"")
