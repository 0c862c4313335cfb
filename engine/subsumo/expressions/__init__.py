"""SPARQL's expressions and aggregates on terms, in Python. They are the definition for queries, patterns and rules.

Start at `interpreter.Interpreter` and `aggregates.aggregate`. This package knows neither plans nor stores.
"""
