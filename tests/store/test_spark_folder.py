"""Spark's URLs, folders and pieces of files, which need no JVM."""

import json

import pytest

import subsumo
from subsumo.store.opening import open_store
from subsumo.store.spark import folder, launch, location
from subsumo.syntax.rdf import pieces
from subsumo.syntax.rdf.batch import APART
from subsumo.syntax.rdf.formats import Format
from tests.support import EX, read


@pytest.fixture
def url(tmp_path, monkeypatch):
    monkeypatch.setattr(location, "require_spark", lambda: None)
    return f"spark://local[2]?folder={tmp_path / 'kb'}"


@pytest.mark.parametrize("form", ["local[*]{}", "local-cluster[2,1,1024]?folder={}", "127.0.0.1:7077/?folder={}"])
def test_the_forms_of_a_url(url, tmp_path, form):
    assert location.locate("spark://" + form.format(tmp_path))[1] == tmp_path


@pytest.mark.parametrize(
    ("rest", "message"),
    [("local[2]", "one folder"), ("local[x]/kb", "cannot be read"), ("local?folder=s3a://b/kb", "kept on s3a")],
)
def test_a_bad_url(url, rest, message):
    with pytest.raises(subsumo.InputError, match=message):
        open_store(f"spark://{rest}")


def test_what_is_missing_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    for found, hint in ((None, r"pip install 'subsumo\[spark\]'"), (True, "install Java 17")):
        monkeypatch.setattr(launch, "find_spec", lambda _, found=found: found)
        with pytest.raises(subsumo.InputError, match=hint):
            open_store(f"spark://local?folder={tmp_path}")


def test_a_store_is_made_only_if_asked_and_may_be_discarded(url, tmp_path):
    with pytest.raises(subsumo.InputError, match="no such store"):
        open_store(url, create=False)
    open_store(url).close(discard=True)
    assert not list(tmp_path.iterdir())
    open_store(url).close()
    open_store(url, create=False).close(discard=True)
    assert (tmp_path / "kb" / folder.MANIFEST).exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("notes.txt", "mine", "not a Subsumo store"),
        (folder.MANIFEST, "[]", "not a Subsumo store"),
        (folder.MANIFEST, '{"format": 99}', "format 99"),
    ],
)
def test_a_foreign_or_newer_folder_is_refused_untouched(url, write, name, content, message):
    path = write(f"kb/{name}", content)
    with pytest.raises(subsumo.InputError, match=message):
        open_store(url)
    assert list(path.parent.iterdir()) == [path] and path.read_text() == content


def test_a_lost_file_is_noticed(url, tmp_path):
    open_store(url).close()
    manifest = json.loads((path := tmp_path / "kb" / folder.MANIFEST).read_text())
    manifest["tables"]["asserted"] = [{"name": "a1", "rows": 1, "files": ["part-0.parquet"]}]
    path.write_text(json.dumps(manifest))
    with pytest.raises(subsumo.InputError, match="files are gone"):
        open_store(url).catalog()


def test_a_second_writer_is_told(url, monkeypatch):
    monkeypatch.setattr(folder, "_LOCK_PATIENCE_SECONDS", 0)
    first, second = open_store(url), open_store(url)
    with first.change():
        with pytest.raises(subsumo.InputError, match="another process is changing"), second.change():
            pass
        assert second.catalog().generation == 0
    assert second.catalog().generation == 1


def test_a_change_sweeps_up_after_a_killed_one(url, write):
    store = open_store(url)
    left = [write("kb/data/a1/part-0.parquet", ""), write("kb/work/b2/b2n0/part-0.parquet", "")]
    with store.change():
        pass
    assert not any(path.exists() for path in left)


@pytest.mark.parametrize("size", [1, 7, 64, 65, 1000])
def test_pieces_hold_each_line_once_and_know_its_number(write, monkeypatch, size):
    monkeypatch.setattr(pieces, "PIECE_BYTES", size)
    lines = [f'<{EX.a}> <{EX.p}> "é{n}" .{end}' for n, end in enumerate(["\n", "\r\n", "\r", "\n\n", ""])]
    path = write("a.nt", "".join([*lines[:4], "bad\n", lines[4]]))
    cut = pieces.cut(str(path), Format.N_TRIPLES, "_:f1_", lenient=True, placement=APART)
    findings = [pieces.Findings() for _ in cut]
    triples = [t for piece, found in zip(cut, findings, strict=True) for b in piece.batches(found) for t in b.triples()]
    assert sorted(triples) == sorted(read(write("b.nt", "".join(lines))))
    with pytest.warns(subsumo.Notice, match="skipped 1 bad line; the first is line 6"):
        pieces.report("a.nt", findings)
