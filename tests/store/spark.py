"""One Spark with two executor processes for the whole run."""

import pytest

MASTER = "local-cluster[2,1,1024]"


@pytest.fixture(scope="session")
def spark():
    from subsumo.store.spark.launch import session_on

    with pytest.MonkeyPatch.context() as patch:
        # For short jobs, the optimizing compiler and a parallel collector cost more than they save.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=240m")
        return session_on(MASTER)


@pytest.fixture
def spark_store(spark, tmp_path):
    return f"spark://{MASTER}?folder={tmp_path / 'kb'}"
