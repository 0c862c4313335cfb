import sys

from tests.support import cli


def test_a_missing_extra_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    for name in [name for name in sys.modules if name.startswith("subsumo.store.postgres.store")]:
        monkeypatch.delitem(sys.modules, name)
    result = cli("query", "ASK {}", "--store", "postgresql://127.0.0.1/art")
    assert result.exit_code == 2
    assert "pip install 'subsumo[postgres]'" in result.stderr
