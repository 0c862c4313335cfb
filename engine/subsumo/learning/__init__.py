"""Learning a query from examples.

`learner.Learner` is the entry point. `neighbourhoods` reads the triples around the examples, and `coverage` matches the
tree-shaped `descriptions` in them. `refinement` prunes the common subsumers of groups of positives, and `search` joins
the results in a union, at the least cost by one of the `objectives`. `writing` makes SPARQL of it.
"""
