"""What graphs, queries and resources have in common.

`generalization` and `graph_covers` compute least general generalizations, with `conditions` for FILTER and VALUES and
`model_products` for OWL 2 QL. `subsumers` computes the least common subsumer of resources, on which `similarity`,
`clustering` and `disambiguation` build. `resources.Comparer` runs these on the triples of a `Source`, which is a
session or a SPARQL endpoint. No stored triple is changed.
"""
