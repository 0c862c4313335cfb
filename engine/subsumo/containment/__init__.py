"""Decides whether one query's answers are always among another's, under an ontology and rules.

`comparison.compare_queries` is the entry point. It takes a `logic.Logic`, which parses the queries and picks a prover:
`by_saturation` for Datalog, `by_tree_witnesses` for unnamed individuals, `by_chase` for SWLF and dependencies. They
work in memory and on clingo. The caller runs candidate counterexamples, since only `swlf` may touch a store.
"""
