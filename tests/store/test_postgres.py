"""What only a PostgreSQL store must do, on a real server."""

import random
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import subsumo
from subsumo.relational.plan import TRIPLES, Count, Distinct
from subsumo.store import streaming
from tests.store.postgres import PASSWORD, free_port
from tests.support import EX, MUSEUM, ROOT, cli, command, ex, naive, quiet, turtle

pytestmark = [pytest.mark.servers, quiet]

OLD = ":A rdfs:subClassOf :B . :old a :A ."
INSTANCES = "SELECT ?x { ?x a :B }"
LOADED = 5_000


@pytest.fixture
def sql(postgres_url):
    import psycopg

    with psycopg.connect(postgres_url, autocommit=True) as connection:

        def run(statement):
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

        yield run


@pytest.fixture
def url(postgres_store):
    """Of a store that holds OLD. Its connections carry the schema's name."""
    subsumo.KnowledgeBase(turtle(OLD), store=postgres_store).close()
    return f"{postgres_store}&application_name={schema_of(postgres_store)}"


@pytest.fixture
def many(write):
    kind = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
    return write("many.nt", "".join(f"<{EX}n{number}> {kind} <{EX.A}> .\n" for number in range(LOADED)))


def schema_of(url):
    return url.partition("schema=")[2].partition("&")[0]


def backends(url, condition="true"):
    return f"FROM pg_stat_activity WHERE application_name = '{schema_of(url)}' AND {condition}"


def tables(sql, url):
    return {name for (name,) in sql(f"SELECT tablename FROM pg_tables WHERE schemaname = '{schema_of(url)}'")}


def counts(url):
    with subsumo.KnowledgeBase(store=url) as kb:
        return [len(list(kb.query(f"SELECT ?x {{ ?x a :{name} }}"))) for name in "AB"]


def wait_for(condition):
    end = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


