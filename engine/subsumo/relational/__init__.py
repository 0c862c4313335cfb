"""Relational plans over term ids: what rules and queries are compiled to, and what a store runs.

All is in `plan`, as immutable data. It knows no engine and holds no SQL.
"""
