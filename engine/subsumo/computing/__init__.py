"""Expressions, aggregates and sorting over the rows of a plan, for queries and rules alike. It only reads a session.

Make a `context.Context`, describe the rows as `solutions.Solutions`, and call `evaluation.filtered`,
`evaluation.extended` or `grouping.grouped`. They use SQL (`lowering/`) where that is exact, and Python elsewhere.
"""