@contextmanager
def started(*arguments):
    with subprocess.Popen(command(*arguments), stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def unfinished_load(sql, url):
    """It holds the lock, and waits on stdin for what to add."""
    with started("load", "-", "--store", url) as process:
        wait_for(lambda: sql(f"SELECT pid {backends(url, 'backend_xid IS NOT NULL')} AND query LIKE '%MAX(id)%'"))
        yield process


def test_a_killed_load_leaves_the_old_state_or_the_new(sql, url, many):
    def load(seconds):
        with started("load", many, "--store", url) as process:
            wait_for(lambda: process.poll() is not None or sql(f"SELECT pid {backends(url, 'xact_start IS NOT NULL')}"))
            start = time.monotonic()
            process.wait() if seconds is None else time.sleep(seconds)
        took = time.monotonic() - start
        wait_for(lambda: not sql(f"SELECT pid {backends(url)}"))
        found = counts(url)
        assert found in ([1, 1], [LOADED + 1] * 2)
        if found[0] > 1:
            with subsumo.KnowledgeBase(store=url) as kb:
                kb.remove(many)
        return took, found[0]

    whole, size = load(None)
    assert size == LOADED + 1
    choose = random.Random(7)
    assert 1 in [load(whole * (step + choose.random()) / 5)[1] for step in range(5)]


def test_a_connection_lost_during_a_load(sql, url):
    with unfinished_load(sql, url) as process:
        sql(f"SELECT pg_terminate_backend(pid, 5000) {backends(url)}")
        _, message = process.communicate(f"<{EX.new}> a <{EX.A}> .\n")
    assert process.returncode == 2
    assert message.count("error: ") == 1 and "the connection to PostgreSQL was lost" in message
    assert "Traceback" not in message and PASSWORD not in message
    assert counts(url) == [1, 1]


def test_idle_connections_are_reused_and_lost_ones_replaced(sql, url):
    with subsumo.KnowledgeBase(store=url) as kb:
        assert list(kb.query(INSTANCES)) == [(EX.old,)]
        pids = sql(f"SELECT pid {backends(url)}")
        assert list(kb.query(INSTANCES)) == [(EX.old,)]
        assert sql(f"SELECT pid {backends(url)}") == pids
        sql(f"SELECT pg_terminate_backend(pid, 5000) {backends(url)}")
        assert list(kb.query(INSTANCES)) == [(EX.old,)]


def test_a_write_keeps_out_writers_but_no_readers(sql, url):
    with unfinished_load(sql, url) as process, subsumo.KnowledgeBase(store=url) as kb:
        with pytest.raises(subsumo.InputError, match="another process is changing the store"):
            kb.add(turtle(":other a :A ."))
        assert list(kb.query(INSTANCES)) == [(EX.old,)]
        with subsumo.KnowledgeBase(reasoning="rdfs-full", store=url) as full:  # a saturation that is not stored
            assert full.query("ASK { :old a :B, rdfs:Resource }")
            process.communicate(f"<{EX.new}> a <{EX.A}> .\n")
            assert process.returncode == 0
            assert full.query("ASK { :new a :B, rdfs:Resource }")
        assert set(kb.query(INSTANCES)) == {(EX.old,), (EX.new,)}


def test_a_reader_keeps_its_snapshot_when_its_saturation_is_dropped(sql, postgres_store, write):
    rules = write(
        "own.lp", '%@prefix : <http://example.org/>\ntriple(X,":r",Y) :- triple(X,":p",Y), not triple(X,":q",Y).'
    )
    with (
        subsumo.KnowledgeBase(turtle(":a :p :b, :c ."), rules=rules, store=postgres_store) as writer,
        subsumo.KnowledgeBase(rules=rules, store=postgres_store) as reader,
    ):
        with reader._inner.session() as session:
            before = session.fetch(TRIPLES)
            writer.add(turtle(":a :q :b ."))  # with negation, it saturates anew
            assert session.fetch(TRIPLES) == before and len(before) == 4
        assert list(reader.query("SELECT ?y { :a :r ?y }")) == [(EX.c,)]
        writer.add(turtle(":a :q :c ."))
    assert len([name for name in tables(sql, postgres_store) if name.startswith("derived")]) == 1


def test_ids_are_forgotten_when_another_process_changes_the_store(url):
    with subsumo.KnowledgeBase(store=url) as writer, subsumo.KnowledgeBase(store=url) as reader:
        writer.add(turtle(":first a :A ."))
        assert reader.query("ASK { :first a :B }")
        writer.remove(turtle(":first a :A ."))
        writer.add(turtle(":second a :A ."))  # which gets the same id
        assert not reader.query("ASK { :first a :B }")


def test_a_role_that_may_only_read(sql, url):
    schema = schema_of(url)
    sql(f"CREATE ROLE {schema} LOGIN PASSWORD '{PASSWORD}'")
    guest = url.replace("tester", schema)
    with pytest.raises(subsumo.InputError, match="permission denied"):
        subsumo.KnowledgeBase(store=guest)
    sql(f"GRANT USAGE ON SCHEMA {schema} TO {schema}; GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO {schema}")
    with subsumo.KnowledgeBase(reasoning="rdfs-full", store=guest) as kb, ThreadPoolExecutor(3) as threads:
        assert all(threads.map(lambda _: bool(kb.query("ASK { :old a :B, rdfs:Resource }")), range(9)))
        with pytest.raises(subsumo.InputError, match="permission denied"):
            kb.add(turtle(":new a :A ."))


@pytest.mark.parametrize("by_signal", [False, True])
def test_a_time_limit_or_ctrl_c_cancels_the_statement(sql, url, write, by_signal):
    rules = write("slow.lp", "triple(A,P,A) :- triple(A,P,B), triple(C,P,D), triple(E,P,F), A != C, C != E, E != A.")
    with subsumo.KnowledgeBase(turtle("".join(f":s{n} :p :o ." for n in range(3000))), store=url):
        pass
    limit = () if by_signal else ("--timeout", 4)
    with started("query", "ASK { ?x :p ?x }", "--rules", rules, "--store", url, *limit) as process:
        running = backends(url, "state = 'active' AND query_start < now() - interval '0.5 s'")
        wait_for(lambda: sql(f"SELECT pid {running}"))
        if by_signal:
            process.send_signal(signal.SIGINT)
        assert process.wait(15) == (130 if by_signal else 3)
        assert "Traceback" not in process.stderr.read()
    assert not sql(f"SELECT pid {running}")


def test_foreign_and_newer_schemas_stay_untouched(sql, url):
    schema = schema_of(url)
    sql(f"UPDATE {schema}.subsumo SET format = 99")
    with pytest.raises(subsumo.InputError, match="has format 99"):
        subsumo.KnowledgeBase(MUSEUM, store=url)
    assert sql(f"SELECT COUNT(*) FROM {schema}.asserted") == [(2,)]
    sql(f"DROP SCHEMA {schema} CASCADE; CREATE SCHEMA {schema}; CREATE TABLE {schema}.terms AS SELECT 1 AS mine")
    with pytest.raises(subsumo.InputError, match="not a Subsumo store"):
        subsumo.KnowledgeBase(MUSEUM, store=url)
    assert tables(sql, url) == {"terms"}


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "WIN1252"])
def test_text_is_read_by_code_point_in_any_encoding(sql, postgres_url, encoding):
    sql(f"CREATE DATABASE {encoding} TEMPLATE template0 ENCODING '{encoding}'")
    url = postgres_url.removesuffix("postgres") + encoding.lower()
    with subsumo.KnowledgeBase(turtle(':a :p "€", "éa", "z" .'), store=url) as kb:
        rows = kb.query("SELECT (SUBSTR(?o, 1, 1) AS ?first) (STRLEN(?o) AS ?length) { ?s :p ?o } ORDER BY ?o")
        assert [(str(first), length.value) for first, length in rows] == [("z", 1), ("é", 2), ("€", 1)]


