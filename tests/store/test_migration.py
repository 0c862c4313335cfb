"""Stores that the release with format 1 wrote: they are read as they are, and their first change migrates them."""

import gzip
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import duckdb
import pytest

import subsumo
from subsumo.api.boundary import inner
from subsumo.relational import folding
from subsumo.store.catalog import FORMAT
from subsumo.store.literals import describe
from subsumo.store.opening import open_store, release
from tests.store.conftest import SERVERS
from tests.store.postgres import PASSWORD, administer
from tests.support import ex, naive, naive_sparql, quiet, read, spelled, turtle

pytestmark = quiet

# Each holds values.ttl, saturated by fed.lp alone.
RELEASED = Path(__file__).parents[1] / "stores" / "format-1"
STORED = read(RELEASED / "values.ttl") | {(ex(name), naive.TYPE, ex("Fed")) for name in ("tom", "zoe")}
NEW = ':ann :feeds :kit . :kit :name "Kit" ; :weight 0.75 .'
CHANGED = STORED | set(spelled(turtle(f"{NEW} :kit a :Fed .")))
QUERY = "SELECT (STRLEN(?name) + ?weight AS ?sum) { ?x a :Fed ; :name ?name ; :weight ?weight } ORDER BY ?sum"


@pytest.fixture(autouse=True)
def stored_saturation_in_sql(monkeypatch):
    monkeypatch.setattr(folding, "FEW_ROWS", 0)
    with patch("subsumo.database.stored_saturations.saturate", side_effect=AssertionError("the saturation was lost")):
        yield


class OldFile:
    def __init__(self, request):
        self.location = request.getfixturevalue("file_store")
        self.location.write_bytes(gzip.decompress((RELEASED / "values.duckdb.gz").read_bytes()))

    def contents(self):
        with duckdb.connect(self.location, read_only=True) as connection:
            names = [name for (name,) in connection.execute("SHOW TABLES").fetchall()]
            return {name: connection.execute(f"FROM {name} ORDER BY ALL").fetchall() for name in names}


class OldSchema:
    def __init__(self, request):
        self.location = request.getfixturevalue("postgres_store")
        self.schema = self.location.partition("schema=")[2]
        administer(self.location, (RELEASED / "values.sql").read_text().replace("released", self.schema))

    def contents(self):
        names = administer(self.location, f"SELECT tablename FROM pg_tables WHERE schemaname = '{self.schema}'")
        return {
            name: administer(self.location, f"SELECT t FROM {self.schema}.{name} t ORDER BY t") for (name,) in names
        }


class OldFolder:
    def __init__(self, request):
        self.location = request.getfixturevalue("spark_store")
        self._path = shutil.copytree(RELEASED / "values.spark", self.location.partition("folder=")[2])

    def contents(self):
        """A killed change may leave parts that no manifest names."""
        files = (path.relative_to(RELEASED / "values.spark") for path in (RELEASED / "values.spark").rglob("*.*"))
        return {file: (self._path / file).read_bytes() for file in files}


@pytest.fixture(params=["file", *SERVERS])
def old(request):
    return {"file": OldFile, "postgres": OldSchema, "spark": OldFolder}[request.param](request)


def opened(location):
    return subsumo.KnowledgeBase(reasoning="none", rules=RELEASED / "fed.lp", store=location)


def assert_holds(kb, triples, format_):
    assert list(inner(kb.query(QUERY)).rows()) == naive_sparql.rows(QUERY, triples)
    assert inner(kb).store.catalog().format == format_


def test_it_is_read_unchanged_and_migrated_beside_a_reader(old):
    before = old.contents()
    with opened(old.location) as reader, opened(old.location) as writer:
        assert_holds(reader, STORED, 1)
        assert old.contents() == before
        writer.add(turtle(NEW))
        assert_holds(reader, CHANGED, FORMAT)
        assert set(spelled(reader.saturate())) == CHANGED


@pytest.mark.parametrize("old", SERVERS, indirect=True)
def test_a_session_keeps_its_state_across_a_migration(old):
    reader, writer = open_store(old.location), open_store(old.location)
    with reader.session() as before:
        with writer.change() as session:
            session.intern(['"new"'])
        found = before.fetch(before.literals())
    with reader.session() as after:
        assert after.fetch(after.literals())[:-1] == found
    assert len(found) == len({term for _, _, term in STORED if term[0] == '"'})
    release(reader)
    release(writer)


