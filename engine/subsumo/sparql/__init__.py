"""Answers SPARQL on a saturated store.

`queries.answer` is the entry point. Under OWL 2 QL, `existentials.with_existentials` marks the query first. `pushdown`
compiles to plans what the store can run, and `evaluation` runs the rest on its rows. It only reads from a session.
"""
