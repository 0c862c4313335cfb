"""Compiles an ontology into a query, which then gives its certain answers on data without reasoning.

`rewriter.Rewriter` is the entry point. `genogp` makes one pattern and `perfect_ref` a union of queries. `to_formula`
turns either into a formula, which `sparql_writer` and `sql_writer` print. Nothing here touches a store.
"""