def test_a_migration_describes_every_literal(old):
    store = open_store(old.location)
    with store.change() as session:
        assert session._table("SELECT s, p, o, g FROM quads").num_rows == 0
    with store.session() as session:
        terms = zip(*session.dictionary().to_pydict().values(), strict=True)
        rows = zip(*session._table("SELECT * FROM literals ORDER BY id").to_pydict().values(), strict=True)
        assert list(rows) == [(id_, *describe(term)) for id_, term in terms if term[0] == '"']
    release(store)


@pytest.mark.parametrize("old", ["file"], indirect=True)
def test_quads_that_format_1_merged_can_still_be_removed(old, write):
    triples = sorted(
        triple for triple in read(RELEASED / "values.ttl") if triple[1] == ex("name") and "_" not in triple[0]
    )
    with opened(old.location) as kb:
        assert (
            kb.remove(write("a.nq", "".join(f"{' '.join(each)} <urn:g> .\n" for each in triples))) == len(triples) > 0
        )
        assert set(spelled(kb.saturate())) == STORED.difference(triples)


KILLED = """
import os, signal, sys
from subsumo.store.opening import open_store
from subsumo.syntax.rdf.reader import Reader

location, step, *files = sys.argv[1:]

def kill_after_the_step(frame, event, _):
    if event == "return" and frame.f_code.co_name == step:
        os.kill(os.getpid(), signal.SIGKILL)

store = open_store(location)
sys.setprofile(kill_after_the_step)
with store.change() as session:
    for file in files:
        session.load(Reader().batches(file))
"""


def test_a_killed_migration_leaves_format_1_whole(old):
    before = old.contents()
    files = [] if isinstance(old, OldFolder) else [RELEASED / "data.ttl"]  # Loading would start a JVM in each child.
    # Each store writes its catalog last, just before it commits.
    for step in ("migrate", "literal_rows", "complete_literals", "to_json"):
        child = subprocess.run([sys.executable, "-c", KILLED, old.location, step, *files], timeout=120, check=False)
        assert child.returncode == -signal.SIGKILL
        assert old.contents() == before
    store = open_store(old.location)
    assert store.catalog().format == 1
    with store.change():
        pass
    release(store)
    with opened(old.location) as kb:
        assert_holds(kb, STORED, FORMAT)


@pytest.mark.parametrize("old", ["file"], indirect=True)
def test_a_file_without_write_permission(old):
    before = old.location.read_bytes()
    old.location.chmod(0o444)
    with opened(old.location) as kb:
        if not os.access(old.location, os.W_OK):  # root may write all the same
            with pytest.raises(subsumo.InputError, match="cannot be written"):
                kb.add(turtle(NEW))
        assert_holds(kb, STORED, 1)
    assert old.location.read_bytes() == before


@pytest.mark.servers
@pytest.mark.parametrize("old", ["postgres"], indirect=True)
def test_roles_keep_their_rights_when_an_administrator_migrates(old):
    schema, tables = old.schema, list(old.contents())
    guest, owner = (old.location.replace("tester", f"{schema}_{role}") for role in ("guest", "owner"))
    administer(
        old.location,
        *(f"CREATE ROLE {schema}_{role} LOGIN PASSWORD '{PASSWORD}'" for role in ("guest", "owner")),
        f"ALTER SCHEMA {schema} OWNER TO {schema}_owner",
        *(f"ALTER TABLE {schema}.{table} OWNER TO {schema}_owner" for table in tables),
        f"GRANT USAGE ON SCHEMA {schema} TO {schema}_guest",
        f"GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO {schema}_guest",
    )
    with opened(guest) as reader:
        with pytest.raises(subsumo.InputError, match="permission denied"):
            reader.add(turtle(NEW))
        assert_holds(reader, STORED, 1)
        with opened(old.location) as administrator:
            administrator.add(turtle(":rex :age 4 ."))
        with opened(owner) as writer:
            writer.add(turtle(NEW))
        assert_holds(reader, CHANGED, FORMAT)
    assert administer(old.location, f"SELECT COUNT(to_regclass('{schema}.literals_id'))") == [(1,)]
