"""Immutable data that every other package shares: terms, values, queries, reasonings and errors.

Start with `terms` (a term is its canonical N-Triples string) and `algebra`. It touches no file and no engine.
"""
