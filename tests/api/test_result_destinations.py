"""Where `Result.serialize` writes."""

import tempfile

import pytest

from subsumo import InputError, KnowledgeBase
from tests.support import EX


@pytest.fixture
def result():
    return KnowledgeBase((EX.a, EX.p, EX.b)).query("CONSTRUCT WHERE { ?s ?p ?o }")


@pytest.mark.parametrize("opener", [tempfile.NamedTemporaryFile, tempfile.SpooledTemporaryFile])
@pytest.mark.parametrize("mode", ["w+", "w+b"])
def test_a_wrapped_file_gets_text_or_bytes_as_it_needs(result, opener, mode):
    text = result.serialize(format="nt")
    with opener(mode=mode) as file:
        result.serialize(file, format="nt")
        file.seek(0)
        assert file.read() == (text.encode() if "b" in mode else text)


@pytest.mark.parametrize("name", ["ttl", "turtle", "jsonld", "JSON", "txt"])
def test_the_name_of_a_format_is_not_taken_for_a_file(result, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="is a format"):
        result.serialize(name)
    result.serialize(f"out.{name}.nt")
    assert [path.name for path in tmp_path.iterdir()] == [f"out.{name}.nt"]
