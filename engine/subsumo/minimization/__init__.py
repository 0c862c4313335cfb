"""Removes from a query what its other patterns, the ontology and the rules make redundant.

The entry points are in `queries`. `sparql` and `rql` find one minimal query and say why each pattern was dropped, and
`backchase` finds them all. Each step is a question to a containment prover. Nothing here touches a store.
"""
