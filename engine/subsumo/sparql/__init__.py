"""Answers SPARQL on a saturated store. It only reads from a session.

`queries.answer` is the entry point. Under OWL 2 QL, `existentials.with_existentials` marks the query first. `compiler`
turns the algebra into a plan, with one module for each family of operators, and `output` reads the plan's rows.
"""
