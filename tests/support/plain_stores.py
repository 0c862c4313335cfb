"""Stores that do no reasoning, to run rewritings on."""

import duckdb
import pyoxigraph


def sparql_store(triples):
    """A function from a query to its rows, sorted. ASK gives one empty row, or none."""
    store = pyoxigraph.Store()
    store.load("".join(" ".join(triple) + " .\n" for triple in triples), pyoxigraph.RdfFormat.N_TRIPLES)

    def rows(query):
        result = store.query(query)
        if isinstance(result, pyoxigraph.QueryBoolean):
            return [()] * bool(result)
        return ordered(tuple(None if term is None else str(term) for term in row) for row in result)

    return rows


def sql_store(triples):
    connection = duckdb.connect(config={"threads": 1})
    connection.execute("CREATE TABLE triples (s VARCHAR, p VARCHAR, o VARCHAR)")
    for triple in triples:
        connection.execute("INSERT INTO triples VALUES (?, ?, ?)", triple)
    return lambda query: ordered(() if row == (1,) else row for row in connection.execute(query).fetchall())


def ordered(rows):
    return sorted(rows, key=repr)