def test_a_look_up_scans_no_table(url, many):
    scans = "SELECT SUM(seq_scan) FROM pg_stat_xact_user_tables WHERE relname ~ '^(asserted|derived)'"
    with subsumo.KnowledgeBase(many, store=url) as kb, kb._inner.session() as session:
        ids = session.ids([ex("n7"), ex("A"), naive.TYPE])
        before = session._run(scans)
        assert len(session.around("s", [ids[ex("n7")]], None, 10)) == 2
        assert session.around("o", [ids[ex("A")]], None, 10) is None
        assert session.around("o", [ids[ex("A")]], ids[naive.TYPE], 10) is None
        assert session._run(scans) == before


def test_no_schema_is_left_by_a_query_a_failed_first_load_or_a_cover(sql, postgres_store, write):
    before = sql("SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_'")
    assert "there is no such store" in cli("query", "ASK {}", "--store", postgres_store).stderr
    assert cli("load", write("bad.nt", "<a> .\n"), "--store", postgres_store).exit_code == 2
    assert len(subsumo.generalize_graphs([turtle(":a :p :b ."), turtle(":a :p :c .")], store=postgres_store)) == 1
    assert sql("SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_'") == before


@pytest.mark.parametrize(
    "template",
    [
        "postgresql://tester:{secret}@{server}/postgres",
        "postgres://tester:{secret}@{nowhere}/postgres",
        "postgresql://{server}/postgres?user=tester&password={secret}",
        "postgresql://{server}/postgres?password=a&{secret}",
        "postgresql://{server}/postgres?password={secret}&sslmode=perhaps",
        "postgresql://{server}/postgres?sslmode=disable?password={secret}",
        "postgresql://{server}/postgres&password={secret}",
        "postgresql://tester:{secret}%zz@{server}/postgres",
        "postgresql://tester:{secret}%ff@{server}/postgres",
        "postgresql://tester:a@{secret}@{server}/postgres",
        "postgresql://tester:1/{secret}@{server}/postgres",
        "postgresql://tester:{secret}@[::1/postgres",
        "postgresql://127.0.0.1:{secret}/postgres",
        "postgresql:/tester:{secret}@{server}/postgres",
        "postgresql+psycopg://tester:{secret}@{server}/postgres",
        "host=127.0.0.1 password={secret}",
    ],
)
def test_passwords_never_show(postgres_url, template):
    secret, server = "hunter2", postgres_url.partition("@")[2].partition("/")[0]
    url = template.format(secret=secret, server=server, nowhere=f"127.0.0.1:{free_port()}")
    with pytest.raises(subsumo.InputError) as caught:
        subsumo.KnowledgeBase(MUSEUM, store=url)
    assert caught.value.hint and caught.value.__context__ is None
    result = cli("load", MUSEUM, "--store", url)
    assert result.exit_code == 2 and len(result.stderr.splitlines()) == 2
    assert secret not in f"{caught.value} {caught.value!r} {result.output}"


