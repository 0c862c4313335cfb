import pytest

from tests.store.postgres import english_store, english_url, postgres_store, postgres_url  # noqa: F401
from tests.store.spark import spark, spark_store  # noqa: F401

SERVERS = [pytest.param(kind, marks=pytest.mark.servers) for kind in ("postgres", "spark")]


@pytest.fixture(autouse=True)
def rules_run_in_the_store(on_large_data):
    """These tests are about the store, though their data are small."""


@pytest.fixture
def file_store(tmp_path):
    return tmp_path / "kb.duckdb"


@pytest.fixture(params=["file", *SERVERS])
def store(request):
    """An empty store of each kind. Those that need a server run only under `make test-all`."""
    return request.getfixturevalue(f"{request.param}_store")


@pytest.fixture(params=["memory", "file", *SERVERS])
def any_store(request):
    """As `store`, or None for a store in memory."""
    return None if request.param == "memory" else request.getfixturevalue(f"{request.param}_store")
