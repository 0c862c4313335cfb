"""Keeps triples as ids and runs relational plans on them. No other package talks to a database.

`opening.open_store` gives a `base.Store`, whose `session.Session` runs plans. `joins.conjoin` plans a join, `sql`
writes it, and `streaming` reads the rows. Each engine has a subpackage. A store knows no rules and no SPARQL.
"""