def test_work_tables_do_not_use_up_the_servers_locks(postgres_store):
    with subsumo.KnowledgeBase(MUSEUM, store=postgres_store) as kb, kb._inner.session() as session:
        assert all(session.upload({"x": [number]}).size == 1 for number in range(20_000))
        for _ in range(50):
            session.drop(session.materialize(TRIPLES))
            session.materialize(Distinct(TRIPLES, ("p",)))
        assert session._run("SELECT COUNT(*) FROM pg_locks WHERE pid = pg_backend_pid()") < 50


COMMANDS = [
    ("query", "SELECT * { ?x a :Artist OPTIONAL { ?x :sculpts ?w . ?w :year ?y FILTER (?y < 1910) } }"),
    ("query", "SELECT ?m (COUNT(*) AS ?n) (AVG(?y) AS ?mean) { ?w :exhibitedAt ?m ; :year ?y } GROUP BY ?m"),
    ("query", "SELECT ?c { ?a :creates ?w . ?w :exhibitedAt ?m . ?m :locatedIn ?c . ?a a ?k }"),
    ("query", "SELECT * { ?x a/rdfs:subClassOf* ?c MINUS { ?x :bornIn :Paris } }", "-r", "none"),
    ("query", "SELECT * { VALUES ?x { :Monet :Nobody 'odd' } ?x (:paints|^:bornIn)* ?y }"),
    ("query", "CONSTRUCT { ?x :near [] } { ?x :bornIn ?c FILTER NOT EXISTS { ?m :locatedIn ?c } }"),
    ("query", "SELECT ?x { ?x :creates [] }", "-r", "ql"),
    ("query", "SELECT X, M FROM Cubist{X}.sculpts.exhibitedAt{M}"),
    ("match", ROOT / "examples/sculptors.ogp"),
    ("check", "-r", "ql"),
    ("saturate", "-r", "rdfs-full"),
    ("space", "--variables", 2),
    ("explain", ":Claudel", "a", ":Artist"),
    ("common", ":Monet", ":Degas"),
]


def test_commands_print_what_they_print_for_a_file(postgres_store, file_store):
    for store in (postgres_store, file_store):
        assert cli("load", MUSEUM, ROOT / "examples/museum-ql.ttl", "--store", store).exit_code == 0
    for arguments in COMMANDS:
        found, expected = (cli(*arguments, "--store", store) for store in (postgres_store, file_store))
        assert expected.exit_code < 2 and expected.stdout, expected.stderr
        assert (found.exit_code, found.stdout, found.stderr) == (expected.exit_code, expected.stdout, expected.stderr)


def test_cursors_give_the_embedded_order_and_types(postgres_store, monkeypatch):
    from subsumo.store.postgres import session as postgres_session

    monkeypatch.setattr(streaming, "RANGE_ROWS", 50)
    monkeypatch.setattr(postgres_session, "_CURSOR_ROWS", 30)
    cursors, cursor = [], postgres_session.PostgresSession._sorted
    monkeypatch.setattr(postgres_session.PostgresSession, "_sorted", lambda *given: cursors.append(1) or cursor(*given))
    query = "SELECT * { ?a ?p ?b . ?c ?p ?b }"
    with subsumo.KnowledgeBase(MUSEUM, store=postgres_store) as kb, subsumo.KnowledgeBase(MUSEUM) as embedded:
        assert kb.query(query).to_arrow() == embedded.query(query).to_arrow()
        assert cursors
        assert list(kb.query(f"{query} LIMIT 70")) == list(embedded.query(f"{query} LIMIT 70"))
        with kb._inner.session() as session, embedded._inner.session() as other:
            for plan in (TRIPLES, Count(TRIPLES, ("p",)), Distinct(TRIPLES, ())):
                assert session.fetch(plan) == other.fetch(plan)
